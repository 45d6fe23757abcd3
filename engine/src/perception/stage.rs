//! The perception stage's step.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use docent_grammar::World;

use super::deep::{DeepAnswer, DeepQuestion};
use super::odometry::{FusedOdometry, Motors};
use super::percepts::LastView;
use super::picture_reader::PictureReader;
use super::settings::SETTINGS;
use super::{
    BodyMask, Calibration, CalibrationPrior, CameraLimits, MOUNT_MOVED, MountSource, Notice, Observation, Percepts,
    RemoteSight, RobotHealth, RobotModel, Targets, Traction, WheelSource,
};
use crate::primitives::geometry::{Point, Pose, PoseGap, position};
use crate::primitives::{BaseReading, Camera, Chassis, Senses, Twist};

/// What perception needs beside the senses. The later stages' part is as they stood after the last tick.
pub(crate) struct PerceptionInputs {
    pub remote_sight: Option<RemoteSight>,
    pub deep_answer: Option<DeepAnswer>,
    /// Where in the world the robot is, if it is sure. That tells apart places that look alike.
    pub believed_at: Option<Point>,
    /// Whether something depends on the walls and doors of every picture.
    pub needs_layout: bool,
    /// Whether a calibration turn is due or under way.
    pub is_calibrating: bool,
    /// Whether one has ever begun.
    pub has_begun_calibrating: bool,
}

pub(crate) struct Perception {
    reader: PictureReader,
    odometry: FusedOdometry,
    /// How far the robot has driven; `None` before the base's first report.
    driven: Option<f64>,
    /// Where the fused odometry had the robot at the base's last report.
    last_place: Point,
    /// The odometry that an earlier run ended with, and then what takes the base's count to that frame.
    resumed_at: Option<Pose>,
    rebase: Option<Pose>,
    observation: Option<Observation>,
    view: LastView,
    traction: Traction,
    has_warned_of_mount: bool,
}

impl Perception {
    pub fn new(robot: &RobotModel, prior: CalibrationPrior) -> Self {
        let mut odometry = FusedOdometry::new(&robot.body);
        odometry.motors = (prior.wheels == WheelSource::Uncounted).then(Motors::default);
        Self {
            reader: PictureReader::new(robot, prior),
            odometry,
            driven: None,
            last_place: Point::origin(),
            resumed_at: None,
            rebase: None,
            observation: None,
            view: LastView { sight: Arc::default(), mount: robot.camera.mount, pan: 0.0 },
            traction: Traction::Gripping,
            has_warned_of_mount: false,
        }
    }

    pub fn step(&mut self, senses: Senses, inputs: PerceptionInputs) -> Percepts {
        let Senses { time, base, frame, mut camera_trouble } = senses;
        let was_calibrated = self.is_calibrated();
        let mut notices = Vec::new();
        let base = base.map(|reading| self.add_odometry(time, reading));
        let odometry = self.odometry.latest();
        notices.extend(self.traction_notice());

        inputs.deep_answer.into_iter().for_each(|answer| self.reader.late_answers.add_answer(answer));

        // A picture is of no use without the odometry of its exposure.
        let mut observation = None;
        if let Some(frame) = frame.filter(|_| base.is_ok()) {
            self.reader.vision.believe(inputs.believed_at);
            match self.reader.read(&frame, inputs.needs_layout, &mut self.odometry, &mut notices) {
                Ok(read) => observation = Some(read),
                Err(trouble) => camera_trouble = Some(trouble.to_string()),
            }
        }
        if let Some(remote_sight) = inputs.remote_sight.filter(|_| base.is_ok()) {
            observation = Some(self.place(remote_sight));
        }
        notices.extend(self.traction_notice());
        if let Some(observation) = &mut observation {
            self.keep(observation, inputs.is_calibrating);
        }

        // After a calibration turn, even one that fell short, what has been seen is good enough to keep.
        let is_turned_over = notices.iter().any(|notice| matches!(notice, Notice::QuarterTurns(_)));
        let voids_earlier_sights =
            is_turned_over || (self.is_calibrated() && !was_calibrated && !inputs.has_begun_calibrating);
        if voids_earlier_sights {
            self.reader.forget_obstacles();
            if let Some(observation) = &mut observation {
                observation.overhangs.clear();
                observation.blank_patches.clear();
            }
        }
        let overruled = std::mem::take(&mut self.odometry.overruled);
        Percepts {
            time,
            base,
            odometry,
            counted_heading: self.odometry.counted.latest().rotation.angle(),
            overruled: PoseGap { distance: overruled.distance, angle: overruled.turn },
            driven: self.driven.unwrap_or_default(),
            observation,
            camera_trouble,
            has_had_a_picture: self.observation.is_some(),
            view: self.view.clone(),
            limits: self.limits(),
            health: self.health(),
            notices,
            voids_earlier_sights,
            mount_moved: self.mount_warning(),
        }
    }

    /// What to send to the base for a speed: that speed, or for a base with no encoders the powers that should give it.
    pub fn command(&mut self, time: f64, speed: Twist) -> Twist {
        self.odometry.motors.as_mut().map_or(speed, |motors| Twist::of_powers(motors.command(time, speed)))
    }

    /// Goes on from an earlier run's odometry and distance, so that the spots which scripts remember stay true.
    pub fn resume_at(&mut self, odometry: Pose, driven: f64) {
        self.resumed_at = Some(odometry);
        self.last_place = position(&odometry);
        self.driven = Some(driven);
        self.odometry.motors.iter_mut().for_each(|motors| motors.resume_at(odometry));
    }

    /// How far the robot has driven.
    pub fn driven(&self) -> f64 {
        self.driven.unwrap_or_default()
    }

