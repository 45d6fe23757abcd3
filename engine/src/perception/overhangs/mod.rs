//! Seats, benches and table tops: things that stand out over floor which the camera can see beneath them.
//!
//! The floor's boundary misses them, since in each column it lies beyond them. So the level edges above the boundary are
//! matched with an earlier picture. The tracked features give the motion between the two, and an edge's parallax then
//! gives its range and height. An edge that is nearer than the boundary, and lower than the robot, is an overhang.
//! It is kept until a picture shows no edge where it should be. Metres and radians.

mod front_view;
mod stereo;

use std::collections::VecDeque;

use nalgebra::{Point3, Vector3};

use self::front_view::{FrontView, WIDTH};
use super::FloorRay;
use super::camera_model::CameraModel;
use super::epipolar::{self, Depth, Match, Motion, MotionPrior, NOD, TwoViews};
use super::features::FeatureTracker;
use crate::primitives::geometry::{Point, Pose, position};

/// Parallax is measured against the picture that is farthest back within this many metres, and no nearer than the least.
const BASELINE: std::ops::Range<f64> = 0.07..0.6;
/// Pictures are kept for that at steps of this distance.
const KEPT_STEP: f64 = 0.035;
const KEPT: usize = 14;
/// Two pictures that are turned further apart than this have too little in common.
const MOST_TURN: f64 = 0.45;
/// A feature's error between two such pictures, in the tracker's pixels.
const PIXEL_SIGMA: f64 = 0.6;
/// Each picture's edges are taken from one column in so many, and the next picture's from the next.
const COLUMN_SPACING: usize = 3;
/// An edge that is lower than this belongs to something that the floor's boundary shows.
const LOWEST: f64 = 0.15;
/// The robot needs this much room above it.
const HEADROOM: f64 = 0.03;
/// Two sights of an edge within this distance are of one spot.
const SAME_SPOT: f64 = 0.07;
/// An edge is believed once it and those within `NEIGHBOURHOOD` at its own height have been found this many times in all.
/// They must lie at so many spots.
const SIGHTS_NEEDED: usize = 5;
const SPOTS_NEEDED: usize = 3;
/// Twice as many are needed if none was found from this far off. A brick that is matched with the wrong brick seems very near.
const APPROACHED_FROM: f64 = 0.5;
const NEIGHBOURHOOD: f64 = 0.2;
const SAME_HEIGHT: f64 = 0.06;
/// One spot counts for no more sights than this, so that it is not believed alone and is soon cleared.
const MOST_SIGHTS: u8 = 3;
/// An edge is still there if this share of its contrast is found near where it should be.
const LEAST_CONTRAST_SHARE: f32 = 0.35;
/// Where it should be is known to this many rows, and to this many metres of range.
const ROW_SLACK: f64 = 2.0;
const RANGE_SLACK: f64 = 0.08;
/// Edges are kept within this distance, which is the local map's, and no more than so many.
const KEPT_RANGE: f64 = 4.4;
const MOST_EDGES: usize = 500;

/// A spot of something that overhangs the floor, in the odometry's frame.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Overhang {
    pub at: Point,
    /// Where it was seen from. The rest of the thing lies beyond it.
    pub seen_from: Point,
}

struct Edge {
    overhang: Overhang,
    height: f64,
    /// How much brighter it is below than above.
    contrast: f32,
    sights: u8,
    /// The greatest depth at which it has been found.
    farthest: f64,
}

struct Keyframe {
    view: FrontView,
    odometry: Pose,
    /// Each tracked feature's id and bearing, in order of id.
    features: Vec<(u64, Vector3<f64>)>,
}

/// One picture, and what is already known of it.
pub(super) struct OverhangInputs<'a> {
    pub tracker: &'a FeatureTracker,
    pub camera: &'a CameraModel,
    /// Of the camera's head, as if that were the robot.
    pub odometry: Pose,
    pub rays: &'a [FloorRay],
    pub robot_height: f64,
}

