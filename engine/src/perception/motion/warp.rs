//! Lines a picture up with an earlier one, to find how each pixel has changed. Pixels are the small picture's.

use fearless_simd::{Level, dispatch};
use image::RgbImage;
use nalgebra::{Matrix2, Point2, Vector2};

use super::camera_step::{CameraStep, Surface};
use crate::perception::floor::{COLUMNS, Mask, ROWS};
use crate::primitives::{Reused, reused};

/// Odometry and timing leave two pictures a pixel or two apart. So many rounds of Lucas and Kanade's method take that out.
const ALIGNMENT_ROUNDS: usize = 3;
/// Every so many pixels, across and down, are used for it.
const ALIGNMENT_SPACING: usize = 4;
/// A difference of this many levels is taken to be something else, and not misalignment.
const OUTLIER: f32 = 12.0;

/// A small picture's brightness.
#[derive(Debug)]
pub(in crate::perception) struct Grey(pub Reused<Vec<f32>>);

impl Grey {
    pub fn of(small: &RgbImage) -> Self {
        let mut grey = reused::filled(0.0, small.len() / 3);
        dispatch!(Level::new(), _ => for (mean, &[red, green, blue]) in grey.iter_mut().zip(small.as_chunks().0) {
            *mean = f32::from(u16::from(red) + u16::from(green) + u16::from(blue)) / 3.0;
        });
        Self(Reused(grey))
    }

    pub fn at(&self, column: usize, row: usize) -> f32 {
        self.0[row * COLUMNS + column]
    }

    /// The change in brightness for each pixel across and down; zero on the picture's edge.
    #[inline]
    pub fn slope(&self, column: usize, row: usize) -> Vector2<f32> {
        if column == 0 || row == 0 || column + 1 == COLUMNS || row + 1 == ROWS {
            return Vector2::zeros();
        }
        Vector2::new(
            self.at(column + 1, row) - self.at(column - 1, row),
            self.at(column, row + 1) - self.at(column, row - 1),
        ) / 2.0
    }

    #[inline(always)]
    fn between(&self, at: Point2<f32>) -> Option<f32> {
        if !((0.0..(COLUMNS - 1) as f32).contains(&at.x) && (0.0..(ROWS - 1) as f32).contains(&at.y)) {
            return None;
        }
        let (column, row) = (at.x as i32, at.y as i32);
        let (across, down) = (at.x - column as f32, at.y - row as f32);
        let around = &self.0[row as usize * COLUMNS + column as usize..][..COLUMNS + 2];
        let along = |start: usize| around[start] * (1.0 - across) + around[start + 1] * across;
        Some(along(0) * (1.0 - down) + along(COLUMNS) * down)
    }
}

/// Two pictures, and the motion between them.
pub(super) struct Warp<'a> {
    pub step: CameraStep<'a>,
    pub now: &'a Grey,
    then: &'a Grey,
    /// What is left over once odometry has done its best, and the change in exposure.
    shift: Vector2<f32>,
    gain: f32,
}

impl<'a> Warp<'a> {
    pub fn new(step: CameraStep<'a>, now: &'a Grey, then: &'a Grey, mask: &Mask) -> Self {
        let mut warp = Self { step, now, then, shift: Vector2::zeros(), gain: 1.0 };
        warp.align(mask);
        warp
    }

    /// How much brighter a pixel is than the same spot was; `None` if that was out of view.
    #[inline(always)]
    pub fn change(&self, column: usize, row: usize, surface: Surface) -> Option<f32> {
        Some(
            self.now.at(column, row)
                - self.gain * self.then.between(self.step.earlier_pixel(column, row, surface)? + self.shift)?,
        )
    }

    /// Finds the shift and gain that best line up the floor, which is all that surely stands still.
    /// With no odometry the floor moves unaccountably too, and the whole picture is used.
    fn align(&mut self, mask: &Mask) {
        let mut samples = Reused(reused::with_capacity(COLUMNS * ROWS / ALIGNMENT_SPACING.pow(2)));
        for column in (2..COLUMNS).step_by(ALIGNMENT_SPACING) {
            // The boundary is the one edge that a plain floor has.
            let top = mask.foot(column).filter(|_| self.step.is_measured()).map_or(1, |foot| foot + 1);
            for row in (top..ROWS).step_by(ALIGNMENT_SPACING) {
                let earlier = self.step.earlier_pixel(column, row, Surface::Floor);
                samples.extend(earlier.map(|earlier| (self.now.at(column, row), self.now.slope(column, row), earlier)));
            }
        }
        let mut seen = Reused(reused::with_capacity(samples.capacity()));
        for _ in 0..ALIGNMENT_ROUNDS {
            seen.clear();
            seen.extend(
                samples.iter().filter_map(|&(now, slope, at)| Some((now, slope, self.then.between(at + self.shift)?))),
            );
            let (now, then) = seen.iter().fold((1.0, 1.0), |sums, (now, _, then)| (sums.0 + now, sums.1 + then));
            // With no texture to go by, the shift stays small.
            let (gain, mut normal, mut pull) = (now / then, Matrix2::identity() * 50.0, Vector2::zeros());
            for &(now, slope, then) in seen.iter() {
                let (error, usual) = (now - gain * then, OUTLIER + slope.norm());
                let weight = OUTLIER * usual.powi(3) / (usual * usual + error * error).powi(2);
                normal += slope * slope.transpose() * weight;
                pull += slope * (error * weight);
            }
            self.gain = gain;
            self.shift +=
                normal.try_inverse().map_or_else(Vector2::zeros, |inverse| (inverse * pull).cap_magnitude(1.5));
        }
    }
}
