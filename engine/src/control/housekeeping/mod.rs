//! What keeps a robot going all day: its battery and its dock, the wall clock, and visitors' requests.
//! Metres, radians and seconds.

mod berth;
mod gauge;
mod undocking;

use std::f64::consts::PI;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub(crate) use self::berth::{Berth, approach_to};
use self::gauge::Gauge;
use self::undocking::Undocking;
use crate::localisation::{Fix, Localisation};
use crate::perception::{Notice, Percepts};
use crate::primitives::geometry::{Pose, pose};
use crate::primitives::{Battery, Body, Circumstances, Twist};

/// Among people the way back is driven at this share of the top speed, and docking takes this long with its retries.
const PACE_SHARE: f64 = 0.35;
const DOCKING_TAKES: f64 = 240.0;
/// A battery that was low counts as low until it has this many times what it needs, or is charging.
const RECOVERED: f64 = 2.0;
/// A wall clock that is this far from where the run's own clock puts it has jumped.
const CLOCK_JUMP: f64 = 50.0;

/// How things stand, for scripts to read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Household {
    pub battery: Option<Battery>,
    pub seconds_left: f64,
    pub is_low: bool,
    pub berth: Berth,
    pub wall_clock: Option<i64>,
    /// How many tours visitors have asked for, and the last of them.
    pub requests: (u32, String),
    /// Whether the behaviours have yet to run since a restart.
    pub is_restarted: bool,
    pub wishes: Arc<DockWishes>,
}

/// What scripts have asked for in this tick. `Request` is released and cannot gain a variant, so they note it here.
#[derive(Debug, Default)]
pub(crate) struct DockWishes {
    pub creeps: AtomicBool,
    pub homes: AtomicBool,
}

#[derive(Default)]
pub(crate) struct Housekeeping {
    pub household: Household,
    /// Whether the base is to find its dock by itself.
    pub is_homing: bool,
    /// The dock that the guard is to let the robot onto or off, in the robot's frame.
    pub cleared_dock: Option<Pose>,
    gauge: Gauge,
    undocking: Undocking,
    is_undocking: bool,
    time: f64,
    /// The wall clock less the run's own.
    clock_offset: Option<f64>,
}

impl Housekeeping {
    /// Takes in a tick's circumstances, and gives what people should be told of them.
    pub fn step(
        &mut self,
        circumstances: Circumstances,
        (percepts, localisation, fix): (&Percepts, &Localisation, &Fix),
        body: &Body,
    ) -> Vec<Notice> {
        let (time, household, mut notices) = (percepts.time, &mut self.household, Vec::new());
        let seconds = time - std::mem::replace(&mut self.time, time);
        let exposure = percepts.observation.as_ref().map_or(percepts.odometry, |seen| seen.odometry);
        household.berth.step(localisation, (time, percepts.odometry), (&fix.sightings, exposure), body.radius);

        let was_charging = household.is_charging();
        circumstances.battery.into_iter().for_each(|report| self.gauge.add(report, seconds));
        household.battery = self.gauge.battery;
        household.seconds_left = self.gauge.seconds_left();
        notices.extend((household.is_charging() != was_charging).then_some(Notice::Charging(!was_charging)));
        let way = household.berth.nearest.as_ref().map_or(0.0, |(_, way)| *way);
        let needed =
            (way / (PACE_SHARE * body.max_speed) + DOCKING_TAKES) * if household.is_low { RECOVERED } else { 1.0 };
        let is_low = household.seconds_left < needed;
        if !std::mem::replace(&mut household.is_low, is_low) && is_low && !household.is_charging() {
            notices.extend(household.battery.map(|battery| Notice::LowBattery(battery.level)));
        }

        household.wall_clock = circumstances.wall_clock;
        if let Some(offset) = circumstances.wall_clock.map(|clock| clock as f64 - time) {
            let jump = offset - self.clock_offset.replace(offset).unwrap_or(offset);
            notices.extend((jump.abs() > CLOCK_JUMP).then_some(Notice::ClockJump(jump)));
        }
        if let Some(tour) = circumstances.asked_tour {
            household.requests = (household.requests.0.wrapping_add(1), tour);
        }
        notices
    }

    /// Whether the robot stands on one of the world's docks.
    pub fn is_docked(&self) -> bool {
        self.household.is_charging() && self.household.berth.nearest.is_some()
    }

    /// Whether the robot is on a dock or leaving one, and so must not turn by itself.
    pub fn holds_still(&self) -> bool {
        self.is_undocking || self.is_docked()
    }

    pub fn is_undocking(&self) -> bool {
        self.is_undocking
    }

    /// The speeds to drive at, given those that are wanted: a robot on its dock first backs off it. `front` is how far
    /// its front is from its middle, and `seconds` the time since the wheels could last turn.
    pub fn steer(&mut self, wanted: Twist, odometry: &Pose, front: f64, seconds: f64) -> Twist {
        let wishes = &self.household.wishes;
        let [creeps, homes] = [&wishes.creeps, &wishes.homes].map(|wish| wish.swap(false, Ordering::Relaxed));
        self.is_homing = homes && !self.is_docked();
        if self.is_docked() && wanted != Twist::STOP && !creeps {
            self.undocking.begin(odometry);
        }
        let backing = self.undocking.step(odometry, self.household.is_charging(), seconds);
        self.is_undocking = backing.is_some();
        let ahead = self.household.berth.pose.filter(|_| creeps).map(|dock| odometry.inv_mul(&dock));
        self.cleared_dock = backing.map(|_| pose(front, 0.0, PI)).or(ahead);
        backing.unwrap_or(wanted)
    }

    /// Stops backing off, as when a person has stopped the robot.
    pub fn interrupt(&mut self) {
        self.undocking = Undocking::default();
    }
}

impl Household {
    pub fn is_charging(&self) -> bool {
        self.battery.is_some_and(|battery| battery.is_charging)
    }
}
