//! The second stage: a map of the floor and the obstacles in the few metres around the robot, after MYNORCA's.
//!
//! It lies in the odometry's frame, so it does not depend on where the robot believes that it is.

pub(crate) mod occupancy;
pub(crate) mod proximity;
mod settings;
mod stage;
pub mod unseen;

pub use self::occupancy::{Occupancy, OccupancyMap};
pub use self::proximity::Proximity;
pub(crate) use self::stage::LocalCostmap;

/// Obstacles farther off than this many metres do not limit the speed, and no free distance is measured beyond it.
pub const HORIZON: f64 = 2.5;
