//! Where there is room to stand and to walk: a grid of the distance to the nearest wall.
//! The world's frame, in metres.

use std::collections::VecDeque;

use docent_engine::primitives::geometry::{Point, Vector, least_by};
use docent_grammar::World;
use docent_grammar::floor_plan::Cell;
use docent_grammar::model::ZoneRule;
use rand::Rng;
use rand::seq::IndexedRandom;

use super::walls::{Segment, Walls, distance_to, pieces};

/// Fine enough to find the way through a door 0.2 m wider than the robot.
const CELL: f64 = 0.1;
/// Nothing needs to know of more room than this.
const MOST_CLEARANCE: f64 = 0.8;
/// About 60 square metres: a stroll takes in a room or two, however large the building is.
const STROLL_CELLS: usize = 6000;

/// The floor of a building.
#[derive(Clone, Debug)]
pub struct FreeFloor {
    low: Point,
    width: usize,
    /// In centimetres, row after row; zero in keep-out zones and off a plan's floor.
    clearance: Vec<u8>,
    /// The cells that the robot can get to.
    reachable: Vec<usize>,
}

impl FreeFloor {
    /// Measures the floor between two opposite corners. Nothing is reachable until it has been explored.
    pub fn new(world: &World, walls: &Walls, [low, high]: Segment) -> Self {
        let cells = (high - low).map(|side| (side / CELL) as usize + 1);
        let clearance = vec![(MOST_CLEARANCE * 100.0) as u8; cells.x * cells.y];
        let mut floor = Self { low, width: cells.x, clearance, reachable: Vec::new() };
        for piece @ [a, b] in walls.segments().iter().flat_map(|&wall| pieces(wall, 2.0)) {
            let margin = Vector::repeat(MOST_CLEARANCE);
            for cell in floor.cells_between(a.inf(&b) - margin, a.sup(&b) + margin) {
                let centimetres = (distance_to(piece, floor.centre(cell)) * 100.0) as u8;
                floor.clearance[cell] = floor.clearance[cell].min(centimetres);
            }
        }
        for zone in world.zones.iter().filter(|zone| zone.rule == ZoneRule::KeepOut) {
            let (least, most) = zone.outline.iter().fold((high, low), |(l, m), at| (l.inf(at), m.sup(at)));
            for cell in floor.cells_between(least, most) {
                if zone.contains(floor.centre(cell)) {
                    floor.clearance[cell] = 0;
                }
            }
        }
        if let Some(plan) = &world.floor_plan {
            for cell in 0..floor.clearance.len() {
                if plan.cell_at(floor.centre(cell)) != Cell::Free {
                    floor.clearance[cell] = 0;
                }
            }
        }
        floor
    }

    /// Finds all the floor that a body of this radius can reach from these spots.
    pub fn explore(&mut self, from: impl Iterator<Item = Point>, radius: f64) {
        let mut seen = vec![false; self.clearance.len()];
        let mut waiting: Vec<usize> = from.filter_map(|spot| self.cell_at(spot)).collect();
        self.reachable.clear();
        while let Some(cell) = waiting.pop() {
            if !std::mem::replace(&mut seen[cell], true) && self.has_room(cell, radius) {
                self.reachable.push(cell);
                waiting.extend(self.neighbours(cell));
            }
        }
    }

    /// The room round a spot, to within a cell; none outside the building or in a keep-out zone.
    pub fn clearance(&self, at: Point) -> f64 {
        self.cell_at(at).map_or(0.0, |cell| f64::from(self.clearance[cell]) / 100.0)
    }

    /// The spot with the most room, and of those the nearest to the middle.
    pub fn roomiest(&self) -> Point {
        let middle = self.low + (self.centre(self.clearance.len() - 1) - self.low) / 2.0;
        let merit = |&cell: &usize| (self.clearance[cell], -((self.centre(cell) - middle).norm() * 100.0) as i64);
        self.centre((0..self.clearance.len()).max_by_key(merit).unwrap_or(0))
    }

    /// Any reachable spot.
    pub fn random_spot(&self, random: &mut impl Rng) -> Option<Point> {
        self.reachable.choose(random).map(|&cell| self.centre(cell))
    }

    /// A way to somewhere a few metres off, or as near as it gets `towards` a spot. It comes last step first, and leads
    /// over spots that are `open` and have room for `radius`.
    pub fn stroll(
        &self,
        (from, towards): (Point, Option<Point>),
        radius: f64,
        open: impl Fn(Point) -> bool,
        random: &mut impl Rng,
    ) -> Vec<Point> {
        let Some(start) = self.cell_at(from) else { return Vec::new() };
        // One more than the cell that each was reached from, and zero for those that have not been.
        let (mut came_from, mut reached) = (vec![0_usize; self.clearance.len()], 1);
        came_from[start] = start + 1;
        let (mut waiting, mut roomy) = (VecDeque::from([start]), Vec::new());
        while let Some(cell) = waiting.pop_front().filter(|_| reached < STROLL_CELLS) {
            for next in self.neighbours(cell) {
                if came_from[next] == 0 && self.has_room(next, radius) && open(self.centre(next)) {
                    (came_from[next], reached) = (cell + 1, reached + 1);
                    waiting.push_back(next);
                    // A walk ends in a pause, which should not be in a doorway.
                    roomy.extend(self.has_room(next, 2.5 * radius).then_some(next));
                }
            }
        }
        let end = match towards {
            Some(spot) => least_by(roomy, |&cell| (self.centre(cell) - spot).norm()),
            None => roomy[roomy.len() / 2..].choose(random).copied(),
        };
        let back = |cell: &usize| came_from[*cell].checked_sub(1).filter(|&earlier| earlier != start);
        std::iter::successors(end, back).map(|cell| self.centre(cell)).collect()
    }

    /// Asking for less than a cell would let a search step over a thin wall.
    fn has_room(&self, cell: usize, radius: f64) -> bool {
        f64::from(self.clearance[cell]) / 100.0 >= radius.max(CELL)
    }

    fn centre(&self, cell: usize) -> Point {
        self.low + Vector::new((cell % self.width) as f64, (cell / self.width) as f64) * CELL
    }

    fn cell_at(&self, at: Point) -> Option<usize> {
        let at = ((at - self.low) / CELL).map(f64::round);
        let inside = (0.0..self.width as f64).contains(&at.x) && (0.0..self.height() as f64).contains(&at.y);
        inside.then(|| at.y as usize * self.width + at.x as usize)
    }

    fn height(&self) -> usize {
        self.clearance.len() / self.width
    }

    fn cells_between(&self, low: Point, high: Point) -> impl Iterator<Item = usize> + use<> {
        let [low, high] = [low, high].map(|corner| ((corner - self.low) / CELL).map(|cells| cells as usize));
        let (width, height) = (self.width, self.height());
        (low.y..=high.y.min(height - 1)).flat_map(move |y| (low.x..=high.x.min(width - 1)).map(move |x| y * width + x))
    }

    fn neighbours(&self, cell: usize) -> impl Iterator<Item = usize> + use<> {
        let (column, count) = (cell % self.width, self.clearance.len());
        let beside = [(column > 0).then(|| cell - 1), (column + 1 < self.width).then_some(cell + 1)];
        let beyond = [cell.checked_sub(self.width), Some(cell + self.width).filter(|&next| next < count)];
        beside.into_iter().chain(beyond).flatten()
    }
}
