//! The vanishing point of the building's level direction: where the corridor's lines meet.
//!
//! Polly, Guan and SAM all steer by it. Here the three square directions of a building are fitted together (Coughlan
//! and Yuille's Manhattan world), so uprights and crosswise edges help to place it, even outside the picture.
//! Directions are unit vectors in the camera's frame, and angles are radians.

mod edges;
mod fit;
#[cfg(test)]
mod tests;
mod vote;

use nalgebra::{Matrix3, Point2, Vector3};

use super::segments::Segment;
use crate::primitives::{Lens, Mount};
use fit::Fit;

/// Fewer edges than this can always be made to meet.
const FEWEST_SEGMENTS: usize = 4;
/// A point less sure than this is not reported.
const LEAST_CONFIDENCE: f64 = 0.05;
/// One this sure is right nearly always.
const SURE: f64 = 0.5;
/// What no number of edges removes: errors of calibration, and buildings that are not quite square.
const LEAST_SIGMA: f64 = 0.004;
/// A guessed focal length is wrong by about this share, and so is every angle from the optical axis.
const GUESSED_FOCAL_ERROR: f64 = 0.2;
/// Confidence is halved at this standard deviation, a degree and a half.
const DOUBTFUL_SIGMA: f64 = 0.026;
/// The share of edges that the best frame explains in a picture of random lines, and in a plain building.
const CHANCE_SHARE: f64 = 0.2;
const CLEAR_SHARE: f64 = 0.5;
/// The votes that any frame can gather from the few edges that it was made from, and those that leave no doubt.
const CHANCE_VOTES: f64 = 8.0;
const CLEAR_VOTES: f64 = 32.0;
/// Frames more than three degrees apart are rival readings of the picture.
const RIVAL_ANGLE: f64 = 0.052;
/// A rival that trails by this share of the level edges' votes casts no doubt.
const CLEAR_LEAD: f64 = 0.35;
/// The votes of two long level edges, which are the least that fix a heading.
const CLEAR_LEVEL_VOTES: f64 = 8.0;
/// A pitch less sure than a degree says nothing that a tape measure does not.
const USEFUL_PITCH_SIGMA: f64 = 0.0175;

/// Where the building's level lines meet. Of its two level directions, this is the nearer to straight ahead.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct VanishingPoint {
    /// Its place in the picture, or outside it.
    pub pixel: Point2<f64>,
    /// The direction of those lines, away from the camera.
    pub direction: Vector3<f64>,
    /// The standard deviation of `direction`, if the right lines were chosen.
    pub sigma: f64,
    /// From 0 to 1: how sure it is that they were. Steer by it from 0.5 up.
    pub confidence: f64,
    /// Straight down, square to `direction`, from the picture and the mount together.
    pub down: Vector3<f64>,
    /// The camera's pitch from this picture alone, when it shows enough.
    pub pitch: Option<MeasuredPitch>,
}

/// How far below level the camera looks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MeasuredPitch {
    /// As in [`Mount::pitch`].
    pub angle: f64,
    /// Its standard deviation.
    pub sigma: f64,
}

/// What is known of the camera before the picture is read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Known {
    /// The lens is a guess, and the camera is roughly upright.
    Nothing,
    /// The lens is calibrated.
    Lens,
    /// So is the mount, though it may have been knocked by some degrees.
    Mount(Mount),
}

impl VanishingPoint {
    /// Whether it is sure enough to steer by.
    pub fn is_sure(self) -> bool {
        self.confidence >= SURE
    }

    /// The angle of its direction to the left of the robot's heading. An error in the mount's pitch does not move it.
    pub fn bearing(&self, mount: &Mount) -> f64 {
        let ahead = Vector3::z() - self.down * self.down.z;
        mount.yaw + self.direction.cross(&ahead).dot(&self.down).atan2(self.direction.dot(&ahead))
    }
}

