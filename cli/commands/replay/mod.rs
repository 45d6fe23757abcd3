//! `docent replay`: runs the engine again on a recording, or the belief alone on another robot's log.

mod log;
mod recording;

use std::fs::File;
use std::io::Read;
use std::path::PathBuf;

use docent_drivers::recording::Reader;

use crate::failure::Failure;

/// Repeats a recording and lists its stops, or finds where any robot was from a log of its odometry and sightings.
#[derive(clap::Args)]
pub struct Arguments {
    /// A recording from `run --record`, or a JSON Lines log
    log: PathBuf,
    /// For a recording, another world to try; for a log, the world that holds its landmarks
    #[arg(long, value_name = "WORLD")]
    world: Option<PathBuf>,
    /// A .rhai file to try in place of the behaviour of its name, or else as the mission
    #[arg(long, value_name = "FILE")]
    behaviour: Option<PathBuf>,
    /// Print a line of JSON for each tick, or each line of odometry
    #[arg(long)]
    json: bool,
    /// Scrub through the recording in a browser, served at this address or else on this computer alone
    #[arg(long, value_name = "ADDRESS:PORT", value_parser = super::run::parse_address, conflicts_with_all = ["json", "out"])]
    console: Option<Option<std::net::SocketAddr>>,
    /// Where the pictures of stops go; by default a new temporary folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace pictures of the same names there
    #[arg(long, requires = "out")]
    force: bool,
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    // A pipe can be read only once, and is taken for a log.
    let (mut start, is_file) = ([0; 8], arguments.log.is_file());
    if is_file
        && File::open(&arguments.log).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && Reader::<File>::recognises(&start)
    {
        return recording::run(&arguments);
    }
    let name = arguments.log.display();
    match &arguments.world {
        Some(world) if arguments.behaviour.is_none() => log::run(&arguments, world),
        _ if !arguments.log.exists() => Err(Failure::Usage(format!("there is no file {name}"))),
        _ => Err(Failure::Usage(format!(
            "{name} is not a recording; a JSON Lines log needs --world, and has no pictures for --behaviour"
        ))),
    }
}
