//! What perception has to tell people about the robot itself.

use std::fmt;

use super::{Calibration, Traction};

/// Something that the engine has found out about the robot in a tick.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Notice {
    /// The robot turns on the spot before it drives, to measure its camera.
    Measuring,
    /// That turn is over, and did not measure the camera well enough to drive by.
    Unmeasured,
    /// Every value has settled.
    Calibrated(Box<Calibration>),
    /// The camera is mounted this many quarter turns clockwise, which the robot file did not say.
    QuarterTurns(u8),
    /// The camera has moved on its mount, by these angles in radians. The engine allows for it.
    #[non_exhaustive]
    Knocked {
        /// Downwards.
        pitch: f64,
        /// Clockwise.
        roll: f64,
        /// To the left.
        yaw: f64,
    },
    /// The wheels and the camera have begun to disagree in this way, or agree again.
    Traction(Traction),
    /// The battery has begun to charge, or has stopped.
    Charging(bool),
    /// The battery has fallen to this share, which is little more than it takes to get to a dock.
    LowBattery(f64),
    /// The wall clock has jumped forwards by so many seconds, or backwards if they are negative.
    ClockJump(f64),
}

impl fmt::Display for Notice {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Measuring => write!(out, "Turning on the spot to measure the camera."),
            Self::Unmeasured => write!(
                out,
                "The camera could not be measured here, so the robot will creep. It needs light, and things with corners in view."
            ),
            Self::Calibrated(calibration) => write!(out, "{calibration}"),
            Self::QuarterTurns(0) => write!(out, "The camera is upright, whatever the robot file's `roll` says."),
            Self::QuarterTurns(2) => write!(
                out,
                "The camera is upside down, so its pictures are now turned over. If it is not, the left and right wheels are swapped."
            ),
            Self::QuarterTurns(_) => write!(out, "The camera is on its side, so its pictures are now turned upright."),
            Self::Knocked { pitch, roll, yaw } => {
                let ways = [(pitch, "down", "up"), (roll, "clockwise", "anticlockwise"), (yaw, "left", "right")];
                let notable = ways.into_iter().filter(|(angle, ..)| angle.to_degrees().abs() >= 1.0);
                let moves = notable.map(|(angle, more, less)| {
                    format!("{:.1} degrees {}", angle.to_degrees().abs(), if *angle > 0.0 { more } else { less })
                });
                write!(out, "The camera was knocked {}. Docent allows for it.", moves.collect::<Vec<_>>().join(" and "))
            }
            Self::Charging(true) => write!(out, "Charging."),
            Self::Charging(false) => write!(out, "No longer charging."),
            Self::LowBattery(level) => write!(out, "The battery is down to {:.0}%.", 100.0 * level),
            Self::ClockJump(seconds) => write!(
                out,
                "warning: the clock jumped {} by {:.0} minutes; opening hours follow the new time.",
                if *seconds > 0.0 { "forwards" } else { "back" },
                seconds.abs() / 60.0
            ),
            Self::Traction(Traction::Gripping) => write!(out, "The wheels and the camera agree again."),
            Self::Traction(Traction::Slipping) => write!(out, "The wheels are slipping; going by the camera."),
            Self::Traction(Traction::Stuck) => write!(out, "Stuck: the wheels turn, but the robot does not move."),
            Self::Traction(Traction::Pushed) => write!(out, "The robot is being pushed; going by the camera."),
            Self::Traction(Traction::Carried) => write!(out, "The robot seems to have been carried."),
            Self::Traction(Traction::Reset) => {
                write!(out, "The base's odometry leapt or restarted; the leap is ignored.")
            }
        }
    }
}