    /// Says what the robot cannot pass under.
    pub fn set_chassis(&mut self, chassis: Chassis) {
        self.reader.chassis = chassis;
    }

    /// Sets which markers and places vision looks for.
    pub fn look_for(&mut self, targets: Targets) {
        self.reader.vision.look_for(targets);
    }

    /// Looks for those that a world has.
    pub fn change_world(&mut self, world: &World) {
        self.look_for(Targets::of_world(world));
    }

    /// Counts the seconds of being stuck afresh, as for a new mission.
    pub fn forget_being_stuck(&mut self) {
        self.odometry.forget_being_stuck();
    }

    /// The flag that a script raises by reading the walls or doors.
    pub fn layout_was_read(&self) -> Arc<AtomicBool> {
        self.reader.schedule.was_read.clone()
    }

    /// The last picture's observation.
    pub fn observation(&self) -> Option<&Observation> {
        self.observation.as_ref()
    }

    /// The last picture, if it shows anything.
    pub fn deep_question(&self) -> Option<DeepQuestion> {
        let last = self.observation.as_ref().filter(|last| !last.sight.blind)?;
        Some(DeepQuestion { picture: last.picture.clone()?, fingerprint: last.sight.fingerprint })
    }

    pub fn odometry(&self) -> Pose {
        self.odometry.latest()
    }

    /// The camera as measured, and where the robot sees itself, both for the upright picture.
    pub fn upright_camera(&self) -> (Camera, BodyMask) {
        (self.reader.camera(), self.reader.body_mask())
    }

    pub fn calibration(&self) -> Calibration {
        self.reader.calibration.report()
    }

    /// Whether the camera has been measured well enough to drive by.
    pub fn is_calibrated(&self) -> bool {
        self.reader.calibration.is_usable()
    }

    pub fn health(&self) -> RobotHealth {
        RobotHealth {
            traction: self.odometry.traction(),
            stuck_for: self.odometry.stuck_for(),
            is_calibrated: self.is_calibrated(),
            has_settled: self.reader.calibration.has_settled(),
        }
    }

    /// Takes in the base's report, and gives it back with the fused odometry in place of the wheels' count.
    fn add_odometry(&mut self, time: f64, reading: BaseReading) -> BaseReading {
        self.rebase = self.resumed_at.take().map(|pose| pose * reading.odometry.inverse()).or(self.rebase);
        let counted = self.rebase.map_or(reading.odometry, |rebase| rebase * reading.odometry);
        self.odometry.add_reading(time, counted, &self.reader.calibration.wheels());
        let odometry = self.odometry.latest();
        let step = position(&odometry) - std::mem::replace(&mut self.last_place, position(&odometry));
        self.driven = Some(self.driven.map_or(0.0, |driven| driven + step.norm()));
        BaseReading { odometry, ..reading }
    }

    /// Pairs what a linked robot saw with the odometry. That robot has fused its own.
    fn place(&mut self, RemoteSight { exposed_at, pan, sight }: RemoteSight) -> Observation {
        self.odometry.allow_leaps();
        let mut camera = self.reader.camera();
        camera.mount.pitch += sight.pitch_error;
        let (sight, odometry) = (Arc::new(sight), self.odometry.at(exposed_at));
        Observation {
            sight,
            picture: None,
            camera,
            exposed_at,
            odometry,
            pan,
            ray_notes: Vec::new(),
            overhangs: Vec::new(),
            blank_patches: Vec::new(),
            is_layout_stale: false,
            is_evidence: true,
        }
    }

    /// Decides whether an observation is evidence, and keeps it as the latest.
    fn keep(&mut self, observation: &mut Observation, is_calibrating: bool) {
        let sight = observation.sight.clone();
        let is_repeat = self.observation.as_ref().is_some_and(|last| last.sight.fingerprint == sight.fingerprint);
        observation.is_evidence = !sight.blind && !is_repeat && (self.is_calibrated() || !is_calibrating);
        if observation.is_evidence {
            self.view = LastView { sight, mount: observation.camera.mount, pan: observation.pan };
        }
        self.observation = Some(observation.clone());
    }

    fn limits(&self) -> CameraLimits {
        let calibration = &self.reader.calibration;
        let (timing, height) = (calibration.timing(), calibration.camera().mount.height);
        // At height h, an error e in a ray's angle moves a range r by a share of about r e / h.
        let trusted_range = SETTINGS.trusted_range_error * height / (2.0 * calibration.angle_sigma());
        CameraLimits { latency: timing.latency + timing.latency_sigma.min(SETTINGS.most_latency_doubt), trusted_range }
    }

    /// Gives the error of the stated pitch, once each time that it is found to be large.
    fn mount_warning(&mut self) -> Option<f64> {
        let (last, calibration) = (self.observation.as_ref()?, &self.reader.calibration);
        let is_known =
            last.picture.is_none() || (self.is_calibrated() && calibration.prior().mount != MountSource::Unknown);
        let error = is_known.then_some(last.sight.pitch_error)?;
        let was_warned = self.has_warned_of_mount;
        self.has_warned_of_mount = error.abs() > if was_warned { MOUNT_MOVED / 2.0 } else { MOUNT_MOVED };
        (self.has_warned_of_mount && !was_warned).then_some(error)
    }

    /// Names the state of the wheels if it has changed.
    fn traction_notice(&mut self) -> Option<Notice> {
        let now = self.odometry.traction();
        let before = std::mem::replace(&mut self.traction, now);
        // A leap or a carry is one event, and has no end to tell of.
        let is_fading = now == Traction::Gripping && matches!(before, Traction::Reset | Traction::Carried);
        (now != before && !is_fading).then_some(Notice::Traction(now))
    }
}
