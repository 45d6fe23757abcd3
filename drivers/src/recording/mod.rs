//! Recordings: every input of every tick, in an MCAP file with ROS 2 message types. docs/recordings.md lists the topics.
//!
//! Pictures, odometry and speeds are on the topics that other tools expect. `/docent/log` holds what an exact replay
//! needs, as JSON, and each of its entries follows the picture or files that it refers to.

pub mod bag;
pub mod log;
mod messages;
mod reader;
#[cfg(test)]
mod tests;
mod writer;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use docent_engine::primitives::geometry::Pose;
use docent_engine::primitives::{BaseReading, Frame, Picture, Senses, Twist};
use docent_engine::{Mission, Order};
use nalgebra::{Complex, Translation2, UnitComplex};
use serde::{Deserialize, Serialize};

pub use reader::{Reader, RecordingError};
pub use writer::Recorder;

/// The version of `/docent/log`. A reader refuses a later one, and reads every earlier one.
pub const VERSION: u32 = 1;

/// The files that one load read, by path.
pub type FileSet = BTreeMap<PathBuf, Vec<u8>>;

/// How a run began.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Opening {
    /// The path of its world, if it had one.
    pub world: Option<PathBuf>,
    /// The path of the script that it was given, if any.
    pub script: Option<PathBuf>,
    /// The path of its robot file, if it had one.
    pub robot: Option<PathBuf>,
    /// What the robot was to do.
    pub mission: Mission,
    /// The pose that it was told, as x, y, and the cosine and sine of its heading.
    pub start: Option<[f64; 4]>,
    /// The size of the pictures that its lens was fitted to.
    pub size: (u32, u32),
}

/// One entry of a recording.
#[derive(Clone, Debug)]
pub enum Entry {
    /// The first, with the files that the run began from.
    Opening(Opening, FileSet),
    /// The files as someone saved them, whether or not they loaded. They are an input of the next tick.
    Save(FileSet),
    /// A tick.
    Tick(Tick),
}

/// What went into a tick, and what came out.
#[derive(Clone, Debug)]
pub struct Tick {
    /// The robot's reports.
    pub senses: Senses,
    /// What the engine was told.
    pub orders: Vec<Order>,
    /// The speeds that it gave.
    pub twist: Twist,
    /// The angle that it gave the pan head.
    pub pan: f64,
    /// What happened, in words.
    pub events: Vec<String>,
}

/// An entry as `/docent/log` has it.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Logged {
    Version(u32),
    Opening(Opening, Vec<PathBuf>),
    Save(Vec<PathBuf>),
    Tick(LoggedTick),
}

#[derive(Serialize, Deserialize)]
struct LoggedTick {
    time: f64,
    /// The odometry and the bump.
    base: Result<([f64; 4], Option<f64>), String>,
    /// When the picture before this entry was exposed, and the pan then.
    frame: Option<(f64, f64)>,
    camera_trouble: Option<String>,
    orders: Vec<Order>,
    /// Speed, turn and pan.
    command: [f64; 3],
    events: Vec<String>,
}

/// A pose's own four numbers. An angle would not give the same pose back, to the last bit.
pub fn exactly(pose: &Pose) -> [f64; 4] {
    [pose.translation.x, pose.translation.y, pose.rotation.re, pose.rotation.im]
}

/// The pose that [`exactly`] gave these for.
pub fn pose_of([x, y, cos, sin]: [f64; 4]) -> Pose {
    Pose::from_parts(Translation2::new(x, y), UnitComplex::new_unchecked(Complex::new(cos, sin)))
}

impl LoggedTick {
    fn of(Tick { senses, orders, twist, pan, events }: Tick) -> Self {
        Self {
            time: senses.time,
            base: senses.base.map(|reading| (exactly(&reading.odometry), reading.bump)),
            frame: senses.frame.map(|frame| (frame.exposed_at, frame.pan)),
            camera_trouble: senses.camera_trouble,
            orders,
            command: [twist.speed, twist.turn, pan],
            events,
        }
    }

    fn with(self, picture: Option<Arc<Picture>>) -> Tick {
        let Self { time, base, frame, camera_trouble, orders, command: [speed, turn, pan], events } = self;
        let base = base.map(|(odometry, bump)| BaseReading { odometry: pose_of(odometry), bump });
        let frame = frame.zip(picture).map(|((exposed_at, pan), picture)| Frame { exposed_at, pan, picture });
        Tick { senses: Senses { time, base, frame, camera_trouble }, orders, twist: Twist { speed, turn }, pan, events }
    }
}
