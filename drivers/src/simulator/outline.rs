//! A floor plan's outlines as straight walls, in the world's frame and metres.
//!
//! The cracks between free and solid cells are followed round into loops, and each loop's staircases are
//! straightened by the method of Douglas and Peucker (1973).

use std::collections::BTreeSet;

use docent_engine::primitives::geometry::{Point, nearest_on_segment};
use docent_grammar::FloorPlan;
use docent_grammar::floor_plan::Cell;

use super::walls::Segment;

/// In cells. Just under one, so that a staircase straightens but a wall one cell thick keeps both faces.
const STRAIGHTNESS: f64 = 0.95;
/// Straightening is quadratic at worst, so it takes at most this many corners at once.
const LONGEST_RUN: usize = 512;
/// East, north, west and south.
const STEPS: [(i64, i64); 4] = [(1, 0), (0, 1), (-1, 0), (0, -1)];

/// A corner of the grid, and the index of the step that leaves it with free floor on the left.
type Crack = (i64, i64, usize);

/// The boundaries of the free floor. Whatever is not free is solid.
pub fn trace(plan: &FloorPlan) -> Vec<Segment> {
    let mut cracks = cracks_of(plan);
    let mut walls = Vec::new();
    while let Some(first) = cracks.pop_first() {
        let corners = follow(first, &mut cracks);
        for start in (0..corners.len() - 1).step_by(LONGEST_RUN) {
            straighten(&corners[start..corners.len().min(start + LONGEST_RUN + 1)], &mut walls);
        }
    }
    walls.into_iter().map(|ends| ends.map(|end| plan.origin * (end * plan.resolution))).collect()
}

fn cracks_of(plan: &FloorPlan) -> BTreeSet<Crack> {
    let (width, height) = (plan.width as i64, plan.height as i64);
    let is_free = |x: i64, y: i64| {
        (0..width).contains(&x)
            && (0..height).contains(&y)
            && plan.cells.get((y * width + x) as usize) == Some(&Cell::Free)
    };
    let cells = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
    let sides = |(x, y)| {
        [
            (is_free(x, y - 1), (x, y, 0)),
            (is_free(x + 1, y), (x + 1, y, 1)),
            (is_free(x, y + 1), (x + 1, y + 1, 2)),
            (is_free(x - 1, y), (x, y + 1, 3)),
        ]
    };
    cells.filter(|&(x, y)| is_free(x, y)).flat_map(sides).filter(|side| !side.0).map(|side| side.1).collect()
}

/// Takes one loop out of `cracks`, and gives its corners with the first repeated at the end.
fn follow(first: Crack, cracks: &mut BTreeSet<Crack>) -> Vec<Point> {
    let (mut x, mut y, mut step) = first;
    let mut corners = vec![Point::new(x as f64, y as f64)];
    loop {
        x += STEPS[step].0;
        y += STEPS[step].1;
        // Left first, so that solid cells which touch only at a corner still make a wall.
        let mut turns = [1, 0, 3].into_iter().map(|turn| (step + turn) % 4);
        let next = turns.find(|&next| (x, y, next) == first || cracks.remove(&(x, y, next)));
        let next = next.filter(|&next| (x, y, next) != first);
        if next != Some(step) {
            corners.push(Point::new(x as f64, y as f64));
        }
        let Some(next) = next else { return corners };
        step = next;
    }
}

fn straighten(corners: &[Point], walls: &mut Vec<Segment>) {
    let &[first, ref between @ .., last] = corners else { return };
    let strays = between.iter().map(|&corner| (corner - nearest_on_segment(corner, first, last)).norm());
    match strays.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)) {
        Some((index, stray)) if stray > STRAIGHTNESS => {
            straighten(&corners[..index + 2], walls);
            straighten(&corners[index + 1..], walls);
        }
        _ => walls.push([first, last]),
    }
}

#[cfg(test)]
mod tests {
    use docent_engine::primitives::geometry::pose;
    use proptest::prelude::*;

    use super::*;
    use crate::simulator::tests::seeded;
    use crate::simulator::walls::distance_to;

    fn plan(side: usize, is_free: impl Fn(usize, usize) -> bool) -> FloorPlan {
        let cell = |index| if is_free(index % side, index / side) { Cell::Free } else { Cell::Unknown };
        let cells = (0..side * side).map(cell).collect();
        FloorPlan { origin: pose(3.0, -2.0, 0.4), resolution: 0.05, width: side, height: side, cells }
    }

    #[test]
    fn straight_walls_are_few_segments() {
        assert_eq!(trace(&plan(200, |_, _| true)).len(), 4);
        // The cells blunt a triangle's two sharp corners.
        assert!((3..=5).contains(&trace(&plan(200, |x, y| x + y < 150)).len()));
        assert_eq!(trace(&plan(200, |_, _| false)).len(), 0);
        let sixty_metres_of_rooms = plan(1200, |x, y| x % 100 > 1 && y % 100 > 1);
        assert_eq!(trace(&sixty_metres_of_rooms).len(), 12 * 12 * 4);
    }

    proptest! {
        #![proptest_config(seeded(64))]
        #[test]
        fn outlines_close_and_stay_within_a_cell_of_every_crack(free in prop::collection::vec(any::<bool>(), 144)) {
            let plan = plan(12, |x, y| free[y * 12 + x]);
            let walls = trace(&plan);
            for (x, y, _) in cracks_of(&plan) {
                let corner = plan.origin * (Point::new(x as f64, y as f64) * plan.resolution);
                prop_assert!(walls.iter().any(|&wall| distance_to(wall, corner) < plan.resolution));
            }
            for wall in &walls {
                prop_assert!(wall[0] != wall[1] && walls.iter().any(|next| next[0] == wall[1]));
            }
        }
    }
}
