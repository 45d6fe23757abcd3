//! What the engine is told beside its senses: the battery, the time of day, and what visitors have asked for.

use serde::{Deserialize, Serialize};

/// A base's battery.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Battery {
    /// The share of a full charge that is left, from 0 to 1.
    pub level: f64,
    /// Whether the robot is on a dock that has power. That stays true when the battery is full.
    pub is_charging: bool,
    /// Whether the base can find its dock by itself.
    pub can_home: bool,
}

impl Battery {
    /// The battery of a base that cannot find its dock by itself. What is no number counts as empty.
    pub fn new(level: f64, is_charging: bool) -> Self {
        Self { level: if level.is_nan() { 0.0 } else { level.clamp(0.0, 1.0) }, is_charging, can_home: false }
    }

    /// The same for a base that can.
    pub fn with_homing(self) -> Self {
        Self { can_home: true, ..self }
    }
}

/// All that is so in one tick. Like the senses it is recorded, so that a replay is exact.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Circumstances {
    /// The battery, if the base reports one.
    pub battery: Option<Battery>,
    /// What a clock on the wall shows, as seconds since the start of 1970 in the building's time zone.
    pub wall_clock: Option<i64>,
    /// The tour that a visitor has just asked for.
    pub asked_tour: Option<String>,
}
