//! What a sequence of pictures adds to each one: floor moves as the ground plane predicts, obstacles do not,
//! what was driven over is floor, and what moves as neither floor nor obstacle is moving by itself.
//!
//! All of it is done in the small picture, of `COLUMNS` by `ROWS`.

mod camera_step;
mod driven_floor;
mod history;
mod parallax;
#[cfg(test)]
mod tests;
mod warp;

use std::collections::VecDeque;
use std::sync::Arc;

use image::RgbImage;
use nalgebra::Point2;

use self::camera_step::{CameraStep, Optic, Surface};
use self::driven_floor::DrivenFloor;
use self::history::MotionHistory;
pub(super) use self::warp::Grey;
use self::warp::Warp;
use super::floor::{BodyMask, Mask};
use crate::primitives::geometry::Pose;
use crate::primitives::{Lens, Mount};

/// Parallax is measured against a picture from this far back: enough to see, and not so much that the view differs.
const BASELINE: std::ops::Range<f64> = 0.14..0.4;
/// Over a larger turn than this, odometry does not line two pictures up.
const MOST_TURN: f64 = 0.3;
/// Pictures are kept for that at steps of this distance.
const KEPT_STEP: f64 = 0.04;
const KEPT: usize = 8;

/// What is remembered of earlier pictures.
#[derive(Debug)]
pub(super) struct Motion {
    optic: Optic,
    last: Option<Arc<Grey>>,
    /// Newest first, each with the robot's pose now in its frame then.
    earlier: VecDeque<(Arc<Grey>, Pose)>,
    history: MotionHistory,
    driven_floor: DrivenFloor,
}

impl Motion {
    pub fn new(lens: &Lens) -> Self {
        Self {
            optic: Optic::new(lens),
            last: None,
            earlier: VecDeque::new(),
            history: MotionHistory::default(),
            driven_floor: DrivenFloor::default(),
        }
    }

    /// Reads the pictures so far, and those to come, through a better model of the same lens.
    pub fn correct_lens(&mut self, lens: &Lens) {
        self.optic = Optic::new(lens);
    }

    pub fn forget(&mut self) {
        self.earlier.clear();
        (self.last, self.history, self.driven_floor) = Default::default();
    }

    /// The last picture that was checked, unless it has been forgotten.
    pub fn last(&self) -> Option<&Grey> {
        self.last.as_deref()
    }

    /// For each pixel, where the floor that it would show was in a picture from before the robot `moved`.
    pub fn floor_before(&self, moved: Option<(Mount, Pose)>) -> impl Fn(usize, usize) -> Option<Point2<f32>> {
        let step = CameraStep::new(&self.optic, moved);
        move |column, row| step.earlier_pixel(column, row, Surface::Floor)
    }

    /// Corrects a picture's mask, and says of each column whether what ends it is moving.
    /// `moved` is the camera's mount and the robot's motion since the last picture, where both are known.
    pub fn check(
        &mut self,
        small: &RgbImage,
        moved: Option<(Mount, Pose)>,
        body: &BodyMask,
        mask: &mut Mask,
    ) -> Vec<bool> {
        let grey = Arc::new(Grey::of(small));
        self.driven_floor.extend_floor(small, mask);
        self.driven_floor.learn(small, mask, body, moved.map(|(_, step)| step));
        match moved {
            Some((mount, step)) => {
                self.earlier.iter_mut().for_each(|(_, since)| *since *= step);
                let is_apart = |since: &Pose| {
                    BASELINE.contains(&since.translation.vector.norm()) && since.rotation.angle().abs() < MOST_TURN
                };
                if let Some((then, since)) = self.earlier.iter().find(|(_, since)| is_apart(since)) {
                    let step = CameraStep::new(&self.optic, Some((mount, *since)));
                    parallax::correct(&Warp::new(step, &grey, then, mask), body, mask);
                }
                if self.earlier.front().is_none_or(|(_, since)| since.translation.vector.norm() > KEPT_STEP) {
                    self.earlier.truncate(KEPT - 1);
                    self.earlier.push_front((grey.clone(), Pose::identity()));
                }
            }
            None => self.earlier.clear(),
        }
        let warp = self.last.as_ref().map(|last| Warp::new(CameraStep::new(&self.optic, moved), &grey, last, mask));
        let moving = self.history.update(warp.as_ref(), mask);
        self.last = Some(grey);
        moving
    }
}
