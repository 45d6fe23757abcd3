//! Where the robot is among remembered views: a particle filter, weighed by how each pose's nearest view fits the picture.
//!
//! Each particle has errors of its own for the wheels, so a repeat need not have the lesson's tyres or floor.
//! Poses are in the frame that the views have. Metres and radians.

use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg32;

use super::view_search::{self, SEARCHED};
use crate::localisation::belief::{Certainty, Estimate};
use crate::localisation::settings::SETTINGS;
use crate::primitives::geometry::{Point, Pose, Vector, angle_of, eigenvalues, least_by, pose, position, unit};
use crate::static_map::level_view::{Fit, LevelView};
use crate::static_map::view_graph::{View, ViewGraph};

const PARTICLES: usize = 600;
/// Another picture is weighed after this many metres.
const STEP_DISTANCE: f64 = 0.09;
/// One is also weighed after a turn of this many radians.
const STEP_TURN: f64 = 0.09;
/// A robot that stands and is not yet sure weighs one picture in so many.
const STEP_PICTURES: u32 = 3;
/// A view shows little of what is seen from more than this many metres away.
const REACH_DISTANCE: f64 = 1.2;
/// The same for a turn, in radians.
const REACH_TURN: f64 = 0.7;
/// How sharply a better fit is preferred. Successive pictures share their errors, so it is far less than one would merit.
const SHARPNESS: f64 = 14.0;
/// Scores: a fit that a search takes up, and one that speaks neither for a pose nor against it.
const FOUND: f64 = 0.56;
const NEUTRAL: f64 = 0.42;
/// One bare corner fits another well, so on the move only a better score than this is proof.
const CONVINCING_MOVING: f64 = 0.68;
/// When the robot stands, each picture only repeats the last, and it takes this score.
const CONVINCING_STANDING: f64 = 0.76;
/// Sums of scores above that which make a pose trusted, and below neutral that unsettle it and that lose it.
const TRUSTED: f64 = 0.3;
const UNSETTLED: f64 = 0.6;
const LOST: f64 = 2.0;
/// Even that may be one lookalike. The proof must hold over this distance.
const PROVING: f64 = 1.5;
/// A lookalike does not go on for this many metres from where the pose was first supposed.
const SUSTAINED_DISTANCE: f64 = 4.0;
/// Beyond that distance, this lower score is proof.
const CONVINCING_SUSTAINED: f64 = 0.52;
/// Particles agree if they are within this many metres.
const AGREEING_DISTANCE: f64 = 1.2;
/// They must also be within this many radians.
const AGREEING_TURN: f64 = 0.4;
/// The robot is sure of its pose only within this many metres of driving after a view that fitted with this score.
const CONFIRMED_WITHIN: f64 = 1.5;
const CONFIRMING: f64 = 0.55;
/// It is lost when the standard deviation of its position is over this many metres.
const LOST_SPREAD: f64 = 2.0;
/// The wheels' stretch, veer and overturn: their first standard deviations, and what each metre adds.
const WHEELS: [(f64, f64); 3] = [(0.07, 0.012), (0.03, 0.008), (0.05, 0.008)];

#[derive(Clone, Copy)]
struct Particle {
    pose: Pose,
    wheels: [f64; 3],
    weight: f64,
}

pub(crate) struct ViewParticleFilter {
    particles: Vec<Particle>,
    random: Pcg32,
    /// The odometry at which the particles hold, and the pictures since.
    odometry: Pose,
    waited: u32,
    /// The mean of the particles that agree, their share of the weight, and their spread.
    mean: (Pose, f64, f64),
    support: f64,
    doubt: f64,
    /// The distance driven since a view last bore the pose out.
    unconfirmed: f64,
    /// Where the odometry was when the pose was first supposed, and whether it has been proved since.
    trial: (Point, bool),
    /// The next view to search, and the best poses so far as changes of frame from the odometry's.
    search: (usize, Vec<(f64, Pose)>),
    /// How well the last picture fitted.
    pub likeness: f64,
}

impl ViewParticleFilter {
    pub fn new() -> Self {
        let (random, odometry, search) = (Pcg32::seed_from_u64(0), Pose::identity(), (0, Vec::new()));
        Self {
            particles: Vec::new(),
            random,
            odometry,
            waited: 0,
            mean: (odometry, 0.0, 0.0),
            support: 0.0,
            doubt: 0.0,
            unconfirmed: f64::INFINITY,
            trial: (Point::origin(), false),
            search,
            likeness: 0.0,
        }
    }

    /// Takes a person's word for the pose.
    pub fn place(&mut self, at: Pose, odometry: Pose) {
        self.scatter(&[at], odometry, (0.12, 0.06));
        self.support = TRUSTED;
        self.trial.1 = true;
    }

