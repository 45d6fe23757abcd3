//! `viewpath` and its views.

use super::attributes::read_attributes;
use super::cursor::Cursor;
use super::{Checker, Outcome};
use crate::Diagnostic;
use crate::model::{Glimpse, Viewpath};
use crate::syntax::Statement;

const EXAMPLE: &str = "each view is written like `view { r1 bearing 12 range 2..4; door bearing -40 }`";

/// Metres. Nothing indoors is seen from further.
const FURTHEST_SIGHT: f64 = 1000.0;

impl<'a> Checker<'a> {
    pub(super) fn viewpath(&mut self, statement: &'a Statement, mut line: Cursor<'a>) -> Outcome {
        let name = line.name("the viewpath's name")?;
        let mut views = Vec::new();
        for view in contents(statement, &line, "the viewpath has no views")? {
            let read = self.view(view);
            views.extend(self.report.keep(read));
        }
        self.draft.world.viewpaths.push(Viewpath { name: name.text.to_owned(), views });
        Ok(())
    }

    fn view(&mut self, statement: &'a Statement) -> Result<Vec<Glimpse>, Diagnostic> {
        let mut line = Cursor::new(self.source, &statement.terms);
        line.take_word(&["view"]).ok_or_else(|| line.expected("`view`", EXAMPLE))?;
        let mut glimpses = Vec::new();
        for glimpse in contents(statement, &line, "the view has no landmarks")? {
            let read = self.glimpse(glimpse);
            glimpses.extend(self.report.keep(read));
        }
        Ok(glimpses)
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
