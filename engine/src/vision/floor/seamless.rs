//! The network sometimes ends the floor in the middle of a plain carpet, above all between near jambs, where it expects
//! a shut door. Whatever stands on the floor shows an edge at its foot, so a doubtful end without one is moved up.

use image::RgbImage;
use nalgebra::Vector3;

use super::mask::THRESHOLD;
use super::{COLUMNS, Mask, ROWS};

/// An edge is a step of this share of the brightness over two rows, and this many levels more.
const EDGE: (f32, f32) = (0.05, 1.5);
/// Lamps and the lens shade a floor by this share at most over the rows in doubt.
const SHADING: f32 = 0.15;
/// Where the network is on average surer than this that there is no floor, it is believed with no edge, unless
/// the same surface goes on above as floor.
const SURE: f32 = 0.06;
/// A shorter stretch is left to the refinement in the full picture.
const LEAST_ROWS: usize = 3;
/// Only in so many rows from the bottom edge is the floor extended sideways. Farther off, edges are too faint.
const NEAR_ROWS: usize = 24;

/// Takes for floor what continues the floor with no edge, in a picture of the mask's size.
pub(super) fn extend(mask: &mut Mask, small: &RgbImage) {
    (ROWS - NEAR_ROWS..ROWS).for_each(|row| extend_sideways(mask, small, row));
    extend_upwards(mask, small);
}

/// Beside a near jamb the network can refuse whole columns, which then have no floor of their own to go on from.
fn extend_sideways(mask: &mut Mask, small: &RgbImage, row: usize) {
    let colour = |column: usize| {
        let at = |row: usize| Vector3::from(small.get_pixel(column as u32, row.min(ROWS - 1) as u32).0.map(f32::from));
        (at(row - 2) + at(row - 1) + at(row) + at(row + 1)) / 4.0
    };
    for backwards in [false, true] {
        let column_at = |step: usize| if backwards { COLUMNS - 1 - step } else { step };
        let mut floor = None;
        for step in 2..COLUMNS {
            let (column, behind) = (column_at(step), column_at(step - 2));
            if mask.at(column, row) >= THRESHOLD {
                floor = Some(column);
                continue;
            }
            floor = floor.filter(|&floor| is_one_surface(colour(column), colour(behind), colour(floor)));
            floor.iter().for_each(|_| mask.set(column, row, THRESHOLD));
        }
    }
}

/// Whether a colour has no edge between it and the one two pixels back, and is only a shade of the floor's.
fn is_one_surface(here: Vector3<f32>, back: Vector3<f32>, floor: Vector3<f32>) -> bool {
    (here - back).amax() < EDGE.0 * back.max() + EDGE.1 && (here - floor).amax() < SHADING * floor.max()
}

fn extend_upwards(mask: &mut Mask, small: &RgbImage) {
    for column in 0..COLUMNS {
        let left = column.clamp(1, COLUMNS - 2) - 1;
        let colour = |row: usize| {
            let three = &small.as_raw()[(row.min(ROWS - 1) * COLUMNS + left) * 3..][..9];
            Vector3::from_fn(|c, _| (f32::from(three[c]) + f32::from(three[c + 3]) + f32::from(three[c + 6])) / 3.0)
        };
        while let Some(foot) = mask.foot(column) {
            let floor = colour(foot + 3);
            let is_seamless = |row: usize| is_one_surface(colour(row), colour(row + 2), floor);
            let in_doubt = |row: &usize| mask.at(column, *row) < THRESHOLD && is_seamless(*row);
            let rows = foot + 1 - (0..=foot).rev().take_while(in_doubt).count()..foot + 1;
            let belief = rows.clone().map(|row| mask.at(column, row)).sum::<f32>() / rows.len().max(1) as f32;
            let has_floor_above =
                rows.start > 0 && mask.at(column, rows.start - 1) >= THRESHOLD && is_seamless(rows.start - 1);
            let is_doubtful = foot + 1 < ROWS && belief >= SURE && rows.len() >= LEAST_ROWS;
            if rows.is_empty() || !(has_floor_above || is_doubtful) || !(is_seamless(foot + 1) && is_seamless(foot + 2))
            {
                break;
            }
            rows.for_each(|row| mask.set(column, row, THRESHOLD));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The foot in a picture of a wall above row 30 and a patch of some level down to row 60, which is not taken for floor.
    fn foot(patch: u8, probability: f32) -> Option<usize> {
        let level = |row| {
            if row < 30 {
                200
            } else if row < 60 {
                patch
            } else {
                80
            }
        };
        let small = RgbImage::from_fn(COLUMNS as u32, ROWS as u32, |_, row| image::Rgb([level(row); 3]));
        let belief = |row| {
            if row < 30 {
                0.0
            } else if row < 60 {
                probability
            } else {
                1.0
            }
        };
        let mut mask = Mask::new((0..ROWS).map(belief).collect(), (1, ROWS as u32));
        extend(&mut mask, &small);
        mask.foot(40)
    }

    #[test]
    fn the_near_floor_goes_on_sideways_as_far_as_a_jamb() {
        let belief = |cell: usize| f32::from(cell % COLUMNS >= 60);
        let mut mask = Mask::new((0..COLUMNS * ROWS).map(belief).collect(), (COLUMNS as u32, ROWS as u32));
        let level = |column| if column < 30 { 60 } else { 80 };
        extend(&mut mask, &RgbImage::from_fn(COLUMNS as u32, ROWS as u32, |column, _| image::Rgb([level(column); 3])));
        assert_eq!([29, 31].map(|column| mask.foot(column)), [Some(ROWS - 1), Some(ROWS - NEAR_ROWS - 1)]);
    }

    #[test]
    fn the_bottom_edge_is_floor_only_if_it_runs_on_into_floor() {
        for (floor_rows, foot) in [(40..80, Some(39)), (0..0, Some(ROWS - 1))] {
            let belief = |row| if floor_rows.contains(&row) { 1.0 } else { f32::from(row >= 40) * 0.3 };
            let mut mask = Mask::new((0..ROWS).map(belief).collect(), (1, ROWS as u32));
            let level = |row| if row < 40 { 200 } else { 80 };
            extend(&mut mask, &RgbImage::from_fn(COLUMNS as u32, ROWS as u32, |_, row| image::Rgb([level(row); 3])));
            assert_eq!(mask.foot(40), foot);
        }
    }

    #[test]
    fn only_a_doubtful_end_with_no_edge_moves_up_to_the_next_edge() {
        assert_eq!(foot(80, 0.3), Some(29));
        assert_eq!(foot(70, 0.3), Some(59));
        assert_eq!(foot(80, 0.01), Some(59));
    }
}
