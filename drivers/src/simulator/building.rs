//! The building that a world describes, made solid. The world's frame, in metres and radians.

use docent_engine::perception::tags;
use docent_engine::primitives::geometry::{Point, Pose, Vector, pose, position, unit};
use docent_grammar::World;
use docent_grammar::model::{Landmark, LandmarkKind};

use super::SimulatorError;
use super::free_floor::FreeFloor;
use super::outline::trace;
use super::walls::{Segment, Walls, distance_to, sides};

/// A drawn wall's faces stand this far either side of its line: enough to be seen end on, and no more.
const HALF_THICKNESS: f64 = 0.015;
/// A landmark belongs to a wall that is this near, which allows for a plan's cells and for a tape measure.
const WALL_SEARCH: f64 = 0.2;
/// A doorway with no wall beside it gets this much, and a ring with none behind it this much either side.
const PANEL: f64 = 0.4;
/// The room left between everything that a world names and the enclosure round it.
const ENCLOSURE: f64 = 6.0;
/// The floor in use extends this far beyond the points, where no wall takes it further.
const ROOM_ROUND_POINTS: f64 = 1.5;
/// The longest side of a building, which bounds the memory that its floor takes.
pub const LONGEST_SIDE: f64 = 500.0;

/// Walls, doors and markers.
#[derive(Debug)]
pub struct Building {
    /// The faces of its walls.
    pub walls: Walls,
    /// Its doorways.
    pub doors: Vec<Door>,
    /// Its rings.
    pub rings: Vec<HungRing>,
    /// Its AprilTags.
    pub tags: Vec<HungTag>,
    /// The room between the walls.
    pub floor: FreeFloor,
    enclosure: Segment,
}

/// A doorway, and the state of its door.
#[derive(Clone, Debug)]
pub struct Door {
    /// The landmark's name.
    pub name: String,
    /// From jamb to jamb.
    pub opening: Segment,
    /// Whether the door fills the opening.
    pub shut: bool,
}

/// A ring on the face of its wall.
#[derive(Clone, Copy, Debug)]
pub struct HungRing {
    /// Under its centre, heading out of the wall.
    pub pose: Pose,
    /// Of its centre.
    pub height: f64,
    /// The outer diameter.
    pub diameter: f64,
    /// The inner diameter.
    pub inner: f64,
}

/// An AprilTag on the face of its wall.
#[derive(Clone, Copy, Debug)]
pub struct HungTag {
    /// Under its centre, heading out of the wall.
    pub pose: Pose,
    /// Of its centre.
    pub height: f64,
    /// Of its sheet, with the white border.
    pub width: f64,
    /// The number that it encodes.
    pub id: u32,
}

impl Building {
    /// Builds a world, with floor under `start` too if it has no walls to say where the floor ends.
    pub fn new(world: &World, start: Option<Point>) -> Result<Self, SimulatorError> {
        let traced = world.floor_plan.as_deref().map(trace).unwrap_or_default();
        let drawn: Vec<Segment> =
            world.walls.iter().flat_map(|run| run.windows(2)).map(|ends| [ends[0], ends[1]]).collect();
        let [low, high] = extent(world, drawn.iter().filter(|[a, b]| a != b).chain(&traced), start)?;

        let doors: Vec<Door> = world.landmarks.iter().filter_map(door_of).collect();
        let lines = world.solid_walls().into_iter().filter_map(|line| short_of_jambs(line, &doors));
        let mut walls = Walls::new(lines.flat_map(thicken).chain(traced));
        for [a, b] in doors.iter().map(|door| door.opening) {
            for (jamb, other) in [(a, b), (b, a)] {
                if walls.clearance(jamb, WALL_SEARCH) >= WALL_SEARCH {
                    let stub = [HALF_THICKNESS, PANEL].map(|along| jamb + (jamb - other).normalize() * along);
                    thicken(stub).into_iter().for_each(|face| walls.add(face));
                }
            }
        }
        let rings = world.landmarks.iter().filter_map(|landmark| hang_ring(landmark, &mut walls)).collect();
        let tags = world.landmarks.iter().filter_map(|landmark| hang_tag(landmark, &mut walls)).collect();
        let (near, far) = (low - Vector::repeat(ENCLOSURE), high + Vector::repeat(ENCLOSURE));
        for side in sides([near, Point::new(far.x, near.y), far, Point::new(near.x, far.y)]) {
            walls.add(side);
        }
        let floor = FreeFloor::new(world, &walls, [low, high]);
        Ok(Self { walls, doors, rings, tags, floor, enclosure: [near, far] })
    }

    /// Whether a spot is inside the enclosure that surrounds everything.
    pub fn encloses(&self, at: Point) -> bool {
        self.enclosure[0] < at && at < self.enclosure[1]
    }

