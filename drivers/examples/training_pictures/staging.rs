//! Where the camera stands, and what is put in front of it.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use rand::Rng;
use rand_distr::StandardNormal;

use docent_drivers::simulator::render::ThingKind::{self, *};
use docent_drivers::simulator::render::{Scene, Thing};
use docent_engine::primitives::geometry::{Point, Pose, angle_of, nearest_on_segment, pose, position, unit};

use crate::building::{Building, Kind};
use crate::{Random, spread};

const PERSON: ThingKind = Person { stride: 0.0 };
/// Half of the tables are benches or coffee tables, of about this size.
const BENCH: [f64; 3] = [0.45, 1.3, 0.43];
/// Listed more than once to be chosen more often.
const IN_THE_WAY: [ThingKind; 18] = [
    Box,
    Box,
    Box,
    Box,
    Bag,
    Bin,
    Bin,
    Cabinet,
    Cabinet,
    Chair,
    Chair,
    Chair,
    OfficeChair,
    PERSON,
    PERSON,
    PERSON,
    Bag,
    Trolley,
];
const BY_THE_WALL: [ThingKind; 14] =
    [Cabinet, Cabinet, Cabinet, Chair, Chair, Table, Sofa, Shelves, Trolley, Trolley, Plant, Bin, Box, Bag];
const IN_A_ROOM: [ThingKind; 10] = [Table, Table, Table, Sofa, Sofa, Bed, Cabinet, Chair, OfficeChair, Plant];

/// What fills much of a picture when it is very near, and so has no outline to be known by.
const AT_THE_ELBOW: [ThingKind; 12] =
    [PERSON, PERSON, PERSON, Sofa, Table, Shelves, Box, Box, Bag, Cabinet, Table, Bed];

/// Where the camera is, and what stands before it.
pub struct Staging {
    pub viewpoint: Pose,
    pub things: Vec<Thing>,
    /// A pane of glass, or someone who is blurred by walking, and its opacity.
    pub veil: Option<(Thing, f32)>,
}

/// Chooses a viewpoint and the things around it, and marks the floor ahead.
pub fn stage(random: &mut Random, building: &Building, scene: &mut Scene, camera_height: f64) -> Staging {
    let viewpoint = viewpoint(random, building, camera_height);
    let mut stage = Stage { building, eye: position(&viewpoint), things: Vec::new() };
    let ahead = |random: &mut Random, nearest: f64, furthest: f64| {
        let distance = spread(random, nearest, furthest);
        viewpoint * Point::new(distance, distance * random.random_range(-0.6..0.6))
    };
    let nearest = 0.4 + camera_height * camera_height;
    for _ in 0..[0, 0, 0, 1, 1, 2][random.random_range(0..6)] {
        scene.mark_floor(ahead(random, nearest, nearest + 3.0), random.random());
    }
    // A rug's edge or another flooring in a doorway runs from jamb to jamb, as the foot of a shut door does.
    for &(door, facing) in building.doors.iter().filter(|(door, _)| (door - stage.eye).norm() < 3.0) {
        if random.random_bool(0.4) {
            scene.mark_floor(door + unit(facing) * random.random_range(-1.0..1.0), random.random());
        }
    }
    if random.random_bool(if camera_height < 1.0 { 0.25 } else { 0.12 }) {
        stage.put_at_the_elbow(random, &viewpoint, camera_height);
    }
    let veil = match random.random_range(0..100) {
        0..4 => {
            let at = ahead(random, nearest + 0.5, nearest + 4.0);
            stage.glaze(random, at).then(|| random.random_range(0.15..0.6))
        }
        4..8 if camera_height > 0.8 => {
            let at = ahead(random, nearest, nearest + 3.0);
            stage.put(thing(random, &[PERSON]), pose(at.x, at.y, 0.0)).then(|| random.random_range(0.55..0.9))
        }
        _ => None,
    };
    let veil = veil.map(|opacity| (stage.things.len() - 1, opacity));
    for _ in 0..[0, 0, 1, 2, 2, 3, 5][random.random_range(0..7)] {
        let (at, heading) = (ahead(random, nearest, 3.0 * nearest + 3.0), random.random_range(0.0..TAU));
        let thing = thing(random, &IN_THE_WAY);
        stage.put(thing, pose(at.x, at.y, heading));
    }
    // A low box, seen from above with floor all round it, is what is most easily taken for a rug.
    if camera_height < 1.0 && random.random_bool(0.35) {
        let size = [spread(random, 0.2, 0.6), spread(random, 0.2, 0.6), spread(random, 0.1, 0.45)];
        let (at, low) = (ahead(random, nearest, nearest + 1.8), Thing { size, ..thing(random, &[Box]) });
        stage.put(low, pose(at.x, at.y, random.random_range(0.0..TAU)));
    }
    // Near legs are all that a low camera sees of a chair or a table.
    if camera_height < 1.0 && random.random_bool(0.35) {
        let (at, legged) = (ahead(random, nearest, nearest + 2.0), thing(random, &[Chair, Chair, Table, Table, Table]));
        stage.put(legged, pose(at.x, at.y, random.random_range(0.0..TAU)));
    }
    let fullness = if building.kind == Kind::Corridor { -0.6..0.7 } else { -0.3..1.0 };
    let fullness = random.random_range::<f64, _>(fullness).max(0.0);
    for _ in 0..(fullness * 30.0) as usize {
        stage.line_a_wall(random, None);
    }
    for _ in 0..(fullness * 8.0) as usize {
        let near = ahead(random, nearest, nearest + 6.0);
        stage.line_a_wall(random, Some(near));
    }
    for _ in 0..if building.kind == Kind::Corridor { 0 } else { (fullness * 5.0) as usize } {
        let at = ahead(random, nearest + 0.5, 8.0);
        stage.furnish(random, at);
        if random.random_bool(0.3) {
            scene.mark_floor(at, random.random());
        }
    }
    let veil = veil.map(|(index, opacity)| (stage.things.remove(index), opacity));
    Staging { viewpoint, things: stage.things, veil }
}

