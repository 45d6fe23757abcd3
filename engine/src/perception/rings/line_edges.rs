//! The edges along one line of pixels. Units are pixels.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u8x64};

/// Pairs of pixels this far apart are compared: far enough for a blurred edge, and near enough for a thin ring.
pub(super) const SPAN: usize = 3;
/// An edge changes brightness by this many levels, which noise seldom does, and by an eighth of its brighter side.
const EDGE_FLOOR: u8 = 6;
/// Slopes are compared this many at a time, one for each bit of a word.
const BLOCK: usize = 64;
/// Nearly every edge is no wider than this, which is the bytes of a word.
const SHORT_RUN: usize = 8;

/// Working space for reading one line of pixels.
#[derive(Default)]
pub(super) struct LineReader {
    /// The mean of each pixel and the next.
    pairs: Vec<u8>,
    slopes: Vec<u8>,
    steps: Vec<u8>,
    edges: Vec<Edge>,
}

pub(super) struct Edge {
    pub at: f32,
    pub strength: f32,
    pub brightens: bool,
}

impl LineReader {
    /// In order along the line.
    pub fn edges_of(&mut self, line: &[u8]) -> &[Edge] {
        self.edges.clear();
        if line.len() <= SPAN {
            return &[];
        }
        let count = line.len() - 1 - SPAN;
        self.pairs.resize(line.len() - 1, 0);
        // A slope is kept one place on, after a zero, and zeros follow the last so that whole blocks can be read.
        self.slopes.resize((count + 1).next_multiple_of(BLOCK) + 1, 0);
        self.slopes[count + 1..].fill(0);
        self.steps.resize(count + SHORT_RUN, 0);
        dispatch!(Level::new(), simd => {
            find_slopes(line, &mut self.pairs, &mut self.slopes[1..], &mut self.steps);
            self.gather_runs(simd);
        });
        &self.edges
    }

    /// Makes an edge of each run of like slopes.
    #[inline(always)]
    fn gather_runs<S: Simd>(&mut self, simd: S) {
        let mut start = 0;
        for first in (0..self.slopes.len() - 1).step_by(BLOCK) {
            let before = u8x64::from_slice(simd, &self.slopes[first..][..BLOCK]);
            let here = u8x64::from_slice(simd, &self.slopes[first + 1..][..BLOCK]);
            let (same, flat_before) = (here.simd_eq(before).to_bitmask(), before.simd_eq(0).to_bitmask());
            let (mut starts, mut ends) = (!same & !here.simd_eq(0).to_bitmask(), !same & !flat_before);
            // A run that is under way began in an earlier block.
            let mut is_under_way = flat_before & 1 == 0;
            while ends != 0 {
                if !std::mem::take(&mut is_under_way) {
                    start = first + starts.trailing_zeros() as usize;
                    starts &= starts - 1;
                }
                let length = first + ends.trailing_zeros() as usize - start;
                ends &= ends - 1;
                let (weight, moment) = moments(&self.steps[start..], length);
                let middle = start as i32 as f32 + moment / weight + (SPAN + 1) as f32 / 2.0;
                self.edges.push(Edge { at: middle, strength: weight, brightens: self.slopes[start + 1] == 2 });
            }
            if starts != 0 {
                start = first + starts.trailing_zeros() as usize;
            }
        }
    }
}

/// The sum of the first so many steps, and the same with each multiplied by its index.
#[inline(always)]
fn moments(steps: &[u8], length: usize) -> (f32, f32) {
    let Some(bytes) = steps.first_chunk::<SHORT_RUN>().filter(|_| length <= SHORT_RUN) else {
        let sum = |(weight, moment), (at, &step)| (weight + f32::from(step), moment + at as f32 * f32::from(step));
        return steps[..length].iter().enumerate().fold((0.0, 0.0), sum);
    };
    // A loop of uneven length would be guessed wrongly. Instead, a product's top 16 bits add up four steps at once.
    let word = u64::from_le_bytes(*bytes) & (u64::MAX >> (64 - 8 * length));
    let (even, odd) = (word & 0x00FF_00FF_00FF_00FF, (word >> 8) & 0x00FF_00FF_00FF_00FF);
    let weighed = |four: u64, weights: u64| (four.wrapping_mul(weights) >> 48) as i32;
    let moment = weighed(even, 0x0000_0002_0004_0006) + weighed(odd, 0x0001_0003_0005_0007);
    (weighed(even + odd, 0x0001_0001_0001_0001) as f32, moment as f32)
}

/// 1 where a line darkens and 2 where it brightens, and by how much, without branches so that it is vectorised.
#[inline(always)]
fn find_slopes(line: &[u8], pairs: &mut [u8], slopes: &mut [u8], steps: &mut [u8]) {
    for (pair, (&a, &b)) in pairs.iter_mut().zip(line.iter().zip(&line[1..])) {
        *pair = ((u16::from(a) + u16::from(b) + 1) >> 1) as u8;
    }
    for ((slope, step), (&before, &after)) in slopes.iter_mut().zip(steps).zip(pairs.iter().zip(&pairs[SPAN..])) {
        let least = EDGE_FLOOR + before.max(after) / 8;
        *slope = u8::from(before.saturating_sub(after) > least) | u8::from(after.saturating_sub(before) > least) << 1;
        *step = before.abs_diff(after);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(128))]

        #[test]
        fn each_run_of_like_slopes_is_an_edge_at_its_centre_of_mass(
            lines in prop::collection::vec(prop::collection::vec((any::<u8>(), 1..16u8), 0..30), 2),
        ) {
            let mut reader = LineReader::default();
            for ramps in lines {
                let ramp = |&(from, length): &(u8, u8)| (0..length).map(move |at| from.saturating_add(at * 16));
                let line: Vec<u8> = ramps.iter().flat_map(ramp).collect();
                let pairs: Vec<i32> = line.windows(2).map(|two| (i32::from(two[0]) + i32::from(two[1]) + 1) / 2).collect();
                let step = |(at, span): (usize, &[i32])| {
                    let is_edge = (span[SPAN] - span[0]).abs() > i32::from(EDGE_FLOOR) + span[0].max(span[SPAN]) / 8;
                    (at as f32 + 2.0, (span[SPAN] - span[0]) * i32::from(is_edge))
                };
                let steps: Vec<_> = pairs.windows(SPAN + 1).enumerate().map(step).collect();
                let runs: Vec<_> = steps.chunk_by(|a, b| a.1.signum() == b.1.signum()).filter(|run| run[0].1 != 0).collect();
                let edges = reader.edges_of(&line);
                prop_assert_eq!(edges.len(), runs.len());
                for (edge, run) in edges.iter().zip(runs) {
                    let weight = run.iter().map(|it| it.1 as f32).sum::<f32>();
                    let centre = run.iter().map(|it| it.0 * it.1 as f32).sum::<f32>() / weight;
                    prop_assert_eq!((edge.strength, edge.brightens), (weight.abs(), weight > 0.0));
                    prop_assert!((edge.at - centre).abs() < 1e-3);
                }
            }
        }
    }
}
