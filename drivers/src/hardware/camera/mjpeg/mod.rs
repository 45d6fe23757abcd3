//! MJPEG over HTTP, as ESP32-CAM, mjpg-streamer, picamera2, IP Webcam and ffmpeg serve it.

mod address;
#[cfg(test)]
pub(crate) mod mock;
mod response;
mod splitter;
#[cfg(test)]
mod tests;

use std::io::{self, Read, Write};
use std::time::Instant;

use super::feed::{FIRST_PICTURE_PATIENCE, Feed, Inbox, NEXT_PICTURE_PATIENCE, READ_TIMEOUT, decode};
use super::{CameraError, CameraFault, Capture};
use crate::hardware::network;
use address::Address;
use response::Response;
use splitter::{Part, Splitter};

pub(super) fn open(url: &str) -> Result<(Feed, Capture), CameraError> {
    let address = Address::parse(url)?;
    Feed::open(address.to_string(), move |inbox| receive(&address, inbox))
}

fn receive(address: &Address, inbox: &Inbox) -> Result<(), CameraFault> {
    let dropped = |error: io::Error| CameraFault::Dropped(error.to_string());
    let mut socket = network::connect(&address.host, address.port, READ_TIMEOUT)
        .map_err(|error| CameraFault::Unreachable(error.to_string()))?;
    socket.write_all(address.request().as_bytes()).map_err(dropped)?;
    let (mut response, mut splitter, mut buffer) = (Response::default(), Splitter::new(), vec![0; 64 * 1024]);
    let mut deadline = Instant::now() + FIRST_PICTURE_PATIENCE;
    while inbox.is_open() {
        let count = match socket.read(&mut buffer) {
            Ok(0) => return Err(CameraFault::Dropped("it hung up".to_owned())),
            Ok(count) => count,
            Err(error) if network::is_idle(&error) => 0,
            Err(error) => return Err(dropped(error)),
        };
        let now = Instant::now();
        let mut deliver = |Part { arrived, jpeg }| {
            deadline = now + NEXT_PICTURE_PATIENCE;
            inbox.deliver(arrived, move || decode(&jpeg?));
        };
        response.feed(&buffer[..count], |body| splitter.feed(body, now, &mut deliver))?;
        if now > deadline {
            return Err(CameraFault::Silent);
        }
    }
    Ok(())
}
