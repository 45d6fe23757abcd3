//! Routes over the floor plan and drawn walls, by A*.

use super::RouteRequest;
use crate::primitives::Grid;
use crate::primitives::geometry::{Point, least_by};
use crate::primitives::grid_search::{Terrain, cheapest_path};
use crate::static_map::regions::{LEAST_ROOM, Lane};
use crate::static_map::{DistanceField, StaticMap};

/// With this much around it the robot gains nothing from more.
const EASY_GAP: f64 = 0.6;
/// How many times dearer a metre is with no gap at all.
const SQUEEZE_EFFORT: f64 = 3.0;
/// This near the start and the goal the route may pass closer to walls than the robot could: neither is exact.
const END_REACH: f64 = 0.3;
/// A robot this far from a wall is known to be on that side of it, however thin it is.
const CLEAR_OF_WALLS: f64 = 0.1;
/// Of the path's cells, every so many is kept as a corner.
const CORNER_SPACING: usize = 4;
/// With more goals than this, finding the nearest for every cell would cost more than it saves.
const FEW_GOALS: usize = 8;
/// A route leaves more than this around the robot.
const LEAST_GAP: f64 = 0.03;
/// A search for a way shorter than this is quick enough without a lane to keep to.
const SHORT_WAY: f64 = 6.0;
/// How many times dearer a region is with a blockage in the middle. There may yet be a way past it.
const BLOCKED_EFFORT: f64 = 50.0;

/// The corners of a route to whichever goal is cheapest to reach, and that goal's index.
pub(super) fn route(static_map: &StaticMap, request: &RouteRequest, goals: &[Point]) -> Option<(Vec<Point>, usize)> {
    let nearest_goal = |to: Point| least_by(0..goals.len(), |&goal| (goals[goal] - to).norm());
    let Some(room) = static_map.room.as_ref().filter(|room| room.index(request.at).is_some()) else {
        let goal = nearest_goal(request.at)?;
        return (!request.is_blocked(request.at, goals[goal])).then(|| (vec![request.at, goals[goal]], goal));
    };
    let on_floor = goals.iter().filter(|&&goal| room.get(goal).is_some_and(|room| room > 0.0));
    let end_cells: Vec<usize> = on_floor.flat_map(|&goal| room.indices_near(goal, END_REACH / 2.0)).collect();
    let mut ends = room.map(|_| false);
    end_cells.iter().for_each(|&index| ends.values[index] = true);
    let limits = static_map.limits.as_deref().filter(|limits| limits.distance(request.at) > CLEAR_OF_WALLS);
    let path = Floor { room, limits, request, ends: &ends, goals, lane: None }.path(static_map, &end_cells)?;
    let goal = nearest_goal(*path.last()?)?;
    let middle = path.iter().copied().step_by(CORNER_SPACING).skip(1);
    Some((std::iter::once(request.at).chain(middle).chain([goals[goal]]).collect(), goal))
}

struct Floor<'a> {
    room: &'a Grid<f32>,
    /// The walls, if the robot is plainly on one side of them all.
    limits: Option<&'a DistanceField>,
    request: &'a RouteRequest<'a>,
    ends: &'a Grid<bool>,
    goals: &'a [Point],
    lane: Option<&'a Lane<'a>>,
}

