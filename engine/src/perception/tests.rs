//! The lens, the ground, decoding, and whole pictures.

use std::io::Cursor;
use std::sync::Arc;

use image::{DynamicImage, ImageFormat, Rgb, RgbImage};
use nalgebra::{Point2, Point3, Vector2};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::deep::{DeepAnswer, SecondOpinion};
use super::*;
use crate::primitives::{Camera, Distortion, Lens, Mount, Picture, PictureError};

fn camera() -> Camera {
    let distortion = Distortion::Radial([-0.15, 0.02, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    let lens = Lens { distortion, ..Lens::pinhole((640, 480), 1.4) };
    Camera { lens, mount: Mount { height: 0.5, forward: 0.1, pitch: 0.3, yaw: 0.0 } }
}

fn by_lowest_edge() -> Vision {
    Vision::new(
        Optics::Mounted(camera()),
        VisionSettings { floor: FloorMethod::LowestEdge, ..VisionSettings::default() },
    )
}

/// A wall across the way, with a soft shadow at its foot and skirting whose top is the stronger edge.
fn wall_at(distance: f64, size: (u32, u32)) -> Picture {
    let camera = Camera { lens: camera().lens.scaled_to(size), ..camera() };
    Picture::from_rgb(RgbImage::from_fn(size.0, size.1, |x, y| {
        let spot = camera.ground_at(Point2::new(x, y).cast());
        let share = spot.map_or(0.0, |spot| (distance - camera.mount.forward) / (spot.x - camera.mount.forward));
        match spot {
            Some(spot) if spot.x < distance => {
                Rgb([90.0, 100.0, 130.0].map(|level| (level * (1.0 - 0.15 * ((spot.x - distance) / 0.1).exp())) as u8))
            }
            _ if camera.mount.height * (1.0 - share) < 0.08 => Rgb([40, 35, 30]),
            _ => Rgb([220, 215, 200]),
        }
    }))
}

fn encoded(image: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image.into().write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

fn jpeg() -> Vec<u8> {
    encoded(RgbImage::from_fn(48, 32, |x, y| Rgb([5 * x as u8, 7 * y as u8, (x * y) as u8])), ImageFormat::Jpeg)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_pixel_comes_back_from_its_ray(
        x in 0.0..640.0, y in 0.0..480.0, k1 in -0.35..0.15, tangential in -0.003..0.003, is_fisheye: bool,
    ) {
        let (focal, distortion) = if is_fisheye {
            (320.0, Distortion::Fisheye([k1 / 6.0, tangential, 0.0, 0.0]))
        } else {
            (380.0, Distortion::Radial([k1, k1 * k1 * 0.7, tangential, -tangential, 0.0, 0.0, 0.0, 0.0]))
        };
        let lens = Lens { focal: Vector2::repeat(focal), distortion, ..camera().lens };
        let (pixel, half) = (Point2::new(x, y), lens.scaled_to((320, 240)));
        prop_assert!((lens.project(lens.ray(pixel)).unwrap() - pixel).norm() < 0.01);
        prop_assert!((half.ray(pixel.map(|at| (at + 0.5) / 2.0 - 0.5)) - lens.ray(pixel)).norm() < 1e-6);
    }

    #[test]
    fn a_pixel_comes_back_from_the_ground(x in 0.0..640.0, y in 260.0..480.0, pitch in 0.0..0.8, yaw in -3.0..3.0) {
        let camera = Camera { mount: Mount { pitch, yaw, ..camera().mount }, ..camera() };
        let spot = camera.ground_at(Point2::new(x, y)).unwrap();
        prop_assert!((camera.pixel_of(Point3::new(spot.x, spot.y, 0.0)).unwrap() - Point2::new(x, y)).norm() < 0.01);
    }

    #[test]
    fn a_damaged_jpeg_is_refused_or_read(damage in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..4)) {
        let mut bytes = jpeg();
        damage.into_iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = byte);
        if let Ok(picture) = Picture::decode(&bytes) {
            prop_assert_eq!(picture.resized((4, 3)).dimensions(), (4, 3));
        }
    }

    #[test]
    fn a_picture_of_any_size_has_a_boundary_within_it(width in 0..70_u32, height in 0..70_u32, seed: u32) {
        let speckle = |x: u32, y: u32| Rgb([((x / 3 * 31 + y / 3 * 57).wrapping_mul(seed) >> 24) as u8; 3]);
        let picture = Picture::from_rgb(RgbImage::from_fn(width, height, speckle));
        let settings = VisionSettings { floor: FloorMethod::LowestEdge, ..VisionSettings::default() };
        let sight = Vision::new(Optics::Unknown, settings).see(&picture, None).unwrap();
        prop_assert_eq!(sight.floor.len(), floor::COLUMNS);
        prop_assert!(sight.floor.iter().all(|row| (0.0..=f64::from(height.max(1))).contains(row)));
    }
}

#[test]
fn the_optical_axis_meets_the_ground_where_trigonometry_says() {
    let camera = Camera { mount: Mount { yaw: 0.5, ..camera().mount }, ..camera() };
    let reach = 0.5 / 0.3_f64.tan();
    let spot = camera.ground_at(camera.lens.centre).unwrap();
    assert!((spot - Point2::new(0.1 + reach * 0.5_f64.cos(), reach * 0.5_f64.sin())).norm() < 1e-9);
    assert_eq!(camera.ground_at(Point2::new(320.0, 0.0)), None);
}

#[test]
fn rays_end_at_the_foot_of_a_wall() {
    for (distance, size) in [(1.0, (640, 480)), (2.0, (640, 480)), (3.0, (640, 480)), (1.5, (320, 240))] {
        let rays = by_lowest_edge().see(&wall_at(distance, size), None).unwrap().rays;
        assert_eq!(rays.len(), floor::COLUMNS);
        assert!(rays[0].far.y > 0.0, "the first column is on the left");
        for ray in rays {
            assert!(ray.hit && (ray.far.x / distance - 1.0).abs() < 0.015, "{distance}: {ray:?}");
            assert!(ray.near.x < 0.7 && ray.sigma > 0.015 * distance * distance, "{distance}: {ray:?}");
        }
    }
}

#[test]
fn a_late_answer_is_moved_by_the_odometry_to_where_its_obstacle_is_now() {
    // From 2 m back the deep model saw the floor end, where nothing shows to the lowest-edge rule.
    let is_floor = |across: f32, down: f32| {
        camera()
            .ground_at(Point2::new(640.0 * across - 0.5, 480.0 * down - 0.5).cast())
            .is_some_and(|spot| spot.x < 2.0)
    };
    let answer =
        Arc::new(DeepAnswer::painted(0, |across, down| if is_floor(across, down) { 12.0 } else { -12.0 }, &[]));
    for (driven, turn) in [(0.0, 0.0), (0.5, 0.0), (0.3, 0.25)] {
        let (mut vision, moved) = (by_lowest_edge(), crate::primitives::geometry::pose(driven, 0.0, turn));
        vision.second_opinion = Some(SecondOpinion { answer: answer.clone(), age: 0.3, moved: Some(moved) });
        let rays = vision.see(&wall_at(5.0, (640, 480)), None).unwrap().rays;
        assert!(rays[50..78].iter().all(|ray| ray.hit && ((moved * ray.far).x - 2.0).abs() < 0.15), "{:?}", rays[64]);
    }
}

#[test]
fn the_deep_model_chooses_between_places_that_look_alike() {
    let picture = wall_at(2.0, (320, 240));
    let place = |name: &str| places::Place { name: name.into(), at: None, view: places::View::of(&picture) };
    for (first, second) in [("east", "west"), ("west", "east")] {
        let mut vision = by_lowest_edge();
        vision.look_for(Targets { tags: false, places: vec![place("east"), place("west")], always_guess: true });
        vision.consult(DeepAnswer::painted(0, |_, _| 0.0, &[(first, 0.9), (second, 0.6)]));
        assert_eq!(vision.see(&picture, None).unwrap().place.unwrap().lookalikes, [first]);
    }
}

#[test]
fn a_distant_wall_is_not_a_hit() {
    for ray in by_lowest_edge().see(&wall_at(12.0, (640, 480)), None).unwrap().rays {
        assert!(!ray.hit && ((ray.far - Point2::new(0.1, 0.0)).norm() - 6.0).abs() < 0.01, "{ray:?}");
    }
}

#[test]
fn an_obstacle_at_the_bottom_edge_leaves_no_free_floor() {
    let stripes = RgbImage::from_fn(640, 480, |x, _| Rgb([if x / 20 % 2 == 0 { 60 } else { 200 }; 3]));
    let sight = by_lowest_edge().see(&Picture::from_rgb(stripes), None).unwrap();
    assert_eq!(sight.floor[64], 480.0);
    assert!(sight.rays[64].hit && sight.rays[64].far == sight.rays[64].near);
}

#[test]
fn black_and_white_pictures_are_blind_and_show_no_floor() {
    for (level, blind) in [(3, true), (255, true), (40, false)] {
        let picture = Picture::from_rgb(RgbImage::from_pixel(640, 480, Rgb([level; 3])));
        let sight = by_lowest_edge().see(&picture, None).unwrap();
        assert_eq!((sight.blind, sight.rays.is_empty()), (blind, blind), "{level}");
    }
}

#[test]
fn one_changed_pixel_changes_the_fingerprint() {
    let picture = wall_at(2.0, (320, 240));
    let mut changed = picture.to_rgb();
    changed[(200, 3)].0.iter_mut().for_each(|level| *level += 1);
    assert_eq!(picture.fingerprint(), Picture::from_rgb(picture.to_rgb()).fingerprint());
    assert_ne!(picture.fingerprint(), Picture::from_rgb(changed).fingerprint());
}

#[test]
fn a_picture_of_another_shape_names_both_sizes() {
    let error = by_lowest_edge().see(&Picture::from_rgb(RgbImage::new(640, 360)), None).unwrap_err().to_string();
    assert!(error.contains("640x360") && error.contains("640x480"), "{error}");
}

#[test]
fn a_jpeg_cut_anywhere_is_truncated() {
    let whole = jpeg();
    let thumbnail = [&whole[..2], b"\xFF\xE1\x00\x06\xFF\xD8\xFF\xD9", &whole[2..]].concat();
    for end in 2..thumbnail.len() {
        assert!(matches!(Picture::decode(&thumbnail[..end]), Err(PictureError::Truncated)), "{end}");
    }
    let run_on = [&whole[..whole.len() - 40], &whole].concat();
    assert!(matches!(Picture::decode(&run_on), Err(PictureError::Truncated)));
    assert_eq!(Picture::decode(&[&thumbnail[..], &[0; 9]].concat()).unwrap(), Picture::decode(&whole).unwrap());
}

#[test]
fn a_jpeg_without_huffman_tables_reads_the_same() {
    let mut bare = jpeg();
    while let Some(at) = bare.windows(2).position(|pair| pair == [0xFF, 0xC4]) {
        bare.drain(at..at + 2 + usize::from(u16::from_be_bytes([bare[at + 2], bare[at + 3]])));
    }
    assert!(bare.len() < jpeg().len());
    assert_eq!(Picture::decode(&bare).unwrap(), Picture::decode(&jpeg()).unwrap());
}

#[test]
fn every_depth_reads_as_the_same_grey() {
    let grey = DynamicImage::from(RgbImage::from_pixel(3, 2, Rgb([90; 3])));
    let kinds: [DynamicImage; 4] =
        [grey.to_luma8().into(), grey.to_luma16().into(), grey.to_rgba8().into(), grey.to_rgba16().into()];
    for kind in kinds {
        assert_eq!(Picture::decode(&encoded(kind, ImageFormat::Png)).unwrap().to_rgb(), grey.to_rgb8());
    }
}

#[test]
fn what_is_not_a_usable_picture_is_named() {
    let cases: [(&[u8], &str); 4] =
        [(b"", "empty"), (b"<html>", "not a JPEG"), (b"P5 9000 9000 255 ", "9000x9000"), (b"P5 4 4 255 a", "decoded")];
    for (bytes, phrase) in cases {
        let error = Picture::decode(bytes).unwrap_err().to_string();
        assert!(error.contains(phrase), "{error}");
    }
}

#[test]
fn the_robots_own_body_is_no_obstacle_and_the_floor_begins_above_it() {
    let is_body = |x: u32, y: u32| (200..440).contains(&x) && y >= 400;
    let mut pixels = wall_at(2.0, (640, 480)).to_rgb();
    pixels
        .enumerate_pixels_mut()
        .filter(|&(x, y, _)| is_body(x, y))
        .for_each(|(.., pixel)| *pixel = Rgb([250, 200, 120]));
    let picture = Picture::from_rgb(pixels);
    let bare = by_lowest_edge().see(&picture, None).unwrap().rays;
    assert!(bare[64].far.x < 0.8);

    let drawn = RgbImage::from_fn(64, 48, |x, y| Rgb([if (18..46).contains(&x) && y >= 38 { 0 } else { 255 }; 3]));
    let settings = VisionSettings {
        floor: FloorMethod::LowestEdge,
        body: BodyMask::from_picture(&Picture::from_rgb(drawn)).unwrap(),
    };
    let rays = Vision::new(Optics::Mounted(camera()), settings).see(&picture, None).unwrap().rays;
    assert!(rays.iter().all(|ray| (ray.far.x - 2.0).abs() < 0.04));
    assert!(rays[64].near.x > bare[64].near.x + 0.1 && rays[0].near == bare[0].near);
    assert!(BodyMask::from_picture(&Picture::from_rgb(RgbImage::new(8, 8))).is_err());
}

#[test]
fn a_post_to_one_side_is_an_obstacle_only_at_its_foot() {
    let (camera, post) = (camera(), Point2::new(1.0, 0.5));
    let lens = Point2::new(camera.mount.forward, 0.0);
    let pixels = RgbImage::from_fn(640, 480, |x, y| {
        let way = (camera.mount.to_robot() * camera.lens.ray(Point2::new(x, y).cast())).xy().normalize();
        let is_floor_first =
            camera.ground_at(Point2::new(x, y).cast()).is_some_and(|spot| (spot - lens).norm() < (post - lens).norm());
        Rgb([if way.perp(&(post - lens)).abs() < 0.04 && !is_floor_first { 30 } else { 140 }; 3])
    });
    let rays = by_lowest_edge().see(&Picture::from_rgb(pixels), None).unwrap().rays;
    let gaps: Vec<f64> = rays.iter().filter(|ray| ray.hit).map(|ray| (ray.far - post).norm()).collect();
    assert!(!gaps.is_empty() && gaps.iter().all(|&gap| gap < 0.2), "{gaps:?}");
}
