//! MYNORCA's proximity maps: bounds on the distance from each spot to the nearest obstacle.
//! The odometry's frame, in metres.

use std::sync::{Arc, OnceLock};

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16};

use super::occupancy::{CELL, Occupancy, OccupancyMap};
use crate::primitives::geometry::Point;
use crate::primitives::{Grid, Reused, reused};

/// Distances are exact up to here, and no larger one is told apart.
pub const REACH: f64 = 0.7;

/// The two bounds, for one state of the occupancy map.
#[derive(Clone, Debug)]
pub struct Proximity {
    /// The distances to `obstacles`, once they have been asked for. In most ticks, those to the uninflated ones are not.
    upper: OnceLock<Reused<Grid<f32>>>,
    obstacles: Vec<Point>,
    occupancy: Arc<Reused<Grid<Occupancy>>>,
}

impl Proximity {
    /// The bounds for a map as it stands.
    pub fn of(map: &OccupancyMap) -> Self {
        Self::around(map, map.obstacles())
    }

    /// The same with other obstacles in place of the map's own.
    pub(crate) fn around(map: &OccupancyMap, obstacles: &[Point]) -> Self {
        Self { upper: OnceLock::new(), obstacles: obstacles.to_vec(), occupancy: map.occupancy.clone() }
    }

    /// The bounds with more obstacles.
    pub(crate) fn with(&self, more: &[Point]) -> Self {
        let mut upper = distances(&self.occupancy, more);
        upper.values.iter_mut().zip(&self.distances().values).for_each(|(new, old)| *new = new.min(*old));
        Self { upper: upper.into(), obstacles: Vec::new(), occupancy: self.occupancy.clone() }
    }

    /// Adds obstacles that may not be real, and so are never nearer than `least`.
    pub(super) fn squeeze_at(&mut self, spots: &[Point], least: f64) {
        if !spots.is_empty() {
            let mut upper = distances(&self.occupancy, spots);
            let pairs = upper.values.iter_mut().zip(&self.distances().values);
            pairs.for_each(|(new, old)| *new = old.min(new.max(least as f32)));
            self.upper = upper.into();
        }
    }

    /// The distance to the nearest thing seen, which takes all that is unknown to be free.
    #[inline]
    pub fn upper(&self, point: Point) -> f64 {
        self.distances().interpolate(point).unwrap_or(REACH)
    }

    #[inline]
    fn distances(&self) -> &Grid<f32> {
        self.upper.get_or_init(|| distances(&self.occupancy, &self.obstacles))
    }

    /// The distance to the nearest cell not seen to be free, which takes all that is unknown to be occupied.
    /// It is needed at few spots, so it is found on demand, and only as far as `enough`.
    pub fn lower(&self, point: Point, enough: f64) -> f64 {
        let upper = self.upper(point);
        if self.occupancy.index(point).is_none() {
            return 0.0;
        }
        let unfree = self
            .occupancy
            .indices_near(point, upper.min(enough))
            .filter(|&index| self.occupancy.values[index] != Occupancy::Free);
        unfree.map(|index| (self.occupancy.centre(index) - point).norm()).fold(upper.min(enough), f64::min)
    }

    /// The occupancy that the bounds come from.
    pub fn occupancy(&self) -> &Grid<Occupancy> {
        &self.occupancy
    }

    /// Whether the cell under a point has been seen to be floor.
    #[inline]
    pub fn is_seen_free(&self, point: Point) -> bool {
        self.occupancy.get(point) == Some(Occupancy::Free)
    }
}

/// The distance from each cell of a map to the nearest of some spots, up to [`REACH`].
pub(super) fn distances(map: &Grid<Occupancy>, spots: &[Point]) -> Reused<Grid<f32>> {
    let mut grid = Reused(map.with_values(reused::filled((REACH * REACH) as f32, map.values.len())));
    dispatch!(Level::new(), simd => lower_to_distances(simd, &mut grid, spots));
    grid
}

/// Lowers a grid of squared distances to those from some obstacles, and then takes their roots.
#[inline(always)]
fn lower_to_distances<S: Simd>(simd: S, grid: &mut Grid<f32>, obstacles: &[Point]) {
    /// The side of the square of cells that an obstacle can reach, rounded up to two vectors.
    const SPAN: usize = 32;
    const { assert!(2.0 * REACH / CELL + 2.0 < SPAN as f64) };
    let steps = f32x16::from_fn(simd, |step| step as f32 * CELL as f32);
    for obstacle in obstacles {
        let at = ((obstacle - grid.origin) / CELL).add_scalar(-0.5);
        let first = |middle: f64, count: usize| ((middle - REACH / CELL) as usize).min(count - SPAN);
        let (left, bottom) = (first(at.x, grid.width), first(at.y, grid.height));
        let offset = |cell: usize, middle: f64| ((f64::from(cell as i32) - middle) * CELL) as f32;
        let (west, east) = (steps + offset(left, at.x), steps + offset(left + SPAN / 2, at.x));
        let (west, east, south) = (west * west, east * east, offset(bottom, at.y));
        for row in 0..SPAN {
            let up = (south + row as f32 * CELL as f32).powi(2);
            let halves = grid.values[(bottom + row) * grid.width + left..][..SPAN].split_at_mut(SPAN / 2);
            (west + up).min(f32x16::from_slice(simd, halves.0)).store_slice(halves.0);
            (east + up).min(f32x16::from_slice(simd, halves.1)).store_slice(halves.1);
        }
    }
    for value in &mut grid.values {
        *value = value.sqrt();
    }
}
