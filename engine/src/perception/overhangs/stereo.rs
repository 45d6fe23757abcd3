//! The range of a level edge, from where an earlier picture shows it. The search runs along its epipolar line, which
//! holds the places that it would have had at each range. Depths are in metres straight ahead of the lens.

use std::ops::Range;

use nalgebra::{Point2, Vector2, Vector3};

use super::front_view::{FrontView, HEIGHT, WIDTH};
use crate::perception::epipolar::TwoViews;

/// Edges are looked for between these depths. Farther off they have too little parallax.
pub const NEAREST: f64 = 0.2;
const FARTHEST: f64 = 2.0;
/// An edge's least contrast, in grey levels over two rows, and the most edges that one column gives.
const LEAST_CONTRAST: f32 = 5.0;
const MOST_IN_A_COLUMN: usize = 4;
/// A patch reaches this many rows above and below its edge, and one column to each side.
const HALF_PATCH: usize = 3;
const PATCH_ROWS: usize = 2 * HALF_PATCH + 1;
const PATCH: usize = 3 * PATCH_ROWS;
/// The most places that are tried along the line.
const MOST_STEPS: usize = 64;
/// A match leaves no more than this share of the patch's variance, beyond the squared error that noise leaves.
const MOST_LEFT_OVER: f32 = 0.12;
const NOISE: f32 = 1.5;
/// No other match may be within this many times as good.
const UNIQUE: f32 = 2.5;
/// A difference in mean brightness counts for only this share, since the exposure changes.
const BRIGHTNESS_SHARE: f32 = 0.03;
/// The standard deviation of a match's place, in rows.
const ROW_SIGMA: f64 = 0.35;
/// An edge must be this many standard deviations nearer than the floor's end, and this many metres.
const SURELY_NEARER: f64 = 2.5;
const LEAST_OVERHANG: f64 = 0.12;
/// Its depth must be known to this share.
const MOST_DEPTH_ERROR: f64 = 0.15;

/// Two pictures, and the motion from the later back to the earlier.
pub struct Pair<'a> {
    pub now: &'a FrontView,
    pub then: &'a FrontView,
    pub views: TwoViews,
    /// The standard deviation of the camera's nod between them, in radians.
    pub nod_sigma: f64,
    /// The heights above the lens at which an edge matters.
    pub heights: Range<f64>,
}

impl Pair<'_> {
    /// The edges of a column that are surely nearer than where its floor ends. Each comes with its place from the lens,
    /// and its contrast.
    pub fn near_edges(&self, column: usize, floor_end: f64, lens_height: f64) -> Vec<(Vector3<f64>, f32)> {
        if column == 0 || column + 1 == WIDTH || floor_end < NEAREST + LEAST_OVERHANG {
            return Vec::new();
        }
        let boundary = self.now.project(Vector3::new(1.0, 0.0, -lens_height / floor_end)).y;
        let rows = HALF_PATCH..(boundary as usize + 1).min(HEIGHT - HALF_PATCH - 1);
        let strength = |row: usize| self.now.contrast(column, row).abs();
        let is_peak = |&row: &usize| {
            strength(row) > LEAST_CONTRAST && strength(row) >= strength(row - 1) && strength(row) > strength(row + 1)
        };
        let farthest = FARTHEST.min(floor_end - LEAST_OVERHANG);
        let may_matter = |&row: &usize| {
            let slope = self.now.ray(Point2::new(0.0, row as f64)).z;
            let [near, far] = [NEAREST, farthest].map(|depth| slope * depth);
            near.min(far) < self.heights.end && near.max(far) > self.heights.start
        };
        let mut peaks: Vec<usize> = rows.filter(is_peak).filter(may_matter).collect();
        peaks.sort_by(|&a, &b| strength(b).total_cmp(&strength(a)));
        let place = |row: usize| {
            let (nearness, sigma) = self.inverse_depth(column, row)?;
            let place = self.now.ray(Point2::new(column as f64, row as f64)) / nearness;
            let is_sure = sigma < MOST_DEPTH_ERROR * nearness && nearness - SURELY_NEARER * sigma > floor_end.recip();
            (is_sure && place.x < farthest && self.heights.contains(&place.z))
                .then(|| (place, self.now.contrast(column, row)))
        };
        peaks.into_iter().take(MOST_IN_A_COLUMN).filter_map(place).collect()
    }

    /// One over the depth of the edge at a cell, and the standard deviation of that.
    fn inverse_depth(&self, column: usize, row: usize) -> Option<(f64, f64)> {
        let across = (self.now.column(column + 1)[row] - self.now.column(column - 1)[row]).into();
        let normal = Vector2::new(across, f64::from(self.now.contrast(column, row))).try_normalize(1e-6)?;
        let ray = self.now.ray(Point2::new(column as f64, row as f64));
        let [far, near] = [0.0, NEAREST.recip()].map(|nearness| self.views.predict(ray, nearness));
        let (start, end) = (self.then.project(far), self.then.project(near));
        // Along an edge no shift shows, and an upright one belongs to a leg or a jamb.
        let shift = normal.dot(&(end - start)).abs();
        if !(far.x > 0.3 && near.x > far.x && shift > 3.0 && normal.y.abs() > 0.4) {
            return None;
        }
        // Halfway along the line in the picture is not halfway in depth.
        let stretch = |share: f64| ((1.0 - share) / far.x + share / near.x).recip();
        let nearness = |share: f64| stretch(share) * share / (NEAREST * near.x);

        let patch = Patch::of(self.now, Point2::new(column as f64, row as f64), 1.0)?;
        let steps = ((end - start).abs().max().ceil() as usize).clamp(6, MOST_STEPS);
        let error = |step: usize| {
            let share = step as f64 / steps as f64;
            // A thin band shrinks with range, but an edge's blur does not.
            let there = Patch::of(self.then, start.lerp(&end, share), stretch(share).sqrt().recip() as f32)?;
            Some(patch.error(&there)).filter(|error| !error.is_nan())
        };
        // If the line leaves the view, it mostly does so at its near end.
        let mut errors = [0.0; MOST_STEPS + 1];
        for step in (0..steps + 1).rev() {
            errors[step] = error(step)?;
        }
        let share = best_of(&errors[..=steps], MOST_LEFT_OVER * patch.variance() + NOISE)? / steps as f64;
        let sigma = ROW_SIGMA.hypot(self.nod_sigma / self.now.row_step()) / shift;
        Some((nearness(share), nearness(share) - nearness(share - sigma)))
    }
}

