//! What a simulation has that the robot is not told. Metres, radians and seconds.

use std::ops::RangeInclusive;

use docent_engine::perception::{RobotModel, VisionSettings};
use docent_engine::primitives::geometry::{Point, Pose};
use docent_engine::primitives::{Body, Camera, Distortion, Lens, Mount};

use super::{SimulatorError, Thing};
use crate::simulator::render::Difficulty;

/// A simulated camera's picture, unless its robot file gives a size.
pub const PICTURE_SIZE: (u32, u32) = (320, 240);
/// The most things, and the most people, in one simulation.
pub const MOST_THINGS: usize = 500;
/// From pitch dark to four times a usual room.
pub const LIGHT: RangeInclusive<f64> = 0.0..=4.0;
/// The longest that a picture can take to arrive.
pub const LONGEST_LATENCY: f64 = 2.0;

/// A robot the size of an iRobot Create, with a cheap webcam on a mast.
pub fn default_robot() -> RobotModel {
    let barrel = Distortion::Radial([-0.08, 0.01, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    let lens = Lens { distortion: barrel, ..Lens::pinhole(PICTURE_SIZE, 77_f64.to_radians()) };
    let mount = Mount { height: 0.55, forward: 0.05, pitch: 20_f64.to_radians(), yaw: 0.0 };
    RobotModel {
        body: Body { radius: 0.17, max_speed: 0.5, max_turn: 1.5, max_pan: 0.0 },
        camera: Camera { lens, mount },
        vision: VisionSettings::default(),
    }
}

/// How a simulation begins. The default is an empty, well-lit building and a robot with the usual small faults.
#[derive(Clone, Debug)]
pub struct Setup {
    /// Decides everything that is left to chance.
    pub seed: u64,
    /// Where the robot is set down.
    pub start: Start,
    /// How hard the floors, walls and lamps are on vision.
    pub difficulty: Difficulty,
    /// 1 is a usual room, and 0 is dark.
    pub light: f64,
    /// How many things to scatter on and beside the routes. They never close a passage or cover a point.
    pub random_things: usize,
    /// How many people walk about.
    pub walking_people: usize,
    /// Things and standing people at chosen places, each with the name that removes it.
    pub placed: Vec<(String, Thing)>,
    /// How the wheels differ from what odometry assumes.
    pub wheels: WheelErrors,
    /// Where wheels lose their grip.
    pub slippery: Vec<SlipperyPatch>,
    /// How the camera differs from what the robot's model says.
    pub camera: CameraErrors,
}

impl Default for Setup {
    fn default() -> Self {
        Self {
            seed: 0,
            start: Start::FirstPoint,
            difficulty: Difficulty::Plain,
            light: 1.0,
            random_things: 0,
            walking_people: 0,
            placed: Vec::new(),
            wheels: WheelErrors::default(),
            slippery: Vec::new(),
            camera: CameraErrors::default(),
        }
    }
}

/// Where the robot is set down.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Start {
    /// At the world's first point, or as near as there is room; without points, where there is most room.
    FirstPoint,
    /// Anywhere that can be reached from the points, facing any way.
    Random,
    /// Exactly here.
    At(Pose),
}

/// How the wheels differ from what odometry assumes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WheelErrors {
    /// The share by which the left wheel is too large.
    pub left: f64,
    /// The share by which the right wheel is too large.
    pub right: f64,
    /// The share by which they are too far apart.
    pub track: f64,
    /// The standard deviation of each wheel's travel over one metre.
    pub noise: f64,
}

impl WheelErrors {
    /// Perfect wheels.
    pub const NONE: Self = Self { left: 0.0, right: 0.0, track: 0.0, noise: 0.0 };
}

impl Default for WheelErrors {
    /// An uncalibrated base, which veers by a degree a metre.
    fn default() -> Self {
        Self { left: 0.008, right: 0.012, track: 0.015, noise: 0.002 }
    }
}

/// A round patch of floor on which each wheel loses a share of its travel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SlipperyPatch {
    /// Where it is.
    pub centre: Point,
    /// It acts while the robot's centre is within this.
    pub radius: f64,
    /// The share that the left wheel loses.
    pub left: f64,
    /// The share that the right wheel loses.
    pub right: f64,
}

/// How the camera differs from what the robot's model says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CameraErrors {
    /// How much further down it points.
    pub pitch: f64,
    /// How far its mast sways up and down at full speed.
    pub nod: f64,
    /// From exposure to delivery, as the driver believes.
    pub latency: f64,
    /// The most by which one picture's real latency differs from that.
    pub jitter: f64,
}

impl CameraErrors {
    /// A rigid, instant camera, mounted exactly as stated.
    pub const NONE: Self = Self { pitch: 0.0, nod: 0.0, latency: 0.0, jitter: 0.0 };
}

impl Default for CameraErrors {
    /// A webcam set up with a protractor.
    fn default() -> Self {
        Self { pitch: 0.3_f64.to_radians(), nod: 0.25_f64.to_radians(), latency: 0.08, jitter: 0.015 }
    }
}

/// Refuses what the simulator cannot run.
pub fn check(setup: &Setup, model: &RobotModel) -> Result<(), SimulatorError> {
    let (wheels, camera, lens) = (setup.wheels, setup.camera, &model.camera.lens);
    let most = MOST_THINGS as f64;
    let settings = [
        // A step of the physics at the greatest speed is shorter than the least radius, so no wall is jumped.
        ("robot's radius", model.body.radius, 0.05..=0.75),
        ("robot's greatest speed", model.body.max_speed, 0.0..=4.0),
        ("robot's greatest rate of turn", model.body.max_turn, 0.0..=20.0),
        ("picture's width", f64::from(lens.size.0), 16.0..=4096.0),
        ("picture's height", f64::from(lens.size.1), 16.0..=4096.0),
        ("light", setup.light, LIGHT),
        ("number of things", setup.random_things as f64 + setup.placed.len() as f64, 0.0..=most),
        ("number of people", setup.walking_people as f64, 0.0..=most),
        ("left wheel's error", wheels.left, -0.5..=0.5),
        ("right wheel's error", wheels.right, -0.5..=0.5),
        ("track's error", wheels.track, -0.5..=0.5),
        ("wheels' noise", wheels.noise, 0.0..=0.05),
        ("camera's error of pitch", camera.pitch, -0.5..=0.5),
        ("camera's nod", camera.nod, 0.0..=0.05),
        ("camera's latency", camera.latency, 0.0..=LONGEST_LATENCY),
        ("camera's jitter", camera.jitter, 0.0..=0.05),
    ];
    let losses = setup.slippery.iter().flat_map(|patch| [patch.left, patch.right]);
    let losses = losses.map(|loss| ("share lost on a slippery patch", loss, 0.0..=1.0));
    settings.into_iter().chain(losses).try_for_each(|(what, value, allowed)| within(what, value, allowed))
}

/// Refuses a value outside its range.
pub fn within(what: &'static str, value: f64, allowed: RangeInclusive<f64>) -> Result<(), SimulatorError> {
    if allowed.contains(&value) { Ok(()) } else { Err(SimulatorError::OutOfRange { what, value, allowed }) }
}
