//! Reads a recording from front to back. It needs no index, so one that was cut short reads up to the cut.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::PathBuf;
use std::sync::Arc;

use docent_engine::perception::deep::DeepAnswer;
use docent_engine::primitives::{Circumstances, Picture};
use mcap::records::Record;
use mcap::sans_io::linear_reader::{LinearReadEvent, LinearReader, LinearReaderOptions};

use super::messages::{CIRCUMSTANCES, DEEP_ANSWERS, FILES, LOG, PICTURES, sequences};
use super::{Entry, FileSet, Logged, VERSION};

/// More than the largest floor plan, with a chunk's worth of other messages.
pub(super) const LONGEST_RECORD: usize = 160 << 20;
/// The bytes of a header's time.
const STAMP: usize = 8;

/// Why a recording cannot be read, or read further.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum RecordingError {
    /// It is an MCAP file from another program.
    #[error("this MCAP file was not recorded by Docent: it has no {}", LOG.name)]
    Foreign,
    /// A later Docent wrote it.
    #[error("the recording has format {0}, and this Docent reads up to {VERSION}; install a later one")]
    TooNew(u32),
    /// It ends early, or is damaged from here on.
    #[error("the recording is cut short or damaged here ({0})")]
    CutShort(String),
}

/// A recording's entries, in order. An error is the last item.
pub struct Reader<R> {
    input: R,
    mcap: LinearReader,
    contents: Contents,
    has_ended: bool,
}

#[derive(Default)]
struct Contents {
    topics: BTreeMap<u16, String>,
    files: FileSet,
    picture: Option<Arc<Picture>>,
    deep_answer: Option<DeepAnswer>,
    circumstances: Circumstances,
    is_docents: bool,
}

impl<R: Read> Reader<R> {
    /// Whether a file that starts with these bytes is an MCAP file.
    pub fn recognises(start: &[u8]) -> bool {
        start.starts_with(mcap::MAGIC)
    }

    /// Reads from the start of a file.
    pub fn new(input: R) -> Self {
        let options =
            LinearReaderOptions::default().with_prevalidate_chunk_crcs(true).with_record_length_limit(LONGEST_RECORD);
        Self { input, mcap: LinearReader::new_with_options(options), contents: Contents::default(), has_ended: false }
    }

    /// The deep model's answer that was an input of the tick just read, if there was one.
    pub fn take_deep_answer(&mut self) -> Option<DeepAnswer> {
        self.contents.deep_answer.take()
    }

    /// The circumstances of the tick just read.
    pub fn circumstances(&self) -> &Circumstances {
        &self.contents.circumstances
    }

    fn read_entry(&mut self) -> Result<Option<Entry>, RecordingError> {
        while let Some(event) = self.mcap.next_event() {
            match event.map_err(cut_short)? {
                LinearReadEvent::ReadRequest(wanted) => {
                    let count = self.input.read(self.mcap.insert(wanted.min(1 << 20))).map_err(cut_short)?;
                    self.mcap.notify_read(count);
                }
                LinearReadEvent::Record { opcode, data } => {
                    if let Some(entry) = self.contents.take_in(mcap::parse_record(opcode, data).map_err(cut_short)?)? {
                        return Ok(Some(entry));
                    }
                }
            }
        }
        if self.contents.is_docents { Ok(None) } else { Err(RecordingError::Foreign) }
    }
}

impl<R: Read> Iterator for Reader<R> {
    type Item = Result<Entry, RecordingError>;

    fn next(&mut self) -> Option<Self::Item> {
        let item = if self.has_ended { None } else { self.read_entry().transpose() };
        self.has_ended = !matches!(item, Some(Ok(_)));
        item
    }
}

impl Contents {
    fn take_in(&mut self, record: Record<'_>) -> Result<Option<Entry>, RecordingError> {
        let (topic, data) = match record {
            Record::Channel(channel) => {
                self.topics.insert(channel.id, channel.topic);
                return Ok(None);
            }
            Record::Message { header, data } => (self.topics.get(&header.channel_id).map_or("", String::as_str), data),
            _ => return Ok(None),
        };
        let part =
            |skipped, index| sequences(&data, skipped).nth(index).ok_or_else(|| cut_short("a message is malformed"));
        let text = || part(0, 0).map(|bytes| bytes.strip_suffix(&[0]).unwrap_or(bytes));
        if topic == PICTURES.name && self.is_docents {
            self.picture = Some(Arc::new(Picture::decode(part(STAMP, 2)?).map_err(cut_short)?));
        } else if topic == FILES.name {
            self.files.insert(PathBuf::from(&*String::from_utf8_lossy(text()?)), part(0, 1)?.to_vec());
        } else if topic == DEEP_ANSWERS.name {
            self.deep_answer = Some(DeepAnswer::from_bytes(part(0, 0)?).map_err(cut_short)?);
        } else if topic == CIRCUMSTANCES.name {
            self.circumstances = serde_json::from_slice(text()?).map_err(cut_short)?;
        } else if topic == LOG.name {
            return self.entry(serde_json::from_slice(text()?).map_err(cut_short)?);
        }
        Ok(None)
    }

    fn entry(&mut self, logged: Logged) -> Result<Option<Entry>, RecordingError> {
        let set = |paths: Vec<PathBuf>| {
            paths.into_iter().filter_map(|path| Some((path.clone(), self.files.get(&path)?.clone()))).collect()
        };
        Ok(Some(match logged {
            Logged::Version(version) if version > VERSION => return Err(RecordingError::TooNew(version)),
            Logged::Version(_) => {
                self.is_docents = true;
                return Ok(None);
            }
            Logged::Opening(opening, paths) => Entry::Opening(opening, set(paths)),
            Logged::Save(paths) => Entry::Save(set(paths)),
            Logged::Tick(tick) => Entry::Tick(tick.with(self.picture.take())),
        }))
    }
}

fn cut_short(cause: impl std::fmt::Display) -> RecordingError {
    RecordingError::CutShort(cause.to_string())
}