    pub fn estimate(&self, odometry: Pose) -> Estimate {
        let (mean, share, spread) = self.mean;
        if self.particles.is_empty() {
            return Estimate { pose: None, certainty: Certainty::Lost, spread: f64::INFINITY, settled: false };
        }
        let certainty = if self.support >= TRUSTED && self.trial.1 && share > 0.9 {
            Certainty::Localised
        } else {
            Certainty::Ambiguous
        };
        let settled = self.doubt < UNSETTLED && spread < SETTINGS.sure_spread && self.unconfirmed < CONFIRMED_WITHIN;
        Estimate {
            pose: Some(mean * self.odometry.inv_mul(&odometry)),
            certainty,
            spread: spread.max(SETTINGS.least_spread),
            settled,
        }
    }

    /// Whether a picture taken here would be used.
    pub fn wants_picture(&mut self, odometry: Pose) -> bool {
        let step = self.odometry.inv_mul(&odometry);
        self.waited += 1;
        self.particles.is_empty()
            || step.translation.vector.norm() > STEP_DISTANCE
            || step.rotation.angle().abs() > STEP_TURN
            || (self.waited >= STEP_PICTURES && !self.estimate(odometry).is_sure())
    }

    pub fn add_view(&mut self, graph: &ViewGraph, odometry: Pose, level_view: &LevelView) {
        let step = self.odometry.inv_mul(&odometry);
        let has_moved =
            step.translation.vector.norm() > STEP_DISTANCE / 2.0 || step.rotation.angle().abs() > STEP_TURN / 2.0;
        self.advance(odometry);
        self.weigh(graph, level_view, if has_moved { CONVINCING_MOVING } else { CONVINCING_STANDING });
        if self.doubt > LOST || self.mean.2 > LOST_SPREAD {
            self.particles.clear();
        }
        if self.particles.is_empty() || self.doubt > UNSETTLED {
            self.search(graph, level_view);
        }
    }

    fn normal(&mut self, sigma: f64) -> f64 {
        sigma * self.random.sample::<f64, _>(StandardNormal)
    }

    fn advance(&mut self, odometry: Pose) {
        let step = std::mem::replace(&mut self.odometry, odometry).inv_mul(&odometry);
        let (shift, turn) = (step.translation.vector, step.rotation.angle());
        let wear = (shift.norm() + 0.2 * turn.abs() + 0.01).sqrt();
        for index in 0..self.particles.len() {
            let Particle { pose: at, wheels: [stretch, veer, overturn], weight } = self.particles[index];
            let slip = pose(self.normal(0.05 * wear), self.normal(0.035 * wear), self.normal(0.035 * wear));
            let moved = at * Pose::new(shift * (1.0 + stretch), turn * (1.0 + overturn) + veer * shift.x) * slip;
            let wheels = [0, 1, 2].map(|part| [stretch, veer, overturn][part] + self.normal(WHEELS[part].1 * wear));
            self.particles[index] = Particle { pose: moved, wheels, weight };
        }
        self.mean.0 *= step;
        self.unconfirmed += shift.norm();
        self.waited = 0;
    }

    fn weigh(&mut self, graph: &ViewGraph, level_view: &LevelView, convincing: f64) {
        let fits: Vec<_> = self.particles.iter().map(|particle| fit_at(graph, level_view, &particle.pose)).collect();
        let scored = || self.particles.iter().zip(&fits).filter_map(|(particle, fit)| Some((particle.weight, (*fit)?)));
        // A pose with no view near it is neither better nor worse than the others are on average.
        let (weight, likelihood) = scored().fold((0.0, 0.0), |sum, (weight, (fit, _))| {
            (sum.0 + weight, sum.1 + weight * (SHARPNESS * fit.score).exp())
        });
        if weight > 0.0 {
            let after = |(weight, (fit, nearness)): (f64, (Fit, f64))| {
                (weight * (SHARPNESS * fit.score).exp() / likelihood, fit, nearness)
            };
            let (score, worth) = scored().map(after).fold((0.0, 0.0), |sum, (share, fit, nearness)| {
                (sum.0 + share * fit.score, sum.1 + share * fit.worth * nearness)
            });
            let verdict = (score - NEUTRAL) * worth * weight;
            // By the wheels, since a wrong pose can slide a long way while the robot only turns.
            let gone = (position(&self.odometry) - self.trial.0).norm();
            let convincing = if gone > SUSTAINED_DISTANCE { CONVINCING_SUSTAINED } else { convincing };
            let proof = verdict.min(0.0) + (score - convincing).max(0.0) * worth * weight;
            self.trial.1 |= gone > PROVING && proof > 0.0;
            tracing::debug!(
                "recall: score {score:.2}, worth {worth:.2}, support {:.1}, doubt {:.1}, spread {:.2}",
                self.support,
                self.doubt,
                self.mean.2
            );
            self.likeness = score;
            self.unconfirmed = if score > CONFIRMING && weight > 0.5 { 0.0 } else { self.unconfirmed };
            self.doubt = (self.doubt - verdict).max(0.0);
            self.support = (self.support + proof).clamp(0.0, TRUSTED + LOST);
            for (particle, fit) in self.particles.iter_mut().zip(&fits) {
                particle.weight *= fit.map_or(1.0, |(fit, _)| (SHARPNESS * fit.score).exp() * weight / likelihood);
            }
        } else {
            self.likeness = 0.0;
        }
        self.summarise();
        if self.particles.iter().map(|particle| particle.weight.powi(2)).sum::<f64>() * PARTICLES as f64 > 2.5 {
            self.resample();
        }
    }

