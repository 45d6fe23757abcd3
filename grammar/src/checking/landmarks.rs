//! `landmark`, in each of its kinds.

use nalgebra::Point2;

use super::attributes::{Seen, read_attributes};
use super::cursor::{Cursor, Name};
use super::points::VANISHING_POINT;
use super::quantities::{ANGLE, LENGTH};
use super::{Checker, Outcome};
use crate::Diagnostic;
use crate::model::{Landmark, LandmarkKind, Tolerance};
use crate::syntax::{Statement, TermKind};

/// A marker is put up with a tape measure.
const MARKER_TOLERANCE: Tolerance = Tolerance { distance: 0.02, angle: 3_f64.to_radians() };
/// A part of the building is read off a plan, and has no exact centre.
const NATURAL_TOLERANCE: Tolerance = Tolerance { distance: 0.15, angle: 8_f64.to_radians() };
/// The 36h11 family has 587 codes.
const LAST_TAG_ID: u32 = 586;

/// Each kind with its defaults: a common door and corridor, and markers that fill a sheet of A4 at a small robot's eye level.
pub(super) const KINDS: [LandmarkKind; 9] = [
    LandmarkKind::Doorway { width: 0.9 },
    LandmarkKind::Wall,
    LandmarkKind::Corner,
    LandmarkKind::Junction { width: 1.8 },
    LandmarkKind::DeadEnd { width: 1.8 },
    LandmarkKind::Ring { height: 0.55, diameter: 0.18, inner: 0.075 },
    LandmarkKind::Tag { id: 0, height: 0.55, size: 0.16 },
    LandmarkKind::Place,
    LandmarkKind::Beacon,
];

impl<'a> Checker<'a> {
    pub(super) fn landmark(&mut self, statement: &'a Statement, mut line: Cursor<'a>) -> Outcome {
        let name = line.name("the landmark's name")?;
        if name.text.eq_ignore_ascii_case(VANISHING_POINT) {
            return Err(line.error(&name.span, "`vanishing_point` is built in").hint("give the landmark another name"));
        }
        let kind = self.kind(&mut line)?;
        let (particular, tolerance): (&[_], _) = match kind {
            LandmarkKind::Doorway { .. } | LandmarkKind::Junction { .. } | LandmarkKind::DeadEnd { .. } => {
                (&["width"], NATURAL_TOLERANCE)
            }
            LandmarkKind::Ring { .. } => (&["height", "diameter", "inner"], MARKER_TOLERANCE),
            LandmarkKind::Tag { .. } => (&["id", "height", "size"], MARKER_TOLERANCE),
            LandmarkKind::Place => (&["picture"], NATURAL_TOLERANCE),
            LandmarkKind::Beacon => (&[], MARKER_TOLERANCE),
            _ => (&[], NATURAL_TOLERANCE),
        };
        let known = [&["at", "facing", "tolerance"], particular].concat();
        let owner = format!("a {}", kind.keyword());
        let mut landmark = Landmark { name: name.text.into(), kind, at: Point2::origin(), facing: None, tolerance };
        let seen = read_attributes((statement, line), &owner, &known, self.report, |attribute, line| {
            match attribute {
                "at" => landmark.at = self.draft.spans.position(line)?,
                "facing" => landmark.facing = Some(line.direction()?),
                "tolerance" => read_tolerance(line, &mut landmark.tolerance)?,
                "picture" => {
                    let path = line.raw_text("picture \"places/hall.jpg\"")?.to_owned();
                    self.draft.place_pictures.push((self.draft.world.landmarks.len(), path, line.last_span()));
                }
                _ => read_particular(attribute, line, &mut landmark.kind)?,
            }
            Ok(())
        });
        self.check_complete(&name, &landmark.kind, &seen);
        self.draft.world.landmarks.push(landmark);
        self.draft.spans.landmarks.push(name.span);
        Ok(())
    }

    /// A built-in kind, or one of the file's templates.
    fn kind(&self, line: &mut Cursor<'a>) -> Result<LandmarkKind, Diagnostic> {
        if let Some(kind) = KINDS.into_iter().find(|kind| line.take_word(&[kind.keyword()]).is_some()) {
            return Ok(kind);
        }
        let word = line.peek().map_or("", |term| term.text(self.source));
        let template = self.names.all("template").position(|name| name == word).ok_or_else(|| {
            let error = line.expected_among("a kind of landmark", &KINDS.map(|kind| kind.keyword()));
            let error = if word.eq_ignore_ascii_case("door") { error.hint("did you mean `doorway`?") } else { error };
            error.suggest(word, self.names.all("template"))
        })?;
        line.advance();
        Ok(LandmarkKind::Custom { template })
    }

