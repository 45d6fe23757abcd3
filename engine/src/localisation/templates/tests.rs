//! A robot looks round in a drawn building, and must find the landmark that is there and none that is not.

use super::*;
use crate::costmap::OccupancyMap;
use crate::perception::FloorRay;
use crate::primitives::geometry::{pose, unit};
use crate::static_map::DistanceField;
use crate::testing::world;

const DOOR: &str = "wall (-4, 1) (0.55, 1)\nwall (1.45, 1) (5, 1)\nwall (-4, -1) (5, -1)\nwall (-4, 3.5) (5, 3.5)";
const PASSAGE: &str = "wall (-4, 1) (-0.4, 1) (-0.4, 5)\nwall (1.4, 5) (1.4, 1) (5, 1)\nwall (-4, -1) (5, -1)";
const END: &str = "wall (-4, 0.9) (1.8, 0.9) (1.8, -0.9) (-4, -0.9)";
const ROOM: &str = "wall (-4, 1.2) (1.5, 1.2) (1.5, -4)";

/// What is found of one landmark by a robot that turns to these headings at the origin.
fn find(walls: &str, landmark: &str, headings: &[f64]) -> (Vec<Pose>, Templates) {
    let field = DistanceField::of(&world(walls), &[]).unwrap();
    let (mut map, mut templates) = (OccupancyMap::new(0.17), Templates::of(&world(landmark)));
    let mut found = Vec::new();
    for frame in 0..60 {
        let odometry = pose(0.0, 0.0, headings[frame % headings.len()]);
        let ray = |column: i32| {
            let way = unit(f64::from(column) / 90.0);
            let touch = field.first_wall(Point::origin(), odometry * Point::from(way * 5.0));
            let range = touch.map_or(5.0, |touch| touch.coords.norm() + field.distance(touch));
            FloorRay {
                near: (way * 0.15).into(),
                far: (way * range).into(),
                hit: touch.is_some(),
                moving: false,
                sigma: 0.03,
            }
        };
        map.add_rays(frame as f64 / 10.0 + 0.1, &odometry, &(-64..64).map(ray).collect::<Vec<_>>());
        let in_world = |found: &Found| {
            let Sighting { bearing, range: Some(range), turned: Turned::Facing(facing), .. } = found.sighting else {
                panic!()
            };
            odometry * Pose::new(unit(bearing.value) * range.value, facing.value)
        };
        found = templates.update(&Proximity::of(&map), map.obstacles(), &odometry).iter().map(in_world).collect();
    }
    (found, templates)
}

#[track_caller]
fn check(walls: &str, kind: &str, expected: Option<(f64, f64, f64)>) {
    let (found, _) = find(walls, &format!("landmark it {kind} at (0, 0) facing 0"), &[-1.2, 0.0, 1.2, 2.4]);
    let Some((x, y, degrees)) = expected else { return assert_eq!(found, []) };
    let errors: Vec<Pose> = found.iter().map(|found| pose(x, y, f64::to_radians(degrees)).inv_mul(found)).collect();
    assert!(
        matches!(errors[..], [error] if error.translation.vector.norm() < 0.12 && error.rotation.angle().abs() < 0.1),
        "{errors:?}"
    );
}

#[test]
fn each_kind_is_found_where_it_is() {
    check(DOOR, "doorway width 0.9", Some((1.0, 1.0, -90.0)));
    check(PASSAGE, "junction width 1.8", Some((0.5, 1.0, -90.0)));
    check(END, "dead_end width 1.8", Some((1.8, 0.0, 180.0)));
    check(ROOM, "corner", Some((1.5, 1.2, -135.0)));
    let (walls, _) = find(ROOM, "landmark it wall at (0, 0) facing 0", &[0.0, 1.2]);
    assert!(!walls.is_empty() && walls.iter().all(|wall| (wall.inverse() * Point::new(1.5, 1.2)).x.abs() < 0.1));
}

#[test]
fn none_is_found_where_it_is_not() {
    check(PASSAGE, "doorway width 0.9", None);
    check(DOOR, "junction width 1.8", None);
    check(END, "doorway width 0.9", None);
    check(ROOM, "dead_end width 1.8", None);
    check(DOOR, "corner", None);
}

#[test]
fn a_worlds_own_template_is_found() {
    let alcove = "template alcove {
        solid (0, 0.6); solid (0, 0.9); solid (0, -0.6); solid (0, -0.9); solid (-0.4, 0.3); solid (-0.4, -0.3)
        solid (-0.2, 0.5); solid (-0.2, -0.5); clear (0, 0) beyond 0.3; clear (0.3, 0.8)
    }\nlandmark it alcove at (0, 0) facing 0";
    let (found, _) =
        find("wall (1.2, 3) (1.2, 0.5) (1.6, 0.5) (1.6, -0.5) (1.2, -0.5) (1.2, -3)", alcove, &[-0.5, 0.5]);
    assert!(matches!(found[..], [found] if (position(&found) - Point::new(1.2, 0.0)).norm() < 0.1), "{found:?}");
    assert_eq!(find(ROOM, alcove, &[0.0, 1.2]).0, []);
}

#[test]
fn a_gap_that_has_not_been_seen_is_no_doorway_but_is_worth_a_look() {
    // The robot looks to either side of the gap, but never at it.
    let (found, templates) =
        find("wall (1, 4) (1, 0.45)\nwall (1, -0.45) (1, -4)", "landmark it doorway at (0, 0) facing 0", &[-1.1, 1.1]);
    assert_eq!(found, []);
    assert!(templates.unsettled().any(|spot| (spot - Point::new(1.0, 0.0)).norm() < 0.5));
}
