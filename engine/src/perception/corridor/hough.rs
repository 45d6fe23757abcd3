//! The Hough transform that finds each wall's foot.
//!
//! The corridor's axis fixes the direction of a foot, which leaves one unknown: the angle from straight down of the
//! plane through the foot and the lens. The floor's boundary votes on that, and a straight edge then places it exactly.

use std::f64::consts::FRAC_PI_2;

use fearless_simd::{Level, dispatch};
use nalgebra::Vector3;

use super::{Foot, Segment, Side, Stance};

/// Over a right angle, so about a pixel each in a picture 320 wide.
const BINS: usize = 384;
const BIN: f64 = FRAC_PI_2 / BINS as f64;
/// The angle at the middle of each bin.
static MIDDLES: [f64; BINS] = {
    let (mut middles, mut bin) = ([0.0; BINS], 0);
    while bin < BINS {
        middles[bin] = (bin as f64 + 0.5) * BIN;
        bin += 1;
    }
    middles
};
/// A point of the boundary votes for lines that pass within this angle of it.
const TOLERANCE: f64 = 0.016;
/// Nearer the vanishing point than this sine, every line passes close to every point.
const NEAR_THE_POINT: f64 = 0.08;
/// The share of the boundary's columns that make a wall.
const LEAST_SHARE: f64 = 0.06;
/// The share of those between the side walls that make an end wall. Two things abreast make fewer.
const LEAST_END_SHARE: f64 = 0.35;
/// In camera heights. Nearer, a line is the side of something in the way; farther, it is lost in the horizon.
const OFFSETS: std::ops::Range<f64> = 0.08..25.0;
/// Each point of floor seen beyond a line takes away this much of a vote. It is small, since doorways show some.
const SEEN_THROUGH: f64 = 0.15;
/// A straight edge runs along a wall if it is within this angle of doing so.
const PARALLEL: f64 = 0.035;
/// A straight edge this near to the boundary's line is the same line.
const SNAP: f64 = 0.025;
/// The share of the way between the side walls that an end wall must be seen to close.
const CLOSED_SHARE: f64 = 0.5;

/// The feet of the left, right and end walls.
pub fn feet(boundary: &[Vector3<f64>], segments: &[Segment], stance: &Stance) -> [Option<Foot>; 3] {
    let [left, right] = [Side::Left, Side::Right].map(|side| foot(boundary, segments, stance, side));
    // Only what lies between the side walls can close the way.
    let reach = |wall: Option<Foot>| wall.map_or(1.5 * stance.height, |wall| wall.offset);
    let is_between = |ray: &Vector3<f64>| {
        let ray = stance.to_camera.tr_mul(ray);
        (-0.95 * reach(right)..0.95 * reach(left)).contains(&(ray.y * stance.height / -ray.z))
    };
    let between: Vec<_> = boundary.iter().copied().filter(is_between).collect();
    let closes = |end: &Foot| {
        let is_in_the_way = end.span[0] < 0.0 && end.span[1] > 0.0;
        is_in_the_way && end.span[1] - end.span[0] > CLOSED_SHARE * (reach(left) + reach(right))
    };
    let widened = |end: Foot| Foot {
        span: [right.map_or(end.span[0], |wall| -wall.offset), left.map_or(end.span[1], |wall| wall.offset)],
        ..end
    };
    [left, right, foot(&between, segments, stance, Side::Ahead).filter(closes).map(widened)]
}

/// How many points of the boundary lie on three walls, if the camera stands so.
pub fn straightness(boundary: &[Vector3<f64>], stance: &Stance) -> f64 {
    let best = |side| tally(&voters(boundary, stance, side)).into_iter().fold(0.0, f64::max);
    [Side::Left, Side::Right, Side::Ahead].into_iter().map(best).sum()
}

/// A point of the boundary.
struct Voter {
    angle: f64,
    /// How far from `angle` its vote reaches.
    reach: f64,
    /// Along the wall, towards it, and up.
    ray: Vector3<f64>,
}

