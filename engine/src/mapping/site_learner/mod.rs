//! Writes the site memory, from what the robot sees while it knows where it is. The world's frame, in metres.
//!
//! It sorts the floor's boundary into the plan's walls, things that move, and furniture, which is all the rest.

mod tally;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::tally::Tallies;
use super::settings::SITE;
use crate::costmap::{LocalCostmap, Person};
use crate::localisation::belief::Scan;
use crate::localisation::{Certainty, Localisation};
use crate::perception::{Observation, Percepts};
use crate::primitives::geometry::{Point, Pose, Vector, points_along, position};
use crate::static_map::level_view::LevelView;
use crate::static_map::site_memory::{Mark, PlaceView, ShutWay, square_of};
use crate::static_map::{DistanceField, SiteMemory};

#[derive(Clone, Default)]
pub(crate) struct SiteLearner {
    /// What the robot goes by. Its `runs` counts this one.
    pub memory: Arc<SiteMemory>,
    /// Whether views of places are taken, which only a later run has a use for.
    pub takes_views: bool,
    furniture: Tallies,
    openings: Tallies,
    /// They are kept apart, so that a run goes the same way whether or not it takes any.
    new_views: Vec<PlaceView>,
    /// The odometry of the last picture that it learned from.
    last_scan: Option<Pose>,
}

/// A picture's boundary, and where it lies on the plan.
struct Placed<'a> {
    time: f64,
    scan: Scan,
    pose: Pose,
    scale: Vector,
    walls: &'a DistanceField,
    /// In the robot's frame.
    people: Vec<Point>,
}

impl SiteLearner {
    /// Begins one more run of a memory.
    pub fn begin(&mut self, mut memory: SiteMemory) {
        memory.runs = memory.runs.saturating_add(1);
        memory.shut_ways.retain(|way| memory.runs.saturating_sub(way.run) <= SITE.shut_for_runs);
        *self = Self { memory: Arc::new(memory), takes_views: self.takes_views, ..Self::default() };
    }

    pub fn step(&mut self, percepts: &Percepts, costmap: &LocalCostmap, localisation: &Localisation) {
        let world = &localisation.static_map.world;
        let Some(observation) = percepts.evidence() else { return };
        if self.last_scan.is_some_and(|last| !SITE.scan_step.is_passed(&last, &observation.odometry)) {
            return;
        }
        self.last_scan = Some(observation.odometry);
        if !self.memory.suits(world) {
            self.begin(SiteMemory::of(world));
        }
        let estimate = localisation.belief.estimate(observation.odometry);
        // What was seen just before the robot found that it was wrong may have been seen anywhere.
        if estimate.certainty != Certainty::Localised {
            (self.furniture, self.openings) = Default::default();
        }
        self.conclude(percepts.time);
        let is_placed = estimate.certainty == Certainty::Localised && estimate.spread < SITE.most_spread;
        let pose =
            estimate.pose.filter(|_| is_placed && localisation.belief.chance_of_none() < SITE.most_chance_of_none);
        let (Some(pose), Some((scale, scale_sigma))) = (pose, localisation.belief.scale()) else { return };
        if scale_sigma < SITE.most_scale_sigma
            && self.memory.scale.is_none_or(|old| (old - scale).amax() > SITE.scale_step)
        {
            Arc::make_mut(&mut self.memory).scale = Some(scale);
        }
        if let Some(walls) = &localisation.static_map.walls {
            let scan = Scan::new(&observation.sight.rays, &observation.camera.mount).through(&observation.head());
            let people = costmap.people.iter().map(|it| observation.odometry.inverse_transform_point(&it.position));
            self.add_scan(&Placed { time: percepts.time, scan, pose, scale, walls, people: people.collect() });
        }
        self.reopen_ways(costmap, observation.odometry * pose.inverse());
        if self.takes_views && costmap.people.iter().all(|person| !person.is_in_view) {
            self.add_view(observation, pose * observation.head());
        }
    }

    /// Remembers that the way was shut at a spot, for later runs.
    pub fn add_shut_way(&mut self, at: Point) {
        let memory = Arc::make_mut(&mut self.memory);
        memory.shut_ways.retain(|way| (way.at - at).norm() > SITE.same_way);
        memory.shut_ways.push(ShutWay { at, run: memory.runs });
    }

