//! ROS 2 bags from any robot: one camera's pictures and the wheels' odometry, in order of time.
//!
//! A bag is read twice. The first pass finds the topics and works out their times. The second decodes the pictures
//! one by one, so that memory holds only a few of them.

mod cdr;
mod clock;
mod decode;
mod pixels;
mod storage;
#[cfg(test)]
mod tests;
mod topics;

use std::collections::{BTreeMap, VecDeque};
use std::path::Path;

use docent_engine::primitives::geometry::Pose;
use docent_engine::primitives::{Lens, Picture};
use docent_grammar::{Diagnostic, Severity};

use self::storage::{Storage, Stored};
use self::topics::{Kind, Survey};

/// How many pictures are read ahead, to put right those that were stored out of order.
const READ_AHEAD: usize = 8;
/// A recording of Docent's has its own topics among this many first messages.
const OPENING_MESSAGES: usize = 16;

/// What a path holds, going by its first bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A recording from `docent run --record`, which is a bag too.
    Recording,
    /// Another program's bag, or a folder that should hold one.
    Bag,
}

/// The topics to read. One that is not named is found by its type.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TopicChoice {
    /// A topic of `Image` or `CompressedImage`.
    pub camera: Option<String>,
    /// A topic of `Odometry`.
    pub odometry: Option<String>,
}

/// One message of a bag.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Message {
    /// When it arrived, in seconds on the bag's clock.
    pub time: f64,
    /// The wheels' dead reckoning.
    pub odometry: Option<Pose>,
    /// The camera's picture, and its number in the bag, counted from 1.
    pub picture: Option<(usize, Picture)>,
}

/// A bag's messages in order of time. Reading can go on after an error.
pub struct Bag {
    name: String,
    camera_topic: String,
    lens: Option<Lens>,
    warnings: Vec<Diagnostic>,
    /// The readings that are still to come. Times are nanoseconds.
    odometry: VecDeque<(i64, Result<Pose, String>)>,
    storage: Storage,
    /// The number and time of each picture that has not been read yet, in the order of the file.
    unread: VecDeque<(usize, i64)>,
    /// The pictures that have been read ahead, by time and number.
    waiting: BTreeMap<(i64, usize), Stored>,
    time: i64,
}

impl Format {
    /// `None` for what is not a bag of any kind. A pipe is left unread, since it can be read only once.
    pub fn of(path: &Path) -> Option<Self> {
        if !storage::is_bag(path) {
            return None;
        }
        let Some(storage) = Storage::open(path).ok().filter(|_| storage::is_plain_mcap(path)) else {
            return Some(Self::Bag);
        };
        let topics: Vec<_> = storage.take(OPENING_MESSAGES).flatten().map(|stored| stored.channel).collect();
        // A file with no readable message is left to the recording's reader, which says what is wrong with it.
        let is_recording = topics.is_empty() || topics.iter().any(|it| it.topic == super::messages::LOG.name);
        Some(if is_recording { Self::Recording } else { Self::Bag })
    }
}

impl Bag {
    /// Opens an MCAP file or a bag's folder, and chooses its topics.
    pub fn open(path: &Path, choice: &TopicChoice) -> Result<Self, Diagnostic> {
        let name = path.display().to_string();
        let survey = Survey::of(&name, Storage::open(path)?)?;
        let (camera_topic, camera) = survey.camera(choice.camera.as_deref())?;
        let wheels = survey.odometry(choice.odometry.as_deref())?;
        let (odometry_times, picture_times) = clock::arrivals(&wheels.times, &camera.times);
        let mut odometry: Vec<_> = odometry_times.into_iter().zip(wheels.poses.iter().cloned()).collect();
        odometry.sort_by_key(|&(time, _)| time);
        let mut warnings = survey.cuts.clone();
        let lens = survey.lens_of(camera_topic).unwrap_or_else(|unusable| {
            warnings.push(unusable);
            None
        });
        warnings.iter_mut().for_each(|warning| warning.severity = Severity::Warning);
        Ok(Self {
            name,
            camera_topic: camera_topic.to_owned(),
            lens,
            warnings,
            odometry: odometry.into(),
            storage: Storage::open(path)?,
            unread: (1..).zip(picture_times).collect(),
            waiting: BTreeMap::new(),
            time: i64::MIN,
        })
    }

    /// The lens from the camera's `CameraInfo`, if it has been calibrated.
    pub fn lens(&self) -> Option<&Lens> {
        self.lens.as_ref()
    }

    /// What is wrong with the bag but does not stop it being read, such as a file that was cut short.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    fn read_ahead(&mut self) {
        while self.waiting.len() < READ_AHEAD && !self.unread.is_empty() {
            // The first pass has already reported each cut.
            let mut messages = self.storage.by_ref().flatten();
            let is_picture = |it: &Stored| it.channel.topic == self.camera_topic && Kind::of(&it.channel).is_picture();
            let Some((stored, (number, time))) = messages.find(is_picture).zip(self.unread.pop_front()) else { return };
            self.waiting.insert((time, number), stored);
        }
    }

    fn next_picture(&mut self) -> Option<Result<Message, Diagnostic>> {
        let ((time, number), stored) = self.waiting.pop_first()?;
        let picture = if time < self.time {
            Err(format!("its time goes back by {:.3} s", clock::seconds(self.time.saturating_sub(time))))
        } else {
            self.time = time;
            stored.bytes().and_then(|bytes| decode::picture(Kind::of(&stored.channel), &bytes))
        };
        Some(match picture {
            Ok(picture) => Ok(Message { time: clock::seconds(time), odometry: None, picture: Some((number, picture)) }),
            Err(why) => {
                Err(Diagnostic::file_error(&self.name, format!("picture {number} on {}: {why}", self.camera_topic)))
            }
        })
    }
}

impl Iterator for Bag {
    type Item = Result<Message, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read_ahead();
        let picture_time = self.waiting.first_key_value().map_or(i64::MAX, |(&(time, _), _)| time);
        let Some((time, pose)) = self.odometry.pop_front_if(|(time, _)| *time <= picture_time) else {
            return self.next_picture();
        };
        self.time = time;
        let time = clock::seconds(time);
        Some(match pose {
            Ok(pose) => Ok(Message { time, odometry: Some(pose), picture: None }),
            Err(why) => Err(Diagnostic::file_error(&self.name, format!("the odometry at {time:.3} s: {why}"))),
        })
    }
}
