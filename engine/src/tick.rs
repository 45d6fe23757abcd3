//! One tick, from senses to wheel speeds.

use std::sync::Arc;

use crate::actions::TripReport;
use crate::belief::Estimate;
use crate::geometry::Pose;
use crate::guard::{Guard, Hazards, Restraint};
use crate::local::OccupancyMap;
use crate::navigator::Navigator;
use crate::program::{Mission, Program};
use crate::report::{Event, Outcome, Status};
use crate::robot::{Frame, RobotModel, Senses, Twist};
use crate::vision::{MOUNT_MOVED, Mount, Sight, Targets, Vision};

/// A fault that lasts this many seconds ends the mission. It is time enough to plug a cable back in.
const FAULT_PATIENCE: f64 = 30.0;

/// What goes into a tick.
pub struct Inputs {
    /// The robot's reports.
    pub senses: Senses,
    /// A new world and behaviours, to take over from this tick on.
    pub reload: Option<Program>,
}

/// What comes out of it.
#[derive(Clone, Debug)]
pub struct Outputs {
    /// The speeds for the wheels.
    pub twist: Twist,
    /// The angle for the pan head, to the left.
    pub pan: f64,
    /// What happened.
    pub events: Vec<Event>,
    /// How the mission ended, once it has. The speeds are zero from then on.
    pub outcome: Option<Outcome>,
}

impl Outputs {
    /// Whether a new program took over in this tick.
    pub fn reloaded(&self) -> bool {
        self.events.iter().any(|event| matches!(event, Event::Reloaded))
    }
}

/// The engine. The same inputs always give the same outputs.
pub struct Engine {
    vision: Vision,
    mount: Mount,
    navigator: Navigator,
    guard: Guard,
    sight: Arc<Sight>,
    has_warned_of_mount: bool,
    /// The odometry at the last picture's exposure.
    last_exposure: Option<Pose>,
    restraint: Option<Restraint>,
    is_stopped: bool,
    time: f64,
    /// Seconds in which no fault held the robot, and the last time at which none did.
    clock: f64,
    healthy_at: f64,
    outcome: Option<Outcome>,
}

impl Engine {
    /// An engine at the start of a mission. Without `start`, the robot must find out where it is.
    pub fn new(robot: &RobotModel, program: Program, mission: Mission, start: Option<Pose>) -> Self {
        let mut vision = Vision::for_robot(robot);
        vision.look_for(Targets::of_world(program.world()));
        Self {
            vision,
            mount: robot.camera.mount,
            navigator: Navigator::new(robot.body, &robot.camera, program, mission, start),
            guard: Guard::new(robot.body),
            sight: Arc::default(),
            has_warned_of_mount: false,
            last_exposure: None,
            restraint: None,
            is_stopped: false,
            time: 0.0,
            clock: 0.0,
            healthy_at: 0.0,
            outcome: None,
        }
    }

    /// Runs one tick.
    pub fn tick(&mut self, inputs: Inputs) -> Outputs {
        let mut events = Vec::new();
        let mut twist = Twist::STOP;
        if self.outcome.is_none() {
            if let Some(program) = inputs.reload {
                events.push(self.navigator.reload(program).map_or_else(Event::ReloadRefused, |()| Event::Reloaded));
                self.vision.look_for(Targets::of_world(self.navigator.world()));
            }
            self.sense(inputs.senses);
            events.extend(self.mount_warning());
            match self.act(&mut events) {
                Ok(allowed) => twist = allowed,
                Err(outcome) => self.outcome = Some(outcome),
            }
        }
        Outputs { twist, pan: self.navigator.pan(), events, outcome: self.outcome.clone() }
    }

    /// The state of things after the last tick.
    pub fn status(&self) -> Status {
        self.navigator.status(self.restraint.clone())
    }

    /// What vision made of the last picture.
    pub fn sight(&self) -> &Sight {
        &self.sight
    }

    /// The local map, in the odometry's frame.
    pub fn local_map(&self) -> &OccupancyMap {
        self.navigator.local_map()
    }

    /// Where the robot believes that it is.
    pub fn estimate(&self) -> Estimate {
        self.navigator.estimate()
    }

    /// The latest trip, which is part of the status and much quicker to get.
    pub fn trip(&self) -> &TripReport {
        self.navigator.trip()
    }

    fn sense(&mut self, senses: Senses) {
        let Senses { time, base, frame, mut camera_trouble } = senses;
        let mut sight = None;
        if let Ok(reading) = &base {
            self.navigator.feel(time, reading);
            match frame.map(|frame| self.look(time, &frame)).transpose() {
                Ok(seen) => sight = seen,
                Err(trouble) => camera_trouble = Some(trouble),
            }
        }
        self.guard.watch(time, base, sight.as_deref(), camera_trouble);
        if let Some(sight) = sight {
            self.sight = sight;
        }
        if self.guard.fault().is_none() {
            self.clock += time - self.time;
            self.healthy_at = time;
        }
        self.time = time;
    }

    /// Warns once each time that the camera is found well out of its stated pitch.
    fn mount_warning(&mut self) -> Option<Event> {
        let (error, was_warned) = (self.sight.pitch_error, self.has_warned_of_mount);
        self.has_warned_of_mount = error.abs() > if was_warned { MOUNT_MOVED / 2.0 } else { MOUNT_MOVED };
        (self.has_warned_of_mount && !was_warned).then_some(Event::MountMoved(error))
    }

    fn look(&mut self, time: f64, frame: &Frame) -> Result<Arc<Sight>, String> {
        let odometry = self.navigator.odometry_at(frame.exposed_at);
        let viewpoint = odometry * self.mount.panned_by(frame.pan);
        let motion = self.last_exposure.replace(viewpoint).map(|last| last.inv_mul(&viewpoint));
        self.vision.believe(self.navigator.believed_position());
        let sight = Arc::new(self.vision.see(&frame.picture, motion).map_err(|error| error.to_string())?);
        if !sight.blind && !self.guard.has_seen(&sight) {
            self.navigator.see(time, odometry, frame.pan, &sight);
        }
        Ok(sight)
    }

    fn act(&mut self, events: &mut Vec<Event>) -> Result<Twist, Outcome> {
        if let Some(fault) = self.guard.fault().filter(|_| self.time - self.healthy_at > FAULT_PATIENCE) {
            return Err(Outcome::RobotFault(fault));
        }
        // Behaviours begin once there is something to act on. From then on they run through any fault.
        let wanted = match self.last_exposure {
            Some(_) => self.navigator.decide(self.time, self.clock, self.restraint.clone(), events)?,
            None => Twist::STOP,
        };
        let hazards = Hazards {
            obstacles: self.navigator.obstacles(),
            zone_speed: self.navigator.zone_speed(wanted.speed.signum()),
        };
        let (twist, restraint) = self.guard.filter(wanted, &hazards);
        let stop = restraint.clone().filter(|_| twist.speed == 0.0 && self.last_exposure.is_some());
        let is_new =
            |stop: &Restraint| !self.is_stopped || self.restraint.as_ref().map(Restraint::name) != Some(stop.name());
        match &stop {
            Some(stop) if is_new(stop) => events.push(Event::Stopped(stop.clone())),
            None if self.is_stopped => events.push(Event::Released),
            _ => {}
        }
        (self.is_stopped, self.restraint) = (stop.is_some(), restraint);
        Ok(twist)
    }
}
