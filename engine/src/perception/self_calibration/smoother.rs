//! Keeps the recent measurements, and solves for the parameters that fit them all (a fixed-lag smoother).
//!
//! What a measurement says depends on where it is linearised, and the first guess may be far out. So each is kept for a
//! while and linearised again, a few in each picture, as the estimate moves. Older ones are folded into a prior that
//! slowly loosens, so the estimate never stops following the robot.

use std::collections::VecDeque;

use nalgebra::Vector3;

use super::Timing;
use super::edge_view::EdgeView;
use super::feature_pair::FeaturePair;
use super::parameters::{Evidence, Linearisation, PITCH, Parameters, ROLL, Square, Stated, YAW};

/// How many measurements are kept: some ten metres of driving.
const WINDOW: usize = 80;
/// A measurement is linearised again when any parameter has moved this far from where it last was.
const STALE: [f64; 11] = [0.004, 0.02, 0.003, 0.003, 0.003, 0.003, 0.004, 0.01, 0.02, 0.01, 0.01];
/// Or when the latency, or its standard deviation, has moved by this many seconds.
const STALE_TIMING: f64 = 0.008;
/// No parameter moves more than this many times as far in one step, beyond which a linearisation misleads.
const LONGEST_STEP: f64 = 35.0;
/// How far each parameter may drift for each measurement that leaves the window.
const DRIFT: [f64; 11] = [2e-4, 5e-4, 2e-5, 2e-5, 3e-4, 3e-4, 4e-4, 8e-4, 5e-4, 1e-3, 1e-3];
/// After a knock, each of the camera's angles is doubted by this many radians more than is known of it.
const KNOCK_SIGMA: f64 = 0.025;
/// This many of the latest measurements, in each of two halves, must agree that the camera has moved.
const WITNESSES: usize = 4;
/// They must agree on this many radians, and be this many standard deviations sure.
const NOTABLE_SHIFT: f64 = 0.03;
const SURE: f64 = 2.5;

#[derive(Clone, Debug)]
pub enum Measurement {
    Features(Box<FeaturePair>),
    Edges(EdgeView),
}

#[derive(Clone, Debug)]
struct Factor {
    measurement: Measurement,
    evidence: Evidence,
    /// The parameters and timing that `evidence` was found with.
    linearised_at: Option<(Parameters, Timing)>,
}

#[derive(Clone, Debug)]
pub struct Smoother {
    pub parameters: Parameters,
    pub covariance: Square,
    prior: Evidence,
    factors: VecDeque<Factor>,
}

impl Smoother {
    pub fn new(stated: &Stated) -> Self {
        let sigmas = stated.sigmas();
        let prior = Evidence {
            information: Square::from_diagonal(&sigmas.map(|sigma| sigma.powi(-2))),
            weighted_mean: Parameters::zeros(),
        };
        let covariance = Square::from_diagonal(&sigmas.component_mul(&sigmas));
        Self { parameters: Parameters::zeros(), covariance, prior, factors: VecDeque::new() }
    }

    pub fn sigmas(&self) -> Parameters {
        self.covariance.diagonal().map(f64::sqrt)
    }

    pub fn add(&mut self, measurement: Measurement) {
        self.factors.push_back(Factor { measurement, evidence: Evidence::default(), linearised_at: None });
        if let Some(oldest) = (self.factors.len() > WINDOW).then(|| self.factors.pop_front()).flatten() {
            self.prior += oldest.evidence;
            self.loosen(Parameters::zeros(), Parameters::from(DRIFT));
        }
    }

