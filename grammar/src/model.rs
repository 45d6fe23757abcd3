//! The checked model of a world file. Metres, and radians counter-clockwise from east (+x).
//! Every index refers to an entry of the same [`World`].

use std::ops::RangeInclusive;
use std::sync::Arc;

use image::RgbImage;
use nalgebra::Point2;

use crate::FloorPlan;

/// Everything that a world file tells the robot.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct World {
    /// The name that people know the site by.
    pub name: String,
    /// The surveyed plan, if there is one.
    pub floor_plan: Option<Arc<FloorPlan>>,
    /// Walls drawn in the file, each a run of two or more corners.
    pub walls: Vec<Vec<Point2<f64>>>,
    /// What the robot can recognise.
    pub landmarks: Vec<Landmark>,
    /// How the places among them look.
    pub place_pictures: Vec<PlacePicture>,
    /// The kinds of landmark that the file defines.
    pub templates: Vec<Template>,
    /// Where the robot can be sent.
    pub points: Vec<Point>,
    /// Which points lead to which.
    pub connections: Vec<Connection>,
    /// Named sequences of points.
    pub tours: Vec<Tour>,
    /// Areas with rules of their own.
    pub zones: Vec<Zone>,
    /// Routes remembered as what is seen along them.
    pub viewpaths: Vec<Viewpath>,
}

impl World {
    /// The index of the point with this name.
    pub fn point_named(&self, name: &str) -> Option<usize> {
        self.points.iter().position(|point| point.name == name)
    }

    /// The index of the landmark with this name.
    pub fn landmark_named(&self, name: &str) -> Option<usize> {
        self.landmarks.iter().position(|landmark| landmark.name == name)
    }

    /// The tour with this name.
    pub fn tour_named(&self, name: &str) -> Option<&Tour> {
        self.tours.iter().find(|tour| tour.name == name)
    }

    /// The least and the greatest corner of the box around everything that has a place, if anything has.
    pub fn bounds(&self) -> Option<[Point2<f64>; 2]> {
        let places = (self.floor_plan.iter().flat_map(|plan| plan.corners()))
            .chain(self.walls.iter().flatten().copied())
            .chain(self.landmarks.iter().map(|landmark| landmark.at))
            .chain(self.points.iter().map(|point| point.at))
            .chain(
                self.viewpaths
                    .iter()
                    .flat_map(|path| &path.stations)
                    .filter_map(|station| Some(station.pose?.translation.vector.into())),
            )
            .chain(self.zones.iter().flat_map(|zone| zone.outline.iter().copied()));
        crate::segments::box_around(places)
    }
}

/// Something at a known place that the robot can recognise.
#[derive(Clone, Debug, PartialEq)]
pub struct Landmark {
    /// Unique among landmarks.
    pub name: String,
    /// What it is.
    pub kind: LandmarkKind,
    /// Where it is.
    pub at: Point2<f64>,
    /// The direction out of its wall. Only beacons, places and the world's own kinds may lack one.
    pub facing: Option<f64>,
    /// How far `at` and `facing` may be from the truth.
    pub tolerance: Tolerance,
}

/// The kinds of landmark, with what is particular to each.
#[derive(Clone, Debug, PartialEq)]
pub enum LandmarkKind {
    /// An opening in a wall.
    Doorway {
        /// From jamb to jamb.
        width: f64,
    },
    /// A straight stretch of wall.
    Wall,
    /// Where two walls meet around the floor.
    Corner,
    /// Where a side passage leaves a corridor.
    Junction {
        /// Of the side passage.
        width: f64,
    },
    /// The closed end of a corridor.
    DeadEnd {
        /// Of the corridor.
        width: f64,
    },
    /// A black annulus on white paper.
    Ring {
        /// Of its centre above the floor.
        height: f64,
        /// The outer diameter.
        diameter: f64,
        /// The inner diameter.
        inner: f64,
    },
    /// An AprilTag of the 36h11 family.
    Tag {
        /// The number that it encodes.
        id: u32,
        /// Of its centre above the floor.
        height: f64,
        /// The side of its black square.
        size: f64,
    },
    /// A spot known by how it looks.
    Place,
    /// Something sighted by name, by a script or another detector.
    Beacon,
    /// A shape that the world defines.
    Custom {
        /// The index of its template.
        template: usize,
    },
}

impl LandmarkKind {
    /// The word for it in a world file.
    pub fn keyword(&self) -> &'static str {
        match self {
            Self::Doorway { .. } => "doorway",
            Self::Wall => "wall",
            Self::Corner => "corner",
            Self::Junction { .. } => "junction",
            Self::DeadEnd { .. } => "dead_end",
            Self::Ring { .. } => "ring",
            Self::Tag { .. } => "tag",
            Self::Place => "place",
            Self::Beacon => "beacon",
            Self::Custom { .. } => "template",
        }
    }
}

/// The width and height at which a place's picture is kept.
pub const PLACE_PICTURE_SIZE: (u32, u32) = (64, 48);

