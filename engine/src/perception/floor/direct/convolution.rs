//! A convolution, worked out a tile of pixels and channels at a time so that its sums stay in vector registers.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8};

use super::{Features, Shape};

/// Numbers in a vector.
pub(super) const LANES: usize = 8;

/// Aligned, so that no load straddles two lines of the cache.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Lanes([f32; LANES]);

/// A square kernel, with one pixel of padding unless it is a single pixel.
pub(super) struct Convolution {
    size: usize,
    stride: usize,
    /// Vectors of output channels in a tile: two or three.
    vectors: usize,
    /// By tile of channels, row, column, input channel and vector.
    weights: Vec<Lanes>,
    biases: Vec<Lanes>,
}

impl Convolution {
    /// From weights by output channel, input channel, row and column. `None` if the outputs do not fill whole tiles.
    pub fn new(weights: &[f32], biases: &[f32], size: usize, stride: usize) -> Option<Self> {
        let vectors = [3, 2].into_iter().find(|vectors| biases.len().is_multiple_of(vectors * LANES))?;
        let (area, inputs) = (size * size, weights.len().checked_div(size * size * biases.len())?);
        let mut packed = Vec::with_capacity(weights.len() / LANES);
        for first in (0..biases.len()).step_by(vectors * LANES) {
            for (place, input) in (0..area).flat_map(|place| (0..inputs).map(move |input| (place, input))) {
                let weight = |output: usize| weights[((first + output) * inputs + input) * area + place];
                packed.extend(
                    (0..vectors).map(|vector| Lanes(std::array::from_fn(|lane| weight(vector * LANES + lane)))),
                );
            }
        }
        Some(Self {
            size,
            stride,
            vectors,
            weights: packed,
            biases: biases.as_chunks().0.iter().copied().map(Lanes).collect(),
        })
    }

    pub fn padding(&self) -> usize {
        usize::from(self.size > 1)
    }

    pub fn shape_after(&self, source: Shape) -> Shape {
        let side = |side: usize| (side + 2 * self.padding() - self.size) / self.stride + 1;
        Shape { width: side(source.width), height: side(source.height), channels: self.biases.len() * LANES }
    }

    /// Works out some of the target's rows.
    pub fn apply(&self, source: &Features, target: &mut Features, rows: Range<usize>) {
        // Eight or nine sums keep the multipliers busy; twelve would spill out of AVX2's registers.
        match self.vectors {
            3 => dispatch!(Level::new(), simd => self.in_tiles::<_, 3, 3>(simd, source, target, rows)),
            _ => dispatch!(Level::new(), simd => self.in_tiles::<_, 4, 2>(simd, source, target, rows)),
        }
    }

    // Plain loops, since a closure that is not inlined loses the vector instructions chosen at run time.
    #[allow(clippy::needless_range_loop)]
    #[inline(always)]
    fn in_tiles<S: Simd, const PIXELS: usize, const VECTORS: usize>(
        &self,
        simd: S,
        source: &Features,
        target: &mut Features,
        rows: Range<usize>,
    ) {
        let (width, run) = (target.shape.width, self.size * source.shape.channels);
        let (to_corner, stride) = (self.padding() * source.start_of(0, 0), source.stride());
        let kernels = self.weights.as_chunks::<VECTORS>().0.chunks_exact(self.size * run);
        for (tile, (kernel, biases)) in kernels.zip(self.biases.as_chunks::<VECTORS>().0).enumerate() {
            let mut first_sums = [f32x8::splat(simd, 0.0); VECTORS];
            for vector in 0..VECTORS {
                first_sums[vector] = f32x8::load_array_ref(simd, &biases[vector].0);
            }
            let (mut x, mut y) = (0, rows.start);
            while y < rows.end {
                let (mut corners, mut places) = ([0; PIXELS], [0; PIXELS]);
                for pixel in 0..PIXELS {
                    // A tile runs on into the next row, or at the very end repeats some of the last.
                    let row = y.min(rows.end - 1);
                    corners[pixel] = source.start_of(x * self.stride, row * self.stride) - to_corner;
                    places[pixel] = target.start_of(x, row) + tile * VECTORS * LANES;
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
                            let input = f32x8::splat(simd, inputs[pixel][at]);
                            for vector in 0..VECTORS {
                                let weight = f32x8::load_array_ref(simd, &weights[at][vector].0);
                                sums[pixel][vector] = weight.mul_add(input, sums[pixel][vector]);
                            }
                        }
                    }
                }
                for pixel in 0..PIXELS {
                    let outputs = &mut target.values[places[pixel]..][..VECTORS * LANES];
                    for vector in 0..VECTORS {
                        sums[pixel][vector].store_slice(&mut outputs[vector * LANES..][..LANES]);
                    }
                }
            }
        }
    }
}
