//! What the features of two pictures, and the wheels between them, say about the camera.
//!
//! In a turn, things slide along the horizon at a rate set by the lens, which gives the lens, the pitch and the roll.
//! Driving straight, they spread from the way ahead, which gives the yaw. The floor's flow gives the height.

use nalgebra::{Point2, Vector2};

use super::Timing;
use super::parameters::{
    Evidence, FORWARD, HEIGHT, Linearisation, NormalEquations, OPTICAL, Parameters, TURN_GAIN, VEER, ZOOM,
    robust_weight,
};
use crate::perception::epipolar::{self, DISTANCE, Depth, InverseDepth, Match, Motion, MotionPrior, TURN, TwoViews};
use crate::perception::features::Track;
use crate::perception::odometry::{OdometryHistory, Step};

/// A pair needs this many features, and keeps no more than the next, which bounds its cost.
const FEWEST: usize = 8;
const MOST: usize = 48;
/// A track's error over a few pictures: in the tracker's pixels, and as a share of how far it moved.
const PIXEL_SIGMA: f64 = 0.35;
const FLOW_ERROR: f64 = 0.008;
/// How far a mast nods and leans as the robot drives, in radians.
pub const NOD_SIGMA: f64 = 0.005;
pub const LEAN_SIGMA: f64 = 0.003;
/// A feature that vision calls floor lies on it to within this share of its depth, unless its flow is off by the next.
/// Then it is a reflection, or the foot of something.
const FLOOR_ERROR: f64 = 0.04;
const OFF_THE_FLOOR: f64 = 0.25;
/// Features share the errors of one lens model, so together they count for this share of their number.
const INDEPENDENCE: f64 = 0.5;

/// A picture that later ones are compared with.
#[derive(Clone, Debug)]
pub struct Keyframe {
    pub arrived: f64,
    pub tracks: Vec<Track>,
    /// The wheels' own count up to its arrival. Which part of that matters depends on the latency.
    pub wheels: OdometryHistory,
}

#[derive(Clone, Debug)]
pub struct FeaturePair {
    /// Each feature in the first picture, with where it is in the second.
    features: Vec<(Track, Point2<f64>)>,
    moments: [(f64, OdometryHistory); 2],
    pixel_sigma: f64,
    /// The motion as last fitted.
    motion: Option<Motion>,
}

impl Keyframe {
    /// Its features that are still tracked, each with where it is now.
    pub fn shared_with<'a>(&'a self, tracks: &'a [Track]) -> impl Iterator<Item = (Track, Point2<f64>)> + 'a {
        let now =
            |then: &Track| tracks.binary_search_by_key(&then.id, |track| track.id).ok().map(|at| tracks[at].pixel);
        self.tracks.iter().filter_map(move |then| Some((*then, now(then)?)))
    }
}

impl FeaturePair {
    /// `None` if the two share too few features. `resolution` is the size of the tracker's pixels.
    pub fn new(first: Keyframe, second: &Keyframe, resolution: f64) -> Option<Self> {
        let all: Vec<_> = first.shared_with(&second.tracks).collect();
        let count = all.len().min(MOST);
        (count >= FEWEST).then(|| Self {
            features: (0..count).map(|index| all[index * all.len() / count]).collect(),
            moments: [(first.arrived, first.wheels), (second.arrived, second.wheels.clone())],
            pixel_sigma: PIXEL_SIGMA * resolution,
            motion: None,
        })
    }

