//! The floor's boundary against the world's walls, for one hypothesis.
//!
//! Each ray is taken to end on a wall, on furniture that the site memory has, on something that neither has, or beyond
//! a wall. Only the first two correct the pose. Clutter and people only shorten ranges, so a ray that stops short costs
//! little, unless it ends on something as long and straight as a wall. One that goes through a wall costs a lot.
//! Where the plan has a rack, either costs little, since the rack may have been moved.

use nalgebra::{Matrix6, Vector6};

use super::Context;
use super::hypothesis::{Fit, Hypothesis, NormalEquations};
use super::scan::{Scan, ScanRay};
use crate::localisation::settings::SETTINGS;
use crate::primitives::geometry::{Point, Vector, angle_of, points_along, unit};
use crate::static_map::DistanceField;

/// How far a real wall may stand from the plan's, and furniture from where it was last seen.
const WALL_SIGMA: f64 = 0.035;
const FURNITURE_SIGMA: f64 = 0.12;
/// Neighbouring rays and successive pictures share most of their errors, so each counts for this much.
const INDEPENDENCE: f64 = 0.12;
/// The part of a ray's stated uncertainty that is its own; the rest is pitch, which the filter has a state for.
const OWN_SHARE: f64 = 0.6;
/// A boundary this far from its wall, beyond the range's own uncertainty, is half a miss.
const MISS_DISTANCE: f64 = 0.1;
/// A boundary found at the top of the skirting lies beyond the wall, by up to this share of its distance.
const OVERSHOOT: f64 = 0.1;
/// Furniture along a wall stands out from it by no more than this.
const FURNITURE_DEPTH: f64 = 0.65;
/// A boundary that is straight for this long is half like a wall.
const WALL_LENGTH: f64 = 0.9;
/// A boundary that stops short by more than about this is furniture, unless the fit is a bold one.
const CAUTIOUS_SIGMA: f64 = 0.07;
/// A bold fit is tried if so many rays on straight boundaries would join it, within so many standard deviations.
const WALL_RAYS: usize = 4;
const GATE: f64 = 3.0;
/// Rays of less straightness than this call for no bold fit.
const LEAST_STRAIGHTNESS: f64 = 0.3;
/// A ray has a quarter of its pull at these squared errors, in standard deviations. It loses it quickly when it is short.
const SHORT_SURPRISE: f64 = 3.0;
const THROUGH_SURPRISE: f64 = 5.0;
/// A boundary that is not straight at all pulls this share as hard.
const ROUGH_PULL: f64 = 0.3;
/// A fit pays this share of what its correction strains the filter by, beyond what any fit does.
const STRAIN_SHARE: f64 = 0.5;
const USUAL_STRAIN: f64 = 1.5;
/// The sine of the largest angle between a straight boundary and the wall that it is taken for.
const MOST_SKEW: f64 = 0.25;
/// A wall that runs the same way is looked for this far behind such a boundary.
const FARTHEST_MATCH: f64 = 1.5;
/// Enough rounds of reweighting for clutter to lose its pull.
const ROUNDS: usize = 3;

/// What a metre of new boundary is worth, as the logarithm of a likelihood ratio. The values follow how often each kind
/// is seen from the true pose, and from the best pose on another building's plan, on simulated drives among furniture.
#[derive(Clone, Copy)]
struct Worth {
    rough: f64,
    straight: f64,
}

/// For a pose: the boundary is on a wall. It gains half as much after so many metres of wall that run the same way.
const MATCHED: Worth = Worth { rough: 0.8, straight: 1.5 };
const SAME_WAY_LENGTH: f64 = 12.0;
/// Against it: the boundary is within the depth of furniture from a wall, far from any wall, or beyond one.
const ALONG_A_WALL: Worth = Worth { rough: 0.0, straight: 0.3 };
const IN_THE_OPEN: Worth = Worth { rough: 0.2, straight: 3.5 };
const THROUGH: Worth = Worth { rough: 1.0, straight: 3.0 };
/// Also against it: the floor goes on through a wall as far as the camera sees, or as far as another wall.
const UNENDED: f64 = 2.0;
const BEHIND_A_WALL: f64 = 0.8;
/// The same for floor that is seen through a rack.
const THROUGH_A_RACK: f64 = 0.25;
/// A boundary that may be a rack in a new place earns this share of what it would on a wall, against other poses.
const MOVED_RACK_SHARE: f64 = 0.6;
/// A ray that ends this far inside a rack has not met it where the plan has it.
const INTO_A_RACK: f64 = 0.25;
/// A wall that has been seen before still tests the position, as so many metres of it for each ray.
const LEAST_TEST: f64 = 0.01;

