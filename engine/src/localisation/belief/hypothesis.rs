//! One pose that the robot might have, tracked by an extended Kalman filter (as SAM did for its heading).
//!
//! Beside the pose it learns what biases every step: the camera's pitch, and three errors of the wheels.

use nalgebra::{Matrix4, SMatrix, SVector, Vector4};

use super::evidence::{Evidence, Observation};
use super::{floor_fit, landmark_fit};
use crate::localisation::settings::SETTINGS;
use crate::primitives::geometry::{Point, Pose, pose, wrap};
use crate::static_map::StaticMap;

const X: usize = 0;
const Y: usize = 1;
const HEADING: usize = 2;
const PITCH: usize = 3;
/// Unreported turn for each metre driven, as when one wheel is larger.
const VEER: usize = 4;
/// The relative error of reported distances.
const STRETCH: usize = 5;
/// The relative error of reported turns.
const OVERTURN: usize = 6;
const STATES: usize = 7;

/// Before anything is learned: a mount good to a degree, and wheels good to a few percent.
const FIRST_SIGMAS: [f64; 4] = [0.015, 0.025, 0.025, 0.025];
/// The variance that those gain in a metre, since floors and loads change.
const BIAS_WANDER: [f64; 4] = [1.5e-5, 1e-5, 4e-6, 4e-6];
/// How much the camera nods from one picture to the next.
const NOD_SIGMA: f64 = 0.005;
/// Doubt stops growing here, so that a pose can earn its way back.
const MOST_DOUBT: f64 = 12.0;

/// How far to trust odometry: the variance that each metre, or each radian, adds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OdometryNoise {
    /// To position, by the metre.
    pub slide: f64,
    /// To heading, by the metre.
    pub swerve: f64,
    /// To heading, by the radian.
    pub spin: f64,
}

impl OdometryNoise {
    /// Wheel encoders, on floors with the odd slippery patch.
    pub const ENCODERS: Self = Self { slide: 6e-4, swerve: 1.2e-3, spin: 4e-4 };
    /// A robot that we know nothing of, whose odometry may be no more than its commanded speed.
    pub const UNKNOWN: Self = Self { slide: 3e-3, swerve: 6e-3, spin: 1e-2 };
}

/// Measurements of x, y, heading and pitch, summed as normal equations.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct NormalEquations {
    information: Matrix4<f64>,
    gradient: Vector4<f64>,
}

impl NormalEquations {
    /// Adds the claim that `slope` times the correction equals `wanted`, with a weight of one over its variance.
    pub fn add(&mut self, slope: Vector4<f64>, wanted: f64, weight: f64) {
        self.information += slope * (slope * weight).transpose();
        self.gradient += slope * (wanted * weight);
    }

    /// The correction that results from a prior with this covariance, and the covariance after it.
    pub fn solve(&self, prior: &Matrix4<f64>) -> (Vector4<f64>, Matrix4<f64>) {
        let posterior = prior * self.damping(prior);
        (posterior * self.gradient, posterior)
    }

    fn damping(&self, prior: &Matrix4<f64>) -> Matrix4<f64> {
        (Matrix4::identity() + self.information * prior).try_inverse().unwrap_or_else(Matrix4::zeros)
    }
}

/// How one observation sits with one hypothesis.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Fit {
    pub equations: NormalEquations,
    /// Roughly the negative logarithm of its likelihood.
    pub cost: f64,
    /// Above zero if it speaks against the pose whatever the alternatives, and below if for it.
    pub doubt: f64,
    /// How far it goes towards showing that the world describes this place at all; 1 is enough.
    pub support: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Hypothesis {
    state: SVector<f64, STATES>,
    covariance: SMatrix<f64, STATES, STATES>,
    /// The odometry at which `state` holds.
    odometry: Pose,
    /// The sum of its fits' costs. Only differences between hypotheses mean anything.
    pub cost: f64,
    /// A cumulative sum of its fits' doubt that never falls below zero (Page's change detector).
    pub doubt: f64,
    /// For how many observations `doubt` has been above zero.
    pub doubted_for: usize,
    /// The sum of its fits' support since it was last in doubt.
    pub support: f64,
    /// The distance driven since the last floor scan.
    unscanned: f64,
}

impl Hypothesis {
    pub fn new(at: Pose, odometry: Pose, position_sigma: f64, heading_sigma: f64) -> Self {
        let [pitch, veer, stretch, overturn] = FIRST_SIGMAS;
        let sigmas = SVector::from([position_sigma, position_sigma, heading_sigma, pitch, veer, stretch, overturn]);
        let state = SVector::from([at.translation.x, at.translation.y, at.rotation.angle(), 0.0, 0.0, 0.0, 0.0]);
        let covariance = SMatrix::from_diagonal(&sigmas.component_mul(&sigmas));
        Self { state, covariance, odometry, cost: 0.0, doubt: 0.0, doubted_for: 0, support: 0.0, unscanned: 0.0 }
    }

    /// The same pose with a clean record, and loose enough to be told again what it has already been told.
    pub fn reborn(&self) -> Self {
        let heading_sigma = self.covariance[(HEADING, HEADING)].max(0.0).sqrt();
        Self::new(self.pose(), self.odometry, self.spread() + 0.1, heading_sigma + 0.04)
    }

