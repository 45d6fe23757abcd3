//! Where the robot is: MYNORCA's set of possible poses, each one a small Kalman filter with a cost.
//!
//! Evidence corrects every pose and makes some dearer, until they die. Each is also weighed against the hypothesis that
//! none of them is right. New poses come from a search of the whole world, which runs until one pose has outlasted it
//! twice, and again whenever that pose stops fitting. Poses are in the world's frame: metres and radians.

mod estimate;
mod evidence;
mod floor_fit;
mod hypothesis;
mod landmark_fit;
mod plan_sweep;
mod scan;
mod scan_history;
mod search;
mod sighting_history;
#[cfg(test)]
mod tests;
mod word;

use std::sync::Arc;

pub use estimate::{Certainty, Estimate};
use evidence::{Evidence, Observation};
pub use evidence::{Sighting, Turned};
use hypothesis::Hypothesis;
pub use hypothesis::OdometryNoise;
pub use scan::Scan;
use scan_history::ScanHistory;
use search::Search;
use sighting_history::SightingHistory;
use word::Word;

use crate::localisation::settings::SETTINGS;
use crate::primitives::Measure;
use crate::primitives::geometry::{Pose, PoseGap, least_by};
use crate::static_map::{SiteMemory, StaticMap};

/// What every pose is judged by.
#[derive(Clone, Debug)]
struct Context {
    static_map: Arc<StaticMap>,
    memory: Arc<SiteMemory>,
    noise: OdometryNoise,
}

/// The set of poses.
#[derive(Clone, Debug)]
pub struct Belief {
    context: Context,
    /// The leader, which the robot acts on, is first.
    hypotheses: Vec<Hypothesis>,
    trust: f64,
    /// The logarithm of the odds that the world is of another building.
    wariness: f64,
    log: Vec<Observation>,
    search: Option<Search>,
    /// How much has been seen since the last search began, in metres of new boundary.
    unsearched: f64,
    sighting_history: SightingHistory,
    scan_history: ScanHistory,
    last_scan: Option<Pose>,
    last_axis: Option<Pose>,
    /// Where a marker was last seen from, whether or not it was the world's.
    last_marker: Option<Pose>,
    /// A person's word for the pose, until something has tested it against the rest of the world.
    word: Option<Word>,
}

impl Belief {
    /// A belief that the robot could be anywhere.
    pub fn new(static_map: Arc<StaticMap>, noise: OdometryNoise) -> Self {
        Self {
            context: Context { static_map, memory: Arc::default(), noise },
            hypotheses: Vec::new(),
            trust: 0.0,
            wariness: 0.0,
            log: Vec::new(),
            search: None,
            unsearched: f64::INFINITY,
            sighting_history: SightingHistory::default(),
            scan_history: ScanHistory::default(),
            last_marker: None,
            last_scan: None,
            last_axis: None,
            word: None,
        }
    }

    /// Takes a person's word for the pose, as well as one can set a robot down. The robot drives by it at once, but is
    /// sure of it only when it has seen something that bears it out.
    pub fn place(&mut self, pose: Pose, odometry: Pose) {
        self.start_again();
        let mut told = Hypothesis::new(pose, odometry, 0.1, 0.06, &self.context);
        told.support = SETTINGS.sure_support - SETTINGS.word_shortfall;
        self.hypotheses = vec![told];
        self.trust = SETTINGS.full_trust;
        self.wariness = SETTINGS.sure_wariness + SETTINGS.word_shortfall;
        self.word = self.context.static_map.walls.is_some().then(|| Word::new(odometry));
    }

    /// Forgets every pose, and all that has been seen.
    pub(crate) fn start_again(&mut self) {
        let Context { static_map, noise, .. } = &self.context;
        *self = Self { context: self.context.clone(), ..Self::new(static_map.clone(), *noise) };
    }

