//! The scripting stage's step: runs the mission's behaviour, and carries out all that it asks for but motion.

use std::collections::BTreeMap;
use std::sync::Arc;

use docent_grammar::Diagnostic;

use super::host::{Active, Ending, Runner, SavedBehaviour, Step};
use super::order::as_map;
use super::settings::SETTINGS;
use super::speech::Speech;
use super::words::Facts;
use super::{Behaviours, Event, FactSources, Mission, Order, Outcome, Settings};
use crate::control::actions::{Actions, Motion, Request};
use crate::control::{ActionId, Control, Utterance};
use crate::localisation::Sighting;
use crate::primitives::Twist;
use crate::primitives::geometry::Point;

/// What the behaviour decided in one tick.
#[derive(Default)]
pub(crate) struct Decision {
    /// The actions that it asks for; `None` while it is paused.
    pub actions: Option<Vec<(ActionId, Request)>>,
    /// How the mission ended, once it has.
    pub outcome: Option<Outcome>,
    /// The landmarks that it has sighted by its own means, for the belief.
    pub sighted: Vec<Sighting>,
    /// The spots in the world at which it has given up a way as shut.
    pub shut_ways: Vec<Point>,
    /// The names that it gives this place, for a lesson.
    pub marks: Vec<String>,
    /// The narrowest passage that it asks to survey, if it does.
    pub surveyed_width: Option<f64>,
}

/// A mission that is under way, in a form that outlasts the program.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct SavedMission {
    pub mission: Mission,
    pub settings: Settings,
    pub is_paused: bool,
    /// What its scripts' `clock` showed.
    pub clock: f64,
    pub behaviour: SavedBehaviour,
}

pub(crate) struct BehaviourRunner {
    pub mission: Mission,
    /// For how many seconds its behaviour would wait in the dark, by its setting of that name.
    pub dark_patience: f64,
    /// The settings that it was begun with.
    settings: Settings,
    runner: Runner<Facts, Request>,
    speech: Speech,
    /// The file and line that last asked for each action.
    sites: BTreeMap<ActionId, (Arc<str>, usize)>,
    /// What has been decided so far in this tick. A cancelled behaviour's `on_exit` blocks add to it too.
    decision: Decision,
    is_paused: bool,
    reads_viewframe: bool,
    /// Whether the mission's behaviour has any way of moving the wheels.
    has_motion: bool,
}

impl BehaviourRunner {
    pub fn new(scripts: Behaviours, mission: Mission) -> Self {
        Self {
            reads_viewframe: reads_viewframe(&scripts),
            has_motion: has_motion(&scripts, &mission),
            dark_patience: dark_patience(&scripts, &mission, &Settings::new()),
            settings: Settings::new(),
            runner: start(scripts, &mission, &Settings::new()),
            mission,
            speech: Speech::default(),
            sites: BTreeMap::new(),
            decision: Decision::default(),
            is_paused: false,
        }
    }

    /// The mission as it stands at a time of the run; `None` once it has ended.
    pub fn save(&self, time: f64) -> Option<SavedMission> {
        let (mission, settings, behaviour) = (self.mission.clone(), self.settings.clone(), self.runner.save()?);
        Some(SavedMission {
            mission,
            settings,
            is_paused: self.is_paused,
            clock: time - self.runner.rested(),
            behaviour,
        })
    }

    /// Carries on with a saved mission, in place of the one that was given.
    pub fn restore(&mut self, saved: SavedMission) {
        self.begin(saved.mission, saved.settings);
        self.runner.restore(&saved.behaviour, saved.clock);
        self.is_paused = saved.is_paused;
    }

    fn begin(&mut self, mission: Mission, settings: Settings) {
        self.runner = start(self.runner.scripts().clone(), &mission, &settings);
        self.has_motion = has_motion(self.runner.scripts(), &mission);
        self.dark_patience = dark_patience(self.runner.scripts(), &mission, &settings);
        self.settings = settings;
        self.mission = mission;
    }

