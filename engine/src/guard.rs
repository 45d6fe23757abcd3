//! The guard: the last word on speed, beneath every script. Metres, radians and seconds.

use std::collections::VecDeque;
use std::f64::consts::TAU;
use std::fmt;

use crate::geometry::{Point, Pose, arc, least_by, pose, position, wrap};
use crate::perception::CameraLimits;
use crate::robot::{BaseReading, Body, Twist};
use crate::vision::Sight;

/// With no fresh picture for this long the robot stops, which keeps it within half a second of the fault.
const STALE_AFTER: f64 = 0.35;
/// A slower camera is allowed this many of its usual gaps between pictures, but never longer than the next.
const GAPS_ALLOWED: f64 = 1.6;
const ALWAYS_STALE_AFTER: f64 = 1.0;
/// The usual gap is the second longest of this many, so that one hiccup does not count.
const GAPS_KEPT: usize = 24;
/// The robot turns at most this far between two pictures, so that they overlap.
const TURN_BETWEEN_PICTURES: f64 = 0.3;
/// However little the camera's ranges can be trusted, the robot may go this fast.
const CREEP_SPEED: f64 = 0.08;
/// A picture that stays the same while the robot moves or turns this much is frozen.
const FROZEN_AFTER: (f64, f64) = (0.01, 0.02);
/// Kept clear on every side of the body.
const SIDE_MARGIN: f64 = 0.02;
/// Kept clear ahead of it.
const STOP_MARGIN: f64 = 0.05;
/// From a picture's arrival to the wheels' slowing: a tick, and the base's own delay.
const RESPONSE: f64 = 0.1;
/// The camera's latency and the gap between its pictures, until they have been measured.
const USUAL_LATENCY: f64 = 0.1;
const USUAL_GAP: f64 = 0.1;
/// Gentler than any base can manage.
const BRAKING: f64 = 0.7;
/// Gentle enough that the wheels keep their grip and the camera does not nod.
const ACCELERATION: f64 = 0.9;
/// The camera does not look backwards, so reversing relies on memory and is slow.
const REVERSE_SPEED: f64 = 0.15;
/// The free distance is not measured beyond this.
pub const HORIZON: f64 = 2.5;

/// Why the robot is slower than its behaviour asked.
#[derive(Clone, Debug, PartialEq)]
pub enum Restraint {
    /// The base is not to be trusted, for the driver's reason.
    Base(String),
    /// No picture has come lately, for the driver's or vision's reason if there is one.
    NoPicture(Option<String>),
    /// The picture does not change although the robot moves.
    FrozenPicture,
    /// The picture shows nothing.
    Blind,
    /// The bumper is pressed.
    Bump,
    /// Something is in the way, so far off.
    Obstacle(f64),
    /// A zone limits the speed here, or forbids going on.
    Zone,
}

impl Restraint {
    /// The word that scripts see.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Base(_) => "base",
            Self::NoPicture(_) => "no_picture",
            Self::FrozenPicture => "frozen_picture",
            Self::Blind => "blind",
            Self::Bump => "bump",
            Self::Obstacle(_) => "obstacle",
            Self::Zone => "zone",
        }
    }

    /// Whether this is a fault that holds the robot still, whatever it is asked.
    pub fn is_fault(&self) -> bool {
        matches!(self, Self::Base(_) | Self::NoPicture(_) | Self::FrozenPicture | Self::Blind)
    }
}

impl fmt::Display for Restraint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Base(reason) => write!(out, "{reason}"),
            Self::NoPicture(Some(reason)) => write!(out, "no picture from the camera: {reason}"),
            Self::NoPicture(None) => write!(out, "no picture from the camera"),
            Self::FrozenPicture => write!(out, "the camera's picture is frozen"),
            Self::Blind => write!(out, "the camera's picture is too dark or too bright to show the floor"),
            Self::Bump => write!(out, "the bumper is pressed"),
            Self::Obstacle(distance) => write!(out, "something is {distance:.1} m away"),
            Self::Zone => write!(out, "a zone limits the speed here"),
        }
    }
}

/// What the guard must know beside the robot's health.
#[derive(Clone, Copy, Debug)]
pub struct Hazards<'a> {
    /// Everything to keep away from, in the robot's frame.
    pub obstacles: &'a [Point],
    /// The speed that the world's zones allow.
    pub zone_speed: f64,
}

