//! Why a simulation cannot begin, or cannot be changed as asked.

use std::ops::RangeInclusive;

use docent_engine::primitives::geometry::Point;

use super::building::LONGEST_SIDE;

/// Why a simulation cannot begin, or cannot be changed as asked. A refused change changes nothing.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum SimulatorError {
    /// The robot would overlap a wall, a shut door, or what a floor plan does not show as free.
    #[error("the robot cannot stand at ({:.2}, {:.2}): it would be inside a wall", .0.x, .0.y)]
    InsideWall(Point),
    /// The robot would be beyond everything that the world describes.
    #[error("({:.2}, {:.2}) is outside the building", .0.x, .0.y)]
    OutsideBuilding(Point),
    /// The robot would overlap a thing or a person.
    #[error("the robot cannot stand at ({:.2}, {:.2}): something or someone is there", .0.x, .0.y)]
    Occupied(Point),
    /// A thing, person or door would overlap the robot.
    #[error("the robot is in the way of `{0}`")]
    RobotInTheWay(String),
    /// The free floor ran out.
    #[error("the building has no room for {0}")]
    NoRoom(String),
    /// No doorway landmark has the name.
    #[error("the building has no doorway named `{0}`")]
    UnknownDoor(String),
    /// Nothing was placed under the name.
    #[error("nothing named `{0}` has been placed")]
    UnknownThing(String),
    /// The world is past the limit of size.
    #[error("the building is too large to simulate: the limit is {LONGEST_SIDE} m a side")]
    TooLarge,
    /// A number is one that the simulator cannot work with.
    #[error("the {what} is {value}, but the simulator takes {} to {}", .allowed.start(), .allowed.end())]
    OutOfRange {
        /// What the number is.
        what: &'static str,
        /// What it was.
        value: f64,
        /// What it may be.
        allowed: RangeInclusive<f64>,
    },
}
