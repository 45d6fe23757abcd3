//! Driving to a place in the world: a route for the whole way, and the local planner for the next few metres of it.

use std::sync::Arc;

use super::manoeuvre::{Headway, turn_through};
use super::pilot::Pilot;
use super::{Action, Memory, Situation, Step};
use crate::atlas::Atlas;
use crate::geometry::{Point, Pose, angle_of, least_by, position};
use crate::local::planner::LEAST_GAP;
use crate::memory::Strategy;
use crate::robot::Twist;
use crate::route::{Route, Traveller};

/// The local planner aims this far along the route, or up to the second distance if that spot is taken.
const AIM: (f64, f64) = (2.6, 3.7);
/// A spot with this gap around it is worth aiming at.
const ROOMY: f64 = 0.15;
/// This near its goal the robot has arrived; and this near, if something keeps it from getting closer.
const ARRIVED: (f64, f64) = (0.08, 0.25);
/// The route is planned again when the pose jumps this far or turns this much, or the robot strays this far from it.
const JUMP: (f64, f64) = (0.4, 0.25);
const STRAYED: f64 = 2.0;
/// The robot looks from this far before what seems to block it, since a far or slanting view can shut an open door.
/// It need only get this near to that spot.
const INSPECTION_DISTANCE: f64 = 0.9;
const AT_LOOKOUT: f64 = 0.2;
/// A way round that is this many times as long, and this much more, is another route. That is not the local planner's choice.
const DETOUR: (f64, f64) = (1.5, 2.0);
/// It is stuck if it has not gained this distance along the route in this time, or has hardly moved in the next.
const HEADWAY: (f64, f64) = (0.3, 15.0);
const STANDSTILL: f64 = 2.5;
/// A connection's own behaviour is not started for less than this much of it.
const SHORTEST_LEG: f64 = 0.6;

/// The state of the latest trip, for scripts and displays.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TripReport {
    /// The point that it is bound for; empty if it is not bound for a named point.
    pub goal: String,
    /// The distance left.
    pub remaining: f64,
    /// The next point on the way; empty if there is none.
    pub next: String,
    /// The behaviour that the world names for the connection to that point; empty if it names none.
    pub by: String,
    /// For how long there has been no way on.
    pub blocked_for: f64,
    /// Where in the world the way was last found shut.
    pub blockage: Option<Point>,
    /// How it is finding its way, if that is by visual memory.
    pub strategy: Option<Strategy>,
    /// The bearing of what may be a shortcut, whose floor has not been seen yet.
    pub shortcut: Option<f64>,
    /// The whole route, in the world.
    pub route: Arc<Vec<Point>>,
    /// The next few metres as the local planner would drive them, in the odometry's frame.
    pub path: Vec<Point>,
}

pub(super) enum Destination {
    /// A point, by a route.
    Point(String),
    /// A point, in a straight line but for obstacles.
    Nearby(String),
    /// A point, over remembered views, after going straight to a spot if one is given.
    Remembered(String, Option<Point>),
    /// Any spot, over the floor plan.
    Spot(Point),
}

pub(super) struct Trip {
    destination: Destination,
    course: Option<Course>,
    pilot: Pilot,
    /// Since when there has been no way on.
    blocked_since: Option<f64>,
    /// Where the robot last was when it had really moved, and when.
    last_moved: Option<(Pose, f64)>,
}

/// A route, and what it was planned from.
struct Course {
    route: Route,
    along: f64,
    atlas: Arc<Atlas>,
    to_world: Pose,
    blockages: usize,
    headway: Headway,
}

impl Trip {
    pub fn new(destination: Destination) -> Self {
        Self { destination, course: None, pilot: Pilot::default(), blocked_since: None, last_moved: None }
    }

    /// The route, and how far along it the robot is.
    pub fn progress(&self) -> Option<(&Route, f64)> {
        self.course.as_ref().map(|course| (&course.route, course.along))
    }

