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

/// Points from `a` to `b`, both included, no more than `spacing` apart.
pub fn points_along(a: Point, b: Point, spacing: f64) -> impl Iterator<Item = Point> + Clone {
    let steps = ((b - a).norm() / spacing).ceil().max(1.0);
    (0..=steps as usize).map(move |step| a + (b - a) * (step as f64 / steps))
}

/// The direction, within 45 degrees of zero, that weighted directions share when quarter turns are ignored,
/// and how well they agree, from 0 to 1.
pub fn square_axis(directions: impl IntoIterator<Item = (f64, f64)>) -> Option<(f64, f64)> {
    let add =
        |(sum, total): (Vector, f64), (angle, weight): (f64, f64)| (sum + unit(4.0 * angle) * weight, total + weight);
    let (sum, total) = directions.into_iter().fold((Vector::zeros(), 0.0), add);
    (total > 0.0).then(|| (angle_of(sum) / 4.0, sum.norm() / total))
}

/// The variances along a covariance's two axes, the lesser first.
pub(crate) fn eigenvalues(covariance: &nalgebra::Matrix2<f64>) -> [f64; 2] {
    let (middle, half_gap) =
        (covariance.trace() / 2.0, ((covariance.m11 - covariance.m22) / 2.0).hypot(covariance.m12));
    [(middle - half_gap).max(0.0), (middle + half_gap).max(0.0)]
}

/// The item with the least key.
pub fn least_by<T>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> f64) -> Option<T> {
    items.into_iter().map(|item| (key(&item), item)).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, item)| item)
}

/// How far apart two poses are, or may be: metres between their places, and radians between their headings.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PoseGap {
    pub distance: f64,
    pub angle: f64,
}

impl PoseGap {
    /// Whether two poses are this far apart, in either way.
    pub fn is_passed(self, from: &Pose, to: &Pose) -> bool {
        let motion = from.inv_mul(to);
        motion.translation.vector.norm() >= self.distance || motion.rotation.angle().abs() >= self.angle
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(128))]

        #[test]
        fn wrapping_keeps_the_direction(angle in -100.0..100.0f64) {
            prop_assert!(wrap(angle).abs() <= PI && (unit(wrap(angle)) - unit(angle)).norm() < 1e-9);
        }

        #[test]
        fn two_half_arcs_make_the_whole(distance in -3.0..3.0f64, turn in -3.0..3.0f64) {
            let half = arc(distance / 2.0, turn / 2.0);
            prop_assert!((position(&(half * half)) - position(&arc(distance, turn))).norm() < 1e-6);
        }

        #[test]
        fn no_point_of_a_segment_is_nearer_than_the_nearest(at in prop::array::uniform6(-5.0..5.0f64)) {
            let [point, a, b] = [0, 2, 4].map(|index| Point::new(at[index], at[index + 1]));
            let nearest = (nearest_on_segment(point, a, b) - point).norm();
            prop_assert!(points_along(a, b, 0.1).all(|other| (other - point).norm() >= nearest - 1e-9));
        }

        #[test]
        fn quarter_turns_share_an_axis(axis in -0.7..0.7f64, quarters in prop::collection::vec(0..4i32, 1..6)) {
            let (found, agreement) = square_axis(quarters.iter().map(|&n| (axis + f64::from(n) * PI / 2.0, 1.0))).unwrap();
            prop_assert!((found - axis).abs() < 1e-9 && agreement > 0.999);
        }
    }
}
