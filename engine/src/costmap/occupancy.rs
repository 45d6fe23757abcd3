//! MYNORCA's occupancy map: what the camera has seen of the few metres around the robot.
//!
//! Only evidence clears a cell: floor that is seen there, a person who is seen to leave, or the robot's own body.
//! It lies in the odometry's frame and slides along with the robot. Metres and seconds.

use std::sync::Arc;

use super::cell::{Cell, Owner};
use super::hazards::Hazards;
use crate::costmap::settings::SETTINGS;
use crate::perception::{FloorRay, Overhang};
use crate::primitives::geometry::{Point, Pose, Vector, points_along, position};
use crate::primitives::{Footprint, Grid, Reused, reused};

/// The side of a cell.
pub const CELL: f64 = 0.05;
/// Cells along a side: 8.8 m, beyond which one camera's ranges are too poor to keep.
const SIDE: usize = 176;
/// Rays are followed in steps of this length, which miss no cell.
const STRIDE: f64 = 0.8 * CELL;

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

/// An obstacle's cell, as the planner needs it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mark {
    pub at: Point,
    /// One standard deviation of its range, pointing away from the camera. Zero if it was not seen directly.
    pub doubt: Vector,
    pub seen_at: f64,
    /// Whether it is a person, or was seen to move onto the floor there.
    pub is_alive: bool,
    /// Whether it stands on what was plainly floor.
    pub is_newcomer: bool,
    pub owner: Option<Owner>,
}

/// What becomes of a cell that a track marked.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    /// The track may yet prove to be a person.
    Undecided,
    /// A person is there.
    Person,
    /// The person has been seen to leave.
    Vacated,
    /// The track has ended, and the cell stays until it is seen again.
    Disowned,
}

/// The map.
#[derive(Clone, Debug)]
pub struct OccupancyMap {
    cells: Reused<Grid<Cell>>,
    pub(super) footprint: Footprint,
    pub(super) hazards: Hazards,
    pub(super) overhangs: Vec<Overhang>,
    pub(crate) blank_patches: Vec<Point>,
    pub(super) marks: Vec<Mark>,
    /// Where something plainly stood, that now looks like floor.
    pub(super) disputed: Vec<Point>,
    obstacles: Vec<Point>,
    /// Of each cell, when the obstacles were last listed.
    pub(super) occupancy: Arc<Reused<Grid<Occupancy>>>,
}

impl OccupancyMap {
    /// An unknown map for a round robot of this radius.
    pub fn new(radius: f64) -> Self {
        let cells = Grid::filled(corner_for(Point::origin()), CELL, (SIDE, SIDE), Cell::default());
        Self {
            footprint: Footprint::round(radius),
            hazards: Hazards::default(),
            overhangs: Vec::new(),
            blank_patches: Vec::new(),
            marks: Vec::new(),
            disputed: Vec::new(),
            obstacles: Vec::new(),
            occupancy: Arc::new(Reused(cells.map(Cell::occupancy))),
            cells: Reused(cells),
        }
    }

    /// What is known of the cell under a point.
    pub fn at(&self, point: Point) -> Occupancy {
        self.cells.get(point).map_or(Occupancy::Unknown, Cell::occupancy)
    }

    /// What is known of every cell.
    pub fn grid(&self) -> Grid<Occupancy> {
        Grid::clone(&self.occupancy)
    }

    /// The same cells, all with one value.
    pub fn blank<T: Copy>(&self, value: T) -> Grid<T> {
        Grid::filled(self.cells.origin, CELL, (SIDE, SIDE), value)
    }

    /// The same ground in larger cells, all with one value.
    pub(super) fn coarse<T: Copy>(&self, cell: f64, value: T) -> Grid<T> {
        Grid::filled(self.cells.origin, cell, self.cells.size_in(cell), value)
    }

    /// The floor that the robot takes up.
    pub fn footprint(&self) -> Footprint {
        self.footprint
    }

    /// Everything to keep away from.
    pub fn obstacles(&self) -> &[Point] {
        &self.obstacles
    }

    /// Adds a picture's rays, taken at `odometry`. `time` must differ from one picture to the next.
    pub fn add_rays(&mut self, time: f64, odometry: &Pose, rays: &[FloorRay]) {
        self.weigh_rays(time, odometry, rays, &[], &[]);
        self.add_body(time, odometry);
        self.list_obstacles(|_, _| Fate::Disowned);
    }

