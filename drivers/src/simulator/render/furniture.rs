//! Furniture's parts, facing along x from the middle of its footprint.

use std::f32::consts::TAU;

use rand::Rng;

use super::colour::Colour;
use super::finishes::{any_colour, bold, dark_colour, fabric, hard_finish, metal, paint, shaded};
use super::material::Material;
use super::pattern::Pattern;
use super::solid::Shape::{self, Ball, Block, Cylinder};
use super::solid::Solid;
use super::{Decor, Difficulty, Random, ThingKind, Vector3, spread, unit};

/// From one side of the footprint to the other.
const ACROSS: [f32; 2] = [-1.0, 1.0];
const CORNERS: [(f32, f32); 4] = [(-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0), (1.0, 1.0)];

/// What a table stands on, which both the picture and the physics need.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TableStyle {
    Legs,
    Panels,
    Pedestal,
}

impl TableStyle {
    /// The underside of a top is at least this share of the table's height above the floor.
    pub const LOWEST_TOP: f32 = 0.85;

    /// The style of the table with this seed.
    pub fn of(seed: u64) -> Self {
        match seed % 6 {
            4 => Self::Panels,
            5 => Self::Pedestal,
            _ => Self::Legs,
        }
    }
}

/// Whether the bag with this seed is drawn as a heap of odds and ends, which leaves much of its outline bare.
pub fn is_heap(seed: u64) -> bool {
    seed % 5 > 1
}

pub fn parts(random: &mut Random, (kind, seed): (ThingKind, u64), size: Vector3, decor: &Decor) -> Vec<Solid> {
    let mut finish = hard_finish(random);
    let mut disguise = None;
    if random.random_bool(0.25) && decor.difficulty == Difficulty::Harsh {
        let shade =
            decor.floor.middle_colour().with_spare(0.0).towards(any_colour(random), random.random_range(0.0..0.25));
        finish = paint(random, shade).scaled(spread(random, 0.8, 1.35));
        disguise = Some(finish);
    }
    let scale = Vector3::new(size.x / 2.0, size.y / 2.0, size.z);
    let mut piece = Piece { random, scale, finish, disguise, parts: Vec::new() };
    match kind {
        ThingKind::Box => piece.carton(),
        ThingKind::Bin => piece.bin(),
        ThingKind::Cabinet | ThingKind::Person { .. } => piece.cabinet(),
        ThingKind::Chair => piece.chair(),
        ThingKind::OfficeChair => piece.office_chair(),
        ThingKind::Table => piece.table(TableStyle::of(seed)),
        ThingKind::Sofa => piece.sofa(),
        ThingKind::Bed => piece.bed(),
        ThingKind::Shelves => piece.shelves(0.0, 5),
        ThingKind::Trolley => piece.trolley(),
        ThingKind::Plant => piece.plant(),
        ThingKind::Bag => piece.bag(is_heap(seed)),
    }
    piece.parts
}

/// A piece being put together. Positions run from -1 to 1 over its footprint, and from 0 to 1 up its height.
struct Piece<'a> {
    random: &'a mut Random,
    scale: Vector3,
    finish: Material,
    /// A finish near the floor's colour, if the piece is to be hard to see.
    disguise: Option<Material>,
    parts: Vec<Solid>,
}

