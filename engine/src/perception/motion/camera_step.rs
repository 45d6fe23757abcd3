//! Where a pixel was in an earlier picture, supposing that it shows the floor or something upright.
//! Pixels are the small picture's, and the robot's frame is in metres.

use nalgebra::{Matrix3, Point2, Vector2, Vector3};

use crate::perception::floor::{COLUMNS, ROWS};
use crate::primitives::geometry::Pose;
use crate::primitives::{Distortion, Lens, Mount};

/// Entries in the lens's table, which reaches to a ray of this slope: 76 degrees off the axis.
const GAINS: usize = 512;
const WIDEST_SLOPE: f64 = 4.0;

/// The lens at the small picture's size, with every pixel's ray. At that size the bend is as good as the same all round,
/// so it is read from a table, which is much quicker.
#[derive(Debug)]
pub(super) struct Optic {
    rays: Vec<Vector3<f32>>,
    centre: Point2<f32>,
    focal: Vector2<f32>,
    /// How much the lens stretches a ray's slope, at even steps of that slope's square.
    gains: [f32; GAINS],
    steps_in_one: f32,
}

impl Optic {
    pub fn new(lens: &Lens) -> Self {
        let mut lens = lens.scaled_to((COLUMNS as u32, ROWS as u32));
        if let Distortion::Radial(k) = &mut lens.distortion {
            k[2..4].fill(0.0);
        }
        let pixel = |cell: usize| Point2::new((cell % COLUMNS) as f64, (cell / COLUMNS) as f64);
        let rays = lens.rays(&(0..COLUMNS * ROWS).map(pixel).collect::<Vec<_>>());
        let widest = rays.iter().map(|ray| ray.xy().norm_squared() / (ray.z * ray.z)).fold(0.0, f64::max);
        let step = (1.1 * widest).min(WIDEST_SLOPE.powi(2)) / (GAINS - 1) as f64;
        let gains = std::array::from_fn(|index| {
            let slope = (index as f64 * step).sqrt().max(1e-6);
            let pixel = lens.project(Vector3::new(slope, 0.0, 1.0)).unwrap_or(lens.centre);
            ((pixel.x - lens.centre.x) / (lens.focal.x * slope)) as f32
        });
        let rays = rays.into_iter().map(Vector3::cast).collect();
        Self { rays, centre: lens.centre.cast(), focal: lens.focal.cast(), gains, steps_in_one: step.recip() as f32 }
    }

    /// The pixel that a ray falls on; `None` well outside the picture.
    #[inline(always)]
    fn project(&self, ray: Vector3<f32>) -> Option<Point2<f32>> {
        let flat = ray.xy() * ray.z.recip();
        let at = flat.norm_squared() * self.steps_in_one;
        (ray.z > 0.0 && at < (GAINS - 1) as f32).then(|| {
            let index = at as i32;
            let (inner, outer) = (self.gains[index as usize], self.gains[index as usize + 1]);
            self.centre + flat.component_mul(&self.focal) * (inner + (outer - inner) * (at - index as f32))
        })
    }
}

/// What a pixel is supposed to show.
#[derive(Clone, Copy, Debug)]
pub(super) enum Surface {
    Floor,
    /// Something upright, with one over its distance from the camera along the ground.
    Upright(f32),
}

/// How the camera has moved between two pictures.
pub(super) struct CameraStep<'a> {
    optic: &'a Optic,
    /// From the camera's frame now to its frame then.
    rotation: Matrix3<f32>,
    translation: Vector3<f32>,
    /// Straight down in the camera's frame, over the camera's height. Zero if the mount is not known.
    down: Vector3<f32>,
    height: f32,
}

impl<'a> CameraStep<'a> {
    /// `moved` is the mount, and the robot's pose now in its frame then. Without it the camera is taken to stand still.
    pub fn new(optic: &'a Optic, moved: Option<(Mount, Pose)>) -> Self {
        let (mut rotation, mut translation, mut down) = (Matrix3::identity(), Vector3::zeros(), Vector3::zeros());
        if let Some((mount, step)) = moved {
            let step =
                nalgebra::Isometry3::new(step.translation.vector.push(0.0), Vector3::z() * step.rotation.angle());
            let camera_step = mount.to_robot().inverse() * step * mount.to_robot();
            rotation = camera_step.rotation.to_rotation_matrix().into_inner().cast();
            translation = camera_step.translation.vector.cast();
            down = (mount.to_robot().inverse() * -Vector3::z() / mount.height).cast();
        }
        let height = moved.map_or(0.0, |(mount, _)| mount.height as f32);
        Self { optic, rotation, translation, down, height }
    }

    /// Whether the camera's own motion is known, so that what is left is not its doing.
    pub fn is_measured(&self) -> bool {
        self.down != Vector3::zeros()
    }

    /// Something upright whose foot is at a pixel. At the horizon or above, it is as good as infinitely far.
    pub fn standing_at(&self, column: usize, row: usize) -> Surface {
        let ray = self.optic.rays[row * COLUMNS + column];
        Surface::Upright(self.down.dot(&ray).max(0.0) / self.level_share(ray))
    }

    /// The share of a unit ray that lies along the ground.
    #[inline]
    fn level_share(&self, ray: Vector3<f32>) -> f32 {
        (1.0 - (self.down.dot(&ray) * self.height).powi(2)).max(1e-4).sqrt()
    }

    #[inline(always)]
    pub fn earlier_pixel(&self, column: usize, row: usize, surface: Surface) -> Option<Point2<f32>> {
        let ray = self.optic.rays[row * COLUMNS + column];
        let nearness = match surface {
            Surface::Floor => self.down.dot(&ray).max(0.0),
            Surface::Upright(nearness) => nearness * self.level_share(ray),
        };
        self.optic.project(self.rotation * ray + self.translation * nearness)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_takes_each_ray_back_to_its_pixel() {
        let barrel = Distortion::Radial([-0.15, 0.03, 0.002, -0.001, 0.0, 0.0, 0.0, 0.0]);
        for (degrees, distortion) in [(80.0_f64, barrel), (90.0, Distortion::Fisheye([0.02, 0.0, 0.0, 0.0]))] {
            let optic = Optic::new(&Lens { distortion, ..Lens::pinhole((640, 480), degrees.to_radians()) });
            for (cell, &ray) in optic.rays.iter().enumerate() {
                let pixel = Point2::new((cell % COLUMNS) as f32, (cell / COLUMNS) as f32);
                assert!((optic.project(ray).unwrap() - pixel).norm() < 0.02, "{pixel} at {degrees}");
            }
            assert_eq!(optic.project(-Vector3::z()), None);
        }
    }
}
