//! The simulated battery, and the docks that charge it. The world's frame, in metres, radians and seconds.

use docent_engine::primitives::Battery;
use docent_engine::primitives::geometry::{Point, Pose, pose};
use docent_grammar::model::Dock;

use super::setup::within;
use super::{Simulator, SimulatorError, Thing, ThingKind};

/// A dock's sprung contacts reach this far out of its body, which is a box of this size.
const CONTACTS: f64 = 0.06;
const BODY: [f64; 3] = [0.08, 0.3, 0.1];
/// The robot's front must be within this of their middle line, and square to the dock to within this.
const HALF_WIDTH: f64 = 0.035;
const MOST_SKEW: f64 = 0.26;
/// They charge from this far before their tip, so that a dock which is stated to be on its wall can be used too.
const SLACK: f64 = 0.015;
/// The computer and the camera take this share of what the robot takes at full speed.
const STANDING_DRAIN: f64 = 0.5;

/// A battery, as it is when a simulation begins.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BatterySetup {
    /// The share of a full charge that it has.
    pub level: f64,
    /// For how long a full one drives the robot at its top speed.
    pub life: f64,
    /// How long an empty one takes to fill.
    pub charging_time: f64,
}

impl Default for BatterySetup {
    /// A Create 2's, roughly.
    fn default() -> Self {
        Self { level: 1.0, life: 7200.0, charging_time: 7200.0 }
    }
}

#[derive(Debug, Default)]
pub(super) struct Power {
    battery: Option<BatterySetup>,
    /// Each one's contacts, facing out of it.
    docks: Vec<Pose>,
    is_charging: bool,
    is_cut: bool,
}

impl Power {
    /// Drains or charges the battery for so many seconds, at a share of the top speed. `front` is the robot's pose,
    /// moved to the middle of its front.
    pub fn step(&mut self, seconds: f64, effort: f64, front: &Pose) {
        let is_on = |dock: &Pose| {
            let (at, skew) = (dock.inv_mul(front).translation, dock.rotation.angle_to(&front.rotation));
            (-CONTACTS..SLACK).contains(&at.x) && at.y.abs() < HALF_WIDTH && skew.cos() < -MOST_SKEW.cos()
        };
        self.is_charging = !self.is_cut && self.docks.iter().any(is_on);
        if let Some(BatterySetup { level, life, charging_time }) = &mut self.battery {
            let drain = (STANDING_DRAIN + (1.0 - STANDING_DRAIN) * effort.min(1.0)) / *life;
            *level = (*level + seconds * if self.is_charging { charging_time.recip() } else { -drain }).clamp(0.0, 1.0);
        }
    }

    /// Its level is rounded to a whole percentage, as many bases' is.
    pub fn report(&self) -> Option<Battery> {
        self.battery.map(|battery| Battery::new((100.0 * battery.level).round() / 100.0, self.is_charging))
    }

    pub fn is_flat(&self) -> bool {
        self.battery.is_some_and(|battery| battery.level == 0.0)
    }

    pub fn bodies(&self) -> impl Iterator<Item = Thing> {
        let behind = pose(-CONTACTS - BODY[0] / 2.0, 0.0, 0.0);
        self.docks.iter().map(move |dock| Thing { kind: ThingKind::Box, pose: dock * behind, size: BODY, seed: 0 })
    }

    /// Spots of the floor before the docks, where nobody would put furniture.
    pub fn approaches(&self) -> impl Iterator<Item = Point> {
        self.docks.iter().flat_map(|dock| [0.3, 0.8, 1.3].map(|ahead| dock * Point::new(ahead, 0.0)))
    }
}

impl Simulator {
    /// Gives the robot a battery that drains, and stops it when that is empty. Without one it drives for ever.
    pub fn set_battery(&mut self, battery: BatterySetup) -> Result<(), SimulatorError> {
        within("battery's level", battery.level, 0.0..=1.0)?;
        within("battery's life in seconds", battery.life, 10.0..=1e7)?;
        within("charging time in seconds", battery.charging_time, 1.0..=1e7)?;
        self.power.battery = Some(battery);
        Ok(())
    }

    /// Stands these docks in the building, in place of any others. With any, the robot has a battery.
    pub fn set_docks(&mut self, docks: &[Dock]) {
        self.power.docks = docks.iter().map(|dock| Pose::new(dock.at.coords, dock.facing)).collect();
        self.power.battery = self.power.battery.or((!docks.is_empty()).then(BatterySetup::default));
        let power = &self.power;
        self.scattered.retain(|thing| power.approaches().all(|spot| thing.distance_to(spot) > 0.5));
    }

    /// Switches the docks' power on or off.
    pub fn power_docks(&mut self, is_on: bool) {
        self.power.is_cut = !is_on;
    }

    /// Whether the battery has run out. Like [`Truth`](super::Truth), it is for judges.
    pub fn is_flat(&self) -> bool {
        self.power.is_flat()
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn it_charges_only_squarely_on_the_contacts_and_else_drains() {
        let after_a_minute = |x: f64, y: f64, skew: f64| {
            let battery = Some(BatterySetup { level: 0.5, life: 600.0, charging_time: 300.0 });
            let mut power = Power { battery, docks: vec![pose(2.0, 1.0, 0.0)], ..Power::default() };
            power.step(60.0, 1.0, &pose(2.0 + x, 1.0 + y, PI + skew));
            power.report().unwrap()
        };
        assert_eq!(after_a_minute(-0.02, 0.02, 0.1), Battery::new(0.7, true));
        for [x, y, skew] in [[0.05, 0.0, 0.0], [0.0, 0.05, 0.0], [0.0, 0.0, 0.4], [0.0, 0.0, PI]] {
            assert_eq!(after_a_minute(x, y, skew), Battery::new(0.4, false));
        }
    }
}
