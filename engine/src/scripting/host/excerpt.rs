//! Finds the text of a piece of code, since Rhai's tree keeps only where each starts. Ranges are of bytes.

use std::ops::Range;

use docent_grammar::Source;
use rhai::Position;

pub(super) fn offset_of(source: &Source, position: Position) -> usize {
    let start: usize = source.text.split_inclusive('\n').take(position.line().unwrap_or(1) - 1).map(str::len).sum();
    let line = source.text[start..].lines().next().unwrap_or("");
    start + line.chars().take(position.position().unwrap_or(1) - 1).map(char::len_utf8).sum::<usize>()
}

/// The name at a position.
pub(super) fn name_at(source: &Source, position: Position) -> Range<usize> {
    let start = offset_of(source, position);
    let rest = &source.text[start..];
    start..start + rest.find(|letter: char| !letter.is_alphanumeric() && letter != '_').unwrap_or(rest.len())
}

/// The same with its brackets, if it is called.
pub(super) fn call_at(source: &Source, position: Position) -> Range<usize> {
    let name = name_at(source, position);
    let rest = &source.text[name.end..];
    let (mut depth, mut quote, mut is_escaped) = (0, None, false);
    for (at, letter) in rest.char_indices().take_while(|_| rest.trim_start().starts_with('(')) {
        match (quote, letter) {
            (Some(open), _) if letter == open && !is_escaped => quote = None,
            (None, '"' | '`' | '\'') => quote = Some(letter),
            (None, '(') => depth += 1,
            (None, ')') if depth == 1 => return name.start..name.end + at + 1,
            (None, ')') => depth -= 1,
            _ => {}
        }
        is_escaped = letter == '\\' && !is_escaped;
    }
    name
}

/// A hint that gives the line with a part of it replaced.
pub(super) fn corrected(source: &Source, part: Range<usize>, replacement: &str) -> String {
    let before = source.text[..part.start].rsplit('\n').next().unwrap_or_default();
    let after = source.text[part.end..].lines().next().unwrap_or_default();
    format!("write `{}`", format!("{before}{replacement}{after}").trim())
}
