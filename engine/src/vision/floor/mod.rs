//! The floor's boundary: in each column, where the floor that starts at the bottom edge ends.
//!
//! A method finds it roughly in a small picture, and it is then placed exactly in the full one.

mod ground;
mod lowest_edge;
mod mask;
pub mod network;
mod refine;

use image::RgbImage;

pub(super) use ground::Ground;
pub use network::{FloorNetwork, NetworkError};

use super::Picture;

/// Columns in a boundary. At 3 m through an 80-degree lens they are 4 cm apart, about a chair leg's width.
pub const COLUMNS: usize = 128;
/// Rows for each column. A boundary that climbs faster than this is an object's side, and not its foot.
const STEEPEST_FOOT: f32 = 3.0;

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
}

/// The x of a column's middle, in a picture of some width.
pub fn column_x(column: usize, width: u32) -> f64 {
    (column as f64 + 0.5) * f64::from(width) / COLUMNS as f64 - 0.5
}

/// The boundary in a picture, given its copy at the method's size.
pub(super) fn find(method: &FloorMethod, picture: &Picture, small: &RgbImage) -> Result<Vec<FloorEnd>, NetworkError> {
    let rough = match method {
        FloorMethod::Network(network) => mask::boundary(&network.probabilities(small)?, small.dimensions()),
        FloorMethod::LowestEdge => lowest_edge::boundary(small),
    };
    let (width, height) = picture.size();
    let coarseness = f64::from(height) / f64::from(small.height());
    let mut strengths = Vec::new();
    let end = |column: usize| match f64::from(rough_row(&rough, column)) / f64::from(small.height()) {
        share if share <= 0.0 || share >= 1.0 => FloorEnd { row: share * f64::from(height), sigma: coarseness },
        share => {
            let (x, row) = (column_x(column, width).round() as u32, share * f64::from(height) - 0.5);
            refine::refine(picture.rgb(), x, row.max(0.0), coarseness, &mut strengths)
        }
    };
    Ok((0..COLUMNS).map(end).collect())
}

/// A column's row among a method's own columns: between its two neighbours, unless an object's side parts them.
fn rough_row(rough: &[f32], column: usize) -> f32 {
    let at = ((column as f32 + 0.5) * rough.len() as f32 / COLUMNS as f32 - 0.5).max(0.0);
    let (left, right) = (rough[at as usize], rough[(at as usize + 1).min(rough.len() - 1)]);
    let share = if (left - right).abs() > STEEPEST_FOOT { at.fract().round() } else { at.fract() };
    left + (right - left) * share
}

/// The boundary of a picture that shows nothing, and so no floor.
pub(super) fn unseen(picture: &Picture) -> Vec<FloorEnd> {
    vec![FloorEnd { row: picture.size().1.into(), sigma: 0.0 }; COLUMNS]
}
