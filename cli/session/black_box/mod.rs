//! A rolling recording of bounded size, which keeps the minutes before each stop, contact, fault or call for help.
//!
//! It is a row of short recordings, written by a thread of its own, so that a slow or full disk never holds up a tick.

mod shelf;

use std::fs::{self, File};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::thread::{self, JoinHandle};

use docent_drivers::recording::{Entry, Recorder};
use docent_engine::safety::Restraint;
use docent_engine::{Checkpoint, Engine, Event, Outcome, Outputs};

use self::shelf::{Incident, LEAD_UP, Shelf};
use super::record::{Input, Preface};
use crate::project::replayer::EXCERPT_FROM;
use crate::system::failure::Failure;

/// What a robot says when a person must step in.
pub const CALL_FOR_HELP: &str = "need help";
/// A file holds so many seconds, or this share of the room if that is less.
const PART_SECONDS: f64 = 60.0;
const PART_SHARE: u64 = 10;
/// Inputs that may wait for the disk: some seconds of them.
const BACKLOG: usize = 150;

enum Message {
    Input(Input),
    /// How things stand between two ticks, which is where a new file may begin.
    Checkpoint(f64, Box<Checkpoint>),
    Incident(Incident),
}

pub struct BlackBox {
    messages: Option<SyncSender<Message>>,
    troubles: Receiver<String>,
    writer: Option<JoinHandle<()>>,
    may_wait: bool,
    checked_at: f64,
    /// The gravest incident that the writer has yet to be told of.
    untold: Option<Incident>,
    was_bumped: bool,
    had_ended: bool,
}

struct Writer {
    shelf: Shelf,
    most_bytes: u64,
    preface: Preface,
    /// The file that is being written, and its recorder unless that has failed.
    part: Option<(File, Recorder)>,
    begun_at: f64,
    /// The gravest incident that the latest files are kept for.
    kept_for: Option<Incident>,
    is_failing: bool,
    troubles: Sender<String>,
}

impl BlackBox {
    /// Records in a folder, in at most so many bytes. A simulator that runs ahead of the clock `may_wait` for the disk.
    pub fn open(folder: &Path, most_bytes: u64, preface: Preface, may_wait: bool) -> Result<Self, Failure> {
        fs::create_dir_all(folder).map_err(|error| {
            let why = if folder.is_file() { "it is a file; name a folder".to_owned() } else { error.to_string() };
            Failure::Usage(format!("cannot record in {}: {why}", folder.display()))
        })?;
        let shelf = Shelf { folder: folder.to_owned() };
        if shelf.has_leftovers() {
            shelf.keep_latest(Incident::Crash);
        }
        let ((messages, inbox), (outbox, troubles)) = (mpsc::sync_channel(BACKLOG), mpsc::channel());
        let begun_at = f64::NEG_INFINITY;
        let writer = Writer {
            shelf,
            most_bytes,
            preface,
            part: None,
            begun_at,
            kept_for: None,
            is_failing: false,
            troubles: outbox,
        };
        let (messages, writer) = (Some(messages), Some(thread::spawn(move || writer.run(inbox))));
        Ok(Self {
            messages,
            troubles,
            writer,
            may_wait,
            checked_at: begun_at,
            untold: None,
            was_bumped: false,
            had_ended: false,
        })
    }

    pub fn add(&mut self, input: Input) {
        self.send(Message::Input(input));
    }

