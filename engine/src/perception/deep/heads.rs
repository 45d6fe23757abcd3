//! The two linear layers of our own on the transformer's tokens. `training/heads.py` fits them on simulated pictures.

use nalgebra::{DMatrix, DMatrixView};

use super::DeepError;
use super::answer::{HEIGHT, LOGIT_STEP, WIDTH};
use super::tensors::Tensors;
use super::transformer::{CHANNELS, COLUMNS, ROWS};
use crate::perception::places::slide_columns;

const BUILT_IN: &[u8] = include_bytes!("heads.safetensors");
/// The last block knows best what a thing is, and an earlier one how it looks.
pub(super) const FLOOR_BLOCK: usize = 12;
pub(super) const PLACE_BLOCK: usize = 6;
/// The floor's head gives a square of logits with this side for each patch.
const SIDE: usize = WIDTH / COLUMNS;
/// A place is described on a grid of cells, each the mean of some patches, by so many numbers in a cell.
const PLACE_COLUMNS: usize = 12;
const PLACE_ROWS: usize = 6;
const PLACE_CHANNELS: usize = 128;
/// The length that each column is scaled to. No one of its many numbers comes near that, so each fits a byte.
const COLUMN_LENGTH: f32 = 500.0;

pub(super) struct Heads {
    floor: Head,
    place: Head,
}

struct Head {
    matrix: DMatrix<f32>,
    biases: Vec<f32>,
}

/// How a place looks to the deep model, column by column.
pub(super) struct Description(Vec<[i8; PLACE_ROWS * PLACE_CHANNELS]>);

impl Heads {
    pub fn built_in() -> Result<Self, DeepError> {
        let file = Tensors::read(BUILT_IN)?;
        let head = |name: &str, outputs: usize| {
            let matrix = DMatrix::from_vec(outputs, CHANNELS, file.get(&format!("{name}.matrix"), CHANNELS * outputs)?);
            Ok(Head { matrix, biases: file.get(&format!("{name}.bias"), outputs)? })
        };
        Ok(Self { floor: head("floor", SIDE * SIDE)?, place: head("place", PLACE_CHANNELS)? })
    }

    /// The logits of floor, as an answer keeps them, from the tokens after [`FLOOR_BLOCK`].
    pub fn floor(&self, tokens: &[f32]) -> Vec<i8> {
        let logits = self.floor.apply(tokens);
        let logit = |x: usize, y: usize| logits[(y % SIDE * SIDE + x % SIDE, y / SIDE * COLUMNS + x / SIDE)];
        (0..WIDTH * HEIGHT).map(|cell| (logit(cell % WIDTH, cell / WIDTH) / LOGIT_STEP).round() as i8).collect()
    }

    /// From the tokens after [`PLACE_BLOCK`].
    pub fn describe(&self, tokens: &[f32]) -> Description {
        let mut columns = vec![[0.0; PLACE_ROWS * PLACE_CHANNELS]; PLACE_COLUMNS];
        for (patch, values) in self.place.apply(tokens).column_iter().enumerate() {
            let (column, row) = (patch % COLUMNS * PLACE_COLUMNS / COLUMNS, patch / COLUMNS * PLACE_ROWS / ROWS);
            columns[column][row * PLACE_CHANNELS..].iter_mut().zip(&values).for_each(|(sum, value)| *sum += value);
        }
        let to_bytes = |column: [f32; PLACE_ROWS * PLACE_CHANNELS]| {
            let scale = COLUMN_LENGTH / (column.iter().map(|value| value * value).sum::<f32>().sqrt() + 1e-6);
            column.map(|value| (value * scale).round() as i8)
        };
        Description(columns.into_iter().map(to_bytes).collect())
    }
}

impl Head {
    /// A column of outputs for each token.
    fn apply(&self, tokens: &[f32]) -> DMatrix<f32> {
        let mut outputs = &self.matrix * DMatrixView::from_slice(tokens, CHANNELS, COLUMNS * ROWS);
        outputs.row_iter_mut().zip(&self.biases).for_each(|(mut row, &bias)| row.add_scalar_mut(bias));
        outputs
    }
}

impl Description {
    /// Up to 1, which is for the same picture.
    pub fn similarity(&self, other: &Self) -> f32 {
        let cosine = |own: usize, partner: usize| {
            let products = self.0[own].iter().zip(&other.0[partner]).map(|(&a, &b)| i32::from(a) * i32::from(b));
            products.sum::<i32>() as f32 / COLUMN_LENGTH.powi(2)
        };
        slide_columns(PLACE_COLUMNS, cosine).similarity
    }
}
