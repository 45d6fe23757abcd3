//! A surface's colour at each point: a grey tile, placed on the surface and passed through three colours.

use std::fmt;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x4, f32x8, i32x8};
use nalgebra::Matrix2;
use rand::Rng;

use super::colour::Colour;
use super::pattern::{LEVELS, Pattern, SIDE, Tile, VARIANTS};
use super::{Random, Vector2};

#[derive(Clone, Copy)]
pub struct Material {
    tile: Option<&'static Tile>,
    /// From metres on the surface to tiles.
    placement: Matrix2<f32>,
    shift: Vector2,
    texels_per_metre: f32,
    /// What the tile's darkest, middle and lightest values become.
    colours: [Colour; 3],
}

impl Material {
    pub fn plain(colour: Colour) -> Self {
        let (placement, shift) = (Matrix2::identity(), Vector2::zeros());
        Self { tile: None, placement, shift, texels_per_metre: 0.0, colours: [colour; 3] }
    }

    /// A random tile of a pattern, repeating every `repeat` metres.
    pub fn patterned(random: &mut Random, pattern: Pattern, repeat: f32, colours: [Colour; 3]) -> Self {
        Self {
            tile: Some(pattern.tile(random.random_range(0..VARIANTS))),
            placement: Matrix2::identity() / repeat,
            shift: Vector2::new(random.random(), random.random()),
            texels_per_metre: SIDE as f32 / repeat,
            colours,
        }
    }

    pub fn turned(self, angle: f32) -> Self {
        Self { placement: self.placement * nalgebra::Rotation2::new(angle), ..self }
    }

    pub fn recoloured(self, change: impl Fn(Colour) -> Colour) -> Self {
        Self { colours: self.colours.map(change), ..self }
    }

    pub fn scaled(self, gain: f32) -> Self {
        self.recoloured(|colour| colour * Colour::gain(gain))
    }

    /// As a floor finish: 0 is matt, 1 is like still water. Joints and dark grain shine less.
    pub fn glossy(self, gloss: f32) -> Self {
        let [dark, middle, light] = self.colours;
        Self { colours: [dark.with_spare(gloss * 0.6), middle.with_spare(gloss), light.with_spare(gloss)], ..self }
    }

    pub fn middle_colour(&self) -> Colour {
        self.colours[1]
    }

    /// The mip level for pixels that cover so many metres.
    #[inline]
    pub fn level(&self, footprint: f32) -> usize {
        // A float's exponent is its logarithm.
        let exponent = (footprint * self.texels_per_metre).to_bits() >> 23;
        (exponent.saturating_sub(127) as usize).min(LEVELS - 1)
    }

    /// The material along a straight line of its surface, which is how a panorama's column meets it.
    #[inline]
    pub fn along(&self, start: Vector2, direction: Vector2) -> Line<'_> {
        let start = (self.placement * start + self.shift).map(|tiles| tiles - (tiles as i32) as f32);
        Line { material: self, start: start * FIXED_POINT, direction: self.placement * direction * FIXED_POINT }
    }

    #[inline]
    pub fn at(&self, point: Vector2, level: usize) -> Colour {
        if self.tile.is_none() { self.colours[1] } else { self.along(point, Vector2::zeros()).at(0.0, level) }
    }

    /// The colour for a tone between -1 and 1.
    #[inline(always)]
    fn colour_of(&self, tone: f32) -> Colour {
        let [dark, middle, light] = self.colours;
        middle + (light - dark) * 0.5 * tone + ((light + dark) * 0.5 - middle) * tone.abs()
    }
}

impl fmt::Debug for Material {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Material").field("colours", &self.colours).finish_non_exhaustive()
    }
}

/// Positions on a tile are whole numbers of parts of a texel, so that wrapping round is a mask.
const TEXEL_BITS: u32 = 6;
const FIXED_POINT: f32 = (SIDE << TEXEL_BITS) as f32;
/// Adding this leaves the whole part in a float's low bits, far more cheaply than a saturating cast.
const ROUNDER: f32 = (3 << 22) as f32;

pub struct Line<'a> {
    material: &'a Material,
    start: Vector2,
    direction: Vector2,
}

