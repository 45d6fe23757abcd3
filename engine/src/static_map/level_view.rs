//! A picture as a level pinhole camera would have taken it, and how well a remembered one fits it.
//!
//! In a level picture upright things fill columns, so the floor's boundary gives every pixel a place in the room.
//! A remembered view's strongest edges, its natural landmarks, can then be carried to any pose near by and looked for
//! there. Only the edges' directions count, which light does not change. The robot's frame, in metres.

use docent_grammar::view_pictures::{COLUMNS, ROWS, ViewPicture};
use nalgebra::Vector3;

use crate::perception::FloorRay;
use crate::primitives::geometry::{Point, Pose};
use crate::primitives::{Camera, Picture};

/// The level picture's focal length, in its pixels.
const FOCAL: f32 = 50.0;
/// The column that looks straight ahead.
const CENTRE_COLUMN: f32 = 43.5;
/// The row that looks level.
const CENTRE_ROW: f32 = 23.5;
/// The real picture is first shrunk to about the same fineness.
const SMALL: (u32, u32) = (128, 96);
/// Where no boundary is seen, things are taken to be this far off.
const FAR: f64 = 9.0;
/// A change of brightness across a pixel by this share makes half an edge in the sharp picture.
const SHARP_EDGE: f32 = 0.03;
/// The same in the blurred picture.
const SOFT_EDGE: f32 = 0.015;
/// One feature is taken from each square of this many pixels, if its edge is at least this strong.
const CELL: usize = 5;
const LEAST_STRENGTH: f32 = 0.3;
const MOST_FEATURES: usize = 150;
/// Floors repeat and shine, so their features count for less.
const FLOOR_WEIGHT: f32 = 0.5;
/// Each comparison also counts this much strength of features that fit only by chance, so that a few prove little.
const PRIOR_STRENGTH: f32 = 8.0;
/// The score of such features.
const CHANCE_SCORE: f32 = 0.25;
/// An upright edge is this many rows tall.
const UPRIGHT_ROWS: usize = 10;
/// It is at most this many metres off.
const UPRIGHT_RANGE: f64 = 4.0;

/// The edges of a level picture.
pub(crate) struct LevelView {
    pub picture: ViewPicture,
    /// The direction of the edge at each pixel, sharp and blurred; `None` beyond what was seen.
    edges: Vec<Option<[f32; 4]>>,
}

/// A spot on an edge of a remembered view.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Feature {
    at: [f32; 3],
    /// Its edge, times its weight; and what that would score against itself.
    edge: [f32; 4],
    strength: f32,
}

/// How a remembered view fits the present one.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Fit {
    /// About 0.8 from the right pose, and under 0.3 by chance.
    pub score: f64,
    /// From 0 to 1: how much there was to go by.
    pub worth: f64,
}

impl LevelView {
    /// The level view of a picture, whose floor ends where the rays do.
    pub fn of(picture: &Picture, camera: &Camera, rays: &[FloorRay]) -> Self {
        let (small, lens, mount) = (picture.resized(SMALL), camera.lens.scaled_to(SMALL), camera.mount);
        let to_camera = mount.to_robot().rotation.inverse().to_rotation_matrix();
        let grey = |x: f64, y: f64| {
            small.get_pixel_checked(x as u32, y as u32).map(|pixel| pixel.0.map(f64::from).iter().sum::<f64>() / 3.0)
        };
        let level = |index: usize| {
            let (left, up) = slopes_of(index);
            let direction = to_camera * Vector3::new(1.0, left.into(), up.into());
            // Far outside its picture, a lens's formula can fold back into it.
            let at = lens
                .project(direction)
                .filter(|at| at.x >= 0.0 && at.y >= 0.0 && direction.z > 0.6 * direction.norm())?;
            let along = |y: f64| Some(grey(at.x, y)? * (1.0 - at.x.fract()) + grey(at.x + 1.0, y)? * at.x.fract());
            Some(((along(at.y)? * (1.0 - at.y.fract()) + along(at.y + 1.0)? * at.y.fract()) as u8).max(1))
        };
        let levels = (0..COLUMNS * ROWS).map(|index| level(index).unwrap_or(0)).collect();
        let (height, forward) = ((mount.height * 1000.0) as u16, (mount.forward * 1000.0) as i16);
        Self::from(ViewPicture { height, forward, depths: depths(rays, mount.forward), levels })
    }

