//! How far a robot can drive before it touches something. Metres and radians, in the robot's frame.

use std::f64::consts::TAU;

use crate::costmap::HORIZON;
use crate::primitives::Footprint;
use crate::primitives::geometry::{Point, Pose, arc, least_by, pose, unit, wrap};
use crate::safety::settings::SETTINGS;

/// A robot is moved along its arc in steps of this length.
const STEP: f64 = 0.02;

/// How far a round robot can go forwards (`way` 1) or backwards (-1), turning so much for each metre, before it touches.
/// It may always move away from what it is already too near.
pub fn free_distance(radius: f64, way: f64, turn_by_metre: f64, obstacles: &[Point]) -> f64 {
    free_distance_for(&Footprint::round(radius), way, turn_by_metre, obstacles)
}

/// The same for a robot of any outline.
pub(crate) fn free_distance_for(footprint: &Footprint, way: f64, turn_by_metre: f64, obstacles: &[Point]) -> f64 {
    // A corner swings faster than the axle moves.
    let reach = footprint.reach();
    let stride = STEP * if footprint.is_round() { 1.0 } else { 1.0 + turn_by_metre.abs() * reach };
    let mut clear_until = 0;
    for (step, here) in poses_along(way, turn_by_metre).enumerate() {
        if step < clear_until {
            continue;
        }
        let (to_here, mut nearest) = (here.inverse(), f64::INFINITY);
        // Most points are too far from the robot's middle to be the nearest to its outline, and that is quick to tell.
        let (middle, mut too_far) = (Point::from(here.translation.vector), f64::INFINITY);
        for &point in obstacles {
            if (point - middle).norm_squared() > too_far {
                continue;
            }
            let gap = footprint.gap_to(to_here * point);
            if gap < SETTINGS.side_margin && gap < footprint.gap_to(point) {
                return step as f64 * STEP;
            }
            nearest = nearest.min(gap);
            too_far = (nearest.max(SETTINGS.side_margin) + reach + 1e-9).powi(2);
        }
        clear_until = step.saturating_add(((nearest - SETTINGS.side_margin) / stride) as usize);
    }
    HORIZON
}

/// How far the robot can go before its leading edge is over floor that `is_known` does not vouch for.
pub(super) fn known_distance(
    footprint: &Footprint,
    way: f64,
    turn_by_metre: f64,
    is_known: impl Fn(Point) -> bool,
) -> f64 {
    // The floor right beside an obstacle is never quite seen, so the probes are a little inside the outline.
    let probes = [-0.7, 0.0, 0.7].map(|angle| footprint.rim(unit(angle) * way) * 0.75);
    let mut poses = poses_along(way, turn_by_metre).enumerate().skip(2).step_by(2);
    let unknown = poses.find(|(_, here)| !probes.iter().all(|probe| is_known(here * probe)));
    unknown.map_or(HORIZON, |(step, _)| step as f64 * STEP)
}

/// The robot's pose after each step.
fn poses_along(way: f64, turn_by_metre: f64) -> impl Iterator<Item = Pose> {
    /// No one holds a turn for ever: past this angle the arc is taken to run straight.
    const MOST_TURN: f64 = 0.6;
    (0..(HORIZON / STEP) as usize).scan((Pose::identity(), 0.0), move |(here, turned), _| {
        let turn = (turn_by_metre * STEP).clamp(-MOST_TURN - *turned, MOST_TURN - *turned);
        *turned += turn;
        *here *= arc(way * STEP, turn);
        Some(*here)
    })
}

/// How far the robot could drive if it first turned to a bearing.
pub fn room_towards(radius: f64, bearing: f64, obstacles: &[Point]) -> f64 {
    let turned = pose(0.0, 0.0, -bearing);
    free_distance(radius, 1.0, 0.0, &obstacles.iter().map(|point| turned * point).collect::<Vec<_>>())
}

/// The bearing with the most room for a short way, and to each side of it. Of equals, the one with the least turn.
pub fn way_out(radius: f64, obstacles: &[Point]) -> f64 {
    const DIRECTIONS: usize = 16;
    const ENOUGH: f64 = 0.4;
    let bearing = |direction: usize| wrap(direction as f64 * TAU / DIRECTIONS as f64);
    let rooms: [f64; DIRECTIONS] = std::array::from_fn(|at| room_towards(radius, bearing(at), obstacles).min(ENOUGH));
    let worth = |at: usize| rooms[(at + DIRECTIONS - 1) % DIRECTIONS] + 3.0 * rooms[at] + rooms[(at + 1) % DIRECTIONS];
    least_by(0..DIRECTIONS, |&at| 1e-3 * bearing(at).abs() - worth(at)).map_or(0.0, bearing)
}
