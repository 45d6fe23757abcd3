//! Measures the camera and the wheels while the robot drives, from tracked features and straight edges.
//!
//! Whatever the owner stated is a prior with a spread. Pairs of pictures and single views of the building narrow that
//! spread, and go on doing so, so that a knocked camera is noticed. Metres, radians and seconds.

mod edge_view;
mod feature_pair;
mod knock;
mod latency;
mod orientation;
mod parameters;
mod prior;
mod report;
mod smoother;

use nalgebra::Vector3;

use self::edge_view::EdgeView;
use self::feature_pair::{FeaturePair, Keyframe};
use self::knock::KnockDetector;
use self::latency::LatencyEstimator;
pub use self::latency::Timing;
use self::orientation::OrientationVote;
use self::parameters::{CENTRE_Y, DISTORTION, FORWARD, HEIGHT, PITCH, Parameters, ROLL, Stated, TURN_GAIN, YAW, ZOOM};
pub use self::prior::{CalibrationPrior, LensSource, MountSource, SimpleLens, WheelSource};
pub use self::report::{Calibration, Estimated};
use self::smoother::{Measurement, Smoother};
use super::camera_model::CameraModel;
use super::features::FeatureTracker;
use super::odometry::{FusedOdometry, Step, Traction, VisualFit, WheelCalibration};
use super::{Notice, upright};
use crate::perception::VanishingPoint;
use crate::perception::segments::Segment;
use crate::primitives::Camera;
use crate::primitives::geometry::{Pose, wrap};

/// Two pictures make a pair once the robot has driven this share of the camera's height, or turned this far.
const PAIR_DISTANCE: f64 = 0.35;
const PAIR_TURN: f64 = 0.14;
/// They make one sooner if less than this share of the first one's features are left.
const PAIR_SURVIVORS: f64 = 0.6;
/// Another view of the building's edges takes this much driving, or this much turning.
const VIEW_DISTANCE: f64 = 0.4;
const VIEW_TURN: f64 = 0.25;
/// Edges are sorted by the building's directions, which is safe only once the zoom and the pitch are known this well.
const ZOOM_FOR_EDGES: f64 = 0.11;
const PITCH_FOR_EDGES: f64 = 0.08;
/// For each picture, the smoother takes so many steps over so many measurements: at first, and once the camera is usable.
const EFFORT_AT_FIRST: (usize, usize) = (3, 16);
const EFFORT: (usize, usize) = (1, 4);
/// The camera is fit to drive by when a ray's angle to the floor is known to this, and its latency to this.
const USABLE_ANGLE: f64 = 0.0165;
const USABLE_LATENCY: f64 = 0.05;
/// The camera in use follows the estimate once any parameter is this far off, since vision must then remake its tables.
const NOTICEABLE: [f64; 11] = [0.003, 0.02, 0.002, 0.002, 0.001, 0.002, 0.002, 0.005, 0.01, 1.0, 1.0];
/// A parameter has settled once its standard deviation is under this.
const SETTLED: [f64; 11] = [0.01, 0.06, 1.0, 1.0, 0.006, 0.006, 0.009, 0.02, 1.0, 0.015, 1.0];
const SETTLED_LATENCY: f64 = 0.025;
/// What no number of measurements removes, since no lens or floor is quite like its model.
const LEAST_SIGMAS: [f64; 11] = [0.003, 0.01, 0.0, 0.0, 0.0015, 0.001, 0.002, 0.005, 0.0, 0.003, 0.0];

pub struct SelfCalibration {
    stated: Stated,
    smoother: Smoother,
    latency: LatencyEstimator,
    /// `None` once the camera is known to be the way up that is assumed.
    orientation: Option<OrientationVote>,
    knocks: KnockDetector,
    keyframe: Option<Keyframe>,
    /// The wheels' count at the last view of the building's edges.
    viewed_from: Option<Pose>,
    /// The parameters in use, and their camera.
    applied: Parameters,
    camera: CameraModel,
    /// Whether the camera has ever been fit to drive by, and whether everything has ever settled.
    has_been_usable: bool,
    has_settled: bool,
}

