//! Runs the built-in network several times faster than a general runtime does, and on the caller's thread.
//!
//! Its layers are so small that unfolding them into matrices costs as much as multiplying them. So they are convolved
//! directly, with each pixel's channels side by side (Zhang, Franchetti and Low, 2018), in buffers that are kept.

mod convolution;
mod reader;
mod winograd;

use fearless_simd::{Level, dispatch};
use image::RgbImage;

use self::convolution::Convolution;
use crate::primitives::reused;

/// A network of the layers that `training/export.py` writes.
pub(super) struct Layers {
    layers: Vec<Layer>,
    /// Of each buffer. The first holds the picture and the last the result.
    shapes: Vec<Shape>,
}

/// The buffers that a network works in.
#[derive(Default)]
pub(super) struct Workspace(Vec<Features>);

/// What is done to the buffer at `target`.
struct Layer {
    target: usize,
    operation: Operation,
    /// Zero if the result is rectified, which is done as it is written. Otherwise it is the lowest number.
    least: f32,
}

/// An index is that of another buffer.
enum Operation {
    Convolve(usize, Convolution),
    /// The three steps of a convolution by Winograd's method.
    Transform(usize),
    MultiplyRows(usize, Vec<Convolution>),
    Restore(usize),
    /// A buffer of the same shape, or of one pixel.
    Add(usize),
    /// One pixel for each row.
    AddToRows(Vec<f32>),
    Subtract(f32),
    Sigmoid,
    Double(usize),
    Average(usize),
    /// Spreads each pixel's channels over square blocks with sides of so many pixels, in planes one below another.
    Spread(usize, usize),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Shape {
    width: usize,
    height: usize,
    channels: usize,
}

/// Pixels row after row, inside a border of zeros one pixel wide that is the convolutions' padding.
#[derive(Default)]
struct Features {
    shape: Shape,
    values: Vec<f32>,
}

impl Layers {
    /// The width and height of the pictures that it reads.
    pub fn input_size(&self) -> (u32, u32) {
        (self.shapes[0].width as u32, self.shapes[0].height as u32)
    }

    /// The network's result, row after row, for a picture of its input size.
    pub fn run(&self, picture: &RgbImage, Workspace(buffers): &mut Workspace) -> Vec<f32> {
        if !buffers.iter().map(|buffer| &buffer.shape).eq(&self.shapes) {
            *buffers = self.shapes.iter().copied().map(Features::new).collect();
        }
        for (row, levels) in buffers[0].rows_mut().zip(picture.chunks_exact(3 * self.shapes[0].width)) {
            row.iter_mut().zip(levels).for_each(|(value, &level)| *value = f32::from(level) * (1.0 / 255.0));
        }
        for Layer { target, operation, least } in &self.layers {
            let mut features = std::mem::take(&mut buffers[*target]);
            dispatch!(Level::new(), _ => operation.apply(buffers, &mut features, *least));
            buffers[*target] = features;
        }
        let mut result = reused::with_capacity(buffers.last().map_or(0, |last| last.values.len()));
        buffers.last().into_iter().flat_map(Features::rows).for_each(|row| result.extend_from_slice(row));
        result
    }
}

impl Operation {
    /// Whether it can rectify what it writes.
    fn can_rectify(&self) -> bool {
        matches!(self, Self::Convolve(..) | Self::Restore(_) | Self::Add(_))
    }

