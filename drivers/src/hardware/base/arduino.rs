//! The serial protocol of ros_arduino_bridge, with a hobby servo as the pan head. Metres, radians and seconds.
//!
//! Replies carry no mark of their request, so each line is known by its shape: two numbers are the encoders.
//! A late or lost reply then confuses nothing.

use std::thread::sleep;
use std::time::{Duration, Instant};

use docent_engine::primitives::Twist;
use docent_engine::primitives::geometry::Pose;

use super::lines::Lines;
use super::polled::{Polled, Session};
use super::serial::Connection;
use super::wheels::Axle;
use super::{Base, BaseError};

/// The firmware stops by itself only after two seconds of silence, so a watchdog sends this sooner.
const STOP: &[u8] = b"\rm 0 0\r";
/// The firmware's speeds are whole ticks in one of these frames.
const FRAME: f64 = 0.033;
/// Its controller works in whole numbers, and gives no power at all for fewer ticks in a frame than this.
const LEAST_TICKS: f64 = 3.0;
/// A slower command is raised to that, unless that is faster than so many metres a second.
const MOST_RAISED: f64 = 0.08;
/// After its bootloader, the firmware may take this long to answer.
const BOOT_PATIENCE: Duration = Duration::from_secs(5);
const ANSWER_PATIENCE: Duration = Duration::from_millis(100);
const RETRY_PAUSE: Duration = Duration::from_millis(250);
/// No wheel rolls this far between two reports. The counts are garbled, unless they go on from there.
const LONGEST_STEP: f64 = 0.6;

/// How a base of this kind is built.
#[derive(Clone, Debug, PartialEq)]
pub struct ArduinoSettings {
    /// The path of its serial port.
    pub port: String,
    /// The port's speed.
    pub baud: u32,
    /// Encoder counts for a metre of a wheel's travel.
    pub ticks_per_metre: f64,
    /// Between the wheels.
    pub track: f64,
    /// The pan head, if there is one.
    pub servo: Option<Servo>,
}

/// A servo that turns the camera.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Servo {
    /// Its number in the firmware.
    pub id: u8,
    /// Its position, in degrees, that looks straight ahead.
    pub centre: f64,
    /// Whether a greater position looks to the right.
    pub is_reversed: bool,
}

/// Opens the port, and waits for the firmware to start.
pub fn open(settings: &ArduinoSettings) -> Result<Box<dyn Base>, BaseError> {
    let (settings, least) = (settings.clone(), LEAST_TICKS / FRAME / settings.ticks_per_metre);
    if least > MOST_RAISED {
        tracing::warn!("with so few counts a turn, the firmware may not start a wheel for less than {least:.2} m/s");
    }
    Ok(Box::new(Polled::open(move || Ok((Arduino::connect(settings.clone())?, Pose::identity())))?))
}

struct Arduino {
    settings: ArduinoSettings,
    connection: Connection,
    lines: Lines,
    counts: [i32; 2],
    /// Counts that were too far from the last to be believed alone.
    doubted: Option<[i32; 2]>,
    odometry: Pose,
    /// The part of a tick that rounding left over, so that slow speeds are right on average.
    remainders: [f64; 2],
    servo_at: Option<i64>,
}

impl Arduino {
    fn connect(settings: ArduinoSettings) -> Result<Self, BaseError> {
        let (path, mut connection) = (settings.port.clone(), Connection::open(&settings.port, settings.baud, STOP)?);
        connection.let_boot();
        let (lines, odometry) = (Lines::default(), Pose::identity());
        let mut link = Self {
            settings,
            connection,
            lines,
            counts: [0; 2],
            doubted: None,
            odometry,
            remainders: [0.0; 2],
            servo_at: None,
        };
        let (began, mut heard) = (Instant::now(), Vec::new());
        while began.elapsed() < BOOT_PATIENCE {
            heard = link.ask("\rb\rm 0 0\re\r").map_err(|error| BaseError::BrokenPort(path.clone(), error))?;
            if let Some(counts) = heard.iter().rev().find_map(|line| counts_in(line)) {
                return link.check_servo().map(|()| Self { counts, ..link });
            }
            sleep(RETRY_PAUSE);
        }
        let advice = match heard.iter().any(|line| line.parse::<u32>().is_ok()) {
            true => "the firmware runs, but without its base controller: build it with USE_BASE defined",
            false => "check that it runs ros_arduino_bridge, and `baud` in the robot file",
        };
        Err(BaseError::Silent { port: path, advice })
    }

