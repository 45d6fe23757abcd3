//! JSON Lines logs from any robot: its odometry, its pictures, and landmarks that it sighted by name.
//!
//! The file has seconds, metres and degrees; what is read has radians.

use std::io::{self, BufRead, Read};
use std::path::PathBuf;

use docent_engine::primitives::geometry::{Pose, pose};
use docent_grammar::World;
use docent_grammar::diagnostic::nearest_name;
use serde::Deserialize;

/// No line of a log needs more, even with fields of its own.
pub const MAX_LINE_BYTES: usize = 64 * 1024;
/// No coordinate, range or angle is larger.
pub(crate) const LARGEST: f64 = 1e7;
const EXAMPLE: &str = r#"a line is like {"t": 0.1, "odometry": {"x": 0, "y": 0, "heading": 0}} or {"t": 0.2, "sighting": {"landmark": "post", "bearing": -12.5, "range": 3.2}}"#;
const PICTURE_EXAMPLE: &str = r#"a line is like {"t": 0.15, "picture": "frames/0001.jpg"}"#;

/// One line of a log.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    /// When it happened.
    pub time: f64,
    /// The wheels' dead reckoning.
    pub odometry: Option<Pose>,
    /// A landmark's index in the world, its bearing, and its range if that was measured.
    pub sighting: Option<(usize, f64, Option<f64>)>,
}

/// One line of a log that may have pictures.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PictureEntry {
    /// Counted from 1.
    pub line: usize,
    /// Its time, and whatever else it holds.
    pub entry: Entry,
    /// The path of a picture that arrived then, from the log's folder.
    pub picture: Option<PathBuf>,
}

/// What is wrong with a line. Reading can go on after it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{line}: {message}\n  hint: {hint}")]
pub struct LineError {
    /// Counted from 1.
    pub line: usize,
    /// What was expected and found.
    pub message: String,
    /// What to do about it.
    pub hint: String,
}

#[derive(Deserialize)]
struct Line {
    t: f64,
    odometry: Option<Odometry>,
    sighting: Option<Sighting>,
    picture: Option<serde_json::Value>,
}

#[derive(Deserialize)]
struct Odometry {
    x: f64,
    y: f64,
    heading: f64,
}

/// Other fields are refused here, since a misspelt `range` would otherwise be silently dropped.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Sighting {
    landmark: String,
    bearing: f64,
    range: Option<f64>,
}

/// Reads a log a line at a time, so that its length does not matter.
pub struct Log<'a> {
    text: Box<dyn BufRead + 'a>,
    world: Option<&'a World>,
    takes_pictures: bool,
    line: usize,
    time: f64,
}

impl<'a> Log<'a> {
    /// A log in UTF-8, or in UTF-16 with a byte-order mark, whose landmarks are this world's.
    pub fn new(bytes: impl Read + 'a, world: &'a World) -> Self {
        Self::open(bytes, Some(world), false)
    }

    /// The lines of a log that may name pictures. Without a world, its sightings are passed over.
    pub fn with_pictures(
        bytes: impl Read + 'a,
        world: Option<&'a World>,
    ) -> impl Iterator<Item = Result<PictureEntry, LineError>> + 'a {
        let mut log = Self::open(bytes, world, true);
        std::iter::from_fn(move || log.next_line())
    }

    fn open(bytes: impl Read + 'a, world: Option<&'a World>, takes_pictures: bool) -> Self {
        let decoded = encoding_rs_io::DecodeReaderBytesBuilder::new().strip_bom(true).build(bytes);
        Self { text: Box::new(io::BufReader::new(decoded)), world, takes_pictures, line: 0, time: f64::NEG_INFINITY }
    }

    fn entry(&mut self, bytes: &[u8]) -> Result<PictureEntry, LineError> {
        let error = |message: String, hint: &str| LineError { line: self.line, message, hint: hint.to_owned() };
        let Line { t, odometry, sighting, picture } = serde_json::from_slice(bytes).map_err(|problem| {
            let text = problem.to_string();
            error(
                format!("{} (column {})", text.split(" at line").next().unwrap_or_default(), problem.column()),
                EXAMPLE,
            )
        })?;
        let is_bare = odometry.is_none() && sighting.is_none();
        let picture = match (picture, self.takes_pictures) {
            (Some(serde_json::Value::String(path)), true) => Some(PathBuf::from(path)),
            (Some(_), true) => return Err(error("expected a path for `picture`".to_owned(), PICTURE_EXAMPLE)),
            _ if !is_bare => None,
            (Some(_), false) => {
                return Err(error("a picture needs a robot file".to_owned(), "describe the camera with --robot FILE"));
            }
            (None, true) => return Err(error("expected `odometry`, `picture` or `sighting`".to_owned(), EXAMPLE)),
            (None, false) => return Err(error("expected `odometry` or `sighting`".to_owned(), EXAMPLE)),
        };
        if t < self.time {
            return Err(error(format!("the time goes back from {} to {t}", self.time), "sort the lines by `t`"));
        }
        let numbers = odometry.iter().flat_map(|odometry| [odometry.x, odometry.y, odometry.heading]);
        let numbers = numbers.chain(sighting.iter().flat_map(|seen| [seen.bearing, seen.range.unwrap_or(1.0)]));
        if let Some(number) = numbers.into_iter().find(|number| number.abs() > LARGEST) {
            return Err(error(
                format!("{number:e} is over the limit of {LARGEST:e}"),
                "a log is in metres and degrees",
            ));
        }
        let sighting = sighting.zip(self.world).map(|(Sighting { landmark, bearing, range }, world)| {
            let index = world.landmark_named(&landmark).ok_or_else(|| {
                let near = nearest_name(&landmark, world.landmarks.iter().map(|known| &*known.name));
                let hint = near
                    .map_or("add it to the world as a `beacon`".to_owned(), |near| format!("did you mean `{near}`?"));
                error(format!("the world has no landmark `{}`", landmark.escape_debug()), &hint)
            })?;
            match range {
                Some(range) if range <= 0.0 => {
                    Err(error(format!("expected a range above 0, found {range}"), "leave it out if it is not known"))
                }
                _ => Ok((index, bearing.to_radians(), range)),
            }
        });
        let sighting = sighting.transpose()?;
        self.time = t;
        let odometry = odometry.map(|at| pose(at.x, at.y, at.heading.to_radians()));
        Ok(PictureEntry { line: self.line, entry: Entry { time: t, odometry, sighting }, picture })
    }

    fn next_line(&mut self) -> Option<Result<PictureEntry, LineError>> {
        let mut bytes = Vec::new();
        while bytes.trim_ascii().is_empty() {
            bytes.clear();
            self.line += 1;
            let message = match self.text.by_ref().take(MAX_LINE_BYTES as u64).read_until(b'\n', &mut bytes) {
                Ok(0) => return None,
                Ok(MAX_LINE_BYTES) => format!("the line is over the limit of {} kB", MAX_LINE_BYTES / 1024),
                Ok(_) => continue,
                Err(error) => format!("cannot read on: {error}"),
            };
            self.text = Box::new(io::empty());
            return Some(Err(LineError {
                line: self.line,
                message,
                hint: "a log has one JSON object on each line".to_owned(),
            }));
        }
        Some(self.entry(&bytes))
    }
}

