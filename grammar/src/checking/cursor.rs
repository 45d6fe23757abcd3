//! Reads the terms of one line in turn, and explains a term that is not what was expected.

use crate::limits::{MAX_NAME_LETTERS, MAX_TEXT_LETTERS};
use crate::syntax::{Span, Term, TermKind, is_name};
use crate::{Diagnostic, Source};

/// A place in a line. A read that fails on the kind of a term leaves that term unread.
pub struct Cursor<'a> {
    pub source: &'a Source,
    terms: &'a [Term],
    next: usize,
}

/// A name as it stands in the file.
#[derive(Clone)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

impl<'a> Cursor<'a> {
    pub fn new(source: &'a Source, terms: &'a [Term]) -> Self {
        Self { source, terms, next: 0 }
    }

    pub fn peek(&self) -> Option<&'a Term> {
        self.ahead(0)
    }

    pub fn ahead(&self, steps: usize) -> Option<&'a Term> {
        self.terms.get(self.next + steps)
    }

    pub fn advance(&mut self) {
        self.next = (self.next + 1).min(self.terms.len());
    }

    /// Where the term last read is.
    pub fn last_span(&self) -> Span {
        self.terms[..self.next].last().map_or(0..0, |term| term.span.clone())
    }

    /// Reads the next term if it is of this kind.
    pub fn take(&mut self, kind: &TermKind) -> bool {
        self.peek().filter(|term| term.kind == *kind).inspect(|_| self.advance()).is_some()
    }

    /// Reads the next term if it is one of these words.
    pub fn take_word(&mut self, words: &[&'static str]) -> Option<&'static str> {
        self.peek()?.among(self.source, words).inspect(|_| self.advance())
    }

    /// Reads one of these words, which are each a `what`.
    pub fn word(&mut self, what: &str, words: &[&'static str]) -> Result<&'static str, Diagnostic> {
        self.take_word(words).ok_or_else(|| self.expected_among(what, words))
    }

    pub fn name(&mut self, what: &str) -> Result<Name<'a>, Diagnostic> {
        let hint = "a name is letters, digits and `_`, with no spaces or quotes, such as `room_12`";
        let term = self.peek().ok_or_else(|| self.expected(what, hint))?;
        let text = term.text(self.source);
        if text.chars().count() > MAX_NAME_LETTERS && term.kind == TermKind::Word {
            return Err(self.error(&term.span, format!("the name is over the limit of {MAX_NAME_LETTERS} letters")));
        }
        if term.kind != TermKind::Word && !is_name(text) {
            return Err(self.expected(what, hint));
        }
        self.advance();
        Ok(Name { text, span: term.span.clone() })
    }

    /// Reads what is between quotes, backslashes and all.
    pub fn raw_text(&mut self, example: &str) -> Result<&'a str, Diagnostic> {
        let term = self.peek().filter(|term| term.kind == TermKind::Text);
        let term = term.ok_or_else(|| self.expected("text in quotes", &format!("write it like `{example}`")))?;
        self.advance();
        let mut letters = term.text(self.source).chars();
        letters.next();
        letters.next_back();
        if letters.clone().count() > MAX_TEXT_LETTERS {
            return Err(self.error(&term.span, format!("the text is over the limit of {MAX_TEXT_LETTERS} letters")));
        }
        Ok(letters.as_str())
    }

    /// Reads quoted text. A backslash that starts no escape is itself.
    pub fn text(&mut self, example: &str) -> Result<String, Diagnostic> {
        let mut letters = self.raw_text(example)?.chars().peekable();
        let mut text = String::new();
        while let Some(letter) = letters.next() {
            let escaped = letters.next_if(|&next| letter == '\\' && "n\\\"'“”‘’".contains(next));
            text.push(if escaped == Some('n') { '\n' } else { escaped.unwrap_or(letter) });
        }
        Ok(text)
    }

    pub fn error(&self, span: &Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(self.source, span.clone(), message)
    }

    /// The error for a next term that is none of `words`.
    pub fn expected_among(&self, what: &str, words: &[&'static str]) -> Diagnostic {
        let error = self.expected(what, &format!("use {}", alternatives(words)));
        match self.peek().filter(|term| term.kind == TermKind::Word) {
            Some(term) => error.suggest(term.text(self.source), words.iter().copied()),
            None => error,
        }
    }

    /// The error for a next term that is not a `what`. A malformed term is wrong whatever was expected.
    pub fn expected(&self, what: &str, hint: &str) -> Diagnostic {
        let Some(term) = self.peek() else {
            let last = self.last_span();
            let message = format!("expected {what} after {}", quoted(&self.source.text[last.clone()]));
            return self.error(&last, message).hint(hint);
        };
        let text = term.text(self.source);
        let unexpected = self.error(&term.span, format!("expected {what}, found {}", quoted(text)));
        match term.kind {
            TermKind::BadText => {
                self.error(&term.span, "this text has no closing quote").hint("end it with `\"` on the same line")
            }
            TermKind::BadPosition => self.bad_position(term),
            TermKind::Stray if text.starts_with("//") => unexpected.hint("a comment starts with `#`"),
            TermKind::Stray if text == "=" => unexpected.hint("leave out the `=`"),
            _ => unexpected.hint(hint),
        }
    }

    fn bad_position(&self, term: &Term) -> Diagnostic {
        let text = term.text(self.source).trim_end();
        let span = term.span.start..term.span.start + text.len();
        if !text.ends_with(')') {
            return self.error(&span, "this `(` is never closed").hint("a position is written like `(4, 2.5)`");
        }
        let has_comma_within_number = |three: &[u8]| matches!(three, [b'0'..=b'9', b',', b'0'..=b'9']);
        if text.matches([',', ';']).count() > 1 && text.as_bytes().windows(3).any(has_comma_within_number) {
            return self
                .error(&span, format!("{} has a decimal comma, or more than two numbers", quoted(text)))
                .hint("write decimals with a point, like `(4.5, 2.5)`");
        }
        self.error(&span, format!("expected two numbers with a comma between, found {}", quoted(text)))
            .hint("a position is written like `(4, 2.5)`")
    }
}

/// A user's text in backquotes, cut short if it would swamp the message.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(MAX_NAME_LETTERS) {
        Some((end, _)) => format!("`{}...`", &text[..end]),
        None => format!("`{text}`"),
    }
}

/// "`a`, `b` or `c`"
pub fn alternatives(words: &[&str]) -> String {
    match words {
        [] => "nothing".to_owned(),
        [only] => format!("`{only}`"),
        [others @ .., last] => format!("`{}` or `{last}`", others.join("`, `")),
    }
}
