//! Looks everywhere for poses that explain the recent log, a little in each tick.
//!
//! Landmarks, familiar views and the floor plan propose poses. Each is judged by running the filter back through the log
//! and forward again, so that it pays for the same evidence as the hypotheses that were there all along.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

use docent_grammar::model::LandmarkKind;

use super::evidence::{Evidence, Observation, Sighting, Turned};
use super::hypothesis::Hypothesis;
use super::plan_sweep::Sweep;
use super::{Context, within};
use crate::localisation::settings::SETTINGS;
use crate::primitives::geometry::{Pose, pose, unit};
use crate::static_map::StaticMap;

/// Observations replayed in one tick: a few milliseconds' work.
const REPLAY_BUDGET: usize = 400;
/// Cells of the plan summed in one tick: about the same.
const SWEEP_BUDGET: usize = 24_000_000;
/// Poses proposed around a landmark whose facing was not seen.
const AROUND: usize = 24;
/// The distances tried for a landmark whose range was not seen.
const TRIED_RANGES: [f64; 6] = [0.7, 1.3, 2.2, 3.5, 5.5, 8.5];
/// Only this many of the latest landmarks propose; one of them is surely real.
const PROPOSING_LANDMARKS: usize = 3;
/// Many proposals settle on one pose. They are compared at every so many observations, and only the first goes on.
const CHECKPOINT_SPACING: usize = 8;

/// A search in progress. The log only grows while it lasts, so its indices hold.
#[derive(Clone, Debug)]
pub(super) struct Search {
    /// The cost that a pose starts from, before it pays for the log.
    baseline: f64,
    /// The sweep of the plan, and the observation whose poses it finds.
    sweep: Option<(Sweep, usize)>,
    /// The best last.
    waiting: Vec<Proposal>,
    /// The hypotheses that have passed each checkpoint of the log on their way back.
    checkpoints: BTreeMap<usize, Vec<Hypothesis>>,
}

#[derive(Clone, Copy, Debug)]
struct Proposal {
    pose: Pose,
    /// The observation at which the robot would have had that pose.
    anchor: usize,
    position_sigma: f64,
    heading_sigma: f64,
}

impl Proposal {
    fn rough(pose: Pose, anchor: usize) -> Self {
        Self { pose, anchor, position_sigma: 0.2, heading_sigma: 0.07 }
    }
}

impl Search {
    /// `None` if nothing in the log could place the robot.
    pub fn new(static_map: &StaticMap, log: &[Observation], baseline: f64) -> Option<Self> {
        let mut waiting = Vec::new();
        let mut proposers: Vec<&[usize]> = Vec::new();
        for (anchor, observation) in log.iter().enumerate().rev() {
            if let Evidence::Landmark { sighting, .. } = &observation.evidence
                && proposers.len() < PROPOSING_LANDMARKS
                && !proposers.contains(&sighting.candidates.as_slice())
            {
                proposers.push(&sighting.candidates);
                waiting.extend(around_landmarks(static_map, sighting, anchor));
            }
        }
        let familiar = log.iter().enumerate().rev().filter_map(|(anchor, observation)| match &observation.evidence {
            Evidence::FamiliarView(poses) => Some(poses.iter().map(move |&pose| Proposal::rough(pose, anchor))),
            _ => None,
        });
        waiting.extend(familiar.take(PROPOSING_LANDMARKS).flatten());
        waiting.reverse();
        let sweep = static_map.scan_costs.as_ref().and_then(|_| Sweep::new(log)).map(|sweep| (sweep, log.len() - 1));
        (sweep.is_some() || !waiting.is_empty()).then_some(Self {
            baseline,
            sweep,
            waiting,
            checkpoints: BTreeMap::new(),
        })
    }

    pub fn is_finished(&self) -> bool {
        self.sweep.is_none() && self.waiting.is_empty()
    }

