//! A wall as if seen square on: columns of colour at fixed heights, in the corridor's frame and unit.

use fearless_simd::{Level, dispatch};
use nalgebra::{Point2, Vector3};

use crate::perception::corridor::{Foot, Side};
use crate::primitives::picture::ycbcr::{YCbCr, to_rgb};
use crate::primitives::{Lens, Reused, reused};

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

/// A number for each of [`HEIGHTS`], and some spare so that they fill whole vectors.
type Lanes = [f32; HEIGHTS.len().next_multiple_of(8)];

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
pub fn columns(picture: &YCbCr, floor: &[f64], foot: &Foot, end: f64, lens: &Lens) -> Reused<Vec<Column>> {
    let [first, last] = if foot.side == Side::Ahead { foot.span } else { [-foot.offset, end] };
    let [first, last] = [first, last].map(|along| along.atan2(foot.offset));
    let (to_wall, up) = (foot.stance.to_wall(foot.side), foot.ray(0.0, 1.0) - foot.ray(0.0, 0.0));
    let (width, height) = (f64::from(picture.luma.width()), f64::from(picture.luma.height()));
    // Far outside its view, a calibration's distortion folds back into the picture.
    let corners = [(0.0, 0.0), (width, 0.0), (0.0, height), (width, height)];
    let widest = corners.map(|(x, y)| lens.ray(Point2::new(x, y)).z).into_iter().fold(1.0, f64::min).max(0.0);
    // The x and the y of each height, which are NaN for one that is out of view.
    let guide = |slope: f64| {
        let (base, mut spots) = (foot.ray(foot.offset * slope, 0.0), [Lanes::default().map(|_| f32::NAN); 2]);
        for (row, height) in HEIGHTS.into_iter().enumerate() {
            let ray = base + up * height;
            let is_in_view = ray.z * ray.z >= widest * widest * ray.norm_squared();
            let Some(pixel) = lens.project(ray).filter(|_| is_in_view) else { break };
            (spots[0][row], spots[1][row]) = (pixel.x as f32, pixel.y as f32);
        }
        spots
    };
    let share_of_floor = |x: f64, row: f64| {
        let ray = to_wall * lens.ray(Point2::new(x, row));
        foot.stance.height * ray.xy().norm() / (-ray.z).max(1e-6)
    };

    let (steps, turn) = (((last - first) / STEP) as usize, STEP.tan());
    let (mut columns, mut floor_end) = (Reused(reused::with_capacity(steps.next_power_of_two())), (usize::MAX, 0.0));
    let (mut next_slope, mut guides) = (first.tan(), [guide(first.tan()); 2]);
    for step in 0..steps {
        let slope = next_slope;
        next_slope = (slope + turn) / (1.0 - slope * turn);
        let (along, breadth) = (foot.offset * slope, foot.offset * (1.0 + slope * slope) * STEP);
        if step % GUIDE_SPACING == 0 {
            guides = [guides[1], guide((first + (step + GUIDE_SPACING) as f64 * STEP).tan())];
        }
        if breadth >= COARSEST {
            continue;
        }
        let share = (step % GUIDE_SPACING) as f32 / GUIDE_SPACING as f32;
        let mut colours = [Colour::zeros(); HEIGHTS.len()];
        let seen = dispatch!(Level::new(), _ => read_colours(picture, &guides, share, &mut colours));
        let x = f64::from(guides[0][0][1] + (guides[1][0][1] - guides[0][0][1]) * share);
        let index = (x / width * floor.len() as f64) as usize;
        let Some(&row) = floor.get(index).filter(|_| seen >= 2) else { continue };
        if floor_end.0 != index {
            floor_end = (index, share_of_floor(x, row));
        }
        let floor = match floor_end.1 / (along * along + foot.offset * foot.offset).sqrt() {
            share if share > THROUGH => FloorReach::Through,
            share if share < SHORT => FloorReach::Short,
            _ => FloorReach::AtTheWall,
        };
        columns.push(Column { along, width: breadth, colours, seen, floor });
    }
    columns
}

/// Reads a column that is some share of the way between two guides, for as long as it is inside the picture.
/// Gives the number of colours read.
#[allow(clippy::needless_range_loop)]
#[inline(always)]
fn read_colours(picture: &YCbCr, guides: &[[Lanes; 2]; 2], share: f32, colours: &mut [Colour; HEIGHTS.len()]) -> usize {
    let (width, height) = (picture.luma.width() as usize, picture.luma.height() as usize);
    let ([mut lumas, mut blues, mut reds], mut seen) = ([Lanes::default(); 3], 0);
    while seen < HEIGHTS.len() {
        let x = guides[0][0][seen] + (guides[1][0][seen] - guides[0][0][seen]) * share;
        let y = guides[0][1][seen] + (guides[1][1][seen] - guides[0][1][seen]) * share;
        if !(x >= 0.0 && y >= 0.0 && x < (width - 1) as f32 && y < (height - 1) as f32) {
            break;
        }
        // In sixteenths of a pixel.
        let (x, y) = ((x * 16.0) as i32 as usize, (y * 16.0) as i32 as usize);
        let around = &picture.luma.as_raw()[y / 16 * width + x / 16..][..width + 2];
        let along =
            |start: usize| usize::from(around[start]) * (16 - x % 16) + usize::from(around[start + 1]) * (x % 16);
        lumas[seen] = (along(0) * (16 - y % 16) + along(width) * (y % 16)) as i32 as f32;
        [blues[seen], reds[seen]] = picture.chroma_at((x + 8) / 16, (y + 8) / 16);
        seen += 1;
    }
    for lane in 0..lumas.len() {
        let [red, green, blue] = to_rgb(lumas[lane] * (1.0 / 256.0), [blues[lane], reds[lane]]);
        let (red, green, blue) = (logarithm(red), logarithm(green), logarithm(blue));
        let brightness = 0.3 * red + 0.55 * green + 0.15 * blue;
        (lumas[lane], reds[lane], blues[lane]) = (brightness, red - brightness, blue - brightness);
    }
    for row in 0..seen {
        colours[row] = Colour::new(lumas[row], HUE_WEIGHT * reds[row], HUE_WEIGHT * blues[row]);
    }
    seen
}

/// Of a level with [`BLACK`] added, to within a thousandth, in arithmetic that can be vectorised as `ln` cannot.
#[inline(always)]
fn logarithm(level: f32) -> f32 {
    let bits = (BLACK + if level > 0.0 { level } else { 0.0 }).to_bits();
    // The number is a power of two times `1 + fraction`. The polynomial is the logarithm of that second part.
    let (power, fraction) = (((bits >> 23) as i32 - 127) as f32, (bits & 0x7F_FFFF) as i32 as f32 / (1 << 23) as f32);
    power * std::f32::consts::LN_2 + fraction * (0.984_87 + fraction * (-0.400_12 + fraction * 0.108_4))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_logarithm_is_right_to_a_thousandth() {
        for level in (0..300_u16).map(f32::from) {
            assert!((logarithm(level) - (level + BLACK).ln()).abs() < 1e-3, "{level}");
        }
    }
}
