//! Writes training pictures to standard output: `training_pictures SEED COUNT [WIDTH HEIGHT VIEWS]`.
//!
//! Each is rows of pixels of five bytes: red, green, blue, the share of the pixel that is floor, and the share that is
//! floor under a seat or the like. By default there are 96 rows of 128. With several `VIEWS`, so many pictures in a row
//! show one place from nearly the same spot.

mod building;
mod cameras;
mod covered;
mod staging;

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use image::codecs::jpeg::JpegEncoder;
use image::{ImageResult, RgbImage};
use rand::{Rng, SeedableRng};

use docent_drivers::simulator::render::{Decor, Difficulty, Film, Look, Scene};
use docent_engine::primitives::Twist;
use docent_engine::primitives::geometry::{pose, position};

use building::Building;
use covered::FloorSpots;
use staging::Staging;

type Random = rand_pcg::Pcg64Mcg;

/// Tracing a lens costs as much as several pictures.
const PLACES_FOR_A_CAMERA: u64 = 12;
/// A picture with a smaller share of floor than this teaches little, so only some of those are kept.
const LEAST_FLOOR: f64 = 0.04;
const KEPT_WITHOUT_FLOOR: f64 = 0.4;
/// Each look, and the share of buildings that have it.
const LOOKS: [(Look, f64); 5] =
    [(Look::Tiled, 0.05), (Look::White, 0.2), (Look::Wet, 0.15), (Look::Matching, 0.1), (Look::Camouflaged, 0.12)];

/// What to draw.
struct Order {
    seed: u64,
    count: u64,
    size: (u32, u32),
    views: u64,
}

