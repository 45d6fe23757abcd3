//! From a picture to what it shows: the floor's boundary, and markers.
//!
//! Pixel coordinates have x to the right and y down, with the centre of the top-left pixel at (0, 0).

pub mod camera;
pub mod lens;
pub mod picture;
pub mod sight;

pub use camera::{Camera, Mount};
pub use lens::{Distortion, Lens};
pub use picture::Picture;
pub use sight::{FloorRay, RingSighting, Sight};

/// The choices that a robot file can make about vision.
#[derive(Clone, Debug, Default)]
pub struct VisionSettings {}
