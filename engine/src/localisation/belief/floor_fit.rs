//! The floor's boundary against the world's walls, for one hypothesis.
//!
//! Clutter and people only shorten ranges. So a ray that stops short costs little, and one that goes through a wall a lot.

use nalgebra::Vector4;

use super::evidence::{SCAN_RAYS, Scan, ScanRay};
use super::hypothesis::{Fit, Hypothesis, NormalEquations};
use crate::primitives::geometry::{Pose, Vector, angle_of, unit};
use crate::static_map::DistanceField;

/// How far a real wall may stand from the plan's.
const WALL_SIGMA: f64 = 0.035;
/// Neighbouring rays and successive pictures share most of their errors, so each counts for this much.
const INDEPENDENCE: f64 = 0.3;
/// The part of a ray's stated uncertainty that is its own; the rest is pitch, which the filter has a state for.
const OWN_SHARE: f64 = 0.6;
/// A boundary this far from its wall, beyond the range's own uncertainty, is half a miss.
const MISS_DISTANCE: f64 = 0.13;
/// A boundary found at the top of the skirting lies beyond the wall, by up to this share of its distance.
const OVERSHOOT: f64 = 0.17;
/// The cost of a picture whose every ray goes through a wall.
const THROUGH_COST: f64 = 4.0;
/// The cost of a picture whose every ray stops short.
const SHORT_COST: f64 = 1.5;
/// The share of rays through walls that vision's own mistakes explain. A view wholly blocked raises no doubt either.
const EXCUSED: f64 = 0.14;
/// Walls that match for this many metres are support enough. A scan taken by only turning counts as this much driving.
const SUPPORTING_DISTANCE: f64 = 2.5;
const TURNING_WORTH: f64 = 0.04;
/// A boundary this many standard deviations short of its wall, squared, is something else and does not pull at all.
/// In a hall the only boundaries are people, and their slight pulls would all add up one way.
const GATE: f64 = 14.0;
/// Fewer rays than this that end over a step short of a wall are someone standing before it.
const WALL_RAYS: usize = 6;
const STEP_SHORT: f64 = 0.35;
/// Enough rounds of reweighting for clutter to lose its pull.
const ROUNDS: usize = 3;

/// One ray's end beside the wall that it most likely belongs to.
struct Contact {
    /// From the wall out to the ray's end: negative if the ray went through.
    gap: f64,
    normal: Vector,
    /// From the robot to the ray's end.
    arm: Vector,
    by_pitch: Vector,
    /// Of the gap, from the range's uncertainty.
    sigma: f64,
    hit: bool,
}

impl Contact {
    fn slope(&self) -> Vector4<f64> {
        Vector4::new(self.normal.x, self.normal.y, self.arm.perp(&self.normal), self.normal.dot(&self.by_pitch))
    }
}

