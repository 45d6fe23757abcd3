//! Polly's depth map (Horswill, "Polly: a vision-based artificial agent", 1993): the floor has no texture, so the
//! lowest edge in a column is the foot of the nearest obstacle. Rows count down from the small picture's top edge.

use image::RgbImage;

/// Polly's picture, small enough to average a carpet's texture away.
pub(super) const SIZE: (u32, u32) = (64, 48);
/// Levels of 255 between a pixel's two neighbours that make a vertical edge.
const THRESHOLD: f32 = 10.0;
/// Shadows and seams mostly lie across the view, so Polly asks twice as much of a horizontal edge.
const HORIZONTAL_WEIGHT: f32 = 0.5;

/// For each pixel of the small picture, 0 on an edge and 1 elsewhere.
pub(super) fn probabilities(small: &RgbImage) -> Vec<f32> {
    let (width, height) = small.dimensions();
    let grey = |x: u32, y: u32| {
        small.get_pixel(x.min(width - 1), y.min(height - 1)).0.into_iter().map(f32::from).sum::<f32>() / 3.0
    };
    let is_edge = |x: u32, y: u32| {
        let across = grey(x + 1, y) - grey(x.saturating_sub(1), y);
        let down = grey(x, y + 1) - grey(x, y.saturating_sub(1));
        across.hypot(HORIZONTAL_WEIGHT * down) > THRESHOLD
    };
    // The first pixel to fire is the one below the edge, whose upper neighbour is across it; so that one is still floor.
    let is_floor =
        |x: u32, y: u32| !is_edge(x, y) || (y + 1 < height && !is_edge(x, y + 1) && y > 0 && is_edge(x, y - 1));
    small.enumerate_pixels().map(|(x, y, _)| f32::from(is_floor(x, y))).collect()
}
