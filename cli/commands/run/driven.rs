//! Opens the robot that a run drives.

use docent_drivers::robot_file::{BaseChoice, RobotFile};
use docent_drivers::simulator::{self, Setup, Simulator, Start};
use docent_drivers::{Hardware, Robot};
use docent_engine::robot::RobotModel;
use docent_grammar::{World, load_world};

use super::Driving;
use crate::built_in::WithBuiltIn;
use crate::disk::Disk;
use crate::failure::Failure;

/// The robot being driven.
pub enum Driven {
    Real(Box<Hardware>),
    Simulated(Box<Simulator>),
}

pub fn open(driving: &Driving, file: Option<&RobotFile>, world: &World) -> Result<(Driven, RobotModel), Failure> {
    if let Some(file) = file.filter(|file| !matches!(file.base, BaseChoice::Simulator)) {
        let hardware = crate::bench::open_hardware(file).map_err(Failure::Usage)?;
        let model = hardware.model().clone();
        return Ok((Driven::Real(Box::new(hardware)), model));
    }
    let model = file.map_or_else(simulator::default_robot, |file| file.model_for(simulator::PICTURE_SIZE));
    let setup =
        Setup { seed: driving.seed, start: driving.start.map_or(Start::FirstPoint, Start::At), ..Setup::default() };
    let loaded = driving.building.as_deref().map(|path| load_world(&mut WithBuiltIn(&mut Disk), path));
    let building = loaded.map(|loaded| loaded.world.ok_or(loaded.diagnostics)).transpose()?;
    let simulator = Simulator::new(building.as_ref().unwrap_or(world), &model, setup)
        .map_err(|error| Failure::Usage(error.to_string()))?;
    Ok((Driven::Simulated(Box::new(simulator)), model))
}

impl Driven {
    pub fn robot(&mut self) -> &mut dyn Robot {
        match self {
            Self::Real(hardware) => hardware.as_mut(),
            Self::Simulated(simulator) => simulator.as_mut(),
        }
    }
}
