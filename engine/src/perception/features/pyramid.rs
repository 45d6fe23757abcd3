//! A picture's brightness at several sizes, each half the last, for following features from coarse to fine.
//!
//! Coordinates are those of the finest level, with the centre of its top-left pixel at (0, 0).

use fearless_simd::{Level, dispatch};
use image::GrayImage;
use nalgebra::{Matrix2, Point2, Vector2};

/// The finest level's longer side, roughly. More pixels cost time and add little but noise.
const WORKING_SIDE: usize = 320;
/// Halving stops once the longer side is under this.
const COARSEST_SIDE: usize = 30;
/// A picture with a side shorter than this has no room for features.
const SHORTEST_SIDE: usize = 48;
const WIDEST_PATCH: usize = 10;

#[derive(Clone, Debug, Default)]
pub struct Pyramid {
    /// Finest first. Empty for a picture that is too small.
    pub levels: Vec<Plane>,
    /// How many of the picture's pixels one pixel of the finest level spans.
    pub factor: usize,
}

/// One level.
#[derive(Clone, Debug, Default)]
pub struct Plane {
    pub width: usize,
    pub height: usize,
    pub values: Vec<f32>,
}

impl Pyramid {
    /// Takes a new picture, in the memory of the last.
    pub fn fill(&mut self, luma: &GrayImage) {
        let (width, height) = (luma.width() as usize, luma.height() as usize);
        self.factor = ((width.max(height) + WORKING_SIDE / 2) / WORKING_SIDE).max(1);
        let (width, height) = (width / self.factor, height / self.factor);
        let count = (0..).take_while(|level| *level == 0 || width.max(height) >> (level - 1) >= COARSEST_SIDE).count();
        let count = if width.min(height) < SHORTEST_SIDE { 0 } else { count };
        self.levels.resize_with(count, Plane::default);
        dispatch!(Level::new(), _ => for level in 0..count {
            let (finer, rest) = self.levels.split_at_mut(level);
            match finer.last() {
                Some(finer) => rest[0].shrink(&finer.values, (finer.width, finer.height), 2),
                None => rest[0].shrink(luma, (luma.width() as usize, luma.height() as usize), self.factor),
            }
            rest[0].smooth();
        });
    }

    /// The mean brightness, from 0 to 255.
    pub fn brightness(&self) -> f32 {
        self.levels.last().map_or(0.0, |plane| plane.values.iter().sum::<f32>() / plane.values.len() as f32)
    }

    /// The shift that best lays this picture on a later one, to within some eight pixels.
    pub fn shift_to(&self, later: &Self) -> Vector2<f32> {
        let (Some(before), Some(after)) = (self.levels.last(), later.levels.last()) else { return Vector2::zeros() };
        if (before.width, before.height) != (after.width, after.height) {
            return Vector2::zeros();
        }
        let reach = (2 * before.width as isize / 5, 2 * before.height as isize / 5);
        let shifts = (-reach.1..=reach.1).flat_map(|down| (-reach.0..=reach.0).map(move |across| (across, down)));
        // A small overlap matches by chance more easily, so a longer shift must match better.
        let worth = |&(across, down): &(isize, isize)| {
            let length = (across as f32 / before.width as f32).hypot(down as f32 / before.height as f32);
            f64::from(0.2 * length - before.correlation(after, across, down))
        };
        let (across, down) = crate::primitives::geometry::least_by(shifts, worth).unwrap_or_default();
        Vector2::new(across as f32, down as f32) * (1 << (self.levels.len() - 1)) as f32
    }
}

