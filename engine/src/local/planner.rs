//! The local planner: a smooth path round whatever is in the way, to somewhere a few metres on.
//! The odometry's frame, in metres.

use super::Surroundings;
use super::occupancy::CELL;
use crate::geometry::{Point, Vector, points_along};
use crate::grid::Grid;
use crate::grid_search::{Terrain, cheapest_path};

/// The least gap that a path may leave around the robot. A door 0.2 m wider than the robot leaves twice this.
pub const LEAST_GAP: f64 = 0.045;
/// With this much around it the robot gains nothing from more.
const EASY_GAP: f64 = 0.45;
/// How many times dearer a metre is at the least gap.
const SQUEEZE_EFFORT: f64 = 7.0;
/// A robot that is already too near something may pass through as little room as it has, this far.
const ESCAPE_REACH: f64 = 0.4;
/// Ending a metre short of the target costs as much as driving this far.
const SHORTFALL_COST: f64 = 4.0;
/// Ground away from the last path is this much dearer, so that the robot does not dither between two sides.
const FICKLE_EFFORT: f64 = 0.15;
/// Beyond the first distance from its lane ground grows dearer, and beyond the second the path may not go.
const LANE_REACH: (f64, f64) = (0.6, 2.2);
const SMOOTHING_ROUNDS: usize = 14;

/// How the planner treats ground that it has not seen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Caution {
    /// Unknown ground is taken to be free, until the camera says otherwise.
    #[default]
    Optimistic,
    /// The robot prefers ground that it has seen, and looks before it drives onto any other.
    Cautious,
}

/// The path that is wanted.
#[derive(Clone, Copy, Debug)]
pub struct Wish<'a> {
    /// Where it should end.
    pub target: Point,
    /// How far from there it may end, if the spot itself is hard to reach.
    pub tolerance: f64,
    /// What to make of unseen ground.
    pub caution: Caution,
    /// The last path, to keep near if all else is equal.
    pub last: &'a [Point],
    /// Spots along the route, to keep near where the world has no walls to say which way is a way. May be empty.
    pub lane: &'a [Point],
}

/// A path from the robot to the target, with points about a cell apart; `None` if there is no way.
pub fn plan(around: &Surroundings, robot: Point, wish: &Wish) -> Option<Vec<Point>> {
    let mut familiar = around.proximity.occupancy().map(|_| wish.last.is_empty());
    for &point in wish.last.iter().step_by(3) {
        familiar.indices_near(point, 0.2).for_each(|index| familiar.values[index] = true);
    }
    let ground = Ground { around, robot, wish, escape_gap: around.gap(robot) - CELL / 2.0, familiar: &familiar };
    let mut path = cheapest_path(&familiar, robot, &ground)?;
    if let Some(end) = path.last_mut().filter(|end| (**end - wish.target).norm() < CELL) {
        *end = wish.target;
    }
    path[0] = robot;
    if wish.caution == Caution::Optimistic {
        straighten(around, &mut path);
    }
    smooth(around, &mut path);
    Some(path)
}

struct Ground<'a> {
    around: &'a Surroundings<'a>,
    robot: Point,
    wish: &'a Wish<'a>,
    escape_gap: f64,
    familiar: &'a Grid<bool>,
}

impl Terrain for Ground<'_> {
    fn effort(&self, at: Point) -> Option<f64> {
        let gap = self.around.gap(at);
        if gap < LEAST_GAP && (gap < self.escape_gap || (at - self.robot).norm() > ESCAPE_REACH) {
            return None;
        }
        let unseen = match self.wish.caution {
            _ if self.around.proximity.is_seen_free(at) => 0.0,
            Caution::Optimistic => 0.1,
            Caution::Cautious => 1.0,
        };
        let fickle = if self.familiar.get(at) == Some(true) { 0.0 } else { FICKLE_EFFORT };
        let off_lane =
            self.wish.lane.iter().map(|spot| (spot - at).norm_squared()).reduce(f64::min).map_or(0.0, f64::sqrt);
        let astray = (off_lane - LANE_REACH.0).max(0.0);
        (off_lane < LANE_REACH.1).then(|| 1.0 + SQUEEZE_EFFORT * squeeze(gap).powi(4) + unseen + fickle + astray)
    }

    fn ending(&self, at: Point) -> Option<f64> {
        let shortfall = (at - self.wish.target).norm();
        (shortfall <= self.wish.tolerance.max(CELL)).then_some(SHORTFALL_COST * shortfall)
    }

    fn estimate(&self, at: Point) -> f64 {
        (at - self.wish.target).norm()
    }
}

