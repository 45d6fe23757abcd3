//! Cameras of all sorts: on small robots, on toys, and in people's hands.

use rand::Rng;
use rand_distr::StandardNormal;

use docent_drivers::simulator::render::Optics;
use docent_engine::primitives::{Camera, Distortion, Lens, Mount};

use crate::{Random, spread};

pub fn random(random: &mut Random, size: (u32, u32)) -> (Camera, Optics) {
    let (height, pitch, handheld): (f64, f64, bool) = match random.random_range(0..20) {
        0..7 => (random.random_range(0.2..0.8), random.random_range(5.0..30.0), false),
        7..9 => (spread(random, 0.1, 0.5), random.random_range(-8.0..12.0), false),
        9..11 => (random.random_range(0.7..1.7), random.random_range(8.0..35.0), false),
        _ => (random.random_range(0.6..1.7), random.random_range(-4.0..7.0), true),
    };
    let field_of_view = if handheld { random.random_range(45.0..95.0) } else { random.random_range(55.0..105.0) };
    let mut lens = Lens::pinhole(size, f64::to_radians(field_of_view));
    // Pictures of every shape are squeezed into the network's: wide ones often, upright ones sometimes.
    let shape = [4.0 / 3.0, 4.0 / 3.0, 1.5, 16.0 / 9.0, spread(random, 0.65, 1.5)][random.random_range(0..5)];
    lens.focal.y *= shape * 0.75;
    if shape < 1.0 {
        lens.focal /= shape;
    }
    if handheld {
        // As cropping does.
        lens.centre.y += f64::from(size.1) * random.random_range(-0.12..0.15);
    } else if random.random_bool(0.15) {
        lens.distortion = Distortion::Fisheye([0.0; 4]);
    } else {
        let barrel = random.random_range(0.0..0.25);
        lens.distortion = Distortion::Radial([
            0.0,
            0.0,
            0.0,
            0.0,
            0.0,
            barrel * (80.0 / field_of_view).powi(3).min(1.0) * 0.7,
            0.0,
            0.0,
        ]);
    }
    let unsteadiness = if random.random_bool(0.12) { 0.17 } else { 0.015 };
    let optics = Optics {
        roll: unsteadiness * random.sample::<f64, _>(StandardNormal),
        vignette: random.random_range(-0.2..0.6_f32).max(0.0),
        noise: spread(random, 0.002, 0.02) as f32,
    };
    (Camera { lens, mount: Mount { height, pitch: pitch.to_radians(), ..Mount::default() } }, optics)
}
