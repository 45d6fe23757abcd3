//! What the belief is told. Everything is in the robot's frame at the moment of seeing: metres and radians.

use crate::perception::FloorRay;
use crate::primitives::geometry::{Point, Pose, Vector};
use crate::primitives::{Measure, Mount};

/// Enough columns to catch a doorway across a room; more would repeat the same errors.
pub const SCAN_RAYS: usize = 24;
/// A ray is cut short where its range is more uncertain than this.
const MOST_SIGMA: f64 = 0.55;

/// A landmark in sight.
#[derive(Clone, Debug, PartialEq)]
pub struct Sighting {
    /// The world's landmarks that it could be.
    pub candidates: Vec<usize>,
    /// Its direction from the middle of the axle.
    pub bearing: Measure,
    /// Its distance from there, along the ground.
    pub range: Option<Measure>,
    /// Which way it is turned.
    pub turned: Turned,
}

/// What is known of the way that a landmark faces.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Turned {
    /// Nothing.
    Unknown,
    /// The direction that it faces in.
    Facing(Measure),
    /// The angle between that and the line of sight, to either side.
    Slant(Measure),
}

/// The floor's boundary, thinned for matching against walls.
#[derive(Clone, Debug)]
pub struct Scan {
    pub(super) rays: Vec<ScanRay>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct ScanRay {
    pub near: Point,
    pub far: Point,
    pub hit: bool,
    pub sigma: f64,
    /// How far `far` truly lies from where it was put, for each radian that the camera is pitched lower than thought.
    pub by_pitch: Vector,
}

impl Scan {
    /// Thins a picture's rays. Those that show no floor say nothing of where the walls are, and are left out.
    pub fn new(rays: &[FloorRay], mount: &Mount) -> Self {
        let count = SCAN_RAYS.min(rays.len());
        let spread = (0..count).map(|index| &rays[(2 * index + 1) * rays.len() / (2 * count)]);
        let rays = spread.filter(|ray| (ray.far - ray.near).norm() > 0.02).map(|ray| {
            // The uncertainty grows with the square of the range.
            let kept = (MOST_SIGMA / ray.sigma).sqrt().min(1.0);
            let far = ray.near + (ray.far - ray.near) * kept;
            let (ahead, height) = (far.x - mount.forward, mount.height);
            let by_pitch = -Vector::new(height * height + ahead * ahead, ahead * far.y) / height;
            ScanRay {
                near: ray.near,
                far,
                hit: ray.hit && !ray.moving && kept == 1.0,
                sigma: ray.sigma.min(MOST_SIGMA),
                by_pitch,
            }
        });
        Self { rays: rays.collect() }
    }

    /// The same, had it been taken with the head at this pose on the robot.
    pub fn through(mut self, head: &Pose) -> Self {
        for ray in &mut self.rays {
            ray.near = head * ray.near;
            ray.far = head * ray.far;
            ray.by_pitch = head * ray.by_pitch;
        }
        self
    }
}

/// One entry of the belief's log.
#[derive(Clone, Debug)]
pub(super) struct Observation {
    pub odometry: Pose,
    pub evidence: Evidence,
}

#[derive(Clone, Debug)]
pub(super) enum Evidence {
    /// Only that the robot passed through here, so that long blind stretches keep their shape.
    Motion,
    Floor(Scan),
    /// `novelty` is 1 at first sight, and less each time that the same thing is seen again.
    Landmark {
        sighting: Sighting,
        novelty: f64,
    },
    /// The direction that walls run in, quarter turns aside.
    Axis(Measure),
}
