//! The floor's boundary in an empty corridor is known exactly, and must give back its walls.

use nalgebra::{Point2, Vector3};
use proptest::prelude::*;

use super::{Corridor, Side, find};
use crate::perception::vanishing_point::{Known, VanishingPoint};
use crate::primitives::geometry::pose;
use crate::primitives::{Camera, Lens, Mount};

fn camera() -> Camera {
    Camera { lens: Lens::pinhole((640, 480), 1.4), mount: Mount { height: 0.5, forward: 0.1, pitch: 0.3, yaw: 0.0 } }
}

/// The boundary between walls at these distances, and their vanishing point.
fn view([left, right, end]: [f64; 3], bearing: f64) -> (Vec<f64>, VanishingPoint) {
    let camera = camera();
    let is_floor = |x: f64, y: f64| {
        let spot = camera.ground_at(Point2::new(x, y)).map(|spot| pose(0.0, 0.0, -bearing) * spot);
        spot.is_some_and(|spot| spot.x < end && (-right..left).contains(&spot.y))
    };
    let row = |column: i32| (0..480).rev().map(f64::from).find(|&y| !is_floor(f64::from(column) * 5.0 + 2.0, y));
    let in_camera = |direction| camera.mount.to_robot().inverse_transform_vector(&direction);
    let (direction, down) = (in_camera(Vector3::new(bearing.cos(), bearing.sin(), 0.0)), in_camera(-Vector3::z()));
    let pixel = camera.lens.project(direction).unwrap();
    let point = VanishingPoint { pixel, direction, sigma: 0.005, confidence: 1.0, down, pitch: None };
    ((0..128).map(|column| row(column).unwrap() + 0.5).collect(), point)
}

proptest! {
    #![proptest_config(crate::testing::seeded(16))]

    #[test]
    fn walls_are_measured_with_or_without_a_vanishing_point(
        left in 0.5..1.0f64, right in 0.5..1.0f64, end in 3.0..4.0f64, bearing in -0.15..0.15f64,
    ) {
        let (floor, point) = view([left, right, end], bearing);
        for (point, tolerance) in [(Some(&point), 0.04), (None, 0.08)] {
            let corridor = find(&floor, &[], point, &camera().lens, Known::Mount(camera().mount));
            for (edge, real) in [(corridor.left, left), (corridor.right, right), (corridor.end, end)] {
                prop_assert!((edge.unwrap().distance.unwrap() / real - 1.0).abs() < tolerance, "{corridor:?}");
            }
            prop_assert!((corridor.bearing.unwrap() - bearing).abs() < 0.03 && corridor.close_to_wall.is_none());
        }
    }
}

#[test]
fn a_close_wall_is_named_with_or_without_a_mount() {
    for (left, right, close) in [(0.3, 1.5, Some(Side::Left)), (1.4, 0.3, Some(Side::Right)), (0.8, 1.0, None)] {
        let (floor, point) = view([left, right, 100.0], 0.05);
        for known in [Known::Nothing, Known::Mount(camera().mount)] {
            let corridor = find(&floor, &[], Some(&point), &camera().lens, known);
            assert_eq!((corridor.close_to_wall, corridor.end), (close, None));
            assert_eq!(corridor.left.unwrap().distance.is_some(), known != Known::Nothing);
        }
    }
}

#[test]
fn no_floor_and_all_floor_show_no_walls() {
    for floor in [vec![], vec![480.0; 128], vec![0.0; 128]] {
        assert_eq!(find(&floor, &[], None, &camera().lens, Known::Mount(camera().mount)), Corridor::default());
    }
}
