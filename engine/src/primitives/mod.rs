//! What every stage builds on: geometry, grids, the camera's model, pictures, and what passes to and from a robot.

mod camera;
mod chassis;
mod circumstances;
pub mod geometry;
pub(crate) mod graph_search;
mod grid;
pub(crate) mod grid_search;
mod lens;
mod measure;
pub mod picture;
pub(crate) mod reused;
mod robot;
pub(crate) mod wire;

pub use self::camera::{Camera, Mount};
pub use self::chassis::{Chassis, Footprint, Rectangle};
pub use self::circumstances::{Battery, Circumstances};
pub use self::grid::Grid;
pub(crate) use self::grid::to_millimetres;
pub use self::lens::{Distortion, Lens};
pub use self::measure::Measure;
pub use self::picture::{Picture, PictureError};
pub(crate) use self::reused::Reused;
pub use self::robot::{BaseReading, Body, Frame, Senses, Twist};
