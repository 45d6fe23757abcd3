//! What the guard keeps clear of while the robot docks or undocks. Metres, in the robot's frame.
//!
//! The robot then drives straight, with no planner to give things room. The camera sees only where someone's shoes are, and
//! the rest of them reaches farther.

use super::settings::SETTINGS;
use crate::primitives::geometry::{Point, Pose};

/// Whether the robot is so near a dock that it must creep.
pub(super) fn is_at(dock: &Pose) -> bool {
    dock.translation.vector.norm() < SETTINGS.dock_reach
}

/// The obstacles without the dock itself, and with elbow room ahead. `newcomers` have lately come onto the floor, and may
/// be people, so they get that room to the side as well. `dock` is its contacts, facing out of it.
pub(super) fn threats(dock: &Pose, obstacles: &[Point], newcomers: impl Iterator<Item = Point>) -> Vec<Point> {
    let is_other = |spot: &Point| !is_at(dock) || dock.inverse_transform_point(spot).x > SETTINGS.dock_depth;
    let room = SETTINGS.dock_elbow_room;
    let inwards = |spot: Point| Point::new(spot.x, spot.y - spot.y.clamp(-room, room));
    let nearer = |spot: Point| Point::new(spot.x - (spot.x / 2.0).clamp(0.0, room), spot.y);
    let beside = newcomers.filter(|spot| spot.x > 0.0).filter(is_other).map(inwards);
    obstacles.iter().copied().filter(is_other).chain(beside).map(nearer).collect()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::costmap::HORIZON;
    use crate::primitives::geometry::pose;
    use crate::safety::free_distance::free_distance;

    /// How far the robot could go one way, with a dock 0.7 m ahead and one thing at a spot.
    fn room(way: f64, [x, y]: [f64; 2], is_new: bool) -> f64 {
        let spot = Point::new(x, y);
        free_distance(0.17, way, 0.0, &threats(&pose(0.7, 0.0, PI), &[spot], is_new.then_some(spot).into_iter()))
    }

    #[test]
    fn the_robot_stops_well_short_of_all_but_the_dock() {
        assert!(room(1.0, [0.45, 0.0], false) < 0.15);
        assert_eq!(room(1.0, [0.68, 0.0], true), HORIZON);
    }

    #[test]
    fn it_waits_for_a_newcomer_beside_its_way_and_passes_a_fixture_there() {
        for side in [-0.26, 0.26] {
            assert!(room(1.0, [0.3, side], true) < 0.1);
            assert_eq!(room(1.0, [0.3, side], false), HORIZON);
            assert_eq!(room(-1.0, [0.05, side], true), HORIZON, "it may always back away");
        }
        assert_eq!(room(1.0, [0.3, 0.4], true), HORIZON);
    }
}
