//! Reads a ROS map_server map: a YAML file of settings, and the image that it names.
//!
//! Where ROS 1 and Nav2 read a file differently, the reading that leaves less floor to drive on is taken.

mod mask;
mod pixels;
mod settings;
mod yaml;

use std::path::Path;

use image::GrayAlphaImage;

pub use self::mask::{Mask, load_mask};
use self::settings::Settings;
use crate::files::{Files, path_beside, read_bytes, read_text};
use crate::limits::{MAX_EXTENT_AREA, MAX_PLAN_IMAGE_BYTES, MAX_PLAN_YAML_BYTES};
use crate::report::Report;
use crate::{Diagnostic, FloorPlan, Source};

/// Reads the map whose YAML file is at `path`. There is a plan if and only if no diagnostic is an error.
pub fn load_floor_plan(files: &mut dyn Files, path: &Path) -> (Option<FloorPlan>, Vec<Diagnostic>) {
    let mut report = Report::default();
    match read_text(files, path, MAX_PLAN_YAML_BYTES) {
        Ok(source) => (read_plan(files, path, &source, &mut report), report.finish(&source)),
        Err(error) => (None, vec![error]),
    }
}

pub(crate) fn read_plan(files: &mut dyn Files, path: &Path, source: &Source, report: &mut Report) -> Option<FloorPlan> {
    let (settings, image) = read_parts(files, path, source, report)?;
    let (width, height) = (image.width() as usize, image.height() as usize);
    let cells = pixels::classify(&image, &settings, source, report);
    Some(FloorPlan { origin: settings.origin, resolution: settings.resolution, width, height, cells })
}

fn read_parts(
    files: &mut dyn Files,
    path: &Path,
    source: &Source,
    report: &mut Report,
) -> Option<(Settings, GrayAlphaImage)> {
    let entries = report.keep(yaml::read_entries(source))?;
    let settings = Settings::read(source, &entries, report)?;
    let at_image = |problem: String| {
        Diagnostic::error(
            source,
            settings.image_span.clone(),
            format!("cannot use the image {}: {problem}", settings.image),
        )
        .hint("`image` is a PGM, PNG or BMP file, by its path from the folder of this file")
    };
    let bytes = read_image(files, path, source, &settings, report).map_err(|error| at_image(error.message));
    let image = report.keep(bytes.and_then(|bytes| pixels::decode(&bytes).map_err(at_image)))?;
    let (width, height) = (image.width() as usize, image.height() as usize);
    let (wide, high) = (width as f64 * settings.resolution, height as f64 * settings.resolution);
    if wide * high > MAX_EXTENT_AREA {
        let message =
            format!("the plan is {wide:.0} m by {high:.0} m, over the limit of {MAX_EXTENT_AREA} square metres");
        let hint = "`resolution` is in metres a pixel; if it is right, crop the image";
        report.add(Diagnostic::error(source, settings.image_span, message).hint(hint));
        return None;
    }
    Some((settings, image))
}

/// Map savers write the image's full path, which is wrong once the pair is copied to another computer.
fn read_image(
    files: &mut dyn Files,
    path: &Path,
    source: &Source,
    settings: &Settings,
    report: &mut Report,
) -> Result<Vec<u8>, Diagnostic> {
    let named = path_beside(path, &settings.image);
    read_bytes(files, &named, MAX_PLAN_IMAGE_BYTES).or_else(|error| {
        let beside = path.with_file_name(named.file_name().unwrap_or_default());
        if beside == named {
            return Err(error);
        }
        let bytes = read_bytes(files, &beside, MAX_PLAN_IMAGE_BYTES).map_err(|_| error.clone())?;
        let message = format!("using {} in place of this image: {}", beside.display(), error.message);
        report
            .add(Diagnostic::warning(source, settings.image_span.clone(), message).hint("give the file's name alone"));
        Ok(bytes)
    })
}
