//! A robot file's `[base]` section: the driver, and the settings that only it has. Every base is named here.

use std::f64::consts::PI;

use docent_engine::perception::WheelSource;

use super::section::{Quantity, Section};
use crate::hardware::base::arduino::{self, ArduinoSettings, Servo};
use crate::hardware::base::ros::{self, RosSettings};
use crate::hardware::base::waveshare::{self, WaveshareSettings};
use crate::hardware::base::{Base, BaseError, Create, er1, kobuki, openbot};

const DRIVERS: [&str; 8] = ["create", "kobuki", "waveshare", "openbot", "arduino", "rosbridge", "er1", "simulator"];

const BAUD: Quantity = Quantity { key: "baud", unit: "bits a second", least: 9600.0, most: 2e6, usual: 57600.0 };
const TICKS: Quantity = Quantity { key: "ticks_per_turn", unit: "counts", least: 8.0, most: 1e5, usual: 1920.0 };
const WHEEL: Quantity = Quantity { key: "wheel_diameter", unit: "metres", least: 0.01, most: 1.0, usual: 0.065 };
const TRACK: Quantity = Quantity { key: "track", unit: "metres", least: 0.03, most: 2.0, usual: 0.25 };
const SERVO: Quantity = Quantity { key: "servo", unit: "the firmware's servos", least: 0.0, most: 47.0, usual: 0.0 };
const SERVO_CENTRE: Quantity = Quantity { key: "servo_centre", unit: "degrees", least: 0.0, most: 180.0, usual: 90.0 };

/// Between the wheels of a UGV Rover, the commonest of its family.
const WAVESHARE_TRACK: f64 = 0.172;

/// What turns the wheels.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum BaseDriver {
    /// An iRobot Create 2.
    Create {
        /// The path of its serial port.
        port: String,
    },
    /// A base that runs ros_arduino_bridge.
    Arduino(ArduinoSettings),
    /// A ROS robot, through rosbridge.
    Ros(RosSettings),
    /// An Evolution ER1.
    Er1 {
        /// The host and port of its Robot Control Center.
        address: String,
        /// The password that is set there, if any.
        password: Option<String>,
    },
    /// A Kobuki, as in a TurtleBot 2.
    Kobuki {
        /// The path of its serial port.
        port: String,
    },
    /// One of Waveshare's UGVs, or a WAVE ROVER.
    Waveshare(WaveshareSettings),
    /// An OpenBot.
    OpenBot {
        /// The path of its serial port.
        port: String,
    },
    /// The simulator, which is the camera too.
    Simulator,
}

impl BaseDriver {
    /// Connects to the base, and waits for its first report. The simulator is no base.
    pub fn open(&self) -> Option<Result<Box<dyn Base>, BaseError>> {
        Some(match self {
            Self::Create { port } => Create::open(port).map(|base| Box::new(base) as _),
            Self::Arduino(settings) => arduino::open(settings),
            Self::Ros(settings) => ros::open(settings),
            Self::Er1 { address, password } => er1::open(address, password.as_deref()),
            Self::Kobuki { port } => kobuki::open(port),
            Self::Waveshare(settings) => waveshare::open(settings),
            Self::OpenBot { port } => openbot::open(port),
            Self::Simulator => return None,
        })
    }
}

/// The settings of every driver are read, so that changing `driver` to try the simulator needs no other change.
pub(super) fn read(section: &mut Section<'_>, has_pan_head: bool) -> Option<(BaseDriver, WheelSource)> {
    section.require("driver", "driver = \"create\"");
    let mut text = |key| section.text(key).map(str::to_owned);
    let [port, url, address, password] = ["port", "url", "address", "password"].map(&mut text);
    let [cmd_vel, odom] = ["cmd_vel", "odom"].map(|key| text(key).unwrap_or_else(|| format!("/{key}")));
    let [stamped, is_reversed, has_encoders] = ["stamped", "servo_reversed", "encoders"].map(|key| section.flag(key));
    let [baud, ticks, wheel, track, servo, centre] =
        [BAUD, TICKS, WHEEL, TRACK, SERVO, SERVO_CENTRE].map(|quantity| section.number_or_usual(&quantity));
    let (port, driver) = (port.unwrap_or_default(), section.text("driver")?);
    let (choice, needs): (_, &[_]) = match driver.to_lowercase().as_str() {
        "create" => (BaseDriver::Create { port }, &[("port", "\"/dev/ttyUSB0\"")]),
        "kobuki" | "turtlebot2" => (BaseDriver::Kobuki { port }, &[("port", "\"/dev/ttyUSB0\"")]),
        "openbot" => (BaseDriver::OpenBot { port }, &[("port", "\"/dev/ttyUSB0\"")]),
        "waveshare" => {
            let track = if section.has("track") { track } else { WAVESHARE_TRACK };
            let head_is_reversed = has_pan_head.then_some(is_reversed.unwrap_or(false));
            (
                BaseDriver::Waveshare(WaveshareSettings { port, track, has_encoders, head_is_reversed }),
                &[("port", "\"/dev/ttyUSB0\"")],
            )
        }
        "arduino" | "ros_arduino_bridge" => {
            let servo =
                has_pan_head.then_some(Servo { id: servo as u8, centre, is_reversed: is_reversed.unwrap_or(false) });
            let settings =
                ArduinoSettings { port, baud: baud as u32, ticks_per_metre: ticks / (PI * wheel), track, servo };
            let needs = &[
                ("port", "\"/dev/ttyACM0\""),
                ("ticks_per_turn", "1920"),
                ("wheel_diameter", "0.065"),
                ("track", "0.25"),
            ];
            (BaseDriver::Arduino(settings), needs)
        }
        "rosbridge" => {
            let settings = RosSettings { url: url.unwrap_or_default(), cmd_vel, odom, stamped };
            (BaseDriver::Ros(settings), &[("url", "\"ws://192.168.1.20:9090\"")])
        }
        "er1" => {
            (BaseDriver::Er1 { address: address.unwrap_or_default(), password }, &[("address", "\"127.0.0.1:9000\"")])
        }
        "simulator" => (BaseDriver::Simulator, &[]),
        _ => {
            let error = section.error_at("driver", format!("there is no driver called `{driver}`"));
            section.report(error.hint(format!("the drivers are {}", DRIVERS.join(", "))).suggest(driver, DRIVERS));
            return None;
        }
    };
    needs.iter().for_each(|(key, example)| section.require(key, &format!("{key} = {example}")));
    let wheels = match (&choice, has_encoders) {
        (BaseDriver::OpenBot { .. }, _) | (BaseDriver::Waveshare(_) | BaseDriver::Simulator, Some(false)) => {
            WheelSource::Uncounted
        }
        (BaseDriver::Waveshare(_), _) => WheelSource::Skidding,
        (_, Some(false)) => {
            let error = section.error_at("encoders", format!("the driver `{driver}` needs the base's encoders"));
            section.report(error.hint("remove `encoders`; only `waveshare` and `openbot` can drive without"));
            return None;
        }
        _ => WheelSource::Counted,
    };
    Some((choice, wheels))
}
