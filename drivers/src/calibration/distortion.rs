//! The distortion model that a calibration file states, and its coefficients.

use docent_engine::primitives::Distortion;
use docent_grammar::Diagnostic;

use super::entries::{Entries, Entry};

const KEYS: &[&str] = &[
    "distortioncoefficients",
    "distcoeffs",
    "distcoeff",
    "distcoefs",
    "distortioncoeffs",
    "distortion",
    "dist",
    "d",
    "coeffs",
];
/// Files that give each coefficient a key of its own, in OpenCV's orders.
const RADIAL_KEYS: [&str; 8] = ["k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"];
const FISHEYE_KEYS: [&str; 8] = ["k1", "k2", "k3", "k4", "p1", "p2", "k5", "k6"];

#[derive(Clone, Copy, PartialEq)]
enum Model {
    Fisheye,
    /// With at most so many coefficients.
    Radial(usize),
}

pub(super) fn read(entries: &Entries<'_>) -> Result<Distortion, Diagnostic> {
    let model = stated_model(entries)?;
    let (entry, terms) = match (entries.find(KEYS)?, entries.find(&["k1"])?) {
        (Some(entry), _) => (entry, entry.numbers()?),
        (None, Some(first)) => {
            (first, apart(entries, if model == Some(Model::Fisheye) { FISHEYE_KEYS } else { RADIAL_KEYS })?)
        }
        (None, None) if model == Some(Model::Radial(0)) => return Ok(Distortion::Radial([0.0; 8])),
        (None, None) => {
            let none = entries.line("distortion_coefficients", "[0, 0, 0, 0, 0]");
            let error = entries.error("expected `distortion_coefficients`, found none");
            return Err(error.hint(format!("for a lens with no distortion, add the line `{none}`")));
        }
    };
    let has_fisheye_keys = entries.find(&["k4"])?.is_some() && entries.find(&["p1"])?.is_none();
    if model.is_none() && (terms.len() == 4 || has_fisheye_keys) {
        let [fisheye, plain] = ["equidistant", "plumb_bob"].map(|model| entries.line("distortion_model", model));
        let error = entry.error("4 coefficients are ambiguous: a fisheye's k1 to k4, or k1, k2, p1 and p2");
        return Err(error.hint(format!("add the line `{fisheye}` for a fisheye calibration, or else `{plain}`")));
    }
    let used = match model {
        Some(Model::Fisheye) => 4,
        Some(Model::Radial(most)) => most,
        None => 8,
    };
    if ![0, 4, 5, 8, 12, 14].contains(&terms.len()) {
        return Err(entry.error(format!("expected 4, 5 or 8 distortion coefficients, found {}", terms.len())));
    }
    if let Some(last) = terms.iter().rposition(|&term| term != 0.0).filter(|&last| last >= used) {
        let error = entry.error(format!("expected at most {used} coefficients for this model, found {}", last + 1));
        return Err(error.hint(
            "check `distortion_model`: 8 need `rational_polynomial`; thin-prism and tilted models are not supported",
        ));
    }
    let term = |index: usize| terms.get(index).copied().unwrap_or(0.0);
    Ok(match model {
        Some(Model::Fisheye) => Distortion::Fisheye(std::array::from_fn(term)),
        _ => Distortion::Radial(std::array::from_fn(term)),
    })
}

fn apart(entries: &Entries<'_>, keys: [&str; 8]) -> Result<Vec<f64>, Diagnostic> {
    keys.iter().map(|key| entries.find(&[key])?.map_or(Ok(0.0), Entry::number)).collect()
}

fn stated_model(entries: &Entries<'_>) -> Result<Option<Model>, Diagnostic> {
    // ROS's calibrator, Kalibr and ORB-SLAM name the projection apart from the distortion, and "pinhole" settles nothing.
    if let Some(entry) = entries.find(&["cameramodel", "modeltype", "lensmodel", "type", "model"])? {
        match entry.word().as_str() {
            "fisheye" | "equidistant" | "kannala_brandt" | "kannalabrandt8" | "opencv_fisheye" => {
                return Ok(Some(Model::Fisheye));
            }
            "rectified" => return Ok(Some(Model::Radial(0))),
            other @ ("omni" | "ds" | "eucm" | "mei" | "scaramuzza" | "equirectangular") => {
                let error = entry.error(format!("the camera model `{other}` is not supported"));
                return Err(error.hint("calibrate it again as `pinhole-radtan`, or for a fisheye as `pinhole-equi`"));
            }
            _ => {}
        }
    }
    let Some(entry) = entries.find(&["distortionmodel"])?.or(entries.find(&["fisheyemodel"])?) else {
        return Ok(None);
    };
    match entry.word().as_str() {
        "" => Ok(None),
        "equidistant" | "equi" | "fisheye" | "kannala_brandt" | "1" | "true" => Ok(Some(Model::Fisheye)),
        "plumb_bob" | "radtan" | "radial-tangential" => Ok(Some(Model::Radial(5))),
        "rational_polynomial" | "0" | "false" => Ok(Some(Model::Radial(8))),
        "none" => Ok(Some(Model::Radial(0))),
        other => {
            let known = ["plumb_bob", "rational_polynomial", "equidistant"];
            let error = entry.error(format!("the distortion model `{other}` is not supported"));
            Err(error.hint(format!("the models are {}", known.join(", "))).suggest(other, known))
        }
    }
}
