//! Fits a blurred ring to the pixels around an outline, by Levenberg and Marquardt's method.
//!
//! Edges found one at a time are pushed apart by blur, which makes a thin ring look thick. A model that includes
//! the blur is not misled, and its covariance says how well the pixels fix each quantity.
//!
//! Pixels are undistorted onto the plane that faces the ring's ray, scaled so that the outline is near the unit
//! circle. A homography takes that plane to the ring's own, where the outer edge has radius 1.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x4};
use image::GrayImage;
use nalgebra::{Matrix2, Point2, SMatrix, SVector, Vector2, Vector3};

use super::bicubic::Bicubic;
use super::scan::Outline;
use crate::perception::median;
use crate::primitives::Lens;

/// About as many pixels as are read around a large ring.
const MOST_SAMPLES: f64 = 700.0;
/// Paper is read out to this radius. A sheet's margin may be narrow, with a dark wall beyond it.
const PAPER_RADIUS: f64 = 1.13;
const MOST_ROUNDS: usize = 12;
/// The blur of a pixel's own width, in pixels.
const LEAST_BLUR: f64 = 0.3;
/// Ink's usual brightness as a share of paper's. It matters only where blur hides the ink's level.
const INK_LEVEL: f64 = 0.15;
/// The standard deviation of that share.
const INK_SIGMA: f64 = 0.07;
/// The spread of the tangent of a ring's slant, which bounds how far perspective can move its hole off centre.
const PERSPECTIVE_PRIOR: f64 = 1.0;
/// Compression and blur make neighbouring pixels err together: about this many count as one.
const PIXELS_PER_ERROR: f64 = 3.0;
/// A sensor's noise in dim light has a standard deviation of up to this many levels. More is taken for detail.
const MOST_NOISE: f64 = 6.0;
/// A stain is darker than paper by this share of the contrast, beyond twice the noise.
const STAIN_DEPTH: f64 = 0.22;

// Where each quantity starts among the parameters. Symmetric matrices are xx, xy, yy.
const CENTRE: usize = 0;
const SHAPE: usize = 2;
const PERSPECTIVE: usize = 5;
const RATIO: usize = 7;
const PAPER: usize = 8;
const INK: usize = 9;
const BLUR: usize = 10;
/// The slope of the light across the sheet.
const SHADING: usize = 13;
const COUNT: usize = 15;
type Parameters = SVector<f64, COUNT>;
type Square = SMatrix<f64, COUNT, COUNT>;

/// The ring that best explains some pixels.
#[derive(Clone, Debug)]
pub(super) struct Fit {
    pub pixel: Point2<f64>,
    pub ray: Vector3<f64>,
    /// The angles that the outer radius subtends, longest and shortest.
    pub semi_axes: (f64, f64),
    /// The standard deviation of either, as a share of it.
    pub size_sigma: f64,
    pub radius_in_pixels: f64,
    /// Takes a step in outer radii on the sheet to a step in pixels.
    pub to_pixels: Matrix2<f64>,
    pub ratio: f64,
    pub ratio_sigma: f64,
    /// Levels of 255.
    pub paper: f64,
    pub ink: f64,
    /// The standard deviation of the blur, in outer radii.
    pub blur: f64,
    /// The root mean square of what the model leaves unexplained, noise aside, as a share of the contrast.
    pub misfit: f64,
    /// How far the hole's edge is from the outline's shape, in outer radii.
    pub ovality: f64,
    /// The share of the hole that is much darker than paper.
    pub stain: f64,
}

/// The pixels around an outline: each one's place on the scaled plane, and its level.
struct Patch {
    samples: Vec<(Vector2<f64>, f64)>,
    least_blur: f64,
    angular_radius: f64,
}

/// What the model leaves of one pixel.
struct Residual {
    /// From the ring's centre.
    offset: Vector2<f64>,
    error: f64,
    /// The model's slope there with the ink's level, and with the ratio.
    by_ink: f64,
    by_ratio: f64,
}

