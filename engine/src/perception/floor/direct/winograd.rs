//! Winograd's transforms, under which a 3 x 3 convolution of a 4 x 4 tile takes 36 products in place of 144
//! (Lavin and Gray, "Fast algorithms for convolutional neural networks", 2016).
//!
//! Transformed features have a column for each tile and a row for each of its 36 terms.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8};

use super::convolution::LANES;
use super::{Convolution, Features, Shape};

/// The side of a tile, and of the patch that it is worked out from.
const TILE: usize = 4;
const PATCH: usize = TILE + 2;

/// The shape of some features once transformed; `None` if they are not made of whole tiles and vectors.
pub(super) fn transformed(Shape { width, height, channels }: Shape) -> Option<Shape> {
    let fits = width.is_multiple_of(TILE) && height.is_multiple_of(TILE) && channels.is_multiple_of(LANES);
    fits.then_some(Shape { width: width * height / (TILE * TILE), height: PATCH * PATCH, channels })
}

/// What a 3 x 3 convolution becomes: one of a single pixel for each term.
pub(super) fn products(weights: &[f32], biases: &[f32]) -> Option<Vec<Convolution>> {
    const SHARES: [[f32; 3]; PATCH] =
        [[6.0, 0.0, 0.0], [-4.0, -4.0, -4.0], [-4.0, 4.0, -4.0], [1.0, 2.0, 4.0], [1.0, -2.0, 4.0], [0.0, 0.0, 24.0]];
    let product = |term: usize| {
        let share = |place: usize| SHARES[term / PATCH][place / 3] * SHARES[term % PATCH][place % 3];
        let weight = |kernel: &[f32; 9]| (0..9).map(|place| kernel[place] * share(place)).sum::<f32>() / (24.0 * 24.0);
        // This term alone goes into every pixel of the tile unchanged.
        let biases: Vec<f32> = biases.iter().map(|&bias| if term == PATCH + 1 { bias } else { 0.0 }).collect();
        Convolution::new(&weights.as_chunks().0.iter().map(weight).collect::<Vec<_>>(), &biases, 1, 1)
    };
    (0..PATCH * PATCH).map(product).collect()
}

pub(super) fn transform(pixels: &Features, terms: &mut Features) {
    dispatch!(Level::new(), simd => transform_with(simd, pixels, terms));
}

pub(super) fn restore(terms: &Features, pixels: &mut Features, least: f32) {
    dispatch!(Level::new(), simd => restore_with(simd, terms, pixels, least));
}

#[allow(clippy::needless_range_loop)]
#[inline(always)]
fn transform_with<S: Simd>(simd: S, pixels: &Features, terms: &mut Features) {
    let (Shape { width, channels, .. }, stride) = (pixels.shape, pixels.stride());
    for tile in 0..terms.shape.width {
        let corner = tile * TILE / width * TILE * stride + tile * TILE % width * channels;
        for channel in (0..channels).step_by(LANES) {
            let mut rows = [[f32x8::splat(simd, 0.0); PATCH]; PATCH];
            for y in 0..PATCH {
                for x in 0..PATCH {
                    rows[y][x] = f32x8::from_slice(
                        simd,
                        &pixels.values[corner + y * stride + x * channels + channel..][..LANES],
                    );
                }
                rows[y] = to_terms(rows[y]);
            }
            for x in 0..PATCH {
                let column = to_terms([rows[0][x], rows[1][x], rows[2][x], rows[3][x], rows[4][x], rows[5][x]]);
                for y in 0..PATCH {
                    let start = terms.start_of(tile, y * PATCH + x) + channel;
                    column[y].store_slice(&mut terms.values[start..][..LANES]);
                }
            }
        }
    }
}

#[allow(clippy::needless_range_loop)]
#[inline(always)]
fn restore_with<S: Simd>(simd: S, terms: &Features, pixels: &mut Features, least: f32) {
    let Shape { width, channels, .. } = pixels.shape;
    for tile in 0..terms.shape.width {
        let (left, top) = (tile * TILE % width, tile * TILE / width * TILE);
        for channel in (0..channels).step_by(LANES) {
            let mut rows = [[f32x8::splat(simd, 0.0); TILE]; PATCH];
            for y in 0..PATCH {
                let mut row = [f32x8::splat(simd, 0.0); PATCH];
                for x in 0..PATCH {
                    row[x] = f32x8::from_slice(
                        simd,
                        &terms.values[terms.start_of(tile, y * PATCH + x) + channel..][..LANES],
                    );
                }
                rows[y] = to_pixels(row);
            }
            for x in 0..TILE {
                let column = to_pixels([rows[0][x], rows[1][x], rows[2][x], rows[3][x], rows[4][x], rows[5][x]]);
                for y in 0..TILE {
                    let start = pixels.start_of(left + x, top + y) + channel;
                    column[y].max(least).store_slice(&mut pixels.values[start..][..LANES]);
                }
            }
        }
    }
}

#[inline(always)]
fn to_terms<S: Simd>([a, b, c, d, e, f]: [f32x8<S>; PATCH]) -> [f32x8<S>; PATCH] {
    let (even, odd, near_even, near_odd) = (c.mul_add(-4.0, e), b.mul_add(-4.0, d), e - c, d - b);
    let (first, last) = ((a - c).mul_add(4.0, near_even), near_odd.mul_add(-4.0, f - d));
    [first, even + odd, even - odd, near_odd.mul_add(2.0, near_even), near_odd.mul_add(-2.0, near_even), last]
}

#[inline(always)]
fn to_pixels<S: Simd>([a, b, c, d, e, f]: [f32x8<S>; PATCH]) -> [f32x8<S>; TILE] {
    let (sum, gap, far_sum, far_gap) = (b + c, b - c, d + e, d - e);
    [a + sum + far_sum, far_gap.mul_add(2.0, gap), far_sum.mul_add(4.0, sum), far_gap.mul_add(8.0, gap + f)]
}
