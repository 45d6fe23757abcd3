//! Follows middle lines from one meeting place to the next, and clears away what is only the shape of a wall.

use std::collections::{BTreeMap, BTreeSet};

use super::thinning::neighbours;
use crate::primitives::Grid;
use crate::primitives::geometry::Point;

/// A line that ends is a passage if it reaches this many metres beyond the room at its root. Anything shorter only runs
/// into a corner or a door's recess.
const LEAST_REACH: f64 = 0.8;
/// It must reach farther by this share of that room.
const LEAST_REACH_BY_ROOM: f64 = 0.45;
/// A loop shorter than this goes round a pillar or a speck.
const LEAST_LOOP: f64 = 6.0;
/// Junctions nearer together than this share of their room are one.
const SAME_JUNCTION: f64 = 0.9;

/// A middle line between two meeting places or ends, which are known by their cells.
pub(super) struct Passage {
    pub ends: [usize; 2],
    /// At least two points.
    pub line: Vec<Point>,
}

pub(super) struct Passages {
    pub all: Vec<Passage>,
    /// The passages at each end. A loop is there twice.
    at_ends: BTreeMap<usize, Vec<usize>>,
}

impl Passage {
    fn length(&self) -> f64 {
        self.line.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum()
    }

    fn starting_at(mut self, end: usize) -> Self {
        if self.ends[0] != end {
            self.ends.reverse();
            self.line.reverse();
        }
        self
    }
}

/// The passages of the largest connected part, and the number of other parts.
pub(super) fn trace(skeleton: &Grid<bool>, room_at: &impl Fn(Point) -> f64) -> (Passages, usize) {
    let steps = (0..skeleton.values.len()).filter(|&cell| skeleton.values[cell]).flat_map(|cell| {
        let around = neighbours(cell, skeleton.width);
        // A diagonal step beside a straight one would make a loop of three cells.
        let is_step = move |&side: &usize| {
            skeleton.values[around[side]]
                && (side % 2 == 0 || !(skeleton.values[around[side - 1]] || skeleton.values[around[side + 1]]))
        };
        (0..4).filter(is_step).map(move |side| Passage {
            ends: [cell, around[side]],
            line: vec![skeleton.centre(cell), skeleton.centre(around[side])],
        })
    });
    let mut passages = Passages::joined(steps.collect());
    loop {
        let count = passages.all.len();
        passages = passages.without_spurs(room_at).without_small_loops().with_junctions_merged(room_at);
        if passages.all.len() == count {
            return passages.largest_part();
        }
    }
}

impl Passages {
    fn new(all: Vec<Passage>) -> Self {
        let mut at_ends = BTreeMap::<usize, Vec<usize>>::new();
        for (index, passage) in all.iter().enumerate() {
            passage.ends.iter().for_each(|&end| at_ends.entry(end).or_default().push(index));
        }
        Self { all, at_ends }
    }

    pub fn degree(&self, end: usize) -> usize {
        self.at_ends.get(&end).map_or(0, Vec::len)
    }

    /// Makes one passage of those that meet only each other.
    fn joined(all: Vec<Passage>) -> Self {
        let Self { all, at_ends } = Self::new(all);
        let (mut left, mut joined): (Vec<_>, _) = (all.into_iter().map(Some).collect(), Vec::new());
        // A loop with no junction has no place to start from, and comes last.
        let is_through = |(_, met): &(&usize, &Vec<usize>)| met.len() == 2;
        for (&start, met) in at_ends.iter().filter(|end| !is_through(end)).chain(at_ends.iter().filter(is_through)) {
            for &index in met {
                let Some(mut passage) = left[index].take().map(|passage| passage.starting_at(start)) else { continue };
                while let Some(next) = at_ends
                    .get(&passage.ends[1])
                    .filter(|met| met.len() == 2)
                    .and_then(|met| met.iter().find_map(|&next| left[next].take()))
                {
                    let next = next.starting_at(passage.ends[1]);
                    passage.line.extend(&next.line[1..]);
                    passage.ends[1] = next.ends[1];
                }
                joined.push(passage);
            }
        }
        Self::new(joined)
    }

