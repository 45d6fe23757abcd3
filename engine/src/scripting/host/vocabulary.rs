//! The words that a host gives its scripts. One table feeds the interpreter, the checks and the reference.

use std::collections::BTreeMap;
use std::sync::Arc;

pub(super) use super::value::HANDLE_FIELDS;
use super::value::{Arguments, Value};

/// What scripts read in a tick.
pub trait Facts: Send + Sync + 'static {}
impl<F: Send + Sync + 'static> Facts for F {}

/// What scripts ask for. Equal requests in successive ticks are one action.
pub trait Request: Clone + PartialEq + Send + Sync + 'static {}
impl<R: Clone + PartialEq + Send + Sync + 'static> Request for R {}

/// Everything that scripts can read from the facts `F`, and every request `R` that they can make.
///
/// A signature is written as a script would call it: `"drive(speed, turn)"`. One name may be given with several
/// numbers of parameters. An `Err` from any function is a script fault at the call.
pub struct Vocabulary<F, R> {
    pub(super) words: Vec<Arc<Word<F, R>>>,
    /// What those readings and queries give that give more than a number, a flag or a text.
    pub(crate) shapes: BTreeMap<&'static str, Shape>,
    /// The actions that do not move the wheels, and those that never end.
    pub(crate) still: &'static [&'static str],
    pub(crate) endless: &'static [&'static str],
}

/// What a word gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Nothing,
    /// A value with no fields.
    Plain,
    /// An action's progress.
    Handle,
    /// A group such as `sight`.
    Readings,
    /// A map with these fields, and an array of such maps.
    Record(&'static [&'static str]),
    List(&'static [&'static str]),
}

/// One line of the script reference.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// How it is written.
    pub signature: String,
    /// What sort of word it is.
    pub kind: EntryKind,
    /// What it means.
    pub doc: String,
}

/// The sorts of word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum EntryKind {
    /// Part of the language.
    Syntax,
    /// A value that is read without brackets.
    Reading,
    /// A function that changes nothing.
    Query,
    /// Lasts while it is asked for, and gives a handle.
    Action,
    /// Happens once for each call.
    Effect,
    /// Runs the behaviour of the same name.
    Shorthand,
}

pub(super) struct Word<F, R> {
    pub name: String,
    pub parameters: Vec<String>,
    pub meaning: Meaning<F, R>,
    entry: Entry,
}

type Function<F, T> = Box<dyn Fn(&F, &Arguments) -> Result<T, String> + Send + Sync>;

pub(super) enum Meaning<F, R> {
    Reading(Box<dyn Fn(&F) -> Value + Send + Sync>),
    Query(Function<F, Value>),
    Action(Function<F, R>),
    Effect(Function<F, R>),
    Shorthand,
}

const HOST_WORDS: &[(&str, EntryKind, &str)] = &[
    ("state name { }", EntryKind::Syntax, "A block that runs each tick while it is active. The first is the start."),
    (
        "state name in order { }",
        EntryKind::Syntax,
        "A block whose statements run once each, waiting for any action. It is `done` after the last.",
    ),
    ("when condition => target;", EntryKind::Syntax, "Leaves for a state, `done`, `failed` or `failed(reason)`."),
    ("on_enter { }", EntryKind::Syntax, "Runs once as its state is entered."),
    ("on_exit { }", EntryKind::Syntax, "Runs once as its state is left or its behaviour is cancelled."),
    ("remember name = value;", EntryKind::Syntax, "A variable that is kept from tick to tick and across reloads."),
    ("setting name = default;", EntryKind::Syntax, "A value that the map given to `run` can override."),
    ("seconds_in_state", EntryKind::Reading, "Seconds since the active state was entered."),
    ("run(behaviour)", EntryKind::Action, "Runs another behaviour."),
    ("run(behaviour, settings)", EntryKind::Action, "Runs another behaviour with a map of settings."),
    ("wait(seconds)", EntryKind::Action, "Does nothing, and is done after so many seconds."),
    ("clamp(value, low, high)", EntryKind::Query, "The number from `low` to `high` that is nearest to `value`."),
    ("print(value)", EntryKind::Effect, "Writes a line to the log."),
];

impl<F, R> Default for Vocabulary<F, R> {
    fn default() -> Self {
        Self { words: Vec::new(), shapes: BTreeMap::new(), still: &[], endless: &[] }
    }
}

