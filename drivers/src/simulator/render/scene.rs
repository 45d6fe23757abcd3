//! A building, decorated: everything that stays the same from shot to shot.

use image::GrayImage;
use rand::{Rng, SeedableRng};

use docent_engine::primitives::geometry::Point;

use super::floor::{self, Effect, Patch};
use super::panorama::Panorama;
use super::sign::{Face, RING_MARGIN, Sign};
use super::solid::{Shape, Solid};
use super::wall::{self, Wall};
use super::wall_panels::{self, DOOR_HEIGHT, FRAME_WIDTH, Panel};
use super::{Decor, Difficulty, Random, Thing, Vector2, left_of, spread, unit};

/// Walls shorter than this get no fittings and no accent colour: they may be steps of a traced outline.
const LONG_WALL: f32 = 1.3;
/// How far a door may stand from the wall that it is painted on.
const DOOR_DEPTH: f32 = 0.25;
/// Bounds the work for a layout of any size.
const MOST_MARKS: f32 = 1500.0;
const MOST_FITTINGS_ON_A_WALL: usize = 100;

/// What is built. Facings are in radians and point out of the wall; lengths are in metres.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layout {
    /// The two ends of each wall, which shows from both sides.
    pub walls: Vec<[Point; 2]>,
    /// The middle, facing and width of each gap in the walls that gets a frame and a lintel.
    pub doorways: Vec<(Point, f64, f64)>,
    /// The middle, facing and width of each closed door, on a wall or in a gap.
    pub shut_doors: Vec<(Point, f64, f64)>,
    /// The position, facing, height, diameter and inner diameter of each ring.
    pub rings: Vec<(Point, f64, f64, f64, f64)>,
}

/// A decorated building.
#[derive(Clone, Debug)]
pub struct Scene {
    pub(super) decor: Decor,
    pub(super) signs: Vec<Sign>,
    walls: Vec<Wall>,
    frames: Vec<Solid>,
    patches: Vec<Patch>,
    painted_doors: Vec<[Point; 2]>,
}

impl Scene {
    /// Decorates a layout. The seed places the posters, rugs and sun.
    pub fn new(layout: &Layout, decor: &Decor, seed: u64) -> Self {
        let random = &mut Random::seed_from_u64(seed);
        let mut walls: Vec<Wall> = layout.walls.iter().filter_map(|ends| Wall::between(ends.map(flat))).collect();
        let openings = layout.doorways.iter().chain(&layout.shut_doors).map(|&(at, _, width)| (at, width));
        let reserved: Vec<(Vector2, f32)> = openings
            .chain(layout.rings.iter().map(|&(at, _, _, diameter, _)| (at, diameter * 2.0)))
            .map(|(at, width)| (flat(at), width as f32 / 2.0 + FRAME_WIDTH))
            .collect();
        let painted_doors = walls.iter_mut().flat_map(|wall| furnish(random, wall, &reserved, decor)).collect();
        for &(at, facing, width) in &layout.shut_doors {
            shut_door(random, &mut walls, Panel::slot(flat(at), left_of(unit(facing as f32)), width as f32), decor);
        }
        let ring = |&(at, facing, height, diameter, inner): &(Point, f64, f64, f64, f64)| Sign {
            centre: flat(at).push(height as f32),
            normal: unit(facing as f32),
            half_size: Vector2::repeat(diameter as f32 / 2.0 * RING_MARGIN),
            face: Face::Ring { outer_radius: diameter as f32 / 2.0, inner_radius: inner as f32 / 2.0 },
        };
        Self {
            decor: decor.clone(),
            signs: layout.rings.iter().map(ring).collect(),
            frames: layout.doorways.iter().flat_map(|doorway| door_frame(doorway, decor)).collect(),
            patches: marks(random, &walls, decor),
            walls,
            painted_doors,
        }
    }

    /// The jambs of each closed door that the decor added to the layout.
    pub fn painted_doors(&self) -> &[[Point; 2]] {
        &self.painted_doors
    }

    /// Hangs a printed picture, such as a tag, with its middle at a height.
    pub fn hang_picture(&mut self, at: Point, facing: f64, height: f64, width: f64, picture: GrayImage) {
        let shape = Vector2::new(1.0, picture.height() as f32 / picture.width().max(1) as f32);
        let (centre, normal) = (flat(at).push(height as f32), unit(facing as f32));
        self.signs.push(Sign { centre, normal, half_size: shape * (width as f32 / 2.0), face: Face::Picture(picture) });
    }

    /// Lays one more rug, patch of sun or other flat mark, chosen by the seed.
    pub fn mark_floor(&mut self, at: Point, seed: u64) {
        self.patches.extend(floor::random_mark(&mut Random::seed_from_u64(seed), flat(at), &self.decor));
        lay_light_last(&mut self.patches);
    }

