//! What a run needs in order to carry on after a crash or a power cut. Metres, radians and seconds.

use serde::{Deserialize, Serialize};

use super::Engine;
use crate::localisation::Certainty;
use crate::primitives::geometry::{Pose, PoseGap, pose};
use crate::scripting::{Mission, SavedMission, Settings};

/// The robot may have driven on for this long after its last checkpoint.
const UNSAVED_SECONDS: f64 = 0.7;
/// A filter cannot correct a heading that is farther out than this. A search can.
const MOST_HEADING_DOUBT: f64 = 0.3;
/// No number in a checkpoint is larger, unless it has been damaged.
const LARGEST: f64 = 1e9;

/// The mission, its remembered values and the robot's last pose. Keep it with `serde`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Checkpoint {
    mission: Option<SavedMission>,
    /// Its x, y and heading in the world, if it knew them.
    pose: Option<[f64; 3]>,
    /// Its speed and its rate of turn.
    speeds: [f64; 2],
    odometry: [f64; 3],
    driven: f64,
    requests: (u32, String),
}

impl Checkpoint {
    /// The mission that was under way, with the settings that it was begun with.
    pub fn mission(&self) -> Option<(&Mission, &Settings)> {
        self.mission.as_ref().map(|saved| (&saved.mission, &saved.settings))
    }

    /// Where the robot took itself to be, if it knew.
    pub fn pose(&self) -> Option<Pose> {
        self.pose.map(as_pose)
    }

    /// The same with only the pose, for a robot that is to begin another mission.
    pub fn without_mission(self) -> Self {
        Self { mission: None, ..self }
    }

    /// Whether the robot has moved or its mission has got on since an earlier one, beyond the mere passing of time.
    pub fn is_news_after(&self, earlier: &Self) -> bool {
        let is_same_mission = match (&self.mission, &earlier.mission) {
            (Some(now), Some(then)) => SavedMission { clock: then.clock, ..now.clone() } == *then,
            (now, then) => now == then,
        };
        let has_moved = self.odometry.iter().zip(earlier.odometry).any(|(now, then)| (now - then).abs() > 0.02);
        has_moved
            || !is_same_mission
            || self.pose.is_some() != earlier.pose.is_some()
            || self.requests != earlier.requests
    }

    /// Whether every number in it is one that a run could have left.
    pub fn is_sound(&self) -> bool {
        let numbers = self.pose.into_iter().flatten().chain(self.speeds).chain(self.odometry).chain([self.driven]);
        numbers.chain(self.mission.as_ref().map(|saved| saved.clock)).all(|number| number.abs() < LARGEST)
    }
}

impl Engine {
    /// How things stand; `None` until the first picture, since nothing has happened by then.
    pub fn checkpoint(&self) -> Option<Checkpoint> {
        self.perception.observation()?;
        let (numbers, estimate) =
            (|it: Pose| [it.translation.x, it.translation.y, it.rotation.angle()], self.estimate());
        Some(Checkpoint {
            mission: self.scripting.save(self.time()),
            pose: estimate.pose.filter(|_| estimate.certainty == Certainty::Localised).map(numbers),
            speeds: [self.speeds().speed, self.speeds().turn],
            odometry: numbers(self.odometry()),
            driven: self.perception.driven(),
            requests: self.control.housekeeping.household.requests.clone(),
        })
    }

    /// The same engine, carrying on from an earlier run's checkpoint, unless that is not sound. The pose is only a prior,
    /// since the robot may have been moved. It takes the place of any start that was given.
    pub fn resuming(mut self, checkpoint: impl Into<Option<Checkpoint>>) -> Self {
        let Some(checkpoint) = checkpoint.into().filter(Checkpoint::is_sound) else { return self };
        if let Some(at) = checkpoint.pose() {
            let [distance, angle] = checkpoint.speeds.map(|speed| speed.abs() * UNSAVED_SECONDS);
            self.localisation.resume_at(at, PoseGap { distance, angle: angle.min(MOST_HEADING_DOUBT) });
        }
        if let Some(mission) = checkpoint.mission {
            self.perception.resume_at(as_pose(checkpoint.odometry), checkpoint.driven);
            self.scripting.restore(mission);
            self.control.housekeeping.household.requests = checkpoint.requests;
            self.control.housekeeping.household.is_restarted = true;
        }
        self
    }
}

fn as_pose([x, y, heading]: [f64; 3]) -> Pose {
    pose(x, y, heading)
}
