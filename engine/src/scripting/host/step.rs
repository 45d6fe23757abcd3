//! What goes into a tick and what comes out of it.

use std::collections::BTreeMap;
use std::sync::Arc;

use docent_grammar::Diagnostic;

use crate::control::ActionId;

/// What the scripts did in one tick.
#[derive(Clone, Debug, PartialEq)]
pub struct Step<R> {
    /// The actions asked for, in order. The caller cancels any that is no longer listed.
    pub actions: Vec<(ActionId, R)>,
    /// The file and line at which each was asked for.
    pub sites: BTreeMap<ActionId, (Arc<str>, usize)>,
    /// What is to happen once, in order.
    pub effects: Vec<R>,
    /// What happened, for the log.
    pub events: Vec<ScriptEvent>,
    /// Set from the tick in which the outermost behaviour ends.
    pub ending: Option<Ending>,
}

impl<R> Default for Step<R> {
    fn default() -> Self {
        Self { actions: Vec::new(), sites: BTreeMap::new(), effects: Vec::new(), events: Vec::new(), ending: None }
    }
}

/// How the outermost behaviour ended.
#[derive(Clone, Debug, PartialEq)]
pub enum Ending {
    /// It reached `done`.
    Done,
    /// It reached `failed`, or was cancelled, for this reason.
    Failed(String),
    /// A script went wrong, and no earlier set could take over.
    Fault(Diagnostic),
}

/// Something that a person following the scripts would want to know.
#[derive(Clone, Debug, PartialEq)]
pub enum ScriptEvent {
    /// A `when` came true.
    Transition {
        /// The behaviour that it is in.
        behaviour: String,
        /// The state left.
        from: String,
        /// The state entered, or `done` or `failed`.
        to: String,
        /// The file of the `when`.
        file: String,
        /// Its line, counted from 1.
        line: usize,
        /// Its condition as typed, and the reason of any action in the state that had failed.
        because: String,
    },
    /// A script called `print` or `debug`.
    Printed(String),
    /// Reloaded scripts had this fault, and an earlier set took over.
    RolledBack(Diagnostic),
}

/// A behaviour that is running.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Active {
    /// Its name.
    pub behaviour: String,
    /// The state that it is in.
    pub state: String,
    /// Each remembered name, in the file's order, with its value as a script would write it.
    pub remembered: Vec<(String, String)>,
}
