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

/// Chooses `count` things to add to those `present`.
pub fn scatter<R: Rng>(
    count: usize,
    site: &Site,
    present: &[Thing],
    random: &mut R,
) -> Result<Vec<Thing>, SimulatorError> {
    site.fill((count, "things"), present, random, |at, all, random| {
        let thing = Thing::random_clutter(at, random);
        let fits = site.building.floor.clearance(at) > 0.0
            && clearance(site.building, all, at, thing.reach()) >= thing.reach()
            && site.admits(&thing, all, |room| circle(position(&thing.pose), thing.reach() + room).collect());
        fits.then_some(thing)
    })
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

/// Spots all round a circle.
pub fn circle(centre: Point, radius: f64) -> impl Iterator<Item = Point> {
    (0..SAMPLES).map(move |sample| centre + unit(sample as f64 * TAU / SAMPLES as f64) * radius)
}

/// A building, and the floor in it that a robot needs.
pub struct Site<'a> {
    pub building: &'a Building,
    world: &'a World,
    reserved: Vec<Point>,
    radius: f64,
}

impl<'a> Site<'a> {
    /// For a robot of this radius that stands at `start`.
    pub fn new(world: &'a World, building: &'a Building, (start, radius): (Point, f64)) -> Self {
        let reserved = world.points.iter().map(|point| point.at).chain(building.thresholds()).chain([start]).collect();
        Self { building, world, reserved, radius }
    }

    /// Adds so many things, of a kind that has a name. `propose` gives one that fits near a spot and among all so far.
    pub fn fill<R: Rng>(
        &self,
        (count, name): (usize, &str),
        present: &[Thing],
        random: &mut R,
        propose: impl Fn(Point, &[Thing], &mut R) -> Option<Thing>,
    ) -> Result<Vec<Thing>, SimulatorError> {
        let mut all = present.to_vec();
        for done in 0..count {
            let thing = (0..TRIES).find_map(|attempt| {
                let by_route = beside_a_connection(self.world, random).filter(|_| attempt < TRIES / 2);
                propose(by_route.or_else(|| self.building.floor.random_spot(random))?, &all, random)
            });
            all.push(thing.ok_or_else(|| SimulatorError::NoRoom(format!("{count} {name}: only {done} fit")))?);
        }
        Ok(all.split_off(present.len()))
    }

    /// Whether a thing leaves the robot room to stand and to pass. `ring` gives spots all round it, so far from it or more.
    pub fn admits(&self, thing: &Thing, others: &[Thing], ring: impl Fn(f64) -> Vec<Point>) -> bool {
        let leaves_a_way_round = |room: f64| {
            let is_free =
                |at| self.building.floor.clearance(at) > 0.0 && clearance(self.building, others, at, room) >= room;
            let free: Vec<bool> = ring(room).into_iter().map(is_free).collect();
            let arcs = (0..free.len()).filter(|&sample| free[sample] && !free[(sample + 1) % free.len()]).count();
            arcs <= 1 && free.contains(&true)
        };
        self.reserved.iter().all(|&spot| thing.distance_to(spot) >= self.radius + STANDING_ROOM)
            && [0.0, ELBOW_ROOM / 2.0, ELBOW_ROOM].map(|spare| self.radius + spare).into_iter().all(leaves_a_way_round)
    }
}
