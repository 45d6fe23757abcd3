//! The words that behaviours have for the robot. Scripts use metres, seconds and degrees.

mod facts;
mod household;
mod memory;
mod nearby;
mod results;
mod sight;

use std::borrow::Cow;
use std::sync::{Arc, LazyLock};

use docent_grammar::diagnostic::nearest_name;
use docent_grammar::model;

pub(crate) use self::facts::FactSources;
pub use self::facts::Facts;
use super::host::{Arguments, Value, Vocabulary, record};
use crate::control::Utterance;
use crate::control::actions::{Motion, Request};
use crate::localisation::{Certainty, sightings};
use crate::primitives::Twist;
use crate::primitives::geometry::{Pose, angle_of};
use crate::safety::Restraint;

type Words = Vocabulary<Facts, Request>;

/// Every reading and function, with its description.
pub fn vocabulary() -> &'static Arc<Words> {
    static WORDS: LazyLock<Arc<Words>> = LazyLock::new(|| {
        let mut words = Words::new();
        [
            readings,
            sight::add,
            world_queries,
            motions,
            nearby::add,
            memory::add,
            household::add,
            voice,
            effects,
            results::add,
        ]
        .iter()
        .for_each(|add| add(&mut words));
        Arc::new(words)
    });
    &WORDS
}

fn readings(words: &mut Words) {
    let mut number = |name, doc, read: fn(&Facts) -> f64| words.reading(name, doc, move |facts| read(facts).into());
    number("clock", "Seconds since the run began, less any that this mission has spent paused.", |facts| facts.time);
    number("robot.radius", "The robot's radius.", |facts| facts.body.radius);
    number("robot.max_speed", "Its top speed.", |facts| facts.body.max_speed);
    number("odometry.x", "Where the wheels, checked by the camera, say that it is, from where it started.", |facts| {
        facts.odometry.translation.x
    });
    number("odometry.y", "The same, to the left.", |facts| facts.odometry.translation.y);
    number("odometry.heading", "The heading by the wheels.", |facts| facts.odometry.rotation.angle().to_degrees());
    number("odometry.distance", "How far the wheels have driven in all.", |facts| facts.driven);
    number("odometry.stuck_for", "For how long the wheels have spun in vain since it last got anywhere.", |facts| {
        facts.health.stuck_for
    });
    number("pose.x", "Its likeliest place in the world; 0 until it has any.", |facts| facts.pose().translation.x);
    number("pose.y", "The same, northwards.", |facts| facts.pose().translation.y);
    number("pose.heading", "Its heading, counter-clockwise from east.", |facts| {
        facts.pose().rotation.angle().to_degrees()
    });
    number("pose.spread", "The standard deviation of that place.", |facts| facts.estimate.spread);
    number("pose.elsewhere", "The probability that none of the places that it has thought of is right.", |facts| {
        facts.chance_of_none
    });
    number("pose.scale_x", "The world's metres for each metre that the robot measures, eastwards.", |facts| {
        facts.scale.x
    });
    number("pose.scale_y", "The same, northwards.", |facts| facts.scale.y);
    number("unseen.bearing", "Where to `look`, for the landmark or else the floor; 0 if there is neither.", |facts| {
        facts.unseen_landmark.or_else(|| facts.unseen_floor()).unwrap_or_default().to_degrees()
    });
    number("route.remaining", "The distance left of the latest trip.", |facts| facts.trip.remaining);
    number("guard.held_for", "For how long the guard has allowed no speed at all.", |facts| facts.held_for);
    number("route.blocked_for", "For how long the trip has had no way on; else 0.", |facts| facts.trip.blocked_for);

    let mut flag = |name, doc, read: fn(&Facts) -> bool| words.reading(name, doc, move |facts| read(facts).into());
    flag("robot.calibrated", "The camera has been measured well enough to drive at full speed.", |facts| {
        facts.health.is_calibrated
    });
    flag("robot.measured", "Every value that self-calibration measures has settled.", |facts| facts.health.has_settled);
    flag("unseen.floor", "To one side is floor that it has not seen, and that nothing hides.", |facts| {
        facts.unseen_floor().is_some()
    });
    flag("unseen.landmark", "To one side is what may be one of the world's landmarks.", |facts| {
        facts.unseen_landmark.is_some()
    });
    flag("route.goal_taken", "The trip has no way on because something stands on its goal.", |facts| {
        facts.is_goal_taken
    });
    flag("voice.speaking", "Something said or played in an earlier tick has not finished.", |facts| facts.is_speaking);
    flag("pose.localised", "One place fits what it has seen, and no other does.", |facts| {
        facts.is(Certainty::Localised)
    });
    flag("pose.ambiguous", "Some place fits, but others may.", |facts| facts.is(Certainty::Ambiguous));
    flag("pose.lost", "No place is known to fit.", |facts| facts.is(Certainty::Lost));
    flag(
        "pose.sure",
        "Localised, with a `pose.spread` under 0.2 m, and the latest views agree and have tested it along both axes.",
        |facts| facts.estimate.is_sure(),
    );

    let mut text = |name, doc, read: fn(&Facts) -> &str| words.reading(name, doc, move |facts| read(facts).into());
    text(
        "odometry.traction",
        "How the wheels compare with what the camera sees: \"gripping\", \"slipping\", \"stuck\", \"pushed\", \
         \"carried\" or \"reset\".",
        |facts| facts.health.traction.name(),
    );
    text("route.next", "The next point of the latest `drive_to`, or \"\".", |facts| &facts.trip.next);
    text("route.by", "The behaviour that the world names for the way there, or \"\".", |facts| &facts.trip.by);
    text(
        "guard.reason",
        "Why the guard is holding the robot back: \"obstacle\", \"zone\", \"bump\", \"blind\", \"no_picture\", \
         \"frozen_picture\", \"base\", or \"\".",
        |facts| facts.restraint.as_ref().map_or("", Restraint::name),
    );
}

