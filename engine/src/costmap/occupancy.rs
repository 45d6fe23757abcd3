//! MYNORCA's occupancy map: what the camera has lately seen of the few metres around the robot.
//!
//! It lies in the odometry's frame and slides along with the robot. Metres and seconds.

use crate::costmap::settings::SETTINGS;
use crate::perception::FloorRay;
use crate::primitives::Grid;
use crate::primitives::geometry::{Point, Pose, Vector, points_along, position, unit};

/// The side of a cell.
pub const CELL: f64 = 0.05;
/// Cells along a side: 8.8 m, beyond which one camera's ranges are too poor to keep.
const SIDE: usize = 176;

/// What is known of a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occupancy {
    /// Seen to be floor.
    Free,
    /// Seen to hold something.
    Occupied,
    /// Not seen, or not well enough.
    Unknown,
}

#[derive(Clone, Copy, Debug, Default)]
struct Cell {
    odds: f32,
    seen_at: f32,
    /// Where in the cell the obstacle is, from its centre. Narrow doors need better than a cell.
    offset: [f32; 2],
    /// Whether the obstacle was only inferred, from floor that did not show.
    presumed: bool,
    /// Whether the cell was plainly floor before, and whether the obstacle has been seen to move.
    newcomer: bool,
    moving: bool,
}

impl Cell {
    fn is_fixture(self) -> bool {
        self.odds >= SETTINGS.occupied_odds && !self.moving && !self.presumed
    }

    fn occupancy(self) -> Occupancy {
        match self.odds {
            odds if odds >= SETTINGS.occupied_odds => Occupancy::Occupied,
            odds if odds < 0.0 => Occupancy::Free,
            _ => Occupancy::Unknown,
        }
    }
}

/// The map.
#[derive(Clone, Debug)]
pub struct OccupancyMap {
    cells: Grid<Cell>,
    radius: f64,
    /// Where things that hide the nearest visible floor may be at worst, and when they were seen.
    looming: Vec<(Point, f64)>,
    obstacles: Vec<Point>,
}

impl OccupancyMap {
    /// An unknown map for a robot of this radius.
    pub fn new(radius: f64) -> Self {
        let cells = Grid::filled(corner_for(Point::origin()), CELL, (SIDE, SIDE), Cell::default());
        Self { cells, radius, looming: Vec::new(), obstacles: Vec::new() }
    }

    /// What is known of the cell under a point.
    pub fn at(&self, point: Point) -> Occupancy {
        self.cells.get(point).map_or(Occupancy::Unknown, Cell::occupancy)
    }

    /// What is known of every cell.
    pub fn grid(&self) -> Grid<Occupancy> {
        self.cells.map(Cell::occupancy)
    }

    /// The same cells, all with one value.
    pub fn blank<T: Copy>(&self, value: T) -> Grid<T> {
        Grid::filled(self.cells.origin, CELL, (SIDE, SIDE), value)
    }

    /// Everything to keep away from.
    pub fn obstacles(&self) -> &[Point] {
        &self.obstacles
    }

    /// Adds a picture's rays, taken at `odometry`. `time` must differ from one picture to the next.
    pub fn add_rays(&mut self, time: f64, odometry: &Pose, rays: &[FloorRay]) {
        let robot = position(odometry);
        self.follow(robot);
        self.looming.retain(|&(_, seen_at)| time - seen_at < SETTINGS.looming_memory);
        // Obstacles come first, and a cell changes once for each picture, so that rays
        // which pass close by a thin leg or along a wall do not wear it away.
        for (index, ray) in rays.iter().enumerate().filter(|(_, ray)| ray.hit && ray.sigma < SETTINGS.most_sigma) {
            let next =
                rays.get(index + 1).filter(|next| next.hit && (next.far - ray.far).norm() < SETTINGS.same_surface);
            for point in points_along(ray.far, next.unwrap_or(ray).far, CELL * 0.7) {
                self.mark(time, odometry * point, ray);
            }
            if shows_no_floor(ray) && next.is_some_and(shows_no_floor) {
                self.add_hidden_obstacle(time, robot, odometry * ray.near);
            }
        }
        for (index, ray) in rays.iter().enumerate() {
            let is_outer = index.min(rays.len() - 1 - index) < rays.len() / SETTINGS.outer_parts;
            let (near, span) = (odometry * ray.near, odometry * (ray.far - ray.near));
            let (length, reach) = (span.norm(), ray.far.coords.norm_squared());
            let clear =
                (length - if ray.hit { SETTINGS.clear_short + ray.sigma } else { 0.0 }).min(SIDE as f64 * CELL / 2.0);
            let (stride, sigma_growth) = (span * (CELL * 0.8 / length), ray.sigma / reach);
            for step in 0..(clear / (CELL * 0.8)).ceil() as i32 {
                let point = near + stride * f64::from(step);
                let squared_range = (point - robot).norm_squared();
                if is_outer
                    && squared_range < SETTINGS.cut_off_range.powi(2)
                    && self.cells.get(point).is_some_and(Cell::is_fixture)
                {
                    self.clear(time, point, || SETTINGS.clear_at_side_odds);
                    break;
                }
                self.clear(time, point, || SETTINGS.clear_odds * worth(sigma_growth * squared_range));
            }
        }
        for index in self.cells.indices_near(robot, self.radius) {
            if (self.cells.centre(index) - robot).norm() < self.radius - CELL {
                self.cells.values[index] = Cell { odds: SETTINGS.least_odds, seen_at: time as f32, ..Cell::default() };
            }
        }
        self.forget(robot, |cell, is_near| {
            let (unseen_for, is_fleeting) = (time as f32 - cell.seen_at, cell.newcomer && cell.odds > 0.0);
            let is_kept = is_near && !(is_fleeting && (cell.moving || cell.presumed));
            !is_kept && unseen_for > if is_fleeting { SETTINGS.newcomer_memory } else { SETTINGS.memory }
        });
    }

