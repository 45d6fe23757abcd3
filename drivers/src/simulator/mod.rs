//! A simulated robot in the building that a world describes: a driver like any other.
//!
//! It keeps its own clock and never sleeps, so its caller sets the pace. The same seed, speeds and interventions
//! give the same senses. Poses are in the world's frame; metres, radians and seconds.

mod base;
mod building;
mod camera;
mod clutter;
mod error;
mod faults;
mod footprint;
mod free_floor;
mod intervention;
mod outline;
mod people;
mod placement;
pub mod render;
mod setup;
#[cfg(test)]
mod tests;
mod walls;

use std::collections::BTreeMap;

use docent_engine::perception::RobotModel;
use docent_engine::primitives::geometry::{Point, Pose, nearest_on_segment, position};
use docent_engine::primitives::{Senses, Twist};
use docent_grammar::World;
use rand::SeedableRng;
use rand_pcg::Pcg32;

pub use self::camera::CameraState;
pub use self::error::SimulatorError;
pub use self::faults::{Faults, Mishap};
pub use self::intervention::Intervention;
pub use self::setup::{CameraErrors, PICTURE_SIZE, Setup, SlipperyPatch, Start, WheelErrors, default_robot};
pub use crate::simulator::render::{Difficulty, Thing, ThingKind};

use self::base::{Base, PARTED};
use self::building::Building;
use self::camera::SimulatedCamera;
use self::people::{PERSON_RADIUS, Surroundings, Walker};
use crate::Robot;

/// The simulated time that each call of [`Robot::sense`] takes.
pub const TICK: f64 = 0.1;
/// Steps of the physics in a tick.
const STEPS: u32 = 10;

/// A robot, its building, and everything else that is in it.
pub struct Simulator {
    world: World,
    building: Building,
    radius: f64,
    base: Base,
    camera: SimulatedCamera,
    placed: BTreeMap<String, Thing>,
    scattered: Vec<Thing>,
    walkers: Vec<Walker>,
    whims: Pcg32,
    ticks: u64,
}

/// What is really so. It is for tests, judges and displays, and must never reach the engine.
#[derive(Clone, Debug)]
pub struct Truth {
    /// On the clock of [`Senses::time`].
    pub time: f64,
    /// Where the robot is.
    pub pose: Pose,
    /// How it moves over the floor.
    pub motion: Twist,
    /// How many times it has touched a wall, a thing or a person.
    pub contacts: usize,
    /// How far it has driven.
    pub distance: f64,
    /// Every thing and person.
    pub things: Vec<Thing>,
    /// The doorways whose doors are shut.
    pub shut_doors: Vec<String>,
}

impl Simulator {
    /// Builds the building and sets the robot down in it. `building` need not be the world that the engine is given.
    pub fn new(building: &World, model: &RobotModel, setup: Setup) -> Result<Self, SimulatorError> {
        Self::with_faults(building, model, setup, Faults::default())
    }

    /// The same, with a robot that differs from its model.
    pub fn with_faults(
        building: &World,
        model: &RobotModel,
        setup: Setup,
        faults: Faults,
    ) -> Result<Self, SimulatorError> {
        setup::check(&setup, model)?;
        faults.check()?;
        let (world, radius) = (building.clone(), model.body.radius);
        // Each part draws from its own stream, so that adding a person does not change the carpet or the wheels.
        let mut seeds = Pcg32::seed_from_u64(setup.seed);
        let [mut for_start, mut for_things, mut whims, for_base, for_camera] =
            std::array::from_fn(|_| Pcg32::from_rng(&mut seeds));

        let asked_start = if let Start::At(pose) = setup.start { Some(position(&pose)) } else { None };
        let mut building = Building::new(&world, asked_start)?;
        let placed: BTreeMap<String, Thing> = setup.placed.iter().cloned().collect();
        let mut things: Vec<Thing> = placed.values().copied().collect();
        things.iter().try_for_each(|thing| thing.check(&building))?;
        let start = placement::start_pose(setup.start, &world, &mut building, &things, radius, &mut for_start)?;
        let robot = (position(&start), radius);
        let scattered = clutter::scatter(setup.random_things, (&world, &building), &things, robot, &mut for_things)?;
        things.extend(&scattered);
        let walkers = placement::crowd(setup.walking_people, &building, &things, robot, &mut whims)?;

        let camera = SimulatedCamera::new(model, &setup, faults, &building, start, for_camera);
        let (left, right) = (setup.wheels.left + faults.wheel_size, setup.wheels.right + faults.wheel_size);
        let mut base = Base::new(model.body, start, WheelErrors { left, right, ..setup.wheels }, for_base);
        base.slippery = setup.slippery;
        Ok(Self { world, building, radius, base, camera, placed, scattered, walkers, whims, ticks: 0 })
    }

    /// What is really so, as of the last tick or intervention.
    pub fn truth(&self) -> Truth {
        Truth {
            time: self.time(),
            pose: self.base.pose,
            motion: self.base.motion,
            contacts: self.base.contacts,
            distance: self.base.distance,
            things: self.things(),
            shut_doors: self.building.doors.iter().filter(|door| door.shut).map(|door| door.name.clone()).collect(),
        }
    }

    /// The jambs of each closed door that is only decor, on one face of a wall. Like [`Truth`], it is for judges.
    pub fn painted_doors(&self) -> &[[Point; 2]] {
        self.camera.scene().painted_doors()
    }

    fn time(&self) -> f64 {
        self.ticks as f64 * TICK
    }

    /// The walkers first, in their order, and then whatever stands still.
    fn things(&self) -> Vec<Thing> {
        let walkers = self.walkers.iter().map(Walker::as_thing);
        walkers.chain(self.placed.values().chain(&self.scattered).copied()).collect()
    }

    fn move_people(&mut self) {
        let mut things = self.things();
        for (index, walker) in self.walkers.iter_mut().enumerate() {
            let clearance = |at: Point| {
                let others = things.iter().enumerate().filter(|&(other, _)| other != index);
                others
                    .map(|(_, other)| other.distance_to(at))
                    .fold(self.building.clearance(at, PERSON_RADIUS), f64::min)
            };
            let (floor, robot) = (&self.building.floor, position(&self.base.pose));
            let around = Surroundings { floor, clearance: &clearance, robot, robot_radius: self.radius };
            walker.step(TICK, &around, &mut self.whims);
            things[index] = walker.as_thing();
        }
    }

    fn move_robot(&mut self, things: &[Thing]) {
        let nearest_solid = |at: Point| {
            let walls = self.building.solids_near(at, self.radius + PARTED).map(|[a, b]| nearest_on_segment(at, a, b));
            let solids = walls.chain(things.iter().map(|thing| thing.nearest_to(at)));
            solids.min_by(|a, b| (a - at).norm_squared().total_cmp(&(b - at).norm_squared()))
        };
        let (began, step) = (self.time(), TICK / f64::from(STEPS));
        for done in 1..=STEPS {
            self.base.step(step, nearest_solid);
            self.camera.follow(began + f64::from(done) * step, self.base.pose, self.base.motion);
        }
    }
}

impl Robot for Simulator {
    fn sense(&mut self) -> Senses {
        self.move_people();
        let things = self.things();
        self.move_robot(&things);
        self.ticks += 1;
        let time = self.time();
        let frame = self.camera.deliver(time, &things);
        Senses { time, base: self.base.report(), frame, camera_trouble: self.camera.trouble(time) }
    }

    fn drive(&mut self, twist: Twist) {
        self.base.ask(twist);
    }

    fn pan(&mut self, angle: f64) {
        self.camera.send_head_to(angle);
    }
}
