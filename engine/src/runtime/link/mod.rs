//! Driving a robot from another computer, as MYNORCA did: the messages between the robot and its base station, and the
//! stages that run on the robot.

mod extras;
mod onboard;

pub use self::extras::{Extra, Feed, Introduction, Wishes};
pub use self::onboard::{OnboardEngine, SILENCE};
pub use crate::perception::packed::{PackedSight, Packer};
use crate::perception::{BodyMask, RobotModel, VisionSettings};
use crate::primitives::wire::{Wire, wire_struct};
use crate::primitives::{BaseReading, Body, Camera, Twist};

/// The first byte of each message.
const VERSION: u8 = 1;

/// From the robot, about ten times a second.
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    /// It changes when the robot's program starts again, and with it the clock and the odometry.
    pub session: u64,
    /// Milliseconds on the robot's clock.
    pub time: u64,
    /// The base's report.
    pub base: Result<BaseReading, String>,
    /// What is wrong with the camera.
    pub camera_trouble: Option<String>,
    /// What the robot is like, until the station says that it knows.
    pub description: Option<Description>,
    /// What a new picture showed.
    pub view: Option<View>,
}

/// What a picture showed, packed.
#[derive(Clone, Debug, PartialEq)]
pub struct View {
    /// Seconds from its exposure to the report.
    pub age: f64,
    /// Where the pan head was.
    pub pan: f64,
    /// What vision found.
    pub sight: PackedSight,
}

/// As much of a robot's model as a station needs.
#[derive(Clone, Debug, PartialEq)]
pub struct Description {
    body: Body,
    camera: Camera,
    mask: BodyMask,
}

/// From the station, in answer to each report.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Command {
    /// The `session` and `time` of that report. By them the robot knows a command that was held up on the way.
    pub answers: (u64, u64),
    /// The speeds that the behaviour wants.
    pub twist: Twist,
    /// The angle for the pan head.
    pub pan: f64,
    /// Whether the world has tags to look for.
    pub wants_tags: bool,
    /// Whether someone is waiting for a picture.
    pub wants_picture: bool,
}

wire_struct! {
    Report { session, time, base, camera_trouble, description, view }
    View { age, pan, sight }
    Description { body, camera, mask }
    Command { answers, twist, pan, wants_tags, wants_picture }
    BaseReading { odometry, bump }
    Body { radius, max_speed, max_turn, max_pan }
    Twist { speed, turn }
}

/// Why some bytes are no message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadMessage {
    /// The other end is another release.
    #[error("the other end speaks version {0} of the link, and this one {VERSION}; install one release on both")]
    Version(u8),
    /// They are cut short, or make no sense.
    #[error("a message was garbled")]
    Garbled,
}

fn encode(message: &impl Wire) -> Vec<u8> {
    let mut bytes = vec![VERSION];
    message.put(&mut bytes);
    bytes
}

fn decode<T: Wire>(bytes: &[u8]) -> Result<T, BadMessage> {
    match bytes {
        [VERSION, rest @ ..] => {
            let mut rest = rest;
            T::take(&mut rest).filter(|_| rest.is_empty()).ok_or(BadMessage::Garbled)
        }
        [other, ..] => Err(BadMessage::Version(*other)),
        [] => Err(BadMessage::Garbled),
    }
}

impl Report {
    /// Its bytes.
    pub fn encode(&self) -> Vec<u8> {
        encode(self)
    }

    /// The report in some bytes.
    pub fn decode(bytes: &[u8]) -> Result<Self, BadMessage> {
        decode(bytes)
    }
}

impl Command {
    /// Its bytes.
    pub fn encode(&self) -> Vec<u8> {
        encode(self)
    }

    /// The command in some bytes.
    pub fn decode(bytes: &[u8]) -> Result<Self, BadMessage> {
        decode(bytes)
    }
}

impl Description {
    /// The model, unless no robot could be like it.
    pub fn model(&self) -> Option<RobotModel> {
        let (Body { radius, max_speed, max_turn, .. }, Camera { lens, mount }) = (self.body, &self.camera);
        let is_sane = [radius, max_speed, max_turn, mount.height].iter().all(|number| (0.001..20.0).contains(number))
            && [lens.size.0, lens.size.1].iter().all(|side| (1..=crate::primitives::picture::MAX_SIDE).contains(side))
            && lens.focal.min() > 0.0;
        let vision = VisionSettings { body: self.mask.clone(), ..VisionSettings::default() };
        is_sane.then(|| RobotModel { body: self.body, camera: self.camera.clone(), vision })
    }
}
