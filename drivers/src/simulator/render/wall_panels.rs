//! Flat things on walls: closed doors, windows, posters, curtains and fittings, each a stack of rectangles.

use rand::Rng;

use super::colour::Colour;
use super::finishes::{any_colour, bold, dark_colour, hard_finish, metal, pale_colour, shaded, view_outside};
use super::material::Material;
use super::pattern::Pattern;
use super::{Decor, Difficulty, Random, Vector2, left_of, spread};

pub const DOOR_HEIGHT: f32 = 2.05;
pub const FRAME_WIDTH: f32 = 0.06;

/// An upright rectangle. It is placed in the world, not on one wall, so that it can lie across many short ones.
#[derive(Clone, Copy, Debug)]
pub struct Panel {
    pub centre: Vector2,
    pub tangent: Vector2,
    pub half_width: f32,
    pub bottom: f32,
    pub top: f32,
    pub material: Material,
    /// Whether it shows from behind as well as from the left of its tangent.
    pub two_sided: bool,
}

impl Panel {
    /// How much it covers of a column that meets its wall at `spot` and is `width` wide there.
    #[inline]
    pub fn coverage(&self, spot: Vector2, direction: Vector2, width: f32) -> f32 {
        let inside = self.half_width - (spot - self.centre).dot(&self.tangent).abs();
        if inside < -width || !self.two_sided && left_of(self.tangent).dot(&direction) > 0.0 {
            return 0.0;
        }
        (inside / width + 0.5).min(2.0 * self.half_width / width).clamp(0.0, 1.0)
    }

    /// The whole of a slot in a wall, to cut other panels from.
    pub fn slot(centre: Vector2, tangent: Vector2, width: f32) -> Self {
        let material = Material::plain(Colour::default());
        Self { centre, tangent, half_width: width / 2.0, bottom: 0.0, top: DOOR_HEIGHT, material, two_sided: true }
    }

    fn between(self, bottom: f32, top: f32, material: Material) -> Self {
        Self { bottom, top, material, ..self }
    }

    fn border(self, width: f32, material: Material) -> Self {
        Self { half_width: self.half_width + width, ..self }.between(self.bottom - width, self.top + width, material)
    }

    fn part(self, offset: f32, half_width: f32) -> Self {
        Self { centre: self.centre + self.tangent * offset, half_width, ..self }
    }
}

/// A closed door in its frame.
pub fn door(random: &mut Random, slot: Panel, decor: &Decor) -> Vec<Panel> {
    let finish = if random.random_bool(0.75) { decor.door } else { hard_finish(random) };
    let leaf = slot.between(random.random_range(-0.01..0.02), DOOR_HEIGHT, finish);
    let gap = Material::plain(Colour::grey(0.03));
    let handle = leaf.part(leaf.half_width - 0.11, 0.06).between(1.0, 1.04, metal(random));
    let mut panels = vec![slot.border(FRAME_WIDTH, decor.door_frame), slot.border(0.006, gap), leaf];
    let inset = leaf.part(0.0, leaf.half_width * random.random_range(0.3..0.8));
    match random.random_range(0..8) {
        0..2 => panels.push(leaf.between(0.02, random.random_range(0.15..0.4), metal(random))),
        2 => {
            let brightness = spread(random, 0.2, 3.0);
            panels.push(inset.between(random.random_range(0.2..1.3), 1.85, view_outside(random, brightness)));
        }
        3 => {
            panels.extend([inset.between(0.2, 0.85, finish.scaled(0.8)), inset.between(1.1, 1.85, finish.scaled(0.8))])
        }
        _ => {}
    }
    panels.push(handle);
    panels
}

/// Something other than a door, no wider than its slot.
pub fn fitting(random: &mut Random, slot: Panel, decor: &Decor) -> Vec<Panel> {
    let ceiling = decor.ceiling.height;
    let narrow = slot.part(0.0, slot.half_width.min(spread(random, 0.12, 0.6)));
    let (colour, pale) = (any_colour(random), pale_colour(random));
    match random.random_range(0..if decor.difficulty == Difficulty::Harsh { 15 } else { 8 }) {
        0..4 => {
            let (bottom, height) = (random.random_range(0.6..1.6), random.random_range(0.25..0.9));
            let poster = narrow.between(bottom, bottom + height, bold(random, Pattern::Collage, [0.6, 3.0]));
            vec![poster.border(random.random_range(0.0..0.06), hard_finish(random)), poster]
        }
        4 => {
            let bottom = random.random_range(0.2..1.1);
            vec![slot.part(0.0, 0.05).between(bottom, bottom + 0.09, Material::plain(colour))]
        }
        5 => {
            let radiator = narrow.between(0.18, 0.75, shaded(random, Pattern::Folds, pale, [0.4, 0.8], [0.3, 0.7]));
            vec![radiator.between(0.12, 0.2, Material::plain(dark_colour(random))), radiator]
        }
        6..8 => {
            let sill = random.random_range(0.6..1.2);
            glazing(random, slot.between(sill, ceiling - 0.3, decor.door_frame), [2.0, 8.0])
        }
        8..10 => {
            let frame = metal(random);
            glazing(random, slot.between(0.07, ceiling - 0.2, frame), [0.25, 6.0])
        }
        10 => {
            let cloth = shaded(random, Pattern::Folds, colour, [0.8, 2.0], [0.3, 0.8]).scaled(spread(random, 0.8, 2.0));
            vec![slot.between(random.random_range(-0.1..0.2), ceiling, cloth)]
        }
        11 => vec![slot.between(0.08, 2.0, shaded(random, Pattern::Cupboards, colour, [1.2, 2.5], [0.5, 0.95]))],
        12 => {
            let shelves = slot.between(0.05, random.random_range(0.9..2.2), bold(random, Pattern::Books, [1.2, 1.8]));
            vec![shelves.border(0.05, hard_finish(random)), shelves]
        }
        _ => vec![narrow.between(0.0, ceiling, hard_finish(random))],
    }
}

/// Panes that fill an opening, framed in the opening's material.
fn glazing(random: &mut Random, opening: Panel, brightness: [f32; 2]) -> Vec<Panel> {
    let (brightness, panes) = (spread(random, brightness[0], brightness[1]), random.random_range(1..4));
    let (view, pitch) = (view_outside(random, brightness), 2.0 * opening.half_width / panes as f32);
    let mut panels = vec![opening.border(0.07, opening.material), Panel { material: view, ..opening }];
    panels.extend((1..panes).map(|bar| opening.part(bar as f32 * pitch - opening.half_width, 0.035)));
    if random.random_bool(0.5) {
        let height = random.random_range(1.2..1.9);
        panels.push(opening.between(height, height + 0.06, opening.material));
    }
    panels
}