impl Iterator for Log<'_> {
    type Item = Result<Entry, LineError>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.next_line()?.map(|line| line.entry))
    }
}

#[cfg(test)]
mod tests {
    use docent_grammar::model::{Landmark, LandmarkKind, Tolerance};
    use proptest::prelude::*;

    use super::*;

    fn read(bytes: &[u8]) -> Vec<Result<Entry, LineError>> {
        let tolerance = Tolerance { distance: 0.1, angle: 0.1 };
        let post = Landmark {
            name: "post".into(),
            kind: LandmarkKind::Beacon,
            at: [0.0, 0.0].into(),
            facing: None,
            tolerance,
        };
        Log::new(bytes, &World { landmarks: vec![post], ..World::default() }).collect()
    }

    const GOOD: &str = "{\"t\": 1, \"odometry\": {\"x\": 1, \"y\": 2, \"heading\": 90}}\n\n{\"t\": 2, \"sighting\": {\"landmark\": \"post\", \"bearing\": 0}}\n";

    #[test]
    fn a_log_reads_the_same_however_it_was_saved() {
        let expected = [
            Ok(Entry { time: 1.0, odometry: Some(pose(1.0, 2.0, 90_f64.to_radians())), sighting: None }),
            Ok(Entry { time: 2.0, odometry: None, sighting: Some((0, 0.0, None)) }),
        ];
        let windows = format!("\u{feff}{}", GOOD.replace('\n', "\r\n"));
        for bytes in [
            GOOD.into(),
            windows.clone().into_bytes(),
            windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>(),
        ] {
            assert_eq!(read(&bytes), expected);
        }
    }

    #[test]
    fn a_bad_line_is_named_and_the_next_is_still_read() {
        for (line, expected) in [
            (r#"{"t": 3, "sighting": {"landmark": "pots", "bearing": 0}}"#, "did you mean `post`?"),
            (r#"{"t": 3, "sighting": {"landmark": "post", "bearing": 0, "rnage": 2}}"#, "unknown field `rnage`"),
            (r#"{"t": 3, "sighting": {"landmark": "post", "bearing": 0, "range": -1}}"#, "above 0"),
            (r#"{"t": 0.5, "odometry": {"x": 1, "y": 2, "heading": 0}}"#, "goes back from 2 to 0.5"),
            (r#"{"t": 3, "odometry": {"x": 1e300, "y": 2, "heading": 0}}"#, "over the limit"),
            (r#"{"t": 3, "odometry": {"x": 1,"#, "EOF"),
            (r#"{"t": 3, "picture": "a.jpg"}"#, "--robot FILE"),
            (r#"{"t": 3}"#, "expected `odometry` or `sighting`"),
        ] {
            let entries = read(format!("{GOOD}{line}\n{}", GOOD.lines().last().unwrap()).as_bytes());
            let error = entries[2].clone().unwrap_err();
            assert!(error.line == 4 && error.to_string().contains(expected) && entries[3].is_ok(), "{error}");
        }
        assert!(read(&vec![b'x'; 3 * MAX_LINE_BYTES])[0].as_ref().is_err_and(|error| error.message.contains("limit")));
    }

    proptest! {
        #![proptest_config(crate::seeded_cases())]

        #[test]
        fn a_damaged_log_gives_entries_in_order_or_errors(damage in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..5)) {
            let mut bytes = GOOD.repeat(2).into_bytes();
            damage.into_iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = byte);
            prop_assert!(read(&bytes).into_iter().flatten().is_sorted_by_key(|entry| entry.time));
        }
    }
}