    #[inline(always)]
    fn apply(&self, buffers: &[Features], target: &mut Features, least: f32) {
        let channels = target.shape.channels;
        match *self {
            Self::Convolve(source, ref convolution) => {
                convolution.apply(&buffers[source], target, 0..target.shape.height, least)
            }
            Self::Transform(source) => winograd::transform(&buffers[source], target),
            Self::MultiplyRows(source, ref products) => {
                (0..)
                    .zip(products)
                    .for_each(|(row, product)| product.apply(&buffers[source], target, row..row + 1, least));
            }
            Self::Restore(source) => winograd::restore(&buffers[source], target, least),
            Self::Add(other) if buffers[other].shape == target.shape => {
                add(&mut target.values, &buffers[other].values, least)
            }
            Self::Add(other) => target.pixels_mut().for_each(|pixel| add(pixel, buffers[other].pixel(0, 0), least)),
            Self::AddToRows(ref amounts) => {
                for (row, amounts) in target.rows_mut().zip(amounts.chunks_exact(channels)) {
                    row.chunks_exact_mut(channels).for_each(|pixel| add(pixel, amounts, least));
                }
            }
            Self::Subtract(amount) => target.change(|value| value - amount),
            Self::Sigmoid => target.change(sigmoid),
            Self::Double(source) => {
                for (y, row) in target.rows_mut().enumerate() {
                    for (x, pixel) in row.chunks_exact_mut(channels).enumerate() {
                        pixel.copy_from_slice(buffers[source].pixel(x / 2, y / 2));
                    }
                }
            }
            Self::Average(source) => {
                let source = &buffers[source];
                for mean in target.pixels_mut() {
                    mean.fill(0.0);
                    source.values.chunks_exact(channels).for_each(|pixel| add(mean, pixel, least));
                }
                target.change(|sum| sum / (source.shape.width * source.shape.height) as f32);
            }
            Self::Spread(source, side) => {
                let height = buffers[source].shape.height;
                for (y, row) in target.rows_mut().enumerate() {
                    let (y, first) = (y / side % height, (y / side / height * side + y % side) * side);
                    for (x, run) in row.chunks_exact_mut(side).enumerate() {
                        copy::<4>(run, &buffers[source].pixel(x, y)[first..first + side]);
                    }
                }
            }
        }
    }
}

/// To within a millionth, in arithmetic that can be vectorised as `exp` cannot.
#[inline(always)]
fn sigmoid(value: f32) -> f32 {
    // Taylor's series for a sixteenth of the exponent, then squared four times.
    let x = value.clamp(-16.0, 16.0) * (-1.0 / 16.0);
    let root =
        1.0 + x * (1.0 + x * (1.0 / 2.0 + x * (1.0 / 6.0 + x * (1.0 / 24.0 + x * (1.0 / 120.0 + x * (1.0 / 720.0))))));
    1.0 / (1.0 + root.powi(16))
}

#[inline(always)]
fn add(sums: &mut [f32], amounts: &[f32], least: f32) {
    for (sum, amount) in sums.iter_mut().zip(amounts) {
        *sum = if *sum + amount > least { *sum + amount } else { least };
    }
}

/// Copies some numbers, without the cost of a call if there are `N` of them.
#[inline(always)]
fn copy<const N: usize>(to: &mut [f32], from: &[f32]) {
    match (<&mut [f32; N]>::try_from(&mut *to), <&[f32; N]>::try_from(from)) {
        (Ok(to), Ok(from)) => *to = *from,
        _ => to.copy_from_slice(from),
    }
}

impl Features {
    fn new(shape: Shape) -> Self {
        Self { shape, values: vec![0.0; (shape.width + 2) * (shape.height + 2) * shape.channels] }
    }

    /// The step in memory from one row to the next.
    #[inline]
    fn stride(&self) -> usize {
        (self.shape.width + 2) * self.shape.channels
    }

    #[inline]
    fn start_of(&self, x: usize, y: usize) -> usize {
        (y + 1) * self.stride() + (x + 1) * self.shape.channels
    }

    #[inline(always)]
    fn pixel(&self, x: usize, y: usize) -> &[f32] {
        &self.values[self.start_of(x, y)..][..self.shape.channels]
    }

    fn rows(&self) -> impl Iterator<Item = &[f32]> {
        (0..self.shape.height).map(|y| &self.values[self.start_of(0, y)..self.start_of(self.shape.width, y)])
    }

    #[inline]
    fn rows_mut(&mut self) -> impl Iterator<Item = &mut [f32]> {
        let (stride, Shape { height, channels, .. }) = (self.stride(), self.shape);
        self.values.chunks_exact_mut(stride).skip(1).take(height).map(move |row| &mut row[channels..stride - channels])
    }

    fn pixels_mut(&mut self) -> impl Iterator<Item = &mut [f32]> {
        let channels = self.shape.channels;
        self.rows_mut().flat_map(move |row| row.chunks_exact_mut(channels))
    }

    fn change(&mut self, change: impl Fn(f32) -> f32) {
        dispatch!(Level::new(), _ => for row in self.rows_mut() {
            for value in row {
                *value = change(*value);
            }
        });
    }
}
