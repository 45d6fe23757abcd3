//! Making room for someone who stands face to face with the robot, in a doorway or a narrow corridor. Each would wait for
//! the other, so the robot goes to one side of its route. The odometry's frame, in metres and seconds.

use std::f64::consts::TAU;

use super::ActionInputs;
use crate::planning::PathFollower;
use crate::primitives::Twist;
use crate::primitives::geometry::{Point, least_by, unit};

/// Someone within this distance may be waiting for the robot, once it has been held up for so long.
const FACE_TO_FACE: f64 = 1.0;
const HELD_UP: f64 = 1.5;
/// A refuge is looked for at these distances, in so many directions.
const DISTANCES: [f64; 5] = [0.2, 0.35, 0.5, 0.7, 0.95];
const DIRECTIONS: u32 = 24;
/// It leaves the robot this gap. It need be no farther from the route than `ASIDE`, but must gain at least so much.
const LEAST_GAP: f64 = 0.06;
const ASIDE: f64 = 0.55;
const LEAST_GAIN: f64 = 0.12;
/// A metre more to drive is worth this much less room.
const DISTANCE_COST: f64 = 0.4;
/// It goes there no faster than this, so as to find a seat that it has so far only driven past.
const SPEED: f64 = 0.2;
/// The robot is there within this distance. It has so many seconds to get there, and then keeps aside for so many.
const ARRIVED: f64 = 0.08;
const PATIENCE: f64 = 6.0;
const KEEPS_ASIDE: f64 = 8.0;

/// One time of giving way.
pub(super) struct GiveWay {
    refuge: Point,
    began: f64,
    /// `None` once the robot is there, or can get no nearer.
    follower: Option<PathFollower>,
}

/// Where the nearest person is, if they may be waiting for the robot.
pub(super) fn facing(now: &ActionInputs) -> Option<Point> {
    let range = |at: &Point| (at - now.robot()).norm();
    least_by(now.costmap.people.iter().map(|person| person.position), range).filter(|at| range(at) < FACE_TO_FACE)
}

impl GiveWay {
    /// Begins to give way, if someone is in the way and there is somewhere to go. `route` is spots along it, near the robot.
    pub fn begin(now: &ActionInputs, route: &[Point], held_for: f64) -> Option<Self> {
        let (robot, around) = (now.robot(), now.for_a_trip().clearance);
        let person = facing(now).filter(|_| held_for >= HELD_UP)?;
        let aside = |spot: Point| route.iter().map(|on| (on - spot).norm()).fold(ASIDE, f64::min);
        let directions = (0..DIRECTIONS).map(|direction| unit(f64::from(direction) * TAU / f64::from(DIRECTIONS)));
        let spots = directions.flat_map(|direction| DISTANCES.map(|distance| robot + direction * distance));
        let is_refuge = |&spot: &Point| {
            around.gap(spot) > LEAST_GAP
                && now.costmap.inflated.to_hidden.interpolate(spot) > Some(around.radius)
                && around.proximity.is_seen_free(spot)
                && (spot - person).norm() > (robot - person).norm()
                && (spot - robot).dot(&(person - robot).normalize()) < LEAST_GAIN
                && aside(spot) > aside(robot) + LEAST_GAIN
        };
        let refuge = least_by(spots.filter(is_refuge), |&spot| DISTANCE_COST * (spot - robot).norm() - aside(spot))?;
        Some(Self { refuge, began: now.clock, follower: Some(PathFollower::default()) })
    }

    /// Whether the robot should still keep to one side, if the way is still shut.
    pub fn lasts(&self, now: &ActionInputs) -> bool {
        now.clock - self.began < PATIENCE + KEEPS_ASIDE
    }

    /// Whether it is still on its way there.
    pub fn is_under_way(&self) -> bool {
        self.follower.is_some()
    }

    /// The speeds that take the robot to its refuge; `None` once it is there.
    pub fn step(&mut self, now: &ActionInputs) -> Option<Twist> {
        let mut follower = self.follower.take()?;
        let needs_plan = now.has_news || follower.path().is_empty();
        let is_over = (self.refuge - now.robot()).norm() < ARRIVED
            || now.clock - self.began > PATIENCE
            || (needs_plan && !follower.plan(&now.for_a_trip(), self.refuge, ARRIVED, &[]));
        let mut slowly = now.for_a_trip();
        slowly.body.max_speed = slowly.body.max_speed.min(SPEED);
        (!is_over).then(|| self.follower.insert(follower).step(&slowly, true))
    }
}
