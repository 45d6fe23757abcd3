//! Driving on into passages that a survey has not seen the end of.

use super::manoeuvre::{StallTimer, turn_through};
use super::{Action, ActionInputs, ActionMemory, Step};
use crate::planning::PathFollower;
use crate::primitives::Twist;
use crate::primitives::geometry::{Point, angle_of};

/// Seconds between choices of where to go. The end of what has been seen moves on as the robot does.
const RETHINK: f64 = 1.0;
/// A way longer than this leads back over old ground.
const FAR: f64 = 5.0;
/// The local planner aims this far along the way.
const AIM: f64 = 2.0;
/// The robot looks at a passage's end from this many metres.
const LOOK_DISTANCE: f64 = 1.0;
/// It looks for this long.
const LOOK_SECONDS: f64 = 1.0;
const PATIENCE: f64 = 7.0;

pub(super) struct Passage {
    width: f64,
    /// Whether it is done on reaching new ground; if not, it is done when new ground is far off.
    is_tracing_back: bool,
    /// In the survey's frame, and when it was chosen.
    way: Option<(Vec<Point>, f64)>,
    follower: PathFollower,
    looking_since: Option<f64>,
    /// The end that it is making for, and its headway towards that.
    stall_timer: Option<(Point, StallTimer)>,
}

impl Passage {
    pub fn new(width: f64, is_tracing_back: bool) -> Self {
        Self {
            width,
            is_tracing_back,
            way: None,
            follower: PathFollower::default(),
            looking_since: None,
            stall_timer: None,
        }
    }
}

impl Action for Passage {
    fn step(&mut self, now: &ActionInputs, memory: &mut ActionMemory) -> Step {
        let Some(survey) = now.mapping.survey.as_ref().filter(|survey| survey.has_begun()) else {
            // It needs a wall or a corridor to set its frame by.
            let is_clear = now.clearance().gap(now.odometry * Point::new(0.5, 0.0)) > 0.2;
            return Step::Going(Twist { speed: if is_clear { 0.15 } else { 0.0 }, turn: 0.5 });
        };
        if self.way.as_ref().is_none_or(|(_, chosen)| now.clock - chosen > RETHINK) {
            self.way =
                survey.way_to_unseen(self.width, now.body.radius, &memory.passages_tried).map(|way| (way, now.clock));
        }
        let Some((way, _)) = &self.way else { return Step::Failed("none_left") };
        let (to_local, end) = (survey.to_plan().inverse(), way[way.len() - 1]);
        let length: f64 = way.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum();
        if if self.is_tracing_back { length < AIM + LOOK_DISTANCE } else { length > FAR } {
            return Step::Done;
        }
        let kept = self.stall_timer.filter(|(last, _)| (last - end).norm() < 0.8);
        let (_, stall_timer) = self.stall_timer.insert(kept.unwrap_or((end, StallTimer::default())));
        let (offset, is_stalled) = (
            now.odometry.inverse_transform_point(&(to_local * end)).coords,
            stall_timer.stalled_for(length, 0.2, now.clock) > PATIENCE,
        );
        let facing = turn_through(angle_of(offset)).filter(|_| angle_of(offset).abs() > 0.2);
        self.looking_since =
            (offset.norm() < LOOK_DISTANCE && facing.is_none()).then(|| self.looking_since.unwrap_or(now.clock));
        if is_stalled || self.looking_since.is_some_and(|since| now.clock - since > LOOK_SECONDS) {
            memory.passages_tried.push(end);
            self.way = None;
            self.stall_timer = None;
            self.looking_since = None;
            return Step::Going(Twist::STOP);
        }
        if offset.norm() < LOOK_DISTANCE {
            return Step::Going(facing.unwrap_or(Twist::STOP));
        }
        if now.has_news {
            let ahead = way.iter().map(|spot| to_local * spot).skip_while(|spot| (spot - now.robot()).norm() > AIM);
            let aim = ahead.take_while(|spot| (spot - now.robot()).norm() <= AIM).last().unwrap_or(to_local * end);
            let lane: Vec<Point> = way.iter().step_by(3).take(12).map(|spot| to_local * spot).collect();
            self.follower.plan(&now.for_planning(), aim, 0.4, &lane);
        }
        self.follower.path().clone_into(&mut memory.trip.path);
        Step::Going(self.follower.step(&now.for_planning(), false))
    }
}
