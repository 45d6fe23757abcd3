//! The visual memory at work in a run: the present viewframe, the pose among remembered views, and any lesson.

use std::sync::Arc;

use crate::atlas::Atlas;
use crate::belief::{Certainty, Estimate, Sighting};
use crate::geometry::Pose;
use crate::memory::{Lesson, Outlook, Recall};
use crate::program::Behaviours;
use crate::viewframe::{Shown, Tracker, Viewframe};
use crate::vision::{Camera, Picture, Sight};

pub(crate) struct Recollection {
    pub recall: Recall,
    pub lesson: Option<Lesson>,
    pub viewframe: Arc<Viewframe>,
    tracker: Tracker,
    /// Whether a script reads the viewframe. Keeping it costs time, so it is kept only if something wants it.
    is_read: bool,
}

/// One picture, and what is known of it.
pub(crate) struct Exposure<'a> {
    pub picture: &'a Picture,
    pub camera: &'a Camera,
    pub sight: &'a Sight,
    pub sightings: &'a [Sighting],
    /// Of the camera's head, as if it were a robot.
    pub odometry: Pose,
    /// Where the belief has that.
    pub believed: Estimate,
}

impl Recollection {
    pub fn new(scripts: &Behaviours) -> Self {
        let (recall, tracker) = (Recall::new(), Tracker::default());
        Self { recall, lesson: None, viewframe: Arc::default(), tracker, is_read: reads_viewframe(scripts) }
    }

    pub fn reload(&mut self, scripts: &Behaviours) {
        self.is_read = reads_viewframe(scripts);
    }

    /// Whether the driving depends on the viewframe. A lesson only watches.
    pub fn is_consulted(&self, atlas: &Atlas) -> bool {
        self.is_read || atlas.goes_by_memory()
    }

    pub fn see(&mut self, atlas: &Atlas, exposure: &Exposure) {
        let &Exposure { picture, camera, sight, sightings, odometry, believed } = exposure;
        if !self.is_consulted(atlas) && self.lesson.is_none() {
            return;
        }
        let outlook = Outlook::of(picture, camera, &sight.rays);
        if atlas.goes_by_memory() && self.recall.wants_picture(odometry) {
            self.recall.see(&atlas.memory, odometry, &outlook);
        }
        let estimate = self.estimate(atlas, believed, odometry);
        let shown = Shown { sight, mount: &camera.mount, sightings, edges: outlook.uprights() };
        self.viewframe = Arc::new(self.tracker.see(&atlas.world, odometry, estimate.pose, &shown));
        if let Some(lesson) = &mut self.lesson {
            lesson.see(odometry, estimate.pose.filter(|_| estimate.is_sure()), &self.viewframe, &outlook.picture);
        }
    }

    /// The pose to act on: by the views where the world goes by them, unless only the belief is localised.
    pub fn estimate(&self, atlas: &Atlas, believed: Estimate, odometry: Pose) -> Estimate {
        let recalled = self.recall.estimate(odometry);
        let is_belief_better = believed.certainty == Certainty::Localised
            && recalled.certainty != Certainty::Localised
            && !atlas.world.landmarks.is_empty();
        if atlas.goes_by_memory() && !is_belief_better { recalled } else { believed }
    }
}

fn reads_viewframe(scripts: &Behaviours) -> bool {
    scripts.library().values().any(|source| source.text.contains("viewframe"))
}
