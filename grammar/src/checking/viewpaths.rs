//! `viewpath` and its views.

use super::attributes::read_attributes;
use super::cursor::Cursor;
use super::{Checker, Outcome, ViewPictures};
use crate::Diagnostic;
use crate::model::{Glimpse, Station, Viewpath};
use crate::syntax::{Span, Statement};

const EXAMPLE: &str = "each view is written like `view { r1 bearing 12 range 2..4; door bearing -40 }`";

/// Metres. Nothing indoors is seen from further.
const FURTHEST_SIGHT: f64 = 1000.0;

#[derive(Default)]
struct View {
    glimpses: Vec<Glimpse>,
    station: Station,
    picture: Option<(usize, Span)>,
}

impl<'a> Checker<'a> {
    pub(super) fn viewpath(&mut self, statement: &'a Statement, mut line: Cursor<'a>) -> Outcome {
        let name = line.name("the viewpath's name")?;
        let file = line.take_word(&["pictures"]).map(|_| line.raw_text("pictures \"east.views\"")).transpose()?;
        let (span, mut numbers) = (line.last_span(), Vec::new());
        let mut viewpath = Viewpath { name: name.text.to_owned(), views: Vec::new(), stations: Vec::new() };
        for view in contents(statement, &line, "the viewpath has no views")? {
            let read = self.view(view);
            let Some(View { glimpses, station, picture }) = self.report.keep(read) else { continue };
            numbers.extend(picture.map(|(number, span)| (viewpath.views.len(), number, span)));
            viewpath.views.push(glimpses);
            viewpath.stations.push(station);
        }
        match (file, numbers.first()) {
            (Some(file), _) => {
                let viewpath = self.draft.world.viewpaths.len();
                self.draft.view_pictures.push(ViewPictures { viewpath, file: file.to_owned(), span, numbers });
            }
            (None, Some((_, _, span))) => {
                return Err(line
                    .error(span, "the viewpath names no file of pictures")
                    .hint("write `pictures \"FILE\"` after its name"));
            }
            (None, None) => {}
        }
        self.draft.world.viewpaths.push(viewpath);
        Ok(())
    }

    fn view(&mut self, statement: &'a Statement) -> Result<View, Diagnostic> {
        let mut line = Cursor::new(self.source, &statement.terms);
        line.take_word(&["view"]).ok_or_else(|| line.expected("`view`", EXAMPLE))?;
        let (mut at, mut facing, mut view) = (None, None, View::default());
        while let Some(attribute) = line.take_word(&["at", "facing", "picture"]) {
            match attribute {
                "at" => at = Some(self.draft.spans.position(&mut line)?),
                "facing" => facing = Some(line.direction()?),
                _ => {
                    let number =
                        line.peek().and_then(|term| term.text(self.source).parse().ok()).filter(|&number| number > 0);
                    let number = number.ok_or_else(|| line.expected("a picture's number", "they count from 1"))?;
                    line.advance();
                    view.picture = Some((number, line.last_span()));
                }
            }
        }
        view.station.pose = at.zip(facing).map(|(at, facing)| nalgebra::Isometry2::new(at.coords, facing));
        if view.station.pose.is_none() && (at.is_some() || facing.is_some() || view.picture.is_some()) {
            return Err(line
                .error(&line.last_span(), "this view needs both `at` and `facing`")
                .hint("write it like `view at (4, 2) facing north`"));
        }
        // A view that has a place of its own need show no landmark.
        if view.station.pose.is_some() && line.peek().is_none() && statement.block.as_ref().is_none_or(Vec::is_empty) {
            return Ok(view);
        }
        for glimpse in contents(statement, &line, "the view has no landmarks")? {
            let read = self.glimpse(glimpse);
            view.glimpses.extend(self.report.keep(read));
        }
        Ok(view)
    }

    fn glimpse(&mut self, statement: &'a Statement) -> Result<Glimpse, Diagnostic> {
        let mut line = Cursor::new(self.source, &statement.terms);
        let name = line.name("a landmark")?;
        let mut glimpse = Glimpse { landmark: name.text.to_owned(), bearing: 0.0, range: None };
        let known = ["bearing", "range"];
        let seen =
            read_attributes((statement, line), "a landmark in a view", &known, self.report, |attribute, line| {
                match attribute {
                    "bearing" => glimpse.bearing = line.angle("`bearing`")?,
                    _ => glimpse.range = Some(line.length_range(0.0..=FURTHEST_SIGHT)?),
                }
                Ok(())
            });
        if seen.lacks("bearing") {
            self.missing(&name, "bearing", "12");
        }
        Ok(glimpse)
    }
}

/// The statements of a block that must come next and must not be empty.
fn contents<'a>(
    statement: &'a Statement,
    line: &Cursor<'_>,
    if_empty: &str,
) -> Result<impl Iterator<Item = &'a Statement> + use<'a>, Diagnostic> {
    match &statement.block {
        Some(block) if line.peek().is_none() && block.is_empty() => {
            Err(line.error(&statement.span, if_empty).hint(EXAMPLE))
        }
        Some(block) if line.peek().is_none() => Ok(block.iter().filter(|inner| !inner.is_damaged)),
        _ => Err(line.expected("`{`", EXAMPLE)),
    }
}
