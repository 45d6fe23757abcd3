//! The attributes of a statement: in any order, on its own line and inside its block.

use std::iter;

use super::cursor::{Cursor, alternatives};
use crate::Diagnostic;
use crate::report::Report;
use crate::syntax::{Span, Statement, TermKind};

/// Stands among a statement's attributes for a bare position, of which there may be many.
pub const CORNER: &str = "(x, y)";

/// What people write for some attributes.
const SYNONYMS: [(&str, &str); 3] = [
    ("pause", "wait stay delay sleep dwell"),
    ("say", "speak text message"),
    ("facing", "heading direction yaw angle"),
];

/// The attributes that a statement was seen to have.
pub struct Seen {
    spans: Vec<(&'static str, Span)>,
    /// Whether all of it was understood. If not, what seems to be missing may only be misspelt.
    pub is_sound: bool,
}

impl Seen {
    /// Where an attribute and its value are.
    pub fn span_of(&self, attribute: &str) -> Option<Span> {
        self.spans.iter().find(|(name, _)| *name == attribute).map(|(_, span)| span.clone())
    }

    /// Whether an attribute was certainly left out.
    pub fn lacks(&self, attribute: &str) -> bool {
        self.is_sound && self.span_of(attribute).is_none()
    }
}

/// Calls `read` to take the value of each attribute of `owner` (such as "a point"). After a mistake it
/// goes on from the next attribute that it knows.
pub fn read_attributes<'a>(
    (statement, rest): (&'a Statement, Cursor<'a>),
    owner: &str,
    known: &[&'static str],
    report: &mut Report,
    mut read: impl FnMut(&'static str, &mut Cursor<'a>) -> Result<(), Diagnostic>,
) -> Seen {
    let mut seen = Seen { spans: Vec::new(), is_sound: true };
    let mut errors = Vec::new();
    for mut line in lines(statement, rest, &mut errors) {
        let mut is_recovering = false;
        while let Some(term) = line.peek().filter(|_| !report.is_full()) {
            let is_corner = known.contains(&CORNER) && matches!(term.kind, TermKind::Position(_));
            let outcome = if is_corner {
                read(CORNER, &mut line)
            } else if let Some(attribute) = line.take_word(known) {
                let outcome = read(attribute, &mut line);
                let span = term.span.start..line.last_span().end;
                if seen.span_of(attribute).is_some() {
                    outcome.and(Err(line.error(&span, format!("`{attribute}` is given twice")).hint("remove one")))
                } else {
                    seen.spans.push((attribute, span));
                    outcome
                }
            } else if is_recovering || term.kind == TermKind::Comma {
                line.advance();
                continue;
            } else {
                Err(unknown_attribute(&line, owner, known))
            };
            is_recovering = report.keep(outcome).is_none();
            seen.is_sound &= !is_recovering;
        }
    }
    seen.is_sound &= errors.is_empty();
    errors.into_iter().for_each(|error| report.add(error));
    seen
}

/// The rest of a statement's own line, then each line of its block. A block within that is an error.
pub fn lines<'a>(statement: &'a Statement, rest: Cursor<'a>, errors: &mut Vec<Diagnostic>) -> Vec<Cursor<'a>> {
    let source = rest.source;
    let inner = statement.block.iter().flatten();
    if let Some(nested) = inner.clone().find(|line| line.block.is_some() && !line.is_damaged) {
        errors.push(rest.error(&nested.span, "a block cannot go here").hint("remove the inner `{ }`"));
    }
    iter::once(rest).chain(inner.map(|line| Cursor::new(source, &line.terms))).collect()
}

fn unknown_attribute(line: &Cursor<'_>, owner: &str, known: &[&'static str]) -> Diagnostic {
    match line.peek() {
        _ if known.is_empty() => line.expected("the end of the line", "put each statement on a line of its own"),
        _ if known == [CORNER] => line.expected("a position", "write it like `(4, 2.5)`"),
        Some(term) if term.kind == TermKind::Word => {
            let word = term.text(line.source);
            let error = line.error(&term.span, format!("{owner} has no attribute {}", super::cursor::quoted(word)));
            let is_meant = |(attribute, others): &&(&str, &str)| {
                known.contains(attribute) && others.split(' ').any(|other| other.eq_ignore_ascii_case(word))
            };
            match SYNONYMS.iter().find(is_meant) {
                Some((meant, _)) => {
                    error.hint(format!("write `{meant} {}`", line.ahead(1).map_or("...", |it| it.text(line.source))))
                }
                None => error.hint(format!("it takes {}", alternatives(known))).suggest(word, known.iter().copied()),
            }
        }
        _ => line.expected_among(&format!("an attribute of {owner}"), known),
    }
}
