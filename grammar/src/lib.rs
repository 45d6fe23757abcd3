//! The world language: its grammar, the checked model that a file describes, and diagnostics.

mod checking;
mod decoding;
pub mod diagnostic;
pub mod edit;
mod enclosure;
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
pub use load::{Details, Loaded, load_world, load_world_from, load_world_with_details};
pub use map_server::{Mask, load_floor_plan, load_mask};
pub use mention::Mention;
pub use model::World;
