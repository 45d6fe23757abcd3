//! Motors whose turns nothing counts. A model of what power does stands in for the encoders, and turns wanted speeds into
//! power. What the camera sees corrects the model, by an extended Kalman filter, and that closes the speed loop.

use std::collections::VecDeque;

use nalgebra::{Matrix5, Vector5};

use super::Step;
use crate::perception::self_calibration::Timing;
use crate::primitives::geometry::{Pose, arc};
use crate::primitives::{Measure, Twist};

/// The logarithms of the metres a second that each side gains for a unit of power, and of the metres between the sides.
const LEFT: usize = 0;
const RIGHT: usize = 1;
const TRACK: usize = 2;
/// The power below which a side stands still, and how much more it takes to turn on the spot, against the tyres' scrub.
const DEAD_BAND: usize = 3;
const SCRUB: usize = 4;

/// The first guess is of lively motors, so that the first commands are too weak rather than too strong.
const GUESS: [f64; 5] = [0.2, 0.2, -1.4, 0.15, 0.03];
const LEAST: [f64; 5] = [-1.6, -1.6, -2.5, 0.0, 0.0];
const MOST: [f64; 5] = [1.4, 1.4, -0.2, 0.65, 0.35];
const SPREAD: [f64; 5] = [0.08, 0.08, 0.3, 0.12, 0.06];
/// How far each may wander in a second of driving, as the floor changes and the battery runs down.
const WANDER: [f64; 5] = [0.012, 0.012, 0.015, 0.004, 0.004];
/// The same two for both sides' gains together.
const COMMON_SPREAD: f64 = 0.35;
const COMMON_WANDER: f64 = 0.025;
/// The time constant, in seconds, with which a side comes to its speed.
const LAG: f64 = 0.15;
/// A side that is wanted slower than this, in metres a second, gets no power.
const STILL: f64 = 0.004;
/// The seconds of commands that are kept, and the steps in which the model is run.
const KEPT: f64 = 3.5;
const MOMENT: f64 = 0.02;
/// A step misses the model by this share of itself, mostly through the timing of its two pictures.
const STEP_ERROR: f64 = 0.2;
/// A miss of more standard deviations than this counts for less and less.
const GATE: f64 = 2.5;

#[derive(Clone, Copy)]
struct Model(Vector5<f64>);

pub struct Motors {
    model: Model,
    covariance: Matrix5<f64>,
    /// The powers, each with the time from which it held. Oldest first.
    commands: VecDeque<(f64, [f64; 2])>,
    /// What the model makes of all the commands up to a time.
    speeds: [f64; 2],
    odometry: Pose,
    time: f64,
}

impl Default for Motors {
    fn default() -> Self {
        Self {
            model: Model(GUESS.into()),
            covariance: variances(SPREAD, COMMON_SPREAD),
            commands: VecDeque::new(),
            speeds: [0.0; 2],
            odometry: Pose::identity(),
            time: 0.0,
        }
    }
}

impl Motors {
    /// Where the commands so far have taken the robot by a time, if the model is right.
    pub fn advance(&mut self, time: f64) -> Pose {
        let (mut speeds, since) = (self.speeds, self.time.max(time - KEPT));
        self.odometry *= self.run(self.model, &mut speeds, [since, time]);
        self.odometry.rotation.renormalize_fast();
        (self.speeds, self.time) = (speeds, time);
        self.odometry
    }

    /// Counts on from an earlier run's odometry.
    pub fn resume_at(&mut self, odometry: Pose) {
        self.odometry = odometry;
    }

    /// The powers that should give a speed, from now on.
    pub fn command(&mut self, time: f64, wanted: Twist) -> [f64; 2] {
        let powers = self.model.powers_for(wanted);
        self.commands.push_back((time, powers));
        while self.commands.get(1).is_some_and(|&(then, _)| then < time - KEPT) {
            self.commands.pop_front();
        }
        powers
    }

    /// Whether either side had any power between two times. It may then move, even where the model says that it cannot.
    pub fn had_power(&self, [start, end]: [f64; 2]) -> bool {
        let within = self.commands.iter().filter(|(time, _)| (start..end).contains(time)).map(|&(_, powers)| powers);
        within.chain([self.powers_at(start)]).any(|powers| powers != [0.0; 2])
    }

    /// Learns from the turn and the distance that the camera saw between two exposures.
    pub fn learn(&mut self, [start, end]: [f64; 2], seen: [Option<Measure>; 2], timing: &Timing) {
        if !self.had_power([start - 2.0 * LAG, end]) {
            return;
        }
        self.covariance += variances(WANDER, COMMON_WANDER) * (end - start);
        let parts: [fn(Step) -> f64; 2] = [|step| step.turn, |step| step.distance];
        for (seen, part) in seen.into_iter().zip(parts).filter_map(|(seen, part)| Some((seen?, part))) {
            let by = |model: Vector5<f64>, delay: f64| part(self.expected(Model(model), [start - delay, end - delay]));
            let (now, delay) = (self.model.0, timing.latency_sigma + LAG / 3.0);
            let expected = by(now, 0.0);
            let slopes = Vector5::from_fn(|index, _| (by(now + Vector5::ith(index, 1e-4), 0.0) - expected) * 1e4);
            let mistimed = (by(now, delay) - expected).abs().max((by(now, -delay) - expected).abs());
            let noise = seen.sigma.hypot(STEP_ERROR * expected.abs().max(seen.value.abs())).hypot(2.0 * mistimed);
            let (miss, lever) = (seen.value - expected, self.covariance * slopes);
            let variance = (slopes.dot(&lever) + noise * noise).max((miss / GATE).powi(2));
            self.model.0 = (now + lever * (miss / variance)).sup(&LEAST.into()).inf(&MOST.into());
            self.covariance -= lever * lever.transpose() / variance;
        }
        tracing::trace!("motors at {end:.1} s: {:.2?}, having seen {seen:.3?}", self.model.0.as_slice());
    }

