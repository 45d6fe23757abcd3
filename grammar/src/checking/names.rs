//! The names that a file declares, gathered first so that a statement may refer to a later one.

use std::collections::{HashMap, HashSet};

use super::cursor::{Cursor, Name};
use crate::limits::MAX_NAMES_OF_A_KIND;
use crate::report::Report;
use crate::syntax::{STATEMENTS, Statement};
use crate::{Diagnostic, Source};

const NAMED_KINDS: [&str; 7] = ["point", "landmark", "tour", "zone", "viewpath", "template", "dock"];

/// Every declared name. Each kind of thing has names of its own.
pub struct Names<'a> {
    source: &'a Source,
    in_order: HashMap<&'static str, Vec<Name<'a>>>,
    indices: HashMap<(&'static str, &'a str), usize>,
    /// What a statement with a broken beginning may have meant to declare.
    excused: HashSet<&'a str>,
}

impl<'a> Names<'a> {
    /// Gathers the names, and reports those that are declared twice.
    pub fn gather(source: &'a Source, statements: &'a [Statement], report: &mut Report) -> Self {
        let mut names = Self { source, in_order: HashMap::new(), indices: HashMap::new(), excused: HashSet::new() };
        for statement in statements {
            let mut line = Cursor::new(source, &statement.terms);
            let keyword = line.take_word(STATEMENTS);
            if keyword.is_some_and(|keyword| !NAMED_KINDS.contains(&keyword)) {
                continue;
            }
            match keyword.and_then(|kind| Some((kind, line.name("a name").ok()?))) {
                Some((kind, name)) if !report.is_full() => names.declare(kind, name, report),
                Some(_) => break,
                None => {
                    let beginning = statement.terms.iter().take(3);
                    names.excused.extend(beginning.map(|term| term.text(source).trim_matches(['"', '\''])));
                }
            }
        }
        names
    }

    /// The index of the `kind` of thing with this name. It means nothing in a file that has errors.
    pub fn resolve(&self, kind: &'static str, name: &Name<'a>) -> Result<usize, Diagnostic> {
        if let Some(&index) = self.indices.get(&(kind, name.text)) {
            return Ok(index);
        }
        if self.excused.contains(name.text) {
            return Ok(0);
        }
        let error = Diagnostic::error(self.source, name.span.clone(), format!("there is no {kind} `{}`", name.text));
        if let Some(other) = NAMED_KINDS.iter().find(|&&other| self.indices.contains_key(&(other, name.text))) {
            return Err(error.hint(format!("`{}` is a {other}, and a {kind} is needed here", name.text)));
        }
        let known = self.all(kind);
        let built_in = (kind == "landmark").then_some(super::points::VANISHING_POINT);
        Err(error
            .hint(format!(
                "declare it on a line that starts `{kind} {}`; if you have renamed it, rename it here too",
                name.text
            ))
            .suggest(name.text, known.chain(built_in)))
    }

    /// The names of one kind of thing, in the file's order.
    pub fn all(&self, kind: &str) -> impl Iterator<Item = &'a str> {
        self.in_order.get(kind).into_iter().flatten().map(|known| known.text)
    }

    fn declare(&mut self, kind: &'static str, name: Name<'a>, report: &mut Report) {
        let error = |message: String| Diagnostic::error(self.source, name.span.clone(), message);
        let others = self.in_order.entry(kind).or_default();
        if let Some(&first) = self.indices.get(&(kind, name.text)) {
            let line = self.source.line_of(others[first].span.start);
            let hint = format!("the first is on line {line}; rename or remove one");
            return report.add(error(format!("there is already a {kind} `{}`", name.text)).hint(hint));
        }
        if others.len() == MAX_NAMES_OF_A_KIND {
            report.add(error(format!("the world is over the limit of {MAX_NAMES_OF_A_KIND} {kind}s")));
        }
        self.indices.insert((kind, name.text), others.len());
        others.push(name);
    }
}
