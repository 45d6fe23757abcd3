//! The fifth stage: a route across the world, a local path for the next few metres of it, and the speeds that drive that among people.
//!
//! It runs only when an action of the control stage has somewhere to go, so those actions call its step.

pub(crate) mod clearance;
pub(crate) mod local_planner;
mod reference;
pub(crate) mod route;
mod sampling;
mod settings;
mod stage;
#[cfg(test)]
mod tests;

pub use self::route::{Route, RouteRequest, Waypoint};
pub(crate) use self::stage::{PathFollower, PlanningInputs};

/// The least room that a path may leave round the robot, in metres.
pub const LEAST_GAP: f64 = settings::SETTINGS.least_gap;
