//! Finds where a small patch of one picture has gone in the next (Lucas and Kanade, over a pyramid).

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8};
use nalgebra::{Matrix2, Point2, Vector2};

use super::pyramid::{Plane, Pyramid};
use crate::perception::lane_sum;

/// The side of a patch.
const SIDE: usize = 8;
const AREA: f32 = (SIDE * SIDE) as f32;
const MOST_STEPS: usize = 8;
/// A step shorter than this ends the search on the finest level, and one five times as long on the others.
const CONVERGED: f32 = 0.02;
/// Added to a patch's summed squared gradients, so that one with no pattern in some direction stays put along it.
const DAMPING: f32 = 4.0;
/// A patch has been found if it correlates this well with what is there.
const LEAST_CORRELATION: f32 = 0.85;

type Patch<S> = [f32x8<S>; SIDE];

/// Where to begin looking for a patch.
#[derive(Clone, Copy, Debug)]
pub struct Guess {
    pub at: Point2<f32>,
    /// Takes offsets in the later picture to those in the earlier, if the patch is expected to have changed shape.
    pub warp: Option<Matrix2<f32>>,
    /// How many of the finest levels to search. Each doubles the reach, which is about three pixels with one.
    pub levels: usize,
}

/// Where a patch was found.
#[derive(Clone, Copy, Debug)]
pub struct Match {
    pub at: Point2<f32>,
    /// From 0 for a patch that is only just alike enough, to 1 for the same one.
    pub quality: f32,
}

/// Where the patch about `from` in one picture is in the next; `None` if nothing near the guess is like it.
pub fn follow(before: &Pyramid, after: &Pyramid, from: Point2<f32>, guess: Guess) -> Option<Match> {
    dispatch!(Level::new(), simd => search(simd, before, after, from, guess))
}

#[inline(always)]
fn search<S: Simd>(simd: S, before: &Pyramid, after: &Pyramid, from: Point2<f32>, guess: Guess) -> Option<Match> {
    let mut at = guess.at;
    let mut correlation = 0.0;
    for level in (0..guess.levels.min(before.levels.len())).rev() {
        let scale = (1 << level) as f32;
        let shrunk = |point: Point2<f32>| point.map(|along| (along + 0.5) / scale - 0.5);
        let template = Template::new(simd, &before.levels[level], shrunk(from), guess.warp);
        let found;
        (found, correlation) =
            template.align(simd, &after.levels[level], shrunk(at), if level == 0 { 1.0 } else { 5.0 });
        at = found.map(|along| (along + 0.5) * scale - 0.5);
    }
    let (finest, margin) = (after.levels.first()?, (SIDE / 2) as f32);
    let is_inside = |along: f32, side: usize| (margin..side as f32 - 1.0 - margin).contains(&along);
    let quality = (correlation - LEAST_CORRELATION) / (1.0 - LEAST_CORRELATION);
    (quality > 0.0 && is_inside(at.x, finest.width) && is_inside(at.y, finest.height)).then_some(Match { at, quality })
}

/// A patch and its gradients, each less its mean, so that a change of exposure does not move it.
struct Template<S: Simd> {
    values: Patch<S>,
    gradients: [Patch<S>; 2],
    mean: f32,
    /// The values' products with themselves, and with the gradients.
    own: f32,
    pull: Vector2<f32>,
    /// The inverse of the gradients' summed products.
    inverse: Matrix2<f32>,
}

impl<S: Simd> Template<S> {
    #[inline(always)]
    fn new(simd: S, plane: &Plane, centre: Point2<f32>, warp: Option<Matrix2<f32>>) -> Self {
        let wide: [[f32; SIDE + 2]; SIDE + 2] =
            if let Some(warp) = warp { plane.warped_patch(centre, &warp) } else { plane.patch(centre) };
        let [mut values, mut across, mut down] = [[f32x8::splat(simd, 0.0); SIDE]; 3];
        for y in 0..SIDE {
            values[y] = row(simd, &wide[y + 1][1..]);
            across[y] = (row(simd, &wide[y + 1][2..]) - row(simd, &wide[y + 1])) * 0.5;
            down[y] = (row(simd, &wide[y + 2][1..]) - row(simd, &wide[y][1..])) * 0.5;
        }
        let (mean, _, _) = (remove_mean(&mut values), remove_mean(&mut across), remove_mean(&mut down));
        let both = dot(&across, &down);
        let products = Matrix2::new(dot(&across, &across) + DAMPING, both, both, dot(&down, &down) + DAMPING);
        let (own, pull) = (dot(&values, &values), Vector2::new(dot(&values, &across), dot(&values, &down)));
        Self { values, gradients: [across, down], mean, own, pull, inverse: products.try_inverse().unwrap_or_default() }
    }

    /// The best place for it near a start, and its correlation with what is there.
    #[inline(always)]
    fn align(&self, simd: S, plane: &Plane, mut at: Point2<f32>, slack: f32) -> (Point2<f32>, f32) {
        let (mut correlation, mut there) = (0.0, self.values);
        for _ in 0..MOST_STEPS {
            for (there, values) in there.iter_mut().zip(&plane.patch::<SIDE>(at)) {
                *there = row(simd, values) - self.mean;
            }
            // The template has no mean, so what mean is left here drops out of every product but the square.
            let spread = dot(&there, &there) - sum(&there).powi(2) / AREA;
            let gain = (self.own / spread.max(1e-3)).sqrt();
            correlation = gain * dot(&there, &self.values) / self.own.max(1e-3);
            let pull = Vector2::new(dot(&there, &self.gradients[0]), dot(&there, &self.gradients[1]));
            let step = self.inverse * (self.pull - pull * gain.clamp(0.5, 2.0));
            at += step.cap_magnitude(1.5);
            if step.norm_squared() < (slack * CONVERGED).powi(2) {
                break;
            }
        }
        (at, correlation)
    }
}

#[inline(always)]
fn row<S: Simd>(simd: S, values: &[f32]) -> f32x8<S> {
    f32x8::from_slice(simd, &values[..SIDE])
}

/// Gives the mean that it had.
#[inline(always)]
fn remove_mean<S: Simd>(patch: &mut Patch<S>) -> f32 {
    let mean = sum(patch) / AREA;
    for row in patch {
        *row -= mean;
    }
    mean
}

#[inline(always)]
fn sum<S: Simd>([a, b, c, d, e, f, g, h]: &Patch<S>) -> f32 {
    lane_sum(((*a + *b) + (*c + *d)) + ((*e + *f) + (*g + *h)))
}

#[inline(always)]
fn dot<S: Simd>(a: &Patch<S>, b: &Patch<S>) -> f32 {
    let (mut even, mut odd) = (a[0] * b[0], a[1] * b[1]);
    for y in 1..SIDE / 2 {
        (even, odd) = (a[2 * y].mul_add(b[2 * y], even), a[2 * y + 1].mul_add(b[2 * y + 1], odd));
    }
    lane_sum(even + odd)
}
