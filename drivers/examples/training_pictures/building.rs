//! Random corridors, rooms and halls: the outline of a union of rectangles, less some pillars.

use std::f64::consts::{FRAC_PI_2, TAU};

use rand::Rng;

use docent_drivers::simulator::render::Layout;
use docent_engine::primitives::geometry::{Point, Vector, angle_of, nearest_on_segment, unit};

use crate::{Random, spread};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Corridor,
    Room,
    Hall,
}

/// Its main space runs from the origin to `size`; a corridor lies along x.
pub struct Building {
    pub kind: Kind,
    pub size: Vector,
    pub layout: Layout,
    /// The middle of each doorway, open or shut, and the way that it faces.
    pub doors: Vec<(Point, f64)>,
    open: Vec<Rectangle>,
    pillars: Vec<Rectangle>,
}

/// From and to, along x and along y.
type Rectangle = [[f64; 2]; 2];

impl Building {
    pub fn random(random: &mut Random) -> Self {
        let (kind, size) = match random.random_range(0..20) {
            0..10 => (Kind::Corridor, Vector::new(spread(random, 6.0, 45.0), spread(random, 1.2, 3.8))),
            10..17 => (Kind::Room, Vector::new(spread(random, 3.5, 9.0), spread(random, 3.0, 8.0))),
            _ => (Kind::Hall, Vector::new(spread(random, 8.0, 25.0), spread(random, 5.0, 16.0))),
        };
        let open = vec![[[0.0, size.x], [0.0, size.y]]];
        let mut building = Self { kind, size, layout: Layout::default(), doors: Vec::new(), open, pillars: Vec::new() };
        for _ in 0..random.random_range(0..3 + size.x as usize / 3) {
            building.add_opening(random);
        }
        building.add_pillars(random);
        building.trace_outline();
        if random.random_bool(0.2) {
            building.add_slanted_walls(random);
        }
        building.add_rings(random);
        building
    }

    /// Whether a spot is on the floor, with this much room around it.
    pub fn has_room(&self, spot: Point, radius: f64) -> bool {
        self.is_open(spot)
            && self.layout.walls.iter().all(|&[a, b]| (nearest_on_segment(spot, a, b) - spot).norm() > radius)
    }

    /// Whether a spot is on the floor.
    pub fn is_open(&self, spot: Point) -> bool {
        let holds =
            |rectangle: &Rectangle| (0..2).all(|axis| (rectangle[axis][0]..rectangle[axis][1]).contains(&spot[axis]));
        self.open.iter().any(holds) && !self.pillars.iter().any(holds)
    }

    /// An alcove, a side passage, or a doorway to another room.
    fn add_opening(&mut self, random: &mut Random) {
        let outwards = usize::from(random.random_bool(self.size.x / self.size.sum() * 0.9));
        let (wall, sign) = if random.random_bool(0.5) { (0.0, -1.0) } else { (self.size[outwards], 1.0) };
        let middle = random.random_range(0.5..self.size[1 - outwards] - 0.5);
        let mut open = |half_width: f64, from: f64, to: f64| {
            let (a, b) = (wall + sign * from, wall + sign * to);
            let mut rectangle = [[middle - half_width, middle + half_width]; 2];
            rectangle[outwards] = [a.min(b), a.max(b)];
            self.open.push(rectangle);
        };
        match random.random_range(0..4) {
            0 => open(spread(random, 0.45, 2.0), 0.0, spread(random, 0.1, 1.2)),
            1 => open(spread(random, 0.6, 1.5), 0.0, spread(random, 2.0, 12.0)),
            _ => {
                let (half_width, thickness) = (random.random_range(0.25..0.65), spread(random, 0.03, 0.3));
                open(half_width, 0.0, thickness);
                open(spread(random, 1.0, 3.0), thickness, spread(random, 2.0, 6.0));
                let mut at = Point::new(middle, middle);
                at[outwards] = wall;
                let door = (at, FRAC_PI_2 * (outwards as f64 + 1.0 + sign), 2.0 * half_width);
                self.doors.push((door.0, door.1));
                match random.random_range(0..4) {
                    0 => self.layout.shut_doors.push(door),
                    1 => {}
                    _ => self.layout.doorways.push(door),
                }
            }
        }
    }

    fn add_pillars(&mut self, random: &mut Random) {
        if random.random_bool(0.55) {
            return;
        }
        let (half, pitch) =
            (Vector::new(spread(random, 0.05, 0.4), spread(random, 0.08, 0.3)), spread(random, 2.5, 9.0));
        let inset = if self.kind == Kind::Hall { random.random_range(0.0..0.35) * self.size.y } else { 0.0 };
        let sides = &[inset, self.size.y - inset][..random.random_range(1..3)];
        let mut x = random.random_range(0.0..pitch);
        while x < self.size.x {
            self.pillars.extend(sides.iter().map(|y| [[x - half.x, x + half.x], [y - half.y, y + half.y]]));
            x += pitch;
        }
    }

    /// Cuts the plane along every rectangle's sides, and puts walls between open and closed cells.
    fn trace_outline(&mut self) {
        let cuts = [0, 1].map(|axis| {
            let mut cuts: Vec<f64> =
                self.open.iter().chain(&self.pillars).flat_map(|rectangle| rectangle[axis]).collect();
            cuts.sort_by(f64::total_cmp);
            cuts.dedup();
            cuts
        });
        for across in 0..2 {
            let point =
                |cut: f64, along: f64| if across == 0 { Point::new(cut, along) } else { Point::new(along, cut) };
            for &cut in &cuts[across] {
                for span in cuts[1 - across].windows(2) {
                    let [before, after] =
                        [-1e-6, 1e-6].map(|side| self.is_open(point(cut + side, span[0].midpoint(span[1]))));
                    let (start, end) = (point(cut, span[0]), point(cut, span[1]));
                    match self.layout.walls.last_mut() {
                        _ if before == after => {}
                        Some(last) if last[1] == start && last[0][across] == cut => last[1] = end,
                        _ => self.layout.walls.push([start, end]),
                    }
                }
            }
        }
    }

    fn add_slanted_walls(&mut self, random: &mut Random) {
        for _ in 0..random.random_range(1..4) {
            let start =
                Point::new(random.random_range(0.0..self.size.x), self.size.y * f64::from(random.random_range(0..2)));
            let reach = unit(random.random_range(0.0..TAU)) * self.size.y * random.random_range(0.2..0.5);
            let end = Point::new(start.x + reach.x + 2.0 * reach.x.signum(), start.y);
            self.layout.walls.extend([[start, start + reach], [start + reach, end]]);
        }
    }

    fn add_rings(&mut self, random: &mut Random) {
        for &[a, b] in &self.layout.walls {
            if (b - a).norm() > 1.0 && random.random_bool(0.15) {
                let (at, facing) = (a + (b - a) * random.random_range(0.2..0.8), angle_of(b - a) + FRAC_PI_2);
                let (height, diameter) = (random.random_range(0.25..1.0), random.random_range(0.12..0.25));
                let inner = diameter * random.random_range(0.25..0.75);
                self.layout.rings.extend([0.0, TAU / 2.0].map(|turn| (at, facing + turn, height, diameter, inner)));
            }
        }
    }
}
