//! A landmark, the lack of one, a familiar view or the building's axis against the world, for one hypothesis.

use std::f64::consts::{FRAC_PI_2, PI};

use docent_grammar::model::{Landmark, LandmarkKind};
use nalgebra::{Matrix2, Matrix3, Matrix3x2, Matrix3x6, Vector3, Vector6};

use super::evidence::{Sighting, Turned};
use super::hypothesis::{Fit, Hypothesis, NormalEquations};
use super::scan::Scan;
use crate::primitives::Measure;
use crate::primitives::geometry::{Point, Pose, Vector, angle_of, least_by, position, unit, wrap};
use crate::static_map::StaticMap;

/// A wall landmark stands for this much wall on each side of it.
const WALL_REACH: f64 = 1.0;
/// Stands in for the uncertainty of what was not measured.
const UNMEASURED: Measure = Measure { value: 0.0, sigma: 1e3 };
/// The degrees of freedom of the Student's t that errors follow: few, for heavy tails.
const TAIL: f64 = 6.0;
/// Past this squared error, in standard deviations, a sighting is of something else and pulls no more.
const GATE: f64 = 40.0;

/// A landmark tests a position as well as this many metres of wall in each direction that it fixes.
const TEST_WORTH: f64 = 1.5;

/// What it costs to see a landmark where the world has none, and how much doubt that casts by itself.
/// Markers are rarely seen in error, but any building has doorways and walls that its world leaves out.
/// No one sight costs enough to end a rival. One that fits gains as much as one that does not would cost.
fn stray_cost(kind: &LandmarkKind) -> (f64, f64) {
    match kind {
        LandmarkKind::Ring { .. } | LandmarkKind::Tag { .. } | LandmarkKind::Beacon => (6.0, 4.0),
        LandmarkKind::Wall => (0.5, 0.1),
        LandmarkKind::Corner | LandmarkKind::Place => (2.0, 0.4),
        _ => (6.0, 1.0),
    }
}

pub(super) fn fit(hypothesis: &Hypothesis, static_map: &StaticMap, sighting: &Sighting, novelty: f64) -> Fit {
    let landmarks = || sighting.candidates.iter().map(|&index| &static_map.world.landmarks[index]);
    let Some((stray, suspicion)) = landmarks().next().map(|landmark| stray_cost(&landmark.kind)) else {
        return Fit::default();
    };
    let reach = sighting.range.map_or(f64::INFINITY, |range| 2.0 * range.value + 3.0 + 4.0 * hypothesis.spread());
    let near = landmarks()
        .filter(|landmark| (landmark.at - hypothesis.position()).norm() < reach + landmark.tolerance.distance);
    let compared = near.filter_map(|landmark| Some((compare(hypothesis, landmark, sighting, novelty)?, landmark)));
    let Some(((surprise, equations), landmark)) = least_by(compared, |it| it.0.0).filter(|it| it.0.0 < GATE) else {
        return Fit { cost: stray * novelty, gain: -suspicion * novelty, ..Fit::default() };
    };
    // The first two units of squared error are what a true match is expected to have.
    let miss = ((surprise - 2.0).max(0.0) / TAIL).ln_1p() / ((GATE - 2.0) / TAIL).ln_1p();
    Fit {
        equations,
        cost: stray * miss * novelty,
        gain: (stray * (1.0 - miss) - suspicion * miss) * novelty,
        tested: directions_fixed(landmark, sighting, hypothesis.position()) * (TEST_WORTH * (1.0 - miss) * novelty),
    }
}

/// A wall fixes only the distance from it, and a bearing alone only the place across the line of sight.
fn directions_fixed(landmark: &Landmark, sighting: &Sighting, robot: Point) -> Matrix2<f64> {
    let only = |direction: f64| unit(direction) * unit(direction).transpose();
    match (&landmark.kind, landmark.facing, sighting.range) {
        (LandmarkKind::Wall, Some(facing), _) => only(facing),
        (.., None) => only(angle_of(landmark.at - robot) + FRAC_PI_2),
        _ => Matrix2::identity(),
    }
}