    /// The ways that earlier runs found shut, and that have not been seen open since.
    pub fn ways_shut_earlier(&self) -> impl Iterator<Item = Point> + '_ {
        self.memory.shut_ways.iter().filter(|way| way.run < self.memory.runs).map(|way| way.at)
    }

    /// All that it knows, with the visits that are under way. A new view replaces an old one of the same place.
    pub fn to_keep(&self) -> SiteMemory {
        let mut ended = self.clone();
        ended.conclude(f64::INFINITY);
        let mut memory = Arc::unwrap_or_clone(ended.memory);
        memory.views.retain(|old| !self.has_new_view_near(&old.pose));
        memory.views.extend(ended.new_views);
        memory.views.drain(..memory.views.len().saturating_sub(SITE.most_views));
        memory
    }

    fn conclude(&mut self, time: f64) {
        if self.furniture.has_verdicts(time) || self.openings.has_verdicts(time) {
            let memory = Arc::make_mut(&mut self.memory);
            self.furniture.conclude(time, &mut memory.furniture);
            self.openings.conclude(time, &mut memory.openings);
        }
    }

    fn add_scan(&mut self, Placed { time, scan, pose, scale, walls, people }: &Placed) {
        let on_plan = |offset: Vector| (pose * offset).component_mul(scale);
        for ray in &scan.rays {
            let [near, far] = [ray.near, ray.far].map(|end| position(pose) + on_plan(end.coords));
            let Some(direction) = (far - near).try_normalize(1e-6) else { continue };
            let is_faced = |mark: &Mark| mark.normal.dot(&direction).abs() > SITE.least_squareness;
            let crossing = walls.first_wall(position(pose), far);
            // The uncertainty of a range grows with its square.
            let is_sharp = |spot: Point| {
                ray.sigma * (spot - position(pose)).norm_squared() < SITE.most_sigma * ray.far.coords.norm_squared()
            };
            let is_passed = |spot: Point| is_sharp(spot) && (far - spot).dot(&direction) > SITE.beyond + ray.sigma;

            let mut spots: Vec<Point> = points_along(near, crossing.unwrap_or(far), 0.1).collect();
            spots.dedup_by_key(|spot| square_of(*spot));
            for spot in spots {
                let is_under = |mark: &Mark| direction.perp(&(mark.at - near)).abs() < SITE.ray_width;
                let is_refuted = |mark: &Mark| is_faced(mark) && is_under(mark) && is_passed(mark.at);
                self.furniture.add_miss(*time, spot, &self.memory.furniture, is_refuted);
            }
            let is_a_person = people.iter().any(|person| (person - ray.far).norm() < 2.0 * Person::RADIUS);
            match crossing {
                Some(wall) if is_passed(wall + direction * SITE.beyond) => {
                    let normal = walls.away(wall - direction * 0.1);
                    let normal = normal.filter(|normal| -normal.dot(&direction) > SITE.least_squareness);
                    normal.into_iter().for_each(|normal| self.openings.add_sight(*time, wall, normal));
                }
                _ if !ray.hit || !is_sharp(far) || is_a_person => {}
                None if walls.distance(far) > SITE.off_the_wall => {
                    let along = on_plan(ray.stretch).try_normalize(1e-6);
                    self.furniture.add_sight(*time, far, along.map_or(-direction, |it| Vector::new(it.y, -it.x)));
                }
                _ => {
                    let wall = walls.first_wall(position(pose), far + direction * SITE.off_the_wall);
                    wall.into_iter()
                        .for_each(|wall| self.openings.add_miss(*time, wall, &self.memory.openings, is_faced));
                }
            }
        }
    }

    /// Forgets that a way was shut once all the floor there has just been seen. `to_local` leads to the odometry's frame.
    fn reopen_ways(&mut self, costmap: &LocalCostmap, to_local: Pose) {
        let is_open = |way: &ShutWay| {
            let offsets = (-3..=3).flat_map(|x| (-3..=3).map(move |y| Vector::new(x.into(), y.into()) / 3.0));
            let mut spots =
                offsets.filter(|offset| offset.norm() <= 1.0).map(|offset| way.at + offset * SITE.open_reach);
            spots.all(|spot| costmap.map.is_free_since(to_local * spot, costmap.time - SITE.open_within))
        };
        if self.memory.shut_ways.iter().any(is_open) {
            Arc::make_mut(&mut self.memory).shut_ways.retain(|way| !is_open(way));
        }
    }

    fn add_view(&mut self, observation: &Observation, pose: Pose) {
        if let Some(picture) = &observation.picture
            && self.new_views.len() < SITE.most_views
            && !self.has_new_view_near(&pose)
        {
            let view = LevelView::of(picture, &observation.camera, &observation.sight.rays);
            self.new_views.push(PlaceView::new(pose, view.picture));
        }
    }

    fn has_new_view_near(&self, pose: &Pose) -> bool {
        self.new_views.iter().any(|view| !SITE.view_step.is_passed(&view.pose, pose))
    }
}
