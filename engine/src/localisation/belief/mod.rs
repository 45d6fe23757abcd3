//! Where the robot is: MYNORCA's set of possible poses, each one a small Kalman filter with a cost.
//!
//! Evidence corrects every pose and makes some dearer, until they die. New poses come from a search of the
//! whole world, which runs until one pose has outlasted it twice, and again whenever that pose stops fitting.
//! Poses are in the world's frame: metres and radians.

mod evidence;
mod floor_fit;
mod hypothesis;
mod landmark_fit;
mod plan_sweep;
mod search;
mod sighting_history;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use evidence::{Evidence, Observation};
pub use evidence::{Scan, Sighting, Turned};
use hypothesis::Hypothesis;
pub use hypothesis::OdometryNoise;
use nalgebra::Matrix2;
use search::Search;
use sighting_history::SightingHistory;

use crate::localisation::settings::SETTINGS;
use crate::primitives::Measure;
use crate::primitives::geometry::{Pose, PoseGap, least_by};
use crate::static_map::StaticMap;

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
        self.certainty == Certainty::Localised && self.settled && self.spread < SETTINGS.sure_spread
    }
}

/// The set of poses.
#[derive(Clone, Debug)]
pub struct Belief {
    static_map: Arc<StaticMap>,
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
    sighting_history: SightingHistory,
    last_scan: Option<Pose>,
    last_axis: Option<Pose>,
}

impl Belief {
    /// A belief that the robot could be anywhere.
    pub fn new(static_map: Arc<StaticMap>, noise: OdometryNoise) -> Self {
        Self {
            static_map,
            noise,
            hypotheses: Vec::new(),
            trust: 0.0,
            wariness: 0.0,
            has_failed: false,
            log: Vec::new(),
            search: None,
            unsearched: SETTINGS.search_gap,
            sighting_history: SightingHistory::default(),
            last_scan: None,
            last_axis: None,
        }
    }

    /// Takes a person's word for the pose, as well as one can set a robot down.
    pub fn place(&mut self, pose: Pose, odometry: Pose) {
        *self = Self::new(self.static_map.clone(), self.noise);
        let mut told = Hypothesis::new(pose, odometry, 0.1, 0.06);
        told.support = 1.0;
        self.hypotheses = vec![told];
        self.trust = SETTINGS.full_trust;
    }

    /// Makes every pose less sure, since the wheels and the camera have disagreed by this much and either may be wrong.
    pub(crate) fn allow_for_slip(&mut self, slip: PoseGap) {
        for hypothesis in &mut self.hypotheses {
            hypothesis.widen(SETTINGS.slip_variance * slip.distance, SETTINGS.spin_variance * slip.angle);
        }
    }

    /// Makes every pose prove itself again, since the robot may have been carried. If it was not, the leader soon does.
    pub(crate) fn suspect_carrying(&mut self) {
        self.log.clear();
        self.search = None;
        for hypothesis in &mut self.hypotheses {
            hypothesis.doubt = hypothesis.doubt.max(SETTINGS.search_doubt);
        }
    }

    /// Carries the poses over to an edited world.
    pub fn change_map(&mut self, static_map: Arc<StaticMap>) {
        if static_map.world.landmarks != self.static_map.world.landmarks {
            self.log.retain(|observation| !matches!(observation.evidence, Evidence::Landmark { .. }));
            self.sighting_history = SightingHistory::default();
        }
        self.static_map = static_map;
        self.search = None;
    }

    /// Weighs the floor's boundary against the walls, if the robot has moved since it last did.
    pub fn add_scan(&mut self, odometry: Pose, scan: impl FnOnce() -> Scan) {
        if self.static_map.walls.is_some()
            && self.last_scan.is_none_or(|last| has_moved(&last, &odometry, SETTINGS.scan_step))
        {
            self.last_scan = Some(odometry);
            self.observe(odometry, Evidence::Floor(scan()));
        }
    }

    /// Weighs a landmark, unless it was just seen from the same spot.
    pub fn add_sighting(&mut self, odometry: Pose, sighting: Sighting) {
        if !sighting.candidates.is_empty()
            && let Some(novelty) = self.sighting_history.novelty(odometry, &sighting)
        {
            self.observe(odometry, Evidence::Landmark { sighting, novelty });
        }
    }

    /// Weighs the direction that the building's walls run in, from the robot's heading.
    pub fn add_axis(&mut self, odometry: Pose, axis: Measure) {
        if self.last_axis.is_none_or(|last| has_moved(&last, &odometry, SETTINGS.axis_step)) {
            self.last_axis = Some(odometry);
            self.observe(odometry, Evidence::Axis(axis));
        }
    }

    /// Follows the odometry, and does a tick's share of any search.
    pub fn advance(&mut self, odometry: Pose) {
        if self.log.last().is_none_or(|last| has_moved(&last.odometry, &odometry, SETTINGS.motion_step)) {
            self.observe(odometry, Evidence::Motion);
        }
        if self.search.is_none() {
            self.log.drain(..self.log.len().saturating_sub(SETTINGS.search_window));
            self.search = self.begin_search();
        }
        let best_cost = self.best_cost();
        let Some(search) = &mut self.search else { return };
        let found = search.advance(&self.static_map, &self.log, &self.noise, best_cost, SETTINGS.kept_margin);
        let finished = search.is_finished();
        let supported = self.hypotheses.first().filter(|leader| leader.support >= 1.0).cloned();
        self.hypotheses.extend(found);
        self.prune();
        // The true pose is seldom ousted by one that a search has only just found.
        if supported.is_some_and(|old| !within(self.hypotheses[0].gap_to(&old), SETTINGS.agreeing_poses)) {
            self.grow_wary();
        }
        if finished {
            self.search = None;
            tracing::debug!("searched: trust {}, wariness {:.1}, poses {}", self.trust, self.wariness, self.describe());
            if self
                .hypotheses
                .first()
                .is_some_and(|leader| leader.support >= 1.0 + self.wariness && leader.doubt < SETTINGS.search_doubt)
                && self.live_rivals().next().is_none()
            {
                self.trust = if self.trust > 0.0 { SETTINGS.full_trust } else { SETTINGS.trust_step };
            }
        }
    }