#[derive(Default)]
pub(super) struct OverhangFinder {
    /// Newest first.
    keyframes: VecDeque<Keyframe>,
    edges: Vec<Edge>,
    /// A view's memory, to be used again.
    spare: FrontView,
    pictures: usize,
}

impl OverhangFinder {
    /// Takes in a picture.
    pub fn add_picture(&mut self, inputs: &OverhangInputs) {
        let mut view = std::mem::take(&mut self.spare);
        view.fill(inputs.tracker, inputs.camera);
        let floor_ends = floor_ends(inputs);
        self.check_edges(&view, inputs, &floor_ends);

        let moved = self.keyframes.front().map_or(f64::INFINITY, |last| distance(&last.odometry, &inputs.odometry));
        let turned = self.keyframes.front().map_or(0.0, |last| turn(&last.odometry, &inputs.odometry));
        if moved < KEPT_STEP && turned < MOST_TURN / 3.0 {
            self.spare = view;
            return;
        }
        if moved >= KEPT_STEP {
            self.find_edges(&view, inputs, &floor_ends);
        }
        let features = inputs.tracker.tracks.iter().map(|track| (track.id, inputs.camera.bearing(track.pixel)));
        self.keyframes.push_front(Keyframe { view, odometry: inputs.odometry, features: features.collect() });
        if self.keyframes.len() > KEPT {
            self.spare = self.keyframes.pop_back().map(|oldest| oldest.view).unwrap_or_default();
        }
    }

    /// The overhangs that are believed, in view or not.
    pub fn overhangs(&self) -> Vec<Overhang> {
        let is_believed = |edge: &&Edge| {
            let is_near = |other: &&Edge| {
                (other.overhang.at - edge.overhang.at).norm_squared() < NEIGHBOURHOOD.powi(2)
                    && (other.height - edge.height).abs() < SAME_HEIGHT
            };
            let near = self.edges.iter().filter(is_near);
            let was_approached = near.clone().any(|other| other.farthest > APPROACHED_FROM);
            let (spots, sights) =
                near.fold((0, 0), |(spots, sights), other| (spots + 1, sights + usize::from(other.sights)));
            spots >= if was_approached { SPOTS_NEEDED } else { 2 * SPOTS_NEEDED } && sights >= SIGHTS_NEEDED
        };
        self.edges.iter().filter(is_believed).map(|edge| edge.overhang).collect()
    }

    /// Counts a sight against each edge that is in view and does not show.
    fn check_edges(&mut self, view: &FrontView, inputs: &OverhangInputs, floor_ends: &[f64; WIDTH]) {
        let (mount, robot) = (&inputs.camera.mount, position(&inputs.odometry));
        self.edges.retain_mut(|edge| {
            let at = inputs.odometry.inverse_transform_point(&edge.overhang.at);
            let ray = Point3::new(at.x, at.y, edge.height) - Point3::new(mount.forward, 0.0, mount.height);
            if let Some(cell) = view.cell_of(ray).filter(|_| ray.x > stereo::NEAREST)
                && floor_ends[cell.x as usize] > ray.x
                && let slack = ROW_SLACK + (ray.z / ray.x).abs() * RANGE_SLACK / ray.x / view.row_step()
                && let Some(contrast) = view.strongest_edge(cell, slack, edge.contrast.signum())
                && contrast < LEAST_CONTRAST_SHARE * edge.contrast.abs()
            {
                edge.sights -= 1;
            }
            edge.sights > 0 && (edge.overhang.at - robot).norm() < KEPT_RANGE
        });
    }

