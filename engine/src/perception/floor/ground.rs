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
/// The last row within range is found by halving, down to a pixel and then so many times more.
const HALVINGS_OF_A_ROW: u32 = 8;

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
        let in_range = |rows: &[f64; COLUMNS]| {
            let pixels: [_; COLUMNS] = std::array::from_fn(|index| Point2::new(column_x(index, width), rows[index]));
            camera.ground_at_each(&pixels).into_iter().map(|spot| spot.filter(|spot| (spot - foot).norm() <= MAX_RANGE))
        };
        let bottoms =
            std::array::from_fn(|index| f64::from(height) * body.rows_above(index) as f64 / ROWS as f64 - 0.5);
        let (mut tops, mut lows) = ([0.0_f64; COLUMNS], bottoms);
        for _ in 0..height.ilog2() + HALVINGS_OF_A_ROW {
            let middles = std::array::from_fn(|index| tops[index].midpoint(lows[index]));
            for (index, spot) in in_range(&middles).enumerate() {
                *if spot.is_some() { &mut lows[index] } else { &mut tops[index] } = middles[index];
            }
        }
        let column = |(index, near): (usize, Option<Point>)| {
            Some(Column { x: column_x(index, width), near: near?, bottom: bottoms[index], last_row: lows[index] })
        };
        Self { columns: in_range(&bottoms).enumerate().map(column).collect(), camera }
    }

    pub fn camera(&self) -> &Camera {
        &self.camera
    }

    /// One ray for each column that shows ground, given whether what ends each column is moving.
    pub fn rays(&self, boundary: &[FloorEnd], moving: &[bool]) -> (Vec<FloorRay>, Vec<RayNote>) {
        let pixel = |column: &Column, row: f64| Point2::new(column.x, row.max(column.last_row));
        let ends = self.columns.iter().zip(boundary).zip(moving);
        let ends = ends.filter_map(|((column, end), &moving)| Some(((*column)?, *end, moving)));
        let pixels: Vec<_> = ends.clone().map(|(column, end, _)| pixel(&column, end.row)).collect();
        let noted = |((column, end, moving), spot): ((Column, FloorEnd, bool), Option<Point>)| {
            let covered =
                |row| self.ray(column, FloorEnd { row, ..end }, self.camera.ground_at(pixel(&column, row)), false);
            let covered =
                end.covered_from.and_then(covered).filter(|ray| ray.hit && ray.far.coords.norm() < COVERED_RANGE);
            let note = RayNote { confidence: end.confidence, covered, is_blank: end.is_blank };
            Some((self.ray(column, end, spot, moving)?, note))
        };
        let (mut rays, notes): (Vec<_>, _) = ends.zip(self.camera.ground_at_each(&pixels)).filter_map(noted).unzip();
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

    /// `spot` is the ground that the end's pixel shows.
    fn ray(&self, column: Column, end: FloorEnd, spot: Option<Point>, moving: bool) -> Option<FloorRay> {
        let (Camera { lens, mount }, Column { near, bottom, last_row, .. }) = (&self.camera, column);
        let far = if end.row >= bottom { near } else { spot? };
        // At height h, an error e in the angle below level moves a range r by (h^2 + r^2) e / h.
        let range = (far - Point::new(mount.forward, 0.0)).norm();
        let angle_sigma = PITCH_SIGMA.hypot(end.sigma / lens.focal.y);
        let sigma = (mount.height.powi(2) + range.powi(2)) * angle_sigma / mount.height;
        Some(FloorRay { near, far, hit: end.row > last_row, moving: moving && end.row > last_row, sigma })
    }
}
