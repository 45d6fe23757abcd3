//! The control stage's step.

use super::ActionId;
use super::actions::{ActionInputs, Actions, Request};
use super::calibration_turn::CalibrationTurn;
use super::housekeeping::Housekeeping;
use super::precautions::Precautions;
use super::settings::SETTINGS;
use crate::costmap::{LocalCostmap, Proximity};
use crate::localisation::{Fix, Localisation};
use crate::mapping::Mapping;
use crate::perception::{Notice, Percepts, Traction};
use crate::planning::local_planner::Caution;
use crate::primitives::{Body, Twist};
use crate::safety::Safety;

#[derive(Clone, Copy)]
pub(crate) struct ControlInputs<'a> {
    /// The mission's clock, in seconds.
    pub clock: f64,
    pub percepts: &'a Percepts,
    pub costmap: &'a LocalCostmap,
    pub localisation: &'a Localisation,
    pub fix: &'a Fix,
    pub mapping: &'a Mapping,
    pub safety: &'a Safety,
}

impl<'a> ControlInputs<'a> {
    /// The distance to the obstacles and to the zones' fence, if there is a fence.
    fn fenced(&self) -> Option<Proximity> {
        let fence = &self.safety.zones.fence;
        (!fence.is_empty()).then(|| self.costmap.inflated.proximity.with(fence))
    }

    fn for_actions(self, body: Body, keeps_left: bool, fenced: Option<&'a Proximity>) -> ActionInputs<'a> {
        let Self { clock, percepts, costmap, localisation, fix, mapping, safety } = self;
        let static_map = &localisation.static_map;
        ActionInputs {
            clock,
            body,
            keeps_left,
            blind_reach: percepts.blind_reach(body.radius),
            static_map,
            limits: static_map.limits.as_deref(),
            odometry: percepts.odometry,
            motion: safety.motion,
            is_stuck: percepts.health.traction == Traction::Stuck,
            belief: &localisation.belief,
            estimate: localisation.estimate,
            costmap,
            proximity: fenced.unwrap_or(&costmap.inflated.proximity),
            has_news: percepts.evidence().is_some(),
            sightings: &fix.sightings,
            sees_axis: fix.has_axis,
            viewframe: &localisation.teach_repeat.viewframe,
            mapping,
            scale_error: localisation.scale().add_scalar(-1.0).amax(),
            caution: Caution::Optimistic,
            pan: percepts.view.pan,
        }
    }
}

pub(crate) struct Control {
    pub actions: Actions,
    pub housekeeping: Housekeeping,
    pub keeps_left: bool,
    body: Body,
    /// What a person driving by hand last asked for, and when.
    manual: Option<(Twist, f64)>,
    calibration_turn: Option<CalibrationTurn>,
    has_begun_calibrating: bool,
    /// The speeds of that turn in this tick.
    turning: Option<Twist>,
    precautions: Precautions,
    /// The speeds of a precaution in this tick.
    precaution: Option<Twist>,
}

impl Control {
    pub fn new(body: Body) -> Self {
        Self {
            actions: Actions::default(),
            housekeeping: Housekeeping::default(),
            body,
            manual: None,
            calibration_turn: None,
            has_begun_calibrating: false,
            turning: None,
            keeps_left: false,
            precautions: Precautions::default(),
            precaution: None,
        }
    }

    /// The speeds that are wanted. `asked` is what the behaviour asks for, or `None` while it is paused.
    pub fn step(&mut self, asked: Option<&[(ActionId, Request)]>, inputs: ControlInputs) -> Twist {
        let time = inputs.percepts.time;
        let Some(asked) = asked else {
            return self.turning.or(self.precaution).or(self.manual_twist(time)).unwrap_or(Twist::STOP);
        };
        let fenced = inputs.fenced();
        let scripted = self.actions.step(asked, inputs.for_actions(self.body, self.keeps_left, fenced.as_ref()));
        self.turning.or(self.manual_twist(time)).unwrap_or(scripted)
    }

    /// Looks round, or leaves a keep-out zone, if the zones need that and a behaviour is about to drive.
    /// `seconds` is the time since the last tick in which the wheels could turn.
    pub fn take_precautions(&mut self, inputs: ControlInputs, may_move: bool, seconds: f64) {
        let was_busy = self.precaution.take().is_some();
        if may_move && self.turning.is_none() && !self.housekeeping.holds_still() {
            let now = inputs.for_actions(self.body, self.keeps_left, None);
            self.precaution = self.precautions.step(&inputs.safety.zones, now, seconds);
        }
        if was_busy && self.precaution.is_none() {
            self.actions.interrupt();
        }
    }

    /// Drives at a person's speeds for a moment; or with `None`, stops doing so.
    pub fn drive_by_hand(&mut self, twist: Option<Twist>, time: f64) {
        self.manual = twist.map(|twist| (twist, time));
        if twist.is_none() {
            self.housekeeping.interrupt();
        }
    }

    /// Begins or goes on with the calibration turn, if the camera needs one and the robot is about to move.
    /// `seconds` is the time since the last tick in which the wheels could turn.
    pub fn turn_to_calibrate(&mut self, percepts: &Percepts, may_move: bool, seconds: f64) -> Option<Notice> {
        let (is_calibrated, heading) = (percepts.health.is_calibrated, percepts.counted_heading);
        let wants_motion = (may_move || self.manual_twist(percepts.time).is_some()) && !self.housekeeping.holds_still();
        let mut notice = None;
        if wants_motion && !is_calibrated && !self.has_begun_calibrating {
            self.has_begun_calibrating = true;
            self.calibration_turn = Some(CalibrationTurn::new(heading));
            notice = Some(Notice::Measuring);
        }
        let was_turning = self.turning.take().is_some();
        if let Some(turn) = self.calibration_turn.as_mut().filter(|_| wants_motion) {
            self.turning = turn.step(seconds, heading, is_calibrated);
            if self.turning.is_none() {
                self.calibration_turn = None;
                notice = (!is_calibrated).then_some(Notice::Unmeasured);
            }
        }
        if was_turning && self.turning.is_none() {
            self.actions.interrupt();
        }
        notice
    }

    /// Whether the calibration turn, a precaution or leaving a dock has the wheels. Behaviours wait for each.
    pub fn is_busy(&self) -> bool {
        self.turning.is_some() || self.precaution.is_some() || self.housekeeping.is_undocking()
    }

    pub fn is_driven_by_hand(&self, time: f64) -> bool {
        self.manual_twist(time).is_some()
    }

    pub fn has_begun_calibrating(&self) -> bool {
        self.has_begun_calibrating
    }

    /// Whether the calibration turn has yet to end, supposing that the camera needs one.
    pub fn awaits_calibration(&self) -> bool {
        !self.has_begun_calibrating || self.calibration_turn.is_some()
    }

    fn manual_twist(&self, time: f64) -> Option<Twist> {
        self.manual.filter(|&(_, asked_at)| time - asked_at < SETTINGS.manual_life).map(|(twist, _)| twist)
    }
}
