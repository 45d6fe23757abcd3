//! Slides what the robot has lately seen over the whole floor plan, at every heading, to find where it might fit.
//!
//! This is correlative scan matching (Olson, 2009) on a coarse grid. It only proposes: the filter judges.

use std::collections::BTreeSet;
use std::f64::consts::TAU;

use fearless_simd::{Level, dispatch};

use super::evidence::{Evidence, Observation};
use crate::primitives::Grid;
use crate::primitives::geometry::{Point, Pose, Vector, points_along, pose, position};
use crate::static_map::scan_costs::{ScanCosts, WORST_COST};

/// At 4 m from the robot, half a step between headings moves a point by less than a cell.
const HEADINGS: usize = 72;
/// Odometry keeps the shape of what was seen over about this much driving.
const RIGID_DISTANCE: f64 = 5.0;
/// Boundary points more uncertain than this are left out.
const MOST_SIGMA: f64 = 0.35;
/// The most boundary points, and the most floor points, that are matched.
const MOST_POINTS: usize = 80;
/// How many poses are proposed.
const PROPOSALS: usize = 300;

/// A sweep in progress.
#[derive(Clone, Debug)]
pub(super) struct Sweep {
    /// Seen points from the robot's frame at the newest observation: whether each is boundary, and where.
    points: Vec<(bool, Vector)>,
    /// Heading by heading, point by point.
    done: usize,
    totals: Vec<u16>,
    /// The best so far, as (cost, heading, cell).
    found: Vec<(u16, usize, usize)>,
}

impl Sweep {
    /// `None` if too little was seen to match.
    pub fn new(log: &[Observation]) -> Option<Self> {
        let anchor = log.last()?.odometry;
        let (mut boundary, mut floor, mut driven, mut later) = (Vec::new(), Vec::new(), 0.0, anchor);
        for observation in log.iter().rev() {
            driven += (position(&later) - position(&observation.odometry)).norm();
            later = observation.odometry;
            let Evidence::Floor(scan) = &observation.evidence else { continue };
            if driven > RIGID_DISTANCE {
                break;
            }
            let to_anchor = anchor.inv_mul(&observation.odometry);
            for ray in &scan.rays {
                if ray.hit && ray.sigma < MOST_SIGMA {
                    boundary.push(to_anchor * ray.far);
                }
                let open = |point: &Point| (ray.far - point).norm() > 0.3 + ray.sigma;
                floor.extend(points_along(ray.near, ray.far, 0.4).filter(open).map(|point| to_anchor * point));
            }
        }
        let (boundary, floor) = (thin(&boundary, 0.25), thin(&floor, 0.45));
        let points = boundary.iter().map(|&at| (true, at)).chain(floor.iter().map(|&at| (false, at))).collect();
        (boundary.len() >= 8).then_some(Self { points, done: 0, totals: Vec::new(), found: Vec::new() })
    }

    /// Works through about `budget` cells. When the sweep is complete, gives the poses found, best first.
    pub fn advance(&mut self, costs: &ScanCosts, budget: usize) -> Option<Vec<Pose>> {
        let cells = costs.standing.values.len();
        self.totals.resize(cells, 0);
        for _ in 0..budget.div_ceil(cells) {
            let (heading, point) = (self.done / self.points.len(), self.done % self.points.len());
            if heading == HEADINGS {
                return Some(self.proposals(costs));
            }
            let (is_boundary, offset) = self.points[point];
            let turned = nalgebra::Rotation2::new(angle(heading)) * offset / costs.standing.cell;
            let table = if is_boundary { &costs.boundary } else { &costs.floor };
            let (across, up) = (turned.x.round() as isize, turned.y.round() as isize);
            dispatch!(Level::new(), _ => add_shifted(&mut self.totals, table, across, up));
            self.done += 1;
            if point + 1 == self.points.len() {
                self.collect(costs, heading);
            }
        }
        None
    }

    /// Keeps a finished heading's local minima, and clears the totals for the next.
    fn collect(&mut self, costs: &ScanCosts, heading: usize) {
        let (totals, width) = (&self.totals, costs.standing.width);
        let limit = self.found.get(4 * PROPOSALS - 1).map_or(u16::MAX, |found| found.0);
        for cell in width + 1..totals.len().saturating_sub(width + 1) {
            let total = totals[cell];
            if total >= limit || !costs.standing.values[cell] {
                continue;
            }
            // Along a corridor the cost is nearly level. Being least in one direction is enough there,
            // so that its whole length is proposed.
            let least_along = |step: usize| total <= totals[cell - step] && total < totals[cell + step];
            if least_along(1) || least_along(width) {
                self.found.push((total, heading, cell));
            }
        }
        if self.found.len() > 4 * PROPOSALS {
            self.found.select_nth_unstable(4 * PROPOSALS);
            self.found.truncate(4 * PROPOSALS);
        }
        self.found.sort_unstable();
        self.totals.fill(0);
    }

    /// The best poses, less those that are next to a better one.
    fn proposals(&self, costs: &ScanCosts) -> Vec<Pose> {
        let (width, mut taken, mut poses) = (costs.standing.width, BTreeSet::new(), Vec::new());
        for &(_, heading, cell) in &self.found {
            if poses.len() < PROPOSALS && !taken.contains(&(heading, cell)) {
                let at = costs.standing.centre(cell);
                poses.push(pose(at.x, at.y, angle(heading)));
                for near in [cell - width, cell, cell + width].into_iter().flat_map(|middle| middle - 1..=middle + 1) {
                    taken.extend([HEADINGS - 1, 0, 1].map(|turn| ((heading + turn) % HEADINGS, near)));
                }
            }
        }
        poses
    }
}

fn angle(heading: usize) -> f64 {
    heading as f64 * TAU / HEADINGS as f64
}

/// One point for each square of side `spacing`, and then evenly fewer if there are still too many.
fn thin(points: &[Point], spacing: f64) -> Vec<Vector> {
    let mut squares = BTreeSet::new();
    let is_first = |at: &&Point| squares.insert(((at.x / spacing).floor() as i32, (at.y / spacing).floor() as i32));
    let kept: Vec<&Point> = points.iter().filter(is_first).collect();
    let count = kept.len().min(MOST_POINTS);
    (0..count).map(|index| kept[index * kept.len() / count].coords).collect()
}

/// Adds to each total the table's value so many cells across and up from it. Off the table, the cost is the worst.
#[inline(always)]
fn add_shifted(totals: &mut [u16], table: &Grid<u8>, across: isize, up: isize) {
    let width = table.width;
    let skipped = across.unsigned_abs().min(width);
    for (row, totals) in totals.chunks_exact_mut(width).enumerate() {
        let (inside, outside, values): (&mut [u16], &mut [u16], &[u8]) = match row.checked_add_signed(up) {
            Some(source) if source < table.height => {
                let values = &table.values[source * width..][..width];
                if across >= 0 {
                    let (inside, outside) = totals.split_at_mut(width - skipped);
                    (inside, outside, &values[skipped..])
                } else {
                    let (outside, inside) = totals.split_at_mut(skipped);
                    (inside, outside, values)
                }
            }
            _ => (&mut [], totals, &[]),
        };
        for (total, &value) in inside.iter_mut().zip(values) {
            *total = total.wrapping_add(u16::from(value));
        }
        for total in outside {
            *total += WORST_COST as u16;
        }
    }
}
