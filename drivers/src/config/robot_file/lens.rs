//! The part of a robot file's `[camera]` section that describes the lens.

use std::path::Path;

use docent_engine::perception::{LensSource, SimpleLens};
use docent_engine::primitives::Lens;
use docent_grammar::Diagnostic;
use docent_grammar::files::Files;

use super::section::{Quantity, Section};
use crate::calibration;

/// Stands in for the size of pictures that have not been seen yet.
const USUAL_RESOLUTION: (u32, u32) = (640, 480);

const FOV: Quantity = Quantity { key: "fov", unit: "degrees", least: 10.0, most: 220.0, usual: 75.0 };
const DISTORTION: Quantity =
    Quantity { key: "distortion", unit: "shares of a fisheye's", least: -0.5, most: 1.5, usual: 0.0 };
const CENTRE_X: Quantity = Quantity { key: "centre_x", unit: "picture widths", least: 0.3, most: 0.7, usual: 0.5 };
const CENTRE_Y: Quantity = Quantity { key: "centre_y", unit: "picture heights", least: 0.3, most: 0.7, usual: 0.5 };

pub(super) struct StatedLens {
    pub lens: Lens,
    pub source: LensSource,
    /// Its field of view, if it has no size of its own.
    pub unsized_field_of_view: Option<f64>,
}

/// `None` if the calibration that the file names cannot be read.
pub(super) fn read(section: &mut Section<'_>, files: &mut dyn Files, robot_path: &Path) -> Option<StatedLens> {
    let mut simple = SimpleLens::new(section.number_or_usual(&FOV).to_radians());
    simple.distortion = section.number(&DISTORTION).unwrap_or(simple.distortion);
    simple.centre = [CENTRE_X, CENTRE_Y].map(|quantity| section.number_or_usual(&quantity));
    let resolution = section.size("resolution");
    let name = section.text("calibration");
    if !section.has("calibration") {
        if simple.distortion < 0.5 && simple.field_of_view.to_degrees() > 170.0 {
            let error = section.error_at("distortion", "only a fisheye is wider than 170 degrees".to_owned());
            section.report(error.hint("remove `distortion`, and Docent will measure it"));
        }
        let source = match (section.has("fov"), section.has("distortion")) {
            (true, true) => LensSource::Measured(simple.distortion),
            (true, false) => LensSource::FieldOfView,
            (false, _) => LensSource::Unknown,
        };
        let lens = simple.sized(resolution.unwrap_or(USUAL_RESOLUTION));
        return Some(StatedLens {
            lens,
            source,
            unsized_field_of_view: resolution.is_none().then_some(simple.field_of_view),
        });
    }
    for key in ["fov", "distortion", "centre_x", "centre_y", "resolution"] {
        if section.has(key) {
            let error = section.error_at(key, format!("`{key}` and `calibration` both describe the lens"));
            section.report(error.hint(format!("remove `{key}`: the calibration gives it")));
        }
    }
    let path = robot_path.parent().unwrap_or(Path::new("")).join(name?);
    let placed = |error: Diagnostic| {
        // A file that cannot be read has no line to show, so show the line that names it.
        if error.source.text.is_empty() {
            let error = section.error_at("calibration", format!("{}: {}", error.source.name, error.message));
            section.report(error.hint("the path starts from the robot file's folder"));
        } else {
            section.report(error);
        }
    };
    let lens = calibration::load(files, &path).map_err(placed).ok()?;
    Some(StatedLens { lens, source: LensSource::Calibrated, unsized_field_of_view: None })
}

/// A lens that was given with no size, for pictures of this one. Its field of view stays that across their width.
pub(super) fn resized(lens: &Lens, size: (u32, u32)) -> Lens {
    let scaled = lens.scaled_to(size);
    Lens { focal: nalgebra::Vector2::repeat(scaled.focal.x), ..scaled }
}
