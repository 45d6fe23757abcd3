//! A walking person's parts, facing along x from the spot between their feet.

use rand::Rng;

use super::colour::Colour;
use super::finishes::{any_colour, dark_colour, fabric};
use super::material::Material;
use super::solid::{Shape, Solid};
use super::{Random, Vector3};

pub fn parts(random: &mut Random, size: Vector3, stride: f32) -> Vec<Solid> {
    let (height, half_width) = (size.z, size.y.min(0.32 * size.z) / 2.0);
    let skin = Material::plain(Colour::from_hsv(22.0, random.random_range(0.25..0.55), random.random_range(0.3..0.9)));
    let (shirt, dark) = (fabric(random), Material::plain(dark_colour(random)));
    let trousers = [dark, fabric(random), fabric(random), shirt][random.random_range(0..4)];
    let shins = if random.random_bool(0.12) { skin } else { trousers };
    let shoes = Material::plain(if random.random_bool(0.6) { dark_colour(random) } else { any_colour(random) });
    let (girth, hem) = (height * random.random_range(0.032..0.05), random.random_range(0.3..0.65_f32).min(0.5));
    let limb = if random.random_bool(0.8) { Shape::Cylinder } else { Shape::Block };

    let (chest, shoulders) = (0.075 * height, 0.8 * half_width);
    let trunk = |shape, low: f32, high: f32| {
        Solid::filling(shape, [[-chest, chest], [-shoulders, shoulders], [low * height, high * height]], shirt)
    };
    let head = |back: f32, low: f32, material| {
        let radius = 0.052 * height;
        Solid::filling(
            Shape::Ball,
            [[-radius - back, radius - back], [-radius, radius], [low * height, height]],
            material,
        )
    };
    let mut parts =
        vec![trunk(limb, hem, 0.8), trunk(Shape::Ball, 0.73, 0.87), head(0.0, 0.86, skin), head(0.02, 0.9, dark)];
    for side in [-1.0, 1.0] {
        let (swing, across) = (side * stride.sin() * 0.16 * height, side * 0.42 * half_width);
        let hip = Vector3::new(0.0, across, 0.53 * height);
        let knee = Vector3::new(0.6 * swing + 0.02, across, 0.28 * height);
        let ankle = Vector3::new(swing, across, 0.04);
        let shoulder = Vector3::new(0.0, side * 0.88 * half_width, 0.81 * height);
        let wrist = Vector3::new(-0.6 * swing, side * half_width, 0.48 * height);
        parts.extend([
            Solid::reaching(limb, hip, knee - Vector3::z() * 0.03, girth * 1.15, trousers),
            Solid::reaching(limb, knee, ankle, girth * 0.9, shins),
            Solid::filling(
                Shape::Cylinder,
                [[swing - 0.08, swing + 0.18], [across - 0.055, across + 0.055], [0.0, 0.07]],
                shoes,
            ),
            Solid::reaching(Shape::Cylinder, shoulder, wrist, girth * 0.62, shirt),
            Solid::reaching(Shape::Ball, wrist + Vector3::z() * 0.03, wrist - Vector3::z() * 0.13, 0.04, skin),
        ]);
    }
    parts
}
