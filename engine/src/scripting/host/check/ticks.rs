//! Warns of code that was written as if it ran once, from top to bottom, where it runs whole on every tick.

use rhai::{ASTFlags, ASTNode, Expr, FnCallExpr, Position, Stmt};

use super::Checker;
use super::tree::{piece, walk};
use crate::scripting::host::excerpt::{call_at, corrected, name_at, offset_of};
use crate::scripting::host::outline::condition_at;
use crate::scripting::host::program::{State, parts};

const SPEECH: [&str; 2] = ["say", "sound"];

impl<F, R> Checker<'_, F, R> {
    pub(super) fn check_ticks(&mut self, state: &State) {
        let Expr::Stmt(body) = &state.body else { return };
        if state.steps.is_some() {
            return self.check_steps(state);
        }
        self.check_motions(state, body.statements(), None, false);
        self.check_speech(body.statements(), body.statements(), None);
    }

    fn check_steps(&mut self, state: &State) {
        walk(&piece(&state.body), &mut |path| {
            let Some(ASTNode::Expr(Expr::FnCall(call, at)) | ASTNode::Stmt(Stmt::FnCall(call, at))) = path.last()
            else {
                return;
            };
            if self.is_hosts(call) && self.vocabulary.endless.contains(&&*call.name) {
                let error =
                    self.program.error(*at, format!("`{}` never ends, so no later step would be reached", call.name));
                self.warn(Some(
                    error.hint("ask for it in a state that is not `in order`, and leave that with a `when`"),
                ));
            }
        });
    }

    /// `earlier` is a motion that this block has surely asked for. One under a condition overrides it on purpose.
    fn check_motions(&mut self, state: &State, statements: &[Stmt], mut earlier: Option<String>, is_in_loop: bool) {
        let program = self.program;
        let in_order = || {
            let end = name_at(&program.source, state.position).end;
            format!("to do one thing after another, {}", corrected(&program.source, end..end, " in order"))
        };
        for statement in statements {
            for (call, at) in certain_calls(statement) {
                if !self.is_hosts(call) || !self.vocabulary.moves(&call.name) {
                    continue;
                }
                let text = program.source.text[call_at(&program.source, at)].to_owned();
                let message = match earlier.replace(text.clone()) {
                    Some(first) if first != text => format!("`{first}` and `{text}` are asked for in the same tick"),
                    _ if is_in_loop => {
                        format!("the whole loop runs in one tick, and asks for `{text}` each time round")
                    }
                    _ => continue,
                };
                self.warn(Some(program.error(at, format!("{message}, so only the last is done")).hint(in_order())));
            }
            match statement {
                Stmt::If(flow, _) => [&flow.body, &flow.branch]
                    .into_iter()
                    .for_each(|block| self.check_motions(state, block.statements(), None, false)),
                Stmt::For(parts, _) => {
                    let body = parts.2.body.statements();
                    self.check_motions(state, body, None, !body.iter().any(may_skip_what_follows));
                }
                _ => {}
            }
            earlier = earlier.filter(|_| !may_skip_what_follows(statement));
        }
    }

    /// `condition` is the text of the `if` that the statements are under.
    fn check_speech(&mut self, body: &[Stmt], statements: &[Stmt], condition: Option<&str>) {
        let source = &self.program.source;
        for (index, statement) in statements.iter().enumerate() {
            match (statement, lone_call(statement)) {
                (Stmt::If(flow, at), _)
                    if condition.is_none() && !flow.body.statements().iter().any(changes_something) =>
                {
                    let text = source.text[name_at(source, *at).end..].split('{').next().unwrap_or_default();
                    self.check_speech(&body[index + 1..], flow.body.statements(), Some(text.trim()));
                }
                (_, Some((call, at))) if self.is_hosts(call) && SPEECH.contains(&&*call.name) => {
                    let later = if condition.is_some() { body } else { &body[index + 1..] };
                    let ends_it = |when: &str| {
                        when == "true" || condition.is_some_and(|it| when.contains(it) || it.contains(when))
                    };
                    let is_left = later.iter().filter_map(when_at).any(|at| ends_it(&condition_at(source, at)));
                    let is_limited = condition.is_some_and(|it| {
                        ["speaking", "=="].iter().any(|sign| it.contains(sign))
                            || later.iter().any(changes_something_but_state)
                    });
                    let finding =
                        (!is_left && !is_limited).then(|| self.repeated_speech(call, at, condition.is_some()));
                    self.warn(finding);
                }
                _ => {}
            }
        }
    }

    fn repeated_speech(&self, call: &FnCallExpr, at: Position, is_conditional: bool) -> docent_grammar::Diagnostic {
        let source = &self.program.source;
        let text = call_at(source, at);
        let whole = offset_of(source, at)..text.end + usize::from(source.text[text.end..].starts_with(';'));
        let (when, replacement) = match is_conditional {
            true => (" while this holds", format!("if !voice.speaking {{ {}; }}", &source.text[text])),
            false => ("", format!("on_enter {{ {}; }}", &source.text[text])),
        };
        let message = format!("`{}` happens again on every tick{when}, ten times a second", call.name);
        self.program.error(at, message).hint(corrected(source, whole, &replacement))
    }
}

