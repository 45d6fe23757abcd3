//! A convolution, worked out a tile of pixels and channels at a time so that its sums stay in vector registers.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8, f32x16};

use super::{Features, Shape};

/// Numbers in a vector, and in the wide ones of AVX-512.
pub(super) const LANES: usize = 8;
const WIDE_LANES: usize = 16;

/// A square kernel, with one pixel of padding unless it is a single pixel.
pub(super) struct Convolution {
    size: usize,
    stride: usize,
    /// Output channels in a tile.
    tile: usize,
    is_wide: bool,
    /// From `first_weight` on: by tile, row, column, input channel and output channel.
    weights: Vec<f32>,
    /// It is aligned, so that no load straddles two lines of the cache.
    first_weight: usize,
    biases: Vec<f32>,
}

fn native_lanes<S: Simd>(_: S) -> usize {
    S::f32s::LEN
}

impl Convolution {
    /// From weights by output channel, input channel, row and column. `None` if the outputs do not fill whole tiles.
    pub fn new(weights: &[f32], biases: &[f32], size: usize, stride: usize) -> Option<Self> {
        let has_wide = dispatch!(Level::new(), simd => native_lanes(simd)) == WIDE_LANES;
        let is_wide = has_wide && biases.len().is_multiple_of(WIDE_LANES);
        let tiles: &[usize] = if is_wide { &[48, 32, 16] } else { &[24, 16] };
        let tile = *tiles.iter().find(|&&tile| biases.len().is_multiple_of(tile))?;
        let (area, inputs) = (size * size, weights.len().checked_div(size * size * biases.len())?);
        let mut packed = Vec::<f32>::with_capacity(weights.len() + WIDE_LANES);
        let first_weight = packed.as_ptr().align_offset(WIDE_LANES * size_of::<f32>()).min(WIDE_LANES);
        packed.resize(first_weight, 0.0);
        for first in (0..biases.len()).step_by(tile) {
            for (place, input) in (0..area).flat_map(|place| (0..inputs).map(move |input| (place, input))) {
                packed.extend((first..first + tile).map(|output| weights[(output * inputs + input) * area + place]));
            }
        }
        Some(Self { size, stride, tile, is_wide, weights: packed, first_weight, biases: biases.to_vec() })
    }

    pub fn padding(&self) -> usize {
        usize::from(self.size > 1)
    }

    pub fn shape_after(&self, source: Shape) -> Shape {
        let side = |side: usize| (side + 2 * self.padding() - self.size) / self.stride + 1;
        Shape { width: side(source.width), height: side(source.height), channels: self.biases.len() }
    }

    /// Works out some of the target's rows, and raises each result to `least`.
    pub fn apply(&self, source: &Features, target: &mut Features, rows: Range<usize>, least: f32) {
        // Each tile has as many sums as fit in the registers beside its weights.
        dispatch!(Level::new(), simd => match (self.is_wide, self.tile) {
            (true, 48) => self.in_tiles::<_, f32x16<_>, 4, 3, 48>(simd, source, target, rows, least),
            (true, 32) => self.in_tiles::<_, f32x16<_>, 6, 2, 32>(simd, source, target, rows, least),
            (true, _) => self.in_tiles::<_, f32x16<_>, 8, 1, 16>(simd, source, target, rows, least),
            (false, 24) => self.in_tiles::<_, f32x8<_>, 3, 3, 24>(simd, source, target, rows, least),
            (false, _) => self.in_tiles::<_, f32x8<_>, 6, 2, 16>(simd, source, target, rows, least),
        });
    }

    // Plain loops, since a closure that is not inlined loses the vector instructions chosen at run time.
    #[allow(clippy::needless_range_loop)]
    #[inline(always)]
    fn in_tiles<
        S: Simd,
        V: SimdFloat<S, Element = f32>,
        const PIXELS: usize,
        const VECTORS: usize,
        const TILE: usize,
    >(
        &self,
        simd: S,
        source: &Features,
        target: &mut Features,
        rows: Range<usize>,
        least: f32,
    ) {
        let (width, run) = (target.shape.width, self.size * source.shape.channels);
        let (to_corner, stride) = (self.padding() * source.start_of(0, 0), source.stride());
        let kernels = self.weights[self.first_weight..].as_chunks::<TILE>().0.chunks_exact(self.size * run);
        for (tile, (kernel, biases)) in kernels.zip(self.biases.as_chunks::<TILE>().0).enumerate() {
            let mut first_sums = [V::splat(simd, 0.0); VECTORS];
            for vector in 0..VECTORS {
                first_sums[vector] = V::from_slice(simd, &biases[vector * V::LEN..][..V::LEN]);
            }
            let (mut x, mut y) = (0, rows.start);
            while y < rows.end {
                let (mut corners, mut places) = ([0; PIXELS], [0; PIXELS]);
                for pixel in 0..PIXELS {
                    // A tile runs on into the next row, or at the very end repeats some of the last.
                    let row = y.min(rows.end - 1);
                    corners[pixel] = source.start_of(x * self.stride, row * self.stride) - to_corner;
                    places[pixel] = target.start_of(x, row) + tile * TILE;
                    (x, y) = if x + 1 < width { (x + 1, y) } else { (0, y + 1) };
                }
                let mut sums = [first_sums; PIXELS];
                for row in 0..self.size {
                    let (mut inputs, weights) = ([&source.values[..run]; PIXELS], &kernel[row * run..][..run]);
                    for pixel in 0..PIXELS {
                        inputs[pixel] = &source.values[corners[pixel] + row * stride..][..run];
                    }
                    for at in 0..run {
                        for pixel in 0..PIXELS {
                            let input = V::splat(simd, inputs[pixel][at]);
                            for vector in 0..VECTORS {
                                let weight = V::from_slice(simd, &weights[at][vector * V::LEN..][..V::LEN]);
                                sums[pixel][vector] = weight.mul_add(input, sums[pixel][vector]);
                            }
                        }
                    }
                }
                for pixel in 0..PIXELS {
                    let outputs = &mut target.values[places[pixel]..][..TILE];
                    for vector in 0..VECTORS {
                        sums[pixel][vector].max(least).store_slice(&mut outputs[vector * V::LEN..][..V::LEN]);
                    }
                }
            }
        }
    }
}
