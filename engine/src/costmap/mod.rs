//! The second stage: a map of the floor, the obstacles and the people in the few metres around the robot, after MYNORCA's.
//!
//! It lies in the odometry's frame, so it does not depend on where the robot believes that it is.

mod cell;
mod dock_lane;
mod hazards;
mod inflation;
mod legs;
pub(crate) mod occupancy;
mod people;
pub(crate) mod proximity;
mod settings;
mod stage;
#[cfg(test)]
mod tests;
pub mod unseen;

pub use self::occupancy::{Occupancy, OccupancyMap};
pub use self::people::Person;
pub use self::proximity::Proximity;
pub(crate) use self::stage::LocalCostmap;

/// Obstacles farther off than this many metres do not limit the speed, and no free distance is measured beyond it.
pub const HORIZON: f64 = 2.5;
