//! Driving to a point by visual memory, with Qualnav's choice of strategies. A trip does the driving.

use super::trip::{Destination, Trip};
use super::{Action, ActionInputs, ActionMemory, Step};
use crate::planning::local_planner::gap_along;
use crate::primitives::geometry::{Point, Pose, angle_of, least_by, points_along, position};
use crate::static_map::view_graph::Strategy;
use crate::static_map::viewframe;

/// A shortcut is no longer than this many metres, which is what the local map can show.
const LONGEST: f64 = 3.8;
/// It saves at least this many metres.
const LEAST_SAVING: f64 = 1.5;
/// It also saves at least this share of its own length.
const LEAST_SAVED_SHARE: f64 = 0.5;
/// It leaves this gap beside the robot.
const ROOM: f64 = 0.15;
/// This share of it must have been seen to be floor, beyond where the camera's view begins.
const SEEN: f64 = 0.9;
/// Nearer than this to the goal there is nothing to gain.
const NEARLY_THERE: f64 = 1.0;

pub(super) struct Retrace {
    goal: String,
    trip: Trip,
    /// The spot that it is going straight to, and why.
    straight_to: Option<(Point, Strategy)>,
}

impl Retrace {
    pub fn to(goal: String) -> Self {
        Self { trip: Trip::new(Destination::Remembered(goal.clone(), None)), goal, straight_to: None }
    }

    fn go_by(&mut self, straight_to: Option<(Point, Strategy)>) {
        self.straight_to = straight_to;
        self.trip = Trip::new(Destination::Remembered(self.goal.clone(), straight_to.map(|(spot, _)| spot)));
    }

    /// Where the goal's view was seen from, in the odometry's frame, if its markers are in sight.
    fn by_landmarks(&self, now: &ActionInputs) -> Option<Point> {
        let point = &now.static_map.world.points[now.static_map.point_named(&self.goal)?];
        let (path, view) = now.static_map.memory.view_at(point.at, point.facing)?.index;
        let markers = now.viewframe.landmarks.iter().filter(|seen| seen.kind.is_marker() && seen.is_in_view);
        let goal =
            viewframe::heading(markers.map(|seen| &seen.glimpse), &now.static_map.world.viewpaths[path].views[view])?;
        Some(now.odometry * position(&goal))
    }

    /// The spot of the route that it would save most to go straight to, of those that nothing known bars the way to.
    fn best_shortcut(&self, now: &ActionInputs, to_local: Pose) -> Option<Point> {
        let (route, along) = self.trip.progress()?;
        let spots = route
            .waypoints()
            .iter()
            .zip(route.distances())
            .map(|(waypoint, distance)| (to_local * waypoint.at, distance - along));
        let savings = spots.filter_map(|(spot, by_route)| {
            let straight = (spot - now.robot()).norm();
            (straight < LONGEST
                && by_route - straight > LEAST_SAVING.max(LEAST_SAVED_SHARE * straight)
                && is_unbarred(now, spot))
            .then_some((spot, by_route - straight))
        });
        least_by(savings, |(_, saving)| -saving).map(|(spot, _)| spot)
    }
}

fn is_unbarred(now: &ActionInputs, spot: Point) -> bool {
    gap_along(&now.clearance(), now.robot(), spot) > ROOM
}

fn is_seen_free(now: &ActionInputs, spot: Point) -> bool {
    let way = points_along(now.robot(), spot, 0.05).filter(|at| (at - now.robot()).norm() > now.blind_reach + 0.1);
    way.clone().filter(|&at| now.proximity.is_seen_free(at)).count() as f64 >= SEEN * way.count() as f64
}

impl Action for Retrace {
    fn step(&mut self, now: &ActionInputs, memory: &mut ActionMemory) -> Step {
        let Some(to_world) = now.to_world() else { return Step::Failed("lost") };
        if let Some((spot, _)) = self.straight_to
            && ((spot - to_world * now.robot()).norm() < 0.4 || memory.trip.blocked_for > 1.0)
        {
            self.go_by(None);
        }
        memory.trip.shortcut = None;
        if self.straight_to.is_none() && memory.trip.remaining > NEARLY_THERE && now.estimate.is_sure() {
            let is_open = |&spot: &Point| {
                (NEARLY_THERE..LONGEST).contains(&(spot - now.robot()).norm())
                    && is_unbarred(now, spot)
                    && is_seen_free(now, spot)
            };
            match (self.by_landmarks(now).filter(is_open), self.best_shortcut(now, to_world.inverse())) {
                (Some(goal), _) => self.go_by(Some((to_world * goal, Strategy::Landmarks))),
                (_, Some(spot)) if is_seen_free(now, spot) => self.go_by(Some((to_world * spot, Strategy::Shortcut))),
                (_, spot) => {
                    memory.trip.shortcut = spot.map(|spot| angle_of(now.odometry.inverse_transform_point(&spot).coords))
                }
            }
        }
        let step = self.trip.step(now, memory);
        let by_route = || self.trip.progress().map(|(route, along)| route.strategy_after(along));
        memory.trip.strategy = self.straight_to.map(|(_, strategy)| strategy).or_else(by_route);
        step
    }
}
