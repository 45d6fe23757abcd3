//! What the robot makes of things that the floor's boundary does not show, in the simulator.

use docent_drivers::Robot;
use docent_drivers::simulator::{Setup, Thing, ThingKind};
use docent_engine::primitives::BaseReading;
use docent_engine::primitives::geometry::{Point, pose, position};
use docent_engine::scripting::ScriptEvent;
use docent_engine::{Event, Outputs};

use crate::trip::Trip;

const HALL: &str = "wall (0, 0) (8, 0) (8, 4) (0, 4) (0, 0)\npoint start at (1, 2) facing east\npoint far at (6.5, 2)";
const STRAIGHT_ON: &str = "state a { drive(0.3, 0); when odometry.distance > 3.2 || guard.held_for > 1 => done; }";

fn has_ended(outputs: &Outputs) -> bool {
    outputs.outcome.is_some()
}

#[test]
fn a_script_that_drives_at_a_seat_is_stopped_but_passes_under_a_high_table() {
    for seed in 0..4 {
        for (height, is_stopped) in [(0.45, true), (0.9, false)] {
            let table =
                Thing { size: [0.45, 1.8, height], seed, ..Thing::of_kind(ThingKind::Table, pose(3.3, 2.0, 0.0)) };
            let setup = Setup { seed, placed: vec![("table".to_owned(), table)], ..Setup::default() };
            let mut trip = Trip::new(HALL, STRAIGHT_ON, setup);
            trip.until(250, has_ended);
            let truth = trip.simulator.truth();
            assert_eq!(
                (truth.contacts, truth.pose.translation.x < 3.0),
                (0, is_stopped),
                "seed {seed}, height {height}"
            );
        }
    }
}

#[test]
fn most_benches_bar_the_floor_under_them_even_before_the_robot_has_moved() {
    let is_barred = |seed: &u64| {
        let bench =
            Thing { size: [0.45, 1.4, 0.45], seed: 6 * seed, ..Thing::of_kind(ThingKind::Table, pose(2.3, 2.0, 0.0)) };
        let setup = Setup { seed: *seed, placed: vec![("bench".to_owned(), bench)], ..Setup::default() };
        let mut trip = Trip::new(HALL, "state a { when seconds_in_state > 1 => done; }", setup);
        trip.until(250, has_ended);
        let to_world = trip.simulator.truth().pose * trip.engine.odometry().inverse();
        let is_between_the_legs = |spot: &Point| (to_world * spot - Point::new(2.3, 2.0)).amax() < 0.35;
        trip.engine.local_map().obstacles().iter().any(is_between_the_legs)
    };
    let barred = (0..30).filter(is_barred).count();
    assert!(barred > 15, "{barred} of 30");
}

#[test]
fn a_cliff_that_the_base_reports_is_never_driven_at_again() {
    const EDGE: f64 = 3.0;
    let mut trip = Trip::new(HALL, "state a { when go_to(\"far\").done => done; }", Setup::default());
    let (mut lifted_for, mut reports) = (0, 0);
    for _ in 0..600 {
        let (mut senses, truth) = (trip.simulator.sense(), trip.simulator.truth());
        let is_over_it = (position(&truth.pose) - Point::new(EDGE + 0.3, 2.0)).norm() < 0.3;
        if is_over_it && truth.motion.speed > 0.1 && lifted_for == 0 && (reports == 0 || truth.pose.rotation.re > 0.8) {
            (lifted_for, reports) = (20, reports + 1);
        }
        if lifted_for > 0 {
            lifted_for -= 1;
            senses.base = Err(BaseReading::CLIFF.to_owned());
        }
        let outputs = trip.engine.tick(senses);
        trip.simulator.drive(outputs.twist);
        if has_ended(&outputs) {
            break;
        }
    }
    assert_eq!(reports, 1);
    assert!(trip.simulator.truth().pose.translation.x > 6.0);
}

#[test]
fn a_script_reads_the_range_and_heading_of_someone_who_crosses() {
    let script =
        r#"state a { for it in sight.people { if it.in_view { print(`${it.range} ${it.heading} ${it.speed}`); } } }"#;
    let mut trip = Trip::new(HALL, script, Setup::default());
    let mut last = String::new();
    for tick in -40..20 {
        let at = pose(3.0, (1.0 + 0.08 * f64::from(tick)).max(0.3), 1.57);
        let thing = Thing::of_kind(ThingKind::Person { stride: 0.4 * f64::from(tick.max(0)) }, at);
        trip.simulator
            .intervene(docent_drivers::simulator::Intervention::Place { name: "visitor".to_owned(), thing })
            .unwrap();
        for event in trip.tick(None).events {
            if let Event::Script(ScriptEvent::Printed(text)) = event {
                last = text;
            }
        }
    }
    let read: Vec<f64> = last.split(' ').filter_map(|number| number.parse().ok()).collect();
    let is_right = |[range, heading, speed]: [f64; 3]| {
        (range - 2.05).abs() < 0.3 && (heading - 90.0).abs() < 35.0 && (speed - 0.8).abs() < 0.4
    };
    assert!(read.try_into().is_ok_and(is_right), "{last:?}");
}
