//! The camera as it really sits on the robot, roll and all: between its own pixels and directions from its lens.
//!
//! A bearing is a unit vector in the robot's axes: x ahead, y left and z up.

use nalgebra::{Point2, Rotation3, Vector2, Vector3};

use crate::primitives::{Lens, Mount};

#[derive(Clone, Debug, PartialEq)]
pub struct CameraModel {
    /// For the picture as the camera delivers it.
    pub lens: Lens,
    pub mount: Mount,
    /// Radians about the lens's axis, clockwise as seen from behind.
    pub roll: f64,
    /// Takes the camera's axes to the robot's.
    pub rotation: Rotation3<f64>,
}

impl CameraModel {
    pub fn new(lens: Lens, mount: Mount, roll: f64) -> Self {
        let level = mount.to_robot().rotation.to_rotation_matrix();
        Self { lens, mount, roll, rotation: level * Rotation3::from_axis_angle(&Vector3::z_axis(), roll) }
    }

    pub fn bearing(&self, pixel: Point2<f64>) -> Vector3<f64> {
        self.rotation * self.lens.ray(pixel)
    }

    /// How far the middle of the picture slides when the robot turns by this angle.
    pub fn slide_for(&self, turn: f64) -> Vector2<f64> {
        let turned = Rotation3::from_axis_angle(&Vector3::z_axis(), -turn) * self.bearing(self.lens.centre);
        self.pixel(turned).map_or_else(Vector2::zeros, |pixel| pixel - self.lens.centre)
    }

    /// `None` for a direction behind the camera.
    pub fn pixel(&self, direction: Vector3<f64>) -> Option<Point2<f64>> {
        self.lens.project(self.rotation.inverse_transform_vector(&direction))
    }
}
