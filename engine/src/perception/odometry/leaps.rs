//! Tells a base's real motion from a leap in its count, as when it restarts from zero. Metres, radians and seconds.

use crate::primitives::geometry::Pose;

/// A base may go this many times as fast as it is asked to, or as it last did.
const OVERSPEED: f64 = 1.5;
/// A report that has been held up on the way can hide this many seconds of motion.
const LONGEST_DELAY: f64 = 0.5;
/// Rounding and timing allow this much more distance, and this much more turn.
const DISTANCE_SLACK: f64 = 0.05;
const TURN_SLACK: f64 = 0.35;
/// A count this near to zero, in metres and radians, is where a base starts from.
const AT_ZERO: f64 = 0.01;

#[derive(Clone, Debug)]
pub struct LeapFilter {
    max_speed: f64,
    max_turn: f64,
    allows_all: bool,
    last: Option<Reading>,
}

#[derive(Clone, Copy, Debug)]
struct Reading {
    odometry: Pose,
    time: f64,
    /// When the count last changed, and the speed and rate of turn that led to it.
    changed_at: f64,
    speed: f64,
    turn: f64,
}

impl LeapFilter {
    pub fn new(max_speed: f64, max_turn: f64) -> Self {
        Self { max_speed, max_turn, allows_all: false, last: None }
    }

    /// Takes no step for a leap from now on.
    pub fn allow_all(&mut self) {
        self.allows_all = true;
    }

    /// The motion since the last reading, or `None` if no robot could have made it. The first is that from the origin.
    pub fn step(&mut self, time: f64, odometry: Pose) -> Option<Pose> {
        let fresh = Reading { odometry, time, changed_at: time, speed: 0.0, turn: 0.0 };
        let Some(last) = self.last.replace(fresh) else { return Some(odometry) };
        if odometry == last.odometry {
            let is_recent = time - last.changed_at < LONGEST_DELAY;
            self.last = Some(if is_recent {
                Reading { time, ..last }
            } else {
                Reading { changed_at: last.changed_at, ..fresh }
            });
            return Some(Pose::identity());
        }
        let step = last.odometry.inv_mul(&odometry);
        let (distance, turn) = (step.translation.vector.norm(), step.rotation.angle().abs());
        let seconds = (time - last.changed_at).min(LONGEST_DELAY).max(time - last.time).max(0.02);
        // Landing on zero is so unlikely that there the robot is not credited with any new speed.
        let is_at_zero = odometry.translation.vector.norm() < AT_ZERO && odometry.rotation.angle().abs() < AT_ZERO;
        let (speed, rate) = if is_at_zero { (0.0, 0.0) } else { (self.max_speed, self.max_turn) };
        let is_possible = distance <= DISTANCE_SLACK + OVERSPEED * speed.max(last.speed) * seconds
            && turn <= TURN_SLACK + OVERSPEED * rate.max(last.turn) * seconds;
        // A restart happens once. A base that really is faster than its file says is believed from its second step.
        self.last = Some(Reading { speed: distance / seconds, turn: turn / seconds, ..fresh });
        (is_possible || self.allows_all).then_some(step)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::primitives::geometry::{arc, pose};

    proptest! {
        #![proptest_config(crate::testing::seeded(64))]

        #[test]
        fn driving_is_never_a_leap_however_its_reports_are_held_up(speed in -0.5..0.5f64, turn in -1.5..1.5f64, held in 1..9u32) {
            let mut filter = LeapFilter::new(0.5, 1.5);
            for tick in 0..200 {
                let reported = f64::from(tick - tick % held) / 20.0;
                prop_assert!(filter.step(f64::from(tick) / 20.0, arc(speed * reported, turn * reported)).is_some());
            }
        }

        #[test]
        fn a_standing_base_that_restarts_has_leapt(x in 0.08..50.0f64, heading in -3.0..3.0f64) {
            let mut filter = LeapFilter::new(0.5, 1.5);
            (0..30).for_each(|tick| _ = filter.step(f64::from(tick) / 10.0, pose(x, 0.0, heading)));
            prop_assert_eq!(filter.step(3.0, Pose::identity()), None);
            prop_assert_eq!(filter.step(3.1, pose(0.02, 0.0, 0.0)), Some(pose(0.02, 0.0, 0.0)));
        }
    }
}
