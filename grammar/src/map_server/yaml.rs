//! The top-level entries of a YAML file, as text with their lines. Aliases are never expanded.

use yaml_rust2::parser::{Event, Parser};

use crate::syntax::Span;
use crate::{Diagnostic, Source};

/// A key and every scalar under it.
pub struct Entry {
    /// In lower case.
    pub key: String,
    pub values: Vec<String>,
    /// The key's line.
    pub span: Span,
}

pub fn read_entries(source: &Source) -> Result<Vec<Entry>, Diagnostic> {
    let text: String = source.text.chars().map(plain_form).collect();
    let lines = line_spans(&source.text);
    let line = |number: usize| lines.get(number.saturating_sub(1)).or(lines.last()).cloned().unwrap_or_default();
    let mut parser = Parser::new_from_str(&text);
    let (mut entries, mut depth, mut expects_key) = (Vec::<Entry>::new(), 0_usize, true);
    loop {
        let (event, place) = parser.next_token().map_err(|error| {
            Diagnostic::error(source, line(error.marker().line()), format!("this is not YAML: {}", error.info()))
                .hint("each line is a key and a value, like `resolution: 0.05`")
        })?;
        match event {
            Event::StreamEnd | Event::DocumentEnd => return Ok(entries),
            Event::MappingStart(..) | Event::SequenceStart(..) => depth += 1,
            Event::MappingEnd | Event::SequenceEnd => {
                depth = depth.saturating_sub(1);
                expects_key |= depth == 1;
            }
            Event::Scalar(key, ..) if depth == 1 && expects_key => {
                entries.push(Entry { key: key.to_lowercase(), values: Vec::new(), span: line(place.line()) });
                expects_key = false;
            }
            Event::Scalar(value, ..) => {
                if let Some(entry) = entries.last_mut() {
                    entry.values.push(value);
                }
                expects_key |= depth == 1;
            }
            Event::Alias(_) => expects_key |= depth == 1,
            _ => {}
        }
    }
}

/// Undoes what a word processor or a web page does to pasted text.
fn plain_form(letter: char) -> char {
    match letter {
        '“' | '”' | '„' => '"',
        '−' => '-',
        '\t' | '\u{A0}' | '\u{202F}' | '\u{2009}' => ' ',
        _ => letter,
    }
}

fn line_spans(text: &str) -> Vec<Span> {
    let mut start = 0;
    let span = |line: &str| {
        let span = start..start + line.trim_end().len();
        start += line.len();
        span
    };
    text.split_inclusive('\n').map(span).collect()
}
