//! One tick, from senses to wheel speeds.

use docent_grammar::Diagnostic;

use super::{Outputs, TickInputs};
use crate::control::{Control, ControlInputs};
use crate::costmap::LocalCostmap;
use crate::localisation::{Certainty, Fix, Localisation, LocalisationInputs};
use crate::mapping::{Lesson, Mapping};
use crate::perception::deep::DeepAnswer;
use crate::perception::{CalibrationPrior, Notice, Perception, PerceptionInputs, Percepts, RemoteSight, RobotModel};
use crate::primitives::geometry::{Pose, pose};
use crate::primitives::{Body, Chassis, Senses, Twist};
use crate::safety::{Safety, SafetyInputs, StopChange};
use crate::scripting::{BehaviourRunner, Decision, Event, FactSources, Mission, Order, Outcome, Program};
use crate::static_map::SiteMemory;

/// No building is this many metres across, so a person who says that the robot is farther out has mistyped.
const FARTHEST_PLACE: f64 = 1e6;

/// The engine. The same inputs always give the same outputs.
pub struct Engine {
    pub(super) perception: Perception,
    pub(super) costmap: LocalCostmap,
    pub(super) localisation: Localisation,
    pub(crate) mapping: Mapping,
    pub(super) scripting: BehaviourRunner,
    pub(super) control: Control,
    pub(super) safety: Safety,
    body: Body,
    speeds: Twist,
    clock: MissionClock,
    /// Orders and a linked robot's sight that came before they could be used.
    pub(crate) waiting_orders: Vec<Order>,
    pub(crate) waiting_sight: Option<RemoteSight>,
    events: Vec<Event>,
    pub(super) notices: Vec<Notice>,
    outcome: Option<Outcome>,
}

