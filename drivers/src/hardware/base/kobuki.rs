//! Yujin's Kobuki, the base of the TurtleBot 2, over its serial port. Words are little-endian.
//!
//! It keeps its last speed for ever and does not stop at a cliff, so the driver and a watchdog see to both.

use std::f64::consts::FRAC_PI_4;
use std::time::{Duration, Instant};

use docent_engine::primitives::geometry::Pose;
use docent_engine::primitives::{BaseReading, Battery, Twist};

use super::polled::{Alarm, Polled, Session};
use super::serial::Connection;
use super::wheels::Axle;
use super::{Base, BaseError, lithium};

const BAUD: u32 = 115_200;
const HEADER: [u8; 2] = [0xAA, 0x55];
/// The id of the drive command, and of the basic sensors' feedback.
const BASIC: u8 = 1;
const AXLE: Axle = Axle { track: 0.23, top_speed: 0.7 };
const METRES_PER_TICK: f64 = 0.000_085_29;
/// In tenths of a volt: the level that its maker calls dangerous.
const FLAT_BATTERY: u8 = 132;
const CELLS: f64 = 4.0;
/// In the charger's byte: it has power, and that comes through the cable and not from the dock.
const POWERED: u8 = 2;
const BY_CABLE: u8 = 16;
/// It streams every 20 ms, unasked.
const PATIENCE: Duration = Duration::from_secs(2);

/// Opens the port, and waits for the first feedback.
pub fn open(port: &str) -> Result<Box<dyn Base>, BaseError> {
    let port = port.to_owned();
    Ok(Box::new(Polled::open(move || Ok((Kobuki::connect(&port)?, Pose::identity())))?))
}

struct Kobuki {
    connection: Connection,
    parser: Parser,
    last: Feedback,
    odometry: Pose,
}

/// The basic sensors. In the bumper's bits, 1 is the right, 2 the middle and 4 the left.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Feedback {
    bumper: u8,
    has_dropped: bool,
    sees_cliff: bool,
    ticks: [u16; 2],
    charger: u8,
    battery: u8,
}

impl Kobuki {
    fn connect(port: &str) -> Result<Self, BaseError> {
        let (mut connection, mut parser) =
            (Connection::open(port, BAUD, &drive_frame(Twist::STOP))?, Parser::default());
        let began = Instant::now();
        while began.elapsed() < PATIENCE {
            if let Some(last) = parser.feed(&connection.receive().map_err(|why| connection.broken(why))?).pop() {
                return Ok(Self { connection, parser, last, odometry: Pose::identity() });
            }
        }
        Err(BaseError::Silent { port: port.to_owned(), advice: "check that the Kobuki is switched on, and charged" })
    }
}

impl Session for Kobuki {
    fn exchange(&mut self, twist: Twist, _: f64) -> Result<Option<Pose>, String> {
        self.connection.beat()?;
        self.connection.send(&drive_frame(twist))?;
        let feedback = self.parser.feed(&self.connection.receive()?);
        for &next in &feedback {
            let ticks = |wheel: usize| next.ticks[wheel].wrapping_sub(self.last.ticks[wheel]).cast_signed();
            self.odometry *= AXLE.motion([0, 1].map(|wheel| f64::from(ticks(wheel)) * METRES_PER_TICK));
            self.last = next;
        }
        Ok((!feedback.is_empty()).then_some(self.odometry))
    }

    fn battery(&self) -> Option<Battery> {
        let level = lithium::level(f64::from(self.last.battery) / 10.0, CELLS)?;
        Some(Battery::new(level, self.last.charger & POWERED != 0))
    }

    fn alarm(&self) -> Alarm {
        let Feedback { bumper, has_dropped, sees_cliff, charger, battery, .. } = self.last;
        let hazards = [
            (has_dropped, BaseReading::WHEEL_DROP),
            (sees_cliff, BaseReading::CLIFF),
            (charger & BY_CABLE != 0, "its charging cable is plugged in"),
            (battery <= FLAT_BATTERY && charger & POWERED == 0, "its battery is flat"),
        ];
        Alarm {
            bump: (bumper != 0).then(|| FRAC_PI_4 * (f64::from(bumper >> 2 & 1) - f64::from(bumper & 1))),
            hazard: hazards.into_iter().find_map(|(is_there, hazard)| is_there.then_some(hazard)),
        }
    }
}

