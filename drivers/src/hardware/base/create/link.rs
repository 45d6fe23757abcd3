//! One connection to a Create, from the handshake to the hang-up.

use std::io;
use std::sync::Arc;
use std::thread::sleep;
use std::time::{Duration, Instant};

use docent_engine::primitives::{BaseReading, Twist};
use serialport::{ClearBuffer, SerialPort};

use super::AXLE;
use super::protocol::{self, BAUD, Report, SAFE, START, StreamParser};
use crate::hardware::base::watchdog::Watchdog;
use crate::hardware::base::{BaseError, serial};

/// The robot reads commands every 15 ms, and needs one such cycle to change mode.
pub(super) const MODE_CHANGE: Duration = Duration::from_millis(20);
/// Twenty frames' time.
const ANSWER_PATIENCE: Duration = Duration::from_millis(300);
/// A robot that has just woken, or that was left waiting for the rest of a command, misses the first tries.
const HANDSHAKE_PATIENCE: Duration = Duration::from_secs(3);

/// An open port on which the robot is streaming.
pub(super) struct Link {
    pub port: Box<dyn SerialPort>,
    pub watchdog: Arc<Watchdog>,
    /// What this robot reports while it is in Safe mode.
    pub safe_mode: u8,
    parser: StreamParser,
    heard_anything: bool,
}

impl Link {
    /// Opens the port, starts the stream and enters Safe mode, unless the robot is on its dock. Gives up early once `is_wanted` says no.
    pub fn open(path: &str, is_wanted: impl Fn() -> bool) -> Result<(Self, Report), BaseError> {
        let (port, watchdog) = serial::open(path, BAUD, &protocol::drive_command(AXLE.wheel_speeds(Twist::STOP)))?;
        let mut link = Self {
            port,
            watchdog: Arc::new(watchdog),
            safe_mode: 0,
            parser: StreamParser::default(),
            heard_anything: false,
        };
        let broken = |error: io::Error| BaseError::BrokenPort(path.to_owned(), error.to_string());
        let (began, mut last) = (Instant::now(), None);
        while began.elapsed() < HANDSHAKE_PATIENCE && is_wanted() {
            last = link.shake_hands().map_err(broken)?.or(last);
            if let Some(report) = last.filter(|report| report.mode == link.safe_mode || report.is_docked) {
                return Ok((link, report));
            }
        }
        // Safe mode would drain the battery, should the last try have taken effect unseen.
        link.port.write_all(&[START]).map_err(broken)?;
        let advice = if link.heard_anything {
            "bytes come, but not a Create 2's at 115200 baud: check the port, or restart the robot to reset its speed"
        } else {
            "press its Clean button to wake it, and check the cable and the battery"
        };
        Err(match last {
            Some(report) => BaseError::Refused(match report.hazard() {
                Some(BaseReading::WHEEL_DROP) => "a wheel has dropped; stand it on level floor",
                Some(BaseReading::CLIFF) => "a cliff sensor sees no floor; stand it on level floor that is not black",
                hazard => hazard.unwrap_or("it will not enter Safe mode; restart it"),
            }),
            None => BaseError::Silent { port: path.to_owned(), advice },
        })
    }

    /// The reports that come within a short wait.
    pub fn read(&mut self) -> io::Result<Vec<Report>> {
        let mut buffer = [0; 1024];
        let bytes = serial::read(&mut *self.port, &mut buffer)?;
        self.heard_anything |= !bytes.is_empty();
        Ok(self.parser.feed(bytes))
    }

    /// One try at reaching Safe mode, and the last report heard during it.
    fn shake_hands(&mut self) -> io::Result<Option<Report>> {
        self.port.write_all(&[START])?;
        sleep(MODE_CHANGE);
        // A stream left over from an earlier run would tell of the mode before this Start.
        self.port.clear(ClearBuffer::Input)?;
        self.parser = StreamParser::default();
        self.port.write_all(&protocol::stream_request())?;
        let Some(passive) = self.listen_until(|_| true)? else { return Ok(None) };
        let safe_mode = passive.mode.wrapping_add(1);
        self.safe_mode = safe_mode;
        // Safe mode would end any charging.
        if passive.hazard().is_some() || passive.is_docked {
            return Ok(Some(passive));
        }
        self.port.write_all(&[SAFE])?;
        Ok(self.listen_until(|report| report.mode == safe_mode)?.or(Some(passive)))
    }

    fn listen_until(&mut self, is_enough: impl Fn(&Report) -> bool) -> io::Result<Option<Report>> {
        let (began, mut last) = (Instant::now(), None);
        while began.elapsed() < ANSWER_PATIENCE && !last.as_ref().is_some_and(&is_enough) {
            last = self.read()?.pop().or(last);
        }
        Ok(last)
    }
}
