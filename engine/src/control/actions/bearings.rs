//! Going to where the view tells look-alike places apart.
//!
//! MYNORCA would shuttle for ever between two places that could each be the goal. Here the robot compares what
//! the world says it would see under each pose, and drives to the nearest spot where those differ.

use std::f64::consts::TAU;

use docent_grammar::model::{Landmark, LandmarkKind};

use super::trip::{Destination, Trip};
use super::{Action, ActionInputs, ActionMemory, Step};
use crate::localisation::templates::look_alike;
use crate::planning::route::{Route, RouteRequest};
use crate::primitives::geometry::{Point, Pose, Vector, unit};
use crate::static_map::StaticMap;

/// How far the camera tells walls and landmarks reliably.
const SIGHT: f64 = 2.8;
/// How far it measures them well.
const SHARP_SIGHT: f64 = 2.0;
/// Ranges or landmarks that differ by this much are seen to differ.
const DIFFERENT: f64 = 0.6;
const DIRECTIONS: u32 = 16;
/// The walls must differ in this many directions.
const TELLING_DIRECTIONS: usize = 3;
/// Lookouts on the floor plan are this far apart, and one this near an earlier one is not tried.
const SPACING: f64 = 1.2;
/// One is at least this far from the robot. Routes are sought to so many, since some may be outside the building.
const NEAREST: f64 = 0.5;
const MOST_ROUTED: usize = 12;
/// The likeliest rivals are told apart first.
const RIVALS: usize = 3;
/// Giving up on a lookout is quicker than waiting for the way to it.
const PATIENCE: f64 = 5.0;

#[derive(Default)]
pub(super) struct FindBearings {
    /// With the frame change under which its lookout was chosen.
    trip: Option<(Trip, Pose)>,
}

impl Action for FindBearings {
    fn step(&mut self, now: &ActionInputs, memory: &mut ActionMemory) -> Step {
        let Some(to_world) = now.to_world() else { return Step::Failed("lost") };
        let holds = |(_, then): &(Trip, Pose)| (then * now.robot() - to_world * now.robot()).norm() < 2.0;
        let kept = self.trip.take().filter(holds);
        let Some((mut trip, chosen_under)) =
            kept.or_else(|| Some((Trip::new(lookout(now, memory, to_world)?), to_world)))
        else {
            return Step::Failed("ambiguous");
        };
        match trip.step(now, memory) {
            Step::Going(_) if memory.trip.blocked_for > PATIENCE => Step::Failed("blocked"),
            step => {
                self.trip = Some((trip, chosen_under));
                step
            }
        }
    }
}

/// The nearest spot not yet tried that tells the leading pose from a rival, or with no rival, that shows a landmark
/// or a wall across the direction in which the position is least known.
fn lookout(now: &ActionInputs, memory: &mut ActionMemory, to_world: Pose) -> Option<Destination> {
    let (static_map, here) = (&**now.static_map, to_world * now.robot());
    let leader = now.estimate.pose?.inverse();
    let rivals: Vec<Pose> = now.belief.rivals(now.odometry).iter().take(RIVALS).map(|rival| rival * leader).collect();

    let named = static_map.world.points.iter().map(|point| (point.at, Destination::Point(point.name.clone())));
    let fronts =
        static_map.world.landmarks.iter().filter_map(|landmark| Some(landmark.at + unit(landmark.facing?) * 1.2));
    let fronts = fronts.filter(|front| static_map.walls.is_some() || (front - here).norm() < 2.0 * SIGHT);
    let lattice = static_map
        .limits
        .iter()
        .filter(|_| static_map.walls.is_some())
        .flat_map(|limits| limits.resample(SPACING, |spot| spot).values);
    let is_roomy =
        |&spot: &Point| static_map.limits.as_ref().is_none_or(|limits| limits.distance(spot) > now.body.radius + 0.25);
    let mut spots: Vec<_> =
        named.chain(fronts.chain(lattice).filter(is_roomy).map(|spot| (spot, Destination::Spot(spot)))).collect();
    // The bits of positive floats sort as the floats do.
    spots.sort_by_cached_key(|(spot, _)| (spot - here).norm().to_bits());

    let weakest = now.belief.weakest_direction();
    let is_untried = |spot: Point| memory.lookouts.iter().all(|tried| (to_world * tried - spot).norm() > SPACING);
    let is_telling = |spot: Point| match rivals.as_slice() {
        [] => {
            in_sight(static_map, spot).next().is_some()
                || weakest.is_some_and(|way| has_wall_across(static_map, spot, way))
        }
        _ => rivals.iter().any(|to_rival| looks_different(static_map, spot, to_rival)),
    };
    // With no rival it is news that the robot lacks, so each lookout is farther off than the last.
    let least = NEAREST + if rivals.is_empty() { SPACING * memory.lookouts.len().min(3) as f64 } else { 0.0 };
    let request = RouteRequest { at: here, radius: now.body.radius, blockages: &[] };
    let has_a_route = |(spot, destination): &(Point, Destination)| {
        matches!(destination, Destination::Point(_)) || Route::to_spot(static_map, &request, *spot).is_some()
    };
    let worthwhile =
        spots.into_iter().filter(|&(spot, _)| (spot - here).norm() > least && is_untried(spot) && is_telling(spot));
    let (spot, destination) = worthwhile.take(MOST_ROUTED).find(has_a_route)?;
    memory.lookouts.push(to_world.inverse_transform_point(&spot));
    Some(destination)
}

