//! Tags and places cost time to look for, so vision is told whether there are any.

use docent_grammar::World;
use docent_grammar::model::LandmarkKind;

use super::deep::SecondOpinion;
use super::places::{self, Place, PlaceMatch, View};
use crate::primitives::Picture;
use crate::primitives::geometry::{Point, Pose, PoseGap};

/// The deep model's opinion of the place holds until the robot has moved this far.
const SAME_VIEW: PoseGap = PoseGap { distance: 0.6, angle: 0.3 };
/// What its similarity counts for, beside that of the edges and hues.
const DEEP_WEIGHT: f64 = 1.0;

/// What is looked for only where there is any to find.
#[derive(Clone, Debug, Default)]
pub struct Targets {
    /// Whether to look for AprilTags.
    pub tags: bool,
    /// The views to match each picture against.
    pub places: Vec<Place>,
    /// Whether to give the best match even when it is too poor to be recognised.
    pub always_guess: bool,
}

impl Targets {
    /// What a robot should look for in a world.
    pub fn of_world(world: &World) -> Self {
        let tags = world.landmarks.iter().any(|landmark| matches!(landmark.kind, LandmarkKind::Tag { .. }));
        Self { tags, places: places::of_world(world), always_guess: false }
    }

    pub(super) fn place_in(
        &self,
        picture: &Picture,
        believed_at: Option<Point>,
        opinion: Option<&SecondOpinion>,
    ) -> Option<PlaceMatch> {
        if self.places.is_empty() {
            return None;
        }
        let answer = opinion.filter(|it| it.moved.is_none_or(|moved| !SAME_VIEW.is_passed(&Pose::identity(), &moved)));
        let handicap = |place: &Place| answer.map_or(0.0, |it| DEEP_WEIGHT * it.answer.shortfall_of(&place.name));
        let found = places::best_with_handicap(&self.places, &View::of(picture), believed_at, handicap);
        found.filter(|found| found.is_recognised || self.always_guess)
    }
}
