//! Lays a world out in the standard way. Only white space, and the letter case of the words that start statements, change.

use crate::syntax::{self, STATEMENTS, TermKind, Token};
use crate::{Diagnostic, Source};

const INDENT: &str = "    ";

/// The text with even indentation and spacing. A text with a malformed term or brace is refused, since what was meant is not known.
pub fn format(source: &Source) -> Result<String, Vec<Diagnostic>> {
    let (_, mut errors) = syntax::parse(source);
    let (mut text, mut depth, mut last_end, mut starts_statement) = (String::new(), 0_usize, 0, true);
    let scanned = syntax::scan(source, |token| {
        let (span, was_start) =
            (token.span().clone(), std::mem::replace(&mut starts_statement, !matches!(token, Token::Term(_))));
        let typed = &source.text[span.clone()];
        let piece = match &token {
            Token::Term(term) => match &term.kind {
                TermKind::BadText | TermKind::BadPosition | TermKind::Stray => {
                    let message = match term.kind {
                        TermKind::BadText => "expected a closing quote",
                        TermKind::BadPosition => "expected two numbers in brackets, such as (1, 2)",
                        _ => "this is no part of the language",
                    };
                    errors.push(Diagnostic::error(source, span.clone(), message).hint("`docent check` says more"));
                    return if errors.len() > crate::limits::MAX_DIAGNOSTICS { Err(errors[0].clone()) } else { Ok(()) };
                }
                TermKind::Position(pair) => {
                    format!("({}, {})", &source.text[pair[0].span.clone()], &source.text[pair[1].span.clone()])
                }
                TermKind::Word if was_start && depth == 0 => term.among(source, STATEMENTS).unwrap_or(typed).to_owned(),
                _ => typed.to_owned(),
            },
            _ if typed.is_empty() => return Ok(()),
            _ => typed.trim_end().to_owned(),
        };
        depth = depth.saturating_sub(usize::from(matches!(token, Token::Close(_))));
        let gap = &source.text[std::mem::replace(&mut last_end, span.end)..span.start];
        match gap.matches('\n').count() {
            _ if text.is_empty() => {}
            // Comments that were lined up stay so.
            0 if matches!(token, Token::Comment(_)) => text.push_str(&" ".repeat(gap.chars().count().max(1))),
            0 if [",", ":", ";"].contains(&typed) => {}
            0 => text.push(' '),
            lines => text.extend(["\n".repeat(lines.min(2)), INDENT.repeat(depth)]),
        }
        text.push_str(&piece);
        depth += usize::from(matches!(token, Token::Open(_)));
        Ok(())
    });
    if scanned.is_err() || !errors.is_empty() {
        return Err(errors);
    }
    Ok(if text.is_empty() { text } else { text + "\n" })
}
