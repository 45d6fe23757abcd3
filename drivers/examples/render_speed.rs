//! Times the simulator's 320x240 shots, in one corridor with ever more wall segments around it.

use std::time::Instant;

use rand::SeedableRng;

use docent_drivers::simulator::render::{Decor, Difficulty, Film, Layout, Scene, Thing, ThingKind};
use docent_engine::primitives::geometry::{Point, pose};
use docent_engine::primitives::{Camera, Lens, Mount, Twist};

const SHOTS: u32 = 60;

fn main() {
    let mount = Mount { height: 0.55, pitch: 0.35, ..Mount::default() };
    let mut film = Film::new(&Camera { lens: Lens::pinhole((320, 240), 1.4), mount }, 1);
    let things = [(ThingKind::Box, 5.0), (ThingKind::Chair, 9.0), (ThingKind::Person { stride: 1.0 }, 13.0)]
        .map(|(kind, x)| Thing { kind, pose: pose(x, 0.5, 1.0), size: kind.usual_size(), seed: 1 });
    for difficulty in [Difficulty::Plain, Difficulty::Busy, Difficulty::Harsh] {
        for pieces in [1, 250] {
            let layout = corridors(pieces);
            let mut times = Vec::new();
            for seed in 0..5 {
                let decor = Decor::random(&mut rand_pcg::Pcg64Mcg::seed_from_u64(seed), difficulty);
                let scene = Scene::new(&layout, &decor, seed);
                for along in (0..SHOTS).map(|shot| 15.0 * f64::from(shot) / f64::from(SHOTS)) {
                    let start = Instant::now();
                    film.shoot(&scene, &things, pose(along, -0.2, 0.4 * along.sin()), Twist::STOP, 1.0);
                    times.push(start.elapsed());
                }
            }
            times.sort();
            println!("{difficulty:?}, {} walls: median {:.2?}", layout.walls.len(), times[times.len() / 2]);
        }
    }
}

/// Twenty parallel walls 30 m long, each in so many pieces.
fn corridors(pieces: u32) -> Layout {
    let piece = |wall: u32, piece: u32| {
        [piece, piece + 1]
            .map(|end| Point::new(30.0 * f64::from(end) / f64::from(pieces), 2.0 * f64::from(wall) - 19.0))
    };
    let walls = (0..20).flat_map(|wall| (0..pieces).map(move |index| piece(wall, index))).collect();
    Layout { walls, rings: vec![(Point::new(8.0, 1.0), -1.57, 0.55, 0.18, 0.08)], ..Layout::default() }
}
