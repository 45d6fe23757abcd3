//! Docent's engine. It has no files, sockets, clock or unseeded randomness: one tick turns inputs into outputs.

pub mod geometry;
pub mod robot;
pub mod script;
pub mod vision;
