//! People who stroll round the building, pause, and give way to the robot. The world's frame, in metres and seconds.

use std::f64::consts::PI;
use std::ops::Range;

use docent_engine::primitives::geometry::{Point, Pose, angle_of, nearest_on_segment, pose, position, unit};
use rand::Rng;

use super::free_floor::FreeFloor;
use super::visitors::Whim;
use crate::simulator::render::{Thing, ThingKind};

/// How much floor a person takes up.
pub const PERSON_RADIUS: f64 = 0.22;
/// Nobody steps nearer than this to the robot.
const COURTESY: f64 = 0.3;
/// A visitor comes this near to it, and to where it will have driven in so many seconds.
const VISITORS_COURTESY: f64 = 0.12;
const VISITORS_FORESIGHT: f64 = 0.5;
/// Indoor walking speeds.
const PACE: Range<f64> = 0.6..1.2;
/// The length of one step.
const FOOTSTEP: f64 = 0.65;
/// Nobody takes a step to go less far than this in a tick.
const SHUFFLE: f64 = 0.02;
/// How long someone stands between walks.
const PAUSE: Range<f64> = 1.0..8.0;
/// Someone who has made no headway for this long goes somewhere else.
const PATIENCE: f64 = 2.0;
/// A step of the way that is this near counts as passed, which rounds off the grid's corners.
const PASSED: f64 = 0.5;
/// The turns away from the straight line that are tried, in radians and in order. Everyone keeps right.
const SWERVES: [f64; 9] = [0.0, -0.4, 0.4, -0.8, 0.8, -1.2, 1.2, -1.6, 1.6];
/// How far ahead a swerve must be clear.
const FORESIGHT: f64 = 0.3;

/// Someone on foot.
#[derive(Clone, Debug)]
pub struct Walker {
    /// Where they are.
    pub pose: Pose,
    /// Whether they take an interest in the robot.
    pub is_visitor: bool,
    whim: Whim,
    seed: u64,
    phase: f64,
    pace: f64,
    way: Vec<Point>,
    pause: f64,
    held_up: f64,
}

/// What a walker has to get round.
pub struct Surroundings<'a> {
    /// For choosing a way.
    pub floor: &'a FreeFloor,
    /// The distance from a spot to the nearest solid other than the robot and the walker.
    pub clearance: &'a dyn Fn(Point) -> f64,
    /// The simulation's clock.
    pub time: f64,
    /// Where the robot is.
    pub robot: Pose,
    /// How fast it drives.
    pub robot_speed: f64,
    /// Its radius.
    pub robot_radius: f64,
}

impl Walker {
    /// Someone about to set off.
    pub fn new(at: Point, random: &mut impl Rng) -> Self {
        let (pace, seed) = (random.random_range(PACE), random.random());
        Self {
            pose: pose(at.x, at.y, 0.0),
            is_visitor: false,
            whim: Whim::Stroll,
            seed,
            phase: 0.0,
            pace,
            way: Vec::new(),
            pause: 0.0,
            held_up: 0.0,
        }
    }

    /// As they are drawn and collided with.
    pub fn as_thing(&self) -> Thing {
        Thing { seed: self.seed, ..Thing::of_kind(ThingKind::Person { stride: self.phase }, self.pose) }
    }

    /// Moves on by a tick.
    pub fn step(&mut self, seconds: f64, around: &Surroundings, random: &mut impl Rng) {
        // Whoever does not take a step stands with their feet together.
        let phase = std::mem::take(&mut self.phase);
        let (at, touching) = (position(&self.pose), around.robot_radius + PERSON_RADIUS);
        let (courtesy, foresight) =
            if self.is_visitor { (VISITORS_COURTESY, VISITORS_FORESIGHT) } else { (COURTESY, 0.0) };
        let (robot, soon) = (position(&around.robot), around.robot * Point::new(around.robot_speed * foresight, 0.0));
        let to_robot = |spot: Point| (spot - nearest_on_segment(spot, robot, soon)).norm() - touching;
        // Someone whom the robot has come too near may still move away.
        let (courtesy, room) = (courtesy.min(to_robot(at)), PERSON_RADIUS.min((around.clearance)(at)));
        let is_open = |spot: Point| to_robot(spot) >= courtesy && (around.clearance)(spot) >= room;

        if let Whim::Follow(left) = self.whim {
            self.whim = if left > 0.0 { Whim::Follow(left - seconds) } else { Whim::Stroll };
        }
        let by_the_robot = self.whim.place_by(&around.robot, touching, at, around.time).filter(|_| self.is_visitor);
        let Some(next) = by_the_robot.or_else(|| self.next_step(seconds, around, is_open, random)) else { return };
        let stride = (self.pace * seconds).min((next - at).norm());
        let is_clear = |heading: &f64| {
            [stride, FORESIGHT.min((next - at).norm())].iter().all(|&ahead| is_open(at + unit(*heading) * ahead))
                && around.floor.clearance(at + unit(*heading) * stride) > 0.0
        };
        if let Some(heading) = SWERVES.iter().map(|swerve| angle_of(next - at) + swerve).find(is_clear)
            && stride > SHUFFLE
        {
            self.pose = Pose::new(at.coords + unit(heading) * stride, heading);
            self.phase = phase + PI * stride / FOOTSTEP;
        }
    }

    /// The next spot of their walk, unless they are pausing.
    fn next_step(
        &mut self,
        seconds: f64,
        around: &Surroundings,
        is_open: impl Fn(Point) -> bool,
        random: &mut impl Rng,
    ) -> Option<Point> {
        let at = position(&self.pose);
        self.pause -= seconds;
        if self.pause > 0.0 {
            return None;
        }
        if self.held_up > PATIENCE {
            self.held_up = 0.0;
            self.way.clear();
        }
        if self.way.is_empty() {
            self.whim = if self.is_visitor { Whim::of_a_visitor(at, &around.robot, random) } else { Whim::Stroll };
            if matches!(self.whim, Whim::Follow(_)) {
                return None;
            }
            self.way = around.floor.stroll((at, self.whim.destination()), PERSON_RADIUS, is_open, random);
        }
        self.held_up += seconds;
        while self.way.pop_if(|next| (*next - at).norm() < PASSED).is_some() {
            self.held_up = 0.0;
        }
        if self.way.is_empty() && !matches!(self.whim, Whim::PassBy(_)) {
            self.pause = random.random_range(PAUSE);
        }
        self.way.last().copied()
    }
}
