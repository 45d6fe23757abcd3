//! A USB webcam, through nokhwa. Its modes are listed and tried here, since nokhwa's own choice fails on ordinary cameras.

use std::time::Instant;

use docent_engine::primitives::Picture;
use nokhwa::Camera;
use nokhwa::utils::{ApiBackend, CameraFormat, CameraIndex, FrameFormat, RequestedFormat, RequestedFormatType};

use super::feed::{Feed, Inbox, decode};
use super::modes::{Mode, from_yuyv, rank};
use super::{CameraError, CameraFault, Capture};

const FORMATS: [FrameFormat; 2] = [FrameFormat::MJPEG, FrameFormat::YUYV];
/// So many of the best modes are tried.
const TRIES: usize = 6;

pub(super) fn open(device: &str, calibrated: Option<(u32, u32)>) -> Result<(Feed, Capture), CameraError> {
    let device = device.to_owned();
    Feed::open(device.clone(), move |inbox| receive(&device, calibrated, inbox))
}

pub(super) fn list() -> Vec<(String, String)> {
    let cameras = nokhwa::query(ApiBackend::Auto).unwrap_or_default();
    cameras.iter().map(|camera| (format!("webcam:{}", camera.index()), camera.human_name())).collect()
}

/// Reads every frame, since the system's few buffers would otherwise hold old ones.
fn receive(device: &str, calibrated: Option<(u32, u32)>, inbox: &Inbox) -> Result<(), CameraFault> {
    let mut camera = start(index_of(device)?, calibrated)?;
    while inbox.is_open() {
        let frame = camera.frame().map_err(|error| CameraFault::Dropped(error.to_string()))?;
        inbox.deliver(Instant::now(), move || match frame.source_frame_format() {
            FrameFormat::YUYV => from_yuyv(frame.buffer(), (frame.resolution().width(), frame.resolution().height()))
                .map(Picture::from_rgb),
            _ => decode(frame.buffer()),
        });
    }
    Ok(())
}

/// A link under /dev/v4l/by-id is followed at each opening, since the number can change when it is plugged in again.
fn index_of(device: &str) -> Result<CameraIndex, CameraFault> {
    let path = match device.split_once(':') {
        Some((_, number)) if !device.starts_with('/') => number.to_owned(),
        _ => std::fs::canonicalize(device)
            .map_err(|error| CameraFault::NoDevice(error.to_string()))?
            .display()
            .to_string(),
    };
    let number = path.trim_start_matches("/dev/video").parse();
    number.map(CameraIndex::Index).map_err(|_| CameraFault::NoDevice("it is not a video device".to_owned()))
}

fn start(index: CameraIndex, calibrated: Option<(u32, u32)>) -> Result<Camera, CameraFault> {
    let open = |kind| Camera::new(index.clone(), RequestedFormat::with_formats(kind, &FORMATS));
    let listed = open(RequestedFormatType::None).and_then(|mut camera| camera.compatible_camera_formats());
    let mut formats = listed.map_err(|error| CameraFault::NoDevice(error.to_string()))?;
    let mode = |format: &CameraFormat| Mode {
        size: (format.width(), format.height()),
        rate: format.frame_rate(),
        is_compressed: format.format() == FrameFormat::MJPEG,
    };
    formats.sort_by_key(|format| rank(&mode(format), calibrated));
    let mut usable = formats.iter().filter(|format| FORMATS.contains(&format.format())).take(TRIES);
    let started = usable.find_map(|&format| {
        let mut camera = open(RequestedFormatType::Exact(format)).ok()?;
        camera.open_stream().ok().map(|()| camera)
    });
    started.ok_or_else(|| {
        CameraFault::NoMode(formats.iter().take(12).map(ToString::to_string).collect::<Vec<_>>().join("; "))
    })
}
