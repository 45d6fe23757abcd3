//! A first guess at how far off each new feature is, from where vision found the floor to end.

use nalgebra::{Point2, Rotation3, Vector3};

use super::camera_model::CameraModel;
use super::epipolar::InverseDepth;
use crate::perception::floor::COLUMNS;
use crate::perception::{BodyMask, Sight};
use crate::primitives::Camera;

/// A feature is on the floor only if this share of the picture's height lies between it and the floor's end, so that
/// its whole patch is.
const CLEAR_OF_THE_BOUNDARY: f64 = 0.025;
/// What looks like floor may be a reflection, so its inverse depth is doubted by this share.
const FLOOR_DOUBT: f64 = 0.5;
/// What is above the boundary stands on it or behind it, typically this many times as far off.
const BEHIND: f64 = 1.4;
/// Nothing is guessed to be nearer or farther than these, in metres.
const NEAREST: f64 = 0.3;
const FARTHEST: f64 = 8.0;

pub struct SceneDepth<'a> {
    delivered: &'a CameraModel,
    body: &'a BodyMask,
    /// For the upright picture, at its own size.
    upright: Camera,
    roll: Rotation3<f64>,
    sight: &'a Sight,
}

impl<'a> SceneDepth<'a> {
    /// `sight` is of the upright picture, which has this size.
    pub fn new(
        delivered: &'a CameraModel,
        upright: &Camera,
        sight: &'a Sight,
        size: (u32, u32),
        body: &'a BodyMask,
    ) -> Self {
        let roll = Rotation3::from_axis_angle(&Vector3::z_axis(), delivered.roll);
        Self {
            delivered,
            body,
            upright: Camera { lens: upright.lens.scaled_to(size), mount: upright.mount },
            roll,
            sight,
        }
    }

    /// Whether a pixel of the delivered picture is floor, and its inverse depth. `None` if it shows the robot itself.
    pub fn describe(&self, pixel: Point2<f64>) -> Option<(bool, InverseDepth)> {
        let (width, height) = self.delivered.lens.size;
        if self.sight.blind || self.body.covers(pixel.x / f64::from(width), pixel.y / f64::from(height)) {
            return None;
        }
        let (ray, Camera { lens, mount }) = (self.delivered.lens.ray(pixel), &self.upright);
        let (at, bearing) = (lens.project(self.roll * ray)?, self.delivered.rotation * ray);
        let column = ((at.x / f64::from(lens.size.0) * COLUMNS as f64) as usize).min(COLUMNS - 1);
        let beside = &self.sight.floor[column.saturating_sub(2)..(column + 3).min(COLUMNS)];
        let boundary = beside.iter().copied().fold(0.0, f64::max);
        if at.y > boundary + CLEAR_OF_THE_BOUNDARY * f64::from(lens.size.1) && bearing.z < 0.0 {
            let value = -bearing.z / mount.height;
            return Some((true, InverseDepth { value, sigma: FLOOR_DOUBT * value + 0.02 }));
        }
        let foot = self.upright.ground_at(Point2::new(at.x, self.sight.floor[column]));
        let range = foot.map_or(FARTHEST, |foot| BEHIND * foot.coords.norm()).clamp(NEAREST, FARTHEST);
        let value = bearing.xy().norm() / range;
        Some((false, InverseDepth { value, sigma: value + 0.1 }))
    }
}
