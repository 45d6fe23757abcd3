//! MYNORCA's local layer: a map of the few metres around the robot, and driving within it.
//! All of it lies in the odometry's frame, so it holds however wrong the belief is.

pub mod occupancy;
pub mod planner;
pub mod proximity;
pub mod steering;
pub mod unseen;
mod vicinity;
pub mod wall_lines;

pub use occupancy::{Occupancy, OccupancyMap};
pub use proximity::Proximity;
pub(crate) use vicinity::Vicinity;

use crate::atlas::Field;
use crate::geometry::{Point, Pose};

/// What the local planner keeps clear of: what was seen, and what the world says is there.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    /// What was seen.
    pub proximity: &'a Proximity,
    /// The world's walls and keep-out zones, when the robot knows where it is among them.
    pub limits: Option<Limits<'a>>,
    /// The robot's.
    pub radius: f64,
}

/// The world's walls and keep-out zones, placed around the robot.
#[derive(Clone, Copy)]
pub struct Limits<'a> {
    /// The distance to them.
    pub field: &'a Field,
    /// Takes the odometry's frame to the world's.
    pub to_world: Pose,
    /// They are taken to be this much farther off, so that an error in the pose never shuts a door that is seen open.
    pub slack: f64,
}

impl Surroundings<'_> {
    /// The gap that the robot would have around it at a point; negative where it would touch.
    #[inline]
    pub fn gap(&self, point: Point) -> f64 {
        let told =
            self.limits.map_or(f64::INFINITY, |limits| limits.field.distance(limits.to_world * point) + limits.slack);
        self.proximity.upper(point).min(told) - self.radius
    }
}
