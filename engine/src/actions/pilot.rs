//! Keeps a local path up to date and steers along it, for the actions that go somewhere.

use super::Situation;
use crate::geometry::Point;
use crate::local::planner::{self, Wish};
use crate::local::steering::{self, Manner};
use crate::robot::Twist;

#[derive(Clone, Debug, Default)]
pub(super) struct Pilot {
    /// Empty when there is no way.
    path: Vec<Point>,
}

impl Pilot {
    /// Plans afresh, and says whether there is a way.
    pub fn plan(&mut self, now: &Situation, target: Point, tolerance: f64, lane: &[Point]) -> bool {
        let wish = Wish { target, tolerance, caution: now.caution, last: &self.path, lane };
        self.path = planner::plan(&now.surroundings(), now.robot(), &wish).unwrap_or_default();
        !self.path.is_empty()
    }

    pub fn path(&self) -> &[Point] {
        &self.path
    }

    pub fn length(&self) -> f64 {
        self.path.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum()
    }

    /// The speeds that follow the path, coming to rest at its end if `stops`.
    pub fn steer(&self, now: &Situation, stops: bool) -> Twist {
        let manner = Manner { body: now.body, stops, caution: now.caution, blind_reach: now.blind_reach };
        steering::steer(&now.surroundings(), &now.odometry, &self.path, manner)
    }
}
