//! One pose that the robot might have, tracked by an extended Kalman filter (as SAM did for its heading).
//!
//! Beside the pose it learns what biases every step: the camera's pitch, the plan's scale along each axis, and three
//! errors of the wheels. Its position is in the plan's metres, and all that the robot measures is in its own.

use nalgebra::{Matrix2, Matrix6, SMatrix, SVector, UnitComplex, Vector6};

use super::evidence::{Evidence, Observation};
use super::{Context, floor_fit, landmark_fit};
use crate::localisation::settings::SETTINGS;
use crate::primitives::geometry::{Point, Pose, PoseGap, Vector, eigenvalues, wrap};

const X: usize = 0;
const Y: usize = 1;
const HEADING: usize = 2;
const PITCH: usize = 3;
/// The plan's metres for each of the robot's, along x and then along y.
const SCALE: usize = 4;
/// Unreported turn for each metre driven, as when one wheel is larger.
const VEER: usize = 6;
/// The relative error of reported distances.
const STRETCH: usize = 7;
/// The relative error of reported turns.
const OVERTURN: usize = 8;
const STATES: usize = 9;

/// Before anything is learned, a mount is good to a degree and the wheels to a few percent.
const PITCH_SIGMA: f64 = 0.015;
const WHEELS_SIGMA: f64 = 0.025;
/// A plan's scale is out by about this much as a whole, and by this much more along each axis.
const SCALE_SIGMA: f64 = 0.035;
const AXIS_SIGMA: f64 = 0.028;
/// The camera's ranges may all be out by this share, as when it finds the top of the skirting. That says nothing of how far
/// the wheels go on the plan.
const RANGE_SIGMA: f64 = 0.025;
/// Furniture along the walls makes a room look smaller than its plan, and never larger. So a scale over 1 may be out by
/// this many times as much.
const FURNISHED: f64 = 1.35;
/// A scale costs nothing up to this squared error, in those standard deviations.
const USUAL_SCALE_SURPRISE: f64 = 2.5;
/// With one that costs more than this, which is some 13% out, whatever fits does so by chance.
const ABSURD_SCALE: f64 = 8.0;
/// A pose is held to this share of the most that its scale has ever cost. In the right building the scale settles.
const PAST_SCALE_SHARE: f64 = 0.7;
/// Once the camera has been measured, a pose that needs another pitch may be bending the room to fit. That counts
/// from this squared error in this standard deviation, and up to this much.
const USUAL_PITCH_SURPRISE: f64 = 1.5;
const MEASURED_PITCH_SIGMA: f64 = 0.01;
const MOST_PITCH_COST: f64 = 1.0;
/// A scale that has been learned is out by this share of that, since the camera's height is measured afresh in each run.
const LEARNED_SHARE: f64 = 0.4;
/// The variance that each state after the heading gains in a metre, since floors, loads and a photograph's scale change.
const WANDER: [f64; 6] = [1.5e-5, 2e-6, 2e-6, 1e-5, 4e-6, 4e-6];
/// How much the camera nods from one picture to the next.
const NOD_SIGMA: f64 = 0.005;
/// A pose that has gone wrong unnoticed is out by about this much.
const SLIP: PoseGap = PoseGap { distance: 0.3, angle: 0.05 };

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
    /// Wheels that skid or are not counted, whose turns the camera measures or corrects.
    pub const CAMERA: Self = Self { slide: 3e-3, swerve: 3e-3, spin: 1.5e-3 };
    /// A robot that we know nothing of, whose odometry may be no more than its commanded speed.
    pub const UNKNOWN: Self = Self { slide: 3e-3, swerve: 6e-3, spin: 1e-2 };
}

/// Measurements of x, y, heading, pitch and the two scales, summed as normal equations.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct NormalEquations {
    information: Matrix6<f64>,
    gradient: Vector6<f64>,
}

impl NormalEquations {
    /// Adds the claim that `slope` times the correction equals `wanted`, with a weight of one over its variance.
    pub fn add(&mut self, slope: Vector6<f64>, wanted: f64, weight: f64) {
        self.information += slope * (slope * weight).transpose();
        self.gradient += slope * (wanted * weight);
    }

    /// The correction that results from a prior with this covariance, and the covariance after it.
    pub fn solve(&self, prior: &Matrix6<f64>) -> (Vector6<f64>, Matrix6<f64>) {
        let posterior = prior * self.damping(prior);
        (posterior * self.gradient, posterior)
    }

