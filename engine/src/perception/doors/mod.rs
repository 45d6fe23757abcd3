//! Doors, open and closed, in the corridor's walls.
//!
//! Guan finds a door by the break in the dark edge at a wall's foot. Here each wall is first redrawn as if seen square
//! on. A door is then two upright edges a door's width apart, with floor or something unlike the wall between them.
//! Places are in the robot's frame, in metres and radians.

mod elevation;
mod judge;
mod tracker;

use image::RgbImage;
use nalgebra::Point2;

use super::corridor::{Corridor, Foot, Side};
use crate::primitives::Lens;
use crate::primitives::geometry::Pose;
use crate::primitives::picture::ycbcr::YCbCr;
pub use tracker::{DoorTracker, TrackedDoor};

/// The height of most doors.
const DOOR_HEIGHT: f64 = 2.0;
/// How well a wall's foot is placed in the picture, in radians.
const FOOT_SIGMA: f64 = 0.007;

/// A door in one picture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DoorSighting {
    /// The wall that it is in.
    pub side: Side,
    /// Whether the floor runs on through it.
    pub open: bool,
    /// From 0 to 1: how much it looks like a door.
    pub confidence: f64,
    /// In the picture: the top and foot of one jamb, then the foot and top of the other. Tops stop at the picture's edge.
    pub outline: [Point2<f64>; 4],
    /// Where it is, when the mount is known.
    pub place: Option<DoorPlace>,
}

/// Where a door is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DoorPlace {
    /// The middle of its threshold, heading out of the wall towards the robot's side of it.
    pub pose: Pose,
    /// From jamb to jamb.
    pub width: f64,
    /// The standard deviation of its distance.
    pub sigma: f64,
}

/// The doors in a corridor's walls, given the floor's boundary as [`super::Sight::floor`] has it.
pub fn find(picture: &RgbImage, floor: &[f64], corridor: &Corridor, lens: &Lens) -> Vec<DoorSighting> {
    find_in(&YCbCr::from_rgb(picture), floor, corridor, lens)
}

pub(super) fn find_in(picture: &YCbCr, floor: &[f64], corridor: &Corridor, lens: &Lens) -> Vec<DoorSighting> {
    let end = corridor.end.map_or(f64::INFINITY, |end| end.foot.offset);
    let mut doors = Vec::new();
    for foot in [corridor.left, corridor.right, corridor.end].into_iter().flatten().map(|edge| edge.foot) {
        let columns = elevation::columns(picture, floor, &foot, end, lens);
        let found = judge::doors(&columns, foot.stance.to_robot.is_some());
        doors.extend(found.iter().filter_map(|door| sighting(door, &foot, lens)));
    }
    doors
}

fn sighting(door: &judge::Verdict, foot: &Foot, lens: &Lens) -> Option<DoorSighting> {
    let ([near, far], height) = (door.jambs, foot.stance.height);
    let corner = |along: f64, height: f64| lens.project(foot.ray(along, height.min(DOOR_HEIGHT)));
    let middle = near.midpoint(far);
    let sigma = FOOT_SIGMA * (height.powi(2) + middle.powi(2) + foot.offset.powi(2)) / height;
    Some(DoorSighting {
        side: foot.side,
        open: door.open,
        confidence: door.confidence,
        outline: [corner(near, door.tops[0])?, corner(near, 0.0)?, corner(far, 0.0)?, corner(far, door.tops[1])?],
        place: foot.on_ground(middle).map(|pose| DoorPlace { pose, width: far - near, sigma }),
    })
}