fn main() -> ExitCode {
    let numbers: Result<Vec<u64>, _> = std::env::args().skip(1).map(|argument| argument.parse()).collect();
    let order = match numbers.as_deref() {
        Ok(&[seed, count]) => Order { seed, count, size: (128, 96), views: 1 },
        Ok(&[seed, count, width @ 2..=2048, height @ 2..=2048, views @ 1..=100])
            if width % 2 == 0 && height % 2 == 0 && count % views == 0 =>
        {
            Order { seed, count, size: (width as u32, height as u32), views }
        }
        _ => {
            eprintln!("usage: training_pictures SEED COUNT [WIDTH HEIGHT VIEWS] > FILE");
            eprintln!("The sides are even, and COUNT is a multiple of VIEWS.");
            return ExitCode::from(2);
        }
    };
    if let Err(error) = write_pictures(&order, BufWriter::new(io::stdout().lock())) {
        eprintln!("the pictures cannot be written: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn write_pictures(&Order { seed, count, size, views }: &Order, mut output: impl Write) -> ImageResult<()> {
    let (random, places) = (&mut Random::seed_from_u64(seed), count / views);
    for first in (0..places).step_by(PLACES_FOR_A_CAMERA as usize) {
        // Half as large again, so that thin legs and fine patterns are averaged as they are in a shrunken photograph.
        let (camera, optics) = cameras::random(random, (size.0 / 2 * 3, size.1 / 2 * 3));
        let mut film = Film::with_optics(&camera, optics, random.random());
        let spots = FloorSpots::new(&camera, optics.roll, size);
        let mut wanted = PLACES_FOR_A_CAMERA.min(places - first);
        while wanted > 0 {
            let pixels = draw_place(random, (&mut film, &spots), camera.mount.height, size, views)?;
            let floor_share = pixels.iter().filter(|pixel| pixel[3] > 127).count() as f64 / pixels.len() as f64;
            if floor_share > LEAST_FLOOR || random.random_bool(KEPT_WITHOUT_FLOOR) {
                output.write_all(pixels.as_flattened())?;
                wanted -= 1;
            }
        }
    }
    Ok(output.flush()?)
}

/// The pixels of some views of a new place.
fn draw_place(
    random: &mut Random,
    (film, spots): (&mut Film, &FloorSpots),
    camera_height: f64,
    size: (u32, u32),
    views: u64,
) -> ImageResult<Vec<[u8; 5]>> {
    let building = Building::random(random);
    let mut scene = Scene::new(&building.layout, &decor(random), random.random());
    let (mut staging, mut pixels) = (staging::stage(random, &building, &mut scene, camera_height), Vec::new());
    for _ in 0..views {
        let picture = shoot(random, film, &scene, &staging);
        let (colours, floor) = (shrink(&compress(random, picture)?, size), shrink(&film.floor_mask(), size));
        let labels = floor.into_iter().zip(spots.covered(&staging.viewpoint, &staging.things));
        for (&[red, green, blue], (floor, is_covered)) in colours.as_chunks().0.iter().zip(labels) {
            pixels.push([red, green, blue, floor, if is_covered { floor } else { 0 }]);
        }
        let mut within = |most: f64| random.random_range(-most..most);
        let next = staging.viewpoint * pose(within(0.3), within(0.3), within(0.1));
        if building.has_room(position(&next), 0.18) {
            staging.viewpoint = next;
        }
    }
    Ok(pixels)
}

fn decor(random: &mut Random) -> Decor {
    let difficulty = match random.random_range(0..20) {
        0 => Difficulty::Plain,
        1..7 => Difficulty::Busy,
        _ => Difficulty::Harsh,
    };
    let decor = Decor::random(random, difficulty);
    let maybe =
        |decor: Decor, (look, share)| if random.random_bool(share) { decor.with_look(random, look) } else { decor };
    LOOKS.into_iter().fold(decor, maybe)
}

/// What can be seen through is drawn twice, without it and with it. The film's floor then ends at its foot.
fn shoot(random: &mut Random, film: &mut Film, scene: &Scene, staging: &Staging) -> RgbImage {
    let turn = if random.random_bool(0.2) { random.random_range(0.0..2.0) } else { 0.0 };
    let light = if random.random_bool(0.08) { spread(random, 0.04, 0.5) } else { 1.0 };
    film.forget_exposure();
    let mut shoot = |things: &[_]| film.shoot(scene, things, staging.viewpoint, Twist { speed: 0.0, turn }, light);
    let mut picture = shoot(&staging.things);
    if let Some((veil, opacity)) = staging.veil {
        for (level, &veiled) in picture.iter_mut().zip(shoot(&[&staging.things[..], &[veil]].concat()).iter()) {
            *level = (f32::from(*level) * (1.0 - opacity) + f32::from(veiled) * opacity) as u8;
        }
    }
    picture
}

/// Gives a few pictures the blocks and colour fringes of a cheap camera's stream.
fn compress(random: &mut Random, picture: RgbImage) -> ImageResult<RgbImage> {
    if !random.random_bool(0.2) {
        return Ok(picture);
    }
    let mut bytes = Vec::new();
    JpegEncoder::new_with_quality(&mut bytes, random.random_range(35..90)).encode_image(&picture)?;
    Ok(image::load_from_memory(&bytes)?.into_rgb8())
}

/// From the drawn size to the wanted one by area: every three pixels become two, each way.
fn shrink(bytes: &[u8], size: (u32, u32)) -> Vec<u8> {
    let (width, height) = (size.0 as usize, size.1 as usize);
    let (drawn_width, channels) = (width / 2 * 3, bytes.len() / (width * height / 4 * 9));
    let sources = |at: usize| (at / 2 * 3 + at % 2 * 2, at / 2 * 3 + 1);
    let mut shrunk = Vec::with_capacity(width * height * channels);
    for (whole_y, half_y) in (0..height).map(sources) {
        for (whole_x, half_x) in (0..width).map(sources) {
            shrunk.extend((0..channels).map(|channel| {
                let at = |x, y| u32::from(bytes[(y * drawn_width + x) * channels + channel]);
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
