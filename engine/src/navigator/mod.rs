//! Everything between vision and the guard: local map, belief, behaviour and action.

mod sensing;

use std::sync::{Arc, OnceLock};

use docent_grammar::{Diagnostic, World};

use crate::actions::{Situation, TripReport};
use crate::atlas::Atlas;
use crate::attention::Attention;
use crate::belief::{Belief, Certainty, Estimate, OdometryNoise, Sighting};
use crate::geometry::{Point, Pose, pose, position, unit};
use crate::guard::{Restraint, free_distance};
use crate::local::planner::Caution;
use crate::local::{OccupancyMap, Proximity, Vicinity, unseen};
use crate::order::Order;
use crate::perception::{RobotHealth, Traction};
use crate::performer::Performer;
use crate::program::{Behaviours, Mission, Program};
use crate::recollection::Recollection;
use crate::report::{Event, Outcome, Status};
use crate::robot::{Body, Twist};
use crate::survey::{Chart, Survey};
use crate::templates::Templates;
use crate::vision::{Camera, Mount, Sight};
use crate::vocabulary::Facts;

/// Zones are looked up this far ahead as well, so that the robot has slowed by the time that it enters.
const ZONE_LOOK_AHEAD: f64 = 0.35;

pub(crate) struct Navigator {
    body: Body,
    mount: Mount,
    atlas: Arc<Atlas>,
    performer: Performer,
    /// A pose that the user gave, until there is odometry to pin it to.
    start: Option<Pose>,
    /// The last pose that the user gave, and the odometry then.
    placed: Option<(Pose, Pose)>,
    pub vicinity: Vicinity,
    has_felt: bool,
    driven: f64,
    proximity: Arc<Proximity>,
    /// The map's obstacles that are within the guard's horizon, in the robot's frame.
    nearby: Arc<Vec<Point>>,
    belief: Belief,
    estimate: Estimate,
    /// What this tick's picture showed, if there was one.
    news: Option<News>,
    /// The last picture that showed anything.
    sight: Arc<Sight>,
    /// Where the pan head was for it.
    pan: f64,
    templates: Templates,
    attention: Attention,
    pub recollection: Recollection,
    pub survey: Option<Survey>,
    /// For how long the guard has allowed no speed at all.
    pub held_for: f64,
    pub health: RobotHealth,
}

struct News {
    sightings: Vec<Sighting>,
    has_axis: bool,
}

impl Navigator {
    pub fn new(body: Body, camera: &Camera, program: Program, mission: Mission, start: Option<Pose>) -> Self {
        let (vicinity, belief) =
            (Vicinity::new(body.radius), Belief::new(program.atlas.clone(), OdometryNoise::ENCODERS));
        Self {
            body,
            mount: camera.mount,
            recollection: Recollection::new(&program.scripts),
            survey: None,
            held_for: 0.0,
            health: RobotHealth::default(),
            attention: Attention::default(),
            performer: Performer::new(program.scripts, mission),
            templates: Templates::of(&program.atlas.world),
            atlas: program.atlas,
            has_felt: false,
            driven: 0.0,
            start,
            placed: None,
            proximity: Arc::new(Proximity::of(&vicinity.map)),
            vicinity,
            nearby: Arc::default(),
            estimate: belief.estimate(Pose::identity()),
            belief,
            news: None,
            sight: Arc::default(),
            pan: 0.0,
        }
    }

    /// Swaps in a new program, whole or not at all.
    pub fn reload(&mut self, program: Program) -> Result<(), Diagnostic> {
        if let Some(name) = self.points_in_use().find(|name| program.atlas.point_named(name).is_none()) {
            let message = format!("the robot is bound for `{name}`, which is no longer a point");
            return Err(
                Diagnostic::file_error(&program.world().name, message).hint("put it back until the robot has left it")
            );
        }
        self.performer.reload(program.scripts)?;
        self.recollection.reload(self.performer.runner.scripts());
        if program.atlas.world != self.atlas.world {
            let (old, new) = (&self.atlas.world, &program.atlas.world);
            if (&old.landmarks, &old.templates) != (&new.landmarks, &new.templates) {
                self.templates = Templates::of(new);
            }
            self.belief.change_atlas(program.atlas.clone());
            self.atlas = program.atlas;
        }
        Ok(())
    }