    /// Its strongest edges, spread over the picture, strongest first.
    pub fn features(&self) -> Vec<Feature> {
        let ViewPicture { height, forward, depths, .. } = &self.picture;
        let (height, forward) = (f32::from(*height) / 1000.0, f32::from(*forward) / 1000.0);
        let feature = |index: usize| {
            let (edge, (left, up), wall) =
                (self.edges[index]?, slopes_of(index), f32::from(depths[index % COLUMNS]) / 1000.0);
            let floor = if up < 0.0 { height / -up } else { f32::INFINITY };
            let (depth, weight) = (wall.min(floor), if floor < 0.85 * wall { FLOOR_WEIGHT } else { 1.0 });
            let at = [forward + depth, depth * left, height + depth * up];
            (depth > 0.0 && dot(edge, edge) > LEAST_STRENGTH).then(|| Feature {
                at,
                edge: edge.map(|part| part * weight),
                strength: weight * dot(edge, edge),
            })
        };
        let best_in = |(top, left): (usize, usize)| {
            let pixels = (top..(top + CELL).min(ROWS))
                .flat_map(|row| (left..(left + CELL).min(COLUMNS)).map(move |column| row * COLUMNS + column));
            pixels.filter_map(feature).max_by(|a, b| a.strength.total_cmp(&b.strength))
        };
        let cells = (0..ROWS).step_by(CELL).flat_map(|top| (0..COLUMNS).step_by(CELL).map(move |left| (top, left)));
        let mut features: Vec<Feature> = cells.filter_map(best_in).collect();
        features.sort_by(|a, b| b.strength.total_cmp(&a.strength));
        features.truncate(MOST_FEATURES);
        features
    }

    /// How well a view's features fit, if that view was seen from a pose in this one's frame.
    pub fn fit<'a>(&self, features: impl IntoIterator<Item = &'a Feature>, view: &Pose) -> Fit {
        let (height, forward) = (f32::from(self.picture.height) / 1000.0, f32::from(self.picture.forward) / 1000.0);
        let (view, mut agreed, mut seen) = (view.cast::<f32>(), 0.0, 0.0);
        let (cos, sin, x, y) = (view.rotation.re, view.rotation.im, view.translation.x - forward, view.translation.y);
        for Feature { at, edge, strength } in features {
            let (depth, left) = (x + cos * at[0] - sin * at[1], y + sin * at[0] + cos * at[1]);
            let scale = FOCAL / depth;
            let (column, row) = (CENTRE_COLUMN + 0.5 - left * scale, CENTRE_ROW + 0.5 - (at[2] - height) * scale);
            if depth > 0.2
                && (0.0..COLUMNS as f32).contains(&column)
                && row >= 0.0
                && let Some(&Some(here)) = self.edges.get((row as usize).min(ROWS) * COLUMNS + column as usize)
            {
                agreed += dot(*edge, here);
                seen += strength;
            }
        }
        Fit {
            score: ((agreed + PRIOR_STRENGTH * CHANCE_SCORE) / (seen + PRIOR_STRENGTH)).into(),
            worth: (seen / (seen + 2.0 * PRIOR_STRENGTH)).into(),
        }
    }

    /// The feet of the plainest upright edges: corners, jambs and the sides of furniture.
    pub fn uprights(&self) -> Vec<Point> {
        let (height, forward) = (f64::from(self.picture.height) / 1000.0, f64::from(self.picture.forward) / 1000.0);
        let depth = |column: usize| f64::from(self.picture.depths[column]) / 1000.0;
        let strength = |column: usize| {
            let foot = ((f64::from(CENTRE_ROW) + f64::from(FOCAL) * height / depth(column)) as usize).min(ROWS);
            let across = (foot.saturating_sub(2 * UPRIGHT_ROWS)..foot)
                .filter_map(|row| Some(self.edges[row * COLUMNS + column]?[0]));
            if (0.3..UPRIGHT_RANGE).contains(&depth(column)) { across.sum::<f32>().abs() } else { 0.0 }
        };
        let strengths: Vec<f32> = (0..COLUMNS).map(strength).collect();
        let peaks = strengths.windows(5).enumerate().filter(|(_, near)| {
            near[2] > 0.7 * UPRIGHT_ROWS as f32
                && near[..2].iter().all(|&other| other < near[2])
                && near[3..].iter().all(|&other| other <= near[2])
        });
        peaks
            .map(|(first, _)| {
                Point::new(forward + depth(first + 2), depth(first + 2) * f64::from(slopes_of(first + 2).0))
            })
            .collect()
    }
}

