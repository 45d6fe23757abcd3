//! A real robot: a base and a camera, on one clock.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use docent_engine::perception::RobotModel;
use docent_engine::primitives::geometry::{Pose, least_by};
use docent_engine::primitives::{BaseReading, Battery, Frame, Senses, Twist};

use crate::Robot;
use crate::hardware::base::{Base, Brake};
use crate::hardware::camera::{CameraSource, Capture};

/// The guard must go on running when no pictures come.
const LONGEST_TICK: Duration = Duration::from_millis(50);

/// A loaded hobby servo turns at least this many radians a second.
const PAN_RATE: f64 = 3.0;
/// More ticks than the longest latency.
const HEAD_MEMORY: usize = 64;

/// A base and a camera that have both answered. Dropping it stops the wheels.
pub struct Hardware {
    // First, so that the wheels stop before anything else is dropped.
    base: Box<dyn Base>,
    camera: Box<dyn CameraSource>,
    model: RobotModel,
    latency: f64,
    began: Instant,
    wheel_scale: f64,
    wheels: ScaledOdometry,
    /// Where the pan head should have got to at each recent tick. A hobby servo does not report.
    head: VecDeque<(f64, f64)>,
    wanted_pan: f64,
}

/// Applies a robot file's `wheel_scale` to each step of a base's odometry.
#[derive(Clone, Debug)]
pub struct ScaledOdometry {
    scale: f64,
    /// The base's last odometry, and the same with the scale applied.
    last: Option<(Pose, Pose)>,
}

impl ScaledOdometry {
    /// For wheels that go so far for each metre that the base reports.
    pub fn new(scale: f64) -> Self {
        Self { scale, last: None }
    }

    /// The odometry that the base would have reported, had it known its wheels.
    pub fn apply(&mut self, reported: Pose) -> Pose {
        let (last, scaled) = self.last.unwrap_or((reported, reported));
        let step = last.inv_mul(&reported);
        let odometry = scaled * Pose::new(step.translation.vector * self.scale, step.rotation.angle() * self.scale);
        self.last = Some((reported, odometry));
        odometry
    }
}

impl Hardware {
    /// Joins a base and a camera that have both answered. `latency` and `wheel_scale` are as in a robot file.
    pub(crate) fn new(
        base: Box<dyn Base>,
        camera: Box<dyn CameraSource>,
        model: RobotModel,
        latency: f64,
        wheel_scale: f64,
    ) -> Self {
        let (began, wheels) = (Instant::now(), ScaledOdometry::new(wheel_scale));
        Self { base, camera, model, latency, began, wheel_scale, wheels, head: VecDeque::new(), wanted_pan: 0.0 }
    }

    /// The robot file's model, with a lens that was only a field of view fitted to the camera's pictures.
    pub fn model(&self) -> &RobotModel {
        &self.model
    }

    /// A way to stop the wheels from another thread.
    pub fn brake(&self) -> Brake {
        self.base.brake()
    }

    fn frame_of(&self, capture: Capture) -> Frame {
        let arrived = capture.arrived.saturating_duration_since(self.began).as_secs_f64();
        let exposed_at = arrived - self.latency;
        let pan = least_by(&self.head, |(time, _)| (time - exposed_at).abs()).map_or(0.0, |&(_, pan)| pan);
        Frame { exposed_at, pan, picture: Arc::new(capture.picture) }
    }
}

impl Robot for Hardware {
    fn sense(&mut self) -> Senses {
        let frame = self.camera.capture(LONGEST_TICK).map(|capture| self.frame_of(capture));
        let time = self.began.elapsed().as_secs_f64();
        let (then, pan) = self.head.back().copied().unwrap_or_default();
        self.head.push_back((
            time,
            pan + (self.wanted_pan - pan).clamp(-PAN_RATE * (time - then), PAN_RATE * (time - then)),
        ));
        self.head.drain(..self.head.len().saturating_sub(HEAD_MEMORY));
        let base = match self.base.brake().is_engaged() {
            true => Err("Docent has braked for good, after a fault of its own; start it again".to_owned()),
            false => self
                .base
                .reading()
                .map(|reading| BaseReading { odometry: self.wheels.apply(reading.odometry), ..reading }),
        };
        Senses { time, base, frame, camera_trouble: self.camera.trouble() }
    }

    fn drive(&mut self, twist: Twist) {
        self.base.drive(Twist { speed: twist.speed / self.wheel_scale, turn: twist.turn / self.wheel_scale });
    }

    fn pan(&mut self, angle: f64) {
        self.wanted_pan = angle;
        self.base.pan(angle);
    }

    fn battery(&self) -> Option<Battery> {
        self.base.battery()
    }

    fn home(&mut self, is_wanted: bool) {
        self.base.home(is_wanted);
    }
}
