//! MJPEG over HTTP, as ESP32-CAM, mjpg-streamer, picamera2, IP Webcam and ffmpeg serve it.
//!
//! A thread drains the socket and keeps only the newest picture, which is decoded only if it is asked for.

mod address;
#[cfg(test)]
pub(crate) mod mock;
mod response;
mod splitter;
#[cfg(test)]
mod tests;

use std::io::{self, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use docent_engine::vision::Picture;

use super::{CameraError, CameraFault, CameraSource, Capture};
use address::Address;
use response::Response;
use splitter::{Part, Splitter};

/// Some cameras start their sensor only when a viewer connects.
const FIRST_PICTURE_PATIENCE: Duration = Duration::from_secs(5);
/// After this a connection is taken for dead: Wi-Fi can lose one without closing it.
const NEXT_PICTURE_PATIENCE: Duration = Duration::from_secs(2);
/// A gap this long is worth naming, since no camera that can be driven on is so slow.
const NOTABLE_GAP: Duration = Duration::from_millis(500);
const CONNECT_PATIENCE: Duration = Duration::from_secs(2);
const RECONNECT_PAUSE: Duration = Duration::from_millis(100);
/// How soon the thread notices that it should end or reconnect.
const READ_TIMEOUT: Duration = Duration::from_millis(200);

/// A stream that reconnects by itself.
pub(super) struct Mjpeg {
    shared: Arc<Shared>,
    last_part_at: Instant,
    /// What was wrong with the last picture taken.
    bad_picture: Option<CameraFault>,
}

struct Shared {
    address: Address,
    inbox: Mutex<Inbox>,
    filled: Condvar,
}

#[derive(Default)]
struct Inbox {
    newest: Option<Part>,
    /// Why the last connection failed, until a picture comes.
    outage: Option<CameraFault>,
    closed: bool,
}

impl Mjpeg {
    pub fn open(url: &str) -> Result<(Self, Capture), CameraError> {
        let shared =
            Arc::new(Shared { address: Address::parse(url)?, inbox: Mutex::default(), filled: Condvar::new() });
        let began = Instant::now();
        let mut camera = Self { shared: Arc::clone(&shared), last_part_at: began, bad_picture: None };
        thread::spawn(move || keep_connected(&shared));
        loop {
            if let Some(first) = camera.capture(RECONNECT_PAUSE / 2) {
                return Ok((camera, first));
            }
            let outage = camera.shared.inbox().outage.clone();
            // A camera that serves one viewer may drop the first try while it lets go of the last viewer.
            let may_pass = matches!(outage, None | Some(CameraFault::Dropped(_)));
            if !may_pass || began.elapsed() > FIRST_PICTURE_PATIENCE {
                let fault = camera.bad_picture.take().or(outage).unwrap_or(CameraFault::Silent);
                return Err(camera.error(fault));
            }
        }
    }

    fn error(&self, fault: CameraFault) -> CameraError {
        CameraError::Failed { address: self.shared.address.to_string(), fault }
    }
}

impl CameraSource for Mjpeg {
    fn capture(&mut self, patience: Duration) -> Option<Capture> {
        let waited =
            self.shared.filled.wait_timeout_while(self.shared.inbox(), patience, |inbox| inbox.newest.is_none());
        let mut inbox = waited.unwrap_or_else(PoisonError::into_inner).0;
        let Part { arrived, jpeg } = inbox.newest.take()?;
        drop(inbox);
        self.last_part_at = Instant::now();
        let decoded = jpeg.map_err(str::to_owned).and_then(|jpeg| Picture::decode(&jpeg).map_err(|e| e.to_string()));
        self.bad_picture = decoded.as_ref().err().cloned().map(CameraFault::BadPicture);
        Some(Capture { arrived, picture: decoded.ok()? })
    }

    fn trouble(&self) -> Option<String> {
        let silence = (self.last_part_at.elapsed() > NOTABLE_GAP).then_some(CameraFault::Silent);
        let fault = self.shared.inbox().outage.clone().or(silence).or_else(|| self.bad_picture.clone())?;
        Some(self.error(fault).to_string())
    }
}

impl Drop for Mjpeg {
    fn drop(&mut self) {
        self.shared.inbox().closed = true;
    }
}

impl Shared {
    fn inbox(&self) -> MutexGuard<'_, Inbox> {
        self.inbox.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn keep_connected(shared: &Shared) {
    while !shared.inbox().closed {
        let socket = connect(&shared.address).map_err(|error| CameraFault::Unreachable(error.to_string()));
        if let Err(fault) = socket.and_then(|socket| receive(socket, shared)) {
            tracing::debug!("the camera at {} {fault}", shared.address);
            shared.inbox().outage = Some(fault);
            thread::sleep(RECONNECT_PAUSE);
        }
    }
}

fn connect(address: &Address) -> io::Result<TcpStream> {
    let mut outcome = Err(io::Error::other("its name has no address"));
    for candidate in (address.host.as_str(), address.port).to_socket_addrs()? {
        outcome = outcome.or_else(|_| TcpStream::connect_timeout(&candidate, CONNECT_PATIENCE));
    }
    let socket = outcome?;
    socket.set_read_timeout(Some(READ_TIMEOUT))?;
    socket.set_write_timeout(Some(CONNECT_PATIENCE))?;
    Ok(socket)
}

/// Fills the inbox until the connection fails or the camera is closed.
fn receive(mut socket: TcpStream, shared: &Shared) -> Result<(), CameraFault> {
    use io::ErrorKind::{Interrupted, TimedOut, WouldBlock};
    let dropped = |error: io::Error| CameraFault::Dropped(error.to_string());
    socket.write_all(shared.address.request().as_bytes()).map_err(dropped)?;
    let (mut response, mut splitter, mut buffer) = (Response::default(), Splitter::new(), vec![0; 64 * 1024]);
    let mut deadline = Instant::now() + FIRST_PICTURE_PATIENCE;
    while !shared.inbox().closed {
        let count = match socket.read(&mut buffer) {
            Ok(0) => return Err(CameraFault::Dropped("it hung up".to_owned())),
            Ok(count) => count,
            Err(error) if matches!(error.kind(), WouldBlock | TimedOut | Interrupted) => 0,
            Err(error) => return Err(dropped(error)),
        };
        let now = Instant::now();
        let mut deliver = |part| {
            deadline = now + NEXT_PICTURE_PATIENCE;
            let mut inbox = shared.inbox();
            (inbox.newest, inbox.outage) = (Some(part), None);
            shared.filled.notify_one();
        };
        response.feed(&buffer[..count], |body| splitter.feed(body, now, &mut deliver))?;
        if now > deadline {
            return Err(CameraFault::Silent);
        }
    }
    Ok(())
}
