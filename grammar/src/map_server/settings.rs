//! The settings in a map's YAML file.

use std::ops::RangeInclusive;

use nalgebra::{Isometry2, Vector2};

use super::yaml::Entry;
use crate::diagnostic::nearest_name;
use crate::limits::MAX_COORDINATE;
use crate::report::Report;
use crate::syntax::Span;
use crate::{Diagnostic, Source};

const KEYS: [&str; 7] = ["image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh", "mode"];

/// How a pixel's shade becomes a cell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// Between the thresholds is unknown.
    Trinary,
    /// Between the thresholds is a ramp of occupancy.
    Scale,
    /// The shade is the occupancy, in per cent.
    Raw,
}

pub struct Settings {
    pub image: String,
    pub image_span: Span,
    pub resolution: f64,
    pub origin: Isometry2<f64>,
    pub negate: bool,
    pub occupied_threshold: f64,
    pub free_threshold: f64,
    pub free_threshold_span: Span,
    pub mode: Mode,
}

impl Settings {
    /// The settings, or `None` once everything wrong with them is reported.
    pub fn read(source: &Source, entries: &[Entry], report: &mut Report) -> Option<Self> {
        if !entries.iter().any(|entry| KEYS.contains(&entry.key.as_str())) {
            let error = Diagnostic::file_error(&source.name, "this is not a map_server map");
            report.add(error.hint("a map has the keys `image`, `resolution` and `origin`"));
            return None;
        }
        let mut reader = Reader { source, entries, report };
        let image = reader.value("image", None, |entry| {
            let name = single(entry).filter(|name| !name.is_empty()).ok_or("expected the name of an image file")?;
            Ok((name.to_owned(), entry.span.clone()))
        });
        let resolution = reader.value("resolution", None, |entry| number_within(entry, 0.001..=2.0));
        let origin = reader.value("origin", None, origin);
        let negate = reader.value("negate", Some((false, "0")), negate);
        let occupied = reader.value("occupied_thresh", Some((0.65, "0.65")), |entry| number_within(entry, 0.0..=1.0));
        let free = reader.value("free_thresh", Some((0.196, "0.196")), |entry| number_within(entry, 0.0..=1.0));
        let mode = reader.span_of("mode").map_or(Some(Mode::Trinary), |_| reader.value("mode", None, mode));
        let free_threshold_span = reader.span_of("free_thresh").or(reader.span_of("occupied_thresh")).unwrap_or(0..0);
        let [x, y, mut yaw] = origin?;
        if yaw.is_nan() {
            let warning =
                Diagnostic::warning(source, reader.span_of("origin")?, "the yaw is not a number, so 0 is used");
            report.add(warning.hint("ROS 1's map saver sometimes writes this; replace it with 0"));
            yaw = 0.0;
        }
        if free? > occupied? && mode? != Mode::Raw {
            let error = Diagnostic::error(source, free_threshold_span, "`free_thresh` is above `occupied_thresh`");
            report.add(error.hint("the usual values are `occupied_thresh: 0.65` and `free_thresh: 0.196`"));
            return None;
        }
        let (image, image_span) = image?;
        Some(Self {
            image,
            image_span,
            resolution: resolution?,
            origin: Isometry2::new(Vector2::new(x, y), yaw),
            negate: negate?,
            occupied_threshold: occupied?,
            free_threshold: free?,
            free_threshold_span,
            mode: mode?,
        })
    }
}

struct Reader<'a> {
    source: &'a Source,
    entries: &'a [Entry],
    report: &'a mut Report,
}

