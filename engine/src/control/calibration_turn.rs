//! The turn on the spot with which a robot measures its camera before it first drives. Radians and seconds.
//!
//! Turning needs no free floor, and its starts and stops show the latency. The robot swings wider and wider until the
//! camera is measured, and then back to where it began, so that any error in the wheels' track cancels.

use crate::primitives::Twist;
use crate::primitives::geometry::wrap;

/// The headings to turn to, from the first one. A blank wall may fill the view, so the last ones face the other way.
const SWINGS: [f64; 9] = [0.45, -0.3, 0.0, 1.1, -1.1, 0.0, 3.0, -3.0, 0.0];
/// Any faster and pictures blur; any slower and a base with coarse speed steps does not turn.
const FASTEST: f64 = 0.9;
const SLOWEST: f64 = 0.25;
/// The rate of turn for each radian that is left, and the angle that is near enough.
const GAIN: f64 = 6.0;
const TOLERANCE: f64 = 0.05;
/// A swing that gets no nearer for this long is given up.
const PATIENCE: f64 = 2.5;
/// After the last swing, pictures that are still on their way are awaited for this long.
const LATE_PICTURES: f64 = 1.5;
/// If the camera is measured by then, the robot still looks ahead for this long, so that its map holds what is there.
const LAST_LOOK: f64 = 0.5;

#[derive(Clone, Debug)]
pub(crate) struct CalibrationTurn {
    swing: usize,
    /// The angle turned so far, which may be more than half a turn, and the heading that it was last found from.
    turned: f64,
    heading: f64,
    /// The least that has been left of this swing, and the seconds since that fell.
    least_left: f64,
    stalled_for: f64,
    /// The seconds for which it has stood with a measured camera.
    looked_for: f64,
}

impl CalibrationTurn {
    pub fn new(heading: f64) -> Self {
        Self { swing: 0, turned: 0.0, heading, least_left: f64::INFINITY, stalled_for: 0.0, looked_for: 0.0 }
    }

    /// The speeds after so many more seconds of turning, or `None` when the turn is over.
    pub fn step(&mut self, seconds: f64, heading: f64, is_calibrated: bool) -> Option<Twist> {
        self.turned += wrap(heading - std::mem::replace(&mut self.heading, heading));
        self.stalled_for += seconds;
        if is_calibrated && self.swing < SWINGS.len() - 1 {
            self.begin(SWINGS.len() - 1);
        }
        let Some(target) = SWINGS.get(self.swing) else {
            self.looked_for += if is_calibrated { seconds } else { 0.0 };
            let is_over = if is_calibrated { self.looked_for > LAST_LOOK } else { self.stalled_for > LATE_PICTURES };
            return (!is_over).then_some(Twist::STOP);
        };
        let left = target - self.turned;
        if left.abs() < self.least_left - TOLERANCE {
            self.least_left = left.abs();
            self.stalled_for = 0.0;
        }
        if left.abs() < TOLERANCE || self.stalled_for > PATIENCE {
            // Wheels that cannot turn the robot one way will not do better the other.
            self.begin(if left.abs() < TOLERANCE { self.swing + 1 } else { SWINGS.len() });
            return self.step(0.0, heading, is_calibrated);
        }
        Some(Twist { speed: 0.0, turn: (GAIN * left.abs()).clamp(SLOWEST, FASTEST).copysign(left) })
    }

    fn begin(&mut self, swing: usize) {
        self.swing = swing;
        self.least_left = f64::INFINITY;
        self.stalled_for = 0.0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Turns with wheels of this grip until the turn is over. Gives the seconds, the widest angle and the last one.
    fn turn(calibrated_after: f64, grip: f64) -> (f64, f64, f64) {
        let (mut turn, mut angle, mut widest, mut time) = (CalibrationTurn::new(3.0), 0.0_f64, 0.0_f64, 0.0);
        while let Some(twist) = turn.step(0.1, wrap(3.0 + angle), time > calibrated_after) {
            assert_eq!(twist.speed, 0.0);
            angle += grip * twist.turn * 0.1;
            widest = widest.max(angle.abs());
            time += 0.1;
        }
        (time, widest, angle)
    }

    #[test]
    fn it_swings_only_until_the_camera_is_measured_and_ends_where_it_began() {
        let (seconds, widest, last) = turn(1.0, 1.0);
        assert!(seconds < 2.2 && widest < 0.5 && last.abs() < TOLERANCE, "{seconds} {widest} {last}");
        let (seconds, widest, last) = turn(f64::INFINITY, 1.0);
        assert!(seconds < 25.0 && widest > 2.9 && last.abs() < TOLERANCE, "{seconds} {widest} {last}");
    }

    #[test]
    fn a_robot_that_cannot_turn_soon_gives_up() {
        assert!(turn(f64::INFINITY, 0.0).0 < 5.0);
    }
}
