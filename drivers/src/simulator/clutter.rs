//! Scatters things on and beside the routes without closing any. The world's frame, in metres.
//!
//! A thing closes no passage if the free part of a circle round it is one unbroken arc, since any way through the
//! circle can then follow the arc instead.

use std::f64::consts::TAU;

use docent_engine::primitives::geometry::{Point, position, unit};
use docent_grammar::World;
use rand::Rng;
use rand::seq::IndexedRandom;

use super::building::Building;
use super::{SimulatorError, Thing};

/// A passage that had this much to spare on each side of the robot still has.
const ELBOW_ROOM: f64 = 0.25;
/// Between a thing and the robot standing at a point, in a doorway or before a ring.
const STANDING_ROOM: f64 = 0.4;
/// How far from a connection a thing may be.
const ROADSIDE: f64 = 1.0;
/// Tries for one thing. The first half are by a connection, and the rest anywhere.
const TRIES: usize = 600;
/// Samples round a circle: under 10 cm apart for the largest thing.
const SAMPLES: usize = 96;

/// Chooses `count` things to add to those `present`, for a robot of this radius that stands at `start`.
pub fn scatter(
    count: usize,
    (world, building): (&World, &Building),
    present: &[Thing],
    (start, radius): (Point, f64),
    random: &mut impl Rng,
) -> Result<Vec<Thing>, SimulatorError> {
    let reserved: Vec<Point> =
        world.points.iter().map(|point| point.at).chain(building.thresholds()).chain([start]).collect();
    let mut all = present.to_vec();
    for done in 0..count {
        let thing = (0..TRIES).find_map(|attempt| {
            let by_route = beside_a_connection(world, random).filter(|_| attempt < TRIES / 2);
            let at = by_route.or_else(|| building.floor.random_spot(random))?;
            let thing = Thing::random_clutter(at, random);
            let fits = building.floor.clearance(at) > 0.0
                && clearance(building, &all, at, thing.reach()) >= thing.reach()
                && reserved.iter().all(|&spot| thing.distance_to(spot) >= radius + STANDING_ROOM)
                && [radius, radius + ELBOW_ROOM].iter().all(|&room| leaves_a_way_round(&thing, room, building, &all));
            fits.then_some(thing)
        });
        all.push(thing.ok_or_else(|| SimulatorError::NoRoom(format!("{count} things: only {done} fit")))?);
    }
    Ok(all.split_off(present.len()))
}

/// The distance from a spot to the nearest solid of any kind, or `reach` if that is less.
pub fn clearance(building: &Building, things: &[Thing], at: Point, reach: f64) -> f64 {
    things.iter().map(|thing| thing.distance_to(at)).fold(building.clearance(at, reach), f64::min)
}

fn beside_a_connection(world: &World, random: &mut impl Rng) -> Option<Point> {
    let ends = |from: usize, to: usize| Some((world.points.get(from)?.at, world.points.get(to)?.at));
    let connection = world.connections.choose(random)?;
    let (from, to) = ends(connection.from, connection.to)?;
    let aside = unit(random.random_range(0.0..TAU)) * random.random_range(0.0..ROADSIDE);
    Some(from + (to - from) * random.random::<f64>() + aside)
}

fn leaves_a_way_round(thing: &Thing, room: f64, building: &Building, others: &[Thing]) -> bool {
    let is_free = |sample: usize| {
        let at = position(&thing.pose) + unit(sample as f64 * TAU / SAMPLES as f64) * (thing.reach() + room);
        building.floor.clearance(at) > 0.0 && clearance(building, others, at, room) >= room
    };
    let free: Vec<bool> = (0..SAMPLES).map(is_free).collect();
    let arcs = (0..SAMPLES).filter(|&sample| free[sample] && !free[(sample + 1) % SAMPLES]).count();
    arcs <= 1 && free.contains(&true)
}
