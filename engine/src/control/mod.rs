//! The stage that moves the wheels: it turns the actions that a script asks for, or a person's keys, into speeds.

pub(crate) mod actions;
mod calibration_turn;
pub(crate) mod housekeeping;
mod precautions;
mod progress;
mod settings;
mod stage;
mod utterance;

pub use self::actions::TripReport;
pub use self::progress::{ActionId, Progress};
pub(crate) use self::stage::{Control, ControlInputs};
pub use self::utterance::Utterance;
