//! A* across a grid, for the local planner and for routes over a floor plan.
//!
//! It runs in every tick, so it finds a cell's node in an array, where a general graph search would hash each one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f32::consts::SQRT_2;

use crate::primitives::geometry::Point;
use crate::primitives::{Grid, Reused, reused};

/// What a search needs to know about the ground. Costs are in metres of easy driving.
pub trait Terrain {
    /// The cost of a metre at a point, 1 or more; `None` where the robot cannot go.
    fn effort(&self, at: Point) -> Option<f64>;
    /// The cost of ending the path at a point, where it may end.
    fn ending(&self, at: Point) -> Option<f64>;
    /// No more than the cost that remains from a point.
    fn estimate(&self, at: Point) -> f64;
}

#[derive(Clone, Copy)]
struct Node {
    cost: f32,
    effort: f32,
    before: u32,
    settled: bool,
}

/// The cheapest path from `start` over the cells of `area`, as cell centres.
pub fn cheapest_path<T: Copy>(area: &Grid<T>, start: Point, terrain: &impl Terrain) -> Option<Vec<Point>> {
    let first = area.index(start)?;
    // Only the cells that the search touches get a node. For each cell, its node's index; zero until it has one.
    let mut slots = Reused(reused::filled(0_u32, area.values.len()));
    let mut nodes = vec![Node { cost: 0.0, effort: 1.0, before: 0, settled: false }; 2];
    slots[first] = 1;
    // The bits of positive floats sort as the floats do.
    let mut open = BinaryHeap::from([Reverse((0u32, first as u32))]);
    let mut best: Option<(f32, usize)> = None;
    while let Some(Reverse((bound, index))) = open.pop() {
        let index = index as usize;
        if best.is_some_and(|(total, _)| total <= f32::from_bits(bound)) {
            break;
        }
        let node = &mut nodes[slots[index] as usize];
        if std::mem::replace(&mut node.settled, true) {
            continue;
        }
        let (here, cost) = (area.centre(index), node.cost);
        if let Some(total) = terrain.ending(here).map(|ending| cost + ending as f32)
            && best.is_none_or(|(least, _)| total < least)
        {
            best = Some((total, index));
        }
        let (column, row) = (index % area.width, index / area.width);
        for (across, up) in [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)] {
            let (column, row) = (column.wrapping_add_signed(across), row.wrapping_add_signed(up));
            if column >= area.width || row >= area.height {
                continue;
            }
            let next = row * area.width + column;
            let there = here + nalgebra::Vector2::new(across as f64, up as f64) * area.cell;
            if slots[next] == 0 {
                slots[next] = nodes.len() as u32;
                let effort = terrain.effort(there).map_or(f32::INFINITY, |effort| effort as f32);
                nodes.push(Node { cost: f32::INFINITY, effort, before: 0, settled: false });
            }
            let node = &mut nodes[slots[next] as usize];
            let reached = cost + node.effort * area.cell as f32 * if across * up == 0 { 1.0 } else { SQRT_2 };
            if reached < node.cost && !node.settled {
                node.cost = reached;
                node.before = index as u32;
                open.push(Reverse(((reached + terrain.estimate(there) as f32).to_bits(), next as u32)));
            }
        }
    }
    let back = |&index: &usize| (index != first).then(|| nodes[slots[index] as usize].before as usize);
    let mut path: Vec<Point> = std::iter::successors(Some(best?.1), back).map(|index| area.centre(index)).collect();
    path.reverse();
    Some(path)
}
