//! Splits each line into terms, by the grammar in `world.pest`.

use pest::Parser;
use pest::iterators::Pair;

use super::{Quantity, Span, Term, TermKind};
use crate::limits::{MAX_LINE_BYTES, MAX_TERMS};
use crate::{Diagnostic, Source};

#[derive(pest_derive::Parser)]
#[grammar = "syntax/world.pest"]
struct Grammar;

/// What a line is made of.
pub enum Token {
    Term(Term),
    Open(Span),
    Close(Span),
    Comment(Span),
    /// A `;` or the end of a line.
    End(Span),
}

impl Token {
    pub fn span(&self) -> &Span {
        match self {
            Self::Term(Term { span, .. })
            | Self::Open(span)
            | Self::Close(span)
            | Self::Comment(span)
            | Self::End(span) => span,
        }
    }
}

/// Hands each token of a file to `take`, until that or a limit refuses one.
pub fn scan(source: &Source, mut take: impl FnMut(Token) -> Result<(), Diagnostic>) -> Result<(), Diagnostic> {
    let (mut start, mut count) = (0, 0);
    for line in source.text.split('\n') {
        let refuse = |message: String| Diagnostic::error(source, start..start, message);
        if line.len() > MAX_LINE_BYTES {
            return Err(refuse(format!("the line is over the limit of {} kB", MAX_LINE_BYTES / 1024))
                .hint("a long list can go on over several lines inside `{ }`"));
        }
        if !line.is_empty() {
            let pairs = Grammar::parse(Rule::line, line)
                .map_err(|error| refuse(format!("cannot read the line: {}", error.variant.message())))?;
            for pair in pairs {
                count += usize::from(pair.as_rule() != Rule::EOI);
                take(token(pair, start))?;
            }
        }
        if count > MAX_TERMS {
            return Err(refuse(format!("the file is over the limit of {MAX_TERMS} words and numbers")));
        }
        start += line.len() + 1;
    }
    Ok(())
}

pub fn is_word(text: &str) -> bool {
    Grammar::parse(Rule::word, text).is_ok_and(|pairs| pairs.as_str() == text)
}

fn token(pair: Pair<'_, Rule>, offset: usize) -> Token {
    let span = span_of(&pair, offset);
    let kind = match pair.as_rule() {
        Rule::open => return Token::Open(span),
        Rule::close => return Token::Close(span),
        Rule::comment => return Token::Comment(span),
        Rule::semicolon | Rule::EOI => return Token::End(span),
        Rule::word => TermKind::Word,
        Rule::text => TermKind::Text,
        Rule::quantity => TermKind::Quantity(quantity(pair, offset)),
        Rule::position => two_quantities(pair, offset).map_or(TermKind::BadPosition, TermKind::Position),
        Rule::range => two_quantities(pair, offset).map_or(TermKind::Stray, TermKind::Range),
        Rule::one_way => TermKind::OneWay,
        Rule::both_ways => TermKind::BothWays,
        Rule::comma => TermKind::Comma,
        Rule::colon => TermKind::Colon,
        Rule::bad_text => TermKind::BadText,
        Rule::bad_position => TermKind::BadPosition,
        _ => TermKind::Stray,
    };
    Token::Term(Term { span, kind })
}

fn two_quantities(pair: Pair<'_, Rule>, offset: usize) -> Option<Box<[Quantity; 2]>> {
    let mut parts = pair.into_inner().map(|part| quantity(part, offset));
    Some(Box::new([parts.next()?, parts.next()?]))
}

fn quantity(pair: Pair<'_, Rule>, offset: usize) -> Quantity {
    let span = span_of(&pair, offset);
    let mut parts = pair.into_inner();
    // All that the grammar allows in a number beyond ASCII is a typographer's minus.
    let number = parts.next().and_then(|digits| digits.as_str().replace(|c: char| !c.is_ascii(), "-").parse().ok());
    Quantity { span, number: number.unwrap_or(f64::NAN), unit: parts.next().map(|unit| span_of(&unit, offset)) }
}

fn span_of(pair: &Pair<'_, Rule>, offset: usize) -> Span {
    offset + pair.as_span().start()..offset + pair.as_span().end()
}
