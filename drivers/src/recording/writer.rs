//! Writes a recording on a thread of its own, so that a slow or full disk never holds up a tick.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Cursor, Write};
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant, SystemTime};

use docent_engine::perception::deep::DeepAnswer;
use docent_engine::primitives::geometry::Pose;
use docent_engine::primitives::{Circumstances, Lens, Picture, Twist};
use mcap::records::MessageHeader;
use mcap::write::NoSeek;
use mcap::{McapError, McapResult, WriteOptions, Writer};

use super::messages::{
    self, BATTERY, CIRCUMSTANCES, COMMANDS, DEEP_ANSWERS, EVENTS, FILES, LENS, LOG, ODOMETRY, PICTURES, Topic,
};
use super::{Entry, FileSet, Logged, LoggedTick, Tick, VERSION};

/// Ticks that may wait for the disk: some seconds of them.
const BACKLOG: usize = 60;
/// A power loss costs no more of the recording than this.
const FLUSH_EVERY: Duration = Duration::from_secs(1);

/// A recording in progress.
pub struct Recorder {
    entries: Option<SyncSender<Item>>,
    writer: Option<JoinHandle<Result<(), String>>>,
    may_wait: bool,
    circumstances: Circumstances,
}

/// What goes to the writing thread.
enum Item {
    Entry(Box<Entry>),
    DeepAnswer(DeepAnswer),
    Circumstances(Circumstances),
}

/// A file that is really on the disk once it has been flushed.
struct Synced(File);

impl Write for Synced {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        // Pipes and some file systems cannot, and are none the worse.
        self.0
            .sync_data()
            .or_else(|error| if error.kind() == io::ErrorKind::InvalidInput { Ok(()) } else { Err(error) })
    }
}

impl Recorder {
    /// Begins a recording in a file. A simulator that runs ahead of the clock `may_wait` for the disk.
    pub fn to_file(file: File, lens: Lens, may_wait: bool) -> Self {
        Self::new(io::BufWriter::new(Synced(file)), lens, may_wait)
    }

    pub(super) fn new(out: impl Write + Send + 'static, lens: Lens, may_wait: bool) -> Self {
        let (entries, inbox) = mpsc::sync_channel(BACKLOG);
        let explain = |error| if let McapError::Io(error) = error { error.to_string() } else { error.to_string() };
        let writer = thread::spawn(move || write_all(out, &lens, &inbox).map_err(explain));
        Self { entries: Some(entries), writer: Some(writer), may_wait, circumstances: Circumstances::default() }
    }

    /// Adds an entry. The one error says why the recording has ended; what came before it is kept.
    pub fn add(&mut self, entry: Entry) -> Result<(), String> {
        self.send(Item::Entry(Box::new(entry)))
    }

    /// Adds an answer of the deep model, as an input of the next tick.
    pub fn add_deep_answer(&mut self, answer: DeepAnswer) -> Result<(), String> {
        self.send(Item::DeepAnswer(answer))
    }

    /// Adds the circumstances of the next tick. They are written only when they change.
    pub fn add_circumstances(&mut self, circumstances: &Circumstances) -> Result<(), String> {
        if self.circumstances == *circumstances {
            return Ok(());
        }
        self.circumstances.clone_from(circumstances);
        self.send(Item::Circumstances(circumstances.clone()))
    }

    fn send(&mut self, item: Item) -> Result<(), String> {
        let Some(entries) = &self.entries else { return Ok(()) };
        let sent =
            if self.may_wait { entries.send(item).map_err(|error| error.into()) } else { entries.try_send(item) };
        match sent {
            Ok(()) => Ok(()),
            Err(mpsc::TrySendError::Disconnected(_)) => self.finish(),
            Err(mpsc::TrySendError::Full(_)) => {
                self.entries = None;
                Err("the disk cannot keep up".to_owned())
            }
        }
    }

    /// Writes what is waiting, and the index.
    pub fn finish(&mut self) -> Result<(), String> {
        self.entries = None;
        self.writer
            .take()
            .map_or(Ok(()), |writer| writer.join().unwrap_or_else(|_| Err("its writer crashed".to_owned())))
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        drop(self.finish());
    }
}

struct Output<W: Write> {
    mcap: Writer<NoSeek<W>>,
    channels: BTreeMap<&'static str, u16>,
    /// Nanoseconds since 1970 at the run's start, and seconds since then at the latest tick.
    epoch: u64,
    time: f64,
    /// The latest version of each file.
    written: FileSet,
    odometry: Option<(f64, Pose)>,
}

fn write_all(out: impl Write, lens: &Lens, entries: &Receiver<Item>) -> McapResult<()> {
    let options = WriteOptions::new().profile("ros2").library("docent").chunk_size(Some(4 << 20)).disable_seeking(true);
    // Pictures are compressed already, and earlier versions of Docent read no compressed chunk.
    let options = options.compression(None);
    let epoch = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos() as u64;
    let mcap = options.create(NoSeek::new(out))?;
    let mut output =
        Output { mcap, channels: BTreeMap::new(), epoch, time: 0.0, written: FileSet::new(), odometry: None };
    let written = output.write_entries(lens, entries).and_then(|()| output.mcap.finish());
    if written.is_err() {
        // Dropping it would try to finish the file again.
        std::mem::forget(output);
        return written.map(drop);
    }
    Ok(output.mcap.into_inner().flush()?)
}

