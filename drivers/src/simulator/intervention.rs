//! What can be done to a simulation while it runs. The world's frame, in metres and radians.

use docent_engine::primitives::geometry::{Pose, position};
use docent_grammar::World;

use super::building::Building;
use super::placement::check_room;
use super::setup::{LIGHT, MOST_THINGS, within};
use super::walls::distance_to;
use super::{CameraState, Simulator, SimulatorError, Thing};

/// A change made between two ticks. The robot is told of none of them.
#[derive(Clone, Debug)]
pub enum Intervention {
    /// Puts down a thing or a standing person, in place of any that has the name.
    Place {
        /// What removes or moves it later.
        name: String,
        /// What it is, and where.
        thing: Thing,
    },
    /// Takes away what has this name.
    Remove(String),
    /// Shuts the door of the doorway landmark with this name.
    ShutDoor(String),
    /// Opens it again.
    OpenDoor(String),
    /// Sets the robot down elsewhere. Its odometry does not notice.
    Carry(Pose),
    /// Changes the light: 1 is a usual room, and 0 is dark.
    Light(f64),
    /// Breaks or mends the camera.
    Camera(CameraState),
    /// Cuts the link to the base, which then reports nothing and soon stops itself.
    CutBaseLink,
    /// Mends that link.
    MendBaseLink,
    /// Builds the building again from an edited world. Doors that were shut stay shut.
    Rebuild(Box<World>),
}

impl Simulator {
    /// Makes a change, which the next tick shows.
    pub fn intervene(&mut self, intervention: Intervention) -> Result<(), SimulatorError> {
        match intervention {
            Intervention::Place { name, thing } => {
                thing.check(&self.building)?;
                if thing.distance_to(position(&self.base.pose)) < self.radius {
                    return Err(SimulatorError::RobotInTheWay(name));
                }
                let count = self.placed.len() + usize::from(!self.placed.contains_key(&name));
                within("number of things", count as f64, 0.0..=MOST_THINGS as f64)?;
                self.placed.insert(name, thing);
            }
            Intervention::Remove(name) => {
                self.placed.remove(&name).ok_or(SimulatorError::UnknownThing(name))?;
            }
            Intervention::ShutDoor(name) => {
                let door = self.door_named(&name)?;
                if distance_to(self.building.doors[door].opening, position(&self.base.pose)) < self.radius {
                    return Err(SimulatorError::RobotInTheWay(name));
                }
                self.building.doors[door].shut = true;
                self.camera.rebuild(&self.building);
            }
            Intervention::OpenDoor(name) => {
                let door = self.door_named(&name)?;
                self.building.doors[door].shut = false;
                self.camera.rebuild(&self.building);
            }
            Intervention::Carry(pose) => {
                check_room(&self.world, &self.building, &self.things(), &pose, self.radius)?;
                self.base.pose = pose;
            }
            Intervention::Light(light) => {
                within("light", light, LIGHT)?;
                self.camera.light = light;
            }
            Intervention::Camera(state) => self.camera.state = state,
            Intervention::CutBaseLink => self.base.set_linked(false),
            Intervention::MendBaseLink => self.base.set_linked(true),
            Intervention::Rebuild(world) => {
                let mut building = Building::new(&world, Some(position(&self.base.pose)))?;
                if building.clearance(position(&self.base.pose), self.radius) < self.radius / 2.0 {
                    return Err(SimulatorError::RobotInTheWay("a wall".to_owned()));
                }
                for door in &mut building.doors {
                    door.shut = self.door_named(&door.name).is_ok_and(|old| self.building.doors[old].shut);
                }
                self.camera.rebuild(&building);
                self.world = *world;
                self.building = building;
            }
        }
        Ok(())
    }

    fn door_named(&self, name: &str) -> Result<usize, SimulatorError> {
        let index = self.building.doors.iter().position(|door| door.name == name);
        index.ok_or_else(|| SimulatorError::UnknownDoor(name.to_owned()))
    }
}
