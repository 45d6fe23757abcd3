//! Cameras: where pictures come from.

pub(crate) mod mjpeg;

use std::time::{Duration, Instant};

use docent_engine::vision::Picture;

/// A running camera, which recovers by itself from whatever it can.
pub trait CameraSource: Send {
    /// The newest picture that has not been taken yet, waiting at most `patience` for one.
    fn capture(&mut self, patience: Duration) -> Option<Capture>;

    /// Why pictures are not coming, if they are not.
    fn trouble(&self) -> Option<String>;
}

/// One picture from a camera.
pub struct Capture {
    /// When its first byte reached this computer.
    pub arrived: Instant,
    /// Its pixels.
    pub picture: Picture,
}

/// Why a camera gives no pictures. No message holds a password.
#[derive(Clone, Debug, thiserror::Error)]
pub enum CameraError {
    /// The robot file's `source` is not an address that can be used.
    #[error("the camera's `source` {0}; expected an MJPEG stream like \"http://192.168.1.20:8080/stream\"")]
    BadSource(&'static str),
    /// The camera failed.
    #[error("the camera at {address} {fault}")]
    Failed {
        /// Where it is.
        address: String,
        /// How it failed.
        fault: CameraFault,
    },
}

/// How a camera failed.
#[derive(Clone, Debug, thiserror::Error)]
pub enum CameraFault {
    /// No connection could be made.
    #[error("cannot be reached ({0}); check that it is on and streaming, and `source` in the robot file")]
    Unreachable(String),
    /// It wants a password, or another one.
    #[error("refuses the user name and password (HTTP {0}); give them as \"http://user:password@host/path\"")]
    Unauthorised(u16),
    /// It answered with another error or a redirection.
    #[error("answered HTTP {0}; check the stream's path, which is often /stream, /video or /?action=stream")]
    Status(u16),
    /// It sends something else.
    #[error("sends {0}, not an MJPEG stream; the stream's path is often /stream, /video or /?action=stream")]
    NotMjpeg(String),
    /// The connection is open but idle.
    #[error("sends no picture; restart it, and close any other viewer, since some cameras serve only one")]
    Silent,
    /// The connection ended.
    #[error("dropped the connection ({0}); check its power and its network")]
    Dropped(String),
    /// A picture cannot be used.
    #[error("sent a bad picture ({0}); if that goes on, lower its resolution or quality")]
    BadPicture(String),
}

/// Opens the camera that a robot file's `source` names, and waits a few seconds at most for its first picture.
pub fn open(source: &str) -> Result<(Box<dyn CameraSource>, Capture), CameraError> {
    let (camera, first) = mjpeg::Mjpeg::open(source)?;
    Ok((Box::new(camera), first))
}
