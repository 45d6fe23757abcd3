//! The mapping stage's step.

use super::site_learner::SiteLearner;
use super::survey::Survey;
use super::{Chart, Lesson};
use crate::costmap::LocalCostmap;
use crate::localisation::TaughtView;
use crate::perception::Percepts;
use crate::primitives::geometry::Pose;

#[derive(Default)]
pub(crate) struct Mapping {
    pub lesson: Option<Lesson>,
    pub survey: Option<Survey>,
    pub site: SiteLearner,
    /// The narrowest passage, in metres, that a script last asked to survey.
    narrowest: f64,
}

impl Mapping {
    /// `marks` are names for the place where the robot is, and `view` is the picture to teach, if there is one.
    pub fn step(&mut self, percepts: &Percepts, costmap: &LocalCostmap, marks: Vec<String>, view: Option<&TaughtView>) {
        self.add_marks(marks);
        if let Some((lesson, view)) = self.lesson.as_mut().zip(view) {
            lesson.add_view(view.odometry, view.anchor, &view.viewframe, &view.picture);
        }
        if let Some((survey, seen)) = self.survey.as_mut().zip(percepts.evidence()) {
            let axis = seen.vanishing_axis().or_else(|| seen.wall_axis());
            survey.add_view(seen.odometry, seen.head(), axis, &seen.sight.tracked_doors, &costmap.map);
        }
    }

    /// Names the place where the robot is, if a lesson is under way.
    pub fn add_marks(&mut self, names: Vec<String>) {
        if let Some(lesson) = &mut self.lesson {
            names.into_iter().for_each(|name| lesson.mark(name));
        }
    }

    /// Surveys passages of at least this width, beginning here if no survey has begun.
    pub fn survey_passages(&mut self, narrowest: f64, odometry: Pose) {
        self.narrowest = narrowest;
        self.survey.get_or_insert_with(|| Survey::new(odometry));
    }

    /// What the survey has come to, if there is one.
    pub fn chart(&self) -> Option<Chart> {
        self.survey.as_ref()?.chart(self.narrowest)
    }
}
