//! The words for what the camera shows. Metres, and degrees to the left of straight ahead.

use super::{Facts, Words};
use crate::perception::corridor::{Side, WallEdge};
use crate::perception::doors::TrackedDoor;
use crate::perception::{FloorRay, VanishingPoint};
use crate::primitives::geometry::{angle_of, least_by, wrap};
use crate::scripting::host::{Value, record};

/// With less than this free ahead of its body, the robot counts as blocked.
const BLOCKED_WITHIN: f64 = 0.45;
/// Fewer moving columns than this are a flicker.
const LEAST_MOVING_COLUMNS: usize = 3;

pub(super) fn add(words: &mut Words) {
    let mut number = |name, doc, read: fn(&Facts) -> f64| words.reading(name, doc, move |facts| read(facts).into());
    number("sight.ahead", "How far the robot could drive straight on, by the local map; up to 2.5 m.", |facts| {
        facts.free_ahead
    });
    number("sight.left", "The distance to the nearest obstacle in the left third of the picture.", |facts| {
        facts.sight.signals.left
    });
    number("sight.centre", "The same for the middle third.", |facts| facts.sight.signals.centre);
    number("sight.right", "The same for the right third.", |facts| facts.sight.signals.right);
    number("sight.edge_count", "How many pixels of the picture, at 64x48, are on an edge.", |facts| {
        facts.sight.signals.edge_count as f64
    });
    number("sight.pitch_error", "How much lower the camera points than the robot file says.", |facts| {
        facts.sight.pitch_error.to_degrees()
    });
    number("axis.bearing", "The corridor's direction, by its vanishing point; 0 if none is seen.", |facts| {
        facts.layout().vanishing_point.map_or(0.0, |point| point.bearing(&facts.mount).to_degrees())
    });
    number("axis.confidence", "How sure that is, from 0 to 1.", |facts| {
        facts.layout().vanishing_point.map_or(0.0, |point| point.confidence)
    });
    number("walls.left", "The distance to the wall on the left; infinite if none is seen.", |facts| {
        distance(facts.layout().corridor.left)
    });
    number("walls.right", "The same on the right.", |facts| distance(facts.layout().corridor.right));
    number("walls.end", "The same for a wall across the way.", |facts| distance(facts.layout().corridor.end));
    number("walls.bearing", "The direction that those walls run in; 0 if none is seen.", |facts| {
        facts.layout().corridor.bearing.unwrap_or_default().to_degrees()
    });
    number("mover.range", "The distance to the nearest moving obstacle; infinite if there is none.", |facts| {
        mover(facts).map_or(f64::INFINITY, |ray| ray.far.coords.norm())
    });
    number("mover.bearing", "Its bearing, or 0.", |facts| {
        mover(facts).map_or(0.0, |ray| angle_of(ray.far.coords).to_degrees())
    });

    let mut flag = |name, doc, read: fn(&Facts) -> bool| words.reading(name, doc, move |facts| read(facts).into());
    flag("sight.blocked", "Something is within 0.45 m, straight ahead.", |facts| facts.free_ahead < BLOCKED_WITHIN);
    flag("sight.in_corridor", "The floor runs a long way ahead.", |facts| facts.sight.signals.in_corridor);
    flag("sight.open_left", "There is room on the left to turn into.", |facts| facts.sight.signals.open_left);
    flag("sight.open_right", "The same on the right.", |facts| facts.sight.signals.open_right);
    flag("sight.open_region", "It is open on both sides.", |facts| facts.sight.signals.open_region);
    flag("sight.left_turn", "It is open on the left of a corridor that the robot is aligned with.", |facts| {
        facts.layout().signals.left_turn
    });
    flag("sight.right_turn", "The same on the right.", |facts| facts.layout().signals.right_turn);
    flag("sight.dark_floor", "The floor just ahead is dark.", |facts| facts.sight.signals.dark_floor);
    flag("sight.light_floor", "The floor just ahead is light.", |facts| facts.sight.signals.light_floor);
    flag("sight.featureless", "The picture has hardly an edge, as when facing a bare wall.", |facts| {
        facts.sight.signals.blind
    });
    flag(
        "sight.blind",
        "Polly's name for `sight.featureless`. It is not the guard's \"blind\", which is darkness or glare.",
        |facts| facts.sight.signals.blind,
    );
    flag("sight.aligned", "The robot is not turning, and points along any corridor that it sees.", |facts| {
        facts.layout().signals.aligned
    });
    flag("sight.aligned_long_time", "It has been so for several pictures.", |facts| {
        facts.layout().signals.aligned_long_time
    });
    flag("axis.seen", "The vanishing point is sure enough to steer by.", |facts| {
        facts.layout().vanishing_point.is_some_and(VanishingPoint::is_sure)
    });
    flag("mover.seen", "An obstacle in view is moving.", |facts| mover(facts).is_some());

    let mut text = |name, doc, read: fn(&Facts) -> &str| words.reading(name, doc, move |facts| read(facts).into());
    text(
        "walls.too_close",
        "The side on which a wall is near enough to scrape: \"left\", \"right\" or \"\".",
        |facts| facts.layout().corridor.close_to_wall.map_or("", Side::name),
    );
    text("sight.place", "The `place` landmark that the view is recognised as, or \"\".", |facts| {
        facts.sight.place.as_ref().map_or("", |place| &place.name)
    });
    lists(words);
}

