//! The camera's mount and the wheels' size, from a drive towards a ring.

use std::path::Path;

use docent_drivers::calibration::mount_fit::{self, Target};
use docent_drivers::config::robot_file::{self, BaseDriver};
use docent_grammar::printer::number;

use super::values;
use crate::session::bench;
use crate::system::disk::Disk;
use crate::system::failure::Failure;
use crate::system::output::outln;
use crate::system::signals::Interrupt;

/// A result that misses the sightings by more standard deviations than this is refused.
const WORST_MISFIT: f64 = 4.0;

pub fn run(path: &Path, ring: Target, writes: bool) -> Result<(), Failure> {
    let (interrupt, file) = (Interrupt::listen()?, robot_file::load(&mut Disk, path)?);
    let (mut robot, model) = bench::open(&file, ring).map_err(Failure::Usage)?;
    outln!(
        "Driving towards the ring{}. Ctrl-C stops.",
        if file.base == BaseDriver::Simulator { ", in the simulator" } else { "" }
    );
    let measured = mount_fit::measure(&mut *robot, &model, ring, &|| !interrupt.is_raised());
    drop(robot);
    let fit = measured.map_err(|why| {
        if interrupt.is_raised() { Failure::Interrupted } else { Failure::Failed(format!("No calibration: {why}.")) }
    })?;
    if !(0.0..WORST_MISFIT).contains(&fit.misfit) {
        return Err(Failure::Failed(
            "The sightings do not agree. Calibrate the lens first, and keep other rings out of view.".to_owned(),
        ));
    }
    let mut values = vec![
        ("camera", "height", number(fit.mount.height, 3)),
        ("camera", "pitch", number(fit.mount.pitch.to_degrees(), 2)),
        ("base", "wheel_scale", number(file.wheel_scale * fit.wheel_scale, 3)),
    ];
    if fit.mount.yaw == model.camera.mount.yaw {
        outln!("The yaw stays as it was: finding it needs the straight edges of a room or a corridor in view.");
    } else {
        values.insert(2, ("camera", "yaw", number(fit.mount.yaw.to_degrees(), 1)));
    }
    if (fit.wheel_scale - 1.0).abs() > 0.05 {
        let printed = 100.0 / fit.wheel_scale;
        outln!(
            "The wheels and the ring disagree by over 5%. Measure the ring: printed at {printed:.0}% of its size, it would do that."
        );
    }
    values::offer(path, &values, writes)
}
