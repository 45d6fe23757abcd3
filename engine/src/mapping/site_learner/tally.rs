//! Counts what one visit shows of each spot, and then adds its verdict to the site memory's marks.
//!
//! A visit lasts as long as a spot keeps coming into view. One picture may be mistaken, and so may twenty of a person who
//! stands and chats, so a mark is relied on only after a second visit. The world's frame, in metres and seconds.

use std::collections::BTreeMap;

use crate::primitives::geometry::{Point, Vector};
use crate::static_map::site_memory::{Mark, Marks, Square, square_of};

/// A visit is over when its spot has not been seen for this long.
const VISIT_GAP: f64 = 15.0;
/// A verdict takes so many sights, and twice as many as there were to the contrary.
const SIGHTS_NEEDED: u32 = 3;
/// A mark counts no more visits than this, and one visit that finds it gone takes away so many.
const MOST_VISITS: u8 = 4;
const GONE_WORTH: u8 = 2;
/// No more marks of one kind are kept. That is some kilometres of furniture.
const MOST_MARKS: usize = 50_000;

#[derive(Clone, Debug, Default)]
pub(super) struct Tallies(BTreeMap<Square, Tally>);

#[derive(Clone, Copy, Debug, Default)]
struct Tally {
    seen: u32,
    missed: u32,
    /// The sums of the places and the normals of the sights.
    places: Vector,
    normals: Vector,
    time: f64,
}

impl Tallies {
    pub fn add_sight(&mut self, time: f64, at: Point, normal: Vector) {
        let tally = self.0.entry(square_of(at)).or_default();
        *tally = Tally {
            seen: tally.seen + 1,
            places: tally.places + at.coords,
            normals: tally.normals + normal,
            time,
            ..*tally
        };
    }

    /// Counts a sight that is against whatever has been marked or seen in a spot's square, if it passes `is_refuted`.
    pub fn add_miss(&mut self, time: f64, spot: Point, marks: &Marks, is_refuted: impl Fn(&Mark) -> bool) {
        let square = square_of(spot);
        let mark = marks.0.get(&square).copied().or_else(|| self.0.get(&square)?.mark());
        if mark.as_ref().is_some_and(is_refuted) {
            let tally = self.0.entry(square).or_default();
            *tally = Tally { missed: tally.missed + 1, time, ..*tally };
        }
    }

    /// Whether any visit is over by a time.
    pub fn has_verdicts(&self, time: f64) -> bool {
        self.0.values().any(|tally| time - tally.time > VISIT_GAP)
    }

    /// Ends the visits that are over by a time.
    pub fn conclude(&mut self, time: f64, marks: &mut Marks) {
        for (square, tally) in self.0.extract_if(.., |_, tally| time - tally.time > VISIT_GAP) {
            let (earlier, is_plain) =
                (marks.0.remove(&square), |count: u32, contrary| count >= SIGHTS_NEEDED.max(2 * contrary));
            let mark = match (earlier, tally.mark()) {
                (Some(earlier), Some(now)) if is_plain(tally.seen, tally.missed) => {
                    let share = f64::from(earlier.visits + 1).recip();
                    Some(Mark {
                        at: earlier.at.lerp(&now.at, share),
                        visits: (earlier.visits + 1).min(MOST_VISITS),
                        ..now
                    })
                }
                (None, now) if is_plain(tally.seen, tally.missed) && marks.0.len() < MOST_MARKS => now,
                (Some(earlier), _) if is_plain(tally.missed, tally.seen) => {
                    Some(Mark { visits: earlier.visits.saturating_sub(GONE_WORTH), ..earlier })
                }
                _ => earlier,
            };
            marks.0.extend(mark.filter(|mark| mark.visits > 0).map(|mark| (square, mark)));
        }
    }
}

impl Tally {
    fn mark(&self) -> Option<Mark> {
        Some(Mark {
            normal: self.normals.try_normalize(1e-6)?,
            at: (self.places / f64::from(self.seen)).into(),
            visits: 1,
        })
    }
}
