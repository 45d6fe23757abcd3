//! Things and people as solids: the floor that each takes up. The world's frame, in metres.

use std::f64::consts::TAU;

use docent_engine::primitives::geometry::{Point, Pose, Vector, position};
use rand::Rng;

use super::SimulatorError;
use super::building::Building;
use super::people::PERSON_RADIUS;
use super::setup::within;
use crate::simulator::render::{Thing, ThingKind};

/// What gets left in corridors, with the commonest twice.
const CLUTTER: [ThingKind; 9] = {
    use ThingKind::*;
    [Box, Box, Bin, Bin, Chair, OfficeChair, Plant, Bag, Cabinet]
};

impl Thing {
    /// One of the usual size.
    pub fn of_kind(kind: ThingKind, pose: Pose) -> Self {
        Self { kind, pose, size: kind.usual_size(), seed: 0 }
    }

    /// Someone standing still.
    pub fn person(pose: Pose) -> Self {
        Self::of_kind(ThingKind::Person { stride: 0.0 }, pose)
    }

    /// A box of this depth, width and height.
    pub fn carton(pose: Pose, size: [f64; 3]) -> Self {
        Self { size, ..Self::of_kind(ThingKind::Box, pose) }
    }

    /// From a spot to the floor that it takes up; zero inside.
    pub fn distance_to(&self, spot: Point) -> f64 {
        (self.nearest_to(spot) - spot).norm()
    }

    pub(super) fn random_clutter(at: Point, random: &mut impl Rng) -> Self {
        let kind = CLUTTER[random.random_range(0..CLUTTER.len())];
        let (scale, pose) = (random.random_range(0.8..1.2), Pose::new(at.coords, random.random_range(0.0..TAU)));
        Self { kind, pose, size: kind.usual_size().map(|side| side * scale), seed: random.random() }
    }

    /// The nearest spot of the floor that it takes up.
    pub(super) fn nearest_to(&self, spot: Point) -> Point {
        let centre = position(&self.pose);
        match self.round_radius() {
            Some(radius) => centre + (spot - centre).cap_magnitude(radius),
            None => {
                let half = Point::from(self.half_size());
                self.pose * self.pose.inverse_transform_point(&spot).inf(&half).sup(&-half)
            }
        }
    }

    /// From its middle to its furthest part.
    pub(super) fn reach(&self) -> f64 {
        self.round_radius().unwrap_or_else(|| self.half_size().norm())
    }

    /// Refuses one that cannot be simulated.
    pub(super) fn check(&self, building: &Building) -> Result<(), SimulatorError> {
        if !building.encloses(position(&self.pose)) || !self.pose.rotation.angle().is_finite() {
            return Err(SimulatorError::OutsideBuilding(position(&self.pose)));
        }
        self.size.iter().try_for_each(|&side| within("size of a thing", side, 0.01..=20.0))
    }

    fn half_size(&self) -> Vector {
        Vector::new(self.size[0], self.size[1]) / 2.0
    }

    fn round_radius(&self) -> Option<f64> {
        match self.kind {
            ThingKind::Person { .. } => Some(PERSON_RADIUS),
            ThingKind::Bin | ThingKind::OfficeChair | ThingKind::Plant => Some(self.half_size().max()),
            _ => None,
        }
    }
}
