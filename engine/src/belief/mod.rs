//! Where the robot is: MYNORCA's set of possible poses, each one a small Kalman filter with a cost.
//!
//! Evidence corrects every pose and makes some dearer, until they die. New poses come from a search of the
//! whole world, which runs until one pose has outlasted it twice, and again whenever that pose stops fitting.
//! Poses are in the world's frame: metres and radians.

mod encounters;
mod evidence;
mod floor_fit;
mod hypothesis;
mod landmark_fit;
mod plan_sweep;
mod search;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use encounters::Encounters;
use evidence::{Evidence, Observation};
pub use evidence::{Measure, Scan, Sighting, Turned};
use hypothesis::Hypothesis;
pub use hypothesis::OdometryNoise;
pub(crate) use plan_sweep::PlanCosts;
use search::Search;

use crate::atlas::Atlas;
use crate::geometry::{Pose, least_by};

/// A pose this much dearer than the best is no longer a live rival.
const LIVE_MARGIN: f64 = 8.0;
/// It is tracked until it is this much dearer, in case the evidence turns.
const KEPT_MARGIN: f64 = 15.0;
const MOST_HYPOTHESES: usize = 160;
/// The pose that the robot acts on is changed only for one this much cheaper, so that it does not dither.
const LOYALTY: f64 = 2.0;
/// Each floor scan forgives a close rival this much, so that rounding never decides between true twins.
const FORGIVENESS: f64 = 0.04;
/// The head start over newly proposed poses that each unrivalled search earns, and the most that can be held.
const TRUST_STEP: f64 = 4.0;
const FULL_TRUST: f64 = 12.0;
/// Doubt at which a search begins, and at which the robot is lost.
const SEARCH_DOUBT: f64 = 3.0;
const LOST_DOUBT: f64 = 7.0;
/// In the wrong building, some pose always fits for a few metres. So each that fails makes the belief this much
/// warier of the next, up to a limit; and each observation while localised takes a little of that away.
const WARINESS: (f64, f64, f64) = (1.5, 12.0, 0.02);
/// Poses within this distance and angle are the same one; and within the next, agree for every purpose.
const SAME: (f64, f64) = (0.18, 0.07);
const AGREEING: (f64, f64) = (0.45, 0.3);
/// A pose less certain than this is not one place.
const MOST_SPREAD: f64 = 1.5;
/// One more certain than this is within half a metre, nearly always.
const SURE_SPREAD: f64 = 0.2;
/// The distance or turn between floor scans; between axes; and between entries of any kind.
const SCAN_STEP: (f64, f64) = (0.2, 0.2);
const AXIS_STEP: (f64, f64) = (0.25, 0.25);
const MOTION_STEP: (f64, f64) = (0.4, 0.5);
/// How many observations a search looks back over: some 15 m of driving.
const WINDOW: usize = 130;
/// Searching again takes this many new observations.
const SEARCH_GAP: usize = 3;

/// How sure the robot is of where it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Certainty {
    /// One place fits, and no other does.
    Localised,
    /// Some place fits, but others may.
    Ambiguous,
    /// No place is known to fit.
    Lost,
}

impl Certainty {
    /// The word that scripts and people see.
    pub fn name(self) -> &'static str {
        match self {
            Self::Localised => "localised",
            Self::Ambiguous => "ambiguous",
            Self::Lost => "lost",
        }
    }
}

/// The belief in brief.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    /// The pose to act on; `None` until anything has been recognised.
    pub pose: Option<Pose>,
    /// How sure that is.
    pub certainty: Certainty,
    /// The standard deviation of its position; infinite without a pose.
    pub spread: f64,
    /// Whether what was seen lately fits it well. A robot does not claim to have arrived unless it does.
    pub settled: bool,
}

impl Estimate {
    /// Whether the pose is known well enough to claim to have arrived by it.
    pub fn is_sure(&self) -> bool {
        self.certainty == Certainty::Localised && self.settled && self.spread < SURE_SPREAD
    }
}

/// The set of poses.
#[derive(Clone, Debug)]
pub struct Belief {
    atlas: Arc<Atlas>,
    noise: OdometryNoise,
    /// The leader, which the robot acts on, is first.
    hypotheses: Vec<Hypothesis>,
    trust: f64,
    /// The extra support that a pose needs, for each time lately that the best one stopped fitting.
    wariness: f64,
    /// Whether that has been counted since a leader last fitted.
    has_failed: bool,
    log: Vec<Observation>,
    search: Option<Search>,
    /// Observations since the last search began.
    unsearched: usize,
    encounters: Encounters,
    last_scan: Option<Pose>,
    last_axis: Option<Pose>,
}

impl Belief {
    /// A belief that the robot could be anywhere.
    pub fn new(atlas: Arc<Atlas>, noise: OdometryNoise) -> Self {
        Self {
            atlas,
            noise,
            hypotheses: Vec::new(),
            trust: 0.0,
            wariness: 0.0,
            has_failed: false,
            log: Vec::new(),
            search: None,
            unsearched: SEARCH_GAP,
            encounters: Encounters::default(),
            last_scan: None,
            last_axis: None,
        }
    }

