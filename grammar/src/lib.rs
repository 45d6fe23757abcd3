//! The world language: its grammar, the checked model that a file describes, and diagnostics.

pub mod diagnostic;
pub mod files;
pub mod floor_plan;
pub mod model;

pub use diagnostic::{Diagnostic, Severity, Source};
pub use floor_plan::FloorPlan;
pub use model::World;