impl<W: Write> Output<W> {
    fn write_entries(&mut self, lens: &Lens, entries: &Receiver<Item>) -> McapResult<()> {
        self.log(&Logged::Version(VERSION))?;
        self.put(&LENS, &messages::lens(self.epoch, lens))?;
        let mut flushed_at: Option<Instant> = None;
        for item in entries {
            let entry = match item {
                Item::Entry(entry) => *entry,
                Item::DeepAnswer(answer) => {
                    self.put(&DEEP_ANSWERS, &messages::bytes(&answer.to_bytes()))?;
                    continue;
                }
                Item::Circumstances(circumstances) => {
                    let (text, now) = (serde_json::to_string(&circumstances), self.stamp(self.time));
                    self.put(&CIRCUMSTANCES, &messages::text(&text.map_err(io::Error::other)?))?;
                    circumstances
                        .battery
                        .into_iter()
                        .try_for_each(|it| self.put(&BATTERY, &messages::battery(now, it)))?;
                    continue;
                }
            };
            let logged = match entry {
                Entry::Opening(opening, files) => Logged::Opening(opening, self.put_files(files)?),
                Entry::Save(files) => Logged::Save(self.put_files(files)?),
                Entry::Tick(tick) => Logged::Tick(self.put_tick(tick)?),
            };
            self.log(&logged)?;
            if flushed_at.is_none_or(|then| then.elapsed() > FLUSH_EVERY) {
                self.mcap.flush()?;
                flushed_at = Some(Instant::now());
            }
        }
        Ok(())
    }

    fn stamp(&self, time: f64) -> u64 {
        self.epoch.saturating_add_signed((time * 1e9) as i64)
    }

    fn put(&mut self, topic: &Topic, message: &[u8]) -> McapResult<()> {
        if !self.channels.contains_key(topic.name) {
            let schema = self.mcap.add_schema(topic.kind, "ros2msg", topic.definition().as_bytes())?;
            let metadata = BTreeMap::from([("offered_qos_profiles".to_owned(), String::new())]);
            self.channels.insert(topic.name, self.mcap.add_channel(schema, topic.name, "cdr", &metadata)?);
        }
        let time = self.stamp(self.time);
        let header =
            MessageHeader { channel_id: self.channels[topic.name], sequence: 0, log_time: time, publish_time: time };
        self.mcap.write_to_known_channel(&header, message)
    }

    fn log(&mut self, logged: &Logged) -> McapResult<()> {
        self.put(&LOG, &messages::text(&serde_json::to_string(logged).map_err(io::Error::other)?))
    }

    /// Writes the files that have changed, and gives the paths of all.
    fn put_files(&mut self, files: FileSet) -> McapResult<Vec<PathBuf>> {
        let named = |(path, bytes): (PathBuf, _)| (PathBuf::from(&*path.to_string_lossy()), bytes);
        let mut paths = Vec::new();
        for (path, bytes) in files.into_iter().map(named) {
            if self.written.get(&path) != Some(&bytes) {
                self.put(&FILES, &messages::file(&path.to_string_lossy(), &bytes))?;
            }
            paths.push(path.clone());
            self.written.insert(path, bytes);
        }
        Ok(paths)
    }

    fn put_tick(&mut self, tick: Tick) -> McapResult<LoggedTick> {
        self.time = tick.senses.time;
        let now = self.stamp(self.time);
        if let Some(frame) = &tick.senses.frame {
            let stamp = self.stamp(frame.exposed_at);
            let message = match frame.picture.encoded() {
                Some(encoded) => messages::picture(stamp, encoded),
                None => messages::picture(stamp, &lossless(&frame.picture)?),
            };
            self.put(&PICTURES, &message)?;
        }
        if let Ok(reading) = &tick.senses.base {
            let (then, last) =
                self.odometry.replace((self.time, reading.odometry)).unwrap_or((self.time, reading.odometry));
            let (step, seconds) = (last.inv_mul(&reading.odometry), (self.time - then).max(1e-3));
            let motion = Twist { speed: step.translation.x / seconds, turn: step.rotation.angle() / seconds };
            self.put(&ODOMETRY, &messages::odometry(now, &reading.odometry, motion))?;
        }
        self.put(&COMMANDS, &messages::command(now, tick.twist))?;
        tick.events.iter().try_for_each(|event| self.put(&EVENTS, &messages::text(event)))?;
        Ok(LoggedTick::of(tick))
    }
}

/// A picture that came as raw pixels must go back to the engine as the same pixels.
fn lossless(picture: &Picture) -> io::Result<Vec<u8>> {
    let mut bytes = Cursor::new(Vec::new());
    picture.to_rgb().write_to(&mut bytes, image::ImageFormat::Png).map_err(io::Error::other)?;
    Ok(bytes.into_inner())
}
