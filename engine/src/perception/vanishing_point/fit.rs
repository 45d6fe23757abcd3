//! Turns a frame until the edges agree with it best (reweighted Gauss-Newton), and says how well they hold it.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8};
use nalgebra::{Matrix3, Rotation3, Vector3};

use super::edges::{Batch, dot, load};
use super::{Frame, Known, MeasuredPitch, Upright};
use crate::perception::lane_sum;

/// Each round ignores edges farther off than this many standard deviations. It starts wide, to draw a rough frame in.
const GATES: [f32; 5] = [8.0, 5.5, 4.0, 4.0, 4.0];
/// Neighbouring edges share their errors, so the fit is less sure than their number suggests.
const SHARED_ERROR: f64 = 2.5;
/// How far the axis may be from square to the other directions: in a real building, and through a guessed lens.
const OUT_OF_SQUARE: f64 = 0.004;
const OUT_OF_SQUARE_WITH_GUESSED_LENS: f64 = 0.03;

/// A frame that has been fitted to the edges.
pub struct Fit {
    pub frame: Frame,
    /// What the edges alone say of a further turn.
    edges: Evidence,
    /// Of small turns, from the edges and the expected upright together.
    covariance: Matrix3<f64>,
}

/// The normal equations of a small turn.
#[derive(Clone, Copy, Default)]
struct Evidence {
    information: Matrix3<f64>,
    pull: Vector3<f64>,
}

impl Fit {
    pub fn new(batches: &[Batch], mut frame: Frame, upright: &Upright) -> Self {
        let (expected, mut edges, mut covariance) = (upright.information(), Evidence::default(), Matrix3::identity());
        for gate in GATES {
            edges = Evidence::of(batches, &frame, gate, 1.0);
            covariance = inverse(edges.information + expected);
            let turn = covariance * (edges.pull + expected * frame.down().cross(&upright.down));
            let rotation = Rotation3::new(turn);
            frame = Frame(frame.0.map(|axis| rotation * axis));
            edges.pull -= edges.information * turn;
        }
        Self { frame: Frame::new(frame.0[0], frame.0[1], upright), edges, covariance }
    }

    /// The direction nearest to straight ahead, let go a little to follow its own edges, and its standard deviation.
    pub fn axis(&self, batches: &[Batch], known: Known) -> (Vector3<f64>, f64) {
        let slack = if known == Known::Nothing { OUT_OF_SQUARE_WITH_GUESSED_LENS } else { OUT_OF_SQUARE };
        let held = (self.covariance + Matrix3::identity() * slack.powi(2)).try_inverse().unwrap_or_default();
        let [square, across, down] = self.frame.0;
        let mut axis = square;
        for gate in GATES {
            let own = Evidence::of(batches, &Frame([axis, across, down]), gate, 0.0);
            axis = Rotation3::new(inverse(own.information + held) * (own.pull + held * axis.cross(&square))) * axis;
        }
        let variance = self.covariance.trace() - square.dot(&(self.covariance * square));
        (axis, (SHARED_ERROR * variance.max(0.0).sqrt()).hypot((axis - square).norm() / 2.0))
    }

    /// The pitch that the edges give without the mount's help.
    pub fn pitch(&self) -> Option<MeasuredPitch> {
        let covariance = inverse(self.edges.information);
        let down = Rotation3::new(covariance * self.edges.pull) * self.frame.down();
        let sigma = SHARED_ERROR * covariance.m11.sqrt();
        sigma.is_finite().then(|| MeasuredPitch { angle: down.z.clamp(-1.0, 1.0).asin(), sigma })
    }
}

impl Evidence {
    /// Counts each edge towards the direction that it is nearest to, with Tukey's weight. Those that are not nearest to
    /// the first direction count `others` times.
    fn of(batches: &[Batch], frame: &Frame, gate: f32, others: f32) -> Self {
        dispatch!(Level::new(), simd => Self::gather(simd, batches, &frame.in_floats(), gate, others))
    }

    #[allow(clippy::needless_range_loop)]
    #[inline(always)]
    fn gather<S: Simd>(simd: S, batches: &[Batch], axes: &[Vector3<f32>; 3], gate: f32, others: f32) -> Self {
        let zero = f32x8::splat(simd, 0.0);
        let (mut information, mut pull) = ([[zero; 3]; 3], [zero; 3]);
        for Batch { normal, middle, weight, .. } in batches {
            let (mut least, mut off, mut sureness, mut direction) = (zero + f32::MAX, zero, zero, [zero; 3]);
            for (index, axis) in axes.iter().enumerate() {
                // A slope's error grows with the squared sine of the angle from the edge to the direction.
                // An edge right beside the point still has an error of position, so that is never zero.
                let (this_off, near) = (dot(simd, normal, axis), dot(simd, middle, axis));
                let this_sureness = 1.0 / (1.01 - near * near);
                let miss = this_off * this_off * this_sureness;
                let is_nearer = miss.simd_lt(least);
                least = least.min(miss);
                off = is_nearer.select(this_off, off);
                sureness = is_nearer.select(this_sureness * if index == 0 { 1.0 } else { others }, sureness);
                for part in 0..3 {
                    direction[part] = is_nearer.select(f32x8::splat(simd, axis[part]), direction[part]);
                }
            }
            let closeness = (1.0 - least * (1.0 / (gate * gate))).max(0.0);
            let (share, mut gradient) = (load(simd, weight) * closeness * closeness * sureness, [zero; 3]);
            for part in 0..3 {
                let (next, last) = ((part + 1) % 3, (part + 2) % 3);
                gradient[part] =
                    direction[next] * load(simd, &normal[last]) - direction[last] * load(simd, &normal[next]);
            }
            for row in 0..3 {
                let weighted = gradient[row] * share;
                pull[row] -= weighted * off;
                for column in 0..=row {
                    information[row][column] += weighted * gradient[column];
                }
            }
        }
        let mut evidence = Self::default();
        for row in 0..3 {
            evidence.pull[row] = lane_sum(pull[row]).into();
            for column in 0..3 {
                evidence.information[(row, column)] = lane_sum(information[row.max(column)][row.min(column)]).into();
            }
        }
        evidence
    }
}

/// A turn that nothing holds comes out as uncertain by a radian.
fn inverse(information: Matrix3<f64>) -> Matrix3<f64> {
    (information + Matrix3::identity()).try_inverse().unwrap_or_else(Matrix3::identity)
}
