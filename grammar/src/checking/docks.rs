//! `dock`.

use nalgebra::Point2;

use super::attributes::read_attributes;
use super::cursor::Cursor;
use super::{Checker, Outcome};
use crate::Diagnostic;
use crate::model::{Dock, LandmarkKind};
use crate::syntax::{Statement, TermKind};

/// The robot steers by a marker to within centimetres, so that must be in view until it is nearly there. Metres.
const FARTHEST_MARKER: f64 = 0.6;

impl<'a> Checker<'a> {
    pub(super) fn dock(&mut self, statement: &'a Statement, mut line: Cursor<'a>) -> Outcome {
        let name = line.name("the dock's name")?;
        if name.text == "at" && line.peek().is_some_and(|next| matches!(next.kind, TermKind::Position(_))) {
            let example = "write it like `dock charger at (1, 0.1) facing north`";
            return Err(line.error(&name.span, "the dock has no name").hint(example));
        }
        let mut dock = Dock { name: name.text.into(), at: Point2::origin(), facing: 0.0, marker: None };
        let known = ["at", "facing", "marker"];
        let seen = read_attributes((statement, line), "a dock", &known, self.report, |attribute, line| {
            match attribute {
                "at" => dock.at = self.draft.spans.position(line)?,
                "facing" => dock.facing = line.direction()?,
                _ => dock.marker = Some(self.names.resolve("landmark", &line.name("a ring or a tag")?)?),
            }
            Ok(())
        });
        for (attribute, example) in [("at", "(1, 0.1)"), ("facing", "north")] {
            if seen.lacks(attribute) {
                self.missing(&name, attribute, example);
            }
        }
        self.draft.docks.push(dock);
        self.draft.spans.docks.push(seen.span_of("marker").unwrap_or(name.span));
        Ok(())
    }

    /// A marker may be declared after its dock, so this comes last.
    pub(super) fn check_dock_markers(&mut self) {
        if self.report.has_errors() {
            return;
        }
        for (dock, span) in self.draft.docks.iter().zip(&self.draft.spans.docks) {
            let Some(marker) = dock.marker.and_then(|index| self.draft.world.landmarks.get(index)) else { continue };
            let (name, distance) = (&marker.name, (marker.at - dock.at).norm());
            let error = |message: String| Diagnostic::error(self.source, span.clone(), message);
            if !matches!(marker.kind, LandmarkKind::Ring { .. } | LandmarkKind::Tag { .. }) {
                let message = format!("expected a ring or a tag, and `{name}` is a {}", marker.kind.keyword());
                self.report.add(error(message).hint("print one with `docent rings`, and hang it above the dock"));
            } else if distance > FARTHEST_MARKER {
                let message =
                    format!("`{name}` is {distance:.1} m from the dock, over the limit of {FARTHEST_MARKER} m");
                self.report.add(error(message).hint("hang it on the wall behind the dock"));
            }
        }
    }
}