    /// The shut doors, and at least the walls within `reach` of a spot.
    pub fn solids_near(&self, at: Point, reach: f64) -> impl Iterator<Item = Segment> + '_ {
        self.walls.near(at, reach).chain(self.doors.iter().filter(|door| door.shut).map(|door| door.opening))
    }

    /// The distance to the nearest wall or shut door, or `reach` if that is less.
    pub fn clearance(&self, at: Point, reach: f64) -> f64 {
        self.solids_near(at, reach).map(|solid| distance_to(solid, at)).fold(reach, f64::min)
    }

    /// Spots that clutter should leave alone: the doorways, and the floor from which each marker is read.
    pub fn thresholds(&self) -> impl Iterator<Item = Point> + '_ {
        let doorways = self.doors.iter().map(|door| nalgebra::center(&door.opening[0], &door.opening[1]));
        let markers = self.rings.iter().map(|ring| ring.pose).chain(self.tags.iter().map(|tag| tag.pose));
        doorways.chain(markers.flat_map(|marker| [position(&marker), marker * Point::new(1.0, 0.0)]))
    }
}

/// The least and greatest corners of the floor in use.
fn extent<'a>(
    world: &World,
    walls: impl Iterator<Item = &'a Segment>,
    start: Option<Point>,
) -> Result<Segment, SimulatorError> {
    let mut spots: Vec<Point> = walls.flatten().copied().collect();
    let has_walls = !spots.is_empty();
    let landmarks = world.landmarks.iter().map(|landmark| landmark.at);
    let stands = world.points.iter().map(|point| point.at).chain(start.filter(|_| !has_walls));
    let room = Vector::repeat(ROOM_ROUND_POINTS);
    spots.extend(stands.flat_map(|at| [at - room, at + room]));
    if has_walls {
        spots.extend(landmarks);
    } else {
        spots.extend(landmarks.flat_map(|at| [at - room, at + room]));
    }
    if spots.is_empty() {
        spots.extend([Point::origin() - room, Point::origin() + room]);
    }
    let (low, high) = spots.iter().fold((spots[0], spots[0]), |(low, high), at| (low.inf(at), high.sup(at)));
    let widths = world.landmarks.iter().filter_map(door_of).map(|door| (door.opening[1] - door.opening[0]).norm());
    // Far enough out, a coordinate is too coarse to tell one cell from the next.
    let is_sound = spots.iter().all(|at| at.coords.norm() < 1e9);
    if is_sound && widths.chain([high.x - low.x, high.y - low.y]).all(|side| side <= LONGEST_SIDE) {
        Ok([low, high])
    } else {
        Err(SimulatorError::TooLarge)
    }
}

fn door_of(landmark: &Landmark) -> Option<Door> {
    let LandmarkKind::Doorway { width } = landmark.kind else { return None };
    let half = left_of(unit(landmark.facing?)) * width / 2.0;
    let opening = [landmark.at - half, landmark.at + half];
    (opening[0] != opening[1]).then(|| Door { name: landmark.name.clone(), opening, shut: false })
}

/// A wall overruns its line and must end at a jamb, so its line stops short of one. `None` if nothing is left.
fn short_of_jambs([a, b]: Segment, doors: &[Door]) -> Option<Segment> {
    let along = (b - a).try_normalize(1e-9)?;
    let overrun = |end: Point| {
        let is_in_line = |door: &&Door| door.opening.iter().all(|jamb| along.perp(&(jamb - end)).abs() < WALL_SEARCH);
        let mut jambs = doors.iter().filter(is_in_line).flat_map(|door| door.opening);
        along * if jambs.any(|jamb| along.dot(&(jamb - end)).abs() < HALF_THICKNESS) { HALF_THICKNESS } else { 0.0 }
    };
    Some([a + overrun(a), b - overrun(b)]).filter(|[a, b]| along.dot(&(b - a)) > 1e-3)
}

/// The four faces of a wall on a line. It overruns the line's ends, so that corners have no notch.
fn thicken([a, b]: Segment) -> [Segment; 4] {
    let along = (b - a).normalize() * HALF_THICKNESS;
    let (a, b, across) = (a - along, b + along, left_of(along));
    sides([a + across, b + across, b - across, a - across])
}

fn hang_ring(landmark: &Landmark, walls: &mut Walls) -> Option<HungRing> {
    let LandmarkKind::Ring { height, diameter, inner } = landmark.kind else { return None };
    Some(HungRing { pose: hang(landmark, diameter, walls)?, height, diameter, inner })
}

fn hang_tag(landmark: &Landmark, walls: &mut Walls) -> Option<HungTag> {
    let LandmarkKind::Tag { id, height, size } = landmark.kind else { return None };
    let width = size * tags::SHEET_IN_SIZES;
    Some(HungTag { pose: hang(landmark, width, walls)?, height, width, id })
}

/// Puts a marker on the face of its wall, and first builds it a panel if it has no wall.
fn hang(landmark: &Landmark, width: f64, walls: &mut Walls) -> Option<Pose> {
    let facing = landmark.facing?;
    let out = unit(facing);
    let in_front = landmark.at + out * WALL_SEARCH;
    let at = match walls.cast(in_front, -out, 2.0 * WALL_SEARCH) {
        Some(range) => in_front - out * range,
        None => {
            let (behind, half) = (landmark.at - out * HALF_THICKNESS, left_of(out) * width.clamp(PANEL, 2.0));
            thicken([behind - half, behind + half]).into_iter().for_each(|face| walls.add(face));
            landmark.at
        }
    };
    Some(pose(at.x, at.y, facing))
}

fn left_of(direction: Vector) -> Vector {
    Vector::new(-direction.y, direction.x)
}
