//! What visitors take it into their heads to do about the robot: they meet it, overtake it, cross its way, stop in it,
//! follow it and crowd round it. The world's frame, in metres and seconds.

use std::ops::Range;

use docent_engine::primitives::geometry::{Point, Pose, position};
use rand::Rng;

/// A visitor takes notice of a robot that is within this distance.
const NOTICE: f64 = 5.0;
/// Those who follow it or crowd round it keep this gap to it.
const CLOSE_BY: f64 = 0.3;
const FOLLOWING: Range<f64> = 6.0..15.0;
/// Once in so many seconds, everyone near the robot crowds round it for the last few of them.
const CROWDING_EVERY: f64 = 45.0;
const CROWDING: f64 = 6.0;

/// What someone does next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Whim {
    /// Walks anywhere, and pauses there.
    Stroll,
    /// Walks to a spot, and pauses there.
    StopAt(Point),
    /// Walks to a spot, and on.
    PassBy(Point),
    /// Keeps just behind the robot for so many seconds.
    Follow(f64),
}

impl Whim {
    /// The next whim of a visitor who stands at a spot.
    pub fn of_a_visitor(at: Point, robot: &Pose, random: &mut impl Rng) -> Self {
        let seen = robot.inverse_transform_point(&at);
        let mut on_its_way =
            |ahead: Range<f64>| robot * Point::new(random.random_range(ahead), random.random_range(-0.3..0.3));
        let [near, far, behind] = [1.0..2.5, 3.0..5.0, -3.0..-1.5].map(&mut on_its_way);
        match random.random_range(0..7) {
            _ if seen.coords.norm() > NOTICE => Self::Stroll,
            0 => Self::StopAt(near),
            1 => Self::PassBy(near - robot * nalgebra::Vector2::y() * seen.y.signum()),
            2 | 3 => Self::PassBy(if seen.x > 1.0 { behind } else { far }),
            4 => Self::Follow(random.random_range(FOLLOWING)),
            _ => Self::Stroll,
        }
    }

    /// The spot that it leads to, if it is a walk to one.
    pub fn destination(self) -> Option<Point> {
        if let Self::StopAt(spot) | Self::PassBy(spot) = self { Some(spot) } else { None }
    }

    /// The spot beside the robot that a visitor is making for at a time, if any. At `touching`, their middles would touch.
    pub fn place_by(self, robot: &Pose, touching: f64, at: Point, time: f64) -> Option<Point> {
        let offset = at - position(robot);
        if time % CROWDING_EVERY > CROWDING_EVERY - CROWDING && offset.norm() < NOTICE / 2.0 {
            return Some(position(robot) + offset.normalize() * (touching + CLOSE_BY));
        }
        matches!(self, Self::Follow(_)).then(|| robot * Point::new(-touching - CLOSE_BY, 0.0))
    }
}
