//! Random paints, woods, fabrics and floorings, in about the proportions in which buildings have them.

use std::f32::consts::{FRAC_PI_2, TAU};

use rand::Rng;

use super::colour::Colour;
use super::material::Material;
use super::pattern::Pattern;
use super::{Random, spread};

/// Any colour, usually a muted one.
pub fn any_colour(random: &mut Random) -> Colour {
    match random.random_range(0..10) {
        0..2 => dark_colour(random),
        2..4 => pale_colour(random),
        4..6 => Colour::from_hsv(hue(random), random.random_range(0.0..0.15), random.random_range(0.3..0.8)),
        6 => wood_colour(random),
        _ => Colour::from_hsv(hue(random), random.random_range(0.15..0.8), random.random_range(0.25..0.9)),
    }
}

pub fn pale_colour(random: &mut Random) -> Colour {
    Colour::from_hsv(hue(random), spread(random, 0.02, 0.3), random.random_range(0.68..0.95))
}

pub fn dark_colour(random: &mut Random) -> Colour {
    Colour::from_hsv(hue(random), random.random_range(0.0..0.4), random.random_range(0.08..0.33))
}

pub fn wood_colour(random: &mut Random) -> Colour {
    let value = random.random_range(0.3..0.9);
    Colour::from_hsv(14.0 + 22.0 * value + random.random_range(-5.0..8.0), random.random_range(0.2..0.72), value)
}

/// Warm hues are the commonest indoors.
fn hue(random: &mut Random) -> f32 {
    if random.random_bool(0.4) { random.random_range(15.0..55.0) } else { random.random_range(0.0..360.0) }
}

/// A pattern in darker and lighter shades of one colour; `repeat` and `contrast` are ranges to choose from.
pub fn shaded(random: &mut Random, pattern: Pattern, colour: Colour, repeat: [f32; 2], contrast: [f32; 2]) -> Material {
    let (repeat, contrast) = (spread(random, repeat[0], repeat[1]), spread(random, contrast[0], contrast[1]));
    let light = colour.map(|channel| channel * (1.0 + 0.7 * contrast) + 0.04 * contrast).with_spare(0.0);
    Material::patterned(random, pattern, repeat, [colour * (1.0 - contrast), colour, light])
}

/// A pattern in three unrelated colours.
pub fn bold(random: &mut Random, pattern: Pattern, repeat: [f32; 2]) -> Material {
    let (repeat, colours) = (spread(random, repeat[0], repeat[1]), [(); 3].map(|()| any_colour(random)));
    Material::patterned(random, pattern, repeat, colours)
}

pub fn paint(random: &mut Random, colour: Colour) -> Material {
    match random.random_range(0..4) {
        0 => shaded(random, Pattern::Mottle, colour, [0.6, 3.0], [0.03, 0.2]),
        1 => shaded(random, Pattern::Clouds, colour, [1.0, 4.0], [0.03, 0.25]),
        _ => Material::plain(colour),
    }
}

/// With upright grain.
pub fn wood(random: &mut Random) -> Material {
    let colour = wood_colour(random);
    shaded(random, Pattern::Grain, colour, [0.6, 2.0], [0.1, 0.6]).turned(FRAC_PI_2)
}

/// For furniture and doors.
pub fn hard_finish(random: &mut Random) -> Material {
    let colour = any_colour(random);
    if random.random_bool(0.35) { wood(random) } else { paint(random, colour) }
}

pub fn metal(random: &mut Random) -> Material {
    Material::plain(if random.random_bool(0.55) { dark_colour(random) } else { Colour::grey(spread(random, 0.2, 0.8)) })
}

pub fn fabric(random: &mut Random) -> Material {
    let colour = any_colour(random);
    match random.random_range(0..12) {
        0 => bold(random, Pattern::Stripes, [0.4, 1.5]),
        1 => bold(random, Pattern::Ornament, [0.3, 1.2]),
        2..5 => shaded(random, Pattern::Folds, colour, [0.6, 2.0], [0.15, 0.6]),
        5..9 => shaded(random, Pattern::Mottle, colour, [0.4, 2.0], [0.1, 0.5]),
        _ => Material::plain(colour),
    }
}

