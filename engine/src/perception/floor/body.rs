//! The parts of the picture that the robot's own body fills.

use super::{COLUMNS, Mask, ROWS};
use crate::primitives::Picture;

/// A cell of the mask picture darker than this is body. It is above half, so that a cell partly covered counts.
const DARK: u8 = 200;

/// Which cells show the robot itself. They are never obstacles, and a column's floor begins above them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BodyMask {
    hidden: Vec<bool>,
}

/// Why a picture is no body mask.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the mask hides most of the picture; it should be white, with only the robot's body in black")]
pub struct MaskHidesAll;

impl BodyMask {
    /// Reads a picture of any size that is black where the body is, and white elsewhere.
    pub fn from_picture(picture: &Picture) -> Result<Self, MaskHidesAll> {
        let small = picture.resized((COLUMNS as u32, ROWS as u32));
        let hidden: Vec<bool> = small.pixels().map(|pixel| pixel.0.iter().all(|&level| level < DARK)).collect();
        if 2 * hidden.iter().filter(|&&hidden| hidden).count() > hidden.len() {
            Err(MaskHidesAll)
        } else {
            Ok(Self { hidden })
        }
    }

    /// A body that fills each column below so many rows.
    pub(in crate::perception) fn below(rows: [u8; COLUMNS]) -> Self {
        Self { hidden: (0..COLUMNS * ROWS).map(|cell| cell / COLUMNS >= rows[cell % COLUMNS].into()).collect() }
    }

    /// The mask for the picture turned so many quarter turns clockwise.
    pub(crate) fn turned(&self, quarters: u8) -> Self {
        let is_hidden = |cell: usize| {
            let middle =
                [(cell % COLUMNS, COLUMNS), (cell / COLUMNS, ROWS)].map(|(at, of)| (at as f64 + 0.5) / of as f64);
            let [x, y] = (0..quarters).fold(middle, |[x, y], _| [y, 1.0 - x]);
            self.covers(x, y)
        };
        Self { hidden: (0..COLUMNS * ROWS).map(is_hidden).collect() }
    }

    /// Whether the body fills a spot, given as shares of the picture's width and height.
    pub(crate) fn covers(&self, x: f64, y: f64) -> bool {
        self.hides(((x * COLUMNS as f64) as usize).min(COLUMNS - 1), ((y * ROWS as f64) as usize).min(ROWS - 1))
    }

    /// How many rows of a column lie above the body that stands on the bottom edge.
    pub(in crate::perception) fn rows_above(&self, column: usize) -> usize {
        (0..ROWS).rev().find(|row| !self.hidden[row * COLUMNS + column]).map_or(0, |row| row + 1)
    }

    pub(in crate::perception) fn hides(&self, column: usize, row: usize) -> bool {
        self.hidden[row * COLUMNS + column]
    }

    /// Counts the body as floor, so that the search for obstacles passes over it.
    pub(in crate::perception) fn pass_over(&self, mask: &mut Mask) {
        for cell in (0..self.hidden.len()).filter(|&cell| self.hidden[cell]) {
            mask.set(cell % COLUMNS, cell / COLUMNS, 1.0);
        }
    }
}

impl Default for BodyMask {
    /// No body in view.
    fn default() -> Self {
        Self { hidden: vec![false; COLUMNS * ROWS] }
    }
}
