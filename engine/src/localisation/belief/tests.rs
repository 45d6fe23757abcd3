//! The belief, fed with ideal scans from a robot whose wheels lie.

use std::f64::consts::PI;

use super::*;
use crate::localisation::sightings;
use crate::perception::FloorRay;
use crate::primitives::geometry::{Point, Vector, angle_of, arc, pose, position, unit, wrap};
use crate::primitives::{Camera, Lens, Mount};
use crate::testing::world;

/// A hall with a side room near one end, so that only the ends look different.
const HALL: &str = "wall (0, 0) (16, 0) (16, 2) (14, 2) (14, 5) (11, 5) (11, 2) (0, 2) (0, 0)";
const BOX: &str = "wall (0, 0) (9, 0) (9, 3) (0, 3) (0, 0)";
/// A belief that is not told of a carry must stop being sure within this many metres of driving, which is four scans.
const UNNOTICED_CARRY: f64 = 0.85;

struct Drive {
    belief: Belief,
    /// What is really there.
    building: Arc<StaticMap>,
    truth: Pose,
    odometry: Pose,
    /// The share of the view that a crowd hides.
    hidden: f64,
    certainties: Vec<Certainty>,
    /// How far it has driven since it was carried, if it was.
    since_carried: Option<f64>,
}

impl Drive {
    fn new(text: &str, truth: Pose) -> Self {
        let belief = Belief::new(Arc::new(StaticMap::new(world(text))), OdometryNoise::ENCODERS);
        Self {
            building: belief.context.static_map.clone(),
            belief,
            truth,
            odometry: Pose::identity(),
            hidden: 0.0,
            certainties: Vec::new(),
            since_carried: None,
        }
    }

    fn told(mut self) -> Self {
        self.belief.place(self.truth * pose(0.07, -0.05, 0.05), self.odometry);
        self
    }

    /// Drives an arc in small steps, and fails if the belief is ever sure of a wrong place.
    fn go(&mut self, distance: f64, turn: f64) -> &mut Self {
        let steps = (distance / 0.04).max(turn.abs() / 0.08).ceil();
        for _ in 0..steps as usize {
            self.truth *= arc(distance / steps, turn / steps);
            self.odometry *= arc(1.02 * distance / steps, (0.985 * turn + 0.02 * distance) / steps);
            self.look();
            self.belief.advance(self.odometry);
            let estimate = self.estimate();
            self.certainties.push(estimate.certainty);
            self.since_carried = self.since_carried.map(|driven| driven + distance / steps);
            let may_not_know = self.since_carried.is_some_and(|driven| driven < UNNOTICED_CARRY);
            assert!(!estimate.is_sure() || self.error() < 0.5 || may_not_know, "sure, but {} m off", self.error());
        }
        self
    }

    fn look(&mut self) {
        let (static_map, here) = (self.building.clone(), position(&self.truth));
        for (index, landmark) in static_map.world.landmarks.iter().enumerate() {
            let offset = self.truth.inverse_transform_point(&landmark.at).coords;
            if angle_of(offset).abs() < 0.7 && offset.norm() < 5.0 {
                self.belief.add_sighting(self.odometry, sightings::named(index, angle_of(offset), Some(offset.norm())));
            }
        }
        let Some(walls) = &static_map.walls else { return };
        let ray = |column: i32| {
            let way = unit(f64::from(column - 24) / 34.0);
            let wall =
                walls.first_wall(here, self.truth * Point::from(way * 6.0)).map(|wall| (wall - here).norm() + 0.02);
            let wall = if f64::from(column) < 48.0 * self.hidden { Some(wall.unwrap_or(6.0).min(0.8)) } else { wall };
            let range = wall.unwrap_or(6.0);
            FloorRay {
                near: (way * 0.4).into(),
                far: (way * range).into(),
                hit: wall.is_some(),
                moving: false,
                sigma: 0.02 * range * range,
            }
        };
        let rays: Vec<FloorRay> = (0..48).map(ray).collect();
        self.belief.add_scan(self.odometry, || Scan::new(&rays, &Mount { height: 0.55, ..Mount::default() }));
    }

