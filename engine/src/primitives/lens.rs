//! The lens: between pixels and rays, in OpenCV's conventions.
//!
//! The camera's frame has x to the right, y down and z along the optical axis.

use nalgebra::{Point2, Vector2, Vector3};

/// Enough to invert the distortion of a 160-degree lens to well under a pixel.
const UNDISTORT_ROUNDS: usize = 12;
/// In focal lengths. A round that starts with a smaller miss than this ends far under a thousandth of a pixel off.
const LAST_MISS: f64 = 1e-6;
/// Where a calibration stretches the picture less than this it is about to fold back, and has no inverse.
const LEAST_STRETCH: f64 = 0.05;

/// Shapes this close are one sensor mode with its size rounded, as 410x308 is of 640x480.
const ASPECT_TOLERANCE: f64 = 0.01;

/// A camera's intrinsic calibration.
#[derive(Clone, Debug, PartialEq)]
pub struct Lens {
    /// Width and height of the pictures that it describes.
    pub size: (u32, u32),
    /// Focal lengths across and down, in pixels.
    pub focal: Vector2<f64>,
    /// Where the optical axis meets the picture.
    pub centre: Point2<f64>,
    /// How it departs from a pinhole.
    pub distortion: Distortion,
}

/// How a lens departs from a pinhole.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Distortion {
    /// Brown's model and its rational form: k1, k2, p1, p2, k3, k4, k5, k6.
    Radial([f64; 8]),
    /// The equidistant model: k1 to k4.
    Fisheye([f64; 4]),
}

impl Lens {
    /// A pinhole with a horizontal field of view in radians.
    pub fn pinhole(size: (u32, u32), field_of_view: f64) -> Self {
        let (width, height) = (f64::from(size.0), f64::from(size.1));
        Self {
            size,
            focal: Vector2::repeat(width / 2.0 / (field_of_view / 2.0).tan()),
            centre: Point2::new((width - 1.0) / 2.0, (height - 1.0) / 2.0),
            distortion: Distortion::Radial([0.0; 8]),
        }
    }

    /// The same lens for its pictures scaled to another size.
    pub fn scaled_to(&self, size: (u32, u32)) -> Self {
        let scale =
            Vector2::new(f64::from(size.0) / f64::from(self.size.0), f64::from(size.1) / f64::from(self.size.1));
        let centre = self.centre.coords.add_scalar(0.5).component_mul(&scale).add_scalar(-0.5);
        Self { size, focal: self.focal.component_mul(&scale), centre: centre.into(), distortion: self.distortion }
    }

    /// Whether pictures of this size have the shape of those that it describes, so that it can be scaled to them.
    pub fn suits(&self, size: (u32, u32)) -> bool {
        let aspect = |(width, height): (u32, u32)| f64::from(width) / f64::from(height);
        (aspect(size) / aspect(self.size) - 1.0).abs() <= ASPECT_TOLERANCE
    }

    /// The pixel that a ray falls on, perhaps outside the picture; `None` for a ray that points backwards.
    #[inline]
    pub fn project(&self, ray: Vector3<f64>) -> Option<Point2<f64>> {
        if ray.z <= 0.0 {
            return None;
        }
        let flat = ray.xy() / ray.z;
        let bent = match self.distortion {
            Distortion::Radial(k) => flat * radial_gain(&k, flat.norm_squared()) + tangential_shift(&k, flat),
            Distortion::Fisheye(k) => {
                let (reach, angle) = (flat.norm().max(1e-12), flat.norm().max(1e-12).atan());
                flat * (angle * fisheye_gain(&k, angle * angle) / reach)
            }
        };
        Some(self.centre + bent.component_mul(&self.focal))
    }

    /// The unit ray that falls on a pixel.
    pub fn ray(&self, pixel: Point2<f64>) -> Vector3<f64> {
        self.some_rays([pixel])[0]
    }

