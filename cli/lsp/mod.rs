//! A language server for worlds and behaviours. It finds what `docent check` would, in text that is not saved yet.

mod documents;
mod keywords;
mod symbols;
mod transport;

use std::error::Error;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::thread;

use docent_grammar::Diagnostic;
use lsp_server::{Connection, ErrorCode, Message, Notification, ProtocolError, Request, Response};
use serde_json::{Value, json};

pub use self::documents::Documents;
use self::documents::{is_world, offset_at, path_of, range_of, uri_of};
pub use self::symbols::completions;
use crate::project::checks;

/// Compiling a deeply nested script recurses.
pub const STACK_SIZE: usize = 16 << 20;

type Trouble = Box<dyn Error + Send + Sync>;

pub fn serve() -> Result<(), Trouble> {
    let (server, Connection { sender, receiver }) = Connection::memory();
    let writer = thread::spawn(move || receiver.iter().try_for_each(|message| message.write(&mut io::stdout().lock())));
    let reader = thread::spawn(move || {
        while let Some(message) = transport::read(&mut io::stdin().lock())? {
            match message {
                Ok(message) => drop(sender.send(message)),
                Err(why) => {
                    let error = json!({ "code": ErrorCode::ParseError as i32, "message": why });
                    let body = json!({ "jsonrpc": "2.0", "id": null, "error": error }).to_string();
                    let mut output = io::stdout().lock();
                    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len()).and_then(|()| output.flush())?;
                }
            }
        }
        io::Result::Ok(())
    });
    let crashed = |_| "it met a fault of its own";
    let ended =
        thread::Builder::new().stack_size(STACK_SIZE).spawn(move || converse(&server))?.join().map_err(crashed)?;
    writer.join().map_err(crashed)??;
    match ended {
        Ok(Ending::Exited) => Ok(()),
        Err(error) if !error.downcast_ref().is_some_and(ProtocolError::channel_is_disconnected) => Err(error),
        // When the input has ended, its reader knows why.
        ended => reader.join().map_err(crashed)?.map_err(Trouble::from).and(ended.map(drop)),
    }
}

enum Ending {
    Exited,
    InputEnded,
}

fn converse(connection: &Connection) -> Result<Ending, Trouble> {
    connection.initialize(json!({
        "textDocumentSync": { "openClose": true, "change": 1, "save": true },
        "completionProvider": { "triggerCharacters": [".", "\""] },
        "hoverProvider": true,
        "definitionProvider": true,
    }))?;
    let (mut documents, mut is_stale) = (Documents::default(), false);
    let publish = |uri: &str, found: Vec<Value>| {
        let news =
            Notification::new("textDocument/publishDiagnostics".into(), json!({ "uri": uri, "diagnostics": found }));
        connection.sender.send(news.into())
    };
    for message in &connection.receiver {
        match message {
            Message::Request(request) if connection.handle_shutdown(&request)? => return Ok(Ending::Exited),
            Message::Notification(notification) if notification.method == "exit" => return Ok(Ending::Exited),
            Message::Request(request) => connection.sender.send(answer(&mut documents, request).into())?,
            Message::Notification(Notification { method, params }) => {
                let uri = params["textDocument"]["uri"].as_str().unwrap_or_default();
                let changed = params["contentChanges"].as_array().and_then(|changes| changes.last()?["text"].as_str());
                if let Some(text) = changed.or(params["textDocument"]["text"].as_str()) {
                    documents.open(uri, text);
                } else if method == "textDocument/didClose" {
                    documents.close(uri);
                    publish(uri, Vec::new())?;
                }
                is_stale |= method.starts_with("textDocument/");
            }
            Message::Response(_) => {}
        }
        // Quick typing is checked once. A change to one file can mend or break another.
        if connection.receiver.is_empty() && std::mem::take(&mut is_stale) {
            for (path, uri) in documents.opened() {
                publish(&uri, diagnose(&mut documents, path))?;
            }
        }
    }
    Ok(Ending::InputEnded)
}

/// What is wrong with a file, or with those that it loads. A script is held against `worlds`, or else those beside it.
pub fn findings(documents: &mut Documents, path: &Path, worlds: &[PathBuf]) -> Vec<Diagnostic> {
    if is_world(path) { checks::world(documents, path, &[]) } else { checks::script(documents, path, worlds) }
}

fn diagnose(documents: &mut Documents, path: PathBuf) -> Vec<Value> {
    let found = findings(documents, &path, &[]);
    let is_here = |found: &Diagnostic| path == Path::new(&*found.source.name);
    // A world answers for the files that only it names, such as its floor plan.
    let shown =
        found.iter().filter(|found| is_here(found) || (is_world(&path) && !found.source.name.ends_with(".rhai")));
    let describe = |found: &Diagnostic| {
        let span = found.span.clone().filter(|_| is_here(found)).unwrap_or(0..0);
        let place = if is_here(found) { String::new() } else { format!("{}: ", found.source.name) };
        let hint = found.hint.as_ref().map(|hint| format!("\nhint: {hint}")).unwrap_or_default();
        json!({
            "range": range_of(&found.source.text, span),
            "severity": if found.is_error() { 1 } else { 2 },
            "source": "docent",
            "message": format!("{place}{}{hint}", found.message),
        })
    };
    shown.map(describe).collect()
}

fn answer(documents: &mut Documents, Request { id, method, params }: Request) -> Response {
    let path = path_of(params["textDocument"]["uri"].as_str().unwrap_or_default());
    let text = documents.text(&path).unwrap_or_default();
    let at = offset_at(&text, &params["position"]);
    let result = match method.as_str() {
        "textDocument/completion" => {
            let (typed, offered) = symbols::completions(documents, &path, &text, at);
            let range = range_of(&text, typed..at);
            let item = |symbol: &symbols::Symbol| json!({
                "label": symbol.name,
                "kind": symbol.kind as u8,
                "detail": symbol.detail,
                "documentation": symbol.doc,
                "textEdit": { "range": range, "newText": symbol.name },
            });
            offered.iter().map(item).collect()
        }
        "textDocument/hover" => json!(symbols::under(documents, &path, &text, at).map(|symbol| {
            json!({ "contents": { "kind": "plaintext", "value": format!("{}\n\n{}", symbol.detail, symbol.doc).trim() } })
        })),
        "textDocument/definition" => json!(symbols::under(documents, &path, &text, at).and_then(|symbol| {
            let (path, span) = symbol.home?;
            Some(json!({ "uri": uri_of(&path), "range": range_of(&documents.text(&path)?, span) }))
        })),
        _ => return Response::new_err(id, ErrorCode::MethodNotFound as i32, format!("{method} is not offered")),
    };
    Response::new_ok(id, result)
}
