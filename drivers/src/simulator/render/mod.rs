//! The simulator's camera pictures, drawn on the processor from procedural textures.
//!
//! Walls are upright, so all rays of one azimuth meet the same wall. A shot is therefore drawn as a panorama, one
//! azimuth at a time in unbroken runs of floor, wall and ceiling, and then resampled through the lens. Reflections
//! come from a coarser panorama, seen from the eye's mirror image under the floor.
//!
//! The world's frame has z up from the floor. Metres and radians; colours are linear until the film develops them.

mod ceiling;
mod colour;
mod decor;
mod film;
mod finishes;
mod floor;
mod furniture;
mod looks;
mod material;
mod panorama;
mod pattern;
mod person;
mod scene;
mod sensor;
mod sign;
mod solid;
#[cfg(test)]
mod tests;
mod thing;
mod wall;
mod wall_panels;

pub(super) use self::furniture::{TableStyle, is_heap};
pub use decor::{Decor, Difficulty};
pub use film::{Film, Optics};
pub use looks::Look;
pub use scene::{Layout, Scene};
pub use thing::{Thing, ThingKind};

type Vector2 = nalgebra::Vector2<f32>;
type Vector3 = nalgebra::Vector3<f32>;
type Random = rand_pcg::Pcg64Mcg;

/// The unit vector at an angle.
fn unit(angle: f32) -> Vector2 {
    let (sin, cos) = angle.sin_cos();
    Vector2::new(cos, sin)
}

/// A vector turned a quarter counter-clockwise.
fn left_of(vector: Vector2) -> Vector2 {
    Vector2::new(-vector.y, vector.x)
}

/// A number between two positive ones, as likely to double as to halve.
fn spread(random: &mut Random, least: f32, most: f32) -> f32 {
    least * (most / least).powf(rand::Rng::random(random))
}
