//! `docent calibrate`: measures the camera and the wheels, by driving about, with a chessboard, or with a ring.

mod chessboard;
mod drive;
mod ring;
mod values;

use std::path::PathBuf;

use docent_drivers::calibration::mount_fit::Target;

use crate::system::failure::Failure;

/// Measures the camera and the wheels: with --drive by driving about, or else from a chessboard or a ring.
#[derive(clap::Args)]
pub struct Arguments {
    /// Pictures of a chessboard of any size, or folders of them
    #[arg(required_unless_present = "robot", conflicts_with = "robot")]
    pictures: Vec<PathBuf>,
    /// Use this robot's camera
    #[arg(long, value_name = "FILE")]
    robot: Option<PathBuf>,
    /// Measure everything with no chessboard or ring, by driving about for a minute, or from this recording, log or bag
    #[arg(long, value_name = "LOG", requires = "robot", group = "moving")]
    drive: Option<Option<PathBuf>>,
    /// The calibration to write, such as camera.yaml; without it, the result is only printed
    #[arg(long, value_name = "FILE", conflicts_with = "moving")]
    out: Option<PathBuf>,
    /// Replace it if it exists
    #[arg(long, requires = "out")]
    force: bool,
    /// Fit a fisheye lens, for a view wider than about 120 degrees
    #[arg(long, conflicts_with = "moving")]
    fisheye: bool,
    /// Drive towards a ring, from 2 m away over clear floor, to find height, pitch, yaw and wheel scale
    #[arg(long, requires = "robot", requires = "ring_height", group = "moving")]
    mount: bool,
    /// The height of the ring's centre above the floor
    #[arg(long, value_name = "M", value_parser = parse_metres, requires = "mount")]
    ring_height: Option<f64>,
    /// Its outer diameter, as printed
    #[arg(long, value_name = "M", value_parser = parse_metres, default_value_t = 0.18)]
    ring_diameter: f64,
    /// Put the values that --drive or --mount finds into the robot file
    #[arg(long, requires = "moving")]
    write: bool,
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    match (&arguments.robot, &arguments.drive, arguments.ring_height) {
        (Some(robot), Some(log), _) => drive::run(robot, log.as_deref(), arguments.write),
        (Some(robot), _, Some(height)) => {
            ring::run(robot, Target { diameter: arguments.ring_diameter, height }, arguments.write)
        }
        _ => chessboard::run(&arguments),
    }
}

fn parse_metres(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|metres| (0.02..=3.0).contains(metres))
        .ok_or_else(|| "expected metres from 0.02 to 3, with a decimal point, such as 0.55".to_owned())
}
