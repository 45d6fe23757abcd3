//! One running behaviour: its state, its values, and the behaviours that it runs.
//!
//! An instance is plain data that refers to code only by name, so any set of scripts can carry it on,
//! and a clone is a snapshot.

use std::collections::BTreeMap;
use std::mem::take;
use std::sync::Arc;

use docent_grammar::Diagnostic;
use parking_lot::Mutex;
use rhai::{Expr, ImmutableString, Map, Scope};

use super::fault::too_large;
use super::frame::{Asking, Flow, Frame, Tick};
use super::in_order::{Cursor, Local};
use super::limits::MAX_HOPS;
use super::outline::condition_at;
use super::program::{Declaration, Kind, Program, State};
use super::scripts::Scripts;
use super::step::ScriptEvent;
use super::syntax::Jump;
use super::value::{Value, check_lasting};
use super::vocabulary::{Facts, Request};
use crate::control::{ActionId, Progress};

#[derive(Clone)]
pub(super) struct Instance<R> {
    pub behaviour: ImmutableString,
    /// The settings that its parent gave.
    pub given: Arc<Map>,
    pub progress: Progress,
    pub remembered: BTreeMap<ImmutableString, Value>,
    pub stay: Stay<R>,
    /// How far the active state has got, if it runs in order.
    pub cursor: Option<Cursor>,
    /// Each state visited, once, with the active one last. Empty before the first tick.
    pub trail: Vec<ImmutableString>,
    /// When the active state was entered; `None` if that is still to happen, or it has been left.
    pub entered_at: Option<f64>,
    /// The given settings over the defaults.
    settings: Arc<Map>,
    /// The code for which `settings` and `remembered` were last brought up to date.
    prepared_for: Option<Arc<Program>>,
    pub depth: usize,
}

/// What is asked for during one stay in a state.
#[derive(Clone)]
pub(super) struct Stay<R> {
    pub actions: Vec<(ActionId, R)>,
    pub children: Vec<Instance<R>>,
    pub waits: Vec<Wait>,
}

#[derive(Clone, Copy)]
pub(super) struct Wait {
    pub seconds: f64,
    pub began: f64,
}

impl<R> Default for Stay<R> {
    fn default() -> Self {
        Self { actions: Vec::new(), children: Vec::new(), waits: Vec::new() }
    }
}

impl<R: Request> Instance<R> {
    pub fn new(behaviour: &str, given: Map, depth: usize) -> Self {
        Self {
            behaviour: behaviour.into(),
            given: Arc::new(given),
            progress: Progress::Running,
            remembered: BTreeMap::new(),
            stay: Stay::default(),
            cursor: None,
            trail: Vec::new(),
            entered_at: None,
            settings: Arc::default(),
            prepared_for: None,
            depth,
        }
    }

    /// The active state, from the first tick until the behaviour ends.
    pub fn state(&self) -> Option<&ImmutableString> {
        self.trail.last().filter(|_| self.progress == Progress::Running)
    }

    /// Runs the active state, and any that it leads to. After a fault the instance is fit only to be dropped.
    pub fn tick<F: Facts>(&mut self, tick: &Arc<Tick<F, R>>) -> Result<(), Diagnostic> {
        for _ in 0..MAX_HOPS {
            if self.progress != Progress::Running {
                break;
            }
            let program = self.prepare(tick)?;
            let state = self.state_in(program)?;
            let actions_before = tick.output().step.actions.len();
            let Some(jump) = self.run_state(tick, program, state)? else { break };
            let condition = jump.because.clone().unwrap_or_else(|| condition_at(&program.source, jump.position));
            let mut output = tick.output();
            output.step.actions.truncate(actions_before);
            output.step.events.push(ScriptEvent::Transition {
                behaviour: self.behaviour.to_string(),
                from: state.name.to_string(),
                to: jump.target.to_string(),
                file: program.source.name.to_string(),
                line: jump.position.line().unwrap_or(1),
                because: match (condition, &jump.reason) {
                    (condition, Some(reason)) => format!("{condition} ({reason})"),
                    (condition, None) => condition,
                },
            });
            drop(output);
            self.leave(tick)?;
            match jump.target.as_str() {
                "done" => self.progress = Progress::Done,
                "failed" => {
                    let unexplained = || format!("{} failed in state {}", self.behaviour, state.name);
                    self.progress = Progress::Failed(jump.reason.unwrap_or_else(unexplained));
                }
                _ => self.move_to(jump.target),
            }
        }
        Ok(())
    }