/// Whether the view from a spot differs from the view from where the robot would be instead, were a rival true.
fn looks_different(static_map: &StaticMap, spot: Point, to_rival: &Pose) -> bool {
    let lacks_twin = |from: Point, change: &Pose| {
        in_sight(static_map, from).any(|seen| {
            let is_twin = |other: &Landmark| {
                look_alike(&other.kind, &seen.kind) && (other.at - change * seen.at).norm() < DIFFERENT
            };
            !static_map.world.landmarks.iter().any(is_twin)
        })
    };
    let walls_differ = static_map.walls.as_ref().is_some_and(|walls| {
        let range = |from: Point, to: Point| walls.first_wall(from, to).map_or(SIGHT, |wall| (wall - from).norm());
        let ends = (0..DIRECTIONS).map(|step| spot + unit(f64::from(step) * TAU / f64::from(DIRECTIONS)) * SIGHT);
        let differs = |&end: &Point| (range(spot, end) - range(to_rival * spot, to_rival * end)).abs() > DIFFERENT;
        ends.filter(differs).nth(TELLING_DIRECTIONS - 1).is_some()
    });
    walls_differ || lacks_twin(spot, to_rival) || lacks_twin(to_rival * spot, &to_rival.inverse())
}

/// Whether a wall that lies across a direction is close enough to a spot for its range to be sharp.
fn has_wall_across(static_map: &StaticMap, spot: Point, direction: Vector) -> bool {
    let is_across = |way: Vector| {
        let (walls, end) = (static_map.walls.as_ref()?, spot + way * SHARP_SIGHT);
        Some(walls.away(walls.first_wall(spot, end)? - way * 0.15)?.dot(&way) < -0.7)
    };
    [direction, -direction].into_iter().any(|way| is_across(way) == Some(true))
}

/// The landmarks that looking round from a spot should show.
fn in_sight(static_map: &StaticMap, spot: Point) -> impl Iterator<Item = &Landmark> {
    static_map.world.landmarks.iter().filter(move |landmark| {
        let offset = spot - landmark.at;
        if offset.norm_squared() >= SIGHT * SIGHT {
            return false;
        }
        let faces_spot = landmark.facing.is_none_or(|facing| {
            let squareness = unit(facing).dot(&offset) / offset.norm();
            if matches!(landmark.kind, LandmarkKind::Doorway { .. }) {
                squareness.abs() > 0.5
            } else {
                squareness > 0.5
            }
        });
        let front = landmark.at + offset.cap_magnitude(0.2);
        faces_spot && static_map.walls.as_ref().is_none_or(|walls| walls.first_wall(spot, front).is_none())
    })
}