impl Piece<'_> {
    fn add(&mut self, shape: Shape, bounds: [[f32; 2]; 3], material: Material) {
        let metres = [0, 1, 2].map(|axis| bounds[axis].map(|bound| bound * self.scale[axis]));
        self.parts.push(Solid::filling(shape, metres, material));
    }

    fn rod(&mut self, shape: Shape, from: [f32; 3], to: [f32; 3], radius: f32, material: Material) {
        let [from, to] = [from, to].map(|point| Vector3::from(point).component_mul(&self.scale));
        self.parts.push(Solid::reaching(shape, from, to, radius, material));
    }

    fn either<T>(&mut self, chance: f64, first: T, second: T) -> T {
        if self.random.random_bool(chance) { first } else { second }
    }

    fn legs(&mut self, bottom: f32, top: f32) {
        let (steel, radius) = (metal(self.random), spread(self.random, 0.009, 0.03));
        let (material, shape) = (self.either(0.55, steel, self.finish), self.either(0.5, Block, Cylinder));
        let (x, y, splay) = (1.0 - radius / self.scale.x, 1.0 - radius / self.scale.y, self.either(0.3, 0.7, 1.0));
        for (i, j) in CORNERS {
            self.rod(shape, [i * x, j * y, bottom], [i * x * splay, j * y * splay, top], radius, material);
        }
    }

    fn castor(&mut self, x: f32, y: f32, radius: f32) {
        let (z, half) = (radius / self.scale.z, 0.018 / self.scale.y);
        self.rod(Cylinder, [x, y - half, z], [x, y + half, z], radius, Material::plain(Colour::grey(0.03)));
    }

    /// A few small things standing at a height.
    fn oddments(&mut self, height: f32, most: usize) {
        for _ in 0..self.random.random_range(0..=most) {
            let [x, y] = [(); 2].map(|()| self.random.random_range(-0.6..0.6));
            let top = height + spread(self.random, 0.05, 0.3) / self.scale.z;
            let (shape, material) = (self.either(0.6, Block, Cylinder), Material::plain(any_colour(self.random)));
            let half = spread(self.random, 0.08, 0.35);
            self.add(shape, [[x - half, x + half], [y - half, y + half], [height, top]], material);
        }
    }

    fn carton(&mut self) {
        let (hue, saturation) = (self.random.random_range(26.0..42.0), self.random.random_range(0.3..0.6));
        let colour = Colour::from_hsv(hue, saturation, self.random.random_range(0.5..0.85));
        let cardboard = paint(self.random, colour);
        let material = self.either(0.55, self.disguise.unwrap_or(cardboard), self.finish);
        self.add(Block, [ACROSS, ACROSS, [0.0, 1.0]], material);
        match self.random.random_range(0..4) {
            0 => self.add(Block, [[-1.005, 1.005], [-0.12, 0.12], [0.7, 1.003]], material.scaled(0.7)),
            1 => {
                let label = bold(self.random, Pattern::Collage, [0.3, 1.0]);
                self.add(Block, [[-1.005, 1.005], [-0.6, 0.3], [0.4, 0.8]], label);
            }
            _ => {}
        }
    }

    fn bin(&mut self) {
        let dark = Material::plain(dark_colour(self.random));
        let material = self.either(0.45, dark, self.finish);
        self.add(Cylinder, [ACROSS, ACROSS, [0.0, 1.0]], material);
        if self.random.random_bool(0.5) {
            self.add(Cylinder, [[-0.9, 0.9], [-0.9, 0.9], [0.99, 1.002]], dark.scaled(0.5));
        }
    }

    fn cabinet(&mut self) {
        let doors = shaded(self.random, Pattern::Cupboards, self.finish.middle_colour(), [1.0, 2.0], [0.4, 0.95]);
        let (material, plinth) = (self.either(0.5, doors, self.finish), self.either(0.5, 0.0, 0.08 / self.scale.z));
        self.add(Block, [ACROSS, ACROSS, [plinth, 1.0]], material);
        if plinth > 0.0 {
            self.add(Block, [[-0.9, 0.9], [-0.95, 0.95], [0.0, plinth]], material.scaled(0.3));
            let top = hard_finish(self.random);
            self.add(Block, [[-1.02, 1.02], [-1.02, 1.02], [0.97, 1.002]], top);
        }
        self.oddments(1.0, 2);
    }

    fn seat(&mut self) {
        let cloth = fabric(self.random);
        let (material, shape) = (self.either(0.5, cloth, self.finish), self.either(0.7, Block, Cylinder));
        let (under, back) = (self.random.random_range(0.42..0.49), self.random.random_range(0.5..0.8));
        self.add(shape, [ACROSS, ACROSS, [under, 0.52]], material);
        self.add(shape, [[-1.0, -0.8], ACROSS, [back, 1.0]], material);
        for side in [-0.8, 0.8] {
            self.rod(Block, [-0.9, side, 0.5], [-0.9, side, 0.9], 0.013, self.finish);
        }
    }

    fn chair(&mut self) {
        self.legs(0.0, 0.49);
        self.seat();
    }

    fn office_chair(&mut self) {
        let steel = metal(self.random);
        self.rod(Cylinder, [0.0, 0.0, 0.08], [0.0, 0.0, 0.48], 0.028, steel);
        for end in (0..5).map(|spoke| unit(spoke as f32 * TAU / 5.0) * 0.95) {
            self.rod(Cylinder, [0.0, 0.0, 0.12], [end.x, end.y, 0.07], 0.018, steel);
            self.castor(end.x, end.y, 0.028);
        }
        self.scale.component_mul_assign(&Vector3::new(0.8, 0.8, 1.0));
        self.seat();
    }

    fn table(&mut self, style: TableStyle) {
        let under = self.random.random_range(TableStyle::LOWEST_TOP..0.97);
        self.add(
            if style == TableStyle::Pedestal { Cylinder } else { Block },
            [ACROSS, ACROSS, [under, 1.0]],
            self.finish,
        );
        match style {
            TableStyle::Pedestal => {
                let steel = metal(self.random);
                self.rod(Cylinder, [0.0, 0.0, 0.0], [0.0, 0.0, under], 0.04, steel);
                self.add(Cylinder, [[-0.5, 0.5], [-0.5, 0.5], [0.0, 0.04]], steel);
            }
            TableStyle::Panels => [[-1.0, -0.94], [0.94, 1.0]]
                .into_iter()
                .for_each(|end| self.add(Block, [ACROSS, end, [0.0, under]], self.finish)),
            TableStyle::Legs => self.legs(0.0, under),
        }
        self.oddments(1.0, 3);
    }

    fn sofa(&mut self) {
        let (cloth, clearance) = (fabric(self.random), self.either(0.5, 0.02, 0.17));
        self.legs(0.0, clearance);
        self.add(Block, [[-1.0, 0.95], ACROSS, [clearance, 0.4]], cloth.scaled(0.85));
        self.add(Block, [[-1.0, -0.55], ACROSS, [0.4, 1.0]], cloth);
        for side in [-1.0, 1.0] {
            self.add(Block, [[-0.6, 1.0], [side * 0.015, side * 0.8], [0.41, 0.55]], cloth);
            let arm = self.either(0.5, Block, Cylinder);
            self.rod(arm, [-0.9, side * 0.88, 0.55], [1.0, side * 0.88, 0.55], 0.12, cloth);
            let cushion = fabric(self.random);
            self.add(Ball, [[-0.65, -0.15], [side * 0.2, side * 0.75], [0.5, 1.0]], cushion);
        }
    }

    fn bed(&mut self) {
        let (cover, sheet, clearance) = (fabric(self.random), fabric(self.random), self.either(0.5, 0.02, 0.25));
        self.legs(0.0, 0.3);
        self.add(Block, [[-0.97, 0.97], [-0.97, 0.97], [clearance, 0.35]], self.finish);
        self.add(Block, [[-0.95, 0.0], [-0.95, 0.95], [0.35, 0.55]], sheet);
        let hem = self.random.random_range(0.05..0.4);
        self.add(Block, [[-0.4, 1.0], ACROSS, [hem, 0.58]], cover);
        self.add(Block, [[-1.0, -0.94], ACROSS, [0.2, 1.0]], self.finish);
        for side in [-1.0, 1.0] {
            self.add(Ball, [[-0.95, -0.55], [side * 0.05, side * 0.9], [0.5, 0.78]], sheet);
        }
    }

    fn shelves(&mut self, bottom: f32, count: usize) {
        self.legs(bottom, 1.0);
        let (lowest, thickness) = (bottom + self.random.random_range(0.02..0.12), 0.03 / self.scale.z);
        for shelf in 0..count {
            let height = lowest + (1.0 - lowest) * shelf as f32 / (count - 1) as f32;
            self.add(Block, [ACROSS, ACROSS, [height - thickness, height]], self.finish);
            self.oddments(height, 3);
        }
    }

    fn trolley(&mut self) {
        let (radius, trays) = (self.random.random_range(0.035..0.08), self.random.random_range(2..4));
        CORNERS.into_iter().for_each(|(x, y)| self.castor(0.85 * x, 0.9 * y, radius));
        let deck = 2.0 * radius / self.scale.z;
        if self.random.random_bool(0.3) {
            self.add(Block, [ACROSS, ACROSS, [deck, 1.0]], self.finish);
        } else {
            self.shelves(deck, trays);
        }
    }

    fn plant(&mut self) {
        let (pot, rim) = (self.random.random_range(0.4..0.7), self.random.random_range(0.2..0.4));
        self.add(Cylinder, [[-pot, pot], [-pot, pot], [0.0, rim]], self.finish);
        let hue = self.random.random_range(75.0..140.0);
        for _ in 0..12 {
            let tip = unit(self.random.random::<f32>() * TAU) * self.random.random_range(0.3..1.0);
            let (height, breadth) = (self.random.random_range(0.55..1.0), spread(self.random, 0.02, 0.09));
            let green = Material::plain(Colour::from_hsv(hue, 0.6, self.random.random_range(0.2..0.55)));
            self.rod(Ball, [tip.x * 0.1, tip.y * 0.1, height - 0.45], [tip.x, tip.y, height], breadth, green);
        }
    }

    /// Solids of any shape and lean, which stand for all that has no kind of its own.
    fn heap(&mut self) {
        for _ in 0..self.random.random_range(3..9) {
            let [x, y, to_x, to_y] = [(); 4].map(|()| self.random.random_range(-0.7..0.7));
            let (height, radius) =
                (self.random.random_range(0.2..1.0), spread(self.random, 0.08, 0.6) * self.scale.xy().min());
            let (shape, other) = ([Block, Cylinder, Ball][self.random.random_range(0..3)], fabric(self.random));
            let (top, material) =
                (self.either(0.5, [x, y, height], [to_x, to_y, height]), self.either(0.5, other, self.finish));
            self.rod(shape, [x, y, 0.0], top, radius, material);
        }
    }

    fn bag(&mut self, is_heap: bool) {
        if is_heap {
            return self.heap();
        }
        let cloth = fabric(self.random);
        self.add(Ball, [ACROSS, ACROSS, [-0.3, 0.8]], cloth);
        self.add(Ball, [[-0.8, 0.5], [-0.5, 0.8], [0.1, 1.0]], cloth.scaled(0.8));
    }
}
