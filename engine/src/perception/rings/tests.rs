//! Rings and letters, drawn through a lens and blurred, and then looked for.

use image::{GrayImage, Luma};
use nalgebra::{Point2, Rotation3, Vector2, Vector3};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;

use super::find;
use crate::perception::RingSighting;
use crate::primitives::{Distortion, Lens};

/// A sheet before the camera. Its own coordinates are in outer radii.
#[derive(Clone, Copy, Debug)]
struct Sheet {
    pixel: (f64, f64),
    /// In outer diameters. The ring is about 186 pixels across at a range of 1.
    range: f64,
    slant: f64,
    /// Pixels that the picture slides sideways during its exposure.
    smear: f64,
    /// Half the paper's width, and the level of the wall beyond it.
    margin: f64,
    wall: f64,
}

const PLAIN: Sheet = Sheet { pixel: (150.3, 110.6), range: 5.0, slant: 0.0, smear: 0.0, margin: 1.3, wall: 150.0 };

fn lens() -> Lens {
    let distortion = Distortion::Radial([-0.2, 0.04, 0.001, 0.0, 0.0, 0.0, 0.0, 0.0]);
    Lens { focal: Vector2::repeat(186.0), distortion, ..Lens::pinhole((320, 240), 1.0) }
}

fn look(sheet: Sheet, is_ink: impl Fn(f64, f64) -> bool) -> Vec<RingSighting> {
    const RAYS: u32 = 32;
    let (lens, mut random) = (lens(), Pcg32::seed_from_u64(1));
    let towards = lens.ray(Point2::new(sheet.pixel.0, sheet.pixel.1));
    let facing = Rotation3::face_towards(&towards, &Vector3::y());
    let to_sheet = (facing * Rotation3::from_euler_angles(0.0, sheet.slant.to_radians(), 0.0)).inverse();
    let centre = to_sheet * towards * 2.0 * sheet.range;
    let level = |x: f64, y: f64| {
        let ray = to_sheet * lens.ray(Point2::new(x, y));
        let spot = ray * centre.z / ray.z - centre;
        match (spot.xy().amax() < sheet.margin, is_ink(spot.x, spot.y)) {
            (false, _) => sheet.wall,
            (true, true) => 30.0,
            (true, false) => 215.0,
        }
    };
    let reach = 160.0 * sheet.margin / sheet.range + sheet.smear;
    let picture = GrayImage::from_fn(320, 240, |x, y| {
        let (x, y) = (f64::from(x), f64::from(y));
        if (x - sheet.pixel.0).abs().max((y - sheet.pixel.1).abs()) > reach {
            return Luma([sheet.wall as u8]);
        }
        // A lattice of rays over two pixels each way stands for the lens's blur.
        let spread = |ray: u32, turn: u32| (f64::from(ray * turn % RAYS) + 0.5) / f64::from(RAYS) - 0.5;
        let one = |ray| level(x + 2.0 * spread(ray, 1) + sheet.smear * spread(ray, 13), y + 2.0 * spread(ray, 7));
        Luma([((0..RAYS).map(one).sum::<f64>() / f64::from(RAYS) + random.random_range(-4.0..4.0)) as u8])
    });
    find(&picture, &lens)
}

fn ring(ratio: f64) -> impl Fn(f64, f64) -> bool {
    move |x, y| (ratio..1.0).contains(&x.hypot(y))
}

#[track_caller]
fn check(sheet: Sheet) {
    for ratio in [0.3, 0.51, 0.72] {
        let found = look(sheet, ring(ratio));
        let case = format!("{ratio} on {sheet:?}: {found:?}");
        let [seen] = found[..] else { panic!("{case}") };
        assert!((seen.pixel - Point2::new(sheet.pixel.0, sheet.pixel.1)).norm() < 0.5, "{case}");
        assert!((seen.ratio - ratio).abs() < (3.0 * seen.ratio_sigma).min(0.03), "{case}");
        assert!((seen.range_in_diameters / sheet.range - 1.0).abs() < (3.0 * seen.range_error).min(0.03), "{case}");
        match seen.slant {
            Some((slant, sigma)) => assert!((slant - sheet.slant.to_radians()).abs() < 3.0 * sigma, "{case}"),
            None => assert!(sheet.slant < 25.0, "{case}"),
        }
    }
}

#[test]
fn rings_are_measured_from_near_to_far() {
    [1.2, 3.0, 8.0, 13.0].into_iter().for_each(|range| check(Sheet { range, ..PLAIN }));
}

#[test]
fn slanted_rings_keep_their_ratio_and_centre() {
    check(Sheet { slant: 60.0, ..PLAIN });
    check(Sheet { slant: 45.0, range: 1.8, ..PLAIN });
}

#[test]
fn rings_are_measured_in_the_distorted_corner() {
    check(Sheet { pixel: (24.0, 24.0), range: 6.0, ..PLAIN });
}

