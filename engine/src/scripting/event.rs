//! What the engine tells the outside world in each tick, beside the wheels' speeds.

use std::fmt;

use docent_grammar::Diagnostic;

use crate::localisation::belief::Certainty;
use crate::safety::Restraint;
use crate::scripting::host::ScriptEvent;
use crate::scripting::program::Mission;

/// Something that happened in a tick.
#[derive(Clone, Debug)]
pub enum Event {
    /// The robot says this.
    Said(String),
    /// It plays this sound file.
    Played(String),
    /// What it was saying or playing is cut short.
    Hushed,
    /// A person paused the mission.
    Paused,
    /// A person let it go on.
    Resumed,
    /// A person began this mission.
    Started(Mission),
    /// A behaviour changed state, printed something or was rolled back.
    Script(ScriptEvent),
    /// The belief became this sure.
    Certainty(Certainty),
    /// The guard has brought the robot to a stop.
    Stopped(Restraint),
    /// The guard has let it go again.
    Released,
    /// The camera points this many radians lower than the robot file says. Ranges allow for it.
    MountMoved(f64),
    /// A new program has taken over.
    Reloaded,
    /// A new program was refused, and the old one drives on.
    ReloadRefused(Diagnostic),
}

impl fmt::Display for Event {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Said(text) => write!(out, "\"{text}\""),
            Self::Script(ScriptEvent::Printed(text)) => write!(out, "{text}"),
            Self::Script(ScriptEvent::Transition { behaviour, from, to, file, line, because }) => {
                write!(out, "{behaviour}: {from} => {to} ({file}:{line}) when {because}")
            }
            Self::Played(file) => write!(out, "(plays {file})"),
            Self::Hushed => write!(out, "(breaks off)"),
            Self::Paused => write!(out, "Paused."),
            Self::Resumed => write!(out, "Resumed."),
            Self::Started(mission) => write!(out, "{mission}."),
            Self::Script(ScriptEvent::RolledBack(error)) => {
                write!(out, "The new script failed, and was rolled back: {error}")
            }
            Self::Certainty(Certainty::Localised) => write!(out, "Localised."),
            Self::Certainty(Certainty::Ambiguous) => write!(out, "More than one place may fit what the camera sees."),
            Self::Certainty(Certainty::Lost) => write!(out, "Lost: what the camera sees does not fit the world."),
            Self::Stopped(restraint) => write!(out, "Stopped: {restraint}."),
            Self::Released => write!(out, "That has cleared."),
            Self::MountMoved(error) => write!(
                out,
                "The camera points {:.1} degrees {} than the robot file's `pitch` says. Has its mount moved?",
                error.abs().to_degrees(),
                if *error > 0.0 { "lower" } else { "higher" }
            ),
            Self::Reloaded => write!(out, "Reloaded."),
            Self::ReloadRefused(error) => write!(out, "A save was refused: {error}"),
        }
    }
}

/// How a mission ended.
#[derive(Clone, Debug, PartialEq)]
pub enum Outcome {
    /// The behaviour reached `done`.
    Done,
    /// It reached `failed`, with this reason.
    Failed(String),
    /// It could not be run, and there was nothing to roll back to.
    ScriptFault(Diagnostic),
    /// This fault held the robot for too long.
    RobotFault(Restraint),
}
