//! Plane geometry. Metres, and radians counter-clockwise. A robot's own frame has x ahead and y to its left.

use std::f64::consts::{PI, TAU};

/// A position and heading.
pub type Pose = nalgebra::Isometry2<f64>;
/// A position.
pub type Point = nalgebra::Point2<f64>;
/// A displacement.
pub type Vector = nalgebra::Vector2<f64>;

/// The pose at a position with a heading.
pub fn pose(x: f64, y: f64, heading: f64) -> Pose {
    Pose::new(Vector::new(x, y), heading)
}

/// Where a pose is.
pub fn position(pose: &Pose) -> Point {
    pose.translation.vector.into()
}

/// The same angle, between -pi and pi.
pub fn wrap(angle: f64) -> f64 {
    if (-PI..PI).contains(&angle) { angle } else { (angle + PI).rem_euclid(TAU) - PI }
}

/// The unit vector at an angle.
pub fn unit(angle: f64) -> Vector {
    let (sin, cos) = angle.sin_cos();
    Vector::new(cos, sin)
}

/// The angle of a vector.
pub fn angle_of(vector: Vector) -> f64 {
    vector.y.atan2(vector.x)
}

/// The motion of driving `distance` along an arc that turns through `turn`.
pub fn arc(distance: f64, turn: f64) -> Pose {
    let chord = if turn.abs() < 1e-6 { distance } else { distance * (turn / 2.0).sin() / (turn / 2.0) };
    Pose::new(unit(turn / 2.0) * chord, turn)
}

/// The point of the segment from `a` to `b` that is nearest to `point`.
pub fn nearest_on_segment(point: Point, a: Point, b: Point) -> Point {
    let span = b - a;
    a + span * ((point - a).dot(&span) / span.norm_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
}