/// The guard.
#[derive(Clone, Debug)]
pub struct Guard {
    body: Body,
    time: f64,
    base: Result<BaseReading, String>,
    camera_trouble: Option<String>,
    /// When the last picture came.
    pictured_at: f64,
    /// The latest gaps between pictures.
    gaps: VecDeque<f64>,
    limits: CameraLimits,
    /// Its fingerprint, and the odometry when that was first seen.
    picture: Option<(u64, Pose)>,
    frozen: bool,
    blind: bool,
    /// The speed last allowed, and when.
    allowed: (f64, f64),
}

impl Guard {
    /// A guard that holds the robot until its base and camera have both reported.
    pub fn new(body: Body) -> Self {
        Self {
            body,
            time: 0.0,
            base: Err("the base has not reported yet".to_owned()),
            camera_trouble: None,
            pictured_at: f64::NEG_INFINITY,
            gaps: VecDeque::new(),
            limits: CameraLimits { latency: USUAL_LATENCY, trusted_range: f64::INFINITY },
            picture: None,
            frozen: false,
            blind: false,
            allowed: (0.0, 0.0),
        }
    }

    /// Takes in how far the camera can be relied on.
    pub(crate) fn allow_for(&mut self, limits: CameraLimits) {
        self.limits = limits;
    }

    /// Takes in one tick's reports, with what vision made of the new picture if there was one.
    pub fn watch(
        &mut self,
        time: f64,
        base: Result<BaseReading, String>,
        sight: Option<&Sight>,
        camera_trouble: Option<String>,
    ) {
        if sight.is_some() || camera_trouble.is_some() {
            self.camera_trouble = camera_trouble;
        }
        if let (Some(sight), Ok(reading)) = (sight, &base) {
            let first_seen =
                self.picture.filter(|&(fingerprint, _)| fingerprint == sight.fingerprint).map(|(_, at)| at);
            let moved = first_seen.map(|at| at.inv_mul(&reading.odometry));
            // A slow camera's driver may repeat a picture or two, so the robot is allowed a tenth of a second's motion more.
            let allowance = |limit: f64, rate: f64| limit + 0.1 * rate;
            self.frozen = moved.is_some_and(|moved| {
                self.frozen
                    || moved.translation.vector.norm() > allowance(FROZEN_AFTER.0, self.allowed.0.abs())
                    || moved.rotation.angle().abs() > allowance(FROZEN_AFTER.1, self.body.max_turn)
            });
            self.picture = Some((sight.fingerprint, first_seen.unwrap_or(reading.odometry)));
            self.gaps.extend(Some(time - self.pictured_at).filter(|&gap| gap < ALWAYS_STALE_AFTER));
            self.gaps.drain(..self.gaps.len().saturating_sub(GAPS_KEPT));
            self.pictured_at = time;
            self.blind = sight.blind;
        }
        (self.time, self.base) = (time, base);
    }

    /// Whether a picture is the same as the last, and so tells nothing new.
    pub fn has_seen(&self, sight: &Sight) -> bool {
        self.picture.is_some_and(|(fingerprint, _)| fingerprint == sight.fingerprint)
    }

    /// The fault that holds the robot still, if there is one.
    pub fn fault(&self) -> Option<Restraint> {
        let stale_after = (GAPS_ALLOWED * self.usual_gap()).clamp(STALE_AFTER, ALWAYS_STALE_AFTER);
        match &self.base {
            Err(reason) => Some(Restraint::Base(reason.clone())),
            _ if self.time - self.pictured_at > stale_after => Some(Restraint::NoPicture(self.camera_trouble.clone())),
            _ if self.blind => Some(Restraint::Blind),
            _ if self.frozen => Some(Restraint::FrozenPicture),
            _ => None,
        }
    }

    /// The speeds that are safe, and why they are less than those wanted, if they are.
    pub fn filter(&mut self, wanted: Twist, hazards: &Hazards) -> (Twist, Option<Restraint>) {
        let (mut twist, restraint) = self.limit(wanted, hazards);
        let (last, then) = self.allowed;
        let kept = if last * twist.speed > 0.0 { last.abs() } else { 0.0 };
        let reachable = kept + ACCELERATION * (self.time - then).clamp(0.0, 0.2);
        twist.speed = twist.speed.clamp(-reachable, reachable);
        self.allowed = (twist.speed, self.time);
        (twist, restraint)
    }

