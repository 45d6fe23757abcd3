//! Reads the settings of one TOML table, and keeps its errors so that all are reported in one pass.
//!
//! A key is known because it was asked for, so no list of keys can fall out of step with the code.

use std::ops::Range;

use docent_grammar::diagnostic::nearest_name;
use docent_grammar::{Diagnostic, Source};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::calibration::PICTURE_SIDES;

/// A numeric setting, in the units that people type.
pub(super) struct Quantity {
    pub key: &'static str,
    pub unit: &'static str,
    pub least: f64,
    pub most: f64,
    /// The default, or the example where there is no default.
    pub usual: f64,
}

/// One table of the file, which may be absent.
pub(super) struct Section<'a> {
    source: &'a Source,
    /// Empty for the file's top level.
    name: &'static str,
    heading: Range<usize>,
    table: Option<&'a DeTable<'a>>,
    known: Vec<&'static str>,
    /// Each error, with the keys of which any would have prevented it.
    missing: Vec<(Vec<&'static str>, Diagnostic)>,
    errors: Vec<Diagnostic>,
}

/// Every error of a file's sections in the order of their lines, less those that only follow from another.
pub(super) fn errors_of<const N: usize>(sections: [Section<'_>; N], syntax_errors: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let unknown: Vec<_> = sections.iter().flat_map(|section| section.unknown_keys(&sections)).collect();
    let was_meant = |key: &&str| unknown.iter().any(|(meant, _)| *meant == Some(*key));
    let mut errors = Vec::new();
    for section in sections {
        if syntax_errors.is_empty() && !was_meant(&section.name) {
            let missing = section.missing.into_iter().filter(|(keys, _)| !keys.iter().any(was_meant));
            errors.extend(missing.map(|(_, error)| error));
        }
        errors.extend(section.errors);
    }
    errors.extend(unknown.into_iter().map(|(_, error)| error));
    let place = |error: &Diagnostic| (error.source.name.clone(), error.line());
    let unparsed: std::collections::BTreeSet<_> = syntax_errors.iter().map(place).collect();
    errors.retain(|error| !unparsed.contains(&place(error)));
    errors.extend(syntax_errors);
    errors.sort_by_cached_key(place);
    errors
}

impl<'a> Section<'a> {
    pub fn top(source: &'a Source, table: &'a DeTable<'a>) -> Self {
        Self { source, name: "", heading: 0..0, table: Some(table), known: vec![], missing: vec![], errors: vec![] }
    }

    pub fn section(&mut self, name: &'static str) -> Self {
        let table = self.typed(name, &format!("a `[{name}]` section"), DeValue::as_table);
        let heading = self.find(name).map_or(0..0, Spanned::span);
        Self { source: self.source, name, heading, table, known: vec![], missing: vec![], errors: vec![] }
    }

    pub fn has(&self, key: &str) -> bool {
        self.find(key).is_some()
    }

    pub fn require(&mut self, key: &'static str, example: &str) {
        if !self.has(key) {
            self.missing(&[key], example);
        }
    }

    /// Reports that one of `keys` is needed.
    pub fn missing(&mut self, keys: &[&'static str], example: &str) {
        let message = format!("`[{}]` needs `{}`", self.name, keys.join("` or `"));
        let error = Diagnostic::error(self.source, self.heading.clone(), message);
        self.missing.push((keys.to_vec(), error.hint(format!("add a line like `{example}` under `[{}]`", self.name))));
    }

    pub fn text(&mut self, key: &'static str) -> Option<&'a str> {
        self.typed(key, "text in quotes", DeValue::as_str).map(str::trim)
    }

    /// A program and its arguments: a list, or text that is split at its spaces.
    pub fn words(&mut self, key: &'static str) -> Option<Vec<String>> {
        self.typed(key, "a program and its arguments, like `[\"espeak-ng\", \"--stdin\"]`", |value| {
            match value.as_str() {
                Some(line) => Some(line.split_whitespace().map(str::to_owned).collect()),
                None => value.as_array()?.iter().map(|word| word.get_ref().as_str().map(str::to_owned)).collect(),
            }
        })
    }

    pub fn flag(&mut self, key: &'static str) -> Option<bool> {
        self.typed(key, "`true` or `false`", DeValue::as_bool)
    }

    pub fn number(&mut self, quantity: &Quantity) -> Option<f64> {
        let Quantity { key, unit, least, most, usual } = *quantity;
        let number = self.typed(key, &format!("a number of {unit}"), number_of)?;
        if (least..=most).contains(&number) {
            return Some(number);
        }
        let error = self.error_at(key, format!("expected `{key}` from {least} to {most} {unit}, found {number}"));
        self.report(error.hint(format!("it is in {unit}, as in `{key} = {usual}`")));
        None
    }

    pub fn number_or_usual(&mut self, quantity: &Quantity) -> f64 {
        self.number(quantity).unwrap_or(quantity.usual)
    }

    pub fn required_number(&mut self, quantity: &Quantity) -> f64 {
        self.require(quantity.key, &format!("{} = {}", quantity.key, quantity.usual));
        self.number_or_usual(quantity)
    }

    /// A picture's width and height.
    pub fn size(&mut self, key: &'static str) -> Option<(u32, u32)> {
        let side = |side: &Spanned<DeValue<'_>>| {
            number_of(side.get_ref()).filter(|side| PICTURE_SIDES.contains(side) && side.fract() == 0.0)
        };
        self.typed(key, "a width and height in pixels, like `[640, 480]`", |value| match &value.as_array()?[..] {
            [width, height] => Some((side(width)? as u32, side(height)? as u32)),
            _ => None,
        })
    }

    pub fn error_at(&self, key: &str, message: String) -> Diagnostic {
        Diagnostic::error(self.source, self.find(key).map_or(self.heading.clone(), Spanned::span), message)
    }

    pub fn report(&mut self, error: Diagnostic) {
        self.errors.push(error);
    }

    fn find(&self, key: &str) -> Option<&'a Spanned<DeValue<'a>>> {
        self.table?.iter().find(|(name, _)| name.get_ref().eq_ignore_ascii_case(key)).map(|(_, value)| value)
    }

    fn typed<T>(
        &mut self,
        key: &'static str,
        expected: &str,
        read: impl Fn(&'a DeValue<'a>) -> Option<T>,
    ) -> Option<T> {
        self.known.push(key);
        let spellings = self.table?.keys().filter(|name| name.get_ref().eq_ignore_ascii_case(key));
        for again in spellings.skip(1) {
            self.report(Diagnostic::error(self.source, again.span(), format!("`{key}` is given twice")));
        }
        let value = self.find(key)?;
        let read = read(value.get_ref());
        if read.is_none() {
            let found = self.source.text.get(value.span()).and_then(|text| text.lines().next()).unwrap_or_default();
            self.report(self.error_at(key, format!("expected `{key}` to be {expected}, found `{found}`")));
        }
        read
    }

    /// An error for each key that nothing asked for, with the key that was probably meant.
    fn unknown_keys(&self, all: &[Self]) -> Vec<(Option<&'static str>, Diagnostic)> {
        let keys = self.table.into_iter().flat_map(|table| table.keys());
        let unknown = keys.filter(|key| !self.known.iter().any(|known| known.eq_ignore_ascii_case(key.get_ref())));
        let explain = |key: &Spanned<std::borrow::Cow<'_, str>>| {
            let name: &str = key.get_ref();
            let error = Diagnostic::error(self.source, key.span(), format!("there is no setting `{name}` here"));
            let home = all.iter().find_map(|other| Some((other.name, *other.known.iter().find(|k| **k == name)?)));
            match (home, nearest_name(name, self.known.iter().copied())) {
                (Some((home, key)), _) if !home.is_empty() => {
                    (Some(key), error.hint(format!("move it under `[{home}]`")))
                }
                (_, Some(near)) => (Some(near), error.hint(format!("did you mean `{near}`?"))),
                _ => (None, error.hint(format!("expected one of {}", self.known.join(", ")))),
            }
        };
        unknown.map(explain).collect()
    }
}

fn number_of(value: &DeValue<'_>) -> Option<f64> {
    match value {
        DeValue::Integer(whole) => i64::from_str_radix(whole.as_str(), whole.radix()).ok().map(|whole| whole as f64),
        DeValue::Float(decimal) => decimal.as_str().parse().ok(),
        _ => None,
    }
}