    fn summarise(&mut self) {
        let agrees = |particle: &&Particle, with: &Pose| {
            let apart = with.inv_mul(&particle.pose);
            apart.translation.vector.norm() < AGREEING_DISTANCE && apart.rotation.angle().abs() < AGREEING_TURN
        };
        let share = |of: &Pose| {
            self.particles.iter().filter(|particle| agrees(particle, of)).map(|particle| particle.weight).sum::<f64>()
        };
        let Some(heaviest) = least_by(&self.particles, |particle| -particle.weight) else { return };
        let centre = if share(&self.mean.0) * 1.5 > share(&heaviest.pose) { self.mean.0 } else { heaviest.pose };
        let (total, near) =
            (share(&centre).max(1e-12), || self.particles.iter().filter(|particle| agrees(particle, &centre)));
        let at = near().map(|particle| particle.pose.translation.vector * particle.weight).sum::<Vector>() / total;
        let heading = angle_of(near().map(|particle| unit(particle.pose.rotation.angle()) * particle.weight).sum());
        let offsets = near().map(|particle| (particle.pose.translation.vector - at, particle.weight / total));
        let covariance = offsets.map(|(offset, weight)| offset * offset.transpose() * weight).sum();
        self.mean = (Pose::new(at, heading), total, eigenvalues(&covariance)[1].sqrt());
    }

    fn resample(&mut self) {
        let (mut due, old) = (self.random.random::<f64>(), std::mem::take(&mut self.particles));
        for particle in old {
            due += particle.weight * PARTICLES as f64;
            while due >= 1.0 {
                due -= 1.0;
                self.particles.push(Particle { weight: 1.0 / PARTICLES as f64, ..particle });
            }
        }
    }

    fn scatter(&mut self, poses: &[Pose], odometry: Pose, (position_sigma, heading_sigma): (f64, f64)) {
        let mut particle = |at: &Pose| Particle {
            pose: at * pose(self.normal(position_sigma), self.normal(position_sigma / 2.0), self.normal(heading_sigma)),
            wheels: WHEELS.map(|(sigma, _)| self.normal(sigma)),
            weight: 1.0 / PARTICLES as f64,
        };
        self.particles = poses.iter().cycle().take(PARTICLES).map(&mut particle).collect();
        self.odometry = odometry;
        self.mean.0 = poses[0];
        self.support = 0.0;
        self.doubt = 0.0;
        self.unconfirmed = f64::INFINITY;
        self.summarise();
        self.trial = (position(&odometry), false);
    }

    /// Tries some more views. After the last, it starts afresh from the best if they are good, and better than it has.
    fn search(&mut self, graph: &ViewGraph, level_view: &LevelView) {
        let views = graph.views.iter().skip(self.search.0).take(SEARCHED).map(|view| (view.pose, &*view.features));
        let fits = view_search::best_fits(views, level_view);
        self.search.1.extend(fits.into_iter().map(|(score, at)| (score, at * self.odometry.inverse())));
        self.search.0 += SEARCHED;
        if self.search.0 < graph.views.len() {
            return;
        }
        let (best, changes) = view_search::leaders(std::mem::take(&mut self.search).1);
        tracing::debug!("recall: searched, best {best:.2}");
        if best > FOUND && (self.particles.is_empty() || best > self.likeness + 0.25) {
            let poses: Vec<Pose> = changes.iter().map(|change| change * self.odometry).collect();
            self.scatter(&poses, self.odometry, (0.1, 0.02));
        }
    }
}

/// How the view nearest to a pose fits, and from 0 to 1 how near that is.
fn fit_at(graph: &ViewGraph, level_view: &LevelView, at: &Pose) -> Option<(Fit, f64)> {
    let remoteness = |view: &View| {
        let cosine = view.pose.rotation.re * at.rotation.re + view.pose.rotation.im * at.rotation.im;
        (position(&view.pose) - position(at)).norm_squared() / REACH_DISTANCE.powi(2)
            + 2.0 * (1.0 - cosine) / REACH_TURN.powi(2)
    };
    let near = graph.near(position(at)).map(|index| &graph.views[index]).filter(|view| !view.features.is_empty());
    let view = least_by(near, |view| remoteness(view)).filter(|view| remoteness(view) < 1.0)?;
    Some((level_view.fit(&view.features, &at.inv_mul(&view.pose)), (-3.0 * remoteness(view)).exp()))
}
