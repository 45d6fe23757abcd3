//! The robot file: which base and camera a robot has, and where the camera is mounted.
//!
//! People type metres, degrees and seconds; what is loaded is in metres, radians and seconds.
//! Loading opens no port and no camera, so the file also serves for looking at saved pictures.

mod base;
mod chassis;
mod lens;
mod section;
#[cfg(test)]
mod tests;
mod vision;

use std::path::{Path, PathBuf};

use docent_engine::perception::{CalibrationPrior, MountSource, RobotModel, WheelSource};
use docent_engine::primitives::{Body, Camera, Chassis, Mount};
use docent_grammar::Diagnostic;
use docent_grammar::files::{Files, read_text};

use crate::config::toml_file;
use crate::hardware::camera::{self, CameraError, CameraSource, Capture};
use crate::hardware::voice::VoiceChoice;
pub use base::BaseDriver;
use section::{Quantity, Section};

/// A robot file is a dozen lines.
const SIZE_LIMIT: usize = 64 * 1024;

const MAX_SPEED: Quantity = Quantity { key: "max_speed", unit: "metres a second", least: 0.03, most: 2.0, usual: 0.5 };
const MAX_TURN: Quantity =
    Quantity { key: "max_turn", unit: "degrees a second", least: 10.0, most: 360.0, usual: 90.0 };
const WHEEL_SCALE: Quantity = Quantity { key: "wheel_scale", unit: "times", least: 0.5, most: 2.0, usual: 1.0 };
const TRACK_SCALE: Quantity = Quantity { key: "track_scale", unit: "times", least: 0.5, most: 2.0, usual: 1.0 };
const HEIGHT: Quantity = Quantity { key: "height", unit: "metres", least: 0.02, most: 3.0, usual: 0.55 };
const PITCH: Quantity = Quantity { key: "pitch", unit: "degrees", least: -30.0, most: 80.0, usual: 20.0 };
const FORWARD: Quantity = Quantity { key: "forward", unit: "metres", least: -1.0, most: 1.0, usual: 0.0 };
const YAW: Quantity = Quantity { key: "yaw", unit: "degrees", least: -90.0, most: 90.0, usual: 0.0 };
const ROLL: Quantity = Quantity { key: "roll", unit: "degrees", least: -360.0, most: 360.0, usual: 0.0 };
const PAN: Quantity = Quantity { key: "pan", unit: "degrees", least: 0.0, most: 180.0, usual: 0.0 };
const LATENCY: Quantity = Quantity { key: "latency", unit: "seconds", least: 0.0, most: 1.5, usual: 0.1 };

/// A loaded robot file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RobotDescription {
    /// What the engine is told. Once the pictures' size is known, prefer [`RobotDescription::model_for`].
    pub model: RobotModel,
    /// What the file states and leaves out, for [`Engine::with_prior`](docent_engine::Engine::with_prior).
    pub prior: CalibrationPrior,
    /// Its height and outline, for [`Engine::with_chassis`](docent_engine::Engine::with_chassis).
    pub chassis: Chassis,
    /// What turns the wheels.
    pub base: BaseDriver,
    /// How far the wheels really go for each metre that the base reports.
    pub wheel_scale: f64,
    /// Where pictures come from.
    pub camera: CameraChoice,
    /// What speaks and plays, if the file says.
    pub voice: Option<VoiceChoice>,
    /// Whether the deep model is to be used.
    pub deep: bool,
    /// The folder of its weights, if they are not to be fetched.
    pub deep_weights: Option<PathBuf>,
}

/// Where pictures come from.
#[derive(Clone, Debug, PartialEq)]
pub struct CameraChoice {
    /// The address as typed, which may hold a password. Only the simulator goes without.
    pub source: Option<String>,
    /// From a picture's exposure to the arrival of its first byte.
    pub latency: f64,
    /// The horizontal field of view, if that is all that is known of the lens, so that any shape of picture fits.
    pub unsized_field_of_view: Option<f64>,
}

impl RobotDescription {
    /// Opens the camera, and waits for its first picture.
    pub fn open_camera(&self) -> Result<(Box<dyn CameraSource>, Capture), CameraError> {
        let calibrated = self.camera.unsized_field_of_view.is_none().then_some(self.model.camera.lens.size);
        camera::open_sized(self.camera.source.as_deref().unwrap_or_default(), calibrated)
    }

