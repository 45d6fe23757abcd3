//! What a Create's reports add up to: odometry, the bumper, and whether it may drive. Metres and radians.

use std::time::{Duration, Instant};

use docent_engine::primitives::geometry::Pose;
use docent_engine::primitives::{BaseReading, Battery};

use super::AXLE;
use super::protocol::{FULL, Report, SAFE, SEEK_DOCK, START};

/// A 72 mm wheel, and 508.8 counts a turn.
const METRES_PER_COUNT: f64 = std::f64::consts::PI * 0.072 / 508.8;
/// Sixteen missed frames.
const REPORT_LIFE: Duration = Duration::from_millis(250);
/// Reports can be read in a bunch, so a step may be this much longer than its time allows.
const STEP_ALLOWANCE: f64 = 0.15;

/// A wheel may roll on for this long after its power is cut.
const RUN_ON: Duration = Duration::from_secs(1);
/// A robot that has been asked for no motion for this long rests in Passive mode.
const IDLE: Duration = Duration::from_secs(60);
/// It would fall asleep after five minutes of that, and only its button could wake it. So it is roused sooner.
const LONGEST_REST: Duration = Duration::from_secs(240);
const MODE_PATIENCE: Duration = Duration::from_millis(200);
/// A robot on its dock can only back off it. One that is asked for anything else for this long says so.
const DOCKED_PATIENCE: Duration = Duration::from_secs(1);
/// Below this percentage of charge, its owner is warned.
const LOW_BATTERY: u32 = 20;

/// The mode that the driver expects the robot to be in.
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Safe,
    /// Passive since then, for a reason that passes.
    Resting(Instant),
    /// Asked then to enter Safe mode again.
    Waking(Instant),
    /// Driving itself to its dock.
    Homing,
    /// In Full mode, to back off its dock.
    Leaving,
}

/// What whoever drives wants of the robot.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wish {
    Rest,
    /// To back straight.
    Reverse,
    /// Any other motion.
    Move,
    Home,
}

/// The robot as last heard.
pub(super) struct Status {
    pub odometry: Pose,
    report: Report,
    heard_at: Instant,
    mode: Mode,
    asked_at: Instant,
    /// For each wheel: whether it is being driven, and when it last was, and whether that was backwards.
    driven: [Option<(bool, Instant, bool)>; 2],
    has_warned: bool,
    /// When it was last asked for nothing that it cannot do on its dock, and whether that has lasted too long.
    obliged_at: Instant,
    is_stuck_on_dock: bool,
    /// Why the robot left Safe mode, unless it was lifted or docked. Only a person can judge that a cliff is safe again,
    /// so this never clears.
    pub trip: Option<&'static str>,
    /// Why there is no link.
    pub outage: Option<String>,
}

impl Status {
    pub fn new(report: Report, now: Instant) -> Self {
        Self {
            odometry: Pose::identity(),
            report,
            heard_at: now,
            mode: if report.is_docked { Mode::Resting(now) } else { Mode::Safe },
            obliged_at: now,
            is_stuck_on_dock: false,
            asked_at: now,
            driven: [None; 2],
            has_warned: false,
            trip: None,
            outage: None,
        }
    }

    /// Takes up a new link, whose counts have nothing to do with the old one's.
    pub fn rebase(&mut self, report: Report, now: Instant) {
        *self = Self { odometry: self.odometry, trip: self.trip, ..Self::new(report, now) };
    }

    /// Notes the wheels' speeds that are being sent.
    pub fn drive(&mut self, speeds: [f64; 2], now: Instant) {
        for (driven, speed) in self.driven.iter_mut().zip(speeds) {
            let stopped =
                driven.map(|(was_driven, then, is_back)| (false, if was_driven { now } else { then }, is_back));
            *driven = if speed.abs() < 0.0005 { stopped } else { Some((true, now, speed < 0.0)) };
        }
    }

