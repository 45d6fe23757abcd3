//! Turns Rhai's errors into diagnostics with a file, a line and a hint.

use docent_grammar::{Diagnostic, Source};
use rhai::{EvalAltResult, ParseError, ParseErrorType, Position};

use super::excerpt::name_at;
use super::limits::{MAX_CALL_DEPTH, MAX_ITEMS, MAX_NAMES, MAX_TEXT_BYTES};
use super::scripts::Library;
use super::syntax::KEYWORDS;
use super::wording;

/// The result of anything that Rhai calls.
pub(super) type Outcome<T> = Result<T, Box<EvalAltResult>>;

/// An error about the word at a position.
pub(super) fn diagnostic(source: &Source, position: Position, message: impl Into<String>) -> Diagnostic {
    if position.is_none() {
        return Diagnostic { span: None, ..Diagnostic::error(source, 0..0, message) };
    }
    let word = name_at(source, position);
    let sign = source.text[word.start..].chars().next().filter(|&sign| sign != '\n').map_or(0, char::len_utf8);
    Diagnostic::error(source, word.start..word.end.max(word.start + sign), message)
}

pub(super) fn error_at(message: String, position: Position) -> Box<EvalAltResult> {
    EvalAltResult::ErrorRuntime(message.into(), position).into()
}

/// Carries a nested behaviour's fault up through its parent's script, past any `try`.
pub(super) fn pass_up(fault: Diagnostic) -> Box<EvalAltResult> {
    EvalAltResult::ErrorSystem(String::new(), Box::new(fault)).into()
}

/// "there is no state `wlaking` (did you mean `walking`?)", for errors that Rhai carries as text.
pub(super) fn with_suggestion<'a>(message: String, found: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    match docent_grammar::diagnostic::nearest_name(found, known) {
        Some(name) => format!("{message} (did you mean `{name}`?)"),
        None => message,
    }
}

pub(super) fn from_parse_error(source: &Source, error: &ParseError) -> Diagnostic {
    let at = |message: String| diagnostic(source, error.position(), message);
    let span = at(String::new()).span.unwrap_or_default();
    let (before, found) = (source.text[..span.start].trim_end(), &source.text[span]);
    let (message, hint) = wording::of_parse_error(error.err_type(), found);
    let general = Diagnostic { hint: hint.map(str::to_owned), ..at(message) };
    let last_word = before.rsplit(|letter: char| !letter.is_alphanumeric() && letter != '_').next().unwrap_or("");
    match error.err_type() {
        _ if ["“", "”", "‘", "’"].contains(&found) => {
            at(format!("found the curly quote {found}")).hint("write text between straight quotes: \"like this\"")
        }
        ParseErrorType::Reserved(word) if !word.starts_with(char::is_alphabetic) => {
            let (message, hint) = wording::of_parse_error(&rhai::LexError::UnexpectedInput(word.clone()).into(), found);
            Diagnostic { hint: hint.map(str::to_owned), ..at(message) }
        }
        ParseErrorType::Reserved(word) => at(format!("`{word}` is reserved by Rhai")).hint(match word.as_str() {
            "go" | "goto" => {
                "to drive somewhere write `go_to(\"lab\")`; to change state, `when true => next;`".to_owned()
            }
            "var" => "write `let`, or `remember` at the top of the file for a value that lasts".to_owned(),
            "match" | "case" => "Rhai has `switch value { 1 => a, _ => b }`; for a name, choose another".to_owned(),
            "null" | "nil" | "void" => "Rhai writes nothing as `()`".to_owned(),
            "spawn" | "async" | "await" | "thread" | "yield" => {
                "to do one thing after another, write `state name in order { go_to(\"lab\"); wait(2); }`".to_owned()
            }
            _ => format!("Rhai keeps the word for itself; choose another name, such as `my_{word}`"),
        }),
        ParseErrorType::ExprTooDeep => {
            at("this is nested too deeply".into()).hint("move part of it into a `let` or a function")
        }
        _ if KEYWORDS.contains(&last_word) => general.hint(format!("`{last_word}` is a keyword, and cannot be a name")),
        ParseErrorType::MissingToken(token, _) if token == ";" => general.suggest(last_word, KEYWORDS),
        _ => general,
    }
}

/// Describes a run-time error at its innermost known place. `fields` are those that a misspelt one may have meant.
pub(super) fn from_run_error<'a>(
    library: &'a Library,
    mut source: &'a Source,
    mut error: EvalAltResult,
    fields: &[String],
) -> Diagnostic {
    let mut position = error.position();
    while let EvalAltResult::ErrorInFunctionCall(_, file, inner, _) = error {
        if !inner.position().is_none() {
            position = inner.position();
            source = library.get(&file).unwrap_or(source);
        }
        error = *inner;
    }
    let at = |message: String| diagnostic(source, position, message);
    match error {
        EvalAltResult::ErrorSystem(_, cause) => {
            cause.downcast::<Diagnostic>().map_or_else(|other| at(other.to_string()), |fault| *fault)
        }
        EvalAltResult::ErrorRuntime(message, _) | EvalAltResult::ErrorTerminated(message, _) => at(message.to_string()),
        EvalAltResult::ErrorPropertyNotFound(name, _) => {
            let others = fields.iter().map(String::as_str).filter(|field| *field != name);
            at(format!("there is no field `{name}`")).suggest(&name, others)
        }
        EvalAltResult::ErrorVariableNotFound(name, _) => at(format!("`{name}` has no value here")),
        EvalAltResult::ErrorStackOverflow(_) => at(format!("functions are called more than {MAX_CALL_DEPTH} deep")),
        EvalAltResult::ErrorTooManyVariables(_) => at(format!("there are more than {MAX_NAMES} variables")),
        EvalAltResult::ErrorDataTooLarge(..) => at(format!("a value {}", too_large())),
        other => {
            let (message, hint) = wording::of_run_error(&other);
            Diagnostic { hint: hint.map(str::to_owned), ..at(message) }
        }
    }
}

pub(super) fn too_large() -> String {
    format!("is over the limit of {MAX_ITEMS} items or {} kB of text", MAX_TEXT_BYTES / 1024)
}
