//! Linear colours, four numbers wide so that their arithmetic compiles to single vector instructions.

use std::array;
use std::ops::{Add, Mul, Sub};

use fearless_simd::f32x4;
use fearless_simd::prelude::*;

/// Red, green, blue and a spare channel. In a floor's material the spare one is gloss; in a drawn pixel it is the
/// share of the pixel that shows floor; in a light it is 1, so that lighting leaves it alone.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(16))]
pub struct Colour(pub [f32; 4]);

impl Colour {
    pub const fn grey(level: f32) -> Self {
        Self([level, level, level, 0.0])
    }

    /// A white light of some strength.
    pub const fn gain(level: f32) -> Self {
        Self([level, level, level, 1.0])
    }

    /// From hue in degrees, saturation and value as a screen shows them.
    pub fn from_hsv(hue: f32, saturation: f32, value: f32) -> Self {
        let channel = |offset: f32| {
            let sector = (offset + hue / 60.0).rem_euclid(6.0);
            (value * (1.0 - saturation * sector.min(4.0 - sector).clamp(0.0, 1.0))).powi(2)
        };
        Self([channel(5.0), channel(3.0), channel(1.0), 0.0])
    }

    /// As a vector, for the loops over every pixel, which the compiler would otherwise take apart by channel.
    #[inline(always)]
    pub fn lanes<S: Simd>(&self, simd: S) -> f32x4<S> {
        f32x4::load_array_ref(simd, &self.0)
    }

    pub fn with_spare(self, spare: f32) -> Self {
        Self([self.0[0], self.0[1], self.0[2], spare])
    }

    pub fn spare(self) -> f32 {
        self.0[3]
    }

    pub fn brightness(self) -> f32 {
        0.3 * self.0[0] + 0.55 * self.0[1] + 0.15 * self.0[2]
    }

    #[inline]
    pub fn towards(self, other: Self, share: f32) -> Self {
        self + (other - self) * share
    }

    #[inline]
    pub fn map(self, change: impl Fn(f32) -> f32) -> Self {
        Self(array::from_fn(|i| change(self.0[i])))
    }
}

impl Add for Colour {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(array::from_fn(|i| self.0[i] + other.0[i]))
    }
}

impl Sub for Colour {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(array::from_fn(|i| self.0[i] - other.0[i]))
    }
}

impl Mul for Colour {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self(array::from_fn(|i| self.0[i] * other.0[i]))
    }
}

impl Mul<f32> for Colour {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f32) -> Self {
        self.map(|channel| channel * factor)
    }
}
