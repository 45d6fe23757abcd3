//! A floor as a graph: its passages' middle lines, where they meet, turn and end, and where they narrow to doorways.
//! Metres, in the frame of the grid that it is made from.

mod passages;
mod thinning;

use crate::primitives::Grid;
use crate::primitives::geometry::{Point, angle_of, least_by, nearest_on_segment, points_along, wrap};

/// A turn sharper than this, in radians, is a corner.
const CORNER: f64 = 0.8;
/// A doorway is this many metres wide.
const DOORWAY: std::ops::Range<f64> = 0.6..1.3;
/// A doorway has this many metres more room on each side of it than in it.
const WIDENING: f64 = 0.17;
/// That room must come within this many metres.
const WIDENING_REACH: f64 = 1.0;

/// The graph of the largest connected part of a floor.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Topology {
    /// Its places.
    pub nodes: Vec<Node>,
    /// The pairs of places with a straight, clear way between them.
    pub edges: Vec<[usize; 2]>,
    /// Its narrows.
    pub doorways: Vec<Doorway>,
    /// How many other parts the floor has.
    pub islands: usize,
}

/// A place on a middle line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Node {
    /// Where it is.
    pub at: Point,
    /// What it is.
    pub kind: NodeKind,
    /// The distance to the nearest wall.
    pub room: f64,
}

/// The kinds of place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum NodeKind {
    /// Three or more ways meet.
    Junction,
    /// The way turns sharply.
    Corner,
    /// It turns a little.
    Bend,
    /// It ends, in a room or a dead end.
    End,
}

/// Where a passage narrows to a door's width.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Doorway {
    /// The middle of its threshold.
    pub at: Point,
    /// One of the two directions through it.
    pub facing: f64,
    /// From jamb to jamb.
    pub width: f64,
}

impl Topology {
    /// `room` is the distance from each cell to the nearest wall. Passages with less than `least_room` are shut.
    pub fn of(room: &Grid<f32>, least_room: f64) -> Self {
        let room_at = |at: Point| room.interpolate(at).unwrap_or(0.0);
        let (passages, islands) = passages::trace(&thinning::skeleton(room, least_room), &room_at);
        let (mut topology, mut known) = (Self { islands, ..Self::default() }, std::collections::BTreeMap::new());
        for passage in &passages.all {
            let mut add = |at: Point, kind| {
                topology.nodes.push(Node { at, kind, room: room_at(at) });
                topology.nodes.len() - 1
            };
            let line = &passage.line;
            let [first, last] =
                [(passage.ends[0], line[0]), (passage.ends[1], line[line.len() - 1])].map(|(end, at)| {
                    let kind =
                        [NodeKind::End, NodeKind::Corner, NodeKind::Junction][passages.degree(end).clamp(1, 3) - 1];
                    *known.entry(end).or_insert_with(|| add(at, kind))
                });
            let mut corners = vec![line[0]];
            straighten(line, &room_at, &mut corners);
            let kind_of = |[before, at, after]: [Point; 3]| {
                let turn = wrap(angle_of(after - at) - angle_of(at - before)).abs();
                if turn > CORNER { NodeKind::Corner } else { NodeKind::Bend }
            };
            let bends = corners.windows(3).map(|three| add(three[1], kind_of([three[0], three[1], three[2]])));
            let stops: Vec<usize> = [first].into_iter().chain(bends).chain([last]).collect();
            // A bare loop is cut open anywhere, which need not be at a corner.
            if let [at, after, .., before, _] = corners[..]
                && first == last
                && passages.degree(passage.ends[0]) == 2
            {
                topology.nodes[first].kind = kind_of([before, at, after]);
            }
            topology.edges.extend(
                stops
                    .windows(2)
                    .filter(|pair| pair[0] != pair[1])
                    .map(|pair| [pair[0].min(pair[1]), pair[0].max(pair[1])]),
            );
            topology.doorways.extend(doorways(line, room.cell, &room_at));
        }
        topology.edges.sort_unstable();
        topology.edges.dedup();
        topology
    }
}

/// Adds the corners, after the first, of straight pieces that keep near a line and about as clear of walls.
fn straighten(line: &[Point], room_at: &impl Fn(Point) -> f64, corners: &mut Vec<Point>) {
    let (first, last) = (line[0], line[line.len() - 1]);
    let least_room = line.iter().map(|&at| room_at(at)).fold(f64::INFINITY, f64::min);
    let stray = |index: usize| (nearest_on_segment(line[index], first, last) - line[index]).norm();
    let is_clear = || points_along(first, last, 0.05).all(|at| room_at(at) > (0.85 * least_room).min(0.6));
    match least_by(1..line.len() - 1, |&index| -stray(index)) {
        Some(worst) if stray(worst) > 0.1 + 0.4 * room_at(line[worst]) || !is_clear() => {
            straighten(&line[..=worst], room_at, corners);
            straighten(&line[worst..], room_at, corners);
        }
        _ => corners.push(last),
    }
}

fn doorways(line: &[Point], cell: f64, room_at: &impl Fn(Point) -> f64) -> Vec<Doorway> {
    let (rooms, reach): (Vec<f64>, _) =
        (line.iter().map(|&at| room_at(at)).collect(), (WIDENING_REACH / cell) as usize);
    let narrows = (0..line.len()).filter_map(|index| {
        let (before, after) =
            (&rooms[index.saturating_sub(reach)..index], &rooms[index + 1..(index + 1 + reach).min(line.len())]);
        let is_least = before.iter().all(|&room| room > rooms[index]) && after.iter().all(|&room| room >= rooms[index]);
        let widens = |side: &[f64]| side.iter().any(|&room| room > rooms[index] + WIDENING);
        let through = line[(index + reach / 2).min(line.len() - 1)] - line[index.saturating_sub(reach / 2)];
        let doorway = Doorway { at: line[index], facing: angle_of(through), width: 2.0 * rooms[index] + cell / 2.0 };
        (is_least && widens(before) && widens(after) && DOORWAY.contains(&doorway.width)).then_some(doorway)
    });
    narrows.collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::static_map::DistanceField;

    /// The numbers of junctions, corners, ends and doorways within a box.
    fn counts(walls: &str, least_room: f64) -> [usize; 4] {
        let world = crate::testing::world(walls);
        let ([low, high], field) = (world.bounds().unwrap(), DistanceField::of(&world, &[]).unwrap());
        let is_inside = |at: Point| at > low && at < high;
        let found = Topology::of(
            &field.resample(0.1, |at| if is_inside(at) { field.distance(at) as f32 } else { 0.0 }),
            least_room,
        );
        let count = |kind| found.nodes.iter().filter(|node| node.kind == kind).count();
        [count(NodeKind::Junction), count(NodeKind::Corner), count(NodeKind::End), found.doorways.len()]
    }

    #[test]
    fn a_loop_has_four_corners() {
        assert_eq!(
            counts("wall (0, 0) (12, 0) (12, 8) (0, 8) (0, 0)\nwall (2, 2) (10, 2) (10, 6) (2, 6) (2, 2)", 0.5),
            [0, 4, 0, 0]
        );
    }

    #[test]
    fn a_room_off_a_corridor_adds_a_junction_and_a_doorway_if_the_door_is_wide_enough() {
        let walls =
            "wall (0, 0) (12, 0) (12, 2) (6.45, 2)\nwall (5.55, 2) (0, 2) (0, 0)\nwall (4, 2) (4, 6) (8, 6) (8, 2)";
        assert_eq!([counts(walls, 0.28), counts(walls, 0.6)], [[1, 0, 3, 1], [0, 0, 2, 0]]);
    }
}
