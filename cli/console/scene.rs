//! One tick as the console shows it. The run only copies it; whoever serves it does the encoding. Metres and degrees.

use std::sync::Arc;

use docent_drivers::simulator::Truth;
use docent_engine::costmap::{Occupancy, Person};
use docent_engine::perception::Sight;
use docent_engine::primitives::geometry::{Point, Pose};
use docent_engine::primitives::{Battery, Grid, Picture, Twist};
use docent_engine::static_map::SiteMemory;
use docent_engine::{Mission, Outcome, Status};
use image::codecs::jpeg::JpegEncoder;
use serde_json::{Value, json};

use super::edition::Edition;
use super::narrator::{Abilities, Line, Reload};

pub struct Scene {
    pub time: f64,
    pub abilities: Abilities,
    pub edition: Arc<Edition>,
    pub mission: Mission,
    pub outcome: Option<Outcome>,
    pub status: Status,
    pub chance_of_being_elsewhere: f64,
    /// With a number that rises whenever it changes.
    pub site_memory: (usize, Arc<SiteMemory>),
    pub twist: Twist,
    pub why: Option<String>,
    pub sight: Sight,
    pub picture: Option<Arc<Picture>>,
    pub odometry: Pose,
    pub local: Grid<Occupancy>,
    pub people: Vec<Person>,
    pub trail: Vec<Point>,
    pub log: Vec<Arc<Line>>,
    pub reload: Arc<Reload>,
    /// How many views the lesson has, if one is under way.
    pub lesson: Option<usize>,
    pub battery: Option<Battery>,
    pub takes_requests: bool,
    /// What the robot last said.
    pub speech: Arc<str>,
    /// The simulator's, for the person watching.
    pub truth: Option<Truth>,
}

impl Scene {
    pub fn json(&self) -> Value {
        let Status { estimate, behaviours, trip, .. } = &self.status;
        let behaviours =
            behaviours.iter().map(|it| json!({ "name": it.behaviour, "state": it.state, "remembered": it.remembered }));
        let (kind, name) = match &self.mission {
            Mission::Goal(name) => ("goal", name),
            Mission::Tour(name) => ("tour", name),
            Mission::Behaviour(name) => ("behaviour", name),
        };
        let progress = match &self.outcome {
            None if self.status.is_paused => "paused",
            None => "running",
            Some(Outcome::Done) => "done",
            Some(Outcome::Failed(reason)) if reason == "cancelled" => "stopped",
            Some(_) => "failed",
        };
        let truth = self.truth.as_ref().map(|truth| {
            let things = truth.things.iter().map(|thing| {
                let is_person = matches!(thing.kind, docent_drivers::simulator::render::ThingKind::Person { .. });
                json!({ "pose": stance(&thing.pose), "size": thing.size, "person": is_person })
            });
            json!({ "pose": stance(&truth.pose), "things": things.collect::<Vec<_>>() })
        });
        json!({
            "time": rounded(self.time),
            "edition": self.edition.number,
            "mission": { "kind": kind, "name": name, "progress": progress },
            "speed": rounded(self.twist.speed),
            "turn": degrees(self.twist.turn),
            "why": self.why,
            "radius": self.abilities.radius,
            "belief": { "pose": estimate.pose.as_ref().map(stance), "certainty": estimate.certainty.name(), "spread": rounded(estimate.spread), "elsewhere": rounded(self.chance_of_being_elsewhere) },
            "battery": self.battery.map(|it| json!({ "level": rounded(it.level), "charging": it.is_charging })),
            "site": self.site_memory.0,
            "trip": { "goal": trip.goal, "remaining": rounded(trip.remaining), "route": line(&trip.route) },
            "trail": line(&self.trail),
            "behaviours": behaviours.collect::<Vec<_>>(),
            "camera": self.camera(),
            "local": self.local(),
            "log": self.log.iter().map(Arc::as_ref).collect::<Vec<_>>(),
            "reload": *self.reload,
            "lesson": self.lesson,
            "simulator": truth,
        })
    }

    /// How the building has been found to differ from its plan.
    pub fn site(&self) -> Value {
        let memory = &self.site_memory.1;
        let differences = memory.differences().map(|(kind, at)| json!({ "kind": kind.name(), "at": spot(at) }));
        json!({ "scale": memory.scale().map(|scale| scale.map(rounded)), "differences": differences.collect::<Vec<_>>() })
    }

    pub fn jpeg(&self) -> Option<Vec<u8>> {
        let (picture, mut bytes) = (self.picture.as_ref()?, Vec::new());
        match picture.encoded().filter(|encoded| encoded.starts_with(&[0xFF, 0xD8])) {
            Some(encoded) => Some(encoded.to_vec()),
            None => {
                picture.to_rgb().write_with_encoder(JpegEncoder::new_with_quality(&mut bytes, 80)).ok().map(|()| bytes)
            }
        }
    }

    /// In the camera's pixels.
    fn camera(&self) -> Value {
        let sight = &self.sight;
        let walls = [sight.corridor.left, sight.corridor.right, sight.corridor.end].into_iter().flatten();
        json!({
            "size": self.abilities.picture_size,
            "floor": sight.floor.iter().map(|row| row.round() as i32).collect::<Vec<_>>(),
            "axis": sight.vanishing_point.filter(|point| point.is_sure()).map(|point| spot(point.pixel)),
            "walls": walls.map(|edge| line(&edge.pixels)).collect::<Vec<_>>(),
            "doors": sight.doors.iter().map(|door| json!({ "outline": line(&door.outline), "open": door.open })).collect::<Vec<_>>(),
            "rings": sight.rings.iter().map(|ring| json!({ "at": spot(ring.pixel), "radius": rounded(ring.radius_in_pixels) })).collect::<Vec<_>>(),
            "tags": sight.tags.iter().map(|tag| json!({ "id": tag.id, "outline": line(&tag.corners) })).collect::<Vec<_>>(),
        })
    }

    /// In the odometry's frame. `runs` is a count and then a kind, over and over, from the south-west corner.
    fn local(&self) -> Value {
        let Grid { origin, cell, width, values, .. } = &self.local;
        let kind = |cell| [Occupancy::Unknown, Occupancy::Free].iter().position(|it| *it == cell).unwrap_or(2);
        let runs: Vec<usize> = values.chunk_by(PartialEq::eq).flat_map(|run| [run.len(), kind(run[0])]).collect();
        let (robot, path) = (stance(&self.odometry), line(&self.status.trip.path));
        let people = self.people.iter().map(|person| {
            let (at, velocity, spread) = (spot(person.position), spot(person.velocity.into()), rounded(person.spread));
            json!({ "id": person.id, "at": at, "velocity": velocity, "spread": spread, "in_view": person.is_in_view })
        });
        json!({
            "origin": spot(*origin),
            "cell": cell,
            "width": width,
            "runs": runs,
            "robot": robot,
            "path": path,
            "people": people.collect::<Vec<_>>(),
        })
    }
}

fn rounded(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}

pub fn degrees(angle: f64) -> f64 {
    rounded(angle.to_degrees())
}

pub fn spot(at: Point) -> [f64; 2] {
    [at.x, at.y].map(rounded)
}

pub fn line(points: &[Point]) -> Vec<[f64; 2]> {
    points.iter().copied().map(spot).collect()
}

pub fn stance(pose: &Pose) -> [f64; 3] {
    [rounded(pose.translation.x), rounded(pose.translation.y), degrees(pose.rotation.angle())]
}
