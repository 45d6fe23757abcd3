//! Says in a script writer's words what Rhai has found wrong, with a hint where there is one to give.

use rhai::{EvalAltResult, LexError, ParseErrorType};

type Worded = (String, Option<&'static str>);

fn worded(message: impl Into<String>, hint: &'static str) -> Worded {
    (message.into(), Some(hint).filter(|hint| !hint.is_empty()))
}

/// `found` is the word or sign at the error's place.
pub(super) fn of_parse_error(error: &ParseErrorType, found: &str) -> Worded {
    let found = if found.is_empty() { "the end of the line or the file".to_owned() } else { format!("`{found}`") };
    let expected = |what: &str, hint| worded(format!("expected {what}, found {found}"), hint);
    match error {
        ParseErrorType::UnexpectedEOF => worded("the script ends too soon", "look for a missing `}` or `)`"),
        ParseErrorType::BadInput(error) => of_lexing_error(error),
        ParseErrorType::UnknownOperator(sign) => worded(format!("there is no operator `{sign}`"), ""),
        ParseErrorType::MissingToken(token, _) => expected(
            &format!("`{token}`"),
            match token.as_str() {
                ";" => "end the statement before this with `;`",
                "=>" => {
                    "write `when condition => state;`, with `==` to compare, and `&&` and `||` for \"and\" and \"or\""
                }
                "}" | ")" | "]" => "a bracket that was opened earlier is never closed",
                "{" => "a block goes between `{` and `}`, and `==` compares",
                "," => "put commas between the items, and close the bracket after the last",
                "order" => "write `state name in order { ... }`",
                _ => "",
            },
        ),
        ParseErrorType::ExprExpected(_) | ParseErrorType::MissingSymbol(_) => expected("a value", ""),
        ParseErrorType::PropertyExpected => expected("a field's name", ""),
        ParseErrorType::VariableExpected | ParseErrorType::FnMissingName => {
            expected("a name", "a name is letters, digits and `_`, with no quotes")
        }
        ParseErrorType::MismatchedType(wanted, _) => {
            expected(plain_type(wanted), "text goes in quotes, and `==` compares")
        }
        ParseErrorType::MalformedIndexExpr(_) => {
            worded("this cannot be an index", "an array's items are numbered from 0")
        }
        ParseErrorType::DuplicatedProperty(name)
        | ParseErrorType::DuplicatedVariable(name)
        | ParseErrorType::FnDuplicatedParam(_, name) => worded(format!("`{name}` is given twice"), "rename one"),
        ParseErrorType::FnDuplicatedDefinition(name, _) => {
            worded(format!("there is already a function `{name}`"), "rename one")
        }
        ParseErrorType::FnMissingParams(_) | ParseErrorType::FnMissingBody(_) => {
            worded("the function is incomplete", "write it like `fn name(a, b) { a + b }`")
        }
        ParseErrorType::WrongFnDefinition => {
            worded("`fn` belongs at the top level of the file", "move it out of this block")
        }
        ParseErrorType::WrongSwitchIntegerCase
        | ParseErrorType::WrongSwitchDefaultCase
        | ParseErrorType::WrongSwitchCaseCondition => worded(
            "this case of the `switch` is out of place",
            "put single values first, then ranges, and last `_` with no `if`",
        ),
        ParseErrorType::AssignmentToConstant(_) => {
            worded("a constant cannot be changed", "keep what changes in a `remember`")
        }
        ParseErrorType::AssignmentToInvalidLHS(_) => worded("this cannot be given a value", "to compare, write `==`"),
        ParseErrorType::TooManyFunctions => {
            worded("the file has too many functions", "move some to a script that it imports")
        }
        ParseErrorType::LiteralTooLarge(_, most) => {
            worded(format!("this value is over the limit of {most} items or bytes"), "")
        }
        ParseErrorType::LoopBreak => {
            worded("there is no loop to leave here", "to leave a state, write `when true => next;`")
        }
        _ => worded(format!("{found} cannot stand here"), ""),
    }
}

fn of_lexing_error(error: &LexError) -> Worded {
    match error {
        LexError::UnterminatedString => worded("this text has no closing quote", "end it with `\"` on the same line"),
        LexError::StringTooLong(most) => worded(format!("this text is over the limit of {most} bytes"), ""),
        LexError::MalformedEscapeSequence(text) => {
            worded(format!("`{text}` is no escape"), "write a backslash as `\\\\`, or use `/` in a path")
        }
        LexError::MalformedNumber(text) => {
            worded(format!("`{text}` is not a number"), "write it like `2` or `0.5`, with no unit")
        }
        LexError::MalformedChar(_) => {
            worded("single quotes hold only one letter", "write text between double quotes: \"like this\"")
        }
        LexError::MalformedIdentifier(text) => {
            worded(format!("`{text}` cannot be a name"), "a name is English letters, digits and `_`")
        }
        LexError::UnexpectedInput(text) | LexError::ImproperSymbol(text, _) => worded(
            format!("`{text}` cannot stand here"),
            match text.as_str() {
                "#" => "a comment starts with `//`",
                "->" => "write `when condition => state;`",
                "===" | "=" => "to compare, write `==`",
                "!==" | "<>" => "write `!=`",
                "++" | "--" => "write `+= 1` or `-= 1`",
                ":=" | "<-" => "write `=`",
                _ => "",
            },
        ),
        _ => worded("this cannot be read", ""),
    }
}

pub(super) fn of_run_error(error: &EvalAltResult) -> Worded {
    match error {
        EvalAltResult::ErrorFunctionNotFound(call, _) => {
            let (name, types) = call.split_once(" (").unwrap_or((call, ""));
            let types: Vec<_> = types.strip_suffix(')').unwrap_or(types).split(", ").map(plain_type).collect();
            worded(format!("`{name}` does not work on {}", types.join(" and ")), "")
        }
        EvalAltResult::ErrorDotExpr(text, _) => {
            let mut quoted = text.split('\'').skip(1).step_by(2);
            let (field, owner) = (quoted.next().unwrap_or_default(), plain_type(quoted.next().unwrap_or_default()));
            let hint = if owner == "nothing" {
                "an effect such as `say` gives nothing; `speak` can be waited for"
            } else {
                ""
            };
            worded(format!("there is no field `{field}` in {owner}"), hint)
        }
        EvalAltResult::ErrorMismatchDataType(wanted, found, _)
        | EvalAltResult::ErrorMismatchOutputType(wanted, found, _) => {
            let (wanted, found) = (plain_type(wanted), plain_type(found));
            let hint = match (wanted, found) {
                ("true or false", "a map") => "to test whether an action has finished, add `.done`",
                ("a whole number", "a decimal") => "make it whole with `round`",
                _ => "",
            };
            worded(format!("expected {wanted}, found {found}"), hint)
        }
        EvalAltResult::ErrorIndexingType(kind, _) => {
            worded(format!("`[ ]` does not work on {}", plain_type(kind.split(" [").next().unwrap_or_default())), "")
        }
        EvalAltResult::ErrorArrayBounds(count, index, _) | EvalAltResult::ErrorStringBounds(count, index, _) => worded(
            format!("there is no item {index} among {count}"),
            "items are numbered from 0; test `.is_empty()` or `.len()` first",
        ),
        EvalAltResult::ErrorIndexNotFound(index, _) => worded(format!("there is no item {index}"), ""),
        EvalAltResult::ErrorBitFieldBounds(..) => worded("`[ ]` does not work on a number", ""),
        EvalAltResult::ErrorFor(_) => {
            worded("`for` cannot go through this", "give it an array, or a range of whole numbers such as `1..=3`")
        }
        EvalAltResult::ErrorArithmetic(text, _) if text.contains("by zero") => worded("division by zero", ""),
        EvalAltResult::ErrorArithmetic(text, _) if text.contains("pars") => worded("this text is not a number", ""),
        EvalAltResult::ErrorArithmetic(..) => worded("this sum has no result, or one that is too large", ""),
        EvalAltResult::ErrorAssignmentToConstant(name, _)
        | EvalAltResult::ErrorNonPureMethodCallOnConstant(name, _) => {
            worded(format!("`{name}` would change a constant"), "keep what changes in a `remember`")
        }
        EvalAltResult::ErrorUnboundThis(_) => worded("`this` has no value here", "pass the value as an argument"),
        EvalAltResult::ErrorModuleNotFound(name, _) => worded(format!("there is no import `{name}`"), ""),
        EvalAltResult::ErrorDataRace(name, _) => {
            worded(format!("`{name}` is in use already"), "give the closure a copy")
        }
        EvalAltResult::LoopBreak(..) => worded("a loop of steps cannot be left from inside this statement", "use `if`"),
        _ => worded("this cannot be carried out", ""),
    }
}

/// A type as Rhai names it, or describes it.
fn plain_type(name: &str) -> &'static str {
    let kinds = [
        ("()", "nothing"),
        ("bool", "true or false"),
        ("ange", "a range"),
        ("i64", "a whole number"),
        ("f64", "a decimal"),
        ("num", "a number"),
        ("tring", "text"),
        ("char", "a letter"),
        ("array", "an array"),
        ("map", "a map"),
        ("readings", "a group of readings"),
        ("Fn", "a function"),
    ];
    kinds.iter().find(|(sign, _)| name.contains(sign)).map_or("another kind of value", |(_, plain)| plain)
}
