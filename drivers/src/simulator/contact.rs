//! What the robot's body is nearest to, and what it has touched. The world's frame, in metres and seconds.

use std::f64::consts::TAU;
use std::fmt;

use docent_engine::primitives::Footprint;
use docent_engine::primitives::geometry::{Point, Pose, least_by, nearest_on_segment, position, unit};

use super::building::Building;
use super::{Thing, ThingKind};

/// A rectangle is tested at so many spots, this far inside its outline, so that an overlap gives a negative gap.
const PROBES: u32 = 48;
const INSET: f64 = 0.04;
/// A table no higher than this is a bench, and a box no higher than this a low bag.
const BENCH_HEIGHT: f64 = 0.55;
const BAG_HEIGHT: f64 = 0.15;

/// One touch. Like [`Truth`](super::Truth), it is for judges.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Contact {
    /// When it began.
    pub time: f64,
    /// The spot that was touched.
    pub at: Point,
    /// What was touched, unless it was a wall or a door.
    pub thing: Option<Thing>,
    /// How fast the robot was driving just before; negative backwards.
    pub speed: f64,
}

impl fmt::Display for Contact {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let what = match self.thing.map(|thing| (thing.kind, thing.size[2])) {
            None => "a wall",
            Some((ThingKind::Person { stride: 0.0 }, _)) => "a person who was standing",
            Some((ThingKind::Person { .. }, _)) => "a person who was walking",
            Some((ThingKind::Table, ..=BENCH_HEIGHT)) => "a bench",
            Some((ThingKind::Box, ..=BAG_HEIGHT)) => "a low bag",
            Some((ThingKind::Box, _)) => "a box",
            Some((ThingKind::Bin, _)) => "a bin",
            Some((ThingKind::Cabinet, _)) => "a cabinet",
            Some((ThingKind::Chair | ThingKind::OfficeChair, _)) => "a chair",
            Some((ThingKind::Table, _)) => "a table",
            Some((ThingKind::Sofa, _)) => "a sofa",
            Some((ThingKind::Bed, _)) => "a bed",
            Some((ThingKind::Shelves, _)) => "shelves",
            Some((ThingKind::Trolley, _)) => "a trolley",
            Some((ThingKind::Plant, _)) => "a plant",
            Some((ThingKind::Bag, _)) => "a bag",
        };
        write!(out, "{what} at ({:.1}, {:.1}), while the robot was ", self.at.x, self.at.y)?;
        match self.speed {
            0.01.. => write!(out, "driving at {:.2} m/s", self.speed),
            ..-0.01 => write!(out, "backing at {:.2} m/s", -self.speed),
            _ => write!(out, "not driving"),
        }
    }
}

/// The robot's body, and all that it could touch.
pub struct Solids<'a> {
    pub building: &'a Building,
    pub things: &'a [Thing],
    pub footprint: Footprint,
    pub height: f64,
}

/// The solid that is nearest to the robot's body.
#[derive(Clone, Copy)]
pub struct Nearest {
    pub gap: f64,
    pub at: Point,
    pub thing: Option<Thing>,
}

impl Solids<'_> {
    /// What is nearest to the robot at a pose, if anything is within `reach` of it.
    pub fn nearest(&self, pose: &Pose, reach: f64) -> Option<Nearest> {
        let (middle, around) = (position(pose), self.footprint.reach() + reach);
        let from = |probe: Point| {
            let walls =
                self.building.solids_near(middle, around).map(move |[a, b]| (nearest_on_segment(probe, a, b), None));
            let things = self.things.iter().map(move |thing| (thing.nearest_under(self.height, probe), Some(*thing)));
            walls.chain(things).map(|(at, thing)| Nearest {
                gap: self.footprint.gap_to(pose.inverse_transform_point(&at)),
                at,
                thing,
            })
        };
        let to_middle = least_by(from(middle), |solid| (solid.at - middle).norm_squared());
        let to_middle = to_middle.filter(|solid| (solid.at - middle).norm() < around)?;
        if self.footprint.is_round() {
            return Some(to_middle);
        }
        let directions = (0..PROBES).map(|probe| unit(f64::from(probe) * TAU / f64::from(PROBES)));
        let probes = directions.map(|direction| pose * (self.footprint.rim(direction) - direction * INSET));
        least_by(probes.flat_map(from), |solid| solid.gap).filter(|solid| solid.gap < reach)
    }
}
