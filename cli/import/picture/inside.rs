//! Tells a building's floor from the paper round it. Metres.

use super::mask::{Mask, Morphology};

/// The outside does not get in through a gap narrower than the least of these that keeps it out of most of the building.
const GAPS: [f64; 3] = [2.2, 4.0, 7.0];
const MOST: f64 = 0.7;

/// The floor within an outline, less its walls.
pub fn floor(walls: &Mask, outline: &Mask) -> Mask {
    let floors = GAPS.map(|gap| within(outline, gap).without(walls));
    let largest = floors.iter().map(Mask::count).max().unwrap_or(0) as f64;
    floors.into_iter().find(|floor| floor.count() as f64 >= MOST * largest).unwrap_or_else(|| walls.map(|_| false))
}

/// All that a ball of a diameter cannot touch as it rolls in from beyond the page.
fn within(outline: &Mask, gap: f64) -> Mask {
    // Such large distances need no fine cells.
    let (cell, margin) = (4.0 * outline.cell, gap / 2.0 + 8.0 * outline.cell);
    let (width, height) = outline.size_in(cell);
    let extra = (2.0 * margin / cell).ceil() as usize;
    let mut coarse = Mask::filled(outline.origin.map(|it| it - margin), cell, (width + extra, height + extra), false);
    for index in outline.set() {
        if let Some(index) = coarse.index(outline.centre(index)) {
            coarse.values[index] = true;
        }
    }
    let centres = coarse.dilated(gap / 2.0).map(|set| !set).only(|part| part.cells[0] == 0);
    let outside = centres.dilated(gap / 2.0 - cell / 2.0);
    let outside = Mask::sampled(outline.origin, outline.cell, (outline.width, outline.height), |at| {
        outside.get(at) == Some(true)
    });
    // The ball leaves slivers along the outer walls and in their corners. They have no room in them, and open outwards.
    let (left, edge) = (outline.or(&outside).map(|set| !set), outside.dilated(1.5 * outline.cell));
    let roomy = left.eroded(gap / 5.0);
    outside
        .or(&left.only(|part| part.touches(&edge) && !part.touches(&roomy)))
        .map(|set| !set)
        .without(&edge.and(outline))
}
