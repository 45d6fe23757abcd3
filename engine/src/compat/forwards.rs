//! Items and methods of earlier releases, each of which only calls its successor.

use std::sync::Arc;

use crate::costmap::OccupancyMap;
use crate::localisation::Sighting;
use crate::localisation::belief::{Belief, Scan};
use crate::perception::{FloorRay, RemoteSight};
use crate::planning::clearance::Clearance;
use crate::planning::local_planner::{self, Caution, PlanRequest};
use crate::planning::{PathFollower, PlanningInputs};
use crate::primitives::geometry::{Point, Pose};
use crate::primitives::{Body, Measure, Senses, Twist};
use crate::runtime::link::{Command, OnboardEngine};
use crate::static_map::StaticMap;
use crate::{Engine, Order, Program, TickInputs};

#[deprecated(note = "use `TickInputs`, or give `Engine::tick` the senses alone")]
pub struct Inputs {
    pub senses: Senses,
    pub reload: Option<Program>,
}

impl From<Inputs> for TickInputs {
    fn from(inputs: Inputs) -> Self {
        Self::from(inputs.senses).with_reload(inputs.reload)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Manner {
    pub body: Body,
    pub stops: bool,
    pub caution: Caution,
    pub blind_reach: f64,
}

pub fn steer(around: &Clearance, odometry: &Pose, path: &[Point], manner: Manner) -> Twist {
    let Manner { body, stops, caution, blind_reach } = manner;
    let now = PlanningInputs { body, caution, blind_reach, ..PlanningInputs::alone(*around, *odometry) };
    PathFollower::along(path).step(&now, stops)
}

pub fn plan(around: &Clearance, robot: Point, request: &PlanRequest) -> Option<Vec<Point>> {
    local_planner::plan(&PlanningInputs::alone(*around, Pose::new(robot.coords, 0.0)), request)
}

impl Engine {
    #[deprecated(note = "put it in `TickInputs::orders`")]
    #[doc(hidden)]
    pub fn order(&mut self, order: Order) {
        self.waiting_orders.push(order);
    }

    #[deprecated(note = "put it in `TickInputs::remote_sight`")]
    #[doc(hidden)]
    pub fn see(&mut self, seen: RemoteSight) {
        self.waiting_sight = Some(seen);
    }

    #[deprecated(note = "put it in `TickInputs::marks`")]
    #[doc(hidden)]
    pub fn mark(&mut self, name: String) {
        self.mapping.add_marks(vec![name]);
    }
}

impl OnboardEngine {
    #[deprecated(note = "renamed to `add_command`")]
    #[doc(hidden)]
    pub fn hear(&mut self, command: Command) {
        self.add_command(command);
    }
}

impl OccupancyMap {
    #[deprecated(note = "renamed to `add_rays`")]
    #[doc(hidden)]
    pub fn see(&mut self, time: f64, odometry: &Pose, rays: &[FloorRay]) {
        self.add_rays(time, odometry, rays);
    }

    #[deprecated(note = "renamed to `add_bump`")]
    #[doc(hidden)]
    pub fn feel(&mut self, time: f64, odometry: &Pose, bearing: f64) {
        self.add_bump(time, odometry, bearing);
    }
}

impl Belief {
    #[deprecated(note = "renamed to `change_map`")]
    #[doc(hidden)]
    pub fn change_atlas(&mut self, static_map: Arc<StaticMap>) {
        self.change_map(static_map);
    }

    #[deprecated(note = "renamed to `add_scan`")]
    #[doc(hidden)]
    pub fn see_floor(&mut self, odometry: Pose, scan: impl FnOnce() -> Scan) {
        self.add_scan(odometry, scan);
    }

    #[deprecated(note = "renamed to `add_sighting`")]
    #[doc(hidden)]
    pub fn see_landmark(&mut self, odometry: Pose, sighting: Sighting) {
        self.add_sighting(odometry, sighting);
    }

    #[deprecated(note = "renamed to `add_axis`")]
    #[doc(hidden)]
    pub fn see_axis(&mut self, odometry: Pose, axis: Measure) {
        self.add_axis(odometry, axis);
    }
}