impl From<ViewPicture> for LevelView {
    fn from(picture: ViewPicture) -> Self {
        let logarithms: [f32; 256] =
            std::array::from_fn(|level| if level == 0 { f32::NAN } else { (level as f32 + 8.0).ln() });
        let sharp = blurred(&picture.levels.iter().map(|&level| logarithms[usize::from(level)]).collect::<Vec<_>>(), 1);
        let soft = blurred(&blurred(&sharp, 2), 1);
        let edge = |index: usize| {
            let (column, row) = (index % COLUMNS, index / COLUMNS);
            if !(1..COLUMNS - 1).contains(&column) || !(1..ROWS - 1).contains(&row) {
                return None;
            }
            let [[a, b], [c, d]] = [(&sharp, SHARP_EDGE), (&soft, SOFT_EDGE)].map(|(levels, half)| {
                let slope = [levels[index + 1] - levels[index - 1], levels[index + COLUMNS] - levels[index - COLUMNS]]
                    .map(|step| step / 2.0);
                slope.map(|part| part / (slope[0] * slope[0] + slope[1] * slope[1] + half * half).sqrt())
            });
            (a + b + c + d).is_finite().then_some([a, b, c, d])
        };
        Self { edges: (0..COLUMNS * ROWS).map(edge).collect(), picture }
    }
}

/// How far left and up a pixel looks, for each metre ahead.
fn slopes_of(index: usize) -> (f32, f32) {
    ((CENTRE_COLUMN - (index % COLUMNS) as f32) / FOCAL, (CENTRE_ROW - (index / COLUMNS) as f32) / FOCAL)
}

/// Half of the dot product, so that a strong edge scores 1 against itself.
fn dot(a: [f32; 4], b: [f32; 4]) -> f32 {
    (a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]) / 2.0
}

/// Each level mixed with those so far to each side of it. One that was not seen stays so, and spoils no other.
fn blurred(levels: &[f32], reach: usize) -> Vec<f32> {
    let pass = |levels: &[f32], stride: usize, count: usize| -> Vec<f32> {
        let mixed = |(index, &level): (usize, &f32)| {
            let along = index / stride % count;
            let beside = |is_inside: bool, other: usize| {
                Some(other)
                    .filter(|_| is_inside)
                    .map(|other| levels[other])
                    .filter(|other| !other.is_nan())
                    .unwrap_or(level)
            };
            (beside(along >= reach, index.wrapping_sub(reach * stride))
                + 2.0 * level
                + beside(along + reach < count, index + reach * stride))
                / 4.0
        };
        levels.iter().enumerate().map(mixed).collect()
    };
    pass(&pass(levels, 1, COLUMNS), COLUMNS, ROWS)
}

/// An edge between a near thing and a far one is the near one's, so each column takes the least depth beside it.
fn depths(rays: &[FloorRay], forward: f64) -> Vec<u16> {
    let mut depths = [f64::INFINITY; COLUMNS];
    for ray in rays.iter().filter(|ray| ray.far.x > forward + 0.1) {
        let ahead = ray.far.x - forward;
        let column = (f64::from(CENTRE_COLUMN) + 0.5 - f64::from(FOCAL) * ray.far.y / ahead) as usize;
        for depth in depths.iter_mut().take(column.saturating_add(2)).skip(column.saturating_sub(1)) {
            *depth = depth.min(if ray.moving {
                0.0
            } else if ray.hit {
                ahead
            } else {
                FAR
            });
        }
    }
    let filled = |column: usize| {
        (0..4)
            .flat_map(|step| [column.wrapping_sub(step), column + step])
            .find_map(|other| depths.get(other).filter(|depth| depth.is_finite()))
    };
    (0..COLUMNS).map(|column| filled(column).map_or(0, |depth| (depth * 1000.0) as u16)).collect()
}
