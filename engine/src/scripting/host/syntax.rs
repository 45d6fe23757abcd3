//! The words that behaviours add to Rhai.
//!
//! Only `when` does anything where it stands. The rest are lifted out of the parsed file by `program`.

use rhai::{Engine, EvalAltResult, EvalContext, Expression, ImmutableString, Position};

use super::fault::{Outcome, error_at};
use super::value::{Value, truth_of};

/// The words that cannot be used as names.
pub(super) const KEYWORDS: [&str; 6] = ["state", "when", "on_enter", "on_exit", "remember", "setting"];

/// A `when` that came true. It leaves the block as an error that `try` cannot catch.
#[derive(Clone)]
pub(super) struct Jump {
    /// A state, `done` or `failed`.
    pub target: ImmutableString,
    pub reason: Option<String>,
    pub position: Position,
    /// Why, if that is not the condition at `position`.
    pub because: Option<String>,
}

pub(super) fn register(engine: &mut Engine) {
    const DECLARATION: &[&str] = &["$ident$", "=", "$expr$"];
    // `in` is Rhai's own keyword, so `order` stays free as a name.
    const IN_ORDER: &[&str] = &["$ident$", "in", "order", "$block$"];
    let lifted: [(&str, &[&str]); 5] = [
        ("state", &["$ident$", "$block$"]),
        ("on_enter", &["$block$"]),
        ("on_exit", &["$block$"]),
        ("remember", DECLARATION),
        ("setting", DECLARATION),
    ];
    for (keyword, rest) in lifted {
        engine.register_custom_syntax_with_state_raw(
            keyword,
            move |seen, ahead, _| {
                let is_in_order =
                    keyword == "state" && seen.len() > 1 && seen.get(2).map_or(ahead, |it| it.as_str()) == "in";
                Ok((if is_in_order { IN_ORDER } else { rest }).get(seen.len() - 1).map(|&next| next.into()))
            },
            // Each runs apart from its surroundings, so the parser must not count on the variables around it.
            true,
            move |_, _, _| Err(format!("`{keyword}` cannot be used here").into()),
        );
    }
    engine.register_custom_syntax_with_state_raw(
        "when",
        |seen, ahead, _| Ok(next_in_when(seen, ahead).map(Into::into)),
        false,
        |context, inputs, _| evaluate_when(context, inputs),
    );
}

fn next_in_when(seen: &[ImmutableString], ahead: &str) -> Option<&'static str> {
    match seen {
        [_] | [_, _, _, _, _] => Some("$expr$"),
        [_, _] => Some("=>"),
        [_, _, _] => Some("$ident$"),
        [_, _, _, target] if target == "failed" && ahead == "(" => Some("("),
        [_, _, _, _, _, _] => Some(")"),
        _ => None,
    }
}

fn evaluate_when(context: &mut EvalContext, inputs: &[Expression]) -> Outcome<Value> {
    let [condition, target, reason @ ..] = inputs else { return Ok(Value::UNIT) };
    let value = context.eval_expression_tree(condition)?;
    let holds = truth_of(&value, "after `when`").map_err(|why| error_at(why, condition.position()))?;
    if !holds {
        return Ok(Value::UNIT);
    }
    let reason = reason.first().map(|reason| context.eval_expression_tree(reason)).transpose()?;
    let jump = Jump {
        target: target.get_string_value().unwrap_or_default().into(),
        reason: reason.map(|reason| reason.to_string()),
        position: condition.start_position(),
        because: None,
    };
    Err(EvalAltResult::ErrorTerminated(Value::from(jump), target.position()).into())
}
