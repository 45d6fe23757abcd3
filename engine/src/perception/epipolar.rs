//! Two views of the same features, and the motion over the floor that explains them.
//!
//! A feature at bearing `a` and inverse depth `p`, after the camera has moved by `t`, lies along `a - p t`. Depths are
//! known only roughly, so a miss along the epipolar line counts for little and a miss across it for much. The fit is
//! Gauss-Newton, reweighted so that people and mismatches lose their pull. Metres and radians, in the robot's axes.

use nalgebra::{Matrix2, Matrix2x3, Matrix2x6, Matrix6, Rotation3, Vector2, Vector3, Vector6};

use super::median;

/// A motion between two pictures, as six numbers with the indices below.
pub type Motion = Vector6<f64>;
/// How far the middle of the axle went along the chord of its arc, and to the left of that.
pub const DISTANCE: usize = 0;
pub const SIDEWAYS: usize = 1;
/// How far the robot turned to the left.
pub const TURN: usize = 2;
/// How far the camera tipped down, and clockwise, between the pictures.
pub const NOD: usize = 3;
pub const LEAN: usize = 4;
/// How far it was tipped down in the first of them.
pub const TILT: usize = 5;

/// A miss of this many standard deviations, squared, is a mismatch or something that moves.
pub const OUTLIER: f64 = 12.0;
/// The squared miss at which a feature's weight has fallen to a quarter.
const QUARTER_WEIGHT: f64 = 9.0;
/// The median squared miss of a feature that fits.
const USUAL_MISS: f64 = 1.0;
/// A step this small in every part of the motion ends the fit.
const CONVERGED: f64 = 5e-5;

/// One over a feature's distance from the lens, which unlike the distance stays finite at the horizon.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct InverseDepth {
    pub value: f64,
    pub sigma: f64,
}

/// What is known of a feature's depth in the first picture.
#[derive(Clone, Copy, Debug)]
pub enum Depth {
    /// This, which also tells how far the camera moved.
    Known(InverseDepth),
    /// Roughly this, which must not be used to tell how far.
    Rough(InverseDepth),
    /// It lies on the floor, this far below the lens, with this relative error.
    Floor { height: f64, error: f64 },
}

/// One feature in both pictures.
#[derive(Clone, Copy, Debug)]
pub struct Match {
    pub first: Vector3<f64>,
    pub second: Vector3<f64>,
    pub depth: Depth,
    /// The standard deviation of the angle between them.
    pub sigma: f64,
}

/// A normal belief about each part of a motion.
#[derive(Clone, Copy, Debug)]
pub struct MotionPrior {
    pub mean: Motion,
    pub sigma: Motion,
}

/// How a match sits with a motion.
#[derive(Clone, Copy, Debug)]
pub struct Residual {
    /// The angles by which it misses, across and up, at the depth that was expected.
    pub miss: Vector2<f64>,
    /// The inverse covariance of that.
    pub information: Matrix2<f64>,
    /// The miss in standard deviations, squared.
    pub surprise: f64,
    /// The depth that the two pictures together give.
    pub depth: InverseDepth,
    /// How the miss changes with the motion, each bearing, the camera's place ahead of the axle, and the logarithm of
    /// its height.
    pub by_motion: Matrix2x6<f64>,
    pub by_first: Matrix2x3<f64>,
    pub by_second: Matrix2x3<f64>,
    pub by_forward: Vector2<f64>,
    pub by_height: Vector2<f64>,
}

/// A motion, ready to be applied to many features.
pub struct TwoViews {
    first_tilt: Rotation3<f64>,
    second_tilt: Rotation3<f64>,
    turn: Rotation3<f64>,
    /// The direction of the chord, and the direction to its left.
    ahead: Vector3<f64>,
    left: Vector3<f64>,
    /// The lens's travel, and how that changes with the turn and with its place ahead of the axle.
    travel: Vector3<f64>,
    travel_by_turn: Vector3<f64>,
    travel_by_forward: Vector3<f64>,
}

