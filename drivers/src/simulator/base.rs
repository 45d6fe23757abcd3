//! A base on two wheels: what it is told, what its encoders count, and where it really goes.
//! The world's frame, in metres, radians and seconds.

use std::f64::consts::FRAC_PI_2;

use docent_engine::primitives::geometry::{Pose, Vector, angle_of, arc, position};
use docent_engine::primitives::{BaseReading, Body, Twist};
use rand::Rng;
use rand_distr::StandardNormal;
use rand_pcg::Pcg32;

use super::Motors;
use super::contact::{Nearest, Solids};
use super::setup::{SlipperyPatch, WheelErrors};

/// From rest to a Create's full speed in a third of a second.
const ACCELERATION: f64 = 1.5;
/// The same at the wheels' rims, roughly, when turning on the spot.
const TURN_ACCELERATION: f64 = 8.0;
/// The distance between the wheels over the body's radius, as on a Create.
const TRACK_PER_RADIUS: f64 = 1.38;
/// Anything nearer than this presses the bumper.
const TOUCHING: f64 = 0.002;
/// A contact lasts until the robot is this far clear, so that one long scrape counts once.
const PARTED: f64 = 0.02;
/// A base that hears nothing for this long stops itself.
const WATCHDOG: f64 = 0.3;
/// How many seconds a push takes.
const PUSH_TAKES: f64 = 1.0;

/// The base, with the truth about it.
#[derive(Debug)]
pub struct Base {
    /// Where it really is.
    pub pose: Pose,
    /// How it really moves.
    pub motion: Twist,
    /// How far it has really gone.
    pub distance: f64,
    /// The patches of floor on which a wheel slips.
    pub slippery: Vec<SlipperyPatch>,
    /// What its motors do with power, if it has no encoders.
    pub motors: Option<Motors>,
    body: Body,
    errors: WheelErrors,
    asked: Twist,
    wheels: Twist,
    reading: BaseReading,
    in_contact: bool,
    unheard_for: Option<f64>,
    /// The velocity at which someone is pushing it, and for how much longer.
    pushed: (Vector, f64),
    random: Pcg32,
}

impl Base {
    /// At rest, with its odometry at the identity.
    pub fn new(body: Body, pose: Pose, errors: WheelErrors, random: Pcg32) -> Self {
        Self {
            pose,
            motion: Twist::STOP,
            distance: 0.0,
            slippery: Vec::new(),
            motors: None,
            body,
            errors,
            asked: Twist::STOP,
            wheels: Twist::STOP,
            reading: BaseReading { odometry: Pose::identity(), bump: None },
            in_contact: false,
            unheard_for: None,
            pushed: (Vector::zeros(), 0.0),
            random,
        }
    }

    /// Takes a speed, within the body's limits, if the link is up. What is not a number means stop.
    pub fn ask(&mut self, twist: Twist) {
        if self.unheard_for.is_none() {
            let Body { max_speed, max_turn, .. } = self.body;
            let Twist { speed, turn } = if twist.speed.is_nan() || twist.turn.is_nan() { Twist::STOP } else { twist };
            let within = Twist { speed: speed.clamp(-max_speed, max_speed), turn: turn.clamp(-max_turn, max_turn) };
            self.asked = if self.motors.is_some() { Twist { speed, turn } } else { within };
        }
    }

    /// Cuts or mends the link.
    pub fn set_linked(&mut self, linked: bool) {
        self.unheard_for = if linked { None } else { self.unheard_for.or(Some(0.0)) };
    }

    /// Begins to slide it over the floor, with no turn of its wheels.
    pub fn push(&mut self, by: Vector) {
        self.pushed = (by / PUSH_TAKES, PUSH_TAKES);
    }

    /// Sets its odometry back to zero.
    pub fn restart_odometry(&mut self) {
        self.reading.odometry = Pose::identity();
    }

    /// How hard its motors work, from 0 at rest to 1 at its top speed.
    pub fn effort(&self) -> f64 {
        (self.wheels.speed / self.body.max_speed).abs().max((self.wheels.turn / self.body.max_turn).abs() / 2.0)
    }