fn foot(boundary: &[Vector3<f64>], segments: &[Segment], stance: &Stance, side: Side) -> Option<Foot> {
    let voters = voters(boundary, stance, side);
    let (bin, votes) = tally(&voters).into_iter().enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
    let least_share = if side == Side::Ahead { LEAST_END_SHARE } else { LEAST_SHARE };
    if votes < (least_share * boundary.len() as f64).max(4.0) {
        return None;
    }
    let rough = (bin as f64 + 0.5) * BIN;
    let angle = snapped(rough, segments, stance, side).unwrap_or(rough);
    let offset = stance.height * angle.tan();
    let agreeing = voters.iter().filter(|voter| (voter.angle - rough).abs() < voter.reach);
    let alongs = agreeing.map(|voter| voter.ray.x * offset / voter.ray.y);
    let span = alongs.map(|along| [along; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?;
    OFFSETS.contains(&angle.tan()).then_some(Foot { side, stance: *stance, offset, span })
}

fn voters(boundary: &[Vector3<f64>], stance: &Stance, side: Side) -> Vec<Voter> {
    let to_wall = stance.to_wall(side);
    let voter = |ray: Vector3<f64>| {
        let lever = ray.yz().norm();
        let counts = ray.y > 0.0 && ray.z < 0.0 && lever > NEAR_THE_POINT;
        counts.then(|| Voter { angle: acute_angle(ray.y, -ray.z), reach: TOLERANCE / lever, ray })
    };
    let mut voters = Vec::with_capacity(boundary.len());
    voters.extend(boundary.iter().filter_map(|ray| voter(to_wall * ray)));
    voters
}

/// `atan2` of two positive numbers, to a four-hundredth of a bin, by Hastings's polynomial, which is several times faster.
fn acute_angle(opposite: f64, adjacent: f64) -> f64 {
    let is_steep = opposite > adjacent;
    let x = if is_steep { adjacent / opposite } else { opposite / adjacent };
    let square = x * x;
    let angle =
        x * (0.999_866 + square * (-0.330_299_5 + square * (0.180_141 + square * (-0.085_133 + square * 0.020_835_1))));
    if is_steep { FRAC_PI_2 - angle } else { angle }
}

fn tally(voters: &[Voter]) -> [f64; BINS] {
    dispatch!(Level::new(), _ => count_votes(voters))
}

#[inline(always)]
fn count_votes(voters: &[Voter]) -> [f64; BINS] {
    let (mut votes, mut seen_through) = ([0.0; BINS], [0.0; BINS]);
    for Voter { angle, reach, .. } in voters {
        let bin_of = |angle: f64| ((angle / BIN) as i32).clamp(0, BINS as i32 - 1) as usize;
        let (first, last, sharpness) = (bin_of(angle - reach), bin_of(angle + reach), reach.recip());
        for (votes, middle) in votes[first..=last].iter_mut().zip(&MIDDLES[first..=last]) {
            let vote = 1.0 - ((middle - angle) * sharpness).powi(2);
            *votes += if vote > 0.0 { vote } else { 0.0 };
        }
        seen_through[first] += SEEN_THROUGH;
    }
    let mut beyond = 0.0;
    for (votes, seen_through) in votes.iter_mut().zip(seen_through).rev() {
        *votes -= beyond;
        beyond += seen_through;
    }
    votes
}

/// The mean angle of the straight edges that lie on a line, if any do.
fn snapped(rough: f64, segments: &[Segment], stance: &Stance, side: Side) -> Option<f64> {
    let to_wall = stance.to_wall(side);
    let (mut sum, mut total) = (0.0, 0.0);
    for segment in segments {
        let middle = to_wall * segment.middle;
        if (to_wall * segment.normal).x.abs() < PARALLEL * middle.yz().norm() {
            let angle = middle.y.atan2(-middle.z);
            let weight = segment.length * (1.0 - ((angle - rough) / SNAP).powi(2)).max(0.0);
            sum += weight * angle;
            total += weight;
        }
    }
    (total > 0.0).then(|| sum / total)
}