/// A floor and its gloss. Only `loud` floors may have patterns as strong as an obstacle's outline.
pub fn flooring(random: &mut Random, loud: bool) -> (Material, f32) {
    let colour = match random.random_range(0..10) {
        0..3 => pale_colour(random),
        3..7 => Colour::from_hsv(hue(random), random.random_range(0.0..0.3), random.random_range(0.25..0.75)),
        _ => any_colour(random),
    };
    let (timber, shine) = (wood_colour(random), random.random_range(-0.2..1.0_f32).max(0.0));
    let (material, gloss) = match random.random_range(0..if loud { 26 } else { 20 }) {
        0..2 => (shaded(random, Pattern::Mottle, colour, [0.8, 5.0], [0.05, 0.45]), shine),
        2..4 | 24..26 => (shaded(random, Pattern::Mottle, colour, [0.8, 5.0], [0.01, 0.08]), shine.sqrt()),
        4..6 => (shaded(random, Pattern::Speckle, colour, [0.5, 2.0], [0.08, 0.6]), shine),
        6..8 => (shaded(random, Pattern::Speckle, colour, [0.4, 1.5], [0.2, 0.8]), 0.0),
        8 => (shaded(random, Pattern::Grain, colour, [0.4, 2.0], [0.2, 0.8]), shine * 0.3),
        9..12 => (shaded(random, Pattern::Planks, timber, [1.2, 3.0], [0.3, 0.9]), shine * 0.7),
        12 => (shaded(random, Pattern::Parquet, timber, [1.0, 2.5], [0.3, 0.9]), shine * 0.7),
        13..17 => (shaded(random, Pattern::Tiles, colour, [0.8, 3.5], [0.15, 0.85]), shine),
        17 => (shaded(random, Pattern::Marble, colour, [1.0, 3.0], [0.15, 0.7]), shine),
        18..20 => (shaded(random, Pattern::Chips, colour, [0.4, 2.0], [0.2, 0.9]), shine),
        20 => (shaded(random, Pattern::Checker, colour, [1.5, 5.0], [0.2, 0.95]), shine),
        21 => (bold(random, Pattern::Chips, [0.5, 2.0]), shine),
        22 => (shaded(random, Pattern::Collage, colour, [4.0, 16.0], [0.15, 0.7]), shine),
        _ => (carpet(random), 0.0),
    };
    let turn = [0.0, 0.0, FRAC_PI_2, FRAC_PI_2, random.random_range(0.0..TAU)][random.random_range(0..5)];
    (material.turned(turn), gloss)
}

pub fn carpet(random: &mut Random) -> Material {
    let colour = any_colour(random);
    match random.random_range(0..10) {
        0..2 => bold(random, Pattern::Ornament, [0.6, 2.5]),
        2 => bold(random, Pattern::Stripes, [0.8, 3.0]),
        3..6 => shaded(random, Pattern::Ornament, colour, [0.5, 2.0], [0.15, 0.7]),
        6 => shaded(random, Pattern::Mottle, colour, [0.5, 2.0], [0.15, 0.7]),
        _ => shaded(random, Pattern::Speckle, colour, [0.4, 1.5], [0.15, 0.8]),
    }
}

pub fn wall_covering(random: &mut Random) -> Material {
    let colour = if random.random_bool(0.65) { pale_colour(random) } else { any_colour(random) };
    let brick =
        Colour::from_hsv(random.random_range(5.0..30.0), random.random_range(0.3..0.65), spread(random, 0.35, 0.7));
    let timber = wood_colour(random);
    match random.random_range(0..24) {
        0 => shaded(random, Pattern::Bricks, brick, [0.9, 1.6], [0.5, 0.95]),
        10 => {
            let (repeat, mortar) = (spread(random, 0.8, 1.6), pale_colour(random) * 0.6);
            Material::patterned(random, Pattern::Bricks, repeat, [brick * 0.3, brick, mortar])
        }
        1..3 => shaded(random, Pattern::Bricks, colour, [1.0, 2.5], [0.15, 0.7]),
        3 => shaded(random, Pattern::Tiles, colour, [0.6, 4.0], [0.15, 0.7]),
        4 => shaded(random, Pattern::Planks, timber, [1.5, 4.0], [0.3, 0.8]).turned(FRAC_PI_2),
        5 => wood(random),
        6 => shaded(random, Pattern::Ornament, colour, [0.5, 1.5], [0.08, 0.4]),
        7 => shaded(random, Pattern::Mottle, colour, [1.0, 4.0], [0.2, 0.6]),
        8 => shaded(random, Pattern::Speckle, colour, [0.5, 1.5], [0.08, 0.35]),
        9 => shaded(random, Pattern::Cupboards, colour, [1.5, 4.0], [0.3, 0.9]),
        _ => paint(random, colour),
    }
}

/// What a window or a glass wall shows: something blotchy, `brightness` times as bright as white paint.
pub fn view_outside(random: &mut Random, brightness: f32) -> Material {
    let colours = [any_colour(random), pale_colour(random), Colour([0.9, 1.0, 1.1, 0.0])];
    let pattern = [Pattern::Mottle, Pattern::Collage, Pattern::Clouds][random.random_range(0..3)];
    let repeat = spread(random, 1.5, 6.0);
    Material::patterned(random, pattern, repeat, colours).scaled(brightness)
}
