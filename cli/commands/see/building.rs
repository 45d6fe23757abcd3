//! The vanishing point, walls and doors, as `docent see --json` prints them: pixels, metres and degrees.

use docent_engine::perception::Sight;
use docent_engine::perception::corridor::{Side, WallEdge};
use docent_engine::perception::doors::DoorSighting;
use nalgebra::Point2;
use serde::Serialize;

/// What a picture shows of the building's shape.
#[derive(Serialize)]
pub struct BuildingRecord {
    vanishing_point: Option<VanishingRecord>,
    corridor: CorridorRecord,
    doors: Vec<DoorRecord>,
}

#[derive(Serialize)]
struct VanishingRecord {
    x: f64,
    y: f64,
    confidence: f64,
    sigma: f64,
    pitch: Option<f64>,
}

#[derive(Serialize)]
struct CorridorRecord {
    left: Option<WallRecord>,
    right: Option<WallRecord>,
    end: Option<WallRecord>,
    close_to_wall: Option<&'static str>,
}

#[derive(Serialize)]
struct WallRecord {
    pixels: [[f64; 2]; 2],
    distance: Option<f64>,
}

#[derive(Serialize)]
struct DoorRecord {
    side: &'static str,
    open: bool,
    confidence: f64,
    outline: [[f64; 2]; 4],
    x: Option<f64>,
    y: Option<f64>,
    width: Option<f64>,
}

impl BuildingRecord {
    pub fn new(sight: &Sight) -> Self {
        let wall = |edge: WallEdge| WallRecord { pixels: edge.pixels.map(pair), distance: edge.distance.map(rounded) };
        let door = |door: &DoorSighting| DoorRecord {
            side: door.side.name(),
            open: door.open,
            confidence: rounded(door.confidence),
            outline: door.outline.map(pair),
            x: door.place.map(|place| rounded(place.pose.translation.x)),
            y: door.place.map(|place| rounded(place.pose.translation.y)),
            width: door.place.map(|place| rounded(place.width)),
        };
        Self {
            vanishing_point: sight.vanishing_point.map(|point| VanishingRecord {
                x: rounded(point.pixel.x),
                y: rounded(point.pixel.y),
                confidence: rounded(point.confidence),
                sigma: rounded(point.sigma.to_degrees()),
                pitch: point.pitch.map(|pitch| rounded(pitch.angle.to_degrees())),
            }),
            corridor: CorridorRecord {
                left: sight.corridor.left.map(wall),
                right: sight.corridor.right.map(wall),
                end: sight.corridor.end.map(wall),
                close_to_wall: sight.corridor.close_to_wall.map(Side::name),
            },
            doors: sight.doors.iter().map(door).collect(),
        }
    }
}

fn pair(pixel: Point2<f64>) -> [f64; 2] {
    [pixel.x, pixel.y].map(rounded)
}

fn rounded(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}
