//! SAM's landmarks: black rings on white paper, told apart by the ratio of their diameters and placed by
//! perspective inversion (Garibotto, Ilic and Masciangeli's museum guide).
//!
//! `scan` proposes rings from edges along lines of pixels, `fit` matches a model of a blurred ring to the pixels
//! around each, and this module decides which to believe.

mod bicubic;
mod fit;
mod line_edges;
mod scan;
mod surroundings;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;

use image::GrayImage;

use super::RingSighting;
use crate::primitives::Lens;
use fit::Fit;

/// The ratios that are reported: those that can be printed (0.3 to 0.72), and a margin for error.
const RATIOS: RangeInclusive<f64> = 0.25..=0.78;
/// Under this many pixels across its longer axis, a ring's identity is a guess.
const LEAST_DIAMETER: f64 = 11.0;
/// From this many pixels across, chance draws no rings, so a fainter one is believed.
const LARGE_DIAMETER: f64 = 22.0;
/// A ring turned further than 75 degrees is a pair of lines.
const LEAST_ASPECT: f64 = 0.25;
/// Ink is no brighter than this share of its paper, or than the second share for a large ring under glare.
const MOST_INK: f64 = 0.55;
const MOST_GLARING_INK: f64 = 0.75;
/// Levels of 255 between ink and paper, below which noise and compression draw rings of their own.
const LEAST_CONTRAST: f64 = 20.0;
const LEAST_LARGE_CONTRAST: f64 = 11.0;
/// The pixels of a true ring differ from the model's by less than this share of the contrast, beside their noise.
const MOST_MISFIT: f64 = 0.085;
/// A clock's hands, a wheel's spokes and a bull's-eye darken more than this share of the hole.
const MOST_STAIN: f64 = 0.025;
/// A printed O has thicker sides than top. A ring's hole departs from its outline by less than this, in outer radii.
const MOST_OVALITY: f64 = 0.03;
/// A ratio less certain than this could be any of several rings'.
const MOST_RATIO_SIGMA: f64 = 0.04;
/// A fit whose size is less certain than this share has strayed from its pixels.
const MOST_SIZE_SIGMA: f64 = 0.03;
/// How far gamma, sharpening and the spread of ink move an edge, in blur widths. No fit can see this.
const EDGE_BIAS: f64 = 0.1;
/// The share by which a printer's scale and a calibration's focal length are wrong.
const SCALE_SIGMA: f64 = 0.005;
/// Bounds the time spent on a picture that is full of circles.
const MOST_FITS: usize = 64;

/// The rings that are wholly in a picture.
pub(super) fn find(luma: &GrayImage, lens: &Lens) -> Vec<RingSighting> {
    let fits = scan::outlines(luma).into_iter().take(MOST_FITS).filter_map(|outline| fit::fit(luma, lens, &outline));
    let fits = fits.inspect(|fit| tracing::debug!(?fit, "a possible ring"));
    let stands_alone = |fit: &Fit| !surroundings::is_in_text(luma, fit) && !surroundings::is_in_circles(luma, fit);
    fits.filter(|fit| is_ring(fit) && stands_alone(fit)).filter_map(|fit| sighting(&fit)).collect()
}

fn is_ring(fit: &Fit) -> bool {
    let (long, short) = fit.semi_axes;
    let is_large = 2.0 * fit.radius_in_pixels >= LARGE_DIAMETER;
    RATIOS.contains(&fit.ratio)
        && 2.0 * fit.radius_in_pixels >= LEAST_DIAMETER
        && short / long >= LEAST_ASPECT
        && fit.ink <= fit.paper * if is_large { MOST_GLARING_INK } else { MOST_INK }
        && fit.paper - fit.ink >= if is_large { LEAST_LARGE_CONTRAST } else { LEAST_CONTRAST }
        && fit.size_sigma <= MOST_SIZE_SIGMA
        && fit.misfit <= MOST_MISFIT
        && fit.stain <= MOST_STAIN
        && fit.ovality <= MOST_OVALITY
}

/// Seen along the ray to its centre, a circle's long axis gives its distance and its short axis its slant.
fn sighting(fit: &Fit) -> Option<RingSighting> {
    let (long, short) = fit.semi_axes;
    let edge_sigma = EDGE_BIAS * fit.blur;
    let ratio_sigma = fit.ratio_sigma.hypot(edge_sigma * (1.0 + fit.ratio));
    let size_sigma = fit.size_sigma.hypot(edge_sigma);
    // The cosine is flat near square-on, so there any slant from none to the measured one fits as well.
    let (cosine, cosine_sigma) = (short / long, size_sigma.hypot(SCALE_SIGMA) * std::f64::consts::SQRT_2);
    let slant = (1.0 - cosine > 3.0 * cosine_sigma).then(|| (cosine.acos(), cosine_sigma / cosine.acos().sin()));
    (ratio_sigma <= MOST_RATIO_SIGMA).then_some(RingSighting {
        pixel: fit.pixel,
        radius_in_pixels: fit.radius_in_pixels,
        ratio: fit.ratio,
        ratio_sigma,
        ray: fit.ray,
        range_in_diameters: 0.5 / long,
        range_error: size_sigma.hypot(SCALE_SIGMA),
        slant,
    })
}
