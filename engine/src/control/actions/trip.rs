//! Driving to a place in the world: a route for the whole way, and the local planner for the next few metres of it.

use std::sync::Arc;

use super::give_way::{self, GiveWay};
use super::manoeuvre::{StallTimer, watch};
use super::{Action, ActionInputs, ActionMemory, Step};
use crate::control::settings::SETTINGS;
use crate::planning::LEAST_GAP;
use crate::planning::PathFollower;
use crate::planning::route::{Route, RouteRequest};
use crate::primitives::geometry::{Point, Pose, least_by, position};
use crate::static_map::StaticMap;
use crate::static_map::view_graph::Strategy;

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
    follower: PathFollower,
    /// Since when there has been no way on.
    blocked_since: Option<f64>,
    giving_way: Option<GiveWay>,
    /// Where the robot last was when it had really moved, and when.
    last_moved: Option<(Pose, f64)>,
}

/// A route, and what it was planned from.
struct Course {
    route: Route,
    along: f64,
    static_map: Arc<StaticMap>,
    to_world: Pose,
    blockages: usize,
    stall_timer: StallTimer,
}

impl Trip {
    pub fn new(destination: Destination) -> Self {
        Self {
            destination,
            course: None,
            follower: PathFollower::default(),
            blocked_since: None,
            giving_way: None,
            last_moved: None,
        }
    }

    /// The route, and how far along it the robot is.
    pub fn progress(&self) -> Option<(&Route, f64)> {
        self.course.as_ref().map(|course| (&course.route, course.along))
    }

    fn route(&self, now: &ActionInputs, here: Point, blockages: &[Point]) -> Option<Route> {
        let request = RouteRequest { at: here, radius: now.costmap.footprint().half_width(), blockages };
        match &self.destination {
            Destination::Point(name) => match now.static_map.point_named(name) {
                Some(point) => Route::to_point(now.static_map, &request, point),
                None => Route::to_any_spot(now.static_map, &request, now.static_map.destination(name)?.at),
            },
            Destination::Nearby(name) => Some(Route::straight(here, now.static_map.destination(name)?.at)),
            Destination::Remembered(name, first) => {
                Route::by_memory(now.static_map, &request, *first, now.static_map.point_named(name)?)
            }
            Destination::Spot(spot) => Route::to_spot(now.static_map, &request, *spot),
        }
    }