    /// Goes by this memory of the site from now on.
    pub(crate) fn use_memory(&mut self, memory: Arc<SiteMemory>) {
        self.context.memory = memory;
    }

    /// Makes every pose less sure, since the wheels and the camera have disagreed by this much and either may be wrong.
    pub(crate) fn allow_for_slip(&mut self, slip: PoseGap) {
        for hypothesis in &mut self.hypotheses {
            hypothesis.widen(SETTINGS.slip_variance * slip.distance, SETTINGS.spin_variance * slip.angle);
        }
    }

    /// Makes every pose less sure by these standard deviations.
    pub(crate) fn widen(&mut self, by: PoseGap) {
        self.hypotheses.iter_mut().for_each(|hypothesis| hypothesis.widen(by.distance.powi(2), by.angle.powi(2)));
    }

    /// Makes every pose prove itself again, since the robot may have been carried. If it was not, the leader soon does.
    pub(crate) fn suspect_carrying(&mut self) {
        self.log.clear();
        self.search = None;
        self.scan_history = ScanHistory::default();
        for hypothesis in &mut self.hypotheses {
            hypothesis.doubt = hypothesis.doubt.max(SETTINGS.search_doubt);
        }
    }

    /// Carries the poses over to an edited world.
    pub fn change_map(&mut self, static_map: Arc<StaticMap>) {
        if static_map.world.landmarks != self.context.static_map.world.landmarks {
            self.log.retain(|observation| !matches!(observation.evidence, Evidence::Landmark { .. }));
            self.sighting_history = SightingHistory::default();
        }
        self.context.static_map = static_map;
        self.search = None;
    }

    /// Weighs the floor's boundary against the walls, if the robot has moved since it last did.
    pub fn add_scan(&mut self, odometry: Pose, scan: impl FnOnce() -> Scan) {
        let static_map = &self.context.static_map;
        if (static_map.walls.is_some() || static_map.has_rings())
            && self.last_scan.is_none_or(|last| SETTINGS.scan_step.is_passed(&last, &odometry))
        {
            self.last_scan = Some(odometry);
            let mut scan = scan();
            self.scan_history.discount(odometry, &mut scan);
            self.observe(odometry, Evidence::Floor(scan));
        }
    }

    /// Weighs a landmark, unless it was just seen from the same spot.
    pub fn add_sighting(&mut self, odometry: Pose, sighting: Sighting) {
        if !sighting.candidates.is_empty()
            && let Some(novelty) = self.sighting_history.novelty(odometry, &sighting)
        {
            self.last_marker = Some(odometry);
            self.word = None;
            self.observe(odometry, Evidence::Landmark { sighting, novelty });
        }
    }

    /// Weighs a marker that the world lacks, unless it may be one that was just read, or just counted.
    pub(crate) fn add_foreign_marker(&mut self, odometry: Pose) {
        if self.last_marker.is_none_or(|last| SETTINGS.foreign_step.is_passed(&last, &odometry)) {
            self.last_marker = Some(odometry);
            self.observe(odometry, Evidence::ForeignMarker);
        }
    }

    /// Weighs a view that is like the site memory's from each of some poses.
    pub(crate) fn add_familiar_view(&mut self, odometry: Pose, poses: Vec<Pose>) {
        self.observe(odometry, Evidence::FamiliarView(poses));
    }

    /// Weighs the direction that the building's walls run in, from the robot's heading.
    pub fn add_axis(&mut self, odometry: Pose, axis: Measure) {
        if self.last_axis.is_none_or(|last| SETTINGS.axis_step.is_passed(&last, &odometry)) {
            self.last_axis = Some(odometry);
            self.observe(odometry, Evidence::Axis(axis));
        }
    }

