//! facebook/dinov2-small (Oquab and others, 2023), a vision transformer. It cuts a picture into patches and describes
//! each with a token, a list of numbers that says what the patch shows. `training/dinov2.py` is the same in PyTorch.

use image::RgbImage;
use rten_gemm::{GemmExecutor, GemmInputA, GemmInputB, GemmOptions};
use rten_simd::{SimdOp, SimdUnaryOp};
use rten_tensor::NdTensorView;
use rten_vecmath::{Gelu, Normalize, NormalizeOptions, Softmax, Sum, SumSquareSub};

use super::DeepError;
use super::linear::{Linear, Scratch};
use super::tensors::Tensors;

/// The side of a patch in pixels, and the patches across and down the picture.
const PATCH: usize = 14;
pub(super) const COLUMNS: usize = 24;
pub(super) const ROWS: usize = 18;
pub(super) const SIZE: (u32, u32) = ((COLUMNS * PATCH) as u32, (ROWS * PATCH) as u32);
/// The numbers in a token.
pub(super) const CHANNELS: usize = 384;
/// One for each patch, after one for the whole picture.
const TOKENS: usize = 1 + COLUMNS * ROWS;
const BLOCKS: usize = 12;
const HEAD_CHANNELS: usize = 64;
/// The side of the grid of patches that it was trained on.
const TRAINED_SIDE: usize = 37;
/// The mean and the standard deviation of red, green and blue in the pictures that it was trained on.
const COLOURS: [(f32, f32); 3] = [(0.485, 0.229), (0.456, 0.224), (0.406, 0.225)];

pub(super) struct Transformer {
    embedding: Linear,
    /// What each token starts from, which tells it where it is.
    positions: Vec<f32>,
    blocks: Vec<Block>,
}

struct Block {
    norms: [Norm; 2],
    /// Gives each token's query, key and value, side by side.
    attention: Linear,
    mixing: Linear,
    widening: Linear,
    narrowing: Linear,
}

struct Norm {
    gains: Vec<f32>,
    biases: Vec<f32>,
}

/// The buffers that a picture passes through.
#[derive(Default)]
pub(super) struct Workspace {
    tokens: Vec<f32>,
    narrow: Vec<f32>,
    wide: Vec<f32>,
    change: Vec<f32>,
    scores: Vec<f32>,
    scratch: Scratch,
}

impl Transformer {
    pub fn read(file: &Tensors) -> Result<Self, DeepError> {
        let trained = file.get("embeddings.position_embeddings", (1 + TRAINED_SIDE * TRAINED_SIDE) * CHANNELS)?;
        let mut positions = file.get("embeddings.cls_token", CHANNELS)?;
        add(&mut positions, &trained);
        positions.extend(resampled(&trained[CHANNELS..]));
        let embedding =
            linear(file, &["embeddings.patch_embeddings.projection".to_owned()], 3 * PATCH * PATCH, CHANNELS)?;
        let blocks = (0..BLOCKS).map(|index| Block::read(file, &format!("encoder.layer.{index}")));
        Ok(Self { embedding, positions, blocks: blocks.collect::<Result<_, _>>()? })
    }

    /// The patches' tokens after each of some blocks, counted from 1, with a mean of 0 and a variance of 1.
    /// The picture is of [`SIZE`].
    pub fn tokens<const N: usize>(&self, picture: &RgbImage, after: [usize; N], work: &mut Workspace) -> [Vec<f32>; N] {
        cut_into_patches(picture, &mut work.wide);
        self.embedding.apply(&work.wide, &mut work.change, &mut work.scratch);
        work.tokens.clone_from(&self.positions);
        add(&mut work.tokens[CHANNELS..], &work.change);
        let mut done = 0;
        after.map(|last| {
            self.blocks[std::mem::replace(&mut done, last)..last].iter().for_each(|block| block.apply(work));
            let mut tokens = work.tokens[CHANNELS..].to_vec();
            normalise(&mut tokens, None);
            tokens
        })
    }
}

impl Block {
    fn read(file: &Tensors, block: &str) -> Result<Self, DeepError> {
        let vector = |name: &str| file.get(&format!("{block}.{name}"), CHANNELS);
        let norm = |name: &str| {
            Ok(Norm { gains: vector(&format!("{name}.weight"))?, biases: vector(&format!("{name}.bias"))? })
        };
        let layer = |name: &str, inputs, outputs| linear(file, &[format!("{block}.{name}")], inputs, outputs);
        let parts = ["query", "key", "value"].map(|part| format!("{block}.attention.attention.{part}"));
        Ok(Self {
            norms: [norm("norm1")?, norm("norm2")?],
            attention: linear(file, &parts, CHANNELS, CHANNELS)?,
            mixing: layer("attention.output.dense", CHANNELS, CHANNELS)?.scaled(&vector("layer_scale1.lambda1")?),
            widening: layer("mlp.fc1", CHANNELS, 4 * CHANNELS)?,
            narrowing: layer("mlp.fc2", 4 * CHANNELS, CHANNELS)?.scaled(&vector("layer_scale2.lambda1")?),
        })
    }

    fn apply(&self, Workspace { tokens, narrow, wide, change, scores, scratch }: &mut Workspace) {
        narrow.clone_from(tokens);
        normalise(narrow, Some(&self.norms[0]));
        self.attention.apply(narrow, wide, scratch);
        attend(wide, narrow, scores, change);
        self.mixing.apply(narrow, change, scratch);
        add(tokens, change);

        narrow.clone_from(tokens);
        normalise(narrow, Some(&self.norms[1]));
        self.widening.apply(narrow, wide, scratch);
        Gelu {}.map_mut(wide);
        self.narrowing.apply(wide, change, scratch);
        add(tokens, change);
    }
}