    /// The belief at an odometry reading.
    pub fn estimate(&self, odometry: Pose) -> Estimate {
        let Some(leader) = self.hypotheses.first() else {
            return Estimate { pose: None, certainty: Certainty::Lost, spread: f64::INFINITY, settled: false };
        };
        let now = self.moved(leader, odometry);
        let certainty = if leader.doubt > SETTINGS.lost_doubt {
            Certainty::Lost
        } else if self.trust < SETTINGS.full_trust
            || now.spread() > SETTINGS.most_spread
            || self.live_rivals().next().is_some()
        {
            Certainty::Ambiguous
        } else {
            Certainty::Localised
        };
        Estimate {
            pose: Some(now.pose()),
            certainty,
            spread: now.spread(),
            settled: leader.doubt < SETTINGS.search_doubt / 2.0,
        }
    }

    /// The live poses that disagree with the estimate, likeliest first.
    pub fn rivals(&self, odometry: Pose) -> Vec<Pose> {
        self.live_rivals().map(|rival| self.moved(rival, odometry).pose()).collect()
    }

    /// The leader and every other live pose, each with the covariance of its position.
    pub(crate) fn live_poses(&self, odometry: Pose) -> Vec<(Pose, Matrix2<f64>)> {
        let live = self.hypotheses.iter().filter(|it| it.cost < self.hypotheses[0].cost + SETTINGS.live_margin);
        live.map(|it| self.moved(it, odometry))
            .map(|now| (now.pose(), now.prior().fixed_view::<2, 2>(0, 0).into()))
            .collect()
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
            rival.cost < leader.cost + SETTINGS.live_margin && !within(leader.gap_to(rival), SETTINGS.agreeing_poses)
        })
    }

    fn observe(&mut self, odometry: Pose, evidence: Evidence) {
        let observation = Observation { odometry, evidence };
        let was_fitting = self.hypotheses.first().is_some_and(|leader| leader.support > 0.5);
        self.hypotheses
            .iter_mut()
            .for_each(|hypothesis| hypothesis.observe(&self.static_map, &observation, &self.noise));
        self.judge_leader(was_fitting);
        self.unsearched += usize::from(!matches!(observation.evidence, Evidence::Motion));
        if matches!(observation.evidence, Evidence::Floor(_)) {
            let best_cost = self.best_cost();
            for twin in self.hypotheses.iter_mut().filter(|rival| rival.cost < best_cost + SETTINGS.live_margin / 2.0) {
                twin.cost = (twin.cost - SETTINGS.twin_allowance).max(best_cost);
            }
        }
        self.log.push(observation);
        self.prune();
    }

    /// Counts a failure when the leader is lost, or stops fitting with no other pose to take over.
    fn judge_leader(&mut self, was_fitting: bool) {
        let Some(leader) = self.hypotheses.first() else { return };
        let is_doubted = |hypothesis: &Hypothesis| hypothesis.doubt > SETTINGS.search_doubt / 2.0;
        let has_no_heir = was_fitting && leader.support == 0.0 && self.hypotheses.iter().all(is_doubted);
        if !is_doubted(leader) {
            self.has_failed = false;
            if self.trust >= SETTINGS.full_trust {
                self.wariness = (self.wariness - SETTINGS.wariness_decay).max(0.0);
            }
        } else if (has_no_heir || leader.doubt > SETTINGS.lost_doubt) && !std::mem::replace(&mut self.has_failed, true)
        {
            self.grow_wary();
        }
    }

    fn grow_wary(&mut self) {
        self.wariness = (self.wariness + SETTINGS.wariness_step).min(SETTINGS.most_wariness);
    }

    fn begin_search(&mut self) -> Option<Search> {
        let leader = self.hypotheses.first();
        let doubted = leader.filter(|leader| leader.doubt > SETTINGS.search_doubt);
        let gap = if leader.is_some() { SETTINGS.search_gap } else { 1 };
        if self.unsearched < gap || (self.trust >= SETTINGS.full_trust && doubted.is_none()) {
            return None;
        }
        self.unsearched = 0;
        // What came before the doubt may have been seen somewhere else, if the robot was carried.
        if let Some(leader) = doubted.filter(|_| self.trust >= SETTINGS.full_trust) {
            self.log.drain(..self.log.len().saturating_sub(leader.doubted_for));
        }
        let baseline = leader.map_or(0.0, |leader| {
            let mut retraced = leader.reborn();
            self.log.iter().rev().for_each(|observation| retraced.observe(&self.static_map, observation, &self.noise));
            leader.cost - retraced.cost + self.trust
        });
        Search::new(&self.static_map, &self.log, baseline)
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

fn has_moved(from: &Pose, to: &Pose, step: PoseGap) -> bool {
    let motion = from.inv_mul(to);
    !within((motion.translation.vector.norm(), motion.rotation.angle().abs()), step)
}