impl Floor<'_> {
    /// Keeps to a lane of regions where the way is long, and searches everywhere only if that lane is shut.
    fn path(&self, static_map: &StaticMap, end_cells: &[usize]) -> Option<Vec<Point>> {
        let (room, start, reach) = (self.room, self.request.at, END_REACH + 1.5 * self.room.cell);
        let is_near = |&cell: &usize| (room.centre(cell) - start).norm() < reach;
        let needs = self.request.radius + LEAST_GAP;
        let applies = needs >= f64::from(LEAST_ROOM) && !end_cells.iter().any(is_near);
        if let Some(regions) = static_map.regions.as_ref().filter(|_| applies) {
            let is_open = |&cell: &usize| f64::from(room.values[cell]) > needs;
            let starts: Vec<usize> = room.indices_near(start, reach).filter(is_near).filter(is_open).collect();
            let lane = regions.lane(&starts, end_cells, |width, centre| {
                let blocked = if self.request.is_blocked(centre, centre) { BLOCKED_EFFORT } else { 1.0 };
                (f64::from(width) > needs).then(|| blocked * squeezed(f64::from(width) - self.request.radius))
            })?;
            if lane.length > SHORT_WAY
                && let Some(path) = cheapest_path(room, start, &Floor { lane: Some(&lane), ..*self })
            {
                return Some(path);
            }
        }
        cheapest_path(room, start, self)
    }
}

/// The cost of a metre with so much around the robot.
fn squeezed(gap: f64) -> f64 {
    1.0 + SQUEEZE_EFFORT * (1.0 - gap / EASY_GAP).max(0.0).powi(2)
}

impl Terrain for Floor<'_> {
    fn effort(&self, at: Point) -> Option<f64> {
        let cell = self.room.index(at)?;
        let gap = f64::from(self.room.values[cell]) - self.request.radius;
        let is_open =
            gap > LEAST_GAP && self.lane.is_none_or(|lane| lane.holds(cell)) && !self.request.is_blocked(at, at);
        let is_at_start = || {
            (at - self.request.at).norm() < END_REACH
                && self.limits.is_none_or(|limits| limits.first_wall(self.request.at, at).is_none())
        };
        (is_open || is_at_start()).then(|| squeezed(gap))
    }

    fn ending(&self, at: Point) -> Option<f64> {
        self.ends.get(at)?.then_some(END_REACH)
    }

    fn estimate(&self, at: Point) -> f64 {
        if self.goals.len() > FEW_GOALS {
            return 0.0;
        }
        self.goals.iter().map(|goal| (goal - at).norm_squared()).fold(f64::INFINITY, f64::min).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn no_route_starts_by_crossing_a_thin_wall() {
        let map = StaticMap::new(crate::testing::world("wall (0, 0) (6, 0) (6, 3) (0, 3) (0, 0)\nwall (3, 0) (3, 3)"));
        let request = RouteRequest { at: Point::new(2.87, 1.5), radius: 0.1, blockages: &[] };
        assert_eq!([1.0, 5.0].map(|x| route(&map, &request, &[Point::new(x, 1.5)]).is_some()), [true, false]);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(24))]

        #[test]
        fn districts_lose_no_route_and_lengthen_none_much(
            doors in prop::collection::vec((0.2..6.5f64, 0.3..1.2f64), 4),
            (from, to, radius) in (0.5..7.5f64, 0.5..7.5f64, 0.05..0.25f64),
            blockages in prop::collection::vec((2.0..18.0f64, 0.0..8.0f64), 0..3),
        ) {
            let mut text = "wall (0, 0) (20, 0) (20, 8) (0, 8) (0, 0)\n".to_owned();
            for (x, (door, width)) in [4.3, 8.0, 11.5, 16.7].into_iter().zip(doors) {
                text += format!("wall ({x}, 0) ({x}, {door:.2})\nwall ({x}, {:.2}) ({x}, 8)\n", door + width).as_str();
            }
            let mut static_map = StaticMap::new(crate::testing::world(&text));
            let blockages: Vec<Point> = blockages.into_iter().map(|(x, y)| Point::new(x, y)).collect();
            let request = RouteRequest { at: Point::new(1.0, from), radius, blockages: &blockages };
            let length = |static_map: &StaticMap| super::super::Route::to_spot(static_map, &request, Point::new(19.0, to)).map(|route| route.length());
            let quick = length(&static_map);
            static_map.regions = None;
            prop_assert_eq!(quick.is_some(), length(&static_map).is_some());
            prop_assert!(quick <= length(&static_map).map(|best| 1.05 * best));
        }
    }
}
