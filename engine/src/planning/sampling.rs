//! Chooses the wheels' speeds by sampling, in the manner of the dynamic window approach (Fox, Burgard and Thrun).
//!
//! Each sample is a way of driving the local path: at a share of the full speed, and in a lane to one side of it. It is
//! played two seconds forward from the robot's present motion, with the base's delay and its limits of acceleration,
//! among people who keep their velocity. The sample that gets farthest at the least cost gives the command.
//! Sixteen lanes are played at once, as one vector. Metres, radians and seconds, in the robot's frame.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16};

use super::PlanningInputs;
use super::reference::Reference;
use super::settings::{SAMPLING, SETTINGS};
use crate::costmap::{Occupancy, Person};
use crate::primitives::Twist;
use crate::primitives::geometry::{Point, Vector, arc, least_by, position};

/// How far to the left of the path each lane is. The first is the path itself.
const LANES: [f32; 16] =
    [0.0, 0.015, -0.015, 0.04, -0.04, 0.1, -0.1, 0.18, -0.18, 0.28, -0.28, 0.4, -0.4, 0.55, -0.55, -0.7];
/// The shares of the full speed.
const PACES: [f64; 4] = [1.0, 0.65, 0.3, 0.0];
const STEPS: usize = 13;
const STEP: f32 = 0.16;

/// A sample, and what came of playing it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    /// Its first command.
    pub twist: Twist,
    pub lane: f64,
    /// Whether a person holds it to a crawl.
    pub is_yielding: bool,
    /// Whether it touches something within its first few steps.
    pub is_barred: bool,
    cost: f64,
}

/// The best sample. `last_lane` is kept to if all else is equal.
pub(super) fn best(now: &PlanningInputs, path: &[Point], stops: bool, last_lane: f64) -> Option<Sample> {
    let reference = Reference::new(now, path, stops, f64::from(STEP) * STEPS as f64)?;
    let to_robot = now.odometry.inverse();
    let walking = now.people.iter().filter(|person| person.is_walking());
    let people: Vec<Walker> = walking.map(|person| Walker::of(person, &to_robot)).collect();
    let way = reference.stations.last().map_or(Vector::x(), |last| to_robot * last.tangent).cast();
    let scene = Scene { now, reference, way, people, circles: now.footprint.circles() };
    let mut samples = Vec::with_capacity(PACES.len() * LANES.len());
    // With nobody near, standing still gains nothing, and the guard stops the robot if it must.
    for &pace in PACES.iter().filter(|&&pace| pace > 0.0 || scene.people.iter().any(Walker::is_coming_near)) {
        dispatch!(Level::new(), simd => scene.play(simd, pace, &mut samples));
    }
    let fickleness = |sample: &Sample| {
        SAMPLING.lane_cost * sample.lane.abs()
            + SAMPLING.lane_change_cost * (sample.lane - last_lane).abs()
            + SAMPLING.turn_change_cost * (sample.twist.turn - now.motion.turn).abs()
    };
    least_by(samples, |sample| sample.cost + fickleness(sample))
}

/// A walking person, in the robot's frame.
struct Walker {
    position: nalgebra::Point2<f32>,
    velocity: nalgebra::Vector2<f32>,
    radius: f32,
}

impl Walker {
    fn is_coming_near(&self) -> bool {
        let gap_after = |seconds: f32| (self.position + self.velocity * seconds).coords.norm() - self.radius;
        [0.0, 0.5, 1.0, 1.5].into_iter().any(|seconds| gap_after(seconds) < SAMPLING.near as f32)
    }

    fn of(person: &Person, to_robot: &crate::primitives::geometry::Pose) -> Self {
        let radius = (Person::RADIUS + (person.spread / 2.0).min(SAMPLING.most_doubt)) as f32;
        Self { position: (to_robot * person.position).cast(), velocity: (to_robot * person.velocity).cast(), radius }
    }
}

