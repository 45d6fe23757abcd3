//! The floor's boundary in one picture, thinned for matching against walls. The robot's frame, in metres and radians.

use crate::perception::FloorRay;
use crate::primitives::geometry::{Point, Pose, Vector, angle_of};
use crate::primitives::{Camera, Mount};

/// Enough columns to catch a doorway across a room; more would repeat the same errors.
const SCAN_RAYS: usize = 24;
/// A ray is cut short where its range is more uncertain than this.
const MOST_SIGMA: f64 = 0.55;
/// A boundary is straight if so many columns end within `STRAY` of a line, and a share of their range beyond that.
const LEAST_COLUMNS: usize = 6;
const STRAY: f64 = 0.03;
const STRAY_BY_RANGE: f64 = 0.02;
/// Neighbouring columns end on one surface if they are this close, and a share of their range beyond that.
const UNBROKEN: f64 = 0.1;
const UNBROKEN_BY_RANGE: f64 = 0.1;
/// A ray stands for no more than this length of boundary, however slanting its view is.
const LONGEST_SHARE: f64 = 0.3;

/// The floor's boundary, thinned for matching against walls.
#[derive(Clone, Debug)]
pub struct Scan {
    pub(crate) rays: Vec<ScanRay>,
    /// Where a marker would have been found, if the picture showed none.
    pub(super) bare_view: Option<BareView>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ScanRay {
    pub near: Point,
    pub far: Point,
    /// Whether something that stands still is at `far`.
    pub hit: bool,
    pub sigma: f64,
    /// How far `far` truly lies from where it was put, for each radian that the camera is pitched lower than thought.
    pub by_pitch: Vector,
    /// The straight stretch of boundary that it ends on, from left to right; zero if there is none.
    pub stretch: Vector,
    /// The metres of boundary that it stands for. The belief lowers this by as much as it has seen before.
    pub news: f64,
    /// What the rest of it still counts for, if the picture as a whole speaks against a pose.
    pub repeat: f64,
}

/// The part of a picture in which a marker is surely found.
#[derive(Clone, Copy, Debug)]
pub(super) struct BareView {
    /// The lens's place on the robot, facing the way that it looks.
    pub lens: Pose,
    pub height: f64,
    /// The angles from its axis to the picture's sides, and from level to its bottom and its top.
    pub half_width: f64,
    pub elevations: [f64; 2],
}

impl Scan {
    /// Thins a picture's rays. Those that show no floor say nothing of where the walls are, and are left out.
    pub fn new(rays: &[FloorRay], mount: &Mount) -> Self {
        let (count, stretches) = (SCAN_RAYS.min(rays.len()), stretches(rays));
        let columns = (0..count).map(|index| (2 * index + 1) * rays.len() / (2 * count));
        let spacing = rays.first().zip(rays.last()).map_or(0.0, |(left, right)| {
            (angle_of(left.far - left.near) - angle_of(right.far - right.near)).abs().clamp(1.0, 2.5) / count as f64
        });
        let thinned = columns.filter(|&column| (rays[column].far - rays[column].near).norm() > 0.02).map(|column| {
            let (ray, stretch) = (&rays[column], stretches[column]);
            // The uncertainty grows with the square of the range.
            let kept = (MOST_SIGMA / ray.sigma).sqrt().min(1.0);
            let far = ray.near + (ray.far - ray.near) * kept;
            let (ahead, height) = (far.x - mount.forward, mount.height);
            let squareness = stretch.try_normalize(1e-6).map_or(1.0, |along| along.perp(&far.coords.normalize()).abs());
            ScanRay {
                near: ray.near,
                far,
                hit: ray.hit && !ray.moving && kept == 1.0,
                sigma: ray.sigma.min(MOST_SIGMA),
                by_pitch: -Vector::new(height * height + ahead * ahead, ahead * far.y) / height,
                stretch,
                news: (far.coords.norm() * spacing / squareness).min(LONGEST_SHARE),
                repeat: 0.0,
            }
        });
        Self { rays: thinned.collect(), bare_view: None }
    }

    /// The same, had it been taken with the head at this pose on the robot.
    pub fn through(mut self, head: &Pose) -> Self {
        for ray in &mut self.rays {
            ray.near = head * ray.near;
            ray.far = head * ray.far;
            ray.by_pitch = head * ray.by_pitch;
            ray.stretch = head * ray.stretch;
        }
        self
    }

    /// The metres of new boundary that it shows.
    pub(super) fn news(&self) -> f64 {
        self.rays.iter().map(|ray| ray.news).sum()
    }

    /// The same, of a sharp picture from this camera in which no marker was found.
    pub(crate) fn without_markers(self, Camera { lens, mount }: &Camera) -> Self {
        /// Near the picture's edges a marker is cut off.
        const INNER_SHARE: f64 = 0.75;
        let half = |pixels: u32, focal: f64| (INNER_SHARE * f64::from(pixels) / (2.0 * focal)).atan();
        let half_height = half(lens.size.1, lens.focal.y);
        let bare_view = BareView {
            lens: Pose::new(Vector::new(mount.forward, 0.0), mount.yaw),
            height: mount.height,
            half_width: half(lens.size.0, lens.focal.x),
            elevations: [-half_height - mount.pitch, half_height - mount.pitch],
        };
        Self { bare_view: Some(bare_view), ..self }
    }
}

/// For each ray, the straight stretch of boundary that it ends on, by splitting at corners (Douglas and Peucker).
fn stretches(rays: &[FloorRay]) -> Vec<Vector> {
    let is_end = |ray: &FloorRay| ray.hit && !ray.moving && ray.far != ray.near;
    let is_unbroken = |a: &FloorRay, b: &FloorRay| {
        is_end(a) && is_end(b) && (a.far - b.far).norm() < UNBROKEN + UNBROKEN_BY_RANGE * a.far.coords.norm()
    };
    let mut found = Vec::with_capacity(rays.len());
    rays.chunk_by(is_unbroken).for_each(|run| split_at_corners(run, &mut found));
    found
}

fn split_at_corners(run: &[FloorRay], found: &mut Vec<Vector>) {
    let chord = if run.len() >= LEAST_COLUMNS { run[run.len() - 1].far - run[0].far } else { Vector::zeros() };
    let along = chord.try_normalize(1e-6).unwrap_or_default();
    let stray =
        |ray: &FloorRay| along.perp(&(ray.far - run[0].far)).abs() / (STRAY + STRAY_BY_RANGE * ray.far.coords.norm());
    match run.iter().map(stray).enumerate().max_by(|a, b| a.1.total_cmp(&b.1)) {
        Some((corner, stray)) if stray > 1.0 => {
            split_at_corners(&run[..corner], found);
            split_at_corners(&run[corner..], found);
        }
        _ => found.extend(run.iter().map(|_| chord)),
    }
}