fn lists(words: &mut Words) {
    words.reading(
        "sight.floor",
        "Where the floor ends in each column, from the left: `bearing`, `range`, `sigma`, `hit` and `moving`.",
        |facts| facts.sight.rays.iter().map(column).collect(),
    );
    words.reading(
        "sight.doors",
        "The doors ahead and up to 2 m behind: `id`, `side`, `open`, `width`, the threshold's `x` (ahead) and `y` (to the left), and the heading `through` it.",
        |facts| facts.layout().tracked_doors.iter().map(door).collect(),
    );
    words.reading("sight.rings", "The rings in view: `ratio`, `bearing`, and `range` in diameters.", |facts| {
        let rings = facts.sight.rings.iter();
        rings.map(|ring| marker(facts, ("ratio", ring.ratio.into()), ring.ray, ring.range_in_diameters)).collect()
    });
    words.reading(
        "sight.tags",
        "The tags in view, if the world has any: `id`, `bearing`, and `range` in sizes.",
        |facts| {
            facts
                .sight
                .tags
                .iter()
                .map(|tag| marker(facts, ("id", i64::from(tag.id).into()), tag.ray, tag.range_in_sizes))
                .collect()
        },
    );
}

fn distance(wall: Option<WallEdge>) -> f64 {
    wall.and_then(|wall| wall.distance).unwrap_or(f64::INFINITY)
}

fn mover(facts: &Facts) -> Option<&FloorRay> {
    let moving = || facts.sight.rays.iter().filter(|ray| ray.moving);
    least_by(moving(), |ray| ray.far.coords.norm()).filter(|_| moving().count() >= LEAST_MOVING_COLUMNS)
}

fn column(ray: &FloorRay) -> Value {
    record([
        ("bearing", angle_of(ray.far.coords).to_degrees().into()),
        ("range", ray.far.coords.norm().into()),
        ("sigma", ray.sigma.into()),
        ("hit", ray.hit.into()),
        ("moving", ray.moving.into()),
    ])
}

fn door(door: &TrackedDoor) -> Value {
    record([
        ("id", (door.id as i64).into()),
        ("side", door.side.name().into()),
        ("open", door.open.into()),
        ("width", door.place.width.into()),
        ("x", door.place.pose.translation.x.into()),
        ("y", door.place.pose.translation.y.into()),
        ("through", wrap(door.place.pose.rotation.angle() + std::f64::consts::PI).to_degrees().into()),
    ])
}

fn marker(facts: &Facts, identity: (&'static str, Value), ray: nalgebra::Vector3<f64>, range: f64) -> Value {
    record([
        identity,
        ("bearing", angle_of((facts.mount.to_robot() * ray).xy()).to_degrees().into()),
        ("range", range.into()),
    ])
}