/// 0 with room to spare, 1 at the least gap, and more below that.
fn squeeze(gap: f64) -> f64 {
    ((EASY_GAP - gap) / (EASY_GAP - LEAST_GAP)).max(0.0)
}

/// Makes the path straight wherever that is through open floor. On a grid it would zigzag.
fn straighten(around: &Surroundings, path: &mut [Point]) {
    const STRIDE: usize = 5;
    let mut from = 0;
    while from + STRIDE < path.len() {
        let ends = (from + STRIDE..path.len()).step_by(STRIDE);
        let to = ends.take_while(|&to| gap_along(around, path[from], path[to]) > 0.8 * EASY_GAP).last().unwrap_or(from);
        for index in from + 1..to {
            path[index] = path[from].lerp(&path[to], (index - from) as f64 / (to - from) as f64);
        }
        from = to.max(from + STRIDE);
    }
}

/// Pulls the path taut and pushes it off obstacles, like an elastic band, which takes out the grid's corners.
fn smooth(around: &Surroundings, path: &mut [Point]) {
    for _ in 0..SMOOTHING_ROUNDS {
        for index in 1..path.len().saturating_sub(1) {
            let (here, gap) = (path[index], around.gap(path[index]));
            let Some(along) = (path[index + 1] - path[index - 1]).try_normalize(1e-9) else { continue };
            let side = Vector::new(-along.y, along.x) * CELL / 2.0;
            let roomier = (around.gap(here + side) - around.gap(here - side)) / CELL;
            let taut = nalgebra::center(&path[index - 1], &path[index + 1]);
            let moved = here + (taut - here) * 0.7 + side * (0.25 * roomier * squeeze(gap).min(1.0).powi(3));
            if around.gap(moved) >= gap.min(2.0 * LEAST_GAP) {
                path[index] = moved;
            }
        }
    }
}

/// The least gap on the straight line between two points.
pub fn gap_along(around: &Surroundings, from: Point, to: Point) -> f64 {
    points_along(from, to, CELL).map(|point| around.gap(point)).fold(f64::INFINITY, f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::atlas::Field;
    use crate::geometry::Pose;
    use crate::local::{Limits, OccupancyMap, Proximity};

    /// The least gap along a path from the origin to (3, 0) between these walls.
    fn least_gap(walls: &str) -> Option<f64> {
        let field = Field::of(&crate::testing::world(walls), &[]).unwrap();
        let proximity = Proximity::of(&OccupancyMap::new(0.17));
        let limits = Some(Limits { field: &field, to_world: Pose::identity(), slack: 0.0 });
        let around = Surroundings { proximity: &proximity, limits, radius: 0.17 };
        let wish =
            Wish { target: Point::new(3.0, 0.0), tolerance: 0.2, caution: Caution::Optimistic, last: &[], lane: &[] };
        let path = plan(&around, Point::origin(), &wish)?;
        assert!((path[path.len() - 1] - wish.target).norm() < 0.01);
        Some(path.iter().map(|&point| around.gap(point)).fold(9.0, f64::min))
    }

    #[test]
    fn an_obstacle_is_given_a_wide_berth() {
        assert!(least_gap("wall (1.5, -0.3) (1.5, 0.3)").unwrap() > 0.18);
    }

    #[test]
    fn a_door_a_little_wider_than_the_robot_is_taken_through_its_middle() {
        assert!(least_gap("wall (1.5, -9) (1.5, 0.51)\nwall (1.5, 1.05) (1.5, 9)").unwrap() > 0.08);
    }

    #[test]
    fn the_space_between_a_chairs_legs_is_no_way() {
        assert_eq!(least_gap("wall (1.5, -9) (1.5, -0.2)\nwall (1.5, 0.21) (1.5, 9)"), None);
    }
}
