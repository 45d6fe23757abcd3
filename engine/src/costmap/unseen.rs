//! MYNORCA's curiosity: floor near the robot that it has not seen, and that nothing hides.

use std::f64::consts::TAU;

use super::{Occupancy, OccupancyMap};
use crate::primitives::Grid;
use crate::primitives::geometry::{Point, Pose, Vector, angle_of, least_by, position, unit, wrap};

const DIRECTIONS: usize = 36;
/// A look takes in this many directions to each side.
const HALF_VIEW: usize = 2;
/// Landmarks are not made out beyond this.
const REACH: f64 = 2.4;
const STEP: f64 = 0.05;
/// What is this nearly ahead is in view already, and what is this far round the robot has come from.
const WORTH_TURNING_TO: std::ops::Range<f64> = 0.7..2.0;
/// Less than this many square metres is a gap between two rays, or the shadow of a chair.
const LEAST_AREA: f64 = 0.6;

/// The bearing at which a look would show the most, if it would show anything much.
/// The camera cannot see within `blind_reach`, so what is unknown there counts for nothing.
pub fn best_bearing(map: &OccupancyMap, odometry: &Pose, blind_reach: f64) -> Option<f64> {
    best_bearing_on(&map.grid(), odometry, blind_reach)
}

/// The same, on a map's grid.
pub(crate) fn best_bearing_on(map: &Grid<Occupancy>, odometry: &Pose, blind_reach: f64) -> Option<f64> {
    let bearing = |direction: usize| wrap(direction as f64 * TAU / DIRECTIONS as f64);
    let areas: [f64; DIRECTIONS] = std::array::from_fn(|direction| {
        if bearing(direction).abs() > WORTH_TURNING_TO.end + HALF_VIEW as f64 * TAU / DIRECTIONS as f64 {
            return 0.0;
        }
        let way = odometry * unit(bearing(direction));
        let (robot, side) = (position(odometry), Vector::new(-way.y, way.x) * STEP);
        let at = |range: f64, aside: f64| map.get(robot + way * range + side * aside).unwrap_or(Occupancy::Unknown);
        // A wall on the map has gaps of a cell, which a line of sight must not slip through.
        let is_open = |&range: &f64| [-1.0, 0.0, 1.0].iter().all(|&aside| at(range, aside) != Occupancy::Occupied);
        let ranges = (1..=(REACH / STEP) as usize).map(|step| step as f64 * STEP).take_while(is_open);
        ranges.filter(|&range| range > blind_reach && at(range, 0.0) == Occupancy::Unknown).sum::<f64>() * STEP * TAU
            / DIRECTIONS as f64
    });
    let in_view = |middle: usize| {
        (0..=2 * HALF_VIEW).map(|step| areas[(middle + DIRECTIONS + step - HALF_VIEW) % DIRECTIONS]).sum::<f64>()
    };
    let looks = (0..DIRECTIONS).filter(|&direction| WORTH_TURNING_TO.contains(&bearing(direction).abs()));
    let best = least_by(looks, |&direction| -in_view(direction))?;
    (in_view(best) > LEAST_AREA).then(|| bearing(best))
}

/// The bearing of the first of some spots that the robot would have to look aside to see.
pub fn bearing_aside(spots: impl Iterator<Item = Point>, odometry: &Pose) -> Option<f64> {
    let offsets =
        spots.map(|spot| odometry.inverse_transform_point(&spot).coords).filter(|offset| offset.norm() < REACH);
    offsets.map(angle_of).find(|bearing| WORTH_TURNING_TO.contains(&bearing.abs()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::perception::FloorRay;
    use crate::primitives::geometry::pose;

    /// The map after looking along these headings, with walls a metre off all round.
    fn bearing_after(headings: &[f64]) -> Option<f64> {
        let way = |column: i32| unit(f64::from(column) / 60.0);
        let ray = |column| FloorRay {
            near: (way(column) * 0.4).into(),
            far: way(column).into(),
            hit: true,
            moving: false,
            sigma: 0.02,
        };
        let (rays, mut map) = ((-45..=45).map(ray).collect::<Vec<_>>(), OccupancyMap::new(0.17));
        for (frame, &heading) in (1..).zip(&headings.repeat(3)) {
            map.add_rays(f64::from(frame), &pose(0.0, 0.0, heading), &rays);
        }
        best_bearing(&map, &Pose::identity(), 0.45)
    }

    #[test]
    fn the_unseen_side_is_worth_a_look_but_what_lies_behind_walls_is_not() {
        assert!(bearing_after(&[0.0, 1.4, 2.8]).is_some_and(|bearing| (-2.0..-1.0).contains(&bearing)));
        assert_eq!(bearing_after(&[0.0, 1.4, 2.8, -1.4, -2.8]), None);
    }
}
