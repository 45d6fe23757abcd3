//! The first stage of a tick: from a frame and the wheels' count to what the picture shows and where it was taken from.
//!
//! Nothing that the owner states about the robot is taken as exact. Corners are tracked from picture to picture, and
//! give both visual odometry, which is fused with the wheels, and self-calibration, which finds the camera's lens, mount
//! and latency. The picture is then turned upright and read by [`vision`](crate::vision) through the camera as measured.

mod camera_model;
mod epipolar;
mod features;
mod notice;
mod odometry;
mod scene_depth;
mod self_calibration;
mod upright;

use std::sync::Arc;

use self::features::FeatureTracker;
pub use self::notice::Notice;
pub use self::odometry::Traction;
use self::odometry::{FusedOdometry, VisualFit};
pub(crate) use self::odometry::{LeapFilter, OdometryHistory};
use self::scene_depth::SceneDepth;
pub use self::self_calibration::{Calibration, CalibrationPrior, Estimated, LensSource, MountSource, SimpleLens};
use self::self_calibration::{Exposure, SelfCalibration};
pub use self::upright::{upright_picture, upright_robot};
use crate::geometry::{Point, Pose};
use crate::robot::{BaseReading, Frame, RobotModel};
use crate::vision::{BodyMask, Camera, Picture, Sight, Vision, VisionError};

/// Two pictures more than this many seconds apart are not compared.
const LONGEST_GAP: f64 = 1.0;
/// A range is trusted while the camera's uncertainty, at two standard deviations, moves it by less than this share.
const TRUSTED_RANGE_ERROR: f64 = 0.15;
/// The guard allows for this many seconds of doubt about the latency, at most.
const MOST_LATENCY_DOUBT: f64 = 0.15;

/// What one picture showed, and where from.
#[derive(Clone, Debug)]
pub(crate) struct Observation {
    pub sight: Arc<Sight>,
    /// The picture, upright. `None` if it was read at the far end of a link.
    pub picture: Option<Arc<Picture>>,
    /// The camera that it was read through, with the pan head at rest.
    pub camera: Camera,
    /// When it was exposed, the fused odometry then, and how far the pan head was turned.
    pub exposed_at: f64,
    pub odometry: Pose,
    pub pan: f64,
}

/// How far the guard can rely on the camera.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CameraLimits {
    /// Seconds from an exposure to its picture's arrival, erring on the long side.
    pub latency: f64,
    /// Metres beyond which ranges are too uncertain to drive on.
    pub trusted_range: f64,
}

/// What scripts can read of the state of the camera and the wheels.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RobotHealth {
    pub traction: Traction,
    /// For how many seconds the wheels have spun in vain since the robot last got anywhere.
    pub stuck_for: f64,
    pub is_calibrated: bool,
    pub has_settled: bool,
}

pub(crate) struct Perception {
    pub vision: Vision,
    pub odometry: FusedOdometry,
    /// What has been found out since these were last taken.
    pub notices: Vec<Notice>,
    calibration: SelfCalibration,
    tracker: FeatureTracker,
    /// Where the robot sees itself, in the picture as the camera delivers it.
    body: BodyMask,
    /// The quarter turns by which vision's copy of that has been turned.
    quarter_turns: u8,
    last: Option<LastPicture>,
    traction: Traction,
}

#[derive(Clone, Copy)]
struct LastPicture {
    fingerprint: u64,
    arrived: f64,
    pan: f64,
    viewpoint: Pose,
}

impl Observation {
    /// Where a robot with a fixed camera would have stood to see the same.
    pub fn viewpoint(&self) -> Pose {
        self.odometry * self.camera.mount.panned_by(self.pan)
    }
}

impl Perception {
    pub fn new(robot: &RobotModel, prior: CalibrationPrior) -> Self {
        let mut perception = Self {
            vision: Vision::for_robot(robot),
            odometry: FusedOdometry::new(&robot.body),
            notices: Vec::new(),
            calibration: SelfCalibration::new(robot.camera.clone(), prior),
            tracker: FeatureTracker::default(),
            body: robot.vision.body.clone(),
            quarter_turns: 0,
            last: None,
            traction: Traction::Gripping,
        };
        perception.update_vision();
        perception
    }

    /// Takes in the base's report, and gives it back with the fused odometry in place of the wheels' count.
    pub fn add_odometry(&mut self, time: f64, reading: BaseReading) -> BaseReading {
        self.odometry.add_reading(time, reading.odometry, &self.calibration.wheels());
        self.notice_traction();
        BaseReading { odometry: self.odometry.latest(), ..reading }
    }

