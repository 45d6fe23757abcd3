//! The renderer against the engine's own camera model.

use std::f64::consts::PI;

use image::{GrayImage, Luma, RgbImage};
use nalgebra::{Point2, Point3, Vector2};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::SeedableRng;

use docent_engine::perception::FloorNetwork;
use docent_engine::primitives::geometry::{Point, pose};
use docent_engine::primitives::{Camera, Distortion, Lens, Mount, Twist};

use super::*;

fn camera(pitch: f64) -> Camera {
    let distortion = Distortion::Radial([-0.12, 0.02, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    let lens = Lens { distortion, ..Lens::pinhole((320, 240), 1.4) };
    Camera { lens, mount: Mount { height: 0.5, forward: 0.1, pitch, yaw: 0.0 } }
}

/// A room whose east wall is at `east`.
fn room(east: f64) -> Layout {
    let corners = [Point::new(east, -9.0), Point::new(east, 9.0), Point::new(-3.0, 9.0), Point::new(-3.0, -9.0)];
    Layout { walls: (0..4).map(|i| [corners[i], corners[(i + 1) % 4]]).collect(), ..Layout::default() }
}

fn scene(layout: &Layout, difficulty: Difficulty, seed: u64) -> Scene {
    Scene::new(layout, &Decor::random(&mut Random::seed_from_u64(seed), difficulty), seed)
}

fn shoot(camera: &Camera, scene: &Scene, things: &[Thing], light: f64) -> (RgbImage, GrayImage) {
    let mut film = Film::new(camera, 1);
    (film.shoot(scene, things, pose(0.0, 0.0, 0.0), Twist::STOP, light), film.floor_mask())
}

/// Where the floor ends in a column, to a fraction of a pixel.
fn floor_ends(camera: &Camera, mask: &GrayImage, x: u32) -> Point2<f64> {
    let shares = (0..mask.height()).rev().map(|y| f64::from(mask[(x, y)][0]) / 255.0);
    let rows: f64 = shares.take_while(|&share| share > 0.0).sum();
    Point2::new(f64::from(x), f64::from(camera.lens.size.1) - 0.5 - rows)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 12, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn the_floor_ends_where_the_camera_model_puts_the_wall(east in 1.5..6.0, pitch in 0.1..0.5, seed in 0..99_u64) {
        let camera = camera(pitch);
        let (_, mask) = shoot(&camera, &scene(&room(east), Difficulty::Harsh, seed), &[], 1.0);
        for x in [10, 100, 160, 300] {
            let pixel = floor_ends(&camera, &mask, x);
            let [nearer, further] = [0.2, -0.2].map(|rows| camera.ground_at(pixel + Vector2::y() * rows).unwrap().x);
            prop_assert!(nearer < east && east < further, "column {x}: {nearer} to {further}");
        }
    }

    #[test]
    fn a_ring_is_centred_to_a_tenth_of_a_pixel(east in 1.5..2.5, side in -0.8..0.8) {
        let camera = camera(0.3);
        let layout = Layout { rings: vec![(Point::new(east, side), PI, 0.55, 0.2, 0.08)], ..room(east) };
        let (picture, _) = shoot(&camera, &scene(&layout, Difficulty::Plain, 3), &[], 1.0);
        let centre = camera.pixel_of(Point3::new(east, side, 0.55)).unwrap();
        let reach = (camera.pixel_of(Point3::new(east, side, 0.62)).unwrap() - centre).norm();
        let ink = picture[(centre.x.round() as u32, (centre.y - reach).round() as u32)][1];
        let hole = picture.enumerate_pixels().map(|(x, y, pixel)| (Vector2::new(f64::from(x), f64::from(y)), pixel[1]));
        let weighted = hole.filter(|(at, _)| (at - centre.coords).norm() < reach);
        let sum: nalgebra::Vector3<f64> = weighted.map(|(at, tone)| at.push(1.0) * f64::from(tone.saturating_sub(ink + 8))).sum();
        prop_assert!((sum.xy() / sum.z - centre.coords).norm() < 0.1, "{} for {centre}", sum.xy() / sum.z);
    }

    #[test]
    fn any_camera_anywhere_gives_a_picture(
        size in (1..40_u32, 1..40_u32), fov in 0.05..3.1, pitch in -1.6..1.6, height in 0.0..5.0, east in -3.0..1.0,
    ) {
        let camera = Camera { lens: Lens::pinhole(size, fov), mount: Mount { height, pitch, ..Mount::default() } };
        let at = Point::new(east, 0.0);
        let layout = Layout { doorways: vec![(at, 0.0, 0.0)], shut_doors: vec![(at, 1.0, 0.9)], ..room(east) };
        let things = [0.0, 1.0].map(|size| Thing { kind: ThingKind::Table, pose: pose(0.0, 0.0, 0.0), size: [size; 3], seed: 1 });
        prop_assert_eq!(shoot(&camera, &scene(&layout, Difficulty::Harsh, 1), &things, 1.0).0.dimensions(), size);
    }
}

#[test]
fn every_kind_of_thing_hides_floor_where_it_stands() {
    use ThingKind::*;
    let (camera, scene) = (camera(0.3), scene(&room(8.0), Difficulty::Busy, 1));
    let person = Person { stride: 1.0 };
    for kind in [Box, Bin, Cabinet, Chair, OfficeChair, Table, Sofa, Bed, Shelves, Trolley, Plant, Bag, person] {
        let size = kind.usual_size();
        let (_, mask) = shoot(&camera, &scene, &[Thing { kind, pose: pose(2.2, 0.0, PI), size, seed: 2 }], 1.0);
        let ends = (0..320).filter_map(|x| camera.ground_at(floor_ends(&camera, &mask, x)));
        let nearest = ends.map(|end| end.x).fold(f64::INFINITY, f64::min);
        assert!((nearest - 2.2).abs() < size[0] / 2.0 + 0.35, "{kind:?} starts at {nearest}");
    }
}

#[test]
fn a_hung_picture_reads_the_right_way_round_and_is_hidden_by_a_nearer_thing() {
    let (camera, mut scene) = (camera(0.0), scene(&room(2.0), Difficulty::Plain, 1));
    let black_top_left = GrayImage::from_fn(2, 2, |x, y| Luma([if x + y == 0 { 0 } else { 255 }]));
    let bare = scene.clone();
    scene.hang_picture(Point::new(2.0, 0.0), PI, 0.5, 0.4, black_top_left);
    let (picture, _) = shoot(&camera, &scene, &[], 1.0);
    assert_eq!([(150, 110), (170, 110), (150, 130)].map(|at| picture[at][1] < 80), [true, false, false]);
    let screen = [Thing { kind: ThingKind::Box, pose: pose(1.2, 0.0, 0.0), size: [0.3, 1.0, 1.2], seed: 1 }];
    assert!(shoot(&camera, &scene, &screen, 1.0) == shoot(&camera, &bare, &screen, 1.0));
}

#[test]
fn exposure_makes_up_for_dim_light_but_not_for_none() {
    let (camera, scene) = (camera(0.3), scene(&room(3.0), Difficulty::Plain, 1));
    let mean =
        |light| shoot(&camera, &scene, &[], light).0.iter().map(|&byte| f64::from(byte)).sum::<f64>() / 230_400.0;
    assert!((mean(1.0) - mean(0.5)).abs() < 3.0 && mean(1.0) > 90.0);
    assert!(mean(0.0) < 5.0);
}

#[test]
fn the_floor_network_sees_things_and_looks_past_marks_on_the_floor() {
    let (camera, network) = (camera(0.35), FloorNetwork::builtin());
    let (mut hidden, mut missed, mut floor, mut refused) = (0, 0, 0, 0);
    for (seed, kind) in (100..).zip([ThingKind::Box, ThingKind::Bin, ThingKind::Person { stride: 0.0 }].repeat(10)) {
        let mut scene = scene(&room(5.0), Difficulty::Busy, seed);
        scene.mark_floor(Point::new(1.5, 0.3), seed);
        let things = [Thing { kind, pose: pose(1.5, -0.3, seed as f64), size: kind.usual_size(), seed }];
        let ((picture, mask), (_, bare)) = (shoot(&camera, &scene, &things, 1.0), shoot(&camera, &scene, &[], 1.0));
        for (index, probability) in (0..).zip(network.probabilities(&picture).unwrap()) {
            let pixel = (index % 128 * 5 / 2 + 1, index / 128 * 5 / 2 + 1);
            let (is_floor, is_thing) = (mask[pixel][0] > 127, mask[pixel][0] <= 127 && bare[pixel][0] > 127);
            floor += u32::from(is_floor);
            refused += u32::from(is_floor && probability < 0.5);
            hidden += u32::from(is_thing);
            missed += u32::from(is_thing && probability > 0.5);
        }
    }
    // Every picture has a mark beside its thing, and the network still refuses some of them: about 4 % of the floor.
    assert!(missed * 10 < hidden && refused * 16 < floor, "{missed} of {hidden} missed, {refused} of {floor} refused");
}
