//! A surface's colour at each point: a grey tile, placed on the surface and passed through three colours.

use std::fmt;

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

    /// As `at` for each distance. Each step has a loop of its own, which the compiler can vectorise.
    pub fn fill(&self, pixels: &mut [Colour], distances: &[f32], level: usize) {
        const RUN: usize = 32;
        let Some(tile) = self.material.tile else { return pixels.fill(self.material.colours[1]) };
        let (material, texels) = (*self.material, tile.levels[level].as_slice());
        let (mut found, mut rights, mut downs) = ([0; RUN], [0.0; RUN], [0.0; RUN]);
        for (pixels, distances) in pixels.chunks_mut(RUN).zip(distances.chunks(RUN)) {
            let count = distances.len();
            for i in 0..count {
                (found[i], rights[i], downs[i]) = self.locate(distances[i], level);
            }
            found[..count].iter_mut().for_each(|found| *found = texels[*found as usize]);
            for i in 0..count {
                rights[i] = tone(found[i], rights[i], downs[i]);
            }
            pixels.iter_mut().zip(&rights).for_each(|(pixel, &tone)| *pixel = material.colour_of(tone));
        }
    }

    /// A texel's index, and the shares of its neighbours to the right and below.
    #[inline(always)]
    fn locate(&self, distance: f32, level: usize) -> (u32, f32, f32) {
        // Adding this leaves the whole part in a float's low bits, far more cheaply than a saturating cast.
        const ROUNDER: f32 = (3 << 22) as f32;
        let fixed = |value: f32| ((value + ROUNDER).to_bits() & (FIXED_POINT as u32 - 1)) >> level;
        let x = fixed(self.start.x + self.direction.x * distance);
        let y = fixed(self.start.y + self.direction.y * distance);
        let part = |position: u32| (position & ((1 << TEXEL_BITS) - 1)) as i32 as f32 / (1 << TEXEL_BITS) as f32;
        ((y >> TEXEL_BITS << (LEVELS - 1 - level)) + (x >> TEXEL_BITS), part(x), part(y))
    }
}

/// Interpolates four packed texels, to between -1 and 1.
#[inline(always)]
fn tone(texels: u32, right: f32, down: f32) -> f32 {
    let texel = |place: u32| (texels >> (8 * place) & 255) as i32 as f32;
    let (upper, lower) = (texel(0) + (texel(1) - texel(0)) * right, texel(2) + (texel(3) - texel(2)) * right);
    (upper + (lower - upper) * down) * (2.0 / 255.0) - 1.0
}
