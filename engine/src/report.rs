//! What the engine tells the outside world in each tick, beside the wheels' speeds.

use docent_grammar::Diagnostic;

use crate::actions::TripReport;
use crate::belief::{Certainty, Estimate};
use crate::guard::Restraint;
use crate::script::{Active, ScriptEvent};

/// Something that happened in a tick.
#[derive(Clone, Debug)]
pub enum Event {
    /// The robot says this.
    Said(String),
    /// A behaviour changed state, printed something or was rolled back.
    Script(ScriptEvent),
    /// The belief became this sure.
    Certainty(Certainty),
    /// The guard has brought the robot to a stop.
    Stopped(Restraint),
    /// The guard has let it go again.
    Released,
    /// A new program has taken over.
    Reloaded,
    /// A new program was refused, and the old one drives on.
    ReloadRefused(Diagnostic),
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

/// The state of things, for a display.
#[derive(Clone, Debug)]
pub struct Status {
    /// Where the robot believes that it is.
    pub estimate: Estimate,
    /// The running behaviours, outermost first.
    pub behaviours: Vec<Active>,
    /// The latest trip.
    pub trip: TripReport,
    /// Why the robot is slower than its behaviour asked, if it is.
    pub restraint: Option<Restraint>,
}
