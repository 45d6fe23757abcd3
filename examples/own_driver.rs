//! Embeds the engine in a program that has a driver of its own: `cargo run --release --example own_driver`.
//!
//! A driver has two jobs: to report the odometry and the newest picture, and to set the wheels' speeds. The one here
//! stands in for yours, with wheels that do just as they are told and a camera that sees only a plain floor.

use std::collections::BTreeMap;
use std::error::Error;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use docent::project::{Project, Task};
use docent_drivers::Robot;
use docent_drivers::config::robot_file;
use docent_engine::perception::CalibrationPrior;
use docent_engine::primitives::geometry::{Pose, arc};
use docent_engine::primitives::{BaseReading, Frame, Picture, Senses, Twist};
use docent_engine::{Engine, Outcome};
use docent_grammar::Diagnostic;
use image::{Rgb, RgbImage};

/// The `driver` is not used, since this program opens its own.
const ROBOT: &str = "[base]\ndriver = \"simulator\"\n[camera]\nfov = 80\nheight = 0.5\npitch = 20\n";
const SCRIPT: &str = "state turning {
    on_enter { say(\"Turning left.\"); }
    when turn(90).done => done;
}";
const PICTURE_SIZE: (u32, u32) = (320, 240);
/// The seconds from one picture to the next.
const PERIOD: f64 = 0.1;
/// The seconds that the driver takes off a picture's arrival. It must be the prior's `latency`, which is the robot file's.
const LATENCY: f64 = 0.1;

#[derive(Default)]
struct OwnRobot {
    ticks: u32,
    odometry: Pose,
    twist: Twist,
}

impl Robot for OwnRobot {
    /// A real driver waits here for the next picture, or for 50 ms at most, and then reads its encoders.
    /// If the robot file has a `wheel_scale`, it passes their count through `hardware::ScaledOdometry`.
    fn sense(&mut self) -> Senses {
        self.ticks += 1;
        self.odometry *= arc(self.twist.speed * PERIOD, self.twist.turn * PERIOD);
        let time = f64::from(self.ticks) * PERIOD;
        // No two pictures from a real camera are the same. If they were, the engine would take it to have frozen.
        let floor = RgbImage::from_pixel(PICTURE_SIZE.0, PICTURE_SIZE.1, Rgb([120 + (self.ticks % 2) as u8; 3]));
        let frame = Frame { exposed_at: time - LATENCY, pan: 0.0, picture: Arc::new(Picture::from_rgb(floor)) };
        let base = Ok(BaseReading { odometry: self.odometry, bump: None });
        Senses { time, base, frame: Some(frame), camera_trouble: None }
    }

    /// A real driver sends this to its motors. It must also stop them when it is dropped.
    fn drive(&mut self, twist: Twist) {
        self.twist = twist;
    }
}

fn run(robot: &mut impl Robot) -> Result<Outcome, Box<dyn Error>> {
    // Loaders read through the trait `Files`. Give them `docent::project::Disk` to read real ones.
    let mut files: BTreeMap<PathBuf, Vec<u8>> =
        [("robot.toml", ROBOT), ("turn.rhai", SCRIPT)].map(|(name, text)| (name.into(), text.into())).into();
    let explain = |errors: Vec<Diagnostic>| errors.iter().map(Diagnostic::render).collect::<String>();
    let described = robot_file::load(&mut files, Path::new("robot.toml")).map_err(explain)?;
    let ready = Project { world: None, task: Task::Script("turn.rhai".into()) }.load(&mut files).map_err(explain)?;

    // The default prior is for a camera that has been measured with care. For one that has not, give `described.prior`,
    // and the engine will first turn on the spot to measure it.
    let model = described.model_for(PICTURE_SIZE);
    let mut engine = Engine::with_prior(&model, CalibrationPrior::default(), ready.program, ready.mission, None);
    loop {
        let outputs = engine.tick(robot.sense());
        robot.drive(outputs.twist);
        robot.pan(outputs.pan);
        engine.notices().iter().for_each(|notice| println!("{notice}"));
        outputs.events.iter().for_each(|event| println!("{event}"));
        if let Some(outcome) = outputs.outcome {
            return Ok(outcome);
        }
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("{:?}", run(&mut OwnRobot::default())?);
    Ok(())
}

#[test]
fn the_robot_makes_its_quarter_turn() {
    let mut robot = OwnRobot::default();
    assert_eq!(run(&mut robot).unwrap(), Outcome::Done);
    assert!((robot.odometry.rotation.angle().to_degrees() - 90.0).abs() < 3.0 && robot.ticks < 40, "{}", robot.ticks);
}
