//! What is solid of the walls drawn in a world: a doorway opens the wall that it stands in.

use nalgebra::{Point2, Vector2};

use crate::World;
use crate::model::LandmarkKind;
use crate::segments::{BoxTree, distance_to};

/// A doorway this near a wall's line is in that wall: half of a thick wall.
pub(crate) const IN_WALL: f64 = 0.15;
/// A doorway faces out of its wall to within 30 degrees; this spares a side wall that ends beside it.
const MOST_SKEW: f64 = 0.5;

/// Whether a doorway that faces this way faces out of a wall.
pub(crate) fn is_square_to([from, to]: [Point2<f64>; 2], outward: Vector2<f64>) -> bool {
    (to - from).normalize().dot(&outward).abs() < MOST_SKEW
}

impl World {
    /// The drawn walls as straight pieces, less the openings of the doorways that they run across.
    pub fn solid_walls(&self) -> Vec<[Point2<f64>; 2]> {
        let doorways: Vec<_> = (self.landmarks.iter())
            .filter_map(|landmark| match (&landmark.kind, landmark.facing) {
                (&LandmarkKind::Doorway { width }, Some(facing)) => {
                    Some((landmark.at, Vector2::new(facing.cos(), facing.sin()), width))
                }
                _ => None,
            })
            .collect();
        let index = BoxTree::new(doorways.iter().map(|&(at, ..)| [at, at]));
        let mut pieces = Vec::new();
        for pair in self.walls.iter().flat_map(|run| run.windows(2)) {
            let (wall, length) = ([pair[0], pair[1]], (pair[1] - pair[0]).norm());
            let along = (pair[1] - pair[0]) / length;
            let mut openings = vec![(length, length)];
            index.find(wall, IN_WALL, |found| {
                let (at, outward, width) = doorways[found];
                if distance_to(at, wall) < IN_WALL && is_square_to(wall, outward) {
                    let middle = along.dot(&(at - pair[0]));
                    openings.push((middle - width / 2.0, middle + width / 2.0));
                }
                false
            });
            openings.sort_by(|a, b| a.0.total_cmp(&b.0));
            let mut solid_from = 0.0;
            for (start, end) in openings {
                if start > solid_from + 1e-9 {
                    pieces.push([pair[0] + along * solid_from, pair[0] + along * start]);
                }
                solid_from = end.max(solid_from);
            }
        }
        pieces
    }
}
