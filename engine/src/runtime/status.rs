//! The state of the engine after a tick, for a display.

use crate::control::actions::TripReport;
use crate::localisation::belief::Estimate;
use crate::safety::Restraint;
use crate::scripting::host::Active;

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
    /// The file and line of the script that asks for the present motion, as `file:line`.
    pub asked_at: Option<String>,
    /// Whether a person has paused the mission.
    pub is_paused: bool,
}
