//! Where the robot has gone: its wheels' count, corrected by their calibration and by visual odometry.
//!
//! The wheels are believed until the camera plainly disagrees, since they report at once and pictures come late. The
//! camera's verdict on a step arrives with its second picture, and then moves the pose for that step and all since.

mod history;
mod leaps;
mod motors;
mod traction;
mod visual;

pub use self::history::OdometryHistory;
pub use self::leaps::LeapFilter;
pub use self::motors::Motors;
pub use self::traction::Traction;
use self::traction::{Comparison, TimingSlack, TractionMonitor};
pub use self::visual::{VisualFit, VisualStep};
use super::features::FeatureTracker;
use super::self_calibration::Timing;
use crate::primitives::geometry::{Pose, Vector, position, unit};
use crate::primitives::{Body, Measure};

/// For this many seconds after a leap or a carry, that is what scripts are told.
const REMEMBERED: f64 = 2.0;
/// A robot that has moved this far from where it stuck is free again.
const FREED: f64 = 0.4;
/// A view has been swapped for another if it had this many features, and less than these shares of them are
/// found again and fit one motion. A repeated pattern can fail the second test alone, by being found in the wrong place.
const RICH_VIEW: usize = 20;
const FOUND_AGAIN: f64 = 0.25;
const SURVIVORS: f64 = 0.1;
/// That is not judged when pictures are more seconds apart, or the robot may have turned more radians between them.
const LONGEST_GAP: f64 = 0.25;
const LARGEST_TURN: f64 = 0.2;
/// A robot whose wheels are still is in someone's arms once its camera has swayed by this many radians in each of so
/// many pictures. A knock is over sooner.
const SWAY: f64 = 0.015;
const SWAYING_PICTURES: u32 = 4;

/// The timing of two pictures can change a step by this share, and by this many metres or radians more.
const TIMING_SHARE: f64 = 0.4;
const TIMING_SLACK: f64 = 0.005;

/// With no encoders, this share of each distance is the camera's and the rest the model's. The turn is all the camera's.
const SEEN_SHARE: f64 = 0.5;
/// Motion more than so many seconds after the last power is someone else's doing.
const RUN_ON: f64 = 1.0;
/// Where the floor has no features, the distance comes from guessed depths, and is taken to be this far out, in metres.
const GUESSED_SIGMA: f64 = 0.04;

/// A short motion over the floor: along the chord of its arc, to the left of that, and the turn.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Step {
    pub distance: f64,
    pub sideways: f64,
    pub turn: f64,
}

impl Step {
    /// Whether a distance that was seen on the floor is so much less than this that it is a reflection's. To believe it
    /// would be to give ever more power.
    pub fn dwarfs(self, seen: f64) -> bool {
        self.distance.abs() > 0.008 && seen / self.distance < 0.5
    }

    pub fn of(motion: &Pose) -> Self {
        let (turn, travel) = (motion.rotation.angle(), motion.translation.vector);
        Self { distance: travel.dot(&unit(turn / 2.0)), sideways: unit(turn / 2.0).perp(&travel), turn }
    }

    pub fn as_pose(self) -> Pose {
        Pose::new(nalgebra::Rotation2::new(self.turn / 2.0) * Vector::new(self.distance, self.sideways), self.turn)
    }

    /// Whether it differs from another by no more than the timing of two pictures could explain.
    fn is_roughly(self, other: Self) -> bool {
        let is_near = |own: f64, other: f64| (own - other).abs() < TIMING_SLACK + TIMING_SHARE * other.abs();
        is_near(self.distance, other.distance) && is_near(self.turn, other.turn)
    }

    pub fn is_still(self) -> bool {
        self.distance.abs() < 5e-4 && self.turn.abs() < 2e-3
    }
}

impl std::ops::AddAssign for Step {
    fn add_assign(&mut self, other: Self) {
        self.distance += other.distance;
        self.sideways += other.sideways;
        self.turn += other.turn;
    }
}

/// What turns the wheels' count into real motion.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WheelCalibration {
    /// Real metres for each one counted, and real radians for each one counted.
    pub distance_gain: f64,
    pub turn_gain: f64,
    /// Radians to the left that go uncounted in each metre, as when one wheel is larger.
    pub veer: f64,
}

impl WheelCalibration {
    pub const EXACT: Self = Self { distance_gain: 1.0, turn_gain: 1.0, veer: 0.0 };

