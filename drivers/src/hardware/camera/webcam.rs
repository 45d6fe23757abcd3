//! A USB webcam, through nokhwa. Its modes are listed and tried here, since nokhwa's own choice fails on ordinary cameras.

use std::sync::mpsc;
use std::thread;
use std::time::Instant;

use docent_engine::primitives::Picture;
use nokhwa::Camera;
use nokhwa::utils::{ApiBackend, CameraFormat, CameraIndex, FrameFormat, RequestedFormat, RequestedFormatType};

use super::feed::{FIRST_PICTURE_PATIENCE, Feed, Inbox, NEXT_PICTURE_PATIENCE, decode};
use super::mjpeg::splitter::trimmed;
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
    let (index, (sender, frames)) = (index_of(device)?, mpsc::sync_channel(0));
    // A read from a camera that has hung never returns, so it has a thread that can be left behind.
    thread::spawn(move || match start(index, calibrated) {
        Ok(mut camera) => {
            let mut next =
                || camera.frame().map(|it| (Instant::now(), it)).map_err(|it| CameraFault::Dropped(it.to_string()));
            while sender.send(next()).is_ok() {}
        }
        Err(fault) => drop(sender.send(Err(fault))),
    });
    let mut patience = FIRST_PICTURE_PATIENCE;
    while inbox.is_open() {
        let (arrived, frame) = frames.recv_timeout(patience).map_err(|_| CameraFault::Silent)??;
        patience = NEXT_PICTURE_PATIENCE;
        inbox.deliver(arrived, move || match frame.source_frame_format() {
            FrameFormat::YUYV => from_yuyv(frame.buffer(), (frame.resolution().width(), frame.resolution().height()))
                .map(Picture::from_rgb),
            _ => decode(trimmed(frame.buffer())),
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