    /// Carries out people's orders, and the voice's. It comes before the step.
    pub fn obey(&mut self, orders: Vec<Order>, sources: FactSources, control: &mut Control, events: &mut Vec<Event>) {
        let time = sources.percepts.time;
        self.speech.advance(time);
        for order in orders {
            if matches!(order, Order::Pause | Order::Resume | Order::Cancel | Order::Start(..)) {
                control.drive_by_hand(None, time);
            }
            match order {
                Order::Pause => self.set_paused(true, events),
                Order::Resume => self.set_paused(false, events),
                Order::Drive([speed, turn]) => {
                    self.set_paused(true, events);
                    control.actions.interrupt();
                    control.drive_by_hand(Some(Twist { speed, turn }), time);
                }
                Order::Cancel => self.cancel(sources, control, events),
                Order::Start(mission, settings) => {
                    self.cancel(sources, control, events);
                    self.begin(mission.clone(), settings);
                    control.actions = Actions::default();
                    events.push(Event::Started(mission));
                }
                Order::Spoken(count) => self.speech.set_finished(count),
                Order::Place(_) => {}
            }
        }
    }

    /// Runs the behaviour for a tick. `clock` is the mission's, in seconds.
    pub fn step(
        &mut self,
        sources: FactSources,
        clock: f64,
        control: &mut Control,
        events: &mut Vec<Event>,
    ) -> Decision {
        let (time, is_waiting) = (sources.percepts.time, self.is_paused || control.is_busy());
        self.runner.set_paused(is_waiting);
        let mut step = self.runner.tick(time, self.facts(sources, control), control.actions.progress());
        control.housekeeping.household.is_restarted &= is_waiting;
        if !is_waiting || step.ending.is_some() {
            self.carry_out(&mut step, (time, clock), &mut control.actions, events);
            self.sites = step.sites;
            self.decision.actions = Some(step.actions);
            self.decision.outcome = step.ending.map(|ending| match ending {
                Ending::Done => Outcome::Done,
                Ending::Failed(reason) => Outcome::Failed(reason),
                Ending::Fault(diagnostic) => Outcome::ScriptFault(diagnostic),
            });
        }
        std::mem::take(&mut self.decision)
    }

    /// Swaps in new scripts, unless they lack something that is running.
    pub fn reload(&mut self, scripts: Behaviours) -> Result<(), Diagnostic> {
        self.runner.reload(scripts)?;
        self.reads_viewframe = reads_viewframe(self.runner.scripts());
        self.has_motion = has_motion(self.runner.scripts(), &self.mission);
        self.dark_patience = dark_patience(self.runner.scripts(), &self.mission, &self.settings);
        Ok(())
    }

