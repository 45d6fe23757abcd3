//! Checks a call: that the function exists and may be called there, and that a behaviour which it runs exists too.

use std::collections::BTreeSet;

use docent_grammar::Diagnostic;
use rhai::{Expr, FnCallExpr, Position};

use super::tree::{is_closure, variable};
use super::{Checker, Place};
use crate::scripting::host::frame::misplaced_action;
use crate::scripting::host::interpreter::WITHHELD;
use crate::scripting::host::outline::Mention;
use crate::scripting::host::program::Kind;
use crate::scripting::host::vocabulary::Meaning;

/// Calls that Rhai's interpreter answers itself, with no registered function.
const BUILT_IN: [&str; 7] = ["print", "debug", "type_of", "call", "is_def_var", "is_def_fn", "is_shared"];

impl<F, R> Checker<'_, F, R> {
    /// `receivers` is 1 for a method call, whose first argument stands before the dot.
    pub(super) fn check_call(
        &self,
        place: Place,
        call: &FnCallExpr,
        receivers: usize,
        at: Position,
    ) -> Result<(), Diagnostic> {
        let name = call.name.as_str();
        let is_capture = name == "curry" && call.args.first().is_some_and(is_closure);
        if call.is_operator_call() || is_capture || BUILT_IN.contains(&name) || !name.starts_with(char::is_alphabetic) {
            return Ok(());
        }
        let is_own = call.namespace.is_empty();
        let Some(home) = (if is_own { Some(self.program) } else { self.module(&call.namespace)? }) else {
            return Ok(());
        };
        let written: BTreeSet<_> =
            home.ast.iter_functions().map(|function| (function.name, function.params.len())).collect();
        if written.contains(&(name, call.args.len())) {
            return Ok(());
        }
        if let Some((_, instead)) = WITHHELD.iter().find(|(withheld, _)| *withheld == name) {
            return Err(self.program.error(at, format!("`{name}` is not available")).hint(*instead));
        }
        let count = call.args.len() + receivers;
        if !(is_own && self.functions.contains(&(name.to_owned(), count))) {
            let given = self.functions.iter().filter(|_| is_own).map(|(name, count)| (name.as_str(), *count));
            let known = written.iter().copied().chain(given);
            self.expect(name, known.clone().map(|(name, _)| name), at, "there is no function")?;
            let counts: BTreeSet<_> = known.filter(|known| known.0 == name).map(|known| known.1.to_string()).collect();
            let counts = Vec::from_iter(counts).join(" or ");
            return Err(self.program.error(at, format!("`{name}` takes {counts} arguments, but is given {count}")));
        }

        let word = self.vocabulary.words.iter().find(|word| word.name == name && word.parameters.len() == count);
        let meaning = word.map(|word| &word.meaning);
        let lasts = name == "run" || name == "wait" || matches!(meaning, Some(Meaning::Action(_) | Meaning::Shorthand));
        if lasts && !matches!(place, Place::Body(_) | Place::Function) {
            return Err(self.program.error(at, misplaced_action(name)));
        }
        match (word, &call.args[..]) {
            (Some(word), _) if matches!(word.meaning, Meaning::Shorthand) => {
                self.check_run(name, word.parameters.iter().map(String::as_str).collect(), at)
            }
            (None, [Expr::StringConstant(behaviour, at), rest @ ..]) if name == "run" && receivers == 0 => {
                let keys =
                    if let [Expr::Map(map, _)] = rest { map.1.keys().map(|key| &**key).collect() } else { vec![] };
                self.check_run(behaviour, keys, *at)
            }
            _ => Ok(()),
        }
    }

    /// Whether a call is of one of the host's words, and not of a function that a script has written.
    pub(super) fn is_hosts(&self, call: &FnCallExpr) -> bool {
        let mut own = self.program.ast.iter_functions();
        call.namespace.is_empty() && !own.any(|it| it.name == call.name && it.params.len() == call.args.len())
    }

    /// Adds what a call names to the outline.
    pub(super) fn note_call(&mut self, call: &FnCallExpr, locals: &BTreeSet<String>) {
        let (name, program) = (call.name.as_str(), self.program);
        if !call.namespace.is_empty() || program.ast.iter_functions().any(|function| function.name == name) {
            return;
        }
        let constant = |argument: &Expr| {
            let name = variable(argument).filter(|name| !locals.contains(*name))?;
            program.declared(Kind::Constant).find(|declared| declared.name == name).map(|declared| &declared.value)
        };
        let text = |argument: &Expr| match constant(argument).unwrap_or(argument) {
            Expr::StringConstant(text, _) => Some(text.to_string()),
            _ => None,
        };
        let mut words = self.vocabulary.words.iter();
        let (word, given): (String, Vec<(&str, &Expr)>) =
            match (words.find(|word| word.name == name && word.parameters.len() == call.args.len()), &call.args[..]) {
                (Some(word), arguments) => {
                    self.outline.uses.extend(matches!(word.meaning, Meaning::Shorthand).then(|| name.to_owned()));
                    (name.to_owned(), word.parameters.iter().map(String::as_str).zip(arguments).collect())
                }
                (None, [first, rest @ ..]) if name == "run" => {
                    let Some(behaviour) = text(first) else { return };
                    self.outline.uses.push(behaviour.clone());
                    let [Expr::Map(map, _)] = rest else { return };
                    (behaviour, map.0.iter().map(|(key, value)| (key.name.as_str(), value)).collect())
                }
                _ => return,
            };
        self.outline.mentions.extend(given.into_iter().filter_map(|(parameter, argument)| {
            let (text, span) = (text(argument)?, program.error(argument.position(), "").span?);
            Some(Mention { word: word.clone(), parameter: parameter.to_owned(), text, span })
        }));
    }

    fn check_run(&self, behaviour: &str, settings: Vec<&str>, at: Position) -> Result<(), Diagnostic> {
        self.expect(behaviour, self.library.keys().map(String::as_str), at, "there is no behaviour")?;
        match self.programs.get(behaviour) {
            Some(child) if child.states.is_empty() => {
                Err(self.program.error(at, format!("`{behaviour}` has no state to run")))
            }
            Some(child) => child.check_settings(settings.into_iter()).map_err(|why| self.program.error(at, why)),
            None => Ok(()),
        }
    }
}