    /// The points that scripts are going by now. A world's own tours were checked as it loaded; these may be computed.
    fn points_in_use(&self) -> impl Iterator<Item = &str> {
        let (trip, depth) = (self.trip(), self.performer.runner.active().len());
        let is_under_way = depth > 1 || (depth == 1 && self.performer.actions.running().is_some());
        let goal = (!matches!(self.performer.mission, Mission::Tour(_))).then_some(&trip.goal);
        let next = (!trip.by.is_empty()).then_some(&trip.next);
        goal.into_iter().chain(next).map(String::as_str).filter(move |name| is_under_way && !name.is_empty())
    }

    /// Brings the belief up to date, and obeys any orders.
    pub fn prepare(&mut self, time: f64, orders: Vec<Order>, events: &mut Vec<Event>) {
        self.update_belief(self.vicinity.odometry, events);
        self.vicinity.list_nearby(Arc::make_mut(&mut self.nearby));
        self.performer.speech.advance(time);
        for order in orders {
            self.obey(time, order, events);
        }
    }

    /// Whether the behaviour may be about to move the robot.
    pub fn may_move(&self) -> bool {
        !self.is_paused() && self.performer.may_move()
    }

    /// Runs the behaviour, and gives the speeds that it wants or how it ended.
    pub fn decide(
        &mut self,
        (time, clock): (f64, f64),
        restraint: Option<Restraint>,
        events: &mut Vec<Event>,
    ) -> Result<Twist, Outcome> {
        let odometry = self.vicinity.odometry;
        let (facts, news) = (self.facts(time, restraint), self.news.take());
        let now = Situation {
            clock,
            body: self.body,
            blind_reach: self.blind_reach(),
            atlas: &self.atlas,
            odometry,
            is_stuck: self.health.traction == Traction::Stuck,
            belief: &self.belief,
            estimate: self.estimate,
            proximity: &self.proximity,
            has_news: news.is_some(),
            sightings: news.as_ref().map_or(&[], |news| &news.sightings),
            sees_axis: news.as_ref().is_some_and(|news| news.has_axis),
            viewframe: &self.recollection.viewframe,
            survey: self.survey.as_ref(),
            caution: Caution::Optimistic,
            pan: self.pan,
        };
        let wanted = self.performer.perform(time, facts, now, events);
        self.performer.sighted.drain(..).for_each(|sighting| self.belief.see_landmark(odometry, sighting));
        std::mem::take(&mut self.performer.marked).into_iter().for_each(|name| self.mark(name));
        if self.survey.is_none() && self.performer.surveyed_width.is_some() {
            self.survey = Some(Survey::new(odometry));
        }
        wanted
    }

    pub fn mark(&mut self, name: String) {
        if let Some(lesson) = &mut self.recollection.lesson {
            lesson.mark(name);
        }
    }

    /// What the survey has come to, if a script has begun one.
    pub fn chart(&self) -> Option<Chart> {
        self.survey.as_ref()?.chart(self.performer.surveyed_width?)
    }

    fn obey(&mut self, time: f64, order: Order, events: &mut Vec<Event>) {
        match order {
            Order::Pause => self.performer.set_paused(true, events),
            Order::Resume => self.performer.set_paused(false, events),
            Order::Drive(_) => {
                self.performer.set_paused(true, events);
                self.performer.actions.interrupt();
            }
            Order::Cancel => self.performer.cancel(time, &self.facts(time, None), events),
            Order::Start(mission, settings) => {
                self.performer.cancel(time, &self.facts(time, None), events);
                self.performer.begin(mission.clone(), &settings);
                events.push(Event::Started(mission));
            }
            Order::Place([x, y, heading]) => {
                if [x, y, heading].iter().all(|number| number.abs() < 1e6) {
                    self.place(pose(x, y, heading));
                    self.update_belief(self.vicinity.odometry, events);
                }
            }
            Order::Spoken(count) => self.performer.speech.hear(count),
        }
    }

