//! Warns of a word's result that is misused: a field that it lacks, or an action where a condition belongs.
//! The code may never be reached, so these do not stop a script from loading.

use std::collections::BTreeMap;

use docent_grammar::Diagnostic;
use docent_grammar::diagnostic::nearest_name;
use rhai::{AST, ASTFlags, ASTNode, Expr, Position, Stmt};

use super::Checker;
use super::tree::{variable, walk};
use crate::scripting::host::excerpt::{call_at, corrected, name_at};
use crate::scripting::host::program::parts;
use crate::scripting::host::vocabulary::{HANDLE_FIELDS, Shape};

/// What people write for an action's fields.
const SYNONYMS: [(&str, &str); 4] = [
    ("done", "arrived finished complete completed ok success succeeded reached is_done ready"),
    ("failed", "error fail failure aborted"),
    ("running", "busy active moving"),
    ("reason", "why message"),
];
/// Effects, and the actions that do the same and can be waited for.
const AWAITABLE: [(&str, &str); 2] = [("say", "speak"), ("sound", "play")];

/// What an expression gives, and the word that gave it, with its place.
#[derive(Clone)]
struct Known {
    shape: Shape,
    word: String,
    at: Position,
}

/// The variables that are declared once and never changed.
type Locals = BTreeMap<String, Option<Known>>;

