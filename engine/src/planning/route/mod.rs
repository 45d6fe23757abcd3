//! Routes across the whole world: over its connections, or over its floor plan where it has none.
//! The world's frame, in metres.

mod connections;
mod over_plan;
#[cfg(test)]
mod tests;

use crate::primitives::geometry::{Point, least_by, nearest_on_segment};
use crate::static_map::StaticMap;
use crate::static_map::view_graph::Strategy;

/// A place where the way was found shut closes everything this near it.
const BLOCKAGE_RADIUS: f64 = 0.55;

/// A way to a goal.
#[derive(Clone, Debug, PartialEq)]
pub struct Route {
    /// From the robot to the goal; never empty.
    waypoints: Vec<Waypoint>,
    /// The distance along the route of each.
    distances: Vec<f64>,
    /// How each is got to, on a route by visual memory.
    strategies: Vec<Strategy>,
}

/// A corner of a route.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Waypoint {
    /// Where it is.
    pub at: Point,
    /// The world's point that it is, if it is one.
    pub point: Option<usize>,
    /// The connection that leads to it, if one does.
    pub connection: Option<usize>,
}

impl Waypoint {
    fn bare(at: Point) -> Self {
        Self { at, point: None, connection: None }
    }
}

/// What a route must allow for.
#[derive(Clone, Copy, Debug)]
pub struct RouteRequest<'a> {
    /// Where the robot is.
    pub at: Point,
    /// Its radius.
    pub radius: f64,
    /// Places where the way was found shut.
    pub blockages: &'a [Point],
}

impl RouteRequest<'_> {
    fn is_blocked(&self, a: Point, b: Point) -> bool {
        self.blockages.iter().any(|&spot| (nearest_on_segment(spot, a, b) - spot).norm() < BLOCKAGE_RADIUS)
    }
}

impl Route {
    /// The shortest route to one of the world's points; `None` if there is none.
    pub fn to_point(static_map: &StaticMap, request: &RouteRequest, goal: usize) -> Option<Self> {
        let is_connected = static_map.world.connections.iter().any(|link| link.from == goal || link.to == goal);
        if is_connected {
            connections::route(static_map, request, goal).map(Self::through)
        } else {
            Self::to_spot(static_map, request, static_map.world.points[goal].at)
        }
    }

    /// The shortest route to any spot, over the floor plan. With no walls to go by it is a straight line.
    pub fn to_spot(static_map: &StaticMap, request: &RouteRequest, goal: Point) -> Option<Self> {
        over_plan::route(static_map, request, &[goal])
            .map(|(corners, _)| Self::through(corners.into_iter().map(Waypoint::bare).collect()))
    }

    /// The same, but in a world with no walls it follows the connections to the point that is nearest to the spot.
    pub(crate) fn to_any_spot(static_map: &StaticMap, request: &RouteRequest, goal: Point) -> Option<Self> {
        let (world, left) = (&static_map.world, |from: Point| (from - goal).norm());
        let connected = world.connections.iter().flat_map(|link| [link.from, link.to]);
        match least_by(connected, |&point| left(world.points[point].at)) {
            Some(point) if static_map.walls.is_none() && left(world.points[point].at) < left(request.at) => {
                let mut waypoints = connections::route(static_map, request, point)?;
                waypoints.push(Waypoint::bare(goal));
                (!static_map.crosses_keep_out(world.points[point].at, goal)).then(|| Self::through(waypoints))
            }
            _ => Self::to_spot(static_map, request, goal),
        }
    }

    /// The route over remembered views to one of the world's points, by way of a first spot if one is given.
    pub fn by_memory(
        static_map: &StaticMap,
        request: &RouteRequest,
        first: Option<Point>,
        goal: usize,
    ) -> Option<Self> {
        let is_blocked = |a, b| request.is_blocked(a, b) || static_map.crosses_keep_out(a, b);
        let way = static_map.memory.route(first.unwrap_or(request.at), static_map.world.points[goal].at, is_blocked)?;
        let start = std::iter::once(request.at).chain(first).map(|spot| (spot, Strategy::Viewpath));
        let (spots, strategies): (Vec<_>, _) =
            start.chain(way).map(|(spot, strategy)| (Waypoint::bare(spot), strategy)).unzip();
        Some(Self { strategies, ..Self::through(spots) })
    }

    /// How the next corner after a distance along it is got to.
    pub fn strategy_after(&self, along: f64) -> Strategy {
        self.strategies.get(self.next_index(along)).copied().unwrap_or_default()
    }

    /// The distance along it of each corner.
    pub fn distances(&self) -> &[f64] {
        &self.distances
    }

    /// A straight line.
    pub fn straight(from: Point, to: Point) -> Self {
        Self::through(vec![Waypoint::bare(from), Waypoint::bare(to)])
    }

    fn through(waypoints: Vec<Waypoint>) -> Self {
        let lengths = waypoints.windows(2).map(|pair| (pair[1].at - pair[0].at).norm());
        let sums = lengths.scan(0.0, |sum, length| {
            *sum += length;
            Some(*sum)
        });
        Self { distances: std::iter::once(0.0).chain(sums).collect(), waypoints, strategies: Vec::new() }
    }

    /// Its corners, from the start to the goal.
    pub fn waypoints(&self) -> &[Waypoint] {
        &self.waypoints
    }

    /// Its length.
    pub fn length(&self) -> f64 {
        self.distances[self.distances.len() - 1]
    }

    /// The next corner after a distance along it, and the distance along it of that corner.
    pub fn next_after(&self, along: f64) -> (&Waypoint, f64) {
        let index = self.next_index(along);
        (&self.waypoints[index], self.distances[index])
    }

    fn next_index(&self, along: f64) -> usize {
        self.distances.partition_point(|&distance| distance <= along).min(self.distances.len() - 1)
    }

    /// The spot at a distance along it.
    pub fn at(&self, along: f64) -> Point {
        let index = self.next_index(along);
        let (to, from) = (self.waypoints[index].at, self.waypoints[index.saturating_sub(1)].at);
        let short = (self.distances[index] - along).max(0.0);
        (from - to).try_normalize(1e-9).map_or(to, |back| to + back * short.min((from - to).norm()))
    }

    /// The distance along it of the spot nearest to a point, looking no farther than `reach` beyond `from`.
    pub fn nearest(&self, point: Point, from: f64, reach: f64) -> f64 {
        const STEP: f64 = 0.05;
        let steps = (0..=(reach / STEP) as usize).map(|step| (from + step as f64 * STEP).min(self.length()));
        least_by(steps, |&along| (self.at(along) - point).norm()).unwrap_or(from)
    }
}
