//! The names that a file can use, and which of them fit a place in it. It works on text that does not parse, too.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};

use docent_engine::scripting::{EntryKind, vocabulary};
use docent_grammar::files::Files;
use docent_grammar::{Source, syntax};

use super::documents::{Documents, is_world};
use super::keywords::{ATTRIBUTES, COMPASS, KINDS, STATEMENTS};
use crate::project::{self, built_in};

/// Numbered as the protocol numbers the kinds of completion.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Function = 3,
    Reading = 5,
    Variable = 6,
    Template = 7,
    Behaviour = 9,
    Point = 12,
    State = 13,
    Keyword = 14,
    Landmark = 18,
    Other = 21,
}

pub struct Symbol {
    pub name: String,
    pub kind: Kind,
    /// How it is written, or the line that defines it.
    pub detail: String,
    pub doc: String,
    /// Where its name is defined.
    pub home: Option<(PathBuf, Range<usize>)>,
}

/// Where the word that is being typed begins, and what could stand there.
pub fn completions(documents: &mut Documents, path: &Path, text: &str, at: usize) -> (usize, Vec<Symbol>) {
    let start = word_start(text, at, is_world(path));
    let line = text[..start].rsplit('\n').next().unwrap_or_default();
    let mut offered =
        if is_world(path) { in_world(documents, path, text, line) } else { in_script(documents, path, text, line) };
    if !is_world(path) && line.matches('"').count().is_multiple_of(2) {
        let fields = fields_of(text, start, at);
        offered = if fields.is_empty() { offered } else { fields };
    }
    let mut seen = BTreeSet::new();
    offered.retain(|symbol| seen.insert(symbol.name.clone()));
    (start, offered)
}

/// What the word at a place means there.
pub fn under(documents: &mut Documents, path: &Path, text: &str, at: usize) -> Option<Symbol> {
    let (start, mut known) = completions(documents, path, text, at);
    let end = text[at..].find(|letter| !is_of_word(letter, is_world(path))).map_or(text.len(), |length| at + length);
    known.extend(if is_world(path) { defined_in_world(path, text) } else { defined_in_script(path, text) });
    let word = text[start..end].trim_end_matches('-');
    let whole = known.iter().position(|symbol| symbol.name == word);
    let first = || known.iter().position(|symbol| word.split('.').next() == Some(&symbol.name));
    whole.or_else(first).map(|index| known.swap_remove(index))
}

/// The fields of what stands before the last dot of the word that is being typed: a call, or a variable that holds one.
fn fields_of(text: &str, start: usize, at: usize) -> Vec<Symbol> {
    let Some((owner, _)) = text[start..at].rsplit_once('.') else { return Vec::new() };
    let word_at =
        |rest: &'_ str| rest.trim_start().split(|letter| !is_of_word(letter, false)).next().map(str::to_owned);
    let word = if owner.is_empty() {
        let mut depth = 0;
        let opening = text[..start].rfind(|letter| {
            depth += i32::from(letter == ')') - i32::from(letter == '(');
            depth == 0
        });
        opening.map(|opening| text[word_start(text, opening, false)..opening].to_owned())
    } else {
        let forms = [format!("let {owner} ="), format!("for {owner} in")];
        let declared = forms.iter().filter_map(|form| Some(text[..start].rfind(form)? + form.len())).max();
        declared.and_then(|value| word_at(&text[value..]))
    };
    let word = word.unwrap_or_default();
    let field = |field: &&str| {
        described(&format!("{owner}.{field}"), &format!("A field of what `{word}` gives."), Kind::Reading)
    };
    vocabulary().fields_of(&word).iter().map(field).collect()
}

fn is_of_word(letter: char, is_world: bool) -> bool {
    letter.is_alphanumeric() || letter == '_' || letter == '.' || (is_world && letter == '-')
}

fn word_start(text: &str, at: usize, is_world: bool) -> usize {
    text[..at].trim_end_matches(|letter| is_of_word(letter, is_world)).len()
}

fn in_world(documents: &mut Documents, path: &Path, text: &str, line: &str) -> Vec<Symbol> {
    let is_in_block = line.starts_with([' ', '\t']) || line.contains('{');
    let statement = line.rsplit([';', '{']).next().unwrap_or_default().to_lowercase();
    let defined = |kind| defined_in_world(path, text).into_iter().filter(move |symbol| symbol.kind == kind);
    let keywords = |table: &[(&str, &str)]| {
        table.iter().map(|(form, doc)| described(form, doc, Kind::Keyword)).collect::<Vec<_>>()
    };
    match statement.split_whitespace().collect::<Vec<_>>()[..] {
        _ if line.contains('#') || line.matches('"').count() % 2 == 1 => Vec::new(),
        [] if !is_in_block => keywords(STATEMENTS),
        [] => keywords(ATTRIBUTES).into_iter().chain(defined(Kind::Point)).chain(keywords(STATEMENTS)).collect(),
        [.., "facing"] => COMPASS.iter().map(|word| described(word, "", Kind::Keyword)).collect(),
        [.., "verify"] => defined(Kind::Landmark)
            .chain([described("vanishing_point", "The corridor's axis.", Kind::Keyword)])
            .collect(),
        [.., "marker"] => defined(Kind::Landmark).collect(),
        [.., "by"] => behaviours(documents, Some(project::behaviours_beside(path))),
        ["connect", _, _, _] => keywords(ATTRIBUTES).into_iter().filter(|symbol| symbol.name == "by").collect(),
        ["connect", ..] | ["tour", _, ..] => defined(Kind::Point).collect(),
        ["landmark", _] => keywords(KINDS).into_iter().chain(defined(Kind::Template)).collect(),
        [_] if !is_in_block => Vec::new(),
        _ => keywords(ATTRIBUTES),
    }
}

