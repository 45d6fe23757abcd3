//! The local planner: a smooth path round whatever is in the way, to somewhere a few metres on.
//! The odometry's frame, in metres.

use super::clearance::Clearance;
use crate::costmap::occupancy::CELL;
use crate::planning::settings::SETTINGS;
use crate::primitives::Grid;
use crate::primitives::geometry::{Point, Vector, points_along};
use crate::primitives::grid_search::{Terrain, cheapest_path};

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
pub struct PlanRequest<'a> {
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
pub fn plan(around: &Clearance, robot: Point, request: &PlanRequest) -> Option<Vec<Point>> {
    let mut familiar = around.proximity.occupancy().map(|_| request.last.is_empty());
    for &point in request.last.iter().step_by(3) {
        familiar.indices_near(point, 0.2).for_each(|index| familiar.values[index] = true);
    }
    let ground = Ground { around, robot, request, escape_gap: around.gap(robot) - CELL / 2.0, familiar: &familiar };
    let mut path = cheapest_path(&familiar, robot, &ground)?;
    if let Some(end) = path.last_mut().filter(|end| (**end - request.target).norm() < CELL) {
        *end = request.target;
    }
    path[0] = robot;
    if request.caution == Caution::Optimistic {
        straighten(around, &mut path);
    }
    smooth(around, &mut path);
    Some(path)
}

struct Ground<'a> {
    around: &'a Clearance<'a>,
    robot: Point,
    request: &'a PlanRequest<'a>,
    escape_gap: f64,
    familiar: &'a Grid<bool>,
}

impl Terrain for Ground<'_> {
    fn effort(&self, at: Point) -> Option<f64> {
        let gap = self.around.gap(at);
        if gap < SETTINGS.least_gap && (gap < self.escape_gap || (at - self.robot).norm() > SETTINGS.escape_reach) {
            return None;
        }
        let unseen = match self.request.caution {
            _ if self.around.proximity.is_seen_free(at) => 0.0,
            Caution::Optimistic => 0.1,
            Caution::Cautious => 1.0,
        };
        let fickle = if self.familiar.get(at) == Some(true) { 0.0 } else { SETTINGS.change_cost };
        let off_lane =
            self.request.lane.iter().map(|spot| (spot - at).norm_squared()).reduce(f64::min).map_or(0.0, f64::sqrt);
        let astray = (off_lane - SETTINGS.lane_slack).max(0.0);
        (off_lane < SETTINGS.lane_limit)
            .then(|| 1.0 + SETTINGS.squeeze_cost * squeeze(gap).powi(4) + unseen + fickle + astray)
    }

    fn ending(&self, at: Point) -> Option<f64> {
        let shortfall = (at - self.request.target).norm();
        (shortfall <= self.request.tolerance.max(CELL)).then_some(SETTINGS.shortfall_cost * shortfall)
    }

    fn estimate(&self, at: Point) -> f64 {
        (at - self.request.target).norm()
    }
}

/// 0 with room to spare, 1 at the least gap, and more below that.
fn squeeze(gap: f64) -> f64 {
    ((SETTINGS.easy_gap - gap) / (SETTINGS.easy_gap - SETTINGS.least_gap)).max(0.0)
}

/// Makes the path straight wherever that is through open floor. On a grid it would zigzag.
fn straighten(around: &Clearance, path: &mut [Point]) {
    const STRIDE: usize = 5;
    let mut from = 0;
    while from + STRIDE < path.len() {
        let ends = (from + STRIDE..path.len()).step_by(STRIDE);
        let to = ends
            .take_while(|&to| gap_along(around, path[from], path[to]) > 0.8 * SETTINGS.easy_gap)
            .last()
            .unwrap_or(from);
        for index in from + 1..to {
            path[index] = path[from].lerp(&path[to], (index - from) as f64 / (to - from) as f64);
        }
        from = to.max(from + STRIDE);
    }
}

/// Pulls the path taut and pushes it off obstacles, like an elastic band, which takes out the grid's corners.
fn smooth(around: &Clearance, path: &mut [Point]) {
    for _ in 0..SETTINGS.smoothing_rounds {
        for index in 1..path.len().saturating_sub(1) {
            let (here, gap) = (path[index], around.gap(path[index]));
            let Some(along) = (path[index + 1] - path[index - 1]).try_normalize(1e-9) else { continue };
            let side = Vector::new(-along.y, along.x) * CELL / 2.0;
            let roomier = (around.gap(here + side) - around.gap(here - side)) / CELL;
            let taut = nalgebra::center(&path[index - 1], &path[index + 1]);
            let moved = here + (taut - here) * 0.7 + side * (0.25 * roomier * squeeze(gap).min(1.0).powi(3));
            if around.gap(moved) >= gap.min(2.0 * SETTINGS.least_gap) {
                path[index] = moved;
            }
        }
    }
}

/// The least gap on the straight line between two points.
pub fn gap_along(around: &Clearance, from: Point, to: Point) -> f64 {
    points_along(from, to, CELL).map(|point| around.gap(point)).fold(f64::INFINITY, f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::costmap::{OccupancyMap, Proximity};
    use crate::planning::clearance::MapLimits;
    use crate::primitives::geometry::Pose;
    use crate::static_map::DistanceField;

    /// The least gap along a path from the origin to (3, 0) between these walls.
    fn least_gap(walls: &str) -> Option<f64> {
        let field = DistanceField::of(&crate::testing::world(walls), &[]).unwrap();
        let proximity = Proximity::of(&OccupancyMap::new(0.17));
        let limits = Some(MapLimits { field: &field, to_world: Pose::identity(), slack: 0.0 });
        let around = Clearance { proximity: &proximity, limits, radius: 0.17 };
        let request = PlanRequest {
            target: Point::new(3.0, 0.0),
            tolerance: 0.2,
            caution: Caution::Optimistic,
            last: &[],
            lane: &[],
        };
        let path = plan(&around, Point::origin(), &request)?;
        assert!((path[path.len() - 1] - request.target).norm() < 0.01);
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
