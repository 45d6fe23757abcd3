//! What a running block can reach: its tick, its behaviour's settings, and what its state has asked for.
//!
//! Rhai hands each registered function the frame as its "tag". No lock is held while script code runs.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use docent_grammar::Diagnostic;
use parking_lot::{Mutex, MutexGuard};
use rhai::{ASTNode, Caches, Engine, EvalAltResult, EvalContext, Expr, Map, Scope};

use super::fault::{Outcome, from_run_error, pass_up, with_suggestion};
use super::instance::{Instance, Stay, Wait};
use super::limits::{MAX_NESTING, MAX_REQUESTS, take_printed};
use super::program::Program;
use super::scripts::{Constants, Library, Scripts};
use super::step::{ScriptEvent, Step};
use super::syntax::Jump;
use super::value::{HANDLE_FIELDS, Value, check_lasting, record, same_fields};
use super::vocabulary::{Facts, Request};
use crate::control::{ActionId, Progress};

/// One attempt at a tick, shared by all the behaviours that run in it.
pub(super) struct Tick<F, R> {
    pub scripts: Scripts<F, R>,
    pub time: f64,
    pub facts: Arc<F>,
    pub progress: BTreeMap<ActionId, Progress>,
    pub output: Mutex<Output<R>>,
}

pub(super) struct Output<R> {
    pub step: Step<R>,
    pub next_id: u64,
    /// The fields of the maps that scripts were given, to suggest for a misspelt one.
    pub fields: BTreeSet<rhai::Identifier>,
}

impl<F, R> Tick<F, R> {
    /// The output so far, with printed lines in their place among the events.
    pub fn output(&self) -> MutexGuard<'_, Output<R>> {
        let mut output = self.output.lock();
        output.step.events.extend(take_printed().into_iter().map(ScriptEvent::Printed));
        output
    }

    /// Notes the fields of a value that a script is given.
    pub fn note_fields(&self, value: &Value) {
        if let Ok(map) = value.as_map_ref() {
            self.output().fields.extend(map.keys().cloned());
            map.values().for_each(|field| self.note_fields(field));
        } else if let Ok(array) = value.as_array_ref() {
            array.iter().take(1).for_each(|item| self.note_fields(item));
        }
    }
}

pub(super) struct Frame<F, R> {
    /// `None` while constants are worked out, before anything runs.
    pub tick: Option<Arc<Tick<F, R>>>,
    pub constants: Arc<Constants>,
    pub settings: Arc<Map>,
    pub seconds_in_state: f64,
    /// 1 for the outermost behaviour.
    pub depth: usize,
    /// Only a state's body, which runs every tick, can ask for something that lasts.
    pub asking: Option<Mutex<Asking<R>>>,
}

/// What a state asked for last tick and has not asked for again, and what it has asked for in this one.
pub(super) struct Asking<R> {
    pub before: Stay<R>,
    pub now: Stay<R>,
    /// The reason of the latest handle that had failed.
    pub failure: Option<String>,
    /// Whether any handle was still running.
    pub is_waiting: bool,
    /// Whether this is a step that has run before. It then gets what it first asked for, whatever its arguments have
    /// become, and causes no effect again.
    pub is_resumed: bool,
}

/// How a block ended.
pub(super) enum Flow {
    Value(Value),
    Jump(Jump),
}

impl<F: Facts, R: Request> Frame<F, R> {
    /// The frame of the block that called a registered function.
    pub fn of(tag: Option<&Value>) -> Outcome<Arc<Self>> {
        let frame = tag.and_then(|tag| tag.read_lock::<Arc<Self>>());
        frame.map(|frame| Arc::clone(&frame)).ok_or_else(|| "no behaviour is running".into())
    }

