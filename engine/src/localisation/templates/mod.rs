//! MYNORCA's natural landmarks: templates matched on the proximity maps by descent, and then tracked.
//! The odometry's frame, in metres and radians.

mod descent;
mod shapes;
#[cfg(test)]
mod tests;

use std::f64::consts::{FRAC_PI_2, PI};

use docent_grammar::World;
use docent_grammar::model::{Criterion, LandmarkKind, Sample};

use self::descent::{Verdict, descend, judge};
pub(crate) use self::shapes::look_alike;
use crate::costmap::Proximity;
use crate::localisation::belief::{Sighting, Turned};
use crate::primitives::Measure;
use crate::primitives::geometry::{Point, Pose, Vector, angle_of, position, wrap};

/// Fresh starts tried for each picture, over all templates.
const STARTS: usize = 32;
/// Templates are started on obstacles within this many metres, where ranges are good.
const START_REACH: f64 = 2.4;
/// They are tracked until they are this many metres off.
const TRACK_REACH: f64 = 3.2;
/// A match must hold for this many pictures, which a passer-by's legs do not.
const CONFIRMED: u32 = 3;
/// Matches within this many metres are one.
const SAME_MATCH: f64 = 0.5;
/// Along a wall, they are one within this many.
const SAME_WALL: f64 = 1.4;
/// The map holds a landmark where it was seen, so matching it again tells nothing new until the robot is this much nearer.
const NEARER: f64 = 0.6;
/// The standard deviation of a match's position, in metres.
const POSITION_SIGMA: f64 = 0.05;
/// That grows by this share of its range.
const POSITION_SIGMA_BY_RANGE: f64 = 0.03;
/// The standard deviation of a match's direction, in radians.
const FACING_SIGMA: f64 = 0.06;

/// Finds and follows the kinds of natural landmark that a world has.
#[derive(Clone, Debug, Default)]
pub struct Templates {
    shapes: Vec<Shape>,
    matches: Vec<Match>,
    /// Steps through the obstacles, samples and turns that templates are started from.
    starts: usize,
}

#[derive(Clone, Debug)]
struct Shape {
    kind: LandmarkKind,
    samples: Vec<Sample>,
    /// The world's landmarks that look like this.
    landmarks: Vec<usize>,
}

#[derive(Clone, Debug)]
struct Match {
    shape: usize,
    pose: Pose,
    verdict: Verdict,
    held: u32,
    /// How far off it was when last reported.
    reported_from: f64,
}

/// A landmark on the local map.
#[derive(Clone, Debug)]
pub struct Found {
    /// As seen from the robot.
    pub sighting: Sighting,
    /// Whether the belief has yet to hear of it from this near.
    pub is_news: bool,
}

impl Templates {
    /// One template for each look that the world's landmarks have.
    pub fn of(world: &World) -> Self {
        let mut shapes: Vec<Shape> = Vec::new();
        for landmark in &world.landmarks {
            if !shapes.iter().any(|shape| look_alike(&shape.kind, &landmark.kind))
                && let Some(samples) = shapes::samples(world, &landmark.kind)
            {
                let like = (0..world.landmarks.len())
                    .filter(|&other| look_alike(&world.landmarks[other].kind, &landmark.kind));
                shapes.push(Shape { kind: landmark.kind.clone(), samples, landmarks: like.collect() });
            }
        }
        Self { shapes, ..Self::default() }
    }

    /// Follows the matches on a changed map, looks for more, and gives those that are confirmed.
    pub fn update(&mut self, proximity: &Proximity, obstacles: &[Point], odometry: &Pose) -> Vec<Found> {
        if self.shapes.is_empty() {
            return Vec::new();
        }
        let robot = position(odometry);
        for found in &mut self.matches {
            let samples = &self.shapes[found.shape].samples;
            found.pose = descend(proximity, samples, found.pose);
            found.verdict = judge(proximity, samples, &found.pose);
            found.held = if found.verdict == Verdict::Present { found.held + 1 } else { 0 };
        }
        // One that was reported is kept through a lapse, or it would be reported afresh.
        self.matches.retain(|found| {
            (found.verdict != Verdict::Absent || found.reported_from.is_finite())
                && (position(&found.pose) - robot).norm() < TRACK_REACH
        });
        let near: Vec<Point> =
            obstacles.iter().copied().filter(|obstacle| (obstacle - robot).norm() < START_REACH).collect();
        for _ in 0..STARTS.min(near.len()) {
            self.start(proximity, &near, robot);
        }
        let confirmed = self.matches.iter_mut().filter(|found| found.held >= CONFIRMED);
        confirmed.filter_map(|found| report(&self.shapes[found.shape], found, odometry)).collect()
    }

