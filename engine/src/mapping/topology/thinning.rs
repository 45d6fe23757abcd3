//! Wears a floor away from its walls inwards until only middle lines are left, never cutting or joining anything.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::primitives::Grid;

/// The eight neighbours of a cell that is not on the grid's edge, round from the east.
pub(super) fn neighbours(index: usize, width: usize) -> [usize; 8] {
    let (up, down) = (index + width, index - width);
    [index + 1, up + 1, up, up - 1, index - 1, down - 1, down, down + 1]
}

/// The cells of the middle lines. None is on the grid's edge.
pub(super) fn skeleton(room: &Grid<f32>, least_room: f64) -> Grid<bool> {
    let (width, mut kept) = (room.width, room.map(|room| f64::from(room) > least_room));
    for (index, cell) in kept.values.iter_mut().enumerate() {
        *cell &= (1..width.saturating_sub(1)).contains(&(index % width))
            && (1..room.height.saturating_sub(1)).contains(&(index / width));
    }
    // The bits of positive floats sort as the floats do.
    let entry = |index: usize| Reverse((room.values[index].to_bits(), index));
    let is_border =
        |&index: &usize| kept.values[index] && neighbours(index, width).iter().any(|&next| !kept.values[next]);
    let mut waiting: BinaryHeap<_> = (0..kept.values.len()).filter(is_border).map(entry).collect();
    let mut is_waiting = vec![false; kept.values.len()];
    while let Some(Reverse((_, index))) = waiting.pop() {
        is_waiting[index] = false;
        let around = neighbours(index, width);
        let set = around.map(|next| kept.values[next]);
        // Yokoi's number is 1 where taking a cell away changes no connection.
        let crossings =
            [0, 2, 4, 6].iter().filter(|&&side| !set[side] && (set[side + 1] || set[(side + 2) % 8])).count();
        if kept.values[index] && crossings == 1 && set.iter().filter(|&&set| set).count() > 1 {
            kept.values[index] = false;
            waiting.extend(
                around
                    .into_iter()
                    .filter(|&next| kept.values[next] && !std::mem::replace(&mut is_waiting[next], true))
                    .map(entry),
            );
        }
    }
    kept
}
