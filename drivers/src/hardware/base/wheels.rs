//! Differential drive: between a twist and two wheels. Metres and seconds, left wheel first.

use docent_engine::primitives::Twist;
use docent_engine::primitives::geometry::{Pose, arc};

/// Two wheels on one axle.
pub(super) struct Axle {
    /// Between the wheels.
    pub track: f64,
    /// Of either wheel's rim.
    pub top_speed: f64,
}

impl Axle {
    /// The wheels' speeds. If either would be too fast both slow down, so that the path keeps its curvature.
    pub fn wheel_speeds(&self, twist: Twist) -> [f64; 2] {
        let lead = twist.turn * self.track / 2.0;
        let excess = ((twist.speed.abs() + lead.abs()) / self.top_speed).max(1.0);
        [(twist.speed - lead) / excess, (twist.speed + lead) / excess]
    }

    /// The motion of the axle's middle when the wheels roll these distances.
    pub fn motion(&self, [left, right]: [f64; 2]) -> Pose {
        arc((left + right) / 2.0, (right - left) / self.track)
    }
}

/// The powers of a command for a base with no encoders, from -255 to 255.
pub(super) fn duty_cycles(twist: Twist) -> [i16; 2] {
    twist.as_powers().map(|power| (255.0 * power).round() as i16)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded_cases())]

        #[test]
        fn limiting_the_wheels_keeps_the_curvature(speed in -2.0..2.0f64, turn in -9.0..9.0f64) {
            let [left, right] = Axle { track: 0.2, top_speed: 0.5 }.wheel_speeds(Twist { speed, turn });
            let (made_speed, made_turn) = ((left + right) / 2.0, (right - left) / 0.2);
            let fastest = (speed.abs() + 0.1 * turn.abs()).min(0.5);
            prop_assert!((left.abs().max(right.abs()) - fastest).abs() < 1e-9);
            prop_assert!((made_speed * turn - made_turn * speed).abs() < 1e-9 && made_speed * speed >= 0.0);
        }
    }
}
