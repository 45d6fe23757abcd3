//! Ticks one behaviour, swaps its scripts while it runs, and rolls back a swap that goes wrong.

use std::collections::{BTreeMap, BTreeSet};
use std::mem::{replace, take};
use std::sync::Arc;

use docent_grammar::Diagnostic;
use parking_lot::Mutex;
use rhai::Map;

use super::frame::{Output, Tick};
use super::instance::Instance;
use super::limits::reset_meter;
use super::program::Kind;
use super::saved::SavedBehaviour;
use super::scripts::Scripts;
use super::step::{Active, Ending, ScriptEvent, Step};
use super::vocabulary::{Facts, Request};
use crate::control::{ActionId, Progress};

/// Sets kept to roll back to. A fault may show only after several more saves, but each set tried costs a tick's work.
const MAX_EARLIER_SETS: usize = 4;

/// A behaviour in progress, with all the behaviours that it runs.
pub struct Runner<F, R> {
    scripts: Scripts<F, R>,
    /// Whether `scripts` have got through a tick, which makes them worth rolling back to.
    has_ticked: bool,
    /// Oldest first.
    earlier: Vec<Scripts<F, R>>,
    root: Instance<R>,
    next_id: u64,
    ending: Option<Ending>,
    /// The time of the last tick, and the seconds spent paused, which scripts do not count.
    ticked_at: Option<f64>,
    rested: f64,
    is_paused: bool,
}

impl<F: Facts, R: Request> Runner<F, R> {
    /// Nothing runs until the first tick, which reports an unknown behaviour or setting as a fault.
    pub fn start(scripts: Scripts<F, R>, behaviour: &str, settings: Map) -> Self {
        let root = Instance::new(behaviour, settings, 1);
        let ending = check_root(&root, &scripts).err().map(Ending::Fault);
        Self {
            scripts,
            has_ticked: false,
            earlier: Vec::new(),
            root,
            next_id: 0,
            ending,
            ticked_at: None,
            rested: 0.0,
            is_paused: false,
        }
    }

    /// Runs the active states. An action absent from `progress` is running.
    /// Once the behaviour has ended, every step is empty but for the same ending.
    pub fn tick(&mut self, time: f64, facts: Arc<F>, progress: &BTreeMap<ActionId, Progress>) -> Step<R> {
        let last = self.ticked_at.replace(time).unwrap_or(time);
        if self.is_paused {
            self.rested += time - last;
        }
        if self.ending.is_some() || self.is_paused {
            return Step { ending: self.ending.clone(), ..Step::default() };
        }
        let time = time - self.rested;
        let tick = begin(&self.scripts, time, &facts, progress, self.next_id, Step::default());
        let mut root = self.root.clone();
        let Err(fault) = root.tick(&tick) else { return self.commit(root, &tick) };

        for (index, earlier) in self.earlier.iter().enumerate().rev() {
            let mut root = self.root.clone();
            let announcement = Step { events: vec![ScriptEvent::RolledBack(fault.clone())], ..Step::default() };
            let exits = begin(&self.scripts, time, &facts, progress, self.next_id, announcement);
            root.retreat(&exits, earlier);
            let so_far = take(&mut exits.output().step);
            let tick = begin(earlier, time, &facts, progress, self.next_id, so_far);
            if root.tick(&tick).is_ok() {
                self.scripts = earlier.clone();
                self.earlier.truncate(index);
                return self.commit(root, &tick);
            }
        }
        self.stop(time, &facts, Ending::Fault(fault))
    }

    /// Ends the behaviour from outside, as `Failed("cancelled")`. The step holds what the `on_exit` blocks did.
    pub fn cancel(&mut self, time: f64, facts: Arc<F>) -> Step<R> {
        let ending = self.ending.clone().unwrap_or_else(|| Ending::Failed("cancelled".to_owned()));
        self.stop(time - self.rested, &facts, ending)
    }

    /// Pauses or resumes. While paused no script runs, no state is left, and `seconds_in_state` stands still.
    pub fn set_paused(&mut self, is_paused: bool) {
        self.is_paused = is_paused;
    }

    /// Whether the behaviour has yet to end.
    pub(crate) fn is_running(&self) -> bool {
        self.ending.is_none()
    }

    /// How far the behaviour has got; `None` once it has ended.
    pub(crate) fn save(&self) -> Option<SavedBehaviour> {
        self.is_running().then(|| self.root.save())
    }

