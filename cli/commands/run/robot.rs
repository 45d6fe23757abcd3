//! The robot of a run: what its file says, and opening it here or at the far end of a link.

use std::path::PathBuf;

use docent_drivers::config::robot_file::{self, BaseDriver, RobotDescription};
use docent_drivers::link::Address;
use docent_drivers::recording::FileSet;
use docent_drivers::simulator;
use docent_engine::Program;
use docent_engine::perception::RobotModel;
use docent_engine::primitives::geometry::Pose;

use super::Driving;
use crate::session::driven::{Driven, Stage};
use crate::system::disk::{Copying, Disk};
use crate::system::failure::Failure;
use crate::system::signals::Interrupt;

/// The robot file, if there is one, and the files that it was read from.
pub struct LoadedRobot {
    pub path: Option<PathBuf>,
    pub file: Option<RobotDescription>,
    pub files: FileSet,
    /// Where it is, if it is at the far end of a link.
    pub link: Option<Address>,
    pub is_real: bool,
}

impl LoadedRobot {
    /// Loads the robot file, and refuses the flags that do not suit the robot.
    pub fn load(driving: &Driving) -> Result<Self, Failure> {
        let mut disk = Copying { files: &mut Disk, copies: FileSet::new() };
        let file = driving.robot.as_deref().map(|path| robot_file::load(&mut disk, path)).transpose()?;
        let link = driving.link.address()?;
        if link.is_some() && file.is_some() {
            return Err(Failure::Usage("over a link, the robot file goes to `docent serve`".to_owned()));
        }
        if driving.stay && driving.headless && driving.console.is_none() {
            return Err(Failure::Usage("--stay waits for the console; with --headless, add --console".to_owned()));
        }
        let is_real = link.is_some() || file.as_ref().is_some_and(|file| !matches!(file.base, BaseDriver::Simulator));
        let flags = [
            (driving.fast, "--fast"),
            (driving.building.is_some(), "a building"),
            (driving.clock.is_some(), "--clock"),
        ];
        if let Some((_, flag)) = flags.into_iter().find(|&(is_given, _)| is_given && is_real) {
            return Err(Failure::Usage(format!(
                "{flag} is for the simulator; a real robot runs in real time, in a real building"
            )));
        }
        Ok(Self { path: driving.robot.clone(), file, files: disk.copies, link, is_real })
    }

    /// Opens it. A linked robot that is to send its pictures sends its robot file first, which then is this one's.
    /// A simulated one stands where an earlier run has `left` it, as a real one would, if there is room there.
    pub fn open(
        &mut self,
        driving: &Driving,
        program: &Program,
        left: Option<Pose>,
        needs_pictures: bool,
        interrupt: &Interrupt,
    ) -> Result<(Driven, RobotModel), Failure> {
        let Some(address) = &self.link else {
            let (building, docks) = (driving.building.as_deref(), program.docks());
            let open = |start| {
                Driven::open(&Stage { building, start, seed: driving.seed, docks }, self.file.as_ref(), program.world())
            };
            let left = left.filter(|_| !self.is_real && building.is_none());
            return left.and_then(|left| open(Some(left)).ok()).map_or_else(|| open(driving.start), Ok);
        };
        let (mut driven, model) = Driven::meet(address, interrupt)?;
        let (Driven::Linked(remote), true) = (&mut driven, needs_pictures) else { return Ok((driven, model)) };
        let introduction = match remote.ask_for_pictures(|| interrupt.is_raised()) {
            Some(introduction) => introduction,
            None if interrupt.is_raised() => return Err(Failure::Interrupted),
            None => {
                let message =
                    "this run needs the robot's pictures, and it sends none; install one release on both ends";
                return Err(Failure::Usage(message.to_owned()));
            }
        };
        self.path = introduction.robot_file.map(PathBuf::from);
        self.files = introduction.files.into_iter().map(|(path, bytes)| (path.into(), bytes)).collect();
        self.file = self.path.as_deref().map(|path| robot_file::load(&mut self.files, path)).transpose()?;
        let model = self.file.as_ref().map_or_else(simulator::default_robot, |file| file.model_for(introduction.size));
        Ok((driven, model))
    }
}
