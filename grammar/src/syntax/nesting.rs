//! Gathers terms into statements and pairs the braces, so that a missing one spoils a single statement.

use std::mem;

use super::terms::Token;
use super::{KEYWORDS, Span, Statement, Tree};
use crate::limits::{MAX_DIAGNOSTICS, MAX_NESTING};
use crate::{Diagnostic, Source};

/// A tree being built.
pub struct Nesting<'a> {
    source: &'a Source,
    tree: Tree,
    errors: Vec<Diagnostic>,
    /// The statements whose blocks are open, outermost first, each with its `{`.
    open: Vec<(Statement, Span)>,
    current: Statement,
}

impl<'a> Nesting<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self { source, tree: Tree::default(), errors: Vec::new(), open: Vec::new(), current: Statement::default() }
    }

    pub fn push(&mut self, token: Token) -> Result<(), Diagnostic> {
        match token {
            Token::Comment(span) => self.tree.comments.push(span),
            Token::Term(term) => {
                let start = self.current.terms.first().unwrap_or(&term).span.start;
                self.current.span = start..term.span.end;
                self.current.terms.push(term);
            }
            Token::End(_) => self.end_statement(),
            Token::Open(brace) => self.open_block(brace)?,
            Token::Close(brace) => self.close_block(brace),
        }
        Ok(())
    }

    pub fn finish(mut self) -> (Tree, Vec<Diagnostic>) {
        self.end_statement();
        self.abandon_open_blocks();
        (self.tree, self.errors)
    }

    fn siblings(&mut self) -> &mut Vec<Statement> {
        match self.open.last_mut() {
            Some((parent, _)) => parent.block.get_or_insert_default(),
            None => &mut self.tree.statements,
        }
    }

    fn end_statement(&mut self) {
        let mut statement = mem::take(&mut self.current);
        if statement.terms.is_empty() {
            return;
        }
        // A large file's tree is most of the memory that loading takes, so its lists have no room to spare.
        statement.terms.shrink_to_fit();
        if self.open.first().is_some_and(|(outermost, _)| self.belongs_beside(&statement, outermost)) {
            self.abandon_open_blocks();
        }
        self.siblings().push(statement);
    }

    /// Whether a statement met inside a block is by its keyword and indentation the next one of the file.
    fn belongs_beside(&self, statement: &Statement, outermost: &Statement) -> bool {
        let indentation = |of: &Statement| {
            let before = &self.source.text[..of.span.start];
            let trimmed = before.trim_end_matches([' ', '\t']);
            (trimmed.is_empty() || trimmed.ends_with('\n')).then_some(before.len() - trimmed.len())
        };
        // A view may hold a landmark that is named like a keyword, and a tour such a point.
        let is_listed_name =
            statement.terms.get(1).is_none_or(|second| second.among(self.source, &["bearing", "range", ","]).is_some());
        starts_with_keyword(statement, self.source)
            && !is_listed_name
            && indentation(statement).is_some_and(|own| own <= indentation(outermost).unwrap_or(0))
    }

    fn open_block(&mut self, brace: Span) -> Result<(), Diagnostic> {
        // Ending the statement first lets a `{` on a line of its own belong to the line above.
        self.end_statement();
        if self.open.len() == MAX_NESTING {
            return Err(Diagnostic::error(self.source, brace, format!("blocks are nested over {MAX_NESTING} deep")));
        }
        let owner = self.siblings().pop_if(|last| last.block.is_none()).unwrap_or_else(|| {
            self.error(brace.clone(), "this `{` follows no statement", "a statement has one block, after its name");
            Statement { span: brace.clone(), is_damaged: true, ..Statement::default() }
        });
        self.open.push((Statement { block: Some(Vec::new()), ..owner }, brace));
        Ok(())
    }

    fn close_block(&mut self, brace: Span) {
        self.end_statement();
        if let Some((mut statement, _)) = self.open.pop() {
            statement.span.end = brace.end;
            self.siblings().push(statement);
            return;
        }
        self.error(brace.clone(), "this `}` closes no block", "remove it, or add the `{` that is missing above");
        // The lines since the last keyword were probably meant as that statement's block.
        let statements = &mut self.tree.statements;
        let owner = statements.iter().rposition(|last| last.is_damaged || starts_with_keyword(last, self.source));
        if let Some(owner) = owner {
            statements.truncate(owner + 1);
            statements[owner].span.end = brace.end;
            statements[owner].is_damaged = true;
        } else {
            statements.push(Statement { span: brace, is_damaged: true, ..Statement::default() });
        }
    }

    fn abandon_open_blocks(&mut self) {
        if let Some((_, brace)) = self.open.last() {
            self.error(brace.clone(), "this `{` is never closed", "add a `}` where the block ends");
        }
        while let Some((mut statement, brace)) = self.open.pop() {
            statement.span.end = statement.block.iter().flatten().last().map_or(brace.end, |last| last.span.end);
            statement.is_damaged = true;
            self.siblings().push(statement);
        }
    }

    fn error(&mut self, span: Span, message: &str, hint: &str) {
        if self.errors.len() <= MAX_DIAGNOSTICS {
            self.errors.push(Diagnostic::error(self.source, span, message).hint(hint));
        }
    }
}

fn starts_with_keyword(statement: &Statement, source: &Source) -> bool {
    statement.terms.first().is_some_and(|first| first.among(source, &KEYWORDS).is_some())
}