impl<F, R> Checker<'_, F, R> {
    pub(super) fn check_results(&mut self, code: &AST, parameters: impl Iterator<Item = String>) {
        let mut locals: Locals = parameters.map(|name| (name, None)).collect();
        walk(code, &mut |path| {
            let (name, known) = match path.last() {
                Some(ASTNode::Stmt(Stmt::Var(parts, ..))) => {
                    (&*parts.0.name, self.result(&parts.1, &locals).ok().flatten())
                }
                Some(ASTNode::Stmt(Stmt::For(parts, _))) => {
                    (&*parts.0.name, self.result(&parts.2.expr, &locals).ok().flatten().and_then(item_of))
                }
                Some(ASTNode::Stmt(Stmt::Assignment(assignment))) => match &assignment.1.lhs {
                    Expr::Dot(chain, ..) | Expr::Index(chain, ..) => (variable(&chain.lhs).unwrap_or_default(), None),
                    whole => (variable(whole).unwrap_or_default(), None),
                },
                _ => return,
            };
            locals.entry(name.to_owned()).and_modify(|earlier| *earlier = None).or_insert(known);
        });
        walk(code, &mut |path| {
            let conditions: Vec<&Expr> = match path.last() {
                Some(ASTNode::Expr(chain @ (Expr::Dot(..) | Expr::Index(..)))) => {
                    let finding = self.result(chain, &locals).err();
                    return self.warn(finding);
                }
                Some(ASTNode::Expr(Expr::Custom(custom, _))) if parts(custom).0 == "when" => {
                    custom.inputs.iter().take(1).collect()
                }
                Some(ASTNode::Expr(Expr::And(operands, _) | Expr::Or(operands, _))) => operands.iter().collect(),
                Some(ASTNode::Expr(Expr::FnCall(call, _))) if call.name == "!" => call.args.iter().collect(),
                Some(ASTNode::Stmt(Stmt::If(flow, _) | Stmt::While(flow, _))) => vec![&flow.expr],
                _ => return,
            };
            for condition in conditions {
                let finding = self.as_condition(condition, &locals);
                self.warn(finding);
            }
        });
    }

    fn as_condition(&self, condition: &Expr, locals: &Locals) -> Option<Diagnostic> {
        let (known, source) = (self.result(condition, locals).ok()??, &self.program.source);
        let end = call_at(source, condition.position()).end;
        match known.shape {
            Shape::Handle => {
                let message = format!("`{}` is an action, which is neither true nor false", known.word);
                Some(self.program.error(condition.position(), message).hint(corrected(source, end..end, ".done")))
            }
            Shape::Nothing => Some(self.not_an_action(&known, condition.position())),
            _ => None,
        }
    }

    fn result(&self, expression: &Expr, locals: &Locals) -> Result<Option<Known>, Diagnostic> {
        let of_word = |word: &str| {
            self.vocabulary.shape_of(word).map(|shape| Known { shape, word: word.into(), at: expression.position() })
        };
        match expression {
            Expr::FnCall(call, _) if self.is_hosts(call) => Ok(of_word(&call.name)),
            Expr::Dot(chain, flags, _) | Expr::Index(chain, flags, _) => {
                let first = self.result(&chain.lhs, locals)?;
                self.follow(first, matches!(expression, Expr::Index(..)), *flags, &chain.rhs)
            }
            _ => Ok(variable(expression).and_then(|name| match locals.get(name) {
                Some(known) => known.clone(),
                None if self.declares(name) => None,
                None => of_word(name),
            })),
        }
    }

    /// Goes along the rest of a chain such as `.people[0].range`, which Rhai nests to the right.
    fn follow(
        &self,
        known: Option<Known>,
        is_index: bool,
        flags: ASTFlags,
        rest: &Expr,
    ) -> Result<Option<Known>, Diagnostic> {
        let Some(known) = known else { return Ok(None) };
        let (link, onward) = match rest {
            Expr::Dot(chain, next, _) | Expr::Index(chain, next, _)
                if !(is_index && flags.contains(ASTFlags::BREAK)) =>
            {
                (&chain.lhs, Some((matches!(rest, Expr::Index(..)), *next, &chain.rhs)))
            }
            _ => (rest, None),
        };
        let reached = match link {
            _ if is_index => item_of(known),
            Expr::Property(field, at) => self.field(known, &field.2, *at)?,
            _ => None,
        };
        onward.map_or(Ok(reached.clone()), |(is_index, flags, rest)| self.follow(reached, is_index, flags, rest))
    }

    fn field(&self, known: Known, field: &str, at: Position) -> Result<Option<Known>, Diagnostic> {
        let (source, word) = (&self.program.source, &known.word);
        let fields: &[&str] = match known.shape {
            Shape::Readings => {
                let word = format!("{word}.{field}");
                return Ok(self.vocabulary.shape_of(&word).map(|shape| Known { shape, word, at }));
            }
            Shape::Nothing => return Err(self.not_an_action(&known, at)),
            Shape::Plain if HANDLE_FIELDS.contains(&field) => {
                let name = name_at(source, at);
                let error = self.program.error(at, format!("`{word}` is not an action, and has no field `{field}`"));
                return Err(error.hint(corrected(
                    source,
                    source.text[..name.start].rfind('.').unwrap_or(name.start)..name.end,
                    "",
                )));
            }
            Shape::List(fields) if fields.contains(&field) => {
                let dot = source.text[..name_at(source, at).start].rfind('.').unwrap_or_default();
                let error =
                    self.program.error(at, format!("`{word}` is an array, and only its items have a `{field}`"));
                return Err(error.hint(format!("if it is not empty, {}", corrected(source, dot..dot, "[0]"))));
            }
            Shape::Plain | Shape::List(_) => return Ok(None),
            Shape::Handle => &HANDLE_FIELDS,
            Shape::Record(fields) => fields,
        };
        if fields.contains(&field) {
            return Ok(None);
        }
        let synonym =
            SYNONYMS.iter().find(|(meant, others)| fields.contains(meant) && others.split(' ').any(|it| it == field));
        let hint = match synonym.map(|(meant, _)| *meant).or_else(|| nearest_name(field, fields.iter().copied())) {
            Some(meant) => corrected(source, name_at(source, at), meant),
            None => format!("its fields are `{}`", fields.join("`, `")),
        };
        Err(self.program.error(at, format!("what `{word}` gives has no field `{field}`")).hint(hint))
    }

    fn not_an_action(&self, known: &Known, at: Position) -> Diagnostic {
        let (source, word) = (&self.program.source, &known.word);
        let error = self.program.error(at, format!("`{word}` is over at once, and gives nothing to wait for"));
        let call = call_at(source, known.at);
        let arguments = &source.text[name_at(source, known.at).end..call.end];
        error.hint(match AWAITABLE.iter().find(|(effect, _)| effect == word) {
            Some((_, action)) if at == known.at => {
                corrected(source, call.clone(), &format!("{action}{arguments}.done"))
            }
            Some((_, action)) => corrected(source, call.clone(), &format!("{action}{arguments}")),
            None => format!("write `on_enter {{ {word}{arguments}; }}`, and leave with `when true => ...`"),
        })
    }
}

fn item_of(list: Known) -> Option<Known> {
    let Shape::List(fields) = list.shape else { return None };
    Some(Known { shape: Shape::Record(fields), ..list })
}
