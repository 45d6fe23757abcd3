//! A bag's files, and the messages in them from front to back. No index is needed, so a cut file reads up to the cut.

use std::borrow::Cow;
use std::collections::{BTreeMap, VecDeque};
use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use docent_grammar::Diagnostic;
use mcap::records::Record;
use mcap::sans_io::linear_reader::{LinearReadEvent, LinearReader, LinearReaderOptions};
use mcap::{McapError, McapResult};

use crate::recording::reader::LONGEST_RECORD;

const ZSTD: &[u8] = &[0x28, 0xB5, 0x2F, 0xFD];
const SQLITE: &[u8] = b"SQLite format 3";
const ROS_1: &[u8] = b"#ROSBAG";
/// A record's stated length may be false, so memory is taken only as bytes really come.
const LARGEST_READ: usize = 1 << 20;
pub(super) const CONVERT: &str = "convert it to a ROS 2 bag in MCAP: `pip install rosbags`, then \
                                  `rosbags-convert --src OLD --dst NEW --dst-storage mcap`";

/// A topic as one file declares it.
pub(super) struct Channel {
    pub topic: String,
    /// The name of its type, such as `nav_msgs/msg/Odometry`.
    pub schema: String,
    /// How its messages are serialised; `cdr` in ROS 2.
    pub encoding: String,
}

/// A message that has not been decoded.
pub(super) struct Stored {
    pub channel: Arc<Channel>,
    /// When the recorder got it, in nanoseconds.
    pub logged: i64,
    data: Vec<u8>,
}

/// The messages of each file in turn. An error ends its file, and the next file is still read.
pub(super) struct Storage {
    paths: VecDeque<PathBuf>,
    current: Option<OpenFile>,
}

struct OpenFile {
    input: Box<dyn Read>,
    mcap: LinearReader,
    schemas: BTreeMap<u16, String>,
    channels: BTreeMap<u16, Arc<Channel>>,
}

/// Whether a path is a folder, or a file that starts as some kind of bag does.
pub(super) fn is_bag(path: &Path) -> bool {
    let start = start_of(path);
    path.is_dir() || [mcap::MAGIC, ZSTD, SQLITE, ROS_1].iter().any(|magic| start.starts_with(magic))
}

pub(super) fn is_plain_mcap(path: &Path) -> bool {
    start_of(path).starts_with(mcap::MAGIC)
}

/// The first bytes of an ordinary file, and none of anything else.
fn start_of(path: &Path) -> Vec<u8> {
    let file = path.is_file().then(|| File::open(path).ok()).flatten();
    file.map(first_bytes).unwrap_or_default()
}

fn first_bytes(input: impl Read) -> Vec<u8> {
    let mut start = Vec::new();
    // Whatever could not be read is simply not recognised.
    let _ = input.take(SQLITE.len() as u64).read_to_end(&mut start);
    start
}

/// A file's bytes, unpacked if the whole file was compressed.
fn contents(path: &Path) -> io::Result<Box<dyn Read>> {
    let file = BufReader::new(File::open(path)?);
    Ok(if start_of(path).starts_with(ZSTD) { Box::new(zstd::Decoder::with_buffer(file)?) } else { Box::new(file) })
}

fn problem(path: &Path, message: impl Into<String>) -> Diagnostic {
    Diagnostic::file_error(&path.display().to_string(), message)
}

/// The files of the bag in a folder, which a recorder names `NAME_0.mcap`, `NAME_1.mcap` and so on.
fn parts_in(folder: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
    let entries = fs::read_dir(folder).map_err(|error| problem(folder, format!("cannot read the folder: {error}")))?;
    let mut parts = BTreeMap::new();
    let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).filter(|path| path.is_file()).collect();
    paths.sort();
    for path in paths {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let Some((stem, "mcap" | "db3" | "bag")) = name.trim_end_matches(".zstd").rsplit_once('.') else { continue };
        let numbered = stem.rsplit_once('_').and_then(|(bag, number)| Some((bag, number.parse::<u64>().ok()?)));
        let (bag, number) = numbered.unwrap_or((stem, 0));
        // Playing a compressed bag leaves an unpacked copy beside it, which sorts first and is the only one read.
        if !name.starts_with('.') {
            parts.entry((bag.to_owned(), number)).or_insert(path);
        }
    }
    match (parts.keys().next(), parts.keys().next_back()) {
        (Some((first, _)), Some((last, _))) if first == last => Ok(parts.into_values().collect()),
        (Some((first, _)), Some((last, _))) => {
            Err(problem(folder, format!("the folder holds several bags, such as `{first}` and `{last}`"))
                .hint("name the file of one of them"))
        }
        _ => Err(problem(folder, "the folder holds no .mcap file")
            .hint("name a ROS 2 bag's own folder, an MCAP file or a JSON Lines log")),
    }
}

