//! The belief alone, for a robot of which only odometry and sightings are known.

use std::sync::Arc;

use docent_grammar::World;

use crate::localisation::belief::{Belief, Estimate, OdometryNoise, Sighting};
use crate::perception::{LeapFilter, OdometryHistory};
use crate::primitives::geometry::Pose;
use crate::static_map::StaticMap;

/// Follows a robot through a log, from an unknown start.
pub struct Localiser {
    belief: Belief,
    odometry: OdometryHistory,
    leaps: LeapFilter,
    /// Sightings since the last odometry. The next will tell where the robot was for each.
    waiting: Vec<(f64, Sighting)>,
}

/// More sightings than this between two odometry readings repeat one another.
const MOST_WAITING: usize = 256;
/// A log says nothing of its robot's limits. No indoor robot is faster than this, in metres and radians a second.
const MOST_SPEED: f64 = 3.0;
const MOST_TURN: f64 = 6.0;

impl Localiser {
    /// A robot somewhere in this world.
    pub fn new(world: World) -> Self {
        let belief = Belief::new(Arc::new(StaticMap::new(world)), OdometryNoise::UNKNOWN);
        Self {
            belief,
            odometry: OdometryHistory::default(),
            leaps: LeapFilter::new(MOST_SPEED, MOST_TURN),
            waiting: Vec::new(),
        }
    }

    /// Takes in a sighting.
    pub fn see(&mut self, time: f64, sighting: Sighting) {
        if self.waiting.len() < MOST_WAITING {
            self.waiting.push((time, sighting));
        }
    }

    /// Takes in an odometry reading, and gives the belief then.
    pub fn drive(&mut self, time: f64, odometry: Pose) -> Estimate {
        let odometry = self.odometry.latest() * self.leaps.step(time, odometry).unwrap_or_default();
        self.odometry.push(time, odometry);
        for (seen_at, sighting) in self.waiting.drain(..) {
            self.belief.add_sighting(self.odometry.at(seen_at), sighting);
        }
        self.belief.advance(odometry);
        self.belief.estimate(odometry)
    }
}
