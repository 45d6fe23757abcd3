//! Notices a camera that has been knocked, from the tilt that visual odometry sees between two pictures.
//!
//! A mast also tips when the robot brakes or crosses a sill, and then comes back. So a sudden tilt is allowed for at
//! once, and is called a knock only if it lasts. Radians and seconds.

use nalgebra::Vector2;

use crate::perception::odometry::VisualStep;

/// A tilt between two pictures is sudden from this size up: a degree and a half.
const SUDDEN: f64 = 0.026;
/// An error in the lens or the mount makes this share of a turn look like a tilt.
const FROM_TURNING: f64 = 0.08;
/// A tilt that is still there after this long is a knock.
const LASTING: f64 = 0.8;

#[derive(Clone, Debug, Default)]
pub struct KnockDetector {
    /// The pitch and roll gained since a sudden tilt, and when that was.
    suspect: Option<(Vector2<f64>, f64)>,
}

impl KnockDetector {
    /// Takes in one step, and gives the pitch and roll of a knock once it is sure of one.
    pub fn watch(&mut self, time: f64, seen: Option<&VisualStep>) -> Option<Vector2<f64>> {
        if let Some(seen) = seen {
            let tilt = Vector2::new(seen.nod, seen.lean);
            if let Some((total, _)) = &mut self.suspect {
                *total += tilt;
            } else if seen.is_beyond_dispute
                && tilt.norm() > SUDDEN + 3.0 * seen.tilt_sigma + FROM_TURNING * seen.step.turn.abs()
            {
                self.suspect = Some((tilt, time));
            }
        }
        let ended = self.suspect.take_if(|(total, since)| time - *since > LASTING || total.norm() < SUDDEN / 2.0);
        ended.map(|(total, _)| total).filter(|total| total.norm() > SUDDEN)
    }

    /// The pitch and roll by which the camera is tipped for now, if it is.
    pub fn suspected(&self) -> Option<Vector2<f64>> {
        self.suspect.map(|(total, _)| total)
    }
}