    /// The opcode of the mode that the robot should change to, if it should.
    pub fn change_of_mode(&mut self, wish: Wish, now: Instant) -> Option<u8> {
        let (is_asked_to_move, is_docked) = (wish != Wish::Rest, self.report.is_docked);
        self.asked_at = if is_asked_to_move { now } else { self.asked_at };
        self.obliged_at = if is_docked && wish == Wish::Move { self.obliged_at } else { now };
        self.is_stuck_on_dock = is_docked && (self.is_stuck_on_dock || now > self.obliged_at + DOCKED_PATIENCE);
        let hazard = self.report.hazard();
        let is_flat = hazard.is_some_and(|hazard| hazard.contains("battery"));
        let (mode, opcode) = match self.mode {
            _ if self.trip.is_some() => return None,
            Mode::Homing if is_docked => (Mode::Resting(now), None),
            Mode::Homing if wish == Wish::Home => (Mode::Homing, None),
            Mode::Leaving if is_docked && wish == Wish::Reverse => (Mode::Leaving, None),
            Mode::Leaving if is_docked => (Mode::Resting(now), Some(START)),
            Mode::Homing | Mode::Leaving => (Mode::Waking(now), Some(SAFE)),
            Mode::Resting(_) if is_docked && wish == Wish::Reverse && hazard.is_none() => (Mode::Leaving, Some(FULL)),
            // Safe mode would end the charge, so a robot on its dock is only reminded that someone is there.
            Mode::Resting(since) if is_docked && now > since + IDLE => (Mode::Resting(now), Some(START)),
            Mode::Resting(_) if is_docked => (self.mode, None),
            _ if wish == Wish::Home && hazard.is_none() && !is_docked => (Mode::Homing, Some(SEEK_DOCK)),
            Mode::Safe if is_flat || now > self.asked_at + IDLE => (Mode::Resting(now), Some(START)),
            Mode::Resting(since) if hazard.is_none() && (is_asked_to_move || now > since + LONGEST_REST) => {
                (Mode::Waking(now), Some(SAFE))
            }
            Mode::Waking(since) if now > since + MODE_PATIENCE => (Mode::Resting(now), None),
            same => (same, None),
        };
        self.mode = mode;
        opcode
    }

    pub fn update(&mut self, report: Report, safe_mode: u8, now: Instant) {
        // The encoders have no direction: they take the command's, and with none they count up. So a wheel that is turned
        // by hand is left to the camera.
        let rolled = [0, 1].map(|wheel| {
            let counts = f64::from(report.counts[wheel].wrapping_sub(self.report.counts[wheel]).cast_signed());
            METRES_PER_COUNT
                * match self.driven[wheel] {
                    _ if self.is_homing() => counts,
                    Some((true, ..)) => counts,
                    Some((false, then, is_back)) if now < then + RUN_ON => {
                        if is_back {
                            -counts.abs()
                        } else {
                            counts
                        }
                    }
                    _ => 0.0,
                }
        });
        let reach = STEP_ALLOWANCE + AXLE.top_speed * now.duration_since(self.heard_at).as_secs_f64();
        // A longer step is a reset counter, or damage that the one-byte checksum missed.
        if rolled.iter().all(|distance| distance.abs() <= reach) {
            self.odometry *= AXLE.motion(rolled);
            self.odometry.rotation.renormalize();
        }
        match (self.mode, report.mode == safe_mode, report.hazard().or(self.report.hazard())) {
            (Mode::Waking(_), true, _) => self.mode = Mode::Safe,
            (Mode::Safe, false, None) if report.is_docked || self.report.is_docked => self.mode = Mode::Resting(now),
            (Mode::Safe, false, cause @ (None | Some(BaseReading::CLIFF))) => {
                self.trip = self.trip.or(cause).or(Some("it left Safe mode"));
            }
            (Mode::Safe, false, _) => self.mode = Mode::Resting(now),
            _ => {}
        }
        if let Some(charge) =
            report.charge().filter(|&charge| charge < LOW_BATTERY && !report.charging && !report.is_docked)
            && !std::mem::replace(&mut self.has_warned, true)
        {
            tracing::warn!("the base's battery is down to {charge}%; charge it soon");
        }
        self.report = report;
        self.heard_at = now;
    }

