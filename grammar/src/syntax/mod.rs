//! The syntax tree of a world file: statements made of terms, each with the bytes that it came from.
//!
//! The tree gives no meaning to a statement, and keeps malformed terms and comments, so that any text has
//! one. Numbers stay as typed, in their own units.

mod nesting;
mod terms;

pub(crate) use terms::{Token, scan};

use crate::{Diagnostic, Source};

/// A range of bytes in a [`Source`]'s text.
pub type Span = std::ops::Range<usize>;

/// The words that start a statement.
pub const STATEMENTS: &[&str] =
    &["world", "floorplan", "wall", "landmark", "point", "connect", "tour", "zone", "viewpath", "template", "dock"];

/// Those of them that every release has had. A line of a block may begin with any other, as the name of something.
pub const KEYWORDS: [&str; 10] =
    ["world", "floorplan", "wall", "landmark", "point", "connect", "tour", "zone", "viewpath", "template"];

/// Parses a world file. The errors are of braces and limits; a malformed term is left for its reader to explain.
pub fn parse(source: &Source) -> (Tree, Vec<Diagnostic>) {
    let mut nesting = nesting::Nesting::new(source);
    match terms::scan(source, |token| nesting.push(token)) {
        Ok(()) => nesting.finish(),
        Err(refusal) => (Tree::default(), vec![refusal]),
    }
}

/// A parsed file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tree {
    /// The outermost statements, in order.
    pub statements: Vec<Statement>,
    /// Every comment, from its `#` to the end of its line.
    pub comments: Vec<Span>,
}

/// Terms up to the end of a line or a `;`, and the block that follows them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Statement {
    /// From the first term to the last, or to the closing brace.
    pub span: Span,
    /// What comes before the block.
    pub terms: Vec<Term>,
    /// What is inside `{ }`.
    pub block: Option<Vec<Statement>>,
    /// Whether its braces were wrong, so that where it ends is a guess.
    pub is_damaged: bool,
}

/// A word, value or sign.
#[derive(Clone, Debug, PartialEq)]
pub struct Term {
    /// Where it is.
    pub span: Span,
    /// What it is.
    pub kind: TermKind,
}

impl Term {
    /// The term as it was typed.
    pub fn text<'a>(&self, source: &'a Source) -> &'a str {
        source.text.get(self.span.clone()).unwrap_or_default()
    }

    /// The one of `words` that this is, in any letter case.
    pub fn among(&self, source: &Source, words: &[&'static str]) -> Option<&'static str> {
        let text = self.text(source);
        words.iter().copied().find(|word| word.eq_ignore_ascii_case(text))
    }
}

/// The kinds of term.
#[derive(Clone, Debug, PartialEq)]
pub enum TermKind {
    /// A keyword or a name.
    Word,
    /// Text in quotes.
    Text,
    /// `90cm`
    Quantity(Quantity),
    /// `(4, 2)`
    Position(Box<[Quantity; 2]>),
    /// `2..4`
    Range(Box<[Quantity; 2]>),
    /// `->`
    OneWay,
    /// `<->`
    BothWays,
    /// `,`
    Comma,
    /// `:`
    Colon,
    /// Text with no closing quote.
    BadText,
    /// Brackets that do not hold two numbers.
    BadPosition,
    /// Something that is no part of the language.
    Stray,
}

/// A number and its unit.
#[derive(Clone, Debug, PartialEq)]
pub struct Quantity {
    /// Of both together.
    pub span: Span,
    /// As typed, so it may be infinite.
    pub number: f64,
    /// Where the unit is, if there is one.
    pub unit: Option<Span>,
}

/// Whether text can be the name of a point, a landmark or anything else in a world.
pub fn is_name(text: &str) -> bool {
    terms::is_word(text) && text.chars().count() <= crate::limits::MAX_NAME_LETTERS
}
