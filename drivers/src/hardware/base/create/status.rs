//! What a Create's reports add up to: odometry, the bumper, and whether it may drive. Metres and radians.

use std::time::{Duration, Instant};

use docent_engine::primitives::BaseReading;
use docent_engine::primitives::geometry::Pose;

use super::AXLE;
use super::protocol::Report;

/// A 72 mm wheel, and 508.8 counts a turn.
const METRES_PER_COUNT: f64 = std::f64::consts::PI * 0.072 / 508.8;
/// Sixteen missed frames.
const REPORT_LIFE: Duration = Duration::from_millis(250);
/// Reports can be read in a bunch, so a step may be this much longer than its time allows.
const STEP_ALLOWANCE: f64 = 0.15;

/// The robot as last heard.
pub(super) struct Status {
    pub odometry: Pose,
    report: Report,
    heard_at: Instant,
    /// Why the robot left Safe mode. Only a person can judge that it is safe again, so this never clears.
    pub trip: Option<&'static str>,
    /// Why there is no link.
    pub outage: Option<String>,
}

impl Status {
    pub fn new(report: Report, now: Instant) -> Self {
        Self { odometry: Pose::identity(), report, heard_at: now, trip: None, outage: None }
    }

    /// Takes up a new link, whose counts have nothing to do with the old one's.
    pub fn rebase(&mut self, report: Report, now: Instant) {
        *self = Self { odometry: self.odometry, trip: self.trip, ..Self::new(report, now) };
    }

    pub fn update(&mut self, report: Report, safe_mode: u8, now: Instant) {
        let counts = |wheel: usize| report.counts[wheel].wrapping_sub(self.report.counts[wheel]).cast_signed();
        let rolled = [0, 1].map(|wheel| f64::from(counts(wheel)) * METRES_PER_COUNT);
        let reach = STEP_ALLOWANCE + AXLE.top_speed * now.duration_since(self.heard_at).as_secs_f64();
        // A longer step is a reset counter, or damage that the one-byte checksum missed.
        if rolled.iter().all(|distance| distance.abs() <= reach) {
            self.odometry *= AXLE.motion(rolled);
            self.odometry.rotation.renormalize();
        }
        if report.mode != safe_mode && self.trip.is_none() {
            self.trip = Some(report.hazard().or(self.report.hazard()).unwrap_or("it left Safe mode"));
        }
        self.report = report;
        self.heard_at = now;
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
    fn a_report_is_stale_within_three_tenths_of_a_second() {
        let now = Instant::now();
        let after = |millis| Status::new(Report::default(), now).reading(now + Duration::from_millis(millis));
        assert!(after(100).is_ok() && after(300).is_err());
    }
}