struct Scene<'a> {
    now: &'a PlanningInputs<'a>,
    reference: Reference,
    /// The direction that the path leads in, by which sides are judged. The robot's own heading changes as it swerves.
    way: nalgebra::Vector2<f32>,
    people: Vec<Walker>,
    circles: Vec<(Point, f64)>,
}

/// The robot in each lane.
#[derive(Clone, Copy)]
struct Robots<S: Simd> {
    x: f32x16<S>,
    y: f32x16<S>,
    cos: f32x16<S>,
    sin: f32x16<S>,
    speed: f32x16<S>,
    turn: f32x16<S>,
}

impl Scene<'_> {
    /// Plays every lane at one pace.
    #[inline(always)]
    fn play<S: Simd>(&self, simd: S, pace: f64, samples: &mut Vec<Sample>) {
        let (now, stations) = (self.now, &self.reference.stations);
        let splat = |value: f64| f32x16::splat(simd, value as f32);
        // The last command holds until this one gets to the wheels.
        let start = arc(now.motion.speed * SAMPLING.delay, now.motion.turn * SAMPLING.delay);
        let mut robots = Robots {
            x: splat(start.translation.x),
            y: splat(start.translation.y),
            cos: splat(start.rotation.re),
            sin: splat(start.rotation.im),
            speed: splat(now.motion.speed),
            turn: splat(now.motion.turn),
        };
        let side = if now.keeps_left { -1.0 } else { 1.0 };
        let lanes = f32x16::from_slice(simd, &LANES) * side;
        let first_gap = self.gap_of(&robots.place(0), Vector::new(start.rotation.re, start.rotation.im));
        let (mut costs, mut station, mut first) = (splat(0.0), 0, None);
        let mut touches_at = [STEPS; 16];
        for step in 0..STEPS {
            station = self.reference.nearest(now.odometry * robots.place(0), station);
            let time = SAMPLING.delay as f32 + STEP * step as f32;
            let (clear_speed, turn) = self.steer(&robots, lanes, station, pace);
            let (yielding_speed, discomfort) = self.meet_people(simd, &robots, time, side);
            let speed = clear_speed.min(yielding_speed);
            first.get_or_insert((speed, turn, yielding_speed));
            robots.advance(speed, turn);
            costs += discomfort * STEP;
            let least_gap = first_gap.min(stations[station].gap).min(SETTINGS.least_gap) - SAMPLING.touch_slack;
            costs += f32x16::from_fn(simd, |lane| {
                let (cost, gap) = self.meet_obstacles(&robots, lane, station);
                if gap < least_gap {
                    touches_at[lane] = touches_at[lane].min(step);
                }
                cost as f32
            });
        }
        let Some((speed, turn, yielding_speed)) = first else { return };
        let crawl = SAMPLING.crawl as f32;
        samples.extend((0..LANES.len()).map(|lane| {
            let end = now.odometry * robots.place(lane);
            let nearest = &stations[self.reference.nearest(end, station.saturating_sub(4))];
            let progress = nearest.along + nearest.tangent.dot(&(end - nearest.at));
            let progress = self.reference.stops_after.map_or(progress, |length| progress.min(length));
            let touching = SAMPLING.touch_cost * (1.0 - touches_at[lane] as f64 / STEPS as f64);
            Sample {
                twist: Twist { speed: speed[lane].into(), turn: turn[lane].into() },
                lane: lanes[lane].into(),
                is_yielding: pace == 0.0 || yielding_speed[lane] < crawl,
                is_barred: touches_at[lane] < 3,
                cost: f64::from(costs[lane]) + touching - progress - SAMPLING.haste * f64::from(speed[lane]),
            }
        }));
    }

    /// The speeds that steer for each lane's aim. The robot drives only where its camera points, so it slows as the aim
    /// moves to one side, and turns on the spot when that is out of the picture.
    #[inline(always)]
    fn steer<S: Simd>(
        &self,
        robots: &Robots<S>,
        lanes: f32x16<S>,
        station: usize,
        pace: f64,
    ) -> (f32x16<S>, f32x16<S>) {
        let (now, here) = (self.now, &self.reference.stations[station]);
        let aim = &self.reference.stations[here.aim];
        // Lanes close in where the aim is near, and towards the spot at which the robot is to stop.
        let left_to_go = self.reference.stops_after.map_or(1.0, |length| (length - aim.along).min(1.0));
        let spread = ((aim.along - here.along) / SETTINGS.most_look_ahead).min(left_to_go).max(0.0);
        let (at, ahead) =
            (now.odometry.inverse_transform_point(&aim.at), now.odometry.inverse_transform_vector(&aim.tangent));
        let across = lanes * (-ahead.y * spread) as f32 + at.x as f32 - robots.x;
        let up = lanes * (ahead.x * spread) as f32 + at.y as f32 - robots.y;
        let distance = (across * across + up * up).sqrt().max(1e-4);
        let (cos, sin) = ((across * robots.cos + up * robots.sin) / distance, up * robots.cos - across * robots.sin);
        // Twice the sine of half the angle, which is the angle itself until that is large.
        let error = (cos * -2.0 + 2.0).max(0.0).sqrt().copysign(sin);
        let facing = (error * error * -(SETTINGS.blind_angle.powi(-2) as f32) + 1.0).max(0.0);
        let speed = facing * here.speed.min(pace * now.body.max_speed) as f32;
        let gain = (speed * 2.0 / distance.max(SETTINGS.least_look_ahead as f32)).max(SETTINGS.turn_gain as f32);
        (speed, (error * gain).min(now.body.max_turn as f32).max(-now.body.max_turn as f32))
    }

    /// The speed to which people hold each lane at a time, and what being so near them costs for each second.
    #[inline(always)]
    fn meet_people<S: Simd>(&self, simd: S, robots: &Robots<S>, time: f32, side: f32) -> (f32x16<S>, f32x16<S>) {
        let (mut speed, mut cost) = (f32x16::splat(simd, f32::INFINITY), f32x16::splat(simd, 0.0));
        let radius = self.now.footprint.half_width() as f32;
        // What lies further in the future is less certain, and can be put right later.
        let weight = (1.0 - time / (2.0 * STEP * STEPS as f32)) * SAMPLING.discomfort_cost as f32;
        for person in &self.people {
            let offset_at = |time: f32| {
                let at = person.position + person.velocity * time;
                let (across, up) = (-robots.x + at.x, -robots.y + at.y);
                (across * robots.cos + up * robots.sin, up * robots.cos - across * robots.sin)
            };
            let gap_of =
                |(ahead, left): (f32x16<S>, f32x16<S>)| (ahead * ahead + left * left).sqrt() - (radius + person.radius);
            let (now, soon) = (offset_at(time), offset_at(time + SAMPLING.yield_seconds as f32));
            for (ahead, left) in [now, soon] {
                // Someone who is behind, or well to one side, does not slow the robot.
                let aside = (left.abs() - (radius + person.radius)).max(0.0) + (-ahead).max(0.0) * 2.0;
                let allowed = (gap_of((ahead, left)) + aside - SAMPLING.yield_gap as f32) * SAMPLING.yield_rate as f32;
                speed = speed.min(allowed.max(0.0));
            }
            let closeness = (gap_of(now) * -(SAMPLING.comfortable_gap.recip() as f32) + 1.0).max(0.0).min(1.5);
            cost += closeness * closeness * (robots.speed.abs() * 2.0 + 0.3) * weight;

            // Someone who comes head on is passed on the set side. One who is plainly on the other side is left there.
            let (ahead, left) = (self.way, nalgebra::Vector2::new(-self.way.y, self.way.x) * side);
            let is_oncoming = person.velocity.dot(&ahead) < -SAMPLING.oncoming_speed as f32
                && person.position.coords.dot(&left) > -SAMPLING.other_side as f32
                && (person.position + person.velocity * time).coords.dot(&ahead) > 0.0;
            if is_oncoming {
                let beside = robots.x * left.x + robots.y * left.y - person.position.coords.dot(&left);
                cost += (beside + SAMPLING.passing_distance as f32).max(0.0) * SAMPLING.wrong_side_cost as f32;
            }
        }
        (speed, cost)
    }

    /// What one lane's last step cost beyond what the path's own would have, and the gap that it ended with.
    fn meet_obstacles<S: Simd>(&self, robots: &Robots<S>, lane: usize, station: usize) -> (f64, f64) {
        let (now, place) = (self.now, robots.place(lane));
        let heading = Vector::new(robots.cos[lane].into(), robots.sin[lane].into());
        let (gap, at) = (self.gap_of(&place, heading), now.odometry * place);
        let on_path = &self.reference.stations[station];
        let squeezing = now.squeeze_cost(gap.min(now.wary_gap(at))) - now.squeeze_cost(on_path.wary_gap);
        let is_unseen = |spot: Point| now.clearance.proximity.occupancy().get(spot) == Some(Occupancy::Unknown);
        let blindness = if is_unseen(at) && !is_unseen(on_path.at) { SETTINGS.blind_cost } else { 0.0 };
        ((squeezing.max(0.0) + blindness) * f64::from(robots.speed[lane].abs() * STEP), gap)
    }

    /// The gap round the robot's whole outline, at a place and heading in its present frame.
    fn gap_of(&self, place: &Point, heading: Vector) -> f64 {
        let (now, left) = (self.now, Vector::new(-heading.y, heading.x));
        let gap = |&(centre, radius): &(Point, f64)| {
            now.clearance.gap(now.odometry * (place + heading * centre.x + left * centre.y)) + now.clearance.radius
                - radius
        };
        self.circles.iter().map(gap).fold(f64::INFINITY, f64::min)
    }
}

