//! `template`: a kind of landmark that the file defines, by what is solid and what is clear around it.

use super::attributes::read_attributes;
use super::cursor::Cursor;
use super::landmarks::KINDS;
use super::quantities::LENGTH;
use super::{Checker, Outcome};
use crate::Diagnostic;
use crate::limits::{MAX_TEMPLATE_SAMPLES, MAX_TEMPLATES, TEMPLATE_REACH};
use crate::model::{Criterion, Sample, Template};
use crate::syntax::Statement;

const EXAMPLE: &str = "write it like `template post { solid (0, 0); solid (0, 0.2); clear (0.5, 0) beyond 0.3 }`";
/// The engine's proximity maps tell no greater distance.
const FURTHEST: f64 = 0.6;

impl<'a> Checker<'a> {
    pub(super) fn template(&mut self, statement: &'a Statement, mut line: Cursor<'a>) -> Outcome {
        let name = line.name("the template's name")?;
        let error = |message: String, hint: &str| Diagnostic::error(self.source, name.span.clone(), message).hint(hint);
        if KINDS.iter().any(|kind| kind.keyword().eq_ignore_ascii_case(name.text)) {
            return Err(error(format!("`{}` is built in", name.text), "give the template another name"));
        }
        let block =
            statement.block.as_ref().filter(|_| line.peek().is_none()).ok_or_else(|| line.expected("`{`", EXAMPLE))?;
        if block.len() > MAX_TEMPLATE_SAMPLES || self.draft.world.templates.len() == MAX_TEMPLATES {
            let message = format!("a world may have {MAX_TEMPLATES} templates, of {MAX_TEMPLATE_SAMPLES} samples each");
            return Err(error(message, "a dozen samples are enough for most shapes"));
        }
        let mut samples = Vec::new();
        for inner in block.iter().filter(|inner| !inner.is_damaged) {
            let read = self.sample(inner);
            samples.extend(self.report.keep(read));
        }
        let solids = samples.iter().filter(|sample| matches!(sample.criterion, Criterion::Solid { .. })).count();
        if samples.len() == block.len() && (solids == 0 || solids == samples.len()) {
            let message = format!("`{}` needs both `solid` and `clear` samples", name.text);
            return Err(Diagnostic::error(self.source, name.span.clone(), message).hint(EXAMPLE));
        }
        self.draft.world.templates.push(Template { name: name.text.to_owned(), samples });
        Ok(())
    }

    fn sample(&mut self, statement: &'a Statement) -> Result<Sample, Diagnostic> {
        let mut line = Cursor::new(self.source, &statement.terms);
        let is_solid = line.word("a sample", &["solid", "clear"])? == "solid";
        let at = line.position()?;
        if at.coords.norm() > TEMPLATE_REACH {
            let error =
                line.error(&line.last_span(), format!("a sample must be within {TEMPLATE_REACH} m of its landmark"));
            return Err(error.hint("its x runs the way that the landmark faces, and its y to the left of that"));
        }
        let (attribute, mut distance) = if is_solid { ("within", 0.1) } else { ("beyond", 0.2) };
        read_attributes((statement, line), "a sample", &[attribute], self.report, |_, line| {
            line.measure(&format!("`{attribute}`"), &LENGTH, 0.02..=FURTHEST).map(|read| distance = read)
        });
        let criterion =
            if is_solid { Criterion::Solid { within: distance } } else { Criterion::Clear { beyond: distance } };
        Ok(Sample { at, criterion })
    }
}
