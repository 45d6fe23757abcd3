//! Places a rough boundary on the edge that the full picture shows there. Units are the full picture's pixels.
//!
//! The strongest edge nearby is often the top of the skirting, and the first change of colour is often the shadow at
//! its foot. The floor ends at the lowest edge that is sharp, and that stands out from the floor's own texture.

use super::FloorEnd;
use crate::primitives::picture::ycbcr::{YCbCr, to_rgb};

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

/// Working space: luma and chroma down a column, and the strength of the edge at each row.
#[derive(Default)]
pub(super) struct Strips {
    colours: [Vec<f32>; 3],
    strengths: Vec<f32>,
}

/// The end of the floor in column `x`, given its rough row and the height of the small picture's pixels.
pub(super) fn refine(picture: &YCbCr, x: u32, rough: f64, coarseness: f64, strips: &mut Strips) -> FloorEnd {
    let unrefined = FloorEnd::at(rough, coarseness.max(EDGE_SIGMA));
    let (width, height) = (picture.luma.width() as usize, picture.luma.height() as usize);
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
    let Strips { colours, strengths } = strips;
    colours.iter_mut().for_each(|part| part.resize(bottom - top + 3, 0.0));
    let [lumas, blues, reds] = colours;
    for (row, (luma, (blue, red))) in (top - 1..).zip(lumas.iter_mut().zip(blues.iter_mut().zip(reds.iter_mut()))) {
        let three = &picture.luma.as_raw()[row * stride * width + left..][..3];
        *luma = f32::from(u16::from(three[0]) + u16::from(three[1]) + u16::from(three[2])) * (1.0 / 3.0);
        [*blue, *red] = picture.chroma_at(left + 1, row * stride);
    }
    let count = bottom - top + 1;
    strengths.resize(count, 0.0);
    let (strengths, lumas, blues, reds) =
        (&mut strengths[..count], &lumas[..count + 2], &blues[..count + 2], &reds[..count + 2]);
    for at in 0..count {
        let [red, green, blue] =
            to_rgb(lumas[at + 2] - lumas[at], [blues[at + 2] - blues[at], reds[at + 2] - reds[at]]);
        strengths[at] = ((red * red + green * green + blue * blue) * (1.0 / 3.0)).sqrt();
    }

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