    /// Leaves the active state, innermost behaviour first. Every exit is tried; the first fault is returned.
    pub fn leave<F: Facts>(&mut self, tick: &Arc<Tick<F, R>>) -> Result<(), Diagnostic> {
        let children =
            take(&mut self.stay).children.iter_mut().map(|child| child.leave(tick)).fold(Ok(()), Result::and);
        let own = if self.entered_at.is_some() { self.run_exit(tick) } else { Ok(()) };
        self.entered_at = None;
        self.cursor = None;
        children.and(own)
    }

    /// Leaves whatever `earlier` lacks, so that it can take over. Exits are run by the tick's own scripts,
    /// which are already known to be faulty, so further faults are not reported.
    pub fn retreat<F: Facts>(&mut self, tick: &Arc<Tick<F, R>>, earlier: &Scripts<F, R>) {
        let Some(state) = self.state() else { return };
        let has =
            |state: &str| earlier.behaviour(&self.behaviour).is_some_and(|program| program.state(state).is_some());
        if has(state) {
            self.stay.children.iter_mut().for_each(|child| child.retreat(tick, earlier));
        } else {
            let trail = self.trail.iter().filter(|state| has(state)).cloned().collect();
            self.leave(tick).ok();
            self.trail = trail;
        }
    }

    /// Checks that `scripts` have this behaviour's active state, and those of the behaviours within it.
    pub fn check_fits<F: Facts>(&self, scripts: &Scripts<F, R>) -> Result<(), Diagnostic> {
        if self.state().is_some() {
            let Some(program) = scripts.behaviour(&self.behaviour) else {
                let message = format!("the behaviour `{}` is running, but the new scripts lack it", self.behaviour);
                return Err(match &self.prepared_for {
                    Some(old) => old.error(old.start(), message).hint("put it back until it has ended"),
                    None => Diagnostic::file_error(&self.behaviour, message),
                });
            };
            self.state_in(program)?;
        }
        self.stay.children.iter().try_for_each(|child| child.check_fits(scripts))
    }

    /// Forgets values that `scripts` do not declare. Until then, they were kept in case of a rollback.
    pub fn forget_undeclared<F: Facts>(&mut self, scripts: &Scripts<F, R>) {
        if let Some(program) = scripts.behaviour(&self.behaviour) {
            self.remembered.retain(|name, _| program.names(Kind::Remembered).any(|declared| name == declared));
        }
        self.stay.children.iter_mut().for_each(|child| child.forget_undeclared(scripts));
    }

    fn move_to(&mut self, state: ImmutableString) {
        self.trail.retain(|visited| *visited != state);
        self.trail.push(state);
    }

