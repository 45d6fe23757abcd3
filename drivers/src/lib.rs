//! Docent's cameras, bases and simulator: everything between the engine and a robot.

pub mod render;
mod robot;

pub use robot::Robot;
