//! A wall as if seen square on: columns of colour at fixed heights, in the corridor's frame and unit.

use std::sync::LazyLock;

use image::RgbImage;
use nalgebra::{Point2, Vector3};

use crate::perception::corridor::{Foot, Side};
use crate::primitives::Lens;

/// The heights of a column's colours. The first is below the foot, and so shows the floor in front of the wall.
pub const HEIGHTS: [f64; 18] =
    [-0.05, 0.025, 0.045, 0.1, 0.17, 0.24, 0.31, 0.38, 0.45, 0.52, 0.6, 0.7, 0.82, 0.95, 1.1, 1.3, 1.55, 1.85];
/// The angle between columns: a pixel of a picture 320 wide.
const STEP: f64 = 0.0045;
/// Only one column in this many goes through the lens. Those between are interpolated, to a small part of a pixel.
const GUIDE_SPACING: usize = 6;
/// A wall is read up to where its columns are this far apart.
const COARSEST: f64 = 0.25;
/// Floor that ends this many times as far off as the wall runs through it. A skirting taken for floor gives less.
const THROUGH: f64 = 1.35;
/// Floor that ends within this share of the way to the wall has something standing on it.
const SHORT: f64 = 0.8;
/// Added to each level before its logarithm, so that noise in the dark is not taken for contrast.
const BLACK: f32 = 24.0;
/// Light and shade change brightness far more than hue, so hue counts this many times as much.
const HUE_WEIGHT: f32 = 1.5;

/// The logarithm of brightness, and two of hue. Differences between these do not depend on the light.
pub type Colour = Vector3<f32>;

/// An upright strip of the wall.
pub struct Column {
    pub along: f64,
    /// Along the wall.
    pub width: f64,
    /// One for each of [`HEIGHTS`], of which the first `seen` are in the picture.
    pub colours: [Colour; HEIGHTS.len()],
    pub seen: usize,
    pub floor: FloorReach,
}

/// Where the floor ends, on the way to a column's foot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FloorReach {
    Short,
    AtTheWall,
    Through,
}

/// The columns whose feet are in the picture, in order along the wall and no farther than `end`.
pub fn columns(picture: &RgbImage, floor: &[f64], foot: &Foot, end: f64, lens: &Lens) -> Vec<Column> {
    let [first, last] = if foot.side == Side::Ahead { foot.span } else { [-foot.offset, end] };
    let [first, last] = [first, last].map(|along| along.atan2(foot.offset));
    let (to_wall, up) = (foot.stance.to_wall(foot.side), foot.ray(0.0, 1.0) - foot.ray(0.0, 0.0));
    let (width, height) = (f64::from(picture.width()), f64::from(picture.height()));
    // Far outside its view, a calibration's distortion folds back into the picture.
    let corners = [(0.0, 0.0), (width, 0.0), (0.0, height), (width, height)];
    let widest = corners.map(|(x, y)| lens.ray(Point2::new(x, y)).z).into_iter().fold(1.0, f64::min).max(0.0);
    let pixel = |ray: Vector3<f64>| {
        (ray.z * ray.z >= widest * widest * ray.norm_squared()).then(|| lens.project(ray)).flatten()
    };
    let slope_at = |step: usize| (first + step as f64 * STEP).tan();
    let guide = |step: usize| {
        let base = foot.ray(foot.offset * slope_at(step), 0.0);
        HEIGHTS.map(|height| pixel(base + up * height))
    };
    let steps = ((last - first) / STEP) as usize;
    let guides: Vec<_> = (0..=steps.div_ceil(GUIDE_SPACING)).map(|index| guide(index * GUIDE_SPACING)).collect();
    let column = |step: usize| {
        let (before, after) = (&guides[step / GUIDE_SPACING], &guides[step / GUIDE_SPACING + 1]);
        let share = (step % GUIDE_SPACING) as f64 / GUIDE_SPACING as f64;
        let spot = |row: usize| {
            let is_inside =
                |at: &Point2<f64>| (0.0..width - 1.0).contains(&at.x) && (0.0..height - 1.0).contains(&at.y);
            Some(before[row]?.lerp(&after[row]?, share)).filter(is_inside)
        };
        let (at, slope) = (spot(0).and(spot(1))?, slope_at(step));
        let (along, breadth) = (foot.offset * slope, foot.offset * (1.0 + slope * slope) * STEP);
        let row = floor.get((at.x / width * floor.len() as f64) as usize).filter(|_| breadth < COARSEST)?;
        let (mut colours, mut seen) = ([Colour::zeros(); HEIGHTS.len()], 0);
        for (colour, at) in colours.iter_mut().zip((0..HEIGHTS.len()).map_while(spot)) {
            *colour = colour_at(picture, at);
            seen += 1;
        }
        let ray = to_wall * lens.ray(Point2::new(at.x, *row));
        let floor = match foot.stance.height * ray.xy().norm()
            / (-ray.z).max(1e-6)
            / (along * along + foot.offset * foot.offset).sqrt()
        {
            share if share > THROUGH => FloorReach::Through,
            share if share < SHORT => FloorReach::Short,
            _ => FloorReach::AtTheWall,
        };
        Some(Column { along, width: breadth, colours, seen, floor })
    };
    (0..steps).filter_map(column).collect()
}

/// Between the four pixels round a spot that is inside the picture.
#[inline]
fn colour_at(picture: &RgbImage, at: Point2<f64>) -> Colour {
    static LOGARITHMS: LazyLock<[f32; 256]> =
        LazyLock::new(|| std::array::from_fn(|level| (level as f32 + BLACK).ln()));
    let (x, y, stride) = ((at.x * 16.0) as u32, (at.y * 16.0) as u32, picture.width() as usize * 3);
    let start = (y / 16) as usize * stride + (x / 16) as usize * 3;
    let (upper, lower) = (&picture.as_raw()[start..start + 6], &picture.as_raw()[start + stride..start + stride + 6]);
    let logarithms = &*LOGARITHMS;
    // A pixel's three channels are mixed at once, each in sixteen bits of one word.
    let spread = |pixel: &[u8]| u64::from(pixel[0]) | u64::from(pixel[1]) << 16 | u64::from(pixel[2]) << 32;
    let mix = |first: u64, second: u64, at: u32| first * u64::from(16 - at % 16) + second * u64::from(at % 16);
    let mixed = mix(mix(spread(upper), spread(&upper[3..]), x), mix(spread(lower), spread(&lower[3..]), x), y);
    let channel = |index: u32| logarithms[usize::from((mixed >> (16 * index + 8)) as u8)];
    let (red, green, blue) = (channel(0), channel(1), channel(2));
    let brightness = 0.3 * red + 0.55 * green + 0.15 * blue;
    Colour::new(brightness, HUE_WEIGHT * (red - brightness), HUE_WEIGHT * (blue - brightness))
}
