//! How far a round robot can drive before it touches something. Metres and radians, in the robot's frame.

use std::f64::consts::TAU;

use crate::costmap::HORIZON;
use crate::primitives::geometry::{Point, Pose, arc, least_by, pose, position, wrap};
use crate::safety::settings::SETTINGS;

/// How far a round robot can go forwards (`way` 1) or backwards (-1), turning so much for each metre, before it touches.
/// It may always move away from what it is already too near.
pub fn free_distance(radius: f64, way: f64, turn_by_metre: f64, obstacles: &[Point]) -> f64 {
    const STEP: f64 = 0.02;
    /// No one holds a turn for ever: past this angle the arc is taken to run straight.
    const MOST_TURN: f64 = 0.6;
    let reach = (radius + SETTINGS.side_margin).powi(2);
    let (mut here, mut clear_until) = (Pose::identity(), 0);
    for step in 0..(HORIZON / STEP) as usize {
        let turn = (turn_by_metre * STEP).clamp(-MOST_TURN - here.rotation.angle(), MOST_TURN - here.rotation.angle());
        here *= arc(way * STEP, turn);
        if step < clear_until {
            continue;
        }
        let (centre, mut nearest) = (position(&here), f64::INFINITY);
        for point in obstacles {
            let square = (point - centre).norm_squared();
            if square < reach.min(point.coords.norm_squared()) {
                return step as f64 * STEP;
            }
            nearest = nearest.min(square);
        }
        clear_until = step.saturating_add(((nearest.sqrt() - reach.sqrt()) / STEP) as usize);
    }
    HORIZON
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
