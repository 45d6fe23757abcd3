//! Compares the wheels' count with visual odometry, names any disagreement, and says what to go by.
//!
//! One step is too short to judge: a picture's timing alone moves it by a fifth. Such errors cancel from one step to the
//! next, so steps are summed over every stretch that ends now, and the wheels are doubted when a sum is too far out.

use std::collections::VecDeque;

use super::Step;
use super::visual::VisualStep;
use crate::primitives::geometry::{Pose, PoseGap};

/// The longest stretch that is summed, in seconds, and the fewest steps in one.
const WINDOW: f64 = 2.0;
const FEWEST_STEPS: usize = 3;
/// A disagreement is over when the steps of this many seconds agree.
const RECOVERY: f64 = 0.4;
/// It is also over when the camera has been unable to tell for this long.
const UNSEEN_PATIENCE: f64 = 1.5;
/// Disagreements smaller than these are left to the belief, in metres and radians.
const LEAST_DISTANCE: f64 = 0.07;
const LEAST_TURN: f64 = 0.05;
/// Ordinary wheels are allowed this share of each turn, and this many radians for each metre.
const TURN_ERROR: f64 = 0.06;
const SWERVE: f64 = 0.04;
/// A robot that seems to outrun its wheels must do so by this share of their count before it is believed.
const OUTRUN_SLACK: f64 = 1.5;
/// A robot that makes less than this share of the motion that its wheels count is stuck.
const STUCK_SHARE: f64 = 0.25;
/// Wheels that count less than this, in metres and in radians, stand still.
const STILL: f64 = 0.02;

/// How the wheels' count compares with the motion that the camera sees.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Traction {
    /// They agree, or the camera cannot tell.
    #[default]
    Gripping,
    /// The robot moves, but not as far or not in the direction that the wheels count.
    Slipping,
    /// The wheels turn, and the robot stays where it is.
    Stuck,
    /// The robot moves over the floor while its wheels stand still.
    Pushed,
    /// The view has changed in a way that no motion over the floor explains.
    Carried,
    /// The odometry leapt farther than the robot can drive, as when a base restarts.
    Reset,
}

impl Traction {
    /// The word that scripts and people see.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gripping => "gripping",
            Self::Slipping => "slipping",
            Self::Stuck => "stuck",
            Self::Pushed => "pushed",
            Self::Carried => "carried",
            Self::Reset => "reset",
        }
    }
}

/// One step between two pictures, by both accounts.
#[derive(Clone, Copy, Debug)]
pub struct Comparison {
    pub time: f64,
    pub wheels: Step,
    /// `None` if the camera could not tell.
    pub camera: Option<VisualStep>,
}

/// The distance and turn that an error in the pictures' timing could explain, at the robot's recent speeds.
#[derive(Clone, Copy, Debug, Default)]
pub struct TimingSlack {
    pub distance: f64,
    pub turn: f64,
}

#[derive(Clone, Debug, Default)]
pub struct TractionMonitor {
    pub traction: Traction,
    /// Oldest first, each with the step that the fused odometry has taken for it.
    steps: VecDeque<(Comparison, Step)>,
    seen_at: f64,
}

/// The sums over a stretch.
#[derive(Clone, Copy, Default)]
struct Sums {
    count: usize,
    wheels: Step,
    camera: Step,
    distance_variance: f64,
    turn_variance: f64,
    /// The distance that poor depths could explain.
    scale_slack: f64,
}

impl TractionMonitor {
    /// Takes in a step. Gives the correction to apply to the fused odometry at the step's end, in the robot's frame.
    pub fn compare(&mut self, comparison: Comparison, slack: TimingSlack) -> Pose {
        let now = comparison.time;
        self.steps.push_back((comparison, comparison.wheels));
        while self.steps.len() > FEWEST_STEPS && self.steps[0].0.time < now - WINDOW {
            self.steps.pop_front();
        }
        self.seen_at = if comparison.camera.is_some() { now } else { self.seen_at };
        let jitter = self.jitter();
        let stretches: Vec<Sums> =
            (self.steps.iter().rev()).scan(Sums::default(), |sums, (step, _)| Some(*sums.add(step, jitter))).collect();
        let recent = self.steps.iter().filter(|(step, _)| step.time > now - RECOVERY).count().max(2);
        let is_over = now - self.seen_at > UNSEEN_PATIENCE
            || (comparison.camera.is_some() && stretches.get(recent - 1).is_some_and(Sums::agrees_closely));
        if self.traction != Traction::Gripping && is_over {
            self.reset();
            return Pose::identity();
        }
        let worst = |excess: &dyn Fn(&Sums) -> f64| {
            let long_enough = stretches.iter().skip(FEWEST_STEPS - 1).filter(|sums| excess(sums) > 0.0);
            crate::primitives::geometry::least_by(long_enough, |sums| -excess(sums)).copied()
        };
        let by_distance = worst(&|sums| sums.distance_excess() - LEAST_DISTANCE - slack.distance);
        let by_turn = worst(&|sums| sums.turn_excess() - LEAST_TURN - slack.turn);
        let Some(sums) = by_distance.or(by_turn) else { return Pose::identity() };
        self.traction = sums.traction(by_distance.is_some());
        self.go_by_camera(by_distance.map_or(0, |sums| sums.count), by_turn.map_or(0, |sums| sums.count))
    }

