//! Changes to the text of a world that touch only their own statements, and so keep the user's comments and layout.

use nalgebra::Point2;

use crate::syntax::{self, Quantity, Span, Statement, TermKind};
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

/// The text with every place so many times as far from the origin. Sizes, and the spots of templates, stay as they are.
pub fn scaled(source: &Source, factor: f64) -> String {
    let tree = syntax::parse(source).0;
    let mut waiting: Vec<&Statement> = tree.statements.iter().filter(|it| !is_a(source, it, "template")).collect();
    let mut numbers = Vec::new();
    while let Some(statement) = waiting.pop() {
        waiting.extend(statement.block.iter().flatten());
        for term in &statement.terms {
            let TermKind::Position(pair) = &term.kind else { continue };
            numbers.extend(pair.iter().map(|Quantity { span, number, unit }| {
                (span.start..unit.as_ref().map_or(span.end, |unit| unit.start), printer::number(number * factor, 3))
            }));
        }
    }
    with_replaced(&source.text, numbers.iter().map(|(span, number)| (span.clone(), number.as_str())).collect())
}

/// The text with some of its `wall` statements changed. `runs` is given the index of each, and gives what replaces it.
pub fn with_walls(source: &Source, runs: impl Fn(usize) -> Option<Vec<Vec<Point2<f64>>>>) -> String {
    let tree = syntax::parse(source).0;
    let walls = tree.statements.iter().filter(|it| is_a(source, it, "wall")).enumerate();
    let printed =
        |runs: Vec<Vec<Point2<f64>>>| runs.iter().map(|run| printer::wall(run)).collect::<Vec<_>>().join("\n");
    let changed: Vec<_> = walls.filter_map(|(index, wall)| Some((wall.span.clone(), printed(runs(index)?)))).collect();
    with_replaced(&source.text, changed.iter().map(|(span, text)| (span.clone(), text.as_str())).collect())
}

/// The file that a world's `floorplan` statement names.
pub fn floor_plan_name(source: &Source) -> Option<&str> {
    let tree = syntax::parse(source).0;
    let quoted = tree.statements.iter().find(|it| is_a(source, it, "floorplan"))?.terms.get(1)?.text(source);
    (!quoted.eq_ignore_ascii_case("none")).then(|| quoted.trim_matches(['"', '“', '”']))
}

/// The text with another `floorplan` statement in place of its own.
pub fn with_floor_plan(source: &Source, statement: &str) -> String {
    let tree = syntax::parse(source).0;
    let old = tree.statements.iter().filter(|it| is_a(source, it, "floorplan"));
    with_replaced(&source.text, old.map(|old| (old.span.clone(), statement)).collect())
}

fn is_a(source: &Source, statement: &Statement, keyword: &'static str) -> bool {
    statement.terms.first().is_some_and(|first| first.among(source, &[keyword]).is_some())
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
