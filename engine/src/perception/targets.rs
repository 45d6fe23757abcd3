//! Tags and places cost time to look for, so vision is told whether there are any.

use docent_grammar::World;
use docent_grammar::model::LandmarkKind;

use super::places::{self, Place, PlaceMatch, View};
use crate::primitives::Picture;
use crate::primitives::geometry::Point;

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

    pub(super) fn place_in(&self, picture: &Picture, believed_at: Option<Point>) -> Option<PlaceMatch> {
        if self.places.is_empty() {
            return None;
        }
        let found = places::best_match(&self.places, &View::of(picture), believed_at);
        found.filter(|found| found.is_recognised || self.always_guess)
    }
}
