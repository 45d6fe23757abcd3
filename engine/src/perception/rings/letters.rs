//! Tells a ring from a perfectly round letter O, by the letters beside it. Units are the ring's outer radii.

use image::GrayImage;
use nalgebra::Vector2;

use super::fit::Fit;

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

/// Whether strokes of the same ink stand beside a ring, on the same paper and in a line of the same height.
/// A door frame is taller than that, and a dark wall lacks the paper.
pub(super) fn is_in_text(luma: &GrayImage, fit: &Fit) -> bool {
    // How much of the way from ink to paper each point of a level line is, out to one side.
    let line = |side: f64, y: f64, end: f64| {
        (0..((end - START) / STEP) as usize).map_while(move |step| {
            let pixel = fit.pixel + fit.to_pixels * Vector2::new(side * (START + STEP * step as f64), y);
            let (x, y) = (u32::try_from(pixel.x.round() as i64).ok()?, u32::try_from(pixel.y.round() as i64).ok()?);
            Some((f64::from(luma.get_pixel_checked(x, y)?[0]) - fit.ink) / (fit.paper - fit.ink))
        })
    };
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