    pub fn apply(&self, counted: Step) -> Step {
        Step {
            distance: counted.distance * self.distance_gain,
            sideways: counted.sideways * self.distance_gain,
            turn: counted.turn * self.turn_gain + counted.distance * self.veer,
        }
    }
}

pub struct FusedOdometry {
    /// The wheels' own count, less its leaps.
    pub counted: OdometryHistory,
    /// The same with their calibration applied.
    calibrated: OdometryHistory,
    /// Takes that to the fused odometry.
    correction: Pose,
    leaps: LeapFilter,
    monitor: TractionMonitor,
    time: f64,
    has_reading: bool,
    /// The last leap or carry, and when it was.
    upset: Option<(Traction, f64)>,
    /// Where the robot stuck, and for how many seconds its wheels have spun near there.
    stuck: Option<(Pose, f64)>,
    swaying_pictures: u32,
    /// How far, and through what angle, the camera has moved the pose since this was last taken.
    pub overruled: Step,
    /// What stands in for the wheels' count, if the base has no encoders.
    pub motors: Option<Motors>,
}

impl FusedOdometry {
    pub fn new(body: &Body) -> Self {
        Self {
            counted: OdometryHistory::default(),
            calibrated: OdometryHistory::default(),
            correction: Pose::identity(),
            leaps: LeapFilter::new(body.max_speed, body.max_turn),
            monitor: TractionMonitor::default(),
            time: 0.0,
            has_reading: false,
            upset: None,
            stuck: None,
            swaying_pictures: 0,
            overruled: Step::default(),
            motors: None,
        }
    }

    /// Takes every step from now on as it comes, for odometry that has been fused already.
    pub fn allow_leaps(&mut self) {
        self.leaps.allow_all();
    }

    /// Takes in the base's report.
    pub fn add_reading(&mut self, time: f64, odometry: Pose, wheels: &WheelCalibration) {
        let odometry = self.motors.as_mut().map_or(odometry, |motors| motors.advance(time));
        let step = self.leaps.step(time, odometry).unwrap_or_else(|| {
            self.upset = Some((Traction::Reset, time));
            self.monitor.reset();
            Pose::identity()
        });
        let real = if self.has_reading && *wheels != WheelCalibration::EXACT {
            wheels.apply(Step::of(&step)).as_pose()
        } else {
            step
        };
        for (history, step) in [(&mut self.counted, step), (&mut self.calibrated, real)] {
            let mut pose = history.latest() * step;
            // A day of products would otherwise stretch the rotation.
            pose.rotation.renormalize_fast();
            history.push(time, pose);
        }
        let here = self.latest();
        self.stuck = self.stuck.filter(|(at, _)| (position(at) - position(&here)).norm() < FREED);
        if self.traction() == Traction::Stuck {
            self.stuck.get_or_insert((here, 0.0)).1 += (time - self.time).min(1.0);
        }
        self.time = time;
        self.has_reading = true;
    }

    /// Goes by what the camera saw between two exposures, and teaches it to the motors' model. Gives the step as taken.
    pub fn go_by_camera(
        &mut self,
        [start, end]: [f64; 2],
        fit: &VisualFit,
        over_floor: Option<Measure>,
        timing: &Timing,
    ) -> Step {
        let (model, is_free) =
            (self.wheels_between(start, end), !matches!(self.traction(), Traction::Stuck | Traction::Carried));
        let Some(seen) = fit.step().filter(|_| !fit.vouches_for(model)) else { return model };
        let turn = Measure { value: seen.step.turn, sigma: seen.turn_sigma.hypot(0.003) };
        let distance = over_floor.unwrap_or(Measure { value: seen.step.distance, sigma: GUESSED_SIGMA });
        // A turn the wrong way means that the camera is upside down, which self-calibration has yet to find.
        if let Some(motors) = self.motors.as_mut().filter(|_| is_free && turn.value * model.turn > -0.001) {
            let distance = Some(distance).filter(|seen| !model.dwarfs(seen.value));
            motors.learn([start, end], [Some(turn), distance], timing);
        }
        if !self.motors.as_ref().is_some_and(|motors| motors.had_power([start - RUN_ON, end])) {
            return model;
        }
        let correction = over_floor.map_or(0.0, |seen| SEEN_SHARE * (seen.value - model.distance));
        let taken = Step { distance: model.distance + correction, sideways: model.sideways, turn: turn.value };
        self.correct(end, model.as_pose().inv_mul(&taken.as_pose()));
        taken
    }

