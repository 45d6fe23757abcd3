//! The files in which an owner describes a robot, and the opening of what they name.

mod opening;
pub mod robot_file;
pub mod toml_file;

pub use self::opening::HardwareError;
