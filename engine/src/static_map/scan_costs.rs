//! The floor plan as tables of costs, against which a search matches what the robot has seen (a likelihood field).

use super::DistanceField;
use crate::primitives::Grid;

/// The side of a cell, in metres.
const CELL: f64 = 0.2;
/// The cost of a point that fits worst. The sum over all points must fit in 16 bits.
pub const WORST_COST: f64 = 60.0;

/// What it costs to lay a seen point on each cell of the plan.
#[derive(Debug)]
pub(crate) struct ScanCosts {
    /// For a point of the floor's boundary.
    pub boundary: Grid<u8>,
    /// For a point of open floor.
    pub floor: Grid<u8>,
    /// Whether the robot could stand there.
    pub standing: Grid<bool>,
}

impl ScanCosts {
    pub fn of(walls: &DistanceField) -> Self {
        let distance = walls.resample(CELL, |centre| walls.distance(centre));
        let ramp = |value: f64, from: f64, to: f64| ((value - from) / (to - from)).clamp(0.0, 1.0) * WORST_COST;
        Self {
            // In open floor it may be clutter, but deep in a wall it cannot have been seen.
            boundary: distance.map(|gap| (0.6 * ramp(gap, 0.1, 0.45) + ramp(-gap, 0.1, 0.5)) as u8),
            floor: distance.map(|gap| ramp(-gap, -0.15, 0.1) as u8),
            standing: distance.map(|gap| gap > 0.08),
        }
    }
}
