//! A picture as a JPEG holds it: brightness (luma), and two differences of colour (chroma) that may have fewer pixels.
//!
//! Most detectors read only the luma. Red, green and blue are worked out just for the pixels that are asked for.

use fearless_simd::{Level, dispatch};
use image::RgbImage;

use super::Plane;
use super::shrinker::{Shrinker, Sum};
use crate::primitives::reused;

/// The chroma of a grey.
const NEUTRAL: f32 = 128.0;

/// The three planes.
#[derive(Clone, Debug)]
pub(crate) struct YCbCr {
    pub luma: Plane,
    /// Towards blue, and towards red.
    pub chroma: [Plane; 2],
    /// How many times the chroma's width and height have been halved.
    pub halvings: [u32; 2],
}

impl YCbCr {
    pub fn from_rgb(rgb: &RgbImage) -> Self {
        let [mut luma, mut blue, mut red] = [(); 3].map(|()| Plane::new(rgb.width(), rgb.height()));
        dispatch!(Level::new(), _ => separate(rgb.as_chunks().0, &mut luma, &mut blue, &mut red));
        Self { luma, chroma: [blue, red], halvings: [0; 2] }
    }

    /// A pixel's chroma, which is zero for a grey.
    #[inline(always)]
    pub fn chroma_at(&self, x: usize, y: usize) -> [f32; 2] {
        let [blue, red] = &self.chroma;
        let index = (y >> self.halvings[1]) * blue.width() as usize + (x >> self.halvings[0]);
        [f32::from(blue.as_raw()[index]) - NEUTRAL, f32::from(red.as_raw()[index]) - NEUTRAL]
    }

    /// In red, green and blue at any size, each pixel the mean of those that it covers.
    pub fn resized(&self, (width, height): (u32, u32)) -> RgbImage {
        let most_covered = |from: u32, to: u32| u64::from(from.div_ceil(to.max(1)));
        let area = most_covered(self.luma.width(), width) * most_covered(self.luma.height(), height);
        // Small sums fit in 16 bits, of which a vector holds twice as many.
        if area <= 256 { self.averaged::<u16>(width, height) } else { self.averaged::<f32>(width, height) }
    }

    fn averaged<T: Sum>(&self, width: u32, height: u32) -> RgbImage {
        let mut small: RgbImage = reused::black(width, height);
        let mut planes = [&self.luma, &self.chroma[0], &self.chroma[1]].map(|plane| Shrinker::<T>::new(plane, width));
        for (y, line) in (0..).zip(small.chunks_exact_mut((width as usize * 3).max(1))) {
            dispatch!(Level::new(), _ => {
                for plane in &mut planes {
                    plane.read_row(y, height);
                }
                combine(&planes[0].means, &planes[1].means, &planes[2].means, line.as_chunks_mut().0);
            });
        }
        small
    }
}

/// Red, green and blue from luma and chroma. Being linear, it also serves for sums and differences of them.
#[inline(always)]
pub(crate) fn to_rgb(luma: f32, [blue, red]: [f32; 2]) -> [f32; 3] {
    [luma + 1.402 * red, luma - 0.344_136 * blue - 0.714_136 * red, luma + 1.772 * blue]
}

/// The nearest level from 0 to 255, in arithmetic that can be vectorised as a saturating cast cannot.
#[inline(always)]
fn to_level(value: f32) -> u8 {
    // Adding this leaves the rounded value in a float's low bits.
    const ROUNDER: f32 = (1 << 23) as f32;
    let value = if value > 0.0 { value } else { 0.0 };
    (if value < 255.0 { value } else { 255.0 } + ROUNDER).to_bits() as u8
}

#[inline(always)]
fn separate(colours: &[[u8; 3]], luma: &mut [u8], blues: &mut [u8], reds: &mut [u8]) {
    const MIDDLE: u16 = 128 * 256 + 127;
    for at in 0..colours.len().min(luma.len()).min(blues.len()).min(reds.len()) {
        let (red, green, blue) = (u16::from(colours[at][0]), u16::from(colours[at][1]), u16::from(colours[at][2]));
        luma[at] = ((77 * red + 150 * green + 29 * blue + 128) >> 8) as u8;
        blues[at] = ((MIDDLE + 128 * blue - 43 * red - 85 * green) >> 8) as u8;
        reds[at] = ((MIDDLE + 128 * red - 107 * green - 21 * blue) >> 8) as u8;
    }
}

#[inline(always)]
fn combine(luma: &[f32], blues: &[f32], reds: &[f32], colours: &mut [[u8; 3]]) {
    for at in 0..colours.len().min(luma.len()).min(blues.len()).min(reds.len()) {
        let [red, green, blue] = to_rgb(luma[at], [blues[at] - NEUTRAL, reds[at] - NEUTRAL]);
        colours[at] = [to_level(red), to_level(green), to_level(blue)];
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::primitives::picture::covered;

    proptest! {
        #![proptest_config(crate::testing::seeded(96))]

        #[test]
        fn each_new_pixel_is_the_mean_of_those_that_it_covers(
            from in (1..40u32, 1..40u32), to in (0..50u32, 0..50u32), seed: u64,
        ) {
            let mut random = rand_pcg::Pcg32::seed_from_u64(seed);
            let rgb = RgbImage::from_fn(from.0, from.1, |_, _| image::Rgb(random.random()));
            for (x, y, found) in YCbCr::from_rgb(&rgb).resized(to).enumerate_pixels() {
                let (columns, rows) = (covered(x, to.0, from.0), covered(y, to.1, from.1));
                let pixels: Vec<_> = rows.flat_map(|y| columns.clone().map(move |x| (x as u32, y as u32))).collect();
                for part in 0..3 {
                    let mean = pixels.iter().map(|&at| f32::from(rgb[at][part])).sum::<f32>() / pixels.len() as f32;
                    prop_assert!((f32::from(found[part]) - mean).abs() < 2.5, "{found:?} and {mean}");
                }
            }
        }
    }
}
