//! The words that behaviours add to Rhai.
//!
//! Only `when` does anything where it stands. The rest are lifted out of the parsed file by `program`.

use rhai::{Engine, EvalAltResult, EvalContext, Expression, ImmutableString, Position};

use super::fault::{Outcome, error_at};
use super::value::{Value, describe};

/// The words that cannot be used as names.
pub(super) const KEYWORDS: [&str; 6] = ["state", "when", "on_enter", "on_exit", "remember", "setting"];

/// A `when` that came true. It leaves the block as an error that `try` cannot catch.
#[derive(Clone)]
pub(super) struct Jump {
    /// A state, `done` or `failed`.
    pub target: ImmutableString,
    pub reason: Option<String>,
    pub position: Position,
}

pub(super) fn register(engine: &mut Engine) {
    const DECLARATION: &[&str] = &["$ident$", "=", "$expr$"];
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
            move |seen, _, _| Ok(rest.get(seen.len() - 1).map(|&next| next.into())),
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
    let holds = value.as_bool().map_err(|_| {
        error_at(format!("expected true or false after `when`, found {}", describe(&value)), condition.position())
    })?;
    if !holds {
        return Ok(Value::UNIT);
    }
    let reason = reason.first().map(|reason| context.eval_expression_tree(reason)).transpose()?;
    let jump = Jump {
        target: target.get_string_value().unwrap_or_default().into(),
        reason: reason.map(|reason| reason.to_string()),
        position: condition.start_position(),
    };
    Err(EvalAltResult::ErrorTerminated(Value::from(jump), target.position()).into())
}
