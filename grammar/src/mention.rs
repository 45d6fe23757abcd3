//! A name in a world file of something outside it.

use crate::Source;
use crate::syntax::Span;

/// A name in a world file of something outside it.
#[derive(Clone, Debug, PartialEq)]
pub struct Mention {
    /// As it was typed.
    pub name: String,
    /// The world file.
    pub source: Source,
    /// Where the name is.
    pub span: Span,
}
