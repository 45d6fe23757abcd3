//! Draws a floor plan as runs of cells, which stay sharp at any zoom and need no embedded image.

use std::fmt::Write;

use docent_grammar::FloorPlan;
use docent_grammar::floor_plan::Cell;
use nalgebra::Point2;

use super::canvas::{Canvas, PAPER};

const UNKNOWN_COLOUR: &str = "#e4e7ec";
const OCCUPIED_COLOUR: &str = "#3c4553";
/// Pixels. Smaller cells are merged, which bounds the document's size by the page's.
const SMALLEST_CELL: f64 = 0.6;

pub fn draw(canvas: &mut Canvas, plan: &FloorPlan) {
    let (corner, size) = (canvas.frame[0], canvas.frame[1] - canvas.frame[0]);
    let frame = format!(r#"x="{}" y="{}" width="{}" height="{}""#, corner.x, corner.y, size.x, size.y);
    canvas.add(format_args!(r#"<rect {frame} fill="{UNKNOWN_COLOUR}"/>"#));
    canvas.explain("unknown", &format!(r#"<path d="M-10 -7h20v14h-20z" fill="{UNKNOWN_COLOUR}"/>"#));
    let block = (SMALLEST_CELL / (plan.resolution * canvas.scale)).ceil().clamp(1.0, plan.width.max(1) as f64) as usize;
    let (mut free, mut occupied) = (String::new(), String::new());
    for (row, band) in plan.cells.chunks(plan.width.max(1) * block).enumerate() {
        let mut column = 0;
        for run in merged(band, plan.width, block).chunk_by(|a, b| a == b) {
            let path = match run[0] {
                Cell::Free => Some(&mut free),
                Cell::Occupied => Some(&mut occupied),
                Cell::Unknown => None,
            };
            if let Some(path) = path {
                let _ = write!(path, "M{column} {row}h{0}v1h-{0}z", run.len());
            }
            column += run.len();
        }
    }
    let origin = canvas.pixel(plan.origin * Point2::origin());
    let (turn, side) = (-plan.origin.rotation.angle().to_degrees(), plan.resolution * block as f64 * canvas.scale);
    canvas.add(format_args!(
        r#"<g transform="translate({:.2} {:.2}) rotate({turn:.4}) scale({side:.6} -{side:.6})">"#,
        origin.x, origin.y
    ));
    canvas.add(format_args!(r#"<path fill="{PAPER}" d="{free}"/><path fill="{OCCUPIED_COLOUR}" d="{occupied}"/></g>"#));
}

/// The corners, in the world, of the part of a plan that is not unknown.
pub fn surveyed_corners(plan: &FloorPlan) -> Vec<Point2<f64>> {
    let mut corners = Vec::new();
    for (row, cells) in plan.cells.chunks(plan.width.max(1)).enumerate() {
        let is_known = |cell: &Cell| *cell != Cell::Unknown;
        if let (Some(first), Some(last)) = (cells.iter().position(is_known), cells.iter().rposition(is_known)) {
            let in_world = |(x, y): (usize, usize)| plan.origin * (Point2::new(x as f64, y as f64) * plan.resolution);
            corners.extend([(first, row), (last + 1, row + 1)].map(in_world));
        }
    }
    corners
}

/// One row of blocks from some rows of cells. A wall wins its block, so that a thin one does not vanish.
fn merged(band: &[Cell], width: usize, block: usize) -> Vec<Cell> {
    let mut blocks = vec![Cell::Unknown; width.div_ceil(block)];
    for row in band.chunks(width.max(1)) {
        for (merged, cells) in blocks.iter_mut().zip(row.chunks(block)) {
            if cells.contains(&Cell::Occupied) {
                *merged = Cell::Occupied;
            } else if *merged == Cell::Unknown && cells.contains(&Cell::Free) {
                *merged = Cell::Free;
            }
        }
    }
    blocks
}