    /// Linearises at most so many of the stalest measurements, and solves. Says whether there were any.
    pub fn improve(&mut self, stated: &Stated, timing: &Timing, most: usize) -> bool {
        let staleness = |factor: &Factor| {
            factor.linearised_at.map_or(f64::INFINITY, |(parameters, then)| {
                let mistimed =
                    (then.latency - timing.latency).abs().max((then.latency_sigma - timing.latency_sigma).abs() / 2.0);
                (parameters - self.parameters)
                    .component_div(&Parameters::from(STALE))
                    .amax()
                    .max(mistimed / STALE_TIMING)
            })
        };
        let mut stale: Vec<_> = self.factors.iter().map(staleness).enumerate().filter(|&(_, by)| by > 1.0).collect();
        if stale.is_empty() {
            return false;
        }
        stale.sort_by(|a, b| b.1.total_cmp(&a.1));
        let at = Linearisation::new(stated, self.parameters, self.sigmas());
        for (index, _) in stale.into_iter().take(most) {
            let factor = &mut self.factors[index];
            factor.evidence = match &mut factor.measurement {
                Measurement::Features(pair) => pair.evidence(&at, timing),
                Measurement::Edges(view) => view.evidence(&at),
            };
            factor.linearised_at = Some((self.parameters, *timing));
        }
        let mut total = self.prior;
        self.factors.iter().for_each(|factor| total += factor.evidence);
        if let Some(factored) = total.information.cholesky() {
            let step = factored.solve(&total.weighted_mean) - self.parameters;
            let length = step.component_div(&Parameters::from(STALE)).amax();
            self.parameters = stated.bounded(self.parameters + step * (LONGEST_STEP / length).min(1.0));
            self.covariance = factored.inverse();
        }
        true
    }

    /// The pitch, roll and yaw by which the latest measurements alone find the camera to have moved, if it plainly has.
    pub fn recent_shift(&self) -> Option<Vector3<f64>> {
        let older = self.factors.len().checked_sub(2 * WITNESSES)?;
        let shift_by = |from: usize| {
            let mut sum = Evidence::default();
            self.factors.range(from..from + WITNESSES).for_each(|factor| sum += factor.evidence);
            let information = sum.information.fixed_view::<3, 3>(PITCH, PITCH) + nalgebra::Matrix3::identity() * 100.0;
            let covariance = information.try_inverse()?;
            let shift = covariance * (sum.weighted_mean - sum.information * self.parameters).fixed_rows::<3>(PITCH);
            let is_plain = |shift: f64, variance: f64| shift.abs() > NOTABLE_SHIFT.max(SURE * variance.sqrt());
            Some(
                shift.zip_map(
                    &covariance.diagonal(),
                    |shift, variance| if is_plain(shift, variance) { shift } else { 0.0 },
                ),
            )
        };
        let (first, second) = (shift_by(older)?, shift_by(older + WITNESSES)?);
        let agreed =
            first.zip_map(&second, |first, second| if first * second > 0.0 { first.midpoint(second) } else { 0.0 });
        (agreed != Vector3::zeros()).then_some(agreed)
    }

    /// Takes the camera to have moved by roughly this pitch, roll and yaw. What is known of the lens and wheels stays.
    pub fn knock(&mut self, shift: Vector3<f64>) {
        // The latest measurements may be from either side of the knock.
        self.factors.truncate(self.factors.len().saturating_sub(2 * WITNESSES));
        self.factors.drain(..).for_each(|factor| self.prior += factor.evidence);
        let (mut moved, mut doubt) = (Parameters::zeros(), Parameters::zeros());
        for (index, angle) in [PITCH, ROLL, YAW].into_iter().zip(shift.iter()) {
            moved[index] = *angle;
            doubt[index] = KNOCK_SIGMA;
        }
        self.loosen(moved, doubt);
        self.parameters += moved;
        self.covariance += Square::from_diagonal(&doubt.component_mul(&doubt));
    }

    /// Moves the prior's mean, and widens it by these standard deviations.
    fn loosen(&mut self, moved: Parameters, sigmas: Parameters) {
        let Some(factored) = self.prior.information.cholesky() else { return };
        let widened = factored.inverse() + Square::from_diagonal(&sigmas.component_mul(&sigmas));
        if let Some(information) = widened.cholesky().map(|widened| widened.inverse()) {
            self.prior = Evidence {
                information,
                weighted_mean: information * (factored.solve(&self.prior.weighted_mean) + moved),
            };
        }
    }
}
