//! Docent's cameras, bases and simulator: everything between the engine and a robot.

mod robot;

pub use robot::Robot;
