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
        let start = (self.placement * start + self.shift) * FIXED_POINT;
        Line { material: self, start, direction: self.placement * direction * FIXED_POINT }
    }

    #[inline]
    pub fn at(&self, point: Vector2, level: usize) -> Colour {
        self.along(point, Vector2::zeros()).at(0.0, level)
    }
}

impl fmt::Debug for Material {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Material").field("colours", &self.colours).finish_non_exhaustive()
    }
}

/// Positions on a tile are whole numbers of 256ths of a texel, so that wrapping round is a mask.
const FIXED_POINT: f32 = (SIDE * 256) as f32;

pub struct Line<'a> {
    material: &'a Material,
    start: Vector2,
    direction: Vector2,
}

impl Line<'_> {
    #[inline(always)]
    pub fn at(&self, distance: f32, level: usize) -> Colour {
        let colours = &self.material.colours;
        let Some(tile) = self.material.tile else { return colours[1] };
        // Adding this leaves the whole part in a double's low bits, far more cheaply than a saturating cast.
        const ROUNDER: f64 = (3_u64 << 51) as f64;
        let fixed = |value: f32| (((f64::from(value) + ROUNDER).to_bits() & 0xffff) >> level) as usize;
        let x = fixed(self.start.x + self.direction.x * distance);
        let y = fixed(self.start.y + self.direction.y * distance);
        let [a, b, c, d] = tile.levels[level][(y >> 8) * (SIDE >> level) + (x >> 8)].map(i32::from);
        let (right, down) = ((x & 255) as i32, (y & 255) as i32);
        let (upper, lower) = ((a << 8) + (b - a) * right, (c << 8) + (d - c) * right);
        let value = (upper << 8) + (lower - upper) * down;
        let half = (value >> 23) as usize & 1;
        colours[half].towards(colours[half + 1], (value & 0x7f_ffff) as f32 / (1 << 23) as f32)
    }
}
