//! Opens the base and the camera that a robot file names.

use std::thread;

use crate::config::robot_file::{BaseDriver, RobotDescription};
use crate::hardware::Hardware;
use crate::hardware::base::BaseError;
use crate::hardware::camera::CameraError;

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

impl RobotDescription {
    /// Opens the base and the camera at once, and waits for the first report of each.
    pub fn open(&self) -> Result<Hardware, HardwareError> {
        if self.base == BaseDriver::Simulator {
            return Err(HardwareError::Simulated);
        }
        let opened = thread::scope(|scope| {
            let base = scope.spawn(|| self.base.open());
            let camera = self.open_camera();
            Some((base.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?, camera))
        });
        match opened.ok_or(HardwareError::Simulated)? {
            (Ok(base), Ok((camera, first))) => {
                let model = self.model_for(first.picture.size());
                Ok(Hardware::new(base, camera, model, self.camera.latency, self.wheel_scale))
            }
            (Err(base), Ok(_)) => Err(HardwareError::Base(base)),
            (Ok(_), Err(camera)) => Err(HardwareError::Camera(camera)),
            (Err(base), Err(camera)) => Err(HardwareError::Both(base, camera)),
        }
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::collections::BTreeMap;
    use std::path::{Path, PathBuf};

    use docent_engine::primitives::Twist;

    use super::*;
    use crate::hardware::base::create::mock::MockCreate;
    use crate::hardware::camera::mjpeg::mock::{MULTIPART, jpeg, part, serve};
    use crate::{Robot, eventually};

    fn open(port: &str, source: &str) -> Result<Hardware, HardwareError> {
        let text = format!(
            "base = {{ driver = 'create', port = '{port}' }}
             camera = {{ source = '{source}', fov = 70, height = 0.5, pitch = 20, latency = 0.7 }}"
        );
        let mut files = BTreeMap::from([(PathBuf::from("robot.toml"), text.into_bytes())]);
        crate::config::robot_file::load(&mut files, Path::new("robot.toml")).unwrap().open()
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
