//! Places a rough boundary on the edge that the full picture shows there. Units are the full picture's pixels.
//!
//! The strongest edge nearby is often the top of the skirting, and the first change of colour is often the shadow at
//! its foot. The floor ends at the lowest edge that is sharp, and that stands out from the floor's own texture.

use image::RgbImage;
use nalgebra::Vector3;

use super::FloorEnd;

/// How far from the rough row to search, in the small picture's pixels: about the height of nearby skirting.
const SEARCH: f64 = 2.5;
/// Rows of floor below the search that show how textured it is.
const TEXTURE_ROWS: usize = 12;
/// An edge is at least this many times as strong as the floor's mean roughness.
const EDGE_OVER_ROUGHNESS: f32 = 3.0;
/// It is stronger by this many levels more, for a floor with no noise.
const EDGE_MARGIN: f32 = 4.0;
/// An edge weaker than this share of the strongest nearby is the ringing that compression leaves around that one.
const LEAST_SHARE: f32 = 0.15;
/// Where nothing nearby is stronger than a dark picture's noise, the picture is blank.
const BLANK: f32 = 12.0;
/// The standard deviation of a row that lies on an edge. Most of it is the chance of its being the wrong edge.
const EDGE_SIGMA: f64 = 1.0;

/// The end of the floor in column `x`, given its rough row and the height of the small picture's pixels.
/// `strengths` is working space.
pub(super) fn refine(rgb: &RgbImage, x: u32, rough: f64, coarseness: f64, strengths: &mut Vec<f32>) -> FloorEnd {
    let unrefined = FloorEnd::at(rough, coarseness.max(EDGE_SIGMA));
    let (width, height) = (rgb.width() as usize, rgb.height() as usize);
    // A large picture is read at about 480 rows, where an edge is as sharp as in a webcam's.
    let stride = (height / 480).max(1);
    let reach = (SEARCH * coarseness / stride as f64).ceil() as usize + 1;
    let middle = rough.round() as usize / stride;
    let top = middle.saturating_sub(reach).max(1);
    let bottom = (middle + reach + TEXTURE_ROWS).min((height / stride).saturating_sub(2));
    if width < 3 || bottom < top + 2 {
        return unrefined;
    }
    let left = (x as usize).clamp(1, width - 2) - 1;
    // Of three pixels side by side, summed.
    let colour = |row: usize| {
        let three = &rgb.as_raw()[(row * stride * width + left) * 3..][..9];
        let sum = |c: usize| i32::from(three[c]) + i32::from(three[c + 3]) + i32::from(three[c + 6]);
        Vector3::new(sum(0), sum(1), sum(2))
    };
    let (mut above, mut here) = (colour(top - 1), colour(top));
    strengths.clear();
    strengths.extend((top..=bottom).map(|row| {
        let below = colour(row + 1);
        let step = below - above;
        above = here;
        here = below;
        (step.dot(&step) as f32 / 27.0).sqrt()
    }));

    let (searched, floor) = strengths.split_at((middle + reach + 1 - top).min(strengths.len()));
    let roughness = floor.iter().sum::<f32>() / floor.len().max(1) as f32;
    let strongest = searched.iter().copied().fold(0.0, f32::max);
    let least = (EDGE_OVER_ROUGHNESS * roughness + EDGE_MARGIN).max(LEAST_SHARE * strongest);
    let is_edge = |three: &[f32]| three[1] >= least && three[1] >= three[0] && three[1] > three[2];
    let end = searched.windows(3).rposition(is_edge).map_or(unrefined, |index| {
        let (before, peak, after) = (searched[index], searched[index + 1], searched[index + 2]);
        let vertex = 0.5 * (before - after) / (before - 2.0 * peak + after);
        let row = ((top + index + 1) as f64 + f64::from(vertex)) * stride as f64;
        FloorEnd::at(row, EDGE_SIGMA * stride as f64)
    });
    FloorEnd { is_blank: strongest < BLANK, ..end }
}