    fn expected(&self, model: Model, [start, end]: [f64; 2]) -> Step {
        let settled = start - 4.0 * LAG;
        let mut speeds = model.speeds_at(self.powers_at(settled));
        self.run(model, &mut speeds, [settled, start]);
        Step::of(&self.run(model, &mut speeds, [start, end]))
    }

    /// Brings the sides' speeds from one time to another, and gives the motion between.
    fn run(&self, model: Model, speeds: &mut [f64; 2], [start, end]: [f64; 2]) -> Pose {
        let count = ((end - start) / MOMENT).ceil().max(0.0);
        let (seconds, mut motion) = ((end - start) / count, Pose::identity());
        for moment in 0..count as u32 {
            let aims = model.speeds_at(self.powers_at(start + (f64::from(moment) + 0.5) * seconds));
            *speeds = [0, 1].map(|side| aims[side] + (speeds[side] - aims[side]) * (-seconds / LAG).exp());
            motion *= arc(speeds[0].midpoint(speeds[1]) * seconds, (speeds[1] - speeds[0]) / model.track() * seconds);
        }
        motion
    }

    fn powers_at(&self, time: f64) -> [f64; 2] {
        let earlier = self.commands.partition_point(|&(then, _)| then <= time).checked_sub(1);
        earlier.map_or([0.0; 2], |index| self.commands[index].1)
    }
}

fn variances(own: [f64; 5], common: f64) -> Matrix5<f64> {
    let both = Vector5::ith(LEFT, common) + Vector5::ith(RIGHT, common);
    Matrix5::from_diagonal(&Vector5::from(own).map(|sigma| sigma * sigma)) + both * both.transpose()
}

impl Model {
    fn track(self) -> f64 {
        self.0[TRACK].exp()
    }

    fn threshold(self, [left, right]: [f64; 2]) -> f64 {
        self.0[DEAD_BAND] + self.0[SCRUB] * (right - left).abs() / (left.abs() + right.abs()).max(1e-9)
    }

    fn speeds_at(self, powers: [f64; 2]) -> [f64; 2] {
        let threshold = self.threshold(powers);
        [LEFT, RIGHT]
            .map(|side| ((powers[side].abs() - threshold).max(0.0) * self.0[side].exp()).copysign(powers[side]))
    }

    /// If either side would need more than full power both slow down, so that the path keeps its curvature.
    fn powers_for(self, wanted: Twist) -> [f64; 2] {
        let lead = wanted.turn * self.track() / 2.0;
        let speeds = [wanted.speed - lead, wanted.speed + lead];
        let extras = [LEFT, RIGHT].map(|side| speeds[side].abs() / self.0[side].exp());
        // The scrub depends on the powers, which depend on it, but only a little.
        (0..4).fold(speeds, |powers, _| {
            let threshold = self.threshold(powers);
            let share = ((1.0 - threshold) / extras[0].max(extras[1])).min(1.0);
            [0, 1].map(|side| {
                if speeds[side].abs() < STILL { 0.0 } else { (threshold + share * extras[side]).copysign(speeds[side]) }
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(16))]

        #[test]
        fn any_motors_are_learnt_until_they_give_the_speed_that_is_wanted(
            gain in -0.4..0.5f64,
            imbalance in -0.1..0.1f64,
            dead_band in 0.1..0.4f64,
            scrub in 0.0..0.15f64,
        ) {
            let truth = Model(Vector5::new(gain + imbalance, gain - imbalance, -1.5, dead_band, scrub));
            let (mut motors, timing) = (Motors::default(), Timing { latency: 0.1, latency_sigma: 0.01, jitter: 0.01 });
            let wishes = [(0.0, 0.9), (0.0, -0.4), (0.35, 0.0), (0.1, 0.0), (0.25, 0.4)].map(|(speed, turn)| Twist { speed, turn });
            for tick in 0..300 {
                let time = f64::from(tick) / 10.0;
                motors.command(time, wishes[tick as usize / 20 % 5]);
                let step = motors.expected(truth, [time - 0.2, time - 0.1]);
                let seen = [step.turn, step.distance].map(|value| Some(Measure { value, sigma: 0.003 }));
                motors.learn([time - 0.2, time - 0.1], seen, &timing);
            }
            for wanted in wishes {
                let [left, right] = truth.speeds_at(motors.model.powers_for(wanted));
                let (speed, turn) = (left.midpoint(right), (right - left) / truth.track());
                prop_assert!((speed - wanted.speed).abs() < 0.03 && (turn - wanted.turn).abs() < 0.12, "{wanted:?}: {speed} {turn}");
            }
            prop_assert_eq!(motors.command(30.0, Twist::STOP), [0.0; 2]);
        }
    }
}
