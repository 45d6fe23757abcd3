//! Rings that the robot cannot read, or may take for one another. A ring's ratio is its inner diameter over its outer.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use crate::checking::Spans;
use crate::model::LandmarkKind;
use crate::report::Report;
use crate::{Diagnostic, Source, World};

/// Outside these, the hole or the ink blurs away within a few metres.
const READABLE: RangeInclusive<f64> = 0.3..=0.72;
/// Ratios nearer than this are confused at a distance.
const LEAST_GAP: f64 = 0.04;
/// Ratios this near are one ratio, with the diameters rounded.
const ROUNDING: f64 = 0.004;
/// Metres. Farther apart than this, odometry tells like rings apart.
const TWIN_DISTANCE: f64 = 3.0;
/// Warnings of each kind. One mistake is often made for every ring.
const MOST_WARNINGS: usize = 3;

#[derive(Clone, Copy)]
struct Ring {
    landmark: usize,
    ratio: f64,
}

/// Reports the rings that are unreadable, nearly alike, or alike and near one another.
pub fn warn(source: &Source, world: &World, spans: &Spans, report: &mut Report) {
    let rings = world.landmarks.iter().enumerate().filter_map(|(landmark, found)| match found.kind {
        LandmarkKind::Ring { diameter, inner, .. } => Some(Ring { landmark, ratio: inner / diameter }),
        _ => None,
    });
    let (least, most) = READABLE.into_inner();
    let (mut readable, unreadable): (Vec<_>, Vec<_>) =
        rings.partition(|ring| (least - ROUNDING..=most + ROUNDING).contains(&ring.ratio));
    readable.sort_by(|a, b| a.ratio.total_cmp(&b.ratio));
    let groups = group(&readable);

    let name = |ring: &Ring| &world.landmarks[ring.landmark].name;
    let mut add = |mut found: Vec<(usize, String)>, hint: &str| {
        found.sort();
        let untold = found.len().saturating_sub(MOST_WARNINGS);
        for (count, (landmark, mut message)) in (1..=MOST_WARNINGS).zip(found) {
            if count == MOST_WARNINGS && untold > 0 {
                message.push_str(&format!(" (and {untold} more like this)"));
            }
            report.add(Diagnostic::warning(source, spans.landmarks[landmark].clone(), message).hint(hint));
        }
    };
    let unreadable = unreadable.iter().map(|ring| {
        (ring.landmark, format!("`{}` has the ratio {:.2}, which cannot be read reliably", name(ring), ring.ratio))
    });
    add(unreadable.collect(), &format!("make `inner` from {least} to {most} of `diameter`"));

    let neighbours = groups.windows(2).map(|pair| (pair[0][0], pair[1][0]));
    let close = neighbours.filter(|(low, high)| high.ratio - low.ratio < LEAST_GAP - ROUNDING).map(|(low, high)| {
        let [first, second] = [low, high].map(|ring| format!("`{}` ({:.3})", name(&ring), ring.ratio));
        (low.landmark.max(high.landmark), format!("the ratios of {first} and {second} are too close to tell apart"))
    });
    add(close.collect(), &format!("a ring is known by `inner` over `diameter`; keep those {LEAST_GAP} or more apart"));

    let twins = groups.iter().flat_map(|group| twins(world, group)).map(|(ring, twin)| {
        (ring.landmark, format!("`{}` has the same ratio as `{}`, within {TWIN_DISTANCE} m", name(&ring), name(&twin)))
    });
    add(twins.collect(), "the robot may take one for the other; change `inner` for one of them");
}

/// Sorted rings, in runs that share a ratio.
fn group(mut rings: &[Ring]) -> Vec<&[Ring]> {
    let mut groups = Vec::new();
    while let Some(first) = rings.first() {
        let (group, rest) = rings.split_at(rings.partition_point(|ring| ring.ratio <= first.ratio + ROUNDING));
        groups.push(group);
        rings = rest;
    }
    groups
}

/// Each ring of a group that is near an earlier one. Only the others are filed, so no square holds more than a few.
fn twins(world: &World, group: &[Ring]) -> Vec<(Ring, Ring)> {
    let at = |ring: &Ring| world.landmarks[ring.landmark].at;
    let (mut squares, mut twins) = (HashMap::<_, Vec<Ring>>::new(), Vec::new());
    for ring in group {
        let [x, y] = [at(ring).x, at(ring).y].map(|metres| (metres / TWIN_DISTANCE).floor() as i64);
        let around = (x - 1..=x + 1).flat_map(|x| (y - 1..=y + 1).map(move |y| (x, y)));
        let mut nearby = around.filter_map(|square| squares.get(&square)).flatten();
        match nearby.find(|other| (at(other) - at(ring)).norm() < TWIN_DISTANCE) {
            Some(&twin) => twins.push((*ring, twin)),
            None => squares.entry((x, y)).or_default().push(*ring),
        }
    }
    twins
}
