//! Opens the robot that a run drives.

use std::path::Path;

use docent_drivers::config::robot_file::{BaseDriver, RobotDescription};
use docent_drivers::link::{Address, Channel, Remote};
use docent_drivers::simulator::{self, Setup, Simulator, Start};
use docent_drivers::{Hardware, Robot};
use docent_engine::perception::RobotModel;
use docent_engine::primitives::geometry::Pose;
use docent_engine::{Engine, Outputs};
use docent_grammar::model::{Dock, LandmarkKind};
use docent_grammar::{World, load_world_with_details};

use crate::project::built_in::WithBuiltIn;
use crate::system::disk::Disk;
use crate::system::failure::Failure;
use crate::system::signals::Interrupt;

/// The robot being driven.
pub enum Driven {
    Real(Box<Hardware>),
    Simulated(Box<Simulator>),
    Linked(Box<Remote>),
}

/// How to set up the simulator, if the robot turns out to be that.
pub struct Stage<'a> {
    /// By default, the world that the robot is told.
    pub building: Option<&'a Path>,
    pub start: Option<Pose>,
    pub seed: u64,
    /// Those of the world that the robot is told.
    pub docks: &'a [Dock],
}

impl Driven {
    pub fn open(stage: &Stage, file: Option<&RobotDescription>, world: &World) -> Result<(Self, RobotModel), Failure> {
        if let Some(file) = file.filter(|file| !matches!(file.base, BaseDriver::Simulator)) {
            let hardware = crate::session::bench::open_hardware(file).map_err(Failure::Usage)?;
            let model = hardware.model().clone();
            return Ok((Self::Real(Box::new(hardware)), model));
        }
        let model = file.map_or_else(simulator::default_robot, |file| file.model_for(simulator::PICTURE_SIZE));
        let setup =
            Setup { seed: stage.seed, start: stage.start.map_or(Start::FirstPoint, Start::At), ..Setup::default() };
        let (loaded, details) =
            stage.building.map(|path| load_world_with_details(&mut WithBuiltIn(&mut Disk), path)).unzip();
        let building = loaded.map(|loaded| loaded.world.ok_or(loaded.diagnostics)).transpose()?;
        let mut simulator = crate::session::bench::simulate(building.as_ref().unwrap_or(world), &model, file, setup)
            .map_err(|error| Failure::Usage(error.to_string()))?;
        simulator.set_docks(details.as_ref().map_or(stage.docks, |details| &details.docks));
        Ok((Self::Simulated(Box::new(simulator)), model))
    }

    /// Waits for the robot at the far end of a link.
    pub fn meet(address: &Address, interrupt: &Interrupt) -> Result<(Self, RobotModel), Failure> {
        let channel = Channel::open(address, Remote::TOPICS).map_err(Failure::Usage)?;
        eprintln!("Waiting for `docent serve --name {}` at {}.", address.name, address.endpoint);
        let remote =
            Remote::meet(channel, || interrupt.is_raised()).map_err(|error| Failure::Usage(error.to_string()))?;
        let remote = remote.ok_or(Failure::Interrupted)?;
        let model = remote.model().clone();
        Ok((Self::Linked(Box::new(remote)), model))
    }

    /// Tells a robot at the far end of a link whether a world needs it to look for tags.
    pub fn look_for_tags_of(&mut self, world: &World) {
        if let Self::Linked(remote) = self {
            remote.wants_tags = world.landmarks.iter().any(|it| matches!(it.kind, LandmarkKind::Tag { .. }));
        }
    }

    /// Carries out a tick's outputs.
    pub fn obey(&mut self, outputs: &Outputs, engine: &Engine) {
        if let Self::Linked(remote) = self {
            remote.cleared_dock = engine.cleared_dock();
        }
        let robot = self.robot();
        robot.home(engine.is_homing());
        robot.drive(outputs.twist);
        robot.pan(outputs.pan);
    }

    pub fn robot(&mut self) -> &mut dyn Robot {
        match self {
            Self::Real(hardware) => hardware.as_mut(),
            Self::Simulated(simulator) => simulator.as_mut(),
            Self::Linked(remote) => remote.as_mut(),
        }
    }
}