    fn facts(&self, time: f64, restraint: Option<Restraint>) -> Arc<Facts> {
        let odometry = self.vicinity.odometry;
        Arc::new(Facts {
            time: time - self.performer.runner.rested(),
            has_news: self.news.is_some(),
            viewframe: self.recollection.viewframe.clone(),
            likeness: self.recollection.recall.likeness,
            doors_surveyed: self.survey.as_ref().map_or(0, Survey::doors_seen),
            driven: self.driven,
            layout_was_read: self.attention.was_read.clone(),
            proximity: self.proximity.clone(),
            nearby: self.nearby.clone(),
            is_speaking: self.performer.speech.is_speaking(),
            body: self.body,
            mount: self.mount,
            sight: self.sight.clone(),
            atlas: self.atlas.clone(),
            odometry,
            estimate: self.estimate,
            free_ahead: self.free_ahead(),
            blind_reach: self.blind_reach(),
            unseen_floor: OnceLock::new(),
            way_out: OnceLock::new(),
            unseen_landmark: unseen::bearing_aside(self.templates.unsettled(), &odometry),
            trip: self.trip().clone(),
            held_for: self.held_for,
            health: self.health,
            restraint,
        })
    }

    /// How far ahead of the robot's middle its view of the floor begins.
    fn blind_reach(&self) -> f64 {
        self.sight.rays.get(self.sight.rays.len() / 2).map_or(self.body.radius, |middle| middle.near.coords.norm())
    }

    fn update_belief(&mut self, odometry: Pose, events: &mut Vec<Event>) {
        self.belief.advance(odometry);
        let estimate = self.recollection.estimate(&self.atlas, self.belief.estimate(odometry), odometry);
        let before = std::mem::replace(&mut self.estimate, estimate);
        if self.estimate.certainty != before.certainty {
            events.push(Event::Certainty(self.estimate.certainty));
            // The robot may have been carried, and the map would then be of somewhere else.
            if before.certainty == Certainty::Localised {
                self.vicinity.map.forget_distant(position(&odometry));
            }
        }
    }

    pub fn free_ahead(&self) -> f64 {
        free_distance(self.body.radius, 1.0, 0.0, &self.nearby)
    }

    /// What is near enough for the guard to mind, in the robot's frame.
    pub fn obstacles(&self) -> &[Point] {
        &self.nearby
    }

    /// The speed that zones allow when driving forwards (`way` 1) or backwards (-1). It is zero into a keep-out zone.
    pub fn zone_speed(&self, way: f64) -> f64 {
        let Some(pose) = self.estimate.pose.filter(|_| self.estimate.certainty != Certainty::Lost) else {
            return f64::INFINITY;
        };
        let (here, heading) = (position(&pose), unit(pose.rotation.angle()) * way);
        let is_entering = !self.atlas.crosses_keep_out(here, here)
            && self.atlas.crosses_keep_out(here, here + heading * (self.body.radius + 0.03));
        if is_entering {
            0.0
        } else {
            self.atlas.speed_limit(here).min(self.atlas.speed_limit(here + heading * ZONE_LOOK_AHEAD))
        }
    }

    pub fn world(&self) -> &World {
        &self.atlas.world
    }

    /// Where the robot is in the world, if it is sure.
    pub fn believed_position(&self) -> Option<Point> {
        self.estimate.pose.filter(|_| self.estimate.certainty == Certainty::Localised).map(|pose| position(&pose))
    }

    pub fn estimate(&self) -> Estimate {
        self.estimate
    }

    /// Where the pan head is wanted.
    pub fn pan(&self) -> f64 {
        self.performer.actions.pan()
    }

    pub fn local_map(&self) -> &OccupancyMap {
        &self.vicinity.map
    }

    pub fn trip(&self) -> &TripReport {
        self.performer.actions.trip()
    }

    pub fn status(&self, restraint: Option<Restraint>) -> Status {
        Status {
            estimate: self.estimate,
            behaviours: self.performer.runner.active(),
            trip: self.performer.actions.trip().clone(),
            restraint,
            asked_at: self.performer.asked_at.as_ref().map(|(file, line)| format!("{file}:{line}")),
            is_paused: self.is_paused(),
        }
    }

    pub fn set_held(&mut self, is_held: bool) {
        self.performer.set_held(is_held);
    }

    pub fn is_paused(&self) -> bool {
        self.performer.is_paused()
    }

    pub fn mission(&self) -> &Mission {
        &self.performer.mission
    }

    pub fn behaviours(&self) -> &Behaviours {
        self.performer.runner.scripts()
    }
}
