//! The look of one building: its finishes, its lighting, and how much is put on its walls and floors.

use std::f32::consts::TAU;

use rand::{Rng, SeedableRng};

use super::ceiling::Ceiling;
use super::colour::Colour;
use super::finishes::{any_colour, dark_colour, flooring, hard_finish, paint, pale_colour, wall_covering};
use super::material::Material;
use super::pattern::Pattern;
use super::{Random, Vector2, spread, unit};

/// How hard a building is on vision.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Difficulty {
    /// A quiet floor unlike the walls, skirting, even light and little shine.
    #[default]
    Plain,
    /// Also shine, rugs, sun, posters, wall bands and closed doors.
    Busy,
    /// Also loud floors, walls like the floor, no skirting, glass, tape, puddles and uneven light.
    Harsh,
}

/// The look of one building.
#[derive(Clone, Debug)]
pub struct Decor {
    /// Closed doors that are in no layout, for each metre of long wall. Zero leaves only the layout's doors.
    pub closed_doors: f32,
    /// Posters, windows and fittings for each metre of long wall.
    pub wall_fittings: f32,
    /// Rugs, sun patches and other marks for each square metre of floor.
    pub floor_marks: f32,
    pub(super) difficulty: Difficulty,
    pub(super) floor: Material,
    /// How far reflections are smeared up and down the picture, from 0 to nearly 1.
    pub(super) roughness: f32,
    /// The usual wall first, then two for accents.
    pub(super) walls: [Vec<Band>; 3],
    pub(super) door: Material,
    pub(super) door_frame: Material,
    pub(super) ceiling: Ceiling,
    pub(super) light: Light,
    /// A colour that most things in the building take on.
    pub(super) scheme: Option<Colour>,
}

/// A level strip of a wall, from the top of the one below.
#[derive(Clone, Copy, Debug)]
pub(super) struct Band {
    pub top: f32,
    pub material: Material,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Light {
    /// Its strength and tint over the floor plan.
    pub pools: Material,
    /// Towards the main source; its length is how much lighter an upright face is for facing that way.
    pub side: Vector2,
    /// The light on upright faces, where that on the floor is 1.
    pub on_upright: f32,
    /// The share of light lost in the angle between floor and wall, and how far that reaches.
    pub corner_shade: f32,
    pub corner_reach: f32,
    /// The share of light lost under and behind things.
    pub shadow: f32,
}

impl Decor {
    /// Chooses a look.
    pub fn random<R: Rng + ?Sized>(random: &mut R, difficulty: Difficulty) -> Self {
        let random = &mut Random::seed_from_u64(random.random());
        let (floor, gloss) = flooring(random, difficulty == Difficulty::Harsh);
        let (most_gloss, busyness) = match difficulty {
            Difficulty::Plain => (0.2, 0.0),
            Difficulty::Busy => (0.6, random.random_range(0.5..1.0)),
            Difficulty::Harsh => (1.0, random.random_range(0.1..2.0)),
        };
        let skirting = skirting(random, difficulty, &floor);
        let door_frame = if random.random_bool(0.4) { pale_colour(random) } else { any_colour(random) };
        Self {
            closed_doors: 0.15 * busyness,
            wall_fittings: 0.4 * busyness,
            floor_marks: 0.06 * busyness,
            difficulty,
            floor: floor.glossy(gloss * most_gloss),
            roughness: random.random_range(0.2..0.85),
            walls: [(); 3].map(|()| bands(random, difficulty, &floor, skirting)),
            door: hard_finish(random),
            door_frame: Material::plain(door_frame),
            ceiling: Ceiling::random(random),
            light: light(random, difficulty),
            scheme: None,
        }
    }
}

fn skirting(random: &mut Random, difficulty: Difficulty, floor: &Material) -> Option<Band> {
    let material = match random.random_range(0..if difficulty == Difficulty::Harsh { 12 } else { 7 }) {
        0..4 => Material::plain(dark_colour(random)),
        4..6 => Material::plain(pale_colour(random)),
        6 => hard_finish(random),
        7 => floor.scaled(random.random_range(0.5..0.9)),
        _ => return None,
    };
    Some(Band { top: random.random_range(0.05..0.16), material })
}

fn bands(random: &mut Random, difficulty: Difficulty, floor: &Material, skirting: Option<Band>) -> Vec<Band> {
    let mut main = wall_covering(random);
    let floor_colour = floor.middle_colour();
    if difficulty == Difficulty::Harsh && random.random_bool(0.2) {
        let colour = floor_colour * spread(random, 0.7, 1.4);
        main = paint(random, colour);
    } else if difficulty == Difficulty::Plain {
        let colour = pale_colour(random) * if floor_colour.brightness() > 0.4 { 0.45 } else { 1.0 };
        main = paint(random, colour);
    }
    let mut bands = Vec::new();
    if random.random_bool(0.4) {
        // The crack between floor and wall.
        bands.push(Band { top: spread(random, 0.003, 0.015), material: Material::plain(floor_colour * 0.3) });
    }
    bands.extend(skirting);
    if difficulty != Difficulty::Plain && random.random_bool(0.45) {
        let lower = if random.random_bool(0.5) { main } else { wall_covering(random) };
        let (rail, mut height) = (hard_finish(random), 0.15);
        for _ in 0..random.random_range(1..3) {
            height += random.random_range(0.1..0.9);
            bands.push(Band { top: height, material: lower });
            height += random.random_range(0.0..0.06);
            bands.push(Band { top: height, material: lower.scaled(0.5) });
            height += spread(random, 0.02, 0.22);
            bands.push(Band { top: height, material: rail });
        }
    }
    bands.push(Band { top: f32::INFINITY, material: main });
    bands
}

fn light(random: &mut Random, difficulty: Difficulty) -> Light {
    let unevenness = match difficulty {
        Difficulty::Plain => 1.3,
        Difficulty::Busy => spread(random, 1.3, 2.2),
        Difficulty::Harsh => spread(random, 1.2, 4.0),
    };
    let warmth = random.random_range(-0.12..0.12) * (unevenness - 1.0).min(1.5);
    let tinted = |gain: f32, warmth: f32| Colour([gain * (1.0 + warmth), gain, gain * (1.0 - warmth), 1.0]);
    let colours = [tinted(1.0 / unevenness, warmth), Colour::gain(1.0), tinted(unevenness, -warmth)];
    let repeat = spread(random, 6.0, 24.0);
    Light {
        pools: Material::patterned(random, Pattern::Clouds, repeat, colours),
        side: unit(random.random_range(0.0..TAU)) * random.random_range(0.08..0.45),
        on_upright: random.random_range(0.6..1.05),
        corner_shade: random.random_range(-0.05..0.45_f32).max(0.0),
        corner_reach: spread(random, 0.05, 0.5),
        shadow: random.random_range(-0.15..0.75_f32).max(0.0),
    }
}
