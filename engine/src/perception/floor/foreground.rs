//! Tells a thing that hides the nearest floor from the floor itself, misjudged, by whether the picture has changed there.

use image::RgbImage;

use super::{BodyMask, COLUMNS, FloorEnd, ROWS};

/// So many of the small picture's lowest rows are compared.
const DEPTH: usize = 8;
/// Colours that differ by no more than this many levels are the same.
const SAME: u8 = 12;

/// The colour at the bottom of each column, when that last showed floor.
#[derive(Debug, Default)]
pub(in crate::perception) struct Foreground(Vec<Option<[u8; 3]>>);

impl Foreground {
    /// Marks as blank each end at the bottom of a picture, of some `height`, that still has the floor's colour all round it.
    pub fn mark_blanks(&mut self, small: &RgbImage, body: &BodyMask, height: u32, boundary: &mut [FloorEnd]) {
        self.0.resize(COLUMNS, None);
        for (column, (end, floor)) in boundary.iter_mut().zip(&mut self.0).enumerate() {
            let rows = body.rows_above(column).saturating_sub(DEPTH)..body.rows_above(column);
            let colour = |row: usize| small.get_pixel(column as u32, row as u32).0;
            let is_low = end.row * ROWS as f64 / f64::from(height) > (rows.start + DEPTH / 2) as f64;
            if !is_low {
                *floor = rows.last().map(colour);
            } else if let Some(floor) = *floor {
                end.is_blank = rows.map(colour).all(|it| (0..3).all(|part| it[part].abs_diff(floor[part]) <= SAME));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hidden_floor_is_blank_only_if_it_has_the_colour_that_was_floor() {
        let mut foreground = Foreground::default();
        let mut is_blank = |level: u8, row: f64| {
            let small = RgbImage::from_pixel(COLUMNS as u32, ROWS as u32, image::Rgb([level; 3]));
            let mut boundary = vec![FloorEnd::at(row, 1.0); COLUMNS];
            foreground.mark_blanks(&small, &BodyMask::default(), 480, &mut boundary);
            boundary[7].is_blank
        };
        let pictures = [(60, 480.0), (60, 200.0), (63, 480.0), (90, 480.0), (90, 480.0)];
        assert_eq!(pictures.map(|(level, row)| is_blank(level, row)), [false, false, true, false, false]);
    }
}
