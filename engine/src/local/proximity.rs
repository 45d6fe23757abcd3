//! MYNORCA's proximity maps: bounds on the distance from each spot to the nearest obstacle.
//! The odometry's frame, in metres.

use super::occupancy::{CELL, Occupancy, OccupancyMap};
use crate::geometry::Point;
use crate::grid::Grid;

/// Distances are exact up to here, and no larger one is told apart.
pub const REACH: f64 = 0.7;

/// The two bounds, for one state of the occupancy map.
#[derive(Clone, Debug)]
pub struct Proximity {
    upper: Grid<f32>,
    occupancy: Grid<Occupancy>,
}

impl Proximity {
    /// The bounds for a map as it stands.
    pub fn of(map: &OccupancyMap) -> Self {
        const SPAN: usize = 2 * (REACH / CELL) as usize + 4;
        let mut upper = map.blank((REACH * REACH) as f32);
        let (width, height) = (upper.width, upper.height);
        for obstacle in map.obstacles() {
            let at = ((obstacle - upper.origin) / CELL).add_scalar(-0.5);
            let first = |middle: f64, count: usize| ((middle - REACH / CELL) as usize).min(count - SPAN);
            let (left, bottom) = (first(at.x, width), first(at.y, height));
            let square = |cell: usize, middle: f64| ((cell as f64 - middle) * CELL).powi(2) as f32;
            let across: [f32; SPAN] = std::array::from_fn(|column| square(left + column, at.x));
            for row in bottom..bottom + SPAN {
                let up = square(row, at.y);
                for (value, across) in upper.values[row * width + left..][..SPAN].iter_mut().zip(across) {
                    *value = if across + up < *value { across + up } else { *value };
                }
            }
        }
        upper.values.iter_mut().for_each(|value| *value = value.sqrt());
        Self { upper, occupancy: map.grid() }
    }

    /// The distance to the nearest thing seen, which takes all that is unknown to be free.
    #[inline]
    pub fn upper(&self, point: Point) -> f64 {
        self.upper.interpolate(point).unwrap_or(REACH)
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
