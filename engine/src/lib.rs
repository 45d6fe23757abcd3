//! Docent's engine. It has no files, sockets, clock or unseeded randomness: one tick turns inputs into outputs.
//!
//! Start at [`Engine::tick`]. Each module is one stage of a tick, or what the stages stand on, and uses only those that
//! come before it in this list:
//!
//! 1. [`primitives`]: geometry, grids, the camera's model, and what passes to and from a robot.
//! 2. [`perception`]: what a picture shows, visual odometry and self-calibration.
//! 3. [`static_map`]: the world, made ready for driving in.
//! 4. [`costmap`]: the floor and the obstacles round the robot.
//! 5. [`localisation`]: where the robot is.
//! 6. [`mapping`]: lessons, surveys and the site memory.
//! 7. [`planning`]: routes and local paths.
//! 8. [`safety`]: the guard and zones.
//! 9. [`control`]: the actions that scripts ask for.
//! 10. [`scripting`]: behaviours, and the words that they use.
//! 11. [`runtime`]: the [`Engine`], and the link between two computers.
//!
//! `examples/own_driver.rs` embeds the engine in a program with a driver of its own.

mod compat;
pub mod control;
pub mod costmap;
pub mod localisation;
pub mod mapping;
pub mod perception;
pub mod planning;
pub mod primitives;
pub mod runtime;
pub mod safety;
pub mod scripting;
pub mod static_map;
#[cfg(test)]
mod testing;

#[doc(hidden)]
#[allow(deprecated)]
pub use compat::*;
pub use localisation::Localiser;
pub use runtime::{Checkpoint, Engine, Outputs, Status, TickInputs};
pub use scripting::{Behaviours, Event, Mission, Order, Outcome, Program, Settings, compile};