    /// Unseen spots that would settle whether a landmark is there.
    pub fn unsettled(&self) -> impl Iterator<Item = Point> {
        self.matches.iter().filter(|found| found.reported_from.is_infinite()).filter_map(|found| match found.verdict {
            Verdict::Possible(spot) if self.shapes[found.shape].kind != LandmarkKind::Wall => Some(spot),
            _ => None,
        })
    }

    /// Lays one of a template's solid samples on an obstacle, square to its surface, and descends from there.
    fn start(&mut self, proximity: &Proximity, obstacles: &[Point], robot: Point) {
        // The paper starts at random. Hashing a counter spreads the starts as well, and repeats exactly.
        self.starts = self.starts.wrapping_add(1);
        let mut dice = (self.starts as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 16;
        let mut pick = |count: usize| {
            let picked = (dice % count as u64) as usize;
            dice /= count as u64;
            picked
        };
        let (index, obstacle) = (self.starts % self.shapes.len(), obstacles[pick(obstacles.len())]);
        let shape = &self.shapes[index];
        let solids: Vec<&Sample> =
            shape.samples.iter().filter(|sample| matches!(sample.criterion, Criterion::Solid { .. })).collect();
        let front = obstacle + (robot - obstacle).cap_magnitude(0.3);
        let rise = |step: Vector| proximity.upper(front + step) - proximity.upper(front - step);
        let outward = angle_of(Vector::new(rise(Vector::x() * 0.08), rise(Vector::y() * 0.08)));
        let turn = match shape.kind {
            LandmarkKind::Corner => (pick(2) as f64 - 0.5) * FRAC_PI_2,
            LandmarkKind::Custom { .. } => pick(8) as f64 * PI / 4.0,
            _ => 0.0,
        };
        let rotation = nalgebra::UnitComplex::new(outward + turn);
        let first = Pose::from_parts((obstacle - rotation * solids[pick(solids.len())].at).into(), rotation);

        let pose = descend(proximity, &shape.samples, first);
        let same = if shape.kind == LandmarkKind::Wall { SAME_WALL } else { SAME_MATCH };
        let verdict = judge(proximity, &shape.samples, &pose);
        let is_known = |found: &Match| found.shape == index && (position(&found.pose) - position(&pose)).norm() < same;
        if verdict != Verdict::Absent && !self.matches.iter().any(is_known) {
            self.matches.push(Match { shape: index, pose, verdict, held: 0, reported_from: f64::INFINITY });
        }
    }
}

/// A match as the robot sees it; `None` from its threshold or behind it, where its bearing and side are in doubt.
fn report(shape: &Shape, found: &mut Match, odometry: &Pose) -> Option<Found> {
    let seen = odometry.inv_mul(&found.pose);
    let (range, before) = (seen.translation.vector.norm(), seen.inverse().translation.x);
    let is_two_sided = matches!(shape.kind, LandmarkKind::Doorway { .. });
    let is_free_standing = matches!(shape.kind, LandmarkKind::Custom { .. });
    if before.abs() < 0.3 && !is_free_standing || before < 0.0 && !is_two_sided && !is_free_standing {
        return None;
    }
    let facing = wrap(seen.rotation.angle() + if before < 0.0 && is_two_sided { PI } else { 0.0 });
    let is_news = range < found.reported_from - NEARER;
    if is_news {
        found.reported_from = range;
    }
    let sigma = POSITION_SIGMA + POSITION_SIGMA_BY_RANGE * range;
    let sighting = Sighting {
        candidates: shape.landmarks.clone(),
        bearing: Measure { value: angle_of(seen.translation.vector), sigma: sigma / range.max(0.3) },
        range: Some(Measure { value: range, sigma }),
        turned: Turned::Facing(Measure { value: facing, sigma: FACING_SIGMA }),
    };
    Some(Found { sighting, is_news })
}
