//! The camera's latency: the delay at which the turn that its pictures show best follows the wheels' turn.
//!
//! Every delay is tried, since a slow stream can be a second late and the fit has false minima. Seconds and radians.

use std::collections::VecDeque;

use crate::perception::median;
use crate::perception::odometry::OdometryHistory;
use crate::primitives::geometry::wrap;

/// The delays that are tried, from zero up.
const DELAYS: usize = 161;
const DELAY_STEP: f64 = 0.01;
/// How many steps between pictures are kept. Only those that tell one delay from another count, so this is about a
/// minute of driving, and a stream that falls behind is followed in that time.
const KEPT: usize = 200;
/// A step tells delays apart if the wheels' turn differs by this much between them.
const TELLING: f64 = 0.01;
/// A step's turn is wrong by this many radians, and by this share, mostly through the timing of its two pictures.
const TURN_SIGMA: f64 = 0.004;
const TURN_ERROR: f64 = 0.2;
/// The squared miss, in standard deviations, at which a step is taken to be simply wrong.
const MOST_MISS: f32 = 6.0;
/// Neighbouring steps share a picture and its errors, so each counts for this much.
const INDEPENDENCE: f64 = 0.7;
/// A stated latency is usually right to within this, but its tails are long.
const STATED_SPREAD: f64 = 0.06;
/// No estimate is taken to be better than this, nor the timing of one picture.
const LEAST_SIGMA: f64 = 0.005;
/// The timing of one picture, until enough turning has shown it.
const USUAL_JITTER: f64 = 0.012;

/// When pictures were exposed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timing {
    /// From exposure to arrival, and the standard deviation of that.
    pub latency: f64,
    pub latency_sigma: f64,
    /// The standard deviation of one picture's own delay about that.
    pub jitter: f64,
}

#[derive(Clone, Debug)]
pub struct LatencyEstimator {
    pub timing: Timing,
    stated: f64,
    samples: VecDeque<Sample>,
}

#[derive(Clone, Debug)]
struct Sample {
    /// The turn that the pictures showed, times the focal length that it was measured with, which may yet change.
    shift: f64,
    sigma: f64,
    seconds: f64,
    /// The turn that the wheels counted between the two exposures, for each delay.
    counted: [f32; DELAYS],
}

impl LatencyEstimator {
    pub fn new(stated: f64) -> Self {
        let timing = Timing { latency: stated, latency_sigma: 0.0, jitter: USUAL_JITTER };
        let mut estimator = Self { timing, stated, samples: VecDeque::new() };
        estimator.estimate(1.0);
        estimator
    }

    /// Takes in the turn, with its standard deviation, between two pictures that arrived at these times.
    pub fn add(&mut self, [start, end]: [f64; 2], (turn, sigma): (f64, f64), focal: f64, wheels: &OdometryHistory) {
        let heading = |time: f64| wheels.at(time).rotation.angle();
        let counted =
            std::array::from_fn(|index| wrap(heading(end - delay(index)) - heading(start - delay(index))) as f32);
        let (least, most) =
            counted.iter().fold((f32::MAX, f32::MIN), |(least, most), &it| (least.min(it), most.max(it)));
        if f64::from(most - least) > TELLING && sigma.is_finite() {
            // A picture that shows no turn may as easily be a little early as one that shows much.
            let size = turn.abs().max(0.3 * f64::from(most - least));
            let sigma = sigma.hypot(TURN_SIGMA).hypot(TURN_ERROR * size);
            self.samples.push_back(Sample { shift: turn * focal, sigma, seconds: end - start, counted });
            self.samples.drain(..self.samples.len().saturating_sub(KEPT));
            self.estimate(focal);
        }
    }

