use image::Luma;
use proptest::prelude::*;

use super::*;

/// Blotches of several sizes, moved by a shift and scaled in brightness.
fn blotches((width, height): (u32, u32), shift: Vector2<f64>, gain: f64) -> GrayImage {
    GrayImage::from_fn(width, height, |x, y| {
        let at = (Vector2::new(f64::from(x), f64::from(y)) - shift) * 320.0 / f64::from(width);
        let wave = |n: i32| {
            let (pitch, angle) = (0.03 * 1.31_f64.powi(n), 2.4 * f64::from(n));
            (pitch * at.dot(&crate::primitives::geometry::unit(angle)) + f64::from(n * n)).sin()
        };
        Luma([(gain * (120.0 + 11.0 * (0..13).map(wave).sum::<f64>())) as u8])
    })
}

fn tracker_on(picture: &GrayImage) -> FeatureTracker {
    let mut tracker = FeatureTracker::default();
    tracker.follow(picture, picture.width(), Vector2::zeros());
    tracker.replenish(|_| Some((false, InverseDepth { value: 0.3, sigma: 0.3 })));
    tracker
}

proptest! {
    #![proptest_config(crate::testing::seeded(12))]

    #[test]
    fn features_follow_a_shifted_and_dimmed_picture(x in -0.2..0.2f64, y in -0.05..0.05f64, gain in 0.8..1.0f64, size in 0..3usize) {
        let size = [(160, 120), (320, 240), (640, 360)][size];
        let shift = Vector2::new(x, y) * f64::from(size.0);
        let mut tracker = tracker_on(&blotches(size, Vector2::zeros(), 1.0));
        tracker.follow(&blotches(size, shift, gain), size.0, Vector2::zeros());
        let is_right = |track: &&Track| (track.pixel - track.before - shift).norm() < 0.2 * tracker.resolution();
        prop_assert!(tracker.tracks.iter().filter(is_right).count() >= 25);
        prop_assert!((tracker.median_flow() - shift).norm() < 0.1 * tracker.resolution());
    }

    #[test]
    fn a_picture_of_any_size_is_harmless(width in 1..700u32, height in 1..130u32) {
        let mut tracker = tracker_on(&blotches((width, height), Vector2::zeros(), 1.0));
        tracker.follow(&blotches((width, height), Vector2::new(9.0, 0.0), 1.0), width, Vector2::zeros());
        prop_assert!(tracker.tracks.iter().all(|track| track.pixel.x < width.into() && track.pixel.y < height.into()));
    }
}

#[test]
fn a_blank_wall_and_a_lone_edge_have_no_features() {
    let edge = GrayImage::from_fn(320, 240, |x, _| Luma([if x < 150 { 60 } else { 200 }]));
    assert!(tracker_on(&edge).tracks.is_empty());
}