/// One ray's end beside the surface that it most likely belongs to.
struct Contact<'a> {
    ray: &'a ScanRay,
    /// From the surface out to the ray's end: negative if the ray went through.
    gap: f64,
    normal: Vector,
    /// From the robot to the ray's end.
    arm: Vector,
    by_pitch: Vector,
    /// Of the gap, from the range's uncertainty.
    sigma: f64,
    surface: Surface,
    /// Whether it ends on a boundary that runs the way that the surface does. Beside a wall's end it may not, and would
    /// seem to tell how far along the wall the robot is.
    is_aligned: bool,
    /// From 0 to 1: how like a wall the boundary is that it ends on.
    straightness: f64,
    /// Whether a rack may have been moved to where it ends.
    is_near_rack: bool,
    has_passed_rack: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Surface {
    Wall,
    Furniture,
    /// The ray has gone through a wall and ended on another, as it would if the first had been pulled down.
    BehindAWall,
    /// The ray has gone into a rack of the plan, and has met no wall since.
    MovedRack,
}

impl Surface {
    fn is_in_place(self) -> bool {
        matches!(self, Self::Wall | Self::Furniture)
    }
}

impl Contact<'_> {
    fn slope(&self) -> Vector6<f64> {
        // The arm to the surface itself is used, since the noise in a measured one would shrink the scale.
        let (normal, by_scale) = (self.normal, self.normal.component_mul(&(self.arm - self.normal * self.gap)));
        Vector6::new(normal.x, normal.y, self.arm.perp(&normal), normal.dot(&self.by_pitch), by_scale.x, by_scale.y)
    }

    fn variance(&self) -> f64 {
        let surface = if self.surface == Surface::Furniture { FURNITURE_SIGMA } else { WALL_SIGMA };
        surface.powi(2) + (OWN_SHARE * self.sigma).powi(2)
    }
}

/// The fit that takes whatever stands well short of a wall for furniture. If that may as well be the wall itself, seen
/// from a pose that is some way off, also the fit that takes it so.
pub(super) fn fit(
    hypothesis: &Hypothesis,
    context: &Context,
    walls: &DistanceField,
    scan: &Scan,
) -> (Fit, Option<Fit>) {
    if walls.rough_distance(hypothesis.position()) < -hypothesis.spread() - MISS_DISTANCE {
        let news: f64 = scan.rays.iter().map(|ray| ray.news + ray.repeat).sum();
        return (Fit { cost: (UNENDED + MATCHED.straight) * news, gain: -UNENDED * news, ..Fit::default() }, None);
    }
    let mut contacts: Vec<Contact> =
        scan.rays.iter().filter_map(|ray| contact(hypothesis, context, walls, ray)).collect();
    straighten_corridor(&mut contacts);
    let prior = hypothesis.prior();
    let (cautious, correction) = fit_within(hypothesis, &contacts, CAUTIOUS_SIGMA);
    let may_be_wall = |contact: &&Contact| {
        let (slope, own) = (contact.slope(), contact.variance());
        let gap = contact.gap + slope.dot(&correction);
        contact.is_aligned
            && contact.straightness > LEAST_STRAIGHTNESS
            && gap > 2.0 * (own + CAUTIOUS_SIGMA.powi(2)).sqrt()
            && gap < GATE * (own + slope.dot(&(prior * slope))).sqrt()
    };
    let is_in_doubt = contacts.iter().filter(may_be_wall).count() >= WALL_RAYS;
    // One that only bends the scale or the pitch to suit would merge with the cautious one, and take its place.
    let is_elsewhere = |(_, bold): &(Fit, Vector6<f64>)| (bold - correction).xy().norm() > SETTINGS.same_pose.distance;
    let bold = is_in_doubt.then(|| fit_within(hypothesis, &contacts, f64::INFINITY)).filter(is_elsewhere);
    (cautious, bold.map(|(fit, _)| fit))
}

