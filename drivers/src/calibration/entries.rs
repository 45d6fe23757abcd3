//! A calibration file's top-level keys and their values, the same whether it is YAML, JSON or XML.

use docent_grammar::{Diagnostic, Source};
use yaml_rust2::parser::{Event, Parser};

/// The parts of a matrix that describe it, as against those that hold its numbers.
const MATRIX_SHAPE_KEYS: [&str; 4] = ["rows", "cols", "dt", "type_id"];
/// Calibrations nest three deep, and the XML parser recurses.
const DEPTH_LIMIT: usize = 32;

/// So many top-level keys are looked under for a camera.
const MOST_SECTIONS: usize = 8;

/// A parsed calibration file.
pub(super) struct Entries<'a> {
    source: &'a Source,
    format: Format,
    entries: Vec<Entry<'a>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Yaml,
    Json,
    Xml,
    /// NumPy's archive, which has been put into YAML.
    Archive,
}

/// A top-level key, and all the values beneath it in order.
pub(super) struct Entry<'a> {
    source: &'a Source,
    line: usize,
    key: String,
    values: Vec<String>,
    /// The rows and columns that a matrix says that it has.
    shape: Vec<usize>,
}

impl<'a> Entries<'a> {
    /// If the top level has none of `marks`, it gives what is under the first key that has one, such as Kalibr's `cam0`.
    pub fn parse(source: &'a Source, is_archive: bool, marks: &[&str]) -> Result<Self, Diagnostic> {
        let format = match source.text.trim_start().chars().next() {
            Some('<') => return Ok(Self { source, format: Format::Xml, entries: parse_xml(source)? }),
            Some('{') => Format::Json,
            _ if is_archive => Format::Archive,
            _ => Format::Yaml,
        };
        let is_camera = |entries: &[Entry]| entries.iter().any(|entry| marks.contains(&&*entry.name()));
        let top = parse_yaml(source, None)?;
        let sections = top.iter().filter(|_| !is_camera(&top)).take(MOST_SECTIONS);
        let mut cameras = sections
            .filter_map(|it| Some((it.key.clone(), parse_yaml(source, Some(&it.key)).ok()?)))
            .filter(|it| is_camera(&it.1));
        let (first, is_alone) = (cameras.next(), cameras.next().is_none());
        if let Some((key, _)) = first.as_ref().filter(|_| !is_alone) {
            tracing::warn!(
                "{} describes several cameras, and `{key}` is used; delete the others to choose",
                source.name
            );
        }
        Ok(Self { source, format, entries: first.map_or(top, |(_, entries)| entries) })
    }

    /// The entry under the first of `keys` that the file has.
    pub fn find(&self, keys: &[&str]) -> Result<Option<&Entry<'a>>, Diagnostic> {
        for key in keys {
            let mut found = self.entries.iter().filter(|entry| entry.name() == *key);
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
        let quoted = if value.starts_with(char::is_lowercase) { format!("\"{value}\"") } else { value.to_owned() };
        match self.format {
            Format::Yaml => format!("{key}: {value}"),
            Format::Json => format!("\"{key}\": {quoted},"),
            Format::Xml => format!("<{key}>{}</{key}>", value.replace(['[', ',', ']'], "")),
            Format::Archive => format!("np.savez(..., {key}={quoted})"),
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
        let numbers: Vec<f64> = self.values.iter().map(number).collect::<Result<_, _>>()?;
        match self.shape[..] {
            [rows, columns] if rows.saturating_mul(columns) != numbers.len() => {
                let (key, stated, found) = (&self.key, rows.saturating_mul(columns), numbers.len());
                let error = self.error(format!(
                    "`{key}` says that it is {rows} by {columns}, or {stated} numbers, but has {found}"
                ));
                Err(error.hint("mend `rows` and `cols`, or the numbers; a decimal comma makes two of one"))
            }
            _ => Ok(numbers),
        }
    }

    pub fn number(&self) -> Result<f64, Diagnostic> {
        let &[number] = &self.numbers()?[..] else {
            return Err(self.error(format!("expected one number for `{}`", self.key)));
        };
        Ok(number)
    }

    /// Its key, as it is compared.
    fn name(&self) -> String {
        let key = self.key.to_lowercase().replace('_', "");
        key.trim_start_matches("camera.").trim_start_matches("camera1.").to_owned()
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
/// With `within`, it gives the keys that are under that top-level one.
fn parse_yaml<'a>(source: &'a Source, within: Option<&str>) -> Result<Vec<Entry<'a>>, Diagnostic> {
    enum Open {
        Sequence,
        /// Holds the key whose value comes next.
        Mapping(Option<String>),
    }
    // OpenCV's first line is not valid YAML, and it needs no space after a key's colon.
    let spaced = |line: &str| match line.starts_with(char::is_alphabetic) {
        true => line.replacen(':', ": ", 1),
        false => line.replacen("%YAML:", "#YAML:", 1),
    };
    let text: String = source.text.split_inclusive('\n').map(spaced).collect();
    let text = text.replace(['\u{A0}', '\t'], " ").replace(['“', '”'], "\"");
    let mut is_wanted = within.is_none();
    let mut parser = Parser::new_from_str(&text);
    let (mut entries, mut open) = (Vec::<Entry<'_>>::new(), Vec::new());
    loop {
        let (event, mark) = parser.next_token().map_err(|error| {
            error_on_line(source, error.marker().line(), format!("this is not valid YAML: {}", error.info()))
        })?;
        let depth = open.len();
        let (key, value) = match (event, open.last_mut()) {
            (Event::StreamEnd, _) => return Ok(entries),
            (Event::Scalar(key, ..), Some(Open::Mapping(awaited @ None))) => {
                if depth == 1 {
                    is_wanted = within.is_none_or(|within| within == key);
                }
                if is_wanted && depth == 1 + usize::from(within.is_some()) {
                    entries.push(Entry {
                        source,
                        line: mark.line(),
                        key: key.clone(),
                        values: Vec::new(),
                        shape: Vec::new(),
                    });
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
        match (entries.last_mut().filter(|_| is_wanted), key.filter(|key| is_shape_key(key))) {
            (Some(entry), Some(_)) => entry.shape.extend(value.parse::<usize>()),
            (Some(entry), None) => entry.values.push(value),
            (None, _) => {}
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
        let sides = element.children().filter(|child| is_shape_key(child.tag_name().name()));
        let shape = sides.filter_map(|side| side.text()?.trim().parse().ok()).collect();
        Entry { source, line, key: element.tag_name().name().to_owned(), values, shape }
    };
    Ok(document.root_element().children().filter(roxmltree::Node::is_element).map(entry).collect())
}

fn is_shape_key(key: &str) -> bool {
    MATRIX_SHAPE_KEYS.iter().any(|shape_key| shape_key.eq_ignore_ascii_case(key))
}

fn too_deep(source: &Source, line: usize) -> Diagnostic {
    error_on_line(source, line, format!("the file nests more than {DEPTH_LIMIT} deep, so it is not a calibration"))
}