    /// The same for many pixels, which is quicker than one by one.
    pub(crate) fn rays(&self, pixels: &[Point2<f64>]) -> Vec<Vector3<f64>> {
        let (mut rays, (fours, rest)) = (Vec::with_capacity(pixels.len()), pixels.as_chunks::<4>());
        fours.iter().for_each(|&four| rays.extend(self.some_rays(four)));
        rays.extend(rest.iter().map(|&pixel| self.ray(pixel)));
        rays
    }

    #[inline(always)]
    fn some_rays<const N: usize>(&self, pixels: [Point2<f64>; N]) -> [Vector3<f64>; N] {
        let (mut bent, mut rays) = ([Vector2::zeros(); N], [Vector3::zeros(); N]);
        for (bent, pixel) in bent.iter_mut().zip(pixels) {
            *bent = (pixel - self.centre).component_div(&self.focal);
        }
        match &self.distortion {
            Distortion::Radial(k) => {
                let flats = unbend(bent, |square| radial_gain(k, square), |flat| tangential_shift(k, flat));
                for (ray, flat) in rays.iter_mut().zip(flats) {
                    *ray = flat.push(1.0) * (1.0 + flat.norm_squared()).sqrt().recip();
                }
            }
            Distortion::Fisheye(k) => {
                for (ray, turn) in
                    rays.iter_mut().zip(unbend(bent, |square| fisheye_gain(k, square), |_| Vector2::zeros()))
                {
                    let angle = turn.norm().max(1e-12);
                    *ray = (turn * (angle.sin() / angle)).push(angle.cos());
                }
            }
        }
        rays
    }
}

/// Solves `flat * gain(|flat|^2) + shift(flat) = bent` by Newton's method, taking the shift to be small.
/// Each round waits on the last, so the processor can work on several points in the time of one.
#[inline(always)]
fn unbend<const N: usize>(
    bent: [Vector2<f64>; N],
    gain: impl Fn(f64) -> f64,
    shift: impl Fn(Vector2<f64>) -> Vector2<f64>,
) -> [Vector2<f64>; N] {
    const NUDGE: f64 = 1e-6;
    let mut flats = bent;
    for _ in 0..UNDISTORT_ROUNDS {
        let mut is_unsolved = false;
        for (flat, bent) in flats.iter_mut().zip(bent) {
            let square = flat.norm_squared();
            let here = gain(square);
            let miss = bent - *flat * here - shift(*flat);
            let growth = 2.0 * (gain(square + NUDGE) - here) * (1.0 / NUDGE);
            let outward = here + growth * square;
            if (here >= LEAST_STRETCH) & (outward >= LEAST_STRETCH) {
                is_unsolved |= miss.norm_squared() >= LAST_MISS.powi(2);
                *flat += (miss * outward - *flat * (growth * flat.dot(&miss))) * (here * outward).recip();
            }
        }
        if !is_unsolved {
            break;
        }
    }
    flats
}

#[inline]
fn radial_gain(k: &[f64; 8], square: f64) -> f64 {
    let gain = 1.0 + square * (k[0] + square * (k[1] + square * k[4]));
    // Few calibrations are rational, and dividing is slow.
    if k[5..] == [0.0; 3] { gain } else { gain / (1.0 + square * (k[5] + square * (k[6] + square * k[7]))) }
}

#[inline]
fn tangential_shift(k: &[f64; 8], flat: Vector2<f64>) -> Vector2<f64> {
    let (square, cross) = (flat.norm_squared(), 2.0 * flat.x * flat.y);
    Vector2::new(
        k[2] * cross + k[3] * (square + 2.0 * flat.x * flat.x),
        k[2] * (square + 2.0 * flat.y * flat.y) + k[3] * cross,
    )
}

fn fisheye_gain(k: &[f64; 4], square: f64) -> f64 {
    1.0 + square * (k[0] + square * (k[1] + square * (k[2] + square * k[3])))
}
