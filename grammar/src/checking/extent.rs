//! Refuses a world too wide to be laid out as a grid, and points at the likeliest slip.

use nalgebra::Point2;

use super::Draft;
use crate::limits::{EXTENT_MARGIN, MAX_EXTENT_AREA};
use crate::{Diagnostic, Source};

/// Checks the box around everything in a world, its floor plan included.
pub fn check_extent(source: &Source, draft: &Draft) -> Result<(), Diagnostic> {
    let Some([least, most]) = draft.world.bounds() else { return Ok(()) };
    let size = most - least;
    if size.add_scalar(2.0 * EXTENT_MARGIN).product() <= MAX_EXTENT_AREA {
        return Ok(());
    }
    let mut places = draft.spans.positions.clone();
    if let (Some(plan), Some((_, span))) = (&draft.world.floor_plan, &draft.floor_plan) {
        places.extend(plan.corners().map(|corner| (corner, span.clone())));
    }
    let median = |axis: usize| {
        let mut values: Vec<f64> = places.iter().map(|(at, _)| at[axis]).collect();
        values.sort_by(f64::total_cmp);
        values.get(values.len().saturating_sub(1) / 2).copied().unwrap_or_default()
    };
    let middle = Point2::new(median(0), median(1));
    let furthest = places.iter().max_by(|a, b| (a.0 - middle).norm().total_cmp(&(b.0 - middle).norm()));
    let message = format!(
        "this makes the world {:.0} m by {:.0} m, which with a margin of {EXTENT_MARGIN} m is over the limit of \
         {MAX_EXTENT_AREA} square metres",
        size.x, size.y
    );
    Err(Diagnostic::error(source, furthest.map_or(0..0, |(_, span)| span.clone()), message)
        .hint("positions are in metres unless they have a unit; split a larger site into several worlds"))
}
