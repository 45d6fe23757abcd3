//! The words for viewframes, viewpaths and surveys. Metres, and degrees to the left of straight ahead.

use docent_grammar::model::Glimpse;

use super::{Facts, Words};
use crate::control::actions::{Motion, Request};
use crate::primitives::geometry::{position, wrap};
use crate::scripting::host::{Arguments, Value, record};
use crate::static_map::view_graph::Strategy;
use crate::static_map::viewframe::{Crossing, Seen, is_left_of};

pub(super) fn add(words: &mut Words) {
    viewframe(words);
    words.reading("memory.viewpath", "The viewpath that the robot is on or beside, or \"\".", |facts| {
        let view = facts
            .estimate
            .pose
            .and_then(|pose| facts.static_map.memory.view_at(position(&pose), Some(pose.rotation.angle())));
        view.map_or("", |view| &facts.static_map.world.viewpaths[view.index.0].name).into()
    });
    words.reading(
        "memory.likeness",
        "How well the nearest view last fitted the picture: about 0.8 if well, and under 0.3 by chance.",
        |facts| facts.likeness.into(),
    );
    words.reading(
        "route.strategy",
        "How `retrace` is finding its way: \"viewpath\", \"shortcut\", \"landmarks\" or \"heading\"; else \"\".",
        |facts| facts.trip.strategy.map_or("", Strategy::name).into(),
    );
    words.reading(
        "route.may_cut",
        "A later part of the viewpath is near, and a look may show a shortcut to it.",
        |facts| facts.trip.shortcut.is_some().into(),
    );
    words.reading("route.cut_bearing", "Where to `look` for that; else 0.", |facts| {
        facts.trip.shortcut.unwrap_or_default().to_degrees().into()
    });
    words.query(
        "is_remembered(point)",
        "Whether the way to a point is over viewpaths, for want of walls and connections.",
        |facts, given| {
            let index = facts.static_map.point_named(&facts.point(given)?.name);
            Ok(index.is_some_and(|index| facts.static_map.is_remembered(index)).into())
        },
    );
    words.action(
        "retrace(point)",
        "As `drive_to`, but over viewpaths, and by any shortcut whose floor it sees.",
        |facts, given| Ok(Request::Motion(Motion::Retrace(facts.point(given)?.name.clone()))),
    );
    words.effect("mark(name)", "Makes a point of the place where the robot is, if it is being taught.", |_, given| {
        given.text(0).map(Request::Mark)
    });

    words.reading("survey.doors", "How many doors the survey has seen.", |facts| (facts.doors_surveyed as i64).into());
    words.action(
        "explore_passages(width)",
        "Maps the floor while it drives into passages at least so wide. It is done when the nearest untravelled one is far off, and fails with \"none_left\".",
        |_, given| width(given).map(|width| Request::Motion(Motion::Survey(width))),
    );
    words.action("trace_back(width)", "Drives back to that passage. Fails with \"none_left\".", |_, given| {
        width(given).map(|width| Request::Motion(Motion::TraceBack(width)))
    });
}

fn viewframe(words: &mut Words) {
    words.reading(
        "viewframe.landmarks",
        "The rings, tags, doors and upright edges round the robot: `name`, `kind`, `bearing`, a range from `near` to `far`, and `in_view`.",
        |facts| facts.viewframe.landmarks.iter().map(landmark).collect(),
    );
    words.reading(
        "viewframe.crossings",
        "The boundaries crossed in this tick: the landmarks `first` and `second`, the `way` (\"between\", \"left\" or \"right\"), and whether it was `inferred`.",
        |facts| facts.viewframe.crossings.iter().filter(|_| facts.has_news).map(crossing).collect(),
    );
    words.reading(
        "viewframe.region",
        "The orientation region: those landmarks' names counter-clockwise, from the first in the alphabet.",
        |facts| facts.viewframe.region().into_iter().map(|name| Value::from(name.to_owned())).collect(),
    );
    words.query(
        "viewframe_side(first, second)",
        "The robot's side of the line from one landmark to another: \"left\", \"right\" or \"unknown\".",
        |facts, given| {
            let side = pair(facts, given)?.and_then(|[first, second]| is_left_of(first.bearing, second.bearing));
            Ok(side.map_or("unknown", |is_left| if is_left { "left" } else { "right" }).into())
        },
    );
    words.query(
        "viewframe_angle(first, second)",
        "The angle from one to the other; 0 unless both are in the viewframe.",
        |facts, given| {
            Ok(pair(facts, given)?
                .map_or(0.0, |[first, second]| wrap(second.bearing - first.bearing).to_degrees())
                .into())
        },
    );
}

fn pair<'a>(facts: &'a Facts, given: &Arguments) -> Result<Option<[&'a Glimpse; 2]>, String> {
    Ok(facts.viewframe.named(&given.text(0)?).zip(facts.viewframe.named(&given.text(1)?)).map(Into::into))
}

fn width(given: &Arguments) -> Result<f64, String> {
    Some(given.number(0)?)
        .filter(|width| (0.3..=10.0).contains(width))
        .ok_or_else(|| "expected a width from 0.3 to 10 m".to_owned())
}

fn landmark(Seen { glimpse, kind, is_in_view }: &Seen) -> Value {
    let (near, far) = glimpse.range.clone().unwrap_or(0.0..=f64::INFINITY).into_inner();
    record([
        ("name", glimpse.landmark.as_str().into()),
        ("kind", kind.name().into()),
        ("bearing", glimpse.bearing.to_degrees().into()),
        ("near", near.into()),
        ("far", far.into()),
        ("in_view", (*is_in_view).into()),
    ])
}

fn crossing(Crossing { pair: [first, second], way, is_inferred }: &Crossing) -> Value {
    record([
        ("first", first.as_str().into()),
        ("second", second.as_str().into()),
        ("way", way.name().into()),
        ("inferred", (*is_inferred).into()),
    ])
}