/// The squared error, in standard deviations, if the sighting is of this landmark; and the pull that it then has.
fn compare(
    hypothesis: &Hypothesis,
    landmark: &Landmark,
    sighting: &Sighting,
    novelty: f64,
) -> Option<(f64, NormalEquations)> {
    let heading = hypothesis.pose().rotation.angle();
    let offset = (landmark.at - hypothesis.position()).component_div(&hypothesis.scale());
    let range = offset.norm().max(0.05);
    let (along, across) = (offset / range, Vector::new(-offset.y, offset.x) / (range * range));
    let facing = facing_seen_from(landmark, -offset);
    // A place has no wall to hide it from behind.
    if landmark.kind != LandmarkKind::Place
        && facing.is_some_and(|facing| {
            unit(facing).dot(&offset) > 0.1 + 2.0 * hypothesis.spread() + landmark.tolerance.distance
        })
    {
        return None;
    }

    let (turn_error, turn_slope, turn_sigma) = match (sighting.turned, facing) {
        (Turned::Facing(seen), Some(facing)) => (wrap(seen.value - facing + heading), [0.0, 0.0, -1.0], seen.sigma),
        (Turned::Slant(seen), Some(facing)) => {
            let slant = wrap(angle_of(-offset) - facing);
            (seen.value.copysign(slant) - slant, [-across.x, -across.y, 0.0], seen.sigma)
        }
        _ => (0.0, [0.0; 3], UNMEASURED.sigma),
    };
    let seen_range = sighting.range.unwrap_or(Measure { value: range, ..UNMEASURED });
    let error =
        Vector3::new(wrap(sighting.bearing.value + heading - angle_of(offset)), seen_range.value - range, turn_error);
    #[rustfmt::skip]
    let slopes = Matrix3x6::new(
        -across.x, -across.y, -1.0, 0.0, -across.x * offset.x, -across.y * offset.y,
        -along.x, -along.y, 0.0, 0.0, -along.x * offset.x, -along.y * offset.y,
        turn_slope[0], turn_slope[1], turn_slope[2], 0.0, 0.0, 0.0,
    );

    let sigmas = Vector3::new(sighting.bearing.sigma, seen_range.sigma, turn_sigma);
    let own = Matrix3::from_diagonal(&sigmas.component_mul(&sigmas));
    let by_position = Matrix3x2::from_rows(&[across.transpose(), along.transpose(), Vector::zeros().transpose()]);
    let mut stated = by_position * position_covariance(landmark) * by_position.transpose();
    stated[(2, 2)] += (landmark.tolerance.angle / 2.0).powi(2);
    let expected = slopes * hypothesis.prior() * slopes.transpose() + own + stated;
    let surprise = error.dot(&expected.cholesky()?.solve(&error));

    // The world's error in placing the landmark is the same at every sight, so it must not average away.
    let whiten = (own + stated / novelty).cholesky()?.l().try_inverse()?;
    let (slopes, error) = (whiten * slopes, whiten * error);
    let weight = ((TAIL + 2.0) / (TAIL + surprise)).min(1.0).powi(2);
    let mut equations = NormalEquations::default();
    (0..3).for_each(|row| equations.add(slopes.row(row).transpose(), error[row], weight));
    Some((surprise, equations))
}

/// The way that a landmark faces for someone at this offset from it: a doorway has two sides.
fn facing_seen_from(landmark: &Landmark, offset: Vector) -> Option<f64> {
    match landmark.kind {
        LandmarkKind::Beacon => None,
        LandmarkKind::Doorway { .. } => {
            landmark.facing.map(|facing| if unit(facing).dot(&offset) < 0.0 { facing + PI } else { facing })
        }
        _ => landmark.facing,
    }
}

/// A tolerance is a bound, which we take as two standard deviations.
fn position_covariance(landmark: &Landmark) -> Matrix2<f64> {
    let round = Matrix2::identity() * (landmark.tolerance.distance / 2.0).powi(2);
    match (&landmark.kind, landmark.facing) {
        (LandmarkKind::Wall, Some(facing)) => {
            let along = unit(facing + FRAC_PI_2) * WALL_REACH;
            round + along * along.transpose()
        }
        _ => round,
    }
}

