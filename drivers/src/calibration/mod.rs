//! Lens calibrations as ROS, OpenCV, Kalibr and ORB-SLAM write them, and as programs save them in JSON or with NumPy.
//!
//! OpenCV leaves the keys' names to each program, so the usual ones are all known. Rectification and
//! projection matrices are left out: Docent works on the camera's raw pictures.

pub mod chessboard;
mod distortion;
mod entries;
mod least_squares;
pub mod lens_fit;
pub mod mount_fit;
pub mod nudge;
mod numpy;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;
use std::path::Path;

use docent_engine::primitives::Lens;
use docent_grammar::files::{Files, read_bytes, read_text};
use docent_grammar::{Diagnostic, Source};
use nalgebra::{Point2, Vector2};

use entries::{Entries, Entry};

/// The widths and heights that a picture can be said to have, in pixels.
pub(crate) const PICTURE_SIDES: RangeInclusive<f64> = 16.0..=16384.0;
/// OpenCV's sample program can append every corner of every view.
const SIZE_LIMIT: usize = 2 * 1024 * 1024;

/// A lens's centre is within this share of the picture's size from its middle.
const MOST_OFF_CENTRE: f64 = 0.2;
/// The sizes that an archive with none of its own may be for, if its centre is within the next share of just one's middle.
const USUAL_SIZES: [(u32, u32); 7] =
    [(320, 240), (640, 480), (800, 600), (1024, 768), (1280, 720), (1280, 960), (1920, 1080)];
const USUAL_OFF_CENTRE: f64 = 0.045;

// Keys are compared in lower case, without underscores, and without ORB-SLAM's `Camera.`.
const MATRIX_KEYS: &[&str] = &["cameramatrix", "k", "mtx", "intrinsicmatrix", "intrinsic", "intrinsics", "cammatrix"];

/// Loads the lens that a calibration file describes.
pub fn load(files: &mut dyn Files, path: &Path) -> Result<Lens, Diagnostic> {
    let (bytes, name) = (read_bytes(files, path, SIZE_LIMIT)?, path.to_string_lossy());
    let is_archive = bytes.starts_with(numpy::SIGNATURE);
    let source = match is_archive {
        true => Source::new(&name, &numpy::as_yaml(&bytes).map_err(|why| Diagnostic::file_error(&name, why))?),
        false => read_text(files, path, SIZE_LIMIT)?,
    };
    let entries = Entries::parse(&source, is_archive, &[MATRIX_KEYS, &["fx"]].concat())?;
    let distortion = distortion::read(&entries);
    let (matrix, focal, centre) = read_matrix(&entries).map_err(|error| match &distortion {
        // Another model has other intrinsics.
        Err(model) if model.message.contains("camera model") => model.clone(),
        _ => error,
    })?;
    let off_centre = |(width, height): (u32, u32)| {
        centre.coords.component_div(&Vector2::new(width, height).cast()).add_scalar(-0.5).amax()
    };
    let usual: Vec<_> =
        USUAL_SIZES.into_iter().filter(|&size| is_archive && off_centre(size) < USUAL_OFF_CENTRE).collect();
    let size = match (read_size(&entries), &usual[..]) {
        (Err(error), &[(width, height)]) if error.span.is_none() => {
            tracing::warn!(
                "{name} gives no picture size, so {width}x{height} is taken from its centre; save `image_size=(W, H)` with it"
            );
            (width, height)
        }
        (size, _) => size?,
    };
    if off_centre(size) > MOST_OFF_CENTRE {
        let place = if off_centre(size) >= 0.5 { "outside" } else { "far from the middle of" };
        let message =
            format!("the centre ({:.0}, {:.0}) is {place} a {}x{} picture", centre.x, centre.y, size.0, size.1);
        return Err(matrix
            .error(message)
            .hint("the size must be the width and height of the pictures that were calibrated"));
    }
    Ok(Lens { size, focal, centre, distortion: distortion? })
}

/// The entry that gives them, the focal lengths, and the centre.
fn read_matrix<'a>(entries: &'a Entries<'a>) -> Result<(&'a Entry<'a>, Vector2<f64>, Point2<f64>), Diagnostic> {
    let (entry, numbers) = match (entries.find(MATRIX_KEYS)?, entries.find(&["fx"])?) {
        (Some(matrix), _) => (matrix, matrix.numbers()?),
        (None, Some(first)) => {
            let number = |keys: &[&str]| {
                entries.find(keys)?.ok_or_else(|| first.error(format!("there is `fx`, but no `{}`", keys[0])))?.number()
            };
            (first, vec![first.number()?, number(&["fy"])?, number(&["cx", "ppx"])?, number(&["cy", "ppy"])?])
        }
        (None, None) => {
            let error = entries.error("expected a `camera_matrix`, found none");
            let hint = "give a file from ROS, OpenCV, Kalibr or ORB-SLAM, or JSON or .npz with `camera_matrix` and `dist_coeffs`; or set `fov` in its place";
            return Err(error.hint(hint));
        }
    };
    match numbers[..] {
        [fx, skew, ..] if numbers.len() == 9 && fx >= 1.0 && skew.abs() > 0.01 * fx => Err(entry
            .error(format!("the matrix has a skew of {skew}, which no model here has"))
            .hint("its second number must be 0")),
        [fx, _, cx, 0.0, fy, cy, 0.0, 0.0, 1.0] | [fx, fy, cx, cy] if fx >= 1.0 && fy >= 1.0 => {
            Ok((entry, Vector2::new(fx, fy), Point2::new(cx, cy)))
        }
        _ => {
            let error = entry.error("expected a camera matrix of 9 numbers: fx, 0, cx, 0, fy, cy, 0, 0, 1");
            Err(error.hint("it goes row by row, in pixels; all zeros mean that the camera is not calibrated"))
        }
    }
}

fn read_size(entries: &Entries<'_>) -> Result<(u32, u32), Diagnostic> {
    let sides = (entries.find(&["imagewidth", "width", "w"])?, entries.find(&["imageheight", "height", "h"])?);
    let (entry, numbers) = match (
        sides,
        entries.find(&["resolution", "imagesize", "cameraresolution", "imgsize", "framesize", "size", "dim"])?,
    ) {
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