fn viewpoint(random: &mut Random, building: &Building, camera_height: f64) -> Pose {
    // Floor seen between two near jambs has the outline of a door, so the difference must be taught.
    if camera_height < 1.0 && !building.doors.is_empty() && random.random_bool(0.3) {
        let (door, facing) = building.doors[random.random_range(0..building.doors.len())];
        let side = facing + random.random_range(-0.8..0.8) + if random.random_bool(0.3) { TAU / 2.0 } else { 0.0 };
        let at = door + unit(side) * spread(random, 0.2, 1.8);
        if building.has_room(at, 0.18) {
            return pose(at.x, at.y, side + TAU / 2.0 + random.random_range(-0.5..0.5));
        }
    }
    // People point a camera at the open space; a robot also turns on the spot and drives up to walls.
    let aimless = random.random_bool(if camera_height < 0.8 { 0.4 } else { 0.12 });
    let size = building.size;
    // A picture that is all wall teaches little, so most viewpoints have some floor ahead.
    let clear_ahead = if random.random_bool(0.12) { 0.0 } else { 0.5 + 1.6 * camera_height };
    for _ in 0..50 {
        let (x, y) = (random.random_range(0.0..1.0), random.random_range(0.0..1.0));
        let wobble: f64 = random.sample(StandardNormal);
        let candidate = match building.kind {
            _ if aimless => pose(x * size.x, y * size.y, random.random_range(0.0..TAU)),
            Kind::Corridor => pose(x * size.x * 0.6, (0.2 + 0.6 * y) * size.y, wobble * spread(random, 0.04, 0.4)),
            _ => pose(0.3 + x * size.x * 0.25, y * size.y, (0.5 - y) * 1.2 + 0.2 * wobble),
        };
        let clear =
            (1..=4).all(|step| building.is_open(candidate * Point::new(clear_ahead * f64::from(step) / 4.0, 0.0)));
        if clear && building.has_room(position(&candidate), 0.18) {
            return candidate;
        }
    }
    pose(size.x / 2.0, size.y / 2.0, 0.0)
}

fn thing(random: &mut Random, kinds: &[ThingKind]) -> Thing {
    let (kind, variation) = match kinds[random.random_range(0..kinds.len())] {
        Person { .. } => (Person { stride: random.random_range(0.0..TAU) }, 1.12),
        kind @ (Box | Cabinet | Bag) => (kind, 1.9),
        kind @ (Bin | Sofa | Plant | Table | Trolley) => (kind, 1.45),
        kind => (kind, 1.15),
    };
    let usual = if kind == Table && random.random_bool(0.5) { BENCH } else { kind.usual_size() };
    let size = usual.map(|length| length * spread(random, 1.0 / variation, variation));
    Thing { kind, pose: Pose::identity(), size, seed: random.random() }
}

struct Stage<'a> {
    building: &'a Building,
    eye: Point,
    things: Vec<Thing>,
}

