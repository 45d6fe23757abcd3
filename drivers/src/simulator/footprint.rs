//! Things and people as solids: the floor that each takes up. The world's frame, in metres.

use std::f64::consts::TAU;

use docent_engine::primitives::geometry::{Point, Pose, Vector, nearest_on_segment, points_along, position};
use rand::Rng;

use super::SimulatorError;
use super::building::Building;
use super::clutter::circle;
use super::people::PERSON_RADIUS;
use super::setup::within;
use super::walls::Segment;
use crate::simulator::render::{TableStyle, Thing, ThingKind, is_heap};

/// The thickest of a table's legs and panels.
const SUPPORT: f64 = 0.06;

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

    /// A seat with no back, which has floor to be seen beneath it.
    pub fn bench(pose: Pose) -> Self {
        Self { size: [0.42, 1.4, 0.45], ..Self::of_kind(ThingKind::Table, pose) }
    }

    /// A bag or a parcel that lies flat, too low to hide much floor.
    pub fn low_bag(pose: Pose) -> Self {
        Self::carton(pose, [0.3, 0.42, 0.08])
    }

    /// From a spot to the floor that it takes up; zero inside.
    pub fn distance_to(&self, spot: Point) -> f64 {
        (self.nearest_to(spot) - spot).norm()
    }

    pub(super) fn random_clutter(at: Point, random: &mut impl Rng) -> Self {
        let kind = CLUTTER[random.random_range(0..CLUTTER.len())];
        let (scale, pose) = (random.random_range(0.8..1.2), Pose::new(at.coords, random.random_range(0.0..TAU)));
        // A robot must not be blamed for touching bare floor.
        let seed: u64 = random.random();
        let seed = if kind == ThingKind::Bag { (0..=seed).rfind(|&seed| !is_heap(seed)).unwrap_or(0) } else { seed };
        Self { kind, pose, size: kind.usual_size().map(|side| side * scale), seed }
    }

    /// The nearest spot of the floor that it takes up.
    pub(super) fn nearest_to(&self, spot: Point) -> Point {
        let centre = position(&self.pose);
        match self.round_radius() {
            Some(radius) => centre + (spot - centre).cap_magnitude(radius),
            None if self.kind == ThingKind::Bag => {
                let on_a_circle = self.pose.inverse_transform_point(&spot).coords.component_div(&self.half_size());
                self.pose * Point::from(on_a_circle.cap_magnitude(1.0).component_mul(&self.half_size()))
            }
            None => {
                let half = Point::from(self.half_size());
                self.pose * self.pose.inverse_transform_point(&spot).inf(&half).sup(&-half)
            }
        }
    }

    /// The nearest spot of what a robot of this height would touch. One that fits under a table meets only its supports.
    pub(super) fn nearest_under(&self, height: f64, spot: Point) -> Point {
        if self.kind != ThingKind::Table || height >= self.size[2] * f64::from(TableStyle::LOWEST_TOP) {
            return self.nearest_to(spot);
        }
        let (half, local) = (self.half_size(), self.pose.inverse_transform_point(&spot));
        let inner = match TableStyle::of(self.seed) {
            TableStyle::Pedestal => return self.pose * local.inf(&(half / 2.0).into()).sup(&(-half / 2.0).into()),
            TableStyle::Panels => Vector::new(0.0, half.y - SUPPORT),
            TableStyle::Legs => half.add_scalar(-SUPPORT),
        };
        let nearest = |axis: usize| local[axis].abs().max(inner[axis]).min(half[axis]).copysign(local[axis]);
        self.pose * Point::new(nearest(0), nearest(1))
    }

    /// Spots all round it, at a distance.
    pub(super) fn outline(&self, distance: f64) -> impl Iterator<Item = Point> + '_ {
        circle(position(&self.pose), self.reach() + distance + 0.01).map(move |outside| {
            let rim = self.nearest_to(outside);
            rim + (outside - rim).normalize() * distance
        })
    }

    /// Whether a wall runs through it.
    pub(super) fn is_cut_by(&self, [a, b]: Segment) -> bool {
        let (middle, along) = (nearest_on_segment(position(&self.pose), a, b), (b - a).normalize() * self.reach());
        let [from, to] = [middle - along, middle + along].map(|end| nearest_on_segment(end, a, b));
        points_along(from, to, 0.05).any(|spot| self.distance_to(spot) < 1e-6)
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
