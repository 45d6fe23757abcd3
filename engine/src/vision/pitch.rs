//! The camera's pitch, estimated while driving from the building's upright and level edges. Radians.
//!
//! Ranges depend on it more than on anything else, and a mount is seldom set, or stays, within a degree.

use std::collections::VecDeque;

use crate::geometry::Pose;

/// The median of this many measurements is taken: some ten metres of driving. One slanting scene does not move it.
const KEPT: usize = 60;
/// The stated pitch counts as this many measurements, until there are more.
const STATED_WORTH: f64 = 12.0;
/// Another view of the building takes this much driving or turning.
const NEW_VIEW: (f64, f64) = (0.1, 0.1);
/// An error beyond this is no slip of the protractor: the mount has moved, or was stated wrongly.
pub const MOUNT_MOVED: f64 = 0.035;

#[derive(Clone, Debug, Default)]
pub(super) struct PitchEstimate {
    /// How much lower than stated each view found the camera to point, oldest first.
    errors: VecDeque<f64>,
    /// The distance and turn since the last of them.
    moved: (f64, f64),
    error: f64,
}

impl PitchEstimate {
    /// Takes in the robot's motion, and the error that the picture after it shows, if it shows one.
    pub fn update(&mut self, motion: &Pose, measured_error: Option<f64>) {
        self.moved = (self.moved.0 + motion.translation.vector.norm(), self.moved.1 + motion.rotation.angle().abs());
        let Some(error) = measured_error.filter(|_| self.moved.0 > NEW_VIEW.0 || self.moved.1 > NEW_VIEW.1) else {
            return;
        };
        self.moved = (0.0, 0.0);
        self.errors.push_back(error);
        self.errors.drain(..self.errors.len().saturating_sub(KEPT));
        let mut sorted = Vec::from(self.errors.clone());
        sorted.sort_by(f64::total_cmp);
        self.error = sorted[sorted.len() / 2] * (sorted.len() as f64 / STATED_WORTH).min(1.0).powi(2);
    }

    /// How much lower the camera points than was stated.
    pub fn error(&self) -> f64 {
        self.error
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::pose;

    #[test]
    fn it_follows_a_knocked_mount_but_not_stray_views_or_one_view_held() {
        let (mut pitch, step) = (PitchEstimate::default(), pose(0.15, 0.0, 0.0));
        (0..100).for_each(|_| pitch.update(&Pose::identity(), Some(0.2)));
        assert_eq!(pitch.error(), 0.0);
        (0..100).for_each(|view| pitch.update(&step, Some(if view % 4 == 0 { 0.2 } else { 0.01 })));
        assert_eq!(pitch.error(), 0.01);
        (0..40).for_each(|_| pitch.update(&step, Some(-0.06)));
        assert_eq!(pitch.error(), -0.06);
    }
}
