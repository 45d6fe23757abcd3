//! Where a robot was, from a log of its odometry and sightings.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use docent_drivers::recording::log::Log;
use docent_engine::Localiser;
use docent_engine::localisation::{Estimate, sightings};
use docent_engine::primitives::geometry::Pose;
use docent_grammar::{Diagnostic, load_world};
use serde::Serialize;

use super::Arguments;
use crate::system::disk::Disk;
use crate::system::failure::Failure;

/// After this many bad lines the rest are only counted.
pub const MOST_REPORTED: usize = 20;

/// One line of `--json`.
#[derive(Clone, Copy, Serialize)]
pub struct Record {
    t: f64,
    x: f64,
    y: f64,
    heading: f64,
    certainty: &'static str,
    /// Null until there is any pose.
    spread: f64,
}

pub fn run(arguments: &Arguments, world: &Path) -> Result<(), Failure> {
    let (loaded, name) = (load_world(&mut Disk, world), arguments.log.display().to_string());
    let world = loaded.world.ok_or(loaded.diagnostics)?;
    let file = File::open(&arguments.log)
        .map_err(|error| Diagnostic::file_error(&name, format!("cannot read the file: {error}")))?;
    let (mut localiser, mut out) = (Localiser::new(world.clone()), BufWriter::new(io::stdout().lock()));
    let (mut last, mut bad_lines) = (None::<Record>, 0);
    for entry in Log::new(file, &world) {
        let entry = match entry {
            Ok(entry) => entry,
            Err(error) => {
                bad_lines += 1;
                if bad_lines <= MOST_REPORTED {
                    eprintln!("error: {name}:{error}");
                }
                continue;
            }
        };
        if let Some((landmark, bearing, range)) = entry.sighting {
            localiser.see(entry.time, sightings::named(landmark, bearing, range));
        }
        let Some(odometry) = entry.odometry else { continue };
        let record = Record::new(entry.time, odometry, &localiser.drive(entry.time, odometry));
        let has_changed = last.replace(record).is_none_or(|last| last.certainty != record.certainty);
        let printed = match (arguments.json, has_changed) {
            (true, _) => serde_json::to_writer(&mut out, &record).map_err(io::Error::from).and_then(|()| writeln!(out)),
            (false, true) => writeln!(out, "{}", record.summary()),
            (false, false) => Ok(()),
        };
        if printed.is_err() {
            // Whoever was reading, as `head` does, has seen enough.
            return Ok(());
        }
    }
    if let Some(last) = last.filter(|_| !arguments.json) {
        let _ = writeln!(out, "{}, at the end", last.summary());
    }
    match (bad_lines, last) {
        (0, Some(_)) => Ok(()),
        (0, None) => Err(Diagnostic::file_error(&name, "the log has no odometry").into()),
        _ => Err(Failure::Usage(format!("{bad_lines} of the lines in {name} could not be used"))),
    }
}

/// To three decimals, which is finer than anything here is known.
pub fn rounded(value: f64) -> f64 {
    (value * 1000.0).round() / 1000.0
}

impl Record {
    /// Until there is any pose, the odometry stands in for it.
    pub fn new(t: f64, odometry: Pose, estimate: &Estimate) -> Self {
        let pose = estimate.pose.unwrap_or(odometry);
        Self {
            t,
            x: rounded(pose.translation.x),
            y: rounded(pose.translation.y),
            heading: rounded(pose.rotation.angle().to_degrees()),
            certainty: estimate.certainty.name(),
            spread: rounded(estimate.spread),
        }
    }

    fn summary(&self) -> String {
        let Self { t, x, y, heading, certainty, spread } = self;
        match spread.is_finite() {
            true => {
                format!("{t:8.1} s  {certainty} at ({x:.2}, {y:.2}) facing {heading:.0}, give or take {spread:.2} m")
            }
            false => format!("{t:8.1} s  {certainty}"),
        }
    }
}
