//! The costmap stage's step.

use std::collections::VecDeque;
use std::f64::consts::PI;
use std::sync::Arc;

use super::dock_lane::Lane;
use super::hazards::touched_spots;
use super::inflation::Inflated;
use super::legs::Legs;
use super::occupancy::{CELL, Mark};
use super::people::PeopleTracker;
use super::settings::{PEOPLE, SETTINGS};
use super::{HORIZON, OccupancyMap, Person, Proximity};
use crate::perception::{Observation, Percepts};
use crate::primitives::geometry::{Point, Pose, angle_of, position};
use crate::primitives::{BaseReading, Footprint};

const TRAIL_LENGTH: usize = 6;

pub(crate) struct LocalCostmap {
    pub map: OccupancyMap,
    /// The distance to the nearest obstacle, as it was seen.
    pub proximity: Arc<Proximity>,
    pub inflated: Inflated,
    /// The people that are being followed, as they should be now.
    pub people: Vec<Person>,
    /// The obstacles within [`HORIZON`], as they were seen, in the robot's frame.
    pub nearby: Arc<Vec<Point>>,
    /// The same for the guard: inflated, and with the people where they are about to be.
    pub threats: Vec<Point>,
    pub odometry: Pose,
    pub time: f64,
    /// The nearest dock's contacts, facing out of it, in the odometry's frame.
    pub dock: Option<Pose>,
    /// The last few tenths of a metre that the robot has driven, newest first.
    trail: VecDeque<Point>,
    tracker: PeopleTracker,
    legs: Legs,
    is_bumped: bool,
    is_at_a_drop: bool,
    /// Whether one has been marked since the base last reported its odometry.
    has_marked_a_drop: bool,
    /// When the robot last drove, as opposed to turning or standing.
    drove_at: f64,
    /// In metres a second, by the last two readings.
    speed: f64,
}

impl LocalCostmap {
    pub fn new(radius: f64) -> Self {
        let (map, tracker, legs) = (OccupancyMap::new(radius), PeopleTracker::default(), Legs::default());
        Self {
            proximity: Arc::new(Proximity::of(&map)),
            inflated: Inflated::of(&map, Point::origin(), &tracker, &[], &legs),
            people: Vec::new(),
            nearby: Arc::default(),
            threats: Vec::new(),
            odometry: Pose::identity(),
            time: 0.0,
            dock: None,
            trail: VecDeque::new(),
            map,
            tracker,
            legs,
            is_bumped: false,
            is_at_a_drop: false,
            has_marked_a_drop: false,
            drove_at: f64::NEG_INFINITY,
            speed: 0.0,
        }
    }

    pub fn footprint(&self) -> Footprint {
        self.map.footprint
    }

    pub fn set_footprint(&mut self, footprint: Footprint) {
        self.map.footprint = footprint;
    }

    pub fn step(&mut self, percepts: &Percepts) {
        let seconds = percepts.time - std::mem::replace(&mut self.time, percepts.time);
        let mut has_changed = match &percepts.base {
            Ok(reading) => self.add_reading(reading, seconds),
            Err(trouble) => self.add_base_trouble(trouble),
        };
        let robot = position(&self.odometry);
        if percepts.voids_earlier_sights {
            self.map.forget_beyond(robot, 0.0);
            self.tracker = PeopleTracker::default();
        }
        if percepts.is_carried() {
            self.map.forget_distant(robot);
        }
        if percepts.voids_earlier_sights || percepts.is_carried() {
            self.legs = Legs::default();
            self.trail.clear();
            has_changed = true;
        }
        if let Some(observation) = percepts.evidence() {
            self.add_observation(observation);
            has_changed = true;
        }
        if self.trail.front().is_none_or(|last| (last - robot).norm() > CELL) {
            self.trail.truncate(TRAIL_LENGTH - 1);
            self.trail.push_front(robot);
        }
        self.people = self.tracker.people(self.time);
        if has_changed {
            self.map.add_body(self.time, &self.odometry);
            self.map.list_obstacles(|owner, cell| self.tracker.fate(owner, cell));
            self.proximity = Arc::new(Proximity::of(&self.map));
            self.inflated = Inflated::of(&self.map, robot, &self.tracker, &self.people, &self.legs);
        }
        self.list_nearby();
    }

    /// The bearing of where the robot has just come from; straight behind if it has not moved.
    pub fn way_back(&self) -> f64 {
        let offset = self.trail.back().map(|spot| self.odometry.inverse_transform_point(spot).coords);
        offset.filter(|offset| offset.norm() > 2.0 * CELL).map_or(PI, angle_of)
    }

    /// What has come onto the floor and been seen there within so many seconds, in the robot's frame.
    pub fn newcomers(&self, seconds: f64) -> impl Iterator<Item = Point> {
        let is_new = move |mark: &&Mark| (mark.is_newcomer || mark.is_alive) && self.time - mark.seen_at < seconds;
        self.map.marks.iter().filter(is_new).map(|mark| self.odometry.inverse_transform_point(&mark.at))
    }

