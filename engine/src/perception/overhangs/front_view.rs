//! The picture as a level pinhole camera would have taken it, facing straight ahead. Uprights are upright in it, and a
//! row is a slope: a spot `x` metres ahead of the lens and `z` above it lies in the row of `z / x`.

use fearless_simd::{Level, dispatch};
use nalgebra::{Point2, Vector2, Vector3};

use crate::perception::camera_model::CameraModel;
use crate::perception::features::FeatureTracker;

/// Its columns, which span 45 degrees to each side, and its rows.
pub const WIDTH: usize = 129;
pub const HEIGHT: usize = 161;
const COLUMNS_IN_ONE: f64 = (WIDTH - 1) as f64 / 2.0;
/// The slope of its top row, which shows what is a little higher than the camera.
const TOP: f64 = 0.25;
/// Its bottom row shows something this high at this range.
const LOW_SEAT: f64 = 0.25;
const NEAR_SEAT: f64 = 0.55;
/// Only every so many rows and columns go through the lens's model. Those between are interpolated.
const KNOT_SPACING: usize = 8;

#[derive(Default)]
pub struct FrontView {
    /// Column after column. Not a number where the picture does not reach.
    values: Vec<f32>,
    /// The slope between two rows.
    step: f64,
}

/// The column of a spot that is so far ahead of the lens and to its left.
pub fn column_of(offset: Vector2<f64>) -> Option<f64> {
    Some((1.0 - offset.y / offset.x) * COLUMNS_IN_ONE)
        .filter(|column| offset.x > 0.0 && (0.0..WIDTH as f64).contains(column))
}

impl FrontView {
    /// Takes the tracker's newest picture.
    pub fn fill(&mut self, tracker: &FeatureTracker, camera: &CameraModel) {
        let bottom = ((LOW_SEAT - camera.mount.height) / NEAR_SEAT).clamp(-1.2, -0.3);
        self.step = (TOP - bottom) / (HEIGHT - 1) as f64;
        let knots_of = |column: usize| -> [Point2<f32>; HEIGHT / KNOT_SPACING + 1] {
            std::array::from_fn(|knot| {
                let pixel = camera.pixel(self.ray(Point2::new(column as f64, (knot * KNOT_SPACING) as f64)));
                pixel.map_or(Point2::new(f32::NAN, f32::NAN), |pixel| tracker.to_pyramid(pixel))
            })
        };
        let knots: Vec<_> = (0..WIDTH).step_by(KNOT_SPACING).map(knots_of).collect();
        self.values.resize(WIDTH * HEIGHT, f32::NAN);
        let share = |at: usize| (at % KNOT_SPACING) as f32 / KNOT_SPACING as f32;
        dispatch!(Level::new(), _ => for (column, values) in self.values.chunks_exact_mut(HEIGHT).enumerate() {
            let (left, right) = (&knots[column / KNOT_SPACING], &knots[column.div_ceil(KNOT_SPACING)]);
            let knot = |index: usize| left[index].lerp(&right[index], share(column));
            for (index, run) in values.as_chunks_mut::<KNOT_SPACING>().0.iter_mut().enumerate() {
                let (upper, lower) = (knot(index), knot(index + 1));
                *run = tracker.brightness_along(upper, (lower - upper) * share(1));
            }
        });
    }

    pub fn row_step(&self) -> f64 {
        self.step
    }

    /// The ray through a column and row, one metre long in the direction straight ahead.
    pub fn ray(&self, cell: Point2<f64>) -> Vector3<f64> {
        Vector3::new(1.0, 1.0 - cell.x / COLUMNS_IN_ONE, TOP - cell.y * self.step)
    }

    /// The column and row of a ray that points forwards, perhaps outside the view.
    pub fn project(&self, ray: Vector3<f64>) -> Point2<f64> {
        Point2::new((1.0 - ray.y / ray.x) * COLUMNS_IN_ONE, (TOP - ray.z / ray.x) / self.step)
    }

    /// The same if it is inside.
    pub fn cell_of(&self, ray: Vector3<f64>) -> Option<Point2<f64>> {
        column_of(ray.xy())?;
        Some(self.project(ray)).filter(|cell| (0.0..HEIGHT as f64).contains(&cell.y))
    }

    #[inline(always)]
    pub fn column(&self, column: usize) -> &[f32] {
        &self.values[column * HEIGHT..][..HEIGHT]
    }

    /// How much brighter it is just below a cell than just above.
    #[inline]
    pub fn contrast(&self, column: usize, row: usize) -> f32 {
        let values = self.column(column);
        values[row + 1] - values[row - 1]
    }

    /// The most contrast of one sign within so many rows of a cell; `None` if the picture does not show all of those.
    pub fn strongest_edge(&self, cell: Point2<f64>, rows: f64, sign: f32) -> Option<f32> {
        let (column, first, last) =
            (cell.x.round() as usize, (cell.y - rows) as usize, (cell.y + rows).ceil() as usize);
        if first < 1 || last + 1 >= HEIGHT || column < 2 || column + 2 >= WIDTH {
            return None;
        }
        let cells =
            [column - 2, column, column + 2].into_iter().flat_map(|at| (first..=last).map(move |row| (at, row)));
        let mut contrasts = cells.map(|(column, row)| sign * self.contrast(column, row));
        contrasts.try_fold(0.0, |most: f32, contrast| (!contrast.is_nan()).then(|| most.max(contrast)))
    }
}
