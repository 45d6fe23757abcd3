//! What vision found, small enough for a slow link. The floor's boundary takes one byte for each column.

use super::corridor::{Corridor, Foot, Side, Stance, WallEdge};
use super::doors::{DoorPlace, DoorSighting, TrackedDoor};
use super::floor::{COLUMNS, FloorEnd, Ground};
use super::signals::Signals;
use super::tags::TagSighting;
use super::vanishing_point::MeasuredPitch;
use super::{BodyMask, RingSighting, Sight, VanishingPoint};
use crate::perception::RobotModel;
use crate::primitives::wire::{Wire, wire_struct};
use crate::primitives::{Camera, Distortion, Lens, Mount};

/// A column's high bit says that what ends it is moving. The rest is its row: 0 for none, up to this for no floor.
const LAST_CODE: u8 = 127;
/// Codes are closer together near the horizon, where a row is a long way. The row goes as the code to this power.
const CROWDING: f64 = 1.5;
/// Codes begin this far above the stated horizon, in case the mount has moved: three degrees.
const HEADROOM: f64 = 0.052;
/// An unpacked row's standard deviation, as a share of the picture's height.
const ROW_SIGMA: f64 = 0.005;
/// The ground's tables are made again when the pitch has changed by this much: a twentieth of a degree.
const PITCH_STEP: f64 = 0.001;
/// The most that travel of each kind of thing.
const MOST: usize = 6;

/// A [`Sight`] without its rays, which follow from the boundary, and without places.
#[derive(Clone, Debug, PartialEq)]
pub struct PackedSight {
    /// The floor's boundary.
    pub boundary: [u8; COLUMNS],
    size: (u32, u32),
    rings: Vec<RingSighting>,
    vanishing_point: Option<VanishingPoint>,
    corridor: Corridor,
    doors: Vec<DoorSighting>,
    tracked_doors: Vec<TrackedDoor>,
    tags: Vec<TagSighting>,
    signals: Signals,
    blind: bool,
    pitch_error: f64,
    fingerprint: u64,
}

/// Packs and unpacks the sights of one robot.
pub struct Packer {
    camera: Camera,
    body: BodyMask,
    /// For the last size and pitch that were unpacked.
    ground: Option<Ground>,
}

impl Packer {
    /// Both ends need the same model.
    pub fn new(robot: &RobotModel) -> Self {
        Self { camera: robot.camera.clone(), body: robot.vision.body.clone(), ground: None }
    }

    /// Packs what was seen in a picture of some size.
    pub fn pack(&self, sight: &Sight, size: (u32, u32)) -> PackedSight {
        let (top, span) = self.rows(size);
        let code = |column: usize| {
            let share = ((sight.floor[column] - top) / span).clamp(0.0, 1.0).powf(CROWDING.recip());
            (share * f64::from(LAST_CODE)).round() as u8 | u8::from(sight.moving[column]) << 7
        };
        fn few<T: Clone>(items: &[T]) -> Vec<T> {
            items.iter().take(MOST).cloned().collect()
        }
        let mut tracked = sight.tracked_doors.clone();
        let range = |door: &TrackedDoor| door.place.pose.translation.vector.norm();
        tracked.sort_by(|a, b| range(a).total_cmp(&range(b)));
        PackedSight {
            boundary: std::array::from_fn(code),
            size,
            rings: few(&sight.rings),
            vanishing_point: sight.vanishing_point,
            corridor: sight.corridor.clone(),
            doors: few(&sight.doors),
            tracked_doors: few(&tracked),
            tags: few(&sight.tags),
            signals: sight.signals,
            blind: sight.blind,
            pitch_error: sight.pitch_error,
            fingerprint: sight.fingerprint,
        }
    }

