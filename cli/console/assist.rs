//! What the language server knows of a text that is being typed in the console: its problems, and what could come next.

use std::thread;

use serde::Deserialize;
use serde_json::{Value, json};

use super::files;
use super::http::{Refusal, refuse};
use crate::lsp::{self, Documents};
use crate::project::Project;

const MOST_PROBLEMS: usize = 20;
const MOST_COMPLETIONS: usize = 40;

#[derive(Deserialize)]
pub struct Question {
    text: String,
    /// With this, the completions after so many UTF-16 units of the text are wanted, and not its problems.
    at: Option<usize>,
}

pub fn answer(project: &Project, name: &str, Question { text, at }: &Question) -> Result<Value, Refusal> {
    let path = files::locate(project, name)?;
    let work = || {
        let mut documents = Documents::default();
        documents.lay_over(&path, text);
        let Some(at) = at else {
            let worlds = Vec::from_iter(project.world.clone());
            let problem = |found: &docent_grammar::Diagnostic| {
                let (line, is_error) = (found.line(), found.is_error());
                json!({ "file": name, "line": line, "is_error": is_error, "message": found.message, "hint": found.hint })
            };
            let found = lsp::findings(&mut documents, &path, &worlds);
            let own = found.iter().filter(|found| path == std::path::Path::new(&*found.source.name));
            return json!({ "problems": Vec::from_iter(own.take(MOST_PROBLEMS).map(problem)) });
        };
        let at = String::from_utf16_lossy(&Vec::from_iter(text.encode_utf16().take(*at))).len();
        let at = text.floor_char_boundary(at);
        let (start, offered) = lsp::completions(&mut documents, &path, text, at);
        let fitting = offered.iter().filter(|it| it.name.starts_with(&text[start..at])).take(MOST_COMPLETIONS);
        let items = Vec::from_iter(fitting.map(|it| json!({ "name": it.name, "detail": it.detail, "doc": it.doc })));
        json!({ "typed": text[start..at], "completions": items })
    };
    let worked = thread::scope(|scope| {
        thread::Builder::new().stack_size(lsp::STACK_SIZE).spawn_scoped(scope, work).ok()?.join().ok()
    });
    worked.map_or_else(|| refuse(500, "the text could not be checked"), Ok)
}
