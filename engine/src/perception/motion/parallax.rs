//! Tests the mask by parallax. A band of pixels is compared with an earlier picture twice: as floor, and as something
//! standing at the band's lowest row. The mask is overruled only where one fits far better than the other.

use super::camera_step::Surface;
use super::warp::Warp;
use crate::perception::floor::{BodyMask, COLUMNS, Mask, ROWS};

/// Rows in a band. Parallax grows from nothing at the foot, so a lower band would show none.
const BAND: usize = 12;
/// One supposition must leave this many times the other's squared error.
const DECISIVE: f32 = 4.0;
/// The squared error that noise and resampling leave in each pixel.
const NOISE: f32 = 3.0;
/// Columns judged together. Nothing narrower is ever taken for a mark on the floor, so legs are safe.
const STRIP: usize = 6;
/// Beyond one over this distance there is too little parallax.
const LEAST_NEARNESS: f32 = 1.0 / 2.2;
/// Feet within a strip may differ by this many rows.
const RAGGED: usize = 6;
/// Feet of missed obstacles are tried at every so many rows.
const FOOT_SPACING: usize = 4;

/// Squared errors, as floor and as upright.
#[derive(Clone, Copy, Default)]
struct Errors {
    floor: f32,
    upright: f32,
    pixels: f32,
}

impl Errors {
    fn is_flat(&self) -> bool {
        self.upright > DECISIVE * (self.floor + NOISE * self.pixels)
    }

    /// Stopping for nothing is the likelier mistake here, since a shining floor does not move as floor. So this asks for more.
    fn is_upright(&self) -> bool {
        self.floor > 2.0 * DECISIVE * (self.upright + NOISE * self.pixels)
    }
}

pub(super) fn correct(warp: &Warp, body: &BodyMask, mask: &mut Mask) {
    for left in (0..=COLUMNS - STRIP).step_by(STRIP / 2) {
        while flatten(warp, body, mask, left) {}
    }
    for left in (0..=COLUMNS - STRIP).step_by(STRIP) {
        raise(warp, body, mask, left);
    }
}

/// If what ends a strip moves as floor, makes the lower part of its band floor. The upper part may hold a real foot.
fn flatten(warp: &Warp, body: &BodyMask, mask: &mut Mask, left: usize) -> bool {
    let feet: [usize; STRIP] = std::array::from_fn(|offset| mask.foot(left + offset).unwrap_or(0));
    let (highest, lowest) =
        feet.iter().fold((ROWS, 0), |(highest, lowest), &foot| (foot.min(highest), foot.max(lowest)));
    // Each half of the strip must show it, or a box beside a rug would go with the rug.
    let is_flat = |half: usize| {
        errors(warp, body, (half..half + STRIP / 2).map(|offset| (left + offset, feet[offset])))
            .is_some_and(|errors| errors.is_flat())
    };
    if lowest - highest > RAGGED || !is_flat(0) || !is_flat(STRIP / 2) {
        return false;
    }
    for (offset, foot) in feet.into_iter().enumerate() {
        (foot - BAND / 2..=foot).for_each(|row| mask.set(left + offset, row, 1.0));
    }
    true
}

/// If something in a strip's floor moves as an upright thing, ends the floor at its foot.
fn raise(warp: &Warp, body: &BodyMask, mask: &mut Mask, left: usize) {
    let columns = left..left + STRIP;
    let first = columns.clone().filter_map(|column| mask.foot(column)).max().unwrap_or(0) + BAND;
    // Most of the floor moves as floor, which a few of its pixels are enough to show.
    let is_suspect = |row: usize| {
        let is_off = |column: usize| {
            warp.now.slope(column, row).norm_squared() > 4.0 * NOISE
                && warp
                    .change(column, row, Surface::Floor)
                    .is_some_and(|change| change * change > 8.0 * DECISIVE * NOISE)
        };
        columns.clone().skip(row % 2).step_by(2).any(is_off)
    };
    let suspects: [bool; ROWS] = std::array::from_fn(|row| row + BAND > first && is_suspect(row));
    let feet = (first..ROWS).step_by(FOOT_SPACING);
    let tried = feet
        .filter(|&foot| suspects[foot + 1 - BAND..=foot].iter().filter(|&&suspect| suspect).count() >= BAND / 4)
        .filter_map(|foot| {
            errors(warp, body, columns.clone().map(|column| (column, foot)))
                .filter(Errors::is_upright)
                .map(|errors| (foot, errors))
        });
    if let Some((foot, _)) = tried.min_by(|a, b| (a.1.upright / a.1.floor).total_cmp(&(b.1.upright / b.1.floor))) {
        columns.for_each(|column| (foot + 1 - BAND..=foot).for_each(|row| mask.set(column, row, 0.0)));
    }
}

/// The errors of the bands above some feet; `None` if they are too far off, or were partly out of view.
fn errors(warp: &Warp, body: &BodyMask, feet: impl Iterator<Item = (usize, usize)>) -> Option<Errors> {
    let mut errors = Errors::default();
    for (column, foot) in feet {
        let upright = warp.step.standing_at(column, foot);
        if foot < BAND || matches!(upright, Surface::Upright(nearness) if nearness < LEAST_NEARNESS) {
            return None;
        }
        for row in foot + 1 - BAND..=foot {
            if body.hides(column, row) {
                return None;
            }
            errors.floor += warp.change(column, row, Surface::Floor)?.powi(2);
            errors.upright += warp.change(column, row, upright)?.powi(2);
            errors.pixels += 1.0;
        }
    }
    Some(errors)
}