    /// How unlikely the prior finds that correction, as a negative log likelihood.
    pub fn strain(&self, correction: &Vector6<f64>) -> f64 {
        correction.dot(&(self.gradient - self.information * correction)) / 2.0
    }

    fn damping(&self, prior: &Matrix6<f64>) -> Matrix6<f64> {
        (Matrix6::identity() + self.information * prior).try_inverse().unwrap_or_else(Matrix6::zeros)
    }
}

/// How one observation sits with one hypothesis.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Fit {
    pub equations: NormalEquations,
    /// The negative logarithm of its likelihood, to be compared with other poses'.
    pub cost: f64,
    /// The logarithm of how much likelier it is from this pose than from somewhere that the world does not describe.
    pub gain: f64,
    /// How firmly it has tested the position in each direction, in metres of wall that would have done as much.
    pub tested: Matrix2<f64>,
}

#[derive(Clone, Debug)]
pub(super) struct Hypothesis {
    state: SVector<f64, STATES>,
    /// The heading in `state`.
    rotation: UnitComplex<f64>,
    covariance: SMatrix<f64, STATES, STATES>,
    /// The odometry at which `state` holds.
    odometry: Pose,
    /// The sum of its fits' costs. Only differences between hypotheses mean anything.
    pub cost: f64,
    /// The sum of its fits' gains since they began to rise.
    pub support: f64,
    /// How far that sum has fallen from its peak (Page's change detector).
    pub doubt: f64,
    /// For how many observations `doubt` has been above zero.
    pub doubted_for: usize,
    /// The gain of its last observation.
    pub last_gain: f64,
    /// Whether it stems from a supposed slip, and has not been the leader since.
    pub has_slipped: bool,
    /// The sum of its fits' tests, which fades as the robot drives on.
    pub tested: Matrix2<f64>,
    /// The most that its scale has cost.
    pub worst_scale_cost: f64,
}

impl Hypothesis {
    pub fn new(at: Pose, odometry: Pose, position_sigma: f64, heading_sigma: f64, context: &Context) -> Self {
        let (scale, share) = context.memory.scale.map_or((Vector::repeat(1.0), 1.0), |scale| (scale, LEARNED_SHARE));
        let (axis, wheels) = (share * AXIS_SIGMA, WHEELS_SIGMA);
        let sigmas = SVector::from([
            position_sigma,
            position_sigma,
            heading_sigma,
            PITCH_SIGMA,
            axis,
            axis,
            wheels,
            wheels,
            wheels,
        ]);
        let (place, rotation) = (at.translation, at.rotation);
        let state = SVector::from([place.x, place.y, rotation.angle(), 0.0, scale.x, scale.y, 0.0, 0.0, 0.0]);
        let mut covariance = SMatrix::from_diagonal(&sigmas.component_mul(&sigmas));
        covariance.fixed_view_mut::<2, 2>(SCALE, SCALE).add_scalar_mut((share * SCALE_SIGMA).powi(2));
        let mut overshoot = SVector::<f64, STATES>::zeros();
        [(SCALE, 1.0), (SCALE + 1, 1.0), (STRETCH, -1.0)]
            .into_iter()
            .for_each(|(state, way)| overshoot[state] = way * RANGE_SIGMA);
        covariance += overshoot * overshoot.transpose();
        let tested = Matrix2::zeros();
        Self {
            state,
            rotation,
            covariance,
            odometry,
            cost: 0.0,
            support: 0.0,
            doubt: 0.0,
            doubted_for: 0,
            last_gain: 0.0,
            has_slipped: false,
            tested,
            worst_scale_cost: 0.0,
        }
    }

    /// The same pose with a clean record, and loose enough to be told again what it has already been told.
    pub fn reborn(&self, context: &Context) -> Self {
        let heading_sigma = self.covariance[(HEADING, HEADING)].max(0.0).sqrt();
        Self::new(self.pose(), self.odometry, self.spread() + 0.1, heading_sigma + 0.04, context)
    }

    /// The same pose, had it gone wrong by more than its covariance allows. That is rare, so it has a cost.
    pub fn slipped(&self, cost: f64) -> Self {
        let mut slipped = self.clone();
        slipped.widen(SLIP.distance.powi(2), SLIP.angle.powi(2));
        slipped.cost += cost;
        slipped.support = (slipped.support - cost).max(0.0);
        slipped.has_slipped = true;
        slipped
    }