/// One picture, as self-calibration needs it.
pub struct Exposure<'a> {
    /// When it arrived, and when the one before did. That is `None` if the two cannot be compared.
    pub arrived: f64,
    pub last_arrived: Option<f64>,
    pub tracker: &'a FeatureTracker,
    pub fit: &'a VisualFit,
    pub odometry: &'a FusedOdometry,
}

impl SelfCalibration {
    pub fn new(camera: Camera, prior: CalibrationPrior) -> Self {
        let stated = Stated::new(camera, prior);
        Self {
            smoother: Smoother::new(&stated),
            latency: LatencyEstimator::new(prior.latency),
            orientation: Some(OrientationVote::default()),
            knocks: KnockDetector::default(),
            keyframe: None,
            viewed_from: None,
            applied: Parameters::zeros(),
            camera: CameraModel::new(stated.camera.lens.clone(), stated.camera.mount, prior.roll),
            has_been_usable: (prior.mount, prior.lens, prior.wheels)
                == (MountSource::Measured, LensSource::Calibrated, WheelSource::Counted),
            has_settled: false,
            stated,
        }
    }

    /// Learns from the features' movement into a new picture, and brings the camera in use up to date.
    pub fn add_features(&mut self, exposure: &Exposure, notices: &mut Vec<Notice>) {
        let &Exposure { arrived, last_arrived, tracker, fit, odometry } = exposure;
        let traction = odometry.traction();
        if let Some(last_arrived) = last_arrived {
            let slide = tracker.median_flow() / self.camera.lens.focal.x;
            let add = |vote: &mut OrientationVote| vote.add(arrived, slide, tracker.tracks.len(), &odometry.counted);
            if let Some(roll) = self.orientation.as_mut().and_then(add) {
                self.orient(roll, notices);
            }
            if let Some(turn) = fit.rough_turn().filter(|_| matches!(traction, Traction::Gripping | Traction::Slipping))
            {
                self.latency.add([last_arrived, arrived], turn, self.camera.lens.focal.x, &odometry.counted);
            }
        }
        if traction == Traction::Carried {
            self.knocks = KnockDetector::default();
        } else if self.has_been_usable
            && let Some(tilt) = self.knocks.watch(arrived, last_arrived.and(fit.step()).as_ref())
        {
            self.knock(tilt.push(0.0), notices);
        }
        if last_arrived.is_none() || traction != Traction::Gripping || self.knocks.suspected().is_some() {
            self.keyframe = None;
        }
        self.solve(notices);
    }

    /// Pairs the picture with the last keyframe, if the robot has moved enough since. Call it once the tracker has
    /// been replenished.
    pub fn add_keyframe(&mut self, arrived: f64, tracker: &FeatureTracker, odometry: &FusedOdometry) {
        let latency = self.latency.timing.latency;
        let progress = self.keyframe.as_ref().map(|first| {
            let step =
                Step::of(&first.wheels.at(first.arrived - latency).inv_mul(&odometry.counted.at(arrived - latency)));
            let baseline = PAIR_DISTANCE * self.camera.mount.height.clamp(0.25, 0.7);
            let survivors = first.shared_with(&tracker.tracks).count() as f64 / first.tracks.len().max(1) as f64;
            ((step.distance.abs() / baseline).max(step.turn.abs() / PAIR_TURN), survivors)
        });
        if progress.is_some_and(|(moved, survivors)| moved < 1.0 && survivors > PAIR_SURVIVORS) {
            return;
        }
        let second = Keyframe { arrived, tracks: tracker.tracks.clone(), wheels: odometry.counted.clone() };
        let first = self.keyframe.take().filter(|_| progress.is_some_and(|(moved, _)| moved > 0.2));
        if let Some(pair) = first.and_then(|first| FeaturePair::new(first, &second, tracker.resolution())) {
            self.smoother.add(Measurement::Features(Box::new(pair)));
        }
        self.keyframe = Some(second);
    }

