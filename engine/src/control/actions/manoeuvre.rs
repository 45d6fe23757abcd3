//! Turning on the spot and driving straight, by odometry.

use std::f64::consts::PI;

use super::{Action, ActionInputs, ActionMemory, Step};
use crate::control::settings::SETTINGS;
use crate::planning::LEAST_GAP;
use crate::primitives::Twist;
use crate::primitives::geometry::{Point, Pose, angle_of, least_by, points_along, wrap};

/// What is within this many radians of straight ahead is well in view.
const WATCHED: f64 = 0.25;

/// The speeds that turn through an angle; `None` once it is small enough.
pub(super) fn turn_through(angle: f64) -> Option<Twist> {
    let turn = (2.2 * angle.abs()).clamp(SETTINGS.creep_turn, SETTINGS.turn_rate).copysign(angle);
    (angle.abs() > SETTINGS.turn_tolerance).then_some(Twist { speed: 0.0, turn })
}

/// The speeds that face whatever bars the way to a spot, since only the camera can tell that it has gone.
pub(super) fn watch(now: &ActionInputs, spot: Point) -> Twist {
    let (around, radius) = (now.clearance(), now.costmap.footprint().half_width());
    let barred = points_along(now.robot(), spot, 0.1).skip(1).find(|&at| around.gap(at) < LEAST_GAP).unwrap_or(spot);
    let barred = now.odometry.inverse_transform_point(&barred);
    let is_near = |point: &&Point| (*point - barred).norm() < radius + 0.1;
    let bar = least_by(now.costmap.threats.iter().filter(is_near), |point| (*point - barred).norm_squared());
    let bearing = angle_of(bar.unwrap_or(&barred).coords);
    turn_through(bearing).filter(|_| bearing.abs() > WATCHED).unwrap_or(Twist::STOP)
}

/// Notices when something that should shrink has stopped shrinking.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct StallTimer {
    /// The least that was left, and when.
    best: Option<(f64, f64)>,
}

impl StallTimer {
    /// For how long `left` has not fallen by `step`.
    pub fn stalled_for(&mut self, left: f64, step: f64, clock: f64) -> f64 {
        let (_, since) =
            *self.best.insert(self.best.filter(|&(least, _)| left > least - step).unwrap_or((left, clock)));
        clock - since
    }

    /// For how long a manoeuvre has got nowhere. The little that spinning wheels achieve does not count.
    fn fruitless_for(&mut self, left: f64, now: &ActionInputs) -> f64 {
        let least = self.best.filter(|_| now.is_stuck).map_or(left, |(least, _)| least);
        self.stalled_for(least, 0.01, now.clock)
    }
}

pub(super) struct Turn {
    left: f64,
    last_heading: Option<f64>,
    stall_timer: StallTimer,
}

impl Turn {
    pub fn by(angle: f64) -> Self {
        Self { left: angle, last_heading: None, stall_timer: StallTimer::default() }
    }
}

impl Action for Turn {
    fn step(&mut self, now: &ActionInputs, _: &mut ActionMemory) -> Step {
        let heading = now.odometry.rotation.angle();
        self.left -= self.last_heading.replace(heading).map_or(0.0, |last| wrap(heading - last));
        match turn_through(self.left) {
            None => Step::Done,
            Some(_) if self.stall_timer.fruitless_for(self.left.abs(), now) > SETTINGS.manoeuvre_patience => {
                Step::Failed("stuck")
            }
            Some(twist) => Step::Going(twist),
        }
    }
}

pub(super) struct Face {
    heading: f64,
    stall_timer: StallTimer,
}

impl Face {
    pub fn towards(heading: f64) -> Self {
        Self { heading: wrap(heading), stall_timer: StallTimer::default() }
    }
}

impl Action for Face {
    fn step(&mut self, now: &ActionInputs, _: &mut ActionMemory) -> Step {
        let Some(pose) = now.estimate.pose else { return Step::Failed("lost") };
        let left = wrap(self.heading - pose.rotation.angle());
        match turn_through(left) {
            None => Step::Done,
            // A correction of the pose can undo some of the turn.
            Some(_) if self.stall_timer.fruitless_for(left.abs(), now) > 2.0 * SETTINGS.manoeuvre_patience => {
                Step::Failed("stuck")
            }
            Some(twist) => Step::Going(twist),
        }
    }
}

pub(super) struct Move {
    distance: f64,
    start: Option<Pose>,
    stall_timer: StallTimer,
}

impl Move {
    pub fn by(distance: f64) -> Self {
        Self { distance, start: None, stall_timer: StallTimer::default() }
    }
}

impl Action for Move {
    fn step(&mut self, now: &ActionInputs, _: &mut ActionMemory) -> Step {
        let moved = self.start.get_or_insert(now.odometry).inv_mul(&now.odometry);
        let left = (self.distance - moved.translation.x) * self.distance.signum();
        if left < SETTINGS.move_tolerance {
            return Step::Done;
        }
        if self.stall_timer.fruitless_for(left, now) > SETTINGS.manoeuvre_patience {
            return Step::Failed("blocked");
        }
        Step::Going(Twist { speed: (0.05 + left).copysign(self.distance), turn: -2.0 * moved.rotation.angle() })
    }
}

/// Moving backwards. The camera does not look that way, and someone may have followed the robot. So it turns round,
/// drives forwards and turns back, unless it has no room to turn.
pub(super) struct Retreat {
    distance: f64,
    /// What is left to do, last first; `None` before the first step.
    parts: Option<Vec<Box<dyn Action>>>,
    failure: Option<&'static str>,
}

impl Retreat {
    pub fn by(distance: f64) -> Self {
        Self { distance, parts: None, failure: None }
    }
}

impl Action for Retreat {
    fn step(&mut self, now: &ActionInputs, memory: &mut ActionMemory) -> Step {
        let has_room = |way: &f64| now.costmap.footprint().free_turn(*way, LEAST_GAP, &now.costmap.threats) > 3.0;
        let parts = self.parts.get_or_insert_with(|| match [1.0, -1.0].into_iter().find(has_room) {
            _ if self.distance < SETTINGS.move_tolerance => Vec::new(),
            Some(way) => {
                vec![Box::new(Turn::by(-way * PI)), Box::new(Move::by(self.distance)), Box::new(Turn::by(way * PI))]
            }
            None => vec![Box::new(Move::by(-self.distance))],
        });
        while let Some(part) = parts.last_mut() {
            match part.step(now, memory) {
                Step::Going(twist) => return Step::Going(twist),
                Step::Failed(_) => self.failure = Some("blocked"),
                Step::Done => {}
            }
            parts.pop();
            // A robot that could not turn round has no turn to undo.
            if self.failure.is_some() && parts.len() == 2 {
                parts.clear();
            }
        }
        self.failure.map_or(Step::Done, Step::Failed)
    }
}
