//! What behaviours can ask the robot to do. An action runs while it is asked for, and is dropped when it is not.
//! Metres, radians and seconds.

mod bearings;
mod explore;
mod give_way;
mod head_for;
mod look;
mod manoeuvre;
mod passage;
mod request;
mod retrace;
mod trip;
mod verify;

use std::collections::BTreeMap;
use std::sync::Arc;

pub(super) use head_for::Escape;
pub use request::{Motion, Request};
pub use trip::TripReport;

use crate::control::settings::SETTINGS;
use crate::control::{ActionId, Progress};
use crate::costmap::{LocalCostmap, Proximity};
use crate::localisation::belief::{Belief, Certainty, Estimate, Sighting};
use crate::mapping::Mapping;
use crate::planning::PlanningInputs;
use crate::planning::clearance::{Clearance, MapLimits};
use crate::planning::local_planner::Caution;
use crate::primitives::geometry::{Point, Pose, position};
use crate::primitives::{Body, Twist};
use crate::static_map::viewframe::Viewframe;
use crate::static_map::{DistanceField, StaticMap};

/// What an action may know in a tick.
pub(crate) struct ActionInputs<'a> {
    /// It stands still while a fault holds the robot, so that no action runs out of patience meanwhile.
    pub clock: f64,
    pub body: Body,
    pub keeps_left: bool,
    /// How far from the robot's middle the camera's view of the floor begins.
    pub blind_reach: f64,
    pub static_map: &'a Arc<StaticMap>,
    /// The distance to the world's walls and keep-out zones.
    pub limits: Option<&'a DistanceField>,
    pub odometry: Pose,
    /// The speeds that the wheels were last given.
    pub motion: Twist,
    /// Whether the wheels turn in vain.
    pub is_stuck: bool,
    pub belief: &'a Belief,
    pub estimate: Estimate,
    pub costmap: &'a LocalCostmap,
    /// The distance to its inflated obstacles, and to the fence round keep-out zones.
    pub proximity: &'a Proximity,
    /// Whether there is a new picture in this tick.
    pub has_news: bool,
    /// The landmarks in that picture, and whether it showed the building's axis.
    pub sightings: &'a [Sighting],
    pub sees_axis: bool,
    pub viewframe: &'a Viewframe,
    pub mapping: &'a Mapping,
    /// The share by which the plan's scale has been found to be out.
    pub scale_error: f64,
    pub caution: Caution,
    /// Where the pan head was for the last picture.
    pub pan: f64,
}

impl ActionInputs<'_> {
    fn robot(&self) -> Point {
        position(&self.odometry)
    }

    /// Takes the odometry's frame to the world's.
    fn to_world(&self) -> Option<Pose> {
        self.estimate.pose.map(|pose| pose * self.odometry.inverse())
    }

    /// The surroundings for an action that needs no world. The world's walls count only if the robot knows its pose.
    fn for_planning(&self) -> PlanningInputs<'_> {
        self.planning_by(self.estimate.certainty == Certainty::Localised)
    }

    /// The same for one that drives as if the likeliest pose were true.
    fn for_a_trip(&self) -> PlanningInputs<'_> {
        self.planning_by(self.estimate.certainty != Certainty::Lost)
    }

    fn planning_by(&self, trusts_pose: bool) -> PlanningInputs<'_> {
        let &Self { odometry, motion, body, keeps_left, caution, blind_reach, costmap, proximity, .. } = self;
        // The plan is laid round the robot unscaled, and what matters of it is about half a metre off.
        let (slack, footprint) = (self.estimate.spread.min(0.3) + self.scale_error / 2.0, costmap.footprint());
        let limits = self.limits.zip(self.to_world().filter(|_| trusts_pose));
        let limits = limits.map(|(field, to_world)| MapLimits { field, to_world, slack });
        PlanningInputs {
            clearance: Clearance { proximity, limits, radius: footprint.half_width() },
            to_hidden: Some(&costmap.inflated.to_hidden),
            people: &costmap.people,
            threats: &costmap.threats,
            odometry,
            motion,
            body,
            footprint,
            keeps_left,
            caution,
            blind_reach,
        }
    }

    fn clearance(&self) -> Clearance<'_> {
        self.for_planning().clearance
    }
}

/// What outlasts any one action.
#[derive(Clone, Debug, Default)]
struct ActionMemory {
    /// Where the way was found shut, in the world, and when.
    blockages: Vec<(Point, f64)>,
    /// Where the robot has been or has failed to get to, in the odometry's frame.
    trail: Vec<Point>,
    /// Where it has gone to find its bearings since it was last sure of them, in the odometry's frame.
    lookouts: Vec<Point>,
    /// The ends of passages that a look did not settle, in the survey's frame.
    passages_tried: Vec<Point>,
    /// The state of the latest trip.
    trip: TripReport,
    /// Whether it is held up by something that stands on its goal.
    is_goal_taken: bool,
    /// Where the pan head is wanted in this tick.
    pan: f64,
}