    pub fn evidence(&mut self, at: &Linearisation, timing: &Timing) -> Evidence {
        let (counted, prior) = self.by_wheels(at, timing);
        let (camera, forward) = (&at.camera, at.camera.mount.forward);
        let free = |&(track, pixel): &(Track, Point2<f64>)| Match {
            first: camera.bearing(track.pixel),
            second: camera.bearing(pixel),
            depth: Depth::Rough(InverseDepth { value: track.depth.value.min(1.5), sigma: 0.6 + track.depth.value }),
            sigma: self.pixel_sigma.hypot(FLOW_ERROR * (pixel - track.pixel).norm()) / camera.lens.focal.x,
        };
        let mut matches: Vec<Match> = self.features.iter().map(free).collect();

        // The turn is left to the pictures, so that a slipping wheel cannot bend the lens.
        let mut loose = prior;
        loose.sigma[TURN] = 1.0;
        let mut start = self.motion.unwrap_or(prior.mean);
        start[DISTANCE] = prior.mean[DISTANCE];
        let mut fit = epipolar::fit(&matches, forward, start, &loose, if self.motion.is_some() { 3 } else { 10 });
        let (views, height) = (TwoViews::new(&fit.motion, forward), camera.mount.height);
        let tolerance = OFF_THE_FLOOR.hypot(2.0 * at.sigmas[HEIGHT]);
        for (feature, _) in matches.iter_mut().zip(&self.features).filter(|(_, (track, _))| track.is_floor) {
            let (found, on_floor) = (views.residual(feature).depth, -feature.first.z / height);
            if feature.first.z < -0.05 && (found.value - on_floor).abs() < tolerance * on_floor + found.sigma {
                feature.depth = Depth::Floor { height, error: FLOOR_ERROR };
            }
        }
        fit = epipolar::fit(&matches, forward, fit.motion, &loose, 3);
        self.motion = Some(fit.motion);

        let mut equations = NormalEquations::<6>::new();
        let views = TwoViews::new(&fit.motion, forward);
        for ((residual, feature), (track, _)) in fit.residuals.iter().zip(&matches).zip(&self.features) {
            // Slopes are taken where the feature should be. Where it was found, they would hold its noise, and a longer
            // lens would seem to fit better only because it makes all noise a smaller angle.
            let Some(pixel) = camera.pixel(views.predict(feature.first, residual.depth.value)) else { continue };
            let mut slopes = nalgebra::SMatrix::<f64, 2, { super::parameters::COUNT }>::zeros();
            let optical = residual.by_first * at.slopes(track.pixel) + residual.by_second * at.slopes(pixel);
            slopes.fixed_columns_mut::<OPTICAL>(0).copy_from(&optical);
            slopes.set_column(HEIGHT, &residual.by_height);
            slopes.set_column(FORWARD, &residual.by_forward);
            // The two parts of the miss are mixed into two that are independent.
            let Some(factored) = residual.information.cholesky() else { continue };
            for mix in factored.l().column_iter().map(Vector2::from) {
                let (by_parameters, by_motion) = (slopes.tr_mul(&mix), residual.by_motion.tr_mul(&mix));
                equations.add(residual.miss.dot(&mix), &by_parameters, &by_motion, INDEPENDENCE * fit.weight(residual));
            }
        }
        for part in 0..6 {
            let (miss, mut by_parameters) = (fit.motion[part] - prior.mean[part], Parameters::zeros());
            let doubt = match part {
                DISTANCE => at.sigmas[HEIGHT] * counted.distance,
                TURN => {
                    by_parameters[TURN_GAIN] = -at.wheels.turn_gain * counted.turn;
                    by_parameters[VEER] = -counted.distance;
                    (at.sigmas[TURN_GAIN].hypot(at.sigmas[ZOOM]) * counted.turn)
                        .hypot(at.sigmas[VEER] * counted.distance)
                }
                _ => 1.0,
            };
            equations.add(miss, &by_parameters, &Motion::ith(part, 1.0), robust_weight(miss, prior.sigma[part], doubt));
        }
        equations.marginalise(&at.parameters)
    }

    /// What the wheels counted between the exposures, and the motion that they therefore expect.
    fn by_wheels(&self, at: &Linearisation, timing: &Timing) -> (Step, MotionPrior) {
        const MOMENT: f64 = 0.1;
        let [(start, first), (end, second)] = self.moments.each_ref().map(|(arrived, wheels)| {
            let exposed = arrived - timing.latency;
            (wheels.at(exposed), Step::of(&wheels.between(exposed - MOMENT / 2.0, exposed + MOMENT / 2.0)))
        });
        let counted = Step::of(&start.inv_mul(&end));
        let mistimed = |first: f64, second: f64| {
            (first.hypot(second) * timing.jitter).hypot((first - second) * timing.latency_sigma) / MOMENT
        };
        let Step { distance, sideways, turn } = at.wheels.apply(counted);
        let sigma = Motion::new(
            (at.roughness * (0.001 + 0.015 * distance.abs())).hypot(mistimed(first.distance, second.distance)),
            0.001 + 0.004 * distance.abs() + 0.1 * (turn * distance).abs() + 0.01 * turn.abs(),
            (at.roughness * (0.002 + 0.01 * turn.abs() + 0.02 * distance.abs()))
                .hypot(mistimed(first.turn, second.turn)),
            NOD_SIGMA * std::f64::consts::SQRT_2,
            LEAN_SIGMA,
            NOD_SIGMA,
        );
        (counted, MotionPrior { mean: Motion::new(distance, sideways, turn, 0.0, 0.0, 0.0), sigma })
    }
}
