//! Opens the robot of a robot file for a check or a calibration, outside any mission.

use std::collections::BTreeMap;
use std::path::Path;

use docent_drivers::calibration::mount_fit::Target;
use docent_drivers::config::robot_file::{BaseDriver, RobotDescription};
use docent_drivers::simulator::{self, Faults, Motors, Setup, Simulator, SimulatorError};
use docent_drivers::{Hardware, Robot};
use docent_engine::perception::{RobotModel, WheelSource};
use docent_grammar::{Source, World, load_world_from};

/// A simulated robot stands in a corridor, 2 m before a ring on its end wall.
pub fn open(file: &RobotDescription, ring: Target) -> Result<(Box<dyn Robot>, RobotModel), String> {
    if file.base != BaseDriver::Simulator {
        let hardware = open_hardware(file)?;
        let model = hardware.model().clone();
        return Ok((Box::new(hardware), model));
    }
    let room = format!(
        "wall (-1, -0.6) (2.2, -0.6) (2.2, 0.6) (-1, 0.6) (-1, -0.6)
         point start at (0, 0) facing east
         landmark ring ring at (2.2, 0) facing west height {} diameter {} inner {}",
        ring.height,
        ring.diameter,
        0.42 * ring.diameter
    );
    let loaded = load_world_from(&mut BTreeMap::new(), Path::new("room.world"), &Source::new("room.world", &room));
    let (world, model) =
        (loaded.world.ok_or("no such ring can hang in the simulator")?, file.model_for(simulator::PICTURE_SIZE));
    let simulator = simulate(&world, &model, Some(file), Setup::default()).map_err(|error| error.to_string())?;
    Ok((Box::new(simulator), model))
}

/// A simulated robot with the latency and the roll that its robot file states, if it has one.
pub fn simulate(
    building: &World,
    model: &RobotModel,
    file: Option<&RobotDescription>,
    mut setup: Setup,
) -> Result<Simulator, SimulatorError> {
    let mut faults = Faults::default();
    if let Some(file) = file {
        setup.camera.latency = file.camera.latency;
        faults.roll = file.prior.roll;
        faults.motors = (file.prior.wheels == WheelSource::Uncounted).then(|| Motors::cheap(setup.seed));
    }
    Ok(Simulator::with_faults(building, model, setup, faults)?
        .with_chassis(file.map(|file| file.chassis).unwrap_or_default()))
}

/// Opens a real robot, and has a panic stop its wheels.
pub fn open_hardware(file: &RobotDescription) -> Result<Hardware, String> {
    let hardware = file.open().map_err(|error| error.to_string())?;
    let (brake, report_panic) = (hardware.brake(), std::panic::take_hook());
    std::panic::set_hook(Box::new(move |panic| {
        brake.engage();
        report_panic(panic);
    }));
    Ok(hardware)
}
