//! Edits that change the building itself: its scale, and which of its walls stand.
//!
//! A floor plan that the owner brought is never changed. The world is given an edited copy beside it.

use std::path::{Path, PathBuf};

use docent_engine::primitives::geometry::Point;
use docent_grammar::floor_plan::Cell;
use docent_grammar::{FloorPlan, Source, World, edit};

use super::http::{Refusal, refuse};
use crate::project::plan_files;

/// A scale is changed by no more than this many times, either way.
const MOST_FACTOR: f64 = 100.0;
/// A piece of wall that is shorter than this many metres is dropped.
const SHORTEST_PIECE: f64 = 0.02;

/// The text of a world, and the files that must be written before it.
pub struct Edited {
    pub text: String,
    pub plan_files: Vec<(PathBuf, Vec<u8>)>,
}

/// Scales everything about the origin, so that two spots come to be so many metres apart.
pub fn rescale(
    path: &Path,
    source: &Source,
    world: &World,
    [from, to]: [Point; 2],
    metres: f64,
) -> Result<Edited, Refusal> {
    let factor = metres / (to - from).norm();
    if !(MOST_FACTOR.recip()..=MOST_FACTOR).contains(&factor) {
        return refuse(400, format!("expected a length in metres within {MOST_FACTOR} times of the one on the map"));
    }
    let plan = world.floor_plan.as_deref().map(|plan| {
        let mut plan = FloorPlan { resolution: plan.resolution * factor, ..plan.clone() };
        plan.origin.translation.vector *= factor;
        plan
    });
    Ok(with_plan(path, edit::scaled(source, factor), plan))
}

/// Makes floor of all within a box.
pub fn erase(path: &Path, source: &Source, world: &World, [a, b]: [Point; 2]) -> Result<Edited, Refusal> {
    let (low, high) = (a.inf(&b), a.sup(&b));
    let plan = world.floor_plan.as_deref().map(|plan| {
        let is_within = |index: usize| {
            let at = plan.origin
                * (Point::new((index % plan.width) as f64 + 0.5, (index / plan.width) as f64 + 0.5) * plan.resolution);
            at >= low && at <= high
        };
        let cells =
            plan.cells.iter().enumerate().map(|(index, &cell)| if is_within(index) { Cell::Free } else { cell });
        FloorPlan { cells: cells.collect(), ..plan.clone() }
    });
    let plan = plan.filter(|plan| world.floor_plan.as_deref() != Some(plan));
    let text = edit::with_walls(source, |index| {
        let run = world.walls.get(index)?;
        Some(outside_of(run, low, high)).filter(|left| left[..] != [run.clone()])
    });
    if plan.is_none() && *text == *source.text {
        return refuse(404, "there is no wall there");
    }
    Ok(with_plan(path, text, plan))
}

/// What is left of a run of wall outside a box (Liang and Barsky's clipping).
fn outside_of(run: &[Point], low: Point, high: Point) -> Vec<Vec<Point>> {
    let mut left = vec![vec![run[0]]];
    for pair in run.windows(2) {
        let span = pair[1] - pair[0];
        let (enters, leaves) = (0..2).fold((0.0f64, 1.0f64), |(enters, leaves), axis| {
            let [first, second] = [low, high].map(|corner| (corner[axis] - pair[0][axis]) / span[axis]);
            (enters.max(first.min(second)), leaves.min(first.max(second)))
        });
        if enters < leaves {
            left.last_mut().into_iter().for_each(|piece| piece.push(pair[0] + span * enters));
            left.push(vec![pair[0] + span * leaves]);
        }
        left.last_mut().into_iter().for_each(|piece| piece.push(pair[1]));
    }
    left.iter_mut().for_each(|piece| piece.dedup_by(|a, b| (*a - *b).norm() < SHORTEST_PIECE));
    left.retain(|piece| piece.len() > 1);
    left
}

/// A copy that the world already names is replaced, and otherwise one is made under a name that is free.
fn with_plan(path: &Path, text: String, plan: Option<FloorPlan>) -> Edited {
    let Some(plan) = plan else { return Edited { text, plan_files: Vec::new() } };
    let source = Source::new("", &text);
    let mut copies =
        (1..).map(|number| path.with_file_name(format!("{}-edit{number}.world", plan_files::stem_of(path))));
    let is_ours = |copy: &PathBuf| {
        let paths = plan_files::paths_beside(copy);
        let is_named = paths[1].file_name().is_some_and(|name| edit::floor_plan_name(&source) == name.to_str());
        is_named || paths.iter().all(|path| path.symlink_metadata().is_err())
    };
    let (statement, files) = plan_files::beside(&copies.find(is_ours).unwrap_or_default(), &plan);
    Edited { text: edit::with_floor_plan(&source, &statement), plan_files: files.into() }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 128, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn erasing_keeps_the_wall_outside_the_box_and_none_inside(corners in prop::collection::vec((-4..5i8, -4..5i8), 2..6)) {
            let run: Vec<Point> = corners.iter().map(|&(x, y)| Point::new(x.into(), y.into())).collect();
            let (low, high) = (Point::new(-1.5, -0.5), Point::new(2.5, 1.5));
            let left = outside_of(&run, low, high);
            for pair in run.windows(2).filter(|pair| pair[0] != pair[1]) {
                for spot in (0..7).map(|step| pair[0].lerp(&pair[1], (f64::from(step) + 0.37) / 7.0)) {
                    let mut pieces = left.iter().flat_map(|piece| piece.windows(2));
                    let is_kept = pieces.any(|it| docent_grammar::segments::distance_to(spot, [it[0], it[1]]) < 1e-6);
                    prop_assert_eq!(is_kept, !(spot > low && spot < high));
                }
            }
        }
    }
}