impl Reader<'_> {
    fn span_of(&self, key: &str) -> Option<Span> {
        self.entries.iter().find(|entry| entry.key == key).map(|entry| entry.span.clone())
    }

    /// Reads a key's value. One that is absent takes its `usual` value, if it has one, with a warning.
    fn value<T>(
        &mut self,
        key: &str,
        usual: Option<(T, &str)>,
        read: impl Fn(&Entry) -> Result<T, String>,
    ) -> Option<T> {
        let error = |span: &Span, message: String| Diagnostic::error(self.source, span.clone(), message);
        let mut found = self.entries.iter().filter(|entry| entry.key == key);
        let is_typo = |entry: &&Entry| nearest_name(&entry.key, KEYS) == Some(key);
        let outcome = match (found.next(), found.next(), self.entries.iter().find(is_typo), usual) {
            (Some(_), Some(again), ..) => Err(error(&again.span, format!("`{key}` is given twice")).hint("remove one")),
            (Some(entry), ..) => read(entry).map_err(|problem| {
                error(&entry.span, format!("bad `{key}`: {problem}")).hint(format!("write it like `{}`", example(key)))
            }),
            (None, _, Some(typo), _) => {
                Err(error(&typo.span, format!("the map has no `{key}`")).hint(format!("did you mean `{key}`?")))
            }
            (None, _, None, Some((value, text))) => {
                let warning =
                    Diagnostic::warning(self.source, 0..0, format!("the map has no `{key}`, so {text} is used"));
                self.report.add(warning.hint(format!("add the line `{key}: {text}`")));
                Ok(value)
            }
            _ => {
                Err(error(&(0..0), format!("the map has no `{key}`"))
                    .hint(format!("add a line like `{}`", example(key))))
            }
        };
        self.report.keep(outcome)
    }
}

fn example(key: &str) -> &'static str {
    match key {
        "image" => "image: map.pgm",
        "resolution" => "resolution: 0.05",
        "origin" => "origin: [-10.5, -4.0, 0.0]",
        "negate" => "negate: 0",
        "occupied_thresh" => "occupied_thresh: 0.65",
        "free_thresh" => "free_thresh: 0.196",
        _ => "mode: trinary",
    }
}

fn single(entry: &Entry) -> Option<&str> {
    if let [value] = &entry.values[..] { Some(value.trim()) } else { None }
}

fn number(text: &str) -> Result<f64, String> {
    let text = text.trim().to_lowercase().replace(".nan", "nan").replace("(ind)", "").replace('–', "-");
    text.parse().map_err(|_| match text.replace(',', ".").parse::<f64>() {
        Ok(_) => format!("`{text}` has a decimal comma, where a point is needed"),
        Err(_) => format!("expected a number, found `{text}`"),
    })
}

fn number_within(entry: &Entry, allowed: RangeInclusive<f64>) -> Result<f64, String> {
    let text = single(entry).ok_or("expected one number")?;
    Some(number(text)?)
        .filter(|value| allowed.contains(value))
        .ok_or_else(|| format!("expected a number from {} to {}, found `{text}`", allowed.start(), allowed.end()))
}

fn origin(entry: &Entry) -> Result<[f64; 3], String> {
    let [x, y, yaw] = &entry.values[..] else {
        let cause = if entry.values.len() > 3 { "; a decimal comma splits a number in two" } else { "" };
        return Err(format!("expected a list of three numbers, found {}{cause}", entry.values.len()));
    };
    let (x, y, yaw) = (number(x)?, number(y)?, number(yaw)?);
    if !(x.abs() <= MAX_COORDINATE && y.abs() <= MAX_COORDINATE) {
        return Err(format!("x and y must be within {MAX_COORDINATE} m of zero"));
    }
    if yaw.abs() > 7.0 {
        return Err("the yaw is more than a full turn; it is in radians, not degrees".to_owned());
    }
    Ok([x, y, yaw])
}

fn negate(entry: &Entry) -> Result<bool, String> {
    match single(entry).unwrap_or_default().to_lowercase().as_str() {
        "true" | "yes" | "on" => Ok(true),
        "false" | "no" | "off" => Ok(false),
        text => number(text).ok().filter(|n| n.fract() == 0.0).map(|n| n != 0.0).ok_or("expected 0 or 1".to_owned()),
    }
}

fn mode(entry: &Entry) -> Result<Mode, String> {
    match single(entry).unwrap_or_default().to_lowercase().as_str() {
        "trinary" => Ok(Mode::Trinary),
        "scale" => Ok(Mode::Scale),
        "raw" => Ok(Mode::Raw),
        text => Err(format!("expected `trinary`, `scale` or `raw`, found `{text}`")),
    }
}
