//! The local map, given made-up pictures.

use super::inflation::Inflated;
use super::legs::Legs;
use super::people::PeopleTracker;
use super::{Occupancy, OccupancyMap};
use crate::perception::FloorRay;
use crate::primitives::geometry::{Point, Pose, pose};

/// A fan of rays, from left to right, that end on a wall so far ahead.
fn wall_at(distance: f64) -> Vec<FloorRay> {
    let ray = |column: i32| {
        let slope = f64::from(column) / 80.0;
        let far = Point::new(distance, distance * slope);
        FloorRay { near: Point::new(0.45, 0.45 * slope), far, hit: true, moving: false, sigma: 0.03 }
    };
    (-60..=60).rev().map(ray).collect()
}

/// The same with something moving before a far wall.
fn something_at(spot: Point, width: f64) -> Vec<FloorRay> {
    let is_on_it = |ray: &FloorRay| (ray.far.y - spot.y).abs() < width / 2.0;
    let pick =
        |(near, far): (FloorRay, FloorRay)| if is_on_it(&near) { FloorRay { moving: true, ..near } } else { far };
    wall_at(spot.x).into_iter().zip(wall_at(3.5)).map(pick).collect()
}

fn watch(map: &mut OccupancyMap, from: f64, odometry: Pose, rays: &[FloorRay]) {
    (1..=8).for_each(|frame| map.add_rays(from + f64::from(frame) / 10.0, &odometry, rays));
}

fn is_occupied(map: &OccupancyMap, x: f64, y: f64) -> bool {
    map.at(Point::new(x, y)) == Occupancy::Occupied
}

/// Follows pictures that are a tenth of a second apart.
fn track(pictures: impl Iterator<Item = Vec<FloorRay>>) -> (OccupancyMap, PeopleTracker, f64) {
    let (mut map, mut tracker, mut time) = (OccupancyMap::new(0.17), PeopleTracker::default(), 1.0);
    watch(&mut map, 0.0, Pose::identity(), &wall_at(3.5));
    for rays in pictures {
        time += 0.1;
        let owners = tracker.add_rays(time, &Pose::identity(), &rays, &map);
        map.weigh_rays(time, &Pose::identity(), &rays, &owners, &[]);
        map.list_obstacles(|owner, cell| tracker.fate(owner, cell));
    }
    (map, tracker, time)
}

#[test]
fn floor_is_free_up_to_a_wall_and_unknown_behind_it() {
    let mut map = OccupancyMap::new(0.17);
    watch(&mut map, 0.0, Pose::identity(), &wall_at(1.52));
    let found = [1.0, 1.52, 2.0].map(|x| map.at(Point::new(x, 0.01)));
    assert_eq!(found, [Occupancy::Free, Occupancy::Occupied, Occupancy::Unknown]);
    assert!(map.obstacles().iter().all(|point| (point.x - 1.52).abs() < 0.005));
}

#[test]
fn an_obstacle_is_cleared_by_a_look_and_not_by_time() {
    for (later, heading, is_kept) in [(1.0, 0.0, false), (4000.0, 3.0, true)] {
        let mut map = OccupancyMap::new(0.17);
        watch(&mut map, 0.0, Pose::identity(), &wall_at(1.02));
        watch(&mut map, later, pose(0.0, 0.0, heading), &wall_at(3.0));
        assert_eq!(is_occupied(&map, 1.02, 0.01), is_kept);
    }
}

#[test]
fn floor_that_the_network_doubts_is_slow_to_clear_an_obstacle() {
    let looks_needed = |confidence: f32| {
        let (mut map, rays) = (OccupancyMap::new(0.17), wall_at(3.0));
        watch(&mut map, 0.0, Pose::identity(), &wall_at(1.52));
        (1..100).find(|&look| {
            map.weigh_rays(f64::from(look), &Pose::identity(), &rays, &[], &vec![confidence; rays.len()]);
            !is_occupied(&map, 1.52, 0.0)
        })
    };
    let (sure, doubtful) = (looks_needed(1.0).unwrap(), looks_needed(0.3).unwrap());
    assert!(sure > 1 && doubtful > 2 * sure, "{sure} and {doubtful}");
}

#[test]
fn what_the_side_or_the_bottom_of_the_picture_cuts_off_is_kept() {
    let mut map = OccupancyMap::new(0.17);
    watch(&mut map, 0.0, Pose::identity(), &wall_at(0.72));
    let mut closer = map.clone();
    (1..6).for_each(|second| watch(&mut map, second.into(), Pose::identity(), &wall_at(3.0)));
    assert_eq!([0.01, 0.41, -0.41].map(|left| is_occupied(&map, 0.72, left)), [false, true, true]);
    watch(&mut closer, 1.0, pose(0.4, 0.0, 0.0), &wall_at(3.0));
    assert!(is_occupied(&closer, 0.72, 0.01));
}

