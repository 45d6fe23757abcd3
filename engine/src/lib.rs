//! Docent's engine. It has no files, sockets, clock or unseeded randomness: one tick turns inputs into outputs.
//!
//! Start at [`Engine::tick`]. A tick flows one way:
//! frame and odometry, [`vision`], [`local`] map, [`belief`], behaviour [`script`], [`actions`], [`guard`], wheel speeds.

pub mod actions;
pub mod atlas;
mod attention;
pub mod belief;
mod control;
pub mod geometry;
pub mod grid;
mod grid_search;
pub mod guard;
pub mod link;
pub mod local;
mod localiser;
pub mod memory;
pub mod names;
mod navigator;
mod order;
pub mod perception;
mod performer;
mod program;
mod recollection;
mod report;
pub mod robot;
pub mod route;
pub mod script;
pub mod sightings;
pub mod speech;
pub mod survey;
pub mod templates;
#[cfg(test)]
mod testing;
mod tick;
pub mod topology;
pub mod viewframe;
pub mod vision;
pub mod vocabulary;

pub use localiser::Localiser;
pub use order::{Order, Settings};
pub use program::{Behaviours, Mission, Program, compile};
pub use report::{Event, Outcome, Status};
pub use tick::{Engine, Inputs, Outputs};