    /// Adds to the variances of its position and its heading.
    pub fn widen(&mut self, position: f64, heading: f64) {
        for (state, variance) in [(X, position), (Y, position), (HEADING, heading)] {
            self.covariance[(state, state)] += variance;
        }
    }

    pub fn pose(&self) -> Pose {
        Pose::from_parts(self.position().into(), self.rotation)
    }

    pub fn position(&self) -> Point {
        Point::new(self.state[X], self.state[Y])
    }

    /// The plan's metres for each of the robot's, along x and y.
    pub fn scale(&self) -> Vector {
        Vector::new(self.state[SCALE], self.state[SCALE + 1])
    }

    /// The standard deviation of the less certain of those.
    pub fn scale_sigma(&self) -> f64 {
        self.covariance[(SCALE, SCALE)].max(self.covariance[(SCALE + 1, SCALE + 1)]).sqrt()
    }

    /// What an offset in the robot's frame comes to on the plan.
    #[inline]
    pub fn on_plan(&self, offset: Vector) -> Vector {
        (self.rotation * offset).component_mul(&self.scale())
    }

    /// How much lower the camera points than vision takes it to.
    pub fn pitch_error(&self) -> f64 {
        self.state[PITCH]
    }

    pub fn position_covariance(&self) -> Matrix2<f64> {
        self.covariance.fixed_view::<2, 2>(X, X).into()
    }

    /// The standard deviation of the position, in its least certain direction.
    pub fn spread(&self) -> f64 {
        eigenvalues(&self.position_covariance())[1].sqrt()
    }

    /// The distance and the angle to another hypothesis.
    pub fn gap_to(&self, other: &Self) -> (f64, f64) {
        ((self.position() - other.position()).norm(), wrap(self.state[HEADING] - other.state[HEADING]).abs())
    }

    /// The covariance of x, y, heading, this picture's pitch and the two scales.
    pub fn prior(&self) -> Matrix6<f64> {
        let mut prior = self.covariance.fixed_view::<6, 6>(0, 0).into_owned();
        prior[(PITCH, PITCH)] += NOD_SIGMA * NOD_SIGMA;
        prior
    }

    /// Follows the odometry to a later reading, or back to an earlier one.
    pub fn move_to(&mut self, odometry: Pose, noise: &OdometryNoise) {
        let step = self.odometry.inv_mul(&odometry);
        self.odometry = odometry;
        let (ahead, length, reported_turn) =
            (step.translation.x, step.translation.vector.norm(), step.rotation.angle());
        if length < 1e-9 && reported_turn.abs() < 1e-9 {
            return;
        }
        let extra_turn = self.state[VEER] * ahead + self.state[OVERTURN] * reported_turn;
        let shift = UnitComplex::new(self.state[HEADING] + extra_turn / 2.0) * step.translation.vector;
        let stretched = shift.component_mul(&self.scale()) * (1.0 + self.state[STRETCH]);
        self.state[X] += stretched.x;
        self.state[Y] += stretched.y;
        self.state[HEADING] = wrap(self.state[HEADING] + reported_turn + extra_turn);
        self.rotation = UnitComplex::new(self.state[HEADING]);

        // Only the pose's own three rows differ from the identity, so only they are multiplied out.
        let mut change = SMatrix::<f64, 3, STATES>::zeros();
        for (row, along, sideways) in [(X, shift.x, -stretched.y), (Y, shift.y, stretched.x)] {
            change[(row, HEADING)] = sideways;
            change[(row, VEER)] = sideways * ahead / 2.0;
            change[(row, STRETCH)] = along;
            change[(row, SCALE + row)] = along;
        }
        change[(HEADING, VEER)] = ahead;
        change[(HEADING, OVERTURN)] = reported_turn;
        for _ in 0..2 {
            let rows = self.covariance.fixed_rows::<3>(0) + change * self.covariance;
            self.covariance.fixed_rows_mut::<3>(0).copy_from(&rows);
            self.covariance.transpose_mut();
        }
        // Turning scuffs the wheels about as much as driving a tenth of a metre for each radian.
        let wear = length + 0.1 * reported_turn.abs();
        self.widen(noise.slide * wear, noise.swerve * length + noise.spin * reported_turn.abs());
        for (state, wander) in (PITCH..).zip(WANDER) {
            self.covariance[(state, state)] += wander * wear;
        }
        self.tested *= (-length / SETTINGS.test_memory).exp();
    }

