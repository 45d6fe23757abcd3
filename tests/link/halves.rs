//! The robot's half and the messages, in simulated time and with no network.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use docent_drivers::Robot;
use docent_drivers::simulator::{Setup, Simulator, default_robot};
use docent_engine::perception::Vision;
use docent_engine::primitives::Twist;
use docent_engine::runtime::link::{Command, OnboardEngine, Packer, Report};
use docent_grammar::load_world;
use proptest::prelude::*;

const AHEAD: Twist = Twist { speed: 0.5, turn: 0.0 };

fn simulator() -> Simulator {
    let mut files = BTreeMap::from([(PathBuf::from("a.world"), super::ROOM.as_bytes().to_vec())]);
    Simulator::new(&load_world(&mut files, Path::new("a.world")).world.unwrap(), &default_robot(), Setup::default())
        .unwrap()
}

/// One tick aboard. It gives the report, as the station would read it, and the speed.
fn tick(robot: &mut Simulator, onboard: &mut OnboardEngine) -> (Option<Report>, f64) {
    let report = onboard.sense(robot.sense()).map(|report| Report::decode(&report.encode()).unwrap());
    let twist = onboard.act().0;
    robot.drive(twist);
    (report, twist.speed)
}

fn full_ahead(report: &Report) -> Command {
    Command { answers: (report.session, report.time), twist: AHEAD, pan: 0.0, wants_tags: false, wants_picture: false }
}

#[test]
fn the_robot_stops_within_half_a_second_of_silence_and_a_late_command_does_not_move_it() {
    let (mut robot, mut onboard, mut last) = (simulator(), OnboardEngine::new(&default_robot(), 7), None);
    while robot.truth().motion.speed < 0.4 {
        last = tick(&mut robot, &mut onboard).0.as_ref().map(full_ahead).or(last);
        onboard.add_command(last.unwrap());
    }
    let silent_from = robot.truth().time;
    while tick(&mut robot, &mut onboard).1 > 0.0 {}
    assert!(robot.truth().time - silent_from < 0.5);
    onboard.add_command(last.unwrap());
    assert_eq!(tick(&mut robot, &mut onboard).1, 0.0);
}

#[test]
fn the_guard_aboard_keeps_a_reckless_station_off_the_wall() {
    let (mut robot, mut onboard) = (simulator(), OnboardEngine::new(&default_robot(), 7));
    for _ in 0..200 {
        tick(&mut robot, &mut onboard).0.iter().for_each(|report| onboard.add_command(full_ahead(report)));
    }
    assert!(robot.truth().distance > 5.0 && robot.truth().contacts == 0, "{:?}", robot.truth());
}

#[test]
fn the_boundary_takes_128_bytes_and_gives_the_same_ranges() {
    let (mut robot, model) = (simulator(), default_robot());
    let (mut vision, mut packer, mut compared) = (Vision::for_robot(&model), Packer::new(&model), 0);
    for _ in 0..40 {
        robot.drive(Twist { speed: 0.0, turn: 1.0 });
        let picture = robot.sense().frame.unwrap().picture;
        let sight = vision.see(&picture, None).unwrap();
        let packed = packer.pack(&sight, picture.size());
        assert_eq!(size_of_val(&packed.boundary), 128);
        for (sent, got) in sight.rays.iter().zip(packer.unpack(packed).rays).filter(|(sent, got)| sent.hit && got.hit) {
            assert!((sent.far - got.far).norm() < 0.01 + 0.03 * sent.far.coords.norm(), "{sent:?} {got:?}");
            compared += 1;
        }
    }
    assert!(compared > 3000);
}

#[test]
fn a_damaged_report_is_refused_or_harmless() {
    let (mut robot, mut onboard) = (simulator(), OnboardEngine::new(&default_robot(), 7));
    let bytes = tick(&mut robot, &mut onboard).0.unwrap().encode();
    proptest!(crate::seeded_cases(), |(edits in prop::collection::vec((0..bytes.len(), any::<u8>()), 1..4))| {
        let mut damaged = bytes.clone();
        edits.iter().for_each(|&(at, byte)| damaged[at] = byte);
        prop_assert!(Report::decode(&damaged[..edits[0].0]).is_err());
        if let Ok(Report { description: Some(description), view: Some(view), .. }) = Report::decode(&damaged) {
            let sight = Packer::new(&description.model().unwrap_or_else(default_robot)).unpack(view.sight);
            prop_assert_eq!(sight.floor.len(), 128);
        }
    });
}