    fn keeping(self, mut is_kept: impl FnMut(&Self, &Passage) -> bool) -> Self {
        let kept: Vec<bool> = self.all.iter().map(|passage| is_kept(&self, passage)).collect();
        Self::joined(
            self.all.into_iter().zip(kept).filter_map(|(passage, is_kept)| is_kept.then_some(passage)).collect(),
        )
    }

    fn without_spurs(self, room_at: &impl Fn(Point) -> f64) -> Self {
        self.keeping(|all, passage| {
            let [first, last] = [passage.line[0], passage.line[passage.line.len() - 1]].map(room_at);
            let (root, tip) = match passage.ends.map(|end| all.degree(end)) {
                [(3..), 1] => (first, last),
                [1, (3..)] => (last, first),
                _ => return true,
            };
            passage.length() + tip - root > LEAST_REACH + LEAST_REACH_BY_ROOM * root
        })
    }

    fn without_small_loops(mut self) -> Self {
        self.all.sort_by(|a, b| a.length().total_cmp(&b.length()));
        let mut shortest = BTreeMap::new();
        Self::new(self.all).keeping(|_, passage| {
            let ([a, b], length) = (passage.ends, passage.length());
            let other = if a == b { Some(0.0) } else { shortest.get(&(a.min(b), a.max(b))).copied() };
            shortest.entry((a.min(b), a.max(b))).or_insert(length);
            other.is_none_or(|other| other + length > LEAST_LOOP)
        })
    }

    fn with_junctions_merged(mut self, room_at: &impl Fn(Point) -> f64) -> Self {
        let (mut moved, mut gone) = (BTreeMap::new(), BTreeSet::new());
        for (index, passage) in self.all.iter().enumerate() {
            let ([a, b], middle) = (passage.ends, passage.line[passage.line.len() / 2]);
            let is_free = |end: usize| self.degree(end) > 2 && !moved.contains_key(&end);
            if a != b && is_free(a) && is_free(b) && passage.length() < SAME_JUNCTION * room_at(middle) {
                moved.extend([(a, (a, middle)), (b, (a, middle))]);
                gone.insert(index);
            }
        }
        for passage in &mut self.all {
            for (side, index) in [(1, passage.line.len()), (0, 0)] {
                if let Some(&(end, at)) = moved.get(&passage.ends[side]) {
                    passage.ends[side] = end;
                    passage.line.insert(index, at);
                }
            }
        }
        Self::joined(
            self.all
                .into_iter()
                .enumerate()
                .filter_map(|(index, passage)| (!gone.contains(&index)).then_some(passage))
                .collect(),
        )
    }

    fn largest_part(self) -> (Self, usize) {
        let (mut part_of, mut lengths) = (vec![None; self.all.len()], Vec::new());
        for first in 0..self.all.len() {
            let (mut waiting, mut length) = (vec![first], 0.0);
            while let Some(index) = waiting.pop() {
                if part_of[index].is_none() {
                    part_of[index] = Some(first);
                    length += self.all[index].length();
                    waiting.extend(self.all[index].ends.iter().flat_map(|end| &self.at_ends[end]));
                }
            }
            lengths.push(length);
        }
        let largest = crate::primitives::geometry::least_by(0..lengths.len(), |&part| -lengths[part]);
        let others =
            (0..lengths.len()).filter(|&part| Some(part) != largest && lengths[part] > LEAST_LOOP / 2.0).count();
        (
            Self::new(
                self.all
                    .into_iter()
                    .zip(part_of)
                    .filter_map(|(passage, part)| (part == largest).then_some(passage))
                    .collect(),
            ),
            others,
        )
    }
}
