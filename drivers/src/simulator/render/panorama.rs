//! A picture whose columns are azimuths, from right to left, and whose rows are elevations, from low to high.
//!
//! A ray's `slope` is its rise for each metre over the ground, and distances are measured over the ground.

use std::f32::consts::PI;
use std::ops::Range;

use super::colour::Colour;
use super::{Vector2, left_of, unit};

/// Just short of straight up or down, where slopes are infinite.
pub const STEEPEST: f32 = 1.55;

#[derive(Clone, Debug)]
pub struct Panorama {
    /// The angle between neighbouring columns, and between neighbouring rows.
    pub step: f32,
    first_azimuth: f32,
    first_elevation: f32,
    pub slopes: Vec<f32>,
    /// The rows of each column that are worth drawing.
    pub spans: Vec<Range<usize>>,
    /// Column after column.
    pub colours: Vec<Colour>,
    /// The distance to what each pixel shows.
    pub depths: Vec<f32>,
    pub eye: Vector2,
    /// Negative for the eye's mirror image.
    pub eye_height: f32,
    /// Where azimuth zero points in the world.
    pub forward: Vector2,
    /// Where each column points in the world.
    pub directions: Vec<Vector2>,
}

impl Panorama {
    pub fn new(step: f32, azimuths: Range<f32>, elevations: Range<f32>, eye_height: f32) -> Self {
        let count = |angles: &Range<f32>| ((angles.end - angles.start) / step) as usize + 2;
        let (columns, rows) = (count(&azimuths), count(&elevations));
        let slope = |row| (elevations.start + row as f32 * step).clamp(-STEEPEST, STEEPEST).tan();
        Self {
            step,
            first_azimuth: azimuths.start,
            first_elevation: elevations.start,
            slopes: (0..rows).map(slope).collect(),
            spans: vec![0..rows; columns],
            colours: vec![Colour::default(); columns * rows],
            depths: vec![0.0; columns * rows],
            eye: Vector2::zeros(),
            eye_height,
            forward: Vector2::x(),
            directions: vec![Vector2::x(); columns],
        }
    }

    pub fn look_from(&mut self, eye: Vector2, heading: f32) {
        self.eye = eye;
        self.forward = unit(heading);
        for (column, direction) in self.directions.iter_mut().enumerate() {
            *direction = unit(heading + self.first_azimuth + column as f32 * self.step);
        }
    }

    pub fn column_of(&self, azimuth: f32) -> f32 {
        (azimuth - self.first_azimuth) / self.step
    }

    pub fn row_of(&self, elevation: f32) -> f32 {
        (elevation - self.first_elevation) / self.step
    }

    /// The row that shows a height at a distance.
    pub fn row_at(&self, height: f32, distance: f32) -> f32 {
        self.row_of(elevation((height - self.eye_height) / distance))
    }

    /// The rows of a column that lie at least partly between two fractional rows.
    pub fn rows_between(&self, column: usize, low: f32, high: f32) -> Range<usize> {
        let span = &self.spans[column];
        let start = ((low + 0.5) as usize).clamp(span.start, span.end);
        start..((high + 1.5) as usize).clamp(start, span.end)
    }

    /// The columns that may show the convex figure with these corners.
    pub fn columns_across(&self, corners: &[Vector2]) -> Range<usize> {
        let (count, left) = (self.spans.len(), left_of(self.forward));
        let offsets = corners.iter().map(|corner| corner - self.eye);
        let looks_ahead_only = self.first_azimuth > -PI / 2.0 && self.column_of(PI / 2.0) > count as f32;
        if looks_ahead_only && offsets.clone().all(|offset| offset.dot(&self.forward) < 0.0) {
            return 0..0;
        }
        let azimuths = offsets.map(|offset| offset.dot(&left).atan2(offset.dot(&self.forward)));
        let (least, most) = azimuths.fold((PI, -PI), |(least, most), angle| (least.min(angle), most.max(angle)));
        if most - least > PI {
            return 0..count;
        }
        (self.column_of(least) as usize).min(count)..((self.column_of(most) + 2.0) as usize).min(count)
    }

    /// The colour at a fractional column and row.
    #[inline]
    pub fn between(&self, index: usize, across: f32, up: f32) -> Colour {
        let rows = self.slopes.len();
        let (this, next) = (&self.colours[index..index + 2], &self.colours[index + rows..index + rows + 2]);
        this[0].towards(this[1], up).towards(next[0].towards(next[1], up), across)
    }
}

/// A slope's angle to 1e-5 radians by Hastings's polynomial, several times faster than `atan`.
#[inline]
pub fn elevation(slope: f32) -> f32 {
    let steep = slope.abs() > 1.0;
    let x = if steep { 1.0 / slope } else { slope };
    let square = x * x;
    let angle =
        x * (0.999_866 + square * (-0.330_299_5 + square * (0.180_141 + square * (-0.085_133 + square * 0.020_835_1))));
    if steep { (PI / 2.0).copysign(slope) - angle } else { angle }
}

/// The share of a row that lies between two fractional rows.
#[inline]
pub fn row_coverage(row: usize, low: f32, high: f32) -> f32 {
    let row = row as i32 as f32;
    (high.min(row + 0.5) - low.max(row - 0.5)).max(0.0)
}

/// The distances between which a ray is inside the square from -1 to 1, given in the square's own frame.
#[inline]
pub fn through_square(start: Vector2, direction: Vector2) -> Option<(f32, f32)> {
    let slab = |start: f32, direction: f32| {
        let (a, b) = ((-1.0 - start) / direction, (1.0 - start) / direction);
        (a.min(b), a.max(b))
    };
    let (x, y) = (slab(start.x, direction.x), slab(start.y, direction.y));
    let (near, far) = (x.0.max(y.0).max(1e-3), x.1.min(y.1));
    (near < far).then_some((near, far))
}

/// Multiplies a run of pixels by a light that changes slowly, asking for it only every few pixels.
#[inline]
pub fn illuminate(pixels: &mut [Colour], first_row: usize, light: impl Fn(usize) -> Colour) {
    const RUN: usize = 6;
    let last = (first_row + pixels.len()).saturating_sub(1);
    if pixels.is_empty() {
        return;
    }
    let mut now = light(first_row);
    for (index, run) in pixels.chunks_mut(RUN).enumerate() {
        let next = light((first_row + (index + 1) * RUN).min(last));
        let change = (next - now) * (1.0 / RUN as f32);
        for pixel in run {
            *pixel = *pixel * now;
            now = now + change;
        }
    }
}