    /// Learns from the straight edges of the upright picture, unless they have just been seen from the same place.
    pub fn add_edges(&mut self, segments: &[Segment], point: &VanishingPoint, counted: Pose) {
        let is_new = self
            .viewed_from
            .map(|last| Step::of(&last.inv_mul(&counted)))
            .is_none_or(|step| step.distance.hypot(step.sideways) > VIEW_DISTANCE || step.turn.abs() > VIEW_TURN);
        let sigmas = self.smoother.sigmas();
        let can_be_sorted = sigmas[ZOOM] < ZOOM_FOR_EDGES && sigmas[PITCH] < PITCH_FOR_EDGES;
        if is_new
            && can_be_sorted
            && self.knocks.suspected().is_none()
            && let Some(view) = EdgeView::new(segments, point, &self.camera)
        {
            self.viewed_from = Some(counted);
            self.smoother.add(Measurement::Edges(view));
        }
    }

    /// The camera to go by.
    pub fn camera(&self) -> &CameraModel {
        &self.camera
    }

    pub fn wheels(&self) -> WheelCalibration {
        // The model of such motors learns for itself.
        if self.stated.prior.wheels == WheelSource::Uncounted {
            return WheelCalibration::EXACT;
        }
        // Until the lens is known, a wrong lens looks much like wrong wheels.
        self.stated.wheels(&if self.has_been_usable { self.smoother.parameters } else { Parameters::zeros() })
    }

    pub fn timing(&self) -> &Timing {
        &self.latency.timing
    }

    pub fn prior(&self) -> &CalibrationPrior {
        &self.stated.prior
    }

    /// How much lower the camera points than was stated.
    pub fn pitch_error(&self) -> f64 {
        self.camera.mount.pitch - self.stated.camera.mount.pitch
    }

    /// The standard deviation of the angle at which a typical ray meets the floor.
    pub fn angle_sigma(&self) -> f64 {
        let (lens, mut slopes) = (&self.camera.lens, Parameters::zeros());
        // Distant floor shows at the horizon, which is as far from the picture's middle as the camera is pitched.
        slopes[PITCH] = 1.0;
        slopes[ZOOM] = self.camera.mount.pitch - 0.15;
        slopes[CENTRE_Y] = -f64::from(lens.size.1) / lens.focal.y;
        let sigmas = self.smoother.sigmas();
        slopes.dot(&(self.smoother.covariance * slopes)).sqrt().hypot(0.3 * sigmas[ROLL]).hypot(0.15 * sigmas[ZOOM])
    }

    /// The relative error that every range shares, against the wheels' metres.
    pub fn range_error(&self) -> f64 {
        // Without encoders, the robot's metres come from the same pictures.
        if self.stated.prior.wheels == WheelSource::Uncounted {
            self.stated.scale_sigma()
        } else {
            self.smoother.sigmas()[HEIGHT]
        }
    }

    /// Whether the camera has been known well enough to drive by. Until then the robot should turn to measure it.
    pub fn is_usable(&self) -> bool {
        self.has_been_usable
    }

    /// Whether every value has settled, now or before.
    pub fn has_settled(&self) -> bool {
        self.has_settled
    }

