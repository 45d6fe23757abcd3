//! A floor plan: a grid of free, occupied and unknown cells, in the world's frame and metres.

use nalgebra::{Isometry2, Point2};

/// What a plan says of one cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cell {
    /// Floor.
    Free,
    /// A wall, or something as solid.
    Occupied,
    /// Not surveyed; also everything beyond the plan's edges.
    Unknown,
}

/// A ROS map_server map.
#[derive(Clone, Debug, PartialEq)]
pub struct FloorPlan {
    /// Where the grid's bottom-left corner lies in the world.
    pub origin: Isometry2<f64>,
    /// The side of a cell.
    pub resolution: f64,
    /// Cells in a row.
    pub width: usize,
    /// Rows.
    pub height: usize,
    /// Row after row, from the bottom (least y) up.
    pub cells: Vec<Cell>,
}

impl FloorPlan {
    /// The cell under a point of the world.
    pub fn cell_at(&self, point: Point2<f64>) -> Cell {
        let at = self.origin.inverse_transform_point(&point) / self.resolution;
        if (0.0..self.width as f64).contains(&at.x) && (0.0..self.height as f64).contains(&at.y) {
            self.cells[at.y as usize * self.width + at.x as usize]
        } else {
            Cell::Unknown
        }
    }

    /// The plan's four corners in the world.
    pub fn corners(&self) -> [Point2<f64>; 4] {
        let (right, top) = (self.width as f64 * self.resolution, self.height as f64 * self.resolution);
        [(0.0, 0.0), (right, 0.0), (right, top), (0.0, top)].map(|(x, y)| self.origin * Point2::new(x, y))
    }
}