    /// Pins bumps and drops to the world, given a pose there that the robot is sure of.
    pub fn anchor(&mut self, pose: Pose) {
        self.map.hazards.anchor(position(&self.odometry), pose * self.odometry.inverse());
    }

    /// Says whether the map has changed.
    fn add_reading(&mut self, reading: &BaseReading, seconds: f64) -> bool {
        let before = std::mem::replace(&mut self.odometry, reading.odometry);
        self.speed = (position(&self.odometry) - position(&before)).norm() / seconds.max(1e-9);
        if self.speed > SETTINGS.driving_speed {
            self.drove_at = self.time;
        }
        self.is_at_a_drop = false;
        // The robot rolls on a little after the report, over the edge as it was marked. It must go no farther.
        let has_rolled =
            std::mem::take(&mut self.has_marked_a_drop) && !SETTINGS.rolling_on.is_passed(&before, &self.odometry);
        if has_rolled {
            self.map.hazards.add_drop(&self.odometry, &self.map.footprint);
        }
        // The bumper stays pressed as the robot turns away, and would then mark obstacles all round it.
        let was_bumped = std::mem::replace(&mut self.is_bumped, reading.bump.is_some());
        let Some(bearing) = reading.bump.filter(|_| !was_bumped) else { return has_rolled };
        let spots = touched_spots(&self.map.footprint, bearing).map(|spot| self.odometry * spot);
        // A person walks away again, and would leave a bump behind that nothing could clear.
        let is_followed = self.people.iter().any(|person| (person.position - spots[1]).norm() < 2.0 * Person::RADIUS);
        if is_followed || (self.tracker.has_company() && self.map.is_tall_near(spots[1], Person::RADIUS)) {
            spots.into_iter().for_each(|spot| self.map.add_tall(self.time, spot, None));
        } else {
            self.map.add_bump(self.time, &self.odometry, bearing);
        }
        true
    }

    /// Says whether the map has changed. A robot that loses the floor while it stands still has only been picked up.
    fn add_base_trouble(&mut self, trouble: &str) -> bool {
        let is_new = BaseReading::tells_of_a_drop(trouble) && !std::mem::replace(&mut self.is_at_a_drop, true);
        let is_edge = is_new && self.time - self.drove_at < SETTINGS.drop_delay;
        if is_edge {
            self.map.hazards.add_drop(&self.odometry, &self.map.footprint);
            self.has_marked_a_drop = true;
        }
        is_edge
    }

    fn add_observation(&mut self, observation: &Observation) {
        let (viewpoint, notes) = (observation.viewpoint(), &observation.ray_notes);
        let (mut rays, mut drivable) = (observation.sight.rays.clone(), observation.drivable_rays());
        if let Some(dock) = self.dock {
            self.map.hazards.forget_bumps(position(&dock), self.time);
            let lane = Lane {
                dock,
                viewpoint,
                map: &self.map,
                time: self.time,
                has_company: self.tracker.has_company(),
                speed: self.speed,
            };
            for rays in [&mut rays, &mut drivable] {
                lane.drop_guesses(rays, notes.iter().map(|note| note.is_blank));
            }
        }
        let rays = &rays;
        let mut owners = self.tracker.add_rays(observation.exposed_at, &viewpoint, rays, &self.map);
        // A person who is seen through a bench's legs does not own the bench.
        owners.iter_mut().zip(notes).for_each(|(owner, note)| *owner = owner.filter(|_| note.covered.is_none()));
        let confidences: Vec<f32> = notes.iter().map(|note| note.confidence).collect();
        self.map.weigh_rays(self.time, &viewpoint, &drivable, &owners, &confidences);
        self.tracker.mark_hidden(self.time, &viewpoint, rays, &mut self.map);
        self.legs.add_rays(&viewpoint, rays, &self.map);
        self.map.overhangs.clone_from(&observation.overhangs);
        self.map.blank_patches.clone_from(&observation.blank_patches);
    }

    fn list_nearby(&mut self) {
        let (to_robot, reach) = (self.odometry.inverse(), HORIZON + self.map.footprint.reach());
        let if_near = |point: Point| Some(to_robot * point).filter(|point| point.coords.norm_squared() < reach * reach);
        let nearby = Arc::make_mut(&mut self.nearby);
        nearby.clear();
        nearby.extend(self.map.obstacles().iter().copied().filter_map(if_near));

        let walking = self.people.iter().filter(|person| person.is_in_view && person.is_walking());
        let about_to_be = walking.flat_map(|person| person.outline(PEOPLE.guarded_seconds));
        self.threats.clear();
        self.threats.extend(self.inflated.obstacles.iter().copied().chain(about_to_be).filter_map(if_near));
    }
}
