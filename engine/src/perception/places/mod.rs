//! Place recognition: a picture against stored views, with a preference for those near where the robot is believed
//! to be (Horswill, "Polly: a vision-based artificial agent", 1993). Positions are in the world's frame, in metres.

mod sliding;
#[cfg(test)]
mod tests;
mod view;

use docent_grammar::World;

pub(super) use sliding::slide_columns;
pub use view::{Likeness, View};

use crate::primitives::Picture;
use crate::primitives::geometry::{Point, least_by};

/// Two stretches of one corridor are often nearly this alike.
const LEAST_SIMILARITY: f64 = 0.8;
/// Two views of bare walls pass that test. This one turns away most of those, and a third of true matches with them.
const LEAST_PARTICULAR_SIMILARITY: f64 = 0.7;
/// Views whose similarities are this close cannot be told apart by the picture alone.
const LOOKALIKE_MARGIN: f64 = 0.05;
/// At this distance from where the robot is believed to be, a place gets the whole of that margin counted against it.
/// It gets no more, so that a wrong belief cannot hide a clear match.
const PRIOR_REACH: f64 = 5.0;

/// A stored view.
#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    /// What people call it.
    pub name: String,
    /// Where it was seen from, if that is known.
    pub at: Option<Point>,
    /// How it looked.
    pub view: View,
}

/// The stored view that a picture is most like.
#[derive(Clone, Debug, PartialEq)]
pub struct PlaceMatch {
    /// The place's name.
    pub name: String,
    /// How the picture compares with it.
    pub likeness: Likeness,
    /// Whether they are alike enough, and show enough, for the robot to be there and not somewhere unknown.
    pub is_recognised: bool,
    /// The names of all the places that look about as much like the picture, wherever they are. It is one of them.
    pub lookalikes: Vec<String>,
}

/// The places of a world that have pictures.
pub fn of_world(world: &World) -> Vec<Place> {
    let places = world.place_pictures.iter().filter_map(|stored| {
        let landmark = world.landmarks.get(stored.landmark)?;
        let view = View::of(&Picture::from_rgb(stored.thumbnail.as_ref().clone()));
        Some(Place { name: landmark.name.clone(), at: Some(landmark.at), view })
    });
    places.collect()
}

/// The best match, however poor; `None` only if there are no places.
pub fn best_match(places: &[Place], view: &View, believed_at: Option<Point>) -> Option<PlaceMatch> {
    best_with_handicap(places, view, believed_at, |_| 0.0)
}

/// The same, with something taken off each place's similarity for the sake of choosing among them.
pub(super) fn best_with_handicap(
    places: &[Place],
    view: &View,
    believed_at: Option<Point>,
    handicap: impl Fn(&Place) -> f64,
) -> Option<PlaceMatch> {
    let compared = places.iter().map(|place| (place, view.compare(&place.view)));
    let mut matches: Vec<_> = compared.map(|(place, it)| (place, it, it.similarity - handicap(place))).collect();
    let best = matches.iter().map(|&(.., score)| score).reduce(f64::max)?;
    matches.retain(|&(.., score)| score >= best - LOOKALIKE_MARGIN);
    let &(place, likeness, _) = least_by(&matches, |(place, _, score)| {
        let distance = place.at.zip(believed_at).map_or(0.0, |(at, believed)| (at - believed).norm());
        LOOKALIKE_MARGIN * (distance / PRIOR_REACH).min(1.0) - score
    })?;
    Some(PlaceMatch {
        name: place.name.clone(),
        likeness,
        is_recognised: likeness.similarity >= LEAST_SIMILARITY
            && likeness.particular_similarity >= LEAST_PARTICULAR_SIMILARITY
            && view.has_detail()
            && place.view.has_detail(),
        lookalikes: matches.iter().map(|(place, ..)| place.name.clone()).collect(),
    })
}