fn world_queries(words: &mut Words) {
    words.query(
        "point(name)",
        "A point's `name`, `x`, `y`, `say`, `pause`, `has_facing` and `facing`.",
        |facts, given| {
            let point = facts.point(given)?;
            Ok(record([
                ("name", point.name.as_str().into()),
                ("x", point.at.x.into()),
                ("y", point.at.y.into()),
                ("say", point.say.as_deref().unwrap_or_default().into()),
                ("pause", facts.static_map.pauses.get(&point.name).copied().unwrap_or_default().into()),
                ("has_facing", point.facing.is_some().into()),
                ("facing", point.facing.unwrap_or_default().to_degrees().into()),
            ]))
        },
    );
    words.query("distance_to(point)", "The straight distance to a point; infinite with no pose.", |facts, given| {
        let offset = facts.pose().inverse_transform_point(&facts.point(given)?.at).coords;
        Ok(facts.estimate.pose.map_or(f64::INFINITY, |_| offset.norm()).into())
    });
    words.query("bearing_to(point)", "The turn that would face a point.", |facts, given| {
        Ok(angle_of(facts.pose().inverse_transform_point(&facts.point(given)?.at).coords).to_degrees().into())
    });
    words.query("point_names()", "The names of the world's points.", |facts, _| {
        Ok(facts.static_map.world.points.iter().map(|point| Value::from(point.name.clone())).collect())
    });
    words.query("tour_names()", "The names of its tours.", |facts, _| {
        Ok(facts.static_map.world.tours.iter().map(|tour| Value::from(tour.name.clone())).collect())
    });
    words.query("stops_of(tour)", "The names of a tour's points, in order.", |facts, given| {
        let (world, name) = (&facts.static_map.world, given.text(0)?);
        let tour = world
            .tour_named(&name)
            .ok_or_else(|| unknown("tour", &name, world.tours.iter().map(|tour| &*tour.name)))?;
        Ok(tour.stops.iter().map(|&stop| Value::from(world.points[stop].name.clone())).collect())
    });
}

