//! Each column's confidence: the probability that the floor really runs as far as the mask says, or nearly.
//!
//! It is a logistic function of how much the mask doubts the floor that it claims. `training/confidence.py` fits the
//! numbers, so that of the columns with a confidence of 0.9, nine in ten are right.

use super::{Mask, ROWS};

/// A column is right if the floor ends no more than this many rows short of where it says.
const TOLERANCE: usize = 3;
/// The logit is `BASE`, and these weights on the logarithms of the two doubts, each with `LEAST_DOUBT` added.
const BASE: f32 = -0.65;
const BY_TOTAL_DOUBT: f32 = 0.04;
const BY_WORST_DOUBT: f32 = -1.65;
const LEAST_DOUBT: f32 = 0.005;

pub(super) fn of_column(mask: &Mask, column: usize) -> f32 {
    let claimed = mask.foot(column).map_or(0, |foot| foot + 1) + TOLERANCE..ROWS;
    if claimed.is_empty() {
        return 1.0;
    }
    let doubts = claimed.map(|row| 1.0 - mask.at(column, row));
    let (total, worst) = doubts
        .fold((0.0_f32, 0.0_f32), |(total, worst), doubt| (total + doubt, if doubt > worst { doubt } else { worst }));
    let logit = BASE + BY_TOTAL_DOUBT * (total + LEAST_DOUBT).ln() + BY_WORST_DOUBT * (worst + LEAST_DOUBT).ln();
    1.0 / (1.0 + (-logit).exp())
}
