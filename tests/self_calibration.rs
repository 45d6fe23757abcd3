//! A robot that nobody has measured: what the engine finds out about it, and `docent calibrate --drive`.

use docent::project::{Disk, Project, Task};
use docent_drivers::Robot;
use docent_drivers::config::robot_file;
use docent_drivers::simulator::{Difficulty, Faults, Setup, Simulator, default_robot};
use docent_engine::perception::{CalibrationPrior, LensSource, MountSource, Notice, SimpleLens};
use docent_engine::{Engine, Mission, Order, TickInputs};

use crate::program::Folder;

const BARE: &str = "[base]\ndriver = \"simulator\"\n\n[camera]\nheight = 0.55   # by tape\n";

/// A simulated robot in the office, and an engine that has been told neither its lens nor its pitch.
fn bare_robot(seed: u64, faults: Faults, mission: Mission) -> (Simulator, Engine) {
    let folder = Folder::with(&[]);
    folder.run(&["new", "."]).expect(0, &[]);
    let project = Project { world: Some(folder.path("office.world")), task: Task::Mission(mission) };
    let ready = project.load(&mut Disk).unwrap();
    let (mut model, mut prior) = (default_robot(), CalibrationPrior::default());
    model.camera.lens = SimpleLens::new(80_f64.to_radians()).sized(model.camera.lens.size);
    prior.lens = LensSource::Unknown;
    prior.mount = MountSource::Unknown;
    let mut setup = Setup { seed, difficulty: Difficulty::Busy, ..Setup::default() };
    setup.camera.pitch = 0.0;
    setup.camera.latency = prior.latency;
    let simulator = Simulator::with_faults(ready.program.world(), &model, setup, faults).unwrap();
    let engine = Engine::with_prior(&model, prior, ready.program, ready.mission, Some(simulator.truth().pose));
    (simulator, engine)
}

#[test]
fn a_taped_camera_is_measured_on_the_way_to_a_goal() {
    for seed in 1..=4 {
        let faults = Faults::taped(seed);
        let (mut simulator, mut engine) = bare_robot(seed, faults, Mission::Goal("library".to_owned()));
        while simulator.truth().time < 40.0 {
            let outputs = engine.tick(simulator.sense());
            simulator.drive(outputs.twist);
        }
        let found = engine.calibration();
        let errors = [
            (found.pitch.value - faults.pitch).to_degrees() - 20.0,
            (found.roll.value - faults.roll).to_degrees(),
            (found.yaw.value - faults.yaw).to_degrees(),
            found.fov.value.to_degrees() / (80.0 * (1.0 + faults.field_of_view)) - 1.0,
            found.latency.value - 0.1 - faults.latency,
        ];
        let is_close = errors.iter().zip([0.8, 0.5, 1.0, 0.03, 0.03]).all(|(error, most)| error.abs() < most);
        assert!(is_close, "seed {seed}: {errors:.3?}");
    }
}

#[test]
fn a_robot_that_stands_by_turns_to_measure_its_camera_only_while_someone_drives_it() {
    let (mut simulator, mut engine) = bare_robot(1, Faults::taped(1), Mission::Behaviour("stand_by".to_owned()));
    let (mut is_measuring, mut has_driven) = (false, false);
    for tick in 0..200 {
        let is_key_held = tick >= 20 && !(25..45).contains(&tick);
        let order = is_key_held.then_some(Order::Drive([0.1, 0.0]));
        let twist = engine.tick(TickInputs::from(simulator.sense()).with_orders(order)).twist;
        simulator.drive(twist);
        is_measuring |= engine.notices().contains(&Notice::Measuring);
        has_driven |= twist.speed > 0.0;
        if tick < 20 || (30..45).contains(&tick) {
            assert_eq!((twist.speed, twist.turn, is_measuring), (0.0, 0.0, tick >= 20), "tick {tick}");
        }
    }
    assert!(has_driven);
}

#[test]
fn a_drive_is_written_to_the_robot_file_only_when_asked() {
    let folder = Folder::with(&[("robot.toml", BARE)]);
    let arguments = ["calibrate", "--drive", "--robot", "robot.toml", "--write"];
    folder.run(&arguments[..4]).expect(0, &["pitch = ", "Add --write"]);
    assert_eq!(folder.read("robot.toml"), BARE);
    folder.run(&arguments).expect(0, &["Wrote them"]);
    let robot = robot_file::load(&mut Disk, &folder.path("robot.toml")).unwrap();
    assert!(
        matches!(robot.prior.lens, LensSource::Measured(_)) && folder.read("robot.toml").contains("   # by tape\n")
    );
    assert!((robot.model.camera.mount.pitch.to_degrees() - 20.3).abs() < 0.6, "{}", folder.read("robot.toml"));
}

#[test]
fn a_drive_with_no_turning_is_explained_and_leaves_the_lens_unwritten() {
    let folder =
        Folder::with(&[("robot.toml", BARE), ("ahead.rhai", "state going { when !move(0.4).running => done; }")]);
    folder.run(&["run", "--behaviour", "ahead.rhai", "--record", "a.mcap", "--fast", "--headless"]).expect(0, &[]);
    folder
        .run(&["calibrate", "--drive", "a.mcap", "--robot", "robot.toml", "--write"])
        .expect(1, &["Not settled: latency, fov", "too little turning"]);
    assert_eq!(folder.read("robot.toml"), BARE);
}

#[test]
fn a_robot_that_stands_before_a_blank_wall_does_not_think_that_it_is_moved() {
    let world =
        "wall (0, 0) (5, 0) (5, 5) (0, 5) (0, 0)\npoint door at (1.5, 1.5)\npoint vase at (3.8, 1.2) facing east";
    let folder = Folder::with(&[
        ("room.world", world),
        ("stand.rhai", "state standing in order { go_to(\"vase\"); wait(30); }"),
    ]);
    for seed in ["0", "1", "2"] {
        let line = "run room.world --behaviour stand.rhai --headless --fast --start=1.5,1.5,0 --seed";
        let run = folder.run(&line.split(' ').chain([seed]).collect::<Vec<_>>());
        run.expect(0, &[]);
        assert!(!run.stdout.contains("pushed") && !run.stdout.contains("carried"), "{}", run.stdout);
    }
}