    fn estimate(&self) -> Estimate {
        self.belief.estimate(self.odometry)
    }

    fn error(&self) -> f64 {
        self.estimate().pose.map_or(f64::INFINITY, |pose| (position(&pose) - position(&self.truth)).norm())
    }

    #[track_caller]
    fn expect(&mut self, certainty: Certainty) -> &mut Self {
        assert_eq!(self.estimate().certainty, certainty);
        if certainty == Certainty::Localised {
            let turn = wrap(self.estimate().pose.unwrap().rotation.angle() - self.truth.rotation.angle());
            assert!(self.error() < 0.2 && turn.abs() < 0.06, "{} m and {turn} rad off", self.error());
        }
        self
    }
}

#[test]
fn walls_hold_a_told_pose_against_the_wheels_drift() {
    Drive::new(HALL, pose(1.0, 1.0, 0.0)).told().go(14.0, 0.0).expect(Certainty::Localised);
}

#[test]
fn an_unknown_start_is_ambiguous_until_something_differs() {
    let mut drive = Drive::new(HALL, pose(4.5, 1.0, 0.0));
    drive.expect(Certainty::Lost).go(0.0, 2.0 * PI).go(1.0, 0.0).expect(Certainty::Ambiguous);
    drive.go(7.0, 0.0).go(0.0, 2.0 * PI).go(2.5, 0.0).expect(Certainty::Localised);
}

#[test]
fn a_symmetric_room_stays_ambiguous() {
    let mut drive = Drive::new(BOX, pose(1.5, 1.2, 0.0));
    for _ in 0..6 {
        drive.go(6.0, 0.0).go(0.0, PI);
    }
    assert!(!drive.certainties.contains(&Certainty::Localised));
    assert_eq!(drive.belief.rivals(drive.odometry).len(), 1);
}

#[test]
fn a_crowd_that_hides_half_the_view_changes_nothing() {
    let mut drive = Drive::new(HALL, pose(1.0, 1.0, 0.0)).told();
    drive.hidden = 0.5;
    drive.go(14.0, 0.0).expect(Certainty::Localised);
    assert!(drive.certainties.iter().all(|&certainty| certainty == Certainty::Localised));
}

#[test]
fn being_carried_ends_sureness_at_once_if_the_camera_saw_it_and_else_within_a_metre() {
    for is_seen in [true, false] {
        let mut drive = Drive::new(HALL, pose(1.0, 1.0, 0.0)).told();
        drive.go(3.0, 0.0);
        drive.truth = pose(12.5, 4.0, -PI / 2.0);
        if is_seen {
            drive.belief.suspect_carrying();
        } else {
            drive.since_carried = Some(0.0);
        }
        drive.go(3.0, 0.0).go(0.0, 2.5 * PI).go(2.5, 0.0).go(0.0, PI).go(3.0, 0.0).expect(Certainty::Localised);
    }
}

#[test]
fn a_pose_that_the_camera_has_wrongly_held_back_is_not_sure_until_the_walls_correct_it() {
    let mut drive = Drive::new(HALL, pose(8.0, 1.0, 0.0)).told();
    drive.go(2.0, 0.0).truth *= pose(0.7, 0.0, 0.0);
    drive.belief.allow_for_slip(PoseGap { distance: 0.7, angle: 0.0 });
    assert!(drive.go(4.0, 0.0).expect(Certainty::Localised).estimate().is_sure());
}

#[test]
fn a_carry_that_did_not_happen_is_soon_got_over() {
    let mut drive = Drive::new(HALL, pose(1.0, 1.0, 0.0)).told();
    drive.go(3.0, 0.0).belief.suspect_carrying();
    assert!(drive.go(3.0, 0.0).estimate().certainty == Certainty::Localised && drive.go(7.5, 0.0).estimate().is_sure());
}