    fn route(&self, now: &Situation, here: Point, blockages: &[Point]) -> Option<Route> {
        let traveller = Traveller { at: here, radius: now.body.radius, blockages };
        match &self.destination {
            Destination::Point(name) => Route::to_point(now.atlas, &traveller, now.atlas.point_named(name)?),
            Destination::Nearby(name) => {
                Some(Route::straight(here, now.atlas.world.points[now.atlas.point_named(name)?].at))
            }
            Destination::Remembered(name, first) => {
                Route::by_memory(now.atlas, &traveller, *first, now.atlas.point_named(name)?)
            }
            Destination::Spot(spot) => Route::to_spot(now.atlas, &traveller, *spot),
        }
    }

    /// The course so far if it still holds, or else a new one.
    fn course(&mut self, now: &Situation, memory: &Memory, to_world: Pose) -> Result<Course, &'static str> {
        let here = to_world * now.robot();
        let holds = |course: &Course| {
            Arc::ptr_eq(&course.atlas, now.atlas)
                && course.blockages == memory.blockages.len()
                && (course.to_world * now.robot() - here).norm() < JUMP.0
                && course.to_world.rotation.angle_to(&to_world.rotation).abs() < JUMP.1
                && (course.route.at(course.along) - here).norm() < STRAYED
        };
        if let Some(course) = self.course.take().filter(holds) {
            return Ok(Course { along: course.route.nearest(here, course.along, AIM.0), to_world, ..course });
        }
        let blockages: Vec<Point> = memory.blockages.iter().map(|&(spot, _)| spot).collect();
        let route =
            self.route(now, here, &blockages).ok_or(if blockages.is_empty() { "no_route" } else { "blocked" })?;
        let (atlas, headway) = (now.atlas.clone(), Headway::default());
        Ok(Course { route, along: 0.0, atlas, to_world, blockages: blockages.len(), headway })
    }

    /// Plans the next few metres. If the way is shut close ahead, gives the distance along the route at which it is.
    fn plan_locally(&mut self, now: &Situation, course: &Course) -> Result<(), f64> {
        let (route, to_local, around) = (&course.route, course.to_world.inverse(), now.surroundings());
        let spot = |along: f64| to_local * route.at(along);
        let stretch = |from: f64, to: f64, step: f64| {
            (0..=((to - from) / step) as usize)
                .map(move |count| (course.along + from + count as f64 * step).min(route.length()))
        };
        let is_aim = |&along: &f64| along == route.length() || around.gap(spot(along)) > ROOMY;
        let aim = stretch(AIM.0, AIM.1, 0.1).find(is_aim).unwrap_or(course.along + AIM.0);
        let lane: Vec<Point> = match now.atlas.walls {
            Some(_) => Vec::new(),
            None => stretch(0.0, AIM.1, 0.4).map(spot).collect(),
        };
        let tolerance = if aim < route.length() { 0.4 + 2.0 * now.estimate.spread.min(0.3) } else { ARRIVED.1 };
        let longest = DETOUR.0 * (aim - course.along) + DETOUR.1 + (spot(course.along) - now.robot()).norm();
        if self.pilot.plan(now, spot(aim), tolerance, &lane) && self.pilot.length() < longest {
            return Ok(());
        }
        let tightest =
            least_by(stretch(0.0, AIM.1, 0.1), |&along| around.gap(spot(along)).max(LEAST_GAP)).unwrap_or(aim);
        let before = (tightest - INSPECTION_DISTANCE).max(course.along - INSPECTION_DISTANCE / 2.0).max(0.0);
        // The robot does not go back to look from farther off, unless it is to one side of the route.
        let is_aside = (spot(course.along) - now.robot()).norm() > AT_LOOKOUT;
        let is_there = (spot(before) - now.robot()).norm()
            < if self.blocked_since.is_some() { 2.0 * AT_LOOKOUT } else { AT_LOOKOUT };
        if !is_there
            && (before > course.along || is_aside)
            && self.pilot.plan(now, spot(before), AT_LOOKOUT / 2.0, &lane)
            && self.pilot.length() < longest
        {
            return Ok(());
        }
        self.pilot = Pilot::default();
        Err(tightest)
    }

    fn report(&self, course: &Course, report: &mut TripReport) {
        if course.along == 0.0 {
            report.route = Arc::new(course.route.waypoints().iter().map(|waypoint| waypoint.at).collect());
        }
        report.remaining = course.route.length() - course.along;
        if let Destination::Point(goal) | Destination::Remembered(goal, _) = &self.destination {
            let (world, (next, distance)) = (&course.atlas.world, course.route.next_after(course.along));
            let leg = next.connection.filter(|_| distance - course.along > SHORTEST_LEG);
            report.goal.clone_from(goal);
            report.next = next.point.map(|point| world.points[point].name.clone()).unwrap_or_default();
            report.by = leg.and_then(|leg| world.connections[leg].by.clone()).unwrap_or_default();
        }
    }

    fn follow(&mut self, now: &Situation, course: &mut Course, report: &mut TripReport) -> Step {
        let (route, to_local) = (&course.route, course.to_world.inverse());
        let (left, goal) = (route.length() - course.along, to_local * route.at(route.length()));
        if now.has_news || (self.pilot.path().is_empty() && self.blocked_since.is_none()) {
            match self.plan_locally(now, course) {
                Ok(()) => self.blocked_since = None,
                Err(along) => {
                    self.blocked_since.get_or_insert(now.clock);
                    report.blockage = Some(route.at(along + now.body.radius));
                }
            }
        }
        report.blocked_for = self.blocked_since.map_or(0.0, |since| now.clock - since);
        if self.blocked_since.is_some() {
            // The robot watches the way, since only the camera can tell it that the way has cleared.
            (course.headway, self.last_moved) = (Headway::default(), None);
            let watched = report.blockage.map_or(goal, |spot| to_local * spot);
            let bearing = angle_of(now.odometry.inverse_transform_point(&watched).coords);
            return Step::Going(turn_through(bearing).filter(|_| bearing.abs() > 0.15).unwrap_or(Twist::STOP));
        }

        let end = self.pilot.path().last().copied().unwrap_or(goal);
        let is_last_stretch = (end - goal).norm() <= ARRIVED.1;
        if is_last_stretch && (end - now.robot()).norm() < ARRIVED.0 {
            return Step::Done;
        }
        let is_still = |(then, _): &(Pose, f64)| {
            (position(then) - now.robot()).norm() < 0.05 && then.rotation.angle_to(&now.odometry.rotation).abs() < 0.5
        };
        let (_, moved_at) =
            *self.last_moved.insert(self.last_moved.filter(is_still).unwrap_or((now.odometry, now.clock)));
        let patience = HEADWAY.1.max(4.0 * HEADWAY.0 / now.body.max_speed);
        if now.clock - moved_at > STANDSTILL || course.headway.stalled_for(left, HEADWAY.0, now.clock) > patience {
            report.blockage = Some(route.at(course.along + 0.7));
            return if (goal - now.robot()).norm() < ARRIVED.1 { Step::Done } else { Step::Failed("stuck") };
        }
        Step::Going(self.pilot.steer(now, is_last_stretch))
    }
}

impl Action for Trip {
    fn step(&mut self, now: &Situation, memory: &mut Memory) -> Step {
        let Some(to_world) = now.to_world() else { return Step::Failed("lost") };
        let mut course = match self.course(now, memory, to_world) {
            Ok(course) => course,
            Err(reason) => return Step::Failed(reason),
        };
        self.report(&course, &mut memory.trip);
        let step = self.follow(now, &mut course, &mut memory.trip);
        self.pilot.path().clone_into(&mut memory.trip.path);
        self.course = Some(course);
        step
    }
}
