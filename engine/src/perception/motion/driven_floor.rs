//! What was driven over is floor (after Ulrich and Nourbakhsh): the colours of that floor, and what they add to a mask.
//!
//! Colour alone would take a wall of the floor's colour for floor. So it only carries the floor on through pixels
//! that the mask is unsure of, and never across an edge.

use std::collections::VecDeque;

use image::RgbImage;

use crate::perception::floor::{BodyMask, COLUMNS, Mask, ROWS};
use crate::primitives::geometry::Pose;

/// The patch that the robot is about to drive over: these columns, and so many rows up from the lowest.
const PATCH_COLUMNS: [usize; 5] = [44, 54, 64, 74, 84];
const PATCH_ROWS: usize = 6;
/// The robot has driven over a patch of floor once it is this many metres on.
const DRIVEN_ON: f64 = 0.5;
/// It has missed the patch if it has gone this many metres aside.
const DRIVEN_ASIDE: f64 = 0.25;
/// Patches are taken this far apart, and this many colours are remembered: those of the last few metres.
const PATCH_STEP: f64 = 0.15;
const COLOURS: usize = 60;
/// Colours within this many levels, in every channel, are alike.
const ALIKE: u8 = 10;
/// A step of this many levels over three rows is an edge.
const EDGE: u8 = 8;
/// The mask is sure of an obstacle below this probability of floor.
const SURE: f32 = 0.06;

type Colour = [u8; 3];

#[derive(Debug, Default)]
pub(crate) struct DrivenFloor {
    /// Patches not yet driven over, newest first, each with the robot's pose now in its frame then.
    ahead: VecDeque<(Vec<Colour>, Pose)>,
    colours: VecDeque<Colour>,
}

impl DrivenFloor {
    /// Takes in the patch ahead. With no odometry, a patch that the mask calls floor is taken to be driven over.
    pub fn learn(&mut self, small: &RgbImage, mask: &Mask, body: &BodyMask, step: Option<Pose>) {
        let colour = |column: usize| {
            let row = body.rows_above(column).checked_sub(PATCH_ROWS / 2)?;
            mask.foot(column).is_none_or(|foot| foot + PATCH_ROWS / 2 < row).then(|| around(small, column, row))
        };
        let patch: Vec<Colour> = PATCH_COLUMNS.into_iter().filter_map(colour).collect();
        match step {
            None => self.colours.extend(patch),
            Some(step) => {
                self.ahead.iter_mut().for_each(|(_, since)| *since *= step);
                self.ahead.retain(|(_, since)| {
                    since.translation.y.abs() < DRIVEN_ASIDE && since.translation.x > -DRIVEN_ASIDE
                });
                while let Some((colours, _)) = self.ahead.pop_back_if(|(_, since)| since.translation.x > DRIVEN_ON) {
                    self.colours.extend(colours);
                }
                if self.ahead.front().is_none_or(|(_, since)| since.translation.vector.norm() > PATCH_STEP) {
                    self.ahead.truncate(COLOURS);
                    self.ahead.push_front((patch, Pose::identity()));
                }
            }
        }
        self.colours.drain(..self.colours.len().saturating_sub(COLOURS));
    }

    /// Carries each column's floor up through smooth pixels of a trodden colour.
    pub fn extend_floor(&self, small: &RgbImage, mask: &mut Mask) {
        let differ = |a: Colour, b: Colour, by: u8| a.iter().zip(b).any(|(a, b)| a.abs_diff(b) > by);
        for column in 0..COLUMNS {
            let is_trodden =
                |row: usize| self.colours.iter().any(|&known| !differ(known, around(small, column, row), ALIKE));
            let is_smooth = |row: usize| !differ(around(small, column, row - 1), around(small, column, row + 2), EDGE);
            while let Some(foot) = mask
                .foot(column)
                .filter(|&foot| foot > 0 && mask.at(column, foot) > SURE && is_smooth(foot) && is_trodden(foot))
            {
                mask.set(column, foot, 1.0);
            }
        }
    }
}

/// The mean colour of a pixel and its neighbours, in which a carpet's speckle is lost.
fn around(small: &RgbImage, column: usize, row: usize) -> Colour {
    let near =
        |middle: usize, count: usize| [middle.saturating_sub(1), middle, middle + 1].map(|at| at.min(count - 1) as u32);
    let pixels = near(row, ROWS).into_iter().flat_map(|y| near(column, COLUMNS).map(|x| small.get_pixel(x, y).0));
    let sums = pixels
        .fold([0; 3], |sums: [u16; 3], pixel| std::array::from_fn(|channel| sums[channel] + u16::from(pixel[channel])));
    sums.map(|sum| (sum / 9) as u8)
}
