//! Bases: what turns the wheels and counts their turns. Metres, radians and seconds.

pub mod arduino;
pub(crate) mod create;
pub mod er1;
pub mod kobuki;
pub(crate) mod lines;
mod lithium;
pub mod openbot;
mod polled;
pub mod ros;
pub(crate) mod serial;
mod throttle;
pub mod watchdog;
pub mod waveshare;
mod wheels;

use docent_engine::primitives::{BaseReading, Battery, Twist};

pub use create::Create;
pub use serial::ports;
pub use throttle::Brake;

/// A driven base. No call waits on the device, and dropping it stops the wheels.
pub trait Base: Send {
    /// The latest report, or why there is none to trust.
    fn reading(&self) -> Result<BaseReading, String>;

    /// Sets the speed. The wheels stop unless this is called several times a second.
    fn drive(&mut self, twist: Twist);

    /// Sends the pan head to an angle to the left, if there is one.
    fn pan(&mut self, _angle: f64) {}

    /// Its battery, if it tells of one.
    fn battery(&self) -> Option<Battery> {
        None
    }

    /// Says whether it is to find its dock by itself, if it can. That too lapses unless it is repeated.
    fn home(&mut self, _is_wanted: bool) {}

    /// A way to stop the wheels from another thread.
    fn brake(&self) -> Brake;
}

/// Why a base cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum BaseError {
    /// Nothing is at the port's path.
    #[error("there is no serial port `{port}`; check the cable and `port` in the robot file ({others})")]
    MissingPort {
        /// The path.
        port: String,
        /// Which ports there are.
        others: String,
    },
    /// Another program holds the port.
    #[error(
        "the serial port `{0}` is busy; close the program that is using it, such as another Docent or ModemManager"
    )]
    BusyPort(String),
    /// The user may not open the port.
    #[error("no permission to open `{0}`; join the port's group (`sudo usermod -aG dialout $USER`) and log in again")]
    ForbiddenPort(String),
    /// The path is not a serial port, or the link broke.
    #[error("cannot use `{0}` as a serial port ({1}); check the cable and `port` in the robot file")]
    BrokenPort(String, String),
    /// No connection could be made.
    #[error("the base at {address} cannot be reached ({why}); check that it is on, and its address in the robot file")]
    Unreachable {
        /// Where it should be.
        address: String,
        /// What went wrong.
        why: String,
    },
    /// The port is open but the base does not speak.
    #[error("the base on `{port}` does not answer; {advice}")]
    Silent {
        /// The path.
        port: String,
        /// What to try.
        advice: &'static str,
    },
    /// The base answers but will not drive.
    #[error("the base refuses to drive: {0}")]
    Refused(&'static str),
}
