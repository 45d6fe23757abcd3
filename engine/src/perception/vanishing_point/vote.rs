//! Proposes frames from a few edges at a time, and lets all the edges vote on them.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8};
use nalgebra::Vector3;

use super::edges::{Batch, dot, load};
use super::{Frame, Segment, Upright};
use crate::perception::lane_sum;

/// Frames made from three edges each. About one in ten is right in a cluttered room.
const PROPOSALS: i32 = 240;
/// Proposals are made from this many of the longest edges.
const PROPOSERS: usize = 48;
/// This many batches of the longest edges vote.
const VOTING_BATCHES: usize = 16;
/// How many distinct frames go on to be refined.
const LEADERS: usize = 4;
/// An edge votes for a direction within this many standard deviations of its slope.
const TOLERANCE: f32 = 3.5;

/// The edges that vote.
pub struct Ballot<'a>(&'a [Batch]);

impl<'a> Ballot<'a> {
    pub fn new(edges: &'a [Batch]) -> Self {
        Self(&edges[..edges.len().min(VOTING_BATCHES)])
    }

    /// The votes of all the edges.
    pub fn total(&self) -> f64 {
        self.0.iter().flat_map(|batch| batch.votes).sum::<f32>().into()
    }

    /// The votes of the edges that run along one of a frame's directions.
    pub fn votes(&self, frame: &Frame) -> f64 {
        dispatch!(Level::new(), simd => self.count(simd, &frame.in_floats()))
    }

    #[inline(always)]
    fn count<S: Simd>(&self, simd: S, axes: &[Vector3<f32>; 3]) -> f64 {
        let mut sums = f32x8::splat(simd, 0.0);
        for Batch { normal, middle, votes, .. } in self.0 {
            let mut miss = f32x8::splat(simd, TOLERANCE * TOLERANCE);
            for axis in axes {
                let (off, near) = (dot(simd, normal, axis), dot(simd, middle, axis));
                miss = miss.min(off * off / (1.0001 - near * near));
            }
            sums += load(simd, votes) * (TOLERANCE * TOLERANCE - miss);
        }
        f64::from(lane_sum(sums) / (TOLERANCE * TOLERANCE))
    }
}

/// The best few frames, no two alike.
pub fn leading_frames(segments: &[Segment], ballot: &Ballot, upright: &Upright) -> Vec<Frame> {
    let proposers = &segments[..segments.len().min(PROPOSERS)];
    let square_to = |first: Vector3<f64>, edge: &Segment| {
        Some(Frame::new(first, first.cross(&edge.normal).try_normalize(0.02)?, upright))
    };
    let from_three = |index: i32| {
        // Steps of unrelated irrational sizes spread the choices evenly, and squaring favours the longest edges.
        let chosen = |step: f64| {
            let turns = f64::from(index) * step;
            &proposers[((turns - f64::from(turns as i32)).powi(2) * proposers.len() as f64) as usize]
        };
        let (a, b, c) = (chosen(0.819_172_513), chosen(0.671_043_607), chosen(0.549_700_478));
        square_to(a.normal.cross(&b.normal).try_normalize(0.02)?, c)
    };
    let from_one = proposers.iter().take(PROPOSERS / 2).filter_map(|edge| square_to(upright.down, edge));
    let judged = |frame: Frame| {
        let plausibility = upright.plausibility(&frame.down());
        (plausibility > 0.4).then(|| (ballot.votes(&frame) * plausibility, frame))
    };
    let mut frames: Vec<_> = from_one.chain((1..=PROPOSALS).filter_map(from_three)).filter_map(judged).collect();
    let mut leaders = Vec::new();
    while leaders.len() < LEADERS
        && let Some(&(_, leader)) = frames.iter().max_by(|a, b| a.0.total_cmp(&b.0))
    {
        frames.retain(|(_, frame)| frame.differs_from(&leader));
        leaders.push(leader);
    }
    leaders
}
