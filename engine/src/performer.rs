//! Runs the mission's behaviour, and carries out what it asks for: motions, speech and effects.

use std::sync::Arc;

use docent_grammar::Diagnostic;

use crate::actions::{Actions, Motion, Request, Situation};
use crate::belief::Sighting;
use crate::order::{Settings, as_map};
use crate::program::{Behaviours, Mission};
use crate::report::{Event, Outcome};
use crate::robot::Twist;
use crate::script::{Ending, Runner, Step};
use crate::speech::{Speech, Utterance};
use crate::vocabulary::Facts;

pub(crate) struct Performer {
    pub mission: Mission,
    pub runner: Runner<Facts, Request>,
    pub actions: Actions,
    pub speech: Speech,
    /// The file and line that ask for the motion under way.
    pub asked_at: Option<(Arc<str>, usize)>,
    /// What scripts have sighted, for the belief.
    pub sighted: Vec<Sighting>,
    /// The places that they have named, for a lesson.
    pub marked: Vec<String>,
    /// The narrowest passage that a script last asked to survey.
    pub surveyed_width: Option<f64>,
    is_paused: bool,
    /// Whether the engine has taken the wheels for itself. To a script that is the same as a pause.
    is_held: bool,
}

impl Performer {
    pub fn new(scripts: Behaviours, mission: Mission) -> Self {
        Self {
            runner: start(scripts, &mission, &Settings::new()),
            mission,
            actions: Actions::default(),
            speech: Speech::default(),
            asked_at: None,
            sighted: Vec::new(),
            marked: Vec::new(),
            surveyed_width: None,
            is_paused: false,
            is_held: false,
        }
    }

    pub fn is_paused(&self) -> bool {
        self.is_paused
    }

    /// A pause cuts speech short, and resuming says it again from its start.
    pub fn set_paused(&mut self, is_paused: bool, events: &mut Vec<Event>) {
        if std::mem::replace(&mut self.is_paused, is_paused) != is_paused {
            events.push(if is_paused { Event::Paused } else { Event::Resumed });
            self.speech.keep_only(|_| !is_paused, events);
        }
    }

    /// Whether the mission's behaviour has any way of moving the wheels.
    pub fn may_move(&self) -> bool {
        self.runner.scripts().may_act(self.mission.behaviour_name(), &["speak", "play", "limit_speed", "cautiously"])
    }

    /// Holds the behaviour where it is, or lets it go on. Its motion then starts afresh.
    pub fn set_held(&mut self, is_held: bool) {
        if std::mem::replace(&mut self.is_held, is_held) && !is_held {
            self.actions.interrupt();
        }
    }

    /// Ends the behaviour, running its exits. It then ends as cancelled, unless it had ended before.
    pub fn cancel(&mut self, time: f64, facts: &Arc<Facts>, events: &mut Vec<Event>) {
        let mut step = self.runner.cancel(time, facts.clone());
        self.carry_out(time, 0.0, &mut step, events);
        self.actions.interrupt();
        (self.asked_at, self.is_paused) = (None, false);
    }

    /// Takes up another mission. The last must have ended.
    pub fn begin(&mut self, mission: Mission, settings: &Settings) {
        self.runner = start(self.runner.scripts().clone(), &mission, settings);
        (self.mission, self.actions) = (mission, Actions::default());
    }

    pub fn reload(&mut self, scripts: Behaviours) -> Result<(), Diagnostic> {
        self.runner.reload(scripts)
    }

    /// Runs the behaviour for a tick, and gives the speeds that it wants or how it ended.
    pub fn perform(
        &mut self,
        time: f64,
        facts: Arc<Facts>,
        now: Situation,
        events: &mut Vec<Event>,
    ) -> Result<Twist, Outcome> {
        self.runner.set_paused(self.is_paused || self.is_held);
        let mut step = self.runner.tick(time, facts, self.actions.progress());
        if (self.is_paused || self.is_held) && step.ending.is_none() {
            return Ok(Twist::STOP);
        }
        self.carry_out(time, now.clock, &mut step, events);
        let twist = self.actions.step(&step.actions, now);
        self.asked_at = self.actions.running().and_then(|id| step.sites.remove(&id));
        match step.ending {
            Some(Ending::Done) => Err(Outcome::Done),
            Some(Ending::Failed(reason)) => Err(Outcome::Failed(reason)),
            Some(Ending::Fault(diagnostic)) => Err(Outcome::ScriptFault(diagnostic)),
            None => Ok(twist),
        }
    }

    /// Everything in a step but its motions.
    fn carry_out(&mut self, time: f64, clock: f64, step: &mut Step<Request>, events: &mut Vec<Event>) {
        events.extend(step.events.drain(..).map(Event::Script));
        self.speech.keep_only(|id| step.actions.iter().any(|(asked, _)| *asked == id), events);
        for effect in step.effects.drain(..) {
            match effect {
                Request::Say(text) => self.speech.utter(time, Utterance::Text(text), events),
                Request::Sound(file) => self.speech.utter(time, Utterance::Sound(file), events),
                Request::AvoidBlockage => self.actions.avoid_blockage(clock),
                Request::ForgetBlockages => self.actions.forget_blockages(),
                Request::Mark(name) => self.marked.push(name),
                Request::Sighted(sighting) => self.sighted.push(sighting),
                Request::Motion(_) | Request::LimitSpeed(_) | Request::Cautious | Request::Utter(_) => {}
            }
        }
        for (id, request) in &step.actions {
            if let Request::Motion(Motion::Survey(width) | Motion::TraceBack(width)) = request {
                self.surveyed_width = Some(*width);
            }
            if let Request::Utter(utterance) = request
                && !self.actions.progress().contains_key(id)
                && self.speech.step(time, *id, utterance, events)
            {
                self.actions.finish(*id);
            }
        }
    }
}

fn start(scripts: Behaviours, mission: &Mission, settings: &Settings) -> Runner<Facts, Request> {
    let (behaviour, mut given) = mission.behaviour();
    given.extend(as_map(settings));
    Runner::start(scripts, behaviour, given)
}
