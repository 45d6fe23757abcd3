//! Turns a frame until the edges agree with it best (reweighted Gauss-Newton), and says how well they hold it.

use nalgebra::{Matrix3, Rotation3, Vector3};

use super::{Frame, Known, MeasuredPitch, Segment, Upright, slope_sigma};

/// Each round ignores edges farther off than this many standard deviations. It starts wide, to draw a rough frame in.
const GATES: [f64; 5] = [8.0, 5.5, 4.0, 4.0, 4.0];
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
    pub fn new(segments: &[Segment], mut frame: Frame, upright: &Upright) -> Self {
        let (expected, mut edges, mut covariance) = (upright.information(), Evidence::default(), Matrix3::identity());
        for gate in GATES {
            edges = Evidence::default();
            for segment in segments {
                edges.add(segment, &frame.0[nearest_direction(segment, &frame)], gate);
            }
            covariance = inverse(edges.information + expected);
            let turn = covariance * (edges.pull + expected * frame.down().cross(&upright.down));
            let rotation = Rotation3::new(turn);
            frame = Frame(frame.0.map(|axis| rotation * axis));
            edges.pull -= edges.information * turn;
        }
        Self { frame: Frame::new(frame.0[0], frame.0[1], upright), edges, covariance }
    }

    /// The direction nearest to straight ahead, let go a little to follow its own edges, and its standard deviation.
    pub fn axis(&self, segments: &[Segment], known: Known) -> (Vector3<f64>, f64) {
        let slack = if known == Known::Nothing { OUT_OF_SQUARE_WITH_GUESSED_LENS } else { OUT_OF_SQUARE };
        let held = (self.covariance + Matrix3::identity() * slack.powi(2)).try_inverse().unwrap_or_default();
        let [square, across, down] = self.frame.0;
        let mut axis = square;
        for gate in GATES {
            let (frame, mut own) = (Frame([axis, across, down]), Evidence::default());
            for segment in segments.iter().filter(|segment| nearest_direction(segment, &frame) == 0) {
                own.add(segment, &axis, gate);
            }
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
    /// Counts an edge towards a direction, with Tukey's weight.
    fn add(&mut self, segment: &Segment, direction: &Vector3<f64>, gate: f64) {
        let (off, variance) = (segment.normal.dot(direction), slope_sigma(segment).powi(2) * lever(segment, direction));
        let closeness = 1.0 - off * off / (variance * gate * gate);
        if closeness > 0.0 {
            let gradient = direction.cross(&segment.normal);
            let weighted = gradient * (segment.weight * closeness * closeness / variance);
            self.information += weighted * gradient.transpose();
            self.pull -= weighted * off;
        }
    }
}

/// The squared sine of the angle from an edge to a direction, over which its slope's error grows.
/// An edge right beside the point still has an error of position, so this is never zero.
fn lever(segment: &Segment, direction: &Vector3<f64>) -> f64 {
    1.01 - segment.middle.dot(direction).powi(2)
}

fn nearest_direction(segment: &Segment, frame: &Frame) -> usize {
    let [a, b, c] = frame.0.each_ref().map(|axis| segment.normal.dot(axis).powi(2) / lever(segment, axis));
    if a <= b.min(c) { 0 } else { 1 + usize::from(c < b) }
}

/// A turn that nothing holds comes out as uncertain by a radian.
fn inverse(information: Matrix3<f64>) -> Matrix3<f64> {
    (information + Matrix3::identity()).try_inverse().unwrap_or_else(Matrix3::identity)
}
