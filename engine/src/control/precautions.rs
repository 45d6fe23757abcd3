//! What the robot does by itself, before a behaviour may drive, so as to keep out of the world's keep-out zones: it looks
//! round when it has no pose, and leaves a zone that it finds itself in.

use super::actions::{ActionInputs, Escape};
use super::settings::SETTINGS;
use crate::primitives::Twist;
use crate::safety::Zones;

#[derive(Default)]
pub(super) struct Precautions {
    escape: Option<Escape>,
    /// For how many seconds they have had the wheels.
    busy_for: f64,
}

impl Precautions {
    /// The speeds for whatever is needed, `seconds` after the last step. One that cannot be carried out is given up in
    /// the end, and the behaviour then finds that the guard holds the robot.
    pub fn step(&mut self, zones: &Zones, now: ActionInputs, seconds: f64) -> Option<Twist> {
        if !zones.needs_look() && zones.exit.is_none() && self.escape.is_none() {
            self.busy_for = 0.0;
            return None;
        }
        self.busy_for += seconds;
        if zones.needs_look() {
            self.escape = None;
            let turn = if zones.needs_turn() { SETTINGS.turn_rate } else { 0.0 };
            return (self.busy_for < SETTINGS.look_patience).then_some(Twist { speed: 0.0, turn });
        }
        let mut escape = self.escape.take().or_else(|| zones.exit.map(Escape::to))?;
        let twist = escape
            .step(ActionInputs { clock: self.busy_for, ..now })
            .filter(|_| self.busy_for < SETTINGS.exit_patience);
        self.escape = twist.is_some().then_some(escape);
        // While it is still inside, the next step sets out afresh.
        twist.or((zones.exit.is_some() && self.busy_for < SETTINGS.exit_patience).then_some(Twist::STOP))
    }
}
