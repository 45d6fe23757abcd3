//! Writes the floor network's training pictures to standard output: `training_pictures SEED COUNT`.
//!
//! Each is 96 rows of 128 pixels of four bytes: red, green, blue, and the share of the pixel that is floor.

mod building;
mod cameras;
mod staging;

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use image::codecs::jpeg::JpegEncoder;
use image::{ImageResult, RgbImage};
use rand::{Rng, SeedableRng};

use docent_drivers::simulator::render::{Decor, Difficulty, Film, Scene};
use docent_engine::primitives::Twist;

use building::Building;

type Random = rand_pcg::Pcg64Mcg;

/// The network's input.
const SIZE: (u32, u32) = (128, 96);
/// Half as large again, so that thin legs and fine patterns are averaged as they are in a shrunken photograph.
const DRAWN_SIZE: (u32, u32) = (192, 144);
/// Tracing a lens costs as much as several pictures.
const PICTURES_FOR_A_CAMERA: u64 = 12;

fn main() -> ExitCode {
    let numbers: Result<Vec<u64>, _> = std::env::args().skip(1).map(|argument| argument.parse()).collect();
    let Ok(&[seed, count]) = numbers.as_deref() else {
        eprintln!("usage: training_pictures SEED COUNT > FILE");
        return ExitCode::from(2);
    };
    if let Err(error) = write_pictures(seed, count, BufWriter::new(io::stdout().lock())) {
        eprintln!("the pictures cannot be written: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn write_pictures(seed: u64, count: u64, mut output: impl Write) -> ImageResult<()> {
    let random = &mut Random::seed_from_u64(seed);
    for first in (0..count).step_by(PICTURES_FOR_A_CAMERA as usize) {
        let (camera, optics) = cameras::random(random);
        let mut film = Film::with_optics(&camera, optics, random.random());
        for _ in 0..PICTURES_FOR_A_CAMERA.min(count - first) {
            let picture = shoot(random, &mut film, camera.mount.height);
            let (colours, floor) = (shrink(&compress(random, picture)?, 3), shrink(&film.floor_mask(), 1));
            let pixels = colours.chunks_exact(3).zip(floor).flat_map(|(rgb, floor)| [rgb[0], rgb[1], rgb[2], floor]);
            output.write_all(&pixels.collect::<Vec<u8>>())?;
        }
    }
    Ok(output.flush()?)
}

fn shoot(random: &mut Random, film: &mut Film, camera_height: f64) -> RgbImage {
    let building = Building::random(random);
    let difficulty = match random.random_range(0..20) {
        0 => Difficulty::Plain,
        1..7 => Difficulty::Busy,
        _ => Difficulty::Harsh,
    };
    let decor = Decor::random(random, difficulty);
    let mut scene = Scene::new(&building.layout, &decor, random.random());
    let (viewpoint, things) = staging::stage(random, &building, &mut scene, camera_height);
    let turn = if random.random_bool(0.2) { random.random_range(0.0..2.0) } else { 0.0 };
    let light = if random.random_bool(0.08) { spread(random, 0.04, 0.5) } else { 1.0 };
    film.forget_exposure();
    film.shoot(&scene, &things, viewpoint, Twist { speed: 0.0, turn }, light)
}

/// Gives a few pictures the blocks and colour fringes of a cheap camera's stream.
fn compress(random: &mut Random, picture: RgbImage) -> ImageResult<RgbImage> {
    if !random.random_bool(0.15) {
        return Ok(picture);
    }
    let mut bytes = Vec::new();
    JpegEncoder::new_with_quality(&mut bytes, random.random_range(35..90)).encode_image(&picture)?;
    Ok(image::load_from_memory(&bytes)?.into_rgb8())
}

/// From the drawn size to the network's by area: every three pixels become two, each way.
fn shrink(bytes: &[u8], channels: usize) -> Vec<u8> {
    let sources = |at: usize| (at / 2 * 3 + at % 2 * 2, at / 2 * 3 + 1);
    let mut shrunk = Vec::with_capacity((SIZE.0 * SIZE.1) as usize * channels);
    for (whole_y, half_y) in (0..SIZE.1 as usize).map(sources) {
        for (whole_x, half_x) in (0..SIZE.0 as usize).map(sources) {
            shrunk.extend((0..channels).map(|channel| {
                let at = |x, y| u32::from(bytes[(y * DRAWN_SIZE.0 as usize + x) * channels + channel]);
                let halves = at(half_x, whole_y) + at(whole_x, half_y);
                ((4 * at(whole_x, whole_y) + 2 * halves + at(half_x, half_y) + 4) / 9) as u8
            }));
        }
    }
    shrunk
}

/// A number between two positive ones, as likely to double as to halve.
fn spread(random: &mut Random, least: f64, most: f64) -> f64 {
    least * (most / least).powf(random.random())
}