/// What the robot's camera shows from a `place` landmark.
#[derive(Clone, Debug, PartialEq)]
pub struct PlacePicture {
    /// The index of the landmark.
    pub landmark: usize,
    /// The picture, at [`PLACE_PICTURE_SIZE`].
    pub thumbnail: Arc<RgbImage>,
}

/// A kind of landmark, as what is solid and what is clear around it.
#[derive(Clone, Debug, PartialEq)]
pub struct Template {
    /// Unique among templates.
    pub name: String,
    /// At least one of each criterion.
    pub samples: Vec<Sample>,
}

/// One spot of a template.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    /// From the landmark, with x the way that it faces.
    pub at: Point2<f64>,
    /// What must hold there.
    pub criterion: Criterion,
}

/// A condition on the distance to the nearest obstacle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Criterion {
    /// There is one this near.
    Solid {
        /// The greatest distance.
        within: f64,
    },
    /// There is none this near.
    Clear {
        /// The least distance.
        beyond: f64,
    },
}

/// How wrong a landmark's stated pose may be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tolerance {
    /// In position.
    pub distance: f64,
    /// In direction.
    pub angle: f64,
}

/// A point of interest.
#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    /// Unique among points.
    pub name: String,
    /// Where it is.
    pub at: Point2<f64>,
    /// The way to face on arriving.
    pub facing: Option<f64>,
    /// What to check the pose against on arriving.
    pub verify: Option<Verify>,
    /// What a tour says here.
    pub say: Option<String>,
}

impl Point {
    /// The unnamed point that a text such as `(4, 2.5)` spells out, in metres. It can stand wherever a point's name can.
    pub fn spelled_out(text: &str) -> Option<Self> {
        let (x, y) = text.trim().strip_prefix('(')?.strip_suffix(')')?.split_once(',')?;
        let coordinate =
            |text: &str| text.trim().parse().ok().filter(|it: &f64| it.abs() <= crate::limits::MAX_COORDINATE);
        let at = Point2::new(coordinate(x)?, coordinate(y)?);
        Some(Self { name: text.to_owned(), at, facing: None, verify: None, say: None })
    }
}

/// What confirms that the robot is at a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verify {
    /// The direction of the corridor.
    VanishingPoint,
    /// A sight of the landmark with this index.
    Landmark(usize),
}

/// A way from one point to another.
#[derive(Clone, Debug, PartialEq)]
pub struct Connection {
    /// The index of the point that it leaves.
    pub from: usize,
    /// The index of the point that it reaches.
    pub to: usize,
    /// Whether it may also be driven backwards.
    pub both_ways: bool,
    /// The behaviour that drives it; without one, the local planner does.
    pub by: Option<String>,
}

/// A charger that the robot drives onto, front first.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dock {
    /// Unique among docks.
    pub name: String,
    /// Where the middle of the robot's front is when it begins to charge.
    pub at: Point2<f64>,
    /// The direction out of the dock, from which the robot comes.
    pub facing: f64,
    /// The index of the ring or tag that the robot steers by.
    pub marker: Option<usize>,
}

/// Points to visit in order.
#[derive(Clone, Debug, PartialEq)]
pub struct Tour {
    /// Unique among tours.
    pub name: String,
    /// Indices of points.
    pub stops: Vec<usize>,
}

/// An area with a rule.
#[derive(Clone, Debug, PartialEq)]
pub struct Zone {
    /// Unique among zones.
    pub name: String,
    /// Three or more corners.
    pub outline: Vec<Point2<f64>>,
    /// What holds inside.
    pub rule: ZoneRule,
}

impl Zone {
    /// Whether a point is inside the outline, by the even-odd rule.
    pub fn contains(&self, point: Point2<f64>) -> bool {
        let edges = self.outline.iter().zip(self.outline.iter().cycle().skip(1));
        let crosses = |(a, b): &(&Point2<f64>, &Point2<f64>)| {
            (a.y > point.y) != (b.y > point.y) && point.x < a.x + (point.y - a.y) / (b.y - a.y) * (b.x - a.x)
        };
        edges.filter(crosses).count() % 2 == 1
    }
}

/// What a zone asks of the robot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ZoneRule {
    /// Never drive in.
    KeepOut,
    /// Drive no faster than this, in metres a second.
    Speed(f64),
}

/// A route remembered as a sequence of views.
#[derive(Clone, Debug, PartialEq)]
pub struct Viewpath {
    /// Unique among viewpaths.
    pub name: String,
    /// In the order in which they were seen.
    pub views: Vec<Vec<Glimpse>>,
    /// What else is known of each of those views.
    pub stations: Vec<Station>,
}

/// Where a view was seen from, and how it looked.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Station {
    /// By the reckoning of the lesson, which is right only near by.
    pub pose: Option<nalgebra::Isometry2<f64>>,
    /// Its picture.
    pub picture: Option<Arc<crate::view_pictures::ViewPicture>>,
}

/// One landmark in one view.
#[derive(Clone, Debug, PartialEq)]
pub struct Glimpse {
    /// The landmark's name. It need not have a known place.
    pub landmark: String,
    /// Counter-clockwise from straight ahead.
    pub bearing: f64,
    /// How far away it might be.
    pub range: Option<RangeInclusive<f64>>,
}
