//! Finds room for the robot and for people. The world's frame, in metres.

use std::f64::consts::{PI, TAU};

use docent_engine::primitives::geometry::{Point, Pose, angle_of, pose, position, unit};
use docent_grammar::World;
use docent_grammar::floor_plan::Cell;
use rand::Rng;

use super::building::Building;
use super::clutter::clearance;
use super::people::{PERSON_RADIUS, Walker};
use super::{SimulatorError, Start, Thing};

/// Left round a robot whose place the simulator chooses, so that it does not begin with its nose to a wall.
const STARTING_ROOM: f64 = 0.15;
/// How far from the robot people begin.
const OUT_OF_THE_WAY: f64 = 1.0;
/// Random spots tried before a building is taken to be full.
const TRIES: usize = 2000;

/// Sets the robot down, and notes in the building what floor it can reach.
pub fn start_pose(
    start: Start,
    world: &World,
    building: &mut Building,
    things: &[Thing],
    radius: f64,
    random: &mut impl Rng,
) -> Result<Pose, SimulatorError> {
    let stand = |pose: Pose, room: f64| check_room(world, building, things, &pose, room).map(|()| pose);
    let first = match (start, world.points.first()) {
        (Start::At(pose), _) => stand(pose, radius)?,
        (_, Some(point)) => {
            let onward = world.connections.iter().find(|connection| connection.from == 0);
            let onward = onward.and_then(|connection| world.points.get(connection.to));
            let heading = point.facing.or(onward.map(|next| angle_of(next.at - point.at))).unwrap_or(0.0);
            let spiral = (0..160).map(|step| point.at + unit(f64::from(step) * TAU / 16.0) * f64::from(step) * 0.004);
            let on_this_side = |at: &Point| {
                let away = at - point.at;
                away.norm() == 0.0 || building.walls.cast(point.at, away.normalize(), away.norm()).is_none()
            };
            let mut near = spiral.filter(on_this_side).map(|at| pose(at.x, at.y, heading));
            let roomy = near.find_map(|pose| stand(pose, radius + STARTING_ROOM).ok());
            roomy.map_or_else(|| stand(pose(point.at.x, point.at.y, heading), radius), Ok)?
        }
        (_, None) => stand(Pose::new(building.floor.roomiest().coords, 0.0), radius)?,
    };
    building.floor.explore(world.points.iter().map(|point| point.at).chain([position(&first)]), radius);
    if start != Start::Random {
        return Ok(first);
    }
    let spot = free_spot(building, things, radius + STARTING_ROOM, |_| true, random);
    let spot = spot.ok_or_else(|| SimulatorError::NoRoom("the robot".to_owned()))?;
    Ok(pose(spot.x, spot.y, random.random_range(-PI..PI)))
}

/// Refuses a pose at which a robot of this radius cannot stand.
pub fn check_room(
    world: &World,
    building: &Building,
    things: &[Thing],
    pose: &Pose,
    radius: f64,
) -> Result<(), SimulatorError> {
    let at = position(pose);
    if !building.encloses(at) || !pose.rotation.angle().is_finite() {
        Err(SimulatorError::OutsideBuilding(at))
    } else if building.clearance(at, radius) < radius
        || world.floor_plan.as_ref().is_some_and(|plan| plan.cell_at(at) != Cell::Free)
    {
        Err(SimulatorError::InsideWall(at))
    } else if things.iter().any(|thing| thing.distance_to(at) < radius) {
        Err(SimulatorError::Occupied(at))
    } else {
        Ok(())
    }
}

/// Puts `count` people on free floor, clear of a robot at `start` and of each other.
pub fn crowd(
    count: usize,
    building: &Building,
    things: &[Thing],
    (start, radius): (Point, f64),
    random: &mut impl Rng,
) -> Result<Vec<Walker>, SimulatorError> {
    let mut walkers: Vec<Walker> = Vec::new();
    for done in 0..count {
        let is_apart = |at: Point| {
            (at - start).norm() > radius + OUT_OF_THE_WAY
                && walkers.iter().all(|other| (at - position(&other.pose)).norm() > 2.0 * PERSON_RADIUS)
        };
        let spot = free_spot(building, things, PERSON_RADIUS, is_apart, random);
        let spot = spot.ok_or_else(|| SimulatorError::NoRoom(format!("{count} people: only {done} fit")))?;
        walkers.push(Walker::new(spot, random));
    }
    Ok(walkers)
}

fn free_spot(
    building: &Building,
    things: &[Thing],
    room: f64,
    suits: impl Fn(Point) -> bool,
    random: &mut impl Rng,
) -> Option<Point> {
    let mut spots = (0..TRIES).map_while(|_| building.floor.random_spot(random));
    spots.find(|&at| suits(at) && clearance(building, things, at, room) >= room)
}