/// The normal equations at some parameters.
struct Linearised {
    curvature: Square,
    gradient: Parameters,
    /// The sum of squared errors, and the same with the priors' share.
    squares: f64,
    cost: f64,
}

/// `None` if the outline is not wholly in the picture, or no ring fits.
pub(super) fn fit(luma: &GrayImage, lens: &Lens, outline: &Outline) -> Option<Fit> {
    let ray = lens.ray(outline.centre);
    let across = Vector3::y().cross(&ray).try_normalize(1e-6)?;
    let down = ray.cross(&across);
    let flatten = |pixel: Point2<f64>| {
        let other = lens.ray(pixel);
        Vector2::new(other.dot(&across), other.dot(&down)) / other.dot(&ray)
    };
    let per_pixel = Matrix2::from_columns(&[Vector2::x(), Vector2::y()].map(|step| flatten(outline.centre + step)));
    let to_circle = square_root(outline.form);
    let to_plane = to_circle * per_pixel.try_inverse()?;
    let pixel_size = to_circle.determinant().sqrt();
    let pixels = pixels_around(luma, outline)?;
    let reach = outline.form.try_inverse()?.diagonal().map(f64::sqrt) * PAPER_RADIUS;
    let on_plane = Bicubic::through(outline.centre, reach, |pixel| to_plane * flatten(pixel));
    let lines = pixels.chunk_by(|a, b| a.0.y == b.0.y).map(|line| (line, on_plane.along(line[0].0.y)));
    let patch = Patch {
        samples: lines
            .flat_map(|(line, place)| line.iter().map(move |&(pixel, level)| (place(pixel.x), level)))
            .collect(),
        least_blur: LEAST_BLUR * pixel_size,
        angular_radius: to_plane.determinant().abs().sqrt().recip(),
    };

    let (best, equations) = patch.solve(outline.ratio, to_circle * outline.hole_shift, pixel_size)?;
    let variance = equations.squares / patch.samples.len() as f64;
    let residuals = patch.residuals(&best);
    let noise = noise(&residuals);
    let covariance = equations.curvature.cholesky()?.inverse() * variance * PIXELS_PER_ERROR;
    let from_ring = (symmetric(&best, SHAPE) * to_plane).try_inverse()?;
    let axes = square_root(from_ring * from_ring.transpose());
    let spread = ((axes.m11 - axes.m22) / 2.0).hypot(axes.m12);
    let semi_axes = (axes.trace() / 2.0 + spread, axes.trace() / 2.0 - spread);
    let offset = to_plane.try_inverse()? * pair(&best, CENTRE);
    let pixel = outline.centre + per_pixel.try_inverse()? * offset;
    Some(Fit {
        pixel,
        ray: lens.ray(pixel),
        semi_axes,
        size_sigma: covariance[(SHAPE, SHAPE)].max(covariance[(SHAPE + 2, SHAPE + 2)]).sqrt(),
        radius_in_pixels: semi_axes.0 / per_pixel.determinant().abs().sqrt(),
        to_pixels: (symmetric(&best, SHAPE) * to_circle).try_inverse()?,
        ratio: best[RATIO],
        ratio_sigma: covariance[(RATIO, RATIO)].sqrt(),
        paper: best[PAPER],
        ink: best[INK],
        blur: (patch.least_blur.powi(2) + symmetric(&best, BLUR).norm_squared() / 2.0).sqrt(),
        misfit: (variance - noise).max(0.0).sqrt() / (best[PAPER] - best[INK]).abs(),
        ovality: ovality(&residuals),
        stain: stain(&residuals, &best, noise.sqrt()),
    })
}

