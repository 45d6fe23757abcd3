//! A coarse graph of the floor plan, which tells a long search where to look (after Botea, Müller and Schaeffer's
//! hierarchical A*, 2004). A region is a connected piece of floor within one square block of cells.
//!
//! The graph may join what a robot cannot get between, but never parts what it can.

use crate::primitives::Grid;
use crate::primitives::geometry::{Point, Vector};
use crate::primitives::graph_search::cheapest_path;

/// Cells along a block's side: a metre, in all but the largest sites.
const BLOCK: usize = 10;
/// Cells with no more room than this, in metres, are in no region. A thin wall leaves less in the cells that it crosses.
pub(crate) const LEAST_ROOM: f32 = 0.1;
const NONE: u32 = u32::MAX;

/// The regions of a plan.
#[derive(Debug)]
pub(crate) struct RegionGraph {
    of_cell: Grid<u32>,
    centres: Vec<Point>,
    /// For each region, its neighbours and the most room that there is in crossing to each.
    crossings: Vec<Vec<(u32, f32)>>,
}

/// The regions on a way, and those next to them.
pub(crate) struct Lane<'a> {
    regions: &'a RegionGraph,
    is_inside: Vec<bool>,
    /// From centre to centre, in metres.
    pub length: f64,
}

impl RegionGraph {
    /// From the room that each cell offers.
    pub fn of(room: &Grid<f32>) -> Self {
        let (mut of_cell, mut centres, mut waiting) = (room.map(|_| NONE), Vec::new(), Vec::new());
        let mut crossings: Vec<Vec<(u32, f32)>> = Vec::new();
        let mut cross = |from: u32, to: u32, width: f32| {
            crossings.resize_with(crossings.len().max(from as usize + 1), Vec::new);
            match crossings[from as usize].iter_mut().find(|(known, _)| *known == to) {
                Some((_, widest)) => *widest = widest.max(width),
                None => crossings[from as usize].push((to, width)),
            }
        };
        for first in (0..room.values.len()).filter(|&first| room.values[first] > LEAST_ROOM) {
            if of_cell.values[first] != NONE {
                continue;
            }
            let (region, mut sum, mut count) = (centres.len() as u32, Vector::zeros(), 0.0);
            let (column, row) = (first % room.width, first / room.width);
            of_cell.values[first] = region;
            waiting.push((column, row));
            while let Some((x, y)) = waiting.pop() {
                let here = y * room.width + x;
                sum += Vector::new(x as f64 + 0.5, y as f64 + 0.5);
                count += 1.0;
                for y in y.saturating_sub(1)..(y + 2).min(room.height) {
                    for x in x.saturating_sub(1)..(x + 2).min(room.width) {
                        let next = y * room.width + x;
                        if of_cell.values[next] == region {
                            continue;
                        }
                        let is_in_block = (x / BLOCK, y / BLOCK) == (column / BLOCK, row / BLOCK);
                        let (other, width) = (of_cell.values[next], room.values[here].min(room.values[next]));
                        if other == NONE && is_in_block && width > LEAST_ROOM {
                            of_cell.values[next] = region;
                            waiting.push((x, y));
                        } else if other != NONE {
                            cross(region, other, width);
                            cross(other, region, width);
                        }
                    }
                }
            }
            centres.push(room.origin + sum * (room.cell / count));
        }
        crossings.resize_with(centres.len(), Vec::new);
        Self { of_cell, centres, crossings }
    }

    /// The cheapest way from any of some cells to any of some others. `effort` gives the cost of a metre through so
    /// much room towards a region's centre, or `None` if there is too little.
    pub(crate) fn lane(
        &self,
        starts: &[usize],
        ends: &[usize],
        effort: impl Fn(f32, Point) -> Option<f64>,
    ) -> Option<Lane<'_>> {
        let region = |&cell: &usize| Some(self.of_cell.values[cell]).filter(|&region| region != NONE);
        let mut is_end = vec![false; self.centres.len()];
        ends.iter().filter_map(region).for_each(|end| is_end[end as usize] = true);
        let starts: Vec<_> = starts.iter().filter_map(region).map(|start| (start, 0.0)).collect();
        let neighbours = |here: u32| {
            let costed = |&(next, width): &(u32, f32)| {
                Some((next, effort(width, self.centres[next as usize])? * self.between(here, next)))
            };
            self.crossings[here as usize].iter().filter_map(costed).collect()
        };
        let way = cheapest_path(&starts, neighbours, |_| 0.0, |region| is_end[region as usize])?;
        let mut is_inside = vec![false; self.centres.len()];
        for &region in &way {
            is_inside[region as usize] = true;
            self.crossings[region as usize].iter().for_each(|&(next, _)| is_inside[next as usize] = true);
        }
        Some(Lane { regions: self, is_inside, length: way.windows(2).map(|pair| self.between(pair[0], pair[1])).sum() })
    }

    fn between(&self, first: u32, second: u32) -> f64 {
        (self.centres[first as usize] - self.centres[second as usize]).norm()
    }
}

impl Lane<'_> {
    /// Whether a cell of the plan is in it.
    pub fn holds(&self, cell: usize) -> bool {
        self.is_inside.get(self.regions.of_cell.values[cell] as usize) == Some(&true)
    }
}
