//! The floor network, on pictures from the simulator's renderer that it never trained on.

use std::ops::Range;

use docent_drivers::simulator::render::{Decor, Film, Layout, Scene};
use docent_drivers::simulator::{Difficulty, Thing, ThingKind, default_robot};
use docent_engine::perception::Vision;
use docent_engine::primitives::geometry::{Point, pose};
use docent_engine::primitives::{Picture, Twist};
use image::RgbImage;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;

/// A picture, and for each of 128 columns the row at which its floor truly ends.
pub struct Still {
    pub picture: RgbImage,
    rows: Vec<f64>,
}

impl Still {
    /// The floor that both the truth and some rows have, as a share of what either has.
    pub fn overlap(&self, rows: &[f64]) -> f64 {
        let height = f64::from(self.picture.height());
        let area =
            |pick: fn(f64, f64) -> f64| rows.iter().zip(&self.rows).map(|(&a, &b)| height - pick(a, b)).sum::<f64>();
        (area(f64::max) + 1.0) / (area(f64::min) + 1.0)
    }
}

/// For each seed, a room of its own with so many things in it.
pub fn stills(seeds: Range<u64>, difficulty: Difficulty, things: usize) -> impl Iterator<Item = Still> {
    let mut film = Film::new(&default_robot().camera, 1);
    seeds.map(move |seed| {
        let random = &mut Pcg32::seed_from_u64(seed);
        let corners = [(-1.0, -2.0), (4.0, -2.0), (4.0, 2.0), (-1.0, 2.0), (-1.0, -2.0)].map(|(x, y)| Point::new(x, y));
        let layout = Layout { walls: corners.windows(2).map(|ends| [ends[0], ends[1]]).collect(), ..Layout::default() };
        let scene = Scene::new(&layout, &Decor::random(random, difficulty), seed);
        let mut thing = |kind| {
            let at =
                pose(random.random_range(1.0..3.5), random.random_range(-1.5..1.5), random.random_range(-3.0..3.0));
            Thing { seed: random.random(), ..Thing::of_kind(kind, at) }
        };
        let kinds = [ThingKind::Box, ThingKind::Chair, ThingKind::Bag, ThingKind::Sofa];
        let things: Vec<Thing> = kinds.into_iter().take(things).map(&mut thing).collect();
        film.forget_exposure();
        let picture = film.shoot(&scene, &things, pose(0.0, 0.0, random.random_range(-0.8..0.8)), Twist::STOP, 1.0);
        let mask = film.floor_mask();
        let end = |column: u32| {
            let x = (2 * column + 1) * mask.width() / 256;
            (0..mask.height()).rev().find(|&y| mask[(x, y)][0] < 128).map_or(0.0, |y| f64::from(y) + 0.5)
        };
        Still { picture, rows: (0..128).map(end).collect() }
    })
}

#[test]
fn the_floor_is_found_and_each_column_is_right_about_as_often_as_its_confidence_says() {
    let (mut vision, mut overlap, mut columns) = (Vision::for_robot(&default_robot()), 0.0, Vec::new());
    for still in stills(0..300, Difficulty::Harsh, 4) {
        vision.forget();
        let rows = vision.see(&Picture::from_rgb(still.picture.clone()), None).unwrap().floor;
        overlap += still.overlap(&rows) / 300.0;
        let tolerance = f64::from(still.picture.height()) / 32.0;
        let is_right = rows.iter().zip(&still.rows).map(|(said, truth)| said + tolerance >= *truth);
        columns.extend(vision.floor_confidence().iter().map(|&confidence| f64::from(confidence)).zip(is_right));
    }
    assert!(overlap > 0.93, "{overlap}");
    for (band, slack) in [(0.0..0.8, 0.12), (0.8..0.95, 0.06), (0.95..1.01, 0.015)] {
        let within: Vec<_> = columns.iter().filter(|(confidence, _)| band.contains(confidence)).collect();
        let said = within.iter().map(|(confidence, _)| confidence).sum::<f64>() / within.len() as f64;
        let found = within.iter().filter(|(_, is_right)| *is_right).count() as f64 / within.len() as f64;
        assert!(within.len() > 200 && (said - found).abs() < slack, "{band:?}: {said} and {found} of {}", within.len());
    }
}
