//! One camera's pictures: a panorama of the scene, resampled through its lens and developed.

use std::f32::consts::PI;
use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use image::{GrayImage, Luma, RgbImage};
use nalgebra::{Point2, UnitQuaternion};

use docent_engine::primitives::geometry::Pose;
use docent_engine::primitives::{Camera, Mount, Twist};

use super::colour::Colour;
use super::panorama::{Panorama, STEEPEST};
use super::sensor::{Sensor, blur_row};
use super::sign::SeenSign;
use super::{Scene, Thing, Vector3};

/// The panorama's pixel, as a share of the one in the middle of the picture.
const FINENESS: f32 = 1.05;
/// The rows of the picture that are resampled together.
const BAND: usize = 16;
/// Reflections are blurred anyway, so one of their pixels spans this many of the panorama's each way.
const MIRROR_COARSENESS: usize = 3;
/// Bounds a panorama's memory whatever the lens: its pixels for each of the picture's.
const MOST_OVERSAMPLING: f32 = 6.0;

/// A camera's flaws, which its calibration does not tell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Optics {
    /// The turn about the optical axis, in radians.
    pub roll: f64,
    /// The share of light lost in the corners.
    pub vignette: f32,
    /// The noise's standard deviation in good light, as a share of white.
    pub noise: f32,
}

impl Default for Optics {
    /// A cheap webcam, mounted level.
    fn default() -> Self {
        Self { roll: 0.0, vignette: 0.3, noise: 0.007 }
    }
}

/// Takes one camera's pictures.
#[derive(Clone, Debug)]
pub struct Film {
    size: (u32, u32),
    mount: Mount,
    focal: f32,
    /// With one more column and row than the picture, in a level frame with x along the camera's yaw.
    rays: Vec<Vector3>,
    /// Band after band, and column after column within each, which is the order in which they are used.
    taps: Vec<Tap>,
    /// The panorama's rows that each of the picture's rows passes through.
    rows_crossed: Vec<Range<usize>>,
    panorama: Panorama,
    mirror: Panorama,
    sensor: Sensor,
}

/// Where a pixel of the picture lies in the panorama.
#[derive(Clone, Copy, Debug)]
struct Tap {
    index: u32,
    across: f32,
    up: f32,
    vignette: f32,
}

impl Film {
    /// For a cheap webcam. The seed makes its noise.
    pub fn new(camera: &Camera, seed: u64) -> Self {
        Self::with_optics(camera, Optics::default(), seed)
    }

