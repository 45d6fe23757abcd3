//! The iRobot Create 2, and Roombas of the 600 to 800 series, over a serial port.
//!
//! One thread reads the sensor stream and reopens the port; another writes speeds, so that a stop never waits
//! on a read. The robot would keep its last speed if this process were killed, so it is given a
//! [watchdog](super::watchdog).

mod link;
#[cfg(all(test, unix))]
pub(crate) mod mock;
mod protocol;
mod status;
#[cfg(all(test, unix))]
mod tests;

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use docent_engine::primitives::{BaseReading, Battery, Twist};
use parking_lot::{Mutex, MutexGuard};

use super::throttle::Throttle;
use super::wheels::Axle;
use super::{Base, BaseError, Brake};
use link::{Link, MODE_CHANGE};
use protocol::{CLOSE, SAFE, START, drive_command};
use status::{Status, Wish};

const AXLE: Axle = Axle { track: 0.235, top_speed: 0.5 };
/// A stream that is stale for this long will not come back unasked: the robot has slept or restarted.
const SILENCE_LIMIT: Duration = Duration::from_secs(2);
const REOPEN_PAUSE: Duration = Duration::from_millis(200);
/// A read from a sick USB adapter can hang, and the process must still be able to end.
const CLOSE_PATIENCE: Duration = Duration::from_secs(1);

/// A Create 2 in Safe mode. Dropping it stops the wheels and leaves the robot free to sleep and charge.
pub struct Create {
    shared: Arc<Shared>,
    /// Disconnects when the driver's thread has closed the port.
    closed: mpsc::Receiver<()>,
}

struct Shared {
    status: Mutex<Status>,
    throttle: Throttle,
    closing: AtomicBool,
}

impl Create {
    /// Opens the port, and waits a few seconds at most for the robot to report that it is ready to drive.
    pub fn open(path: &str) -> Result<Self, BaseError> {
        let (link, report) = Link::open(path, || true)?;
        let status = Mutex::new(Status::new(report, Instant::now()));
        let shared = Arc::new(Shared { status, throttle: Throttle::default(), closing: AtomicBool::new(false) });
        let (open, closed) = mpsc::channel();
        let (path, theirs) = (path.to_owned(), Arc::clone(&shared));
        thread::spawn(move || {
            keep_linked(link, &path, &theirs);
            drop(open);
        });
        Ok(Self { shared, closed })
    }
}

impl Base for Create {
    fn reading(&self) -> Result<BaseReading, String> {
        self.shared.status().reading(Instant::now())
    }

    fn drive(&mut self, twist: Twist) {
        self.shared.throttle.set(twist);
    }

    fn battery(&self) -> Option<Battery> {
        self.shared.status().battery()
    }

    fn home(&mut self, is_wanted: bool) {
        self.shared.throttle.set_homing(is_wanted);
    }

    fn brake(&self) -> Brake {
        self.shared.throttle.brake()
    }
}

impl Drop for Create {
    fn drop(&mut self) {
        self.brake().engage();
        self.shared.closing.store(true, Ordering::Relaxed);
        if self.closed.recv_timeout(CLOSE_PATIENCE) == Err(mpsc::RecvTimeoutError::Timeout) {
            tracing::warn!("the base's serial port did not close");
        }
    }
}

impl Shared {
    fn status(&self) -> MutexGuard<'_, Status> {
        self.status.lock()
    }

    fn wish(&self) -> Wish {
        match self.throttle.asked() {
            _ if self.throttle.is_asked_to_home() => Wish::Home,
            Twist::STOP => Wish::Rest,
            Twist { speed: ..0.0, turn: 0.0 } => Wish::Reverse,
            _ => Wish::Move,
        }
    }

    fn is_wanted(&self) -> bool {
        !self.closing.load(Ordering::Relaxed)
    }
}

fn keep_linked(mut link: Link, path: &str, shared: &Shared) {
    while let Err(error) = run(link, shared) {
        shared.status().outage = Some(error.to_string());
        let Some(reopened) = reopen(path, shared) else { return };
        link = reopened;
    }
}

fn reopen(path: &str, shared: &Shared) -> Option<Link> {
    // The handshake enters Safe mode, which would undo a trip.
    while shared.is_wanted() && shared.status().trip.is_none() {
        thread::sleep(REOPEN_PAUSE);
        match Link::open(path, || shared.is_wanted()) {
            Ok((link, report)) => {
                tracing::warn!("the base is back in Safe mode; any motion while the link was lost went uncounted");
                shared.status().rebase(report, Instant::now());
                return Some(link);
            }
            Err(error) => shared.status().outage = Some(error.to_string()),
        }
    }
    None
}

/// Drives and listens until the link fails or is no longer wanted.
fn run(mut link: Link, shared: &Shared) -> io::Result<()> {
    let (mut output, watchdog) = (link.port.try_clone()?, Arc::clone(&link.watchdog));
    shared.throttle.set_linked(true);
    let outcome = thread::scope(|scope| {
        scope.spawn(|| {
            shared.throttle.relay(|twist| {
                let speeds = AXLE.wheel_speeds(twist);
                let mut status = shared.status();
                status.drive(speeds, Instant::now());
                let command = (!status.is_homing()).then(|| drive_command(speeds));
                drop(status);
                let written = command.iter().try_for_each(|command| output.write_all(command));
                written.and(watchdog.beat_with_recall(command.is_none().then_some(SAFE)))
            })
        });
        let outcome = listen(&mut link, shared);
        shared.throttle.set_linked(false);
        outcome
    });
    if outcome.is_ok() {
        // Only Safe mode takes the wheels back from a robot that is homing.
        let recall = shared.status().is_homing().then_some(SAFE);
        for command in recall.into_iter().chain([START, CLOSE]) {
            link.port.write_all(&[command])?;
            thread::sleep(MODE_CHANGE);
        }
    }
    outcome
}

fn listen(link: &mut Link, shared: &Shared) -> io::Result<()> {
    while shared.is_wanted() {
        let reports = link.read().map_err(|error| io::Error::other(format!("the port hung up ({error})")))?;
        let (now, mut status) = (Instant::now(), shared.status());
        for report in reports {
            status.update(report, link.safe_mode, now);
        }
        shared.throttle.trust_until(status.reading(now).is_ok().then(|| status.stale_at()));
        if now > status.stale_at() + SILENCE_LIMIT {
            return Err(io::Error::other("it has stopped reporting"));
        }
        let change = status.change_of_mode(shared.wish(), now);
        drop(status);
        change.into_iter().try_for_each(|opcode| link.port.write_all(&[opcode]))?;
    }
    Ok(())
}
