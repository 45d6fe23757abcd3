//! Backs off a dock before the robot does anything else, since it cannot turn on one. Metres and seconds.

use crate::primitives::Twist;
use crate::primitives::geometry::{Point, Pose, position};

/// It cannot see what is behind it, so it goes slowly, and only this far beyond where the charge ends.
const SPEED: f64 = 0.06;
const CLEAR: f64 = 0.08;
/// A charge that goes on for this far does not come from a dock.
const FARTHEST: f64 = 0.4;
/// If the guard holds it for something behind it, it turns to look after this long.
const PATIENCE: f64 = 12.0;

#[derive(Clone, Debug, Default)]
pub(super) enum Undocking {
    #[default]
    Idle,
    Backing {
        from: Point,
        /// Where it last charged.
        charged_at: Point,
        seconds: f64,
    },
    /// It could not, and does not try again until the charge has ended.
    GivenUp,
}

impl Undocking {
    /// Begins, unless it has been given up.
    pub fn begin(&mut self, odometry: &Pose) {
        if matches!(self, Self::Idle) {
            *self = Self::Backing { from: position(odometry), charged_at: position(odometry), seconds: 0.0 };
        }
    }

    /// The speeds after so many more seconds; `None` unless it is under way.
    pub fn step(&mut self, odometry: &Pose, is_charging: bool, step: f64) -> Option<Twist> {
        let here = position(odometry);
        if let Self::Backing { from, charged_at, seconds } = self {
            *seconds += step;
            *charged_at = if is_charging { here } else { *charged_at };
            if (here - *charged_at).norm() < CLEAR && (here - *from).norm() < FARTHEST && *seconds < PATIENCE {
                return Some(Twist { speed: -SPEED, turn: 0.0 });
            }
            *self = Self::GivenUp;
        }
        if !is_charging {
            *self = Self::Idle;
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::primitives::geometry::arc;

    /// How far it backs and for how long, with wheels of this grip, on contacts of this length.
    fn backs(grip: f64, contacts: f64) -> (f64, f64) {
        let (mut undocking, mut odometry, mut seconds) = (Undocking::default(), Pose::identity(), 0.0);
        undocking.begin(&odometry);
        while let Some(twist) = undocking.step(&odometry, -odometry.translation.x < contacts, 0.1) {
            odometry *= arc(grip * twist.speed * 0.1, 0.0);
            seconds += 0.1;
        }
        (-odometry.translation.x, seconds)
    }

    #[test]
    fn it_backs_just_clear_of_the_contacts_and_never_for_long() {
        assert!((backs(1.0, 0.05).0 - 0.05 - CLEAR).abs() < 0.01);
        assert!(backs(1.0, 9.0).0 < FARTHEST + 0.01 && backs(0.0, 0.05).1 < PATIENCE + 0.1);
    }
}