    /// Runs a block or an expression of `program`.
    pub fn evaluate(
        self: &Arc<Self>,
        engine: &Engine,
        library: &Library,
        program: &Program,
        scope: &mut Scope,
        code: &Expr,
    ) -> Result<Flow, Diagnostic> {
        let mut global = engine.new_global_runtime_state();
        global.tag = Value::from(Arc::clone(self));
        global.source = Some(program.name.clone());
        global.lib.push(program.ast.shared_lib().clone());
        // The parser numbered variables as if the file ran from the top.
        global.always_search_scope = true;
        program.modules.iter().for_each(|(alias, module)| global.push_import(alias.clone(), module.clone()));
        let caches = &mut Caches::new();
        let result = EvalContext::new(engine, &mut global, caches, scope, None).eval_expression_tree(&code.into());
        match result.map_err(|error| *error) {
            Ok(value) | Err(EvalAltResult::Return(value, _)) => Ok(Flow::Value(value.flatten())),
            Err(EvalAltResult::ErrorTerminated(token, _)) if token.is::<Jump>() => Ok(Flow::Jump(token.cast())),
            Err(mut error) => {
                if error.position().is_none() {
                    error.set_position(code.position());
                }
                Err(from_run_error(library, &program.source, error, &self.known_fields(program)))
            }
        }
    }

    /// The tick, for a word that needs the facts.
    pub fn tick(&self, word: &str) -> Outcome<&Arc<Tick<F, R>>> {
        self.tick.as_ref().ok_or_else(|| format!("a `const` cannot use `{word}`: write `remember` instead").into())
    }

    /// Asks for an action, from a script and a line of it, and gives its handle.
    pub fn ask(&self, word: &str, request: R, site: Option<(&str, usize)>) -> Outcome<Value> {
        let tick = self.tick(word)?;
        let mut asking = self.asking(word)?;
        let begun = asking.before.actions.get(asking.now.actions.len()).filter(|_| asking.is_resumed);
        let request = begun.map_or(request, |(_, begun)| begun.clone());
        let id_in = |stay: &Stay<R>| stay.actions.iter().find(|(_, asked)| *asked == request).map(|(id, _)| *id);
        let id = match id_in(&asking.now) {
            Some(id) => id,
            None if asking.now.actions.len() >= MAX_REQUESTS => return Err(too_many("actions")),
            None => {
                let mut output = tick.output();
                let id = id_in(&asking.before).unwrap_or_else(|| {
                    output.next_id += 1;
                    ActionId(output.next_id)
                });
                output.step.actions.push((id, request.clone()));
                let site =
                    site.and_then(|(script, line)| Some((tick.scripts.library().get(script)?.name.clone(), line)));
                output.step.sites.extend(site.map(|site| (id, site)));
                asking.now.actions.push((id, request));
                id
            }
        };
        Ok(asking.handle(tick.progress.get(&id).unwrap_or(&Progress::Running)))
    }

    /// Gives the handle of a wait of so many seconds.
    pub fn wait(&self, seconds: f64) -> Outcome<Value> {
        let (time, mut asking) = (self.tick("wait")?.time, self.asking("wait")?);
        let begun = asking.before.waits.get(asking.now.waits.len()).filter(|_| asking.is_resumed);
        let same = asking.now.waits.iter().chain(&asking.before.waits).find(|wait| wait.seconds == seconds);
        let wait = begun.or(same).copied().unwrap_or(Wait { seconds, began: time });
        if asking.now.waits.len() >= MAX_REQUESTS {
            return Err(too_many("waits"));
        }
        asking.now.waits.push(wait);
        Ok(asking.handle(&if time + 1e-6 >= wait.began + wait.seconds { Progress::Done } else { Progress::Running }))
    }

    /// Makes something happen once.
    pub fn cause(&self, word: &str, request: R) -> Outcome<()> {
        if self.asking.as_ref().is_some_and(|asking| asking.lock().is_resumed) {
            return Ok(());
        }
        let effects = &mut self.tick(word)?.output().step.effects;
        if effects.len() >= MAX_REQUESTS {
            return Err(too_many("effects"));
        }
        effects.push(request);
        Ok(())
    }

