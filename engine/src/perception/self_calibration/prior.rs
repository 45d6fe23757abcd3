//! What an owner has said about the camera and the wheels, and how far that is believed.

use crate::primitives::{Distortion, Lens};

/// What a robot file states beside its [`RobotModel`](crate::perception::RobotModel), and how each value was come by.
///
/// Nothing stated is taken as exact. Each value is where self-calibration starts, and its source sets its spread.
/// The default describes a robot that has been measured with care.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CalibrationPrior {
    /// Where the model's lens came from.
    pub lens: LensSource,
    /// Where the model's pitch and yaw, and `roll`, came from.
    pub mount: MountSource,
    /// The camera's turn about its own axis, in radians, clockwise as seen from behind it. Upside down is pi.
    pub roll: f64,
    /// The seconds that the driver takes off a picture's arrival to give its `exposed_at`.
    pub latency: f64,
    /// The real distance between the wheels, over the one that the base reckons with.
    pub track_scale: f64,
    /// How far the base's own odometry can be believed.
    pub wheels: WheelSource,
}

/// How a base knows how far it has gone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum WheelSource {
    /// By encoders on two wheels that roll.
    #[default]
    Counted,
    /// By encoders on wheels or tracks that skid in a turn, so that the robot turns much less than they count.
    Skidding,
    /// It does not. Its odometry is ignored, and the engine's commands are [powers](crate::primitives::Twist::as_powers).
    Uncounted,
}

/// How a lens came to be described.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum LensSource {
    /// By a calibration file.
    Calibrated,
    /// By an earlier self-calibration, with this [`SimpleLens::distortion`].
    Measured(f64),
    /// By the field of view that is printed on its box.
    FieldOfView,
    /// Not at all, so the model holds a typical webcam's.
    Unknown,
}

/// How a camera's angles came to be described.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MountSource {
    /// They were measured to within a degree, and the camera has not been touched since.
    Measured,
    /// The owner stated them, and may be some degrees out.
    Stated,
    /// The pitch was not stated, so the model holds a typical one.
    Unknown,
}

impl Default for CalibrationPrior {
    fn default() -> Self {
        Self {
            lens: LensSource::Calibrated,
            mount: MountSource::Measured,
            roll: 0.0,
            latency: 0.1,
            track_scale: 1.0,
            wheels: WheelSource::Counted,
        }
    }
}

/// A lens in the few numbers that a robot file can hold. It fits pictures of any size.
///
/// A ray at an angle `t` from the axis lands `tan(a t) / a` focal lengths from the centre, where `a` squared is one
/// minus the distortion. That one family runs from a pinhole through ordinary wide lenses to a fisheye.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SimpleLens {
    /// The angle across the picture's width, in radians.
    pub field_of_view: f64,
    /// 0 for a lens that keeps straight lines straight, and 1 for an equidistant fisheye.
    pub distortion: f64,
    /// Where the lens's axis meets the picture, as shares of its width and height.
    pub centre: [f64; 2],
}

/// No ordinary lens is wider than this, in radians: 130 degrees.
const WIDEST_PINHOLE: f64 = 2.268;

impl SimpleLens {
    /// The likeliest lens with this field of view: a pinhole, or a fisheye if it is too wide for that.
    pub fn new(field_of_view: f64) -> Self {
        Self { field_of_view, distortion: if field_of_view > WIDEST_PINHOLE { 1.0 } else { 0.0 }, centre: [0.5; 2] }
    }

    /// The lens for pictures of this size.
    pub fn sized(&self, size: (u32, u32)) -> Lens {
        let lens = self.as_series(size);
        if self.distortion == 0.0 {
            Lens { centre: lens.centre, ..Lens::pinhole(size, self.field_of_view) }
        } else {
            lens
        }
    }

    /// The same as a power series, which changes smoothly as the distortion passes through zero.
    pub(crate) fn as_series(&self, size: (u32, u32)) -> Lens {
        let (width, height) = (f64::from(size.0), f64::from(size.1));
        let straightness = 1.0 - self.distortion;
        let tangent_series = [1.0 / 3.0, 2.0 / 15.0, 17.0 / 315.0, 62.0 / 2835.0];
        let terms: [f64; 4] = std::array::from_fn(|n| tangent_series[n] * straightness.powi(n as i32 + 1));
        let half = self.field_of_view / 2.0;
        let reach = half * (1.0 + terms.iter().rev().fold(0.0, |sum, term| (sum + term) * half * half));
        Lens {
            size,
            focal: nalgebra::Vector2::repeat(width / 2.0 / reach),
            centre: nalgebra::Point2::new(self.centre[0] * width - 0.5, self.centre[1] * height - 0.5),
            distortion: Distortion::Fisheye(terms),
        }
    }

    /// The simple lens with another lens's field of view and centre.
    pub fn like(lens: &Lens, distortion: f64) -> Self {
        let (width, height) = (f64::from(lens.size.0), f64::from(lens.size.1));
        let edge = lens.ray(lens.centre + nalgebra::Vector2::new(width / 2.0, 0.0));
        let centre = [(lens.centre.x + 0.5) / width, (lens.centre.y + 0.5) / height];
        Self { field_of_view: 2.0 * edge.x.atan2(edge.z), distortion, centre }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(64))]

        #[test]
        fn a_simple_lens_has_the_field_of_view_that_it_states(angle in 0.5..2.2f64, distortion in 0.0..1.2f64, x in 0.45..0.55f64) {
            let simple = SimpleLens { field_of_view: angle, distortion, centre: [x, 0.5] };
            let again = SimpleLens::like(&simple.sized((640, 480)), distortion);
            prop_assert!((again.field_of_view - angle).abs() < 1e-5 && (again.centre[0] - x).abs() < 1e-9);
        }
    }

    #[test]
    fn the_series_with_no_distortion_is_a_pinhole() {
        let (series, pinhole) = (SimpleLens::new(1.2).as_series((640, 480)), Lens::pinhole((640, 480), 1.2));
        let corner = nalgebra::Point2::new(0.0, 0.0);
        assert!((series.project(pinhole.ray(corner)).unwrap() - corner).norm() < 0.2);
    }
}
