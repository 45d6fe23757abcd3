//! Tells the lines of a drawing from its paper, whatever the light was, and from its colours. Metres.

use docent_engine::primitives::Grid;
use docent_engine::primitives::geometry::{Point, Vector, unit};
use image::RgbImage;

use super::mask::{Mask, Morphology};

/// Nothing that is drawn as a wall is this wide, so whatever is counts as paper: a shadow, or a room's tint.
const WIDEST_WALL: f64 = 1.3;
/// Ink is darker than its paper by this share.
const CONTRAST: f32 = 0.3;
/// Whatever is darker than this share of the usual paper is ink however wide it is, as is a solid core of a building.
const BLACK: f32 = 0.25;
/// A pixel is coloured if its channels differ by this share of its paper's level.
const COLOURED: f32 = 0.27;
/// If less than this share of the ink is black or grey, the plan itself is drawn in colour.
const LEAST_NEUTRAL: f64 = 0.2;
/// A line goes on under a patch of colour up to this wide, if it shows for this far on both sides.
const WIDEST_COVER: f64 = 0.5;
const SHORTEST_STUB: f64 = 0.15;

/// The ink of a picture whose pixels are `cell` wide.
pub fn find(picture: &RgbImage, cell: f64) -> Mask {
    let size = (picture.width() as usize, picture.height() as usize);
    let pixels = || picture.rows().rev().flatten().map(|pixel| pixel.0);
    let grid = |values: Vec<u8>| Grid { values, ..Grid::filled(Point::origin(), cell, size, 0) };
    let mut levels = grid(pixels().map(|colour| (colour.map(u16::from).iter().sum::<u16>() / 3) as u8).collect());
    // A blueprint has light lines on dark paper.
    let [darkest, middle, lightest] = [0.005, 0.5, 0.995].map(|share| level_below(&levels.values, share));
    let is_negative = lightest - middle > 2 * (middle - darkest).min(127) && middle < 128;
    if is_negative {
        levels = levels.map(|level| 255 - level);
    }
    let (usual_paper, reach) = (f32::from(level_below(&levels.values, 0.7)), (WIDEST_WALL / cell / 2.0) as usize);
    let paper = extreme_within(&extreme_within(&levels, reach, u8::max), reach, u8::min);

    let mut papers = paper.values.iter();
    let dark = levels.map(|level| {
        let paper = papers.next().copied().map_or(0.0, f32::from);
        f32::from(level) < ((1.0 - CONTRAST) * paper).max(BLACK * usual_paper)
    });
    let mut colours = pixels().zip(&paper.values);
    let coloured = levels.map(|_| {
        colours.next().is_some_and(|([red, green, blue], &paper)| {
            f32::from(red.max(green).max(blue) - red.min(green).min(blue))
                > COLOURED * f32::from(paper).max(usual_paper)
        })
    });
    let neutral = dark.without(&coloured);
    if is_negative || (neutral.count() as f64) < LEAST_NEUTRAL * dark.count() as f64 {
        dark
    } else {
        continued(&neutral, &coloured)
    }
}

/// The ink with its lines carried on where a coloured arrow or sign has been drawn over them.
fn continued(ink: &Mask, coloured: &Mask) -> Mask {
    let (mut mended, covering) = (ink.clone(), coloured.dilated(ink.cell));
    let goes_on = |from: Point, way: Vector| {
        let spots = || (1..).map(|step| from + way * (f64::from(step) * ink.cell));
        let is_covered = |spot: &Point| covering.get(*spot) == Some(true) && ink.get(*spot) == Some(false);
        let hidden = spots().take((WIDEST_COVER / ink.cell) as usize).take_while(is_covered).count();
        spots().skip(hidden).take((SHORTEST_STUB / ink.cell).ceil() as usize).all(|spot| ink.get(spot) == Some(true))
    };
    for cell in covering.and(&ink.dilated(WIDEST_COVER)).set() {
        let mut ways = (0..16).map(|step| unit(f64::from(step) * std::f64::consts::PI / 16.0));
        mended.values[cell] |= ways.any(|way| goes_on(ink.centre(cell), way) && goes_on(ink.centre(cell), -way));
    }
    mended
}

/// The level that a share of some levels are at or below.
fn level_below(levels: &[u8], share: f64) -> u8 {
    let mut counts = [0usize; 256];
    levels.iter().for_each(|&level| counts[usize::from(level)] += 1);
    let mut sum = 0;
    (0..=u8::MAX)
        .find(|&level| {
            sum += counts[usize::from(level)];
            sum as f64 >= share * levels.len() as f64
        })
        .unwrap_or(u8::MAX)
}

/// The greatest or least level in the square that reaches so many cells from each, by steps that double.
fn extreme_within(levels: &Grid<u8>, reach: usize, extreme: impl Fn(u8, u8) -> u8) -> Grid<u8> {
    let (mut result, mut covered) = (levels.clone(), 0);
    while covered < reach {
        let step = (covered + 1).min(reach - covered);
        for (stride, line) in [(step, levels.width), (step * levels.width, levels.values.len())] {
            let before = result.values.clone();
            for (after, before) in result.values.chunks_mut(line).zip(before.chunks(line)) {
                let shift = stride.min(before.len());
                after.iter_mut().zip(&before[shift..]).for_each(|(level, &other)| *level = extreme(*level, other));
                after[shift..].iter_mut().zip(before).for_each(|(level, &other)| *level = extreme(*level, other));
            }
        }
        covered += step;
    }
    result
}
