//! People who stroll round the building, pause, and give way to the robot. The world's frame, in metres and seconds.

use std::f64::consts::PI;
use std::ops::Range;

use docent_engine::primitives::geometry::{Point, Pose, angle_of, pose, position, unit};
use rand::Rng;

use super::free_floor::FreeFloor;
use crate::simulator::render::{Thing, ThingKind};

/// How much floor a person takes up.
pub const PERSON_RADIUS: f64 = 0.22;
/// Nobody steps nearer than this to the robot.
const COURTESY: f64 = 0.3;
/// Indoor walking speeds.
const PACE: Range<f64> = 0.6..1.2;
/// The length of one step.
const FOOTSTEP: f64 = 0.65;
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
    /// The robot's centre.
    pub robot: Point,
    /// Its radius.
    pub robot_radius: f64,
}

impl Walker {
    /// Someone about to set off.
    pub fn new(at: Point, random: &mut impl Rng) -> Self {
        let (pace, seed) = (random.random_range(PACE), random.random());
        Self { pose: pose(at.x, at.y, 0.0), seed, phase: 0.0, pace, way: Vec::new(), pause: 0.0, held_up: 0.0 }
    }

    /// As they are drawn and collided with.
    pub fn as_thing(&self) -> Thing {
        Thing { seed: self.seed, ..Thing::of_kind(ThingKind::Person { stride: self.phase }, self.pose) }
    }

    /// Moves on by a tick.
    pub fn step(&mut self, seconds: f64, around: &Surroundings, random: &mut impl Rng) {
        // Whoever does not take a step stands with their feet together.
        let phase = std::mem::take(&mut self.phase);
        self.pause -= seconds;
        if self.pause > 0.0 {
            return;
        }
        let at = position(&self.pose);
        let to_robot = |spot: Point| (spot - around.robot).norm() - around.robot_radius - PERSON_RADIUS;
        // Someone whom the robot has come too near may still move away.
        let (courtesy, room) = (COURTESY.min(to_robot(at)), PERSON_RADIUS.min((around.clearance)(at)));
        let is_open = |spot: Point| to_robot(spot) >= courtesy && (around.clearance)(spot) >= room;
        if self.way.is_empty() {
            self.way = around.floor.stroll(at, PERSON_RADIUS, is_open, random);
        }
        self.held_up += seconds;
        while self.way.pop_if(|next| (*next - at).norm() < PASSED).is_some() {
            self.held_up = 0.0;
        }
        let Some(&next) = self.way.last() else {
            self.pause = random.random_range(PAUSE);
            return;
        };
        let stride = self.pace * seconds;
        let is_clear = |heading: &f64| {
            [stride, FORESIGHT].iter().all(|&ahead| is_open(at + unit(*heading) * ahead))
                && around.floor.clearance(at + unit(*heading) * stride) > 0.0
        };
        if let Some(heading) = SWERVES.iter().map(|swerve| angle_of(next - at) + swerve).find(is_clear) {
            self.pose = Pose::new(at.coords + unit(heading) * stride, heading);
            self.phase = phase + PI * stride / FOOTSTEP;
        }
        if self.held_up > PATIENCE {
            self.held_up = 0.0;
            self.way.clear();
        }
    }
}
