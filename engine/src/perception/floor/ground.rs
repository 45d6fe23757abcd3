//! From the boundary's rows to stretches of free floor, in the robot's frame, taking the floor to be flat.

use nalgebra::Point2;

use super::{BodyMask, COLUMNS, FloorEnd, ROWS, column_x};
use crate::perception::FloorRay;
use crate::primitives::Camera;
use crate::primitives::geometry::{Point, angle_of};

/// Metres from the camera. Farther off, a degree of pitch moves a range by more than a metre.
const MAX_RANGE: f64 = 6.0;
/// How far the pitch strays as the robot nods and the mount settles, in radians: half a degree.
const PITCH_SIGMA: f64 = 0.0087;
/// An upright leans over this many columns at most, and an end is behind a foot when this share farther off.
const LEAN: usize = 24;
const BEHIND: f32 = 0.1;
/// Beyond this many metres, the floor under a seat is too few rows to be told from the floor before it.
const COVERED_RANGE: f64 = 2.5;
/// Halvings that find a row to a small part of a pixel in the tallest picture.
const HALVINGS: usize = 20;

/// What the local map needs to know of a ray, beside the ray itself.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RayNote {
    /// The probability that the floor does run as far as the ray.
    pub confidence: f32,
    /// The shorter ray that ends where the floor passes under a seat or the like.
    pub covered: Option<FloorRay>,
    /// Whether the picture is blank where the ray ends.
    pub is_blank: bool,
}

/// A camera's view of the ground, column by column.
#[derive(Debug)]
pub(in crate::perception) struct Ground {
    camera: Camera,
    /// `None` for a column that shows no ground within range.
    columns: Vec<Option<Column>>,
}

#[derive(Clone, Copy, Debug)]
struct Column {
    x: f64,
    near: Point,
    /// The row that shows `near`.
    bottom: f64,
    /// The highest row that shows ground within range.
    last_row: f64,
}

impl Ground {
    pub fn new(camera: Camera, body: &BodyMask) -> Self {
        let (width, height) = camera.lens.size;
        let foot = Point::new(camera.mount.forward, 0.0);
        let in_range = |x, y| camera.ground_at(Point2::new(x, y)).filter(|spot| (spot - foot).norm() <= MAX_RANGE);
        let column = |index| {
            let (x, bottom) =
                (column_x(index, width), f64::from(height) * body.rows_above(index) as f64 / ROWS as f64 - 0.5);
            let near = in_range(x, bottom)?;
            let halve = |(top, low): (f64, f64), _| {
                let middle = top.midpoint(low);
                if in_range(x, middle).is_some() { (top, middle) } else { (middle, low) }
            };
            Some(Column { x, near, bottom, last_row: (0..HALVINGS).fold((0.0, bottom), halve).1 })
        };
        Self { columns: (0..COLUMNS).map(column).collect(), camera }
    }

    pub fn camera(&self) -> &Camera {
        &self.camera
    }

    /// One ray for each column that shows ground, given whether what ends each column is moving.
    pub fn rays(&self, boundary: &[FloorEnd], moving: &[bool]) -> (Vec<FloorRay>, Vec<RayNote>) {
        let noted = |column: Column, end: FloorEnd, moving: bool| {
            let covered = end.covered_from.and_then(|row| self.ray(column, FloorEnd { row, ..end }, false));
            let covered = covered.filter(|ray| ray.hit && ray.far.coords.norm() < COVERED_RANGE);
            Some((
                self.ray(column, end, moving)?,
                RayNote { confidence: end.confidence, covered, is_blank: end.is_blank },
            ))
        };
        let columns = self.columns.iter().zip(boundary).zip(moving);
        let (mut rays, notes): (Vec<_>, _) =
            columns.filter_map(|((column, end), &moving)| noted((*column)?, *end, moving)).unzip();
        self.drop_overhangs(&mut rays);
        (rays, notes)
    }

    /// Through a pitched camera an upright edge leans, and so ends columns that its foot is not in. On the ground
    /// those ends fall straight behind the foot, where nothing was seen to stand; in a doorway they would shut it.
    fn drop_overhangs(&self, rays: &mut [FloorRay]) {
        let lens = Point::new(self.camera.mount.forward, 0.0);
        // With room for the lean on both sides. Where there is no foot they are not numbers, and so match nothing.
        let [mut bearings, mut ranges] = [[f32::NAN; COLUMNS + 2 * LEAN]; 2];
        for (index, ray) in rays.iter().enumerate().filter(|(_, ray)| ray.hit) {
            bearings[index + LEAN] = angle_of(ray.far - lens) as f32;
            ranges[index + LEAN] = (ray.far - lens).norm() as f32;
        }
        let column_angle = (f64::from(self.camera.lens.size.0) / COLUMNS as f64 / self.camera.lens.focal.x) as f32;
        for (index, ray) in rays.iter_mut().enumerate() {
            let (bearing, range) = (bearings[index + LEAN], ranges[index + LEAN]);
            let is_before = |&(other, nearer): &(&f32, &f32)| {
                ((other - bearing).abs() < column_angle) & (*nearer < range - BEHIND * range)
            };
            let mut near = bearings[index..][..2 * LEAN].iter().zip(&ranges[index..][..2 * LEAN]);
            // Counting has no branches, so it is the quick way to learn that there is none.
            if near.clone().filter(is_before).count() > 0
                && let Some((_, &foot)) = near.find(is_before)
            {
                let (foot, range) = (f64::from(foot), f64::from(range));
                // Beside the foot the floor is surely clear; beyond it the column only grazes the upright.
                let far = ray.near + (ray.far - ray.near).cap_magnitude((foot - (ray.near - lens).norm()).max(0.0));
                *ray = FloorRay { far, hit: false, moving: false, sigma: ray.sigma * (foot / range).powi(2), ..*ray };
            }
        }
    }

    fn ray(&self, Column { x, near, bottom, last_row }: Column, end: FloorEnd, moving: bool) -> Option<FloorRay> {
        let Camera { lens, mount } = &self.camera;
        let far =
            if end.row >= bottom { near } else { self.camera.ground_at(Point2::new(x, end.row.max(last_row)))? };
        // At height h, an error e in the angle below level moves a range r by (h^2 + r^2) e / h.
        let range = (far - Point::new(mount.forward, 0.0)).norm();
        let angle_sigma = PITCH_SIGMA.hypot(end.sigma / lens.focal.y);
        let sigma = (mount.height.powi(2) + range.powi(2)) * angle_sigma / mount.height;
        Some(FloorRay { near, far, hit: end.row > last_row, moving: moving && end.row > last_row, sigma })
    }
}
