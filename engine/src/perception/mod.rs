//! What the robot finds out about itself as it drives: its camera, its wheels, and how it really moves.

mod notice;
#[path = "self_calibration/prior.rs"]
mod prior;
#[path = "self_calibration/report.rs"]
mod report;
#[path = "odometry/traction.rs"]
mod traction;

pub use notice::Notice;
pub use prior::{CalibrationPrior, LensSource, MountSource, SimpleLens};
pub use report::{Calibration, Estimated};
pub use traction::Traction;
