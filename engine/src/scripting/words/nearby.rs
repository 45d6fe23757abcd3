//! The words for the few metres round the robot, by its local map. They need no world.
//! Metres ahead of the robot and to its left, and degrees.

use super::{Facts, Words};
use crate::control::actions::{Motion, Request};
use crate::costmap::{Occupancy, Person};
use crate::primitives::geometry::{Point, angle_of, least_by, wrap};
use crate::safety::free_distance::{room_towards, way_out};
use crate::scripting::host::{Arguments, Value, record};

/// No spot is farther off than this, so that sums of them stay finite.
const FARTHEST: f64 = 1e6;

pub(super) fn add(words: &mut Words) {
    words.query(
        "room_towards(bearing)",
        "How far the robot could drive that way before it touched anything that it has seen; up to 2.5 m.",
        |facts, given| Ok(room_towards(facts.body.radius, given.number(0)?.to_radians(), &facts.nearby).into()),
    );
    words.reading(
        "guard.way_out",
        "The bearing in which a robot that is hemmed in has most room to drive off.",
        |facts| facts.way_out.get_or_init(|| way_out(facts.body.radius, &facts.nearby)).to_degrees().into(),
    );
    words.reading(
        "guard.way_back",
        "The bearing that the robot has just come from, and so knows to be floor.",
        |facts| facts.way_back.to_degrees().into(),
    );
    words.reading(
        "sight.people",
        "The people that it has seen walk, nearest first: `id`, `range`, `bearing`, `speed`, the `heading` that they walk in \
         from the robot's own, the `spread` of their place, and whether they are `in_view`.",
        |facts| {
            let mut people = facts.people.clone();
            let offset = |person: &Person| facts.odometry.inverse_transform_point(&person.position).coords;
            people.sort_by(|a, b| offset(a).norm().total_cmp(&offset(b).norm()));
            let described = |person: &Person| {
                record([
                    ("id", i64::from(person.id).into()),
                    ("range", offset(person).norm().into()),
                    ("bearing", angle_of(offset(person)).to_degrees().into()),
                    ("speed", person.velocity.norm().into()),
                    ("heading", angle_of(facts.odometry.inverse_transform_vector(&person.velocity)).to_degrees().into()),
                    ("spread", person.spread.into()),
                    ("in_view", person.is_in_view.into()),
                ])
            };
            people.iter().map(described).collect()
        },
    );
    words.query(
        "nearest_obstacle(from, to)",
        "The `range` and `bearing` of the nearest thing between two bearings; the range is infinite if none is within 2.5 m.",
        |facts, given| {
            let (from, to) = (given.number(0)?.to_radians(), given.number(1)?.to_radians());
            let is_between = |point: &&Point| wrap(angle_of(point.coords) - from.midpoint(to)).abs() <= (to - from).abs() / 2.0;
            let nearest = least_by(facts.nearby.iter().filter(is_between), |point| point.coords.norm_squared());
            let (range, bearing) = nearest.map_or((f64::INFINITY, 0.0), |at| (at.coords.norm(), angle_of(at.coords)));
            Ok(record([("range", range.into()), ("bearing", bearing.to_degrees().into())]))
        },
    );
    words.query(
        "floor_at(ahead, left)",
        "What the local map has there: \"free\", \"occupied\" or \"unknown\".",
        |facts, given| {
            Ok(match facts.proximity.occupancy().get(facts.spot(given)?) {
                Some(Occupancy::Free) => "free",
                Some(Occupancy::Occupied) => "occupied",
                Some(Occupancy::Unknown) | None => "unknown",
            }
            .into())
        },
    );
    words.query(
        "gap_at(ahead, left)",
        "The distance from there to the nearest thing seen; up to 0.7 m.",
        |facts, given| Ok(facts.proximity.upper(facts.spot(given)?).into()),
    );
    words.query(
        "spot(ahead, left)",
        "That place on the floor, as a value that stays put while the robot moves.",
        |facts, given| Ok(facts.spot(given)?.iter().map(|&coordinate| Value::from(coordinate)).collect()),
    );
    words.query("way_to(spot)", "Where a spot now is: `ahead`, `left`, `range` and `bearing`.", |facts, given| {
        let at = facts.odometry.inverse_transform_point(&spot_in(given)?).coords;
        let fields = [("ahead", at.x), ("left", at.y), ("range", at.norm()), ("bearing", angle_of(at).to_degrees())];
        Ok(record(fields.map(|(name, value)| (name, value.into()))))
    });
    words.action(
        "head_for(spot)",
        "Drives to a spot, round whatever is in the way, and stops there. Fails with \"blocked\" or \"stuck\".",
        |_, given| Ok(Request::Motion(Motion::HeadFor(spot_in(given)?))),
    );
    words.action("pass_through(spot)", "The same, but done just short of the spot and at full speed.", |_, given| {
        Ok(Request::Motion(Motion::PassThrough(spot_in(given)?)))
    });
}

impl Facts {
    /// The spot that a function's first two arguments give, in the odometry's frame.
    fn spot(&self, given: &Arguments) -> Result<Point, String> {
        Ok(self.odometry
            * Point::new(given.number(0)?, given.number(1)?).map(|metres| metres.clamp(-FARTHEST, FARTHEST)))
    }
}

fn spot_in(given: &Arguments) -> Result<Point, String> {
    let number = |item: &Value| item.as_float().ok().or_else(|| item.as_int().ok().map(|whole| whole as f64));
    let items = given.value(0).into_array().unwrap_or_default();
    match items.iter().map(|item| number(item).filter(|metres| metres.abs() < 10.0 * FARTHEST)).collect::<Vec<_>>()[..]
    {
        [Some(x), Some(y)] => Ok(Point::new(x, y)),
        _ => Err("expected a spot, such as `spot(ahead, left)` gives".to_owned()),
    }
}
