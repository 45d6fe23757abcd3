//! Changes to the text of a world that touch only their own statements, and so keep the user's comments and layout.

use nalgebra::Point2;

use crate::syntax::{self, Span, Statement, TermKind};
use crate::{Source, printer};

/// The text with each of some statements in place of the one of its kind and name, or else added at the end.
pub fn put(source: &Source, statements: &[String]) -> String {
    let (tree, mut replaced, mut added) = (syntax::parse(source).0, Vec::new(), String::new());
    for statement in statements {
        let mut words = statement.split_whitespace();
        let named = words.next().filter(|keyword| *keyword != "connect" && *keyword != "wall").zip(words.next());
        match named.and_then(|(keyword, name)| find(source, &tree.statements, keyword, name)) {
            Some(old) => replaced.push((old.span.clone(), statement.as_str())),
            None => added.extend([statement, "\n"]),
        }
    }
    let text = with_replaced(&source.text, replaced);
    let gap = if added.is_empty() || text.is_empty() || text.ends_with('\n') { "" } else { "\n" };
    format!("{text}{gap}{added}")
}

/// The text with a point or landmark somewhere else; `None` if it has no such thing.
pub fn move_to(source: &Source, keyword: &str, name: &str, at: Point2<f64>) -> Option<String> {
    let tree = syntax::parse(source).0;
    let statement = find(source, &tree.statements, keyword, name)?;
    let mut terms = statement.terms.iter().chain(statement.block.iter().flatten().flat_map(|line| &line.terms));
    let place = terms.find(|term| matches!(term.kind, TermKind::Position(_)))?;
    Some(with_replaced(&source.text, vec![(place.span.clone(), &printer::position(at))]))
}

/// The statement that defines something, such as the `point` named `lab`.
pub fn find<'a>(source: &Source, statements: &'a [Statement], keyword: &str, name: &str) -> Option<&'a Statement> {
    statements.iter().find(|statement| {
        matches!(&statement.terms[..], [first, second, ..] if first.text(source).eq_ignore_ascii_case(keyword) && second.text(source) == name)
    })
}

fn with_replaced(text: &str, mut replaced: Vec<(Span, &str)>) -> String {
    replaced.sort_by_key(|(span, _)| span.start);
    replaced.dedup_by_key(|(span, _)| span.start);
    let (mut edited, mut copied) = (String::new(), 0);
    for (span, new) in replaced {
        edited.extend([&text[copied..span.start], new]);
        copied = span.end;
    }
    edited + &text[copied..]
}
