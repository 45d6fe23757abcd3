//! Tests the mask by parallax. A band of pixels is compared with an earlier picture twice: as floor, and as something
//! standing at the band's lowest row. The mask is overruled only where one fits far better than the other.

use super::camera_step::Surface;
use super::warp::Warp;
use crate::perception::floor::{BodyMask, COLUMNS, Mask, ROWS};

/// Rows in a band. Parallax grows from nothing at the foot, so a lower band would show none.
const BAND: usize = 12;
/// One supposition must leave this many times the other's squared error.
const DECISIVE: f32 = 4.0;
/// Stopping for nothing is the likelier mistake, since a shining floor does not move as floor. So an upright needs more.
const DECISIVELY_UPRIGHT: f32 = 2.0 * DECISIVE;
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
    // Above these rows no band is near enough to be tried.
    let nearest = (first..ROWS).step_by(FOOT_SPACING).find(|&foot| standing_near(warp, left, foot).is_some());
    let (first, mut suspects) = (nearest.unwrap_or(ROWS + BAND), [false; ROWS]);
    suspects.iter_mut().enumerate().skip(first + 1 - BAND).for_each(|(row, suspect)| *suspect = is_suspect(row));
    // Bands overlap, so each row's error as floor is kept. It is not a number where the row cannot be compared.
    let (mut as_floor, mut best) = ([None; ROWS], None::<(usize, f32)>);
    for foot in (first..ROWS).step_by(FOOT_SPACING) {
        let band = foot + 1 - BAND..foot + 1;
        if suspects[band.clone()].iter().filter(|&&suspect| suspect).count() < BAND / 4 {
            continue;
        }
        let error = |column: usize, row: usize, surface: Surface| {
            warp.change(column, row, surface)
                .filter(|_| !body.hides(column, row))
                .map_or(f32::NAN, |change| change * change)
        };
        let of_row = |row: usize| columns.clone().map(|column| error(column, row, Surface::Floor)).sum::<f32>();
        let floor: f32 = band.clone().map(|row| *as_floor[row].get_or_insert_with(|| of_row(row))).sum();
        // Most bands are far over this after a column or two.
        let allowed = floor / DECISIVELY_UPRIGHT - NOISE * (BAND * STRIP) as f32;
        let add_column = |sum: f32, column: usize| {
            let surface = standing_near(warp, column, foot).filter(|_| allowed > 0.0)?;
            Some(sum + band.clone().map(|row| error(column, row, surface)).sum::<f32>()).filter(|&sum| sum < allowed)
        };
        if let Some(share) = columns.clone().try_fold(0.0, add_column).map(|upright| upright / floor)
            && best.is_none_or(|(_, least)| share < least)
        {
            best = Some((foot, share));
        }
    }
    if let Some((foot, _)) = best {
        columns.for_each(|column| (foot + 1 - BAND..=foot).for_each(|row| mask.set(column, row, 0.0)));
    }
}

/// Something that stands at a foot; `None` if it would be too far off to show parallax.
fn standing_near(warp: &Warp, column: usize, foot: usize) -> Option<Surface> {
    let is_far = |upright: &Surface| matches!(upright, Surface::Upright(nearness) if *nearness < LEAST_NEARNESS);
    Some(warp.step.standing_at(column, foot)).filter(|upright| foot >= BAND && !is_far(upright))
}

/// The errors of the bands above some feet; `None` if they are too far off, or were partly out of view.
fn errors(warp: &Warp, body: &BodyMask, feet: impl Iterator<Item = (usize, usize)>) -> Option<Errors> {
    let mut errors = Errors::default();
    for (column, foot) in feet {
        let upright = standing_near(warp, column, foot)?;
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
