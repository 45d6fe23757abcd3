//! The odometry and the local map, kept in step. The whole engine has one, and so does the robot's half of a link.

use super::OccupancyMap;
use crate::geometry::{Point, Pose};
use crate::guard::HORIZON;
use crate::odometry::OdometryHistory;
use crate::robot::BaseReading;

pub(crate) struct Vicinity {
    pub odometry: OdometryHistory,
    pub map: OccupancyMap,
    radius: f64,
    is_bumped: bool,
    /// Where the last picture was taken from.
    viewpoint: Option<Pose>,
}

/// When and whence a picture was taken.
pub(crate) struct Shot {
    /// The odometry at its exposure.
    pub odometry: Pose,
    /// That, turned as the pan head was.
    pub viewpoint: Pose,
    /// The viewpoint in the last picture's frame, if there was one.
    pub motion: Option<Pose>,
}

impl Vicinity {
    pub fn new(radius: f64) -> Self {
        Self {
            odometry: OdometryHistory::default(),
            map: OccupancyMap::new(radius),
            radius,
            is_bumped: false,
            viewpoint: None,
        }
    }

    pub fn feel(&mut self, time: f64, reading: &BaseReading) {
        self.odometry.push(time, reading.odometry);
        // The bumper stays pressed as the robot turns away, and would then mark obstacles all round it.
        if let (Some(bearing), false) = (reading.bump, std::mem::replace(&mut self.is_bumped, reading.bump.is_some())) {
            self.map.feel(time, &reading.odometry, bearing);
        }
    }

    /// Places the next picture, which was taken with the pan head at `head`.
    pub fn shoot(&mut self, exposed_at: f64, head: Pose) -> Shot {
        let odometry = self.odometry.at(exposed_at);
        let viewpoint = odometry * head;
        Shot { odometry, viewpoint, motion: self.viewpoint.replace(viewpoint).map(|last| last.inv_mul(&viewpoint)) }
    }

    pub fn has_had_a_picture(&self) -> bool {
        self.viewpoint.is_some()
    }

    /// Lists the obstacles within the guard's horizon, in the robot's frame.
    pub fn list_nearby(&self, nearby: &mut Vec<Point>) {
        let here = self.odometry.latest();
        let around = self.map.obstacles().iter().map(|point| here.inverse_transform_point(point));
        nearby.clear();
        nearby.extend(around.filter(|point| point.coords.norm() < HORIZON + self.radius));
    }
}
