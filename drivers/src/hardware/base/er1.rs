//! The text protocol of the Evolution ER1's Robot Control Center, over TCP. Experimental: only part of it is
//! documented, and the form of `position`'s reply is assumed. It speaks centimetres and degrees.
//!
//! The ER1 has no command for a speed, only straight moves and turns on the spot. A twist becomes whichever of
//! those it is more like. Each is short and is sent again before it ends, so the robot stops soon if the link dies.

use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use docent_engine::primitives::Twist;
use docent_engine::primitives::geometry::{Pose, pose};

use super::lines::Lines;
use super::polled::{Polled, Session};
use super::{Base, BaseError};
use crate::hardware::network;

const USUAL_PORT: u16 = 9000;
const ANSWER_PATIENCE: Duration = Duration::from_millis(100);
const HANDSHAKE_PATIENCE: Duration = Duration::from_secs(3);
/// Each move is for this many seconds of motion, and is renewed after the next.
const MOVE_LIFE: f64 = 0.45;
const RENEWAL: Duration = Duration::from_millis(180);
/// Asked to turn faster than this, in radians a second, it stops to turn.
const TURN_FROM: f64 = 0.35;
/// It drives on once it is asked to turn more slowly than this.
const TURN_UNTIL: f64 = 0.15;
/// The speeds that it takes, in centimetres and in degrees a second.
const SPEEDS: RangeInclusive<f64> = 5.0..=50.0;
const TURNS: RangeInclusive<f64> = 5.0..=90.0;

/// Connects to `host` or `host:port`.
pub fn open(address: &str, password: Option<&str>) -> Result<Box<dyn Base>, BaseError> {
    let (address, password) = (address.to_owned(), password.map(|password| password.replace(char::is_control, "")));
    Ok(Box::new(Polled::open(move || Er1::connect(&address, password.as_deref()))?))
}

#[derive(Clone, Copy, PartialEq)]
enum Gait {
    Still,
    Straight(f64),
    Turning(f64),
}

struct Er1 {
    socket: TcpStream,
    lines: Lines,
    /// What was last asked for, and when.
    gait: Option<(Gait, Instant)>,
}

impl Er1 {
    fn connect(address: &str, password: Option<&str>) -> Result<(Self, Pose), BaseError> {
        let unreachable = |why: String| BaseError::Unreachable { address: address.to_owned(), why };
        let (host, port) = network::host_and_port(address, USUAL_PORT)
            .ok_or_else(|| unreachable("that is not HOST:PORT".to_owned()))?;
        let socket =
            network::connect(host, port, ANSWER_PATIENCE / 4).map_err(|error| unreachable(error.to_string()))?;
        let mut link = Self { socket, lines: Lines::default(), gait: None };
        let login = password.map(|password| format!("login {password}\n")).unwrap_or_default();
        let (began, mut requests) = (Instant::now(), format!("{login}stop\n"));
        while began.elapsed() < HANDSHAKE_PATIENCE {
            if let Some(first) =
                link.ask(&std::mem::take(&mut requests)).map_err(|error| unreachable(error.to_string()))?
            {
                return Ok((link, first));
            }
        }
        let advice = "allow API control in the Robot Control Center, and check `password` in the robot file";
        Err(BaseError::Silent { port: address.to_owned(), advice })
    }

    /// Sends commands and then asks for the position.
    fn ask(&mut self, commands: &str) -> io::Result<Option<Pose>> {
        self.socket.write_all(format!("{commands}position\n").as_bytes())?;
        let (began, mut buffer) = (Instant::now(), [0; 1024]);
        while began.elapsed() < ANSWER_PATIENCE {
            let lines = match self.socket.read(&mut buffer) {
                Ok(0) => return Err(io::Error::other("it hung up")),
                Ok(count) => self.lines.feed(&buffer[..count]),
                Err(error) if network::is_idle(&error) => continue,
                Err(error) => return Err(error),
            };
            if let Some(position) = lines.iter().rev().find_map(|line| position_in(line)) {
                return Ok(Some(position));
            }
        }
        Ok(None)
    }

    fn gait_for(&self, twist: Twist) -> Gait {
        let rate = |value: f64, range: RangeInclusive<f64>| {
            value.abs().clamp(*range.start(), *range.end()).round().copysign(value)
        };
        let limit = if matches!(self.gait, Some((Gait::Turning(_), _))) { TURN_UNTIL } else { TURN_FROM };
        match twist {
            Twist::STOP => Gait::Still,
            _ if twist.speed == 0.0 || twist.turn.abs() > limit => Gait::Turning(rate(twist.turn.to_degrees(), TURNS)),
            _ => Gait::Straight(rate(twist.speed * 100.0, SPEEDS)),
        }
    }
}

impl Session for Er1 {
    fn exchange(&mut self, twist: Twist, _: f64) -> Result<Option<Pose>, String> {
        let gait = self.gait_for(twist);
        let mut commands = String::new();
        if self.gait.is_none_or(|(last, sent)| last != gait || sent.elapsed() > RENEWAL) {
            self.gait = Some((gait, Instant::now()));
            commands = match gait {
                Gait::Still => "stop\n".to_owned(),
                Gait::Straight(speed) => {
                    format!("set linear velocity {}\nmove {:.0} cm\n", speed.abs(), speed * MOVE_LIFE)
                }
                Gait::Turning(turn) => {
                    format!("set angular velocity {}\nmove {:.0} degrees\n", turn.abs(), turn * MOVE_LIFE)
                }
            };
        }
        self.ask(&commands).map_err(|error| error.to_string())
    }
}

/// The pose in `OK x y angle`.
pub(crate) fn position_in(line: &str) -> Option<Pose> {
    let numbers =
        line.strip_prefix("OK ")?.split_whitespace().map(|word| word.parse().ok().filter(|n: &f64| n.abs() < 1e9));
    match numbers.collect::<Option<Vec<_>>>()?[..] {
        [x, y, angle] => Some(pose(x / 100.0, y / 100.0, angle.to_radians())),
        _ => None,
    }
}
