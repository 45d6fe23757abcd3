//! Which points the open floor joins: a flood fill for a robot of no width,
//! so that a point that it cannot reach is unreachable for every robot.

use std::collections::VecDeque;

use nalgebra::{Isometry2, Point2, Vector2};

use crate::floor_plan::Cell;
use crate::model::ZoneRule;
use crate::segments::{Segment, box_around, clip, edges, samples};
use crate::{FloorPlan, World};

/// Metres. Fine enough to keep any doorway open.
const FINEST_CELL: f64 = 0.05;
/// A large world with no plan gets coarser cells, so that it still loads in a moment.
const MOST_CELLS: f64 = 8e6;
/// Metres of floor around the outermost walls, by which their ends can be rounded.
const BORDER: f64 = 1.0;

/// Each point that is cut off from the stretch of floor with the most points, and a point on that stretch.
pub fn cut_off_points(world: &World, walls: &[Segment], is_misplaced: &[bool]) -> Vec<(usize, usize)> {
    let keep_out = world.zones.iter().filter(|zone| zone.rule == ZoneRule::KeepOut);
    let barriers: Vec<_> = walls.iter().copied().chain(keep_out.flat_map(|zone| edges(&zone.outline))).collect();
    if world.points.len() < 2 || (barriers.is_empty() && world.floor_plan.is_none()) {
        return Vec::new();
    }
    let mut floor = world.floor_plan.as_deref().cloned().unwrap_or_else(|| empty_floor(world));
    let extent = box_around(floor.corners()).unwrap_or_default();
    for barrier in barriers.into_iter().filter_map(|barrier| clip(barrier, extent)) {
        for at in samples(barrier, floor.resolution / 2.0) {
            if let Some(cell) = cell_index(&floor, at) {
                floor.cells[cell] = Cell::Occupied;
            }
        }
    }
    // A point that shares its cell with a barrier could be on either side, so nothing is said of it.
    let mut placed: Vec<(usize, usize)> = (0..world.points.len())
        .filter(|&point| !is_misplaced[point])
        .filter_map(|point| Some((cell_index(&floor, world.points[point].at)?, point)))
        .filter(|&(cell, _)| floor.cells[cell] == Cell::Free)
        .collect();
    placed.sort_unstable();
    let mut has_point = vec![false; floor.cells.len()];
    placed.iter().for_each(|&(cell, _)| has_point[cell] = true);
    let mut stretches: Vec<Vec<usize>> = Vec::new();
    for &(start, _) in &placed {
        let mut points = Vec::new();
        flood(&mut floor, start, |cell| {
            if has_point[cell] {
                let from = placed.partition_point(|&(other, _)| other < cell);
                points.extend(placed[from..].iter().take_while(|here| here.0 == cell).map(|here| here.1));
            }
        });
        points.sort_unstable();
        stretches.extend((!points.is_empty()).then_some(points));
    }
    stretches.sort_by_key(|points| (usize::MAX - points.len(), points[0]));
    stretches.iter().skip(1).flatten().map(|&point| (point, stretches[0][0])).collect()
}

fn empty_floor(world: &World) -> FloorPlan {
    let [least, most] = world.bounds().unwrap_or_default();
    let size = (most - least).add_scalar(2.0 * BORDER);
    let resolution = FINEST_CELL.max((size.product() / MOST_CELLS).sqrt());
    let [width, height] = [size.x, size.y].map(|side| (side / resolution).ceil() as usize);
    let origin = Isometry2::new(least.coords - Vector2::repeat(BORDER), 0.0);
    FloorPlan { origin, resolution, width, height, cells: vec![Cell::Free; width * height] }
}

fn cell_index(floor: &FloorPlan, at: Point2<f64>) -> Option<usize> {
    let at = floor.origin.inverse_transform_point(&at) / floor.resolution;
    let is_inside = (0.0..floor.width as f64).contains(&at.x) && (0.0..floor.height as f64).contains(&at.y);
    is_inside.then(|| at.y as usize * floor.width + at.x as usize)
}

/// Visits and fills the free cells joined to `start` by their sides, a whole run of a row at a time.
fn flood(floor: &mut FloorPlan, start: usize, mut visit: impl FnMut(usize)) {
    let (width, cells) = (floor.width, &mut floor.cells);
    let mut seeds = VecDeque::from([start]);
    while let Some(seed) = seeds.pop_front() {
        if cells[seed] != Cell::Free {
            continue;
        }
        let row = seed - seed % width;
        let left = (row..seed).rfind(|&cell| cells[cell] != Cell::Free).map_or(row, |blocked| blocked + 1);
        let right = (seed..row + width).find(|&cell| cells[cell] != Cell::Free).unwrap_or(row + width);
        cells[left..right].fill(Cell::Occupied);
        (left..right).for_each(&mut visit);
        for first in
            [left.checked_sub(width), Some(left + width).filter(|&above| above < cells.len())].into_iter().flatten()
        {
            let starts_run =
                |&cell: &usize| cells[cell] == Cell::Free && (cell == first || cells[cell - 1] != Cell::Free);
            seeds.extend((first..first + right - left).filter(starts_run));
        }
    }
}
