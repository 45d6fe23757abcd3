//! How full the battery is, and how long it will last. Levels are shares of a full charge, and times are in seconds.

use crate::primitives::Battery;

/// A level that comes from a voltage sags whenever the motors pull, so it is smoothed over this long.
const SMOOTHING: f64 = 10.0;
/// Until it has been measured, a full battery is taken to last this long. That guess counts as much as this much use.
const USUAL_LIFE: f64 = 5400.0;
const GUESS_WEIGHT: f64 = 0.02;
/// The drain is averaged over about this long.
const MEMORY: f64 = 1800.0;
/// Bases stop their wheels at up to 8%, so this much is never counted on.
const RESERVE: f64 = 0.12;

#[derive(Clone, Debug, Default)]
pub(super) struct Gauge {
    /// With its level smoothed. It is kept while the base is silent.
    pub battery: Option<Battery>,
    /// How much has lately been used, and in how long.
    used: f64,
    seconds: f64,
}

impl Gauge {
    /// Takes a report that comes so many seconds after the last.
    pub fn add(&mut self, report: Battery, seconds: f64) {
        let before = self.battery.map_or(report.level, |last| last.level);
        let level = before + (report.level - before) * (seconds / SMOOTHING).min(1.0);
        if !report.is_charging {
            let kept = (-seconds / MEMORY).exp();
            self.used = (self.used * kept + before - level).max(0.0);
            self.seconds = self.seconds * kept + seconds;
        }
        self.battery = Some(Battery { level, ..report });
    }

    /// How long the robot can go on as it has lately; infinite if it has no battery to go by.
    pub fn seconds_left(&self) -> f64 {
        let drain = (self.used + GUESS_WEIGHT) / (self.seconds + GUESS_WEIGHT * USUAL_LIFE);
        self.battery.map_or(f64::INFINITY, |battery| (battery.level - RESERVE).max(0.0) / drain)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(24))]

        #[test]
        fn the_time_left_is_learned_from_a_coarse_and_sagging_level(life in 1800.0..20_000.0f64, sag in 0.0..0.04f64) {
            let mut gauge = Gauge::default();
            for second in 0..(life / 2.0) as u32 {
                let level = 1.0 - f64::from(second) / life - if second % 7 < 3 { sag } else { 0.0 };
                gauge.add(Battery::new((100.0 * level).round() / 100.0, false), 1.0);
            }
            let share = gauge.seconds_left() / ((0.5 - RESERVE) * life);
            prop_assert!((0.7..1.2).contains(&share), "{share}");
        }
    }
}