    /// Moves to an observation, is corrected by it, and pays its cost. If the observation can be read in another way,
    /// also gives the hypothesis that results from that.
    pub fn observe(&mut self, context: &Context, observation: &Observation) -> Option<Self> {
        self.move_to(observation.odometry, &context.noise);
        self.last_gain = 0.0;
        let static_map = &*context.static_map;
        let (fit, other) = match &observation.evidence {
            Evidence::Motion => (None, None),
            Evidence::Floor(scan) => {
                self.pay(&landmark_fit::fit_absence(self, static_map, scan));
                let fits = static_map.walls.as_deref().map(|walls| floor_fit::fit(self, context, walls, scan));
                fits.map_or((None, None), |(fit, other)| (Some(fit), other))
            }
            Evidence::Landmark { sighting, novelty } => {
                (Some(landmark_fit::fit(self, static_map, sighting, *novelty)), None)
            }
            Evidence::Axis(axis) => (landmark_fit::fit_axis(self, static_map, *axis), None),
            Evidence::ForeignMarker => (Some(landmark_fit::fit_foreign_marker()), None),
            Evidence::FamiliarView(poses) => (Some(landmark_fit::fit_view(self, poses)), None),
        };
        let twin = other.map(|other| {
            let mut twin = self.clone();
            twin.take(Some(other));
            twin
        });
        self.take(fit);
        twin
    }

    /// The same, keeping only the likelier way.
    pub fn observe_either_way(&mut self, context: &Context, observation: &Observation) {
        if let Some(twin) = self.observe(context, observation).filter(|twin| twin.cost < self.cost) {
            *self = twin;
        }
    }

    fn take(&mut self, fit: Option<Fit>) {
        if let Some(fit) = fit {
            let before = self.scale_cost();
            self.correct(&fit.equations);
            let cost = self.scale_cost() - before;
            self.worst_scale_cost = self.worst_scale_cost.max(before + cost);
            let most_gain = if before > ABSURD_SCALE { 0.0 } else { f64::INFINITY };
            self.pay(&Fit { cost: fit.cost + cost, gain: (fit.gain - cost).min(most_gain), ..fit });
        }
        self.doubted_for = if self.doubt > 0.0 { self.doubted_for + 1 } else { 0 };
    }

    /// How far it has had to bend the plan's scale and the camera's pitch to fit, as a cost.
    pub fn oddness(&self) -> f64 {
        let of_pitch = (self.pitch_error() / MEASURED_PITCH_SIGMA).powi(2) - USUAL_PITCH_SURPRISE;
        self.scale_cost().max(PAST_SCALE_SHARE * self.worst_scale_cost) + of_pitch.clamp(0.0, MOST_PITCH_COST)
    }

    /// How unlikely it is that a plan has this scale. Many small corrections could else stretch it to fit any room.
    fn scale_cost(&self) -> f64 {
        let (mean, difference) = (self.scale().mean() - 1.0, self.scale().x - self.scale().y);
        let sigma = if mean > 0.0 { FURNISHED * SCALE_SIGMA } else { SCALE_SIGMA };
        let squared =
            mean.powi(2) / (sigma.powi(2) + AXIS_SIGMA.powi(2) / 2.0) + (difference / AXIS_SIGMA).powi(2) / 2.0;
        (squared - USUAL_SCALE_SURPRISE).max(0.0)
    }

    fn pay(&mut self, fit: &Fit) {
        self.cost += fit.cost;
        self.last_gain += fit.gain;
        self.doubt = (self.doubt - fit.gain).clamp(0.0, SETTINGS.most_doubt);
        self.support = (self.support + fit.gain).clamp(0.0, SETTINGS.most_support);
        self.tested += fit.tested;
        if self.doubt > SETTINGS.lost_doubt {
            self.support = 0.0;
            self.tested = Matrix2::zeros();
        }
    }

    fn correct(&mut self, equations: &NormalEquations) {
        let cross = self.covariance.fixed_columns::<6>(0).into_owned();
        let gain = cross * equations.damping(&self.prior());
        self.state += gain * equations.gradient;
        self.rotation = UnitComplex::new(self.state[HEADING]);
        for scale in [SCALE, SCALE + 1] {
            self.state[scale] =
                self.state[scale].clamp(1.0 - SETTINGS.most_scale_error, 1.0 + SETTINGS.most_scale_error);
        }
        let reduced = self.covariance - gain * equations.information * cross.transpose();
        self.covariance = (reduced + reduced.transpose()) / 2.0;
    }
}
