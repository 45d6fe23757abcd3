//! MJPEG over HTTP or HTTPS, as ESP32-CAM, mjpg-streamer, picamera2, IP Webcam and ffmpeg serve it.

mod address;
#[cfg(test)]
pub(crate) mod mock;
mod response;
pub(super) mod splitter;
#[cfg(test)]
mod tests;

use std::io::{self, Read, Write};
use std::sync::Arc;
use std::time::Instant;

use rustls::RootCertStore;

use super::feed::{FIRST_PICTURE_PATIENCE, Feed, Inbox, NEXT_PICTURE_PATIENCE, READ_TIMEOUT, backdated, decode};
use super::{CameraError, CameraFault, Capture};
use crate::hardware::backlog::Backlog;
use crate::hardware::{network, tls};
use address::Address;
use response::Response;
use splitter::{Part, Splitter};

/// More redirections in a row than this go round in a circle.
const MOST_REDIRECTIONS: usize = 4;

trait Connection: Read + Write {}
impl<T: Read + Write> Connection for T {}

pub(super) fn open(url: &str) -> Result<(Feed, Capture), CameraError> {
    open_trusting(url, || tls::TRUSTED.clone())
}

fn open_trusting(
    url: &str,
    trusted: impl Fn() -> Arc<RootCertStore> + Send + 'static,
) -> Result<(Feed, Capture), CameraError> {
    let first = Address::parse(url)?;
    Feed::open(first.to_string(), move |inbox| {
        let (mut address, mut redirections) = (first.clone(), 0);
        loop {
            let mut response = Response::default();
            let ending = connect(&address, &trusted).and_then(|connection| receive(connection, &mut response, inbox));
            match response.location.and_then(|location| address.redirected_to(&location)) {
                Some(next) if redirections < MOST_REDIRECTIONS => address = next,
                _ => return ending,
            }
            redirections += 1;
        }
    })
}

/// Connects, and asks for the stream.
fn connect(address: &Address, trusted: impl Fn() -> Arc<RootCertStore>) -> Result<Box<dyn Connection>, CameraFault> {
    let unreachable = |error: io::Error| CameraFault::Unreachable(error.to_string());
    // A small camera takes a second or more over a TLS handshake, so reads are patient until that is done.
    let socket = network::connect(&address.host, address.port, FIRST_PICTURE_PATIENCE).map_err(unreachable)?;
    let handle = socket.try_clone().map_err(unreachable)?;
    let mut connection: Box<dyn Connection> = match address.is_secure {
        true => Box::new(tls::secure(socket, &address.host, trusted()).map_err(unreachable)?),
        false => Box::new(socket),
    };
    connection.write_all(address.request().as_bytes()).map_err(|error| match error.kind() {
        io::ErrorKind::InvalidData => CameraFault::Unreachable(format!(
            "{error}; to trust a camera's own certificate, name its file in SSL_CERT_FILE"
        )),
        _ => CameraFault::Dropped(error.to_string()),
    })?;
    handle.set_read_timeout(Some(READ_TIMEOUT)).map_err(unreachable)?;
    Ok(connection)
}

fn receive(mut socket: Box<dyn Connection>, response: &mut Response, inbox: &Inbox) -> Result<(), CameraFault> {
    let dropped = |error: io::Error| CameraFault::Dropped(error.to_string());
    let (mut splitter, mut buffer) = (Splitter::new(), vec![0; 64 * 1024]);
    let (mut deadline, mut backlog) = (Instant::now() + FIRST_PICTURE_PATIENCE, Backlog::default());
    while inbox.is_open() {
        let count = match socket.read(&mut buffer) {
            Ok(0) => return Err(CameraFault::Dropped("it hung up".to_owned())),
            Ok(count) => count,
            Err(error) if network::is_idle(&error) => 0,
            Err(error) => return Err(dropped(error)),
        };
        let (now, mut parts) = (Instant::now(), Vec::new());
        response.feed(&buffer[..count], |body| splitter.feed(body, now, |part| parts.push(part)))?;
        for Part { arrived, stamp, jpeg } in parts {
            deadline = now + NEXT_PICTURE_PATIENCE;
            inbox.deliver(backdated(&mut backlog, stamp, arrived)?, move || decode(&jpeg?));
        }
        if now > deadline {
            return Err(CameraFault::Silent);
        }
    }
    Ok(())
}