/// Pixels out to the paper around an outline: all of them, or for a large ring an even spread.
fn pixels_around(luma: &GrayImage, outline: &Outline) -> Option<Vec<(Point2<f64>, f64)>> {
    let half = outline.form.try_inverse()?.diagonal().map(f64::sqrt);
    let last = Vector2::new(luma.width() - 1, luma.height() - 1).cast::<f64>();
    let (low, high) = (outline.centre.coords - half, outline.centre.coords + half);
    if low.min() < 0.0 || (last - high).min() < 0.0 {
        return None;
    }
    let low = (outline.centre.coords - half * PAPER_RADIUS).map(|value| value.ceil() as u32);
    let high = (outline.centre.coords + half * PAPER_RADIUS).inf(&last).map(|value| value as u32);
    let area = std::f64::consts::PI * PAPER_RADIUS.powi(2) / outline.form.determinant().sqrt();
    let step = (area / MOST_SAMPLES).sqrt().round().max(1.0) as usize;
    let spots = (low.y..=high.y).step_by(step).flat_map(|y| (low.x..=high.x).step_by(step).map(move |x| (x, y)));
    let pixels = spots.map(|(x, y)| (Point2::new(x, y).cast::<f64>(), f64::from(luma.get_pixel(x, y)[0])));
    let is_near = |(pixel, _): &(Point2<f64>, f64)| {
        (pixel - outline.centre).dot(&(outline.form * (pixel - outline.centre))) <= PAPER_RADIUS.powi(2)
    };
    Some(pixels.filter(is_near).collect()).filter(|pixels: &Vec<_>| pixels.len() > 2 * COUNT)
}

impl Patch {
    fn solve(&self, ratio: f64, hole_shift: Vector2<f64>, pixel_size: f64) -> Option<(Parameters, Linearised)> {
        let levels = || self.samples.iter().map(|sample| sample.1);
        let (paper, ink) = (levels().fold(0.0, f64::max), levels().fold(255.0, f64::min));
        // A large ring starts blurred, so that edges which the outline misplaces are within reach.
        let blur = (0.8 * pixel_size).max(0.03);
        let mut best = Parameters::zeros();
        (best[SHAPE], best[SHAPE + 2], best[BLUR], best[BLUR + 2]) = (1.0, 1.0, blur, blur);
        best[RATIO] = ratio;
        best[PAPER] = paper;
        best[INK] = ink;
        // Perspective moves a circle's centre in proportion to the square of its radius.
        let centre = (hole_shift / (1.0 - ratio * ratio)).cap_magnitude(PERSPECTIVE_PRIOR * self.angular_radius);
        (best[CENTRE], best[CENTRE + 1]) = (centre.x, centre.y);
        (best[PERSPECTIVE], best[PERSPECTIVE + 1]) = (-centre.x, -centre.y);
        // The priors are weighed against errors of this size, which is usual in a compressed picture.
        let noise = 0.04 * (paper - ink) * PIXELS_PER_ERROR.sqrt();
        let (mut equations, mut damping) = (self.linearise(&best, noise), 1e-3);
        for _ in 0..MOST_ROUNDS {
            let mut damped = equations.curvature;
            damped.set_diagonal(&(damped.diagonal() * (1.0 + damping)));
            let trial = best + damped.cholesky()?.solve(&equations.gradient);
            let next = self.linearise(&trial, noise);
            let gain = 1.0 - next.cost / equations.cost;
            if gain > 0.0 {
                best = trial;
                equations = next;
                damping /= 5.0;
            } else {
                damping *= 20.0;
            }
            if gain.abs() < 0.003 {
                break;
            }
        }
        Some((best, equations))
    }

