//! The local planner and the sampler together, driving an ideal robot among drawn walls.

use super::clearance::{Clearance, MapLimits};
use super::{PathFollower, PlanningInputs};
use crate::costmap::{OccupancyMap, Person, Proximity};
use crate::primitives::Twist;
use crate::primitives::geometry::{Point, Pose, Vector, arc, pose, position};
use crate::static_map::DistanceField;

const TARGET: Point = Point::new(3.5, 0.0);
const RADIUS: f64 = 0.17;
const HALL: &str = "wall (-2, -1.3) (9, -1.3)\nwall (-2, 1.3) (9, 1.3)";

#[derive(Debug)]
struct Drive {
    to_walls: f64,
    /// The least gap to the person, and how far to the left of them the robot then was.
    to_person: (f64, f64),
}

/// Drives to the target, with each command obeyed a tick late. `None` if there is no way.
fn drive(walls: &str, mut odometry: Pose, mut people: Vec<Person>, keeps_left: bool) -> Option<Drive> {
    let field = DistanceField::of(&crate::testing::world(walls), &[]).unwrap();
    let proximity = Proximity::of(&OccupancyMap::new(RADIUS));
    let limits = Some(MapLimits { field: &field, to_world: Pose::identity(), slack: 0.0 });
    let clearance = Clearance { proximity: &proximity, limits, radius: RADIUS };
    let (mut follower, mut motion) = (PathFollower::default(), Twist::STOP);
    let mut drive = Drive { to_walls: 9.0, to_person: (9.0, 0.0) };
    for _ in 0..300 {
        let now = PlanningInputs { people: &people, motion, keeps_left, ..PlanningInputs::alone(clearance, odometry) };
        follower.plan(&now, TARGET, 0.2, &[]).then_some(())?;
        let command = follower.step(&now, true);
        odometry *= arc(0.05 * (motion.speed + command.speed), 0.05 * (motion.turn + command.turn));
        motion = command;
        drive.to_walls = drive.to_walls.min(clearance.gap(position(&odometry)));
        for person in &mut people {
            person.position += person.velocity * 0.1;
            let offset = position(&odometry) - person.position;
            let gap = offset.norm() - RADIUS - Person::RADIUS;
            drive.to_person = if gap < drive.to_person.0 { (gap, offset.y) } else { drive.to_person };
        }
        if (position(&odometry) - TARGET).norm() < 0.08 {
            return Some(drive);
        }
    }
    panic!("it never arrived, and is at {odometry}");
}

fn alone(walls: &str) -> Option<Drive> {
    drive(walls, Pose::identity(), Vec::new(), false)
}

fn walker(x: f64, y: f64, velocity: Vector) -> Vec<Person> {
    vec![Person { id: 1, position: Point::new(x, y), velocity, spread: 0.05, is_in_view: true }]
}

#[test]
fn an_obstacle_is_given_a_wide_berth() {
    assert!(alone("wall (1.5, -0.3) (1.5, 0.3)").unwrap().to_walls > 0.17);
}

#[test]
fn a_gap_a_tenth_of_a_metre_wider_than_the_robot_is_driven_through_wherever_it_lies() {
    for jamb in [-0.22, -0.2, 0.11, 0.53, -0.94] {
        let drive = alone(&format!("wall (1.5, -9) (1.5, {jamb})\nwall (1.5, {}) (1.5, 9)", jamb + 2.0 * RADIUS + 0.1));
        assert!(drive.as_ref().is_some_and(|drive| drive.to_walls > 0.01), "{jamb}: {drive:?}");
    }
}

#[test]
fn the_space_between_a_chairs_legs_is_no_way() {
    assert!(alone("wall (1.5, -9) (1.5, -0.18)\nwall (1.5, 0.19) (1.5, 9)").is_none());
}

#[test]
fn it_turns_round_in_a_dead_end_and_leaves_a_jamb_that_it_stands_against() {
    let dead_end = "wall (1, -0.25) (-0.25, -0.25) (-0.25, 0.25) (1, 0.25)";
    assert!(drive(dead_end, pose(0.0, 0.0, 3.0), Vec::new(), false).unwrap().to_walls > 0.03);
    assert!(alone("wall (0.15, 0.1) (0.15, 9)\nwall (0.15, -0.7) (0.15, -9)").unwrap().to_walls > 0.0);
}

#[test]
fn someone_who_comes_head_on_is_passed_on_the_set_side_with_room_to_spare() {
    for (keeps_left, side) in [(false, -1.0), (true, 1.0)] {
        let drive = drive(HALL, Pose::identity(), walker(4.5, 0.0, Vector::new(-0.8, 0.0)), keeps_left).unwrap();
        assert!(drive.to_person.0 > 0.12 && drive.to_person.1 * side > 0.0, "{drive:?}");
    }
}

#[test]
fn it_yields_to_someone_who_crosses_a_way_too_narrow_to_swerve_in() {
    let narrow = "wall (-2, -0.4) (9, -0.4)\nwall (-2, 0.4) (9, 0.4)";
    let drive = drive(narrow, Pose::identity(), walker(1.5, -1.5, Vector::new(0.0, 0.45)), false).unwrap();
    assert!(drive.to_person.0 > 0.08, "{drive:?}");
}