/// How an action ends, or the speeds with which it goes on.
enum Step {
    Going(Twist),
    Done,
    Failed(&'static str),
}

/// A motion under way.
trait Action: Send {
    fn step(&mut self, now: &ActionInputs, memory: &mut ActionMemory) -> Step;
}

impl Action for Twist {
    fn step(&mut self, _: &ActionInputs, _: &mut ActionMemory) -> Step {
        Step::Going(*self)
    }
}

fn begin(motion: &Motion) -> Box<dyn Action> {
    match motion {
        Motion::Drive(twist) => Box::new(*twist),
        Motion::Turn(angle) => Box::new(manoeuvre::Turn::by(*angle)),
        Motion::Face(heading) => Box::new(manoeuvre::Face::towards(*heading)),
        Motion::Look(bearing) => Box::new(look::Look::towards(*bearing)),
        Motion::Move(distance) if *distance < 0.0 => Box::new(manoeuvre::Retreat::by(-distance)),
        Motion::Move(distance) => Box::new(manoeuvre::Move::by(*distance)),
        Motion::DriveTo(point) => Box::new(trip::Trip::new(trip::Destination::Point(point.clone()))),
        Motion::Approach(point) => Box::new(trip::Trip::new(trip::Destination::Nearby(point.clone()))),
        Motion::HeadFor(spot) => Box::new(head_for::HeadFor::new(*spot, true)),
        Motion::PassThrough(spot) => Box::new(head_for::HeadFor::new(*spot, false)),
        Motion::Retrace(point) => Box::new(retrace::Retrace::to(point.clone())),
        Motion::Survey(width) => Box::new(passage::Passage::new(*width, false)),
        Motion::TraceBack(width) => Box::new(passage::Passage::new(*width, true)),
        Motion::Explore => Box::new(explore::Explore::default()),
        Motion::FindBearings => Box::new(bearings::FindBearings::default()),
        Motion::Verify(point) => Box::new(verify::Verify::at(point.clone())),
    }
}

/// Runs what the behaviour asks for.
#[derive(Default)]
pub(crate) struct Actions {
    running: Option<(ActionId, Box<dyn Action>)>,
    /// How the actions that are still asked for have ended.
    progress: BTreeMap<ActionId, Progress>,
    memory: ActionMemory,
}

impl Actions {
    pub fn progress(&self) -> &BTreeMap<ActionId, Progress> {
        &self.progress
    }

    /// The action that moves the wheels.
    pub fn running(&self) -> Option<ActionId> {
        self.running.as_ref().map(|(id, _)| *id)
    }

    /// Marks an action that something else has carried out as done.
    pub fn finish(&mut self, id: ActionId) {
        self.progress.insert(id, Progress::Done);
    }

    /// Drops the motion under way, which starts afresh if it is asked for again.
    pub fn interrupt(&mut self) {
        self.running = None;
        self.memory.pan = 0.0;
    }

    pub fn trip(&self) -> &TripReport {
        &self.memory.trip
    }

    /// Whether the latest trip is held up by something that stands on its goal.
    pub fn is_goal_taken(&self) -> bool {
        self.memory.is_goal_taken
    }

    pub fn pan(&self) -> f64 {
        self.memory.pan
    }

    /// Routes round the spot where the latest trip was held up, and gives that spot.
    pub fn avoid_blockage(&mut self, clock: f64) -> Option<Point> {
        self.memory.trip.blockage.take().inspect(|&spot| self.memory.blockages.push((spot, clock)))
    }

    pub fn forget_blockages(&mut self) {
        self.memory.blockages.clear();
    }

    /// Steps the last unfinished motion that is asked for, under any limits that are. Gives the speeds wanted.
    pub fn step(&mut self, asked: &[(ActionId, Request)], mut now: ActionInputs) -> Twist {
        self.progress.retain(|id, _| asked.iter().any(|(asked, _)| asked == id));
        self.remember(&now);
        self.memory.pan = 0.0;
        let mut motion = None;
        for (id, request) in asked {
            match request {
                Request::Motion(wanted) if !self.progress.contains_key(id) => motion = Some((*id, wanted)),
                Request::LimitSpeed(limit) => now.body.max_speed = now.body.max_speed.min(*limit),
                Request::Cautious => now.caution = Caution::Cautious,
                _ => {}
            }
        }
        let running = self.running.take().filter(|(id, _)| motion.is_some_and(|(wanted, _)| wanted == *id));
        if running.is_none() {
            self.memory.trip.blocked_for = 0.0;
        }
        let Some((id, mut action)) = running.or_else(|| motion.map(|(id, motion)| (id, begin(motion)))) else {
            return Twist::STOP;
        };
        let ending = match action.step(&now, &mut self.memory) {
            Step::Going(twist) => {
                self.running = Some((id, action));
                let most = if now.pan.abs() > SETTINGS.looking_aside { 0.0 } else { now.body.max_speed };
                return Twist { speed: twist.speed.clamp(-most, most), ..twist };
            }
            Step::Done => Progress::Done,
            Step::Failed(reason) => Progress::Failed(reason.to_owned()),
        };
        self.progress.insert(id, ending);
        Twist::STOP
    }

    fn remember(&mut self, now: &ActionInputs) {
        let ActionMemory { blockages, trail, lookouts, .. } = &mut self.memory;
        blockages.retain(|&(_, found)| {
            now.clock - found < SETTINGS.blockage_memory && now.estimate.certainty != Certainty::Lost
        });
        if trail.iter().rev().take(8).all(|spot| (spot - now.robot()).norm() > SETTINGS.trail_spacing) {
            trail.push(now.robot());
            trail.drain(..trail.len().saturating_sub(SETTINGS.trail_length));
        }
        if now.estimate.is_sure() {
            lookouts.clear();
        }
    }
}
