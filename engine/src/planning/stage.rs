//! The planning stage's step: keeps a local path up to date, and steers along it.

use super::clearance::Clearance;
use super::local_planner::{self, Caution, PlanRequest};
use super::pure_pursuit::{self, PursuitSettings};
use crate::primitives::geometry::{Point, Pose, position};
use crate::primitives::{Body, Twist};

/// The robot and its surroundings in one tick, in the odometry's frame.
pub(crate) struct PlanningInputs<'a> {
    pub clearance: Clearance<'a>,
    pub odometry: Pose,
    pub body: Body,
    pub caution: Caution,
    /// How far from the robot's middle the camera's view of the floor begins.
    pub blind_reach: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct PathFollower {
    /// Empty when there is no way.
    path: Vec<Point>,
}

impl PathFollower {
    /// Plans afresh to within `tolerance` of a target, keeping near `lane` if that is given. Says whether there is a way.
    pub fn plan(&mut self, now: &PlanningInputs, target: Point, tolerance: f64, lane: &[Point]) -> bool {
        let request = PlanRequest { target, tolerance, caution: now.caution, last: &self.path, lane };
        self.path = local_planner::plan(&now.clearance, position(&now.odometry), &request).unwrap_or_default();
        !self.path.is_empty()
    }

    /// The speeds that follow the path, coming to rest at its end if `stops`.
    pub fn step(&self, now: &PlanningInputs, stops: bool) -> Twist {
        let settings = PursuitSettings { body: now.body, stops, caution: now.caution, blind_reach: now.blind_reach };
        pure_pursuit::steer(&now.clearance, &now.odometry, &self.path, settings)
    }

    pub fn path(&self) -> &[Point] {
        &self.path
    }

    pub fn length(&self) -> f64 {
        self.path.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum()
    }
}
