//! The paths of earlier releases, which keep working. Nothing else in this crate uses them.

#![allow(deprecated, missing_docs)]

#[deprecated(note = "moved to `project`")]
#[doc(hidden)]
pub mod disk {
    pub use crate::project::Disk;
}

#[deprecated(note = "moved to `project::watcher`")]
#[doc(hidden)]
pub mod watcher {
    pub use crate::project::watcher::{Watcher, watch};
}
