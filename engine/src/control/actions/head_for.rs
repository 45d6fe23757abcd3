//! Driving to a spot close by, round whatever is in the way. It needs no world: the spot is in the odometry's frame.

use super::manoeuvre::{StallTimer, watch};
use super::{Action, ActionInputs, ActionMemory, Step};
use crate::planning::PathFollower;
use crate::primitives::Twist;
use crate::primitives::geometry::Point;

/// A spot at which the robot stops is reached within this many metres.
const REACHED: f64 = 0.08;
/// One that it drives on from is reached within this many.
const PASSED: f64 = 0.35;
/// A spot that is taken is as good as one this near it.
const TOLERANCE: f64 = 0.3;
/// The local map holds no more than this.
const REACH: f64 = 3.5;
/// A way this many times as long as the straight one, plus [`DETOUR_MARGIN`], goes round something unknown.
const DETOUR_FACTOR: f64 = 1.6;
/// The metres that a way may add in any case.
const DETOUR_MARGIN: f64 = 1.5;
/// It fails after this many seconds with no way.
const BLOCKED_PATIENCE: f64 = 1.5;
/// It fails after this many seconds with a way but no gain.
const STUCK_PATIENCE: f64 = 6.0;

pub(super) struct HeadFor {
    spot: Point,
    stops: bool,
    follower: PathFollower,
    shut_since: Option<f64>,
    stall_timer: StallTimer,
}

impl HeadFor {
    pub fn new(spot: Point, stops: bool) -> Self {
        Self { spot, stops, follower: PathFollower::default(), shut_since: None, stall_timer: StallTimer::default() }
    }
}

impl Action for HeadFor {
    fn step(&mut self, now: &ActionInputs, memory: &mut ActionMemory) -> Step {
        let offset = self.spot - now.robot();
        let (aim, is_near) = (now.robot() + offset.cap_magnitude(REACH), offset.norm() <= REACH);
        if now.has_news || self.follower.path().is_empty() {
            let longest = DETOUR_FACTOR * offset.norm().min(REACH) + DETOUR_MARGIN;
            if !self.follower.plan(&now.for_planning(), aim, TOLERANCE, &[]) || self.follower.length() > longest {
                self.follower = PathFollower::default();
            }
        }
        self.follower.path().clone_into(&mut memory.trip.path);
        let Some(end) = self.follower.path().last() else {
            let is_shut = now.clock - *self.shut_since.get_or_insert(now.clock) > BLOCKED_PATIENCE;
            return if is_shut { Step::Failed("blocked") } else { Step::Going(watch(now, aim)) };
        };
        self.shut_since = None;
        if is_near && (end - now.robot()).norm() < if self.stops { REACHED } else { PASSED } {
            return Step::Done;
        }
        if self.follower.is_yielding() {
            self.stall_timer = StallTimer::default();
        }
        if self.stall_timer.stalled_for(self.follower.length() + (self.spot - aim).norm(), 0.1, now.clock)
            > STUCK_PATIENCE
        {
            return Step::Failed("stuck");
        }
        Step::Going(self.follower.step(&now.for_planning(), self.stops && is_near))
    }
}

/// Driving out of a keep-out zone, with only the world's walls for limits.
pub(in crate::control) struct Escape(HeadFor);

impl Escape {
    pub fn to(exit: Point) -> Self {
        Self(HeadFor::new(exit, true))
    }

    /// The speeds, or `None` when it has ended in any way.
    pub fn step(&mut self, now: ActionInputs) -> Option<Twist> {
        let now = ActionInputs { limits: now.static_map.walls.as_deref(), ..now };
        if let Step::Going(twist) = self.0.step(&now, &mut ActionMemory::default()) { Some(twist) } else { None }
    }
}