    /// Follows the odometry, and does a tick's share of any search.
    pub fn advance(&mut self, odometry: Pose) {
        if self.log.last().is_none_or(|last| SETTINGS.motion_step.is_passed(&last.odometry, &odometry)) {
            self.observe(odometry, Evidence::Motion);
        }
        self.word = self.word.take().and_then(|word| word.after(odometry));
        if self.search.is_none() {
            self.log.drain(..self.log.len().saturating_sub(SETTINGS.search_window));
            self.search = self.begin_search();
        }
        let best_cost = self.best_cost();
        let Some(search) = &mut self.search else { return };
        let found = search.advance(&self.context, &self.log, best_cost, SETTINGS.found_margin);
        let finished = search.is_finished();
        self.hypotheses.extend(found);
        self.prune();
        if finished {
            self.search = None;
            self.word.take_if(|word| word.is_on_trial);
            tracing::debug!("searched: trust {}, wariness {:.1}, poses {}", self.trust, self.wariness, self.describe());
            if self
                .hypotheses
                .first()
                .is_some_and(|leader| self.is_proven(leader) && leader.doubt < SETTINGS.search_doubt)
                && self.live_rivals().next().is_none()
            {
                self.trust = if self.trust > 0.0 { SETTINGS.full_trust } else { SETTINGS.trust_step };
            }
        }
    }

    /// Whether a search is under way.
    pub fn is_searching(&self) -> bool {
        self.search.is_some()
    }

    /// The leading poses, for a log.
    fn describe(&self) -> String {
        let best_cost = self.best_cost();
        let leading = self.hypotheses.iter().take(4).map(|hypothesis| {
            let (at, cost) = (hypothesis.position(), hypothesis.cost - best_cost);
            format!(
                "({:.1}, {:.1}) cost {cost:.1} doubt {:.1} support {:.1}",
                at.x, at.y, hypothesis.doubt, hypothesis.support
            )
        });
        format!("{}: {}", self.hypotheses.len(), leading.collect::<Vec<_>>().join("; "))
    }

    /// Whether a pose has explained so much that the world must describe this place.
    fn is_proven(&self, hypothesis: &Hypothesis) -> bool {
        hypothesis.support >= SETTINGS.needed_support && self.wariness < SETTINGS.tolerated_wariness
    }

    fn best_cost(&self) -> f64 {
        self.hypotheses.iter().map(|hypothesis| hypothesis.cost).fold(f64::INFINITY, f64::min)
    }

    fn observe(&mut self, odometry: Pose, evidence: Evidence) {
        let observation = Observation { odometry, evidence };
        // A wheel may have slipped unnoticed, or a cupboard have been taken for a wall. If neither has, this merges again.
        let slipped = self
            .hypotheses
            .first()
            .map(|leader| leader.slipped((SETTINGS.slip_cost - leader.doubt).max(SETTINGS.least_slip_cost)));
        self.hypotheses.extend(slipped);
        let best_cost = self.best_cost();
        let weights: Vec<f64> = self.hypotheses.iter().map(|hypothesis| (best_cost - hypothesis.cost).exp()).collect();
        let twins: Vec<Hypothesis> = self
            .hypotheses
            .iter_mut()
            .filter_map(|hypothesis| hypothesis.observe(&self.context, &observation))
            .collect();
        self.judge_world(&weights);
        self.hypotheses.extend(twins);
        self.unsearched += observation.evidence.news();
        if let Evidence::Floor(scan) = &observation.evidence {
            let (best_cost, allowance) = (self.best_cost(), SETTINGS.twin_allowance * scan.news());
            for twin in self.hypotheses.iter_mut().filter(|rival| rival.cost < best_cost + SETTINGS.live_margin / 2.0) {
                twin.cost = (twin.cost - allowance).max(best_cost);
            }
        }
        self.log.push(observation);
        self.prune();
        // A pose that had to be moved before it had earned much is no longer the one that was given, or searched for.
        if self
            .hypotheses
            .first_mut()
            .is_some_and(|it| std::mem::take(&mut it.has_slipped) && it.support < SETTINGS.sure_support)
        {
            self.trust = 0.0;
        }
    }

