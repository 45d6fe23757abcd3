//! The edges, laid out so that eight at a time can be compared with a direction.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use nalgebra::Vector3;

use super::{Segment, slope_sigma};

const LANES: usize = 8;

/// A number for each edge of a batch.
pub type Lanes = [f32; LANES];

/// Some edges. Lanes that are not used have no weight.
#[derive(Default)]
pub struct Batch {
    /// Divided by the standard deviation of the edge's slope.
    pub normal: [Lanes; 3],
    pub middle: [Lanes; 3],
    pub weight: Lanes,
    pub votes: Lanes,
}

pub fn batches(segments: &[Segment]) -> Vec<Batch> {
    let gather = |segments: &[Segment]| {
        let mut batch = Batch::default();
        for (lane, segment) in segments.iter().enumerate() {
            let normal = segment.normal / slope_sigma(segment);
            for axis in 0..3 {
                batch.normal[axis][lane] = normal[axis] as f32;
                batch.middle[axis][lane] = segment.middle[axis] as f32;
            }
            batch.weight[lane] = segment.weight as f32;
            // The shortest edges have about one vote. The longest have several, but cannot win alone.
            batch.votes[lane] = (segment.weight * (segment.length / 10.0).powi(3).sqrt().sqrt()) as f32;
        }
        batch
    };
    segments.chunks(LANES).map(gather).collect()
}

#[inline(always)]
pub fn load<S: Simd>(simd: S, lanes: &Lanes) -> f32x8<S> {
    f32x8::load_array_ref(simd, lanes)
}

#[inline(always)]
pub fn dot<S: Simd>(simd: S, vectors: &[Lanes; 3], direction: &Vector3<f32>) -> f32x8<S> {
    let rest = load(simd, &vectors[1]).mul_add(direction.y, load(simd, &vectors[2]) * direction.z);
    load(simd, &vectors[0]).mul_add(direction.x, rest)
}
