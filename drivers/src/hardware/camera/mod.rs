//! Cameras: where pictures come from.

mod feed;
pub(crate) mod mjpeg;
#[cfg(any(feature = "webcam", test))]
mod modes;
mod ros;
#[cfg(feature = "webcam")]
mod webcam;

use std::time::{Duration, Instant};

use docent_engine::primitives::Picture;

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
    #[error(
        "the camera's `source` {0}; expected an MJPEG stream like \"http://192.168.1.20:8080/stream\", a webcam like \"webcam:0\", or a ROS topic like \"ws://192.168.1.20:9090/image_raw/compressed\""
    )]
    BadSource(&'static str),
    /// The source is a webcam, which this build cannot read.
    #[error(
        "this build of Docent reads no webcams; install it again with `--features webcam` (on Linux that needs libclang: `apt install libclang-dev`), or serve the camera as MJPEG"
    )]
    NoWebcams,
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
    /// A webcam is missing, busy or forbidden.
    #[error(
        "cannot be opened ({0}); plug it in, close any program that is using it, and see `docent doctor` for the cameras that there are"
    )]
    NoDevice(String),
    /// A webcam starts in no mode that can be read.
    #[error(
        "gives neither MJPEG nor YUYV pictures (its modes: {0}); try its other /dev/video number, or serve it as MJPEG over HTTP"
    )]
    NoMode(String),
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
    open_sized(source, None)
}

/// The same, preferring pictures of the size that was calibrated where there is a choice.
pub fn open_sized(
    source: &str,
    calibrated: Option<(u32, u32)>,
) -> Result<(Box<dyn CameraSource>, Capture), CameraError> {
    let is_webcam = source.starts_with("/dev/") || source.to_lowercase().starts_with("webcam:");
    // A bridge that has a path of its own is set apart from the topic by `#`.
    let topic = |(_, path): (&str, &str)| source.split_once('#').unwrap_or(source.split_at(source.len() - path.len()));
    let (camera, first) = match crate::hardware::rosbridge::split(source).map(topic) {
        Some((_, "" | "/")) => return Err(CameraError::BadSource("names no topic")),
        Some((url, topic)) => ros::open(url, topic)?,
        None if is_webcam => webcam::open(source, calibrated)?,
        None => mjpeg::open(source)?,
    };
    Ok((Box::new(camera), first))
}

/// The `source` of each webcam that is plugged in, and its name.
pub fn webcams() -> Vec<(String, String)> {
    webcam::list()
}

/// Whether this build can read them.
pub const READS_WEBCAMS: bool = cfg!(feature = "webcam");

#[cfg(not(feature = "webcam"))]
mod webcam {
    use super::{CameraError, Capture, feed::Feed};

    pub fn open(_: &str, _: Option<(u32, u32)>) -> Result<(Feed, Capture), CameraError> {
        Err(CameraError::NoWebcams)
    }

    /// Linux lists its cameras without their being opened.
    pub fn list() -> Vec<(String, String)> {
        let entries = std::fs::read_dir("/sys/class/video4linux").into_iter().flatten().flatten();
        let name = |entry: &std::fs::DirEntry| std::fs::read_to_string(entry.path().join("name")).unwrap_or_default();
        entries.map(|entry| (format!("/dev/{}", entry.file_name().display()), name(&entry).trim().to_owned())).collect()
    }
}