    /// Adds what the bumper has touched, at a bearing from the robot. No sight of floor clears it.
    pub fn add_bump(&mut self, time: f64, odometry: &Pose, bearing: f64) {
        self.hazards.add_bump(time, odometry, &self.footprint, bearing);
        self.list_obstacles(|_, _| Fate::Undecided);
    }

    /// Forgets all but what is right beside the robot, as when it may have been carried somewhere else.
    pub fn forget_distant(&mut self, robot: Point) {
        self.forget_beyond(robot, SETTINGS.beside_the_robot);
        self.hazards.set_adrift(robot, SETTINGS.beside_the_robot);
        self.list_obstacles(|_, _| Fate::Disowned);
    }

    /// Forgets what the camera has shown farther than this from a spot.
    pub(super) fn forget_beyond(&mut self, spot: Point, reach: f64) {
        self.overhangs.retain(|overhang| (overhang.at - spot).norm() < reach);
        self.blank_patches.retain(|at| (at - spot).norm() < reach);
        for index in 0..self.cells.values.len() {
            if (self.cells.centre(index) - spot).norm() >= reach {
                self.cells.values[index] = Cell::default();
            }
        }
    }

    /// Whether something at a spot has come onto what was plainly floor.
    pub(super) fn was_floor(&self, point: Point) -> bool {
        self.cells
            .get(point)
            .is_some_and(|cell| cell.odds < SETTINGS.least_odds / 2.0 || (cell.odds > 0.0 && cell.is_newcomer))
    }

    /// Whether a spot has held an obstacle for as long as it has been seen.
    pub(super) fn is_old_fixture(&self, point: Point) -> bool {
        self.cells.get(point).is_some_and(Cell::is_old_fixture)
    }

    /// Whether a spot has been seen to be floor, or driven over, since a time.
    pub(crate) fn is_free_since(&self, point: Point, time: f64) -> bool {
        self.cells.get(point).is_some_and(|cell| cell.occupancy() == Occupancy::Free && f64::from(cell.seen_at) >= time)
    }

    /// Marks and clears cells by a picture's rays. `owners` has the track, if any, that each ray ends on.
    /// A ray clears in proportion to its confidence, if it has one.
    pub(super) fn weigh_rays(
        &mut self,
        time: f64,
        odometry: &Pose,
        rays: &[FloorRay],
        owners: &[Option<Owner>],
        confidences: &[f32],
    ) {
        self.follow(position(odometry));
        // Obstacles come first, and a cell changes once for each picture, so that rays
        // which pass close by a thin leg or along a wall do not wear it away.
        for (index, ray) in rays.iter().enumerate().filter(|(_, ray)| ray.hit && ray.sigma < SETTINGS.most_sigma) {
            let next =
                rays.get(index + 1).filter(|next| next.hit && (next.far - ray.far).norm() < SETTINGS.same_surface);
            let (doubt, owner) =
                (odometry * (ray.far.coords.normalize() * ray.sigma), owners.get(index).copied().flatten());
            for point in points_along(ray.far, next.unwrap_or(ray).far, CELL * 0.7) {
                self.mark(time, odometry * point, doubt, ray, owner);
            }
            if shows_no_floor(ray) && next.is_some_and(shows_no_floor) {
                self.add_hidden_obstacle(time, odometry, ray.near, owner);
            }
        }
        for (index, ray) in rays.iter().enumerate().filter(|(_, ray)| !shows_no_floor(ray)) {
            let is_outer = index.min(rays.len() - 1 - index) < rays.len() / SETTINGS.outer_parts;
            self.clear_along(time, odometry, ray, is_outer, confidences.get(index).copied().unwrap_or(1.0));
        }
    }

    /// Takes the floor under the robot to be free.
    pub(super) fn add_body(&mut self, time: f64, odometry: &Pose) {
        let is_under = |point: Point| self.footprint.gap_to(odometry.inverse_transform_point(&point)) < -CELL;
        for index in self.cells.indices_near(position(odometry), self.footprint.reach()) {
            if is_under(self.cells.centre(index)) {
                self.cells.values[index] = Cell { odds: SETTINGS.least_odds, seen_at: time as f32, ..Cell::default() };
            }
        }
        self.overhangs.retain(|overhang| !is_under(overhang.at));
        self.hazards.remove(is_under);
    }