    /// Adds to the variances of its position and its heading.
    pub fn widen(&mut self, position: f64, heading: f64) {
        for (state, variance) in [(X, position), (Y, position), (HEADING, heading)] {
            self.covariance[(state, state)] += variance;
        }
    }

    pub fn pose(&self) -> Pose {
        pose(self.state[X], self.state[Y], self.state[HEADING])
    }

    pub fn position(&self) -> Point {
        Point::new(self.state[X], self.state[Y])
    }

    /// How much lower the camera points than vision takes it to.
    pub fn pitch_error(&self) -> f64 {
        self.state[PITCH]
    }

    /// The standard deviation of the position, in its least certain direction.
    pub fn spread(&self) -> f64 {
        let (xx, yy, xy) = (self.covariance[(X, X)], self.covariance[(Y, Y)], self.covariance[(X, Y)]);
        ((xx + yy) / 2.0 + ((xx - yy) / 2.0).hypot(xy)).max(0.0).sqrt()
    }

    /// The distance and the angle to another hypothesis.
    pub fn gap_to(&self, other: &Self) -> (f64, f64) {
        ((self.position() - other.position()).norm(), wrap(self.state[HEADING] - other.state[HEADING]).abs())
    }

    /// The covariance of x, y, heading and this picture's pitch.
    pub fn prior(&self) -> Matrix4<f64> {
        let mut prior = self.covariance.fixed_view::<4, 4>(0, 0).into_owned();
        prior[(PITCH, PITCH)] += NOD_SIGMA * NOD_SIGMA;
        prior
    }

    /// Follows the odometry to a later reading, or back to an earlier one.
    pub fn move_to(&mut self, odometry: Pose, noise: &OdometryNoise) {
        let step = self.odometry.inv_mul(&odometry);
        self.odometry = odometry;
        let (ahead, length, reported_turn) =
            (step.translation.x, step.translation.vector.norm(), step.rotation.angle());
        if length == 0.0 && reported_turn == 0.0 {
            return;
        }
        let extra_turn = self.state[VEER] * ahead + self.state[OVERTURN] * reported_turn;
        let shift = nalgebra::Rotation2::new(self.state[HEADING] + extra_turn / 2.0) * step.translation.vector;
        let stretched = shift * (1.0 + self.state[STRETCH]);
        self.state[X] += stretched.x;
        self.state[Y] += stretched.y;
        self.state[HEADING] = wrap(self.state[HEADING] + reported_turn + extra_turn);

        let mut jacobian = SMatrix::<f64, STATES, STATES>::identity();
        for (row, along, sideways) in [(X, shift.x, -stretched.y), (Y, shift.y, stretched.x)] {
            jacobian[(row, HEADING)] = sideways;
            jacobian[(row, VEER)] = sideways * ahead / 2.0;
            jacobian[(row, STRETCH)] = along;
        }
        jacobian[(HEADING, VEER)] = ahead;
        jacobian[(HEADING, OVERTURN)] = reported_turn;
        // Turning scuffs the wheels about as much as driving a tenth of a metre for each radian.
        let wear = length + 0.1 * reported_turn.abs();
        let (slide, swerve) = (noise.slide * wear, noise.swerve * length + noise.spin * reported_turn.abs());
        let [pitch, veer, stretch, overturn] = BIAS_WANDER.map(|wander| wander * wear);
        let added = SVector::from([slide, slide, swerve, pitch, veer, stretch, overturn]);
        self.covariance = jacobian * self.covariance * jacobian.transpose() + SMatrix::from_diagonal(&added);
    }

    /// Moves to an observation, is corrected by it, and pays its cost.
    pub fn observe(&mut self, static_map: &StaticMap, observation: &Observation, noise: &OdometryNoise) {
        let driven = (observation.odometry.translation.vector - self.odometry.translation.vector).norm();
        self.move_to(observation.odometry, noise);
        self.unscanned += driven;
        let fit = match &observation.evidence {
            Evidence::Motion => None,
            Evidence::Floor(scan) => {
                let driven = std::mem::take(&mut self.unscanned);
                static_map.walls.as_deref().map(|walls| floor_fit::fit(self, walls, scan, driven))
            }
            Evidence::Landmark { sighting, novelty } => Some(landmark_fit::fit(self, static_map, sighting, *novelty)),
            Evidence::Axis(axis) => landmark_fit::fit_axis(self, static_map, *axis),
        };
        if let Some(fit) = fit {
            self.correct(&fit.equations);
            self.cost += fit.cost;
            self.doubt = (self.doubt + fit.doubt).clamp(0.0, MOST_DOUBT);
            self.support = if self.doubt > SETTINGS.search_doubt { 0.0 } else { self.support + fit.support };
        }
        self.doubted_for = if self.doubt > 0.0 { self.doubted_for + 1 } else { 0 };
    }

    fn correct(&mut self, equations: &NormalEquations) {
        let cross = self.covariance.fixed_columns::<4>(0).into_owned();
        let gain = cross * equations.damping(&self.prior());
        self.state += gain * equations.gradient;
        let reduced = self.covariance - gain * equations.information * cross.transpose();
        self.covariance = (reduced + reduced.transpose()) / 2.0;
    }
}
