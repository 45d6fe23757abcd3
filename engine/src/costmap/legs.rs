//! Thin things that stand alone, which are nearly always the legs of furniture. Two of them may carry a seat that the
//! camera has not made out yet, so the way between them is avoided where there is another. The odometry's frame, in metres.

use super::occupancy::{CELL, Occupancy, OccupancyMap};
use crate::perception::FloorRay;
use crate::primitives::geometry::{Point, Pose, Vector, least_by, points_along, position, unit};

/// A leg is no wider than this, and the floor goes on this far beyond it on both sides.
const WIDEST: f64 = 0.09;
const FLOOR_BEYOND: f64 = 0.2;
/// Farther off than this, a leg is under a column wide.
const FARTHEST: f64 = 3.0;
/// Two sights this close together are of one leg, which must be seen this many times.
const SAME_LEG: f64 = 0.2;
const SIGHTS_NEEDED: u8 = 3;
/// The longest seat that two legs carry.
const LONGEST_SPAN: f64 = 1.9;
/// A bench's front legs are no farther than this from its wall.
const DEEPEST_SEAT: f64 = 0.6;
/// They are no nearer to it than this, and the wall is sought this far to each side of a leg.
const SHALLOWEST_SEAT: f64 = 0.25;
const WALL_SPAN: f64 = 0.25;
const MOST_LEGS: usize = 24;

#[derive(Clone, Debug, Default)]
pub(super) struct Legs {
    /// Each with the number of times that it has been seen, and the most lately seen last.
    legs: Vec<(Point, u8)>,
}

impl Legs {
    /// Takes in a picture's rays, after the map has.
    pub fn add_rays(&mut self, viewpoint: &Pose, rays: &[FloorRay], map: &OccupancyMap) {
        let ends: Vec<Point> = rays.iter().filter(|ray| ray.hit).map(|ray| ray.far).collect();
        let runs: Vec<&[Point]> = ends.chunk_by(|a, b| (a - b).norm() < WIDEST).collect();
        for around in runs.windows(3) {
            let (first, last) = (around[1][0], around[1][around[1].len() - 1]);
            let (foot, beside) = (nalgebra::center(&first, &last), [around[0][around[0].len() - 1], around[2][0]]);
            let stands_alone = beside.iter().all(|end| end.coords.norm() > foot.coords.norm() + FLOOR_BEYOND);
            if stands_alone && (first - last).norm() < WIDEST && foot.coords.norm() < FARTHEST {
                let at = viewpoint * foot;
                let earlier =
                    self.legs.extract_if(.., |(leg, _)| (*leg - at).norm() < SAME_LEG).map(|(_, sights)| sights).max();
                self.legs.push((at, earlier.unwrap_or(0).saturating_add(1)));
            }
        }
        let is_gone =
            |leg: Point| map.at(leg) == Occupancy::Free || (leg - position(viewpoint)).norm() > FARTHEST + 1.0;
        self.legs.retain(|&(leg, _)| !is_gone(leg));
        self.legs.drain(..self.legs.len().saturating_sub(MOST_LEGS));
    }

    /// Spots between each two legs that could carry one seat: those that run along a wall, as a bench does, and the others.
    pub fn spans(&self, map: &OccupancyMap) -> (Vec<Point>, Vec<Point>) {
        let legs: Vec<Point> =
            self.legs.iter().filter(|(_, sights)| *sights >= SIGHTS_NEEDED).map(|&(at, _)| at).collect();
        let pairs = legs.iter().enumerate().flat_map(|(index, &a)| legs[..index].iter().map(move |&b| (a, b)));
        let (mut along_walls, mut others) = (Vec::new(), Vec::new());
        for (a, b) in pairs.filter(|(a, b)| (SAME_LEG..LONGEST_SPAN).contains(&(a - b).norm())) {
            let across = Vector::new(b.y - a.y, a.x - b.x).normalize() * DEEPEST_SEAT;
            let is_backed = |side: Vector| {
                let has_a_wall =
                    |from: Point| points_along(from, from + side, CELL).any(|at| map.at(at) == Occupancy::Occupied);
                [0.25, 0.5, 0.75].into_iter().all(|share| has_a_wall(a.lerp(&b, share)))
            };
            let spans = if is_backed(across) || is_backed(-across) { &mut along_walls } else { &mut others };
            spans.extend(points_along(a, b, 0.1));
        }
        along_walls.extend(legs.iter().flat_map(|&leg| spans_into_the_unseen(leg, map)));
        (along_walls, others)
    }
}

/// A leg that stands out from a wall may be a bench's, whose other leg is where the camera has not looked. These are the
/// spots from the leg, along the wall, to such floor.
fn spans_into_the_unseen(leg: Point, map: &OccupancyMap) -> Vec<Point> {
    let depth = |from: Point, way: Vector| {
        let mut spots = points_along(from + way * 2.0 * CELL, from + way * DEEPEST_SEAT, CELL / 2.0);
        spots
            .find(|&at| map.at(at) == Occupancy::Occupied)
            .map(|at| (at - from).norm())
            .filter(|&it| it > SHALLOWEST_SEAT)
    };
    let directions = (0..16).map(|step| unit(f64::from(step) * std::f64::consts::TAU / 16.0));
    let Some((_, way)) = least_by(directions.filter_map(|way| Some((depth(leg, way)?, way))), |found| found.0) else {
        return Vec::new();
    };
    let aside = Vector::new(-way.y, way.x) * WALL_SPAN;
    let [left, right] = [leg + aside, leg - aside].map(|from| Some(from + way * depth(from, way)?));
    let Some(along) = left.zip(right).and_then(|(left, right)| (left - right).try_normalize(1e-6)) else {
        return Vec::new();
    };
    let towards_unseen = |side: Vector| {
        let spots: Vec<Point> = points_along(leg + side * SAME_LEG, leg + side * LONGEST_SPAN, 0.1).collect();
        let end = spots.iter().position(|&at| map.at(at) != Occupancy::Free);
        end.filter(|&end| map.at(spots[end]) == Occupancy::Unknown).map(|end| spots[..=end].to_vec())
    };
    [along, -along].into_iter().filter_map(towards_unseen).flatten().collect()
}