    /// Forgets the steps so far, and believes the wheels again.
    pub fn reset(&mut self) {
        self.steps.clear();
        self.traction = Traction::Gripping;
    }

    /// How much the camera's steps have lately differed from one to the next while the wheels were still. A push is smooth.
    /// But on a streaky floor before a blank wall, noise slides all the tracks to and fro together, and they seem to agree.
    fn jitter(&self) -> PoseGap {
        let seen = self.steps.iter().filter(|(step, _)| step.wheels.is_still()).filter_map(|(step, _)| step.camera);
        let upper_quartile = |change: fn(Step, Step) -> f64| {
            let pairs = seen.clone().zip(seen.clone().skip(1));
            let mut changes: Vec<f64> = pairs.map(|(first, next)| change(first.step, next.step)).collect();
            changes.sort_by(f64::total_cmp);
            changes.get(changes.len() * 3 / 4).copied().unwrap_or(0.0)
        };
        PoseGap {
            distance: upper_quartile(|a, b| (a.distance - b.distance).hypot(a.sideways - b.sideways)),
            angle: upper_quartile(|a, b| (a.turn - b.turn).abs()),
        }
    }

    /// Takes the camera's distance for so many of the last steps, and its turn for so many.
    fn go_by_camera(&mut self, distances: usize, turns: usize) -> Pose {
        let (mut before, mut after, count) = (Pose::identity(), Pose::identity(), self.steps.len());
        for (index, (comparison, taken)) in self.steps.iter_mut().enumerate() {
            before *= taken.as_pose();
            let seen = comparison.camera.map_or(*taken, |camera| camera.step);
            if count - index <= distances {
                taken.distance = seen.distance;
                taken.sideways = seen.sideways;
            }
            if count - index <= turns {
                taken.turn = seen.turn;
            }
            after *= taken.as_pose();
        }
        before.inv_mul(&after)
    }
}

impl Sums {
    fn add(&mut self, Comparison { wheels, camera, .. }: &Comparison, jitter: PoseGap) -> &Self {
        self.count += 1;
        if let Some(camera) = camera {
            self.wheels += *wheels;
            self.camera += camera.step;
            let least = if wheels.is_still() { jitter } else { PoseGap { distance: 0.0, angle: 0.0 } };
            self.distance_variance += camera.distance_sigma.max(least.distance).powi(2);
            self.turn_variance += camera.turn_sigma.max(least.angle).powi(2);
            self.scale_slack += 2.5 * camera.scale_error * camera.step.distance.abs().min(wheels.distance.abs());
        }
        self
    }

    /// By how much the two accounts differ beyond what their own errors explain.
    fn distance_excess(&self) -> f64 {
        let sideways = if self.wheels.distance.abs() < STILL { self.camera.sideways } else { 0.0 };
        // Wheels that slip only ever count too much. A camera that sees more has taken a near wall for a far one.
        let is_outrun = self.camera.distance * self.wheels.distance > self.wheels.distance.powi(2);
        (self.camera.distance - self.wheels.distance).hypot(sideways)
            - if is_outrun { OUTRUN_SLACK * self.wheels.distance.abs() } else { 0.0 }
            - 3.0 * self.distance_variance.sqrt()
            - self.scale_slack
    }

    fn turn_excess(&self) -> f64 {
        let usual = TURN_ERROR * self.wheels.turn.abs() + SWERVE * self.wheels.distance.abs();
        (self.camera.turn - self.wheels.turn).abs() - 3.0 * self.turn_variance.sqrt() - usual
    }

