//! Everything at once, by self-calibration: on a drive of its own, or on one that was recorded.

use std::cell::Cell;
use std::path::Path;

use docent_drivers::config::robot_file;
use docent_engine::perception::Calibration;
use docent_grammar::printer::number;

use super::values::{self, Value};
use crate::commands::replay;
use crate::commands::run::{self, Driving};
use crate::system::disk::Disk;
use crate::system::failure::Failure;
use crate::system::output::outln;

pub fn run(path: &Path, log: Option<&Path>, writes: bool) -> Result<(), Failure> {
    let file = robot_file::load(&mut Disk, path)?;
    let found = match log {
        Some(log) => replay::calibration_from(log, path).inspect(|found| outln!("{found}"))?,
        None => drive_about(path, file.base == robot_file::BaseDriver::Simulator)?,
    };
    let values = settled_values(&found, file.wheel_scale);
    if !values.is_empty() {
        values::offer(path, &values, writes)?;
    }
    found.shortfall().map_or(Ok(()), |why| Err(Failure::Failed(format!("{why} Those values are left as they were."))))
}

fn drive_about(path: &Path, is_simulated: bool) -> Result<Calibration, Failure> {
    let driving = Driving { robot: Some(path.to_owned()), headless: true, fast: is_simulated, ..Driving::default() };
    let found = Cell::new(Calibration::default());
    run::without_a_world("calibration_drive".into(), driving, &|engine| {
        found.set(engine.calibration());
        Ok("The drive is over.".to_owned())
    })?;
    Ok(found.get())
}

/// The values that have settled, less any that is only right together with one that has not.
fn settled_values(found: &Calibration, stated_wheel_scale: f64) -> Vec<Value> {
    let degrees = |radians: f64| number(radians.to_degrees(), 2);
    let is_lens_known = found.fov.is_settled && found.distortion.is_none_or(|it| it.is_settled);
    let mut values = Vec::new();
    if let Some(distortion) = found.distortion.filter(|_| is_lens_known) {
        values.push(("camera", "fov", degrees(found.fov.value)));
        values.push(("camera", "distortion", number(distortion.value, 3)));
        values.push(("camera", "centre_x", number(found.centre[0], 4)));
        values.push(("camera", "centre_y", number(found.centre[1], 4)));
    }
    for (key, angle) in [("pitch", found.pitch), ("roll", found.roll), ("yaw", found.yaw)] {
        values.extend((angle.is_settled && is_lens_known).then(|| ("camera", key, degrees(angle.value))));
    }
    values.extend(found.latency.is_settled.then(|| ("camera", "latency", number(found.latency.value, 3))));
    let is_scale_known = found.height.is_settled && is_lens_known;
    if is_scale_known {
        values.push(("camera", "height", number(found.height.value, 3)));
        values.push(("base", "wheel_scale", number(stated_wheel_scale * found.wheel_scale.value, 3)));
    }
    if found.track_scale.is_settled {
        // The track is measured in wheels, so it is rescaled if their size is left as it was.
        let track = found.track_scale.value / if is_scale_known { 1.0 } else { found.wheel_scale.value };
        values.push(("base", "track_scale", number(track, 3)));
    }
    values
}