    /// In the wrong building some pose always fits what has been seen, but none foretells what is seen next. So the world
    /// is judged by the last observation's gain under all the poses, with the weights that they had before it.
    fn judge_world(&mut self, weights: &[f64]) {
        let total: f64 = weights.iter().sum();
        let likelihood: f64 = self.hypotheses.iter().zip(weights).map(|(it, weight)| weight * it.last_gain.exp()).sum();
        if total > 0.0 {
            self.wariness =
                (self.wariness - (likelihood / total).ln()).clamp(SETTINGS.least_wariness, SETTINGS.most_wariness);
        }
    }

    fn begin_search(&mut self) -> Option<Search> {
        let leader = self.hypotheses.first();
        let doubted = leader.filter(|leader| leader.doubt > SETTINGS.search_doubt);
        let gap = if leader.is_some() { SETTINGS.search_gap } else { 0.0 };
        let tries_word = self.word.as_mut().is_some_and(Word::begin_trial);
        if !tries_word && (self.unsearched <= gap || (self.trust >= SETTINGS.full_trust && doubted.is_none())) {
            return None;
        }
        self.unsearched = 0.0;
        // What came before the doubt may have been seen somewhere else, if the robot was carried.
        if let Some(leader) = doubted.filter(|_| self.trust >= SETTINGS.full_trust && !tries_word) {
            self.log.drain(..self.log.len().saturating_sub(leader.doubted_for));
        }
        let baseline = leader.map_or(0.0, |leader| {
            let mut retraced = leader.reborn(&self.context);
            self.log.iter().rev().for_each(|observation| retraced.observe_either_way(&self.context, observation));
            // A new pose pays only for the log. What the leader explained before that, it must make up for.
            let earlier = (leader.support - retraced.support) * SETTINGS.earlier_share;
            let head_start = earlier.min(SETTINGS.full_trust).max(self.trust);
            leader.cost - retraced.cost + if tries_word { head_start.min(SETTINGS.word_head_start) } else { head_start }
        });
        let search = Search::new(&self.context.static_map, &self.log, baseline);
        self.word.take_if(|_| tries_word && search.is_none());
        search
    }

    /// Drops dead and repeated poses, and puts the leader first.
    fn prune(&mut self) {
        let Some(old) = self.hypotheses.first().cloned() else { return };
        let limit = self.best_cost() + SETTINGS.kept_margin;
        self.hypotheses.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let mut kept: Vec<Hypothesis> = Vec::new();
        for hypothesis in self.hypotheses.drain(..).take_while(|hypothesis| hypothesis.cost <= limit) {
            if let Some(better) = kept.iter_mut().find(|better| within(better.gap_to(&hypothesis), SETTINGS.same_pose))
            {
                // A search looks back only so far, so the pose that it finds again has less support than it has earned.
                better.support = better.support.max(hypothesis.support);
                if hypothesis.support >= better.support {
                    better.worst_scale_cost = better.worst_scale_cost.max(hypothesis.worst_scale_cost);
                }
            } else if kept.len() < SETTINGS.most_hypotheses {
                kept.push(hypothesis);
            }
        }
        let loyal = kept.iter().enumerate().filter(|(_, heir)| {
            heir.cost < kept[0].cost + SETTINGS.switch_margin && within(heir.gap_to(&old), SETTINGS.agreeing_poses)
        });
        match least_by(loyal, |(_, heir)| heir.cost).map(|(index, _)| index) {
            Some(heir) => kept[..=heir].rotate_right(1),
            None => self.trust = 0.0,
        }
        if kept.first().is_some_and(|leader| leader.doubt > SETTINGS.lost_doubt) {
            self.trust = self.trust.min(SETTINGS.trust_step);
        }
        self.hypotheses = kept;
    }
}

fn within((distance, angle): (f64, f64), limit: PoseGap) -> bool {
    distance < limit.distance && angle < limit.angle
}
