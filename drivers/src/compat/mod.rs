//! The paths of earlier releases, which keep working. Nothing else in this crate uses them.

#![allow(deprecated, missing_docs)]

mod closed_robot_file;

#[deprecated(note = "moved to `hardware`")]
#[doc(hidden)]
pub mod base {
    pub use crate::hardware::base::{Base, BaseError, Brake, Create, ports};

    #[deprecated(note = "moved to `hardware`")]
    #[doc(hidden)]
    pub mod arduino {
        pub use crate::hardware::base::arduino::{ArduinoSettings, Servo, open};
    }

    #[deprecated(note = "moved to `hardware`")]
    #[doc(hidden)]
    pub mod er1 {
        pub use crate::hardware::base::er1::open;
    }

    #[deprecated(note = "moved to `hardware`")]
    #[doc(hidden)]
    pub mod ros {
        pub use crate::hardware::base::ros::{RosSettings, open};
    }
}

#[deprecated(note = "moved to `hardware`")]
#[doc(hidden)]
pub mod camera {
    pub use crate::hardware::camera::{
        CameraError, CameraFault, CameraSource, Capture, READS_WEBCAMS, open, open_sized, webcams,
    };
}

#[deprecated(note = "moved to `recording`")]
#[doc(hidden)]
pub mod log {
    pub use crate::recording::log::{Entry, LineError, Log, MAX_LINE_BYTES};
}

#[deprecated(note = "moved to `calibration`")]
#[doc(hidden)]
pub mod nudge {
    pub use crate::calibration::nudge::{Nudge, nudge};
}

#[deprecated(note = "moved to `simulator`")]
#[doc(hidden)]
pub mod render {
    pub use crate::simulator::render::{Decor, Difficulty, Film, Layout, Optics, Scene, Thing, ThingKind};
}

#[deprecated(note = "moved to `config`")]
#[doc(hidden)]
pub mod robot_file {
    pub use super::closed_robot_file::{BaseChoice, RobotFile, load};
    pub use crate::config::robot_file::CameraChoice;
}

#[deprecated(note = "moved to `config`")]
#[doc(hidden)]
pub mod toml_file {
    pub use crate::config::toml_file::deserialize;
}

#[deprecated(note = "moved to `hardware`")]
#[doc(hidden)]
pub mod voice {
    pub use crate::hardware::voice::{Voice, VoiceChoice};
}