impl Storage {
    pub fn open(path: &Path) -> Result<Self, Diagnostic> {
        let paths = if path.is_dir() { parts_in(path)? } else { vec![path.to_owned()] };
        for path in &paths {
            let input = contents(path).map_err(|error| problem(path, format!("cannot read the file: {error}")))?;
            let start = first_bytes(input);
            for (magic, kind) in [(SQLITE, "a bag in sqlite3"), (ROS_1, "a ROS 1 bag")] {
                if start.starts_with(magic) {
                    return Err(problem(path, format!("this is {kind}, and Docent reads MCAP")).hint(CONVERT));
                }
            }
        }
        Ok(Self { paths: paths.into(), current: None })
    }

    fn read_in(&mut self, path: &Path) -> McapResult<Option<Stored>> {
        match &mut self.current {
            Some(file) => file.read(),
            None => self.current.insert(OpenFile::new(contents(path)?)).read(),
        }
    }
}

impl Iterator for Storage {
    type Item = Result<Stored, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let path = self.paths.front()?.clone();
            let read = self.read_in(&path);
            if !matches!(read, Ok(Some(_))) {
                self.paths.pop_front();
                self.current = None;
            }
            if let Some(item) = read.transpose() {
                return Some(item.map_err(|error| problem(&path, explain(&error))));
            }
        }
    }
}

fn explain(error: &McapError) -> String {
    let cause = match error {
        McapError::RecordTooLarge { len, .. } | McapError::ChunkTooLarge(len) => {
            format!("a record of {} MB is over the limit of {} MB", len >> 20, LONGEST_RECORD >> 20)
        }
        McapError::UnsupportedCompression(name) => format!("the compression `{name}` is neither zstd nor lz4"),
        McapError::BadMagic => "the file does not begin and end as an MCAP file does".to_owned(),
        McapError::UnexpectedEof => "the file is cut short".to_owned(),
        _ => format!("the file is cut short or damaged ({error})"),
    };
    format!("{cause}, so it is read only up to there")
}

impl OpenFile {
    fn new(input: Box<dyn Read>) -> Self {
        let options =
            LinearReaderOptions::default().with_prevalidate_chunk_crcs(true).with_record_length_limit(LONGEST_RECORD);
        let mcap = LinearReader::new_with_options(options);
        Self { input, mcap, schemas: BTreeMap::new(), channels: BTreeMap::new() }
    }

    fn read(&mut self) -> McapResult<Option<Stored>> {
        while let Some(event) = self.mcap.next_event() {
            let record = match event? {
                LinearReadEvent::Record { opcode, data } => mcap::parse_record(opcode, data)?,
                LinearReadEvent::ReadRequest(wanted) => {
                    let count = self.input.read(self.mcap.insert(wanted.min(LARGEST_READ)))?;
                    self.mcap.notify_read(count);
                    continue;
                }
            };
            match record {
                Record::Schema { header, .. } => drop(self.schemas.insert(header.id, header.name)),
                Record::Channel(channel) => {
                    let schema = self.schemas.get(&channel.schema_id).cloned().unwrap_or_default();
                    let declared = Channel { topic: channel.topic, schema, encoding: channel.message_encoding };
                    self.channels.insert(channel.id, Arc::new(declared));
                }
                Record::Message { header, data } => {
                    let Some(channel) = self.channels.get(&header.channel_id).cloned() else { continue };
                    let logged = header.log_time.try_into().unwrap_or(i64::MAX);
                    return Ok(Some(Stored { channel, logged, data: data.into_owned() }));
                }
                _ => {}
            }
        }
        Ok(None)
    }
}

impl Stored {
    /// The message's CDR, unpacked if the recorder compressed each message. CDR never starts as zstd does.
    pub fn bytes(&self) -> Result<Cow<'_, [u8]>, String> {
        if !self.data.starts_with(ZSTD) {
            return Ok(Cow::Borrowed(&self.data));
        }
        let mut bytes = Vec::new();
        let unpacked = zstd::Decoder::with_buffer(&*self.data)
            .and_then(|decoder| decoder.take(LONGEST_RECORD as u64 + 1).read_to_end(&mut bytes));
        match unpacked {
            Ok(0..=LONGEST_RECORD) => Ok(Cow::Owned(bytes)),
            Ok(_) => Err(format!("the message is over the limit of {} MB", LONGEST_RECORD >> 20)),
            Err(error) => Err(format!("the message cannot be unpacked: {error}")),
        }
    }
}
