//! The robot's end of a link: it reports to a station, and drives as that asks and its own guard allows.

use docent_engine::primitives::{Battery, Frame, Picture, Senses, Twist};
use docent_engine::runtime::link::{BadMessage, Command, Extra, Feed, Introduction, OnboardEngine};
use docent_engine::safety::Restraint;
use image::RgbImage;
use image::codecs::jpeg::JpegEncoder;

use super::{Channel, Topic};
use crate::Robot;

/// The pixels across a picture for the console. With the next two, that is under 2 kB a second.
const THUMBNAIL_WIDTH: u32 = 128;
const THUMBNAIL_QUALITY: u8 = 45;
/// The least seconds between two of those, two introductions, or two reports of an unchanged charge.
const PERIOD: f64 = 1.0;
/// For a picture that the station is to drive by, if the camera did not give it as a JPEG.
const FEED_QUALITY: u8 = 90;

/// A robot that is served to a station.
pub struct Served {
    /// Its half of the engine.
    pub onboard: OnboardEngine,
    /// Why the station's messages cannot be read, the first time that is found. Take it to tell someone.
    pub trouble: Option<BadMessage>,
    channel: Channel,
    introduction: Introduction,
    most_pan: f64,
    has_warned: bool,
    /// When a thumbnail, an introduction and the battery were last sent.
    sent_at: [f64; 3],
    was_charging: bool,
}

impl Served {
    /// What a robot receives.
    pub const TOPICS: &[Topic] = &[Topic::Command];

    /// For a robot whose pan head turns so far to each side.
    pub fn new(channel: Channel, onboard: OnboardEngine, introduction: Introduction, most_pan: f64) -> Self {
        let (trouble, sent_at) = (None, [f64::NEG_INFINITY; 3]);
        Self { onboard, trouble, channel, introduction, most_pan, has_warned: false, sent_at, was_charging: false }
    }

    /// Reports a robot's senses, and drives it. Gives the speeds, and why they are less than the station asked.
    pub fn step(&mut self, robot: &mut dyn Robot, senses: Senses) -> (Twist, Option<Restraint>) {
        self.receive();
        let (time, base, frame) = (senses.time, senses.base.clone(), senses.frame.clone());
        let wishes = self.onboard.wishes();
        self.send_battery(time, robot.battery());
        match self.onboard.sense(senses) {
            Some(report) if wishes.pictures => {
                let picture = frame.as_ref().map(|it| (time - it.exposed_at, it.pan, as_jpeg(it)));
                self.channel.send(Topic::Picture, Extra::Feed(Box::new(Feed::new(report, base, picture))).encode());
            }
            report => report.into_iter().for_each(|report| self.channel.send(Topic::Report, report.encode())),
        }
        let ((twist, restraint), command) = (self.onboard.act(), self.onboard.command());
        robot.drive(twist);
        robot.home(self.onboard.wishes().homing);
        command.iter().for_each(|command| robot.pan(command.pan.clamp(-self.most_pan, self.most_pan)));

        if let Some(frame) = frame.filter(|_| command.is_some_and(|it| it.wants_picture) && self.is_due(0, time)) {
            self.channel.send(Topic::Picture, thumbnail(&frame.picture));
        }
        if wishes.introduction && self.is_due(1, time) {
            self.channel.send(Topic::Picture, Extra::Introduction(self.introduction.clone()).encode());
        }
        (twist, restraint)
    }

    fn receive(&mut self) {
        for (_, bytes) in self.channel.inbox.try_iter().take(64) {
            match (Command::decode(&bytes), Extra::decode(&bytes)) {
                (Ok(command), _) => self.onboard.add_command(command),
                (_, Ok(Extra::Wishes(wishes))) => self.onboard.add_wishes(wishes),
                (Err(error @ BadMessage::Version(_)), _) if !std::mem::replace(&mut self.has_warned, true) => {
                    self.trouble = Some(error);
                }
                _ => {}
            }
        }
    }

    fn send_battery(&mut self, time: f64, battery: Option<Battery>) {
        let Some(battery) = battery else { return };
        if std::mem::replace(&mut self.was_charging, battery.is_charging) != battery.is_charging || self.is_due(2, time)
        {
            self.channel.send(Topic::Picture, Extra::Battery(battery).encode());
        }
    }

    fn is_due(&mut self, kind: usize, time: f64) -> bool {
        let is_due = time - self.sent_at[kind] > PERIOD;
        self.sent_at[kind] = if is_due { time } else { self.sent_at[kind] };
        is_due
    }
}

fn as_jpeg(Frame { picture, .. }: &Frame) -> Vec<u8> {
    let own = picture.encoded().filter(|bytes| bytes.starts_with(&[0xFF, 0xD8]));
    own.map_or_else(|| encoded(&picture.to_rgb(), FEED_QUALITY), |bytes| bytes.to_vec())
}

fn thumbnail(picture: &Picture) -> Vec<u8> {
    let (width, height) = picture.size();
    encoded(&picture.resized((THUMBNAIL_WIDTH, (THUMBNAIL_WIDTH * height / width).max(1))), THUMBNAIL_QUALITY)
}

fn encoded(picture: &RgbImage, quality: u8) -> Vec<u8> {
    let mut bytes = Vec::new();
    // Writing to memory cannot fail, and the station passes over a picture that it cannot read.
    drop(picture.write_with_encoder(JpegEncoder::new_with_quality(&mut bytes, quality)));
    bytes
}
