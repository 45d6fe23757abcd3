//! Guan's motion history image (after Bradski and Davis): for each pixel, how lately it changed.
//!
//! Guan's robot saw everything move as it drove. Here the robot's own motion is taken out first, so that
//! what remains is moving by itself.

use super::camera_step::Surface;
use super::warp::Warp;
use crate::perception::floor::{COLUMNS, Mask, ROWS};

/// A change is remembered for this many pictures, which bridges the pause in a step.
const MEMORY: u8 = 4;
/// Levels that make a change, beyond what half a pixel's misalignment would.
const CHANGE: f32 = 12.0;
/// The rows above a foot that are looked at: about up to the knee, for someone near.
const BAND: usize = 14;
/// Columns on each side that vote together. Only the edges of a plain trouser leg change.
const REACH: usize = 5;
/// The share of those pixels that must have changed lately.
const LEAST_SHARE: f32 = 0.16;
/// Feet this many rows apart belong to different things.
const OTHER_THING: usize = 8;

#[derive(Debug, Default)]
pub(super) struct MotionHistory {
    /// Pictures left for which each pixel's last change is remembered. Empty before the first.
    recency: Vec<u8>,
}

impl MotionHistory {
    /// Adds the changes since the last picture, and says of each column whether what ends it is moving.
    pub fn update(&mut self, warp: Option<&Warp>, mask: &Mask) -> Vec<bool> {
        let Some(warp) = warp else { return vec![false; COLUMNS] };
        self.recency.resize(COLUMNS * ROWS, 0);
        self.recency.iter_mut().for_each(|left| *left = left.saturating_sub(1));
        let feet: Vec<usize> = (0..COLUMNS).map(|column| mask.foot(column).unwrap_or(0)).collect();
        let band = |column: usize| (feet[column] + 1).saturating_sub(BAND)..=feet[column];
        for (column, &foot) in feet.iter().enumerate() {
            // The band may hold a low thing and the floor or a wall beyond it, all standing still.
            let standing = [warp.step.standing_at(column, foot), Surface::Floor, Surface::Upright(0.0)];
            for row in band(column) {
                let allowed = CHANGE + 0.5 * warp.now.slope(column, row).norm();
                if standing
                    .iter()
                    .all(|&surface| warp.change(column, row, surface).is_some_and(|change| change.abs() > allowed))
                {
                    self.recency[row * COLUMNS + column] = MEMORY;
                }
            }
        }
        let changed: Vec<usize> = (0..COLUMNS)
            .map(|column| band(column).filter(|row| self.recency[row * COLUMNS + column] > 0).count())
            .collect();
        let is_moving = |column: usize| {
            let near = (column.saturating_sub(REACH)..(column + REACH + 1).min(COLUMNS))
                .filter(|&other| feet[other].abs_diff(feet[column]) < OTHER_THING);
            let (count, columns) = near.fold((0, 0), |(count, columns), other| (count + changed[other], columns + 1));
            count as f32 > LEAST_SHARE * (BAND * columns.max(REACH)) as f32
        };
        let moving: Vec<bool> = (0..COLUMNS).map(is_moving).collect();
        // Change in most of the picture is the camera's own: a jolt, or with no odometry, any motion at all.
        let parts = if warp.step.is_measured() { 2 } else { 3 };
        let is_own =
            parts * changed.iter().filter(|&&count| count > 0).count() > COLUMNS && !is_floor_still(warp, &feet);
        if is_own { vec![false; COLUMNS] } else { moving }
    }
}

/// Whether the floor, or at least its edge, is where odometry says. If so, change elsewhere is real however wide.
fn is_floor_still(warp: &Warp, feet: &[usize]) -> bool {
    let below = feet
        .iter()
        .enumerate()
        .step_by(2)
        .flat_map(|(column, foot)| (foot + 1..ROWS).step_by(3).map(move |row| (column, row)));
    let edges = below.filter(|&(column, row)| warp.now.slope(column, row).norm() > CHANGE / 3.0);
    let is_still =
        |(column, row)| Some(warp.change(column, row, Surface::Floor)?.abs() < warp.now.slope(column, row).norm());
    let (still, seen) =
        edges.filter_map(is_still).fold((0, 0), |(still, seen), is_still| (still + usize::from(is_still), seen + 1));
    warp.step.is_measured() && 4 * still >= 3 * seen
}
