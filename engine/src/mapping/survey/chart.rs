//! What a survey comes to: a floor plan, its passages as a graph, and its doors.

use std::f64::consts::FRAC_PI_2;

use docent_grammar::FloorPlan;
use docent_grammar::floor_plan::Cell as PlanCell;

use super::Survey;
use crate::mapping::topology::Topology;
use crate::primitives::Grid;
use crate::primitives::geometry::{Point, Pose, Vector, unit};

/// An unseen patch of fewer cells than this, amid what was seen, is floor: the robot's blind spot, or a shadow.
const HOLE: usize = 400;
/// Two sightings this near are one door.
const SAME_DOOR: f64 = 0.7;
/// A door has wall this near each of its jambs.
const JAMB_REACH: f64 = 0.35;

/// A floor, as learned.
#[derive(Clone, Debug)]
pub struct Chart {
    /// Its walls and floor.
    pub plan: FloorPlan,
    /// Its passages.
    pub topology: Topology,
    /// Its doors.
    pub doors: Vec<Door>,
}

/// A door on a plan.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Door {
    /// The middle of its threshold.
    pub at: Point,
    /// The direction out of its wall, into the passage.
    pub facing: f64,
    /// From jamb to jamb.
    pub width: f64,
    /// Whether it was open.
    pub is_open: bool,
}

impl Survey {
    /// The chart so far, with the passages that are at least so wide; `None` if no floor has been seen.
    pub fn chart(&self, width: f64) -> Option<Chart> {
        let seen = (0..self.cells.values.len())
            .filter(|&index| self.cells.values[index].is_seen)
            .map(|index| self.cells.centre(index));
        let [low, high] = docent_grammar::segments::box_around(seen)?;
        let (cell, size) = (self.cells.cell, (high - low) / self.cells.cell);
        let mut plan =
            Grid::sampled(low - Vector::repeat(4.5 * cell), cell, (size.x as usize + 10, size.y as usize + 10), |at| {
                match self.cells.get(at).filter(|cell| cell.is_seen) {
                    Some(cell) if cell.votes > 0 => PlanCell::Occupied,
                    Some(_) => PlanCell::Free,
                    None => PlanCell::Unknown,
                }
            });
        fill_holes(&mut plan);
        let (room, to_wall) = (
            plan.map(|cell| cell != PlanCell::Free).distances(),
            plan.map(|cell| cell == PlanCell::Occupied).distances(),
        );
        let coarse = Grid::sampled(plan.origin, 2.0 * cell, plan.size_in(2.0 * cell), |at| {
            room.interpolate(at).unwrap_or(0.0) as f32
        });
        let (topology, doors) = (Topology::of(&coarse, 0.42 * width), self.doors_in(&to_wall));
        let origin = Pose::new(plan.origin.coords, 0.0);
        Some(Chart {
            plan: FloorPlan { origin, resolution: cell, width: plan.width, height: plan.height, cells: plan.values },
            topology,
            doors,
        })
    }

    fn doors_in(&self, to_wall: &Grid<f32>) -> Vec<Door> {
        let mut doors: Vec<(Door, f64)> = Vec::new();
        for door in self.doors.values() {
            let square = (door.facing / FRAC_PI_2).round() * FRAC_PI_2;
            let door = Door { facing: if (door.facing - square).abs() < 0.3 { square } else { door.facing }, ..*door };
            let has_jamb = |side: f64| {
                to_wall
                    .get(door.at + unit(door.facing + side * FRAC_PI_2) * door.width / 2.0)
                    .is_some_and(|gap| f64::from(gap) < JAMB_REACH)
            };
            match doors.iter_mut().find(|(known, _)| {
                (known.at - door.at).norm() < SAME_DOOR && (known.facing - door.facing).cos().abs() > 0.7
            }) {
                Some((known, count)) => {
                    *count += 1.0;
                    known.at = known.at.lerp(&door.at, count.recip());
                    known.is_open = known.is_open || door.is_open;
                }
                None if has_jamb(1.0) && has_jamb(-1.0) => doors.push((door, 1.0)),
                None => {}
            }
        }
        doors.into_iter().map(|(door, _)| door).collect()
    }
}

fn fill_holes(plan: &mut Grid<PlanCell>) {
    let mut is_visited = vec![false; plan.values.len()];
    for first in 0..plan.values.len() {
        let (mut waiting, mut patch, mut edge) = (vec![first], Vec::new(), [0, 0]);
        while let Some(index) = waiting.pop() {
            match plan.values.get(index) {
                Some(PlanCell::Unknown) if !std::mem::replace(&mut is_visited[index], true) => {
                    patch.push(index);
                    waiting.extend([
                        index + 1,
                        index.wrapping_sub(1),
                        index + plan.width,
                        index.wrapping_sub(plan.width),
                    ]);
                }
                Some(PlanCell::Free) => edge[0] += 1,
                Some(PlanCell::Occupied) => edge[1] += 1,
                _ => {}
            }
        }
        if patch.len() < HOLE && edge[0] > edge[1] {
            patch.into_iter().for_each(|index| plan.values[index] = PlanCell::Free);
        }
    }
}
