//! TOML files, with their errors put in terms of what people typed by mistake.

use docent_grammar::{Diagnostic, Source};
use serde::de::DeserializeOwned;
use toml::de::DeTable;

/// Reads a whole file into a type. It gives every syntax error, or else the first key or value that is wrong.
pub fn deserialize<T: DeserializeOwned>(source: &Source) -> Result<T, Vec<Diagnostic>> {
    let (_, errors) = parse(source);
    if !errors.is_empty() {
        return Err(errors);
    }
    toml::from_str(&source.text).map_err(|error| {
        // An unknown key or word comes as "unknown field `found`, expected one of `a`, `b`".
        let (message, known) = error.message().split_once(", expected ").unwrap_or((error.message(), ""));
        let report = |message: &str| Diagnostic::error(source, error.span().unwrap_or(0..0), message);
        vec![match message.split('`').nth(1).filter(|_| message.starts_with("unknown")) {
            Some(found) => {
                report(message).hint(format!("expected {known}")).suggest(found, known.split('`').skip(1).step_by(2))
            }
            None => report(error.message()),
        }]
    })
}

/// As much of the file as parses, and the first error of each line that does not.
pub(crate) fn parse(source: &Source) -> (DeTable<'_>, Vec<Diagnostic>) {
    let (table, errors) = DeTable::parse_recoverable(&source.text);
    let mut errors: Vec<_> = errors.iter().map(|error| explain(source, error)).collect();
    errors.sort_by_cached_key(Diagnostic::line);
    errors.dedup_by_key(|error| error.line());
    (table.into_inner(), errors)
}

fn explain(source: &Source, error: &toml::de::Error) -> Diagnostic {
    let span = error.span().unwrap_or(0..0);
    let line = source.text.lines().nth(source.line_of(span.start) - 1).unwrap_or_default();
    let line = line.split('#').next().unwrap_or_default().trim();
    let (key, value) = line.split_once('=').map_or((line, ""), |(key, value)| (key.trim(), value.trim()));
    let at = |message: &str| Diagnostic::error(source, span.clone(), message);
    let write = |corrected: &str| format!("write `{key} = {corrected}`");
    let is_number = |text: &str| text.parse::<f64>().is_ok();

    const CURLY_QUOTES: [char; 7] = ['“', '”', '„', '‘', '’', '«', '»'];
    if line.contains(CURLY_QUOTES) {
        at("expected straight quotes, found curly quotes").hint(format!("write `{}`", line.replace(CURLY_QUOTES, "\"")))
    } else if let Some(space) = line.chars().find(|&c| !c.is_ascii() && c.is_whitespace() || c == '\u{200b}') {
        at(&format!("found a special space (U+{:04X})", u32::from(space))).hint("retype it as an ordinary space")
    } else if value.contains(',') && is_number(&value.replace(',', ".")) {
        at("expected a decimal point, found a decimal comma").hint(write(&value.replace(',', ".")))
    } else if value.starts_with(['−', '–']) {
        at("expected a hyphen for minus, found a longer dash").hint(write(&value.replace(['−', '–'], "-")))
    } else if let Ok(number) = value.parse::<f64>()
        && !error.message().contains("duplicate")
    {
        at(error.message()).hint(write(&number.to_string()))
    } else if value.starts_with('"') && value.contains('\\') {
        at("a backslash in double quotes starts an escape").hint(write(&value.replace('"', "'")))
    } else if value.starts_with(|c: char| c.is_ascii_digit())
        && value.ends_with(|c: char| c.is_alphabetic() || c == '°')
    {
        at("expected a number with no unit").hint("numbers here are metres, degrees and seconds")
    } else if let Some(flag) = flag_meant_by(value) {
        at("expected `true` or `false`, in lower case").hint(write(flag))
    } else if value.starts_with(|c: char| c.is_alphabetic() || c == '/' || c == '~') {
        at("expected quotes around text").hint(write(&format!("\"{value}\"")))
    } else {
        at(error.message())
    }
}

fn flag_meant_by(value: &str) -> Option<&'static str> {
    match value.to_lowercase().as_str() {
        _ if matches!(value, "true" | "false") => None,
        "true" | "yes" | "on" => Some("true"),
        "false" | "no" | "off" => Some("false"),
        _ => None,
    }
}
