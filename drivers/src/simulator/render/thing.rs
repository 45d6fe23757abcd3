//! Things that stand on the floor and may move between shots, and the shadows that they throw.

use rand::SeedableRng;

use docent_engine::primitives::geometry::Pose;

use super::colour::Colour;
use super::decor::Light;
use super::floor::{Effect, Patch};
use super::solid::Solid;
use super::{Decor, Random, Vector2, Vector3, furniture, looks, person, unit};

/// Something that stands on the floor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Thing {
    /// What it is.
    pub kind: ThingKind,
    /// The middle of its footprint, and the way that it faces.
    pub pose: Pose,
    /// From back to front, from side to side, and its height, in metres.
    pub size: [f64; 3],
    /// Chooses its colours and details.
    pub seed: u64,
}

/// What a thing is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ThingKind {
    /// A carton or crate.
    Box,
    /// An upright cylinder.
    Bin,
    /// A cupboard, locker or counter.
    Cabinet,
    /// On four thin legs.
    Chair,
    /// On a column and five castors.
    OfficeChair,
    /// On four legs, two end panels or a pedestal.
    Table,
    /// A sofa or armchair.
    Sofa,
    /// With a headboard and pillows.
    Bed,
    /// Open shelves with things on them.
    Shelves,
    /// Trays on wheels.
    Trolley,
    /// In a pot.
    Plant,
    /// A soft bag, or a heap of odds and ends.
    Bag,
    /// Someone standing or walking.
    Person {
        /// The phase of their walk in radians, two steps to a turn. At zero the feet are together.
        stride: f64,
    },
}

impl ThingKind {
    /// A common size for one.
    pub fn usual_size(self) -> [f64; 3] {
        match self {
            Self::Box => [0.4, 0.4, 0.35],
            Self::Bin => [0.32, 0.32, 0.45],
            Self::Cabinet => [0.5, 0.8, 1.1],
            Self::Chair => [0.45, 0.45, 0.88],
            Self::OfficeChair => [0.6, 0.6, 1.0],
            Self::Table => [0.8, 1.4, 0.74],
            Self::Sofa => [0.85, 1.7, 0.82],
            Self::Bed => [2.0, 1.4, 1.0],
            Self::Shelves => [0.35, 0.9, 1.7],
            Self::Trolley => [0.55, 0.9, 0.95],
            Self::Plant => [0.6, 0.6, 1.1],
            Self::Bag => [0.35, 0.5, 0.35],
            Self::Person { .. } => [0.3, 0.48, 1.72],
        }
    }
}

impl Thing {
    pub(super) fn centre(&self) -> Vector2 {
        self.pose.translation.vector.cast()
    }

    /// Adds its parts and its shadows, in the world's frame.
    pub(super) fn build(&self, decor: &Decor, solids: &mut Vec<Solid>, shadows: &mut Vec<Patch>) {
        let random = &mut Random::seed_from_u64(self.seed);
        let size = Vector3::from(self.size.map(|length| (length as f32).max(0.01)));
        let mut parts = match self.kind {
            ThingKind::Person { stride } => person::parts(random, size, stride as f32),
            kind => furniture::parts(random, (kind, self.seed), size, decor),
        };
        if let Some(scheme) = decor.scheme {
            looks::tint(random, scheme, parts.iter_mut().map(|part| &mut part.material));
        }
        let (first, forward) = (solids.len(), unit(self.pose.rotation.angle() as f32));
        solids.extend(parts.into_iter().map(|part| part.placed(self.centre(), forward)));
        if decor.light.shadow > 0.0 {
            shadows.extend(solids[first..].iter().filter_map(|part| shadow(part, forward, &decor.light)));
            shadows.push(self.cast_shadow(size, &decor.light));
        }
    }

    fn cast_shadow(&self, size: Vector3, light: &Light) -> Patch {
        let (length, width) = (size.z * light.side.norm(), (size.x * size.y).sqrt());
        let axis = -light.side.normalize();
        Patch {
            centre: self.centre() + axis * length,
            axis,
            half_size: Vector2::new(length + width / 2.0, width * 0.6),
            round: true,
            softness: 0.1 + light.corner_reach * 0.6,
            effect: Effect::Light(Colour::gain(1.0 - 0.6 * light.shadow)),
        }
    }
}

/// The shade under a part: tight and dark where it touches the floor, wide and faint where it is above it.
fn shadow(part: &Solid, axis: Vector2, light: &Light) -> Option<Patch> {
    let extent = part.extent(axis);
    let (clearance, breadth) = ((part.centre.z - extent.z).max(0.0), extent.xy().min());
    let strength = light.shadow * breadth / (breadth + 0.5 * clearance);
    (clearance < 0.8 && clearance < 3.0 * breadth).then(|| Patch {
        centre: part.centre.xy(),
        axis,
        half_size: extent.xy().add_scalar(0.01),
        round: part.shape != super::solid::Shape::Block,
        softness: 0.02 + 0.4 * breadth.min(0.3) + 0.5 * clearance,
        effect: Effect::Light(Colour::gain(1.0 - strength)),
    })
}
