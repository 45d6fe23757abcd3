//! Guan's map construction: a plan of the floor, and the doors on it, made while driving. Metres and radians.
//!
//! Like Guan's, it takes corridors to meet at right angles. Their direction then holds the heading, and what little
//! the position drifts is taken out wherever the robot meets walls that it mapped long before.

mod chart;
mod frontier;

use std::collections::BTreeMap;

pub use chart::{Chart, Door};

use crate::costmap::occupancy::CELL;
use crate::costmap::{Occupancy, OccupancyMap};
use crate::mapping::settings::SETTINGS;
use crate::perception::doors::TrackedDoor;
use crate::primitives::geometry::{Point, Pose, Vector, least_by, pose, position, wrap};
use crate::primitives::{Grid, Measure};

/// The plan grows by this much on every side when the robot nears its edge, up to so many cells.
const GROWTH: f64 = 8.0;
const MOST_CELLS: usize = 16_000_000;

#[derive(Clone, Copy, Debug, Default)]
struct Cell {
    votes: i8,
    is_seen: bool,
    /// The metres driven when it first had a vote for a wall.
    walled_at: Option<u16>,
}

/// A survey in progress. Its frame starts under the robot, with x along the first corridor.
#[derive(Clone, Debug)]
pub struct Survey {
    cells: Grid<Cell>,
    /// Takes the odometry's frame to the survey's.
    to_plan: Pose,
    /// The odometry at the last picture, and at the last that was mapped.
    odometry: Pose,
    mapped_at: Option<Pose>,
    driven: f64,
    veer: f64,
    first_axes: Option<Vec<(f64, f64)>>,
    /// By the tracker's ids.
    doors: BTreeMap<u64, Door>,
}

impl Survey {
    pub(crate) fn new(odometry: Pose) -> Self {
        let cells = Grid::filled(Point::origin(), CELL, (0, 0), Cell::default());
        Self {
            cells,
            to_plan: odometry.inverse(),
            odometry,
            mapped_at: None,
            driven: 0.0,
            veer: 0.0,
            first_axes: Some(Vec::new()),
            doors: BTreeMap::new(),
        }
    }

    /// Takes the odometry's frame to the survey's.
    pub fn to_plan(&self) -> Pose {
        self.to_plan
    }

    /// How many doors have been seen, some of them perhaps twice.
    pub fn doors_seen(&self) -> usize {
        self.doors.len()
    }

    /// How far the robot has driven.
    pub fn driven(&self) -> f64 {
        self.driven
    }

    /// Takes in a picture: the direction of its walls from the robot's heading, and the doors and local map after it.
    pub(crate) fn add_view(
        &mut self,
        odometry: Pose,
        head: Pose,
        axis: Option<Measure>,
        doors: &[TrackedDoor],
        map: &OccupancyMap,
    ) {
        let step = std::mem::replace(&mut self.odometry, odometry).inv_mul(&odometry);
        self.driven += step.translation.vector.norm();
        self.turn_by(self.veer * step.translation.x);
        let error = axis.map(|axis| -wrap(4.0 * ((self.to_plan * odometry).rotation.angle() + axis.value)) / 4.0);
        if let Some(first) = &mut self.first_axes {
            first.extend(error.map(|error| (error, 1.0)));
            first.drain(..first.len().saturating_sub(SETTINGS.first_axes));
            let agreed = crate::primitives::geometry::square_axis(first.iter().copied())
                .filter(|found| found.1 > 0.97 && first.len() == SETTINGS.first_axes);
            if agreed.is_none() && self.driven < SETTINGS.first_axes_distance {
                return;
            }
            self.turn_by(agreed.map_or(0.0, |(error, _)| error));
            self.first_axes = None;
        } else if let Some(error) = error.filter(|error| error.abs() < SETTINGS.stray_axis) {
            self.turn_by(SETTINGS.heading_gain * error);
            self.veer = (self.veer
                + SETTINGS.veer_gain * error * step.translation.x.max(0.0) / SETTINGS.survey_distance)
                .clamp(-0.1, 0.1);
        }
        // A door is best known as it leaves the picture.
        for door in doors
            .iter()
            .filter(|door| door.place.pose.translation.x > 0.5 && door.place.pose.translation.vector.norm() < 3.5)
        {
            let pose = self.to_plan * odometry * head * door.place.pose;
            self.doors.insert(
                door.id,
                Door {
                    at: position(&pose),
                    facing: pose.rotation.angle(),
                    width: door.place.width,
                    is_open: door.open,
                },
            );
        }
        let since = self.mapped_at.map(|last| last.inv_mul(&odometry));
        if since.is_none_or(|since| {
            since.translation.vector.norm() > SETTINGS.survey_distance
                || since.rotation.angle().abs() > SETTINGS.survey_turn
        }) {
            self.close_loop(map);
            self.copy(map, if since.is_none() { 2.0 * SETTINGS.sharp_reach } else { SETTINGS.sharp_reach });
            self.mapped_at = Some(odometry);
        }
    }

