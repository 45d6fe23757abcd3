//! Runs a state that is `in order`: each step once, and for as long as what it asks for takes.

use std::mem::take;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use docent_grammar::Diagnostic;
use rhai::{Array, Expr, ImmutableString, Position};

use super::frame::{Asking, Flow, Tick};
use super::instance::Instance;
use super::limits::{MAX_ITEMS, MAX_STEPS_A_TICK};
use super::program::Program;
use super::sequence::{Instruction, Operation, find_again};
use super::syntax::Jump;
use super::value::{Value, check_lasting, describe, truth_of};
use super::vocabulary::{Facts, Request};

/// How far a state has got. It refers to no code but by its text, so an edited script can carry it on.
#[derive(Clone)]
pub(super) struct Cursor {
    pub steps: Arc<[Instruction]>,
    pub at: usize,
    /// Whether that step has asked for something already, and is waiting for it.
    pub is_waiting: bool,
    /// Innermost last.
    pub locals: Vec<Local>,
    /// The reason of the last action that failed.
    pub failure: Option<String>,
}

/// A `let`, a loop's variable, or the items that a loop has yet to go through.
#[derive(Clone)]
pub(super) struct Local {
    pub name: ImmutableString,
    pub value: Value,
    pub depth: usize,
}

enum Advance {
    To(usize),
    NextTick,
    Leave(Jump),
}

impl<R: Request> Instance<R> {
    /// Does as many steps as need no waiting, and says if the state is to be left.
    pub(super) fn run_in_order<F: Facts>(
        &mut self,
        tick: &Arc<Tick<F, R>>,
        program: &Program,
        steps: &Arc<[Instruction]>,
    ) -> Result<Option<Jump>, Diagnostic> {
        let start = || Cursor { steps: steps.clone(), at: 0, is_waiting: false, locals: Vec::new(), failure: None };
        let mut cursor = self.cursor.take().unwrap_or_else(start);
        if !Arc::ptr_eq(&cursor.steps, steps) {
            let (at, is_same) = find_again(&cursor.steps, cursor.at, steps);
            cursor = Cursor { steps: steps.clone(), at, is_waiting: cursor.is_waiting && is_same, ..cursor };
        }
        for _ in 0..MAX_STEPS_A_TICK {
            if !cursor.is_waiting {
                take(&mut self.stay).children.iter_mut().try_for_each(|child| child.leave(tick))?;
            }
            let Some(step) = steps.get(cursor.at) else {
                let position = steps.last().map_or(program.start(), |last| last.position);
                return Ok(Some(ending("done", None, position, "its steps are done")));
            };
            cursor.locals.retain(|local| local.depth <= step.depth);
            match self.take_step(tick, program, step, &mut cursor)? {
                Advance::To(next) => cursor.at = next,
                Advance::NextTick => break,
                Advance::Leave(jump) => return Ok(Some(Jump { reason: jump.reason.or(cursor.failure), ..jump })),
            }
        }
        self.cursor = Some(cursor);
        Ok(None)
    }

    fn take_step<F: Facts>(
        &mut self,
        tick: &Arc<Tick<F, R>>,
        program: &Program,
        step: &Instruction,
        cursor: &mut Cursor,
    ) -> Result<Advance, Diagnostic> {
        let (next, depth, fault) = (cursor.at + 1, step.depth, |why: String| program.error(step.position, why));
        let code = match &step.operation {
            Operation::Jump(to) => return Ok(Advance::To(*to)),
            Operation::Repeat(to) => {
                cursor.at = *to;
                return Ok(Advance::NextTick);
            }
            Operation::NextItem(name, counter, end) => {
                return Ok(Advance::To(if cursor.next_item(name, counter.as_ref(), depth + 1) { next } else { *end }));
            }
            Operation::Call(code)
            | Operation::Statement(code)
            | Operation::Let(_, code)
            | Operation::Unless(code, _)
            | Operation::BeginFor(_, code) => code,
        };
        let (value, has_failed) = match self.wait_for(tick, program, code, cursor)? {
            (Flow::Jump(jump), _) => return Ok(Advance::Leave(jump)),
            _ if cursor.is_waiting => return Ok(Advance::NextTick),
            (Flow::Value(value), has_failed) => (value, has_failed),
        };
        match &step.operation {
            Operation::Call(_) if has_failed => {
                let because = format!("{} failed", step.text);
                return Ok(Advance::Leave(ending("failed", cursor.failure.take(), step.position, &because)));
            }
            Operation::Unless(_, to) if !truth_of(&value, "as a condition").map_err(fault)? => {
                return Ok(Advance::To(*to));
            }
            Operation::Let(name, _) => {
                check_lasting(&value, 0).map_err(|why| fault(format!("`{name}` {why}")))?;
                cursor.declare(name.clone(), value, depth);
            }
            Operation::BeginFor(name, _) => {
                cursor.declare(items_name(name), numbered(value).map_err(fault)?, depth + 1)
            }
            _ => {}
        }
        Ok(Advance::To(next))
    }

