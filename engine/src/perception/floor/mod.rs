//! The floor's boundary: in each column, where the floor that starts at the bottom edge ends.
//!
//! A method finds it roughly in a small picture, and it is then placed exactly in the full one.

mod body;
mod confidence;
mod direct;
mod foreground;
mod fusion;
mod ground;
mod lowest_edge;
mod mask;
pub mod network;
mod refine;

use std::ops::Range;

use image::RgbImage;

pub use body::{BodyMask, MaskHidesAll};
pub(super) use foreground::Foreground;
pub(super) use fusion::fuse;
pub(super) use ground::Ground;
pub(crate) use ground::RayNote;
pub(super) use mask::Mask;
pub use network::{FloorNetwork, NetworkError};

use crate::primitives::{Picture, Reused};

/// Columns in a boundary. At 3 m through an 80-degree lens they are 4 cm apart, about a chair leg's width.
pub const COLUMNS: usize = 128;
/// Rows of the small picture in which the floor is first found.
pub(super) const ROWS: usize = 96;
/// The doubt, in those rows, that even a sharp boundary shows because it falls within a row. Refining removes it.
const SHARP_DOUBT: f64 = 0.4;
/// Floor is taken to lie under a seat where this many rows running are at least this likely to.
const COVERED_ROWS: usize = 3;
const COVERED_PROBABILITY: f32 = 0.5;

/// How floor is told from everything else.
#[derive(Clone, Debug)]
pub enum FloorMethod {
    /// A network that has learnt what floors look like.
    Network(FloorNetwork),
    /// Polly's rule: the lowest edge in each column is an obstacle. It needs a plain, matte floor.
    LowestEdge,
}

impl Default for FloorMethod {
    fn default() -> Self {
        Self::Network(FloorNetwork::builtin())
    }
}

impl FloorMethod {
    /// The size of the small picture that it reads.
    pub(super) fn input_size(&self) -> (u32, u32) {
        match self {
            Self::Network(network) => network.input_size(),
            Self::LowestEdge => lowest_edge::SIZE,
        }
    }
}

/// Where one column's floor ends, in the full picture's pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct FloorEnd {
    /// From 0, for floor to the top, to the picture's height, for no floor at all.
    pub row: f64,
    /// The standard deviation of `row`.
    pub sigma: f64,
    /// The probability that the floor does run that far.
    pub confidence: f32,
    /// The row at which it passes under a seat or the like, if it does.
    pub covered_from: Option<f64>,
    /// Whether the picture is blank there, so that the end is only a guess from what lies around it.
    pub is_blank: bool,
}

impl FloorEnd {
    pub fn at(row: f64, sigma: f64) -> Self {
        Self { row, sigma, confidence: 1.0, covered_from: None, is_blank: false }
    }
}

/// What a method makes of a small picture.
pub(super) struct Judgement {
    pub floor: Mask,
    /// The probability of floor that lies under a seat or the like, if the method can tell.
    pub covered: Option<Mask>,
}

/// The x of a column's middle, in a picture of some width.
pub fn column_x(column: usize, width: u32) -> f64 {
    (column as f64 + 0.5) * f64::from(width) / COLUMNS as f64 - 0.5
}

/// Judges each pixel of a picture of the method's size.
pub(super) fn judge(method: &FloorMethod, small: &RgbImage) -> Result<Judgement, NetworkError> {
    let planes = Reused(match method {
        FloorMethod::Network(network) => network.planes(small)?,
        FloorMethod::LowestEdge => lowest_edge::probabilities(small),
    });
    let (floor, covered) = planes.split_at(small.len() / 3);
    let mask = |probabilities| Mask::new(probabilities, small.dimensions());
    Ok(Judgement { floor: mask(floor), covered: (!covered.is_empty()).then(|| mask(covered)) })
}

/// The boundary that a judgement gives, placed exactly in the full picture.
pub(super) fn boundary(
    method: &FloorMethod,
    judgement: &Judgement,
    body: &BodyMask,
    picture: &Picture,
) -> Vec<FloorEnd> {
    let Judgement { floor: mask, covered } = judgement;
    let (width, height) = picture.size();
    let scale = f64::from(height) / ROWS as f64;
    let coarseness = scale.max(f64::from(height) / f64::from(method.input_size().1));
    let mut strips = refine::Strips::default();
    let end = |column: usize| {
        let ((row, doubt), lowest) = (mask.end(column), body.rows_above(column));
        let mut end = match mask.foot(column) {
            None => FloorEnd::at(0.0, coarseness),
            Some(foot) if foot + 1 >= lowest => FloorEnd::at(lowest as f64 * scale, coarseness),
            Some(_) => {
                let (x, row) = (column_x(column, width).round() as u32, f64::from(row) * scale - 0.5);
                refine::refine(picture.planes(), x, row.max(0.0), coarseness, &mut strips)
            }
        };
        end.sigma = end.sigma.hypot((f64::from(doubt) - SHARP_DOUBT).max(0.0) * scale);
        end.confidence = confidence::of_column(mask, column);
        let cover = covered.as_ref().and_then(|covered| first_covered(covered, column, row as usize..lowest));
        end.covered_from = cover.map(|row| (row + 1) as f64 * scale);
        end
    };
    (0..COLUMNS).map(end).collect()
}

/// The lowest of some rows at which a column's floor passes under something.
fn first_covered(covered: &Mask, column: usize, rows: Range<usize>) -> Option<usize> {
    let is_covered = |row: usize| covered.at(column, row) > COVERED_PROBABILITY;
    (rows.start + COVERED_ROWS - 1..rows.end).rev().find(|&row| (row + 1 - COVERED_ROWS..=row).rev().all(is_covered))
}

/// The boundary of a picture that shows nothing, and so no floor.
pub(super) fn unseen(picture: &Picture) -> Vec<FloorEnd> {
    vec![FloorEnd::at(picture.size().1.into(), 0.0); COLUMNS]
}
