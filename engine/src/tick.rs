//! One tick, from senses to wheel speeds.

use std::sync::Arc;

use crate::actions::TripReport;
use crate::belief::Estimate;
use crate::control::CalibrationTurn;
use crate::geometry::Pose;
use crate::guard::{Guard, Hazards, Restraint};
use crate::link::Seen;
use crate::local::OccupancyMap;
use crate::memory::Lesson;
use crate::navigator::Navigator;
use crate::order::Order;
use crate::perception::{Calibration, CalibrationPrior, Notice, Observation, Perception, Traction};
use crate::program::{Behaviours, Mission, Program};
use crate::report::{Event, Outcome, Status};
use crate::robot::{RobotModel, Senses, Twist};
use crate::survey::Chart;
use crate::vision::{MOUNT_MOVED, Picture, Sight, Targets};

/// A fault that lasts this many seconds ends the mission. It is time enough to plug a cable back in.
const FAULT_PATIENCE: f64 = 30.0;

/// Wheels that have spun in vain for this many seconds end it too, whatever the script does, before a motor burns out.
const STUCK_PATIENCE: f64 = 20.0;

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
    perception: Perception,
    navigator: Navigator,
    guard: Guard,
    /// `None` until the first picture.
    observation: Option<Observation>,
    sight: Arc<Sight>,
    calibration_turn: Option<CalibrationTurn>,
    /// Whether the camera has been measured well enough to drive by, and whether a turn has tried to.
    is_calibrated: bool,
    has_turned: bool,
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
    /// An engine at the start of a mission, for a robot that has been measured with care. Without `start`, the robot
    /// must find out where it is.
    pub fn new(robot: &RobotModel, program: Program, mission: Mission, start: Option<Pose>) -> Self {
        Self::with_prior(robot, CalibrationPrior::default(), program, mission, start)
    }

    /// The same, for a robot whose camera and wheels are known only as well as `prior` says.
    pub fn with_prior(
        robot: &RobotModel,
        prior: CalibrationPrior,
        program: Program,
        mission: Mission,
        start: Option<Pose>,
    ) -> Self {
        let mut perception = Perception::new(robot, prior);
        perception.vision.look_for(Targets::of_world(program.world()));
        Self {
            is_calibrated: perception.is_calibrated(),
            perception,
            navigator: Navigator::new(robot.body, &robot.camera, program, mission, start),
            guard: Guard::new(robot.body),
            observation: None,
            sight: Arc::default(),
            calibration_turn: None,
            has_turned: false,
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

    /// What self-calibration has found so far.
    pub fn calibration(&self) -> Calibration {
        self.perception.calibration()
    }

    /// The last picture, turned upright, as vision read it.
    pub fn picture(&self) -> Option<&Arc<Picture>> {
        self.observation.as_ref()?.picture.as_ref()
    }

    /// What the last tick found out about the camera and the wheels.
    pub fn notices(&self) -> &[Notice] {
        &self.perception.notices
    }

    /// Whether the wheels and the camera agree.
    pub fn traction(&self) -> Traction {
        self.perception.odometry.traction()
    }

    /// The wheels' dead reckoning, corrected by the camera. It is the frame of the local map.
    pub fn odometry(&self) -> Pose {
        self.perception.odometry.latest()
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
        self.perception.notices.clear();
        if let Some(program) = inputs.reload {
            events.push(self.navigator.reload(program).map_or_else(Event::ReloadRefused, |()| Event::Reloaded));
            self.perception.vision.look_for(Targets::of_world(self.navigator.world()));
        }
        let seconds = inputs.senses.time - self.time;
        self.sense(inputs.senses);
        events.extend(self.mount_warning());
        let twist = self.act(seconds, &mut events);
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
        let base = base.map(|reading| self.perception.add_odometry(time, reading));
        let mut observation = None;
        if let Ok(reading) = &base {
            self.navigator.feel(time, reading);
            self.perception.vision.believe(self.navigator.believed_position());
            let earlier_layout = |motion| self.navigator.passes_over_layout(motion).then_some(&*self.sight);
            match frame.map(|frame| self.perception.step(&frame, earlier_layout)).transpose() {
                Ok(seen) => observation = seen,
                Err(trouble) => camera_trouble = Some(trouble.to_string()),
            }
            if let Some(seen) = self.seen.take() {
                observation = Some(self.perception.adopt(seen.exposed_at, seen.pan, seen.sight));
            }
        }
        self.follow_perception();
        if let Some(seen) = &observation
            && !seen.sight.blind
            && !self.guard.has_seen(&seen.sight)
            && (self.is_calibrated || !(self.calibration_turn.is_some() || self.is_turn_due()))
        {
            self.navigator.see(time, seen);
        }
        self.guard.watch(time, base, observation.as_ref().map(|seen| &*seen.sight), camera_trouble);
        if let Some(observation) = observation {
            self.sight = observation.sight.clone();
            self.observation = Some(observation);
        }
        if self.guard.fault().is_none() {
            let is_held = self.navigator.is_paused() || self.calibration_turn.is_some();
            self.clock += if is_held { 0.0 } else { time - self.time };
            self.healthy_at = time;
        }
        self.time = time;
    }

    /// Passes on what perception has found out about the robot itself.
    fn follow_perception(&mut self) {
        let health = self.perception.health();
        // After a calibration turn, even one that fell short, what has been seen is good enough to keep.
        let is_turned_over = self.perception.notices.iter().any(|notice| matches!(notice, Notice::QuarterTurns(_)));
        if is_turned_over || (health.is_calibrated && !self.is_calibrated && !self.has_turned) {
            self.navigator.forget_sights();
        }
        if self.perception.notices.contains(&Notice::Traction(Traction::Carried)) {
            self.navigator.suspect_carrying();
        }
        self.is_calibrated = health.is_calibrated;
        self.navigator.health = health;
        self.guard.allow_for(self.perception.limits());
    }

    /// Warns once each time that the camera is found well out of its stated pitch.
    fn mount_warning(&mut self) -> Option<Event> {
        let is_linked = self.observation.as_ref()?.picture.is_none();
        let error = if is_linked { self.sight.pitch_error } else { self.perception.stated_pitch_error()? };
        let was_warned = self.has_warned_of_mount;
        self.has_warned_of_mount = error.abs() > if was_warned { MOUNT_MOVED / 2.0 } else { MOUNT_MOVED };
        (self.has_warned_of_mount && !was_warned).then_some(Event::MountMoved(error))
    }

    /// Whether a behaviour or a person may be about to move the robot.
    fn wants_motion(&self) -> bool {
        self.manual.is_some_and(|(_, asked_at)| self.time - asked_at < MANUAL_LIFE)
            || (self.outcome.is_none() && self.navigator.may_move())
    }

    /// Whether a calibration turn has yet to begin, and should.
    fn is_turn_due(&self) -> bool {
        !self.is_calibrated && !self.has_turned && self.wants_motion()
    }

    /// The speeds of the calibration turn, while one is under way. Behaviours wait for it.
    fn turn_to_calibrate(&mut self, seconds: f64) -> Option<Twist> {
        let heading = self.perception.odometry.counted.latest().rotation.angle();
        if self.is_turn_due() {
            self.has_turned = true;
            self.calibration_turn = Some(CalibrationTurn::new(heading));
            self.perception.notices.push(Notice::Measuring);
        }
        let wants_motion = self.wants_motion();
        let turn = self.calibration_turn.as_mut().filter(|_| wants_motion)?;
        let seconds = if self.guard.fault().is_some() { 0.0 } else { seconds };
        let twist = turn.step(seconds, heading, self.is_calibrated);
        if twist.is_none() {
            self.calibration_turn = None;
            self.perception.notices.extend((!self.is_calibrated).then_some(Notice::Unmeasured));
        }
        twist
    }

    /// The speeds that the behaviour, or a person driving by hand, wants.
    fn want(&mut self, seconds: f64, events: &mut Vec<Event>) -> Twist {
        let mut orders = std::mem::take(&mut self.orders);
        for order in &orders {
            match *order {
                Order::Drive([speed, turn]) => self.manual = Some((Twist { speed, turn }, self.time)),
                Order::Start(..) => {
                    (self.manual, self.outcome, self.healthy_at) = (None, None, self.time);
                    self.perception.odometry.forget_being_stuck();
                }
                Order::Pause | Order::Resume | Order::Cancel => self.manual = None,
                Order::Place(_) | Order::Spoken(_) => {}
            }
        }
        let is_stuck = self.perception.odometry.stuck_for() > STUCK_PATIENCE;
        let stuck = is_stuck.then(|| Restraint::Base("the wheels turn, but the robot does not move".to_owned()));
        if let Some(fault) = self.guard.fault().filter(|_| self.time - self.healthy_at > self.patience).or(stuck)
            && self.outcome.is_none()
        {
            self.outcome = Some(Outcome::RobotFault(fault));
            orders.push(Order::Cancel);
        }
        // Behaviours begin once there is something to act on. From then on they run through any fault.
        if self.observation.is_none() && !orders.contains(&Order::Cancel) {
            self.orders = orders;
            self.orders.retain(|order| !matches!(order, Order::Drive(_)));
            return Twist::STOP;
        }
        self.navigator.prepare(self.time, orders, events);
        let turning = self.turn_to_calibrate(seconds);
        self.navigator.set_held(turning.is_some());
        let decided = self.navigator.decide((self.time, self.clock), self.restraint.clone(), events);
        let scripted = decided.unwrap_or_else(|outcome| {
            self.outcome.get_or_insert(outcome);
            Twist::STOP
        });
        let manual = self.manual.filter(|&(_, asked_at)| self.time - asked_at < MANUAL_LIFE).map(|(twist, _)| twist);
        turning.or(manual).unwrap_or(scripted)
    }

    fn act(&mut self, seconds: f64, events: &mut Vec<Event>) -> Twist {
        let wanted = self.want(seconds, events);
        let hazards = Hazards {
            obstacles: self.navigator.obstacles(),
            zone_speed: self.navigator.zone_speed(wanted.speed.signum()),
        };
        let (twist, restraint) = self.guard.filter(wanted, &hazards);
        let stop = restraint.clone().filter(|_| twist.speed == 0.0 && self.observation.is_some());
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
