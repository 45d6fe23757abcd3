//! The third stage: where in the world the robot is, and how sure of that it can be.
//!
//! In a world with walls or landmarks, the answer comes from a set of pose hypotheses called the belief. On taught routes
//! it comes from a particle filter over remembered views. Poses are in the world's frame.

pub(crate) mod belief;
mod familiar_views;
mod localiser;
mod settings;
pub mod sightings;
mod stage;
mod teach_repeat;
pub(crate) mod templates;
mod view_filter;
mod view_search;
mod viewframe_tracker;

pub use self::belief::{Certainty, Estimate, Sighting, Turned};
pub use self::localiser::Localiser;
pub(crate) use self::stage::{Fix, Localisation, LocalisationInputs};
pub(crate) use self::teach_repeat::TaughtView;
pub use self::templates::Templates;
