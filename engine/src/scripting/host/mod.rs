//! The Rhai host: behaviours as state machines that can be replaced while they run.
//!
//! The host knows nothing of robots. A [`Vocabulary`] says what scripts can read from the facts `F` and which
//! requests `R` they can make; [`Scripts::compile`] checks a [`Library`] against it; a [`Runner`] ticks one behaviour.
//! Times are in seconds. docs/behaviours.md describes the language.

mod check;
mod excerpt;
mod fault;
mod frame;
mod in_order;
mod instance;
mod interpreter;
mod limits;
mod numbers;
mod outline;
mod program;
mod runner;
mod saved;
mod scripts;
mod sequence;
mod step;
mod syntax;
#[cfg(test)]
mod tests;
mod value;
mod vocabulary;
mod wording;

pub use limits::MAX_SOURCE_BYTES;
pub use outline::{Edge, Mention, Outline};
pub use rhai::Map;
pub use runner::Runner;
pub(crate) use saved::SavedBehaviour;
pub use scripts::{Library, Scripts};
pub use step::{Active, Ending, ScriptEvent, Step};
pub use value::{Arguments, Value, record};
pub(crate) use vocabulary::Shape;
pub use vocabulary::{Entry, EntryKind, Facts, Request, Vocabulary};
