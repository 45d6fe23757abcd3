//! The world language: its grammar, the checked model that a file describes, and diagnostics.

mod checking;
mod decoding;
pub mod diagnostic;
pub mod edit;
pub mod files;
pub mod floor_plan;
pub mod layout;
pub mod limits;
mod load;
mod map_server;
mod mention;
pub mod model;
mod place_pictures;
pub mod printer;
mod report;
pub mod segments;
pub mod syntax;
mod view_files;
pub mod view_pictures;
mod walls;
mod warnings;

pub use diagnostic::{Diagnostic, Severity, Source};
pub use floor_plan::FloorPlan;
pub use load::{Loaded, load_world, load_world_from};
pub use map_server::load_floor_plan;
pub use mention::Mention;
pub use model::World;
