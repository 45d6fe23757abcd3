//! Reads one frame: follows its corners for visual odometry and self-calibration, turns it upright, and runs vision.

use std::sync::Arc;

use super::blank_patches::BlankPatches;
use super::deep::LateAnswers;
use super::features::FeatureTracker;
use super::layout_schedule::LayoutSchedule;
use super::odometry::{FusedOdometry, VisualFit};
use super::overhangs::{OverhangFinder, OverhangInputs};
use super::scene_depth::SceneDepth;
use super::self_calibration::{Exposure, SelfCalibration};
use super::settings::SETTINGS;
use super::{
    BodyMask, CalibrationPrior, Notice, Observation, RobotModel, Sight, Vision, VisionError, upright, upright_picture,
};
use crate::primitives::geometry::{Point, Pose};
use crate::primitives::{Camera, Chassis, Frame};

pub(super) struct PictureReader {
    pub vision: Vision,
    pub calibration: SelfCalibration,
    pub schedule: LayoutSchedule,
    pub chassis: Chassis,
    pub late_answers: LateAnswers,
    tracker: FeatureTracker,
    overhang_finder: OverhangFinder,
    blank_patches: BlankPatches,
    /// Where the robot sees itself, in the picture as the camera delivers it.
    body: BodyMask,
    /// The quarter turns by which vision's copy of that has been turned.
    quarter_turns: u8,
    last: Option<LastPicture>,
}

struct LastPicture {
    sight: Arc<Sight>,
    arrived: f64,
    pan: f64,
    viewpoint: Pose,
}

impl PictureReader {
    pub fn new(robot: &RobotModel, prior: CalibrationPrior) -> Self {
        let mut reader = Self {
            vision: Vision::for_robot(robot),
            calibration: SelfCalibration::new(robot.camera.clone(), prior),
            schedule: LayoutSchedule::default(),
            chassis: Chassis::default(),
            late_answers: LateAnswers::default(),
            tracker: FeatureTracker::default(),
            overhang_finder: OverhangFinder::default(),
            blank_patches: BlankPatches::default(),
            body: robot.vision.body.clone(),
            quarter_turns: 0,
            last: None,
        };
        reader.update_vision();
        reader
    }

    /// Reads a frame, and corrects the odometry by it. Unless `needs_layout`, the walls and doors may be left as they were.
    pub fn read(
        &mut self,
        frame: &Frame,
        needs_layout: bool,
        odometry: &mut FusedOdometry,
        notices: &mut Vec<Notice>,
    ) -> Result<Observation, VisionError> {
        let lens = &self.calibration.camera().lens;
        if !lens.suits(frame.picture.size()) {
            return Err(VisionError::WrongShape { picture: frame.picture.size(), lens: lens.size });
        }
        let arrived = frame.exposed_at + self.calibration.prior().latency;
        let fingerprint = frame.picture.fingerprint();
        // A driver may repeat a picture. That shows no motion, and keeps the time of its first arrival.
        let first_arrival =
            self.last.as_ref().filter(|last| last.sight.fingerprint == fingerprint).map(|last| last.arrived);
        if first_arrival.is_none() {
            self.track(frame, arrived, odometry, notices);
        }
        let camera = self.update_vision();
        let picture = upright_picture(&frame.picture, &camera.lens, self.calibration.camera().roll);
        let exposed_at = arrived - self.calibration.timing().latency;
        let pose = odometry.at(exposed_at);
        let viewpoint = pose * camera.mount.panned_by(frame.pan);
        let motion = self.last.as_ref().map(|last| last.viewpoint.inv_mul(&viewpoint));

        let is_driving = motion.is_some_and(|motion| motion.translation.vector.norm() > SETTINGS.least_driving);
        let is_layout_stale = self.schedule.skips_next(needs_layout || !is_driving);
        let earlier_layout = self.last.as_ref().filter(|_| is_layout_stale).map(|last| &*last.sight);
        let opinion = self.late_answers.add_picture(fingerprint, exposed_at, viewpoint);
        // An answer can be carried from one picture to another only through a camera that has been measured.
        self.vision.second_opinion = opinion.filter(|_| self.calibration.is_usable());
        let (mut sight, segments) = self.vision.run_detectors(&picture, motion, earlier_layout)?;
        sight.fingerprint = fingerprint;
        sight.pitch_error = self.calibration.pitch_error();
        self.widen_ranges(&mut sight, &camera);
        if first_arrival.is_none() {
            let scene = SceneDepth::new(self.calibration.camera(), &camera, &sight, picture.size(), &self.body);
            self.tracker.replenish(|pixel| scene.describe(pixel));
            if frame.pan == 0.0 {
                self.calibration.add_keyframe(arrived, &self.tracker, odometry);
            }
            if let Some(point) = &sight.vanishing_point {
                self.calibration.add_edges(&segments, point, odometry.counted.at(exposed_at));
            }
            if let Some(grey) = self.vision.last_grey().filter(|_| self.calibration.is_usable()) {
                let fitted = Camera { lens: camera.lens.scaled_to(picture.size()), mount: camera.mount };
                self.blank_patches.add_picture(grey, &sight, &fitted, &viewpoint);
                self.overhang_finder.add_picture(&OverhangInputs {
                    tracker: &self.tracker,
                    camera: self.calibration.camera(),
                    odometry: viewpoint,
                    rays: &sight.rays,
                    robot_height: self.chassis.height_with(camera.mount.height),
                });
            }
        }
        let (sight, pan) = (Arc::new(sight), frame.pan);
        self.last =
            Some(LastPicture { sight: sight.clone(), arrived: first_arrival.unwrap_or(arrived), pan, viewpoint });
        let (picture, overhangs) = (Some(picture), self.overhang_finder.overhangs());
        Ok(Observation {
            sight,
            picture,
            camera,
            exposed_at,
            odometry: pose,
            pan,
            ray_notes: std::mem::take(&mut self.vision.ray_notes),
            overhangs,
            blank_patches: self.blank_patches.spots(),
            is_layout_stale,
            is_evidence: true,
        })
    }