    fn linearise(&self, at: &Parameters, noise: f64) -> Linearised {
        let row = |&(place, level): &(Vector2<f64>, f64)| {
            let (predicted, slopes) = self.predict(at, place);
            let mut row = [level - predicted; COUNT + 1];
            row[..COUNT].copy_from_slice(slopes.as_slice());
            row
        };
        let rows: Vec<_> = self.samples.iter().map(row).collect();
        let sums = dispatch!(Level::new(), simd => sums_of_products(simd, &rows));
        let (mut curvature, squares) = (Square::from_fn(|row, column| sums[row][column]), sums[COUNT][COUNT]);
        let mut gradient = Parameters::from_column_slice(&sums[COUNT][..COUNT]);
        let perspective = PERSPECTIVE_PRIOR * self.angular_radius;
        let ink = (INK, INK_LEVEL * at[PAPER], INK_SIGMA * at[PAPER].max(1.0));
        let mut cost = squares;
        // The loose priors on blur only keep the equations solvable when an edge is perfectly sharp.
        let blurs = (BLUR..BLUR + 3).map(|index| (index, 0.0, 1.0));
        let others = [ink, (PERSPECTIVE, 0.0, perspective), (PERSPECTIVE + 1, 0.0, perspective)];
        for (index, mean, sigma) in blurs.chain(others) {
            let weight = (noise / sigma).powi(2);
            curvature[(index, index)] += weight;
            gradient[index] += weight * (mean - at[index]);
            cost += weight * (mean - at[index]).powi(2);
        }
        Linearised { curvature, gradient, squares, cost }
    }

    /// The model's level at a place, and its slope with each parameter.
    #[inline(always)]
    fn predict(&self, at: &Parameters, place: Vector2<f64>) -> (f64, Parameters) {
        let (shape, blur) = (symmetric(at, SHAPE), symmetric(at, BLUR));
        let offset = place - pair(at, CENTRE);
        let nearness = (1.0 + pair(at, PERSPECTIVE).dot(&offset)).max(0.1).recip();
        let on_sheet = shape * offset * nearness;
        let radius = on_sheet.norm().max(1e-9);
        let outward = on_sheet * radius.recip();
        let smear = blur * outward;
        let width = (self.least_blur.powi(2) + smear.norm_squared()).sqrt();
        // Blur along a curved edge draws it towards its centre.
        let sideways = self.least_blur.powi(2) + blur.norm_squared() - smear.norm_squared();
        let sharpness = width.recip();
        let past = |edge: f64| (radius - edge + (sideways * (0.5 / edge)).min(edge / 3.0)) * sharpness;
        let (past_inner, past_outer) = (past(at[RATIO]), past(1.0));
        let ((inner, inner_slope), (outer, outer_slope)) = (blurred_step(past_inner), blurred_step(past_outer));
        let (inked, light) = (inner - outer, 1.0 + pair(at, SHADING).dot(&place));
        let unshaded = at[PAPER] + (at[INK] - at[PAPER]) * inked;

        let steepness = (at[INK] - at[PAPER]) * light * sharpness;
        let by_radius = steepness * (inner_slope - outer_slope);
        let by_width = steepness * (outer_slope * past_outer - inner_slope * past_inner);
        let by_entries = |a: Vector2<f64>, b: Vector2<f64>| [a.x * b.x, a.x * b.y + a.y * b.x, a.y * b.y];
        let mut slopes = Parameters::zeros();
        let mut set =
            |index: usize, values: &[f64]| slopes.as_mut_slice()[index..][..values.len()].copy_from_slice(values);
        set(CENTRE, ((pair(at, PERSPECTIVE) * radius - shape * outward) * nearness * by_radius).as_slice());
        set(SHAPE, &by_entries(outward * nearness * by_radius, offset));
        set(PERSPECTIVE, (offset * -radius * nearness * by_radius).as_slice());
        set(RATIO, &[-steepness * inner_slope]);
        set(PAPER, &[light * (1.0 - inked)]);
        set(INK, &[light * inked]);
        set(BLUR, &by_entries(smear * (by_width * sharpness), outward));
        set(SHADING, (place * unshaded).as_slice());
        (unshaded * light, slopes)
    }

