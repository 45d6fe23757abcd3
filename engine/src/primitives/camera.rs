//! A lens on a robot: between pixels and the ground.
//!
//! The robot's frame has x ahead, y left and z up, from the floor under the middle of the axle.

use nalgebra::{Isometry3, Matrix3, Point2, Point3, Rotation3, Translation3, Vector3};

use super::Lens;
use crate::primitives::geometry::{Point, Pose};

/// A lens and where it is mounted.
#[derive(Clone, Debug, PartialEq)]
pub struct Camera {
    /// The lens.
    pub lens: Lens,
    /// Where it is.
    pub mount: Mount,
}

/// Where a camera sits on the robot. Metres and radians.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Mount {
    /// Above the floor.
    pub height: f64,
    /// Ahead of the axle.
    pub forward: f64,
    /// Below level.
    pub pitch: f64,
    /// To the left of straight ahead.
    pub yaw: f64,
}

impl Mount {
    /// Where a robot with a fixed camera would stand, from this one, to see what this one does with its head turned.
    pub fn panned_by(&self, pan: f64) -> Pose {
        Pose::rotation_wrt_point(nalgebra::UnitComplex::new(pan), Point::new(self.forward, 0.0))
    }

    /// Takes the camera's frame to the robot's.
    pub fn to_robot(&self) -> Isometry3<f64> {
        let level =
            Rotation3::from_matrix_unchecked(Matrix3::from_columns(&[-Vector3::y(), -Vector3::z(), Vector3::x()]));
        let rotation = Rotation3::from_euler_angles(0.0, self.pitch, self.yaw) * level;
        Isometry3::from_parts(Translation3::new(self.forward, 0.0, self.height), rotation.into())
    }

    /// Where a ray from the lens, in the robot's frame, meets the floor.
    fn ground_along(&self, ray: Vector3<f64>) -> Option<Point> {
        (ray.z < -1e-6).then(|| Point::new(self.forward, 0.0) + ray.xy() * (self.height / -ray.z))
    }
}

impl Camera {
    /// The spot of floor that a pixel shows; `None` at or above the horizon.
    pub fn ground_at(&self, pixel: Point2<f64>) -> Option<Point> {
        self.mount.ground_along(self.mount.to_robot() * self.lens.ray(pixel))
    }

    /// The same for many pixels, which is quicker than one by one.
    pub(crate) fn ground_at_each(&self, pixels: &[Point2<f64>]) -> Vec<Option<Point>> {
        let turn = self.mount.to_robot().rotation.to_rotation_matrix();
        self.lens.rays(pixels).iter().map(|ray| self.mount.ground_along(turn * ray)).collect()
    }

    /// The pixel that shows a point of the robot's frame, perhaps outside the picture; `None` behind the camera.
    pub fn pixel_of(&self, point: Point3<f64>) -> Option<Point2<f64>> {
        self.lens.project(self.mount.to_robot().inverse_transform_point(&point).coords)
    }
}
