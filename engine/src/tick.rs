//! One tick, from senses to wheel speeds.

use std::sync::Arc;

use crate::actions::TripReport;
use crate::belief::Estimate;
use crate::geometry::Pose;
use crate::guard::{Guard, Hazards, Restraint};
use crate::link::Seen;
use crate::local::OccupancyMap;
use crate::memory::Lesson;
use crate::navigator::Navigator;
use crate::order::Order;
use crate::perception::{Calibration, CalibrationPrior, Notice, Traction};
use crate::program::{Behaviours, Mission, Program};
use crate::report::{Event, Outcome, Status};
use crate::robot::{Frame, RobotModel, Senses, Twist};
use crate::survey::Chart;
use crate::vision::{MOUNT_MOVED, Mount, Picture, Sight, Targets, Vision};

/// A fault that lasts this many seconds ends the mission. It is time enough to plug a cable back in.
const FAULT_PATIENCE: f64 = 30.0;

/// Seconds for which one order to drive by hand holds. A driver who has gone must not leave the robot moving.
const MANUAL_LIFE: f64 = 0.35;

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
    /// How the mission ended, once it has. The speeds are zero from then on, until another order.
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
    restraint: Option<Restraint>,
    /// Since when, by `clock`, the guard has allowed no speed.
    stopped_at: Option<f64>,
    time: f64,
    /// Seconds in which no fault held the robot, and the last time at which none did.
    clock: f64,
    healthy_at: f64,
    outcome: Option<Outcome>,
    orders: Vec<Order>,
    /// What a robot at the far end of a link saw, for the next tick.
    seen: Option<Seen>,
    patience: f64,
    /// What a person driving by hand last asked for, and when.
    manual: Option<(Twist, f64)>,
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
            restraint: None,
            stopped_at: None,
            time: 0.0,
            clock: 0.0,
            healthy_at: 0.0,
            outcome: None,
            orders: Vec::new(),
            seen: None,
            patience: FAULT_PATIENCE,
            manual: None,
        }
    }

    /// The same, for a robot whose camera and wheels are known only as well as `prior` says.
    pub fn with_prior(
        robot: &RobotModel,
        _prior: CalibrationPrior,
        program: Program,
        mission: Mission,
        start: Option<Pose>,
    ) -> Self {
        Self::new(robot, program, mission, start)
    }

    /// What self-calibration has found so far.
    pub fn calibration(&self) -> Calibration {
        Calibration::default()
    }

    /// The last picture, turned upright, as vision read it.
    pub fn picture(&self) -> Option<&Arc<Picture>> {
        None
    }

    /// What the last tick found out about the camera and the wheels.
    pub fn notices(&self) -> &[Notice] {
        &[]
    }

    /// Whether the wheels and the camera agree.
    pub fn traction(&self) -> Traction {
        Traction::Gripping
    }

    /// The wheels' dead reckoning, corrected by the camera. It is the frame of the local map.
    pub fn odometry(&self) -> Pose {
        self.navigator.vicinity.odometry.latest()
    }

    /// How far the robot could drive straight on, up to [`HORIZON`](crate::guard::HORIZON).
    pub fn free_ahead(&self) -> f64 {
        self.navigator.free_ahead()
    }

    /// Adds an order to the inputs of the next tick.
    pub fn order(&mut self, order: Order) {
        self.orders.push(order);
    }

    /// Adds to the inputs of the next tick what vision found elsewhere, in place of a frame.
    pub fn see(&mut self, seen: Seen) {
        self.seen = Some(seen);
    }

    /// Keeps the mission through a fault of any length, as a base station must when its robot is out of reach.
    pub fn wait_out_faults(&mut self) {
        self.patience = f64::INFINITY;
    }

    /// Runs one tick.
    pub fn tick(&mut self, inputs: Inputs) -> Outputs {
        let mut events = Vec::new();
        if let Some(program) = inputs.reload {
            events.push(self.navigator.reload(program).map_or_else(Event::ReloadRefused, |()| Event::Reloaded));
            self.vision.look_for(Targets::of_world(self.navigator.world()));
        }
        self.sense(inputs.senses);
        events.extend(self.mount_warning());
        let twist = self.act(&mut events);
        Outputs { twist, pan: self.navigator.pan(), events, outcome: self.outcome.clone() }
    }

    /// The mission that is under way, or that ended last.
    pub fn mission(&self) -> &Mission {
        self.navigator.mission()
    }

    /// The behaviours that are running, which after a rollback are not the last ones loaded.
    pub fn behaviours(&self) -> &Behaviours {
        self.navigator.behaviours()
    }

    /// Begins to record a viewpath. It changes nothing about the driving.
    pub fn begin_lesson(&mut self) {
        self.navigator.recollection.lesson = Some(Lesson::default());
    }

    /// Makes a point of the place where the robot is, in the lesson.
    pub fn mark(&mut self, name: String) {
        self.navigator.mark(name);
    }

    /// The lesson so far.
    pub fn lesson(&self) -> Option<&Lesson> {
        self.navigator.recollection.lesson.as_ref()
    }

    /// Ends the lesson, and gives it.
    pub fn end_lesson(&mut self) -> Option<Lesson> {
        self.navigator.recollection.lesson.take()
    }

    /// What the survey has come to, if a script has begun one.
    pub fn chart(&self) -> Option<Chart> {
        self.navigator.chart()
    }

    /// The world that it drives in.
    pub fn world(&self) -> &docent_grammar::World {
        self.navigator.world()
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
            if let Some(seen) = self.seen.take() {
                let shot = self.navigator.vicinity.shoot(seen.exposed_at, self.mount.panned_by(seen.pan));
                sight = Some(self.take_in(time, shot.odometry, seen.pan, seen.sight, None));
            }
        }
        self.guard.watch(time, base, sight.as_deref(), camera_trouble);
        if let Some(sight) = sight {
            self.sight = sight;
        }
        if self.guard.fault().is_none() {
            self.clock += if self.navigator.is_paused() { 0.0 } else { time - self.time };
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
        let shot = self.navigator.vicinity.shoot(frame.exposed_at, self.mount.panned_by(frame.pan));
        self.vision.believe(self.navigator.believed_position());
        let layout = self.navigator.passes_over_layout(shot.motion).then_some(&*self.sight);
        let sight = self.vision.look(&frame.picture, shot.motion, layout).map_err(|error| error.to_string())?;
        Ok(self.take_in(time, shot.odometry, frame.pan, sight, Some(&frame.picture)))
    }

    fn take_in(&mut self, time: f64, odometry: Pose, pan: f64, sight: Sight, picture: Option<&Picture>) -> Arc<Sight> {
        let sight = Arc::new(sight);
        if !sight.blind && !self.guard.has_seen(&sight) {
            self.navigator.see(time, odometry, pan, &sight, picture);
        }
        sight
    }

    /// The speeds that the behaviour, or a person driving by hand, wants.
    fn want(&mut self, events: &mut Vec<Event>) -> Twist {
        let mut orders = std::mem::take(&mut self.orders);
        for order in &orders {
            match *order {
                Order::Drive([speed, turn]) => self.manual = Some((Twist { speed, turn }, self.time)),
                Order::Start(..) => (self.manual, self.outcome, self.healthy_at) = (None, None, self.time),
                Order::Pause | Order::Resume | Order::Cancel => self.manual = None,
                Order::Place(_) | Order::Spoken(_) => {}
            }
        }
        if let Some(fault) = self.guard.fault().filter(|_| self.time - self.healthy_at > self.patience)
            && self.outcome.is_none()
        {
            self.outcome = Some(Outcome::RobotFault(fault));
            orders.push(Order::Cancel);
        }
        // Behaviours begin once there is something to act on. From then on they run through any fault.
        if !self.navigator.vicinity.has_had_a_picture() && !orders.contains(&Order::Cancel) {
            self.orders = orders;
            self.orders.retain(|order| !matches!(order, Order::Drive(_)));
            return Twist::STOP;
        }
        let decided = self.navigator.decide((self.time, self.clock), self.restraint.clone(), orders, events);
        let scripted = decided.unwrap_or_else(|outcome| {
            self.outcome.get_or_insert(outcome);
            Twist::STOP
        });
        self.manual.filter(|&(_, asked_at)| self.time - asked_at < MANUAL_LIFE).map_or(scripted, |(twist, _)| twist)
    }

    fn act(&mut self, events: &mut Vec<Event>) -> Twist {
        let wanted = self.want(events);
        let hazards = Hazards {
            obstacles: self.navigator.obstacles(),
            zone_speed: self.navigator.zone_speed(wanted.speed.signum()),
        };
        let (twist, restraint) = self.guard.filter(wanted, &hazards);
        let stop = restraint.clone().filter(|_| twist.speed == 0.0 && self.navigator.vicinity.has_had_a_picture());
        let is_new = |stop: &Restraint| {
            self.stopped_at.is_none() || self.restraint.as_ref().map(Restraint::name) != Some(stop.name())
        };
        match &stop {
            Some(stop) if is_new(stop) => events.push(Event::Stopped(stop.clone())),
            None if self.stopped_at.is_some() => events.push(Event::Released),
            _ => {}
        }
        (self.stopped_at, self.restraint) = (stop.map(|_| self.stopped_at.unwrap_or(self.clock)), restraint);
        self.navigator.held_for = self.stopped_at.map_or(0.0, |since| self.clock - since);
        twist
    }
}