/// A clock that stands still during a fault or a pause, so that no action runs out of patience meanwhile. Seconds.
#[derive(Default)]
struct MissionClock {
    now: f64,
    /// The time of this tick by the robot's own clock.
    ticked_at: f64,
    /// The time since the tick before, or zero during a fault.
    healthy_step: f64,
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
        perception.change_world(program.world());
        let mut mapping = Mapping::default();
        mapping.site.begin(SiteMemory::of(program.world()));
        Self {
            perception,
            costmap: LocalCostmap::new(robot.body.radius),
            localisation: Localisation::new(program.static_map, start, prior.wheels),
            mapping,
            scripting: BehaviourRunner::new(program.scripts, mission),
            control: Control::new(robot.body),
            safety: Safety::new(robot.body),
            body: robot.body,
            speeds: Twist::STOP,
            clock: MissionClock::default(),
            waiting_orders: Vec::new(),
            waiting_sight: None,
            events: Vec::new(),
            notices: Vec::new(),
            outcome: None,
        }
    }

    /// The same for a robot of this build.
    pub fn with_chassis(mut self, chassis: Chassis) -> Self {
        self.perception.set_chassis(chassis);
        self.costmap.set_footprint(chassis.footprint(self.body.radius));
        self.control.keeps_left = chassis.keeps_left;
        self
    }

    /// The same, with what earlier runs have learned of the building. A memory of another plan is not used.
    pub fn with_site_memory(mut self, memory: impl Into<Option<SiteMemory>>) -> Self {
        if let Some(memory) = memory.into().filter(|memory| memory.suits(self.world())) {
            self.mapping.site.begin(memory);
        }
        self
    }

    /// Takes views of places from now on, for a site memory that is to be kept. It changes nothing about the driving.
    pub fn take_views_of_places(&mut self) {
        self.mapping.site.takes_views = true;
    }

    /// Runs one tick. Give it the robot's [`Senses`], or [`TickInputs`] if anything else has happened.
    pub fn tick(&mut self, inputs: impl Into<TickInputs>) -> Outputs {
        let TickInputs { senses, reload, orders, marks, remote_sight, deep_answer, circumstances } = inputs.into();
        reload.into_iter().for_each(|program| self.reload(program));

        let percepts = self.step_perception(senses, remote_sight, deep_answer);
        let orders = self.supervise(&percepts, orders);
        self.costmap.dock = self.control.housekeeping.household.berth.pose;
        self.costmap.step(&percepts);
        let fix = self.step_localisation(&percepts, orders.as_deref().unwrap_or_default());
        self.step_mapping(&percepts, &fix, marks);
        let found = (&percepts, &self.localisation, &fix);
        self.notices.extend(self.control.housekeeping.step(circumstances, found, &self.body));
        self.safety.zones.step(&self.localisation, &percepts, self.body.radius);
        let decision = self.step_scripting(&percepts, &fix, orders);
        let wanted = self.step_control_and_planning(&percepts, &fix, &decision);
        self.feed_back(&percepts, decision);
        self.speeds = self.step_safety(wanted);
        let twist = self.perception.command(percepts.time, self.speeds);

        let events = std::mem::take(&mut self.events);
        Outputs { twist, pan: self.control.actions.pan(), events, outcome: self.outcome.clone() }
    }

    /// The speeds that the last tick asked for, also where its command gave them as powers.
    pub fn speeds(&self) -> Twist {
        self.speeds
    }

    /// The time of the last tick, by the robot's own clock.
    pub(super) fn time(&self) -> f64 {
        self.clock.ticked_at
    }

    /// Keeps the mission through a fault of any length, as the far computer of a link must when its robot is out of reach.
    pub fn wait_out_faults(&mut self) {
        self.safety.wait_out_faults();
    }

    /// Begins a lesson, which records the route that is driven so that it can be repeated. It changes nothing about the driving.
    pub fn begin_lesson(&mut self) {
        self.mapping.lesson = Some(Lesson::default());
    }

    /// Ends the lesson, and gives it.
    pub fn end_lesson(&mut self) -> Option<Lesson> {
        self.mapping.lesson.take()
    }

    /// Swaps in a new program, whole or not at all.
    fn reload(&mut self, Program { static_map, scripts }: Program) {
        let is_gone = |name: &&str| static_map.destination(name).is_none();
        let refusal = self.scripting.points_in_use(&self.control.actions).find(is_gone).map(|name| {
            let message = format!("the robot is bound for `{name}`, which is no longer a point");
            Diagnostic::file_error(&static_map.world.name, message).hint("put it back until the robot has left it")
        });
        if let Some(refusal) = refusal.or_else(|| self.scripting.reload(scripts).err()) {
            return self.events.push(Event::ReloadRefused(refusal));
        }
        self.perception.change_world(&static_map.world);
        self.localisation.change_map(static_map);
        self.events.push(Event::Reloaded);
    }

    fn step_perception(
        &mut self,
        senses: Senses,
        remote_sight: Option<RemoteSight>,
        deep_answer: Option<DeepAnswer>,
    ) -> Percepts {
        let static_map = &self.localisation.static_map;
        let is_learning =
            self.mapping.survey.is_some() || self.scripting.reads_viewframe() || static_map.goes_by_memory();
        let has_begun_calibrating = self.control.has_begun_calibrating();
        let inputs = PerceptionInputs {
            remote_sight: remote_sight.or(self.waiting_sight.take()),
            deep_answer,
            believed_at: self.localisation.sure_position(),
            needs_layout: is_learning || static_map.walls.is_none(),
            is_calibrating: self.control.awaits_calibration() && (has_begun_calibrating || self.scripting.may_move()),
            has_begun_calibrating,
        };
        let percepts = self.perception.step(senses, inputs);
        self.notices.clone_from(&percepts.notices);
        self.events.extend(percepts.mount_moved.map(Event::MountMoved));
        percepts
    }

    /// Watches for faults, keeps the mission's clock, and gives the orders to obey now. Behaviours begin with the first
    /// picture, so until then it gives `None`, unless the mission is cancelled.
    fn supervise(&mut self, percepts: &Percepts, new_orders: Vec<Order>) -> Option<Vec<Order>> {
        self.safety.watch(percepts);
        let (clock, is_held) = (&mut self.clock, self.scripting.is_paused() || self.control.is_busy());
        clock.healthy_step = if self.safety.has_fault() { 0.0 } else { percepts.time - clock.ticked_at };
        clock.now += if is_held { 0.0 } else { clock.healthy_step };
        clock.ticked_at = percepts.time;

        let mut orders = std::mem::take(&mut self.waiting_orders);
        orders.extend(new_orders);
        if orders.iter().any(|order| matches!(order, Order::Start(..))) {
            self.outcome = None;
            self.safety.renew_patience(percepts.time);
            self.perception.forget_being_stuck();
        }
        if let Some(fault) =
            self.safety.lasting_fault(percepts.time, percepts.health.stuck_for, self.scripting.dark_patience)
            && self.outcome.is_none()
        {
            self.outcome = Some(Outcome::RobotFault(fault));
            orders.push(Order::Cancel);
        }
        if percepts.has_had_a_picture || orders.contains(&Order::Cancel) {
            return Some(orders);
        }
        self.waiting_orders = orders.into_iter().filter(|order| !matches!(order, Order::Drive(_))).collect();
        None
    }

    fn step_localisation(&mut self, percepts: &Percepts, orders: &[Order]) -> Fix {
        let place_of = |order: &Order| match *order {
            Order::Place(at @ [x, y, heading]) if at.iter().all(|part| part.abs() < FARTHEST_PLACE) => {
                Some(pose(x, y, heading))
            }
            _ => None,
        };
        let told: Vec<Pose> = orders.iter().filter_map(place_of).collect();
        let needs_viewframe = self.scripting.reads_viewframe() || self.mapping.lesson.is_some();
        let fix = self.localisation.step(LocalisationInputs {
            percepts,
            costmap: &self.costmap,
            site_memory: &self.mapping.site.memory,
            told: &told,
            needs_viewframe,
        });
        self.events.extend(fix.changes.iter().copied().map(Event::Certainty));
        fix
    }

    fn step_mapping(&mut self, percepts: &Percepts, fix: &Fix, marks: Vec<String>) {
        // A view that is taught through an unmeasured camera would not be recognised later.
        let view = fix.view.as_ref().filter(|_| percepts.health.is_calibrated || !self.control.awaits_calibration());
        self.mapping.step(percepts, &self.costmap, marks, view);
        self.mapping.site.step(percepts, &self.costmap, &self.localisation);
    }

    /// Obeys orders, and then runs the behaviour, unless it must wait for the calibration turn or a precaution.
    fn step_scripting(&mut self, percepts: &Percepts, fix: &Fix, orders: Option<Vec<Order>>) -> Decision {
        let Some(orders) = orders else { return Decision::default() };
        let Self { perception, costmap, localisation, mapping, safety, scripting, control, events, .. } = self;
        let sources = FactSources { body: self.body, perception, percepts, costmap, localisation, mapping, safety };
        scripting.obey(orders, sources, control, events);
        let may_move = scripting.may_move();
        self.notices.extend(control.turn_to_calibrate(percepts, may_move, self.clock.healthy_step));
        let inputs = ControlInputs { clock: self.clock.now, percepts, costmap, localisation, fix, mapping, safety };
        control.take_precautions(inputs, may_move, self.clock.healthy_step);
        scripting.step(sources, self.clock.now, control, events)
    }

    /// Carries out the actions that the behaviour asks for, and gives the speeds that are wanted.
    fn step_control_and_planning(&mut self, percepts: &Percepts, fix: &Fix, decision: &Decision) -> Twist {
        let Self { costmap, localisation, mapping, safety, control, clock, .. } = self;
        let inputs = ControlInputs { clock: clock.now, percepts, costmap, localisation, fix, mapping, safety };
        let wanted = control.step(decision.actions.as_deref(), inputs);
        control.housekeeping.steer(wanted, &percepts.odometry, costmap.footprint().front(), clock.healthy_step)
    }

    /// Hands what the later stages have found to the earlier ones, for the next tick.
    fn feed_back(&mut self, percepts: &Percepts, decision: Decision) {
        for sighting in decision.sighted {
            self.localisation.belief.add_sighting(percepts.odometry, sighting);
        }
        if let Some(pose) = self.localisation.estimate.pose.filter(|_| self.localisation.estimate.is_sure()) {
            self.costmap.anchor(pose);
        }
        if self.localisation.estimate.certainty == Certainty::Localised {
            decision.shut_ways.into_iter().for_each(|spot| self.mapping.site.add_shut_way(spot));
        }
        self.mapping.add_marks(decision.marks);
        if let Some(narrowest) = decision.surveyed_width {
            self.mapping.survey_passages(narrowest, percepts.odometry);
        }
        self.outcome = self.outcome.take().or(decision.outcome);
    }

    fn step_safety(&mut self, wanted: Twist) -> Twist {
        let checks_floor = !self.control.is_driven_by_hand(self.clock.ticked_at);
        let inputs = SafetyInputs {
            costmap: &self.costmap,
            checks_floor,
            cleared_dock: self.cleared_dock(),
            clock: self.clock.now,
        };
        let (twist, change) = self.safety.step(wanted, inputs);
        self.events.extend(change.map(|change| match change {
            StopChange::Stopped(restraint) => Event::Stopped(restraint),
            StopChange::Released => Event::Released,
        }));
        twist
    }
}
