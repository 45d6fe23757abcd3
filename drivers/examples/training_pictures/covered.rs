//! Floor that can be seen but not driven on, since a seat or a shelf hangs over it.

use nalgebra::{Point2, UnitQuaternion, Vector3};

use docent_drivers::simulator::render::{Thing, ThingKind};
use docent_engine::primitives::Camera;
use docent_engine::primitives::geometry::{Point, Pose};

/// A robot is at least this many metres taller than its camera is high.
const HEADROOM: f64 = 0.05;

/// The spot of the floor that each pixel looks at, in the robot's frame.
pub struct FloorSpots {
    spots: Vec<Option<Point>>,
    camera_height: f64,
}

impl FloorSpots {
    /// For a picture of some size, from a camera that is turned by `roll` about its axis.
    pub fn new(camera: &Camera, roll: f64, size: (u32, u32)) -> Self {
        let (lens, height) = (camera.lens.scaled_to(size), camera.mount.height);
        let to_robot = camera.mount.to_robot().rotation * UnitQuaternion::from_axis_angle(&Vector3::z_axis(), roll);
        let spot = |pixel: u32| {
            let ray = to_robot * lens.ray(Point2::new(pixel % size.0, pixel / size.0).cast());
            (ray.z < -1e-3).then(|| Point::from(ray.xy() * (height / -ray.z)))
        };
        Self { spots: (0..size.0 * size.1).map(spot).collect(), camera_height: height }
    }

    /// Whether each pixel's spot lies under something that the robot could not pass beneath.
    pub fn covered(&self, viewpoint: &Pose, things: &[Thing]) -> Vec<bool> {
        let mut covered = vec![false; self.spots.len()];
        let is_low = |thing: &&Thing| underside(thing).is_some_and(|height| height < self.camera_height + HEADROOM);
        for thing in things.iter().filter(is_low) {
            let to_thing = thing.pose.inv_mul(viewpoint);
            let is_within = |spot: Point| 2.0 * spot.x.abs() < thing.size[0] && 2.0 * spot.y.abs() < thing.size[1];
            for (covered, spot) in covered.iter_mut().zip(&self.spots) {
                *covered |= spot.is_some_and(|spot| is_within(to_thing * spot));
            }
        }
        covered
    }
}

/// The height of the gap under a thing that stands on legs.
fn underside(thing: &Thing) -> Option<f64> {
    let share = match thing.kind {
        ThingKind::Table => 0.9,
        ThingKind::Chair => 0.45,
        ThingKind::OfficeChair | ThingKind::Sofa | ThingKind::Bed | ThingKind::Shelves | ThingKind::Trolley => 0.1,
        _ => return None,
    };
    Some(share * thing.size[2])
}
