//! Waveshare's UGV family and WAVE ROVER, with either of their firmwares: a JSON object a line, none acknowledged.
//!
//! The "ROS" firmware closes the speed loop, and reports each wheel's total in whole centimetres. The "General" one
//! reports no totals, and closes the loop only on the UGV01. Metres, radians and seconds.

use std::time::{Duration, Instant};

use docent_engine::primitives::geometry::Pose;
use docent_engine::primitives::{Battery, Twist};
use serde_json::{Value, json};

use super::lines::Lines;
use super::polled::{Polled, Session};
use super::serial::Connection;
use super::wheels::{Axle, duty_cycles};
use super::{Base, BaseError, lithium};

pub(crate) const BAUD: u32 = 115_200;
/// Asks for one report.
pub(crate) const ASK: &[u8] = b"\n{\"T\":130}\n";
/// No echo, a stop after 500 ms with no speed, and a report every 40 ms.
const SETUP: &[u8] =
    b"\n{\"T\":143,\"cmd\":0}\n{\"T\":136,\"cmd\":500}\n{\"T\":142,\"cmd\":40}\n{\"T\":131,\"cmd\":1}\n";
/// The board forgets that when it restarts, which it does not announce, so it is sent again this often.
const SETUP_PERIOD: Duration = Duration::from_secs(1);
/// Opening the port may restart the board, which then looks for its Wi-Fi.
const BOOT_PATIENCE: Duration = Duration::from_secs(12);
/// The firmware ignores a command that is faster than 2 m/s, and keeps its old speed.
const TOP_SPEED: f64 = 1.9;
/// The whole family has three cells in series.
const CELLS: f64 = 3.0;
/// A total that is this far from the sum of the speeds has started again from zero.
const LONGEST_STEP: f64 = 0.15;

/// How a base of this kind is built.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WaveshareSettings {
    /// The path of its serial port.
    pub port: String,
    /// Between the wheels.
    pub track: f64,
    /// Whether the wheels are counted, if the robot file says.
    pub has_encoders: Option<bool>,
    /// With a pan head: whether a greater angle looks to the left.
    pub head_is_reversed: Option<bool>,
}

/// Opens the port, and waits for the first report.
pub fn open(settings: &WaveshareSettings) -> Result<Box<dyn Base>, BaseError> {
    let settings = settings.clone();
    Ok(Box::new(Polled::open(move || Ok((Waveshare::connect(settings.clone())?, Pose::identity())))?))
}

struct Waveshare {
    settings: WaveshareSettings,
    connection: Connection,
    lines: Lines,
    set_up_at: Instant,
    heard_at: Instant,
    /// How far each wheel has rolled.
    rolled: [f64; 2],
    odometry: Pose,
    pan_sent: Option<i64>,
    volts: Option<f64>,
}

/// Pairs are for the left wheel and the right.
pub(crate) struct Report {
    speeds: [f64; 2],
    /// In centimetres, cut towards zero.
    pub totals: Option<[f64; 2]>,
    has_head: bool,
    volts: Option<f64>,
}

pub(crate) fn report_in(line: &str) -> Option<Report> {
    let report: Value = serde_json::from_str(line).ok().filter(|report: &Value| report["T"] == 1001)?;
    let pair = |left: &str, right: &str| Some([report[left].as_f64()?, report[right].as_f64()?]);
    let totals = pair("odl", "odr");
    // The firmware that has totals counts in hundredths of a volt.
    let volts = report["v"].as_f64().map(|volts| if totals.is_some() { volts / 100.0 } else { volts });
    Some(Report { speeds: pair("L", "R")?, totals, volts, has_head: report["pan"].is_number() })
}

impl Waveshare {
    fn connect(settings: WaveshareSettings) -> Result<Self, BaseError> {
        let mut connection = Connection::open(&settings.port, BAUD, speed_command(&settings, Twist::STOP).as_bytes())?;
        let (mut lines, began, mut set_up_at) = (Lines::default(), Instant::now(), None::<Instant>);
        let first = loop {
            if began.elapsed() > BOOT_PATIENCE {
                let advice =
                    "check that it is switched on, and that the cable is in the board's USB socket and not its lidar's";
                return Err(BaseError::Silent { port: settings.port, advice });
            }
            if set_up_at.is_none_or(|then| then.elapsed() > SETUP_PERIOD / 2) {
                set_up_at = Some(Instant::now());
                connection.send(SETUP).map_err(|why| connection.broken(why))?;
            }
            let heard = lines.feed(&connection.receive().map_err(|why| connection.broken(why))?);
            if let Some(report) = heard.iter().rev().find_map(|line| report_in(line)) {
                break report;
            }
        };
        if first.totals.is_none() && settings.has_encoders.is_none() {
            return Err(BaseError::Refused(
                "its firmware does not say whether it counts its wheels; under `[base]`, write `encoders = false` for a \
                 WAVE ROVER or a UGV02, or `encoders = true` for a UGV01",
            ));
        }
        if settings.head_is_reversed.is_some() && !first.has_head {
            return Err(BaseError::Refused("it reports no pan head; remove `pan` from the robot file"));
        }
        // The first report may have come before the board was ready to be set up.
        let (set_up_at, heard_at) = (began.checked_sub(SETUP_PERIOD).unwrap_or(began), Instant::now());
        let rolled = first.totals.unwrap_or_default().map(|total| total / 100.0);
        Ok(Self {
            settings,
            connection,
            lines,
            set_up_at,
            heard_at,
            rolled,
            odometry: Pose::identity(),
            pan_sent: None,
            volts: first.volts,
        })
    }
}

