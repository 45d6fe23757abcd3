//! A robot drives towards a panel on a mottled floor, with masks that are wrong on purpose.

use image::Rgb;
use nalgebra::Point2;

use super::*;
use crate::perception::floor::{COLUMNS, ROWS};
use crate::primitives::geometry::pose;

const MOUNT: Mount = Mount { height: 0.5, forward: 0.0, pitch: 0.35, yaw: 0.0 };
const MIDDLE: usize = COLUMNS / 2;
const STEP: f64 = 0.05;
const FRAMES: u32 = 7;

fn lens() -> Lens {
    Lens::pinhole((COLUMNS as u32, ROWS as u32), 1.4)
}

/// The row that shows the floor so far ahead.
fn row_at(distance: f64) -> usize {
    let camera = crate::primitives::Camera { lens: lens(), mount: MOUNT };
    camera.pixel_of([distance, 0.0, 0.0].into()).unwrap().y as usize
}

/// The view from `x`, with a panel 0.6 m wide that stands at (`panel`, `aside`).
fn view(x: f64, (panel, aside): (f64, f64), contrast: f64) -> RgbImage {
    let mottle = |a: f64, b: f64| contrast * ((a * 37.0).sin() + (b * 41.0 + a * 11.0).sin());
    let (lens, to_robot) = (lens().scaled_to((3 * COLUMNS as u32, 3 * ROWS as u32)), MOUNT.to_robot());
    let fine = RgbImage::from_fn(lens.size.0, lens.size.1, |column, row| {
        let ray = to_robot * lens.ray(Point2::new(column, row).cast());
        let (on_panel, on_floor) = (ray * ((panel - x) / ray.x), ray * (MOUNT.height / -ray.z));
        let level = match on_panel.z + MOUNT.height {
            height if height > 0.0 && (on_panel.y - aside).abs() < 0.3 => 130.0 + mottle(height, on_panel.y - aside),
            // Farther off, the mottle would be finer than the pixels, and a lens would blur it away.
            _ if ray.z < 0.0 => 100.0 + mottle(on_floor.x + x, on_floor.y) * (4.0 - 2.5 * on_floor.x).clamp(0.0, 1.0),
            _ => 100.0,
        };
        Rgb([level as u8; 3])
    });
    crate::primitives::Picture::from_rgb(fine).resized((COLUMNS as u32, ROWS as u32))
}

/// Drives on, with a mask that is `below` under a row and `above` from there up. Gives the last mask and motion.
fn drive(
    frames: u32,
    panel: impl Fn(u32) -> (f64, f64),
    contrast: f64,
    claim: impl Fn(f64) -> (usize, f32),
) -> (Mask, Vec<bool>) {
    let mut motion = Motion::new(&lens());
    let frame = |frame: u32| {
        let x = STEP * f64::from(frame);
        let (foot, above) = claim(x);
        let mut mask =
            Mask::new(&Vec::from_iter((0..ROWS).map(|row| if row > foot { 1.0 } else { above })), (1, ROWS as u32));
        // The wheels report a little too far, and a turn that was not made.
        let moved = Some((MOUNT, pose(STEP * 1.02, 0.0, 0.002)));
        let moving = motion.check(&view(x, panel(frame), contrast), moved, &BodyMask::default(), &mut mask);
        (mask, moving)
    };
    (0..frames).map(frame).reduce(|_, last| last).unwrap()
}

const DRIVEN: f64 = STEP * (FRAMES - 1) as f64;

#[test]
fn a_true_obstacle_stays_and_is_not_moving() {
    let (mask, moving) = drive(FRAMES, |_| (1.3, 0.0), 25.0, |x| (row_at(1.3 - x), 0.0));
    assert_eq!(mask.foot(MIDDLE), Some(row_at(1.3 - DRIVEN)));
    assert!(!moving.contains(&true), "{moving:?}");
}

#[test]
fn a_pattern_on_the_floor_is_no_obstacle() {
    let (mask, _) = drive(FRAMES, |_| (9.0, 0.0), 25.0, |x| (row_at(1.0 - x), 0.0));
    // The mask ends at 0.7 m by now, and the pattern fades from 1.2 m in the earlier picture.
    assert!(mask.foot(MIDDLE).unwrap() < row_at(1.0), "{:?}", mask.foot(MIDDLE));
}

#[test]
fn an_obstacle_that_the_mask_missed_is_found() {
    let (mask, _) = drive(FRAMES, |_| (1.2, 0.0), 25.0, |_| (row_at(4.0), 0.0));
    assert!(mask.foot(MIDDLE).unwrap().abs_diff(row_at(1.2 - DRIVEN)) <= 3, "{:?}", mask.foot(MIDDLE));
}

#[test]
fn an_obstacle_that_crosses_is_moving() {
    let (_, moving) = drive(FRAMES, |frame| (1.5, 0.06 * f64::from(frame) - 0.36), 25.0, |x| (row_at(1.5 - x), 0.0));
    assert!(moving[MIDDLE] && !moving[5], "{moving:?}");
}

#[test]
fn plain_floor_like_that_driven_over_is_floor_unless_the_mask_is_sure() {
    for (above, expected) in [(0.3, row_at(1.5)), (0.01, row_at(0.8))] {
        let (mask, _) = drive(21, |_| (2.5, 0.0), 0.0, |_| (row_at(0.8), above));
        assert!(mask.foot(MIDDLE).unwrap().abs_diff(expected) <= 2, "{above}: {:?}", mask.foot(MIDDLE));
    }
}