    /// Carries on from there, with the scripts' clock going on from so many seconds. It comes before the first tick.
    pub(crate) fn restore(&mut self, saved: &SavedBehaviour, clock: f64) {
        self.root.restore(saved, &self.scripts);
        self.rested = -clock;
    }

    /// The seconds spent paused.
    pub fn rested(&self) -> f64 {
        self.rested
    }

    /// Swaps in new scripts between two ticks. If they lack something that is running, nothing changes.
    pub fn reload(&mut self, scripts: Scripts<F, R>) -> Result<(), Diagnostic> {
        if self.ending.is_some() {
            // Kept for whatever runs next.
            self.scripts = scripts;
            return Ok(());
        }
        if scripts.is_same_as(&self.scripts) {
            return Ok(());
        }
        self.root.check_fits(&scripts)?;
        check_root(&self.root, &scripts)?;
        let outgoing = replace(&mut self.scripts, scripts);
        if replace(&mut self.has_ticked, false) || self.earlier.is_empty() {
            self.root.forget_undeclared(&outgoing);
            if self.earlier.len() == MAX_EARLIER_SETS {
                // The set that the run began with stays, since it is the likeliest to have been tried in full.
                self.earlier.remove(1);
            }
            self.earlier.push(outgoing);
        }
        Ok(())
    }

    /// The behaviours that are running, each before those that it runs.
    pub fn active(&self) -> Vec<Active> {
        let mut found = Vec::new();
        let mut waiting = Vec::from_iter(self.ending.is_none().then_some(&self.root));
        while let Some(instance) = waiting.pop() {
            let Some(program) = self.scripts.behaviour(&instance.behaviour) else { continue };
            let first = program.state_names().next().filter(|_| instance.progress == Progress::Running);
            let Some(state) = instance.state().map(|state| state.as_str()).or(first) else { continue };
            let shown = |name: &str| Some((name.to_owned(), format!("{:?}", instance.remembered.get(name)?)));
            let remembered = program.names(Kind::Remembered).filter_map(shown).collect();
            found.push(Active { behaviour: instance.behaviour.to_string(), state: state.to_owned(), remembered });
            waiting.extend(instance.stay.children.iter().rev());
        }
        found
    }

    /// The scripts that are running, which after a rollback are not the last ones loaded.
    pub fn scripts(&self) -> &Scripts<F, R> {
        &self.scripts
    }

    fn commit(&mut self, root: Instance<R>, tick: &Tick<F, R>) -> Step<R> {
        self.ending = match &root.progress {
            Progress::Running => None,
            Progress::Done => Some(Ending::Done),
            Progress::Failed(reason) => Some(Ending::Failed(reason.clone())),
        };
        self.root = root;
        self.has_ticked = true;
        let mut output = tick.output();
        self.next_id = output.next_id;
        Step { ending: self.ending.clone(), ..take(&mut output.step) }
    }

    fn stop(&mut self, time: f64, facts: &Arc<F>, ending: Ending) -> Step<R> {
        let tick = begin(&self.scripts, time, facts, &BTreeMap::new(), self.next_id, Step::default());
        self.ending = Some(match self.root.leave(&tick) {
            Err(fault) if !matches!(ending, Ending::Fault(_)) => Ending::Fault(fault),
            _ => ending,
        });
        Step { ending: self.ending.clone(), ..take(&mut tick.output().step) }
    }
}

/// Starts an attempt at a tick, with a fresh allowance. Nothing that it does counts until it is committed.
fn begin<F, R>(
    scripts: &Scripts<F, R>,
    time: f64,
    facts: &Arc<F>,
    progress: &BTreeMap<ActionId, Progress>,
    next_id: u64,
    step: Step<R>,
) -> Arc<Tick<F, R>> {
    reset_meter();
    let output = Mutex::new(Output { step, next_id, fields: BTreeSet::new() });
    Arc::new(Tick { scripts: scripts.clone(), time, facts: Arc::clone(facts), progress: progress.clone(), output })
}

/// The outermost behaviour has no `run` to check its name and settings.
fn check_root<F: Facts, R: Request>(root: &Instance<R>, scripts: &Scripts<F, R>) -> Result<(), Diagnostic> {
    let program = scripts.require(&root.behaviour)?;
    program.check_settings(root.given.keys().map(|key| key.as_str())).map_err(|why| program.error(program.start(), why))
}
