//! How far a person's word for the pose has been tested. The odometry's frame, in metres and radians.
//!
//! Driving tests it, since a wrong pose soon stops fitting. A robot that stays in one room would agree to any room of
//! about that size. So once it has looked all round, the word must stand a search for a place that fits better.

use crate::localisation::settings::SETTINGS;
use crate::primitives::geometry::{Point, Pose, position, wrap};

#[derive(Clone, Debug)]
pub(super) struct Word {
    given_at: Point,
    heading: f64,
    /// The angle turned since then, and the least and the most that that has been.
    turned: f64,
    span: (f64, f64),
    /// Whether the search that is under way is the one that tests it.
    pub is_on_trial: bool,
}

impl Word {
    pub fn new(odometry: Pose) -> Self {
        let (given_at, heading) = (position(&odometry), odometry.rotation.angle());
        Self { given_at, heading, turned: 0.0, span: (0.0, 0.0), is_on_trial: false }
    }

    /// The same at a later odometry; `None` once the robot has driven far enough to have tested it.
    pub fn after(mut self, odometry: Pose) -> Option<Self> {
        let heading = odometry.rotation.angle();
        self.turned += wrap(heading - std::mem::replace(&mut self.heading, heading));
        self.span = (self.span.0.min(self.turned), self.span.1.max(self.turned));
        ((position(&odometry) - self.given_at).norm() < SETTINGS.word_distance).then_some(self)
    }

    /// Puts it on trial if the robot has looked all round, and says whether it has.
    pub fn begin_trial(&mut self) -> bool {
        self.is_on_trial = self.span.1 - self.span.0 > SETTINGS.word_look;
        self.is_on_trial
    }
}