/// Where some errors are least, between two of them, if that is under a limit and no other dip rivals it.
fn best_of(errors: &[f32], limit: f32) -> Option<f64> {
    let best = (0..errors.len()).min_by(|&a, &b| errors[a].total_cmp(&errors[b]))?;
    let (before, least, after) = (*errors.get(best.checked_sub(1)?)?, errors[best], *errors.get(best + 1)?);
    let is_dip =
        |at: usize| errors[at.saturating_sub(1)..(at + 2).min(errors.len())].iter().all(|&it| it >= errors[at]);
    let is_rival = |at: usize| at.abs_diff(best) > 1 && errors[at] < UNIQUE * (least + NOISE) && is_dip(at);
    let offset = (before - after) / (2.0 * (before + after - 2.0 * least)).max(1e-3);
    (least < limit && !(0..errors.len()).any(is_rival)).then_some(best as f64 + f64::from(offset))
}

/// The brightness round a spot, less its mean.
struct Patch {
    /// By row, and then by column.
    values: [[f32; 3]; PATCH_ROWS],
    mean: f32,
}

impl Patch {
    /// `None` if any of it is outside the view.
    #[inline(always)]
    fn of(view: &FrontView, centre: Point2<f64>, scale: f32) -> Option<Self> {
        let (x, y, reach) = (centre.x as f32, centre.y as f32, scale * HALF_PATCH as f32);
        if !(x >= scale && x + scale < (WIDTH - 1) as f32 && y >= reach && y + reach < (HEIGHT - 1) as f32) {
            return None;
        }
        let split = |at: f32| (at as i32 as usize, at - at as i32 as f32);
        let column = |at: f32| (view.column(split(at).0), view.column(split(at).0 + 1), split(at).1);
        let columns = [column(x - scale), column(x), column(x + scale)];
        let (mut values, mut sums) = ([[0.0; 3]; PATCH_ROWS], [0.0; 3]);
        for (row, values) in values.iter_mut().enumerate() {
            let (top, down) = split(y + scale * (row as f32 - HALF_PATCH as f32));
            let between = |column: &[f32]| column[top] + down * (column[top + 1] - column[top]);
            for (at, &(left, right, across)) in columns.iter().enumerate() {
                values[at] = between(left) + across * (between(right) - between(left));
                sums[at] += values[at];
            }
        }
        let mean = (sums[0] + sums[1] + sums[2]) / PATCH as f32;
        values.as_flattened_mut().iter_mut().for_each(|value| *value -= mean);
        Some(Self { values, mean })
    }

    fn variance(&self) -> f32 {
        self.values.as_flattened().iter().map(|value| value * value).sum::<f32>() / PATCH as f32
    }

    #[inline(always)]
    fn error(&self, other: &Self) -> f32 {
        let mut sums = [0.0; 3];
        for (own, other) in self.values.iter().zip(&other.values) {
            for at in 0..3 {
                sums[at] += (own[at] - other[at]).powi(2);
            }
        }
        (sums[0] + sums[1] + sums[2]) / PATCH as f32 + BRIGHTNESS_SHARE * (self.mean - other.mean).powi(2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_match_must_be_good_inside_the_line_and_alone() {
        assert_eq!(best_of(&[50.0, 20.0, 2.0, 20.0, 50.0], 5.0), Some(2.0));
        assert!(best_of(&[50.0, 30.0, 2.0, 10.0, 50.0], 5.0).is_some_and(|at| (2.2..2.4).contains(&at)));
        assert_eq!(best_of(&[50.0, 20.0, 9.0, 20.0, 50.0], 5.0), None);
        assert_eq!(best_of(&[2.0, 20.0, 40.0, 50.0], 5.0), None);
        assert_eq!(best_of(&[50.0, 2.0, 40.0, 50.0, 3.0, 50.0], 5.0), None);
    }
}