    fn estimate(&mut self, focal: f64) {
        // The lens and the wheels may both be some way out, so each delay has the gain that suits it best.
        let (mut products, mut squares) = ([1.0_f32; DELAYS], [1.0_f32; DELAYS]);
        for sample in &self.samples {
            let (turn, weight) = ((sample.shift / focal) as f32, sample.sigma.powi(-2) as f32);
            for (index, counted) in sample.counted.iter().enumerate() {
                products[index] += weight * turn * counted;
                squares[index] += weight * counted * counted;
            }
        }
        let gains: [f32; DELAYS] = std::array::from_fn(|index| (products[index] / squares[index]).clamp(0.6, 1.6));
        let mut costs = [0.0_f32; DELAYS];
        for sample in &self.samples {
            let (turn, weight) = ((sample.shift / focal) as f32, sample.sigma.powi(-2) as f32);
            for (index, counted) in sample.counted.iter().enumerate() {
                let miss = weight * (turn - gains[index] * counted).powi(2);
                costs[index] += MOST_MISS * miss / (MOST_MISS + miss);
            }
        }
        let costs: [f64; DELAYS] = std::array::from_fn(|index| {
            0.5 * INDEPENDENCE * f64::from(costs[index])
                + ((delay(index) - self.stated) / STATED_SPREAD).powi(2).ln_1p()
        });
        let best = crate::primitives::geometry::least_by(0..DELAYS, |&index| costs[index]).unwrap_or_default();
        let odds = costs.map(|cost| (costs[best] - cost).exp());
        let mean = |range: std::ops::Range<usize>, value: &dyn Fn(f64) -> f64| {
            range.clone().map(|index| odds[index] * value(delay(index))).sum::<f64>() / odds[range].iter().sum::<f64>()
        };
        let near = best.saturating_sub(8)..(best + 9).min(DELAYS);
        let latency = if self.samples.is_empty() { self.stated } else { mean(near, &|delay| delay) };
        let latency_sigma = mean(0..DELAYS, &|delay| (delay - latency).powi(2)).sqrt().hypot(LEAST_SIGMA);

        let turning: Vec<_> =
            self.samples.iter().filter(|it| f64::from(it.counted[best].abs()) > 0.3 * it.seconds).collect();
        let mistimed =
            |it: &&Sample| (it.shift / focal / f64::from(gains[best] * it.counted[best]) - 1.0).abs() * it.seconds;
        // The median of the difference of two normal errors is about the standard deviation of one.
        let jitter =
            if turning.len() < 10 { USUAL_JITTER } else { median(turning.iter().map(mistimed)).max(LEAST_SIGMA) };
        self.timing = Timing { latency, latency_sigma, jitter };
    }
}

fn delay(index: usize) -> f64 {
    index as f64 * DELAY_STEP
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::primitives::geometry::pose;

    fn timing_after(heading: impl Fn(f64) -> f64, latency: f64, period: f64, gain: f64) -> Timing {
        let (mut estimator, mut wheels) = (LatencyEstimator::new(0.1), OdometryHistory::default());
        for tick in 0..(12.0 / period) as i32 {
            let time = f64::from(tick) * period;
            wheels.push(time, pose(0.0, 0.0, heading(time)));
            let turn = gain * (heading(time - latency) - heading(time - period - latency));
            estimator.add([time - period, time], (turn, 0.002), 200.0, &wheels);
        }
        estimator.timing
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(24))]

        #[test]
        fn any_latency_is_found_at_any_rate_through_a_wrong_lens(latency in 0.0..1.3f64, period in 0.05..0.34f64, gain in 0.75..1.3f64) {
            let weaving = |time: f64| (1.3 * (time - 1.0).max(0.0)).sin() * 0.5 + (3.1 * (time - 1.0).max(0.0)).sin() * 0.2;
            let timing = timing_after(weaving, latency, period, gain);
            prop_assert!((timing.latency - latency).abs() < 0.025 && timing.latency_sigma < 0.03, "{timing:?}");
        }
    }

    #[test]
    fn driving_straight_leaves_the_stated_latency_in_doubt() {
        let timing = timing_after(|_| 0.0, 0.5, 0.1, 1.0);
        assert!(timing.latency == 0.1 && timing.latency_sigma > 0.1, "{timing:?}");
    }
}