    /// The seconds that may ordinarily pass between two pictures.
    fn usual_gap(&self) -> f64 {
        let two_longest = |[first, second]: [f64; 2], &gap: &f64| [first.max(gap), second.max(first.min(gap))];
        self.gaps.iter().fold([USUAL_GAP; 2], two_longest)[1]
    }

    /// The speed from which the robot can stop short of something that appears so far ahead.
    fn safe_speed(&self, free: f64) -> f64 {
        let (room, reaction) = ((free - STOP_MARGIN).max(0.0), self.limits.latency + self.usual_gap() + RESPONSE);
        BRAKING * ((reaction * reaction + 2.0 * room / BRAKING).sqrt() - reaction)
    }

    fn limit(&self, wanted: Twist, hazards: &Hazards) -> (Twist, Option<Restraint>) {
        if let Some(fault) = self.fault() {
            return (Twist::STOP, Some(fault));
        }
        if !(wanted.speed.is_finite() && wanted.turn.is_finite()) {
            return (Twist::STOP, None);
        }
        let in_sight = self.safe_speed(self.limits.trusted_range - self.body.radius).max(CREEP_SPEED);
        let most_speed = self.body.max_speed.min(in_sight);
        let most_turn = self.body.max_turn.min(TURN_BETWEEN_PICTURES / self.usual_gap());
        let speed = wanted.speed.clamp(-REVERSE_SPEED.min(most_speed), most_speed);
        let turn = wanted.turn.clamp(-most_turn, most_turn);
        if speed == 0.0 {
            return (Twist { speed, turn }, None);
        }
        let bump = self.base.as_ref().ok().and_then(|reading| reading.bump);
        if bump.is_some_and(|bearing| speed * bearing.cos() > -0.01) {
            return (Twist { speed: 0.0, turn }, Some(Restraint::Bump));
        }
        // Slowing without turning less tightens the arc, so the robot must be safe on that arc too.
        let free_at =
            |speed: f64| free_distance(self.body.radius, speed.signum(), turn / speed.abs(), hazards.obstacles);
        let mut allowed = speed.abs().min(hazards.zone_speed);
        let mut restraint = (allowed < speed.abs()).then_some(Restraint::Zone);
        for _ in 0..2 {
            if allowed == 0.0 {
                break;
            }
            let free = free_at(allowed.copysign(speed));
            let safe = self.safe_speed(free);
            if safe >= allowed {
                break;
            }
            (allowed, restraint) = (if safe < 0.01 { 0.0 } else { safe }, Some(Restraint::Obstacle(free)));
        }
        (Twist { speed: allowed.copysign(speed), turn }, restraint)
    }
}

/// How far a round robot can go forwards (`way` 1) or backwards (-1), turning so much for each metre, before it touches.
/// It may always move away from what it is already too near.
pub fn free_distance(radius: f64, way: f64, turn_by_metre: f64, obstacles: &[Point]) -> f64 {
    const STEP: f64 = 0.02;
    /// No one holds a turn for ever: past this angle the arc is taken to run straight.
    const MOST_TURN: f64 = 0.6;
    let reach = (radius + SIDE_MARGIN).powi(2);
    let (mut here, mut clear_until) = (Pose::identity(), 0);
    for step in 0..(HORIZON / STEP) as usize {
        let turn = (turn_by_metre * STEP).clamp(-MOST_TURN - here.rotation.angle(), MOST_TURN - here.rotation.angle());
        here *= arc(way * STEP, turn);
        if step < clear_until {
            continue;
        }
        let (centre, mut nearest) = (position(&here), f64::INFINITY);
        for point in obstacles {
            let square = (point - centre).norm_squared();
            if square < reach.min(point.coords.norm_squared()) {
                return step as f64 * STEP;
            }
            nearest = nearest.min(square);
        }
        clear_until = step.saturating_add(((nearest.sqrt() - reach.sqrt()) / STEP) as usize);
    }
    HORIZON
}

/// How far the robot could drive if it first turned to a bearing.
pub fn room_towards(radius: f64, bearing: f64, obstacles: &[Point]) -> f64 {
    let turned = pose(0.0, 0.0, -bearing);
    free_distance(radius, 1.0, 0.0, &obstacles.iter().map(|point| turned * point).collect::<Vec<_>>())
}

