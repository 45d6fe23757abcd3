//! Finds where a small patch of one picture has gone in the next (Lucas and Kanade, over a pyramid).

use fearless_simd::{Level, dispatch};
use nalgebra::{Matrix2, Point2, Vector2};

use super::pyramid::{Plane, Pyramid};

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

type Patch = [[f32; SIDE]; SIDE];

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
    dispatch!(Level::new(), _ => search(before, after, from, guess))
}

#[inline(always)]
fn search(before: &Pyramid, after: &Pyramid, from: Point2<f32>, guess: Guess) -> Option<Match> {
    let mut at = guess.at;
    let mut correlation = 0.0;
    for level in (0..guess.levels.min(before.levels.len())).rev() {
        let scale = (1 << level) as f32;
        let shrunk = |point: Point2<f32>| point.map(|along| (along + 0.5) / scale - 0.5);
        let template = Template::new(&before.levels[level], shrunk(from), guess.warp);
        let found;
        (found, correlation) = template.align(&after.levels[level], shrunk(at), if level == 0 { 1.0 } else { 5.0 });
        at = found.map(|along| (along + 0.5) * scale - 0.5);
    }
    let (finest, margin) = (after.levels.first()?, (SIDE / 2) as f32);
    let is_inside = |along: f32, side: usize| (margin..side as f32 - 1.0 - margin).contains(&along);
    let quality = (correlation - LEAST_CORRELATION) / (1.0 - LEAST_CORRELATION);
    (quality > 0.0 && is_inside(at.x, finest.width) && is_inside(at.y, finest.height)).then_some(Match { at, quality })
}

/// A patch and its gradients, each less its mean, so that a change of exposure does not move it.
struct Template {
    values: Patch,
    gradients: [Patch; 2],
    /// The inverse of the gradients' summed products.
    inverse: Matrix2<f32>,
}

impl Template {
    #[inline(always)]
    fn new(plane: &Plane, centre: Point2<f32>, warp: Option<Matrix2<f32>>) -> Self {
        let wide: [[f32; SIDE + 2]; SIDE + 2] =
            if let Some(warp) = warp { plane.warped_patch(centre, &warp) } else { plane.patch(centre) };
        let values = centred(patch_of(|x, y| wide[y + 1][x + 1]));
        let across = centred(patch_of(|x, y| 0.5 * (wide[y + 1][x + 2] - wide[y + 1][x])));
        let down = centred(patch_of(|x, y| 0.5 * (wide[y + 2][x + 1] - wide[y][x + 1])));
        let both = dot(&across, &down);
        let products = Matrix2::new(dot(&across, &across) + DAMPING, both, both, dot(&down, &down) + DAMPING);
        Self { values, gradients: [across, down], inverse: products.try_inverse().unwrap_or_default() }
    }

    /// The best place for it near a start, and its correlation with what is there.
    #[inline(always)]
    fn align(&self, plane: &Plane, mut at: Point2<f32>, slack: f32) -> (Point2<f32>, f32) {
        let (own, mut correlation) = (dot(&self.values, &self.values), 0.0);
        for _ in 0..MOST_STEPS {
            let there = centred(plane.patch(at));
            let gain = (own / dot(&there, &there).max(1e-3)).sqrt();
            correlation = gain * dot(&there, &self.values) / own.max(1e-3);
            let gain = gain.clamp(0.5, 2.0);
            let miss = patch_of(|x, y| self.values[y][x] - gain * there[y][x]);
            let step = self.inverse * Vector2::new(dot(&miss, &self.gradients[0]), dot(&miss, &self.gradients[1]));
            at += step.cap_magnitude(1.5);
            if step.norm_squared() < (slack * CONVERGED).powi(2) {
                break;
            }
        }
        (at, correlation)
    }
}

#[inline(always)]
fn patch_of(value: impl Fn(usize, usize) -> f32) -> Patch {
    let mut patch = [[0.0; SIDE]; SIDE];
    for (y, row) in patch.iter_mut().enumerate() {
        for (x, cell) in row.iter_mut().enumerate() {
            *cell = value(x, y);
        }
    }
    patch
}

#[inline(always)]
fn centred(patch: Patch) -> Patch {
    let mean = dot(&patch, &[[1.0 / AREA; SIDE]; SIDE]);
    patch_of(|x, y| patch[y][x] - mean)
}

/// Summed column by column, which the compiler turns into vector instructions.
#[inline(always)]
fn dot(a: &Patch, b: &Patch) -> f32 {
    let mut columns = [0.0; SIDE];
    for (a, b) in a.iter().zip(b) {
        for x in 0..SIDE {
            columns[x] += a[x] * b[x];
        }
    }
    columns.iter().sum()
}
