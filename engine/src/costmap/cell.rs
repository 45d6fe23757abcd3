//! One cell of the local map: the log odds that it holds an obstacle, and what is known of that obstacle.

use super::Occupancy;
use super::settings::SETTINGS;

/// Names the track of a person, or of what may be one.
pub(super) type Owner = std::num::NonZeroU8;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cell {
    pub odds: f32,
    pub seen_at: f32,
    /// Where in the cell the obstacle is, from its centre. Narrow doors need better than a cell.
    pub offset: [f32; 2],
    /// One standard deviation of its range at the best sight of it, pointing away from the camera.
    pub doubt: [f32; 2],
    /// Whether the cell was plainly floor before.
    pub is_newcomer: bool,
    /// Whether the obstacle is a person, or was only inferred from floor that did not show. Either would hide the floor
    /// beyond it, so it is cleared by a sight of that floor, even if the cell itself is too near to see.
    pub is_tall: bool,
    /// Whether an overhang, a bump or a drop lies here, whatever the floor looks like.
    pub is_barred: bool,
    /// Whether an obstacle that was no newcomer has been seen here from close by, again and again.
    pub was_certain: bool,
    /// Whether what is here has been seen to move.
    pub has_stirred: bool,
    pub owner: Option<Owner>,
}

impl Cell {
    pub fn is_obstacle(self) -> bool {
        self.odds >= SETTINGS.occupied_odds
    }

    pub fn is_fixture(self) -> bool {
        self.is_obstacle() && !self.is_tall
    }

    pub fn is_old_fixture(self) -> bool {
        self.is_fixture() && !self.is_newcomer && self.owner.is_none()
    }

    pub fn occupancy(self) -> Occupancy {
        match self.odds {
            _ if self.is_barred || self.is_obstacle() => Occupancy::Occupied,
            odds if odds < 0.0 => Occupancy::Free,
            _ => Occupancy::Unknown,
        }
    }
}