impl Plane {
    /// The square of `N` by `N` values about a point. Beyond the edge, the edge's own values are repeated.
    #[inline(always)]
    pub fn patch<const N: usize>(&self, centre: Point2<f32>) -> [[f32; N]; N] {
        let corner = centre - Vector2::repeat((N - 1) as f32 / 2.0);
        // Moved up by the patch's side, so that the corner of any patch that touches the plane is positive.
        let (x, y) =
            (within(corner.x + N as f32, self.width + N + 1), within(corner.y + N as f32, self.height + N + 1));
        let (left, top) = (whole(x) - N as i32, whole(y) - N as i32);
        let (right_share, low_share) = (x - whole(x) as f32, y - whole(y) as f32);
        let is_inside = left >= 0 && left as usize + N < self.width;
        let (mut patch, mut upper, mut repeated) = ([[0.0; N]; N], [0.0; N], [0.0; WIDEST_PATCH + 1]);
        // Plain loops, which the compiler turns into vector instructions.
        for y in 0..N + 1 {
            let line = (top + y as i32).max(0).min(self.height as i32 - 1) as usize;
            let (line, mut lower) = (&self.values[line * self.width..][..self.width], [0.0; N]);
            if !is_inside {
                for (x, value) in repeated[..N + 1].iter_mut().enumerate() {
                    *value = line[((left + x as i32).max(0) as usize).min(self.width - 1)];
                }
            }
            let values = if is_inside { &line[left as usize..][..N + 1] } else { &repeated[..N + 1] };
            for x in 0..N {
                lower[x] = values[x] + right_share * (values[x + 1] - values[x]);
            }
            if y > 0 {
                for x in 0..N {
                    patch[y - 1][x] = upper[x] + low_share * (lower[x] - upper[x]);
                }
            }
            upper = lower;
        }
        patch
    }

    /// The same, with each offset from the centre first multiplied by `warp`.
    #[inline(always)]
    pub fn warped_patch<const N: usize>(&self, centre: Point2<f32>, warp: &Matrix2<f32>) -> [[f32; N]; N] {
        let offset = |index: usize| index as f32 - (N - 1) as f32 / 2.0;
        let mut patch = [[0.0; N]; N];
        for (y, row) in patch.iter_mut().enumerate() {
            let (mut across, mut down) = ([0.0; N], [0.0; N]);
            for x in 0..N {
                across[x] = within(centre.x + (warp.m11 * offset(x) + warp.m12 * offset(y)), self.width);
                down[x] = within(centre.y + (warp.m21 * offset(x) + warp.m22 * offset(y)), self.height);
            }
            *row = self.inside_at(across, down);
        }
        patch
    }

    /// The values at `N` places, which start at `first` and are `step` apart. Not a number outside the plane.
    #[inline(always)]
    pub fn run<const N: usize>(&self, first: Point2<f32>, step: Vector2<f32>) -> [f32; N] {
        let (mut across, mut down, mut gaps) = ([0.0; N], [0.0; N], [0.0; N]);
        for at in 0..N {
            let (x, y) = (first.x + step.x * at as f32, first.y + step.y * at as f32);
            (across[at], down[at]) = (within(x, self.width), within(y, self.height));
            gaps[at] = if (across[at] == x) & (down[at] == y) { 0.0 } else { f32::NAN };
        }
        let values = self.inside_at(across, down);
        for at in 0..N {
            gaps[at] += values[at];
        }
        gaps
    }

    /// Only the middle loop reads the plane, so the other two are turned into vector instructions.
    #[inline(always)]
    fn inside_at<const N: usize>(&self, mut across: [f32; N], mut down: [f32; N]) -> [f32; N] {
        let (mut starts, mut around) = ([0; N], [[0.0; N]; 4]);
        for at in 0..N {
            let (left, top) = (whole(across[at]), whole(down[at]));
            starts[at] = top * self.width as i32 + left;
            (across[at], down[at]) = (across[at] - left as f32, down[at] - top as f32);
        }
        for at in 0..N {
            let values = &self.values[starts[at] as u32 as usize..][..self.width + 2];
            (around[0][at], around[1][at]) = (values[0], values[1]);
            (around[2][at], around[3][at]) = (values[self.width], values[self.width + 1]);
        }
        for at in 0..N {
            let upper = around[0][at] + across[at] * (around[1][at] - around[0][at]);
            let lower = around[2][at] + across[at] * (around[3][at] - around[2][at]);
            down[at] = upper + down[at] * (lower - upper);
        }
        down
    }