/// The fit in which the pose's uncertainty excuses a short ray by no more than `most_sigma`, and its correction.
fn fit_within(hypothesis: &Hypothesis, contacts: &[Contact], most_sigma: f64) -> (Fit, Vector6<f64>) {
    let prior = hypothesis.prior();
    let (mut equations, mut correction, mut covariance): (_, _, Matrix6<f64>) =
        (NormalEquations::default(), Vector6::zeros(), prior);
    for _ in 0..ROUNDS {
        equations = NormalEquations::default();
        for contact in contacts.iter().filter(|contact| contact.is_aligned) {
            let (slope, variance) = (contact.slope(), contact.variance());
            let (gap, of_pose) = (contact.gap + slope.dot(&correction), slope.dot(&(covariance * slope)));
            let belonging = if gap > 0.0 {
                let surprise = gap * gap / (variance + of_pose.min(most_sigma * most_sigma));
                (1.0 + (surprise / SHORT_SURPRISE).powi(2)).powi(-2)
            } else {
                (1.0 + gap * gap / (variance + of_pose) / THROUGH_SURPRISE).powi(-2)
            };
            if belonging > 1e-3 {
                let likeness = ROUGH_PULL + (1.0 - ROUGH_PULL) * (2.0 * contact.straightness).min(1.0);
                equations.add(slope, -contact.gap, INDEPENDENCE * belonging * likeness / variance);
            }
        }
        (correction, covariance) = equations.solve(&prior);
    }
    let strain = STRAIN_SHARE * (equations.strain(&correction) - USUAL_STRAIN).max(0.0);
    let mut fit = Fit { equations, cost: strain, gain: -strain, ..Fit::default() };
    let mut repeated = 0.0;
    for contact in contacts {
        let Fit { cost, gain, tested, .. } = weigh(contact, contact.gap + contact.slope().dot(&correction), hypothesis);
        let ScanRay { news, repeat, .. } = *contact.ray;
        fit.cost += news * cost;
        fit.gain += news * gain;
        fit.tested += tested * news.max(LEAST_TEST);
        repeated += repeat * gain;
    }
    fit.cost -= repeated.min(0.0);
    fit.gain += repeated.min(0.0);
    (fit, correction)
}

/// The evidence of a metre of boundary like one ray's, given its gap after the correction.
fn weigh(contact: &Contact, gap: f64, hypothesis: &Hypothesis) -> Fit {
    let Contact { ray, normal, straightness, .. } = *contact;
    let overshoot = if gap < 0.0 { OVERSHOOT * contact.arm.dot(&normal).abs() } else { 0.0 };
    let excess = (gap / (MISS_DISTANCE + OWN_SHARE * contact.sigma + overshoot)).powi(4);
    let miss = excess / (1.0 + excess);
    let blend = |Worth { rough, straight }| rough + (straight - rough) * straightness;
    let price = match contact.surface {
        Surface::BehindAWall => BEHIND_A_WALL,
        Surface::MovedRack => 0.0,
        _ if gap < 0.0 && !ray.hit => UNENDED,
        _ if gap < 0.0 => blend(THROUGH),
        _ if contact.is_near_rack => 0.0,
        _ if gap < FURNITURE_DEPTH + contact.sigma => blend(ALONG_A_WALL),
        _ => blend(IN_THE_OPEN),
    };
    // However uncertain its end is, a ray that goes far through a wall has surely gone through.
    let price = price * if gap < -FURNITURE_DEPTH { 1.0 + ray.sigma / FURNITURE_DEPTH } else { 1.0 };
    let matched = if ray.hit && contact.surface.is_in_place() { 1.0 - miss } else { 0.0 };
    let full_worth = blend(MATCHED);
    let worth = matched * full_worth;
    // More of a wall that runs the same way says less and less, since any corridor has such walls.
    let sameness = normal.dot(&(hypothesis.tested * normal)) / SAME_WAY_LENGTH;
    let firmness = if contact.is_aligned { matched * straightness.max(LEAST_STRAIGHTNESS) } else { 0.0 };
    let may_be_rack = contact.surface == Surface::MovedRack || (contact.is_near_rack && gap > 0.0);
    let forgone = (full_worth - worth) * if may_be_rack { 1.0 - MOVED_RACK_SHARE * straightness } else { 1.0 };
    let paid = miss * price + if contact.has_passed_rack { THROUGH_A_RACK } else { 0.0 };
    Fit {
        cost: paid + if ray.hit { forgone } else { 0.0 },
        gain: worth / (1.0 + sameness) - paid,
        tested: normal * normal.transpose() * firmness,
        ..Fit::default()
    }
}

