//! The first release's form of a loaded robot file, which could gain no field and no base. Each item here converts to or
//! from [`RobotDescription`].

use std::path::Path;

use docent_engine::perception::{CalibrationPrior, RobotModel};
use docent_engine::primitives::Chassis;
use docent_grammar::Diagnostic;
use docent_grammar::files::Files;

use crate::config::robot_file::{self, BaseDriver, CameraChoice, RobotDescription};
use crate::hardware::base::arduino::ArduinoSettings;
use crate::hardware::base::ros::RosSettings;
use crate::hardware::base::{Base, BaseError};
use crate::hardware::camera::{CameraError, CameraSource, Capture};
use crate::hardware::voice::VoiceChoice;
use crate::{Hardware, HardwareError};

#[deprecated(note = "use `config::robot_file::RobotDescription`")]
#[derive(Clone, Debug)]
pub struct RobotFile {
    pub model: RobotModel,
    pub base: BaseChoice,
    pub wheel_scale: f64,
    pub camera: CameraChoice,
    pub voice: Option<VoiceChoice>,
}

#[deprecated(note = "use `config::robot_file::BaseDriver`")]
#[derive(Clone, Debug, PartialEq)]
pub enum BaseChoice {
    Create { port: String },
    Arduino(ArduinoSettings),
    Ros(RosSettings),
    Er1 { address: String, password: Option<String> },
    Simulator,
}

#[deprecated(note = "use `config::robot_file::load`")]
pub fn load(files: &mut dyn Files, path: &Path) -> Result<RobotFile, Vec<Diagnostic>> {
    let RobotDescription { model, base, wheel_scale, camera, voice, .. } = robot_file::load(files, path)?;
    #[allow(unreachable_patterns, reason = "a base that is added later needs no change here")]
    let base = match base {
        BaseDriver::Create { port } => BaseChoice::Create { port },
        BaseDriver::Arduino(settings) => BaseChoice::Arduino(settings),
        BaseDriver::Ros(settings) => BaseChoice::Ros(settings),
        BaseDriver::Er1 { address, password } => BaseChoice::Er1 { address, password },
        BaseDriver::Simulator => BaseChoice::Simulator,
        _ => {
            return Err(vec![Diagnostic::file_error(
                &path.to_string_lossy(),
                "this program is older than that driver",
            )]);
        }
    };
    Ok(RobotFile { model, base, wheel_scale, camera, voice })
}

impl BaseChoice {
    pub fn open(&self) -> Option<Result<Box<dyn Base>, BaseError>> {
        self.driver().open()
    }

    fn driver(&self) -> BaseDriver {
        match self.clone() {
            Self::Create { port } => BaseDriver::Create { port },
            Self::Arduino(settings) => BaseDriver::Arduino(settings),
            Self::Ros(settings) => BaseDriver::Ros(settings),
            Self::Er1 { address, password } => BaseDriver::Er1 { address, password },
            Self::Simulator => BaseDriver::Simulator,
        }
    }
}

impl RobotFile {
    pub fn open_camera(&self) -> Result<(Box<dyn CameraSource>, Capture), CameraError> {
        self.description().open_camera()
    }

    pub fn model_for(&self, size: (u32, u32)) -> RobotModel {
        self.description().model_for(size)
    }

    fn description(&self) -> RobotDescription {
        let Self { model, base, wheel_scale, camera, voice } = self.clone();
        RobotDescription {
            deep: false,
            deep_weights: None,
            model,
            prior: CalibrationPrior::default(),
            chassis: Chassis::default(),
            base: base.driver(),
            wheel_scale,
            camera,
            voice,
        }
    }
}

impl Hardware {
    #[deprecated(note = "use `RobotDescription::open`")]
    #[doc(hidden)]
    pub fn open(file: &RobotFile) -> Result<Self, HardwareError> {
        file.description().open()
    }
}