    fn agrees_closely(&self) -> bool {
        self.distance_excess() < 0.003 + 0.1 * self.wheels.distance.abs()
            && self.turn_excess() < 0.003 + 0.1 * self.wheels.turn.abs()
    }

    fn traction(&self, is_by_distance: bool) -> Traction {
        let Self { wheels, camera, .. } = self;
        let is_stuck = match is_by_distance {
            true => camera.distance.abs() < STUCK_SHARE * wheels.distance.abs(),
            false => camera.turn.abs() < STUCK_SHARE * wheels.turn.abs() && camera.distance.abs() < STILL,
        };
        if wheels.distance.abs() < STILL && wheels.turn.abs() < STILL {
            Traction::Pushed
        } else if is_stuck {
            Traction::Stuck
        } else {
            Traction::Slipping
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    fn seen(step: Step) -> VisualStep {
        VisualStep {
            step,
            distance_sigma: 0.002,
            turn_sigma: 0.001,
            scale_error: 0.1,
            nod: 0.0,
            lean: 0.0,
            tilt_sigma: 0.0,
            is_beyond_dispute: true,
        }
    }

    #[test]
    fn tracks_that_slide_to_and_fro_are_seldom_taken_for_a_push_but_a_push_among_them_is() {
        let (mut monitor, mut random) = (TractionMonitor::default(), rand_pcg::Pcg32::seed_from_u64(1));
        let mut is_pushed = |tick: u32, push: f64| {
            let slide = random.random_range(-0.04..0.04);
            let camera = Some(seen(Step { distance: 0.0, sideways: push + slide, turn: -0.3 * slide }));
            monitor.compare(
                Comparison { time: f64::from(tick) / 10.0, wheels: Step::default(), camera },
                TimingSlack::default(),
            );
            monitor.traction == Traction::Pushed
        };
        let mistaken = (0..36_000).filter(|&tick| is_pushed(tick, 0.0)).count();
        assert!(mistaken < 36, "pushed in {mistaken} pictures of an hour's");
        assert!((36_000..36_020).any(|tick| is_pushed(tick, 0.06)));
    }

    /// Drives for two seconds on good floor and then four with these steps. Gives the last state and the fused pose.
    fn drive(wheels: [f64; 2], camera: [f64; 2]) -> (Traction, Pose) {
        let (mut monitor, mut fused) = (TractionMonitor::default(), Pose::identity());
        for tick in 0..60 {
            let [wheels, mut step] = if tick < 20 { [[0.05, 0.0]; 2] } else { [wheels, camera] }
                .map(|[distance, turn]| Step { distance, sideways: 0.0, turn });
            // Pictures come alternately early and late.
            step.distance *= if tick % 2 == 0 { 1.2 } else { 0.8 };
            let comparison = Comparison { time: f64::from(tick) / 10.0, wheels, camera: Some(seen(step)) };
            fused *= wheels.as_pose() * monitor.compare(comparison, TimingSlack { distance: 0.02, turn: 0.01 });
        }
        (monitor.traction, fused)
    }

    #[test]
    fn a_camera_that_sees_half_as_much_again_as_the_wheels_count_does_not_overrule_them() {
        let (traction, fused) = drive([0.05, 0.0], [0.075, 0.0]);
        assert!(traction == Traction::Gripping && (fused.translation.x - 3.0).abs() < 1e-6, "{fused}");
    }

    #[test]
    fn each_disagreement_is_named_and_the_pose_goes_by_the_camera() {
        let cases = [
            ([0.05, 0.0], [0.048, 0.0], Traction::Gripping, 3.0, 0.0),
            ([0.05, 0.0], [0.0, 0.0], Traction::Stuck, 1.0, 0.0),
            ([0.05, 0.0], [0.025, 0.0], Traction::Slipping, 2.0, 0.0),
            ([0.0, 0.0], [-0.02, 0.0], Traction::Pushed, 0.2, 0.0),
            ([0.0, 0.05], [0.0, 0.025], Traction::Slipping, 1.0, 1.0),
            ([0.0, 0.05], [0.0, 0.0], Traction::Stuck, 1.0, 0.0),
        ];
        for (wheels, camera, expected, x, heading) in cases {
            let (traction, fused) = drive(wheels, camera);
            assert_eq!(traction, expected, "{wheels:?} {camera:?}");
            assert!(
                (fused.translation.x - x).abs() < 0.06 && (fused.rotation.angle() - heading).abs() < 0.03,
                "{fused}"
            );
        }
    }
}
