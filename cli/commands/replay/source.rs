//! Another robot's drive, read in the same way whether it is a JSON Lines log or a ROS 2 bag.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use docent_drivers::recording::bag::{Bag, Format, TopicChoice};
use docent_drivers::recording::log::{LineError, Log, PictureEntry};
use docent_engine::primitives::geometry::Pose;
use docent_engine::primitives::picture::MAX_BYTES;
use docent_engine::primitives::{Lens, Picture};
use docent_grammar::files::read_bytes;
use docent_grammar::{Diagnostic, World};

use crate::system::disk::Disk;

/// What a robot reported at one time, in seconds on its own clock.
pub struct Reading {
    pub time: f64,
    pub odometry: Option<Pose>,
    /// A landmark's index in the world, its bearing, and its range if that was measured.
    pub sighting: Option<(usize, f64, Option<f64>)>,
    pub picture: Option<LoggedPicture>,
}

/// A picture, and where it is in its log.
pub struct LoggedPicture {
    pub pixels: Arc<Picture>,
    /// Counted from 1. A picture that could not be read has a number too.
    pub number: usize,
}

/// An open log or bag.
pub struct Source<'a> {
    /// In order of time. Reading can go on after an error.
    pub readings: Box<dyn Iterator<Item = Result<Reading, Diagnostic>> + 'a>,
    /// The camera's lens, if a bag gives it.
    pub lens: Option<Lens>,
}

impl<'a> Source<'a> {
    /// Opens it, and prints its warnings. A log's sightings are read only if there is a world.
    pub fn open(path: &'a Path, topics: &TopicChoice, world: Option<&'a World>) -> Result<Self, Diagnostic> {
        if let Some(format) = Format::of(path) {
            return Ok(Self::of_bag(Bag::open(path, topics)?, format));
        }
        let name = path.display().to_string();
        let file = File::open(path)
            .map_err(|error| Diagnostic::file_error(&name, format!("cannot read the file: {error}")))?;
        let mut pictures = 0;
        let readings = Log::with_pictures(file, world).flat_map(move |line| match line {
            Ok(line) => {
                pictures += usize::from(line.picture.is_some());
                read_line(path, &line, pictures)
            }
            Err(LineError { line, message, hint }) => vec![Err(at_line(path, line, message).hint(hint))],
        });
        Ok(Self { readings: Box::new(readings), lens: None })
    }

    fn of_bag(bag: Bag, format: Format) -> Self {
        bag.warnings().iter().for_each(|warning| eprint!("{}", warning.render()));
        // The lens in Docent's own recording is only what the robot file of that day said, and may be a guess.
        let lens = bag.lens().filter(|_| format != Format::Recording).cloned();
        let readings = bag.map(|message| {
            message.map(|message| Reading {
                time: message.time,
                odometry: message.odometry,
                sighting: None,
                picture: message.picture.map(|(number, pixels)| LoggedPicture { pixels: Arc::new(pixels), number }),
            })
        });
        Self { readings: Box::new(readings), lens }
    }
}

/// A line's reading. If its picture cannot be read, that error comes first and the rest of the line still counts.
fn read_line(log: &Path, line: &PictureEntry, number: usize) -> Vec<Result<Reading, Diagnostic>> {
    let entry = &line.entry;
    let reading =
        |picture| Ok(Reading { time: entry.time, odometry: entry.odometry, sighting: entry.sighting, picture });
    let Some(name) = &line.picture else { return vec![reading(None)] };
    let path = log.parent().unwrap_or(Path::new("")).join(name);
    let problem = |why: String| at_line(log, line.line, format!("{}: {why}", path.display()));
    let picture = read_bytes(&mut Disk, &path, MAX_BYTES)
        .map_err(|error| problem(error.message).hint("a picture's path starts from the log's folder"))
        .and_then(|bytes| Picture::decode(&bytes).map_err(|error| problem(error.to_string())));
    match picture {
        Ok(pixels) => vec![reading(Some(LoggedPicture { pixels: Arc::new(pixels), number }))],
        Err(error) => vec![Err(error), reading(None)],
    }
}

fn at_line(log: &Path, line: usize, message: String) -> Diagnostic {
    Diagnostic::file_error(&format!("{}:{line}", log.display()), message)
}
