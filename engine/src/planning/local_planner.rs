//! The local planner: a smooth path round whatever is in the way, to somewhere a few metres on.
//! The odometry's frame, in metres.

use super::PlanningInputs;
use super::clearance::Clearance;
use crate::costmap::occupancy::CELL;
use crate::planning::settings::SETTINGS;
use crate::primitives::geometry::{Point, Vector, points_along, position};
use crate::primitives::grid_search::{Terrain, cheapest_path};
use crate::primitives::{Grid, Reused, reused};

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
pub(crate) fn plan(now: &PlanningInputs, request: &PlanRequest) -> Option<Vec<Point>> {
    let (around, robot) = (&now.clearance, position(&now.odometry));
    let area = around.proximity.occupancy();
    let mut familiar = Reused(area.with_values(reused::filled(request.last.is_empty(), area.values.len())));
    for &point in request.last.iter().step_by(3) {
        familiar.indices_near(point, 0.2).for_each(|index| familiar.values[index] = true);
    }
    let ground = Ground { now, robot, request, escape_gap: around.gap(robot) - CELL / 2.0, familiar: &familiar };
    let mut path = cheapest_path(&familiar, robot, &ground)?;
    if let Some(end) = path.last_mut().filter(|end| (**end - request.target).norm() < CELL) {
        *end = request.target;
    }
    path[0] = robot;
    if request.caution == Caution::Optimistic {
        straighten(now, &mut path);
    }
    smooth(now, &mut path);
    centre(around, &mut path);
    Some(path)
}

struct Ground<'a> {
    now: &'a PlanningInputs<'a>,
    robot: Point,
    request: &'a PlanRequest<'a>,
    escape_gap: f64,
    familiar: &'a Grid<bool>,
}

impl Terrain for Ground<'_> {
    fn effort(&self, at: Point) -> Option<f64> {
        let (around, gap) = (&self.now.clearance, self.now.wary_gap(at));
        let gap = if (-CELL / 2.0..SETTINGS.tight_gap).contains(&gap) { widest_gap_in_cell(around, at) } else { gap };
        if gap < SETTINGS.least_gap && (gap < self.escape_gap || (at - self.robot).norm() > SETTINGS.escape_reach) {
            return None;
        }
        let unseen = match self.request.caution {
            _ if around.proximity.is_seen_free(at) => 0.0,
            _ if (at - self.robot).norm() < self.now.blind_reach + 2.0 * CELL => SETTINGS.blind_cost,
            Caution::Optimistic => 0.1,
            Caution::Cautious => 1.0,
        };
        let fickle = if self.familiar.get(at) == Some(true) { 0.0 } else { SETTINGS.change_cost };
        let off_lane =
            self.request.lane.iter().map(|spot| (spot - at).norm_squared()).reduce(f64::min).map_or(0.0, f64::sqrt);
        let astray = (off_lane - SETTINGS.lane_slack).max(0.0);
        (off_lane < SETTINGS.lane_limit).then(|| 1.0 + self.now.squeeze_cost(gap) + unseen + fickle + astray)
    }

    fn ending(&self, at: Point) -> Option<f64> {
        let shortfall = (at - self.request.target).norm();
        (shortfall <= self.request.tolerance.max(CELL)).then_some(SETTINGS.shortfall_cost * shortfall)
    }

    fn estimate(&self, at: Point) -> f64 {
        (at - self.request.target).norm()
    }
}

/// The gap at the best spot of a cell. The middle of a narrow way seldom runs through a cell's centre, but to each side
/// of it the gap falls evenly, so its peak can be told from the two neighbours.
fn widest_gap_in_cell(around: &Clearance, centre: Point) -> f64 {
    let gap = around.gap(centre);
    let peak = |step: Vector| {
        let (before, after) = (around.gap(centre - step), around.gap(centre + step));
        if gap >= before.max(after) { gap + (before - after).abs() / 2.0 } else { gap }
    };
    peak(Vector::x() * CELL).max(peak(Vector::y() * CELL))
}

/// 0 with room to spare, 1 at the least gap, and more below that.
pub(super) fn squeeze(gap: f64) -> f64 {
    ((SETTINGS.easy_gap - gap) / (SETTINGS.easy_gap - SETTINGS.least_gap)).max(0.0)
}

/// Makes the path straight wherever that is through open floor. On a grid it would zigzag.
fn straighten(now: &PlanningInputs, path: &mut [Point]) {
    const STRIDE: usize = 5;
    let mut from = 0;
    while from + STRIDE < path.len() {
        let ends = (from + STRIDE..path.len()).step_by(STRIDE);
        let to = ends
            .take_while(|&to| {
                points_along(path[from], path[to], CELL).all(|at| now.wary_gap(at) > 0.8 * SETTINGS.easy_gap)
            })
            .last()
            .unwrap_or(from);
        for index in from + 1..to {
            path[index] = path[from].lerp(&path[to], (index - from) as f64 / (to - from) as f64);
        }
        from = to.max(from + STRIDE);
    }
}

/// Pulls the path taut and pushes it off obstacles, like an elastic band, which takes out the grid's corners.
fn smooth(now: &PlanningInputs, path: &mut [Point]) {
    for _ in 0..SETTINGS.smoothing_rounds {
        for index in 1..path.len().saturating_sub(1) {
            let (here, gap) = (path[index], now.wary_gap(path[index]));
            let Some(along) = (path[index + 1] - path[index - 1]).try_normalize(1e-9) else { continue };
            let side = Vector::new(-along.y, along.x) * CELL / 2.0;
            let roomier = (now.wary_gap(here + side) - now.wary_gap(here - side)) / CELL;
            let taut = nalgebra::center(&path[index - 1], &path[index + 1]);
            let moved = here + (taut - here) * 0.7 + side * (0.25 * roomier * squeeze(gap).min(1.0).powi(3));
            if now.clearance.gap(moved) >= (gap - CELL / 5.0).min(SETTINGS.tight_gap) {
                path[index] = moved;
            }
        }
    }
}

/// Moves the path to the very middle of each tight gap, which the band's pull keeps it from.
fn centre(around: &Clearance, path: &mut [Point]) {
    for index in 1..path.len().saturating_sub(1) {
        let span = path[(index + 2).min(path.len() - 1)] - path[index.saturating_sub(2)];
        let Some(along) = span.try_normalize(1e-9).filter(|_| around.gap(path[index]) < SETTINGS.tight_gap) else {
            continue;
        };
        let (here, side) = (path[index], Vector::new(-along.y, along.x) * CELL);
        // Where both sides are near, half the difference between their gaps is the way to the middle.
        let (left, right) = (around.gap(here + side), around.gap(here - side));
        if around.gap(here) > left.max(right) {
            path[index] += side * ((left - right) / (2.0 * CELL));
        }
    }
}

/// The least gap on the straight line between two points.
pub fn gap_along(around: &Clearance, from: Point, to: Point) -> f64 {
    points_along(from, to, CELL).map(|point| around.gap(point)).fold(f64::INFINITY, f64::min)
}