    fn here(&self) -> Point {
        self.to_plan * position(&self.odometry)
    }

    fn turn_by(&mut self, angle: f64) {
        self.to_plan = Pose::rotation_wrt_point(nalgebra::UnitComplex::new(angle), self.here()) * self.to_plan;
    }

    /// Moves the robot part of the way to where what it sees best meets the old walls.
    fn close_loop(&mut self, map: &OccupancyMap) {
        let is_sharp = |spot: &Point| (spot - self.here()).norm() < SETTINGS.sharp_reach;
        let walls: Vec<Point> =
            map.obstacles().iter().map(|spot| self.to_plan * spot).filter(is_sharp).step_by(2).collect();
        let is_old_wall = |cell: Cell| {
            cell.votes > 0 && cell.walled_at.is_some_and(|then| f64::from(then) < self.driven - SETTINGS.loop_distance)
        };
        let met = |shift: Vector| {
            walls.iter().filter(|&&spot| self.cells.get(spot + shift).is_some_and(is_old_wall)).count() as f64
        };
        let shifts = (-SETTINGS.most_shift..=SETTINGS.most_shift).flat_map(|x| {
            (-SETTINGS.most_shift..=SETTINGS.most_shift).map(move |y| Vector::new(x.into(), y.into()) * CELL)
        });
        // Along a corridor every shift fits, and the least is wanted.
        let best = least_by(shifts, |&shift| (0.6 * walls.len() as f64 + 10.0) * shift.norm() - met(shift));
        if let Some(shift) = best.filter(|&shift| met(shift) > (0.3 * walls.len() as f64).max(12.0)) {
            self.to_plan = pose(0.3 * shift.x, 0.3 * shift.y, 0.0) * self.to_plan;
        }
    }

    fn copy(&mut self, map: &OccupancyMap, reach: f64) {
        let (here, to_local) = (self.here(), self.to_plan.inverse());
        self.make_room(here, reach);
        for index in self.cells.indices_near(here, reach) {
            let centre = self.cells.centre(index);
            let vote = match map.at(to_local * centre) {
                _ if (centre - here).norm() > reach => continue,
                Occupancy::Unknown => continue,
                Occupancy::Occupied => SETTINGS.wall_vote,
                Occupancy::Free => SETTINGS.floor_vote,
            };
            let cell = &mut self.cells.values[index];
            cell.votes = (cell.votes + vote).clamp(-SETTINGS.most_votes, SETTINGS.most_votes);
            cell.is_seen = true;
            cell.walled_at = cell.walled_at.or((vote > 0).then_some(self.driven as u16));
        }
    }

    fn make_room(&mut self, here: Point, reach: f64) {
        let (old, margin) = (&self.cells, Vector::repeat(reach + 1.0));
        if old.index(here - margin).is_some() && old.index(here + margin).is_some() {
            return;
        }
        let far_corner = old.origin + Vector::new(old.width as f64, old.height as f64) * CELL;
        let low = old.origin.inf(&(here - Vector::repeat(GROWTH))).map(|edge| (edge / CELL).round() * CELL);
        let size = (far_corner.sup(&(here + Vector::repeat(GROWTH))) - low) / CELL;
        if size.x * size.y < MOST_CELLS as f64 {
            self.cells = Grid::sampled(low, CELL, (size.x.ceil() as usize, size.y.ceil() as usize), |at| {
                old.get(at).unwrap_or_default()
            });
        }
    }
}