    /// What it tells the engine.
    pub fn report(&self) -> Result<BaseReading, String> {
        match self.unheard_for {
            None => Ok(self.reading),
            Some(_) => Err("the link to the simulated base is cut".to_owned()),
        }
    }

    /// Moves on by a time short enough to cover less than the radius.
    /// Gives what it has just come to touch, if anything.
    pub fn step(&mut self, seconds: f64, solids: &Solids) -> Option<Nearest> {
        self.unheard_for = self.unheard_for.map(|silence| silence + seconds);
        if self.unheard_for > Some(WATCHDOG) {
            self.asked = Twist::STOP;
        }
        let approach = |now: f64, asked: f64, rate: f64| asked.clamp(now - rate * seconds, now + rate * seconds);
        self.wheels = match &self.motors {
            Some(motors) => motors.respond(self.wheels, self.asked, self.body.radius * TRACK_PER_RADIUS / 2.0, seconds),
            None => Twist {
                speed: approach(self.wheels.speed, self.asked.speed, ACCELERATION),
                turn: approach(self.wheels.turn, self.asked.turn, TURN_ACCELERATION),
            },
        };
        let counted = (self.wheels.speed * seconds, self.wheels.turn * seconds);
        if self.unheard_for.is_none() && self.motors.is_none() {
            self.reading.odometry *= arc(counted.0, counted.1);
        }

        let (mut distance, mut turn) = self.over_the_floor(counted);
        let gap = |pose: &Pose| solids.nearest(pose, PARTED).map_or(PARTED, |solid| solid.gap);
        if self.pushed.1 > 0.0 {
            self.pushed.1 -= seconds;
            let slid = Pose::new(self.pushed.0 * seconds, 0.0) * self.pose;
            self.pose = if gap(&slid) < PARTED { self.pose } else { slid };
        }
        let (before, after) = (gap(&self.pose), gap(&(self.pose * arc(distance, turn))));
        if after < before.min(0.0) {
            // Blocked, it closes the gap and no more. If it is round, it can still turn.
            let share = before.max(0.0) / (before - after + TOUCHING / 2.0);
            distance *= share;
            turn *= if solids.footprint.is_round() { 1.0 } else { share };
        }
        self.pose *= arc(distance, turn);
        self.distance += distance.abs();
        self.motion = Twist { speed: distance / seconds, turn: turn / seconds };

        let nearest = solids.nearest(&self.pose, PARTED);
        let touched = nearest.filter(|solid| solid.gap < TOUCHING);
        let bearing = touched.map(|solid| angle_of(self.pose.inverse_transform_point(&solid.at).coords));
        self.reading.bump = bearing.filter(|bearing| bearing.abs() <= FRAC_PI_2);
        let was_in_contact = self.in_contact;
        self.in_contact = touched.is_some() || (was_in_contact && nearest.is_some());
        touched.filter(|_| !was_in_contact)
    }

    /// The distance and turn that the wheels really give for those that they count.
    fn over_the_floor(&mut self, (distance, turn): (f64, f64)) -> (f64, f64) {
        let half_track = self.body.radius * TRACK_PER_RADIUS / 2.0;
        let at = position(&self.pose);
        let patches = self.slippery.iter().filter(|patch| (patch.centre - at).norm() < patch.radius);
        let grip = patches.fold((1.0, 1.0), |(l, r), patch| (l * (1.0 - patch.left), r * (1.0 - patch.right)));
        let mut roll = |counted: f64, error: f64| {
            let noise: f64 = self.random.sample(StandardNormal);
            counted * (1.0 + error) + noise * self.errors.noise * counted.abs().sqrt()
        };
        let left = grip.0 * roll(distance - turn * half_track, self.errors.left);
        let right = grip.1 * roll(distance + turn * half_track, self.errors.right);
        ((left + right) / 2.0, (right - left) / (2.0 * half_track * (1.0 + self.errors.track)))
    }
}