    /// A firmware with no servos would refuse each turn of the head, while the robot believed that it had looked.
    fn check_servo(&mut self) -> Result<(), BaseError> {
        let Some(Servo { id, .. }) = self.settings.servo else { return Ok(()) };
        sleep(ANSWER_PATIENCE);
        let heard = self.connection.take_waiting().and_then(|_| self.ask(&format!("t {id}\re\r")));
        if heard.map_err(|why| self.connection.broken(why))?.iter().any(|line| line == "Invalid Command") {
            return Err(BaseError::Refused(
                "its firmware has no servos; build it with USE_SERVOS defined, or remove `pan`",
            ));
        }
        if id > 1 {
            tracing::warn!(
                "the firmware comes with servos 0 and 1 only, and does not check the number; is there a servo {id}?"
            );
        }
        Ok(())
    }

    /// Sends requests, and gives the lines that come until the encoders' or for a short while.
    fn ask(&mut self, requests: &str) -> Result<Vec<String>, String> {
        self.connection.send(requests.as_bytes())?;
        let (began, mut heard) = (Instant::now(), Vec::<String>::new());
        while began.elapsed() < ANSWER_PATIENCE && !heard.iter().any(|line| counts_in(line).is_some()) {
            heard.extend(self.lines.feed(&self.connection.receive()?));
        }
        Ok(heard)
    }

    /// Whether the counts are believed.
    fn follow(&mut self, counts: [i32; 2], axle: &Axle) -> bool {
        let rolled = |from: [i32; 2]| {
            [0, 1].map(|wheel| f64::from(counts[wheel].wrapping_sub(from[wheel])) / self.settings.ticks_per_metre)
        };
        let is_possible = |from| rolled(from).iter().all(|step| step.abs() < LONGEST_STEP);
        if is_possible(self.counts) {
            self.odometry *= axle.motion(rolled(self.counts));
        } else if !self.doubted.is_some_and(is_possible) {
            self.doubted = Some(counts);
            return false;
        }
        self.counts = counts;
        self.doubted = None;
        true
    }
}

impl Session for Arduino {
    fn exchange(&mut self, twist: Twist, pan: f64) -> Result<Option<Pose>, String> {
        self.connection.beat()?;
        let axle = Axle { track: self.settings.track, top_speed: f64::INFINITY };
        let speeds = out_of_dead_band(axle.wheel_speeds(twist), LEAST_TICKS / FRAME / self.settings.ticks_per_metre);
        let [left, right] = [0, 1].map(|wheel| {
            let carried = if speeds[wheel] == 0.0 { 0.0 } else { self.remainders[wheel] };
            let wanted = speeds[wheel] * self.settings.ticks_per_metre * FRAME + carried;
            self.remainders[wheel] = wanted - wanted.round();
            wanted.round() as i16
        });
        let mut requests = format!("m {left} {right}\r");
        if let Some(Servo { id, centre, is_reversed }) = self.settings.servo {
            let position =
                (centre + if is_reversed { -pan } else { pan }.to_degrees()).clamp(0.0, 180.0).round() as i64;
            if self.servo_at.replace(position) != Some(position) {
                requests.push_str(&format!("s {id} {position}\r"));
            }
        }
        let heard = self.ask(&format!("{requests}e\r"))?;
        // A request that was not acknowledged may not have arrived.
        if heard.iter().filter(|line| *line == "OK").count() < requests.matches('\r').count() {
            self.servo_at = None;
        }
        let believed =
            heard.iter().filter_map(|line| counts_in(line)).filter(|&counts| self.follow(counts, &axle)).count();
        Ok((believed > 0).then_some(self.odometry))
    }
}

/// Raises both wheels' speeds in proportion, until the faster is at `least`.
fn out_of_dead_band(speeds: [f64; 2], least: f64) -> [f64; 2] {
    let fastest = speeds[0].abs().max(speeds[1].abs());
    let is_raised = least <= MOST_RAISED && (0.1 * least..least).contains(&fastest);
    if is_raised { speeds.map(|speed| speed * least / fastest) } else { speeds }
}

/// The encoders' counts, if that is what a line is.
pub(crate) fn counts_in(line: &str) -> Option<[i32; 2]> {
    let (left, right) = line.split_once(' ')?;
    Some([left.parse().ok()?, right.parse().ok()?])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_creep_is_raised_to_a_speed_that_moves_unless_that_would_be_fast() {
        let raised = [([-0.03, 0.015], 0.06), ([0.2, 0.01], 0.06), ([0.0; 2], 0.06), ([0.1; 2], 0.5)];
        assert_eq!(
            raised.map(|(speeds, least)| out_of_dead_band(speeds, least)),
            [[-0.06, 0.03], [0.2, 0.01], [0.0; 2], [0.1; 2]]
        );
    }
}