    pub fn report(&self) -> Calibration {
        let (parameters, sigmas) =
            (self.smoother.parameters, self.smoother.sigmas().zip_map(&Parameters::from(LEAST_SIGMAS), f64::hypot));
        let (camera, wheels, timing) =
            (self.stated.camera(&parameters), self.stated.wheels(&parameters), self.timing());
        let is_uncounted = self.stated.prior.wheels == WheelSource::Uncounted;
        let wheels = if is_uncounted { WheelCalibration::EXACT } else { wheels };
        let estimated = |index: usize, value: f64, scale: f64| Estimated {
            value,
            sigma: sigmas[index] * scale,
            is_settled: (sigmas[index] < SETTLED[index] || (is_uncounted && index >= HEIGHT))
                && self.orientation.is_none(),
        };
        let scaled = |value: f64| {
            let sigma = value * self.stated.scale_sigma().hypot(sigmas[HEIGHT] / 2.0);
            Estimated { sigma, ..estimated(HEIGHT, value, 0.0) }
        };
        let simple = self.stated.simple_lens(&parameters);
        let lens = simple.unwrap_or_else(|| SimpleLens::like(&camera.lens, 0.0));
        let track_scale = wheels.distance_gain / wheels.turn_gain;
        Calibration {
            latency: Estimated {
                value: timing.latency,
                sigma: timing.latency_sigma,
                is_settled: timing.latency_sigma < SETTLED_LATENCY,
            },
            fov: estimated(ZOOM, lens.field_of_view, lens.field_of_view),
            focal_length: estimated(ZOOM, camera.lens.focal.x, camera.lens.focal.x),
            distortion: simple.map(|lens| estimated(DISTORTION, lens.distortion, 1.0)),
            centre: lens.centre,
            pitch: estimated(PITCH, camera.mount.pitch, 1.0),
            roll: estimated(ROLL, wrap(camera.roll), 1.0),
            yaw: estimated(YAW, camera.mount.yaw, 1.0),
            height: scaled(camera.mount.height),
            wheel_scale: scaled(wheels.distance_gain),
            track_scale: estimated(TURN_GAIN, track_scale, track_scale),
        }
    }

    /// Settles which way up the camera is. If that is another way than was assumed, all that was measured is void.
    fn orient(&mut self, roll: f64, notices: &mut Vec<Notice>) {
        if wrap(roll - self.stated.prior.roll).abs() > 1.0 {
            let mount = if self.stated.prior.mount == MountSource::Unknown {
                MountSource::Unknown
            } else {
                MountSource::Stated
            };
            *self = Self::new(self.stated.camera.clone(), CalibrationPrior { roll, mount, ..self.stated.prior });
            notices.push(Notice::QuarterTurns(upright::quarter_turns(roll).0));
        }
        self.orientation = None;
    }

    fn knock(&mut self, shift: Vector3<f64>, notices: &mut Vec<Notice>) {
        self.smoother.knock(shift);
        self.keyframe = None;
        self.viewed_from = None;
        notices.push(Notice::Knocked { pitch: shift.x, roll: shift.y, yaw: shift.z });
    }

    fn solve(&mut self, notices: &mut Vec<Notice>) {
        let (steps, measurements) = if self.has_been_usable { EFFORT } else { EFFORT_AT_FIRST };
        let timing = self.latency.timing;
        let has_changed =
            (0..steps).take_while(|_| self.smoother.improve(&self.stated, &timing, measurements)).count() > 0;
        if has_changed
            && self.has_been_usable
            && let Some(shift) = self.smoother.recent_shift()
        {
            self.knock(shift, notices);
        }
        let mut wanted = self.smoother.parameters;
        if let Some(tilt) = self.knocks.suspected() {
            wanted[PITCH] += tilt.x;
            wanted[ROLL] += tilt.y;
        }
        if (wanted - self.applied).component_div(&Parameters::from(NOTICEABLE)).amax() > 1.0 {
            self.applied = wanted;
            self.camera = self.stated.camera(&wanted);
        }
        self.has_been_usable |=
            self.orientation.is_none() && self.angle_sigma() < USABLE_ANGLE && timing.latency_sigma < USABLE_LATENCY;
        if has_changed {
            tracing::debug!(
                "{} Forward {:.3}, angle {:.4}, {timing:.3?}",
                self.report(),
                wanted[FORWARD],
                self.angle_sigma()
            );
        }
        if has_changed && !self.has_settled && self.report().shortfall().is_none() {
            self.has_settled = true;
            notices.push(Notice::Calibrated(Box::new(self.report())));
        }
    }
}
