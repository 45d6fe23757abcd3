//! A robot file's `[vision]` section.

use std::path::{Path, PathBuf};

use docent_engine::perception::{BodyMask, FloorMethod, FloorNetwork, VisionSettings};
use docent_engine::primitives::Picture;
use docent_engine::primitives::picture::MAX_BYTES;
use docent_grammar::files::{Files, path_beside, read_bytes};

use super::section::Section;
use crate::weights::from_home;

const METHODS: [&str; 2] = ["network", "lowest_edge"];
/// Far larger than any model that a small computer could run ten times a second.
const MODEL_SIZE_LIMIT: usize = 256 << 20;

pub(super) fn read(section: &mut Section<'_>, files: &mut dyn Files, robot_path: &Path) -> VisionSettings {
    let model =
        load(section, "model", (files, robot_path, MODEL_SIZE_LIMIT), |bytes| Ok(FloorNetwork::from_onnx(bytes)?));
    let body = load(section, "mask", (files, robot_path, MAX_BYTES), |bytes| {
        Ok(BodyMask::from_picture(&Picture::decode_photograph(&bytes)?)?)
    });
    let method = section.text("floor").unwrap_or(METHODS[0]);
    let floor = match method.to_lowercase().as_str() {
        "network" => model.map_or_else(FloorMethod::default, FloorMethod::Network),
        "lowest_edge" => {
            if section.has("model") {
                let error = section.error_at("model", "the lowest-edge method uses no model".to_owned());
                section.report(error.hint("remove `model`, or say `floor = \"network\"`"));
            }
            FloorMethod::LowestEdge
        }
        _ => {
            let error = section.error_at("floor", format!("there is no floor method called `{method}`"));
            section.report(error.hint(format!("the methods are {}", METHODS.join(", "))).suggest(method, METHODS));
            FloorMethod::LowestEdge
        }
    };
    VisionSettings { floor, body: body.unwrap_or_default() }
}

/// The folder of the deep model's weights. They are not read here, since a replay has no need of them.
pub(super) fn deep_weights(section: &mut Section<'_>, robot_path: &Path) -> Option<PathBuf> {
    let folder = section.text("deep_weights")?;
    if folder.is_empty() {
        let error = section.error_at("deep_weights", "`deep_weights` names no folder".to_owned());
        section.report(error.hint("say `deep = true` in its place, and the weights will be fetched"));
    }
    Some(if Path::new(folder).starts_with("~") {
        from_home(Path::new(folder))
    } else {
        path_beside(robot_path, folder)
    })
}

/// What is made of the file that a key names. Whatever goes wrong is reported at the key's line.
fn load<T>(
    section: &mut Section<'_>,
    key: &'static str,
    (files, robot_path, limit): (&mut dyn Files, &Path, usize),
    make: impl FnOnce(Vec<u8>) -> Result<T, Box<dyn std::error::Error>>,
) -> Option<T> {
    let path = path_beside(robot_path, section.text(key)?);
    let error = |message: String| section.error_at(key, format!("{}: {message}", path.display()));
    let made = match read_bytes(files, &path, limit) {
        Ok(bytes) => make(bytes).map_err(|reason| error(reason.to_string())),
        Err(unread) => Err(error(unread.message).hint("the path starts from the robot file's folder")),
    };
    made.map_err(|error| section.report(error)).ok()
}
