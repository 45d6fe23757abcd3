//! Follows a local path by pure pursuit, as fast as the room allows. Metres, radians and seconds.

use super::clearance::Clearance;
use super::local_planner::{Caution, gap_along};
use crate::costmap::occupancy::CELL;
use crate::planning::settings::SETTINGS;
use crate::primitives::geometry::{Point, Pose, angle_of, least_by, position};
use crate::primitives::{Body, Twist};

/// How to drive a path.
#[derive(Clone, Copy, Debug)]
pub struct PursuitSettings {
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
pub fn steer(around: &Clearance, odometry: &Pose, path: &[Point], settings: PursuitSettings) -> Twist {
    let robot = position(odometry);
    let Some(nearest) = least_by(0..path.len().min(12), |&index| (path[index] - robot).norm()) else {
        return Twist::STOP;
    };
    let path = &path[nearest..];

    // The aim is the farthest point that can be driven straight to with as much room as the path itself has.
    let (mut aim, mut tightest, mut speed) = (path[0], f64::INFINITY, settings.body.max_speed);
    for &point in path.iter().take_while(|&&point| (point - robot).norm() <= SETTINGS.most_look_ahead) {
        let (distance, gap) = ((point - robot).norm(), around.gap(point));
        tightest = tightest.min(gap);
        let allowed = SETTINGS.squeeze_speed + SETTINGS.speed_by_gap * (gap - SETTINGS.least_gap).max(0.0);
        speed = speed.min((allowed * allowed + 2.0 * SETTINGS.braking * (distance - 0.15).max(0.0)).sqrt());
        if distance <= SETTINGS.least_look_ahead
            || gap_along(around, robot, point) >= (tightest * 0.85).min(0.25).min(tightest - 0.005)
        {
            aim = point;
        }
    }
    let offset = odometry.inverse_transform_point(&aim).coords;
    let error = angle_of(offset);
    if settings.stops {
        let left: f64 = path.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum();
        speed = speed.min(0.05 + (2.0 * SETTINGS.braking * left).sqrt());
    }
    if settings.caution == Caution::Cautious {
        let reach = settings.blind_reach + 0.1..settings.blind_reach + 0.1 + SETTINGS.look_before;
        let unseen =
            |point: &&Point| reach.contains(&(**point - robot).norm()) && around.proximity.lower(**point, CELL) < CELL;
        if let Some(unseen) = path.iter().find(unseen) {
            let bearing = angle_of(odometry.inverse_transform_point(unseen).coords);
            // If it is in view and still unseen it is hidden, and only going on, slowly, will show it.
            if bearing.abs() > SETTINGS.blind_angle && error.abs() < SETTINGS.blind_angle {
                speed = speed.min(SETTINGS.squeeze_speed / 2.0);
            }
            speed = speed.min(SETTINGS.squeeze_speed);
        }
    }
    speed *= (1.0 - (error / SETTINGS.blind_angle).powi(2)).max(0.0);
    let pursuit = 2.0 * speed * error.sin() / offset.norm().max(SETTINGS.least_look_ahead);
    let turn = if pursuit.abs() > (SETTINGS.turn_gain * error).abs() { pursuit } else { SETTINGS.turn_gain * error };
    Twist { speed, turn: turn.clamp(-settings.body.max_turn, settings.body.max_turn) }
}
