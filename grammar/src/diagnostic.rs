//! One diagnostic type for worlds, scripts and settings.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use codespan_reporting::diagnostic as report;
use codespan_reporting::{files::SimpleFile, term};

/// Bytes. Quoting a longer line would bury the message.
const LONGEST_EXCERPT: usize = 1000;

/// A decoded text file, and the name that messages call it by.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    /// The path as the user would type it.
    pub name: Arc<str>,
    /// The text, with `\n` line ends and no byte-order mark.
    pub text: Arc<str>,
}

impl Source {
    /// Wraps text that is already decoded.
    pub fn new(name: &str, text: &str) -> Self {
        Self { name: name.into(), text: text.into() }
    }

    /// The line, counted from 1, that holds a byte offset.
    pub fn line_of(&self, offset: usize) -> usize {
        1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    }
}

/// Whether a diagnostic stops a file from loading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// The file cannot be used.
    Error,
    /// The file loads, but probably does not say what was meant.
    Warning,
}

/// Something wrong in a user's file. `Display` gives one line; [`Diagnostic::render`] adds the excerpt.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    /// Error or warning.
    pub severity: Severity,
    /// The file that it is about.
    pub source: Source,
    /// The bytes at fault, or `None` when it concerns the whole file.
    pub span: Option<Range<usize>>,
    /// What was expected and found, in lower case.
    pub message: String,
    /// What to do about it.
    pub hint: Option<String>,
}

impl Diagnostic {
    /// An error at a place in a file.
    pub fn error(source: &Source, span: Range<usize>, message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            source: source.clone(),
            span: Some(span),
            message: message.into(),
            hint: None,
        }
    }

    /// A warning at a place in a file.
    pub fn warning(source: &Source, span: Range<usize>, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(source, span, message) }
    }

    /// An error about a file as a whole, such as one that cannot be read.
    pub fn file_error(name: &str, message: impl Into<String>) -> Self {
        Self { span: None, ..Self::error(&Source::new(name, ""), 0..0, message) }
    }

    /// Adds a hint.
    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    /// Hints at the known name that `found` is nearest to, if any is near. Otherwise the hint stays as it was.
    pub fn suggest<'a>(self, found: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        match nearest_name(found, known) {
            Some(name) => self.hint(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    /// Whether this stops the file from loading.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The line at fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.span.as_ref().map(|span| self.source.line_of(span.start))
    }

    /// The message with its source excerpt and hint, for a terminal.
    pub fn render(&self) -> String {
        let mut report = match self.severity {
            Severity::Error => report::Diagnostic::error(),
            Severity::Warning => report::Diagnostic::warning(),
        };
        report = match &self.span {
            Some(span) if self.is_quotable(span) => {
                report.with_message(&self.message).with_label(report::Label::primary((), span.clone()))
            }
            Some(span) => report.with_message(format!(
                "{}:{}: {}",
                self.source.name,
                self.source.line_of(span.start),
                self.message
            )),
            None => report.with_message(format!("{}: {}", self.source.name, self.message)),
        };
        report = report.with_notes_iter(
            self.pasting_hint().into_iter().chain(self.hint.as_deref()).map(|hint| format!("hint: {hint}")),
        );
        let file = SimpleFile::new(&*self.source.name, &*self.source.text);
        let text = term::emit_into_string(&term::Config::default(), &file, &report);
        // A control character from the file would be a command to the terminal.
        text.unwrap_or_else(|_| format!("{self}\n")).replace(|c: char| c.is_control() && c != '\n', "\u{FFFD}")
    }

    /// What pasting has left on the line at fault, in any kind of file.
    fn pasting_hint(&self) -> Option<&'static str> {
        let line = self.source.text.lines().nth(self.line()? - 1)?;
        let causes = [
            (line.trim_start().starts_with("```"), "this line is a Markdown code fence; delete it"),
            (line.contains('\u{1B}'), "this line holds a terminal's colour codes; delete them"),
        ];
        causes.into_iter().find_map(|(is_there, hint)| is_there.then_some(hint))
    }

    fn is_quotable(&self, span: &Range<usize>) -> bool {
        let text = &*self.source.text;
        let start = text.get(..span.start).map(|before| before.rfind('\n').map_or(0, |newline| newline + 1));
        let excerpt = start.and_then(|start| text.get(start..)).and_then(|rest| rest.lines().next());
        excerpt.is_none_or(|line| line.len() <= LONGEST_EXCERPT)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.source.name)?;
        if let Some(line) = self.line() {
            write!(out, ":{line}")?;
        }
        write!(out, ": {}", self.message)?;
        self.hint.iter().try_for_each(|hint| write!(out, " ({hint})"))
    }
}

impl std::error::Error for Diagnostic {}

/// The known name that a typo was most likely meant to be, if any is within a third of its letters.
pub fn nearest_name<'a>(found: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let found = found.to_lowercase();
    let allowed = found.chars().count().div_ceil(3);
    known
        .into_iter()
        .filter(|name| name.len().abs_diff(found.len()) <= 4 * allowed)
        .map(|name| (strsim::osa_distance(&found, &name.to_lowercase()), name))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, name)| name)
}
