//! Orders as clients give them, in metres and degrees, checked against the present world before the run sees them.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering;

use docent_drivers::simulator::render::{Thing, ThingKind};
use docent_engine::primitives::geometry::{Point, Pose, pose};
use docent_engine::{Mission, Order};
use serde::Deserialize;
use serde_json::Value;

use super::http::{Refusal, refuse};
use super::scene::Scene;
use super::{Shared, edits, files, routes};
use crate::project;
use crate::project::teaching::Teacher;

/// Metres beyond all that a world mentions, in which a place may still be.
const BEYOND_THE_MAP: f64 = 20.0;

/// What a client sends.
#[derive(Deserialize)]
#[serde(tag = "do", rename_all = "snake_case", deny_unknown_fields)]
pub enum Asked {
    Stop,
    Pause,
    Resume,
    Goal {
        name: String,
    },
    Spot {
        x: f64,
        y: f64,
    },
    Tour {
        name: String,
    },
    Behaviour {
        name: String,
        #[serde(default)]
        settings: BTreeMap<String, Value>,
    },
    Place {
        x: f64,
        y: f64,
        heading: f64,
    },
    /// Shares of the speeds for driving by hand, from -1 to 1.
    Drive {
        ahead: f64,
        left: f64,
    },
    Teach,
    Mark {
        name: String,
    },
    EndLesson,
    DropBox {
        x: f64,
        y: f64,
    },
    DropPerson {
        x: f64,
        y: f64,
    },
    Clear,
    Carry {
        x: f64,
        y: f64,
        heading: f64,
    },
    Picture,
}

/// What the run is to do.
pub enum Request {
    Order(Order),
    /// Ahead and to the left, each from -1 to 1.
    Drive(f64, f64),
    Teach(Box<Teacher>),
    /// A visitor asks for this tour.
    Visit(String),
    Mark(String),
    EndLesson,
    Drop(Thing),
    /// Take away what was dropped.
    Clear,
    Carry(Pose),
}

pub fn obey(asked: Asked, shared: &Shared) -> Result<(), Refusal> {
    let project = routes::project(shared)?;
    if matches!(asked, Asked::Stop) {
        shared.stop.store(true, Ordering::SeqCst);
        return Ok(());
    }
    shared.gate.count()?;
    let scene = routes::scene(shared)?;
    let is_on_the_map = |at: Point| {
        scene.edition.world.bounds().is_none_or(|[low, high]| (at - at.sup(&low).inf(&high)).norm() < BEYOND_THE_MAP)
    };
    let at = |x, y, heading: f64| match edits::position(x, y)? {
        at if is_on_the_map(at) => Ok(pose(x, y, heading.to_radians())),
        _ => refuse(400, "that place is far off the map"),
    };
    let thing = |kind: ThingKind, pose| Request::Drop(Thing { kind, pose, size: kind.usual_size(), seed: 1 });
    let request = match asked {
        Asked::Pause | Asked::Resume if scene.outcome.is_some() => return refuse(409, "the mission has ended"),
        Asked::Pause => Request::Order(Order::Pause),
        Asked::Resume => Request::Order(Order::Resume),
        Asked::Goal { name } => start(&scene, Mission::Goal(name), BTreeMap::new())?,
        Asked::Spot { x, y } => {
            let spot = docent_grammar::printer::position(at(x, y, 0.0)?.translation.vector.into());
            start(&scene, Mission::Goal(spot), BTreeMap::new())?
        }
        Asked::Tour { name } => start(&scene, Mission::Tour(name), BTreeMap::new())?,
        Asked::Behaviour { name, settings } => start(&scene, Mission::Behaviour(name), settings)?,
        Asked::Place { x, y, heading } => Request::Order(Order::Place([x, y, at(x, y, heading)?.rotation.angle()])),
        Asked::Drive { ahead, left } if ahead.abs().max(left.abs()) <= 1.0 => Request::Drive(ahead, left),
        Asked::Drive { .. } => return refuse(400, "`ahead` and `left` run from -1 to 1"),
        Asked::Teach if !scene.abilities.can_teach => {
            return refuse(409, "a lesson needs the robot's pictures; start the station with --pictures");
        }
        Asked::Teach if scene.lesson.is_some() => return refuse(409, "a lesson is under way"),
        Asked::Teach => match Teacher::new(files::world_of(project)?) {
            Ok(teacher) => Request::Teach(Box::new(teacher)),
            Err(errors) => return refuse(409, format!("the world has errors; mend them first: {}", errors[0])),
        },
        Asked::Mark { .. } | Asked::EndLesson if scene.lesson.is_none() => {
            return refuse(409, "no lesson is under way");
        }
        Asked::Mark { name } if scene.edition.world.point_named(&name).is_some() => {
            return refuse(409, format!("there is already a point named `{name}`"));
        }
        Asked::Mark { name } => Request::Mark(edits::name(name)?),
        Asked::EndLesson => Request::EndLesson,
        Asked::Stop | Asked::Picture => return refuse(400, "a picture is asked for on the WebSocket"),
        _ if scene.truth.is_none() => return refuse(409, "only the simulator can do that"),
        Asked::DropBox { x, y } => thing(ThingKind::Box, at(x, y, 0.0)?),
        Asked::DropPerson { x, y } => thing(ThingKind::Person { stride: 0.0 }, at(x, y, 0.0)?),
        Asked::Clear => Request::Clear,
        Asked::Carry { x, y, heading } => Request::Carry(at(x, y, heading)?),
    };
    shared.requests.try_send(request).or_else(|_| refuse(429, "too many orders are waiting"))
}

fn start(scene: &Scene, mission: Mission, settings: BTreeMap<String, Value>) -> Result<Request, Refusal> {
    let (world, behaviours) = (&scene.edition.world, &scene.edition.behaviours);
    let text = |value: Value| value.as_str().map_or_else(|| value.to_string(), |text| format!("\"{text}\""));
    let settings: Vec<_> = settings.into_iter().map(|(name, value)| (name, text(value))).collect();
    if let Err(error) = project::check_mission("", world, behaviours, &mission) {
        return refuse(404, format!("{}; {}", error.message, error.hint.unwrap_or_default()));
    }
    project::check_settings(behaviours, &mission, &settings).or_else(|why| refuse(400, why))?;
    Ok(Request::Order(Order::Start(mission, settings)))
}
