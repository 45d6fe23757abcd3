//! A linear layer in 8-bit arithmetic, which is several times quicker than floats and moves a result by about 1%.
//!
//! Each output has a scale of its own for its weights, and each row of the input is given one as it comes.

use fearless_simd::{Level, dispatch};
use rten_gemm::{GemmExecutor, GemmInputA, GemmInputB, GemmOptions, PackedBMatrix};
use rten_simd::SimdOp;
use rten_tensor::NdTensorView;
use rten_vecmath::MinMax;

/// Adding this leaves the rounded value in a float's low bits, far more cheaply than a saturating cast.
const ROUNDER: f32 = (3 << 22) as f32;

type Multiplier = GemmExecutor<u8, i8, i32>;

pub(super) struct Linear {
    weights: PackedBMatrix<i8>,
    inputs: usize,
    /// For each output: the size of a step of its weights, their sum, and its bias.
    steps: Vec<f32>,
    sums: Vec<f32>,
    biases: Vec<f32>,
}

/// The buffers that layers work in.
#[derive(Default)]
pub(super) struct Scratch {
    levels: Vec<u8>,
    /// For each row, the value of level zero and the size of a step.
    ranges: Vec<(f32, f32)>,
    products: Vec<i32>,
}

impl Linear {
    /// `weights` has a row for each output.
    pub fn new(weights: &[f32], biases: Vec<f32>) -> Self {
        let (multiplier, inputs) = (Multiplier::new(), weights.len() / biases.len());
        // Some processors add pairs of products in 16 bits, which only weights of 7 bits cannot overflow.
        let most = if multiplier.may_saturate() { 63.0 } else { 127.0 };
        let (mut levels, mut steps, mut sums) = (Vec::with_capacity(weights.len()), Vec::new(), Vec::new());
        for row in weights.chunks_exact(inputs) {
            let step = row.iter().fold(f32::MIN_POSITIVE * most, |largest, weight| weight.abs().max(largest)) / most;
            levels.extend(row.iter().map(|weight| (weight / step + ROUNDER).to_bits() as i8));
            steps.push(step);
            // Of the rounded weights, or a row's least input would multiply every error of rounding.
            sums.push(step * levels[levels.len() - inputs..].iter().map(|&level| f32::from(level)).sum::<f32>());
        }
        let matrix = NdTensorView::from_data([biases.len(), inputs], levels.as_slice());
        Self { weights: multiplier.prepack_b(matrix.transposed()), inputs, steps, sums, biases }
    }

    /// The same with each output multiplied by a gain.
    pub fn scaled(mut self, gains: &[f32]) -> Self {
        for values in [&mut self.steps, &mut self.sums, &mut self.biases] {
            values.iter_mut().zip(gains).for_each(|(value, gain)| *value *= gain);
        }
        self
    }

    /// Sets `target` to a row of outputs for each row of `source`.
    pub fn apply(&self, source: &[f32], target: &mut Vec<f32>, scratch: &mut Scratch) {
        let (rows, outputs) = (source.len() / self.inputs, self.biases.len());
        scratch.quantise(source, self.inputs);
        scratch.products.resize(rows * outputs, 0);
        let levels = GemmInputA::Unpacked(NdTensorView::from_data([rows, self.inputs], scratch.levels.as_slice()));
        Multiplier::new()
            .gemm(&mut scratch.products, levels, GemmInputB::Packed(&self.weights), GemmOptions::default())
            .expect("the sizes agree");
        target.resize(rows * outputs, 0.0);
        let rows = target.chunks_exact_mut(outputs).zip(scratch.products.chunks_exact(outputs)).zip(&scratch.ranges);
        dispatch!(Level::new(), _ => for ((target, products), &(least, step)) in rows {
            let (steps, sums, biases) = (&self.steps[..outputs], &self.sums[..outputs], &self.biases[..outputs]);
            for at in 0..outputs {
                target[at] = products[at] as f32 * step * steps[at] + least * sums[at] + biases[at];
            }
        });
    }
}

impl Scratch {
    fn quantise(&mut self, source: &[f32], width: usize) {
        self.levels.resize(source.len(), 0);
        self.ranges.clear();
        for (row, levels) in source.chunks_exact(width).zip(self.levels.chunks_exact_mut(width)) {
            let (least, most) = MinMax::new(row).dispatch();
            let step = (most - least).max(1e-12) / 255.0;
            let per_step = step.recip();
            dispatch!(Level::new(), _ => for (level, value) in levels.iter_mut().zip(row) {
                *level = ((value - least) * per_step + ROUNDER).to_bits() as u8;
            });
            self.ranges.push((least, step));
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn inputs_of_zero_add_no_error_beside_one_that_is_far_below_them() {
        let mut random = rand_pcg::Pcg32::seed_from_u64(1);
        let weights: Vec<f32> =
            (0..16 * 400).map(|at| random.random_range(-1.0..1.0) * f32::from(at % 400 > 0)).collect();
        let (mut source, mut found) = (vec![0.0; 400], Vec::new());
        source[0] = -100.0;
        Linear::new(&weights, vec![0.0; 16]).apply(&source, &mut found, &mut Scratch::default());
        assert!(found.iter().all(|output| output.abs() < 0.01), "{found:?}");
    }

    #[test]
    fn eight_bits_stay_close_to_exact_arithmetic_at_any_size_and_scale() {
        let mut random = rand_pcg::Pcg32::seed_from_u64(1);
        for _ in 0..40 {
            let [rows, inputs, outputs] = [1..20, 30..200, 1..70].map(|sizes| random.random_range(sizes));
            let (scale, offset) = (10_f32.powf(random.random_range(-2.0..2.0)), random.random_range(-1.0..1.0));
            let mut numbers = |count| (0..count).map(|_| random.random_range(-1.0..1.0)).collect::<Vec<f32>>();
            let (weights, biases, gains) = (numbers(inputs * outputs), numbers(outputs), numbers(outputs));
            let source: Vec<f32> = numbers(rows * inputs).iter().map(|value| (value + offset) * scale).collect();
            let mut found = Vec::new();
            Linear::new(&weights, biases.clone()).scaled(&gains).apply(&source, &mut found, &mut Scratch::default());
            assert_eq!(found.len(), rows * outputs);
            for (at, found) in found.into_iter().enumerate() {
                let (row, output) = (&source[at / outputs * inputs..][..inputs], at % outputs);
                let sum: f32 = row.iter().zip(&weights[output * inputs..]).map(|(value, weight)| value * weight).sum();
                let error = found - (sum + biases[output]) * gains[output];
                assert!(error.abs() < 0.03 * scale * (inputs as f32).sqrt(), "{error} at a scale of {scale}");
            }
        }
    }
}
