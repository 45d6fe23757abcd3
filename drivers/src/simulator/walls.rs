//! Straight walls, filed by place so that a question about one spot costs the same in any size of building.
//! The world's frame, in metres.

use std::collections::BTreeMap;

use docent_engine::primitives::geometry::{Point, Vector, nearest_on_segment};

/// A wall's two ends.
pub type Segment = [Point; 2];

/// The side of a square under which walls are filed.
const TILE: f64 = 1.0;

/// Walls that can be asked for by place.
#[derive(Clone, Debug, Default)]
pub struct Walls {
    segments: Vec<Segment>,
    tiles: BTreeMap<(i64, i64), Vec<usize>>,
}

impl Walls {
    /// Files these walls.
    pub fn new(segments: impl IntoIterator<Item = Segment>) -> Self {
        let mut walls = Self::default();
        segments.into_iter().for_each(|segment| walls.add(segment));
        walls
    }

    /// Files one more.
    pub fn add(&mut self, segment: Segment) {
        let index = self.segments.len();
        self.segments.push(segment);
        for tile in pieces(segment, TILE).flat_map(|[a, b]| tiles_between(a.inf(&b), a.sup(&b))) {
            let filed = self.tiles.entry(tile).or_default();
            if filed.last() != Some(&index) {
                filed.push(index);
            }
        }
    }

    /// Every wall.
    pub fn segments(&self) -> &[Segment] {
        &self.segments
    }

    /// Every wall within `reach` of a spot, perhaps more than once, and some that are a little further.
    pub fn near(&self, at: Point, reach: f64) -> impl Iterator<Item = Segment> + '_ {
        let tiles = tiles_between(at - Vector::repeat(reach), at + Vector::repeat(reach));
        tiles.filter_map(|tile| self.tiles.get(&tile)).flatten().map(|&index| self.segments[index])
    }

    /// The distance to the nearest wall, or `reach` if that is less.
    pub fn clearance(&self, at: Point, reach: f64) -> f64 {
        self.near(at, reach).map(|wall| distance_to(wall, at)).fold(reach, f64::min)
    }

    /// How far it is from `from` along a unit `direction` to the first wall, if within `reach`.
    pub fn cast(&self, from: Point, direction: Vector, reach: f64) -> Option<f64> {
        let hit = |[a, b]: Segment| {
            let slant = direction.perp(&(b - a));
            let (range, share) = ((a - from).perp(&(b - a)) / slant, (a - from).perp(&direction) / slant);
            ((0.0..=reach).contains(&range) && (-1e-9..=1.0 + 1e-9).contains(&share)).then_some(range)
        };
        self.near(from, reach).filter_map(hit).min_by(f64::total_cmp)
    }
}

/// From a spot to the nearest part of a segment.
pub fn distance_to([a, b]: Segment, at: Point) -> f64 {
    (at - nearest_on_segment(at, a, b)).norm()
}

/// A segment in equal pieces, none longer than `longest`.
pub fn pieces([a, b]: Segment, longest: f64) -> impl Iterator<Item = Segment> {
    let count = ((b - a).norm() / longest).ceil().max(1.0);
    (0..count as usize).map(move |piece| [piece, piece + 1].map(|end| a + (b - a) * (end as f64 / count)))
}

/// The sides of a closed outline.
pub fn sides(corners: [Point; 4]) -> [Segment; 4] {
    [0, 1, 2, 3].map(|corner| [corners[corner], corners[(corner + 1) % 4]])
}

fn tiles_between(low: Point, high: Point) -> impl Iterator<Item = (i64, i64)> {
    let tile = |coordinate: f64| (coordinate / TILE).floor() as i64;
    (tile(low.x)..=tile(high.x)).flat_map(move |x| (tile(low.y)..=tile(high.y)).map(move |y| (x, y)))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::simulator::tests::seeded;

    fn point() -> impl Strategy<Value = Point> {
        (-6.0..6.0, -6.0..6.0).prop_map(|(x, y)| Point::new(x, y))
    }

    proptest! {
        #![proptest_config(seeded(256))]
        #[test]
        fn filing_misses_no_wall(all in prop::collection::vec([point(), point()], 0..8), at in point(), reach in 0.0..3.0) {
            let nearest = all.iter().map(|&wall| distance_to(wall, at)).fold(reach, f64::min);
            prop_assert_eq!(Walls::new(all).clearance(at, reach), nearest);
        }
    }
}