    /// The model for pictures of this size. A lens that was given with a size of its own stays as it is.
    pub fn model_for(&self, size: (u32, u32)) -> RobotModel {
        let mut model = self.model.clone();
        if self.camera.unsized_field_of_view.is_some() {
            model.camera.lens = lens::resized(&model.camera.lens, size);
        }
        model
    }
}

/// Loads a robot file and the calibration that it names, or reports everything that is wrong with them.
pub fn load(files: &mut dyn Files, path: &Path) -> Result<RobotDescription, Vec<Diagnostic>> {
    let source = read_text(files, path, SIZE_LIMIT).map_err(|error| vec![error])?;
    let (table, syntax_errors) = toml_file::parse(&source);
    let mut top = Section::top(&source, &table);
    let (mut base_section, mut camera_section) = (top.section("base"), top.section("camera"));

    let height = camera_section.required_number(&HEIGHT);
    let (chassis, radius) = chassis::read(&mut base_section, if camera_section.has("height") { height } else { 0.0 });
    let body = Body {
        radius,
        max_speed: base_section.number_or_usual(&MAX_SPEED),
        max_turn: base_section.number_or_usual(&MAX_TURN).to_radians(),
        max_pan: camera_section.number_or_usual(&PAN).to_radians(),
    };
    let (base, wheels) = base::read(&mut base_section, body.max_pan > 0.0).unzip();
    let stated_scale = base_section.number_or_usual(&WHEEL_SCALE);
    let wheel_scale = if wheels == Some(WheelSource::Uncounted) { 1.0 } else { stated_scale };
    if body.max_pan > 0.0
        && !matches!(base, None | Some(BaseDriver::Arduino(_) | BaseDriver::Waveshare(_) | BaseDriver::Simulator))
    {
        let error = camera_section.error_at("pan", "this base has no pan head".to_owned());
        camera_section.report(error.hint("remove `pan`, and the robot will turn to look"));
    }
    if !matches!(base, None | Some(BaseDriver::Simulator)) {
        camera_section.require("source", "source = \"http://192.168.1.20:8080/stream\"");
    }
    let lens = lens::read(&mut camera_section, files, path);
    let mount = Mount {
        height,
        pitch: camera_section.number_or_usual(&PITCH).to_radians(),
        forward: camera_section.number_or_usual(&FORWARD),
        yaw: camera_section.number_or_usual(&YAW).to_radians(),
    };
    let camera = CameraChoice {
        source: camera_section.text("source").map(str::to_owned),
        latency: camera_section.number_or_usual(&LATENCY),
        unsized_field_of_view: lens.as_ref().and_then(|stated| stated.unsized_field_of_view),
    };
    let mut prior = CalibrationPrior::default();
    prior.mount = if camera_section.has("pitch") { MountSource::Stated } else { MountSource::Unknown };
    prior.roll = camera_section.number_or_usual(&ROLL).to_radians();
    prior.wheels = wheels.unwrap_or_default();
    prior.latency = camera.latency;
    prior.track_scale = base_section.number_or_usual(&TRACK_SCALE);

    let mut vision_section = top.section("vision");
    let vision = vision::read(&mut vision_section, files, path);
    let deep_weights = vision::deep_weights(&mut vision_section, path);
    let deep = vision_section.flag("deep").unwrap_or(deep_weights.is_some());

    let mut voice_section = top.section("voice");
    let voice = Some(read_voice(&mut voice_section)).filter(|_| top.has("voice"));

    let errors = section::errors_of([top, base_section, camera_section, vision_section, voice_section], syntax_errors);
    match (base, lens) {
        (Some(base), Some(stated)) if errors.is_empty() => {
            let model = RobotModel { body, camera: Camera { lens: stated.lens, mount }, vision };
            prior.lens = stated.source;
            Ok(RobotDescription { model, prior, chassis, base, wheel_scale, camera, voice, deep, deep_weights })
        }
        _ => Err(errors),
    }
}

fn read_voice(section: &mut Section<'_>) -> VoiceChoice {
    let usual = VoiceChoice::default();
    let mut named = |key| section.words(key).map(|command| Vec::from_iter((!command.is_empty()).then_some(command)));
    VoiceChoice {
        speakers: named("command").unwrap_or(usual.speakers),
        players: named("player").unwrap_or(usual.players),
    }
}
