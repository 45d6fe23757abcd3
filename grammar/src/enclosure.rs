//! Tells the inside of the drawn walls from the outside, by how many rays from a spot meet none. Doorways count as shut.

use std::f64::consts::TAU;

use nalgebra::{Point2, Vector2};

use crate::World;
use crate::floor_plan::Cell;
use crate::segments::{BoxTree, Segment, box_around, crossing, distance_to};

const RAYS: u32 = 16;
/// So many of a world's points are tried, to find whether its walls enclose anything.
const WITNESSES: usize = 32;

pub(crate) struct Enclosure {
    walls: Vec<Segment>,
    index: BoxTree,
    extent: Segment,
}

impl Enclosure {
    pub fn of(world: &World) -> Self {
        let walls: Vec<Segment> =
            world.walls.iter().flat_map(|run| run.windows(2)).map(|pair| [pair[0], pair[1]]).collect();
        let extent = box_around(walls.iter().flatten().copied()).unwrap_or_default();
        Self { index: BoxTree::new(walls.clone()), walls, extent }
    }

    /// Where a line meets some wall.
    pub fn across(&self, line: Segment) -> Option<Point2<f64>> {
        crossing(line, self.walls[self.index.find(line, 0.0, |wall| crossing(line, self.walls[wall]).is_some())?])
    }

    /// Some wall within `reach` of a spot, of those that `accept` takes.
    pub fn near(&self, at: Point2<f64>, reach: f64, accept: impl Fn(Segment) -> bool) -> Option<Segment> {
        let is_it = |wall: usize| distance_to(at, self.walls[wall]) < reach && accept(self.walls[wall]);
        self.index.find([at, at], reach, is_it).map(|wall| self.walls[wall])
    }

    /// The share of all directions in which no wall lies.
    pub fn openness(&self, at: Point2<f64>) -> f64 {
        let reach = (self.extent[0] - at).norm() + (self.extent[1] - self.extent[0]).norm();
        let angles = (0..RAYS).map(|ray| (f64::from(ray) + 0.5) * TAU / f64::from(RAYS));
        let open =
            angles.filter(|angle| self.across([at, at + Vector2::new(angle.cos(), angle.sin()) * reach]).is_none());
        open.count() as f64 / f64::from(RAYS)
    }

    /// Whether a spot is outside walls that enclose most of the world's other points.
    pub fn excludes(&self, world: &World, at: Point2<f64>) -> bool {
        let mut others: Vec<_> =
            world.points.iter().map(|point| point.at).filter(|&other| other != at).take(WITNESSES).collect();
        others.extend(others.is_empty().then(|| nalgebra::center(&self.extent[0], &self.extent[1])));
        self.openness(at) >= 0.25
            && 2 * others.iter().filter(|&&other| self.openness(other) == 0.0).count() > others.len()
    }
}

impl World {
    /// Whether a spot is off the floor plan's floor, or outside drawn walls that enclose the world's points.
    pub fn is_outside(&self, at: Point2<f64>) -> bool {
        match &self.floor_plan {
            Some(plan) => plan.cell_at(at) != Cell::Free,
            None => Enclosure::of(self).excludes(self, at),
        }
    }
}
