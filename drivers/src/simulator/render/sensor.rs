//! From light to bytes: automatic exposure, blur from turning, and noise.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u8x16};
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;

use super::Random;
use super::colour::Colour;

/// The mean linear level that automatic exposure aims at.
const MID_GREY: f32 = 0.27;
/// Beyond this gain the picture just gets darker.
const MOST_GAIN: f32 = 12.0;
/// The share of the way to the right exposure that each shot goes.
const ADAPTATION: f32 = 0.35;
/// The shutter's time at a gain of 1, and its longest, in seconds.
const SHUTTER: [f32; 2] = [0.006, 0.03];
/// Each row takes its noise from a random place in a table this much longer than a row.
const SPARE_NOISE: usize = 1024;

#[derive(Clone, Debug)]
pub struct Sensor {
    random: Random,
    noise: Vec<Colour>,
    noise_level: f32,
    gain: Option<f32>,
}

impl Sensor {
    /// `noise_level` is the standard deviation in good light, as a share of white.
    pub fn new(width: usize, noise_level: f32, seed: u64) -> Self {
        let mut random = Random::seed_from_u64(seed);
        let grain = |_| {
            let [shared, red, green, blue] = [(); 4].map(|()| random.sample::<f32, _>(StandardNormal));
            Colour::grey(0.87 * shared) + Colour([red, green, blue, 0.0]) * 0.5
        };
        let noise = (0..width + SPARE_NOISE).map(grain).collect();
        Self { random, noise, noise_level, gain: None }
    }

    /// Adapts to a scene's mean brightness, and gives the gain for this shot.
    pub fn expose(&mut self, brightness: f32) -> f32 {
        let wanted = (MID_GREY / brightness).min(MOST_GAIN);
        *self.gain.insert(self.gain.map_or(wanted, |gain| gain * (wanted / gain).powf(ADAPTATION)))
    }

    pub fn forget_exposure(&mut self) {
        self.gain = None;
    }

    pub fn shutter_time(&self) -> f32 {
        (SHUTTER[0] * self.gain.unwrap_or(1.0)).min(SHUTTER[1])
    }

    /// Writes a row of developed colours as bytes, with noise.
    pub fn read_out(&mut self, row: &[Colour], bytes: &mut [u8]) {
        let level = 255.0 * self.noise_level * self.gain.unwrap_or(1.0).max(1.0).sqrt();
        let noise = &self.noise[self.random.random_range(0..SPARE_NOISE)..];
        dispatch!(Level::new(), simd => to_bytes(simd, row, noise, level, bytes));
    }
}

#[inline(always)]
fn to_bytes<S: Simd>(simd: S, row: &[Colour], noise: &[Colour], level: f32, bytes: &mut [u8]) {
    // Adding this leaves the rounded value in a float's low bits, far more cheaply than a saturating cast.
    const ROUNDER: f32 = (1 << 23) as f32;
    let lowest_bytes = u8x16::load_array(simd, [0, 4, 8, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]);
    for ((colour, noise), bytes) in row.iter().zip(noise).zip(bytes.as_chunks_mut::<3>().0) {
        let value = colour.lanes(simd).mul_add(255.0, noise.lanes(simd) * level).max(0.0).min(255.0) + ROUNDER;
        bytes.copy_from_slice(&value.bitcast::<u8x16<S>>().swizzle_dyn_within_blocks(lowest_bytes).to_array()[..3]);
    }
}

/// Blurs a row over about `length` pixels, evenly to both sides so that nothing moves.
pub fn blur_row(row: &mut [Colour], length: f32) {
    /// One pass can add at most this variance, in square pixels.
    const PASS: f32 = 0.5;
    const MOST_PASSES: f32 = 12.0;
    let variance = (length * length / 12.0).min(PASS * MOST_PASSES);
    let passes = (variance / PASS - 0.05).ceil();
    for _ in 0..passes as usize {
        let (weight, mut before) = (variance / passes / 2.0, row.first().copied().unwrap_or_default());
        for index in 1..row.len() {
            let this = row[index - 1];
            row[index - 1] = this + (before + row[index] - this * 2.0) * weight;
            before = this;
        }
    }
}
