//! `point`, `connect` and `tour`.

use nalgebra::Point2;

use super::attributes::{lines, read_attributes};
use super::cursor::{Cursor, Name};
use super::quantities::TIME;
use super::{Checker, Outcome};
use crate::Mention;
use crate::model::{Connection, Point, Tour, Verify};
use crate::syntax::{Statement, TermKind};

/// What `verify` takes besides a landmark.
pub const VANISHING_POINT: &str = "vanishing_point";

impl<'a> Checker<'a> {
    pub(super) fn point(&mut self, statement: &'a Statement, mut line: Cursor<'a>) -> Outcome {
        let name = line.name("the point's name")?;
        if name.text == "at" && line.peek().is_some_and(|next| matches!(next.kind, TermKind::Position(_))) {
            return Err(line.error(&name.span, "the point has no name").hint("write it like `point lobby at (1, 1)`"));
        }
        let mut point = Point { name: name.text.into(), at: Point2::origin(), facing: None, verify: None, say: None };
        let known = ["at", "facing", "verify", "say", "pause"];
        let seen = read_attributes((statement, line), "a point", &known, self.report, |attribute, line| {
            match attribute {
                "at" => point.at = self.draft.spans.position(line)?,
                "facing" => point.facing = Some(line.direction()?),
                "say" => point.say = Some(line.text("say \"This is the lab.\"")?),
                "pause" => {
                    self.draft.pauses.insert(point.name.clone(), line.measure("`pause`", &TIME, 0.0..=86400.0)?);
                }
                _ if line.take_word(&[VANISHING_POINT]).is_some() => point.verify = Some(Verify::VanishingPoint),
                _ => {
                    let landmark = line.name("a landmark or `vanishing_point`")?;
                    point.verify = Some(Verify::Landmark(self.names.resolve("landmark", &landmark)?));
                }
            }
            Ok(())
        });
        if seen.lacks("at") {
            self.missing(&name, "at", "(4, 2)");
        }
        self.draft.world.points.push(point);
        self.draft.spans.points.push(name.span);
        Ok(())
    }

    pub(super) fn connect(&mut self, statement: &'a Statement, mut line: Cursor<'a>) -> Outcome {
        let from = line.name("a point")?;
        let start = self.point_index(&from);
        let both_ways = line.take(&TermKind::BothWays);
        if !both_ways && !line.take(&TermKind::OneWay) {
            return Err(line.expected("`->` or `<->`", "write `connect a -> b` for one way, or `a <-> b` for both"));
        }
        let to = line.name("a point")?;
        let end = if to.text == from.text { start } else { self.point_index(&to) };
        if line.take(&TermKind::BothWays) || line.take(&TermKind::OneWay) {
            return Err(line
                .error(&line.last_span(), "a connection joins two points")
                .hint(format!("go on with another line, `connect {} ...`", to.text)));
        }
        let mut by = None;
        read_attributes((statement, line), "a connection", &["by"], self.report, |_, line| {
            by = Some(line.name("a behaviour")?);
            Ok(())
        });
        if let Some(Name { text, span }) = by.clone() {
            self.draft.behaviours.push(Mention { name: text.to_owned(), source: self.source.clone(), span });
        }
        let span = from.span.start..to.span.end;
        if from.text == to.text {
            self.warn(span, format!("`{}` is connected to itself", to.text), "the connection is ignored; remove it");
        } else if let (Some(from), Some(to)) = (start, end) {
            self.draft.world.connections.push(Connection { from, to, both_ways, by: by.map(|by| by.text.to_owned()) });
            self.draft.spans.connections.push(span);
        }
        Ok(())
    }

    pub(super) fn tour(&mut self, statement: &'a Statement, mut line: Cursor<'a>) -> Outcome {
        let example = "write it like `tour highlights: lobby, lab`";
        let name = line.name("the tour's name")?;
        if !line.take(&TermKind::Colon) && (line.peek().is_some() || statement.block.is_none()) {
            return Err(line.expected("`:`", example));
        }
        let (mut stops, mut errors) = (Vec::new(), Vec::new());
        for mut line in lines(statement, line, &mut errors) {
            while line.peek().is_some() {
                let Some(stop) = self.report.keep(line.name("a point")) else { return Ok(()) };
                stops.push(stop);
                line.take(&TermKind::Comma);
            }
        }
        errors.pop().map_or(Ok(()), Err)?;
        if stops.is_empty() {
            return Err(crate::Diagnostic::error(self.source, name.span, "the tour has no stops").hint(example));
        }
        let indices = stops.iter().filter_map(|stop| self.point_index(stop)).collect();
        self.draft.world.tours.push(Tour { name: name.text.to_owned(), stops: indices });
        self.draft.spans.tour_stops.push(stops.into_iter().map(|stop| stop.span).collect());
        Ok(())
    }

    fn point_index(&mut self, name: &Name<'a>) -> Option<usize> {
        if self.report.is_full() { None } else { self.report.keep(self.names.resolve("point", name)) }
    }
}
