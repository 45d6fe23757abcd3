//! Looking to one side and back: with the pan head as far as it goes, and by turning the robot for the rest.

use super::manoeuvre::turn_through;
use super::{Action, ActionInputs, ActionMemory, Step};
use crate::primitives::Twist;
use crate::primitives::geometry::wrap;

/// Long enough for a few sharp pictures.
const DWELL: f64 = 0.6;
/// The head is taken to be where it was sent when it is this near.
const SETTLED: f64 = 0.05;
/// A head or wheels that take longer than this are stuck.
const PATIENCE: f64 = 12.0;

pub(super) struct Look {
    bearing: f64,
    /// The heading and the time at which it began.
    began: Option<(f64, f64)>,
    looking_since: Option<f64>,
}

impl Look {
    pub fn towards(bearing: f64) -> Self {
        Self { bearing: wrap(bearing), began: None, looking_since: None }
    }
}

impl Action for Look {
    fn step(&mut self, now: &ActionInputs, memory: &mut ActionMemory) -> Step {
        let heading = now.odometry.rotation.angle();
        let (first_heading, began) = *self.began.get_or_insert((heading, now.clock));
        let has_seen = self.looking_since.is_some_and(|since| now.clock - since > DWELL);
        let bearing = if has_seen { 0.0 } else { self.bearing };
        memory.pan = bearing.clamp(-now.body.max_pan, now.body.max_pan);
        let turning = turn_through(wrap(first_heading + bearing - memory.pan - heading));
        if turning.is_none() && (now.pan - memory.pan).abs() < SETTLED {
            if has_seen {
                return Step::Done;
            }
            self.looking_since.get_or_insert(now.clock);
        }
        if now.clock - began > PATIENCE { Step::Failed("stuck") } else { Step::Going(turning.unwrap_or(Twist::STOP)) }
    }
}