    fn state_in<'a>(&self, program: &'a Program) -> Result<&'a State, Diagnostic> {
        let name = self.trail.last().map_or("", ImmutableString::as_str);
        program.state(name).ok_or_else(|| {
            // The old position is where the state was renamed or removed, if the rest of the file stayed put.
            let old = self.prepared_for.as_ref().and_then(|old| old.state(name)).map(|state| state.position);
            let near = program.states.iter().map(|state| state.position).take_while(|&at| Some(at) <= old).last();
            let message = format!("`{}` is in the state `{name}`, which this file lacks", self.behaviour);
            program.error(near.unwrap_or(program.start()), message).hint("keep the state until it has been left")
        })
    }

    /// Finds the code. If it is new to this instance, works out the settings and any missing remembered values.
    fn prepare<'a, F: Facts>(&mut self, tick: &'a Arc<Tick<F, R>>) -> Result<&'a Program, Diagnostic> {
        let program = tick.scripts.require(&self.behaviour)?;
        if self.trail.is_empty() {
            self.trail.extend(program.states.first().map(|state| state.name.clone()));
        }
        if self.prepared_for.as_ref().is_some_and(|prepared| Arc::ptr_eq(prepared, program)) {
            return Ok(program);
        }
        self.settings = Arc::clone(&self.given);
        for declaration in &program.declarations {
            let name = &declaration.name;
            let needed = match declaration.kind {
                Kind::Constant => false,
                Kind::Setting => !self.settings.contains_key(name.as_str()),
                Kind::Remembered => !self.remembered.contains_key(name),
            };
            if needed
                && let Flow::Value(value) =
                    self.evaluate(&self.frame(tick, None), tick, program, &declaration.value, &mut [])?
            {
                check_kept(tick, program, declaration, &value)?;
                match declaration.kind {
                    Kind::Setting => Arc::make_mut(&mut self.settings).insert(name.as_str().into(), value),
                    _ => self.remembered.insert(name.clone(), value),
                };
            }
        }
        self.prepared_for = Some(Arc::clone(program));
        Ok(program)
    }

    fn run_state<F: Facts>(
        &mut self,
        tick: &Arc<Tick<F, R>>,
        program: &Program,
        state: &State,
    ) -> Result<Option<Jump>, Diagnostic> {
        if self.entered_at.is_none() {
            self.entered_at = Some(tick.time);
            if let Some(code) = &state.on_enter
                && let Flow::Jump(jump) = self.evaluate(&self.frame(tick, None), tick, program, code, &mut [])?
            {
                return Ok(Some(jump));
            }
        }
        if let Some(steps) = &state.steps {
            return self.run_in_order(tick, program, steps);
        }
        self.cursor = None;
        let asking = Asking::after(take(&mut self.stay));
        Ok(match self.run_asking(tick, program, &state.body, asking, &mut [])? {
            (Flow::Jump(jump), asked) => Some(Jump { reason: jump.reason.or(asked.failure), ..jump }),
            (Flow::Value(_), _) => None,
        })
    }

    /// Runs code that may ask for actions and behaviours, and leaves those that it no longer asks for.
    pub(super) fn run_asking<F: Facts>(
        &mut self,
        tick: &Arc<Tick<F, R>>,
        program: &Program,
        code: &Expr,
        asking: Asking<R>,
        locals: &mut [Local],
    ) -> Result<(Flow, Asking<R>), Diagnostic> {
        let frame = self.frame(tick, Some(asking));
        let flow = self.evaluate(&frame, tick, program, code, locals)?;
        let mut asked = Asking::after(Stay::default());
        frame.asking.iter().for_each(|asking| std::mem::swap(&mut asked, &mut asking.lock()));
        self.stay = take(&mut asked.now);
        match flow {
            Flow::Jump(_) => self.stay.children.append(&mut asked.before.children),
            Flow::Value(_) => asked.before.children.iter_mut().try_for_each(|child| child.leave(tick))?,
        }
        Ok((flow, asked))
    }

    fn run_exit<F: Facts>(&mut self, tick: &Arc<Tick<F, R>>) -> Result<(), Diagnostic> {
        let program = self.prepare(tick)?;
        let Some(code) = &self.state_in(program)?.on_exit else { return Ok(()) };
        self.evaluate(&self.frame(tick, None), tick, program, code, &mut []).map(drop)
    }

    fn frame<F: Facts>(&self, tick: &Arc<Tick<F, R>>, asking: Option<Asking<R>>) -> Arc<Frame<F, R>> {
        Arc::new(Frame {
            tick: Some(Arc::clone(tick)),
            constants: Arc::clone(&tick.scripts.set.constants),
            settings: Arc::clone(&self.settings),
            seconds_in_state: self.entered_at.map_or(0.0, |entered_at| tick.time - entered_at),
            depth: self.depth,
            asking: asking.map(Mutex::new),
        })
    }

    /// Runs code with the remembered values and any locals in scope, and keeps what it makes of them unless it faults.
    fn evaluate<F: Facts>(
        &mut self,
        frame: &Arc<Frame<F, R>>,
        tick: &Tick<F, R>,
        program: &Program,
        code: &Expr,
        locals: &mut [Local],
    ) -> Result<Flow, Diagnostic> {
        let mut scope = Scope::new();
        for Declaration { name, .. } in program.declared(Kind::Remembered) {
            if let Some(value) = self.remembered.get(name) {
                scope.push(name.clone(), value.clone());
            }
        }
        let remembered = scope.len();
        for local in &*locals {
            scope.push(local.name.clone(), local.value.clone());
        }
        let flow = frame.evaluate(&tick.scripts.set.engine, &tick.scripts.set.library, program, &mut scope, code)?;
        for (index, local) in locals.iter_mut().enumerate().rev() {
            scope.rewind(remembered + index + 1);
            local.value = scope.get_mut(&local.name).map(|value| value.take().flatten()).unwrap_or_default();
            check_lasting(&local.value, 0)
                .map_err(|why| program.error(code.position(), format!("`{}` {why}", local.name)))?;
        }
        scope.rewind(remembered);
        for declaration in program.declared(Kind::Remembered) {
            // A closure leaves the variables that it used shared, which would tie them to their snapshots.
            if let Some(value) = scope.get_mut(&declaration.name).map(|value| value.take().flatten()) {
                check_kept(tick, program, declaration, &value)?;
                self.remembered.insert(declaration.name.clone(), value);
            }
        }
        Ok(flow)
    }
}

fn check_kept<F, R>(tick: &Tick<F, R>, program: &Program, kept: &Declaration, value: &Value) -> Result<(), Diagnostic> {
    check_lasting(value, 0)
        .and_then(|()| tick.scripts.set.engine.ensure_data_size_within_limits(value).map_err(|_| too_large()))
        .map_err(|why| program.error(kept.position, format!("`{}` {why}", kept.name)))
}