    /// Takes a person's word for the pose, as well as one can set a robot down.
    pub fn place(&mut self, pose: Pose, odometry: Pose) {
        *self = Self::new(self.atlas.clone(), self.noise);
        let mut told = Hypothesis::new(pose, odometry, 0.1, 0.06);
        told.support = 1.0;
        (self.hypotheses, self.trust) = (vec![told], FULL_TRUST);
    }

    /// Makes every pose prove itself again, since the robot may have been carried. If it was not, the leader soon does.
    pub(crate) fn suspect_carrying(&mut self) {
        self.log.clear();
        self.search = None;
        for hypothesis in &mut self.hypotheses {
            hypothesis.doubt = hypothesis.doubt.max(SEARCH_DOUBT);
        }
    }

    /// Carries the poses over to an edited world.
    pub fn change_atlas(&mut self, atlas: Arc<Atlas>) {
        if atlas.world.landmarks != self.atlas.world.landmarks {
            self.log.retain(|observation| !matches!(observation.evidence, Evidence::Landmark { .. }));
            self.encounters = Encounters::default();
        }
        (self.atlas, self.search) = (atlas, None);
    }

    /// Weighs the floor's boundary against the walls, if the robot has moved since it last did.
    pub fn see_floor(&mut self, odometry: Pose, scan: impl FnOnce() -> Scan) {
        if self.atlas.walls.is_some() && self.last_scan.is_none_or(|last| has_moved(&last, &odometry, SCAN_STEP)) {
            self.last_scan = Some(odometry);
            self.observe(odometry, Evidence::Floor(scan()));
        }
    }

    /// Weighs a landmark, unless it was just seen from the same spot.
    pub fn see_landmark(&mut self, odometry: Pose, sighting: Sighting) {
        if !sighting.candidates.is_empty()
            && let Some(novelty) = self.encounters.novelty(odometry, &sighting)
        {
            self.observe(odometry, Evidence::Landmark { sighting, novelty });
        }
    }

    /// Weighs the direction that the building's walls run in, from the robot's heading.
    pub fn see_axis(&mut self, odometry: Pose, axis: Measure) {
        if self.last_axis.is_none_or(|last| has_moved(&last, &odometry, AXIS_STEP)) {
            self.last_axis = Some(odometry);
            self.observe(odometry, Evidence::Axis(axis));
        }
    }

    /// Follows the odometry, and does a tick's share of any search.
    pub fn advance(&mut self, odometry: Pose) {
        if self.log.last().is_none_or(|last| has_moved(&last.odometry, &odometry, MOTION_STEP)) {
            self.observe(odometry, Evidence::Motion);
        }
        if self.search.is_none() {
            self.log.drain(..self.log.len().saturating_sub(WINDOW));
            self.search = self.begin_search();
        }
        let best_cost = self.best_cost();
        let Some(search) = &mut self.search else { return };
        let found = search.advance(&self.atlas, &self.log, &self.noise, best_cost, KEPT_MARGIN);
        let finished = search.is_finished();
        let supported = self.hypotheses.first().filter(|leader| leader.support >= 1.0).cloned();
        self.hypotheses.extend(found);
        self.prune();
        // The true pose is seldom ousted by one that a search has only just found.
        if supported.is_some_and(|old| !within(self.hypotheses[0].gap_to(&old), AGREEING)) {
            self.grow_wary();
        }
        if finished {
            self.search = None;
            tracing::debug!("searched: trust {}, wariness {:.1}, poses {}", self.trust, self.wariness, self.describe());
            if self
                .hypotheses
                .first()
                .is_some_and(|leader| leader.support >= 1.0 + self.wariness && leader.doubt < SEARCH_DOUBT)
                && self.live_rivals().next().is_none()
            {
                self.trust = if self.trust > 0.0 { FULL_TRUST } else { TRUST_STEP };
            }
        }
    }

    /// The belief at an odometry reading.
    pub fn estimate(&self, odometry: Pose) -> Estimate {
        let Some(leader) = self.hypotheses.first() else {
            return Estimate { pose: None, certainty: Certainty::Lost, spread: f64::INFINITY, settled: false };
        };
        let now = self.moved(leader, odometry);
        let certainty = if leader.doubt > LOST_DOUBT {
            Certainty::Lost
        } else if self.trust < FULL_TRUST || now.spread() > MOST_SPREAD || self.live_rivals().next().is_some() {
            Certainty::Ambiguous
        } else {
            Certainty::Localised
        };
        Estimate { pose: Some(now.pose()), certainty, spread: now.spread(), settled: leader.doubt < SEARCH_DOUBT / 2.0 }
    }