fn in_script(documents: &mut Documents, path: &Path, text: &str, line: &str) -> Vec<Symbol> {
    let own = defined_in_script(path, text).into_iter();
    if line.trim_end().ends_with("=>") {
        let endings = [("done", "Ends the behaviour well."), ("failed(reason)", "Ends it badly.")];
        return own
            .filter(|it| it.kind == Kind::State)
            .chain(endings.map(|(form, doc)| described(form, doc, Kind::Keyword)))
            .collect();
    }
    if line.replace(' ', "").ends_with("run(\"") {
        return behaviours(documents, project::folder_holding(path));
    }
    if line.matches('"').count() % 2 == 1 {
        let worlds = project::worlds_beside(documents, path);
        let named = worlds.iter().flat_map(|world| defined_in_world(world, &documents.text(world).unwrap_or_default()));
        let called = line.rsplit_once('(').map_or("", |(before, _)| &before[word_start(before, before.len(), false)..]);
        let takes = |parameter: &str| {
            vocabulary().entries().iter().any(|entry| entry.signature.starts_with(&format!("{called}({parameter}")))
        };
        let wanted =
            [("point", Kind::Point), ("goal", Kind::Point), ("landmark", Kind::Landmark), ("tour", Kind::Other)]
                .into_iter()
                .find(|(parameter, _)| takes(parameter));
        return named.filter(|symbol| wanted.is_none_or(|(_, kind)| symbol.kind == kind)).collect();
    }
    let words = vocabulary().entries().into_iter().map(|entry| {
        let kind = match entry.kind {
            EntryKind::Syntax => Kind::Keyword,
            _ if entry.signature.contains('(') => Kind::Function,
            _ => Kind::Reading,
        };
        described(&entry.signature, &entry.doc, kind)
    });
    own.filter(|symbol| symbol.kind != Kind::State).chain(words).collect()
}

fn described(form: &str, doc: &str, kind: Kind) -> Symbol {
    let name = form.split([' ', '(']).next().unwrap_or_default().to_owned();
    Symbol { name, kind, detail: form.to_owned(), doc: doc.to_owned(), home: None }
}

fn defined_at(path: &Path, text: &str, name: Range<usize>, kind: Kind) -> Symbol {
    let start = text[..name.start].rfind('\n').map_or(0, |newline| newline + 1);
    let detail = text[start..].lines().next().unwrap_or_default().trim().to_owned();
    Symbol {
        name: text[name.clone()].to_owned(),
        kind,
        detail,
        doc: String::new(),
        home: Some((path.to_owned(), name)),
    }
}

fn defined_in_world(path: &Path, text: &str) -> Vec<Symbol> {
    let source = Source::new("", text);
    let define = |statement: &syntax::Statement| {
        let [keyword, name, ..] = &statement.terms[..] else { return None };
        let kind = match keyword.text(&source).to_lowercase().as_str() {
            "point" => Kind::Point,
            "landmark" => Kind::Landmark,
            "template" => Kind::Template,
            "tour" | "zone" | "viewpath" | "dock" => Kind::Other,
            _ => return None,
        };
        Some(defined_at(path, text, name.span.clone(), kind))
    };
    syntax::parse(&source).0.statements.iter().filter_map(define).collect()
}

fn defined_in_script(path: &Path, text: &str) -> Vec<Symbol> {
    let (mut found, mut offset) = (Vec::new(), 0);
    for line in text.split_inclusive('\n') {
        let (keyword, rest) = line.trim_start().split_once(' ').unwrap_or_default();
        let rest = rest.trim_start();
        let start = offset + line.len() - rest.len();
        let length = rest.find(|letter: char| !letter.is_alphanumeric() && letter != '_').unwrap_or(rest.len());
        let kind = match keyword {
            "state" => Some(Kind::State),
            "fn" => Some(Kind::Function),
            _ => ["remember", "setting", "const", "let"].contains(&keyword).then_some(Kind::Variable),
        };
        found.extend(kind.filter(|_| length > 0).map(|kind| defined_at(path, text, start..start + length, kind)));
        offset += line.len();
    }
    found
}

/// The user's own come first, since they replace the standard ones. Each is described by its opening comment.
fn behaviours(documents: &mut Documents, folder: Option<PathBuf>) -> Vec<Symbol> {
    let symbol = |name: String, text: &str, home| {
        let doc = text.lines().map_while(|line| line.strip_prefix("//")).map(str::trim).collect::<Vec<_>>().join(" ");
        Symbol { detail: format!("behaviour {name}"), name, kind: Kind::Behaviour, doc, home }
    };
    let paths =
        folder.map(|folder| documents.list(&folder)).unwrap_or_default().into_iter().filter(|path| !is_world(path));
    let own = paths.map(|path| {
        symbol(project::behaviour_name(&path), &documents.text(&path).unwrap_or_default(), Some((path, 0..0)))
    });
    own.chain(built_in::behaviours().into_iter().map(|(name, source)| symbol(name, &source.text, None))).collect()
}
