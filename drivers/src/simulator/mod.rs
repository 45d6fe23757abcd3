//! A simulated robot in the building that a world describes: a driver like any other.
//!
//! It keeps its own clock and never sleeps, so its caller sets the pace. The same seed, speeds and interventions
//! give the same senses. Poses are in the world's frame; metres, radians and seconds.

mod base;
mod building;
mod camera;
mod clutter;
mod contact;
mod error;
mod faults;
mod footprint;
mod free_floor;
mod furnishing;
mod intervention;
mod motors;
mod outline;
mod people;
mod placement;
mod power;
pub mod render;
mod setup;
#[cfg(test)]
mod tests;
mod visitors;
mod walls;

use std::collections::BTreeMap;

use docent_engine::perception::RobotModel;
use docent_engine::primitives::geometry::{Point, Pose, pose, position};
use docent_engine::primitives::{Battery, Chassis, Senses, Twist};
use docent_grammar::World;
use rand::SeedableRng;
use rand_pcg::Pcg32;

pub use self::camera::CameraState;
pub use self::contact::Contact;
pub use self::error::SimulatorError;
pub use self::faults::{Faults, Mishap};
pub use self::intervention::Intervention;
pub use self::motors::Motors;
pub use self::power::BatterySetup;
pub use self::setup::{CameraErrors, PICTURE_SIZE, Setup, SlipperyPatch, Start, WheelErrors, default_robot};
pub use crate::simulator::render::{Difficulty, Thing, ThingKind};

use self::base::Base;
use self::building::Building;
use self::camera::SimulatedCamera;
use self::clutter::Site;
use self::contact::Solids;
use self::people::{PERSON_RADIUS, Surroundings, Walker};
use self::power::Power;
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
    chassis: Chassis,
    camera_height: f64,
    contacts: Vec<Contact>,
    base: Base,
    power: Power,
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
        let scattered =
            clutter::scatter(setup.random_things, &Site::new(&world, &building, robot), &things, &mut for_things)?;
        things.extend(&scattered);
        let walkers = placement::crowd(setup.walking_people, &building, &things, robot, &mut whims)?;

        let camera = SimulatedCamera::new(model, &setup, faults, &building, start, for_camera);
        let (left, right) = (setup.wheels.left + faults.wheel_size, setup.wheels.right + faults.wheel_size);
        let mut base = Base::new(model.body, start, WheelErrors { left, right, ..setup.wheels }, for_base);
        base.slippery = setup.slippery;
        base.motors = faults.motors;
        let (chassis, camera_height, contacts) = (Chassis::default(), model.camera.mount.height, Vec::new());
        Ok(Self {
            world,
            building,
            radius,
            chassis,
            camera_height,
            contacts,
            base,
            power: Power::default(),
            camera,
            placed,
            scattered,
            walkers,
            whims,
            ticks: 0,
        })
    }

    /// The same, with a robot of this height and outline.
    pub fn with_chassis(self, chassis: Chassis) -> Self {
        Self { chassis, ..self }
    }

    /// Stands so many pieces of furniture along the walls. Many are benches, and a few are low bags on the routes.
    pub fn add_furniture(&mut self, count: usize) -> Result<(), SimulatorError> {
        let (things, robot) = (self.things(), (position(&self.base.pose), self.radius));
        setup::within("number of things", count as f64, 0.0..=setup::MOST_THINGS as f64)?;
        let site = Site::new(&self.world, &self.building, robot);
        self.scattered.extend(furnishing::furnish(count, &site, &things, &mut self.whims)?);
        Ok(())
    }

    /// Lets in so many people who take an interest in the robot, and come much nearer to it than others do.
    pub fn add_visitors(&mut self, count: usize) -> Result<(), SimulatorError> {
        let (things, robot) = (self.things(), (position(&self.base.pose), self.radius));
        setup::within("number of people", count as f64, 0.0..=setup::MOST_THINGS as f64)?;
        let mut visitors = placement::crowd(count, &self.building, &things, robot, &mut self.whims)?;
        visitors.iter_mut().for_each(|walker| walker.is_visitor = true);
        self.walkers.append(&mut visitors);
        Ok(())
    }

    /// Every touch so far.
    pub fn contacts(&self) -> &[Contact] {
        &self.contacts
    }

    /// The gap between the robot's body and the nearest wall, thing or person, or `reach` if that is less.
    pub fn clearance(&self, reach: f64) -> f64 {
        let (footprint, height) = (self.chassis.footprint(self.radius), self.chassis.height_with(self.camera_height));
        let solids = Solids { building: &self.building, things: &self.things(), footprint, height };
        solids.nearest(&self.base.pose, reach).map_or(reach, |solid| solid.gap)
    }

    /// What is really so, as of the last tick or intervention.
    pub fn truth(&self) -> Truth {
        Truth {
            time: self.time(),
            pose: self.base.pose,
            motion: self.base.motion,
            contacts: self.contacts.len(),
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
        walkers.chain(self.placed.values().chain(&self.scattered).copied()).chain(self.power.bodies()).collect()
    }

    fn move_people(&mut self) {
        let (mut things, time) = (self.things(), self.time());
        let reaches: Vec<f64> = things.iter().map(|thing| (thing.reach() + PERSON_RADIUS).powi(2)).collect();
        for (index, walker) in self.walkers.iter_mut().enumerate() {
            let clearance = |at: Point| {
                let is_near = |other: usize| (position(&things[other].pose) - at).norm_squared() < reaches[other];
                let others = things.iter().enumerate().filter(|&(other, _)| is_near(other) && other != index);
                others
                    .map(|(_, other)| other.distance_to(at))
                    .fold(self.building.clearance(at, PERSON_RADIUS), f64::min)
            };
            let (floor, robot, robot_speed) = (&self.building.floor, self.base.pose, self.base.motion.speed);
            let around =
                Surroundings { floor, clearance: &clearance, time, robot, robot_speed, robot_radius: self.radius };
            walker.step(TICK, &around, &mut self.whims);
            things[index] = walker.as_thing();
        }
    }

    fn move_robot(&mut self, things: &[Thing]) {
        let (footprint, height) = (self.chassis.footprint(self.radius), self.chassis.height_with(self.camera_height));
        let solids = Solids { building: &self.building, things, footprint, height };
        let (began, step) = (self.time(), TICK / f64::from(STEPS));
        for done in 1..=STEPS {
            let (time, speed) = (began + f64::from(done) * step, self.base.motion.speed);
            let touched = self.base.step(step, &solids);
            self.contacts.extend(touched.map(|solid| Contact { time, at: solid.at, thing: solid.thing, speed }));
            self.camera.follow(time, self.base.pose, self.base.motion);
        }
        self.power.step(TICK, self.base.effort(), &(self.base.pose * pose(footprint.front(), 0.0, 0.0)));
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
        let base = if self.is_flat() { Err("the battery is flat".to_owned()) } else { self.base.report() };
        Senses { time, base, frame, camera_trouble: self.camera.trouble(time) }
    }

    fn drive(&mut self, twist: Twist) {
        self.base.ask(if self.is_flat() { Twist::STOP } else { twist });
    }

    fn battery(&self) -> Option<Battery> {
        self.power.report()
    }

    fn pan(&mut self, angle: f64) {
        self.camera.send_head_to(angle);
    }
}