    pub fn forget_obstacles(&mut self) {
        self.blank_patches = BlankPatches::default();
        self.overhang_finder = OverhangFinder::default();
    }

    /// The camera as measured, for the upright picture.
    pub fn camera(&self) -> Camera {
        let camera = self.calibration.camera();
        Camera { lens: upright::lens(&camera.lens, camera.roll), mount: camera.mount }
    }

    /// Where the robot sees itself in the upright picture.
    pub fn body_mask(&self) -> BodyMask {
        self.body.turned(self.quarter_turns)
    }

    /// Follows the features into a new picture, and tells the odometry and the calibration what they show.
    fn track(&mut self, frame: &Frame, arrived: f64, odometry: &mut FusedOdometry, notices: &mut Vec<Notice>) {
        let (camera, timing) = (self.calibration.camera(), *self.calibration.timing());
        let is_comparable =
            |last: &&LastPicture| last.pan == 0.0 && frame.pan == 0.0 && arrived - last.arrived < SETTINGS.longest_gap;
        let last_arrived = self.last.as_ref().filter(is_comparable).map(|last| last.arrived);
        let exposures = [last_arrived.unwrap_or(arrived), arrived].map(|time| time - timing.latency);
        let wheels = odometry.wheels_between(exposures[0], exposures[1]);
        let by_turning = camera.slide_for(if self.calibration.is_usable() { wheels.turn } else { 0.0 });
        self.tracker.follow(frame.picture.luma(), camera.lens.size.0, by_turning);
        let fit = VisualFit::new(&mut self.tracker, camera, wheels);
        tracing::trace!(
            "{arrived:.2} s: {} features, {} fit; wheels {wheels:.3?}, camera {:.3?}",
            self.tracker.tracks.len(),
            fit.inliers(),
            fit.step()
        );
        let (mut trusted_distance, mut taken, mut has_scale) = (None, wheels, true);
        if last_arrived.is_some() && odometry.motors.is_some() {
            let over_floor = fit.distance_over_floor(&self.tracker.tracks, camera.mount.height);
            let over_floor = over_floor.filter(|seen| !wheels.dwarfs(seen.value));
            (taken, has_scale) = (odometry.go_by_camera(exposures, &fit, over_floor, &timing), over_floor.is_some());
        }
        if last_arrived.is_some() && self.calibration.is_usable() {
            trusted_distance = odometry.add_visual(exposures, taken, &fit, &timing).filter(|_| has_scale);
            odometry.watch_for_carrying(exposures, &self.tracker, &fit, &timing);
        }
        fit.update_depths(&mut self.tracker.tracks, trusted_distance);
        let exposure = Exposure { arrived, last_arrived, tracker: &self.tracker, fit: &fit, odometry };
        self.calibration.add_features(&exposure, notices);
    }

    /// Has vision see through the camera as it is now measured, and gives that camera.
    fn update_vision(&mut self) -> Camera {
        let (camera, (quarters, _)) = (self.camera(), upright::quarter_turns(self.calibration.camera().roll));
        if std::mem::replace(&mut self.quarter_turns, quarters) != quarters {
            self.vision.turn_over(self.body_mask());
            self.late_answers = LateAnswers::default();
        }
        self.vision.correct_camera(&camera);
        camera
    }

    /// Adds what is still unknown about the camera to the uncertainty of each range.
    fn widen_ranges(&self, sight: &mut Sight, Camera { mount, .. }: &Camera) {
        let (angle_sigma, range_error) = (self.calibration.angle_sigma(), self.calibration.range_error());
        for ray in &mut sight.rays {
            let range = (ray.far - Point::new(mount.forward, 0.0)).norm();
            let by_angle = (mount.height.powi(2) + range.powi(2)) * angle_sigma / mount.height;
            ray.sigma = (ray.sigma.powi(2) + by_angle.powi(2) + (range * range_error).powi(2)).sqrt();
        }
    }
}
