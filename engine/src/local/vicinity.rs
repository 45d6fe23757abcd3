//! The local map, and where the robot is in it. The whole engine has one, and so does the robot's half of a link.

use super::OccupancyMap;
use crate::geometry::{Point, Pose};
use crate::guard::HORIZON;
use crate::robot::BaseReading;

pub(crate) struct Vicinity {
    /// The latest fused odometry.
    pub odometry: Pose,
    pub map: OccupancyMap,
    radius: f64,
    is_bumped: bool,
}

impl Vicinity {
    pub fn new(radius: f64) -> Self {
        Self { odometry: Pose::identity(), map: OccupancyMap::new(radius), radius, is_bumped: false }
    }

    pub fn feel(&mut self, time: f64, reading: &BaseReading) {
        self.odometry = reading.odometry;
        // The bumper stays pressed as the robot turns away, and would then mark obstacles all round it.
        if let (Some(bearing), false) = (reading.bump, std::mem::replace(&mut self.is_bumped, reading.bump.is_some())) {
            self.map.feel(time, &reading.odometry, bearing);
        }
    }

    /// Lists the obstacles within the guard's horizon, in the robot's frame.
    pub fn list_nearby(&self, nearby: &mut Vec<Point>) {
        let around = self.map.obstacles().iter().map(|point| self.odometry.inverse_transform_point(point));
        nearby.clear();
        nearby.extend(around.filter(|point| point.coords.norm() < HORIZON + self.radius));
    }
}