    /// The points that scripts are going by now. A world's own tours were checked as it loaded; these may be computed.
    pub fn points_in_use<'a>(&self, actions: &'a Actions) -> impl Iterator<Item = &'a str> + use<'a> {
        let (trip, depth) = (actions.trip(), self.runner.active().len());
        let is_under_way = depth > 1 || (depth == 1 && actions.running().is_some());
        let goal = (!matches!(self.mission, Mission::Tour(_))).then_some(&trip.goal);
        let next = (!trip.by.is_empty()).then_some(&trip.next);
        goal.into_iter().chain(next).map(String::as_str).filter(move |name| is_under_way && !name.is_empty())
    }

    /// The behaviours that are running, which after a rollback are not the last ones loaded.
    pub fn behaviours(&self) -> &Behaviours {
        self.runner.scripts()
    }

    /// Their states, outermost first.
    pub fn active(&self) -> Vec<Active> {
        self.runner.active()
    }

    /// Where a script asks for an action, as `file:line`.
    pub fn site_of(&self, action: ActionId) -> Option<String> {
        self.sites.get(&action).map(|(file, line)| format!("{file}:{line}"))
    }

    /// Whether the behaviour has yet to end.
    pub fn is_running(&self) -> bool {
        self.runner.is_running()
    }

    pub fn is_paused(&self) -> bool {
        self.is_paused
    }

    /// Whether the behaviour is running, and has any way of moving the wheels.
    pub fn may_move(&self) -> bool {
        !self.is_paused && self.runner.is_running() && self.has_motion
    }

    /// Whether any script reads the viewframe.
    pub fn reads_viewframe(&self) -> bool {
        self.reads_viewframe
    }

    /// A pause cuts speech short, and resuming says it again from its start.
    fn set_paused(&mut self, is_paused: bool, events: &mut Vec<Event>) {
        if std::mem::replace(&mut self.is_paused, is_paused) != is_paused {
            events.push(if is_paused { Event::Paused } else { Event::Resumed });
            self.speech.keep_only(|_| !is_paused, events);
        }
    }

    /// Ends the behaviour, running its exits. It then ends as cancelled, unless it had ended before.
    fn cancel(&mut self, sources: FactSources, control: &mut Control, events: &mut Vec<Event>) {
        let time = sources.percepts.time;
        let mut step = self.runner.cancel(time, self.facts(sources, control));
        self.carry_out(&mut step, (time, 0.0), &mut control.actions, events);
        control.actions.interrupt();
        self.is_paused = false;
    }

    fn facts(&self, sources: FactSources, control: &Control) -> Arc<Facts> {
        let time = sources.percepts.time - self.runner.rested();
        Arc::new(Facts::gather(sources, time, control, self.speech.is_speaking()))
    }

    /// Carries out everything in a step but its motions.
    fn carry_out(
        &mut self,
        step: &mut Step<Request>,
        (time, clock): (f64, f64),
        actions: &mut Actions,
        events: &mut Vec<Event>,
    ) {
        events.extend(step.events.drain(..).map(Event::Script));
        self.speech.keep_only(|id| step.actions.iter().any(|(asked, _)| *asked == id), events);
        for effect in step.effects.drain(..) {
            match effect {
                Request::Say(text) => self.speech.utter(time, Utterance::Text(text), events),
                Request::Sound(file) => self.speech.utter(time, Utterance::Sound(file), events),
                Request::AvoidBlockage => self.decision.shut_ways.extend(actions.avoid_blockage(clock)),
                Request::ForgetBlockages => actions.forget_blockages(),
                Request::Mark(name) => self.decision.marks.push(name),
                Request::Sighted(sighting) => self.decision.sighted.push(sighting),
                Request::Motion(_) | Request::LimitSpeed(_) | Request::Cautious | Request::Utter(_) => {}
            }
        }
        for (id, request) in &step.actions {
            if let Request::Motion(Motion::Survey(width) | Motion::TraceBack(width)) = request {
                self.decision.surveyed_width = Some(*width);
            }
            if let Request::Utter(utterance) = request
                && !actions.progress().contains_key(id)
                && self.speech.step(time, *id, utterance, events)
            {
                actions.finish(*id);
            }
        }
    }
}

fn start(scripts: Behaviours, mission: &Mission, settings: &Settings) -> Runner<Facts, Request> {
    let (behaviour, mut given) = mission.behaviour();
    given.extend(as_map(settings));
    Runner::start(scripts, behaviour, given)
}

fn has_motion(scripts: &Behaviours, mission: &Mission) -> bool {
    scripts.may_act(mission.behaviour_name(), SETTINGS.still_actions)
}

fn dark_patience(scripts: &Behaviours, mission: &Mission, settings: &Settings) -> f64 {
    const NAME: &str = "dark_patience";
    let value = as_map(settings).remove(NAME).or_else(|| scripts.default_of(mission.behaviour_name(), NAME));
    value.and_then(|seconds| seconds.to_string().parse().ok()).unwrap_or(0.0)
}

fn reads_viewframe(scripts: &Behaviours) -> bool {
    scripts.library().values().any(|source| source.text.contains("viewframe"))
}
