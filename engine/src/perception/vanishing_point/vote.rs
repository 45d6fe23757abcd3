//! Proposes frames from a few edges at a time, and lets all the edges vote on them.

use nalgebra::Vector3;

use super::{Frame, Segment, Upright, slope_sigma};

/// Frames made from three edges each. About one in ten is right in a cluttered room.
const PROPOSALS: usize = 240;
/// Proposals are made from this many of the longest edges.
const PROPOSERS: usize = 48;
/// This many of the longest edges vote.
const VOTERS: usize = 128;
/// How many distinct frames go on to be refined.
const LEADERS: usize = 4;
/// An edge votes for a direction within this many standard deviations of its slope.
const TOLERANCE: f64 = 3.5;
/// Edges are counted this many at a time, which the compiler turns into vector instructions.
const LANES: usize = 8;

/// The edges that vote.
pub struct Ballot(Vec<Voters>);

#[derive(Default)]
struct Voters {
    /// Divided by the tolerance.
    normal: [[f32; LANES]; 3],
    middle: [[f32; LANES]; 3],
    weight: [f32; LANES],
}

impl Ballot {
    pub fn new(segments: &[Segment]) -> Self {
        let gather = |segments: &[Segment]| {
            let mut voters = Voters::default();
            for (lane, segment) in segments.iter().enumerate() {
                let normal = segment.normal / (TOLERANCE * slope_sigma(segment));
                for axis in 0..3 {
                    voters.normal[axis][lane] = normal[axis] as f32;
                    voters.middle[axis][lane] = segment.middle[axis] as f32;
                }
                // The shortest edges have about one vote. The longest have several, but cannot win alone.
                voters.weight[lane] = (segment.weight * (segment.length / 10.0).powf(0.75)) as f32;
            }
            voters
        };
        Self(segments[..segments.len().min(VOTERS)].chunks(LANES).map(gather).collect())
    }

    /// The votes of all the edges.
    pub fn total(&self) -> f64 {
        self.0.iter().flat_map(|voters| voters.weight).sum::<f32>().into()
    }

    /// The votes of the edges that run along one of a frame's directions.
    pub fn votes(&self, frame: &Frame) -> f64 {
        let axes = frame.0.map(|axis| [axis.x as f32, axis.y as f32, axis.z as f32]);
        let mut sums = [0.0; LANES];
        for Voters { normal, middle, weight } in &self.0 {
            let mut misses = [1.0_f32; LANES];
            for [x, y, z] in axes {
                for (lane, least) in misses.iter_mut().enumerate() {
                    let off = normal[0][lane] * x + normal[1][lane] * y + normal[2][lane] * z;
                    let near = middle[0][lane] * x + middle[1][lane] * y + middle[2][lane] * z;
                    let miss = off * off / (1.0001 - near * near);
                    *least = if miss < *least { miss } else { *least };
                }
            }
            (0..LANES).for_each(|lane| sums[lane] += weight[lane] * (1.0 - misses[lane]));
        }
        sums.iter().sum::<f32>().into()
    }
}

/// The best few frames, no two alike.
pub fn leading_frames(segments: &[Segment], ballot: &Ballot, upright: &Upright) -> Vec<Frame> {
    let proposers = &segments[..segments.len().min(PROPOSERS)];
    let square_to = |first: Vector3<f64>, edge: &Segment| {
        Some(Frame::new(first, first.cross(&edge.normal).try_normalize(0.02)?, upright))
    };
    let from_three = |index: usize| {
        // Steps of unrelated irrational sizes spread the choices evenly, and squaring favours the longest edges.
        let [a, b, c] = [0.819_172_513, 0.671_043_607, 0.549_700_478]
            .map(|step: f64| &proposers[((index as f64 * step).fract().powi(2) * proposers.len() as f64) as usize]);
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
