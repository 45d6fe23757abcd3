//! The guard: the last word on speed, beneath every script. Metres, radians and seconds.

use std::collections::VecDeque;
use std::fmt;

use crate::perception::{CameraLimits, Sight};
use crate::primitives::geometry::{Point, Pose};
use crate::primitives::{BaseReading, Body, Footprint, Twist};
use crate::safety::free_distance::{free_distance_for, known_distance};
use crate::safety::settings::SETTINGS;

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
    /// Something is in the way, so far off. An infinite distance means that the floor behind has not been seen lately.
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
            Self::Obstacle(f64::INFINITY) => {
                write!(out, "the floor behind has not been seen lately; turn to look first")
            }
            Self::Obstacle(distance) => write!(out, "something is {distance:.1} m away"),
            Self::Zone => write!(out, "a zone limits the speed here"),
        }
    }
}

/// What the guard must know beside the robot's health.
#[derive(Clone, Copy, Debug)]
pub struct GuardInputs<'a> {
    /// Everything to keep away from, in the robot's frame.
    pub obstacles: &'a [Point],
    /// The speed that the world's zones allow.
    pub zone_speed: f64,
}

/// All that can hold the robot back, in its own frame.
pub(super) struct Hazards<'a> {
    pub inputs: GuardInputs<'a>,
    /// The edges of keep-out zones.
    pub fence: &'a [Point],
    /// Whether the floor at a spot is known well enough to drive forwards over, and backwards; `None` if someone else
    /// sees to that.
    pub known_floor: Option<[&'a dyn Fn(Point) -> bool; 2]>,
}

