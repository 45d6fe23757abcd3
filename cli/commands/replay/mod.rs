//! `docent replay`: runs the engine again on a recording, or on another robot's log or bag.

mod log;
mod pairing;
mod passive;
mod recording;
mod report;
mod source;

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use docent_drivers::recording::bag::{Bag, Format, TopicChoice};
use docent_engine::perception::Calibration;
use docent_grammar::Diagnostic;

use self::passive::Drive;
use crate::console::{Console, Reel, Subject};
use crate::system::failure::Failure;
use crate::system::output::outln;
use crate::system::signals::Interrupt;

/// Repeats a recording and lists its stops, or shows what Docent makes of another robot's log or ROS 2 bag.
#[derive(clap::Args)]
pub struct Arguments {
    /// A recording from `run --record`, a JSON Lines log, or a ROS 2 bag's MCAP file or folder
    log: PathBuf,
    /// For a recording, another world to try; for a log or a bag, the world to find the robot in
    #[arg(long, value_name = "WORLD")]
    world: Option<PathBuf>,
    /// The robot file of the robot that took the pictures; Docent then only watches the drive, and measures the camera
    #[arg(long, value_name = "FILE", conflicts_with = "behaviour")]
    robot: Option<PathBuf>,
    /// The topic of the pictures, in a bag with several cameras
    #[arg(long, value_name = "TOPIC", requires = "robot")]
    camera_topic: Option<String>,
    /// The topic of the odometry, in a bag with several
    #[arg(long, value_name = "TOPIC", requires = "robot")]
    odometry_topic: Option<String>,
    /// A .rhai file to try in place of the behaviour of its name, or else as the mission
    #[arg(long, value_name = "FILE")]
    behaviour: Option<PathBuf>,
    /// Print a line of JSON for each tick, or each line of odometry
    #[arg(long)]
    json: bool,
    /// Scrub through the replay in a browser, served at this address or else on this computer alone
    #[arg(long, value_name = "ADDRESS:PORT", value_parser = super::run::parse_address, conflicts_with_all = ["json", "out"])]
    console: Option<Option<SocketAddr>>,
    /// Draw what the camera saw and the local map held in the seconds before this time of a recording
    #[arg(long, value_name = "SECONDS", conflicts_with_all = ["json", "console", "robot"])]
    before: Option<f64>,
    /// Where the pictures of stops go, by default a new temporary folder; with --robot, an overlay of every picture
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace pictures of the same names there
    #[arg(long, requires = "out")]
    force: bool,
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let (log, name) = (&arguments.log, arguments.log.display());
    let mut topics = TopicChoice::default();
    topics.camera = arguments.camera_topic.clone();
    topics.odometry = arguments.odometry_topic.clone();
    let names_a_topic = topics.camera.is_some() || topics.odometry.is_some();
    match (Format::of(log), &arguments.robot, &arguments.world) {
        _ if !log.exists() => Err(Failure::Usage(format!("there is no file {name}"))),
        (None, ..) if names_a_topic => Err(Failure::Usage(format!("{name} is not a bag, so it has no topics"))),
        (_, Some(robot), world) => report::run(&arguments, &Drive { log, robot, world: world.as_deref(), topics }),
        (Some(Format::Recording), ..) => recording::run(&arguments),
        (Some(_), ..) => {
            // What the bag itself lacks is said first, since no robot file would mend that.
            Bag::open(log, &topics)?;
            let error =
                Diagnostic::file_error(&name.to_string(), "a bag that was not recorded by Docent needs --robot");
            Err(error.hint("give a robot file that says how high the camera is").into())
        }
        (None, _, Some(world)) if arguments.behaviour.is_none() => log::run(&arguments, world),
        (None, ..) => Err(Failure::Usage(format!(
            "{name} is not a recording; a JSON Lines log needs --robot for its pictures or --world for its sightings, \
             and takes no --behaviour"
        ))),
    }
}

/// Replays a log, a bag or a recording to its end, and gives what the engine found out about the robot's camera.
/// Entries that cannot be used are reported and skipped.
pub(crate) fn calibration_from(log: &Path, robot: &Path) -> Result<Calibration, Failure> {
    let drive = Drive { log, robot, world: None, topics: TopicChoice::default() };
    Ok(drive.replay(|_| Ok(()))?.calibration)
}

/// Serves a replay in the console until the user interrupts.
fn serve(reel: Reel, address: Option<SocketAddr>) -> Result<(), Failure> {
    let (interrupt, console) = (Interrupt::listen()?, Console::open(address, Subject::Recording(reel))?);
    outln!("Console: {}", console.address);
    while !interrupt.is_raised() {
        std::thread::sleep(Duration::from_millis(100));
    }
    Ok(())
}