    /// Adds what the bumper has touched, at a bearing from the robot.
    pub fn add_bump(&mut self, time: f64, odometry: &Pose, bearing: f64) {
        // A bumper tells the side and little more.
        for spread in [-0.45, -0.15, 0.15, 0.45] {
            let point = odometry * Point::from(unit(bearing + spread) * (self.radius + 0.02));
            if let Some(index) = self.cells.index(point) {
                let offset = (point - self.cells.centre(index)).cast::<f32>().into();
                self.cells.values[index] =
                    Cell { odds: SETTINGS.most_odds, seen_at: time as f32, offset, ..Cell::default() };
            }
        }
        self.forget(position(odometry), |_, _| false);
    }

    /// Forgets all but what is right beside the robot.
    pub fn forget_distant(&mut self, robot: Point) {
        self.forget(robot, |_, is_near| !is_near);
    }

    /// Forgets everything.
    pub(crate) fn forget_sights(&mut self, robot: Point) {
        self.looming.clear();
        self.forget(robot, |_, _| true);
    }

    /// Forgets the cells that `is_stale` picks, given each and whether it is beside the robot, and lists the obstacles left.
    fn forget(&mut self, robot: Point, is_stale: impl Fn(&Cell, bool) -> bool) {
        self.obstacles.clear();
        for index in 0..self.cells.values.len() {
            let cell = &self.cells.values[index];
            if cell.odds == 0.0 {
                continue;
            }
            if is_stale(cell, false)
                && is_stale(cell, (self.cells.centre(index) - robot).norm() < SETTINGS.unforgotten_range)
            {
                self.cells.values[index] = Cell::default();
            } else if cell.odds >= SETTINGS.occupied_odds {
                self.obstacles.push(self.cells.centre(index) + Vector::from(cell.offset.map(f64::from)));
            }
        }
        self.obstacles.extend(self.looming.iter().map(|&(point, _)| point));
    }

    fn mark(&mut self, time: f64, point: Point, ray: &FloorRay) {
        let Some(index) = self.cells.index(point) else { return };
        let offset = (point - self.cells.centre(index)).cast::<f32>();
        let cell = &mut self.cells.values[index];
        if cell.seen_at == time as f32 {
            return;
        }
        let amount = SETTINGS.hit_odds * worth(ray.sigma);
        let share = if cell.odds > 0.0 { amount / 2.0 } else { 1.0 };
        cell.offset = nalgebra::Vector2::from(cell.offset).lerp(&offset, share).into();
        cell.presumed = shows_no_floor(ray) && (cell.presumed || cell.odds < SETTINGS.occupied_odds);
        if cell.odds <= 0.0 {
            cell.newcomer = cell.odds < SETTINGS.least_odds / 2.0;
            cell.moving = false;
        }
        cell.moving |= ray.moving;
        cell.odds = (cell.odds.max(0.0) + amount).min(SETTINGS.most_odds);
        cell.seen_at = time as f32;
    }

    fn clear(&mut self, time: f64, point: Point, amount: impl Fn() -> f32) {
        if let Some(cell) = self.cells.index(point).map(|index| &mut self.cells.values[index])
            && cell.seen_at != time as f32
        {
            cell.odds = (cell.odds - amount()).max(SETTINGS.least_odds);
            cell.seen_at = time as f32;
        }
    }

    /// Something hides the floor at `near`. Unless the map knows what, it has stepped in, and may be much closer.
    fn add_hidden_obstacle(&mut self, time: f64, robot: Point, near: Point) {
        let is_known = |index: usize| {
            self.cells.values[index].odds >= SETTINGS.occupied_odds && !self.cells.values[index].presumed
        };
        let Some(outward) = (near - robot).try_normalize(1e-6) else { return };
        let edge = robot + outward * self.radius;
        if !points_along(edge, near, CELL).any(|point| self.cells.indices_near(point, CELL).any(is_known)) {
            self.looming.push((edge + (near - edge) * 0.45, time));
        }
    }

    /// Slides the map by whole cells to keep the robot near its middle.
    fn follow(&mut self, robot: Point) {
        let origin = corner_for(robot);
        if (origin - self.cells.origin).amax() > SETTINGS.recentre_distance {
            self.cells = Grid::sampled(origin, CELL, (SIDE, SIDE), |centre| self.cells.get(centre).unwrap_or_default());
        }
    }
}

