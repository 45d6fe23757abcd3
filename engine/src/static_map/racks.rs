//! The parts of a plan that someone may have moved: racks, counters and screens, which plans draw just as they draw walls.
//!
//! A rack is told from a wall by its shape. It is a straight bar with floor on both sides, which either stands free or
//! is too thick for a wall. The world's frame, in metres.

use nalgebra::Matrix2;

use super::DistanceField;
use crate::primitives::Grid;
use crate::primitives::geometry::{Point, Vector, eigenvalues};

const CELL: f64 = 0.1;
/// Half the thickness of the thinnest rack that touches a wall, and of the thickest of all.
const LEAST_DEPTH: f32 = 0.29;
const MOST_DEPTH: f32 = 0.85;
/// A corner of a thick block is this far from the block's core.
const CORNER_REACH: f32 = 1.0;
/// Anything shorter is a pillar.
const LEAST_LENGTH: f64 = 1.2;
/// A site with more cells than this, which is 10,000 square metres, is not searched, since that would slow every load.
const MOST_CELLS: usize = 1_000_000;
/// A spot this near to a rack's cell is on it.
const ON: f32 = 0.2;
/// A rack is looked for this far from where the plan has it.
const FARTHEST_MOVE: f32 = 2.0;

/// Where a plan's racks are.
#[derive(Debug)]
pub(crate) struct Racks {
    distance: Grid<f32>,
}

impl Racks {
    /// `None` if the plan has none. A hollow that holds one of the world's `points` is a room, however narrow.
    pub fn of(walls: &DistanceField, points: impl Iterator<Item = Point>) -> Option<Self> {
        if walls.cells_of(CELL) > MOST_CELLS {
            return None;
        }
        let room = walls.resample(CELL, |centre| walls.distance(centre) as f32);
        let mut is_wide = room.map(|room| room > MOST_DEPTH);
        points.filter_map(|point| room.index(point)).for_each(|index| is_wide.values[index] = true);
        // Over half a cell's diagonal, so that the cells of a slanting wall join side to side.
        let mut floor = room.map(|room| f64::from(room) > 0.72 * CELL);
        for hollow in floor.components().iter().filter(|cells| !cells.iter().any(|&cell| is_wide.values[cell])) {
            hollow.iter().for_each(|&cell| floor.values[cell] = false);
        }
        let depth = floor.distances();
        let from_block = depth.map(|depth| depth > MOST_DEPTH + CELL as f32).distances();
        let mut cores = depth.map(|depth| depth > LEAST_DEPTH);
        cores.values.iter_mut().zip(from_block.values).for_each(|(core, gap)| *core &= gap > CORNER_REACH);

        let mut racks = floor.map(|_| false);
        for (shapes, skin) in [(floor.map(|is_floor| !is_floor), 0.0), (cores, f64::from(LEAST_DEPTH))] {
            for &cell in shapes.components().iter().filter(|cells| is_bar(&shapes, cells, skin)).flatten() {
                let covered = racks.indices_near(racks.centre(cell), skin);
                covered.for_each(|near| racks.values[near] |= !floor.values[near]);
            }
        }
        racks.values.contains(&true).then(|| Self { distance: racks.distances() })
    }

    /// Whether the plan has a rack at a spot.
    pub fn covers(&self, spot: Point) -> bool {
        self.distance.get(spot).is_some_and(|distance| distance < ON)
    }

    /// Whether one may have been moved to a spot.
    pub fn may_stand_at(&self, spot: Point) -> bool {
        self.distance.get(spot).is_some_and(|distance| distance < FARTHEST_MOVE)
    }
}

/// Whether some cells make a straight bar of a rack's size, once they are grown by `skin` all round.
fn is_bar(grid: &Grid<bool>, cells: &[usize], skin: f64) -> bool {
    let (spots, count) = (|| cells.iter().map(|&cell| grid.centre(cell).coords), cells.len() as f64);
    let middle = spots().sum::<Vector>() / count;
    let scatter = spots().map(|spot| (spot - middle) * (spot - middle).transpose()).sum::<Matrix2<f64>>() / count;
    // The variance across a filled rectangle is a twelfth of the square of its side.
    let spans = eigenvalues(&scatter).map(|variance| (12.0 * variance.max(0.0)).sqrt());
    let is_filled = count * grid.cell * grid.cell > 0.7 * spans[0].hypot(grid.cell) * spans[1].hypot(grid.cell);
    let [width, length] = spans.map(|span| span + grid.cell);
    is_filled && length + 2.0 * skin > LEAST_LENGTH && width + 2.0 * skin < 2.0 * f64::from(MOST_DEPTH) + grid.cell
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::primitives::geometry::pose;

    /// Whether a hall with these walls in it has a rack at a spot, when all is turned by an angle.
    fn has_rack_at(walls: &[&[[f64; 2]]], spot: [f64; 2], angle: f64) -> bool {
        let turned = |spot: &[f64; 2]| pose(0.0, 0.0, angle) * Point::from(*spot);
        let hall: &[[f64; 2]] = &[[0.0, 0.0], [10.0, 0.0], [10.0, 7.0], [0.0, 7.0], [0.0, 0.0]];
        let walls = [hall].iter().chain(walls).map(|run| run.iter().map(turned).collect()).collect();
        let field = DistanceField::of(&docent_grammar::World { walls, ..Default::default() }, &[]).unwrap();
        Racks::of(&field, std::iter::empty()).is_some_and(|racks| racks.covers(turned(&spot)))
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(8))]

        #[test]
        fn racks_and_screens_are_told_from_walls_at_any_angle(angle in 0.0..std::f64::consts::TAU, width in 0.7..1.4f64) {
            let far = 4.0 + width;
            let against_a_wall = [[4.0, 0.0], [4.0, 3.0], [far, 3.0], [far, 0.0]];
            prop_assert!(has_rack_at(&[&against_a_wall], [4.0, 1.5], angle));
            prop_assert!(!has_rack_at(&[&against_a_wall], [2.0, 0.0], angle));
            prop_assert!(has_rack_at(&[&[[4.0, 2.0], [4.0, 5.0], [far, 5.0], [far, 2.0], [4.0, 2.0]]], [far, 3.0], angle));
            prop_assert!(has_rack_at(&[&[[4.0, 2.0], [4.0, 5.0]]], [4.0, 3.0], angle));
            // A partition, a room, a pillar and a bent wall.
            prop_assert!(!has_rack_at(&[&[[4.0, 0.0], [4.0, 5.0]]], [4.0, 3.0], angle));
            prop_assert!(!has_rack_at(&[&[[4.0, 0.0], [4.0, 3.0], [7.0, 3.0], [7.0, 0.0]]], [4.0, 1.5], angle));
            prop_assert!(!has_rack_at(&[&[[4.0, 3.0], [4.5, 3.0], [4.5, 3.5], [4.0, 3.5], [4.0, 3.0]]], [4.0, 3.2], angle));
            prop_assert!(!has_rack_at(&[&[[3.0, 5.0], [3.0, 2.0], [6.0, 2.0]]], [3.0, 3.0], angle));
        }
    }
}