/// Some layers of one input as a single layer, with their outputs side by side.
fn linear(file: &Tensors, names: &[String], inputs: usize, outputs: usize) -> Result<Linear, DeepError> {
    let (mut weights, mut biases) = (Vec::new(), Vec::new());
    for name in names {
        weights.extend(file.get(&format!("{name}.weight"), inputs * outputs)?);
        biases.extend(file.get(&format!("{name}.bias"), outputs)?);
    }
    Ok(Linear::new(&weights, biases))
}

/// In each head, a token takes the mean of all the values, weighted by how well their keys suit its query.
fn attend(parts: &[f32], mixed: &mut [f32], scores: &mut Vec<f32>, one_head: &mut Vec<f32>) {
    let multiplier = GemmExecutor::<f32>::new();
    let multiply = |product: &mut [f32], left, right, alpha| {
        let options = GemmOptions { alpha, ..GemmOptions::default() };
        multiplier
            .gemm(product, GemmInputA::Unpacked(left), GemmInputB::Unpacked(right), options)
            .expect("the sizes agree");
    };
    scores.resize(TOKENS * TOKENS, 0.0);
    one_head.resize(TOKENS * HEAD_CHANNELS, 0.0);
    for first in (0..CHANNELS).step_by(HEAD_CHANNELS) {
        let [queries, keys, values] = [0, 1, 2].map(|part| {
            let numbers = &parts[part * CHANNELS + first..];
            NdTensorView::from_slice_with_strides([TOKENS, HEAD_CHANNELS], numbers, [3 * CHANNELS, 1])
                .expect("each token has three parts")
        });
        multiply(scores, queries, keys.transposed(), (HEAD_CHANNELS as f32).sqrt().recip());
        scores.chunks_exact_mut(TOKENS).for_each(|row| _ = Softmax::new_mut(row).dispatch());
        let weights = GemmInputA::Unpacked(NdTensorView::from_data([TOKENS, TOKENS], scores.as_slice()));
        multiplier
            .gemm(one_head, weights, GemmInputB::Unpacked(values), GemmOptions::default())
            .expect("the sizes agree");
        for (token, head) in mixed.chunks_exact_mut(CHANNELS).zip(one_head.chunks_exact(HEAD_CHANNELS)) {
            token[first..first + HEAD_CHANNELS].copy_from_slice(head);
        }
    }
}

/// Gives each token a mean of 0 and a variance of 1, and then a norm's own gains and biases.
fn normalise(tokens: &mut [f32], norm: Option<&Norm>) {
    for token in tokens.chunks_exact_mut(CHANNELS) {
        let mean = Sum::new(token).dispatch() / CHANNELS as f32;
        let variance = SumSquareSub::new(token, mean).dispatch() / CHANNELS as f32;
        let options = NormalizeOptions {
            pre_scale_bias: mean,
            scale: (variance + 1e-6).sqrt().recip(),
            element_scale: norm.map(|norm| norm.gains.as_slice()),
            element_bias: norm.map(|norm| norm.biases.as_slice()),
            bias: 0.0,
        };
        Normalize::new_mut(token, options).dispatch();
    }
}

fn add(sums: &mut [f32], amounts: &[f32]) {
    sums.iter_mut().zip(amounts).for_each(|(sum, amount)| *sum += amount);
}

/// Patch after patch, and within each, colour after colour.
fn cut_into_patches(picture: &RgbImage, patches: &mut Vec<f32>) {
    let pixels = picture.as_chunks::<3>().0;
    patches.clear();
    for corner in (0..COLUMNS * ROWS).map(|patch| (patch / COLUMNS * COLUMNS * PATCH + patch % COLUMNS) * PATCH) {
        for (channel, (mean, spread)) in COLOURS.into_iter().enumerate() {
            for row in 0..PATCH {
                let line = &pixels[corner + row * COLUMNS * PATCH..][..PATCH];
                patches.extend(line.iter().map(|pixel| (f32::from(pixel[channel]) / 255.0 - mean) / spread));
            }
        }
    }
}

/// The trained grid of positions at our grid's size, by bicubic interpolation as PyTorch does it.
fn resampled(trained: &[f32]) -> Vec<f32> {
    let kernel = |gap: f32| match gap.abs() {
        gap @ ..1.0 => (1.25 * gap - 2.25) * gap * gap + 1.0,
        gap => -0.75 * (((gap - 5.0) * gap + 8.0) * gap - 4.0),
    };
    let taps = |index: usize, count: usize| {
        let at = (index as f32 + 0.5) * TRAINED_SIDE as f32 / count as f32 - 0.5;
        [-1.0, 0.0, 1.0, 2.0]
            .map(|step| at.floor() + step)
            .map(|tap| ((tap as usize).min(TRAINED_SIDE - 1), kernel(tap - at)))
    };
    let mut positions = vec![0.0; COLUMNS * ROWS * CHANNELS];
    for (patch, position) in positions.chunks_exact_mut(CHANNELS).enumerate() {
        for (row, down) in taps(patch / COLUMNS, ROWS) {
            for (column, across) in taps(patch % COLUMNS, COLUMNS) {
                let source = &trained[(row * TRAINED_SIDE + column) * CHANNELS..];
                position.iter_mut().zip(source).for_each(|(sum, value)| *sum += down * across * value);
            }
        }
    }
    positions
}