    /// The course so far if it still holds, or else a new one.
    fn course(&mut self, now: &ActionInputs, memory: &ActionMemory, to_world: Pose) -> Result<Course, &'static str> {
        let here = to_world * now.robot();
        let holds = |course: &Course| {
            Arc::ptr_eq(&course.static_map, now.static_map)
                && course.blockages == memory.blockages.len()
                && (course.to_world * now.robot() - here).norm() < SETTINGS.jump_distance
                && course.to_world.rotation.angle_to(&to_world.rotation).abs() < SETTINGS.jump_turn
                && (course.route.at(course.along) - here).norm() < SETTINGS.strayed
        };
        if let Some(course) = self.course.take().filter(holds) {
            return Ok(Course { along: course.route.nearest(here, course.along, SETTINGS.aim), to_world, ..course });
        }
        let blockages: Vec<Point> = memory.blockages.iter().map(|&(spot, _)| spot).collect();
        // A way that an earlier run found shut is tried again if there is no other.
        let warily: Vec<Point> = blockages.iter().copied().chain(now.mapping.site.ways_shut_earlier()).collect();
        let wary_route = (warily.len() > blockages.len()).then(|| self.route(now, here, &warily)).flatten();
        let route = wary_route.or_else(|| self.route(now, here, &blockages)).ok_or(if blockages.is_empty() {
            "no_route"
        } else {
            "blocked"
        })?;
        let (static_map, stall_timer) = (now.static_map.clone(), StallTimer::default());
        Ok(Course { route, along: 0.0, static_map, to_world, blockages: blockages.len(), stall_timer })
    }

    /// Plans the next few metres. If the way is shut close ahead, gives the distance along the route at which it is.
    fn plan_locally(&mut self, now: &ActionInputs, course: &Course) -> Result<(), f64> {
        let (route, to_local, around) = (&course.route, course.to_world.inverse(), now.for_a_trip().clearance);
        let spot = |along: f64| to_local * route.at(along);
        let stretch = |from: f64, to: f64, step: f64| {
            (0..=((to - from) / step) as usize)
                .map(move |count| (course.along + from + count as f64 * step).min(route.length()))
        };
        let is_aim = |&along: &f64| along == route.length() || around.gap(spot(along)) > SETTINGS.roomy_gap;
        let aim = stretch(SETTINGS.aim, SETTINGS.farthest_aim, 0.1).find(is_aim).unwrap_or(course.along + SETTINGS.aim);
        let lane: Vec<Point> = match now.static_map.walls {
            Some(_) => Vec::new(),
            None => stretch(0.0, SETTINGS.farthest_aim, 0.4).map(spot).collect(),
        };
        let tolerance =
            if aim < route.length() { 0.4 + 2.0 * now.estimate.spread.min(0.3) } else { SETTINGS.near_enough };
        let longest = SETTINGS.detour_factor * (aim - course.along)
            + SETTINGS.detour_margin
            + (spot(course.along) - now.robot()).norm();
        if self.follower.plan(&now.for_a_trip(), spot(aim), tolerance, &lane) && self.follower.length() < longest {
            return Ok(());
        }
        // The robot may get round the first thing on its route, and be shut in by the second.
        let is_tight = |along: &f64| around.gap(spot(*along)) < LEAST_GAP;
        let alongs: Vec<f64> = stretch(0.0, SETTINGS.farthest_aim, 0.1).collect();
        let runs: Vec<&[f64]> = alongs.chunk_by(|a, b| is_tight(a) == is_tight(b)).collect();
        let is_reached = |run: &[f64]| {
            PathFollower::default().plan(&now.for_a_trip(), spot(run[run.len() / 2]), SETTINGS.at_lookout, &lane)
        };
        let beyond = runs.windows(3).find(|runs| is_tight(&runs[0][0])).filter(|runs| is_reached(runs[1]));
        let tightest = beyond.map(|runs| runs[2][0]);
        let tightest = tightest
            .or_else(|| least_by(alongs.iter().copied(), |&along| around.gap(spot(along)).max(LEAST_GAP)))
            .unwrap_or(aim);
        let before =
            (tightest - SETTINGS.inspection_distance).max(course.along - SETTINGS.inspection_distance / 2.0).max(0.0);
        // The robot does not go back to look from farther off, unless it is to one side of the route.
        let is_aside = (spot(course.along) - now.robot()).norm() > SETTINGS.at_lookout;
        let is_there = (spot(before) - now.robot()).norm()
            < if self.blocked_since.is_some() { 2.0 * SETTINGS.at_lookout } else { SETTINGS.at_lookout };
        if !is_there
            && self.giving_way.is_none()
            && give_way::facing(now).is_none()
            && (before > course.along || is_aside)
            && self.follower.plan(&now.for_a_trip(), spot(before), SETTINGS.at_lookout / 2.0, &lane)
            && self.follower.length() < longest
        {
            return Ok(());
        }
        self.follower = PathFollower::default();
        Err(tightest)
    }

    fn report(&self, course: &Course, report: &mut TripReport) {
        if course.along == 0.0 {
            report.route = Arc::new(course.route.waypoints().iter().map(|waypoint| waypoint.at).collect());
        }
        report.remaining = course.route.length() - course.along;
        if let Destination::Point(goal) | Destination::Remembered(goal, _) = &self.destination {
            let (world, (next, distance)) = (&course.static_map.world, course.route.next_after(course.along));
            let leg = next.connection.filter(|_| distance - course.along > SETTINGS.shortest_leg);
            report.goal.clone_from(goal);
            report.next = next.point.map(|point| world.points[point].name.clone()).unwrap_or_default();
            report.by = leg.and_then(|leg| world.connections[leg].by.clone()).unwrap_or_default();
        }
    }

    fn follow(&mut self, now: &ActionInputs, course: &mut Course, report: &mut TripReport) -> Step {
        let (route, to_local) = (&course.route, course.to_world.inverse());
        let (left, goal) = (route.length() - course.along, to_local * route.at(route.length()));
        // With its back to someone, the robot cannot tell that they have gone.
        let has_news = now.has_news && !self.giving_way.as_ref().is_some_and(GiveWay::is_under_way);
        if has_news || (self.follower.path().is_empty() && self.blocked_since.is_none()) {
            match self.plan_locally(now, course) {
                Ok(()) => {
                    self.blocked_since = None;
                    self.giving_way = None;
                }
                Err(along) => {
                    self.blocked_since.get_or_insert(now.clock);
                    report.blockage = Some(route.at(along + now.body.radius));
                }
            }
        }
        report.blocked_for = self.blocked_since.map_or(0.0, |since| now.clock - since);
        if self.blocked_since.is_some() {
            // The robot watches the way, since only the camera can tell it that the way has cleared.
            course.stall_timer = StallTimer::default();
            self.last_moved = None;
            self.giving_way = self.giving_way.take().filter(|it| it.lasts(now)).or_else(|| {
                let near: Vec<Point> = (-25..=10)
                    .map(|step| to_local * route.at((course.along + 0.1 * f64::from(step)).clamp(0.0, route.length())))
                    .collect();
                GiveWay::begin(now, &near, report.blocked_for)
            });
            if let Some(twist) = self.giving_way.as_mut().and_then(|it| it.step(now)) {
                self.blocked_since = Some(now.clock);
                return Step::Going(twist);
            }
            return Step::Going(watch(now, report.blockage.map_or(goal, |spot| to_local * spot)));
        }

        let end = self.follower.path().last().copied().unwrap_or(goal);
        let is_last_stretch = (end - goal).norm() <= SETTINGS.near_enough;
        if is_last_stretch && (end - now.robot()).norm() < SETTINGS.arrived {
            return Step::Done;
        }
        let is_still = |(then, _): &(Pose, f64)| {
            let turned = then.rotation.angle_to(&now.odometry.rotation).abs();
            (position(then) - now.robot()).norm() < 0.05 && turned < 0.5 && !self.follower.is_yielding()
        };
        let (_, moved_at) =
            *self.last_moved.insert(self.last_moved.filter(is_still).unwrap_or((now.odometry, now.clock)));
        let patience = SETTINGS.headway_patience.max(4.0 * SETTINGS.least_headway / now.body.max_speed);
        if now.clock - moved_at > SETTINGS.standstill
            || course.stall_timer.stalled_for(left, SETTINGS.least_headway, now.clock) > patience
        {
            report.blockage = Some(route.at(course.along + 0.7));
            return if (goal - now.robot()).norm() < SETTINGS.near_enough { Step::Done } else { Step::Failed("stuck") };
        }
        Step::Going(self.follower.step(&now.for_a_trip(), is_last_stretch))
    }
}