    /// Marks a spot that a person may be standing on, where the camera cannot see. A look that way clears it.
    pub(super) fn add_tall(&mut self, time: f64, point: Point, owner: Option<Owner>) {
        let Some(index) = self.cells.index(point).filter(|&index| !self.cells.values[index].is_fixture()) else {
            return;
        };
        let (offset, odds) = ((point - self.cells.centre(index)).cast::<f32>().into(), SETTINGS.presumed_odds);
        let (seen_at, is_newcomer) = (time as f32, self.was_floor(point));
        self.cells.values[index] = Cell { odds, seen_at, offset, is_newcomer, is_tall: true, owner, ..Cell::default() };
    }

    /// Whether something near a spot may be a person who is no longer followed.
    pub(super) fn is_tall_near(&self, spot: Point, reach: f64) -> bool {
        let is_tall = |cell: &Cell| cell.is_obstacle() && cell.is_tall && cell.is_newcomer;
        self.cells.indices_near(spot, reach).any(|index| is_tall(&self.cells.values[index]))
    }

    /// Lists the obstacles, after `fate` has decided on each cell that a track marked.
    pub(super) fn list_obstacles(&mut self, fate: impl Fn(Owner, Point) -> Fate) {
        self.marks.clear();
        self.disputed.clear();
        let mut occupancy = reused::filled(Occupancy::Unknown, self.cells.values.len());
        for (index, occupancy) in occupancy.iter_mut().enumerate() {
            let cell = &mut self.cells.values[index];
            // Most cells are plain floor or unseen, and are only read.
            if cell.is_barred | cell.was_certain | (cell.odds > 0.0) {
                self.list_cell(index, &fate);
            }
            *occupancy = self.cells.values[index].occupancy();
        }
        self.obstacles.clear();
        self.obstacles.extend(self.marks.iter().map(|mark| mark.at));
        for at in self.overhangs.iter().map(|overhang| overhang.at).chain(self.hazards.spots()) {
            if let Some(index) = self.cells.index(at) {
                self.cells.values[index].is_barred = true;
                occupancy[index] = Occupancy::Occupied;
                self.obstacles.push(at);
            }
        }
        self.occupancy = Arc::new(Reused(self.cells.with_values(occupancy)));
    }

    fn list_cell(&mut self, index: usize, fate: impl Fn(Owner, Point) -> Fate) {
        let centre = self.cells.centre(index);
        let cell = &mut self.cells.values[index];
        cell.is_barred = false;
        if cell.was_certain && !cell.is_obstacle() {
            self.disputed.push(centre);
        }
        match cell.owner.filter(|_| cell.odds > 0.0).map(|owner| fate(owner, centre)) {
            Some(Fate::Person) => *cell = Cell { is_tall: true, has_stirred: true, ..*cell },
            Some(Fate::Vacated) => *cell = Cell::default(),
            Some(Fate::Disowned) => cell.owner = None,
            Some(Fate::Undecided) | None => {}
        }
        if cell.is_obstacle() {
            let [offset, doubt] = [cell.offset, cell.doubt].map(|pair| Vector::from(pair.map(f64::from)));
            self.marks.push(Mark {
                is_alive: cell.has_stirred && cell.is_tall,
                is_newcomer: cell.is_newcomer,
                at: centre + offset,
                doubt,
                seen_at: cell.seen_at.into(),
                owner: cell.owner,
            });
        }
    }

    fn mark(&mut self, time: f64, point: Point, doubt: Vector, ray: &FloorRay, owner: Option<Owner>) {
        let Some(index) = self.cells.index(point) else { return };
        let offset = (point - self.cells.centre(index)).cast::<f32>();
        // Rays that graze a thing wear its side away. What returns there is more of that thing.
        let is_attached = |near: usize| self.cells.values[near].is_old_fixture();
        let is_newcomer = self.cells.values[index].odds < SETTINGS.least_odds / 2.0
            && !self.cells.indices_near(point, 1.5 * CELL).any(is_attached);
        let cell = &mut self.cells.values[index];
        if cell.seen_at == time as f32 {
            return;
        }
        let amount = SETTINGS.hit_odds * worth(doubt.norm());
        let share = if cell.odds > 0.0 { amount / 2.0 } else { 1.0 };
        cell.offset = nalgebra::Vector2::from(cell.offset).lerp(&offset, share).into();
        if cell.odds <= 0.0 || cell.is_tall || doubt.norm() as f32 <= nalgebra::Vector2::from(cell.doubt).norm() {
            cell.doubt = doubt.cast::<f32>().into();
        }
        if cell.odds <= 0.0 {
            cell.is_newcomer = is_newcomer;
            cell.has_stirred = false;
        }
        cell.has_stirred |= ray.moving;
        if !cell.is_fixture() {
            cell.is_tall = shows_no_floor(ray);
            cell.owner = owner;
        }
        cell.is_tall |= cell.has_stirred && cell.is_newcomer && owner.is_some();
        cell.odds = (cell.odds.max(0.0) + amount).min(SETTINGS.most_odds);
        cell.was_certain |=
            cell.odds == SETTINGS.most_odds && doubt.norm() < CELL && !cell.is_newcomer && !cell.is_tall;
        cell.seen_at = time as f32;
    }