/// The calls that are made whenever a statement is reached.
fn certain_calls(statement: &Stmt) -> Vec<(&FnCallExpr, Position)> {
    fn within<'a>(expression: &'a Expr, found: &mut Vec<(&'a FnCallExpr, Position)>) {
        match expression {
            Expr::FnCall(call, at) => {
                call.args.iter().for_each(|argument| within(argument, found));
                found.push((call, *at));
            }
            Expr::Dot(chain, ..) | Expr::Index(chain, ..) => within(&chain.lhs, found),
            Expr::And(operands, _) | Expr::Or(operands, _) => operands.iter().take(1).for_each(|it| within(it, found)),
            Expr::Custom(custom, _) => custom.inputs.iter().take(1).for_each(|it| within(it, found)),
            _ => {}
        }
    }
    let mut found = Vec::new();
    match statement {
        Stmt::FnCall(call, at) => found.push((&**call, *at)),
        Stmt::Expr(expression) => within(expression, &mut found),
        Stmt::Var(parts, ..) => within(&parts.1, &mut found),
        Stmt::Assignment(assignment) => within(&assignment.1.rhs, &mut found),
        Stmt::If(flow, _) => within(&flow.expr, &mut found),
        _ => {}
    }
    found
}

/// The call that a statement consists of.
fn lone_call(statement: &Stmt) -> Option<(&FnCallExpr, Position)> {
    match statement {
        Stmt::FnCall(call, at) => Some((call, *at)),
        Stmt::Expr(expression) if matches!(**expression, Expr::FnCall(..)) => certain_calls(statement).pop(),
        _ => None,
    }
}

fn when_at(statement: &Stmt) -> Option<Position> {
    let Stmt::Expr(expression) = statement else { return None };
    let Expr::Custom(custom, at) = &**expression else { return None };
    (parts(custom).0 == "when").then_some(*at)
}

fn holds(statement: &Stmt, is_it: impl Fn(&Stmt) -> bool) -> bool {
    !statement.walk(&mut Vec::new(), &mut |path| !matches!(path.last(), Some(ASTNode::Stmt(inner)) if is_it(inner)))
}

fn may_skip_what_follows(statement: &Stmt) -> bool {
    holds(statement, |inner| match inner {
        Stmt::Return(_, flags, _) => !flags.contains(ASTFlags::BREAK),
        _ => matches!(inner, Stmt::BreakLoop(..)),
    })
}

fn changes_something_but_state(statement: &Stmt) -> bool {
    holds(statement, |inner| matches!(inner, Stmt::Assignment(_)))
}

fn changes_something(statement: &Stmt) -> bool {
    changes_something_but_state(statement) || holds(statement, |inner| when_at(inner).is_some())
}
