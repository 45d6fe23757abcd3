//! Visual odometry: how the robot moved between two pictures, from its tracked features alone.
//!
//! One camera cannot tell distance by itself. Each track therefore carries a depth, learned while the wheels were
//! believed, and a later step is measured against those depths. A reflection in the floor simply learns its own.

use super::Step;
use crate::perception::camera_model::CameraModel;
use crate::perception::epipolar::{
    self, DISTANCE, Depth, InverseDepth, LEAN, Match, Motion, MotionFit, MotionPrior, NOD, SIDEWAYS, TURN, TwoViews,
};
use crate::perception::features::{FeatureTracker, Track};
use crate::perception::median;
use crate::primitives::Measure;
use crate::primitives::geometry::{Vector, angle_of, wrap};

/// A track's error from one picture to the next: in the tracker's pixels, and as a share of how far it moved.
const PIXEL_SIGMA: f64 = 0.3;
const FLOW_ERROR: f64 = 0.02;
/// A motion is measured only if this many features agree on it, they are this share of all, and they span this many
/// radians from side to side. Someone crossing before a blank wall spans less.
const FEWEST_INLIERS: usize = 8;
const LEAST_INLIER_SHARE: f64 = 0.5;
const NARROWEST_SPAN: f64 = 0.6;
/// A motion is beyond dispute if this share of the features agree on it, or the next share and at least so many. A few
/// false corners, such as where a near jamb crosses a far skirting, can otherwise outvote the true ones.
const UNANIMOUS_SHARE: f64 = 0.85;
const LARGE_MAJORITY_SHARE: f64 = 0.7;
const LARGE_MAJORITY: usize = 20;
/// The wheels are believed if this share of the features fit them and not the rest.
const WITNESS_SHARE: f64 = 0.15;
/// That must be at least this many features.
const FEWEST_WITNESSES: usize = 4;
/// A depth is established once it is known to this share, and it is never taken to be better than the next.
const ESTABLISHED: f64 = 0.25;
const BEST_DEPTH: f64 = 0.06;
/// The relative error of a distance that was measured by at least so many established depths, and of any other.
const FEWEST_ESTABLISHED: usize = 6;
const GOOD_SCALE_ERROR: f64 = 0.1;
const POOR_SCALE_ERROR: f64 = 1.5;
/// The floor gives a distance if so many of its features fit, each at least this steeply below the horizon.
const FEWEST_ON_FLOOR: usize = 4;
const LEAST_DIP: f64 = 0.15;
/// The error of such a distance, as a share of the camera's height: mostly the mast's nod.
const FLOOR_ERROR: f64 = 0.012;
/// Steps of the fit.
const STEPS: usize = 8;

/// The motion that the camera saw.
#[derive(Clone, Copy, Debug)]
pub struct VisualStep {
    pub step: Step,
    /// The standard deviations of its distance and turn that come from the pixels.
    pub distance_sigma: f64,
    pub turn_sigma: f64,
    /// The relative error of its distance that comes from the depths.
    pub scale_error: f64,
    /// How far the camera tipped down and clockwise, and the standard deviation of either.
    pub nod: f64,
    pub lean: f64,
    pub tilt_sigma: f64,
    /// Whether so much of the picture agrees on it that it may overrule the wheels or the mount.
    pub is_beyond_dispute: bool,
}

/// The features of two pictures, and the motion that best explains them.
pub struct VisualFit {
    matches: Vec<Match>,
    fit: MotionFit,
    forward: f64,
}

impl VisualFit {
    /// Fits the tracker's newest picture. `wheels` only says where to start looking, and whether the robot may slide.
    pub fn new(tracker: &mut FeatureTracker, camera: &CameraModel, wheels: Step) -> Self {
        let forward = camera.mount.forward;
        let sideways = if wheels.is_still() { 0.05 } else { 0.002 + 0.05 * wheels.distance.abs() };
        let prior = MotionPrior { mean: Motion::zeros(), sigma: Motion::new(0.5, sideways, 1.0, 0.05, 0.05, 0.004) };
        let mut matches = matches_of(tracker, camera);
        let turn = median(matches.iter().map(|it| wrap(angle_of(it.first.xy()) - angle_of(it.second.xy()))));
        let start = Motion::new(wheels.distance / 2.0, 0.0, turn, 0.0, 0.0, 0.0);
        let mut fit = epipolar::fit(&matches, forward, start, &prior, STEPS);
        if matches.len() >= FEWEST_INLIERS / 2 && (tracker.lost() > 0 || fit.inliers() < matches.len()) {
            let views = TwoViews::new(&fit.motion, forward);
            let predict = |track: &Track, pixel| {
                let bearing = camera.bearing(pixel);
                // Across a patch of floor the depth changes, and that is most of what changes its shape.
                let slope =
                    if track.is_floor { (bearing.z / camera.bearing(track.before).z).clamp(0.5, 2.0) } else { 1.0 };
                camera.pixel(views.predict(bearing, track.depth.value * slope))
            };
            tracker.recover(|index| fit.residuals[index].surprise > epipolar::OUTLIER * fit.inflation, predict);
            matches = matches_of(tracker, camera);
            fit = epipolar::fit(&matches, forward, fit.motion, &prior, STEPS / 2);
        }
        Self { matches, fit, forward }
    }