    /// For a camera with other flaws.
    pub fn with_optics(camera: &Camera, optics: Optics, seed: u64) -> Self {
        let size = (camera.lens.size.0.max(1), camera.lens.size.1.max(1));
        let (width, height) = (size.0 as usize, size.1 as usize);
        let rays = rays(camera, size, optics.roll);
        let pixels = || (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
        let angles: Vec<(f32, f32)> = pixels()
            .map(|(x, y)| rays[y * (width + 1) + x])
            .map(|ray| (ray.y.atan2(ray.x), ray.z.asin().clamp(-STEEPEST, STEEPEST)))
            .collect();
        let (azimuths, elevations) = (bounds(angles.iter().map(|a| a.0)), bounds(angles.iter().map(|a| a.1)));
        let focal = camera.lens.focal.mean() as f32;
        let (wide, tall) = (azimuths.end - azimuths.start, elevations.end - elevations.start);
        let finest = (wide * tall / (MOST_OVERSAMPLING * angles.len() as f32)).sqrt().max(1e-4);
        let (step, eye_height) = ((FINENESS / focal).max(finest).min(0.1), (camera.mount.height as f32).max(0.01));

        let mirror_step = step * MIRROR_COARSENESS as f32;
        let mirror_azimuths = azimuths.start..azimuths.end + 2.0 * mirror_step;
        let mirror = Panorama::new(mirror_step, mirror_azimuths, 0.0..(-elevations.start).max(0.0), -eye_height);
        let mut panorama = Panorama::new(step, azimuths, elevations, eye_height);
        let (columns, rows) = (panorama.spans.len(), panorama.slopes.len());
        let (mut spans, mut rows_crossed) = (vec![0..0; columns], vec![0..0; height]);
        let tap = |(x, y): (usize, usize)| {
            let (azimuth, elevation) = angles[y * width + x];
            let (across, up) = (panorama.column_of(azimuth), panorama.row_of(elevation));
            let (column, row) = ((across as usize).min(columns - 2), (up as usize).min(rows - 2));
            for span in spans[column..column + 2].iter_mut().chain([&mut rows_crossed[y]]) {
                *span = if span.end == 0 { row..row + 2 } else { span.start.min(row)..span.end.max(row + 2) };
            }
            let off_centre = |at: usize, size: usize| ((2 * at + 1) as f32 / size as f32 - 1.0).powi(2) / 2.0;
            let vignette = 1.0 - optics.vignette * (off_centre(x, width) + off_centre(y, height));
            Tap { index: (column * rows + row) as u32, across: across - column as f32, up: up - row as f32, vignette }
        };
        let in_band = |top: usize| (0..width).flat_map(move |x| (top..height.min(top + BAND)).map(move |y| (x, y)));
        let taps = (0..height).step_by(BAND).flat_map(in_band).map(tap).collect();
        panorama.spans = spans;
        let sensor = Sensor::new(width, optics.noise, seed);
        Self { size, mount: camera.mount, focal, rays, taps, rows_crossed, panorama, mirror, sensor }
    }

    /// The picture from a robot at a pose. Turning blurs it. `light` is 1 for the usual lighting and 0 for none;
    /// the exposure follows it over a few shots, as far as it can.
    pub fn shoot(&mut self, scene: &Scene, things: &[Thing], robot: Pose, twist: Twist, light: f64) -> RgbImage {
        let eye = (robot * Point2::new(self.mount.forward, 0.0)).coords.cast();
        let heading = (robot.rotation.angle() + self.mount.yaw) as f32;
        self.panorama.look_from(eye, heading);
        self.mirror.look_from(eye, heading);
        scene.draw(things, &mut self.panorama, &mut self.mirror, MIRROR_COARSENESS);

        let light = (light as f32).max(0.0);
        let gain = light * self.sensor.expose(light * self.mean_brightness());
        let blur = twist.turn.abs() as f32 * self.sensor.shutter_time() * self.focal;
        let signs: Vec<_> = scene.signs.iter().filter_map(|sign| sign.seen_in(&self.panorama)).collect();
        let width = self.size.0 as usize;
        let (mut picture, mut band) = (RgbImage::new(self.size.0, self.size.1), vec![Colour::default(); BAND * width]);
        for (y, bytes) in picture.chunks_exact_mut(3 * width).enumerate() {
            if y % BAND == 0 {
                dispatch!(Level::new(), simd => self.develop(simd, y, &mut band, gain));
            }
            let row = &mut band[y % BAND * width..][..width];
            let crossed = &self.rows_crossed[y];
            for sign in signs.iter().filter(|sign| sign.rows.start < crossed.end && crossed.start < sign.rows.end) {
                let light = &scene.decor.light;
                let lit = light.pools.at(sign.position(), 2).brightness() * light.on_upright * gain;
                self.draw_sign(sign, y, row, lit);
            }
            blur_row(row, blur);
            self.sensor.read_out(row, bytes);
        }
        picture
    }

    /// How much of each pixel of the last shot shows floor, from 0 to 255. Rugs, shadows and reflections are floor.
    pub fn floor_mask(&self) -> GrayImage {
        GrayImage::from_fn(self.size.0, self.size.1, |x, y| {
            let tap = self.tap(x as usize, y as usize);
            Luma([(self.panorama.between(tap.index as usize, tap.across, tap.up).spare() * 255.0 + 0.5) as u8])
        })
    }

    /// Makes the next shot well exposed at once, as for a picture of another place.
    pub fn forget_exposure(&mut self) {
        self.sensor.forget_exposure();
    }

    /// Resamples a band of rows a column at a time, which is the order in which the panorama lies in memory.
    #[inline(always)]
    fn develop<S: Simd>(&self, simd: S, first_row: usize, band: &mut [Colour], gain: f32) {
        let (width, rows) = (self.size.0 as usize, (self.size.1 as usize - first_row).min(BAND));
        let (colours, stride) = (self.panorama.colours.as_slice(), self.panorama.slopes.len());
        for (x, taps) in self.taps[first_row * width..][..rows * width].chunks_exact(rows).enumerate() {
            for (y, tap) in taps.iter().enumerate() {
                let around = &colours[tap.index as usize..][..stride + 2];
                let this = around[0].lanes(simd).combine(around[1].lanes(simd));
                let next = around[stride].lanes(simd).combine(around[stride + 1].lanes(simd));
                let (lower, upper) = (next - this).mul_add(tap.across, this).split();
                let light = (upper - lower).mul_add(tap.up, lower) * (gain * tap.vignette);
                // The square root is close to a screen's gamma.
                band[y * width + x] = Colour(light.abs().sqrt().to_array());
            }
        }
    }

    fn tap(&self, x: usize, y: usize) -> Tap {
        let top = y / BAND * BAND;
        self.taps[top * self.size.0 as usize + x * (self.size.1 as usize - top).min(BAND) + y % BAND]
    }

    fn mean_brightness(&self) -> f32 {
        // A prime stride meters all over the picture. Lamps count for little, as in real cameras.
        let width = self.size.0 as usize;
        let samples = (0..self.taps.len()).step_by(97).map(|pixel| self.tap(pixel % width, pixel / width));
        let count = samples.len() as f32;
        samples.map(|tap| self.panorama.colours[tap.index as usize].brightness().min(1.5)).sum::<f32>() / count
    }

    fn draw_sign(&self, sign: &SeenSign, y: usize, row: &mut [Colour], lit: f32) {
        let (width, rows) = (row.len(), self.panorama.slopes.len());
        let indices = sign.columns.start * rows..sign.columns.end * rows;
        for (x, pixel) in row.iter_mut().enumerate() {
            let tap = self.tap(x, y);
            let (index, ray) = (tap.index as usize, y * (width + 1) + x);
            if indices.contains(&index) && sign.rows.contains(&(index % rows)) {
                let rays = [self.rays[ray], self.rays[ray + 1], self.rays[ray + width + 1]];
                if let Some((tone, share)) = sign.shade(rays, self.panorama.depths[index]) {
                    // Paper is kept from burning out, which would eat into the ink's edges.
                    *pixel = pixel.towards(Colour::grey(tone * (lit * tap.vignette).sqrt().min(1.07)), share);
                }
            }
        }
    }
}

fn rays(camera: &Camera, size: (u32, u32), roll: f64) -> Vec<Vector3> {
    let roll = UnitQuaternion::from_axis_angle(&nalgebra::Vector3::z_axis(), roll);
    let level = (Mount { yaw: 0.0, ..camera.mount }.to_robot().rotation * roll).to_rotation_matrix();
    let pixels = (0..=size.1).flat_map(|y| (0..=size.0).map(move |x| Point2::new(f64::from(x), f64::from(y))));
    let rays = pixels.map(|pixel| (level * camera.lens.ray(pixel)).cast::<f32>());
    rays.map(|ray| if ray.sum().is_finite() { ray.map(|part| part.clamp(-1.0, 1.0)) } else { Vector3::x() }).collect()
}

fn bounds(angles: impl Iterator<Item = f32>) -> Range<f32> {
    angles.fold(PI..-PI, |bounds, angle| bounds.start.min(angle)..bounds.end.max(angle))
}
