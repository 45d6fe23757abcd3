//! The first stage: from a frame and the wheels' count to what the picture shows and where it was taken from.
//!
//! Nothing that the owner states about the robot is taken as exact. Corners are tracked from picture to picture, and
//! give both visual odometry, which is fused with the wheels, and self-calibration, which finds the camera's lens, mount
//! and latency. The picture is then turned upright, and [`Vision`] runs each detector on it.
//!
//! Pixel coordinates have x to the right and y down, with the centre of the top-left pixel at (0, 0).

mod blank_patches;
mod camera_model;
pub mod corridor;
pub mod deep;
pub mod doors;
mod epipolar;
mod features;
pub(crate) mod floor;
mod layout_schedule;
mod motion;
mod notice;
mod odometry;
mod one_thread;
mod overhangs;
pub(crate) mod packed;
mod percepts;
mod picture_reader;
pub mod places;
mod rings;
mod robot_model;
mod scene_depth;
pub mod segments;
mod self_calibration;
mod settings;
mod sight;
pub(crate) mod signals;
mod stage;
pub mod tags;
mod targets;
#[cfg(test)]
mod tests;
mod upright;
pub mod vanishing_point;
mod vision;
pub(crate) mod wall_lines;

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

pub use self::floor::{BodyMask, FloorMethod, FloorNetwork, NetworkError};
pub use self::notice::Notice;
pub use self::odometry::Traction;
pub(crate) use self::odometry::{LeapFilter, OdometryHistory};
pub(crate) use self::overhangs::Overhang;
pub use self::percepts::RemoteSight;
pub(crate) use self::percepts::{CameraLimits, Observation, Percepts, RobotHealth};
pub use self::robot_model::RobotModel;
pub use self::self_calibration::{
    Calibration, CalibrationPrior, Estimated, LensSource, MountSource, SimpleLens, WheelSource,
};
pub use self::sight::{FloorRay, RingSighting, Sight};
pub use self::signals::Signals;
pub(crate) use self::stage::{Perception, PerceptionInputs};
pub use self::targets::Targets;
pub use self::upright::{upright_picture, upright_robot};
pub use self::vanishing_point::VanishingPoint;
pub use self::vision::{Optics, Vision, VisionError, VisionSettings};

/// A pitch that is wrong by more radians than this is no slip of the protractor: the mount has moved, or was misstated.
pub const MOUNT_MOVED: f64 = 0.035;

/// The middle one of some values, or zero if there are none.
fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

/// The sum of a vector's lanes, added in the same order on every processor.
#[inline(always)]
fn lane_sum<S: Simd>(lanes: f32x8<S>) -> f32 {
    let (low, high) = lanes.split();
    let [a, b, c, d] = (low + high).to_array();
    (a + c) + (b + d)
}