    /// Clears the floor that one column shows. A thing that the picture's side or bottom cuts off is easily taken for
    /// floor, so what the map has there is kept.
    fn clear_along(&mut self, time: f64, odometry: &Pose, ray: &FloorRay, is_outer: bool, confidence: f32) {
        let (robot, near, span) = (position(odometry), odometry * ray.near, odometry * (ray.far - ray.near));
        let mut cut_off_until = 0.0;
        for point in points_along(robot, near, STRIDE) {
            match self.cells.get(point).filter(|cell| cell.odds > 0.0) {
                Some(cell) if cell.is_tall => self.clear(time, point, SETTINGS.clear_tall_odds, 0.0),
                Some(_) if (near - point).norm() < SETTINGS.just_under && span.norm() > SETTINGS.cut_off_depth => {
                    self.clear(time, point, SETTINGS.clear_odds / 2.0, 0.0)
                }
                Some(cell) if cell.is_fixture() => cut_off_until = SETTINGS.cut_off_depth - (near - point).norm(),
                _ => {}
            }
        }
        let (length, reach) = (span.norm(), ray.far.coords.norm_squared());
        let clear =
            (length - if ray.hit { SETTINGS.clear_short + ray.sigma } else { 0.0 }).min(SIDE as f64 * CELL / 2.0);
        let (stride, sigma_growth) = (span * (STRIDE / length), ray.sigma / reach);
        for step in (cut_off_until.max(0.0) / STRIDE) as i32..(clear / STRIDE).ceil() as i32 {
            let point = near + stride * f64::from(step);
            let squared_range = (point - robot).norm_squared();
            if is_outer
                && squared_range < SETTINGS.cut_off_range.powi(2)
                && self.cells.get(point).is_some_and(Cell::is_fixture)
            {
                break;
            }
            let amount = SETTINGS.clear_odds * confidence * worth(sigma_growth * squared_range);
            self.clear(time, point, amount, SETTINGS.least_odds);
        }
    }

    #[inline]
    fn clear(&mut self, time: f64, point: Point, amount: f32, least: f32) {
        if let Some(cell) = self.cells.index(point).map(|index| &mut self.cells.values[index])
            && cell.seen_at != time as f32
        {
            let amount = if cell.is_tall { 2.0 * amount } else { amount };
            cell.odds = (cell.odds - amount).max(least);
            cell.is_tall &= cell.odds > 0.0;
            cell.seen_at = time as f32;
        }
    }

    /// Something hides the floor at `near`. Unless the map knows what, it has stepped in, and may be much closer.
    fn add_hidden_obstacle(&mut self, time: f64, odometry: &Pose, near: Point, owner: Option<Owner>) {
        let Some(outward) = near.coords.try_normalize(1e-6) else { return };
        let (rim, near) = (odometry * self.footprint.rim(outward), odometry * near);
        let is_known = |index: usize| self.cells.values[index].is_fixture();
        if !points_along(rim, near, CELL).any(|point| self.cells.indices_near(point, CELL).any(is_known)) {
            self.add_tall(time, rim.lerp(&near, SETTINGS.hidden_share), owner);
        }
    }

    /// Slides the map by whole cells to keep the robot near its middle.
    fn follow(&mut self, robot: Point) {
        let origin = corner_for(robot);
        if (origin - self.cells.origin).amax() > SETTINGS.recentre_distance {
            let mut moved = Grid { origin, ..self.cells.with_values(reused::with_capacity(SIDE * SIDE)) };
            moved.sample(|centre| self.cells.get(centre).unwrap_or_default());
            self.cells = Reused(moved);
        }
    }
}

pub(super) fn shows_no_floor(ray: &FloorRay) -> bool {
    ray.hit && (ray.far - ray.near).norm() < 0.01
}

fn corner_for(middle: Point) -> Point {
    middle.map(|coordinate| ((coordinate / CELL).round() - (SIDE / 2) as f64) * CELL)
}

fn worth(sigma: f64) -> f32 {
    (1.0 + (sigma / SETTINGS.half_worth_sigma).powi(2)).recip() as f32
}
