//! Slides and turns a template downhill on the proximity maps, and judges where it comes to rest.

use docent_grammar::model::{Criterion, Sample};
use nalgebra::{Matrix3, Vector3};

use crate::costmap::Proximity;
use crate::primitives::geometry::{Point, Pose, Vector, pose};

const ROUNDS: usize = 10;
/// The most that one round moves a template, in metres and radians.
const LONGEST_STEP: f64 = 0.25;
/// Slopes are taken over this span each way.
const SPAN: f64 = 0.04;
/// The descent asks a little more of each clear sample than the match does, so that it ends in the middle of what is allowed.
const CENTRING: f64 = 0.08;

/// The nearest pose of least error, by damped Gauss-Newton descent on the upper bound, which is the smoother.
pub(super) fn descend(proximity: &Proximity, samples: &[Sample], mut at: Pose) -> Pose {
    for _ in 0..ROUNDS {
        let (mut normal, mut gradient) = (Matrix3::identity() * 0.15, Vector3::zeros());
        for sample in samples {
            let point = at * sample.at;
            let error = match sample.criterion {
                Criterion::Solid { .. } => proximity.upper(point),
                Criterion::Clear { beyond } => (proximity.upper(point) - beyond - CENTRING).min(0.0),
            };
            if error != 0.0 {
                let rise =
                    |step: Vector| (proximity.upper(point + step) - proximity.upper(point - step)) * (0.5 / SPAN);
                let slope = Vector::new(rise(Vector::x() * SPAN), rise(Vector::y() * SPAN));
                let slope = slope.push((at * sample.at.coords).perp(&slope));
                normal += slope * slope.transpose();
                gradient += slope * error;
            }
        }
        let step = (normal.try_inverse().unwrap_or_default() * -gradient).cap_magnitude(LONGEST_STEP);
        at = pose(at.translation.x + step.x, at.translation.y + step.y, at.rotation.angle() + step.z);
        if step.norm() < 0.004 {
            break;
        }
    }
    at
}

/// How a template sits on the map.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    /// It fits, whatever the unseen cells hold.
    Present,
    /// It would fit if the unseen cells near this spot were floor.
    Possible(Point),
    Absent,
}

/// MYNORCA's worst case: a wall must be near by the upper bound, and open floor clear by the lower.
pub(super) fn judge(proximity: &Proximity, samples: &[Sample], at: &Pose) -> Verdict {
    let holds_at_best = |sample: &Sample| match sample.criterion {
        Criterion::Solid { within } => proximity.upper(at * sample.at) <= within,
        Criterion::Clear { beyond } => proximity.upper(at * sample.at) >= beyond,
    };
    // The lower bound is measured between cells, and an unknown fringe lines every wall.
    let is_unseen = |sample: &&Sample| matches!(sample.criterion, Criterion::Clear { beyond } if proximity.lower(at * sample.at, beyond / 2.0) < beyond / 2.0);
    if !samples.iter().all(holds_at_best) {
        return Verdict::Absent;
    }
    samples.iter().find(is_unseen).map_or(Verdict::Present, |sample| Verdict::Possible(at * sample.at))
}