    /// The sight again, with its rays.
    pub fn unpack(&mut self, packed: PackedSight) -> Sight {
        let PackedSight {
            boundary,
            size,
            rings,
            vanishing_point,
            corridor,
            doors,
            tracked_doors,
            tags,
            signals,
            blind,
            pitch_error,
            fingerprint,
        } = packed;
        let ((top, span), sigma) = (self.rows(size), ROW_SIGMA * f64::from(size.1));
        let ends = boundary.map(|byte| match byte & LAST_CODE {
            0 => FloorEnd::at(0.0, sigma),
            code => FloorEnd::at(top + span * (f64::from(code) / f64::from(LAST_CODE)).powf(CROWDING), sigma),
        });
        let moving = boundary.map(|byte| byte > LAST_CODE).to_vec();

        let mount = Mount { pitch: self.camera.mount.pitch + pitch_error, ..self.camera.mount };
        let is_current = |ground: &Ground| {
            ground.camera().lens.size == size && (ground.camera().mount.pitch - mount.pitch).abs() < PITCH_STEP
        };
        let remade = || Ground::new(Camera { lens: self.camera.lens.scaled_to(size), mount }, &self.body);
        let ground = self.ground.take().filter(is_current).unwrap_or_else(remade);
        let rays = if blind { Vec::new() } else { ground.rays(&ends, &moving).0 };
        self.ground = Some(ground);
        let (floor, floor_sigma) = (ends.map(|end| end.row).to_vec(), vec![sigma; COLUMNS]);
        Sight {
            floor,
            floor_sigma,
            moving,
            rays,
            rings,
            vanishing_point,
            corridor,
            doors,
            tracked_doors,
            tags,
            place: None,
            signals,
            blind,
            pitch_error,
            fingerprint,
        }
    }

    /// The first row that has a code, and the rows from there to the bottom edge.
    fn rows(&self, (_, height): (u32, u32)) -> (f64, f64) {
        let Camera { lens, mount } = &self.camera;
        let horizon = lens.centre.y - lens.focal.y * (mount.pitch + HEADROOM).min(1.5).tan();
        let top = (horizon / f64::from(lens.size.1)).clamp(0.0, 0.9) * f64::from(height);
        (top, f64::from(height) - top)
    }
}

wire_struct! {
    PackedSight { boundary, size, rings, vanishing_point, corridor, doors, tracked_doors, tags, signals, blind, pitch_error, fingerprint }
    RingSighting { pixel, radius_in_pixels, ratio, ratio_sigma, ray, range_in_diameters, range_error, slant }
    VanishingPoint { pixel, direction, sigma, confidence, down, pitch }
    MeasuredPitch { angle, sigma }
    Corridor { left, right, end, close_to_wall, bearing }
    WallEdge { pixels, distance, foot }
    Foot { side, stance, offset, span }
    Stance { to_camera, height, to_robot }
    DoorSighting { side, open, confidence, outline, place }
    DoorPlace { pose, width, sigma }
    TrackedDoor { id, side, open, place }
    TagSighting { id, pixel, corners, ray, range_in_sizes, range_error, normal, slant }
    Signals {
        left, centre, right, in_metres, blocked, in_corridor, open_left, open_right, left_turn, right_turn, open_region,
        dark_floor, light_floor, edge_count, blind, aligned, aligned_long_time, aligned_pictures
    }
    Camera { lens, mount }
    Lens { size, focal, centre, distortion }
    Mount { height, forward, pitch, yaw }
}

impl Wire for Side {
    fn put(&self, out: &mut Vec<u8>) {
        out.push(*self as u8);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        let code = u8::take(bytes)?;
        [Self::Left, Self::Right, Self::Ahead].into_iter().find(|side| *side as u8 == code)
    }
}

impl Wire for Distortion {
    fn put(&self, out: &mut Vec<u8>) {
        match *self {
            Self::Radial(terms) => Ok(terms),
            Self::Fisheye(terms) => Err(terms),
        }
        .put(out);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        Result::take(bytes).map(|terms| terms.map_or_else(Self::Fisheye, Self::Radial))
    }
}

/// Only the body that stands on the bottom edge travels, since only that moves where a ray begins.
impl Wire for BodyMask {
    fn put(&self, out: &mut Vec<u8>) {
        out.extend((0..COLUMNS).map(|column| self.rows_above(column) as u8));
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        Wire::take(bytes).map(Self::below)
    }
}
