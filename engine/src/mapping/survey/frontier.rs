//! Finds the passages that have not been travelled: floor that is wide enough, and that ends in what has not been seen.

use super::Survey;
use crate::primitives::Grid;
use crate::primitives::geometry::{Point, Pose, angle_of, position};
use crate::primitives::grid_search::{Terrain, cheapest_path};

const CELL: f64 = 0.15;
/// Unseen floor must fill this share of a square. Less is a shadow, or a gap between two rays.
const UNSEEN_SHARE: f64 = 0.4;
/// That square reaches this many metres from its middle.
const UNSEEN_REACH: f64 = 0.45;
/// A spot this near one that a look did not settle is left alone.
const TRIED: f64 = 0.8;
/// The robot cannot see the floor this near, nor is it held to a passage's width there.
const BESIDE: f64 = 0.7;
/// A half turn costs as much as driving this far, so that the robot finishes the corridor that it is in.
const TURNING_COST: f64 = 5.0;

struct Ground<'a> {
    /// Whether each cell is seen floor, and its distance to the nearest wall.
    is_floor: Grid<bool>,
    is_unseen: Grid<bool>,
    room: Grid<f32>,
    least_room: f64,
    radius: f64,
    robot: Pose,
    tried: &'a [Point],
}

impl Survey {
    /// The way, in the survey's frame, to the nearest end of a passage of some width; `None` if none is left.
    pub(crate) fn way_to_unseen(&self, width: f64, radius: f64, tried: &[Point]) -> Option<Vec<Point>> {
        let count = |at: Point, is_counted: fn(&super::Cell) -> bool| {
            self.cells
                .indices_near(at, CELL / 2.0 - 0.01)
                .filter(|&index| is_counted(&self.cells.values[index]))
                .count()
        };
        let coarse =
            |value: &dyn Fn(Point) -> bool| Grid::sampled(self.cells.origin, CELL, self.cells.size_in(CELL), value);
        let ground = Ground {
            is_floor: coarse(&|at| count(at, |cell| cell.is_seen && cell.votes <= 0) > 2),
            is_unseen: coarse(&|at| count(at, |cell| cell.is_seen) <= 2),
            room: coarse(&|at| count(at, |cell| cell.votes > 0) > 0).distances(),
            least_room: width / 2.0,
            radius,
            robot: self.to_plan * self.odometry,
            tried,
        };
        cheapest_path(&ground.room, self.here(), &ground)
    }

    /// Whether its frame is fixed, and it has begun to map.
    pub(crate) fn has_begun(&self) -> bool {
        self.mapped_at.is_some()
    }
}

impl Terrain for Ground<'_> {
    fn effort(&self, at: Point) -> Option<f64> {
        let (room, is_beside) = (f64::from(self.room.get(at)?), (at - position(&self.robot)).norm() < BESIDE);
        let is_open =
            if is_beside { room > self.radius / 2.0 } else { room >= self.least_room && self.is_floor.get(at)? };
        is_open.then(|| 1.0 + 3.0 * (1.0 - room / 1.2).max(0.0))
    }

    fn ending(&self, at: Point) -> Option<f64> {
        let is_open_unseen = |&index: &usize| {
            self.is_unseen.values[index] && f64::from(self.room.values[index]) >= 0.7 * self.least_room
        };
        let around = || self.room.indices_near(at, UNSEEN_REACH);
        let is_end = f64::from(self.room.get(at)?) >= self.least_room
            && (at - position(&self.robot)).norm() > BESIDE
            && around().filter(is_open_unseen).count() as f64 > UNSEEN_SHARE * around().count() as f64
            && self.tried.iter().all(|spot| (spot - at).norm() > TRIED);
        is_end.then(|| {
            TURNING_COST * angle_of(self.robot.inverse_transform_point(&at).coords).abs() / std::f64::consts::PI
        })
    }

    fn estimate(&self, _: Point) -> f64 {
        0.0
    }
}
