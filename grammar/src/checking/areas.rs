//! `wall` and `zone`.

use nalgebra::Point2;

use super::attributes::{CORNER, read_attributes};
use super::cursor::Cursor;
use super::quantities::SPEED;
use super::{Checker, Outcome};
use crate::Diagnostic;
use crate::limits::MAX_ZONE_CORNERS;
use crate::model::{Zone, ZoneRule};
use crate::syntax::Statement;

impl<'a> Checker<'a> {
    pub(super) fn wall(&mut self, statement: &'a Statement, line: Cursor<'a>) -> Outcome {
        let mut corners = Vec::new();
        let seen = read_attributes((statement, line), "a wall", &[CORNER], self.report, |_, line| {
            self.draft.spans.position(line).map(|corner| corners.push(corner))
        });
        corners.dedup();
        if seen.is_sound && corners.len() < 2 {
            return Err(Diagnostic::error(self.source, statement.span.clone(), "a wall needs two different corners")
                .hint("write it like `wall (0, 0) (20, 0)`"));
        }
        self.draft.world.walls.push(corners);
        Ok(())
    }

    pub(super) fn zone(&mut self, statement: &'a Statement, mut line: Cursor<'a>) -> Outcome {
        let name = line.name("the zone's name")?;
        let (mut outline, mut rule) = (Vec::new(), None);
        let known = [CORNER, "keep_out", "speed"];
        let seen = read_attributes((statement, line), "a zone", &known, self.report, |attribute, line| {
            match attribute {
                CORNER => outline.push(self.draft.spans.position(line)?),
                "keep_out" => rule = Some(ZoneRule::KeepOut),
                _ => rule = Some(ZoneRule::Speed(line.measure("`speed`", &SPEED, 0.01..=5.0)?)),
            }
            Ok(())
        });
        if !seen.is_sound {
            return Ok(());
        }
        let error = |message: &str, hint: &str| Diagnostic::error(self.source, name.span.clone(), message).hint(hint);
        outline.dedup();
        if outline.len() > 1 && outline.first() == outline.last() {
            outline.pop();
        }
        if outline.len() > MAX_ZONE_CORNERS {
            self.report.add(error(&format!("the zone is over the limit of {MAX_ZONE_CORNERS} corners"), "split it"));
        } else if !encloses_floor(&outline) {
            self.report.add(error("the zone encloses no floor", "give three or more corners that are not in a line"));
        } else if crosses_itself(&outline) {
            let message = format!("the outline of `{}` crosses itself", name.text);
            let warning = Diagnostic::warning(self.source, name.span.clone(), message);
            self.report.add(warning.hint("list the corners in order around the edge"));
        }
        if !seen.lacks("keep_out") && !seen.lacks("speed") {
            return Err(error("the zone has two rules", "keep either `keep_out` or `speed`"));
        }
        let rule = rule.ok_or_else(|| error("the zone has no rule", "add `keep_out`, or a limit like `speed 0.2`"))?;
        self.draft.world.zones.push(Zone { name: name.text.to_owned(), outline, rule });
        Ok(())
    }
}

fn encloses_floor(outline: &[Point2<f64>]) -> bool {
    outline.windows(2).any(|pair| (pair[0] - outline[0]).perp(&(pair[1] - outline[0])).abs() > 1e-6)
}

fn crosses_itself(outline: &[Point2<f64>]) -> bool {
    let edge = |index: usize| [outline[index], outline[(index + 1) % outline.len()]];
    let straddles =
        |[a, b]: [Point2<f64>; 2], [c, d]: [Point2<f64>; 2]| (b - a).perp(&(c - a)) * (b - a).perp(&(d - a)) < -1e-12;
    (0..outline.len()).any(|i| (0..i).any(|j| straddles(edge(i), edge(j)) && straddles(edge(j), edge(i))))
}
