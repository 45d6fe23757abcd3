//! Routes over the world's connections, by Dijkstra's method outward from the goal.

use super::{RouteRequest, Waypoint, over_plan};
use crate::primitives::geometry::{Point, least_by, nearest_on_segment, points_along};
use crate::primitives::graph_search::cheapest_tree;
use crate::static_map::StaticMap;

/// The robot may join any connection this much farther off than the nearest. More would let it
/// cut across to the far end of a one-way connection.
const JOINING_SLACK: f64 = 0.8;
/// Leaving the connections is this much dearer than following them.
const OFF_ROAD_EFFORT: f64 = 1.5;
/// A robot this near its goal drives straight to it, even if it has just passed it on a one-way connection.
const BESIDE_GOAL: f64 = 1.2;
/// Only so many of the nearest connections are tested for a clear line.
const TESTED: usize = 24;

/// The way on from one point.
#[derive(Clone, Copy)]
struct Onward {
    cost: f64,
    /// The connection to take and the point that it leads to; `None` at the goal.
    step: Option<(usize, usize)>,
}

/// A place to join the connections.
struct Entry {
    at: Point,
    connection: usize,
    towards: usize,
}

pub(super) fn route(static_map: &StaticMap, request: &RouteRequest, goal: usize) -> Option<Vec<Waypoint>> {
    let (points, robot) = (&static_map.world.points, request.at);
    if (points[goal].at - robot).norm() < BESIDE_GOAL && is_clear(static_map, robot, points[goal].at) {
        return Some(vec![
            Waypoint::bare(robot),
            Waypoint { at: points[goal].at, point: Some(goal), connection: None },
        ]);
    }
    let onward = ways_to(static_map, request, goal);
    let entries = entries_in_sight(static_map, robot);
    let (mut waypoints, first, connection) = if entries.is_empty() {
        let ends: Vec<usize> = (0..points.len()).filter(|&point| onward[point].is_some()).collect();
        let (mut corners, end) =
            over_plan::route(static_map, request, &ends.iter().map(|&end| points[end].at).collect::<Vec<_>>())?;
        corners.pop();
        (corners.into_iter().map(Waypoint::bare).collect(), ends[end], None)
    } else {
        let costed = entries.iter().filter_map(|entry| {
            let end = points[entry.towards].at;
            let cost =
                OFF_ROAD_EFFORT * (entry.at - robot).norm() + (end - entry.at).norm() + onward[entry.towards]?.cost;
            // A robot that stands beside a blockage may still drive away from it.
            let clear_of_start = entry.at + (end - entry.at).cap_magnitude(super::BLOCKAGE_RADIUS);
            (!request.is_blocked(clear_of_start, end)).then_some((cost, entry))
        });
        let (_, entry) = least_by(costed, |&(cost, _)| cost)?;
        (vec![Waypoint::bare(robot), Waypoint::bare(entry.at)], entry.towards, Some(entry.connection))
    };
    let mut step = Some((connection, first));
    while let Some((connection, point)) = step {
        waypoints.push(Waypoint { at: points[point].at, point: Some(point), connection });
        step = onward[point]?.step.map(|(connection, next)| (Some(connection), next));
    }
    Some(waypoints)
}

/// For every point that leads to the goal, the way on from it.
fn ways_to(static_map: &StaticMap, request: &RouteRequest, goal: usize) -> Vec<Option<Onward>> {
    let at = |point: usize| static_map.world.points[point].at;
    let arrivals = |point: usize| {
        let is_open = move |&&(connection, from): &&(usize, usize)| {
            !static_map.kept_out[connection] && !request.is_blocked(at(from), at(point))
        };
        static_map.arrivals[point].iter().filter(is_open)
    };
    let tree =
        cheapest_tree(goal, |point| arrivals(point).map(|&(_, from)| (from, (at(point) - at(from)).norm())).collect());
    let onward = |point: usize| {
        let &(next, cost) = tree.get(&point)?;
        let &(connection, _) = arrivals(next).find(|&&(_, from)| from == point)?;
        Some(Onward { cost, step: Some((connection, next)) })
    };
    let at_goal = Onward { cost: 0.0, step: None };
    (0..static_map.world.points.len()).map(|point| if point == goal { Some(at_goal) } else { onward(point) }).collect()
}

/// The nearest places on the connections that the robot can drive straight to, in each allowed direction.
fn entries_in_sight(static_map: &StaticMap, robot: Point) -> Vec<Entry> {
    let world = &static_map.world;
    let foot = |link: &docent_grammar::model::Connection| {
        nearest_on_segment(robot, world.points[link.from].at, world.points[link.to].at)
    };
    let mut feet: Vec<(f64, usize)> =
        world.connections.iter().map(|link| (foot(link) - robot).norm()).zip(0..).collect();
    feet.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (mut entries, mut limit) = (Vec::new(), f64::INFINITY);
    for (distance, connection) in feet.into_iter().take(TESTED) {
        let link = &world.connections[connection];
        let at = foot(link);
        if distance > limit || !is_clear(static_map, robot, at) {
            continue;
        }
        limit = limit.min(distance + JOINING_SLACK);
        let ends = [Some(link.to), link.both_ways.then_some(link.from)];
        let is_open =
            |&end: &usize| !static_map.kept_out[connection] || !static_map.crosses_keep_out(at, world.points[end].at);
        entries.extend(ends.into_iter().flatten().filter(is_open).map(|towards| Entry { at, connection, towards }));
    }
    entries
}

/// Whether no wall stands between two spots. The first few centimetres are excused, since the pose is never exact.
fn is_clear(static_map: &StaticMap, from: Point, to: Point) -> bool {
    let Some(limits) = &static_map.limits else { return true };
    points_along(from, to, 0.05).skip(3).all(|point| limits.rough_distance(point) > 0.06)
}