/// The bearing with the most room for a short way, and to each side of it. Of equals, the one with the least turn.
pub fn way_out(radius: f64, obstacles: &[Point]) -> f64 {
    const DIRECTIONS: usize = 16;
    const ENOUGH: f64 = 0.4;
    let bearing = |direction: usize| wrap(direction as f64 * TAU / DIRECTIONS as f64);
    let rooms: [f64; DIRECTIONS] = std::array::from_fn(|at| room_towards(radius, bearing(at), obstacles).min(ENOUGH));
    let worth = |at: usize| rooms[(at + DIRECTIONS - 1) % DIRECTIONS] + 3.0 * rooms[at] + rooms[(at + 1) % DIRECTIONS];
    least_by(0..DIRECTIONS, |&at| 1e-3 * bearing(at).abs() - worth(at)).map_or(0.0, bearing)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::geometry::unit;

    const BODY: Body = Body { radius: 0.17, max_speed: 0.5, max_turn: 1.5, max_pan: 0.0 };
    const AHEAD: Twist = Twist { speed: 0.5, turn: 0.0 };
    const OPEN: Hazards = Hazards { obstacles: &[], zone_speed: f64::INFINITY };

    /// Drives at 0.5 m/s for two seconds, with `second_half` changing what is reported from one second on.
    fn drive(
        second_half: impl Fn(&mut Result<BaseReading, String>, &mut Option<Sight>),
    ) -> Vec<(Twist, Option<Restraint>)> {
        let mut guard = Guard::new(BODY);
        let tick = |tick: u32| {
            let time = f64::from(tick) / 10.0;
            let mut base = Ok(BaseReading { odometry: pose(time / 2.0, 0.0, 0.0), bump: None });
            let mut sight = Some(Sight { fingerprint: tick.into(), ..Sight::default() });
            if tick >= 10 {
                second_half(&mut base, &mut sight);
            }
            guard.watch(time, base, sight.as_ref(), None);
            guard.filter(AHEAD, &OPEN)
        };
        (0..20).map(tick).collect()
    }

    #[track_caller]
    fn check(second_half: impl Fn(&mut Result<BaseReading, String>, &mut Option<Sight>), expected: &str) {
        let ticks = drive(second_half);
        assert_eq!(ticks[9], (AHEAD, None));
        for (twist, restraint) in &ticks[13..] {
            assert_eq!((*twist, restraint.as_ref().map(Restraint::name)), (Twist::STOP, Some(expected)));
        }
    }

    #[test]
    fn each_fault_stops_the_robot_within_half_a_second_and_is_named() {
        check(|_, sight| *sight = None, "no_picture");
        check(|_, sight| sight.as_mut().unwrap().fingerprint = 9, "frozen_picture");
        check(|_, sight| sight.as_mut().unwrap().blind = true, "blind");
        check(|base, _| *base = Err("unplugged".into()), "base");
        check(|base, _| base.as_mut().unwrap().bump = Some(0.3), "bump");
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(64))]

        #[test]
        fn the_way_out_is_open_wherever_the_robot_is_touched(bearing in -3.2..3.2f64) {
            let touching = [-0.45, 0.0, 0.45].map(|spread| Point::from(unit(bearing + spread) * 0.18));
            prop_assert_eq!(room_towards(BODY.radius, way_out(BODY.radius, &touching), &touching), HORIZON);
        }

        #[test]
        fn no_request_drives_into_an_obstacle(speed in -9.0..9.0f64, turn in -2.0..2.0f64, x in -1.0..2.0f64, y in -0.6..0.6f64) {
            let obstacle = Point::new(x, y);
            prop_assume!(obstacle.coords.norm() > 0.2);
            let (mut guard, mut odometry) = (Guard::new(BODY), Pose::identity());
            for tick in 0..80u32 {
                let sight = Sight { fingerprint: tick.into(), ..Sight::default() };
                guard.watch(f64::from(tick) / 10.0, Ok(BaseReading { odometry, bump: None }), Some(&sight), None);
                let obstacles = [odometry.inverse_transform_point(&obstacle)];
                let (twist, _) = guard.filter(Twist { speed, turn }, &Hazards { obstacles: &obstacles, ..OPEN });
                prop_assert!(twist.speed.abs() <= BODY.max_speed && twist.turn.abs() <= BODY.max_turn);
                odometry *= arc(twist.speed / 10.0, twist.turn / 10.0);
                prop_assert!((obstacle - position(&odometry)).norm() > BODY.radius);
            }
        }
    }
}