/// The guard.
#[derive(Clone, Debug)]
pub struct Guard {
    body: Body,
    pub(super) footprint: Footprint,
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
            footprint: Footprint::round(body.radius),
            time: 0.0,
            base: Err("the base has not reported yet".to_owned()),
            camera_trouble: None,
            pictured_at: f64::NEG_INFINITY,
            gaps: VecDeque::new(),
            limits: CameraLimits { latency: SETTINGS.usual_latency, trusted_range: f64::INFINITY },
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
                    || moved.translation.vector.norm() > allowance(SETTINGS.frozen_after_distance, self.allowed.0.abs())
                    || moved.rotation.angle().abs() > allowance(SETTINGS.frozen_after_turn, self.body.max_turn)
            });
            self.picture = Some((sight.fingerprint, first_seen.unwrap_or(reading.odometry)));
            self.gaps.extend(Some(time - self.pictured_at).filter(|&gap| gap < SETTINGS.always_stale_after));
            self.gaps.drain(..self.gaps.len().saturating_sub(SETTINGS.gaps_kept));
            self.pictured_at = time;
            self.blind = sight.blind;
        }
        self.time = time;
        self.base = base;
    }

    /// Whether a picture is the same as the last, and so tells nothing new.
    pub fn has_seen(&self, sight: &Sight) -> bool {
        self.picture.is_some_and(|(fingerprint, _)| fingerprint == sight.fingerprint)
    }

    /// The fault that holds the robot still, if there is one.
    pub fn fault(&self) -> Option<Restraint> {
        let stale_after =
            (SETTINGS.gaps_allowed * self.usual_gap()).clamp(SETTINGS.stale_after, SETTINGS.always_stale_after);
        match &self.base {
            Err(reason) => Some(Restraint::Base(reason.clone())),
            _ if self.time - self.pictured_at > stale_after => Some(Restraint::NoPicture(self.camera_trouble.clone())),
            _ if self.blind => Some(Restraint::Blind),
            _ if self.frozen => Some(Restraint::FrozenPicture),
            _ => None,
        }
    }

    /// The speeds that are safe, and why they are less than those wanted, if they are.
    pub fn filter(&mut self, wanted: Twist, hazards: &GuardInputs) -> (Twist, Option<Restraint>) {
        self.filter_all(wanted, &Hazards { inputs: *hazards, fence: &[], known_floor: None })
    }

    pub(super) fn filter_all(&mut self, wanted: Twist, hazards: &Hazards) -> (Twist, Option<Restraint>) {
        let (mut twist, restraint) = self.limit(wanted, hazards);
        let (last, then) = self.allowed;
        let kept = if last * twist.speed > 0.0 { last.abs() } else { 0.0 };
        let reachable = kept + SETTINGS.acceleration * (self.time - then).clamp(0.0, 0.2);
        twist.speed = twist.speed.clamp(-reachable, reachable);
        self.allowed = (twist.speed, self.time);
        (twist, restraint)
    }

    /// The seconds that may ordinarily pass between two pictures.
    fn usual_gap(&self) -> f64 {
        let two_longest = |[first, second]: [f64; 2], &gap: &f64| [first.max(gap), second.max(first.min(gap))];
        self.gaps.iter().fold([SETTINGS.usual_gap; 2], two_longest)[1]
    }

    /// The speed from which the robot can stop short of something that appears so far ahead.
    fn safe_speed(&self, free: f64) -> f64 {
        let (room, reaction) =
            ((free - SETTINGS.stop_margin).max(0.0), self.limits.latency + self.usual_gap() + SETTINGS.response);
        SETTINGS.braking * ((reaction * reaction + 2.0 * room / SETTINGS.braking).sqrt() - reaction)
    }

    fn limit(&self, wanted: Twist, hazards: &Hazards) -> (Twist, Option<Restraint>) {
        if let Some(fault) = self.fault() {
            return (Twist::STOP, Some(fault));
        }
        if !(wanted.speed.is_finite() && wanted.turn.is_finite()) {
            return (Twist::STOP, None);
        }
        let in_sight = self.safe_speed(self.limits.trusted_range - self.body.radius).max(SETTINGS.creep_speed);
        let most_speed = self.body.max_speed.min(in_sight);
        let most_turn = self.body.max_turn.min(SETTINGS.turn_between_pictures / self.usual_gap());
        let speed = wanted.speed.clamp(-SETTINGS.reverse_speed.min(most_speed), most_speed);
        let turn = wanted.turn.clamp(-most_turn, most_turn);
        let obstacles = hazards.inputs.obstacles;
        let free_turn = self.footprint.free_turn(turn.signum(), SETTINGS.side_margin, obstacles);
        let safe_turn = if self.footprint.is_round() { most_turn } else { SETTINGS.turn_by_room * free_turn };
        let (is_turn_barred, turn) = (safe_turn == 0.0 && turn != 0.0, turn.clamp(-safe_turn, safe_turn));
        if speed == 0.0 {
            return (Twist { speed, turn }, is_turn_barred.then_some(Restraint::Obstacle(0.0)));
        }
        let bump = self.base.as_ref().ok().and_then(|reading| reading.bump);
        if bump.is_some_and(|bearing| speed * bearing.cos() > -0.01) {
            return (Twist { speed: 0.0, turn }, Some(Restraint::Bump));
        }
        let (way, mut allowed) = (speed.signum(), speed.abs().min(hazards.inputs.zone_speed));
        let mut restraint = (allowed < speed.abs()).then_some(Restraint::Zone);
        // Slowing without turning less tightens the arc, so the robot must be safe on that arc too.
        for _ in 0..2 {
            if allowed == 0.0 {
                break;
            }
            let (safe, why) = self.safe_on_arc(way, turn / allowed, hazards);
            if safe >= allowed {
                break;
            }
            allowed = if safe < 0.01 { 0.0 } else { safe };
            restraint = why.or(restraint);
        }
        (Twist { speed: allowed.copysign(speed), turn }, restraint)
    }

    /// The speed that is safe on an arc, and what sets it. The robot creeps forwards onto floor that it has not seen, so
    /// that the camera shows that first, and does not back onto it at all.
    fn safe_on_arc(&self, way: f64, turn_by_metre: f64, hazards: &Hazards) -> (f64, Option<Restraint>) {
        let free = |spots: &[Point]| free_distance_for(&self.footprint, way, turn_by_metre, spots);
        let to_obstacle = free(hazards.inputs.obstacles);
        let by_obstacles = (self.safe_speed(to_obstacle), Some(Restraint::Obstacle(to_obstacle)));
        let by_zones =
            (!hazards.fence.is_empty()).then(|| (self.safe_speed(free(hazards.fence)), Some(Restraint::Zone)));
        let by_unseen = hazards.known_floor.map(|[ahead, behind]| {
            let known = known_distance(&self.footprint, way, turn_by_metre, if way > 0.0 { ahead } else { behind });
            match way > 0.0 {
                true => (self.safe_speed(known + SETTINGS.stop_margin).max(SETTINGS.unseen_speed), None),
                false => (self.safe_speed(known), Some(Restraint::Obstacle(f64::INFINITY))),
            }
        });
        by_zones
            .into_iter()
            .chain(by_unseen)
            .fold(by_obstacles, |least, other| if other.0 < least.0 { other } else { least })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::costmap::HORIZON;
    use crate::primitives::geometry::{arc, pose, position, unit};
    use crate::safety::free_distance::{room_towards, way_out};

    const BODY: Body = Body { radius: 0.17, max_speed: 0.5, max_turn: 1.5, max_pan: 0.0 };
    const AHEAD: Twist = Twist { speed: 0.5, turn: 0.0 };
    const OPEN: GuardInputs = GuardInputs { obstacles: &[], zone_speed: f64::INFINITY };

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
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn the_way_out_is_open_wherever_the_robot_is_touched(bearing in -3.2..3.2f64) {
            let touching = [-0.45, 0.0, 0.45].map(|spread| Point::from(unit(bearing + spread) * 0.18));
            prop_assert_eq!(room_towards(BODY.radius, way_out(BODY.radius, &touching), &touching), HORIZON);
        }

        /// The obstacle is seen only from 1.2 m, in pictures that come late and seldom. The wheels obey a tick late, and
        /// then brake no harder than a weak base does.
        #[test]
        fn no_request_drives_into_an_obstacle(
            speed in -9.0..9.0f64,
            turn in prop_oneof![Just(0.0), -2.0..2.0f64],
            (x, y) in (-1.0..3.0f64, -0.4..0.4f64),
            late_ticks in 0..12u32,
            ticks_per_picture in 1..7u32,
        ) {
            const TICK: f64 = 0.05;
            const WEAK_BRAKES: f64 = 0.8;
            const SIGHT: f64 = 1.2;
            let obstacle = Point::new(x, y);
            prop_assume!(obstacle.coords.norm() > 0.2);
            let (mut guard, mut poses) = (Guard::new(BODY), vec![Pose::identity()]);
            guard.allow_for(CameraLimits { latency: f64::from(late_ticks) * TICK, trusted_range: SIGHT });
            let (mut wheels, mut commanded, mut is_known) = (Twist::STOP, Twist::STOP, false);
            for tick in 0..240u32 {
                let (odometry, exposed_from) = (poses[tick as usize], poses[tick.saturating_sub(late_ticks) as usize]);
                let sight = (tick % ticks_per_picture == 0).then(|| Sight { fingerprint: tick.into(), ..Sight::default() });
                is_known |= sight.is_some() && (obstacle - position(&exposed_from)).norm() < SIGHT;
                guard.watch(f64::from(tick) * TICK, Ok(BaseReading { odometry, bump: None }), sight.as_ref(), None);
                let obstacles = Vec::from_iter(is_known.then(|| odometry.inverse_transform_point(&obstacle)));
                wheels.speed = commanded.speed.clamp(wheels.speed - WEAK_BRAKES * TICK, wheels.speed + WEAK_BRAKES * TICK);
                wheels.turn = commanded.turn;
                commanded = guard.filter(Twist { speed, turn }, &GuardInputs { obstacles: &obstacles, ..OPEN }).0;
                prop_assert!(commanded.speed.abs() <= BODY.max_speed && commanded.turn.abs() <= BODY.max_turn);
                poses.push(odometry * arc(wheels.speed * TICK, wheels.turn * TICK));
                prop_assert!((obstacle - position(&poses[poses.len() - 1])).norm() > BODY.radius, "tick {tick}");
            }
        }
    }

    #[test]
    fn a_later_camera_or_an_uncertain_one_lowers_the_speed() {
        let allowed = |latency: f64, trusted_range: f64, obstacles: &[Point]| {
            let mut guard = Guard::new(BODY);
            guard.allow_for(CameraLimits { latency, trusted_range });
            guard.watch(0.0, Ok(BaseReading { odometry: Pose::identity(), bump: None }), Some(&Sight::default()), None);
            guard
                .limit(AHEAD, &Hazards { inputs: GuardInputs { obstacles, ..OPEN }, fence: &[], known_floor: None })
                .0
                .speed
        };
        let ahead = [Point::new(0.6, 0.0)];
        assert!(allowed(0.9, 9.0, &ahead) < 0.6 * allowed(0.1, 9.0, &ahead));
        assert_eq!([9.0, 0.1].map(|range| allowed(0.1, range, &[])), [0.5, SETTINGS.creep_speed]);
    }
}