    /// The motion, if enough of the picture agrees on one.
    pub fn step(&self) -> Option<VisualStep> {
        let (Self { matches, fit, .. }, count) = (self, self.fit.inliers());
        let inliers = || matches.iter().enumerate().filter(|&(index, _)| fit.fits(index)).map(|(_, it)| it);
        let bearings = || inliers().map(|it| angle_of(it.second.xy()));
        let span = bearings().fold(f64::NEG_INFINITY, f64::max) - bearings().fold(f64::INFINITY, f64::min);
        if count < FEWEST_INLIERS || (count as f64) < LEAST_INLIER_SHARE * matches.len() as f64 || span < NARROWEST_SPAN
        {
            return None;
        }
        let is_established =
            |it: &&Match| matches!(it.depth, Depth::Known(depth) if depth.sigma < ESTABLISHED * depth.value);
        let has_scale = inliers().filter(is_established).count() >= FEWEST_ESTABLISHED;
        let share = count as f64 / matches.len() as f64;
        Some(VisualStep {
            is_beyond_dispute: share >= if count >= LARGE_MAJORITY { LARGE_MAJORITY_SHARE } else { UNANIMOUS_SHARE },
            step: Step { distance: fit.motion[DISTANCE], sideways: fit.motion[SIDEWAYS], turn: fit.motion[TURN] },
            distance_sigma: fit.sigma(DISTANCE),
            turn_sigma: fit.sigma(TURN),
            scale_error: if has_scale { GOOD_SCALE_ERROR } else { POOR_SCALE_ERROR },
            nod: fit.motion[NOD],
            lean: fit.motion[LEAN],
            tilt_sigma: fit.sigma(NOD).max(fit.sigma(LEAN)),
        })
    }

    /// The turn and its standard deviation, from however few features. It serves where errors are soon outvoted.
    pub fn rough_turn(&self) -> Option<(f64, f64)> {
        (self.matches.len() >= FEWEST_INLIERS).then(|| (self.fit.motion[TURN], self.fit.sigma(TURN)))
    }

    /// The distance by the floor's own features, which lie a known height below the lens. It owes nothing to the wheels.
    pub fn distance_over_floor(&self, tracks: &[Track], height: f64) -> Option<Measure> {
        let (turn, lens) = (self.fit.motion[TURN], Vector::new(self.forward, 0.0));
        let on_floor = |ray: nalgebra::Vector3<f64>| (ray.z < -LEAST_DIP).then(|| lens + ray.xy() * (height / -ray.z));
        let features = self
            .matches
            .iter()
            .zip(tracks)
            .enumerate()
            .filter(|&(index, (_, track))| track.is_floor && self.fit.fits(index));
        let moved = |(_, (feature, _)): (usize, (&Match, &Track))| {
            Some((on_floor(feature.first)? - nalgebra::Rotation2::new(turn) * on_floor(feature.second)?).x)
        };
        let mut distances: Vec<f64> = features.filter_map(moved).collect();
        distances.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
        // Reflections in the floor lie deeper than it does, and so move less. Its own features are among the fastest.
        (distances.len() >= FEWEST_ON_FLOOR)
            .then(|| Measure { value: distances[distances.len() * 2 / 3], sigma: FLOOR_ERROR * height })
    }

    /// How many features fit the motion.
    pub fn inliers(&self) -> usize {
        self.fit.inliers()
    }

    /// Whether part of the scene moves as the wheels say and not as the rest does. The rest is then people.
    pub fn vouches_for(&self, wheels: Step) -> bool {
        let motion = Motion::new(wheels.distance, 0.0, wheels.turn, 0.0, 0.0, 0.0);
        let prior = MotionPrior { mean: motion, sigma: Motion::new(1e-3, 1e-3, 1e-3, 0.004, 0.002, 0.004) };
        let others = (0..self.matches.len()).filter(|&index| !self.fit.fits(index));
        let others: Vec<_> = others.map(|index| self.matches[index]).collect();
        let needed = FEWEST_WITNESSES.max((WITNESS_SHARE * self.matches.len() as f64) as usize);
        others.len() >= needed && epipolar::fit(&others, self.forward, motion, &prior, 3).inliers() >= needed
    }

    /// Carries each track's depth into the newest picture. With a distance that the wheels can be trusted for, the
    /// depths are improved too.
    pub fn update_depths(&self, tracks: &mut [Track], trusted_distance: Option<f64>) {
        let mut motion = self.fit.motion;
        motion[DISTANCE] = trusted_distance.unwrap_or(motion[DISTANCE]);
        let views = TwoViews::new(&motion, self.forward);
        for (index, (track, feature)) in tracks.iter_mut().zip(&self.matches).enumerate() {
            let depth = match trusted_distance {
                // A depth that no longer fits was wrong, or the thing has moved. Either way it is learned afresh.
                Some(_) if !self.fit.fits(index) => InverseDepth { sigma: track.depth.value.max(0.2), ..track.depth },
                Some(_) => views.residual(feature).depth,
                None => track.depth,
            };
            let stretch = views.predict(feature.first, depth.value).norm().max(0.3);
            let value = (depth.value / stretch).min(20.0);
            track.depth =
                InverseDepth { value, sigma: (depth.sigma / stretch.powi(2)).clamp(BEST_DEPTH * value + 0.005, 20.0) };
        }
    }
}

fn matches_of(tracker: &FeatureTracker, camera: &CameraModel) -> Vec<Match> {
    let pixel_sigma = PIXEL_SIGMA * tracker.resolution();
    let matched = |track: &Track| Match {
        first: camera.bearing(track.before),
        second: camera.bearing(track.pixel),
        depth: Depth::Known(track.depth),
        sigma: pixel_sigma.hypot(FLOW_ERROR * (track.pixel - track.before).norm()) / camera.lens.focal.x,
    };
    tracker.tracks.iter().map(matched).collect()
}