    /// The live poses that disagree with the estimate, likeliest first.
    pub fn rivals(&self, odometry: Pose) -> Vec<Pose> {
        self.live_rivals().map(|rival| self.moved(rival, odometry).pose()).collect()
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

    fn moved(&self, hypothesis: &Hypothesis, odometry: Pose) -> Hypothesis {
        let mut moved = hypothesis.clone();
        moved.move_to(odometry, &self.noise);
        moved
    }

    fn best_cost(&self) -> f64 {
        self.hypotheses.iter().map(|hypothesis| hypothesis.cost).fold(f64::INFINITY, f64::min)
    }

    fn live_rivals(&self) -> impl Iterator<Item = &Hypothesis> {
        self.hypotheses.iter().skip(1).filter(|rival| {
            let leader = &self.hypotheses[0];
            rival.cost < leader.cost + LIVE_MARGIN && !within(leader.gap_to(rival), AGREEING)
        })
    }

    fn observe(&mut self, odometry: Pose, evidence: Evidence) {
        let observation = Observation { odometry, evidence };
        let was_fitting = self.hypotheses.first().is_some_and(|leader| leader.support > 0.5);
        self.hypotheses.iter_mut().for_each(|hypothesis| hypothesis.observe(&self.atlas, &observation, &self.noise));
        self.judge_leader(was_fitting);
        self.unsearched += usize::from(!matches!(observation.evidence, Evidence::Motion));
        if matches!(observation.evidence, Evidence::Floor(_)) {
            let best_cost = self.best_cost();
            for twin in self.hypotheses.iter_mut().filter(|rival| rival.cost < best_cost + LIVE_MARGIN / 2.0) {
                twin.cost = (twin.cost - FORGIVENESS).max(best_cost);
            }
        }
        self.log.push(observation);
        self.prune();
    }

    /// Counts a failure when the leader is lost, or stops fitting with no other pose to take over.
    fn judge_leader(&mut self, was_fitting: bool) {
        let Some(leader) = self.hypotheses.first() else { return };
        let is_doubted = |hypothesis: &Hypothesis| hypothesis.doubt > SEARCH_DOUBT / 2.0;
        let has_no_heir = was_fitting && leader.support == 0.0 && self.hypotheses.iter().all(is_doubted);
        if !is_doubted(leader) {
            self.has_failed = false;
            if self.trust >= FULL_TRUST {
                self.wariness = (self.wariness - WARINESS.2).max(0.0);
            }
        } else if (has_no_heir || leader.doubt > LOST_DOUBT) && !std::mem::replace(&mut self.has_failed, true) {
            self.grow_wary();
        }
    }

    fn grow_wary(&mut self) {
        self.wariness = (self.wariness + WARINESS.0).min(WARINESS.1);
    }

    fn begin_search(&mut self) -> Option<Search> {
        let leader = self.hypotheses.first();
        let doubted = leader.filter(|leader| leader.doubt > SEARCH_DOUBT);
        let gap = if leader.is_some() { SEARCH_GAP } else { 1 };
        if self.unsearched < gap || (self.trust >= FULL_TRUST && doubted.is_none()) {
            return None;
        }
        self.unsearched = 0;
        // What came before the doubt may have been seen somewhere else, if the robot was carried.
        if let Some(leader) = doubted.filter(|_| self.trust >= FULL_TRUST) {
            self.log.drain(..self.log.len().saturating_sub(leader.doubted_for));
        }
        let baseline = leader.map_or(0.0, |leader| {
            let mut retraced = leader.reborn();
            self.log.iter().rev().for_each(|observation| retraced.observe(&self.atlas, observation, &self.noise));
            leader.cost - retraced.cost + self.trust
        });
        Search::new(&self.atlas, &self.log, baseline)
    }

    /// Drops dead and repeated poses, and puts the leader first.
    fn prune(&mut self) {
        let Some(old) = self.hypotheses.first().cloned() else { return };
        let limit = self.best_cost() + KEPT_MARGIN;
        self.hypotheses.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let mut kept: Vec<Hypothesis> = Vec::new();
        for hypothesis in self.hypotheses.drain(..).take_while(|hypothesis| hypothesis.cost <= limit) {
            if let Some(better) = kept.iter_mut().find(|better| within(better.gap_to(&hypothesis), SAME)) {
                // A search looks back only so far, so the pose that it finds again has less support than it has earned.
                better.support = better.support.max(hypothesis.support);
            } else if kept.len() < MOST_HYPOTHESES {
                kept.push(hypothesis);
            }
        }
        let loyal = kept
            .iter()
            .enumerate()
            .filter(|(_, heir)| heir.cost < kept[0].cost + LOYALTY && within(heir.gap_to(&old), AGREEING));
        match least_by(loyal, |(_, heir)| heir.cost).map(|(index, _)| index) {
            Some(heir) => kept[..=heir].rotate_right(1),
            None => self.trust = 0.0,
        }
        if kept.first().is_some_and(|leader| leader.doubt > LOST_DOUBT) {
            self.trust = self.trust.min(TRUST_STEP);
        }
        self.hypotheses = kept;
    }
}

fn within(gap: (f64, f64), limit: (f64, f64)) -> bool {
    gap.0 < limit.0 && gap.1 < limit.1
}

fn has_moved(from: &Pose, to: &Pose, step: (f64, f64)) -> bool {
    let motion = from.inv_mul(to);
    !within((motion.translation.vector.norm(), motion.rotation.angle().abs()), step)
}