fn shows_no_floor(ray: &FloorRay) -> bool {
    ray.hit && (ray.far - ray.near).norm() < 0.01
}

fn corner_for(middle: Point) -> Point {
    middle.map(|coordinate| ((coordinate / CELL).round() - (SIDE / 2) as f64) * CELL)
}

fn worth(sigma: f64) -> f32 {
    (1.0 + (sigma / SETTINGS.half_worth_sigma).powi(2)).recip() as f32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::primitives::geometry::pose;

    /// A fan of rays that end on a wall so far ahead.
    fn wall_at(distance: f64) -> Vec<FloorRay> {
        let ray = |column: i32| {
            let slope = f64::from(column) / 40.0;
            let far = Point::new(distance, distance * slope);
            FloorRay { near: Point::new(0.45, 0.45 * slope), far, hit: true, moving: false, sigma: 0.03 }
        };
        (-30..=30).map(ray).collect()
    }

    fn watch(map: &mut OccupancyMap, from: f64, odometry: Pose, rays: &[FloorRay]) {
        (1..=8).for_each(|frame| map.add_rays(from + f64::from(frame) / 10.0, &odometry, rays));
    }

    #[test]
    fn floor_is_free_up_to_a_wall_and_unknown_behind_it() {
        let mut map = OccupancyMap::new(0.17);
        watch(&mut map, 0.0, Pose::identity(), &wall_at(1.52));
        let found = [1.0, 1.52, 2.0].map(|x| map.at(Point::new(x, 0.01)));
        assert_eq!(found, [Occupancy::Free, Occupancy::Occupied, Occupancy::Unknown]);
        assert!(map.obstacles().iter().all(|point| (point.x - 1.52).abs() < 0.005));
    }

    #[test]
    fn someone_who_has_moved_on_is_cleared_by_looking_or_forgotten_in_time() {
        for (later, heading) in [(1.0, 0.0), (40.0, 3.0)] {
            let mut map = OccupancyMap::new(0.17);
            watch(&mut map, 0.0, Pose::identity(), &wall_at(1.02));
            watch(&mut map, later, pose(0.0, 0.0, heading), &wall_at(3.0));
            assert_ne!(map.at(Point::new(1.02, 0.01)), Occupancy::Occupied);
        }
    }

    #[test]
    fn a_newcomer_out_of_sight_is_soon_forgotten_but_not_beside_the_robot_unless_it_moved() {
        for (distance, moving, is_kept) in [(1.52, false, false), (0.62, false, true), (0.62, true, false)] {
            let mut map = OccupancyMap::new(0.17);
            watch(&mut map, 0.0, Pose::identity(), &wall_at(3.0));
            let newcomer: Vec<_> = wall_at(distance).into_iter().map(|ray| FloorRay { moving, ..ray }).collect();
            watch(&mut map, 1.0, Pose::identity(), &newcomer);
            watch(&mut map, 5.0, pose(0.0, 0.0, 3.0), &wall_at(3.0));
            assert_eq!(map.at(Point::new(distance, 0.01)) == Occupancy::Occupied, is_kept, "{distance} {moving}");
        }
    }

    #[test]
    fn a_near_thing_is_cleared_quickly_by_the_middle_of_the_picture_and_slowly_by_its_side() {
        let mut map = OccupancyMap::new(0.17);
        watch(&mut map, 0.0, Pose::identity(), &wall_at(0.72));
        watch(&mut map, 1.0, Pose::identity(), &wall_at(3.0));
        let found = [0.01, 0.41, -0.41].map(|left| map.at(Point::new(0.72, left)) == Occupancy::Occupied);
        assert_eq!(found, [false, true, true]);
        (2..6).for_each(|second| watch(&mut map, second.into(), Pose::identity(), &wall_at(3.0)));
        assert_eq!(map.at(Point::new(0.72, 0.41)), Occupancy::Free);
    }

    #[test]
    fn what_is_too_near_to_see_is_not_forgotten() {
        let mut map = OccupancyMap::new(0.17);
        watch(&mut map, 0.0, Pose::identity(), &wall_at(1.02));
        watch(&mut map, 100.0, pose(0.7, 0.0, 3.0), &wall_at(3.0));
        assert_eq!(map.at(Point::new(1.02, 0.01)), Occupancy::Occupied);
    }

    #[test]
    fn a_stranger_at_the_bottom_of_the_picture_is_feared_nearer_but_a_known_wall_is_not() {
        let nearest = |map: &OccupancyMap, x: f64| map.obstacles().iter().map(|point| point.x - x).fold(9.0, f64::min);
        let mut map = OccupancyMap::new(0.17);
        watch(&mut map, 0.0, Pose::identity(), &wall_at(0.45));
        assert!(nearest(&map, 0.0) < 0.3);

        let mut map = OccupancyMap::new(0.17);
        watch(&mut map, 0.0, Pose::identity(), &wall_at(1.0));
        watch(&mut map, 1.0, pose(0.6, 0.0, 0.0), &wall_at(0.45));
        assert!((nearest(&map, 0.6) - 0.4).abs() < 0.01);
    }
}