    /// Whether the robot is driving itself, and so must be sent no speeds.
    pub fn is_homing(&self) -> bool {
        self.mode == Mode::Homing
    }

    pub fn battery(&self) -> Option<Battery> {
        let [charge, capacity] = self.report.battery.map(f64::from);
        (capacity > 0.0).then(|| Battery::new(charge / capacity, self.report.is_docked).with_homing())
    }

    /// When the last report becomes too old to drive on.
    pub fn stale_at(&self) -> Instant {
        self.heard_at + REPORT_LIFE
    }

    pub fn reading(&self, now: Instant) -> Result<BaseReading, String> {
        if let Some(trip) = self.trip {
            Err(format!("the base stopped itself because {trip}; put it somewhere safe and start Docent again"))
        } else if let Some(outage) = &self.outage {
            Err(format!("the link to the base is lost: {outage}"))
        } else if now >= self.stale_at() {
            Err("the base has stopped reporting; check its cable and battery".to_owned())
        } else if let Some(hazard) = self.report.hazard() {
            Err(format!("the base must not drive: {hazard}"))
        } else if self.is_stuck_on_dock {
            Err("the base must not drive: it is on its charger; lift it off, or give the world a `dock`".to_owned())
        } else {
            Ok(BaseReading { odometry: self.odometry, bump: self.report.bump() })
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(counts: &[[u16; 2]], x: f64, heading: f64) {
        let (now, report) = (Instant::now(), |counts| Report { counts, ..Report::default() });
        let mut status = Status::new(report(counts[0]), now);
        status.drive([0.1; 2], now);
        counts.iter().for_each(|&counts| status.update(report(counts), 0, now));
        let odometry = status.reading(now).unwrap().odometry;
        assert!((odometry.translation.x - x).abs() + (odometry.rotation.angle() - heading).abs() < 1e-4, "{odometry}");
    }

    #[test]
    fn counts_become_motion_across_roll_overs_but_not_across_jumps() {
        check(&[[65_500, 32_700], [64, 32_800]], 0.044_456, 0.0);
        check(&[[64, 32_800], [65_500, 32_700]], -0.044_456, 0.0);
        check(&[[0, 0], [65_436, 100]], 0.0, 2.0 * 0.044_456 / 0.235);
        check(&[[0, 0], [9000, 0], [0, 0], [100, 100]], 0.044_456, 0.0);
    }

    #[test]
    fn counts_with_no_command_go_the_way_of_the_last_one_and_later_are_ignored() {
        let (now, report) = (Instant::now(), |count| Report { counts: [count; 2], ..Report::default() });
        let mut status = Status::new(report(0), now);
        status.drive([-0.1; 2], now);
        status.drive([0.0; 2], now);
        status.update(report(100), 0, now);
        status.update(report(300), 0, now + 2 * RUN_ON);
        assert!((status.odometry.translation.x + 0.044_456).abs() < 1e-4);
    }

    #[test]
    fn an_idle_robot_rests_but_is_roused_before_it_would_sleep() {
        let (now, report) = (Instant::now(), |mode| Report { mode, ..Report::default() });
        let (mut status, after) = (Status::new(report(2), now), |seconds| now + Duration::from_secs(seconds));
        assert_eq!([59, 61].map(|seconds| status.change_of_mode(Wish::Rest, after(seconds))), [None, Some(START)]);
        status.update(report(1), 2, after(62));
        assert!(status.reading(after(62)).is_ok());
        assert_eq!([290, 310].map(|seconds| status.change_of_mode(Wish::Rest, after(seconds))), [None, Some(SAFE)]);
    }

    #[test]
    fn a_report_is_stale_within_three_tenths_of_a_second() {
        let now = Instant::now();
        let after = |millis| Status::new(Report::default(), now).reading(now + Duration::from_millis(millis));
        assert!(after(100).is_ok() && after(300).is_err());
    }
}
