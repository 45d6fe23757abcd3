//! The stage that decides what to do: it runs the mission's behaviour, a state machine written in Rhai.
//!
//! `host` is the language, and knows nothing of robots. `words` is all that a script can read and ask for.

mod event;
pub(crate) mod host;
pub mod names;
mod order;
mod program;
mod settings;
mod speech;
mod stage;
pub(crate) mod words;

pub use self::event::{Event, Outcome};
pub use self::host::{Active, Edge, Entry, EntryKind, Library, MAX_SOURCE_BYTES, Mention, Outline, ScriptEvent};
pub use self::order::{Order, Settings};
pub use self::program::{Behaviours, Mission, Program, compile};
pub(crate) use self::stage::{BehaviourRunner, Decision, SavedMission};
pub(crate) use self::words::FactSources;
pub use self::words::vocabulary;

/// How many utterances may wait their turn. A script that says more loses the oldest.
pub const BACKLOG: usize = settings::SETTINGS.speech_backlog;
