//! Collects the diagnostics of one load, up to a limit.

use crate::limits::MAX_DIAGNOSTICS;
use crate::{Diagnostic, Severity, Source};

/// The diagnostics so far.
#[derive(Default)]
pub struct Report {
    kept: Vec<Diagnostic>,
    errors: usize,
    warnings: usize,
}

impl Report {
    pub fn add(&mut self, diagnostic: Diagnostic) {
        let count = if diagnostic.is_error() { &mut self.errors } else { &mut self.warnings };
        *count += 1;
        if *count <= MAX_DIAGNOSTICS {
            self.kept.push(diagnostic);
        }
    }

    /// The value, or `None` once its error is reported.
    pub fn keep<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|error| self.add(error)).ok()
    }

    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// Whether there are so many errors that looking for more is a waste.
    pub fn is_full(&self) -> bool {
        self.errors > MAX_DIAGNOSTICS
    }

    /// The diagnostics in the order of their lines, those of `source` before those of files that it names.
    pub fn finish(mut self, source: &Source) -> Vec<Diagnostic> {
        self.kept.sort_by_key(|found| (found.source.name != source.name, found.span.as_ref().map(|span| span.start)));
        if self.warnings > MAX_DIAGNOSTICS {
            let message = format!("{} more warnings are not shown", self.warnings - MAX_DIAGNOSTICS);
            self.kept.push(Diagnostic { severity: Severity::Warning, ..Diagnostic::file_error(&source.name, message) });
        }
        if self.is_full() {
            self.kept.push(Diagnostic::file_error(&source.name, format!("stopped after {MAX_DIAGNOSTICS} errors")));
        }
        self.kept
    }
}