/// `driven` is the distance since the last scan.
pub(super) fn fit(hypothesis: &Hypothesis, walls: &DistanceField, scan: &Scan, driven: f64) -> Fit {
    let (pose, prior) = (hypothesis.pose(), hypothesis.prior());
    if walls.rough_distance(hypothesis.position()) < -hypothesis.spread() {
        return Fit { cost: THROUGH_COST, doubt: THROUGH_COST * (1.0 - EXCUSED), ..Fit::default() };
    }
    let mut contacts: Vec<Contact> =
        scan.rays.iter().filter_map(|ray| contact(&pose, hypothesis.pitch_error(), walls, ray)).collect();
    straighten_corridor(&mut contacts);

    let variance_of = |contact: &Contact| WALL_SIGMA.powi(2) + (OWN_SHARE * contact.sigma).powi(2);
    let may_be_wall = |contact: &&Contact| {
        let expected = variance_of(contact) + contact.slope().dot(&(prior * contact.slope()));
        contact.hit && (contact.gap < STEP_SHORT || contact.gap.powi(2) < GATE * expected)
    };
    let is_broad = contacts.iter().filter(may_be_wall).filter(|contact| contact.gap >= STEP_SHORT).count() >= WALL_RAYS;
    let (mut equations, mut correction, mut covariance) = (NormalEquations::default(), Vector4::zeros(), prior);
    for _ in 0..ROUNDS {
        equations = NormalEquations::default();
        for contact in contacts.iter().filter(may_be_wall).filter(|contact| is_broad || contact.gap < STEP_SHORT) {
            let (slope, variance) = (contact.slope(), variance_of(contact));
            let surprise =
                (contact.gap + slope.dot(&correction)).powi(2) / (variance + slope.dot(&(covariance * slope)));
            equations.add(slope, -contact.gap, INDEPENDENCE / variance / (1.0 + surprise / 5.0).powi(2));
        }
        (correction, covariance) = equations.solve(&prior);
    }

    let (mut through, mut short, mut matched) = (0.0, 0.0, 0.0);
    for contact in &contacts {
        let gap = contact.gap + contact.slope().dot(&correction);
        let overshoot = if gap < 0.0 { OVERSHOOT * contact.arm.dot(&contact.normal).abs() } else { 0.0 };
        let excess = (gap / (MISS_DISTANCE + contact.sigma + overshoot)).powi(4);
        let miss = excess / (1.0 + excess) / SCAN_RAYS as f64;
        if gap < 0.0 {
            through += miss;
        } else if contact.hit {
            short += miss;
        }
        if contact.hit {
            matched += 1.0 / SCAN_RAYS as f64 - miss;
        }
    }
    Fit {
        equations,
        cost: THROUGH_COST * through + SHORT_COST * short,
        doubt: THROUGH_COST * (through + EXCUSED * (short - scan.rays.len() as f64 / SCAN_RAYS as f64)),
        support: matched * (driven + TURNING_WORTH).min(0.3) / SUPPORTING_DISTANCE,
    }
}

fn contact(pose: &Pose, pitch_error: f64, walls: &DistanceField, ray: &ScanRay) -> Option<Contact> {
    let arm = pose * (ray.far.coords + ray.by_pitch * pitch_error);
    let (near, far) = (pose * ray.near, crate::primitives::geometry::position(pose) + arm);
    let direction = (far - near).try_normalize(1e-6)?;
    let behind_first_wall = walls.first_wall(crate::primitives::geometry::position(pose), far).and_then(|touch| {
        // A thin wall's direction can only be told from some way in front of it.
        let before = touch - direction * 0.1;
        let normal = walls.away(before).unwrap_or(-direction);
        let gap = walls.distance(before) + (far - before).dot(&normal);
        (gap < 0.0).then_some((gap, normal))
    });
    let (gap, normal) = match behind_first_wall {
        Some(found) => found,
        None if ray.hit => {
            let before = far - direction * 0.1;
            let normal = walls.away(before).unwrap_or(-direction);
            (walls.distance(before) + (far - before).dot(&normal), normal)
        }
        None => return None,
    };
    let sigma = ray.sigma * normal.dot(&direction).abs().max(0.2);
    Some(Contact { gap, normal, arm, by_pitch: pose * ray.by_pitch, sigma, hit: ray.hit })
}

/// Where every wall in view is parallel, makes them exactly so. The plan's small kinks would otherwise
/// seem to tell how far along the corridor the robot is.
fn straighten_corridor(contacts: &mut [Contact]) {
    /// The sine of the largest angle that counts as a kink.
    const KINK: f64 = 0.25;
    let doubled = |normal: Vector| Vector::new(normal.x * normal.x - normal.y * normal.y, 2.0 * normal.x * normal.y);
    let across = unit(angle_of(contacts.iter().map(|contact| doubled(contact.normal)).sum()) / 2.0);
    for contact in contacts.iter_mut().filter(|contact| contact.normal.perp(&across).abs() < KINK) {
        contact.normal = across * contact.normal.dot(&across).signum();
    }
}