#[test]
fn a_thing_that_stood_at_the_very_bottom_of_the_picture_can_be_seen_to_have_gone() {
    let mut map = OccupancyMap::new(0.17);
    watch(&mut map, 0.0, Pose::identity(), &wall_at(0.47));
    (1..3).for_each(|second| watch(&mut map, second.into(), pose(0.06, 0.0, 0.0), &wall_at(3.0)));
    assert!(!is_occupied(&map, 0.47, 0.01));
}

#[test]
fn a_stranger_at_the_bottom_of_the_picture_is_feared_nearer_but_a_known_wall_is_not() {
    let nearest = |map: &OccupancyMap, x: f64| map.obstacles().iter().map(|point| point.x - x).fold(9.0, f64::min);
    let mut map = OccupancyMap::new(0.17);
    watch(&mut map, 0.0, Pose::identity(), &wall_at(0.45));
    assert!(nearest(&map, 0.0) < 0.3);

    let mut map = OccupancyMap::new(0.17);
    watch(&mut map, 0.0, Pose::identity(), &wall_at(1.0));
    watch(&mut map, 1.0, pose(0.6, 0.0, 0.0), &wall_at(0.45));
    assert!((nearest(&map, 0.6) - 0.4).abs() < 0.01);
}

#[test]
fn a_bump_outlasts_any_sight_of_floor_and_returns_with_the_pose_after_a_carry() {
    let is_marked =
        |map: &OccupancyMap, x: f64| map.obstacles().iter().any(|spot| (spot - Point::new(x, 0.0)).norm() < 0.05);
    let mut map = OccupancyMap::new(0.17);
    map.add_bump(0.0, &pose(1.5, 0.0, 0.0), 0.0);
    map.hazards.anchor(Point::new(1.5, 0.0), pose(10.0, 0.0, 0.0));
    (0..9).for_each(|second| watch(&mut map, second.into(), Pose::identity(), &wall_at(3.0)));
    assert!(is_marked(&map, 1.69));
    map.forget_distant(Point::origin());
    assert!(!is_marked(&map, 1.69));
    map.hazards.anchor(Point::origin(), pose(9.0, 0.0, 0.0));
    watch(&mut map, 10.0, Pose::identity(), &wall_at(3.0));
    assert!(is_marked(&map, 2.69));
}

#[test]
fn an_obstacle_is_grown_by_its_uncertainty_and_given_a_back() {
    let mut map = OccupancyMap::new(0.17);
    let rays: Vec<FloorRay> = wall_at(1.52).into_iter().map(|ray| FloorRay { sigma: 0.08, ..ray }).collect();
    watch(&mut map, 0.0, Pose::identity(), &rays);
    let inflated = Inflated::of(&map, Point::origin(), &PeopleTracker::default(), &[], &Legs::default());
    assert!((inflated.proximity.upper(Point::new(1.2, 0.0)) - 0.24).abs() < 0.02);
    assert!(inflated.to_hidden.interpolate(Point::new(1.9, 0.0)) < Some(0.1));
}

#[test]
fn someone_who_crosses_is_one_track_with_their_velocity_and_leaves_no_trail() {
    let (map, tracker, time) =
        track((0..16).map(|step| something_at(Point::new(2.0, 0.08 * f64::from(step) - 0.6), 0.3)));
    let [person] = tracker.people(time)[..] else { panic!("{:?}", tracker.people(time)) };
    assert!((person.position - Point::new(2.08, 0.6)).norm() < 0.1, "{person:?}");
    assert!(person.velocity.x.abs() < 0.15 && (person.velocity.y - 0.8).abs() < 0.15, "{person:?}");
    assert!(tracker.people(time + 0.5)[0].spread > 1.5 * person.spread);
    assert!(map.obstacles().iter().all(|spot| spot.x > 3.0 || spot.y > 0.1));
}

#[test]
fn neither_a_thin_leg_nor_a_wall_that_seems_to_move_is_a_person() {
    for width in [0.05, 1.5] {
        let (_, tracker, time) =
            track((0..12).map(|step| something_at(Point::new(2.0 - 0.06 * f64::from(step), 0.0), width)));
        assert_eq!(tracker.people(time), [], "{width}");
    }
}

#[test]
fn one_leg_before_a_wall_may_be_a_bench_that_goes_on_into_unseen_floor() {
    let spots = |wall: f64| {
        let (mut map, mut legs) = (OccupancyMap::new(0.17), Legs::default());
        let with_leg = |(near, far): (FloorRay, FloorRay)| if near.far.y.abs() < 0.02 { near } else { far };
        let rays: Vec<FloorRay> = wall_at(1.12).into_iter().zip(wall_at(wall)).map(with_leg).collect();
        watch(&mut map, 0.0, Pose::identity(), &rays);
        (0..3).for_each(|_| legs.add_rays(&Pose::identity(), &rays, &map));
        legs.spans(&map).0
    };
    let along_the_wall = spots(1.52);
    assert!(
        along_the_wall.len() > 8 && along_the_wall.iter().all(|spot| (spot.x - 1.12).abs() < 0.15),
        "{along_the_wall:?}"
    );
    assert_eq!(spots(3.0), []);
}
