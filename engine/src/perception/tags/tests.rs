//! Tags drawn through a lens, and then looked for.

use image::{Rgb, RgbImage};
use nalgebra::{Rotation3, Vector2};
use proptest::prelude::*;

use super::*;
use crate::primitives::Distortion;

fn lens() -> Lens {
    let distortion = Distortion::Radial([-0.2, 0.04, 0.001, 0.0, 0.0, 0.0, 0.0, 0.0]);
    Lens { focal: Vector2::repeat(200.0), distortion, ..Lens::pinhole((320, 240), 1.0) }
}

/// Tag 7 at a pixel and a range in sizes, turned and rolled from square-on; and its true normal.
fn look(pixel: Point2<f64>, range: f64, turn: f64, roll: f64) -> (Vec<TagSighting>, Vector3<f64>) {
    let (lens, cells) = (lens(), pattern(7).unwrap());
    let towards = lens.ray(pixel);
    let to_camera = Rotation3::face_towards(&towards, &Vector3::y())
        * Rotation3::from_euler_angles(0.0, turn, 0.0)
        * Rotation3::from_euler_angles(0.0, 0.0, roll);
    let centre = to_camera.inverse() * towards * range;
    let level = |at: Point2<f64>| {
        let ray = to_camera.inverse() * lens.ray(at);
        let cell = ((ray * centre.z / ray.z - centre).xy() * 8.0).add_scalar(5.0);
        cells.get_pixel_checked(cell.x as u32, cell.y as u32).map_or(215.0, |cell| 30.0 + 0.725 * f64::from(cell[0]))
    };
    let picture = RgbImage::from_fn(320, 240, |x, y| {
        let at = Point2::new(x, y).cast::<f64>();
        let spread = |ray: u32| (f64::from(ray % 13) - 6.0) / 10.0;
        let mean = || (0..13).map(|ray| level(at + Vector2::new(spread(ray), spread(5 * ray)))).sum::<f64>() / 13.0;
        Rgb([if (at - pixel).norm() < 200.0 / range { mean() as u8 } else { 215 }; 3])
    });
    (find(&Picture::from_rgb(picture), &lens), to_camera * -Vector3::z())
}

proptest! {
    #![proptest_config(crate::testing::seeded(48))]

    #[test]
    fn a_tag_is_placed_within_its_stated_error(
        x in 80.0..240.0, y in 80.0..160.0, range in 3.0..8.0, turn in -0.9..0.9, roll in -3.0..3.0,
    ) {
        let (found, normal) = look(Point2::new(x, y), range, turn, roll);
        let [tag] = found[..] else { panic!("{found:?}") };
        prop_assert!(tag.id == 7 && (tag.pixel - Point2::new(x, y)).norm() < 0.5, "{tag:?}");
        prop_assert!((tag.range_in_sizes / range - 1.0).abs() < (3.0 * tag.range_error).min(0.03), "{tag:?}");
        prop_assert!(tag.normal.is_none_or(|(seen, sigma)| seen.angle(&normal) < 3.0 * sigma), "{tag:?}");
        prop_assert!(tag.slant.is_none_or(|(seen, sigma)| (seen - turn.abs()).abs() < 3.0 * sigma), "{tag:?}");
    }
}

#[test]
fn only_a_near_tag_shows_which_way_it_is_turned() {
    let cases = [(3.0, 0.6, true, true), (20.0, 0.6, false, true), (20.0, 0.0, false, false)];
    for (range, turn, has_normal, has_slant) in cases {
        let corners = [[-0.5, 0.5], [0.5, 0.5], [0.5, -0.5], [-0.5, -0.5]]
            .map(|[x, y]| Rotation3::from_euler_angles(0.0, turn, 0.0) * Vector3::new(x, y, 0.0))
            .map(|corner| lens().project(corner + Vector3::z() * range).unwrap());
        let tag = pose::sighting(7, corners, &lens()).unwrap();
        assert_eq!((tag.normal.is_some(), tag.slant.is_some()), (has_normal, has_slant), "{tag:?}");
    }
}

#[test]
fn every_pattern_reads_as_its_id_and_upright() {
    for id in 0..587 {
        let cells = pattern(id).unwrap();
        let found = outlines(&GrayImage::from_fn(50, 50, |x, y| cells[(x / 5, y / 5)])).unwrap();
        assert!(matches!(found[..], [(read, [corner, ..])] if read == id && corner.x < 6.0 && corner.y > 43.0), "{id}");
    }
    assert_eq!(pattern(587), None);
}

#[test]
fn pictures_of_any_shape_are_safe() {
    for size in [(1, 1), (3, 900), (16, 16), (17, 801), (16_000, 20), (801, 33)] {
        let noise = RgbImage::from_fn(size.0, size.1, |x, y| {
            Rgb([((x * x).wrapping_mul(31).wrapping_add(y * y * 57 + x * y)) as u8; 3])
        });
        assert_eq!(find(&Picture::from_rgb(noise), &Lens::pinhole(size, 1.0)), []);
    }
}
