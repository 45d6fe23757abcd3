//! Changes values in the text of a robot file, and leaves the rest of it as it is.

use std::ops::Range;

use toml::de::DeTable;

/// The text with a key of a section set. A new key goes on a line after the section's heading.
/// `None` if the text does not parse, or the section has no heading.
pub fn set(text: &str, section: &str, key: &str, value: &str) -> Option<String> {
    let (heading, found) = find(text, section, key)?;
    if let Some(span) = found {
        return Some(format!("{}{value}{}", &text[..span.start], &text[span.end..]));
    }
    let end = text[heading.start..]
        .find('\n')
        .map(|newline| heading.start + newline + 1)
        .filter(|_| text[heading].starts_with('['))?;
    Some(format!("{}{key} = {value}\n{}", &text[..end], &text[end..]))
}

/// The text without its addresses, passwords and comments, for a recording that may be passed on.
pub fn without_secrets(text: &str) -> String {
    let keys = [("camera", "source"), ("base", "url"), ("base", "address"), ("base", "password")];
    let bare = text.parse::<toml::Table>().map_or_else(|_| text.to_owned(), |table| table.to_string());
    keys.into_iter().fold(bare, |text, (section, key)| {
        let is_there = find(&text, section, key).is_some_and(|(_, value)| value.is_some());
        is_there.then(|| set(&text, section, key, "\"(not recorded)\"")).flatten().unwrap_or(text)
    })
}

/// Where a section starts, and where its key's value is.
fn find(text: &str, section: &str, key: &str) -> Option<(Range<usize>, Option<Range<usize>>)> {
    let file = DeTable::parse(text).ok()?;
    let (_, table) = file.get_ref().iter().find(|(name, _)| name.get_ref().eq_ignore_ascii_case(section))?;
    let value = table.get_ref().as_table()?.iter().find(|(name, _)| name.get_ref().eq_ignore_ascii_case(key));
    Some((table.span(), value.map(|(_, value)| value.span())))
}
