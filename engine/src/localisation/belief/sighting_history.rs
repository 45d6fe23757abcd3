//! Tells a landmark seen afresh from one seen again, since the same sight twice is not twice the evidence.

use super::evidence::Sighting;
use crate::localisation::settings::SETTINGS;
use crate::primitives::geometry::{Point, Pose, position, unit};

/// A landmark not seen for this many metres of driving is met anew.
const FORGOTTEN_AFTER: f64 = 4.0;
/// Two sightings of like landmarks this close are of the same one.
const SAME_SPOT: f64 = 0.8;
/// However often a landmark has been seen, a new view of it is worth this much.
const LEAST_NOVELTY: f64 = 0.1;

#[derive(Clone, Debug, Default)]
pub(crate) struct SightingHistory {
    recent: Vec<PastSighting>,
}

#[derive(Clone, Debug)]
struct PastSighting {
    candidates: Vec<usize>,
    /// In the odometry's frame.
    spot: Option<Point>,
    seen_from: Pose,
    views: u32,
}

impl SightingHistory {
    /// What a sighting is worth, from 1 down; `None` if it repeats the last one.
    pub fn novelty(&mut self, odometry: Pose, sighting: &Sighting) -> Option<f64> {
        self.recent.retain(|met| (position(&met.seen_from) - position(&odometry)).norm() < FORGOTTEN_AFTER);
        let spot = sighting.range.map(|range| odometry * Point::from(unit(sighting.bearing.value) * range.value));
        let same = |met: &&mut PastSighting| {
            let unique = met.candidates.len() == 1;
            met.candidates.iter().any(|index| sighting.candidates.contains(index))
                && (unique || met.spot.zip(spot).is_none_or(|(then, now)| (then - now).norm() < SAME_SPOT))
        };
        let Some(met) = self.recent.iter_mut().find(same) else {
            self.recent.push(PastSighting {
                candidates: sighting.candidates.clone(),
                spot,
                seen_from: odometry,
                views: 1,
            });
            return Some(1.0);
        };
        if !SETTINGS.landmark_step.is_passed(&met.seen_from, &odometry) {
            return None;
        }
        met.spot = spot;
        met.seen_from = odometry;
        met.views = met.views.saturating_add(1);
        Some(f64::from(met.views).recip().max(LEAST_NOVELTY))
    }
}
