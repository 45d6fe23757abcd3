//! Wandering to open floor that the robot has not been to. It needs no world.

use super::manoeuvre::{Headway, turn_through};
use super::pilot::Pilot;
use super::{Action, Memory, Situation, Step};
use crate::geometry::{Point, Vector, angle_of, least_by};
use crate::robot::Twist;

/// Targets are chosen this far off, from spots this far apart.
const REACH: (f64, f64) = (1.0, 3.6);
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
    target: Option<(Point, Headway)>,
    pilot: Pilot,
    /// The distance from a spot where the robot was, which must keep growing.
    escape: Option<(Point, f64)>,
}

impl Action for Explore {
    fn step(&mut self, now: &Situation, memory: &mut Memory) -> Step {
        let is_near = |&(spot, _): &(Point, f64)| (spot - now.robot()).norm() < 0.4;
        let (_, since) = *self.escape.insert(self.escape.filter(is_near).unwrap_or((now.robot(), now.clock)));
        if now.clock - since > SHUT_IN {
            return Step::Failed("blocked");
        }
        if now.has_news {
            self.target = self.target.filter(|(target, _)| (target - now.robot()).norm() > REACHED);
            self.target = self.target.or_else(|| choose(now, memory).map(|target| (target, Headway::default())));
            if let Some((target, headway)) = &mut self.target
                && (headway.stalled_for((*target - now.robot()).norm(), 0.1, now.clock) > PATIENCE
                    || !self.pilot.plan(now, *target, 0.4, &[]))
            {
                memory.trail.push(*target);
                self.target = None;
            }
        }
        Step::Going(match self.target {
            Some(_) => self.pilot.steer(now, false),
            None => turn_through(1.0).unwrap_or(Twist::STOP),
        })
    }
}

/// The seen floor that is farthest from the trail, roomiest, and most nearly ahead.
fn choose(now: &Situation, memory: &Memory) -> Option<Point> {
    let (around, steps) = (now.surroundings(), (REACH.1 / SPACING) as i32);
    let lattice =
        (-steps..=steps).flat_map(|x| (-steps..=steps).map(move |y| Vector::new(x.into(), y.into()) * SPACING));
    let spots = lattice.filter(|offset| (REACH.0..REACH.1).contains(&offset.norm())).map(|offset| now.robot() + offset);
    least_by(spots.filter(|&spot| now.proximity.is_seen_free(spot) && around.gap(spot) > 0.15), |spot| {
        let novelty = memory.trail.iter().map(|been| (been - spot).norm()).fold(NEW_GROUND, f64::min);
        0.25 * angle_of(now.odometry.inverse_transform_point(spot).coords).abs() - novelty - 2.0 * around.gap(*spot)
    })
}
