//! The floor before a dock, which its owner keeps clear.
//!
//! Close to a wall the camera sees only that wall, its skirting and bare floor, and the floor network may then take the floor
//! for more wall. Elsewhere the robot can keep away from such a guess. Here it must drive on, so it asks for more proof.

use super::OccupancyMap;
use super::occupancy::shows_no_floor;
use crate::perception::FloorRay;
use crate::primitives::geometry::{Point, Pose};

/// Metres out of the dock, and to each side of its middle line.
const LENGTH: f64 = 1.2;
const HALF_WIDTH: f64 = 0.6;
/// A picture whose bottom edge is this near to the dock shows little but the dock, its wall and their reflections.
const AT_THE_DOCK: f64 = 0.25;
/// Floor that was plain to see within this many seconds is still floor, unless something has moved.
const STAYS_FLOOR: f64 = 4.0;
/// Only a robot that creeps, at under this many metres a second, may count on that.
const CREEPING: f64 = 0.25;

/// The lane as one picture shows it. Poses are in the odometry's frame.
pub(super) struct Lane<'a> {
    pub dock: Pose,
    pub viewpoint: Pose,
    pub map: &'a OccupancyMap,
    pub time: f64,
    /// Whether anyone has been close by lately.
    pub has_company: bool,
    /// The robot's, in metres a second.
    pub speed: f64,
}

impl Lane<'_> {
    /// Makes the rays that end in the lane on a mere guess end at nothing. `blanks` says of each whether the picture has no
    /// edge there.
    pub fn drop_guesses(&self, rays: &mut [FloorRay], blanks: impl Iterator<Item = bool>) {
        let to_dock = self.dock.inv_mul(&self.viewpoint);
        let holds = |end: Point| (0.0..LENGTH).contains(&end.x) && end.y.abs() < HALF_WIDTH;
        let is_still = self.speed < CREEPING
            && !self.has_company
            && !rays.iter().any(|ray| ray.moving && holds(to_dock * ray.far));
        for (ray, is_blank) in rays.iter_mut().zip(blanks).filter(|(ray, _)| holds(to_dock * ray.far)) {
            let spot = self.viewpoint * ray.far;
            let is_the_dock = shows_no_floor(ray) && (to_dock * ray.far).x < AT_THE_DOCK;
            let was_floor = self.map.was_floor(spot) && self.map.is_free_since(spot, self.time - STAYS_FLOOR);
            if is_blank || is_the_dock || (is_still && was_floor) {
                *ray = FloorRay { hit: false, moving: false, ..*ray };
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::primitives::geometry::pose;

    fn ray(x: f64, y: f64) -> FloorRay {
        FloorRay { near: Point::origin(), far: Point::new(x, y), hit: true, moving: false, sigma: 0.01 }
    }

    fn lane(map: &OccupancyMap) -> Lane<'_> {
        Lane {
            dock: pose(2.0, 0.0, std::f64::consts::PI),
            viewpoint: Pose::identity(),
            map,
            time: 2.0,
            has_company: false,
            speed: 0.1,
        }
    }

    fn hits<const N: usize>(lane: &Lane, mut rays: [FloorRay; N], blanks: [bool; N]) -> [bool; N] {
        lane.drop_guesses(&mut rays, blanks.into_iter());
        rays.map(|ray| ray.hit)
    }

    #[test]
    fn a_blank_end_is_dropped_only_in_the_lane() {
        let rays = [ray(1.0, 0.0), ray(1.0, 0.0), ray(1.0, 0.8), ray(0.5, 0.0), ray(2.1, 0.0)];
        let found = hits(&lane(&OccupancyMap::new(0.17)), rays, [true, false, true, true, true]);
        assert_eq!(found, [false, true, true, true, true]);
    }

    #[test]
    fn floor_that_is_hidden_right_at_the_dock_is_no_sign_of_anything_else() {
        let hidden = |x| FloorRay { near: Point::new(x, 0.0), ..ray(x, 0.0) };
        let found = hits(&lane(&OccupancyMap::new(0.17)), [hidden(1.9), hidden(1.5), ray(1.9, 0.0)], [false; 3]);
        assert_eq!(found, [false, true, true]);
    }

    #[test]
    fn nothing_comes_onto_floor_that_was_just_seen_unless_it_moves() {
        let mut map = OccupancyMap::new(0.17);
        (1..6).for_each(|tick| map.add_rays(f64::from(tick) / 10.0, &Pose::identity(), &[ray(1.9, 0.01)]));
        let (still, moving) = (ray(1.3, 0.01), FloorRay { moving: true, ..ray(1.4, 0.2) });
        assert_eq!(hits(&lane(&map), [still], [false]), [false]);
        assert_eq!(hits(&lane(&map), [still, moving], [false; 2]), [true; 2]);
        assert_eq!(hits(&Lane { has_company: true, ..lane(&map) }, [still], [false]), [true]);
        assert_eq!(hits(&Lane { speed: 0.5, ..lane(&map) }, [still], [false]), [true]);
        assert_eq!(hits(&Lane { time: 9.0, ..lane(&map) }, [still], [false]), [true]);
    }
}