fn contact<'a>(
    hypothesis: &Hypothesis,
    context: &Context,
    walls: &DistanceField,
    ray: &'a ScanRay,
) -> Option<Contact<'a>> {
    let (robot, arm) =
        (hypothesis.position(), hypothesis.on_plan(ray.far.coords + ray.by_pitch * hypothesis.pitch_error()));
    let (far, direction) = (robot + arm, (arm - hypothesis.on_plan(ray.near.coords)).try_normalize(1e-6)?);
    // A thin wall's direction can only be told from some way in front of it.
    let beside_wall = |spot: Point| {
        let before = spot - direction * 0.1;
        let normal = walls.away(before).unwrap_or(-direction);
        (walls.distance(before) + (far - before).dot(&normal), normal)
    };
    let (racks, mut crossing) = (context.static_map.racks.as_ref(), walls.first_wall(robot, far));
    let mut has_passed_rack = false;
    while let Some((racks, touch)) = racks.zip(crossing)
        && racks.covers(touch)
        && beside_wall(touch).0 < -INTO_A_RACK
    {
        has_passed_rack = true;
        crossing =
            points_along(touch, far, 0.1).find(|&spot| !racks.covers(spot)).and_then(|it| walls.first_wall(it, far));
    }
    let crossing = crossing.filter(|&touch| context.memory.openings.relied_on_near(touch).is_none());
    let ends_in_rack = has_passed_rack && (!ray.hit || racks.is_some_and(|racks| racks.covers(far)));
    let ((mut gap, mut normal), mut surface) = match crossing.map(beside_wall).filter(|&(gap, _)| gap < 0.0) {
        Some(through) if through.0 < -FURNITURE_DEPTH && ray.hit && walls.distance(far).abs() < MISS_DISTANCE => {
            (through, Surface::BehindAWall)
        }
        Some(through) => (through, Surface::Wall),
        None if ends_in_rack => ((0.0, -direction), Surface::MovedRack),
        None if ray.hit => (beside_wall(far), Surface::Wall),
        None => return None,
    };
    let along = hypothesis.on_plan(ray.stretch).try_normalize(1e-6);
    let is_askew = |normal: Vector| along.is_some_and(|along| along.dot(&normal).abs() > MOST_SKEW);
    // The end of a corridor that is nearer than expected is closer to the plan's side walls than to its end.
    if let Some(inwards) = along.filter(|_| gap > 0.0 && is_askew(normal)).map(|along| Vector::new(-along.y, along.x))
        && let Some(wall) = walls.first_wall(far, far + inwards * FARTHEST_MATCH)
        && let Some(outwards) = walls.away(wall - inwards * 0.1).filter(|&outwards| !is_askew(outwards))
    {
        (gap, normal) = (walls.distance(wall) + (far - wall).dot(&outwards), outwards);
    }
    if gap > MISS_DISTANCE
        && let Some(mark) =
            context.memory.furniture.relied_on_near(far).filter(|mark| mark.normal.dot(&direction) < 0.0)
        && mark.normal.dot(&(far - mark.at)).abs() < gap
    {
        (gap, normal) = (mark.normal.dot(&(far - mark.at)), mark.normal);
        surface = Surface::Furniture;
    }
    let (sigma, length) = (ray.sigma * normal.dot(&direction).abs().max(0.2), ray.stretch.norm() / WALL_LENGTH);
    let is_aligned = ray.hit && surface.is_in_place() && normal != -direction && !is_askew(normal);
    let straightness = length * length / (1.0 + length * length);
    Some(Contact {
        ray,
        gap,
        normal,
        arm,
        by_pitch: hypothesis.on_plan(ray.by_pitch),
        sigma,
        surface,
        is_aligned,
        straightness,
        is_near_rack: racks.is_some_and(|racks| racks.may_stand_at(far)),
        has_passed_rack,
    })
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
