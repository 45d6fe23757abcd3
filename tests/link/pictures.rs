//! A station that is sent every picture, joined to its robot with no network.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::sync_channel;
use std::thread;
use std::time::{Duration, Instant};

use docent::project::{Project, Task};
use docent_drivers::Robot;
use docent_drivers::link::{Channel, Remote, Served};
use docent_drivers::simulator::{Setup, Simulator, Start, default_robot};
use docent_engine::primitives::geometry::pose;
use docent_engine::runtime::link::{Introduction, OnboardEngine};
use docent_engine::{Engine, Mission, Outcome, TickInputs};

use crate::running::DEADLINE;

#[test]
fn a_station_reads_the_pictures_itself_and_docks_the_robot_past_the_guard_aboard() {
    let world = include_bytes!("../../worlds/docks/gallery.world").to_vec();
    let project = Project { world: Some("a.world".into()), task: Task::Mission(Mission::Behaviour("dock".into())) };
    let ready = project.load(&mut BTreeMap::from([(PathBuf::from("a.world"), world)])).unwrap();
    let (model, start) = (default_robot(), pose(2.2, 2.8, 1.5));
    let mut robot =
        Simulator::new(ready.program.world(), &model, Setup { start: Start::At(start), ..Setup::default() }).unwrap();
    robot.set_docks(ready.program.docks());
    let ((to_station, from_robot), (to_robot, from_station)) = (sync_channel(64), sync_channel(64));
    let mut introduction = Introduction::default();
    introduction.size = model.camera.lens.size;
    let aboard = Channel { outbox: to_station, inbox: from_station };
    let mut served = Served::new(aboard, OnboardEngine::new(&model, 7), introduction.clone(), 0.0);

    let (began, is_over) = (Instant::now(), AtomicBool::new(false));
    let is_late = || began.elapsed() > DEADLINE;
    let (outcome, has_pictures) = thread::scope(|scope| {
        scope.spawn(|| {
            while !is_over.load(Ordering::Relaxed) && !is_late() {
                let senses = robot.sense();
                thread::sleep(Duration::from_secs_f64(senses.time).saturating_sub(began.elapsed()));
                served.step(&mut robot, senses);
            }
        });
        let mut remote = Remote::meet(Channel { outbox: to_robot, inbox: from_robot }, is_late).unwrap().unwrap();
        assert_eq!(remote.ask_for_pictures(is_late), Some(introduction));
        let (mut engine, mut outcome) = (Engine::new(&model, ready.program, ready.mission, Some(start)), None);
        while outcome.is_none() && !is_late() {
            let mut inputs = TickInputs::from(remote.sense());
            inputs.circumstances.battery = remote.battery();
            let outputs = engine.tick(inputs);
            remote.cleared_dock = engine.cleared_dock();
            remote.drive(outputs.twist);
            outcome = outputs.outcome;
        }
        is_over.store(true, Ordering::Relaxed);
        (outcome, engine.picture().is_some())
    });
    assert_eq!((outcome, has_pictures), (Some(Outcome::Done), true));
    assert!(robot.battery().unwrap().is_charging && robot.contacts().is_empty());
}
