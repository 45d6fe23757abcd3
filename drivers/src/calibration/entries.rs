//! A calibration file's top-level keys and their values, the same whether it is YAML or XML.

use docent_grammar::{Diagnostic, Source};
use yaml_rust2::parser::{Event, Parser};

/// The parts of a matrix that describe it, as against those that hold its numbers.
const MATRIX_SHAPE_KEYS: [&str; 4] = ["rows", "cols", "dt", "type_id"];
/// Calibrations nest three deep, and the XML parser recurses.
const DEPTH_LIMIT: usize = 32;

/// A parsed calibration file.
pub(super) struct Entries<'a> {
    source: &'a Source,
    is_xml: bool,
    entries: Vec<Entry<'a>>,
}

/// A top-level key, and all the values beneath it in order.
pub(super) struct Entry<'a> {
    source: &'a Source,
    line: usize,
    key: String,
    values: Vec<String>,
}

impl<'a> Entries<'a> {
    pub fn parse(source: &'a Source) -> Result<Self, Diagnostic> {
        let is_xml = source.text.trim_start().starts_with('<');
        Ok(Self { source, is_xml, entries: if is_xml { parse_xml(source)? } else { parse_yaml(source)? } })
    }

    /// The entry under the first of `keys` that the file has.
    pub fn find(&self, keys: &[&str]) -> Result<Option<&Entry<'a>>, Diagnostic> {
        for key in keys {
            let mut found = self.entries.iter().filter(|entry| entry.key.to_lowercase().replace('_', "") == *key);
            match (found.next(), found.next()) {
                (_, Some(again)) => {
                    return Err(again.error(format!("`{}` is given twice", again.key)).hint("keep one"));
                }
                (Some(entry), None) => return Ok(Some(entry)),
                (None, None) => {}
            }
        }
        Ok(None)
    }

    /// How a setting is written in this file's format.
    pub fn line(&self, key: &str, value: &str) -> String {
        if self.is_xml {
            format!("<{key}>{}</{key}>", value.replace(['[', ',', ']'], ""))
        } else {
            format!("{key}: {value}")
        }
    }

    /// An error about the file as a whole.
    pub fn error(&self, message: &str) -> Diagnostic {
        Diagnostic { span: None, ..Diagnostic::error(self.source, 0..0, message) }
    }
}

impl Entry<'_> {
    pub fn numbers(&self) -> Result<Vec<f64>, Diagnostic> {
        let number = |value: &String| {
            value.parse().ok().filter(|number: &f64| number.is_finite()).ok_or_else(|| {
                let error = self.error(format!("expected numbers in `{}`, found `{value}`", self.key));
                if value.contains(',') { error.hint("write a decimal point, not a decimal comma") } else { error }
            })
        };
        self.values.iter().map(number).collect()
    }

    pub fn word(&self) -> String {
        self.values.join(" ").trim_matches(['"', '“', '”', '‘', '’']).to_lowercase()
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        error_on_line(self.source, self.line, message)
    }
}

fn error_on_line(source: &Source, line: usize, message: impl Into<String>) -> Diagnostic {
    let start: usize = source.text.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum();
    let length = source.text[start..].lines().next().map_or(0, str::len);
    Diagnostic::error(source, start..start + length, message)
}

/// Reads the parser's events rather than a tree: they carry lines, and aliases are never expanded.
fn parse_yaml(source: &Source) -> Result<Vec<Entry<'_>>, Diagnostic> {
    enum Open {
        Sequence,
        /// Holds the key whose value comes next.
        Mapping(Option<String>),
    }
    // OpenCV's first line is not valid YAML.
    let text = source.text.replacen("%YAML:", "#YAML:", 1).replace('\u{A0}', " ");
    let mut parser = Parser::new_from_str(&text);
    let (mut entries, mut open) = (Vec::<Entry<'_>>::new(), Vec::new());
    loop {
        let (event, mark) = parser.next_token().map_err(|error| {
            error_on_line(source, error.marker().line(), format!("this is not valid YAML: {}", error.info()))
        })?;
        let is_top = open.len() == 1;
        let (key, value) = match (event, open.last_mut()) {
            (Event::StreamEnd, _) => return Ok(entries),
            (Event::Scalar(key, ..), Some(Open::Mapping(awaited @ None))) => {
                if is_top {
                    entries.push(Entry { source, line: mark.line(), key: key.clone(), values: Vec::new() });
                }
                *awaited = Some(key);
                continue;
            }
            (Event::Scalar(value, ..), Some(Open::Mapping(key))) => (key.take(), value),
            (Event::Scalar(value, ..), _) => (None, value),
            (Event::Alias(_), Some(Open::Mapping(key))) => (key.take(), "*alias".to_owned()),
            (start @ (Event::MappingStart(..) | Event::SequenceStart(..)), parent) => {
                if let Some(Open::Mapping(key)) = parent {
                    *key = None;
                }
                open.push(if matches!(start, Event::MappingStart(..)) { Open::Mapping(None) } else { Open::Sequence });
                if open.len() > DEPTH_LIMIT {
                    return Err(too_deep(source, mark.line()));
                }
                continue;
            }
            (Event::MappingEnd | Event::SequenceEnd, _) => {
                open.pop();
                continue;
            }
            _ => continue,
        };
        if let Some(entry) = entries.last_mut()
            && !key.is_some_and(|key| is_shape_key(&key))
        {
            entry.values.push(value);
        }
    }
}

fn parse_xml(source: &Source) -> Result<Vec<Entry<'_>>, Diagnostic> {
    let mut depth = 0usize;
    for tag in source.text.split('<').skip(1).filter(|tag| !tag.starts_with(['?', '!'])) {
        let is_empty = tag.split('>').next().is_some_and(|tag| tag.ends_with('/') && tag.matches('"').count() % 2 == 0);
        depth = if tag.starts_with('/') { depth.saturating_sub(1) } else { depth + usize::from(!is_empty) };
        if depth > DEPTH_LIMIT {
            return Err(too_deep(source, 1));
        }
    }
    let text = source.text.trim_start();
    let skipped_lines = source.line_of(source.text.len() - text.len()) - 1;
    let document = roxmltree::Document::parse(text).map_err(|error| {
        error_on_line(source, skipped_lines + error.pos().row as usize, format!("this is not valid XML: {error}"))
    })?;
    let (mut counted, mut line) = (0, 1 + skipped_lines);
    let entry = |element: roxmltree::Node<'_, '_>| {
        line += text[counted..element.range().start].matches('\n').count();
        counted = element.range().start;
        let holds_values = |node: &roxmltree::Node<'_, '_>| {
            node.is_text() && node.parent().is_some_and(|parent| !is_shape_key(parent.tag_name().name()))
        };
        let texts = element.descendants().filter(holds_values).filter_map(|node| node.text());
        let values = texts.flat_map(str::split_whitespace).map(str::to_owned).collect();
        Entry { source, line, key: element.tag_name().name().to_owned(), values }
    };
    Ok(document.root_element().children().filter(roxmltree::Node::is_element).map(entry).collect())
}

fn is_shape_key(key: &str) -> bool {
    MATRIX_SHAPE_KEYS.iter().any(|shape_key| shape_key.eq_ignore_ascii_case(key))
}

fn too_deep(source: &Source, line: usize) -> Diagnostic {
    error_on_line(source, line, format!("the file nests more than {DEPTH_LIMIT} deep, so it is not a calibration"))
}
