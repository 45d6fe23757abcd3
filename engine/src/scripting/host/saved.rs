//! A running behaviour as plain data, from which it carries on after a restart.
//!
//! Its state is not entered again, so `on_enter` does not run twice. Its actions begin afresh, since only the script knows
//! what they were for. Whatever the scripts no longer have is left out, and starts from its beginning.

use std::collections::BTreeMap;
use std::sync::Arc;

use rhai::Map;
use serde::{Deserialize, Serialize};

use super::in_order::{Cursor, Local};
use super::instance::{Instance, Wait};
use super::limits::{MAX_ITEMS, MAX_NESTING, MAX_REQUESTS, MAX_TEXT_BYTES, MAX_VALUE_DEPTH};
use super::scripts::Scripts;
use super::value::Value;
use super::vocabulary::{Facts, Request};
use crate::control::Progress;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SavedBehaviour {
    behaviour: String,
    given: Fields,
    remembered: Fields,
    state: Option<String>,
    entered_at: Option<f64>,
    /// The seconds of each `wait`, and when it began.
    waits: Vec<[f64; 2]>,
    step: Option<SavedStep>,
    /// `None` while it runs, and then the reason for which it failed, if it did.
    ending: Option<Result<(), String>>,
    children: Vec<SavedBehaviour>,
}

/// How far a state that runs in order had got.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct SavedStep {
    number: usize,
    text: String,
    is_waiting: bool,
    locals: Vec<(String, SavedValue, usize)>,
}

type Fields = BTreeMap<String, SavedValue>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum SavedValue {
    Nothing,
    Flag(bool),
    Whole(i64),
    /// As text, since it may be infinite.
    Decimal(String),
    Letter(char),
    Text(String),
    Array(Vec<SavedValue>),
    Map(Fields),
}

impl SavedValue {
    /// `None` for a kind that is not saved, such as a range.
    fn of(value: &Value) -> Option<Self> {
        if let Ok(items) = value.as_array_ref() {
            return items.iter().map(Self::of).collect::<Option<_>>().map(Self::Array);
        }
        if let Ok(map) = value.as_map_ref() {
            return Some(Self::Map(fields_of(map.iter())));
        }
        (value.as_unit().map(|()| Self::Nothing))
            .or_else(|_| value.as_bool().map(Self::Flag))
            .or_else(|_| value.as_int().map(Self::Whole))
            .or_else(|_| value.as_float().map(|number| Self::Decimal(number.to_string())))
            .or_else(|_| value.as_char().map(Self::Letter))
            .or_else(|_| value.clone().into_string().map(Self::Text))
            .ok()
    }

    /// `None` if it is past a script's limits, as it may be in a file that was damaged or edited.
    fn value(&self, depth: usize) -> Option<Value> {
        Some(match self {
            _ if depth > MAX_VALUE_DEPTH => return None,
            Self::Nothing => Value::UNIT,
            Self::Flag(flag) => (*flag).into(),
            Self::Whole(number) => (*number).into(),
            Self::Decimal(text) => text.parse::<f64>().ok()?.into(),
            Self::Letter(letter) => (*letter).into(),
            Self::Text(text) if text.len() <= MAX_TEXT_BYTES => text.as_str().into(),
            Self::Array(items) if items.len() <= MAX_ITEMS => {
                Value::from_array(items.iter().map(|item| item.value(depth + 1)).collect::<Option<_>>()?)
            }
            Self::Map(fields) if fields.len() <= MAX_ITEMS => map_of(fields, depth + 1).into(),
            _ => return None,
        })
    }
}

fn fields_of<'a>(values: impl Iterator<Item = (&'a (impl ToString + 'a), &'a Value)>) -> Fields {
    values.filter_map(|(name, value)| Some((name.to_string(), SavedValue::of(value)?))).collect()
}

fn map_of(fields: &Fields, depth: usize) -> Map {
    fields.iter().filter_map(|(name, value)| Some((name.into(), value.value(depth)?))).collect()
}

impl<R: Request> Instance<R> {
    pub(super) fn save(&self) -> SavedBehaviour {
        let saved_local = |local: &Local| Some((local.name.to_string(), SavedValue::of(&local.value)?, local.depth));
        let saved_step = |cursor: &Cursor| SavedStep {
            number: cursor.at,
            text: cursor.steps.get(cursor.at).map(|step| step.text.clone()).unwrap_or_default(),
            is_waiting: cursor.is_waiting,
            locals: cursor.locals.iter().filter_map(saved_local).collect(),
        };
        SavedBehaviour {
            behaviour: self.behaviour.to_string(),
            given: fields_of(self.given.iter()),
            remembered: fields_of(self.remembered.iter()),
            state: self.state().map(ToString::to_string),
            entered_at: self.entered_at,
            waits: self.stay.waits.iter().map(|wait| [wait.seconds, wait.began]).collect(),
            step: self.cursor.as_ref().map(saved_step),
            ending: match &self.progress {
                Progress::Running => None,
                Progress::Done => Some(Ok(())),
                Progress::Failed(reason) => Some(Err(reason.clone())),
            },
            children: self.stay.children.iter().map(Self::save).collect(),
        }
    }

    /// Takes on as much of a saved behaviour as the scripts still have. It must not have run yet.
    pub(super) fn restore<F: Facts>(&mut self, saved: &SavedBehaviour, scripts: &Scripts<F, R>) {
        let Some(program) = scripts.behaviour(&self.behaviour).filter(|_| saved.behaviour == self.behaviour) else {
            return;
        };
        self.remembered = map_of(&saved.remembered, 0).into_iter().map(|(name, value)| (name.into(), value)).collect();
        let Some(state) = saved.state.as_deref().and_then(|name| program.state(name)) else { return };
        self.trail = vec![state.name.clone()];
        self.entered_at = saved.entered_at;
        if let Some((step, steps)) = saved.step.as_ref().zip(state.steps.as_ref()) {
            let alike = (0..steps.len()).filter(|&number| steps[number].text == step.text);
            let Some(at) = alike.min_by_key(|number| number.abs_diff(step.number)) else { return };
            let local = |(name, value, depth): &(String, SavedValue, usize)| {
                Some(Local { name: name.into(), value: value.value(0)?, depth: *depth })
            };
            let locals = step.locals.iter().filter_map(local).collect();
            self.cursor = Some(Cursor { steps: steps.clone(), at, is_waiting: step.is_waiting, locals, failure: None });
        }
        self.stay.waits =
            saved.waits.iter().take(MAX_REQUESTS).map(|&[seconds, began]| Wait { seconds, began }).collect();
        for saved in saved.children.iter().take(MAX_REQUESTS).filter(|_| self.depth < MAX_NESTING) {
            let mut child = Self::new(&saved.behaviour, Map::new(), self.depth + 1);
            child.given = Arc::new(map_of(&saved.given, 0));
            child.restore(saved, scripts);
            child.progress = match saved.ending.clone() {
                None => Progress::Running,
                Some(ending) => ending.map_or_else(Progress::Failed, |()| Progress::Done),
            };
            self.stay.children.extend(scripts.has(&saved.behaviour).then_some(child));
        }
    }
}