    /// Moves the pose at a time, and all since, by a motion in the robot's frame then.
    fn correct(&mut self, time: f64, nudge: Pose) {
        let then = self.calibrated.at(time);
        self.correction *= then * nudge * then.inverse();
        self.correction.rotation.renormalize_fast();
    }

    /// Weighs what the camera saw between two exposures against the wheels, and gives the distance if they agree on it.
    pub fn add_visual(
        &mut self,
        [start, end]: [f64; 2],
        wheels: Step,
        fit: &VisualFit,
        timing: &Timing,
    ) -> Option<f64> {
        let differs = |camera: &VisualStep| {
            (camera.step.distance - wheels.distance).abs()
                > 3.0 * camera.distance_sigma
                    + (0.3 + 2.0 * camera.scale_error) * wheels.distance.abs().min(camera.step.distance.abs())
        };
        // A fit that needs the mast to have tipped has more likely mistaken a tilt for a step.
        let may_overrule = |camera: &VisualStep| camera.is_beyond_dispute && camera.nod.hypot(camera.lean) < SWAY;
        let is_plausible = |camera: &VisualStep| may_overrule(camera) || camera.step.is_roughly(wheels);
        let camera = fit.step().filter(|camera| is_plausible(camera) && !fit.vouches_for(wheels));
        let (speed, turn) = self.calibrated.fastest_since(start - 2.0);
        let seconds = 2.0 * timing.latency_sigma + 3.0 * timing.jitter;
        let slack = TimingSlack { distance: speed * seconds, turn: turn * seconds };
        let nudge = self.monitor.compare(Comparison { time: end, wheels, camera }, slack);
        if nudge != Pose::identity() {
            self.overruled +=
                Step { distance: nudge.translation.vector.norm(), sideways: 0.0, turn: nudge.rotation.angle().abs() };
            self.correct(end, nudge);
        }
        (self.monitor.traction == Traction::Gripping && !camera.as_ref().is_some_and(differs))
            .then_some(wheels.distance)
    }

    /// Looks for a change of view, between two exposures, that no motion over the floor explains.
    pub fn watch_for_carrying(
        &mut self,
        [start, end]: [f64; 2],
        tracker: &FeatureTracker,
        fit: &VisualFit,
        timing: &Timing,
    ) {
        let (speed, turn) = self.calibrated.fastest_since(start - 2.0 * timing.latency_sigma - 0.2);
        let had = tracker.tracks.len() + tracker.lost();
        let is_swapped = had >= RICH_VIEW
            && (tracker.tracks.len() as f64) < FOUND_AGAIN * had as f64
            && (fit.inliers() as f64) < SURVIVORS * had as f64
            && end - start < LONGEST_GAP
            && turn * (end - start) < LARGEST_TURN
            && (0.75..1.33).contains(&tracker.brightening());
        let has_swayed = |seen: VisualStep| seen.nod.hypot(seen.lean) > SWAY + 2.0 * seen.tilt_sigma;
        let is_swaying = speed < 0.01 && turn < 0.01 && fit.step().is_some_and(has_swayed);
        self.swaying_pictures = if is_swaying { self.swaying_pictures + 1 } else { 0 };
        if is_swapped || self.swaying_pictures >= SWAYING_PICTURES {
            tracing::debug!(
                "carried at {end:.1} s: of {had} features, {} were followed and {} fit; speed {speed:.2}, turn {turn:.2}",
                tracker.tracks.len(),
                fit.inliers()
            );
            self.upset = Some((Traction::Carried, self.time));
            self.monitor.reset();
        }
    }

    /// What the calibrated wheels count from one time to another.
    pub fn wheels_between(&self, start: f64, end: f64) -> Step {
        Step::of(&self.calibrated.between(start, end))
    }

    pub fn at(&self, time: f64) -> Pose {
        self.correction * self.calibrated.at(time)
    }

    pub fn latest(&self) -> Pose {
        self.correction * self.calibrated.latest()
    }

    pub fn traction(&self) -> Traction {
        self.upset
            .filter(|&(_, since)| self.time - since < REMEMBERED)
            .map_or(self.monitor.traction, |(upset, _)| upset)
    }

    /// For how many seconds the wheels have spun in vain since the robot last got anywhere.
    pub fn stuck_for(&self) -> f64 {
        self.stuck.map_or(0.0, |(_, seconds)| seconds)
    }

    /// Counts those seconds afresh, as for a new mission.
    pub fn forget_being_stuck(&mut self) {
        self.stuck = None;
    }
}