    /// Draws all but the signs. `mirror` has one column for every `coarseness` of the panorama's.
    pub(super) fn draw(&self, things: &[Thing], panorama: &mut Panorama, mirror: &mut Panorama, coarseness: usize) {
        let (decor, sightlines) = (&self.decor, wall::cast(panorama, &self.walls));
        let (mut solids, mut shadows) = (Vec::new(), Vec::new());
        let in_sight = |centre: Vector2, radius: f32| {
            let corners = [(-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0), (1.0, 1.0)];
            let columns = panorama.columns_across(&corners.map(|(x, y)| centre + Vector2::new(x, y) * radius));
            let nearest = (centre - panorama.eye).norm() - radius;
            sightlines[columns].iter().any(|sightline| sightline.far.distance > nearest)
        };
        for thing in things {
            let [depth, width, height] = thing.size;
            // Half the height allows for its shadow.
            if in_sight(thing.centre(), (depth.hypot(width) + height) as f32 / 2.0) {
                thing.build(decor, &mut solids, &mut shadows);
            }
        }
        solids.extend(&self.frames);

        let last = sightlines.len() - 1;
        let coarse: Vec<_> =
            (0..mirror.spans.len()).map(|column| sightlines[(column * coarseness).min(last)]).collect();
        decor.ceiling.draw(mirror, &coarse);
        wall::draw(mirror, &coarse, &self.walls, decor);
        solids.iter().for_each(|solid| solid.draw(mirror, &coarse, &decor.light));
        floor::smear(mirror, decor.roughness);

        floor::draw(panorama, &sightlines, self.patches.iter().chain(&shadows), (mirror, coarseness), decor);
        decor.ceiling.draw(panorama, &sightlines);
        wall::draw(panorama, &sightlines, &self.walls, decor);
        solids.iter().for_each(|solid| solid.draw(panorama, &sightlines, &decor.light));
    }
}

fn flat(point: Point) -> Vector2 {
    point.coords.cast()
}

/// Gives a long wall its style, and doors and fittings clear of the `reserved` circles. Returns the doors' jambs.
fn furnish(random: &mut Random, wall: &mut Wall, reserved: &[(Vector2, f32)], decor: &Decor) -> Vec<[Point; 2]> {
    let (length, density) = ((wall.ends[1] - wall.ends[0]).norm(), decor.closed_doors + decor.wall_fittings);
    if length < LONG_WALL {
        return Vec::new();
    }
    if decor.difficulty != Difficulty::Plain && random.random_bool(0.25) {
        wall.style = random.random_range(1..3);
    }
    let (mut along, mut doors) = (0.0, Vec::new());
    for _ in 0..if density > 0.0 { MOST_FITTINGS_ON_A_WALL } else { 0 } {
        let is_door = random.random::<f32>() * density < decor.closed_doors;
        let width = if is_door { random.random_range(0.8..1.2) } else { spread(random, 0.6, 2.5) };
        along += 0.1 + random.random::<f32>() * 1.5 / density + width;
        if along + 0.1 > length {
            break;
        }
        let slot = Panel::slot(wall.ends[0] + wall.tangent * (along - width / 2.0), wall.tangent, width);
        if reserved.iter().all(|(centre, radius)| (centre - slot.centre).norm() > radius + slot.half_width + 0.1) {
            wall.panels.extend(if is_door { wall_panels::door } else { wall_panels::fitting }(random, slot, decor));
            let jamb = |side: f32| Point::from((slot.centre + slot.tangent * (side * slot.half_width)).cast());
            doors.extend(is_door.then(|| [jamb(-1.0), jamb(1.0)]));
        }
    }
    doors
}

/// Closes the gap, if there is one, and paints the door on every wall near it.
fn shut_door(random: &mut Random, walls: &mut Vec<Wall>, slot: Panel, decor: &Decor) {
    let half = slot.tangent * slot.half_width;
    walls.extend(Wall::between([slot.centre - half, slot.centre + half]));
    let panels = wall_panels::door(random, slot, decor);
    for wall in walls {
        let [a, b] = wall.ends.map(|end| end - slot.centre);
        let overlaps = |axis: Vector2, reach: f32| {
            a.dot(&axis).min(b.dot(&axis)) < reach && a.dot(&axis).max(b.dot(&axis)) > -reach
        };
        if overlaps(slot.tangent, slot.half_width + FRAME_WIDTH) && overlaps(left_of(slot.tangent), DOOR_DEPTH) {
            wall.panels.extend(&panels);
        }
    }
}

fn door_frame(&(at, facing, width): &(Point, f64, f64), decor: &Decor) -> [Solid; 4] {
    let (inner, depth, head) = (width as f32 / 2.0 - 0.005, [-0.03, 0.03], DOOR_HEIGHT + FRAME_WIDTH);
    let outer = inner + FRAME_WIDTH;
    let above = decor.walls[0].last().map_or(decor.door_frame, |band| band.material);
    [
        ([depth, [-outer, -inner], [0.0, head]], decor.door_frame),
        ([depth, [inner, outer], [0.0, head]], decor.door_frame),
        ([depth, [-inner, inner], [DOOR_HEIGHT, head]], decor.door_frame),
        ([[-0.01, 0.01], [-outer, outer], [head, decor.ceiling.height]], above),
    ]
    .map(|(bounds, material)| Solid::filling(Shape::Block, bounds, material).placed(flat(at), unit(facing as f32)))
}

/// Marks scattered over the rectangle round the walls.
fn marks(random: &mut Random, walls: &[Wall], decor: &Decor) -> Vec<Patch> {
    let ends = walls.iter().flat_map(|wall| wall.ends);
    let Some((low, high)) = ends.map(|end| (end, end)).reduce(|a, b| (a.0.inf(&b.0), a.1.sup(&b.1))) else {
        return Vec::new();
    };
    let count = ((high - low).product() * decor.floor_marks + random.random::<f32>()).min(MOST_MARKS) as usize;
    let mut patches = Vec::new();
    for _ in 0..count {
        let centre = low + (high - low).component_mul(&Vector2::new(random.random(), random.random()));
        patches.extend(floor::random_mark(random, centre, decor));
    }
    lay_light_last(&mut patches);
    patches
}

/// Sun falls on a rug, never under it.
fn lay_light_last(patches: &mut [Patch]) {
    patches.sort_by_key(|patch| matches!(patch.effect, Effect::Light(_)));
}