#[test]
fn motion_blur_and_a_dark_wall_do_not_change_a_ratio() {
    check(Sheet { smear: 6.0, ..PLAIN });
    check(Sheet { wall: 40.0, range: 8.0, ..PLAIN });
}

#[test]
fn a_ring_cut_by_the_edge_is_not_reported() {
    assert_eq!(look(Sheet { pixel: (12.0, 120.0), ..PLAIN }, ring(0.5)), []);
}

#[test]
fn letters_and_frames_are_not_rings() {
    let within = |x: f64, y: f64, across: f64, down: f64| (x / across).hypot(y / down) < 1.0;
    type Shape<'a> = &'a dyn Fn(f64, f64) -> bool;
    let shapes: [(&str, Shape); 7] = [
        ("O", &|x, y| within(x, y, 0.95, 1.0) && !within(x, y, 0.55, 0.72)),
        ("0", &|x, y| within(x, y, 0.68, 1.0) && !within(x, y, 0.34, 0.72)),
        ("8", &|x, y| ring(0.5)(x / 0.6, (y.abs() - 0.45) / 0.55)),
        ("6", &|x, y| ring(0.55)(x / 0.7, (y - 0.35) / 0.7) || (-0.7..-0.4).contains(&x) && (-1.0..0.35).contains(&y)),
        ("square", &|x, y| (0.5..1.0).contains(&x.abs().max(y.abs()))),
        ("disc", &ring(0.0)),
        ("round O in a word", &|x, y| ring(0.65)(x, y) || (1.35..1.7).contains(&x) && y.abs() < 1.0),
    ];
    for (name, shape) in shapes {
        for range in [3.0, 6.0] {
            assert_eq!(look(Sheet { margin: 4.0, range, ..PLAIN }, shape), [], "{name} at {range}");
        }
    }
}

#[test]
fn targets_clocks_and_wheels_are_not_rings() {
    let band = |x: f64, y: f64, inner: f64, outer: f64| (inner..outer).contains(&x.hypot(y));
    let in_sectors = |x: f64, y: f64, count: f64| (count * y.atan2(x)).cos() > 0.0;
    type Shape<'a> = &'a dyn Fn(f64, f64) -> bool;
    let shapes: [(&str, Shape); 5] = [
        ("target", &|x, y| ring(0.5)(x, y) || band(x, y, 1.4, 1.8) || band(x, y, 2.2, 2.7)),
        ("coded target", &|x, y| ring(0.5)(x, y) || band(x, y, 1.5, 2.0) && in_sectors(x, y, 3.0)),
        ("bull's-eye", &|x, y| ring(0.65)(x, y) || band(x, y, 0.0, 0.17)),
        ("clock", &|x, y| {
            ring(0.72)(x, y) || x.abs() < 0.04 && (0.0..0.6).contains(&y) || y.abs() < 0.04 && (0.0..0.4).contains(&x)
        }),
        ("wheel", &|x, y| ring(0.65)(x, y) || band(x, y, 0.3, 0.42) && in_sectors(x, y, 5.0)),
    ];
    for (name, shape) in shapes {
        for range in [3.0, 4.5] {
            assert_eq!(look(Sheet { margin: 4.0, range, ..PLAIN }, shape), [], "{name} at {range}");
        }
    }
}

#[test]
fn a_square_frame_round_a_ring_does_not_make_it_a_target() {
    let framed = |x: f64, y: f64| ring(0.5)(x, y) || (1.5..1.8).contains(&x.abs().max(y.abs()));
    assert_eq!(look(Sheet { margin: 4.0, ..PLAIN }, framed).len(), 1);
}

#[test]
fn a_large_ring_is_found_when_it_is_out_of_focus_dim_or_under_glare() {
    let mut random = Pcg32::seed_from_u64(1);
    for (paper, ink, blur, noise) in [(200.0, 60.0, 14.0, 3.0), (36.0, 14.0, 2.0, 6.0), (230.0, 155.0, 2.0, 3.0)] {
        let picture = GrayImage::from_fn(320, 240, |x, y| {
            let beyond = |edge: f64| (((f64::from(x) - 160.0).hypot(f64::from(y) - 120.0) - edge) / blur).tanh();
            Luma([(paper + (ink - paper) * (beyond(40.0) - beyond(90.0)) / 2.0 + random.random_range(-noise..noise))
                as u8])
        });
        let found = find(&picture, &Lens::pinhole((320, 240), 0.5));
        assert!(matches!(found[..], [ring] if (ring.ratio - 0.444).abs() < 0.03), "{paper}: {found:?}");
    }
}

#[test]
fn a_door_frame_beside_a_ring_is_not_a_letter() {
    let found = look(Sheet { margin: 4.0, ..PLAIN }, |x, y| ring(0.65)(x, y) || (1.35..1.7).contains(&x));
    assert_eq!(found.len(), 1);
}