/// The result of a fit.
#[derive(Clone, Debug)]
pub struct MotionFit {
    pub motion: Motion,
    pub covariance: Matrix6<f64>,
    pub residuals: Vec<Residual>,
    /// How many times larger than expected the squared misses are, and at least one.
    pub inflation: f64,
}

impl TwoViews {
    /// For a camera this far ahead of the axle.
    pub fn new(motion: &Motion, forward: f64) -> Self {
        let turn = Rotation3::from_axis_angle(&Vector3::z_axis(), motion[TURN]);
        let (sin, cos) = (motion[TURN] / 2.0).sin_cos();
        let (ahead, left) = (Vector3::new(cos, sin, 0.0), Vector3::new(-sin, cos, 0.0));
        let travel_by_forward = turn * Vector3::x() - Vector3::x();
        Self {
            first_tilt: Rotation3::from_euler_angles(0.0, motion[TILT], 0.0),
            second_tilt: Rotation3::from_euler_angles(motion[LEAN], motion[TILT] + motion[NOD], 0.0),
            travel: ahead * motion[DISTANCE] + left * motion[SIDEWAYS] + travel_by_forward * forward,
            travel_by_turn: (left * motion[DISTANCE] - ahead * motion[SIDEWAYS]) / 2.0 + turn * Vector3::y() * forward,
            travel_by_forward,
            turn,
            ahead,
            left,
        }
    }

    /// Where a feature lies in the second picture. Its length is the new distance over the old.
    pub fn predict(&self, first: Vector3<f64>, inverse_depth: f64) -> Vector3<f64> {
        (self.turn * self.second_tilt)
            .inverse_transform_vector(&(self.first_tilt * first - self.travel * inverse_depth))
    }

    pub fn residual(&self, feature: &Match) -> Residual {
        let (first, tilted) = (self.first_tilt * feature.first, self.second_tilt * feature.second);
        let second = self.turn * tilted;
        let across = Vector3::new(-second.y, second.x, 0.0).try_normalize(1e-6).unwrap_or_else(Vector3::y);
        let tangents = Matrix2x3::from_rows(&[across.transpose(), second.cross(&across).transpose()]);
        let expected = match feature.depth {
            Depth::Known(depth) | Depth::Rough(depth) => depth,
            Depth::Floor { height, error } => {
                InverseDepth { value: -first.z / height, sigma: error * first.z.abs() / height }
            }
        };
        let by_depth = -(tangents * self.travel);
        let miss = tangents * first + by_depth * expected.value;

        // The inverse of the feature's own noise plus the depth's uncertainty along the epipolar line.
        let (noise, spread) = (feature.sigma.powi(2), expected.sigma.powi(2));
        let gain = spread / (noise + spread * by_depth.norm_squared());
        let information = (Matrix2::identity() - by_depth * by_depth.transpose() * gain) / noise;
        let value = (expected.value - gain * by_depth.dot(&miss)).max(0.0);
        let depth = InverseDepth { value, sigma: (gain * noise).sqrt() };

        let (mut by_first, mut by_height) = (tangents, Vector2::zeros());
        if let Depth::Floor { height, .. } = feature.depth {
            by_first.set_column(2, &(tangents.column(2) - by_depth / height));
            by_height = -by_depth * expected.value;
        }
        let by_second = -tangents * self.turn.matrix() * (first - self.travel * value).dot(&second);
        let scale_depth = if matches!(feature.depth, Depth::Rough(_)) { 0.0 } else { expected.value };
        let by_nod = by_second * Vector3::y().cross(&tilted);
        let by_motion = Matrix2x6::from_columns(&[
            tangents * self.ahead * -scale_depth,
            tangents * self.left * -value,
            by_second * Vector3::z().cross(&tilted) - tangents * self.travel_by_turn * value,
            by_nod,
            by_second * Vector3::x().cross(&tilted),
            by_nod + by_first * Vector3::y().cross(&first),
        ]);
        let by_forward = tangents * self.travel_by_forward * -value;
        // Nothing lies beyond the horizon, so a miss that only a negative depth would explain counts in full.
        let left_over = miss + by_depth * (value - expected.value);
        let surprise = left_over.norm_squared() / noise + (value - expected.value).powi(2) / spread.max(1e-12);
        Residual { miss, information, surprise, depth, by_motion, by_first, by_second, by_forward, by_height }
    }
}

