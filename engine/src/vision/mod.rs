//! From a picture to what it shows: the floor's boundary, the building's lines and doors, markers and places.
//!
//! Pixel coordinates have x to the right and y down, with the centre of the top-left pixel at (0, 0).

pub mod camera;
pub mod corridor;
pub mod doors;
pub mod floor;
mod jpeg;
pub mod lens;
mod motion;
pub mod packed;
pub mod picture;
mod pipeline;
pub mod places;
mod rings;
pub mod segments;
pub mod sight;
pub mod signals;
pub mod tags;
mod targets;
#[cfg(test)]
mod tests;
pub mod vanishing_point;

pub use camera::{Camera, Mount};
pub use floor::{BodyMask, FloorMethod, FloorNetwork, NetworkError};
pub use lens::{Distortion, Lens};
pub use picture::{Picture, PictureError};
pub use pipeline::{Optics, Vision, VisionError, VisionSettings};
pub use sight::{FloorRay, RingSighting, Sight};
pub use targets::Targets;
pub use vanishing_point::VanishingPoint;

/// A pitch that is wrong by more radians than this is no slip of the protractor: the mount has moved, or was misstated.
pub const MOUNT_MOVED: f64 = 0.035;
