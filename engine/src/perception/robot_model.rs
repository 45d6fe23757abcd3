//! What the engine is told about its robot.

use crate::perception::VisionSettings;
use crate::primitives::{Body, Camera};

/// A round robot on two driven wheels, with one camera.
#[derive(Clone, Debug)]
pub struct RobotModel {
    /// Its size and limits.
    pub body: Body,
    /// Its lens, and where that is mounted.
    pub camera: Camera,
    /// How its pictures are read.
    pub vision: VisionSettings,
}