impl<S: Simd> Robots<S> {
    #[inline(always)]
    fn place(&self, lane: usize) -> Point {
        Point::new(self.x[lane].into(), self.y[lane].into())
    }

    /// Moves on by a step, with speeds that get as near to those wanted as the base allows.
    #[inline(always)]
    fn advance(&mut self, speed: f32x16<S>, turn: f32x16<S>) {
        let [quicker, slower, sharper] =
            [SAMPLING.acceleration, SAMPLING.deceleration, SAMPLING.turn_acceleration].map(|rate| rate as f32 * STEP);
        let (old_speed, old_turn) = (self.speed, self.turn);
        self.speed = speed.min(old_speed + quicker).max(old_speed - slower);
        self.turn = turn.min(old_turn + sharper).max(old_turn - sharper);
        let (distance, half_turn) =
            ((old_speed + self.speed) * (STEP / 2.0), (old_turn + self.turn * 3.0) * (STEP / 8.0));
        self.rotate(half_turn);
        self.x += self.cos * distance;
        self.y += self.sin * distance;
        self.rotate(half_turn);
    }

    /// Turns by a small angle.
    #[inline(always)]
    fn rotate(&mut self, angle: f32x16<S>) {
        let (cos, sin) = (self.cos - self.sin * angle, self.sin + self.cos * angle);
        let length = (cos * cos + sin * sin).sqrt();
        (self.cos, self.sin) = (cos / length, sin / length);
    }
}

/// The bearing of the spot that a robot on a path would aim at.
pub(super) fn aim_bearing(now: &PlanningInputs, path: &[Point]) -> f64 {
    let robot = position(&now.odometry);
    let aim = path.iter().find(|spot| (*spot - robot).norm() > SETTINGS.least_look_ahead).or(path.last());
    aim.map_or(0.0, |aim| crate::primitives::geometry::angle_of(now.odometry.inverse_transform_point(aim).coords))
}
