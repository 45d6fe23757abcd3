//! Wandering to open floor that the robot has not been to. It needs no world.

use super::manoeuvre::{StallTimer, turn_through};
use super::{Action, ActionInputs, ActionMemory, Step};
use crate::planning::PathFollower;
use crate::primitives::Twist;
use crate::primitives::geometry::{Point, Vector, angle_of, least_by};

/// A target is at least this many metres off.
const NEAREST: f64 = 1.0;
/// It is at most this many metres off, since the local map holds little more.
const FARTHEST: f64 = 3.6;
/// Targets are chosen from spots this many metres apart.
const SPACING: f64 = 0.3;
/// Ground this far from the trail is as new as any.
const NEW_GROUND: f64 = 3.0;
/// The next target is chosen this far before the last is reached, so that the robot does not stop.
const REACHED: f64 = 0.7;
/// A target is given up after this long with no gain.
const PATIENCE: f64 = 5.0;
/// With nowhere to go for this long, which is time to look all round twice, the robot is shut in.
const SHUT_IN: f64 = 14.0;

#[derive(Default)]
pub(super) struct Explore {
    target: Option<(Point, StallTimer)>,
    follower: PathFollower,
    /// The distance from a spot where the robot was, which must keep growing.
    escape: Option<(Point, f64)>,
}

impl Action for Explore {
    fn step(&mut self, now: &ActionInputs, memory: &mut ActionMemory) -> Step {
        let is_near = |&(spot, _): &(Point, f64)| (spot - now.robot()).norm() < 0.4;
        let (_, since) = *self.escape.insert(self.escape.filter(is_near).unwrap_or((now.robot(), now.clock)));
        if now.clock - since > SHUT_IN {
            return Step::Failed("blocked");
        }
        if now.has_news {
            self.target = self.target.filter(|(target, _)| (target - now.robot()).norm() > REACHED);
            self.target = self.target.or_else(|| choose(now, memory).map(|target| (target, StallTimer::default())));
            if let Some((target, stall_timer)) = &mut self.target
                && (stall_timer.stalled_for((*target - now.robot()).norm(), 0.1, now.clock) > PATIENCE
                    || !self.follower.plan(&now.for_planning(), *target, 0.4, &[]))
            {
                memory.trail.push(*target);
                self.target = None;
            }
        }
        Step::Going(match self.target {
            Some(_) => self.follower.step(&now.for_planning(), false),
            None => turn_through(1.0).unwrap_or(Twist::STOP),
        })
    }
}

/// The seen floor that is farthest from the trail, roomiest, and most nearly ahead.
fn choose(now: &ActionInputs, memory: &ActionMemory) -> Option<Point> {
    let (around, steps) = (now.clearance(), (FARTHEST / SPACING) as i32);
    let lattice =
        (-steps..=steps).flat_map(|x| (-steps..=steps).map(move |y| Vector::new(x.into(), y.into()) * SPACING));
    let spots =
        lattice.filter(|offset| (NEAREST..FARTHEST).contains(&offset.norm())).map(|offset| now.robot() + offset);
    least_by(spots.filter(|&spot| now.proximity.is_seen_free(spot) && around.gap(spot) > 0.15), |spot| {
        let novelty = memory.trail.iter().map(|been| (been - spot).norm()).fold(NEW_GROUND, f64::min);
        0.25 * angle_of(now.odometry.inverse_transform_point(spot).coords).abs() - novelty - 2.0 * around.gap(*spot)
    })
}