/// SAM's heading correction: the walls seen should run the way that the world's do.
pub(super) fn fit_axis(hypothesis: &Hypothesis, static_map: &StaticMap, seen: Measure) -> Option<Fit> {
    /// How far from square a building's walls commonly are.
    const SQUARENESS: f64 = 0.012;
    /// Furniture stands at any angle, so a wrong axis costs little.
    const STRAY_COST: f64 = 0.3;
    let axis = static_map.axis_near(hypothesis.position())?;
    let error = wrap(4.0 * (axis - seen.value - hypothesis.pose().rotation.angle())) / 4.0;
    let variance = seen.sigma.powi(2) + SQUARENESS.powi(2);
    let surprise = error * error / (variance + hypothesis.prior()[(2, 2)]);
    let belief = (1.0 + (surprise / 6.0).powi(2)).powi(-2);
    let mut equations = NormalEquations::default();
    equations.add(Vector6::z(), error, belief / variance);
    Some(Fit { equations, cost: STRAY_COST * (1.0 - belief), ..Fit::default() })
}

/// A ring that the pose puts in plain view, in a picture that showed no marker.
pub(super) fn fit_absence(hypothesis: &Hypothesis, static_map: &StaticMap, scan: &Scan) -> Fit {
    /// A ring is surely found from so many of its diameters away, and from within about 45 degrees of square on.
    const RANGES: std::ops::Range<f64> = 4.0..13.0;
    const SQUARENESS: f64 = 0.7;
    /// Nothing hides it if the floor towards it, within this angle, is seen to within this distance of its wall.
    const TOWARDS: f64 = 0.08;
    const UNHIDDEN: f64 = 0.3;
    /// Passing a ring that has been taken down takes several pictures, and should not lose the robot.
    const COST: f64 = 0.3;
    let Some(view) = scan.bare_view else { return Fit::default() };
    let is_missed = |landmark: &&Landmark| {
        let (LandmarkKind::Ring { height, diameter, .. }, Some(facing)) = (&landmark.kind, landmark.facing) else {
            return false;
        };
        let offset = (landmark.at - hypothesis.position()).component_div(&hypothesis.scale());
        let spot = Point::from(hypothesis.pose().inverse_transform_vector(&offset));
        let (seen, bearing) = (view.lens.inverse_transform_point(&spot).coords, angle_of(spot.coords));
        let slack = (2.0 * hypothesis.spread() + landmark.tolerance.distance) / seen.norm();
        let mut towards =
            scan.rays.iter().filter(|ray| (angle_of(ray.far.coords) - bearing).abs() < TOWARDS).peekable();
        RANGES.contains(&(seen.norm() / diameter))
            && -unit(facing).dot(&offset) > SQUARENESS * offset.norm()
            && angle_of(seen).abs() + slack < view.half_width
            && (view.elevations[0]..view.elevations[1]).contains(&((height - view.height) / seen.x).atan())
            && towards.peek().is_some()
            && towards.all(|ray| (ray.far.coords.norm() - offset.norm()).abs() < UNHIDDEN)
    };
    let cost = COST * static_map.rings_near(hypothesis.position()).filter(is_missed).count() as f64;
    Fit { cost, gain: -cost, ..Fit::default() }
}

/// A marker that the world lacks speaks against every pose alike, but only a little, since one may have been left out.
pub(super) fn fit_foreign_marker() -> Fit {
    Fit { gain: -1.5, ..Fit::default() }
}

/// A view that the site memory has from these poses. It raises no doubt of any other pose, since places look alike.
pub(super) fn fit_view(hypothesis: &Hypothesis, poses: &[Pose]) -> Fit {
    /// How well a view fixes a pose, in metres and radians, and what it is worth if no other is like it.
    const DISTANCE: f64 = 0.5;
    const TURN: f64 = 0.2;
    const GAIN: f64 = 3.0;
    let nearness = |pose: &Pose| {
        let distance = (position(pose) - hypothesis.position()).norm() / (DISTANCE + hypothesis.spread());
        (-distance.powi(2) - (pose.rotation.angle_to(&hypothesis.pose().rotation) / TURN).powi(2)).exp()
    };
    let gain = GAIN * poses.iter().map(nearness).fold(0.0, f64::max);
    Fit { cost: GAIN - gain, gain, ..Fit::default() }
}