    fn find_edges(&mut self, view: &FrontView, inputs: &OverhangInputs, floor_ends: &[f64; WIDTH]) {
        let is_apart = |keyframe: &&Keyframe| {
            BASELINE.contains(&-inputs.odometry.inv_mul(&keyframe.odometry).translation.x)
                && turn(&keyframe.odometry, &inputs.odometry) < MOST_TURN
        };
        let Some(keyframe) = self.keyframes.iter().rev().find(is_apart) else { return };
        let (views, nod_sigma) = motion_to(keyframe, inputs);
        let mount = &inputs.camera.mount;
        let heights = LOWEST - mount.height..inputs.robot_height + HEADROOM - mount.height;
        let pair = stereo::Pair { now: view, then: &keyframe.view, views, nod_sigma, heights };
        self.pictures += 1;
        let columns = (self.pictures % COLUMN_SPACING..WIDTH).step_by(COLUMN_SPACING);
        let found: Vec<_> =
            columns.flat_map(|column| pair.near_edges(column, floor_ends[column], mount.height)).collect();
        let seen_from = position(&inputs.odometry);
        for (ray, contrast) in found {
            let (at, height) = (inputs.odometry * Point::new(mount.forward + ray.x, ray.y), mount.height + ray.z);
            let edge = Edge { overhang: Overhang { at, seen_from }, height, contrast, sights: 1, farthest: ray.x };
            let is_same = |old: &&mut Edge| {
                (old.overhang.at - at).norm() < SAME_SPOT
                    && (old.height - height).abs() < SAME_HEIGHT / 2.0
                    && old.contrast * contrast > 0.0
            };
            match self.edges.iter_mut().find(is_same) {
                Some(old) => {
                    *old = Edge { sights: (old.sights + 1).min(MOST_SIGHTS), farthest: old.farthest.max(ray.x), ..edge }
                }
                None => self.edges.push(edge),
            }
        }
        self.edges.drain(..self.edges.len().saturating_sub(MOST_EDGES));
    }
}

/// The motion from this picture back to a keyframe, and the standard deviation of the camera's nod in it. The odometry
/// gives the distance, but only the features give the angles well enough.
fn motion_to(
    keyframe: &Keyframe,
    OverhangInputs { tracker, camera, odometry, .. }: &OverhangInputs,
) -> (TwoViews, f64) {
    let step = odometry.inv_mul(&keyframe.odometry);
    let chord = nalgebra::Rotation2::new(-step.rotation.angle() / 2.0) * step.translation.vector;
    let mean = Motion::new(chord.x, chord.y, step.rotation.angle(), 0.0, 0.0, 0.0);
    let prior = MotionPrior { mean, sigma: Motion::new(1e-4, 0.006, 0.02, 0.008, 0.004, 0.004) };
    let sigma = PIXEL_SIGMA * tracker.resolution() / camera.lens.focal.x;
    let matched = tracker.tracks.iter().filter_map(|track| {
        let earlier = keyframe.features.binary_search_by_key(&track.id, |&(id, _)| id).ok()?;
        let (first, second) = (camera.bearing(track.pixel), keyframe.features[earlier].1);
        Some(Match { first, second, depth: Depth::Rough(track.depth), sigma })
    });
    let fit = epipolar::fit(&matched.collect::<Vec<_>>(), camera.mount.forward, mean, &prior, 4);
    (TwoViews::new(&fit.motion, camera.mount.forward), fit.sigma(NOD).min(prior.sigma[NOD]))
}

/// For each column of a front view, how far ahead of the lens the floor ends at the least, there or just beside it.
fn floor_ends(inputs: &OverhangInputs) -> [f64; WIDTH] {
    const BESIDE: usize = 3;
    let mut ends = [f64::INFINITY; WIDTH];
    for ray in inputs.rays.iter().filter(|ray| ray.hit) {
        let offset = ray.far - Point::new(inputs.camera.mount.forward, 0.0);
        let Some(column) = front_view::column_of(offset).map(|column| column as usize) else { continue };
        let least = offset.x * (1.0 - ray.sigma / offset.norm());
        for end in &mut ends[column.saturating_sub(BESIDE)..(column + BESIDE + 1).min(WIDTH)] {
            *end = end.min(least);
        }
    }
    ends
}

fn distance(from: &Pose, to: &Pose) -> f64 {
    (position(to) - position(from)).norm()
}

fn turn(from: &Pose, to: &Pose) -> f64 {
    from.rotation.angle_to(&to.rotation).abs()
}
