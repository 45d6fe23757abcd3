//! The safety stage's step.

use super::free_distance::free_distance_for;
use super::guard::Hazards;
use super::settings::SETTINGS;
use super::{Guard, GuardInputs, Restraint, Zones, docking};
use crate::costmap::{LocalCostmap, Occupancy};
use crate::perception::Percepts;
use crate::primitives::geometry::{Point, Pose};
use crate::primitives::{Body, Twist};

pub(crate) struct SafetyInputs<'a> {
    pub costmap: &'a LocalCostmap,
    /// Whether the robot is kept off floor that it has not seen. A person who drives it by hand can see more than it
    /// does, and a linked robot's station sees to that.
    pub checks_floor: bool,
    /// The contacts of a dock that the robot is to creep onto or back off, facing out of it, in the robot's frame.
    pub cleared_dock: Option<Pose>,
    /// The mission's clock, in seconds.
    pub clock: f64,
}

/// A change in whether the robot is held still.
pub(crate) enum StopChange {
    Stopped(Restraint),
    Released,
}

pub(crate) struct Safety {
    /// Why the robot is slower than it was asked to be, if it is.
    pub restraint: Option<Restraint>,
    /// For how many seconds the guard has allowed no speed at all.
    pub held_for: f64,
    /// The speeds that it last allowed.
    pub motion: Twist,
    /// They stay empty on a linked robot, whose station knows the world.
    pub zones: Zones,
    guard: Guard,
    /// Whether the robot is only waiting for its first picture, which is not worth telling of.
    is_starting: bool,
    /// Since when, by the mission's clock, the guard has allowed no speed.
    stopped_at: Option<f64>,
    /// The last time at which no fault held the robot.
    healthy_at: f64,
    fault_patience: f64,
}

impl Safety {
    pub fn new(body: Body) -> Self {
        Self {
            restraint: None,
            held_for: 0.0,
            guard: Guard::new(body),
            motion: Twist::STOP,
            zones: Zones::default(),
            is_starting: true,
            stopped_at: None,
            healthy_at: 0.0,
            fault_patience: SETTINGS.fault_patience,
        }
    }

    /// Checks the base and the camera. It comes early in a tick, so that the other stages know of a fault.
    pub fn watch(&mut self, percepts: &Percepts) {
        let sight = percepts.observation.as_ref().map(|observation| &*observation.sight);
        self.guard.allow_for(percepts.limits);
        self.guard.watch(percepts.time, percepts.base.clone(), sight, percepts.camera_trouble.clone());
        self.is_starting = !percepts.has_had_a_picture && percepts.camera_trouble.is_none();
        if !self.has_fault() {
            self.healthy_at = percepts.time;
        }
    }

    /// The speeds that are safe, given those that are wanted.
    pub fn step(&mut self, wanted: Twist, inputs: SafetyInputs) -> (Twist, Option<StopChange>) {
        let SafetyInputs { costmap, checks_floor, .. } = inputs;
        let (map, to_robot) = (&costmap.map, costmap.odometry.inverse());
        let is_seen = |spot: Point| map.at(costmap.odometry * spot) != Occupancy::Unknown;
        // A robot that has no room to turn and look can only back over the floor that it came by.
        let can_look = costmap.footprint().free_turn(1.0, SETTINGS.stop_margin, &costmap.threats) > 3.0;
        let since = if can_look { costmap.time - SETTINGS.behind_memory } else { f64::NEG_INFINITY };
        let is_fresh = |spot: Point| map.is_free_since(costmap.odometry * spot, since);
        let fence: Vec<Point> = self.zones.fence.iter().map(|post| to_robot * post).collect();
        let zone_speed = if self.zones.needs_look() { 0.0 } else { self.zones.speed.unwrap_or(f64::INFINITY) };
        let dock = inputs.cleared_dock.filter(docking::is_at);
        let newcomers = costmap.newcomers(SETTINGS.dock_memory);
        let while_docking = inputs.cleared_dock.map(|dock| docking::threats(&dock, &costmap.threats, newcomers));
        let hazards = Hazards {
            inputs: GuardInputs { obstacles: while_docking.as_ref().unwrap_or(&costmap.threats), zone_speed },
            fence: &fence,
            known_floor: (checks_floor && dock.is_none()).then_some([&is_seen, &is_fresh]),
        };
        let most = if dock.is_some() { SETTINGS.dock_speed } else { f64::INFINITY };
        let wanted = Twist { speed: wanted.speed.clamp(-most, most), ..wanted };
        self.guard.footprint = costmap.footprint();
        let (twist, restraint) = self.guard.filter_all(wanted, &hazards);
        self.motion = twist;

        let stop = restraint.as_ref().filter(|_| twist.speed == 0.0 && !self.is_starting);
        let last_stop = self.restraint.as_ref().filter(|_| self.stopped_at.is_some());
        let change = (stop.map(Restraint::name) != last_stop.map(Restraint::name))
            .then(|| stop.cloned().map_or(StopChange::Released, StopChange::Stopped));
        self.stopped_at = stop.map(|_| self.stopped_at.unwrap_or(inputs.clock));
        self.held_for = self.stopped_at.map_or(0.0, |since| inputs.clock - since);
        self.restraint = restraint;
        (twist, change)
    }

    /// Whether a fault holds the robot still.
    pub fn has_fault(&self) -> bool {
        self.guard.fault().is_some()
    }

    /// A fault that has lasted so long that the mission should end. A behaviour may ask to wait longer in the dark.
    pub fn lasting_fault(&self, time: f64, stuck_for: f64, dark_patience: f64) -> Option<Restraint> {
        let stuck = || Restraint::Base("the wheels turn, but the robot does not move".to_owned());
        let patience =
            |fault: &Restraint| self.fault_patience.max(if *fault == Restraint::Blind { dark_patience } else { 0.0 });
        let fault = self.guard.fault().filter(|fault| time - self.healthy_at > patience(fault));
        fault.or_else(|| (stuck_for > SETTINGS.stuck_patience).then(stuck))
    }

    /// Counts a fault's seconds from now, as for a new mission.
    pub fn renew_patience(&mut self, time: f64) {
        self.healthy_at = time;
    }

    /// Never takes a fault of the base or the camera to have lasted too long.
    pub fn wait_out_faults(&mut self) {
        self.fault_patience = f64::INFINITY;
    }

    /// How far the robot could drive straight on.
    pub fn free_ahead(&self, costmap: &LocalCostmap) -> f64 {
        free_distance_for(&costmap.footprint(), 1.0, 0.0, &costmap.nearby)
    }
}
