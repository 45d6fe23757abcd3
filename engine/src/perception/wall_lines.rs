//! The direction of the straight walls in one picture, from where they meet the floor. The robot's frame.

use crate::perception::FloorRay;
use crate::primitives::Measure;
use crate::primitives::geometry::{Vector, angle_of, square_axis};

/// Furniture is seldom straight for this long.
const LEAST_LENGTH: f64 = 0.9;
const LEAST_COLUMNS: usize = 8;
/// Boundary points more uncertain than this are not used.
const MOST_SIGMA: f64 = 0.3;
/// How far a point may stray from its line, beyond a share of its own uncertainty.
const STRAY: f64 = 0.025;

/// The direction that the walls in view run in, quarter turns aside; `None` if there are none, or they disagree.
pub fn axis(rays: &[FloorRay]) -> Option<Measure> {
    let is_sharp = |ray: &FloorRay| ray.hit && !ray.moving && ray.sigma < MOST_SIGMA && ray.far != ray.near;
    let mut lines = Vec::new();
    rays.split(|ray| !is_sharp(ray)).for_each(|run| find_lines(run, &mut lines));
    let (value, agreement) = square_axis(lines.iter().map(|&(direction, length)| (direction, length * length)))?;
    let length: f64 = lines.iter().map(|&(_, length)| length).sum();
    (agreement > 0.9).then_some(Measure { value, sigma: 0.012 + 0.03 / length })
}

/// Splits a run at the point that strays most, until each part is straight; adds those parts' directions and lengths.
fn find_lines(run: &[FloorRay], lines: &mut Vec<(f64, f64)>) {
    let ([first, .., last], true) = (run, run.len() >= LEAST_COLUMNS) else { return };
    let chord = last.far - first.far;
    let Some(along) = chord.try_normalize(LEAST_LENGTH) else { return };
    let strays = run.iter().map(|ray| along.perp(&(ray.far - first.far)).abs() / (STRAY + 0.2 * ray.sigma));
    let (worst, stray) = strays.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
    if stray > 1.0 {
        find_lines(&run[..worst], lines);
        find_lines(&run[worst + 1..], lines);
        return;
    }
    let middle = run.iter().map(|ray| ray.far.coords).sum::<Vector>() / run.len() as f64;
    let doubled = run
        .iter()
        .map(|ray| ray.far.coords - middle)
        .map(|at| Vector::new(at.x * at.x - at.y * at.y, 2.0 * at.x * at.y));
    lines.push((angle_of(doubled.sum()) / 2.0, chord.norm()));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::primitives::geometry::{Point, points_along, pose, unit};

    fn rays(outline: impl Iterator<Item = Point>) -> Vec<FloorRay> {
        outline.map(|far| FloorRay { near: far * 0.2, far, hit: true, moving: false, sigma: 0.05 }).collect()
    }

    #[test]
    fn two_walls_that_meet_square_give_their_axis_and_a_curve_gives_none() {
        let corner = Point::new(2.5, 1.0);
        let walls =
            points_along(Point::new(1.0, 1.0), corner, 0.08).chain(points_along(corner, Point::new(2.5, -1.0), 0.08));
        let found = axis(&rays(walls.map(|point| pose(0.0, 0.0, 0.2) * point))).unwrap();
        assert!((found.value - 0.2).abs() < 0.01);
        assert_eq!(axis(&rays((-30..30).map(|step| (unit(f64::from(step) / 40.0) * 1.5).into()))), None);
    }
}
