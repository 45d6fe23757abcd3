//! The costmap stage's step.

use std::sync::Arc;

use super::{HORIZON, OccupancyMap, Proximity};
use crate::perception::Percepts;
use crate::primitives::geometry::{Point, Pose, position};

pub(crate) struct LocalCostmap {
    pub map: OccupancyMap,
    /// The distance to the nearest obstacle, as of the last picture.
    pub proximity: Arc<Proximity>,
    /// The obstacles within [`HORIZON`], in the robot's frame.
    pub nearby: Arc<Vec<Point>>,
    odometry: Pose,
    radius: f64,
    is_bumped: bool,
}

impl LocalCostmap {
    pub fn new(radius: f64) -> Self {
        let map = OccupancyMap::new(radius);
        let proximity = Arc::new(Proximity::of(&map));
        Self { map, proximity, nearby: Arc::default(), odometry: Pose::identity(), radius, is_bumped: false }
    }

    pub fn step(&mut self, percepts: &Percepts) {
        if let Ok(reading) = &percepts.base {
            self.odometry = reading.odometry;
            // The bumper stays pressed as the robot turns away, and would then mark obstacles all round it.
            if let Some(bearing) = reading.bump.filter(|_| !self.is_bumped) {
                self.map.add_bump(percepts.time, &reading.odometry, bearing);
            }
            self.is_bumped = reading.bump.is_some();
        }
        if percepts.voids_earlier_sights {
            self.map.forget_sights(position(&self.odometry));
        }
        if percepts.is_carried() {
            self.map.forget_distant(position(&self.odometry));
        }
        if let Some(observation) = percepts.evidence() {
            self.map.add_rays(percepts.time, &observation.viewpoint(), &observation.sight.rays);
            self.proximity = Arc::new(Proximity::of(&self.map));
        }
        self.list_nearby();
    }

    /// Forgets all but what is right beside the robot, since it may have been carried somewhere else.
    pub fn forget_distant(&mut self) {
        self.map.forget_distant(position(&self.odometry));
        self.list_nearby();
    }

    fn list_nearby(&mut self) {
        let around = self.map.obstacles().iter().map(|point| self.odometry.inverse_transform_point(point));
        let nearby = Arc::make_mut(&mut self.nearby);
        nearby.clear();
        nearby.extend(around.filter(|point| point.coords.norm() < HORIZON + self.radius));
    }
}