impl<F, R> Vocabulary<F, R> {
    /// A vocabulary with only the host's own words.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a value named `object.field` or `name`. It is worked out only when a script reads it.
    pub fn reading(&mut self, name: &str, doc: &str, read: impl Fn(&F) -> Value + Send + Sync + 'static) {
        self.add(name, EntryKind::Reading, doc, Meaning::Reading(Box::new(read)));
    }

    /// Adds a function that changes nothing.
    pub fn query(
        &mut self,
        signature: &str,
        doc: &str,
        answer: impl Fn(&F, &Arguments) -> Result<Value, String> + Send + Sync + 'static,
    ) {
        self.add(signature, EntryKind::Query, doc, Meaning::Query(Box::new(answer)));
    }

    /// Adds something that lasts while it is asked for. Its handle has `done`, `failed`, `running` and `reason`.
    pub fn action(
        &mut self,
        signature: &str,
        doc: &str,
        request: impl Fn(&F, &Arguments) -> Result<R, String> + Send + Sync + 'static,
    ) {
        self.add(signature, EntryKind::Action, doc, Meaning::Action(Box::new(request)));
    }

    /// Adds something that happens once for each call.
    pub fn effect(
        &mut self,
        signature: &str,
        doc: &str,
        request: impl Fn(&F, &Arguments) -> Result<R, String> + Send + Sync + 'static,
    ) {
        self.add(signature, EntryKind::Effect, doc, Meaning::Effect(Box::new(request)));
    }

    /// With `"go_to(goal)"`, makes `go_to(x)` mean `run("go_to", #{goal: x})`.
    pub fn shorthand(&mut self, signature: &str, doc: &str) {
        self.add(signature, EntryKind::Shorthand, doc, Meaning::Shorthand);
    }

    /// Every word: the host's own, then the rest in the order given.
    pub fn entries(&self) -> Vec<Entry> {
        let own = HOST_WORDS.iter().map(|&(signature, kind, doc)| Entry {
            signature: signature.into(),
            kind,
            doc: doc.into(),
        });
        own.chain(self.words.iter().map(|word| word.entry.clone())).collect()
    }

    /// The fields of what a word gives, or of each item if that is an array.
    pub fn fields_of(&self, word: &str) -> &'static [&'static str] {
        match self.shape_of(word) {
            Some(Shape::Handle) => &HANDLE_FIELDS,
            Some(Shape::Record(fields) | Shape::List(fields)) => fields,
            _ => &[],
        }
    }

    pub(super) fn shape_of(&self, name: &str) -> Option<Shape> {
        let meaning = self.words.iter().find(|word| word.name == name).map(|word| &word.meaning);
        Some(match meaning {
            Some(Meaning::Action(_) | Meaning::Shorthand) => Shape::Handle,
            Some(Meaning::Effect(_)) => Shape::Nothing,
            Some(_) => self.shapes.get(name).copied().unwrap_or(Shape::Plain),
            None if name == "run" || name == "wait" => Shape::Handle,
            None if name == "print" => Shape::Nothing,
            None => self.readings().find(|word| word.name.split('.').next() == Some(name)).map(|_| Shape::Readings)?,
        })
    }

    /// Whether a word surely moves the wheels. A behaviour that is `run` may or may not.
    pub(super) fn moves(&self, name: &str) -> bool {
        self.shape_of(name) == Some(Shape::Handle) && !self.still.contains(&name) && name != "run" && name != "wait"
    }

    /// The readings, whose names are `object.field` or `name`.
    pub(super) fn readings(&self) -> impl Iterator<Item = &Arc<Word<F, R>>> {
        self.words.iter().filter(|word| matches!(word.meaning, Meaning::Reading(_)))
    }

    fn add(&mut self, signature: &str, kind: EntryKind, doc: &str, meaning: Meaning<F, R>) {
        let mut parts = signature.split(['(', ',', ')']).map(str::trim).filter(|part| !part.is_empty()).map(Into::into);
        let name = parts.next().unwrap_or_default();
        let entry = Entry { signature: signature.into(), kind, doc: doc.into() };
        self.words.push(Arc::new(Word { name, parameters: parts.collect(), meaning, entry }));
    }
}
