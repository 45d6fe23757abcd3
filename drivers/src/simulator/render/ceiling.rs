//! The ceiling and its grid of lamps, which matter mostly as reflections in the floor.

use rand::Rng;

use super::colour::Colour;
use super::finishes::{pale_colour, shaded, wall_covering};
use super::material::Material;
use super::panorama::Panorama;
use super::pattern::Pattern;
use super::wall::Sightline;
use super::{Random, Vector2, spread};

#[derive(Clone, Debug)]
pub struct Ceiling {
    pub height: f32,
    material: Material,
    lamp: Colour,
    lamp_spacing: Vector2,
    lamp_half_size: Vector2,
    lamp_shift: Vector2,
}

impl Ceiling {
    pub fn random(random: &mut Random) -> Self {
        let colour = pale_colour(random) * random.random_range(0.5..1.0);
        let material = match random.random_range(0..8) {
            0..3 => shaded(random, Pattern::Tiles, colour, [2.4, 3.0], [0.15, 0.6]),
            3 => shaded(random, Pattern::Collage, colour, [3.0, 8.0], [0.3, 0.9]),
            4 => wall_covering(random),
            _ => shaded(random, Pattern::Clouds, colour, [4.0, 10.0], [0.1, 0.5]),
        };
        let mut pair = |least, most| Vector2::new(spread(random, least, most), spread(random, least, most));
        let (lamp_spacing, lamp_half_size, lamp_shift) = (pair(1.8, 4.5), pair(0.06, 0.7), pair(1.0, 10.0));
        let lamp = Colour::grey(spread(random, 2.5, 14.0));
        Self { height: spread(random, 2.4, 3.6), material, lamp, lamp_spacing, lamp_half_size, lamp_shift }
    }

    pub fn brighten_lamps(&mut self, gain: f32) {
        self.lamp = self.lamp * gain;
    }

    pub fn draw(&self, panorama: &mut Panorama, sightlines: &[Sightline]) {
        let (rise, rows) = ((self.height - panorama.eye_height).max(0.05), panorama.slopes.len());
        for (column, sightline) in sightlines.iter().enumerate() {
            let direction = panorama.directions[column];
            let line = self.material.along(panorama.eye, direction);
            let lowest = panorama.row_at(self.height, sightline.far.distance);
            for row in panorama.rows_between(column, lowest, rows as f32) {
                let distance = rise / panorama.slopes[row].max(1e-3);
                let footprint = panorama.step * (distance + distance * distance / rise) * 0.7;
                let lit = self.lamp_share(panorama.eye + direction * distance, footprint);
                let colour = line.at(distance, self.material.level(footprint));
                panorama.colours[column * rows + row] = colour.towards(self.lamp, lit);
                panorama.depths[column * rows + row] = distance;
            }
        }
    }

    fn lamp_share(&self, point: Vector2, footprint: f32) -> f32 {
        let along = |axis: usize| {
            let (spacing, half_size) = (self.lamp_spacing[axis], self.lamp_half_size[axis]);
            let cells = ((point[axis] + self.lamp_shift[axis]) / spacing).abs();
            let off_centre = (cells - (cells as i32) as f32 - 0.5).abs() * spacing;
            ((half_size - off_centre) / footprint + 0.5).min(2.0 * half_size / footprint).clamp(0.0, 1.0)
        };
        along(0) * along(1)
    }
}
