//! Real devices: bases, cameras and the voice. None of these drivers has met hardware; they are tested against emulators.

mod backlog;
pub mod base;
pub mod camera;
pub mod discovery;
mod network;
mod real_robot;
mod rosbridge;
pub(crate) mod tls;
pub mod voice;
pub(crate) mod yuv;

pub use self::real_robot::{Hardware, ScaledOdometry};