#[test]
fn in_the_wrong_building_the_odds_turn_against_every_pose() {
    let mut drive = Drive::new(HALL, pose(1.5, 1.2, 0.0));
    drive.building = Arc::new(StaticMap::new(world("wall (0, 0) (9, 0) (9, 4.2) (5, 4.2) (5, 2.7) (0, 2.7) (0, 0)")));
    for _ in 0..4 {
        drive.go(6.0, 0.0).go(0.0, PI);
    }
    assert!(drive.belief.chance_of_none() > 0.9, "{}", drive.belief.chance_of_none());
}

#[test]
fn a_told_pose_is_driven_by_at_once_but_is_sure_only_when_tested_along_both_axes() {
    let mut drive = Drive::new(HALL, pose(6.0, 1.0, 0.0)).told();
    assert!(!drive.expect(Certainty::Localised).estimate().is_sure());
    assert!(!drive.go(2.0, 0.0).expect(Certainty::Localised).estimate().is_sure());
    assert!(drive.go(6.5, 0.0).estimate().is_sure());
}

#[test]
fn a_wrong_word_for_the_pose_is_given_up() {
    let mut drive = Drive::new(HALL, pose(12.5, 4.0, -PI / 2.0));
    drive.belief.place(pose(1.0, 1.0, 0.0), drive.odometry);
    drive
        .go(0.0, 2.0 * PI)
        .go(3.0, 0.0)
        .go(0.0, 2.5 * PI)
        .go(2.5, 0.0)
        .go(0.0, PI)
        .go(4.0, 0.0)
        .expect(Certainty::Localised);
}

#[test]
fn the_scale_of_a_plan_is_learned_along_each_axis() {
    // The plan is 6% longer than the hall, and 4% narrower.
    let mut drive = Drive::new("wall (0, 0) (8.48, 0) (8.48, 2.88) (0, 2.88) (0, 0)", pose(1.5, 1.4, 0.0)).told();
    drive.building = Arc::new(StaticMap::new(world("wall (0, 0) (8, 0) (8, 3) (0, 3) (0, 0)")));
    for _ in 0..4 {
        drive.go(0.0, 2.0 * PI).go(5.0, 0.0).go(0.0, PI);
    }
    let (scale, _) = drive.belief.scale().unwrap();
    assert!((scale - Vector::new(1.06, 0.96)).amax() < 0.03, "{scale}");
}

#[test]
fn cupboards_along_a_wall_do_not_pull_the_pose() {
    let mut drive = Drive::new(HALL, pose(1.0, 0.8, 0.0)).told();
    let cupboards = "wall (3, 2) (3, 1.6) (4.8, 1.6) (4.8, 2)\nwall (5.5, 2) (5.5, 1.7) (9, 1.7) (9, 2)";
    drive.building = Arc::new(StaticMap::new(world(&format!("{HALL}\n{cupboards}"))));
    for _ in 0..8 {
        let believed = drive.go(1.0, 0.0).estimate().pose.unwrap();
        assert!((believed.translation.y - 0.8).abs() < 0.08, "{believed}");
    }
}

#[test]
fn looking_again_at_the_same_walls_adds_little_support() {
    let mut drive = Drive::new(BOX, pose(1.5, 1.2, 0.0)).told();
    let [told, first, _, third] =
        [0.0, 2.0, 2.0, 2.0].map(|turn| drive.go(0.0, turn * PI).belief.hypotheses[0].support);
    assert!(third - first < (first - told) / 2.0, "{told} {first} {third}");
}