    /// Reads a frame. `earlier_layout` may give a sight whose walls and doors will do, given the motion since the last.
    pub fn step<'a>(
        &mut self,
        frame: &Frame,
        earlier_layout: impl FnOnce(Option<Pose>) -> Option<&'a Sight>,
    ) -> Result<Observation, VisionError> {
        let lens = &self.calibration.camera().lens;
        if !lens.suits(frame.picture.size()) {
            return Err(VisionError::WrongShape { picture: frame.picture.size(), lens: lens.size });
        }
        let (arrived, fingerprint) = (frame.exposed_at + self.calibration.prior().latency, frame.picture.fingerprint());
        // A driver may repeat a picture. That shows no motion, and keeps the time of its first arrival.
        let repeated = self.last.filter(|last| last.fingerprint == fingerprint);
        if repeated.is_none() {
            self.track(frame, arrived);
        }
        let camera = self.update_vision();
        let picture = upright_picture(&frame.picture, &camera.lens, self.calibration.camera().roll);
        let exposed_at = arrived - self.calibration.timing().latency;
        let odometry = self.odometry.at(exposed_at);
        let viewpoint = odometry * camera.mount.panned_by(frame.pan);
        let motion = self.last.map(|last| last.viewpoint.inv_mul(&viewpoint));
        self.last = Some(LastPicture {
            fingerprint,
            arrived: repeated.map_or(arrived, |last| last.arrived),
            pan: frame.pan,
            viewpoint,
        });

        let (mut sight, segments) = self.vision.look(&picture, motion, earlier_layout(motion))?;
        (sight.fingerprint, sight.pitch_error) = (fingerprint, self.calibration.pitch_error());
        self.widen_ranges(&mut sight, &camera);
        if repeated.is_none() {
            let scene = SceneDepth::new(self.calibration.camera(), &camera, &sight, picture.size(), &self.body);
            self.tracker.replenish(|pixel| scene.describe(pixel));
            if frame.pan == 0.0 {
                self.calibration.add_keyframe(arrived, &self.tracker, &self.odometry);
            }
            if let Some(point) = &sight.vanishing_point {
                self.calibration.add_edges(&segments, point, self.odometry.counted.at(exposed_at));
            }
        }
        Ok(Observation { sight: Arc::new(sight), picture: Some(picture), camera, exposed_at, odometry, pan: frame.pan })
    }

    /// Places what a robot at the far end of a link saw. That robot has fused its own odometry.
    pub fn adopt(&mut self, exposed_at: f64, pan: f64, sight: Sight) -> Observation {
        self.odometry.allow_leaps();
        let mut camera = self.camera();
        camera.mount.pitch += sight.pitch_error;
        Observation {
            sight: Arc::new(sight),
            picture: None,
            camera,
            exposed_at,
            odometry: self.odometry.at(exposed_at),
            pan,
        }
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

    pub fn calibration(&self) -> Calibration {
        self.calibration.report()
    }

    /// Whether the camera has been measured well enough to drive by.
    pub fn is_calibrated(&self) -> bool {
        self.calibration.is_usable()
    }

    /// How much lower the camera points than was stated, once that is known and if anything was.
    pub fn stated_pitch_error(&self) -> Option<f64> {
        (self.is_calibrated() && self.calibration.prior().mount != MountSource::Unknown)
            .then(|| self.calibration.pitch_error())
    }

    pub fn health(&self) -> RobotHealth {
        let (traction, stuck_for) = (self.odometry.traction(), self.odometry.stuck_for());
        RobotHealth { traction, stuck_for, is_calibrated: self.is_calibrated(), has_settled: self.calibration.has_settled() }
    }

    pub fn limits(&self) -> CameraLimits {
        let (timing, height) = (self.calibration.timing(), self.calibration.camera().mount.height);
        // At height h, an error e in a ray's angle moves a range r by a share of about r e / h.
        let trusted_range = TRUSTED_RANGE_ERROR * height / (2.0 * self.calibration.angle_sigma());
        CameraLimits { latency: timing.latency + timing.latency_sigma.min(MOST_LATENCY_DOUBT), trusted_range }
    }

    /// Follows the features into a new picture, and tells the odometry and the calibration what they show.
    fn track(&mut self, frame: &Frame, arrived: f64) {
        let (camera, timing) = (self.calibration.camera(), *self.calibration.timing());
        let is_comparable =
            |last: &LastPicture| last.pan == 0.0 && frame.pan == 0.0 && arrived - last.arrived < LONGEST_GAP;
        let last_arrived = self.last.filter(is_comparable).map(|last| last.arrived);
        let exposures = [last_arrived.unwrap_or(arrived), arrived].map(|time| time - timing.latency);
        let wheels = self.odometry.wheels_between(exposures[0], exposures[1]);
        let by_turning = camera.slide_for(if self.is_calibrated() { wheels.turn } else { 0.0 });
        self.tracker.follow(frame.picture.luma(), camera.lens.size.0, by_turning);
        let fit = VisualFit::new(&mut self.tracker, camera, wheels);
        tracing::trace!("{arrived:.2} s: {} features, {} fit; wheels {wheels:.3?}, camera {:.3?}", self.tracker.tracks.len(), fit.inliers(), fit.step());
        let mut trusted_distance = None;
        if last_arrived.is_some() && self.is_calibrated() {
            trusted_distance = self.odometry.add_visual(exposures, &fit, &timing);
            self.odometry.watch_for_carrying(exposures, &self.tracker, &fit, &timing);
        }
        fit.update_depths(&mut self.tracker.tracks, trusted_distance);
        self.notice_traction();
        let exposure = Exposure { arrived, last_arrived, tracker: &self.tracker, fit: &fit, odometry: &self.odometry };
        self.calibration.add_features(&exposure, &mut self.notices);
    }

    /// Has vision see through the camera as it is now measured, and gives that camera.
    fn update_vision(&mut self) -> Camera {
        let (camera, (quarters, _)) = (self.camera(), upright::quarter_turns(self.calibration.camera().roll));
        if std::mem::replace(&mut self.quarter_turns, quarters) != quarters {
            self.vision.turn_over(self.body_mask());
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

    fn notice_traction(&mut self) {
        let (before, now) = (self.traction, self.odometry.traction());
        // A leap or a carry is one event, and has no end to tell of.
        let is_fading = now == Traction::Gripping && matches!(before, Traction::Reset | Traction::Carried);
        if now != before && !is_fading {
            self.notices.push(Notice::Traction(now));
        }
        self.traction = now;
    }
}

/// The middle one of some values, or zero if there are none.
fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}
