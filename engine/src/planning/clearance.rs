//! How much room the robot has at a spot, between what it has seen and what the world says is there.

use crate::costmap::Proximity;
use crate::primitives::geometry::{Point, Pose};
use crate::static_map::DistanceField;

/// What the local planner keeps clear of: what was seen, and what the world says is there.
#[derive(Clone, Copy)]
pub struct Clearance<'a> {
    /// What was seen.
    pub proximity: &'a Proximity,
    /// The world's walls and keep-out zones, when the robot knows where it is among them.
    pub limits: Option<MapLimits<'a>>,
    /// The robot's.
    pub radius: f64,
}

/// The world's walls and keep-out zones, placed around the robot.
#[derive(Clone, Copy)]
pub struct MapLimits<'a> {
    /// The distance to them.
    pub field: &'a DistanceField,
    /// Takes the odometry's frame to the world's.
    pub to_world: Pose,
    /// They are taken to be this much farther off, so that an error in the pose never shuts a door that is seen open.
    pub slack: f64,
}

impl Clearance<'_> {
    /// The gap that the robot would have around it at a point; negative where it would touch.
    #[inline]
    pub fn gap(&self, point: Point) -> f64 {
        let told =
            self.limits.map_or(f64::INFINITY, |limits| limits.field.distance(limits.to_world * point) + limits.slack);
        self.proximity.upper(point).min(told) - self.radius
    }
}