    /// Ticks a nested behaviour, and gives its handle.
    pub fn run(&self, word: &str, name: &str, settings: Map) -> Outcome<Value> {
        let tick = self.tick(word)?;
        let mut asking = self.asking(word)?;
        self.check_run(tick, name, &settings)?;
        let is_same = |child: &Instance<R>| child.behaviour == name && same_fields(&child.given, &settings);
        if let Some(progress) = asking.now.children.iter().find(|child| is_same(child)).map(|c| c.progress.clone()) {
            return Ok(asking.handle(&progress));
        }
        if asking.now.children.len() >= MAX_REQUESTS {
            return Err(too_many("behaviours"));
        }
        let is_resumed = asking.is_resumed;
        let before = &mut asking.before.children;
        let index = before.iter().position(is_same).or_else(|| before.iter().position(|child| child.behaviour == name));
        let earlier = index.map(|index| before.remove(index));
        drop(asking);

        let mut child = match earlier {
            Some(child) if is_resumed || is_same(&child) => child,
            replaced => {
                replaced.into_iter().try_for_each(|mut child| child.leave(tick)).map_err(pass_up)?;
                Instance::new(name, settings, self.depth + 1)
            }
        };
        child.tick(tick).map_err(pass_up)?;
        let mut asking = self.asking(word)?;
        let handle = asking.handle(&child.progress);
        asking.now.children.push(child);
        Ok(handle)
    }

    fn check_run(&self, tick: &Tick<F, R>, name: &str, settings: &Map) -> Result<(), String> {
        if self.depth >= MAX_NESTING {
            return Err(format!("behaviours are nested more than {MAX_NESTING} deep"));
        }
        let Some(program) = tick.scripts.behaviour(name) else {
            return Err(with_suggestion(format!("there is no behaviour `{name}`"), name, tick.scripts.behaviours()));
        };
        program.check_settings(settings.keys().map(|key| key.as_str()))?;
        settings.iter().try_for_each(|(key, value)| check_lasting(value, 0).map_err(|why| format!("`{key}` {why}")))
    }

    fn asking(&self, word: &str) -> Outcome<MutexGuard<'_, Asking<R>>> {
        self.asking.as_ref().map(Mutex::lock).ok_or_else(|| misplaced_action(word).into())
    }

    fn known_fields(&self, program: &Program) -> Vec<String> {
        let mut fields = BTreeSet::from(HANDLE_FIELDS.map(String::from));
        if let Some(tick) = &self.tick {
            self.settings.values().for_each(|value| tick.note_fields(value));
            fields.extend(tick.output().fields.iter().map(ToString::to_string));
        }
        program.ast.walk(&mut |path| {
            if let Some(ASTNode::Expr(Expr::Map(map, _))) = path.last() {
                fields.extend(map.1.keys().map(ToString::to_string));
            }
            true
        });
        fields.into_iter().collect()
    }
}

impl<R> Asking<R> {
    pub fn after(before: Stay<R>) -> Self {
        Self { before, now: Stay::default(), failure: None, is_waiting: false, is_resumed: false }
    }

    fn handle(&mut self, progress: &Progress) -> Value {
        self.is_waiting |= *progress == Progress::Running;
        let reason = if let Progress::Failed(reason) = progress { Some(reason) } else { None };
        if reason.is_some() {
            self.failure = reason.cloned();
        }
        let values: [Value; 4] = [
            (*progress == Progress::Done).into(),
            reason.is_some().into(),
            (*progress == Progress::Running).into(),
            reason.map_or("", String::as_str).into(),
        ];
        record(HANDLE_FIELDS.into_iter().zip(values))
    }
}

pub(super) fn misplaced_action(word: &str) -> String {
    format!("`{word}` lasts only while it is asked for, so it belongs in the body of a state, which runs every tick")
}

fn too_many(things: &str) -> Box<EvalAltResult> {
    format!("more than {MAX_REQUESTS} {things} are asked for in one tick").into()
}
