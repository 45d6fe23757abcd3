//! What can be told of a script without running it: its state graph, and what it names.

use docent_grammar::Source;
use docent_grammar::syntax::Span;
use rhai::Position;

use super::fault::diagnostic;

/// A script in outline.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Outline {
    /// Its states in the file's order, each with its line.
    pub states: Vec<(String, usize)>,
    /// Each `when`, in the file's order within each state.
    pub edges: Vec<Edge>,
    /// The behaviours that it runs, and the modules that it imports, by a name that is written out.
    pub uses: Vec<String>,
    /// The texts that it gives to the host's words.
    pub mentions: Vec<Mention>,
}

/// One `when`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edge {
    /// The state that it is in.
    pub from: String,
    /// A state, `done` or `failed`.
    pub to: String,
    /// Its condition, as typed.
    pub condition: String,
    /// Its line, counted from 1.
    pub line: usize,
}

/// A text, written out or held by a constant, that is given to a function or as a behaviour's setting.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mention {
    /// The function or behaviour.
    pub word: String,
    /// Its parameter or setting.
    pub parameter: String,
    /// The text.
    pub text: String,
    /// Where the argument starts.
    pub span: Span,
}

/// The condition of the `when` that starts at a position, or whose condition does, on one line.
pub(super) fn condition_at(source: &Source, position: Position) -> String {
    let start = diagnostic(source, position, "").span.map_or(0, |span| span.start);
    let line = source.text[..start].rfind('\n').map_or(0, |newline| newline + 1);
    let keyword = if source.text[start..].starts_with("when") { Some(start) } else { None };
    let keyword = keyword.or_else(|| source.text[line..start].rfind("when").map(|at| line + at));
    let rest = &source.text[keyword.map_or(start, |at| at + "when".len())..];
    rest.split("=>").next().unwrap_or_default().split_whitespace().collect::<Vec<_>>().join(" ")
}