    /// Runs a step's code, and notes whether anything that it asks for is still under way. Says if any has failed.
    fn wait_for<F: Facts>(
        &mut self,
        tick: &Arc<Tick<F, R>>,
        program: &Program,
        code: &Expr,
        cursor: &mut Cursor,
    ) -> Result<(Flow, bool), Diagnostic> {
        let actions_before = tick.output().step.actions.len();
        let asking = Asking { is_resumed: cursor.is_waiting, ..Asking::after(take(&mut self.stay)) };
        let (flow, asked) = self.run_asking(tick, program, code, asking, &mut cursor.locals)?;
        cursor.is_waiting = asked.is_waiting;
        if !asked.is_waiting {
            tick.output().step.actions.truncate(actions_before);
        }
        let has_failed = asked.failure.is_some();
        cursor.failure = asked.failure.or(cursor.failure.take());
        Ok((flow, has_failed))
    }
}

impl Cursor {
    fn declare(&mut self, name: ImmutableString, value: Value, depth: usize) {
        self.locals.retain(|local| local.name != name || local.depth != depth);
        self.locals.push(Local { name, value, depth });
    }

    /// Says whether there was one.
    fn next_item(&mut self, name: &ImmutableString, counter: Option<&ImmutableString>, depth: usize) -> bool {
        let items = self.locals.iter_mut().rfind(|local| local.name == items_name(name));
        let item = items.and_then(|items| items.value.as_array_mut().ok()?.pop()?.try_cast::<Array>());
        let Some([number, value]) = item.as_deref() else { return false };
        self.declare(name.clone(), value.clone(), depth);
        counter.into_iter().for_each(|counter| self.declare(counter.clone(), number.clone(), depth));
        true
    }
}

/// No script can spell it.
fn items_name(variable: &str) -> ImmutableString {
    format!("for {variable}").into()
}

/// The items of an array or a range, each with its number, and the first one last.
fn numbered(items: Value) -> Result<Value, String> {
    let of_range = |range: &mut dyn Iterator<Item = i64>| range.take(MAX_ITEMS + 1).map(Value::from).collect::<Array>();
    let listed = (items.clone().try_cast::<Array>())
        .or_else(|| items.clone().try_cast::<Range<i64>>().map(|mut range| of_range(&mut range)))
        .or_else(|| items.clone().try_cast::<RangeInclusive<i64>>().map(|mut range| of_range(&mut range)))
        .ok_or_else(|| {
            format!("expected an array, or a range such as `1..=3`, after `in`, found {}", describe(&items))
        })?;
    if listed.len() > MAX_ITEMS {
        return Err(format!("a `for` among steps goes round at most {MAX_ITEMS} times; use `while` for more"));
    }
    let pair = |(number, item): (usize, Value)| Value::from_array(vec![(number as i64).into(), item]);
    Ok(Value::from_array(listed.into_iter().enumerate().rev().map(pair).collect()))
}

fn ending(target: &str, reason: Option<String>, position: Position, because: &str) -> Jump {
    Jump { target: target.into(), reason, position, because: Some(because.to_owned()) }
}
