//! A real robot: a base and a camera, on one clock.

use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use docent_engine::robot::{Frame, RobotModel, Senses, Twist};

use crate::Robot;
use crate::base::{self, Base, BaseError, Brake};
use crate::camera::{self, CameraError, CameraSource, Capture};
use crate::robot_file::{BaseChoice, RobotFile};

/// The guard must go on running when no pictures come.
const LONGEST_TICK: Duration = Duration::from_millis(50);

/// A base and a camera that have both answered. Dropping it stops the wheels.
pub struct Hardware {
    // First, so that the wheels stop before anything else is dropped.
    base: Box<dyn Base>,
    camera: Box<dyn CameraSource>,
    model: RobotModel,
    latency: f64,
    began: Instant,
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
        let open_base = match &file.base {
            BaseChoice::Create { port } => || base::Create::open(port).map(|base| Box::new(base) as Box<dyn Base>),
            BaseChoice::Simulator => return Err(HardwareError::Simulated),
        };
        let opened = thread::scope(|scope| {
            let base = scope.spawn(open_base);
            let camera = camera::open(file.camera.source.as_deref().unwrap_or_default());
            (base.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), camera)
        });
        match opened {
            (Ok(base), Ok((camera, first))) => {
                let model = file.model_for(first.picture.size());
                Ok(Self { base, camera, model, latency: file.camera.latency, began: Instant::now() })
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
        Frame { exposed_at: arrived - self.latency, pan: 0.0, picture: Arc::new(capture.picture) }
    }
}

impl Robot for Hardware {
    fn sense(&mut self) -> Senses {
        let frame = self.camera.capture(LONGEST_TICK).map(|capture| self.frame_of(capture));
        Senses {
            time: self.began.elapsed().as_secs_f64(),
            base: self.base.reading(),
            frame,
            camera_trouble: self.camera.trouble(),
        }
    }

    fn drive(&mut self, twist: Twist) {
        self.base.drive(twist);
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
    }

    #[test]
    fn both_failures_are_reported_together() {
        let message = open("/no/such/port", ".").err().unwrap().to_string();
        assert!(message.contains("/no/such/port") && message.contains("http://"), "{message}");
    }
}