    /// Becomes the mean of each square of `factor` by `factor` values.
    #[inline(always)]
    fn shrink<T: Copy + Into<f32>>(&mut self, source: &[T], (width, height): (usize, usize), factor: usize) {
        self.width = width / factor;
        self.height = height / factor;
        self.values.resize(self.width * self.height, 0.0);
        let share = 1.0 / (factor * factor) as f32;
        for (line, rows) in self.values.chunks_exact_mut(self.width).zip(source.chunks_exact(width * factor)) {
            // The two usual factors are in forms that the compiler turns into vector instructions.
            if factor == 1 {
                line.iter_mut().zip(rows).for_each(|(mean, &value)| *mean = value.into());
            } else if factor == 2 {
                let pairs = rows[..width].as_chunks().0.iter().zip(rows[width..].as_chunks().0);
                for (mean, (&[a, b], &[c, d])) in line.iter_mut().zip(pairs) {
                    *mean = share * ((a.into() + c.into()) + (b.into() + d.into()));
                }
            } else {
                line.fill(0.0);
                for row in rows.chunks_exact(width) {
                    for (mean, run) in line.iter_mut().zip(row.chunks_exact(factor)) {
                        *mean += share * run.iter().map(|&value| value.into()).sum::<f32>();
                    }
                }
            }
        }
    }

    /// Blurs by [1 2 1] each way, which removes most noise and makes gradients hold over a whole pixel.
    #[inline(always)]
    fn smooth(&mut self) {
        let (width, mut above, mut blurred) = (self.width, self.values[..self.width].to_vec(), vec![0.0; self.width]);
        for y in 0..self.height {
            let (here, below) = (y * width, (y + 1).min(self.height - 1) * width);
            let rows = self.values[here..][..width].iter().zip(&self.values[below..][..width]);
            for ((sum, above), (&here, &below)) in blurred.iter_mut().zip(&mut above).zip(rows) {
                *sum = 0.25 * (*above + below) + 0.5 * here;
                *above = here;
            }
            let line = &mut self.values[here..][..width];
            line.copy_from_slice(&blurred);
            for (value, around) in line[1..].iter_mut().zip(blurred.windows(3)) {
                *value = 0.25 * (around[0] + around[2]) + 0.5 * around[1];
            }
        }
    }

    /// The normalised correlation with another plane of the same size, where they overlap after a shift.
    fn correlation(&self, other: &Self, across: isize, down: isize) -> f32 {
        let overlap = |shift: isize, side: usize| (-shift).max(0) as usize..side - shift.max(0) as usize;
        let (mut count, mut sums, mut products) = (0.0, [0.0; 2], [0.0; 3]);
        for y in overlap(down, self.height) {
            for x in overlap(across, self.width) {
                let here = self.values[y * self.width + x] - 128.0;
                let there =
                    other.values[y.wrapping_add_signed(down) * self.width + x.wrapping_add_signed(across)] - 128.0;
                count += 1.0;
                sums = [sums[0] + here, sums[1] + there];
                products = [products[0] + here * there, products[1] + here * here, products[2] + there * there];
            }
        }
        let spreads = (products[1] - sums[0] * sums[0] / count) * (products[2] - sums[1] * sums[1] / count);
        (products[0] - sums[0] * sums[1] / count) / spreads.max(1.0).sqrt()
    }
}

/// The nearest place along a side that has a pixel on both sides of it. These comparisons are one instruction each.
#[inline(always)]
fn within(at: f32, side: usize) -> f32 {
    let (at, last) = (if at > 0.0 { at } else { 0.0 }, side as i32 as f32 - 1.001);
    if at < last { at } else { last }
}

/// The whole part of a number from 0 to some millions. Adding 2^23 rounds it, and leaves it in the low bits, which is
/// quicker than a conversion that must check its range.
#[inline(always)]
fn whole(at: f32) -> i32 {
    const SHIFT: f32 = 8_388_608.0;
    let rounded = at + SHIFT;
    (rounded.to_bits() - SHIFT.to_bits()) as i32 - i32::from(rounded - SHIFT > at)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn a_ramp_is_read_exactly_and_its_edge_is_repeated(x in -8.0..28.0f32, y in -8.0..24.0f32) {
            let values = (0..20 * 16).map(|at| (at % 20 + 3 * (at / 20)) as f32).collect();
            let patch = Plane { width: 20, height: 16, values }.patch::<5>(Point2::new(x, y));
            for (row, column) in (0..25).map(|at| (at / 5, at % 5)) {
                let ramp = (x + column as f32 - 2.0).clamp(0.0, 19.0) + 3.0 * (y + row as f32 - 2.0).clamp(0.0, 15.0);
                prop_assert!((patch[row][column] - ramp).abs() < 0.01);
            }
            let at = x.abs();
            prop_assert_eq!([at, at.floor(), at.floor() + 0.5].map(whole), [at as i32; 3]);
        }
    }
}
