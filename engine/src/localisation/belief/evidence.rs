//! What the belief is told. Everything is in the robot's frame at the moment of seeing: metres and radians.

use super::scan::Scan;
use crate::primitives::Measure;
use crate::primitives::geometry::Pose;

/// A landmark in sight.
#[derive(Clone, Debug, PartialEq)]
pub struct Sighting {
    /// The world's landmarks that it could be.
    pub candidates: Vec<usize>,
    /// Its direction from the middle of the axle.
    pub bearing: Measure,
    /// Its distance from there, along the ground.
    pub range: Option<Measure>,
    /// Which way it is turned.
    pub turned: Turned,
}

/// What is known of the way that a landmark faces.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Turned {
    /// Nothing.
    Unknown,
    /// The direction that it faces in.
    Facing(Measure),
    /// The angle between that and the line of sight, to either side.
    Slant(Measure),
}

/// One entry of the belief's log.
#[derive(Clone, Debug)]
pub(super) struct Observation {
    pub odometry: Pose,
    pub evidence: Evidence,
}

#[derive(Clone, Debug)]
pub(super) enum Evidence {
    /// Only that the robot passed through here, so that long blind stretches keep their shape.
    Motion,
    Floor(Scan),
    /// `novelty` is 1 at first sight, and less each time that the same thing is seen again.
    Landmark {
        sighting: Sighting,
        novelty: f64,
    },
    /// The direction that walls run in, quarter turns aside.
    Axis(Measure),
    /// A marker that is none of the world's.
    ForeignMarker,
    /// The poses in the world from which the site memory has a view like this one.
    FamiliarView(Vec<Pose>),
}

impl Evidence {
    /// How much it adds to what a search has to go on, in metres of new boundary.
    pub fn news(&self) -> f64 {
        /// A robot that sees the same walls over and over must still search now and then.
        const LEAST_OF_A_SCAN: f64 = 0.2;
        const OF_A_LANDMARK: f64 = 1.5;
        match self {
            Self::Motion | Self::ForeignMarker => 0.0,
            Self::Floor(scan) => scan.news().max(LEAST_OF_A_SCAN),
            Self::Axis(_) => LEAST_OF_A_SCAN,
            Self::Landmark { .. } | Self::FamiliarView(_) => OF_A_LANDMARK,
        }
    }
}
