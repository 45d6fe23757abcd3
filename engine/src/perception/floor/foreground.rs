//! Tells a thing that hides the nearest floor from the floor itself, misjudged, by whether the picture has changed there.

use image::RgbImage;

use super::{BodyMask, COLUMNS, FloorEnd, ROWS};

/// So many of the small picture's lowest rows are compared.
const DEPTH: usize = 8;
/// Their mean colour is the same as before if it differs by no more than this many levels.
const SAME: u32 = 12;

/// The mean colour at the bottom of each column, for as long as that is taken to be floor.
#[derive(Debug, Default)]
pub(in crate::perception) struct Foreground(Vec<Option<[u32; 3]>>);

impl Foreground {
    /// Marks as blank each end at the bottom of a picture, of some `height`, where the floor's colour has changed only gradually.
    pub fn mark_blanks(&mut self, small: &RgbImage, body: &BodyMask, height: u32, boundary: &mut [FloorEnd]) {
        self.0.resize(COLUMNS, None);
        let pixels = small.as_chunks::<3>().0;
        for (column, (end, floor)) in boundary.iter_mut().zip(&mut self.0).enumerate() {
            let rows = body.rows_above(column).saturating_sub(DEPTH)..body.rows_above(column);
            let is_low = end.row * ROWS as f64 / f64::from(height) > (rows.start + DEPTH / 2) as f64;
            let mut sum = [0; 3];
            for row in rows {
                sum.iter_mut().zip(pixels[row * COLUMNS + column]).for_each(|(sum, level)| *sum += u32::from(level));
            }
            if let Some(floor) = floor.filter(|_| is_low) {
                end.is_blank = (0..3).all(|part| sum[part].abs_diff(floor[part]) <= SAME * DEPTH as u32);
            }
            if !is_low || (end.is_blank && floor.is_some()) {
                *floor = Some(sum);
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
        let pictures = [(60, 480.0), (60, 200.0), (68, 480.0), (76, 480.0), (100, 480.0), (100, 480.0)];
        assert_eq!(pictures.map(|(level, row)| is_blank(level, row)), [false, false, true, true, false, false]);
    }
}