    fn check_complete(&mut self, name: &Name<'_>, kind: &LandmarkKind, seen: &Seen) {
        if seen.lacks("at") {
            self.missing(name, "at", "(4, 2)");
        }
        if seen.lacks("facing")
            && !matches!(kind, LandmarkKind::Beacon | LandmarkKind::Place | LandmarkKind::Custom { .. })
        {
            self.missing(name, "facing", "south");
        }
        let sizes = match *kind {
            LandmarkKind::Ring { height, diameter, inner } => {
                if seen.is_sound && inner >= diameter {
                    let span = seen.span_of("inner").or(seen.span_of("diameter")).unwrap_or(name.span.clone());
                    let message =
                        format!("the inner diameter, {inner:.3} m, is not less than the outer, {diameter:.3} m");
                    let hint = "`diameter` is across the black ring, and `inner` across its white hole";
                    return self.report.add(Diagnostic::error(self.source, span, message).hint(hint));
                }
                vec![("height", height), ("diameter", diameter), ("inner", inner)]
            }
            LandmarkKind::Tag { height, size, .. } => {
                if seen.lacks("id") {
                    self.missing(name, "id", "7");
                }
                vec![("height", height), ("size", size)]
            }
            _ => Vec::new(),
        };
        let assumed: Vec<_> =
            sizes.iter().filter(|(size, _)| seen.lacks(size)).map(|(size, value)| format!("{size} {value}")).collect();
        if !assumed.is_empty() {
            let message = format!("`{}` is taken to have `{}`", name.text, assumed.join(" "));
            self.warn(name.span.clone(), message, "measure it and say so, since a wrong size misplaces the robot");
        }
    }
}

/// Reads a distance, an angle, or both. Of two bare numbers the first is the distance.
fn read_tolerance(line: &mut Cursor<'_>, tolerance: &mut Tolerance) -> Outcome {
    let distance = |line: &mut Cursor<'_>| line.measure("a tolerance", &LENGTH, 0.001..=50.0);
    let angle = |line: &mut Cursor<'_>| line.measure("a tolerance", &ANGLE, 0.01..=180.0);
    if line.next_is_angle() == Some(true) {
        tolerance.angle = angle(line)?;
        if line.next_is_angle().is_some() {
            tolerance.distance = distance(line)?;
        }
    } else {
        tolerance.distance = distance(line)?;
        if line.next_is_angle().is_some() {
            tolerance.angle = angle(line)?;
        }
    }
    Ok(())
}

/// The bounds are wide of anything real, yet catch centimetres written as metres.
fn read_particular(attribute: &str, line: &mut Cursor<'_>, kind: &mut LandmarkKind) -> Outcome {
    let (value, allowed) = match (attribute, kind) {
        ("id", LandmarkKind::Tag { id, .. }) => return read_tag_id(line).map(|read| *id = read),
        (
            "width",
            LandmarkKind::Doorway { width } | LandmarkKind::Junction { width } | LandmarkKind::DeadEnd { width },
        ) => (width, 0.1..=20.0),
        ("height", LandmarkKind::Ring { height, .. } | LandmarkKind::Tag { height, .. }) => (height, 0.0..=10.0),
        ("diameter", LandmarkKind::Ring { diameter, .. }) => (diameter, 0.01..=3.0),
        ("inner", LandmarkKind::Ring { inner, .. }) => (inner, 0.001..=3.0),
        ("size", LandmarkKind::Tag { size, .. }) => (size, 0.01..=3.0),
        _ => return Ok(()),
    };
    *value = line.measure(&format!("`{attribute}`"), &LENGTH, allowed)?;
    Ok(())
}

fn read_tag_id(line: &mut Cursor<'_>) -> Result<u32, Diagnostic> {
    let number = line.peek().filter(|term| matches!(term.kind, TermKind::Quantity(_)));
    let id = number.and_then(|term| term.text(line.source).parse().ok()).filter(|&id| id <= LAST_TAG_ID);
    id.inspect(|_| line.advance()).ok_or_else(|| {
        line.expected(&format!("a whole number from 0 to {LAST_TAG_ID}"), "tags are AprilTags of the 36h11 family")
    })
}
