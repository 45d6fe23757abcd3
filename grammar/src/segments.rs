//! Line segments on the floor, and an index that finds the few near a line among many. Metres.

use std::ops::Range;

use nalgebra::{Point2, Vector2};

/// Two ends; or the least and the greatest corner of a box.
pub type Segment = [Point2<f64>; 2];

/// A leaf with fewer would cost more to find than to search.
const LEAF_SIZE: usize = 4;

/// A bounding volume hierarchy, split at the median of the longer side.
pub struct BoxTree {
    /// The boxes with their original indices, ordered so that every node's are together.
    items: Vec<(Segment, usize)>,
    /// The box around each node's items. The children of node `n` are `2n + 1` and `2n + 2`.
    nodes: Vec<Segment>,
}

impl BoxTree {
    /// Indexes the box around each segment.
    pub fn new(segments: impl IntoIterator<Item = Segment>) -> Self {
        let items: Vec<_> = segments.into_iter().map(|[a, b]| [a.inf(&b), a.sup(&b)]).zip(0..).collect();
        let mut tree = Self { nodes: vec![[Point2::origin(); 2]; 2 * items.len().next_power_of_two()], items };
        tree.build(0, 0..tree.items.len());
        tree
    }

    /// Some index that `accept` takes, among those whose boxes come within `reach` of `line`.
    pub fn find(&self, line: Segment, reach: f64, mut accept: impl FnMut(usize) -> bool) -> Option<usize> {
        let margin = Vector2::repeat(reach + 1e-9);
        let is_near = |[least, most]: Segment| clip(line, [least - margin, most + margin]).is_some();
        let mut pending = vec![(0, 0..self.items.len())];
        while let Some((node, range)) = pending.pop() {
            if range.len() <= LEAF_SIZE {
                if let Some(&(_, index)) = self.items[range].iter().find(|item| is_near(item.0) && accept(item.1)) {
                    return Some(index);
                }
            } else if is_near(self.nodes[node]) {
                let middle = range.start + range.len() / 2;
                pending.extend([(2 * node + 2, middle..range.end), (2 * node + 1, range.start..middle)]);
            }
        }
        None
    }

    fn build(&mut self, node: usize, range: Range<usize>) {
        if range.len() <= LEAF_SIZE {
            return;
        }
        let items = &mut self.items[range.clone()];
        self.nodes[node] = box_around(items.iter().flat_map(|item| item.0)).unwrap_or_default();
        let centre = |&([least, most], _): &(Segment, usize)| nalgebra::center(&least, &most);
        let [least, most] = box_around(items.iter().map(centre)).unwrap_or_default();
        let axis = (most - least).imax();
        items.select_nth_unstable_by(range.len() / 2, |a, b| centre(a)[axis].total_cmp(&centre(b)[axis]));
        let middle = range.start + range.len() / 2;
        self.build(2 * node + 1, range.start..middle);
        self.build(2 * node + 2, middle..range.end);
    }
}

/// The least and the greatest corner of the box around some places.
pub fn box_around(places: impl IntoIterator<Item = Point2<f64>>) -> Option<Segment> {
    places.into_iter().map(|at| [at, at]).reduce(|[least, most], [at, _]| [least.inf(&at), most.sup(&at)])
}

/// The edges of a closed outline.
pub fn edges(outline: &[Point2<f64>]) -> impl Iterator<Item = Segment> {
    outline.iter().zip(outline.iter().cycle().skip(1)).map(|(&a, &b)| [a, b])
}

/// The part of a segment that is inside a box.
pub fn clip([a, b]: Segment, [least, most]: Segment) -> Option<Segment> {
    let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
    for axis in 0..2 {
        let step = b[axis] - a[axis];
        if step != 0.0 {
            let (first, second) = ((least[axis] - a[axis]) / step, (most[axis] - a[axis]) / step);
            enter = enter.max(first.min(second));
            leave = leave.min(first.max(second));
        } else if !(least[axis]..=most[axis]).contains(&a[axis]) {
            return None;
        }
    }
    (enter <= leave).then(|| [a.lerp(&b, enter), a.lerp(&b, leave)])
}

/// Where two segments meet, ends included. Parallel ones never do.
pub fn crossing([a, b]: Segment, [c, d]: Segment) -> Option<Point2<f64>> {
    let sine = (b - a).perp(&(d - c));
    let (along_first, along_second) = ((c - a).perp(&(d - c)) / sine, (c - a).perp(&(b - a)) / sine);
    let within = -1e-9..=1.0 + 1e-9;
    (within.contains(&along_first) && within.contains(&along_second)).then(|| a.lerp(&b, along_first))
}

/// How far a place is from the nearest part of a segment.
pub fn distance_to(at: Point2<f64>, [a, b]: Segment) -> f64 {
    let along = (at - a).dot(&(b - a)) / (b - a).norm_squared().max(f64::MIN_POSITIVE);
    (at - a.lerp(&b, along.clamp(0.0, 1.0))).norm()
}

/// Places from one end of a segment to the other, no more than `step` apart.
pub fn samples([a, b]: Segment, step: f64) -> impl Iterator<Item = Point2<f64>> {
    let steps = ((b - a).norm() / step).ceil().max(1.0);
    (0..=steps as usize).map(move |taken| a.lerp(&b, taken as f64 / steps))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn segment() -> impl Strategy<Value = Segment> {
        [-9..9, -9..9, -3..3, -3..3]
            .prop_map(|[x, y, dx, dy]| [Point2::new(x, y).cast(), Point2::new(x + dx, y + dy).cast()])
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn the_tree_misses_no_crossing(walls in prop::collection::vec(segment(), 0..80), line in segment()) {
            let mut offered = Vec::new();
            BoxTree::new(walls.clone()).find(line, 0.0, |index| {
                offered.push(index);
                false
            });
            for (index, &wall) in walls.iter().enumerate() {
                if let Some(at) = crossing(line, wall) {
                    prop_assert!(offered.contains(&index));
                    prop_assert!(distance_to(at, wall) < 1e-6 && distance_to(at, line) < 1e-6);
                }
            }
        }
    }
}
