//! The site memory: how the building has been found to differ from its plan. The world's frame, in the plan's metres.
//!
//! The mapping stage writes it, and the belief and the routes read it. It never changes the world: a wall of the plan
//! bars the way even where the camera has seen floor through it, since it may be glass or the edge of a stair.

mod file;

use std::collections::BTreeMap;
use std::sync::Arc;

use docent_grammar::World;
use docent_grammar::segments::box_around;
use docent_grammar::view_pictures::ViewPicture;

pub use self::file::SiteMemoryError;
use super::level_view::{Feature, LevelView};
use crate::primitives::geometry::{Point, Pose, Vector, least_by};

/// One mark is kept in each square of this side.
const SQUARE: f64 = 0.2;
/// A mark that has been seen on so many visits is relied on.
const RELIED_ON: u8 = 2;
/// A plan whose edges have moved by more than this share of its size has been rescaled or replaced.
const SAME_EXTENT: f64 = 0.02;

/// What a robot has learned of a building, beyond what its world says.
#[derive(Clone, Debug, Default)]
pub struct SiteMemory {
    /// The box round the plan that it was learned on.
    pub(crate) extent: [Point; 2],
    /// How many runs have added to it.
    pub(crate) runs: u32,
    /// The plan's metres for each metre that the robot measures, along x and y.
    pub(crate) scale: Option<Vector>,
    pub(crate) furniture: Marks,
    /// Walls of the plan that floor has been seen through.
    pub(crate) openings: Marks,
    pub(crate) shut_ways: Vec<ShutWay>,
    pub(crate) views: Vec<PlaceView>,
}

/// A way in which a building differs from its plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Difference {
    /// Something stands where the plan has floor.
    Furniture,
    /// The camera sees floor where the plan has a wall.
    Opening,
    /// The robot could not get through, and went another way.
    Shut,
}

impl Difference {
    /// The word for it in the console's messages.
    pub fn name(self) -> &'static str {
        match self {
            Self::Furniture => "furniture",
            Self::Opening => "opening",
            Self::Shut => "shut",
        }
    }
}

pub(crate) type Square = (i32, i32);

/// Spots that differ from the plan in one way.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Marks(pub BTreeMap<Square, Mark>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Mark {
    pub at: Point,
    /// Straight out of its surface.
    pub normal: Vector,
    /// On how many visits it has been seen, less those on which it was seen to have gone.
    pub visits: u8,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ShutWay {
    pub at: Point,
    /// The run that found it shut.
    pub run: u32,
}

/// How a place looked from a pose that the robot was sure of.
#[derive(Clone, Debug)]
pub(crate) struct PlaceView {
    pub pose: Pose,
    pub picture: Arc<ViewPicture>,
    pub features: Arc<[Feature]>,
}

impl SiteMemory {
    /// An empty memory of a world's building.
    pub fn of(world: &World) -> Self {
        Self { extent: extent_of(world), ..Self::default() }
    }

    /// Whether it was learned on this world's plan. Mending a wall keeps a memory, and changing the scale does not.
    pub fn suits(&self, world: &World) -> bool {
        let ([low, high], [then_low, then_high]) = (extent_of(world), self.extent);
        (low - then_low).norm().max((high - then_high).norm()) <= SAME_EXTENT * (high - low).norm()
    }

    /// How many runs have added to it.
    pub fn runs(&self) -> u32 {
        self.runs
    }

    /// The plan's metres for each metre that the robot measures, along x and along y, once that is known.
    pub fn scale(&self) -> Option<[f64; 2]> {
        self.scale.map(Into::into)
    }

    /// How many views of places it holds.
    pub fn views(&self) -> usize {
        self.views.len()
    }

    /// The spots at which the building differs from the plan. A wall or a large thing has one for every 0.2 m.
    pub fn differences(&self) -> impl Iterator<Item = (Difference, Point)> + '_ {
        let furniture = self.furniture.0.values().map(|mark| (Difference::Furniture, mark.at));
        let openings = self.openings.0.values().map(|mark| (Difference::Opening, mark.at));
        furniture.chain(openings).chain(self.shut_ways.iter().map(|way| (Difference::Shut, way.at)))
    }
}

impl Marks {
    /// The nearest mark that is relied on, in a spot's square and the eight beside it.
    pub fn relied_on_near(&self, spot: Point) -> Option<&Mark> {
        let (x, y) = Some(square_of(spot)).filter(|_| !self.0.is_empty())?;
        let around = (x - 1..=x + 1).flat_map(move |x| self.0.range((x, y - 1)..=(x, y + 1))).map(|(_, mark)| mark);
        least_by(around.filter(|mark| mark.visits >= RELIED_ON), |mark| (mark.at - spot).norm_squared())
    }
}

impl PlaceView {
    pub fn new(pose: Pose, picture: ViewPicture) -> Self {
        let view = LevelView::from(picture);
        Self { pose, features: view.features().into(), picture: Arc::new(view.picture) }
    }
}

pub(crate) fn square_of(spot: Point) -> Square {
    let index = |coordinate: f64| (coordinate / SQUARE).floor().clamp(-1e9, 1e9) as i32;
    (index(spot.x), index(spot.y))
}

/// The box round a world's floor plan, or else round its first wall, which stays as others are added.
fn extent_of(world: &World) -> [Point; 2] {
    let of_plan = world.floor_plan.as_ref().and_then(|plan| box_around(plan.corners()));
    of_plan.or_else(|| box_around(world.walls.first()?.iter().copied())).unwrap_or_default()
}
