//! Each kind of natural landmark as sample points. A landmark's frame has x the way that it faces. Metres.

use std::f64::consts::FRAC_1_SQRT_2;

use docent_grammar::World;
use docent_grammar::model::{Criterion, LandmarkKind, Sample};

use crate::primitives::geometry::Point;

/// How near to a sample a wall must be: a cell, and the error of a near range.
const ON_WALL: f64 = 0.09;
/// Openings whose widths differ by less than this look alike.
const LIKE_WIDTH: f64 = 0.2;

/// The samples of a kind of landmark; `None` for one that is not found on the local map.
pub(super) fn samples(world: &World, kind: &LandmarkKind) -> Option<Vec<Sample>> {
    let (solids, clears): (Vec<_>, Vec<_>) = match *kind {
        LandmarkKind::Doorway { width } | LandmarkKind::Junction { width } => {
            let (jamb, middle) = (width / 2.0, (0.2 * width).min(0.4));
            let solids = vec![(0.0, jamb + 0.04), (0.0, jamb + 0.2), (0.0, jamb + 0.4)];
            (
                solids,
                vec![
                    (0.0, 0.0, middle),
                    (0.0, jamb - 0.17, 0.08),
                    (-0.2, 0.0, 0.1),
                    (0.45, 0.0, 0.25),
                    (0.25, jamb + 0.2, 0.12),
                ],
            )
        }
        LandmarkKind::Wall => {
            (vec![(0.0, 0.0), (0.0, 0.35), (0.0, 0.7)], vec![(0.25, 0.0, 0.14), (0.25, 0.6, 0.14), (0.55, 0.0, 0.3)])
        }
        LandmarkKind::Corner => {
            let along = |reach: f64| (reach * FRAC_1_SQRT_2, reach * FRAC_1_SQRT_2);
            (vec![along(0.12), along(0.4), along(0.75)], vec![(0.35, 0.0, 0.14), (0.7, 0.35, 0.14), (0.8, 0.0, 0.35)])
        }
        LandmarkKind::DeadEnd { width } => {
            let side = width / 2.0;
            let solids = vec![(0.0, 0.0), (0.0, 0.4 * side), (0.0, 0.8 * side), (0.25, side), (0.6, side), (1.0, side)];
            (solids, vec![(0.25, 0.0, 0.14), (0.6, side - 0.25, 0.14), (1.0, 0.0, (0.5 * side).min(0.35))])
        }
        LandmarkKind::Custom { template } => return Some(world.templates[template].samples.clone()),
        _ => return None,
    };
    // The built-in shapes are symmetric, and only their left halves are listed above.
    let solids = solids.into_iter().map(|(x, y)| (x, y, Criterion::Solid { within: ON_WALL }));
    let clears = clears.into_iter().map(|(x, y, beyond)| (x, y, Criterion::Clear { beyond }));
    let mirrored = |(x, y, criterion): (f64, f64, _)| {
        [y, -y].into_iter().take(if y == 0.0 { 1 } else { 2 }).map(move |y| Sample { at: Point::new(x, y), criterion })
    };
    Some(solids.chain(clears).flat_map(mirrored).collect())
}

/// Whether the local map cannot tell two kinds of landmark apart.
pub(crate) fn look_alike(a: &LandmarkKind, b: &LandmarkKind) -> bool {
    use LandmarkKind::{DeadEnd, Doorway, Junction};
    match (a, b) {
        (Doorway { width: a } | Junction { width: a }, Doorway { width: b } | Junction { width: b })
        | (DeadEnd { width: a }, DeadEnd { width: b }) => (a - b).abs() < LIKE_WIDTH,
        _ => a == b,
    }
}
