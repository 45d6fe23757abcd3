use proptest::prelude::*;

use super::*;

#[test]
fn speed_is_limited_and_gained_gradually() {
    let mut simulator = without_pictures(TWO_ROOMS, exact(1.0, 2.0, 0.0));
    drive(&mut simulator, 9.0, 0.0, 0.1);
    assert_near(simulator.truth().motion.speed, 0.15, 1e-9);
    drive(&mut simulator, f64::INFINITY, 0.0, 1.0);
    assert_near(simulator.truth().motion.speed, 0.5, 1e-9);
    drive(&mut simulator, f64::NAN, 1.0, 0.5);
    assert_eq!(simulator.truth().motion, Twist::STOP);
}

#[test]
fn perfect_odometry_is_the_motion_since_the_start() {
    let mut simulator = without_pictures(TWO_ROOMS, exact(2.0, 1.0, 20.0));
    let start = simulator.truth().pose;
    assert_eq!(simulator.sense().base.unwrap().odometry, Pose::identity());
    let odometry = drive(&mut simulator, 0.3, 0.5, 5.0).base.unwrap().odometry;
    assert!(position(&odometry).coords.norm() > 1.0);
    assert_near(((start * odometry).to_matrix() - simulator.truth().pose.to_matrix()).norm(), 0.0, 1e-9);
}

#[test]
fn a_wall_stops_the_robot_but_not_its_wheels() {
    for heading in [0.0, 35.0, -60.0] {
        let mut simulator = without_pictures(TWO_ROOMS, exact(7.5, 2.0, heading));
        let reading = drive(&mut simulator, 0.3, 0.0, 6.0).base.unwrap();
        assert_near(simulator.truth().pose.translation.x, 8.0 - 0.015 - 0.17, 0.002);
        assert_near(reading.odometry.translation.x, 1.77, 0.01);
        assert_near(reading.bump.unwrap().to_degrees(), -heading, 1e-6);
        assert_eq!(simulator.truth().contacts, 1);
        assert_eq!(drive(&mut simulator, -0.3, 0.0, 1.5).base.unwrap().bump, None);
        drive(&mut simulator, 0.3, 0.0, 3.0);
        assert_eq!(simulator.truth().contacts, 2);
    }
}

#[test]
fn backing_into_a_wall_is_a_contact_that_the_bumper_misses() {
    let mut simulator = without_pictures(TWO_ROOMS, exact(0.5, 2.0, 0.0));
    assert_eq!(drive(&mut simulator, -0.3, 0.0, 3.0).base.unwrap().bump, None);
    assert_eq!(simulator.truth().contacts, 1);
}

#[test]
fn wheel_errors_turn_the_robot_unknown_to_odometry() {
    let check = |setup: Setup, turn_a_metre: f64| {
        let mut simulator = without_pictures(TWO_ROOMS, setup);
        let odometry = drive(&mut simulator, 0.4, 0.0, 5.0).base.unwrap().odometry;
        assert_eq!(odometry.rotation.angle(), 0.0);
        assert_near(simulator.truth().pose.rotation.angle() / odometry.translation.x, turn_a_metre, 0.001);
    };
    let (track, setup) = (0.17 * 1.38, exact(1.0, 2.0, 0.0));
    let patch = |x| vec![SlipperyPatch { centre: Point::new(x, 2.0), radius: 2.0, left: 0.0, right: 0.03 }];
    check(Setup { wheels: WheelErrors { right: 0.01, ..WheelErrors::NONE }, ..setup.clone() }, 0.01 / track);
    check(Setup { slippery: patch(2.0), ..setup.clone() }, -0.03 / track);
    check(Setup { slippery: patch(7.0), ..setup }, 0.0);
}

#[test]
fn a_seed_decides_everything() {
    let run = |seed| {
        let setup = Setup { seed, start: Start::Random, random_things: 4, walking_people: 2, ..Setup::default() };
        let mut simulator = try_simulator(&world(OFFICE), setup).unwrap();
        let senses = drive(&mut simulator, 0.3, 0.4, 2.0);
        (senses.frame.unwrap().picture, senses.base, format!("{:?}", simulator.truth()))
    };
    assert!(run(1) == run(1));
    assert!(run(1).0 != run(2).0);
}

#[test]
fn pictures_come_late_and_say_so() {
    let setup = Setup { camera: CameraErrors { latency: 0.5, ..CameraErrors::NONE }, ..exact(2.0, 2.0, 0.0) };
    let mut simulator = try_simulator(&world(TWO_ROOMS), setup).unwrap();
    let senses = drive(&mut simulator, 0.0, 0.0, 1.0);
    assert_near(senses.time - senses.frame.unwrap().exposed_at, 0.5, 1e-9);
    let truth = drive(&mut simulator, 0.0, 1.0, 1.0).time;
    let lag = simulator.truth().pose.rotation.angle() - simulator.camera.moment_at(truth - 0.5).pose.rotation.angle();
    assert_near(lag, 0.5, 0.011);
}

proptest! {
    #![proptest_config(seeded(24))]
    #[test]
    fn no_driving_enters_a_wall_a_thing_or_a_person(
        seed: u64,
        moves in prop::collection::vec((-0.6..0.9, -1.0..1.0), 15),
    ) {
        let setup = Setup { seed, start: Start::Random, random_things: 8, walking_people: 2, ..Setup::default() };
        let mut simulator = without_pictures(OFFICE, setup);
        for (speed, turn) in moves.into_iter().flat_map(|twist| [twist; 30]) {
            drive(&mut simulator, speed, turn, TICK);
            let truth = simulator.truth();
            let room = clutter::clearance(&simulator.building, &truth.things, position(&truth.pose), 1.0);
            prop_assert!(room >= simulator.radius - 1e-9, "{room}");
        }
    }
}

#[test]
fn a_robot_fits_under_a_table_but_not_under_a_bench() {
    for (height, touched) in
        [(0.45, Some("a bench at (2.8, 2.0), while the robot was driving at 0.30 m/s")), (0.9, None)]
    {
        let thing = Thing { size: [0.4, 1.4, height], ..Thing::bench(pose(3.0, 2.0, 0.0)) };
        let mut simulator =
            without_pictures(TWO_ROOMS, Setup { placed: vec![("it".to_owned(), thing)], ..exact(2.0, 2.0, 0.0) });
        drive(&mut simulator, 0.3, 0.0, 6.0);
        assert_eq!(simulator.contacts().first().map(ToString::to_string).as_deref(), touched);
    }
}

#[test]
fn a_rectangle_turns_only_until_a_corner_meets_the_wall() {
    let mut chassis = Chassis::default();
    chassis.rectangle = Some(docent_engine::primitives::Rectangle::new(0.3, 0.1, 0.3));
    let mut simulator = without_pictures(TWO_ROOMS, exact(2.0, 3.735, 0.0)).with_chassis(chassis);
    assert_near(simulator.clearance(1.0), 0.1, 1e-6);
    drive(&mut simulator, 0.0, 0.5, 3.0);
    assert_near(simulator.truth().pose.rotation.angle().to_degrees(), 21.6, 1.5);
    assert_eq!(simulator.truth().contacts, 1);
}
