//! A local path made ready for following: where to aim from each of its points, and how fast the room there allows.
//! The odometry's frame, in metres and seconds.

use super::PlanningInputs;
use super::local_planner::Caution;
use super::settings::SETTINGS;
use crate::costmap::occupancy::CELL;
use crate::primitives::geometry::{Point, Vector, least_by, points_along, position};

/// The robot is among this many of a path's first points, since the path was planned a moment ago.
const RECENT: usize = 12;
/// The robot's front gets to a squeeze this many metres before its middle.
const NOSE: f64 = 0.15;

#[derive(Clone, Copy, Debug)]
pub(super) struct Station {
    pub at: Point,
    /// The distance along the path.
    pub along: f64,
    /// The direction of the path.
    pub tangent: Vector,
    pub gap: f64,
    pub wary_gap: f64,
    pub speed: f64,
    /// The index of the station to aim at from here.
    pub aim: usize,
}

pub(super) struct Reference {
    /// From the robot on; never empty.
    pub stations: Vec<Station>,
    /// The length of the whole path, if the robot is to stop at its end.
    pub stops_after: Option<f64>,
}

impl Reference {
    /// Takes as much of a path as the robot could drive in `seconds`, and could aim at from there.
    pub fn new(now: &PlanningInputs, path: &[Point], stops: bool, seconds: f64) -> Option<Self> {
        let robot = position(&now.odometry);
        let nearest = least_by(0..path.len().min(RECENT), |&index| (path[index] - robot).norm())?;
        let (path, driven) = (&path[nearest..], now.body.max_speed * seconds);
        let mut stations: Vec<Station> = Vec::new();
        let mut length = 0.0;
        for (index, &at) in path.iter().enumerate() {
            length += (at - path[index.saturating_sub(1)]).norm();
            if length < driven + SETTINGS.most_look_ahead || index == 0 {
                let span = path[(index + 2).min(path.len() - 1)] - path[index.saturating_sub(2)];
                let (tangent, gap) = (span.try_normalize(1e-9).unwrap_or_else(Vector::x), now.clearance.gap(at));
                stations.push(Station {
                    at,
                    along: length,
                    tangent,
                    gap,
                    wary_gap: now.wary_gap(at),
                    speed: speed_at(now, at),
                    aim: index,
                });
            }
        }
        let mut reference = Self { stations, stops_after: stops.then_some(length) };
        reference.brake_in_time();
        reference.choose_aims(now, driven);
        Some(reference)
    }

    /// The index of the station that is nearest to a spot, from one index on.
    pub fn nearest(&self, spot: Point, from: usize) -> usize {
        let ahead = from..(from + RECENT).min(self.stations.len());
        least_by(ahead, |&index| (self.stations[index].at - spot).norm_squared()).unwrap_or(from)
    }

    /// Lowers each speed to one from which the robot can slow down for all that follows.
    fn brake_in_time(&mut self) {
        for index in 0..self.stations.len() {
            let along = self.stations[index].along;
            let squared =
                |later: &Station| later.speed.powi(2) + 2.0 * SETTINGS.braking * (later.along - along - NOSE).max(0.0);
            let for_squeezes = self.stations[index..].iter().map(squared).fold(f64::INFINITY, f64::min).sqrt();
            let to_the_end = self.stops_after.map_or(f64::INFINITY, |length| (length - along).max(0.0));
            self.stations[index].speed =
                for_squeezes.min(SETTINGS.last_speed + (2.0 * SETTINGS.braking * to_the_end).sqrt());
        }
    }

    /// Each aim is the farthest station that can be driven straight to with as much room as the path itself has.
    fn choose_aims(&mut self, now: &PlanningInputs, driven: f64) {
        for index in 0..self.stations.len() {
            let from = if index == 0 { position(&now.odometry) } else { self.stations[index].at };
            let is_needed = self.stations[index].along <= driven;
            let (mut aim, mut tightest) = (index, f64::INFINITY);
            for (later, station) in self.stations.iter().enumerate().skip(index) {
                let distance = (station.at - from).norm();
                tightest = tightest.min(station.wary_gap);
                let needed = (tightest * 0.85).min(0.25).min(tightest - 0.005);
                let is_tried = is_needed && (index == 0 || (later - index) % 3 == 0);
                if distance > SETTINGS.most_look_ahead {
                    break;
                } else if distance <= SETTINGS.least_look_ahead
                    || (is_tried && points_along(from, station.at, CELL).all(|at| now.wary_gap(at) >= needed))
                {
                    aim = later;
                }
            }
            self.stations[index].aim = aim;
        }
    }
}

/// The speed that the room round a spot allows.
fn speed_at(now: &PlanningInputs, at: Point) -> f64 {
    let with = |gap: f64| SETTINGS.squeeze_speed + SETTINGS.speed_by_gap * (gap - SETTINGS.least_gap).max(0.0);
    let by_gap = with(now.clearance.gap(at)).min(with(now.wary_gap(at)) + SETTINGS.suspected_speed);
    let is_unseen = now.caution == Caution::Cautious
        && (at - position(&now.odometry)).norm() > now.blind_reach + 0.1
        && now.clearance.proximity.lower(at, CELL) < CELL;
    if is_unseen { SETTINGS.squeeze_speed } else { by_gap.min(now.body.max_speed) }
}
