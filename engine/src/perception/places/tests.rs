//! Walls of coloured panels, seen again from a little aside, nearer, and in other light.

use image::{Rgb, RgbImage};
use proptest::prelude::*;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;

use super::*;

/// The wall of a seed, moved right by a share of the picture's width, magnified and lit.
fn wall(seed: u64, shift: f64, zoom: f64, light: f64) -> View {
    let mut random = Pcg32::seed_from_u64(seed);
    let panels: Vec<([f64; 4], [f64; 3])> = (0..40).map(|_| random.random()).collect();
    View::of(&Picture::from_rgb(RgbImage::from_fn(128, 96, |x, y| {
        let (x, y) = ((f64::from(x) / 128.0 - 0.5 - shift) / zoom + 0.5, (f64::from(y) / 96.0 - 0.5) / zoom + 0.5);
        let covers = |[u, v, width, height]: [f64; 4]| (x - u).abs() < 0.15 * width && (y - v).abs() < 0.3 * height;
        let colour = panels.iter().find(|panel| covers(panel.0)).map_or([0.6; 3], |panel| panel.1);
        Rgb(colour.map(|level| ((40.0 + 60.0 * level + 120.0 * colour[0]) * light) as u8))
    })))
}

fn place(name: &str, x: f64, view: View) -> Place {
    Place { name: name.into(), at: Some(Point::new(x, 0.0)), view }
}

fn places() -> Vec<Place> {
    (0..6).map(|seed| place(&seed.to_string(), 10.0 * seed as f64, wall(seed, 0.0, 1.0, 1.0))).collect()
}

proptest! {
    #![proptest_config(crate::testing::seeded(24))]

    #[test]
    fn a_place_is_known_again_even_against_the_prior(
        seed in 0..6u64, shift in -0.08..0.08, zoom in 0.95..1.05, light in 0.5..1.1,
    ) {
        let found = best_match(&places(), &wall(seed, shift, zoom, light), Some(Point::origin())).unwrap();
        prop_assert!(found.is_recognised && found.lookalikes == [seed.to_string()], "{found:?}");
        prop_assert!(found.name == seed.to_string() && (found.likeness.shift - shift).abs() < 0.04, "{found:?}");
    }

    #[test]
    fn an_unknown_place_is_not_recognised(seed in 6..1000u64) {
        prop_assert!(!best_match(&places(), &wall(seed, 0.0, 1.0, 1.0), None).unwrap().is_recognised);
    }
}

#[test]
fn the_prior_chooses_between_lookalikes_and_both_are_reported() {
    let places = [place("west", 0.0, wall(1, 0.0, 1.0, 1.0)), place("east", 9.0, wall(1, 0.0, 1.0, 0.8))];
    for (x, name) in [(1.0, "west"), (8.0, "east")] {
        let found = best_match(&places, &wall(1, 0.0, 1.0, 1.0), Some(Point::new(x, 0.0))).unwrap();
        assert_eq!((found.name.as_str(), found.lookalikes.len()), (name, 2));
    }
}

#[test]
fn a_bare_wall_is_nowhere() {
    for (size, colour) in [(1, [0; 3]), (200, [200, 180, 120])] {
        let view = View::of(&Picture::from_rgb(RgbImage::from_pixel(size, size, Rgb(colour))));
        assert!(!best_match(&[place("wall", 0.0, view.clone())], &view, None).unwrap().is_recognised);
        assert_eq!(best_match(&[], &view, None), None);
    }
}

#[test]
fn a_floor_and_skirting_that_two_places_share_do_not_make_them_one() {
    let with_poster = |left: u32| {
        View::of(&Picture::from_rgb(RgbImage::from_fn(128, 96, |x, y| match y {
            10..25 if (left..left + 12).contains(&x) => Rgb([60; 3]),
            0..45 => Rgb([220, 200, 150]),
            45..55 => Rgb([50, 40, 30]),
            _ => Rgb([70, 90, 140]),
        })))
    };
    let found = best_match(&[place("hall", 0.0, with_poster(10))], &with_poster(100), None).unwrap();
    assert!(found.likeness.similarity > LEAST_SIMILARITY && !found.is_recognised, "{found:?}");
}