impl Session for Waveshare {
    fn exchange(&mut self, twist: Twist, pan: f64) -> Result<Option<Pose>, String> {
        self.connection.beat()?;
        if self.set_up_at.elapsed() > SETUP_PERIOD {
            self.set_up_at = Instant::now();
            self.pan_sent = None;
            self.connection.send(SETUP)?;
        }
        self.connection.send(speed_command(&self.settings, twist).as_bytes())?;
        let degrees = self
            .settings
            .head_is_reversed
            .map(|is_reversed| if is_reversed { pan } else { -pan }.to_degrees().round() as i64);
        if let Some(degrees) = degrees.filter(|&degrees| self.pan_sent.replace(degrees) != Some(degrees)) {
            self.connection
                .send(format!("{}\n", json!({"T": 133, "X": degrees, "Y": 0, "SPD": 0, "ACC": 0})).as_bytes())?;
        }
        let heard = self.lines.feed(&self.connection.receive()?);
        let reports: Vec<Report> = heard.iter().filter_map(|line| report_in(line)).collect();
        self.volts = reports.last().and_then(|report| report.volts).or(self.volts);
        if !reports.is_empty() && self.settings.has_encoders != Some(false) {
            let seconds = std::mem::replace(&mut self.heard_at, Instant::now()).elapsed().as_secs_f64();
            let axle = Axle { track: self.settings.track, top_speed: TOP_SPEED };
            for report in &reports {
                self.odometry *= axle.motion(roll(&mut self.rolled, report, seconds / reports.len() as f64));
            }
        }
        Ok((!reports.is_empty()).then_some(self.odometry))
    }

    fn battery(&self) -> Option<Battery> {
        Some(Battery::new(lithium::level(self.volts?, CELLS)?, false))
    }
}

/// How far each wheel has just rolled. The speeds are noisy, and one centimetre of a total is four degrees of heading,
/// so the speeds are summed, and the sum is kept within the centimetre that the total names.
fn roll(rolled: &mut [f64; 2], report: &Report, seconds: f64) -> [f64; 2] {
    [0, 1].map(|wheel| {
        let summed = rolled[wheel] + report.speeds[wheel].clamp(-TOP_SPEED, TOP_SPEED) * seconds;
        let within = |total: f64| {
            summed.clamp((total - f64::from(total <= 0.0)) / 100.0, (total + f64::from(total >= 0.0)) / 100.0)
        };
        let now = report.totals.map_or(summed, |totals| within(totals[wheel]));
        let before = std::mem::replace(&mut rolled[wheel], now);
        if (now - summed).abs() < LONGEST_STEP { now - before } else { 0.0 }
    })
}

/// The command for a speed and a turn (`T` 13) is never used, since it does not feed the firmware's watchdog.
fn speed_command(settings: &WaveshareSettings, twist: Twist) -> String {
    if settings.has_encoders == Some(false) {
        let [left, right] = duty_cycles(twist);
        return format!("\n{{\"T\":11,\"L\":{left},\"R\":{right}}}\n");
    }
    let [left, right] = Axle { track: settings.track, top_speed: TOP_SPEED }.wheel_speeds(twist);
    format!("\n{{\"T\":1,\"L\":{left:.3},\"R\":{right:.3}}}\n")
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded_cases())]

        #[test]
        fn the_sum_of_wrong_speeds_stays_within_the_totals_centimetre(speed in -0.5..0.5f64, error in 0.7..1.3f64) {
            let (mut rolled, mut sum) = ([0.0; 2], 0.0);
            for step in 1..200 {
                let truth = speed * f64::from(step) * 0.05;
                let report = Report { speeds: [speed * error; 2], totals: Some([(100.0 * truth).trunc(); 2]), has_head: false, volts: None };
                sum += roll(&mut rolled, &report, 0.05)[0];
                prop_assert!((sum - truth).abs() < 0.0101);
            }
        }
    }

    #[test]
    fn totals_that_start_again_are_no_motion() {
        let report = report_in(r#"{"T":1001,"L":0,"R":0,"odl":0,"odr":0,"v":1180}"#).unwrap();
        assert_eq!(roll(&mut [3.0, 4.0], &report, 0.05), [0.0; 2]);
        assert_eq!(report.volts, Some(11.8));
        assert!(report_in(r#"{"T":1,"L":0.2,"R":0.2}"#).is_none(), "an echo");
    }
}
