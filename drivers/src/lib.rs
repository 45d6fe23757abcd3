//! Docent's cameras, bases and simulator: everything between the engine and a robot.

pub mod render;
mod robot;
pub mod simulator;

pub use robot::Robot;
