//! Each small pixel's probability of being floor, and the boundary that follows from that.
//! Rows count down from the top edge.

use super::{COLUMNS, ROWS};
use crate::primitives::picture::covered;
use crate::primitives::{Reused, reused};

/// Floor is what is likelier than not to be floor.
pub(super) const THRESHOLD: f32 = 0.5;
/// The rows on each side of the boundary whose doubt counts towards its uncertainty.
const DOUBT_REACH: usize = 8;
/// A speck on the floor, which is no obstacle, is no taller than this many rows.
const SPECK_ROWS: usize = 3;
/// It is also no less likely than this to be floor.
const SPECK_PROBABILITY: f32 = 0.2;

/// Probabilities on a grid of [`COLUMNS`] by [`ROWS`], whatever the method that gave them.
#[derive(Debug)]
pub(in crate::perception) struct Mask {
    probabilities: Reused<Vec<f32>>,
    /// For each column, one more than its lowest row that is not floor; zero if all of it is floor.
    ends: [u32; COLUMNS],
}

impl Mask {
    /// Takes a method's probabilities, row after row. Where several fall in one cell the least holds, to keep thin legs.
    pub fn new(probabilities: &[f32], (width, height): (u32, u32)) -> Self {
        if (width as usize, height as usize) == (COLUMNS, ROWS) {
            return Self::on_grid(reused::collected(probabilities.iter().copied()));
        }
        let least = |cell: usize| {
            let (columns, rows) = (
                covered((cell % COLUMNS) as u32, COLUMNS as u32, width),
                covered((cell / COLUMNS) as u32, ROWS as u32, height),
            );
            rows.flat_map(|row| &probabilities[row * width as usize..][columns.clone()]).copied().fold(1.0, f32::min)
        };
        Self::on_grid(reused::collected((0..COLUMNS * ROWS).map(least)))
    }

    fn on_grid(probabilities: Vec<f32>) -> Self {
        let mut ends = [0; COLUMNS];
        for (end_here, row) in (1..).zip(probabilities.as_chunks::<COLUMNS>().0) {
            for (end, &probability) in ends.iter_mut().zip(row) {
                *end = if probability < THRESHOLD { end_here } else { *end };
            }
        }
        Self { probabilities: Reused(probabilities), ends }
    }

    /// Takes for floor any speck that the method half believes in and that has floor above it: a glint, or a seam.
    /// A leg is thin too, but it is tall.
    pub fn despeckle(&mut self) {
        for column in 0..COLUMNS {
            while let Some(foot) = self.foot(column).filter(|&foot| foot >= SPECK_ROWS) {
                let rows = foot + 1 - SPECK_ROWS..=foot;
                if self.at(column, foot - SPECK_ROWS) < THRESHOLD
                    || rows.clone().any(|row| self.at(column, row) < SPECK_PROBABILITY)
                {
                    break;
                }
                rows.for_each(|row| self.set(column, row, THRESHOLD));
            }
        }
    }

    pub fn at(&self, column: usize, row: usize) -> f32 {
        self.probabilities[row * COLUMNS + column]
    }

    pub fn set(&mut self, column: usize, row: usize, probability: f32) {
        self.probabilities[row * COLUMNS + column] = probability;
        if probability < THRESHOLD {
            self.ends[column] = self.ends[column].max(row as u32 + 1);
        } else if self.foot(column) == Some(row) {
            self.ends[column] =
                (0..row).rposition(|row| self.at(column, row) < THRESHOLD).map_or(0, |row| row as u32 + 1);
        }
    }

    /// The lowest row of a column that is not floor.
    pub fn foot(&self, column: usize) -> Option<usize> {
        (self.ends[column] as usize).checked_sub(1)
    }

    /// Where the floor that starts at the bottom edge ends, between rows, and the standard deviation of that.
    pub fn end(&self, column: usize) -> (f32, f32) {
        let Some(foot) = self.foot(column) else { return (0.0, 0.0) };
        let at = |row: usize| self.at(column, row);
        // Each row near the boundary is a coin toss of its own, but the tosses mostly fall together.
        let near = foot.saturating_sub(DOUBT_REACH)..(foot + DOUBT_REACH).min(ROWS);
        let sigma = near.map(|row| at(row) * (1.0 - at(row))).sum();
        if foot == ROWS - 1 {
            (ROWS as f32, sigma)
        } else {
            (foot as f32 + 0.5 + (THRESHOLD - at(foot)) / (at(foot + 1) - at(foot)), sigma)
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(64))]

        #[test]
        fn the_foot_follows_every_change(changes in prop::collection::vec((0..12usize, 0.0..1.0f32), 0..40)) {
            let mut mask = Mask::new(&[1.0], (1, 1));
            for (row, probability) in changes {
                mask.set(3, row, probability);
                prop_assert_eq!(mask.foot(3), (0..ROWS).rfind(|&row| mask.at(3, row) < THRESHOLD));
            }
        }
    }

    fn end(probability: impl Fn(usize) -> f32) -> (f32, f32) {
        Mask::new(&Vec::from_iter((0..ROWS).map(probability)), (1, ROWS as u32)).end(5)
    }

    #[test]
    fn floor_must_start_at_the_bottom_edge_and_ends_between_rows() {
        assert_eq!(end(|_| 1.0), (0.0, 0.0));
        assert_eq!(end(|row| f32::from(row != 40)), (41.0, 0.0));
        assert_eq!(end(|row| f32::from(row != ROWS - 1)), (ROWS as f32, 0.0));
    }

    #[test]
    fn a_faint_speck_does_not_end_the_floor_but_a_faint_leg_or_a_sure_speck_does() {
        for (rows, probability, foot) in [(60..62, 0.3, None), (50..62, 0.3, Some(61)), (60..62, 0.05, Some(61))] {
            let column: Vec<f32> = (0..ROWS).map(|row| if rows.contains(&row) { probability } else { 1.0 }).collect();
            let mut mask = Mask::new(&column, (1, ROWS as u32));
            mask.despeckle();
            assert_eq!(mask.foot(5), foot);
        }
    }

    #[test]
    fn a_boundary_that_fades_in_is_in_the_same_place_but_less_certain() {
        let (row, sigma) = end(|row| ((row as f32 - 34.5) / 12.0).clamp(0.0, 1.0));
        assert!((row - 41.0).abs() < 1e-4 && sigma > 1.5, "{row} {sigma}");
    }
}
