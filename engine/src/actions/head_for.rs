//! Driving to a spot close by, round whatever is in the way. It needs no world: the spot is in the odometry's frame.

use super::manoeuvre::Headway;
use super::pilot::Pilot;
use super::{Action, Memory, Situation, Step};
use crate::geometry::Point;

/// The spot is reached within the first distance if the robot stops there, and the second if it goes on.
const REACHED: (f64, f64) = (0.08, 0.35);
/// A spot that is taken is as good as one this near it.
const TOLERANCE: f64 = 0.3;
/// The local map holds no more than this.
const REACH: f64 = 3.5;
/// A way this many times as long as the straight one, and this much more, goes round something unknown.
const DETOUR: (f64, f64) = (1.6, 1.5);
/// Seconds with no way, and seconds with a way but no gain.
const PATIENCE: (f64, f64) = (1.5, 6.0);

pub(super) struct HeadFor {
    spot: Point,
    stops: bool,
    pilot: Pilot,
    shut_since: Option<f64>,
    headway: Headway,
}

impl HeadFor {
    pub fn new(spot: Point, stops: bool) -> Self {
        Self { spot, stops, pilot: Pilot::default(), shut_since: None, headway: Headway::default() }
    }
}

impl Action for HeadFor {
    fn step(&mut self, now: &Situation, memory: &mut Memory) -> Step {
        let offset = self.spot - now.robot();
        let (aim, is_near) = (now.robot() + offset.cap_magnitude(REACH), offset.norm() <= REACH);
        if now.has_news || self.pilot.path().is_empty() {
            let longest = DETOUR.0 * offset.norm().min(REACH) + DETOUR.1;
            if !self.pilot.plan(now, aim, TOLERANCE, &[]) || self.pilot.length() > longest {
                self.pilot = Pilot::default();
            }
        }
        self.pilot.path().clone_into(&mut memory.trip.path);
        let Some(end) = self.pilot.path().last() else {
            let is_shut = now.clock - *self.shut_since.get_or_insert(now.clock) > PATIENCE.0;
            return if is_shut { Step::Failed("blocked") } else { Step::Going(Default::default()) };
        };
        self.shut_since = None;
        if is_near && (end - now.robot()).norm() < if self.stops { REACHED.0 } else { REACHED.1 } {
            return Step::Done;
        }
        if self.headway.stalled_for(self.pilot.length() + (self.spot - aim).norm(), 0.1, now.clock) > PATIENCE.1 {
            return Step::Failed("stuck");
        }
        Step::Going(self.pilot.steer(now, self.stops && is_near))
    }
}