/// The vanishing point of a picture's edges, which are best first; `None` if they show no building.
pub fn find(segments: &[Segment], lens: &Lens, known: Known) -> Option<VanishingPoint> {
    if segments.len() < FEWEST_SEGMENTS {
        return None;
    }
    let upright = Upright::new(known);
    let batches = edges::batches(segments);
    let ballot = vote::Ballot::new(&batches);
    let refined = |frame: Frame| {
        let fit = Fit::new(&batches, frame, &upright);
        (ballot.votes(&fit.frame) * upright.plausibility(&fit.frame.down()), fit)
    };
    let mut fits: Vec<(f64, Fit)> =
        vote::leading_frames(segments, &ballot, &upright).into_iter().map(refined).collect();
    fits.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (votes, best) = fits.first()?;
    let rival = fits.iter().find(|(_, fit)| fit.frame.differs_from(&best.frame)).map_or(0.0, |rival| rival.0);
    // Uprights agree with every heading, so the lead over a rival is measured against the other edges.
    let level_votes = ballot.votes(&best.frame) - ballot.votes(&Frame([best.frame.down(); 3]));
    let lead = ((votes - rival) / level_votes.max(1.0)).min(1.0);

    let (direction, spread) = best.axis(&batches, known);
    let ramp = |value: f64, none: f64, full: f64| ((value - none) / (full - none)).clamp(0.0, 1.0);
    let confidence = ramp(votes / ballot.total(), CHANCE_SHARE, CLEAR_SHARE)
        * ramp(*votes, CHANCE_VOTES, CLEAR_VOTES)
        * ramp(level_votes, 0.0, CLEAR_LEVEL_VOTES)
        * (0.25 + 0.75 * ramp(lead, 0.0, CLEAR_LEAD))
        / (1.0 + (spread / DOUBTFUL_SIGMA).powi(2));
    let lens_error = |angle: f64| if known == Known::Nothing { GUESSED_FOCAL_ERROR * angle } else { 0.0 };
    let pitch = best.pitch().map(|MeasuredPitch { angle, sigma }| MeasuredPitch {
        angle,
        sigma: sigma.hypot(LEAST_SIGMA).hypot(lens_error(angle)),
    });
    let down = best.frame.down();
    (confidence >= LEAST_CONFIDENCE).then_some(VanishingPoint {
        pixel: pixel_of(direction, lens)?,
        direction,
        sigma: spread.hypot(LEAST_SIGMA).hypot(lens_error(direction.xy().norm())),
        confidence,
        down: (down - direction * down.dot(&direction)).try_normalize(1e-6)?,
        pitch: pitch.filter(|pitch| pitch.sigma < USEFUL_PITCH_SIGMA && confidence >= SURE),
    })
}

/// Outside the picture a calibration's distortion can fold back, and there the lens is taken for a pinhole.
fn pixel_of(direction: Vector3<f64>, lens: &Lens) -> Option<Point2<f64>> {
    let pixel = lens.project(direction)?;
    let holds = (lens.ray(pixel) - direction).norm() < 1e-3;
    Some(if holds { pixel } else { lens.centre + (direction.xy() / direction.z).component_mul(&lens.focal) })
}

/// A building's three square directions: the level one nearer straight ahead, the other level one, and down.
#[derive(Clone, Copy, Debug)]
struct Frame([Vector3<f64>; 3]);

impl Frame {
    /// Names the directions, given any two of them.
    fn new(first: Vector3<f64>, second: Vector3<f64>, upright: &Upright) -> Self {
        let mut axes = [first, second, first.cross(&second)];
        axes.sort_by(|a, b| a.dot(&upright.down).abs().total_cmp(&b.dot(&upright.down).abs()));
        if axes[0].dot(&upright.ahead).abs() < axes[1].dot(&upright.ahead).abs() {
            axes.swap(0, 1);
        }
        let [axis, across, down] = axes;
        Self([axis * axis.z.signum(), across, down * down.dot(&upright.down).signum()])
    }

    fn in_floats(&self) -> [Vector3<f32>; 3] {
        [self.0[0].cast(), self.0[1].cast(), self.0[2].cast()]
    }

    fn down(&self) -> Vector3<f64> {
        self.0[2]
    }

    fn differs_from(&self, other: &Self) -> bool {
        let is_shared = |axis: &Vector3<f64>| other.0.iter().any(|other| other.dot(axis).abs() > RIVAL_ANGLE.cos());
        !is_shared(&self.0[0])
    }
}

/// Where down is expected to be.
struct Upright {
    down: Vector3<f64>,
    ahead: Vector3<f64>,
    pitch_sigma: f64,
    roll_sigma: f64,
}

impl Upright {
    fn new(known: Known) -> Self {
        // A bracket holds to a few degrees. Any other camera is more often tilted than rolled.
        let (mount, pitch_sigma, roll_sigma) = match known {
            Known::Mount(mount) => (mount, 0.06, 0.03),
            Known::Nothing | Known::Lens => (Mount { pitch: 0.1, ..Mount::default() }, 0.35, 0.07),
        };
        let (sin, cos) = mount.pitch.sin_cos();
        let ahead = mount.to_robot().inverse_transform_vector(&Vector3::x());
        // A camera that looks far to the side keeps to the direction that it can see.
        let ahead = if mount.yaw.abs() < 0.5 { ahead } else { Vector3::z() };
        Self { down: Vector3::new(0.0, cos, sin), ahead, pitch_sigma, roll_sigma }
    }

    /// The inverse covariance of small turns of the frame, which says nothing of turns about the upright.
    fn information(&self) -> Matrix3<f64> {
        let (pitch, roll) = (Vector3::x() / self.pitch_sigma, Vector3::x().cross(&self.down) / self.roll_sigma);
        pitch * pitch.transpose() + roll * roll.transpose()
    }

    /// From 1 down to 0, slowly, so that a clear picture outvotes a wrong mount.
    fn plausibility(&self, down: &Vector3<f64>) -> f64 {
        let turn = down.cross(&self.down);
        1.0 / (1.0 + turn.dot(&(self.information() * turn)) / 40.0)
    }
}

/// The standard deviation of an edge's slope. Long edges are limited by the lens and the building, not by noise.
fn slope_sigma(segment: &Segment) -> f64 {
    (0.004_f64.powi(2) + 0.8_f64.powi(2) / segment.length.powi(3)).sqrt()
}
