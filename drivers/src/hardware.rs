//! A real robot: a base and a camera, on one clock.

use std::collections::VecDeque;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use docent_engine::geometry::{Pose, least_by};
use docent_engine::robot::{BaseReading, Frame, RobotModel, Senses, Twist};

use crate::Robot;
use crate::base::{Base, BaseError, Brake};
use crate::camera::{CameraError, CameraSource, Capture};
use crate::robot_file::{BaseChoice, RobotFile};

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

/// Why a robot cannot be used. Each message names the cause and what to do.
#[derive(Debug, thiserror::Error)]
pub enum HardwareError {
    /// The base failed.
    #[error(transparent)]
    Base(BaseError),
    /// The camera failed.
    #[error(transparent)]
    Camera(CameraError),
    /// Both failed.
    #[error("{0}\n{1}")]
    Both(BaseError, CameraError),
    /// The robot file asks for the simulator.
    #[error("the robot file describes the simulator, which is not hardware")]
    Simulated,
}

impl Hardware {
    /// Opens the base and the camera at once, and waits for the first report of each.
    pub fn open(file: &RobotFile) -> Result<Self, HardwareError> {
        if file.base == BaseChoice::Simulator {
            return Err(HardwareError::Simulated);
        }
        let opened = thread::scope(|scope| {
            let base = scope.spawn(|| file.base.open());
            let camera = file.open_camera();
            Some((base.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?, camera))
        });
        match opened.ok_or(HardwareError::Simulated)? {
            (Ok(base), Ok((camera, first))) => {
                let model = file.model_for(first.picture.size());
                let (latency, wheel_scale, began) = (file.camera.latency, file.wheel_scale, Instant::now());
                Ok(Self {
                    base,
                    camera,
                    model,
                    latency,
                    began,
                    wheel_scale,
                    wheels: ScaledOdometry::new(wheel_scale),
                    head: VecDeque::new(),
                    wanted_pan: 0.0,
                })
            }
            (Err(base), Ok(_)) => Err(HardwareError::Base(base)),
            (Ok(_), Err(camera)) => Err(HardwareError::Camera(camera)),
            (Err(base), Err(camera)) => Err(HardwareError::Both(base, camera)),
        }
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
            false => self.base.reading().map(|reading| BaseReading { odometry: self.wheels.apply(reading.odometry), ..reading }),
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
}

#[cfg(all(test, unix))]
mod tests {
    use std::collections::BTreeMap;
    use std::path::{Path, PathBuf};

    use super::*;
    use crate::base::create::mock::MockCreate;
    use crate::camera::mjpeg::mock::{MULTIPART, jpeg, part, serve};
    use crate::eventually;

    fn open(port: &str, source: &str) -> Result<Hardware, HardwareError> {
        let text = format!(
            "base = {{ driver = 'create', port = '{port}' }}
             camera = {{ source = '{source}', fov = 70, height = 0.5, pitch = 20, latency = 0.7 }}"
        );
        let mut files = BTreeMap::from([(PathBuf::from("robot.toml"), text.into_bytes())]);
        Hardware::open(&crate::robot_file::load(&mut files, Path::new("robot.toml")).unwrap())
    }

    #[test]
    fn senses_and_drives_through_a_port_and_a_socket() {
        let create = MockCreate::start();
        let address = serve(|_, client| {
            client.send(MULTIPART);
            client.repeat(&part(&jpeg(48)));
        });
        let mut hardware = open(&create.path, &address).unwrap();
        assert_eq!(hardware.model().camera.lens.size, (48, 16));
        eventually(|| {
            hardware.drive(Twist { speed: 0.2, turn: 0.0 });
            let senses = hardware.sense();
            assert!(senses.frame.iter().all(|frame| frame.exposed_at <= senses.time - 0.7));
            senses.frame.is_some() && senses.base.is_ok_and(|base| base.odometry.translation.x > 0.01)
        });
        hardware.brake().engage();
        assert!(hardware.sense().base.unwrap_err().contains("braked for good"));
    }

    #[test]
    fn both_failures_are_reported_together() {
        let message = open("/no/such/port", ".").err().unwrap().to_string();
        assert!(message.contains("/no/such/port") && message.contains("http://"), "{message}");
    }
}
