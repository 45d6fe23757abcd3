//! The floor before a dock, which its owner keeps clear.
//!
//! Close to a wall the camera sees only that wall, its skirting and bare floor, and the floor network may then take the floor
//! for more wall. Elsewhere the robot can keep away from such a guess. Here it must drive on, so it asks for an edge.

use super::occupancy::shows_no_floor;
use crate::perception::FloorRay;
use crate::primitives::geometry::Pose;

/// Metres out of the dock, and to each side of its middle line.
const LENGTH: f64 = 1.2;
const HALF_WIDTH: f64 = 0.6;
/// A picture whose bottom edge is this near to the dock shows little but the dock, its wall and their reflections.
const AT_THE_DOCK: f64 = 0.25;

/// Makes the rays that end in the lane, where the picture is blank, end at nothing. `viewpoint` is in the dock's frame.
pub(super) fn drop_guesses(viewpoint: &Pose, rays: &mut [FloorRay], blanks: impl Iterator<Item = bool>) {
    for (ray, is_blank) in rays.iter_mut().zip(blanks) {
        let end = viewpoint * ray.far;
        let is_guess = is_blank || (shows_no_floor(ray) && end.x < AT_THE_DOCK);
        if is_guess && (0.0..LENGTH).contains(&end.x) && end.y.abs() < HALF_WIDTH {
            *ray = FloorRay { hit: false, moving: false, ..*ray };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::primitives::geometry::{Point, pose};

    #[test]
    fn only_an_end_that_is_both_blank_and_in_the_lane_is_dropped() {
        let ray =
            |x, y| FloorRay { near: Point::origin(), far: Point::new(x, y), hit: true, moving: false, sigma: 0.01 };
        let mut rays = [ray(1.0, 0.0), ray(1.0, 0.0), ray(1.0, 0.8), ray(0.5, 0.0), ray(2.1, 0.0)];
        drop_guesses(&pose(2.0, 0.0, std::f64::consts::PI), &mut rays, [true, false, true, true, true].into_iter());
        assert_eq!(rays.map(|ray| ray.hit), [false, true, true, true, true]);
    }

    #[test]
    fn floor_that_is_hidden_right_at_the_dock_is_no_sign_of_anything_else() {
        let hidden =
            |x| FloorRay { near: Point::new(x, 0.0), far: Point::new(x, 0.0), hit: true, moving: false, sigma: 0.01 };
        let mut rays = [hidden(1.9), hidden(1.5), FloorRay { near: Point::origin(), ..hidden(1.9) }];
        drop_guesses(&pose(2.0, 0.0, std::f64::consts::PI), &mut rays, [false; 3].into_iter());
        assert_eq!(rays.map(|ray| ray.hit), [false, true, true]);
    }
}
