//! The planning stage's step: keeps a local path up to date, and chooses the speeds that drive it.

use std::f64::consts::PI;

use super::clearance::Clearance;
use super::local_planner::{self, Caution, PlanRequest};
use super::sampling;
use super::settings::SETTINGS;
use crate::costmap::Person;
use crate::primitives::geometry::{Point, Pose, least_by, position, wrap};
use crate::primitives::{Body, Footprint, Grid, Twist};

/// The robot and its surroundings in one tick, in the odometry's frame.
pub(crate) struct PlanningInputs<'a> {
    /// Its radius is half the robot's width.
    pub clearance: Clearance<'a>,
    /// The distance to where something may well be, although nothing has been seen there.
    pub to_hidden: Option<&'a Grid<f32>>,
    pub people: &'a [Person],
    /// The obstacles close by, in the robot's frame.
    pub threats: &'a [Point],
    pub odometry: Pose,
    /// The speeds that the wheels were last given.
    pub motion: Twist,
    pub body: Body,
    pub footprint: Footprint,
    pub keeps_left: bool,
    pub caution: Caution,
    /// How far from the robot's middle the camera's view of the floor begins.
    pub blind_reach: f64,
}

impl<'a> PlanningInputs<'a> {
    /// A round robot at rest, with nobody about and nothing hidden.
    pub fn alone(clearance: Clearance<'a>, odometry: Pose) -> Self {
        Self {
            clearance,
            to_hidden: None,
            people: &[],
            threats: &[],
            odometry,
            motion: Twist::STOP,
            body: Body { radius: clearance.radius, max_speed: 0.5, max_turn: 1.5, max_pan: 0.0 },
            footprint: Footprint::round(clearance.radius),
            keeps_left: false,
            caution: Caution::Optimistic,
            blind_reach: clearance.radius,
        }
    }

    /// The gap at a spot, or less where something may be hidden. What is only suspected never makes it a tight one.
    #[inline]
    pub(super) fn wary_gap(&self, at: Point) -> f64 {
        let to_hidden = self.to_hidden.and_then(|distances| distances.interpolate(at)).unwrap_or(f64::INFINITY);
        let suspected = to_hidden - self.clearance.radius + SETTINGS.hidden_allowance;
        self.clearance.gap(at).min(suspected.max(SETTINGS.tight_gap))
    }

    /// How many metres in the open a metre with this gap costs, beyond itself.
    #[inline]
    pub(super) fn squeeze_cost(&self, gap: f64) -> f64 {
        let tightness = ((SETTINGS.tight_gap - gap) / (SETTINGS.tight_gap - SETTINGS.least_gap)).clamp(0.0, 1.5);
        SETTINGS.squeeze_cost * local_planner::squeeze(gap).powi(4) + SETTINGS.tight_cost * tightness * tightness
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct PathFollower {
    /// Empty when there is no way.
    path: Vec<Point>,
    /// How far to the left of the path the robot last chose to drive.
    lane: f64,
    is_yielding: bool,
    /// How many new paths in a row it has passed over.
    refusals: u32,
    /// Where a robot that has no room to turn began to back away.
    backing_from: Option<Point>,
}

impl PathFollower {
    /// Plans afresh to within `tolerance` of a target, keeping near `lane` if that is given. Says whether there is a way.
    pub fn plan(&mut self, now: &PlanningInputs, target: Point, tolerance: f64, lane: &[Point]) -> bool {
        let request = PlanRequest { target, tolerance, caution: now.caution, last: &self.path, lane };
        let path = local_planner::plan(now, &request).unwrap_or_default();
        self.refusals = if self.should_keep_over(now, &path) { self.refusals + 1 } else { 0 };
        if self.refusals == 0 {
            self.path = path;
        }
        !self.path.is_empty()
    }

    /// Takes a path that was planned elsewhere.
    pub fn along(path: &[Point]) -> Self {
        Self { path: path.to_vec(), ..Self::default() }
    }

    /// The speeds that follow the path, coming to rest at its end if `stops`.
    pub fn step(&mut self, now: &PlanningInputs, stops: bool) -> Twist {
        let Some(best) = sampling::best(now, &self.path, stops, self.lane) else { return Twist::STOP };
        self.lane = best.lane;
        self.is_yielding = best.is_yielding;
        if now.footprint.is_round() { best.twist } else { self.back_away(now, best.is_barred).unwrap_or(best.twist) }
    }

    /// Whether the last step gave way to someone.
    pub fn is_yielding(&self) -> bool {
        self.is_yielding
    }

    pub fn path(&self) -> &[Point] {
        &self.path
    }

    pub fn length(&self) -> f64 {
        self.path.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum()
    }

    /// Two ways that cost much the same take turns at being the best, and a robot that obeyed each would only shake its
    /// head. So a path that sets off another way is passed over for a while, if the last one can still be driven.
    fn should_keep_over(&self, now: &PlanningInputs, path: &[Point]) -> bool {
        let robot = position(&now.odometry);
        let from = least_by(0..self.path.len(), |&index| (self.path[index] - robot).norm()).unwrap_or(0);
        let (rest, least) = (&self.path[from..], now.clearance.gap(robot).min(SETTINGS.least_gap) / 2.0);
        let ends_alike =
            rest.last().zip(path.last()).is_some_and(|(old, new)| (old - new).norm() < SETTINGS.most_look_ahead);
        ends_alike
            && self.refusals < SETTINGS.most_refusals
            && wrap(sampling::aim_bearing(now, path) - sampling::aim_bearing(now, rest)).abs()
                > SETTINGS.blind_angle / 2.0
            && sampling::aim_bearing(now, path).abs() > SETTINGS.blind_angle / 2.0
            && now.motion.speed < SETTINGS.squeeze_speed
            && rest.iter().all(|&spot| now.clearance.gap(spot) >= least)
    }

    /// A rectangle cannot always turn where it stands. It then backs out of a dead end, or away from a jamb, until it can.
    fn back_away(&mut self, now: &PlanningInputs, is_barred: bool) -> Option<Twist> {
        let (robot, bearing) = (position(&now.odometry), sampling::aim_bearing(now, &self.path));
        let can_turn =
            now.footprint.free_turn(bearing.signum(), SETTINGS.least_gap, now.threats) >= bearing.abs().min(3.0);
        let is_behind = bearing.abs() > PI - SETTINGS.blind_angle;
        let is_caught = if bearing.abs() > SETTINGS.blind_angle { !can_turn } else { is_barred };
        let goes_on = |from: &Point| (from - robot).norm() < SETTINGS.least_backing;
        self.backing_from = self.backing_from.filter(goes_on).or(is_caught.then_some(robot));
        let turn = if is_behind { SETTINGS.turn_gain * wrap(bearing - PI) / 2.0 } else { 0.0 };
        self.backing_from.map(|_| Twist { speed: -SETTINGS.squeeze_speed, turn })
    }
}