#[test]
fn a_ring_that_is_missing_or_foreign_counts_against_the_pose() {
    let text = "landmark r ring at (2, 0) facing west height 0.55 diameter 18cm inner 7cm";
    let camera =
        Camera { lens: Lens::pinhole((640, 480), 1.4), mount: Mount { height: 0.55, pitch: 0.3, ..Mount::default() } };
    let doubt = |wall: f64, is_foreign: bool| {
        let mut belief = Drive::new(text, Pose::identity()).told().belief;
        let ray = |column: i32| {
            let far = Point::new(wall, wall * f64::from(24 - column) / 40.0);
            FloorRay { near: far * 0.2, far, hit: true, moving: false, sigma: 0.08 }
        };
        let rays: Vec<FloorRay> = (0..48).map(ray).collect();
        belief.add_scan(Pose::identity(), || Scan::new(&rays, &camera.mount).without_markers(&camera));
        if is_foreign {
            belief.add_foreign_marker(Pose::identity());
        }
        belief.hypotheses[0].doubt
    };
    // Something that stands before the ring may hide it.
    assert_eq!([doubt(2.0, false) > 0.0, doubt(1.0, false) > 0.0, doubt(1.0, true) > 0.0], [true, false, true]);
}

#[test]
fn one_beacon_leaves_a_circle_of_poses_and_a_second_settles_it() {
    let mut drive = Drive::new("landmark a beacon at (3, 0)\nlandmark b beacon at (1, 3)", pose(0.0, 0.0, 0.0));
    drive.go(1.0, 0.0).expect(Certainty::Ambiguous).go(0.0, 2.0 * PI).expect(Certainty::Localised);
}

#[test]
fn a_rack_that_has_gone_or_been_moved_neither_takes_the_pose_along_nor_loses_it() {
    let store = "wall (0, 0) (13, 0) (13, 6) (2, 6) (2, 5) (0, 5) (0, 0)";
    let rack = |x: f64, y: f64, to: f64| format!("\nwall ({x}, {y}) ({x}, {to}) ({0}, {to}) ({0}, {y})", x + 0.9);
    for shift in [-1.5, -0.9, 0.8, 1.4] {
        let plan = format!("{store}{}{}", rack(3.5, 0.0, 1.8), rack(7.5, 6.0, 3.2));
        let mut drive = Drive::new(&plan, pose(1.0, 2.5, 0.0)).told();
        drive.building = Arc::new(StaticMap::new(world(&format!("{store}{}", rack(7.5 + shift, 6.0, 3.2)))));
        // Midway only the racks tell how far along it is, so it may be a little out.
        assert!(drive.go(0.0, 2.0 * PI).go(5.0, 0.0).error() < 0.4 * f64::abs(shift), "{shift}: {}", drive.error());
        assert!(drive.go(5.5, 0.0).go(0.0, 2.0 * PI).expect(Certainty::Localised).estimate().is_sure(), "{shift}");
        assert!(!drive.certainties.contains(&Certainty::Lost), "{shift}");
    }
}

#[test]
fn a_word_for_the_pose_does_not_stand_in_a_room_that_fits_better_elsewhere() {
    let rooms = "wall (0, 0) (12, 0) (12, 5) (0, 5) (0, 0)\nwall (4, 0) (4, 3)\nwall (8, 0) (8, 3)
                 wall (0, 3) (1, 3)\nwall (2, 3) (6.2, 3)\nwall (7.2, 3) (9, 3)\nwall (10, 3) (12, 3)";
    for (x, is_right) in [(6.0, true), (10.0, false)] {
        let mut drive = Drive::new(rooms, pose(x, 1.5, 0.0));
        drive.belief.place(pose(6.0, 1.5, 0.0), drive.odometry);
        assert!(!drive.go(0.0, PI).estimate().is_sure());
        assert_eq!(drive.go(0.0, 4.0 * PI).estimate().is_sure() && drive.error() < 0.2, is_right);
    }
}

#[test]
fn a_building_of_the_plans_shape_and_another_size_is_not_taken_for_it() {
    let mut drive = Drive::new(HALL, pose(12.0, 1.2, 0.0));
    let larger = "wall (0, 0) (18.9, 0) (18.9, 2.36) (16.5, 2.36) (16.5, 5.9) (13, 5.9) (13, 2.36) (0, 2.36) (0, 0)";
    drive.building = Arc::new(StaticMap::new(world(larger)));
    for _ in 0..4 {
        assert!(!drive.go(5.5, 0.0).go(0.0, 3.0 * PI).estimate().is_sure());
    }
}
