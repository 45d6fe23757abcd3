//! SAM's check at a point of interest: turn to the landmark or corridor that the point names, and see it.

use docent_grammar::model;

use super::manoeuvre::turn_through;
use super::{Action, ActionInputs, ActionMemory, Step};
use crate::localisation::belief::Sighting;
use crate::primitives::Twist;
use crate::primitives::geometry::{angle_of, wrap};

/// Time to turn all the way round, and for a passer-by to get out of the way.
const PATIENCE: f64 = 12.0;
/// The landmark must be seen within this many radians of where it is expected, beyond its own tolerance.
const BEARING_SLACK: f64 = 0.25;
/// The same for its range, in metres.
const RANGE_SLACK: f64 = 0.4;
/// A landmark that does not show when faced is looked for this far to each side.
const SWEEP: f64 = 0.6;

pub(super) struct Verify {
    point: String,
    began: Option<f64>,
}

impl Verify {
    pub fn at(point: String) -> Self {
        Self { point, began: None }
    }
}

impl Action for Verify {
    fn step(&mut self, now: &ActionInputs, _: &mut ActionMemory) -> Step {
        let world = &now.static_map.world;
        let Some(wanted) = now.static_map.point_named(&self.point).and_then(|point| world.points[point].verify) else {
            return Step::Done;
        };
        let Some(pose) = now.estimate.pose else { return Step::Failed("lost") };
        let waited = now.clock - *self.began.get_or_insert(now.clock);
        let (is_seen, turn) = match wanted {
            model::Verify::VanishingPoint => (now.sees_axis, 0.5),
            // A place is seen by looking the way that its picture was taken, and not by looking at it.
            model::Verify::Landmark(index) if world.landmarks[index].kind == model::LandmarkKind::Place => {
                let turn = world.landmarks[index].facing.map_or(0.5, |facing| wrap(facing - pose.rotation.angle()));
                (now.sightings.iter().any(|seen| seen.candidates.contains(&index)), turn)
            }
            model::Verify::Landmark(index) => {
                let landmark = &world.landmarks[index];
                let offset = pose.inverse_transform_point(&landmark.at).coords;
                let slack = landmark.tolerance.distance;
                let is_it = |seen: &Sighting| {
                    seen.candidates.contains(&index)
                        && wrap(seen.bearing.value - angle_of(offset)).abs() < BEARING_SLACK + slack / offset.norm()
                        && seen.range.is_none_or(|range| {
                            (range.value - offset.norm()).abs() < RANGE_SLACK + slack + 2.0 * range.sigma
                        })
                };
                let sweep = if waited > PATIENCE / 3.0 { SWEEP * waited.sin() } else { 0.0 };
                (now.sightings.iter().any(is_it), angle_of(offset) + sweep)
            }
        };
        match () {
            () if is_seen => Step::Done,
            () if waited > PATIENCE => Step::Failed("unverified"),
            () => Step::Going(turn_through(turn).unwrap_or(Twist::STOP)),
        }
    }
}
