//! What the belief comes to: the pose to act on, and how far to trust it. Metres and radians.

use nalgebra::Matrix2;

use super::hypothesis::Hypothesis;
use super::{Belief, within};
use crate::localisation::settings::SETTINGS;
use crate::primitives::geometry::{Pose, Vector, eigenvalues, unit};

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
    /// Whether what was seen lately fits it well, and has tested it along both axes. A robot does not claim to have
    /// arrived unless it has.
    pub settled: bool,
}

impl Estimate {
    /// Whether the pose is known well enough to claim to have arrived by it.
    pub fn is_sure(&self) -> bool {
        self.certainty == Certainty::Localised && self.settled && self.spread < SETTINGS.sure_spread
    }
}

impl Belief {
    /// The belief at an odometry reading.
    pub fn estimate(&self, odometry: Pose) -> Estimate {
        let Some(leader) = self.hypotheses.first() else {
            return Estimate { pose: None, certainty: Certainty::Lost, spread: f64::INFINITY, settled: false };
        };
        let now = self.moved(leader, odometry);
        let (spread, share_astray) = self.spread_around(&now);
        let certainty = if leader.doubt > SETTINGS.lost_doubt {
            Certainty::Lost
        } else if self.trust < SETTINGS.full_trust
            || spread > SETTINGS.most_spread
            || self.live_rivals().next().is_some()
        {
            Certainty::Ambiguous
        } else {
            Certainty::Localised
        };
        let is_tested = eigenvalues(&now.tested)[0] > SETTINGS.least_test
            && self.word.is_none()
            && self.wariness + SETTINGS.odd_wariness * leader.oddness() <= SETTINGS.sure_wariness
            && leader.support >= SETTINGS.sure_support;
        // In a world with nothing to see, a person's word is all that there is.
        let (walls, landmarks) = (&self.context.static_map.walls, &self.context.static_map.world.landmarks);
        let settled = (is_tested || (walls.is_none() && landmarks.is_empty()))
            && leader.doubt < SETTINGS.settled_doubt
            && share_astray < SETTINGS.most_astray;
        Estimate { pose: Some(now.pose()), certainty, spread, settled }
    }

    /// The live poses that disagree with the estimate, likeliest first.
    pub fn rivals(&self, odometry: Pose) -> Vec<Pose> {
        self.live_rivals().map(|rival| self.moved(rival, odometry).pose()).collect()
    }

    /// The leader and every other live pose, each with the covariance of its position.
    pub(crate) fn live_poses(&self, odometry: Pose) -> Vec<(Pose, Matrix2<f64>)> {
        let live = self.live().map(|it| self.moved(it, odometry));
        live.map(|now| (now.pose(), now.position_covariance())).collect()
    }

    /// The probability that none of its poses is right.
    pub(crate) fn chance_of_none(&self) -> f64 {
        let odds = self.live().map(|it| {
            let proof = (it.support - SETTINGS.needed_support).min(SETTINGS.tolerated_wariness - self.wariness)
                + SETTINGS.proven_odds;
            proof.min(SETTINGS.lost_doubt - it.doubt).exp()
        });
        (1.0 + odds.fold(0.0, f64::max)).recip()
    }

    /// The plan's metres for each of the robot's along x and y, and their standard deviation.
    pub(crate) fn scale(&self) -> Option<(Vector, f64)> {
        self.hypotheses.first().map(|leader| (leader.scale(), leader.scale_sigma()))
    }

    /// The direction in which the leader's position has been tested least, or is least certain.
    pub(crate) fn weakest_direction(&self) -> Option<Vector> {
        let leader = self.hypotheses.first()?;
        let is_tested = eigenvalues(&leader.tested)[0] > SETTINGS.least_test;
        let weakness = if is_tested { leader.position_covariance() } else { -leader.tested };
        Some(unit((2.0 * weakness.m12).atan2(weakness.m11 - weakness.m22) / 2.0))
    }

    pub(super) fn live_rivals(&self) -> impl Iterator<Item = &Hypothesis> {
        self.live().skip(1).filter(|rival| !within(self.hypotheses[0].gap_to(rival), SETTINGS.agreeing_poses))
    }

    fn live(&self) -> impl Iterator<Item = &Hypothesis> {
        self.hypotheses.iter().filter(|it| it.cost < self.hypotheses[0].cost + SETTINGS.live_margin)
    }

    /// The standard deviation about the leader of all the poses that agree with it, in the least certain direction, and
    /// the share of their weight that is too far from it to have arrived if it has.
    fn spread_around(&self, now: &Hypothesis) -> (f64, f64) {
        let leader = &self.hypotheses[0];
        let (mut total, mut astray, mut covariance) = (0.0, 0.0, Matrix2::zeros());
        for near in self.hypotheses.iter().filter(|it| within(leader.gap_to(it), SETTINGS.agreeing_poses)) {
            let (weight, offset) = ((leader.cost - near.cost).exp(), near.position() - leader.position());
            total += weight;
            astray += if offset.norm() > SETTINGS.astray { weight } else { 0.0 };
            covariance += (near.position_covariance() + offset * offset.transpose()) * weight;
        }
        let covariance = covariance / total + now.position_covariance() - leader.position_covariance();
        (eigenvalues(&covariance)[1].sqrt().hypot(SETTINGS.least_spread), astray / total)
    }

    fn moved(&self, hypothesis: &Hypothesis, odometry: Pose) -> Hypothesis {
        let mut moved = hypothesis.clone();
        moved.move_to(odometry, &self.context.noise);
        moved
    }
}
