//! The last few seconds of odometry, so that a picture can be paired with the pose at its exposure.

use std::collections::VecDeque;

use crate::primitives::geometry::Pose;

/// Longer than any camera's delay that a robot could drive with, in seconds.
const KEPT: f64 = 3.0;

/// Odometry readings, oldest first.
#[derive(Clone, Debug, Default)]
pub struct OdometryHistory {
    readings: VecDeque<(f64, Pose)>,
}

impl OdometryHistory {
    /// Adds the newest reading.
    pub fn push(&mut self, time: f64, odometry: Pose) {
        while self.readings.get(1).is_some_and(|&(then, _)| then < time - KEPT) {
            self.readings.pop_front();
        }
        self.readings.push_back((time, odometry));
    }

    /// The newest reading, or the origin before there is one.
    pub fn latest(&self) -> Pose {
        self.readings.back().map_or_else(Pose::identity, |&(_, odometry)| odometry)
    }

    /// The motion from one time to another.
    pub fn between(&self, start: f64, end: f64) -> Pose {
        self.at(start).inv_mul(&self.at(end))
    }

    /// The greatest speed and rate of turn since a time, each taken over a fifth of a second to smooth out timing.
    pub fn fastest_since(&self, start: f64) -> (f64, f64) {
        const SPAN: f64 = 0.2;
        let end = self.readings.back().map_or(start, |&(time, _)| time);
        let times = (0..=((end - start).min(KEPT) / SPAN) as usize).map(|spans| end - spans as f64 * SPAN);
        times.map(|time| self.between(time - SPAN, time)).fold((0.0, 0.0), |(speed, turn), step| {
            (f64::max(speed, step.translation.vector.norm() / SPAN), f64::max(turn, step.rotation.angle().abs() / SPAN))
        })
    }

    /// The odometry at a time, between the readings on either side of it.
    pub fn at(&self, time: f64) -> Pose {
        let after = self.readings.partition_point(|&(then, _)| then < time);
        match (self.readings.get(after.saturating_sub(1)), self.readings.get(after)) {
            (Some((start, from)), Some((end, to))) if end > start => {
                from.lerp_slerp(to, (time - start) / (end - start))
            }
            (Some(&(_, only)), _) => only,
            _ => Pose::identity(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::primitives::geometry::{pose, wrap};

    #[test]
    fn a_time_between_readings_gets_a_pose_between_them_even_across_half_a_turn() {
        let mut history = OdometryHistory::default();
        history.push(1.0, pose(0.0, 0.0, 3.0));
        history.push(2.0, pose(1.0, 0.0, -3.0));
        let middle = history.at(1.5);
        assert!(
            (middle.translation.x - 0.5).abs() < 1e-9
                && wrap(middle.rotation.angle() - std::f64::consts::PI).abs() < 1e-9
        );
        assert_eq!([0.0, 9.0].map(|time| history.at(time).translation.x), [0.0, 1.0]);
    }
}