    /// Follows a tick that has been added. Gives a warning when the disk has begun to fail.
    pub fn watch(&mut self, time: f64, is_bumped: bool, outputs: &Outputs, engine: &Engine) -> Option<String> {
        let of_event = |event: &Event| match event {
            Event::Said(text) if text.contains(CALL_FOR_HELP) => Some(Incident::Help),
            Event::Stopped(Restraint::Bump) => Some(Incident::Contact),
            Event::Stopped(restraint) => Some(if restraint.is_fault() { Incident::Fault } else { Incident::Stop }),
            _ => None,
        };
        let is_contact = !std::mem::replace(&mut self.was_bumped, is_bumped) && is_bumped;
        let is_ending = !std::mem::replace(&mut self.had_ended, outputs.outcome.is_some());
        let ending = outputs.outcome.as_ref().filter(|_| is_ending).and_then(|outcome| match outcome {
            Outcome::Done => None,
            Outcome::Failed(reason) if reason == "cancelled" => Some(Incident::Stop),
            _ => Some(Incident::Fault),
        });
        let others = [is_contact.then_some(Incident::Contact), ending, self.untold];
        let gravest = outputs.events.iter().map(of_event).chain(others).max().flatten();
        self.untold = gravest.filter(|&incident| !self.send(Message::Incident(incident)));
        if time - self.checked_at >= 1.0
            && let Some(checkpoint) = engine.checkpoint()
        {
            self.checked_at = time;
            self.send(Message::Checkpoint(time, Box::new(checkpoint)));
        }
        self.troubles.try_recv().ok()
    }

    /// Ends the recording. Whoever cuts a run short may have seen something amiss, so its last minutes are then kept.
    pub fn finish(mut self, is_done: bool) {
        self.may_wait = true;
        if let Some(incident) = self.untold.max((!is_done).then_some(Incident::Stop)) {
            self.send(Message::Incident(incident));
        }
    }

    /// Says whether the writer has taken it. What it cannot keep up with is left out.
    fn send(&self, message: Message) -> bool {
        let messages = self.messages.as_ref();
        messages.is_some_and(|it| if self.may_wait { it.send(message).is_ok() } else { it.try_send(message).is_ok() })
    }
}

impl Drop for BlackBox {
    fn drop(&mut self) {
        self.messages = None;
        drop(self.writer.take().map(JoinHandle::join));
    }
}

impl Writer {
    fn run(mut self, inbox: Receiver<Message>) {
        for message in inbox {
            let outcome = match message {
                Message::Input(input) => self.add(input),
                Message::Checkpoint(time, checkpoint) => self.roll(time, &checkpoint),
                Message::Incident(incident) => {
                    if self.kept_for < Some(incident) {
                        self.kept_for = Some(incident);
                        self.shelf.keep_latest(incident);
                    }
                    Ok(())
                }
            };
            if let Err(why) = outcome {
                self.part = None;
                if !std::mem::replace(&mut self.is_failing, true) {
                    let warning =
                        format!("warning: the rolling recording cannot be written: {why}. The robot goes on.");
                    drop(self.troubles.send(warning));
                }
            }
        }
        self.part = None;
        self.shelf.prune(0, self.most_bytes);
    }

    fn add(&mut self, input: Input) -> Result<(), String> {
        if let Input::Entry(entry) = &input
            && let Entry::Save(files) = &**entry
        {
            self.preface.files.extend(files.clone());
        }
        self.part.as_mut().map_or(Ok(()), |(_, recorder)| input.add_to(recorder))
    }

    /// Begins the next file, if this one is long or large enough.
    fn roll(&mut self, time: f64, checkpoint: &Checkpoint) -> Result<(), String> {
        let share = self.most_bytes / PART_SHARE;
        let is_large = self.part.as_ref().is_some_and(|(file, _)| file.metadata().is_ok_and(|it| it.len() > share));
        if time - self.begun_at < PART_SECONDS && !is_large {
            return Ok(());
        }
        self.begun_at = time;
        self.kept_for = None;
        if let Some((_, mut recorder)) = self.part.take() {
            recorder.finish()?;
            self.is_failing = false;
        }
        // A file can overrun its share by what was still on its way to the disk.
        self.shelf.prune(LEAD_UP - 1, self.most_bytes - 3 * share);
        let now = chrono::Local::now().format("%Y%m%d-%H%M%S").to_string();
        let file = File::create_new(self.shelf.path_of(self.shelf.next_number(), &now, None));
        let (copy, file) = file.and_then(|file| Ok((file.try_clone()?, file))).map_err(|error| error.to_string())?;
        self.part = Some((copy, self.preface.begin(file, Some((EXCERPT_FROM, checkpoint)), true)?));
        Ok(())
    }
}
