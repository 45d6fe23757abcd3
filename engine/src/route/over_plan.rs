//! Routes over the floor plan and drawn walls, by A*.

use super::Traveller;
use crate::atlas::Atlas;
use crate::geometry::{Point, least_by};
use crate::grid::Grid;
use crate::grid_search::{Terrain, cheapest_path};

/// With this much around it the robot gains nothing from more.
const EASY_GAP: f64 = 0.6;
/// How many times dearer a metre is with no gap at all.
const SQUEEZE_EFFORT: f64 = 3.0;
/// This near the start and the goal the route may pass closer to walls than the robot could: neither is exact.
const END_REACH: f64 = 0.3;
/// Of the path's cells, every so many is kept as a corner.
const CORNER_SPACING: usize = 4;
/// With more goals than this, finding the nearest for every cell would cost more than it saves.
const FEW_GOALS: usize = 8;

/// The corners of a route to whichever goal is cheapest to reach, and that goal's index.
pub(super) fn route(atlas: &Atlas, traveller: &Traveller, goals: &[Point]) -> Option<(Vec<Point>, usize)> {
    let nearest_goal = |to: Point| least_by(0..goals.len(), |&goal| (goals[goal] - to).norm());
    let Some(room) = atlas.room.as_ref().filter(|room| room.index(traveller.at).is_some()) else {
        let goal = nearest_goal(traveller.at)?;
        return (!traveller.is_blocked(traveller.at, goals[goal])).then(|| (vec![traveller.at, goals[goal]], goal));
    };
    let mut ends = room.map(|_| false);
    for &goal in goals.iter().filter(|&&goal| room.get(goal).is_some_and(|room| room > 0.0)) {
        room.indices_near(goal, END_REACH / 2.0).for_each(|index| ends.values[index] = true);
    }
    let path = cheapest_path(room, traveller.at, &Floor { room, traveller, ends: &ends, goals })?;
    let goal = nearest_goal(*path.last()?)?;
    let middle = path.iter().copied().step_by(CORNER_SPACING).skip(1);
    Some((std::iter::once(traveller.at).chain(middle).chain([goals[goal]]).collect(), goal))
}

struct Floor<'a> {
    room: &'a Grid<f32>,
    traveller: &'a Traveller<'a>,
    ends: &'a Grid<bool>,
    goals: &'a [Point],
}

impl Terrain for Floor<'_> {
    fn effort(&self, at: Point) -> Option<f64> {
        let gap = f64::from(self.room.get(at)?) - self.traveller.radius;
        let is_open = gap > 0.03 && !self.traveller.is_blocked(at, at);
        (is_open || (at - self.traveller.at).norm() < END_REACH)
            .then(|| 1.0 + SQUEEZE_EFFORT * (1.0 - gap / EASY_GAP).max(0.0).powi(2))
    }

    fn ending(&self, at: Point) -> Option<f64> {
        self.ends.get(at)?.then_some(END_REACH)
    }

    fn estimate(&self, at: Point) -> f64 {
        if self.goals.len() > FEW_GOALS {
            return 0.0;
        }
        self.goals.iter().map(|goal| (goal - at).norm()).fold(f64::INFINITY, f64::min)
    }
}
