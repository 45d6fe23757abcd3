//! A Nav2 filter mask: a map whose values mark where to keep out, or how fast to go.

use std::path::Path;

use nalgebra::Isometry2;

use super::{pixels, read_parts};
use crate::Diagnostic;
use crate::files::{Files, read_text};
use crate::limits::MAX_PLAN_YAML_BYTES;
use crate::report::Report;

/// A map's values, as Nav2's filters read them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mask {
    /// Where the grid's bottom-left corner lies in the world.
    pub origin: Isometry2<f64>,
    /// The side of a cell.
    pub resolution: f64,
    /// Cells in a row.
    pub width: usize,
    /// From 0 to 100, row after row from the bottom up. What is unknown is 0, to which no filter applies.
    pub values: Vec<u8>,
}

/// Reads the mask whose YAML file is at `path`. There is one if and only if no diagnostic is an error.
pub fn load_mask(files: &mut dyn Files, path: &Path) -> (Option<Mask>, Vec<Diagnostic>) {
    let mut report = Report::default();
    let source = match read_text(files, path, MAX_PLAN_YAML_BYTES) {
        Ok(source) => source,
        Err(error) => return (None, vec![error]),
    };
    let mask = read_parts(files, path, &source, &mut report).map(|(settings, image)| Mask {
        origin: settings.origin,
        resolution: settings.resolution,
        width: image.width() as usize,
        values: pixels::values(&image, &settings),
    });
    (mask, report.finish(&source))
}
