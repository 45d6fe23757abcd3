//! Kinds of building that real photographs often show and a random decor seldom does, for training the floor network.

use rand::{Rng, SeedableRng};

use super::colour::Colour;
use super::finishes::pale_colour;
use super::material::Material;
use super::{Decor, Random, spread};

/// A theme that runs through a whole building.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Look {
    /// The walls, the doors, much of the furniture and often the floor are nearly white, and the light is flat.
    White,
    /// The floor shines like a wet one, and draws lamps and windows out into long streaks.
    Wet,
    /// Furniture and clothes have the colour of the floor.
    Camouflaged,
    /// Furniture has the colour of the walls.
    Matching,
    /// The flooring runs on up the walls, as in a bathroom.
    Tiled,
}

impl Decor {
    /// The same building with a theme.
    pub fn with_look<R: Rng + ?Sized>(mut self, random: &mut R, look: Look) -> Self {
        let random = &mut Random::seed_from_u64(random.random());
        match look {
            Look::White => self.whiten(random),
            Look::Wet => {
                self.floor = self.floor.glossy(random.random_range(0.7..1.2));
                self.roughness = random.random_range(0.4..0.95);
                self.ceiling.brighten_lamps(spread(random, 1.0, 4.0));
            }
            Look::Camouflaged => self.scheme = Some(self.floor.middle_colour().with_spare(0.0)),
            Look::Matching => self.scheme = self.walls[0].last().map(|band| band.material.middle_colour()),
            Look::Tiled => {
                let covering = self.floor.glossy(0.0).scaled(spread(random, 0.7, 1.4));
                let lowest = self.walls.iter_mut().filter_map(|bands| bands.iter_mut().find(|band| band.top > 0.2));
                lowest.for_each(|band| band.material = covering);
            }
        }
        self
    }

    fn whiten(&mut self, random: &mut Random) {
        let white = pale_colour(random).towards(Colour::grey(0.8), 0.6);
        let has_white_floor = random.random_bool(0.6);
        self.light.shadow *= random.random_range(0.2..1.0);
        self.light.on_upright = random.random_range(0.85..1.1);
        let mut whitened = |material: Material| {
            let (share, shade) = (random.random_range(0.6..1.0), white * spread(random, 0.85, 1.1));
            material.recoloured(|colour| colour.towards(shade.with_spare(colour.spare()), share))
        };
        self.walls.iter_mut().flatten().for_each(|band| band.material = whitened(band.material));
        self.door = whitened(self.door);
        self.door_frame = whitened(self.door_frame);
        if has_white_floor {
            self.floor = whitened(self.floor);
        }
        self.scheme = Some(white);
    }
}

/// Gives most things in a building with a colour scheme that colour. Each part keeps a little of its own.
pub(super) fn tint<'a>(random: &mut Random, scheme: Colour, materials: impl Iterator<Item = &'a mut Material>) {
    if random.random_bool(0.35) {
        return;
    }
    let (share, shade) = (random.random_range(0.7..1.0), scheme * spread(random, 0.7, 1.3));
    materials.for_each(|material| *material = material.recoloured(|colour| colour.towards(shade, share)));
}
