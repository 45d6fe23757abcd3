//! Lens calibrations as ROS (`camera_info` YAML) and OpenCV (`FileStorage` YAML or XML) write them.
//!
//! OpenCV leaves the keys' names to each program, so the usual ones are all known. Rectification and
//! projection matrices are left out: Docent works on the camera's raw pictures.

pub mod chessboard;
mod entries;
mod least_squares;
pub mod lens_fit;
pub mod mount_fit;
pub mod nudge;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;
use std::path::Path;

use docent_engine::primitives::{Distortion, Lens};
use docent_grammar::Diagnostic;
use docent_grammar::files::{Files, read_text};
use nalgebra::{Point2, Vector2};

use entries::Entries;

/// The widths and heights that a picture can be said to have, in pixels.
pub(crate) const PICTURE_SIDES: RangeInclusive<f64> = 16.0..=16384.0;
/// OpenCV's sample program can append every corner of every view.
const SIZE_LIMIT: usize = 2 * 1024 * 1024;

// Keys are compared in lower case and without underscores.
const MATRIX_KEYS: &[&str] = &["cameramatrix", "k", "mtx", "intrinsicmatrix", "intrinsic", "intrinsics"];
const DISTORTION_KEYS: &[&str] =
    &["distortioncoefficients", "distcoeffs", "distcoeff", "distcoefs", "distortioncoeffs", "distortion", "dist", "d"];

/// Loads the lens that a calibration file describes.
pub fn load(files: &mut dyn Files, path: &Path) -> Result<Lens, Diagnostic> {
    let source = read_text(files, path, SIZE_LIMIT)?;
    let entries = Entries::parse(&source)?;
    let Some(matrix) = entries.find(MATRIX_KEYS)? else {
        let error = entries.error("expected a `camera_matrix`, found none");
        return Err(error.hint("give the file that ROS or OpenCV wrote for one camera, or set `fov` in its place"));
    };
    let (focal, centre) = match matrix.numbers()?[..] {
        [fx, _, cx, 0.0, fy, cy, 0.0, 0.0, 1.0] if fx >= 1.0 && fy >= 1.0 => {
            (Vector2::new(fx, fy), Point2::new(cx, cy))
        }
        _ => {
            let error = matrix.error("expected a camera matrix of 9 numbers: fx, 0, cx, 0, fy, cy, 0, 0, 1");
            return Err(error.hint("it goes row by row, in pixels; all zeros mean that the camera is not calibrated"));
        }
    };
    let size = read_size(&entries)?;
    if !(0.0..f64::from(size.0)).contains(&centre.x) || !(0.0..f64::from(size.1)).contains(&centre.y) {
        let message =
            format!("the centre ({:.0}, {:.0}) is outside a {}x{} picture", centre.x, centre.y, size.0, size.1);
        return Err(matrix.error(message).hint("the size must be that of the pictures that were calibrated"));
    }
    Ok(Lens { size, focal, centre, distortion: read_distortion(&entries)? })
}

fn read_size(entries: &Entries<'_>) -> Result<(u32, u32), Diagnostic> {
    let sides = (entries.find(&["imagewidth", "width"])?, entries.find(&["imageheight", "height"])?);
    let (entry, numbers) = match (sides, entries.find(&["resolution", "imagesize", "cameraresolution"])?) {
        ((Some(width), Some(height)), _) => (width, [width.numbers()?, height.numbers()?].concat()),
        (_, Some(both)) => (both, both.numbers()?),
        _ => {
            let (width, height) = (entries.line("image_width", "W"), entries.line("image_height", "H"));
            let error = entries.error("the file does not say what size of picture was calibrated");
            return Err(error.hint(format!("add the lines `{width}` and `{height}`, with that size in pixels")));
        }
    };
    match numbers[..] {
        [width, height] if numbers.iter().all(|side| PICTURE_SIDES.contains(side) && side.fract() == 0.0) => {
            Ok((width as u32, height as u32))
        }
        _ => Err(entry.error(format!("expected a width and a height in pixels, found {numbers:?}"))),
    }
}

fn read_distortion(entries: &Entries<'_>) -> Result<Distortion, Diagnostic> {
    let Some(entry) = entries.find(DISTORTION_KEYS)? else {
        let none = entries.line("distortion_coefficients", "[0, 0, 0, 0, 0]");
        let error = entries.error("expected `distortion_coefficients`, found none");
        return Err(error.hint(format!("for a lens with no distortion, add the line `{none}`")));
    };
    let terms = entry.numbers()?;
    let is_fisheye = match says_fisheye(entries)? {
        Some(is_fisheye) => is_fisheye,
        None if terms.len() == 4 => {
            let [fisheye, plain] = ["equidistant", "plumb_bob"].map(|model| entries.line("distortion_model", model));
            let error = entry.error("4 coefficients are ambiguous: a fisheye's k1 to k4, or k1, k2, p1 and p2");
            return Err(error.hint(format!("add the line `{fisheye}` for a fisheye calibration, or else `{plain}`")));
        }
        None => false,
    };
    let used = if is_fisheye { 4 } else { 8 };
    if ![0, 4, 5, 8, 12, 14].contains(&terms.len()) {
        return Err(entry.error(format!("expected 4, 5 or 8 distortion coefficients, found {}", terms.len())));
    }
    if terms.iter().skip(used).any(|&term| term != 0.0) {
        let error = entry.error(format!("expected at most {used} coefficients for this model, found {}", terms.len()));
        return Err(error.hint("check `distortion_model`; thin-prism and tilted models are not supported"));
    }
    let term = |index: usize| terms.get(index).copied().unwrap_or(0.0);
    Ok(if is_fisheye {
        Distortion::Fisheye(std::array::from_fn(term))
    } else {
        Distortion::Radial(std::array::from_fn(term))
    })
}

/// Whether the lens is a fisheye, if the file says.
fn says_fisheye(entries: &Entries<'_>) -> Result<Option<bool>, Diagnostic> {
    // ROS's calibrator and Kalibr name the projection apart from the distortion, and "pinhole" there settles nothing.
    let names_fisheye = |word: String| ["fisheye", "equidistant", "kannala_brandt"].contains(&word.as_str());
    if entries.find(&["cameramodel", "modeltype", "lensmodel"])?.is_some_and(|entry| names_fisheye(entry.word())) {
        return Ok(Some(true));
    }
    let Some(entry) = entries.find(&["distortionmodel"])?.or(entries.find(&["fisheyemodel"])?) else {
        return Ok(None);
    };
    match entry.word().as_str() {
        "" => Ok(None),
        "equidistant" | "fisheye" | "kannala_brandt" | "1" | "true" => Ok(Some(true)),
        "plumb_bob" | "rational_polynomial" | "radtan" | "0" | "false" => Ok(Some(false)),
        other => {
            let known = ["plumb_bob", "rational_polynomial", "equidistant"];
            let error = entry.error(format!("the distortion model `{other}` is not supported"));
            Err(error.hint(format!("the models are {}", known.join(", "))).suggest(other, known))
        }
    }
}
