//! A robot's outline on the floor, and its height. Metres and radians, in the robot's frame.

use std::f64::consts::PI;

use crate::primitives::geometry::{Point, Vector, pose};

/// A robot whose height is not stated is taken to be this much taller than its camera's lens.
const ABOVE_THE_LENS: f64 = 0.05;

/// What a [`Body`](crate::primitives::Body) does not say about a robot's build. The default is a round robot that is a
/// little taller than its camera, and keeps right.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Chassis {
    /// From the floor to its highest part.
    pub height: Option<f64>,
    /// Its outline, if that is not a circle.
    pub rectangle: Option<Rectangle>,
    /// Whether it moves to its left, and not its right, for someone who comes the other way.
    pub keeps_left: bool,
}

/// A rectangular outline.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rectangle {
    /// From the axle to its front edge.
    pub front: f64,
    /// From the axle to its back edge.
    pub back: f64,
    /// From side to side.
    pub width: f64,
}

impl Rectangle {
    /// The outline that reaches so far before and behind the axle.
    pub fn new(front: f64, back: f64, width: f64) -> Self {
        Self { front, back, width }
    }

    /// From the middle of the axle to the farthest corner. It is the body's `radius`.
    pub fn reach(&self) -> f64 {
        self.front.max(self.back).hypot(self.width / 2.0)
    }
}

impl Chassis {
    /// Its height, with a camera that is this far above the floor.
    pub fn height_with(&self, camera_height: f64) -> f64 {
        self.height.unwrap_or(camera_height + ABOVE_THE_LENS)
    }

    /// Its outline, given the body's radius.
    pub fn footprint(&self, radius: f64) -> Footprint {
        self.rectangle.map_or(Footprint::round(radius), |Rectangle { front, back, width }| Footprint {
            front,
            back,
            side: width / 2.0,
            rounding: 0.0,
        })
    }
}

/// The floor that a robot takes up: all that lies within `rounding` of a box. A round robot's box is a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Footprint {
    front: f64,
    back: f64,
    side: f64,
    rounding: f64,
}

impl Footprint {
    /// A circle about the middle of the axle.
    pub fn round(radius: f64) -> Self {
        Self { front: 0.0, back: 0.0, side: 0.0, rounding: radius }
    }

    /// Whether it takes up the same floor whichever way it faces.
    pub fn is_round(&self) -> bool {
        self.side == 0.0
    }

    /// From the middle of the axle to the front.
    pub fn front(&self) -> f64 {
        self.front + self.rounding
    }

    /// Half the width of the narrowest gap that it fits.
    pub fn half_width(&self) -> f64 {
        self.side + self.rounding
    }

    /// From the middle of the axle to the outermost part.
    pub fn reach(&self) -> f64 {
        self.front.max(self.back).hypot(self.side) + self.rounding
    }

    /// From the outline to a point; negative inside.
    #[inline]
    pub fn gap_to(&self, point: Point) -> f64 {
        let beyond = Vector::new((point.x - self.front).max(-self.back - point.x), point.y.abs() - self.side);
        beyond.sup(&Vector::zeros()).norm() + beyond.max().min(0.0) - self.rounding
    }

    /// The spot of the outline that lies in a direction, given as a unit vector.
    pub fn rim(&self, direction: Vector) -> Point {
        let length = if direction.x > 0.0 { self.front } else { self.back };
        let to_box =
            if self.is_round() { 0.0 } else { (length / direction.x.abs()).min(self.side / direction.y.abs()) };
        Point::from(direction * (to_box + self.rounding))
    }

    /// Circles, each a centre and a radius, that stand in for it: a row down its middle, and a dot at each corner.
    pub(crate) fn circles(&self) -> Vec<(Point, f64)> {
        if self.is_round() {
            return vec![(Point::origin(), self.rounding)];
        }
        let radius = self.side.min((self.front + self.back) / 2.0);
        let (first, last) = (radius - self.back, self.front - radius);
        let middle = [first, first.midpoint(last), last].map(|x| (Point::new(x, 0.0), radius));
        let corners = [self.front, -self.back].map(|x| [self.side, -self.side].map(|y| (Point::new(x, y), 0.0)));
        middle.into_iter().chain(corners.into_iter().flatten()).collect()
    }

    /// How far it can turn on the spot to the left (`way` 1) or right (-1) and keep `margin` from some obstacles, up to
    /// half a turn. It may always turn away from what it is already too near.
    pub(crate) fn free_turn(&self, way: f64, margin: f64, obstacles: &[Point]) -> f64 {
        const STEP: f64 = 0.04;
        if self.is_round() {
            return PI;
        }
        let swept = obstacles.iter().filter(|point| point.coords.norm() < self.reach() + margin);
        let swept: Vec<(Point, f64)> = swept.map(|&point| (point, self.gap_to(point).min(margin))).collect();
        let touches = |&angle: &f64| {
            let turned = pose(0.0, 0.0, -way * (angle + STEP));
            swept.iter().any(|&(point, least)| self.gap_to(turned * point) < least)
        };
        (0..(PI / STEP) as usize).map(|step| step as f64 * STEP).find(touches).unwrap_or(PI)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::primitives::geometry::unit;

    fn rectangle(front: f64, back: f64, width: f64) -> Footprint {
        Chassis { rectangle: Some(Rectangle::new(front, back, width)), ..Chassis::default() }.footprint(0.0)
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(128))]

        #[test]
        fn the_rim_is_where_the_gap_changes_sign(sides in prop::array::uniform3(0.05..0.6f64), angle in -3.2..3.2f64) {
            for footprint in [rectangle(sides[0], sides[1], sides[2]), Footprint::round(sides[0])] {
                let rim = footprint.rim(unit(angle));
                prop_assert!(footprint.gap_to(rim).abs() < 1e-9 && rim.coords.norm() <= footprint.reach() + 1e-9);
                prop_assert!(footprint.gap_to(rim * 0.9) < 0.0 && footprint.gap_to(rim * 1.1) > 0.0);
            }
        }
    }

    #[test]
    fn a_rectangle_can_turn_only_until_a_corner_meets_the_wall() {
        let wall: Vec<Point> = (-20..=20).map(|step| Point::new(f64::from(step) * 0.02, 0.25)).collect();
        // The front corner is 0.335 m out, at 26.6 degrees, so it is 0.25 m to the left after 21.6 more.
        let free = rectangle(0.3, 0.1, 0.3).free_turn(1.0, 0.0, &wall);
        assert!((free - 21.6_f64.to_radians()).abs() < 0.05, "{free}");
        assert!(rectangle(0.3, 0.1, 0.3).free_turn(-1.0, 0.0, &wall) > 3.0);
        assert_eq!(Footprint::round(0.24).free_turn(1.0, 0.02, &wall), PI);
    }
}
