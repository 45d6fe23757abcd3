//! Follows a local path by pure pursuit, as fast as the room allows. Metres, radians and seconds.

use super::Surroundings;
use super::occupancy::CELL;
use super::planner::{Caution, LEAST_GAP, gap_along};
use crate::geometry::{Point, Pose, angle_of, least_by, position};
use crate::robot::{Body, Twist};

/// How far along the path the robot aims, at least and at most.
const LOOK_AHEAD: (f64, f64) = (0.2, 0.85);
/// Beyond this angle to its aim, the robot turns on the spot, since it cannot see where it would be going.
const BLIND_ANGLE: f64 = 0.7;
/// Turn rate for each radian of error. With a tenth of a second's delay, more would overshoot.
const TURN_GAIN: f64 = 2.4;
/// The speed through the least gap, and the speed gained for each metre of gap beyond it.
const SQUEEZE_SPEED: f64 = 0.16;
const SPEED_BY_GAP: f64 = 2.0;
/// How hard the robot plans to slow down.
const BRAKING: f64 = 0.45;
/// A cautious robot must have seen the floor this far beyond where the camera's view begins.
const LOOK_BEFORE: f64 = 0.25;

/// How to drive a path.
#[derive(Clone, Copy, Debug)]
pub struct Manner {
    /// The base's limits, with the top speed lowered as wanted.
    pub body: Body,
    /// Whether to come to rest at the path's end.
    pub stops: bool,
    /// What to make of unseen ground.
    pub caution: Caution,
    /// How far from the robot's middle the camera's view of the floor begins.
    pub blind_reach: f64,
}

/// The speeds that follow a path from where the robot is now.
pub fn steer(around: &Surroundings, odometry: &Pose, path: &[Point], manner: Manner) -> Twist {
    let robot = position(odometry);
    let Some(nearest) = least_by(0..path.len().min(12), |&index| (path[index] - robot).norm()) else {
        return Twist::STOP;
    };
    let path = &path[nearest..];

    // The aim is the farthest point that can be driven straight to with as much room as the path itself has.
    let (mut aim, mut tightest, mut speed) = (path[0], f64::INFINITY, manner.body.max_speed);
    for &point in path.iter().take_while(|&&point| (point - robot).norm() <= LOOK_AHEAD.1) {
        let (distance, gap) = ((point - robot).norm(), around.gap(point));
        tightest = tightest.min(gap);
        let allowed = SQUEEZE_SPEED + SPEED_BY_GAP * (gap - LEAST_GAP).max(0.0);
        speed = speed.min((allowed * allowed + 2.0 * BRAKING * (distance - 0.15).max(0.0)).sqrt());
        if distance <= LOOK_AHEAD.0
            || gap_along(around, robot, point) >= (tightest * 0.85).min(0.25).min(tightest - 0.005)
        {
            aim = point;
        }
    }
    let offset = odometry.inverse_transform_point(&aim).coords;
    let error = angle_of(offset);
    if manner.stops {
        let left: f64 = path.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum();
        speed = speed.min(0.05 + (2.0 * BRAKING * left).sqrt());
    }
    if manner.caution == Caution::Cautious {
        let reach = manner.blind_reach + 0.1..manner.blind_reach + 0.1 + LOOK_BEFORE;
        let unseen =
            |point: &&Point| reach.contains(&(**point - robot).norm()) && around.proximity.lower(**point, CELL) < CELL;
        if let Some(unseen) = path.iter().find(unseen) {
            let bearing = angle_of(odometry.inverse_transform_point(unseen).coords);
            // If it is in view and still unseen it is hidden, and only going on, slowly, will show it.
            if bearing.abs() > BLIND_ANGLE && error.abs() < BLIND_ANGLE {
                speed = speed.min(SQUEEZE_SPEED / 2.0);
            }
            speed = speed.min(SQUEEZE_SPEED);
        }
    }
    speed *= (1.0 - (error / BLIND_ANGLE).powi(2)).max(0.0);
    let pursuit = 2.0 * speed * error.sin() / offset.norm().max(LOOK_AHEAD.0);
    let turn = if pursuit.abs() > (TURN_GAIN * error).abs() { pursuit } else { TURN_GAIN * error };
    Twist { speed, turn: turn.clamp(-manner.body.max_turn, manner.body.max_turn) }
}