fn motions(words: &mut Words) {
    words.shorthand(
        "go_to(goal)",
        "Runs the behaviour `go_to`: gets to a point from anywhere, and is done only when sure of it.",
    );
    let mut motion = |signature, doc, make: fn(&Facts, &Arguments) -> Result<Motion, String>| {
        words.action(signature, doc, move |facts, given| make(facts, given).map(Request::Motion));
    };
    motion("drive(speed, turn)", "Drives at these metres and degrees a second. It never ends.", |_, given| {
        Ok(Motion::Drive(Twist { speed: given.number(0)?, turn: given.number(1)?.to_radians() }))
    });
    motion("turn(degrees)", "Turns on the spot, to the left if positive. Fails with \"stuck\".", |_, given| {
        Ok(Motion::Turn(given.number(0)?.to_radians()))
    });
    motion(
        "look(bearing)",
        "Looks to one side and back, by the pan head or else by turning. Fails with \"stuck\".",
        |_, given| Ok(Motion::Look(given.number(0)?.to_radians())),
    );
    motion("face(heading)", "Turns to a heading in the world. Fails with \"lost\" or \"stuck\".", |_, given| {
        Ok(Motion::Face(given.number(0)?.to_radians()))
    });
    motion(
        "move(metres)",
        "Drives straight. For a negative distance it turns round, drives and turns back, so that it sees where it goes. \
         Fails with \"blocked\".",
        |_, given| Ok(Motion::Move(given.number(0)?)),
    );
    motion(
        "drive_to(point)",
        "Follows a route from the likeliest pose, round whatever is in the way, and waits where there is no way round. \
         Fails with \"lost\", \"no_route\", \"stuck\", or \"blocked\" when every route passes a place being avoided.",
        |facts, given| Ok(Motion::DriveTo(facts.point(given)?.name.clone())),
    );
    motion("approach(point)", "The same with no route, for a point close by.", |facts, given| {
        Ok(Motion::Approach(facts.point(given)?.name.clone()))
    });
    motion("explore()", "Wanders to floor where it has not been. Fails with \"blocked\".", |_, _| Ok(Motion::Explore));
    motion(
        "find_bearings()",
        "Drives to the nearest spot whose view tells the possible poses apart, or tests the only one. Fails with \"ambiguous\" if none is left.",
        |_, _| Ok(Motion::FindBearings),
    );
    motion(
        "verify(point)",
        "Looks for what a point names under `verify`, if anything. Fails with \"unverified\".",
        |facts, given| Ok(Motion::Verify(facts.point(given)?.name.clone())),
    );
    words.action("limit_speed(speed)", "Holds every motion to this speed, while asked for.", |_, given| {
        let speed = given.number(0)?;
        if speed > 0.0 {
            Ok(Request::LimitSpeed(speed))
        } else {
            Err(format!("expected a speed above 0, found {speed}"))
        }
    });
    words.action(
        "cautiously()",
        "While asked for, the robot goes further out of its way to keep to floor that it has seen.",
        |_, _| Ok(Request::Cautious),
    );
}

fn voice(words: &mut Words) {
    words.effect("say(text)", "Says something, while the script goes on.", |_, given| Ok(Request::Say(given.text(0)?)));
    words.effect("sound(file)", "The same for a sound file, by its path from the world's folder.", |_, given| {
        sound_file(given).map(Request::Sound)
    });
    words.action("speak(text)", "Says something, and is done when it has. Cancelling cuts it short.", |_, given| {
        Ok(Request::Utter(Utterance::Text(given.text(0)?)))
    });
    words.action("play(file)", "The same for a sound file.", |_, given| {
        Ok(Request::Utter(Utterance::Sound(sound_file(given)?)))
    });
}

/// A script can name only files inside its project.
fn sound_file(given: &Arguments) -> Result<String, String> {
    let path = given.text(0)?.replace('\\', "/");
    if path.contains(':') || path.split('/').any(|part| part.is_empty() || part == "..") {
        return Err(format!("expected a path inside the world's folder, such as \"sounds/ding.wav\", found {path:?}"));
    }
    Ok(path)
}

fn effects(words: &mut Words) {
    words.effect(
        "avoid_blockage()",
        "For three minutes, routes go round the place where the last trip was held up.",
        |_, _| Ok(Request::AvoidBlockage),
    );
    words.effect("forget_blockages()", "Routes may pass such places again.", |_, _| Ok(Request::ForgetBlockages));
    words.effect(
        "sighted(landmark, bearing)",
        "Tells the belief of a landmark that the script has seen.",
        |facts, given| facts.sighted(given, None),
    );
    words.effect("sighted(landmark, bearing, range)", "The same, with its distance.", |facts, given| {
        let range = given.number(2)?;
        if range > 0.0 {
            facts.sighted(given, Some(range))
        } else {
            Err(format!("expected a range above 0, found {range}"))
        }
    });
}

impl Facts {
    fn pose(&self) -> Pose {
        self.estimate.pose.unwrap_or_else(Pose::identity)
    }

    fn is(&self, certainty: Certainty) -> bool {
        self.estimate.certainty == certainty
    }

    /// The point that a function's first argument names.
    fn point(&self, given: &Arguments) -> Result<Cow<'_, model::Point>, String> {
        let (points, name) = (&self.static_map.world.points, given.text(0)?);
        let found = self.static_map.destination(&name);
        found.ok_or_else(|| unknown("point", &name, points.iter().map(|point| &*point.name)))
    }

    fn sighted(&self, given: &Arguments, range: Option<f64>) -> Result<Request, String> {
        let (world, name) = (&self.static_map.world, given.text(0)?);
        let names = world.landmarks.iter().map(|landmark| &*landmark.name);
        let landmark = world.landmark_named(&name).ok_or_else(|| unknown("landmark", &name, names))?;
        Ok(Request::Sighted(sightings::named(landmark, given.number(1)?.to_radians(), range)))
    }
}

fn unknown<'a>(kind: &str, name: &str, known: impl Iterator<Item = &'a str>) -> String {
    let hint = nearest_name(name, known).map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
    format!("the world has no {kind} `{name}`{hint}")
}
