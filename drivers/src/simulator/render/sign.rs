//! Printed signs: rings and pictures. They are measured to a fraction of a pixel, so each is drawn from the lens's
//! own rays on the developed picture, where no resampling can move its edges.

use std::ops::Range;

use image::GrayImage;

use super::panorama::Panorama;
use super::{Vector2, Vector3, left_of};

/// How much light paper and ink give back, as a screen shows them.
const PAPER: f32 = 0.93;
const INK: f32 = 0.15;
/// A ring's sheet is this much wider than the ring.
pub const RING_MARGIN: f32 = 1.35;
/// A sign still shows when this far inside its wall, as walls traced from a floor plan are only so exact.
const SUNK: f32 = 0.15;
/// The width of an edge in pixels, about that of a cheap lens.
const EDGE_WIDTH: f32 = 1.4;

#[derive(Clone, Debug)]
pub struct Sign {
    pub centre: Vector3,
    pub normal: Vector2,
    pub half_size: Vector2,
    pub face: Face,
}

#[derive(Clone, Debug)]
pub enum Face {
    Ring { outer_radius: f32, inner_radius: f32 },
    Picture(GrayImage),
}

/// A sign in the frame of the eye: x along azimuth zero and z up.
pub struct SeenSign<'a> {
    sign: &'a Sign,
    centre: Vector3,
    normal: Vector2,
    pub columns: Range<usize>,
    pub rows: Range<usize>,
}

impl Sign {
    /// `None` when it faces away or is outside the panorama.
    pub fn seen_in(&self, panorama: &Panorama) -> Option<SeenSign<'_>> {
        let offset = self.centre.xy() - panorama.eye;
        let (reach, margin) = (offset.norm(), self.half_size.x);
        let side = left_of(self.normal) * (margin + 4.0 * reach * panorama.step);
        let columns = panorama.columns_across(&[self.centre.xy() - side, self.centre.xy() + side]);
        if offset.dot(&self.normal) >= 0.0 || columns.is_empty() {
            return None;
        }
        let distances = [(reach - margin).max(1e-3), reach + margin];
        let [low, high] =
            [-1.0, 1.0].map(|up| distances.map(|to| panorama.row_at(self.centre.z + up * self.half_size.y, to)));
        let rows = (low[0].min(low[1]) - 2.0) as usize..(high[0].max(high[1]) + 3.0) as usize;
        let own = |vector: Vector2| Vector2::new(vector.dot(&panorama.forward), panorama.forward.perp(&vector));
        let centre = own(offset).push(self.centre.z - panorama.eye_height);
        Some(SeenSign { sign: self, centre, normal: own(self.normal), columns, rows })
    }
}

impl SeenSign<'_> {
    /// The sign's tone in a pixel and its share of that pixel, from the rays of the pixel and of its neighbours
    /// across and down. `depth` is the distance to whatever else the pixel shows.
    pub fn shade(&self, rays: [Vector3; 3], depth: f32) -> Option<(f32, f32)> {
        let gap = -self.centre.xy().dot(&self.normal);
        let approach = -rays[0].xy().dot(&self.normal);
        if approach <= 0.0 || depth * approach / rays[0].xy().norm() < gap - SUNK {
            return None;
        }
        let [point, across, down] = rays.map(|ray| {
            let offset = ray * (gap / -ray.xy().dot(&self.normal)) - self.centre;
            Vector2::new(offset.xy().dot(&left_of(self.normal)), offset.z)
        });
        let (across, down) = (across - point, down - point);
        let within = |inside: f32, outwards: Vector2| {
            let pixel = across.dot(&outwards).hypot(down.dot(&outwards)).max(1e-6);
            (inside / (pixel * EDGE_WIDTH) + 0.5).clamp(0.0, 1.0)
        };
        let inside = self.sign.half_size - point.abs();
        let share = within(inside.x, Vector2::x()) * within(inside.y, Vector2::y());
        let lightness = match &self.sign.face {
            Face::Ring { outer_radius, inner_radius } => {
                let (radius, outwards) = (point.norm(), point.try_normalize(1e-9).unwrap_or(Vector2::x()));
                1.0 - within(outer_radius - radius, outwards) + within(inner_radius - radius, outwards)
            }
            Face::Picture(picture) => {
                let offsets = [-0.5, -0.17, 0.17, 0.5];
                let samples = offsets.iter().flat_map(|&i| offsets.map(|j| point + across * i + down * j));
                samples.map(|sample| self.lightness(picture, sample)).sum::<f32>() / 16.0
            }
        };
        (share > 0.0).then_some((INK + (PAPER - INK) * lightness, share))
    }

    pub fn position(&self) -> Vector2 {
        self.sign.centre.xy()
    }

    fn lightness(&self, picture: &GrayImage, point: Vector2) -> f32 {
        let shares = point.component_div(&self.sign.half_size);
        let texel = |share: f32, size: u32| (((share + 1.0) / 2.0 * size as f32) as u32).min(size.saturating_sub(1));
        let pixel = picture.get_pixel_checked(texel(shares.x, picture.width()), texel(-shares.y, picture.height()));
        pixel.map_or(1.0, |pixel| f32::from(pixel[0]) / 255.0)
    }
}