    fn residuals(&self, at: &Parameters) -> Vec<Residual> {
        let residual = |&(place, level): &(Vector2<f64>, f64)| {
            let (predicted, slopes) = self.predict(at, place);
            let offset = place - pair(at, CENTRE);
            Residual { offset, error: level - predicted, by_ink: slopes[INK], by_ratio: slopes[RATIO] }
        };
        self.samples.iter().map(residual).collect()
    }
}

/// The variance of the errors that neighbouring pixels do not share.
fn noise(residuals: &[Residual]) -> f64 {
    let steps = median(residuals.windows(2).map(|pair| (pair[1].error - pair[0].error).abs()));
    // For noise that is normal, the median step is 0.95 standard deviations.
    (steps / 0.95).min(MOST_NOISE).powi(2)
}

/// The share of the hole's pixels, clear of its blurred edge, that are much darker than the model.
fn stain(residuals: &[Residual], at: &Parameters, noise: f64) -> f64 {
    let is_inside = |it: &&Residual| (symmetric(at, SHAPE) * it.offset).norm() < at[RATIO] && it.by_ink < 0.1;
    let inside = residuals.iter().filter(is_inside);
    let stained = inside.clone().filter(|it| -it.error > STAIN_DEPTH * (at[PAPER] - at[INK]) + 2.0 * noise);
    stained.count() as f64 / inside.count().max(1) as f64
}

/// The amplitude of the change in ratio, twice around the ring, that would best explain the errors left.
fn ovality(residuals: &[Residual]) -> f64 {
    let (mut pull, mut stiffness) = (Vector2::zeros(), 0.0);
    for Residual { offset, error, by_ratio, .. } in residuals {
        let Some(out) = offset.try_normalize(1e-9) else { continue };
        pull += Vector2::new(out.x * out.x - out.y * out.y, 2.0 * out.x * out.y) * (by_ratio * error);
        stiffness += by_ratio.powi(2) / 2.0;
    }
    pull.norm() / stiffness
}

/// For each two places in a row, their products summed over all rows.
#[allow(clippy::needless_range_loop)]
#[inline(always)]
fn sums_of_products<S: Simd>(simd: S, rows: &[[f64; COUNT + 1]]) -> [[f64; COUNT + 1]; COUNT + 1] {
    let mut result = [[0.0; COUNT + 1]; COUNT + 1];
    // In blocks of four by four, which stay in registers, and only on one side of the diagonal.
    for top in (0..=COUNT).step_by(4) {
        for left in (0..=top).step_by(4) {
            let mut sums = [f64x4::splat(simd, 0.0); 4];
            for row in rows {
                let across = f64x4::from_slice(simd, &row[left..left + 4]);
                for down in 0..4 {
                    sums[down] = across.mul_add(row[top + down], sums[down]);
                }
            }
            for (down, across) in (0..16).map(|place| (place / 4, place % 4)) {
                result[top + down][left + across] = sums[down][across];
                result[left + across][top + down] = sums[down][across];
            }
        }
    }
    result
}

/// A unit step blurred with unit variance, and its slope. The biweight kernel lies between a lens's blur and motion's.
fn blurred_step(at: f64) -> (f64, f64) {
    let scale = 7.0_f64.sqrt().recip();
    let x = (at * scale).clamp(-1.0, 1.0);
    let square = x * x;
    (0.5 + x * (15.0 + square * (3.0 * square - 10.0)) / 16.0, 15.0 / 16.0 * scale * (1.0 - square).powi(2))
}

fn pair(parameters: &Parameters, index: usize) -> Vector2<f64> {
    Vector2::new(parameters[index], parameters[index + 1])
}

fn symmetric(parameters: &Parameters, index: usize) -> Matrix2<f64> {
    Matrix2::new(parameters[index], parameters[index + 1], parameters[index + 1], parameters[index + 2])
}

/// Of a positive definite matrix.
fn square_root(matrix: Matrix2<f64>) -> Matrix2<f64> {
    let root = matrix.determinant().sqrt();
    (matrix + Matrix2::identity() * root) / (matrix.trace() + 2.0 * root).sqrt()
}