/// Improves a motion by at most so many steps.
pub fn fit(matches: &[Match], forward: f64, start: Motion, prior: &MotionPrior, steps: usize) -> MotionFit {
    let mut fit = MotionFit { motion: start, covariance: Matrix6::identity(), residuals: Vec::new(), inflation: 1.0 };
    let certainty = prior.sigma.map(|sigma| sigma.powi(-2));
    for steps_left in (0..=steps).rev() {
        let views = TwoViews::new(&fit.motion, forward);
        fit.residuals.clear();
        fit.residuals.extend(matches.iter().map(|feature| views.residual(feature)));
        fit.inflation = (median(fit.residuals.iter().map(|residual| residual.surprise)) / USUAL_MISS).max(1.0);
        let mut information = Matrix6::from_diagonal(&certainty);
        let mut gradient = (fit.motion - prior.mean).component_mul(&certainty);
        for residual in &fit.residuals {
            let weighed = residual.by_motion.transpose() * residual.information * fit.weight(residual);
            information += weighed * residual.by_motion;
            gradient += weighed * residual.miss;
        }
        let Some(factored) = information.cholesky() else { break };
        let step = factored.solve(&gradient);
        if steps_left == 0 || step.amax() < CONVERGED || !step.sum().is_finite() {
            fit.covariance = factored.inverse();
            break;
        }
        fit.motion -= step.cap_magnitude(0.3);
    }
    fit
}

impl MotionFit {
    /// What a feature's information counts for.
    pub fn weight(&self, residual: &Residual) -> f64 {
        (1.0 + residual.surprise / (QUARTER_WEIGHT * self.inflation)).powi(-2) / self.inflation
    }

    pub fn sigma(&self, part: usize) -> f64 {
        self.covariance[(part, part)].sqrt()
    }

    pub fn fits(&self, index: usize) -> bool {
        self.residuals[index].surprise < OUTLIER
    }

    pub fn inliers(&self) -> usize {
        (0..self.residuals.len()).filter(|&index| self.fits(index)).count()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(48))]

        #[test]
        fn a_motion_is_found_among_outliers(distance in -0.1..0.2f64, turn in -0.3..0.3f64, nod in -0.08..0.08f64) {
            let truth = Motion::new(distance, 0.0, turn, nod, 0.01, 0.0);
            let views = TwoViews::new(&truth, 0.1);
            let feature = |n: i32| {
                let first = Vector3::new(1.0, f64::from(n % 8 - 4) / 5.0, f64::from(n / 8 - 3) / 6.0).normalize();
                let (value, depth) = match first.z < -0.1 {
                    true => (-first.z / 0.5, Depth::Floor { height: 0.5, error: 0.03 }),
                    false => (0.1 + 0.1 * f64::from(n % 5), Depth::Rough(InverseDepth { value: 0.3, sigma: 0.5 })),
                };
                let astray = Vector3::new(0.0, 0.05, 0.04) * f64::from(n % 5 == 2);
                Match { first, second: (views.predict(first, value) + astray).normalize(), depth, sigma: 0.002 }
            };
            let matches: Vec<_> = (0..48).map(feature).collect();
            let prior = MotionPrior { mean: Motion::zeros(), sigma: Motion::new(1.0, 0.002, 1.0, 0.1, 0.1, 0.002) };
            let found = fit(&matches, 0.1, Motion::zeros(), &prior, 20);
            prop_assert!((found.motion - truth).amax() < 0.003, "{}", found.motion);
        }
    }
}