    /// Does one tick's work, and gives the poses that came within `margin` of the best, brought up to date.
    pub fn advance(
        &mut self,
        context: &Context,
        log: &[Observation],
        mut best_cost: f64,
        margin: f64,
    ) -> Vec<Hypothesis> {
        if self.waiting.is_empty()
            && let (Some((sweep, anchor)), Some(costs)) = (&mut self.sweep, &context.static_map.scan_costs)
        {
            if let Some(poses) = sweep.advance(costs, SWEEP_BUDGET) {
                self.waiting = poses.iter().rev().map(|&pose| Proposal::rough(pose, *anchor)).collect();
                self.sweep = None;
            }
            return Vec::new();
        }
        let (mut found, mut work) = (Vec::new(), 0);
        while work < REPLAY_BUDGET
            && let Some(proposal) = self.waiting.pop()
        {
            if let Some(hypothesis) = self.judge(context, log, proposal, best_cost + margin, &mut work) {
                best_cost = best_cost.min(hypothesis.cost);
                found.push(hypothesis);
            }
        }
        found
    }

    /// Runs the filter back from a proposal and then forward, unless it costs more than `limit` or repeats another.
    fn judge(
        &mut self,
        context: &Context,
        log: &[Observation],
        proposal: Proposal,
        limit: f64,
        work: &mut usize,
    ) -> Option<Hypothesis> {
        let Proposal { pose, anchor, position_sigma, heading_sigma } = proposal;
        let mut observe = |hypothesis: &mut Hypothesis, observation| {
            *work += 1;
            hypothesis.observe_either_way(context, observation);
            (hypothesis.cost <= limit).then_some(())
        };
        let mut hypothesis = Hypothesis::new(pose, log[anchor].odometry, position_sigma, heading_sigma, context);
        hypothesis.cost = self.baseline;
        for (index, observation) in log[..=anchor].iter().enumerate().rev() {
            observe(&mut hypothesis, observation)?;
            if index % CHECKPOINT_SPACING == 0 {
                let passed = self.checkpoints.entry(index).or_default();
                if passed.iter().any(|other| {
                    within(other.gap_to(&hypothesis), SETTINGS.same_pose) && other.cost < hypothesis.cost + 1.0
                }) {
                    return None;
                }
                passed.push(hypothesis.clone());
            }
        }
        hypothesis = hypothesis.reborn(context);
        hypothesis.cost = self.baseline;
        log.iter().try_for_each(|observation| observe(&mut hypothesis, observation))?;
        Some(hypothesis)
    }
}

/// The poses from which any of a sighting's candidates would look as it did.
fn around_landmarks(static_map: &StaticMap, sighting: &Sighting, anchor: usize) -> Vec<Proposal> {
    let ranges = sighting.range.map_or(TRIED_RANGES.to_vec(), |range| vec![range.value]);
    let mut proposals = Vec::new();
    for landmark in sighting.candidates.iter().map(|&index| &static_map.world.landmarks[index]) {
        let (headings, heading_sigma) = match (sighting.turned, landmark.facing) {
            (Turned::Facing(seen), Some(facing)) => {
                let sides = if matches!(landmark.kind, LandmarkKind::Doorway { .. }) { &[0.0, PI][..] } else { &[0.0] };
                (sides.iter().map(|side| facing + side - seen.value).collect(), seen.sigma + landmark.tolerance.angle)
            }
            _ => (
                (0..AROUND).map(|step| step as f64 * TAU / AROUND as f64).collect::<Vec<_>>(),
                0.7 * TAU / AROUND as f64,
            ),
        };
        for (&range, &heading) in ranges.iter().flat_map(|range| headings.iter().map(move |heading| (range, heading))) {
            let at = landmark.at - unit(heading + sighting.bearing.value) * range;
            let range_sigma = sighting.range.map_or(0.25 * range, |range| range.sigma);
            let slack = if landmark.kind == LandmarkKind::Wall { 1.0 } else { 0.05 };
            let position_sigma = range * heading_sigma + range_sigma + landmark.tolerance.distance + slack;
            proposals.push(Proposal { pose: pose(at.x, at.y, heading), anchor, position_sigma, heading_sigma });
        }
    }
    proposals
}
