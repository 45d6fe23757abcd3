//! The engine itself, which runs the stages in order, and the link that splits them over two computers.

mod checkpoint;
mod engine;
mod inspection;
pub mod link;
mod status;
mod tick_io;

pub use self::checkpoint::Checkpoint;
pub use self::engine::Engine;
pub use self::status::Status;
pub use self::tick_io::{Outputs, TickInputs};
