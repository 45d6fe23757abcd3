//! An OpenBot's Arduino, over its serial port: a letter, a body and a line feed.
//!
//! It takes only power. Its wheel sensors, where it has any, are coarse and cannot tell which way they turn, so they are
//! not read: the engine measures the motion with the camera.

use std::f64::consts::{FRAC_PI_4, PI};
use std::time::{Duration, Instant};

use docent_engine::primitives::geometry::Pose;
use docent_engine::primitives::{Battery, Twist};

use super::lines::Lines;
use super::polled::{Alarm, Polled, Session};
use super::serial::Connection;
use super::wheels::duty_cycles;
use super::{Base, BaseError, lithium};

const BAUD: u32 = 115_200;
/// Asks what is fitted, which every build answers. It also serves to tell that the board is still there.
pub(crate) const ASK: &[u8] = b"\nf\n";
/// Arms the firmware's watchdog for 500 ms. A speed does not feed it, and until the first of these there is none.
const HEARTBEAT: &str = "h500\n";
/// The firmware reads one byte in each pass of its loop, so all is sent only this often, unless the speed changes.
const REPEAT: Duration = Duration::from_millis(80);
/// Asks for the voltage once a second, and is answered with its limits. From the highest comes the number of cells.
const ASK_VOLTS: &[u8] = b"v1000\n";
const FULL_CELL: f64 = 4.2;
const BOOT_PATIENCE: Duration = Duration::from_secs(7);
/// The end of a bump is not reported. This is how long the firmware itself locks the motors.
const BUMP_LASTS: Duration = Duration::from_millis(750);

/// Opens the port, and waits for the firmware to start.
pub fn open(port: &str) -> Result<Box<dyn Base>, BaseError> {
    let port = port.to_owned();
    Ok(Box::new(Polled::open(move || Ok((OpenBot::connect(&port)?, Pose::identity())))?))
}

struct OpenBot {
    connection: Connection,
    lines: Lines,
    /// The last powers that were sent, and the time of the last heartbeat.
    sent: [i16; 2],
    beat_at: Instant,
    bump: Option<(f64, Instant)>,
    volts: Option<f64>,
    most_volts: Option<f64>,
}

/// The kind of body, if that is what a line tells.
pub(crate) fn kind_in(line: &str) -> Option<&str> {
    let kind = line.strip_prefix('f')?.split_once(':')?.0;
    (!kind.is_empty()
        && kind.chars().all(|letter| letter.is_ascii_uppercase() || letter.is_ascii_digit() || letter == '_'))
    .then_some(kind)
}

fn bump_in(line: &str) -> Option<f64> {
    Some(match line.strip_prefix('b')? {
        "af" | "bf" | "cf" | "??" => 0.0,
        "lf" => FRAC_PI_4,
        "rf" => -FRAC_PI_4,
        "bb" | "lb" | "rb" => PI,
        _ => return None,
    })
}

impl OpenBot {
    fn connect(port: &str) -> Result<Self, BaseError> {
        let (mut connection, mut lines, began) =
            (Connection::open(port, BAUD, b"\nc0,0\n")?, Lines::default(), Instant::now());
        connection.let_boot();
        while began.elapsed() < BOOT_PATIENCE {
            connection.send(ASK).map_err(|why| connection.broken(why))?;
            std::thread::sleep(REPEAT);
            let heard = lines.feed(&connection.receive().map_err(|why| connection.broken(why))?);
            match heard.iter().find_map(|line| kind_in(line)) {
                Some("RC_CAR") => {
                    return Err(BaseError::Refused("it steers like a car, and Docent must turn on the spot"));
                }
                Some(_) => {
                    connection.send(ASK_VOLTS).map_err(|why| connection.broken(why))?;
                    let (sent, beat_at) = ([0; 2], began);
                    return Ok(Self { connection, lines, sent, beat_at, bump: None, volts: None, most_volts: None });
                }
                None => {}
            }
        }
        let advice =
            "check that it runs OpenBot's firmware, built with NO_PHONE_MODE 0, and that no phone is plugged in";
        Err(BaseError::Silent { port: port.to_owned(), advice })
    }
}

impl Session for OpenBot {
    fn exchange(&mut self, twist: Twist, _: f64) -> Result<Option<Pose>, String> {
        self.connection.beat()?;
        let [left, right] = duty_cycles(twist);
        let is_due = self.beat_at.elapsed() > REPEAT;
        if is_due {
            self.beat_at = Instant::now();
            self.connection.send(format!("{HEARTBEAT}f\n").as_bytes())?;
        }
        if std::mem::replace(&mut self.sent, [left, right]) != [left, right] || is_due {
            self.connection.send(format!("c{left},{right}\n").as_bytes())?;
        }
        let heard = self.lines.feed(&self.connection.take_waiting()?);
        self.bump = heard.iter().find_map(|line| bump_in(line)).map(|bearing| (bearing, Instant::now())).or(self.bump);
        let number_after = |start: &str| heard.iter().rev().find_map(|line| line.strip_prefix(start)?.parse().ok());
        self.volts = number_after("v").or(self.volts);
        self.most_volts = number_after("vmax:").or(self.most_volts);
        Ok(heard.iter().any(|line| kind_in(line).is_some()).then(Pose::identity))
    }

    fn battery(&self) -> Option<Battery> {
        Some(Battery::new(lithium::level(self.volts?, (self.most_volts? / FULL_CELL).round())?, false))
    }

    fn alarm(&self) -> Alarm {
        Alarm { bump: self.bump.filter(|(_, at)| at.elapsed() < BUMP_LASTS).map(|(bearing, _)| bearing), hazard: None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn replies_are_told_from_the_prose_that_follows_a_restart() {
        assert_eq!(
            ["fDIY:v:i:", "fRTR_520:", "found: nothing", "vmin:2.5"].map(kind_in),
            [Some("DIY"), Some("RTR_520"), None, None]
        );
        assert_eq!(["blf", "bbb", "booted"].map(bump_in), [Some(FRAC_PI_4), Some(PI), None]);
    }
}