impl Line<'_> {
    #[inline(always)]
    pub fn at(&self, distance: f32, level: usize) -> Colour {
        let Some(tile) = self.material.tile else { return self.material.colours[1] };
        let (index, right, down) = self.locate(distance, level);
        self.material.colour_of(tone(tile.levels[level][index as usize], right, down))
    }

    /// As `at` for each distance.
    pub fn fill(&self, pixels: &mut [Colour], distances: &[f32], level: usize) {
        match self.material.tile {
            Some(tile) => {
                dispatch!(Level::new(), simd => self.fill_from(simd, &tile.levels[level], pixels, distances, level))
            }
            None => pixels.fill(self.material.colours[1]),
        }
    }

    /// `locate`, `tone` and `colour_of`, on eight pixels at a time.
    #[inline(always)]
    fn fill_from<S: Simd>(&self, simd: S, texels: &[u32], pixels: &mut [Colour], distances: &[f32], level: usize) {
        const RUN: usize = 32;
        let ([dark, middle, light], level) = (self.material.colours, level as u32);
        let (rise, bend) = (((light - dark) * 0.5).lanes(simd), ((light + dark) * 0.5 - middle).lanes(simd));
        let mut tones = [[0.0; 8]; RUN / 8];
        for (pixels, distances) in pixels.chunks_mut(RUN).zip(distances.chunks(RUN)) {
            for (tones, distances) in tones.iter_mut().zip(distances.chunks(8)) {
                let distances = match distances.first_chunk() {
                    Some(eight) => f32x8::load_array_ref(simd, eight),
                    None => f32x8::from_fn(simd, |lane| distances[lane.min(distances.len() - 1)]),
                };
                let (x, right) = split(distances.mul_add(self.direction.x, self.start.x), level);
                let (y, down) = split(distances.mul_add(self.direction.y, self.start.y), level);
                let mut found = ((y << (LEVELS as u32 - 1 - level)) + x).to_array();
                for found in &mut found {
                    *found = texels[*found as usize] as i32;
                }
                let found = i32x8::load_array(simd, found);
                let (a, b, c, d) = (byte(found, 0), byte(found, 1), byte(found, 2), byte(found, 3));
                let (upper, lower) = ((b - a).mul_add(right, a), (d - c).mul_add(right, c));
                (lower - upper).mul_add(down, upper).mul_add(2.0 / 255.0, -1.0).store_array(tones);
            }
            for (pixel, &tone) in pixels.iter_mut().zip(tones.as_flattened()) {
                let tone = f32x4::splat(simd, tone);
                *pixel = Colour(bend.mul_add(tone.abs(), rise.mul_add(tone, middle.lanes(simd))).to_array());
            }
        }
    }

    /// A texel's index, and the shares of its neighbours to the right and below.
    #[inline(always)]
    fn locate(&self, distance: f32, level: usize) -> (u32, f32, f32) {
        let fixed = |value: f32| ((value + ROUNDER).to_bits() & (FIXED_POINT as u32 - 1)) >> level;
        let x = fixed(self.start.x + self.direction.x * distance);
        let y = fixed(self.start.y + self.direction.y * distance);
        let part = |position: u32| (position & ((1 << TEXEL_BITS) - 1)) as i32 as f32 / (1 << TEXEL_BITS) as f32;
        ((y >> TEXEL_BITS << (LEVELS - 1 - level)) + (x >> TEXEL_BITS), part(x), part(y))
    }
}

/// The texels that some positions fall in, and how far across each.
#[inline(always)]
fn split<S: Simd>(positions: f32x8<S>, level: u32) -> (i32x8<S>, f32x8<S>) {
    let fixed = ((positions + ROUNDER).bitcast::<i32x8<S>>() & (FIXED_POINT as i32 - 1)) >> level;
    (fixed >> TEXEL_BITS, (fixed & ((1 << TEXEL_BITS) - 1)).to_float::<f32x8<S>>() * (1.0 / (1 << TEXEL_BITS) as f32))
}

#[inline(always)]
fn byte<S: Simd>(words: i32x8<S>, place: u32) -> f32x8<S> {
    (words >> (8 * place) & 255).to_float()
}

/// Interpolates four packed texels, to between -1 and 1.
#[inline(always)]
fn tone(texels: u32, right: f32, down: f32) -> f32 {
    let texel = |place: u32| (texels >> (8 * place) & 255) as i32 as f32;
    let (upper, lower) = (texel(0) + (texel(1) - texel(0)) * right, texel(2) + (texel(3) - texel(2)) * right);
    (upper + (lower - upper) * down) * (2.0 / 255.0) - 1.0
}