impl Stage<'_> {
    /// Puts a thing down, unless that is in a wall, another thing or the camera.
    fn put(&mut self, thing: Thing, at: Pose) -> bool {
        let (spot, radius) = (position(&at), |thing: &Thing| thing.size[0].min(thing.size[1]) / 2.0);
        let eye = at.inverse_transform_point(&self.eye);
        let fits = (0..2).any(|axis| eye[axis].abs() > thing.size[axis] / 2.0 + 0.12)
            && self.building.has_room(spot, radius(&thing) * 0.9)
            && self
                .things
                .iter()
                .all(|other| (position(&other.pose) - spot).norm() > 0.8 * (radius(other) + radius(&thing)));
        self.things.extend(fits.then_some(Thing { pose: at, ..thing }));
        fits
    }

    /// Something so near that the picture's bottom or side cuts it off.
    fn put_at_the_elbow(&mut self, random: &mut Random, viewpoint: &Pose, camera_height: f64) {
        let thing = thing(random, &AT_THE_ELBOW);
        let distance = thing.size[0] / 2.0 + spread(random, 0.15, 0.5 + 1.5 * camera_height);
        let at = viewpoint * Point::from(unit(random.random_range(-0.9..0.9)) * distance);
        self.put(thing, pose(at.x, at.y, random.random_range(0.0..TAU)));
    }

    /// A glass partition in its frame. The pane is the last of the things, if there is room for it.
    fn glaze(&mut self, random: &mut Random, at: Point) -> bool {
        let (width, seed) = (spread(random, 0.9, 4.0), random.random());
        let at = pose(at.x, at.y, FRAC_PI_2 * f64::from(random.random_range(0..2)));
        if !self.put(Thing { kind: Box, pose: at, size: [0.02, width, 2.4], seed: random.random() }, at) {
            return false;
        }
        let sill = Thing { kind: Box, pose: at, size: [0.05, width, spread(random, 0.03, 0.12)], seed };
        let post = |side: f64| Thing { pose: at * pose(0.0, side * width / 2.0, 0.0), size: [0.06, 0.06, 2.4], ..sill };
        let pane = self.things.len() - 1;
        self.things.splice(pane..pane, [sill, post(-1.0), post(1.0)]);
        true
    }

    /// One thing, or a row of the same, with its back to a wall: the one nearest to a spot, or any.
    fn line_a_wall(&mut self, random: &mut Random, near: Option<Point>) {
        let walls = &self.building.layout.walls;
        let gap = |&[a, b]: &[Point; 2], spot: Point| (nearest_on_segment(spot, a, b) - spot).norm();
        let nearest = near.and_then(|spot| walls.iter().min_by(|a, b| gap(a, spot).total_cmp(&gap(b, spot))));
        let [a, b] = *nearest.unwrap_or(&walls[random.random_range(0..walls.len())]);
        let start = near.map_or(a + (b - a) * random.random_range(0.0..1.0), |spot| nearest_on_segment(spot, a, b));
        let (thing, leftwards) = (thing(random, &BY_THE_WALL), angle_of(b - a) + FRAC_PI_2);
        let facing = if self.building.is_open(start + unit(leftwards) * 0.05) { leftwards } else { leftwards + PI };
        for place in 0..[1, 1, 2, 4][random.random_range(0..4)] {
            let offset = pose(thing.size[0] / 2.0 + 0.02, f64::from(place) * (thing.size[1] + 0.02), 0.0);
            self.put(thing, pose(start.x, start.y, facing) * offset);
        }
    }

    /// A large piece in the open; a table gets chairs.
    fn furnish(&mut self, random: &mut Random, at: Point) {
        let askew = if random.random_bool(0.25) { random.random_range(0.0..TAU) } else { 0.0 };
        let (piece, at) =
            (thing(random, &IN_A_ROOM), pose(at.x, at.y, askew + FRAC_PI_2 * f64::from(random.random_range(0..4))));
        if self.put(piece, at) && piece.kind == Table && random.random_bool(0.7) {
            let chair = thing(random, &[Chair, Chair, OfficeChair]);
            for (turn, along) in [(0.0, -0.25), (0.0, 0.25), (PI, -0.25), (PI, 0.25)] {
                let seat = pose(-piece.size[0] / 2.0 - 0.15, along * piece.size[1], random.random_range(-0.3..0.3));
                self.put(chair, at * pose(0.0, 0.0, turn) * seat);
            }
        }
    }
}
