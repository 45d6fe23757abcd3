//! Teach and repeat: the landmarks round the robot, and its pose among remembered views, after Qualnav.

use std::sync::Arc;

use docent_grammar::view_pictures::ViewPicture;

use super::view_filter::ViewParticleFilter;
use super::viewframe_tracker::{ViewframeInputs, ViewframeTracker};
use super::{Certainty, Estimate, Sighting};
use crate::perception::Observation;
use crate::primitives::Picture;
use crate::primitives::geometry::Pose;
use crate::static_map::StaticMap;
use crate::static_map::level_view::LevelView;
use crate::static_map::viewframe::Viewframe;

pub(crate) struct TeachRepeat {
    pub filter: ViewParticleFilter,
    pub viewframe: Arc<Viewframe>,
    tracker: ViewframeTracker,
}

/// One picture, as a lesson would keep it.
pub(crate) struct TaughtView {
    /// Of the camera's head, as if that were the robot.
    pub odometry: Pose,
    /// The same in the world, if the robot was sure of it.
    pub anchor: Option<Pose>,
    pub viewframe: Arc<Viewframe>,
    pub picture: ViewPicture,
}

impl TeachRepeat {
    pub fn new() -> Self {
        Self { filter: ViewParticleFilter::new(), viewframe: Arc::default(), tracker: ViewframeTracker::default() }
    }

    /// Takes in a picture and the landmarks in it. `believed` is where the belief has its viewpoint.
    pub fn add_picture(
        &mut self,
        static_map: &StaticMap,
        (observation, picture): (&Observation, &Picture),
        sightings: &[Sighting],
        believed: Estimate,
    ) -> TaughtView {
        let (Observation { camera, sight, .. }, odometry) = (observation, observation.viewpoint());
        let level_view = LevelView::of(picture, camera, &sight.rays);
        if static_map.goes_by_memory() && self.filter.wants_picture(odometry) {
            self.filter.add_view(&static_map.memory, odometry, &level_view);
        }
        let estimate = self.estimate(static_map, believed, odometry);
        let sightings = if observation.pan == 0.0 { sightings } else { &[] };
        let inputs = ViewframeInputs { sight, mount: &camera.mount, sightings, edges: level_view.uprights() };
        self.viewframe = Arc::new(self.tracker.step(&static_map.world, odometry, estimate.pose, &inputs));
        let anchor = estimate.pose.filter(|_| estimate.is_sure());
        TaughtView { odometry, anchor, viewframe: self.viewframe.clone(), picture: level_view.picture }
    }

    /// The pose to act on. Where the world goes by views, that is the filter's, unless only the belief is localised.
    pub fn estimate(&self, static_map: &StaticMap, believed: Estimate, odometry: Pose) -> Estimate {
        let recalled = self.filter.estimate(odometry);
        let is_belief_better = believed.certainty == Certainty::Localised
            && recalled.certainty != Certainty::Localised
            && !static_map.world.landmarks.is_empty();
        if static_map.goes_by_memory() && !is_belief_better { recalled } else { believed }
    }
}
