//! Finds the poses from which remembered views fit a picture. Metres and radians.

use crate::primitives::geometry::{Pose, least_by, pose};
use crate::static_map::level_view::{Feature, LevelView};

/// Views that a search tries in one tick, and the best of them that it then looks at closely.
pub(super) const SEARCHED: usize = 48;
const SHORTLIST: usize = 16;
/// A score that is within this much of the best is as good.
const AS_GOOD: f64 = 0.08;

/// The score and the pose of the best few fits among some views, each of which is a pose and its features.
pub(super) fn best_fits<'a>(
    views: impl Iterator<Item = (Pose, &'a [Feature])>,
    level_view: &LevelView,
) -> Vec<(f64, Pose)> {
    let views = views.filter(|(_, features)| !features.is_empty());
    let mut rough: Vec<_> = views.filter_map(|view| Some((roughly(view.1, level_view)?, view))).collect();
    rough.sort_by(|a, b| b.0.0.total_cmp(&a.0.0));
    let close = rough.into_iter().take(SHORTLIST).map(|((_, offset), (pose, features))| {
        let (score, offset) = closely(features, level_view, offset);
        (score, pose * offset)
    });
    close.collect()
}

/// The best score of some fits, and the poses of all that are about as good, best first.
pub(super) fn leaders(mut fits: Vec<(f64, Pose)>) -> (f64, Vec<Pose>) {
    fits.sort_by(|a, b| b.0.total_cmp(&a.0));
    let best = fits.first().map_or(0.0, |fit| fit.0);
    (best, fits.into_iter().take_while(|fit| fit.0 > best - AS_GOOD).map(|fit| fit.1).collect())
}

/// The best of a lattice of poses beside a view, in its frame, by a third of its features.
fn roughly(features: &[Feature], level_view: &LevelView) -> Option<(f64, Pose)> {
    let lattice = (-4..=4)
        .flat_map(|aside| (-10..=10).map(move |turn| pose(0.0, 0.13 * f64::from(aside), 0.045 * f64::from(turn))));
    least_by(
        lattice.map(|offset| (level_view.fit(features.iter().step_by(3), &offset.inverse()).score, offset)),
        |found| -found.0,
    )
}

/// Climbs from there to the best pose near by.
fn closely(features: &[Feature], level_view: &LevelView, mut offset: Pose) -> (f64, Pose) {
    let score = |offset: &Pose| level_view.fit(features, &offset.inverse()).score;
    for size in [1.0, 1.0, 1.0, 0.5, 0.5, 0.25] {
        // A step aside and a turn back look much alike, so they are tried together.
        let steps = [(0.0, 0.0, 0.0), (0.15, 0.0, 0.0), (0.0, 0.07, 0.0), (0.0, 0.0, 0.025), (0.0, 0.07, -0.03)];
        let tried = steps
            .into_iter()
            .flat_map(|(x, y, turn)| [size, -size].map(|size| offset * pose(size * x, size * y, size * turn)));
        offset = least_by(tried.skip(1), |offset| -score(offset)).unwrap_or(offset);
    }
    (score(&offset), offset)
}
