//! What stands at a place or across a line: drawn walls, the plan's cells and keep-out zones.

use std::fmt;

use nalgebra::Point2;

use crate::floor_plan::Cell;
use crate::model::{Zone, ZoneRule};
use crate::segments::{BoxTree, Segment, box_around, crossing, distance_to, edges, samples};
use crate::{FloorPlan, World};

/// Half the thickness of a drawn wall.
const HALF_WALL: f64 = 0.05;

/// Something that the robot cannot drive through.
pub enum Obstacle<'a> {
    Wall,
    PlanWall,
    Unsurveyed,
    KeepOut(&'a Zone),
}

/// A world's obstacles, indexed.
pub struct Obstacles<'a> {
    pub walls: Vec<Segment>,
    wall_index: BoxTree,
    zones: Vec<&'a Zone>,
    zone_index: BoxTree,
    plan: Option<&'a FloorPlan>,
}

impl<'a> Obstacles<'a> {
    pub fn new(world: &'a World) -> Self {
        let walls = world.solid_walls();
        let zones: Vec<_> = world.zones.iter().filter(|zone| zone.rule == ZoneRule::KeepOut).collect();
        let zone_index = BoxTree::new(zones.iter().map(|zone| box_around(zone.outline.clone()).unwrap_or_default()));
        Self { wall_index: BoxTree::new(walls.clone()), walls, zones, zone_index, plan: world.floor_plan.as_deref() }
    }

    pub fn at(&self, at: Point2<f64>) -> Option<Obstacle<'a>> {
        let wall = self.wall_index.find([at, at], HALF_WALL, |wall| distance_to(at, self.walls[wall]) < HALF_WALL);
        let zone = self.zone_index.find([at, at], 0.0, |zone| self.zones[zone].contains(at));
        let on_plan = self.plan.and_then(|plan| match plan.cell_at(at) {
            Cell::Free => None,
            Cell::Occupied => Some(Obstacle::PlanWall),
            Cell::Unknown => Some(Obstacle::Unsurveyed),
        });
        wall.map(|_| Obstacle::Wall).or(zone.map(|zone| Obstacle::KeepOut(self.zones[zone]))).or(on_plan)
    }

    /// An obstacle between two clear places, and where the line meets it.
    pub fn across(&self, line: Segment) -> Option<(Obstacle<'a>, Point2<f64>)> {
        let mut met = None;
        self.wall_index.find(line, 0.0, |wall| {
            met = crossing(line, self.walls[wall]).map(|at| (Obstacle::Wall, at));
            met.is_some()
        });
        met.or_else(|| self.across_plan(line)).or_else(|| {
            let entry = |zone: usize| edges(&self.zones[zone].outline).find_map(|edge| crossing(line, edge));
            let zone = self.zone_index.find(line, 0.0, |zone| entry(zone).is_some())?;
            Some((Obstacle::KeepOut(self.zones[zone]), entry(zone)?))
        })
    }

    fn across_plan(&self, line: Segment) -> Option<(Obstacle<'a>, Point2<f64>)> {
        let plan = self.plan?;
        let mut unsurveyed = None;
        for at in samples(line, plan.resolution / 3.0) {
            match plan.cell_at(at) {
                Cell::Free => {}
                Cell::Occupied => return Some((Obstacle::PlanWall, at)),
                Cell::Unknown => unsurveyed = unsurveyed.or(Some((Obstacle::Unsurveyed, at))),
            }
        }
        unsurveyed
    }
}

impl fmt::Display for Obstacle<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Wall => write!(out, "a wall"),
            Self::PlanWall => write!(out, "a wall of the floor plan"),
            Self::Unsurveyed => write!(out, "a wall or other space that the floor plan does not show as floor"),
            Self::KeepOut(zone) => write!(out, "the keep-out zone `{}`", zone.name),
        }
    }
}