/// Whether what bars the way stands on the goal itself. Something in a doorway before it has shut the way instead.
fn is_goal_taken(now: &ActionInputs, Course { route, along, .. }: &Course, blockage: Option<Point>) -> bool {
    blockage.filter(|_| route.length() - along < SETTINGS.aim).is_some_and(|spot| {
        let distance = (route.at(route.length()) - spot).norm();
        let is_open = now.static_map.walls.as_ref().is_none_or(|walls| walls.distance(spot) > SETTINGS.open_floor);
        distance < if is_open { SETTINGS.large_thing } else { SETTINGS.taken_within }
    })
}

impl Action for Trip {
    fn step(&mut self, now: &ActionInputs, memory: &mut ActionMemory) -> Step {
        let Some(to_world) = now.to_world() else { return Step::Failed("lost") };
        let mut course = match self.course(now, memory, to_world) {
            Ok(course) => course,
            Err(reason) => return Step::Failed(reason),
        };
        self.report(&course, &mut memory.trip);
        let step = self.follow(now, &mut course, &mut memory.trip);
        memory.is_goal_taken = self.blocked_since.is_some() && is_goal_taken(now, &course, memory.trip.blockage);
        self.follower.path().clone_into(&mut memory.trip.path);
        self.course = Some(course);
        step
    }
}
