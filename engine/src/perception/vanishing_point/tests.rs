//! Pictures of a panelled box, whose directions are known exactly, and pictures of no building at all.

use image::{GrayImage, Luma};
use nalgebra::{Point2, Vector3};
use proptest::prelude::*;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;

use super::{Known, VanishingPoint, find};
use crate::perception::segments;
use crate::primitives::{Distortion, Lens, Mount};

fn look(picture: &GrayImage, lens: &Lens, known: Known) -> Option<VanishingPoint> {
    find(&segments::find(picture, &[], lens), lens, known)
}

/// A corridor along x, from a camera that is turned by the mount's yaw.
fn corridor(lens: &Lens, mount: Mount) -> GrayImage {
    let (low, high, turn) = (Vector3::new(-9.0, -0.9, -0.6), Vector3::new(7.3, 1.3, 1.9), mount.to_robot().rotation);
    let shade = |x: f64, y: f64| {
        let ray = turn * lens.ray(Point2::new(x, y));
        let (face, range) = ray.zip_zip_map(&low, &high, |ray, low, high| (low / ray).max(high / ray)).argmin();
        let cell = (ray * range).map(|at| (at / 0.83 + 0.3).floor()).sum();
        40.0 + 45.0 * face as f64 + 40.0 * cell.rem_euclid(3.0)
    };
    GrayImage::from_fn(lens.size.0, lens.size.1, |x, y| {
        let spots = [(-0.375, -0.125), (0.125, -0.375), (0.375, 0.125), (-0.125, 0.375)];
        Luma([(spots.map(|(dx, dy)| shade(f64::from(x) + dx, f64::from(y) + dy)).iter().sum::<f64>() / 4.0) as u8])
    })
}

proptest! {
    #![proptest_config(crate::testing::seeded(16))]

    #[test]
    fn heading_and_pitch_are_found_through_a_bent_lens_on_a_knocked_mount(
        yaw in -0.7..0.7f64, pitch in 0.0..0.45f64, knock in -0.08..0.08f64, view in 0.9..1.5f64,
    ) {
        let distortion = Distortion::Radial([-0.12, 0.02, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
        let lens = Lens { distortion, ..Lens::pinhole((320, 240), view) };
        let (real, told) = (Mount { pitch, yaw, ..Mount::default() }, Mount { pitch: pitch + knock, ..Mount::default() });
        let picture = corridor(&lens, real);
        for known in [Known::Lens, Known::Mount(told)] {
            let point = look(&picture, &lens, known).unwrap();
            let error = point.direction.angle(&real.to_robot().inverse_transform_vector(&Vector3::x()));
            prop_assert!(error < 3.0 * point.sigma && point.sigma < 0.02 && point.confidence > 0.5, "{point:?}");
            prop_assert!((point.bearing(&told) + yaw).abs() < 0.01);
            prop_assert!((point.pitch.unwrap().angle - pitch).abs() < 0.01);
        }
    }

    #[test]
    fn noise_of_any_size_shows_no_building(width in 1..700u32, height in 1..500u32, most in 0..=255u8, seed: u64) {
        let mut random = Pcg32::seed_from_u64(seed);
        let picture = GrayImage::from_fn(width, height, |_, _| Luma([random.random_range(0..=most)]));
        let point = look(&picture, &Lens::pinhole((width, height), 1.2), Known::Lens);
        prop_assert!(point.is_none_or(|point| point.confidence < 0.3), "{point:?}");
    }

    #[test]
    fn a_heap_of_sticks_shows_no_building(sticks in 1..80usize, seed: u64) {
        let (mut random, mut picture) = (Pcg32::seed_from_u64(seed), GrayImage::new(320, 240));
        for _ in 0..sticks {
            let (x, y) = (random.random_range(0.0..320.0), random.random_range(0.0..240.0));
            let ((sin, cos), level) = (random.random_range(0.0..6.3_f64).sin_cos(), random.random());
            for (column, row, pixel) in picture.enumerate_pixels_mut() {
                let (dx, dy) = (f64::from(column) - x, f64::from(row) - y);
                if (dx * cos + dy * sin).abs() < 45.0 && (dx * sin - dy * cos).abs() < 5.0 {
                    *pixel = Luma([level]);
                }
            }
        }
        let point = look(&picture, &Lens::pinhole((320, 240), 1.2), Known::Lens);
        prop_assert!(point.is_none_or(|point| point.confidence < 0.5), "{point:?}");
    }
}
