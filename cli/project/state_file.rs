//! The file beside a world from which a run carries on after a crash or a power cut: `site.state` for `site.world`.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::{self, JoinHandle};

use docent_engine::{Checkpoint, Engine, Mission, Program, Settings};
use docent_grammar::files::Files;
use docent_grammar::{Diagnostic, Severity};
use serde::{Deserialize, Serialize};

use crate::system::disk::{self, Disk, Existing};
use crate::system::failure::Failure;

const FORMAT: u32 = 1;
/// Far more than scripts can remember.
const MOST_BYTES: usize = 16 << 20;
/// The least seconds between two saves, and the most. A robot that stands idle does not wear out its memory card.
pub const SHORTEST_PERIOD: f64 = 1.0;
const LONGEST_PERIOD: f64 = 60.0;

#[derive(Clone, Serialize, Deserialize)]
struct State {
    format: u32,
    /// What the command line asked for. The mission may have been changed since, from the console.
    launched: (Mission, Settings),
    /// It lasts, so that a printed address of the visitors' page stays right.
    visitors_token: Option<String>,
    checkpoint: Checkpoint,
}

#[derive(Deserialize)]
struct Head {
    format: u32,
}

/// What an earlier run has left.
#[derive(Default)]
pub struct Earlier {
    pub checkpoint: Option<Checkpoint>,
    pub visitors_token: Option<String>,
    pub warning: Option<Diagnostic>,
}

pub fn path_beside(world: &Path) -> PathBuf {
    world.with_extension("state")
}

/// Reads the file, or sets it aside if it is damaged. Its mission is kept only if the same was asked for then as now, and
/// the world and the behaviours still have it.
pub fn load(path: &Path, launched: &(Mission, Settings), program: &Program) -> Result<Earlier, Failure> {
    let problem = |message: String| Diagnostic::file_error(&path.to_string_lossy(), message);
    let bytes = match Disk.read(path, MOST_BYTES) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Earlier::default()),
        Err(error) if error.kind() == ErrorKind::FileTooLarge => Vec::new(),
        read => read.map_err(|error| problem(format!("cannot read the saved state: {error}")))?,
    };
    if let Ok(Head { format: later @ 2.. }) = serde_json::from_slice(&bytes) {
        let error = problem(format!("the saved state has format {later}, and this Docent reads up to {FORMAT}"));
        return Err(error.hint("upgrade Docent, or remove the file to start afresh").into());
    }
    let Some(state) = serde_json::from_slice::<State>(&bytes).ok().filter(|state| state.checkpoint.is_sound()) else {
        let aside =
            disk::set_aside(path, "damaged").map_err(|error| problem(format!("cannot set it aside: {error}")))?;
        let error = problem("the saved state is cut short or damaged".to_owned()).hint(format!(
            "it is kept as {}, and the robot starts afresh, with a new address for visitors",
            aside.display()
        ));
        return Ok(Earlier {
            warning: Some(Diagnostic { severity: Severity::Warning, ..error }),
            ..Earlier::default()
        });
    };
    let fits = |(mission, settings): (&Mission, &Settings)| {
        super::check_mission("", program.world(), program.behaviours(), mission).is_ok()
            && super::check_settings(program.behaviours(), mission, settings).is_ok()
    };
    let goes_on = state.launched == *launched && state.checkpoint.mission().is_some_and(fits);
    let warning = state.checkpoint.mission().filter(|_| !goes_on).map(|_| {
        let error = problem("the saved mission is not carried on".to_owned())
            .hint("the command line, the world or the behaviours have changed; the saved pose is still used");
        Diagnostic { severity: Severity::Warning, ..error }
    });
    let checkpoint = if goes_on { state.checkpoint } else { state.checkpoint.without_mission() };
    Ok(Earlier { checkpoint: Some(checkpoint), visitors_token: state.visitors_token, warning })
}

/// Saves a run's state as it goes on, off the control path.
pub struct Saver {
    launched: (Mission, Settings),
    visitors_token: Option<String>,
    /// The last checkpoint that was handed over, and when.
    last: Option<(Checkpoint, f64)>,
    looked_at: f64,
    states: SyncSender<State>,
    troubles: Receiver<String>,
    writer: JoinHandle<()>,
}

impl Saver {
    pub fn new(path: PathBuf, launched: (Mission, Settings), visitors_token: Option<String>) -> Self {
        let ((states, inbox), (outbox, troubles)) = (mpsc::sync_channel::<State>(1), mpsc::channel());
        let writer = thread::spawn(move || {
            let mut was_failing = false;
            for state in inbox {
                let written = disk::write(&path, &serde_json::to_vec(&state).unwrap_or_default(), Existing::Replace);
                if let (false, Err(why)) = (std::mem::replace(&mut was_failing, written.is_err()), written) {
                    drop(outbox.send(format!("warning: {why}. The robot goes on, but may not after a restart.")));
                }
            }
        });
        Self { launched, visitors_token, last: None, looked_at: f64::NEG_INFINITY, states, troubles, writer }
    }

    /// Saves if that is due. Gives a warning when saves have begun to fail.
    pub fn keep(&mut self, time: f64, engine: &Engine) -> Option<String> {
        if time - self.looked_at >= SHORTEST_PERIOD
            && let Some(checkpoint) = engine.checkpoint()
        {
            self.looked_at = time;
            let is_due =
                |(last, then): &(Checkpoint, f64)| time - then > LONGEST_PERIOD || checkpoint.is_news_after(last);
            if self.last.as_ref().is_none_or(is_due) && self.states.try_send(self.state(checkpoint.clone())).is_ok() {
                self.last = Some((checkpoint, time));
            }
        }
        self.troubles.try_recv().ok()
    }

    /// Saves how the run has ended.
    pub fn finish(self, engine: &Engine) -> Option<String> {
        if let Some(checkpoint) = engine.checkpoint() {
            drop(self.states.send(self.state(checkpoint)));
        }
        drop(self.states);
        drop(self.writer.join());
        self.troubles.try_recv().ok()
    }

    fn state(&self, checkpoint: Checkpoint) -> State {
        State {
            format: FORMAT,
            launched: self.launched.clone(),
            visitors_token: self.visitors_token.clone(),
            checkpoint,
        }
    }
}
