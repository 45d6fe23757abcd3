//! The last word on speed, beneath every script: the guard, which keeps the robot off what it has seen and stops it on
//! any fault, and the world's zones.

mod docking;
pub(crate) mod free_distance;
mod guard;
mod settings;
mod stage;
mod zones;

pub use self::guard::{Guard, GuardInputs, Restraint};
pub(crate) use self::stage::{Safety, SafetyInputs, StopChange};
pub(crate) use self::zones::Zones;
