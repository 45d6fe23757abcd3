//! What `run` and `learn` are told on the command line.

use std::net::SocketAddr;
use std::path::PathBuf;

use docent_engine::primitives::geometry::{Pose, pose};

use crate::project::deep_model::DeepChoice;

/// Drives a real or simulated robot. With no arguments, gives a tour of the built-in office.
#[derive(clap::Args)]
pub struct Arguments {
    /// A .world file; without one, the built-in office
    pub world: Option<PathBuf>,
    /// Drive to this point, or to a spot such as "(4, 2.5)"
    #[arg(long, value_name = "POINT", group = "task")]
    pub goal: Option<String>,
    /// Give this tour; by default, the world's first
    #[arg(long, value_name = "NAME", group = "task")]
    pub tour: Option<String>,
    /// Run this .rhai file, or the behaviour with this name
    #[arg(long, value_name = "FILE", group = "task")]
    pub behaviour: Option<PathBuf>,
    /// Add the way that it drives to this world, as a viewpath from the point `start` to the point `end`
    #[arg(long, value_name = "WORLD")]
    pub teach: Option<PathBuf>,
    /// Keep what the robot learns of the building beside the world, for later runs
    #[arg(long, requires = "world")]
    pub remember: bool,
    /// Keep the mission and the pose beside the world, and carry on from them after a crash or a power cut
    #[arg(long, requires = "world")]
    pub resume: bool,
    #[command(flatten)]
    pub driving: Driving,
}

/// Which robot to drive, and how.
#[derive(Default, clap::Args)]
pub struct Driving {
    /// A robot file; without one, the simulator
    #[arg(long, value_name = "FILE")]
    pub robot: Option<PathBuf>,
    /// Give one of the behaviour's settings a value; it can be repeated
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = parse_setting)]
    pub settings: Vec<(String, String)>,
    /// Take orders from the keyboard: drive by hand, pause, resume and cancel
    #[arg(long)]
    pub keys: bool,
    /// Where the robot stands, in metres and degrees from east; without it, the robot finds out
    #[arg(long, value_name = "X,Y,HEADING", value_parser = parse_pose, allow_hyphen_values = true)]
    pub start: Option<Pose>,
    /// Serve no console and show no live display: only a line for each thing that happens
    #[arg(long)]
    pub headless: bool,
    /// Serve the console here, such as 0.0.0.0:7878 for a phone; by default, on this computer alone
    #[arg(long, value_name = "ADDRESS:PORT", value_parser = parse_address)]
    pub console: Option<SocketAddr>,
    /// When the mission ends, wait for another from the console, even with no page open
    #[arg(long)]
    pub stay: bool,
    /// Record the run in this MCAP file, for `docent replay` and other tools
    #[arg(long, value_name = "FILE")]
    pub record: Option<PathBuf>,
    /// Keep a rolling recording in this folder, of the minutes before each stop, contact or call for help
    #[arg(long, value_name = "DIR")]
    pub black_box: Option<PathBuf>,
    /// The most megabytes that it may take [default: 1000]
    #[arg(long, value_name = "MB", requires = "black_box", value_parser = clap::value_parser!(u64).range(50..=1_000_000))]
    pub black_box_size: Option<u64>,
    /// Replace files that exist
    #[arg(long)]
    pub force: bool,
    /// The world that the simulator builds, where that is not the one that the robot is told
    #[arg(long, value_name = "WORLD")]
    pub building: Option<PathBuf>,
    /// Decides the simulator's floors, walls, light and noise
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// The time of day at which the simulator starts; by default, now
    #[arg(long, value_name = "HH:MM", value_parser = crate::system::wall_clock::parse_time_of_day)]
    pub clock: Option<u32>,
    /// Run the simulator as fast as it will go
    #[arg(long)]
    pub fast: bool,
    #[command(flatten)]
    pub deep: DeepChoice,
    #[command(flatten)]
    pub link: super::Linking,
    /// Have a linked robot send every picture, even if nothing that is asked for needs that
    #[arg(long, requires = "endpoint")]
    pub pictures: bool,
}

pub fn parse_pose(text: &str) -> Result<Pose, String> {
    let numbers: Option<Vec<f64>> =
        text.split(',').map(|part| part.trim().parse().ok().filter(|n: &f64| n.abs() < 1e6)).collect();
    match numbers.as_deref() {
        Some(&[x, y, heading]) => Ok(pose(x, y, heading.to_radians())),
        _ => Err("expected three numbers with decimal points, such as 1.5,2,90".to_owned()),
    }
}

pub fn parse_address(text: &str) -> Result<SocketAddr, String> {
    let text =
        if text.parse::<u16>().is_ok() { format!("127.0.0.1:{text}") } else { text.replace("localhost", "127.0.0.1") };
    text.parse().map_err(|_| "expected a port, or an address and a port, such as 0.0.0.0:7878".to_owned())
}

fn parse_setting(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("expected a name and a value, such as speed=0.3")?;
    if value.contains(',') && value.replace(',', ".").parse::<f64>().is_ok() {
        return Err(format!("found a decimal comma; write {name}={}", value.replace(',', ".")));
    }
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}