/// The base is told the outer wheel's speed and the radius, in millimetres. A radius of 0 is straight, and 1 on the spot.
fn drive_frame(twist: Twist) -> Vec<u8> {
    let [left, right] = AXLE.wheel_speeds(twist).map(|speed| 1000.0 * speed);
    let radius = 500.0 * AXLE.track * (left + right) / (right - left);
    let (speed, radius) = match radius.abs() {
        ..=1.5 => ((right - left) / 2.0, 1.0),
        ..32767.0 => (if radius > 0.0 { right } else { left }, radius),
        _ => (left.midpoint(right), 0.0),
    };
    let [speed, radius] = [speed, radius].map(|millimetres| (millimetres.round() as i16).to_le_bytes());
    let body = [6, BASIC, 4, speed[0], speed[1], radius[0], radius[1]];
    [&HEADER[..], &body, &[checksum(&body)]].concat()
}

fn checksum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum ^ byte)
}

/// Finds frames, sliding on by one byte wherever there is none.
#[derive(Default)]
pub(crate) struct Parser {
    pending: Vec<u8>,
}

impl Parser {
    pub fn feed(&mut self, bytes: &[u8]) -> Vec<Feedback> {
        self.pending.extend_from_slice(bytes);
        let (mut found, mut rest) = (Vec::new(), &self.pending[..]);
        while let [first, second, length, ..] = *rest {
            let frame = match rest.get(2..4 + usize::from(length)) {
                _ if [first, second] != HEADER => None,
                None => break,
                Some(frame) => Some(frame).filter(|frame| checksum(frame) == 0),
            };
            let feedback = frame.and_then(|frame| feedback_in(&frame[1..frame.len() - 1]));
            rest = &rest[if feedback.is_some() { 4 + usize::from(length) } else { 1 }..];
            found.extend(feedback);
        }
        self.pending.drain(..self.pending.len() - rest.len());
        found
    }
}

/// A payload is a run of parts, each an id, a length and its data, which must fill it exactly.
fn feedback_in(mut payload: &[u8]) -> Option<Feedback> {
    let mut feedback = None;
    while let [id, length, rest @ ..] = payload {
        let (data, after) = rest.split_at_checked(usize::from(*length))?;
        if let (BASIC, &[_, _, bumper, drop, cliff, a, b, c, d, _, _, _, charger, battery, _]) = (*id, data) {
            let ticks = [[a, b], [c, d]].map(u16::from_le_bytes);
            feedback =
                Some(Feedback { bumper, has_dropped: drop != 0, sees_cliff: cliff != 0, ticks, charger, battery });
        }
        payload = after;
    }
    feedback.filter(|_| payload.is_empty())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_speed_is_sent_as_the_outer_wheels_and_a_radius() {
        let sent = |speed, turn| {
            let frame = drive_frame(Twist { speed, turn });
            [5, 7].map(|at| i16::from_le_bytes([frame[at], frame[at + 1]]))
        };
        assert_eq!(drive_frame(Twist { speed: 0.1, turn: 0.0 }), [0xAA, 0x55, 6, 1, 4, 0x64, 0, 0, 0, 0x67]);
        assert_eq!([sent(0.0, 0.0), sent(0.0, -1.0), sent(0.3, 0.001)], [[0, 0], [-115, 1], [300, 0]]);
        assert_eq!([sent(0.2, 1.0), sent(0.2, -1.0), sent(-0.2, 1.0)], [[315, 200], [315, -200], [-315, -200]]);
    }

    proptest! {
        #![proptest_config(crate::seeded_cases())]

        #[test]
        fn frames_are_found_after_any_noise_and_in_any_pieces(noise in prop::collection::vec(any::<u8>(), 0..80), size in 1..30usize) {
            let body = [21, 9, 2, 0xAA, 0x55, 1, 15, 0, 0, 4, 0, 2, 1, 2, 3, 4, 0, 0, 0, 6, 150, 0];
            let frame = [&HEADER[..], &body, &[checksum(&body)]].concat();
            let (bytes, mut parser) = ([&noise[..], &HEADER, &frame.repeat(12)].concat(), Parser::default());
            let found: Vec<_> = bytes.chunks(size).flat_map(|piece| parser.feed(piece)).collect();
            let sent = Feedback { bumper: 4, has_dropped: false, sees_cliff: true, ticks: [0x201, 0x403], charger: 6, battery: 150 };
            prop_assert_eq!(found, [sent; 12]);
        }
    }
}
