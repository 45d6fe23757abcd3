//! Tells a ring from part of something larger, by the ink around it: a round letter O has other letters beside it, and
//! the middle of a target has more circles round it. Units are the ring's outer radii.

use std::f64::consts::TAU;

use image::GrayImage;
use nalgebra::Vector2;

use super::fit::Fit;
use crate::perception::median;
use crate::primitives::geometry::unit;

/// The step along a line, finer than a letter's stroke.
const STEP: f64 = 0.08;
/// Lines start just clear of the ring's own ink.
const START: f64 = 1.12;
/// The next letter of a word starts within this distance of the centre.
const NEIGHBOUR_STARTS: f64 = 2.2;
/// Its first stroke, even the bar of an E, has ended by this one.
const STROKE_ENDS: f64 = 3.4;
/// Above and below a line of text there is bare paper at this distance.
const LEADING: f64 = 1.25;
/// Circles are looked for in so many directions.
const SPOKES: usize = 32;
/// A circle, or the arcs of a coded target, crosses at least so many of them.
const LEAST_SPOKES: usize = 8;
/// It crosses them at one distance, to within this share.
const SAME_DISTANCE: f64 = 0.07;
/// A straight stroke is met at up to this many times its least distance, and a square frame at every distance between.
const SLANT_REACH: f64 = 1.42;
/// So nearly all of the strokes within that reach must be at the one distance.
const LEAST_AGREEMENT: f64 = 0.8;

/// Whether strokes of the same ink stand beside a ring, on the same paper and in a line of the same height.
/// A door frame is taller than that, and a dark wall lacks the paper.
pub(super) fn is_in_text(luma: &GrayImage, fit: &Fit) -> bool {
    let line = |side: f64, y: f64, end: f64| levels(luma, fit, end, move |x| Vector2::new(side * x, y));
    let (is_ink, is_paper) = (|level: f64| level < 0.45, |level: f64| level > 0.7);
    let has_letter = |side: f64| {
        let meets_stroke = |y: &f64| {
            line(side, *y, NEIGHBOUR_STARTS).any(is_ink)
                && line(side, *y, STROKE_ENDS).skip_while(|&level| !is_ink(level)).any(is_paper)
        };
        [-0.6, -0.2, 0.2, 0.6].into_iter().filter(meets_stroke).count() >= 3
            && [-LEADING, LEADING].into_iter().any(|y| line(side, y, NEIGHBOUR_STARTS).all(is_paper))
    };
    has_letter(-1.0) || has_letter(1.0)
}

/// Whether a circle of ink, or arcs of one, with paper beyond, runs round a ring.
pub(super) fn is_in_circles(luma: &GrayImage, fit: &Fit) -> bool {
    // The distance to the middle of the first stroke. Blur greys a thin one, so it is any clear dip in the level.
    let stroke = |spoke: usize| {
        let outwards = unit(spoke as f64 * TAU / SPOKES as f64);
        let levels: Vec<f64> = levels(luma, fit, STROKE_ENDS, |radius| outwards * radius).collect();
        let paper = levels.iter().position(|&level| level > 0.6)?;
        let first = (paper..levels.len())
            .find(|&at| levels[paper..at].iter().any(|before| levels[at] < before.min(1.0) - 0.3))?;
        let after = (first..levels.len()).find(|&at| levels[at] > levels[first].max(0.7) + 0.05)?;
        Some(START + STEP * (first + after - 1) as f64 / 2.0)
    };
    let strokes: Vec<f64> = (0..SPOKES).filter_map(stroke).collect();
    let usual = median(strokes.iter().copied());
    let count = |reach: f64| strokes.iter().filter(|&&distance| (distance / usual).ln().abs() < reach).count();
    let agreeing = count(SAME_DISTANCE);
    agreeing >= LEAST_SPOKES && agreeing as f64 >= LEAST_AGREEMENT * count(SLANT_REACH.ln()) as f64
}

/// How much of the way from ink to paper each point of a line is, from [`START`] to `end` or to the picture's edge.
fn levels(luma: &GrayImage, fit: &Fit, end: f64, spot: impl Fn(f64) -> Vector2<f64>) -> impl Iterator<Item = f64> {
    (0..((end - START) / STEP) as usize).map_while(move |step| {
        let pixel = fit.pixel + fit.to_pixels * spot(START + STEP * step as f64);
        let (x, y) = (u32::try_from(pixel.x.round() as i64).ok()?, u32::try_from(pixel.y.round() as i64).ok()?);
        Some((f64::from(luma.get_pixel_checked(x, y)?[0]) - fit.ink) / (fit.paper - fit.ink))
    })
}
