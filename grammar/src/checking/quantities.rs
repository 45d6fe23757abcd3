//! Numbers with units, turned into metres, radians and seconds and held to what is plausible.

use std::f64::consts::{PI, TAU};
use std::ops::RangeInclusive;

use nalgebra::Point2;

use super::cursor::{Cursor, alternatives, quoted};
use crate::Diagnostic;
use crate::limits::MAX_COORDINATE;
use crate::syntax::{Quantity, TermKind};

const DEGREE: f64 = PI / 180.0;

/// Counter-clockwise from east, an eighth of a turn apart.
const COMPASS: [&str; 8] = ["east", "northeast", "north", "northwest", "west", "southwest", "south", "southeast"];

/// What a number measures.
pub struct Dimension {
    what: &'static str,
    example: &'static str,
    /// Each with its size. A bare number is in the first.
    units: &'static [(&'static str, f64)],
}

pub const LENGTH: Dimension = Dimension {
    what: "a length",
    example: "`0.9` or `90cm`",
    units: &[("m", 1.0), ("cm", 0.01), ("mm", 0.001), ("ft", 0.3048), ("in", 0.0254)],
};
pub const ANGLE: Dimension = Dimension {
    what: "an angle",
    example: "`90` or `1.57rad`",
    units: &[("deg", DEGREE), ("rad", 1.0), ("°", DEGREE), ("º", DEGREE)],
};
pub const TIME: Dimension =
    Dimension { what: "a time", example: "`10` or `2min`", units: &[("s", 1.0), ("min", 60.0)] };
pub const SPEED: Dimension = Dimension {
    what: "a speed",
    example: "`0.2` or `20cm/s`",
    units: &[("m/s", 1.0), ("cm/s", 0.01), ("mm/s", 0.001), ("ft/s", 0.3048), ("in/s", 0.0254)],
};

impl Cursor<'_> {
    /// Reads the value of `subject`, which must be within `allowed` in the dimension's first unit.
    pub fn measure(
        &mut self,
        subject: &str,
        dimension: &Dimension,
        allowed: RangeInclusive<f64>,
    ) -> Result<f64, Diagnostic> {
        let Some(TermKind::Quantity(quantity)) = self.peek().map(|term| &term.kind) else {
            return Err(self.expected(dimension.what, &format!("write it like {}", dimension.example)));
        };
        self.advance();
        self.refuse_decimal_comma()?;
        self.convert(quantity, subject, dimension, allowed)
    }

    /// Whether a number is next, and whether it is marked as an angle.
    pub fn next_is_angle(&self) -> Option<bool> {
        let TermKind::Quantity(quantity) = &self.peek()?.kind else { return None };
        Some(quantity.unit.is_some() && self.unit_size(quantity, &ANGLE).is_some())
    }

    pub fn position(&mut self) -> Result<Point2<f64>, Diagnostic> {
        let Some(TermKind::Position(pair)) = self.peek().map(|term| &term.kind) else {
            return Err(self.expected("a position", "write it like `(4, 2.5)`"));
        };
        self.advance();
        let coordinate = |quantity| self.convert(quantity, "a coordinate", &LENGTH, -MAX_COORDINATE..=MAX_COORDINATE);
        Ok(Point2::new(coordinate(&pair[0])?, coordinate(&pair[1])?))
    }

    /// Reads an angle of up to two turns either way, and gives it within half a turn.
    pub fn angle(&mut self, subject: &str) -> Result<f64, Diagnostic> {
        self.measure(subject, &ANGLE, -720.0..=720.0).map(within_half_a_turn)
    }

    /// Reads an angle or a compass word.
    pub fn direction(&mut self) -> Result<f64, Diagnostic> {
        let Some(term) = self.peek().filter(|term| term.kind == TermKind::Word) else { return self.angle("`facing`") };
        let word = term.text(self.source).to_lowercase().replace(['-', '_'], "");
        let eighths = COMPASS.iter().position(|&known| known == word).ok_or_else(|| {
            self.expected(
                "a direction",
                "use degrees counter-clockwise from east, or a word like `north` or `southwest`",
            )
            .suggest(&word, COMPASS)
        })?;
        self.advance();
        Ok(within_half_a_turn(eighths as f64 * TAU / 8.0))
    }

    /// Reads `2..4`, or one length as both ends. In `50..80cm` the unit is of both.
    pub fn length_range(&mut self, allowed: RangeInclusive<f64>) -> Result<RangeInclusive<f64>, Diagnostic> {
        let Some(TermKind::Range(ends)) = self.peek().map(|term| &term.kind) else {
            return self.measure("`range`", &LENGTH, allowed).map(|length| length..=length);
        };
        self.advance();
        self.refuse_decimal_comma()?;
        let [near, far] = &**ends;
        let near = Quantity { unit: near.unit.clone().or(far.unit.clone()), ..near.clone() };
        let near = self.convert(&near, "`range`", &LENGTH, allowed.clone())?;
        let far = self.convert(far, "`range`", &LENGTH, allowed)?;
        if near > far {
            return Err(self.error(&self.last_span(), "the range runs backwards").hint("put the nearer end first"));
        }
        Ok(near..=far)
    }

    /// `1,250` is a different number in different countries, so it is never guessed at.
    fn refuse_decimal_comma(&self) -> Result<(), Diagnostic> {
        let number = self.last_span();
        let (Some(comma), Some(fraction)) = (self.ahead(0), self.ahead(1)) else { return Ok(()) };
        let is_digits = fraction.text(self.source).starts_with(|first: char| first.is_ascii_digit());
        if comma.kind != TermKind::Comma || fraction.span.start != number.end + 1 || !is_digits {
            return Ok(());
        }
        let span = number.start..fraction.span.end;
        let text = &self.source.text[span.clone()];
        Err(self
            .error(&span, format!("{} has a decimal comma", quoted(text)))
            .hint(format!("write decimals with a point: {}", quoted(&text.replace(',', ".")))))
    }

    fn unit_size(&self, quantity: &Quantity, dimension: &Dimension) -> Option<f64> {
        let unit = quantity.unit.clone().map_or(dimension.units[0].0, |span| &self.source.text[span]);
        dimension.units.iter().find(|(name, _)| name.eq_ignore_ascii_case(unit)).map(|&(_, size)| size)
    }

    fn convert(
        &self,
        quantity: &Quantity,
        subject: &str,
        dimension: &Dimension,
        allowed: RangeInclusive<f64>,
    ) -> Result<f64, Diagnostic> {
        let found = || quoted(&self.source.text[quantity.span.clone()]);
        let units = || dimension.units.iter().map(|&(name, _)| name).filter(|name| name.is_ascii()).collect::<Vec<_>>();
        let size = self.unit_size(quantity, dimension).ok_or_else(|| {
            self.error(&quantity.span, format!("expected {}, found {}", dimension.what, found()))
                .hint(format!("its unit can be {}", alternatives(&units())))
        })?;
        let (bare_unit, bare_size) = dimension.units[0];
        let value = quantity.number * size;
        if (allowed.start() * bare_size..=allowed.end() * bare_size).contains(&value) {
            return Ok(value);
        }
        let (least, most) = allowed.into_inner();
        let message = format!("{subject} must be from {least} to {most} {bare_unit}, found {}", found());
        let hint = format!("a number with no unit is in `{bare_unit}`; the units are {}", alternatives(&units()));
        Err(self.error(&quantity.span, message).hint(hint))
    }
}

fn within_half_a_turn(angle: f64) -> f64 {
    angle - TAU * ((angle - PI) / TAU).ceil()
}
