//! What each address gives or does. docs/console.md lists them.

use std::net::TcpStream;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use include_dir::{Dir, include_dir};
use serde::de::DeserializeOwned;
use serde_json::json;

use super::edition::Edition;
use super::http::{self, Head, Refusal, Reply, refuse};
use super::scene::Scene;
use super::{Shared, Subject, assist, edits, files, live, orders, visitors};
use crate::project::Project;

static PAGE: Dir = include_dir!("$CARGO_MANIFEST_DIR/cli/console/page");

/// For an order, or an edit of the map.
pub const MOST_MESSAGE_BYTES: usize = 4096;
/// For a file that is being saved.
const MOST_SAVE_BYTES: usize = 4 << 20;

pub fn serve(mut stream: TcpStream, shared: &Shared) {
    let _ = (stream.set_nodelay(true), stream.set_write_timeout(Some(http::PATIENCE)));
    let answer = Head::read(&mut stream).and_then(|head| {
        if let Ok(path) = shared.visitors_gate.admit(&head) {
            return visitors::answer(&mut stream, &head, path, shared).map(Some);
        }
        let path = crate::system::percent::decoded(shared.gate.admit(&head)?);
        if path == "api/live" && head.header("sec-websocket-key").is_some() {
            live::serve(&mut stream, &head, shared);
            return Ok(None);
        }
        answer(&mut stream, &head, &path, shared).map(Some)
    });
    // A client that has gone needs no reply.
    let _ = answer.unwrap_or_else(|refusal| Some(refusal.into())).map(|reply| reply.send(&mut stream));
}

fn answer(stream: &mut TcpStream, head: &Head, path: &str, shared: &Shared) -> Result<Reply, Refusal> {
    if (head.method.as_str(), path) == ("POST", "api/order") {
        orders::obey(parse(&head.body(stream, MOST_MESSAGE_BYTES)?)?, shared)?;
        return Ok(Reply::json(&json!({ "ok": true })));
    }
    shared.gate.count()?;
    let json = |value| Ok(Reply::json(&value));
    match (head.method.as_str(), &path.splitn(3, '/').collect::<Vec<_>>()[..]) {
        ("GET", [name]) => page_file(if name.is_empty() { "index.html" } else { name }),
        ("GET", ["api", "state"]) => match &shared.subject {
            Subject::Run(_) => json(scene(shared)?.json()),
            Subject::Recording(reel) => json(json!({ "ticks": reel.ticks() })),
        },
        ("GET", ["api", "picture"]) => {
            shared.wants_picture.store(true, Ordering::Relaxed);
            picture(scene(shared)?.jpeg())
        }
        ("GET", ["api", "site"]) => json(scene(shared)?.site()),
        ("GET", ["api", "ticks", rest]) => recorded(shared, rest),
        ("GET", ["api", "editions", rest]) => of_edition(shared, rest),
        ("GET", ["api", "files"]) => json(json!(files::list(project(shared)?))),
        ("GET", ["api", "files", name]) => json(json!(files::read(project(shared)?, name)?)),
        ("PUT", ["api", "files", name]) => {
            let saved = parse(&head.body(stream, MOST_SAVE_BYTES)?)?;
            let _alone = shared.writing.lock();
            json(json!({ "version": files::write(project(shared)?, name, &saved)? }))
        }
        ("POST", ["api", "assist", name]) => {
            json(assist::answer(project(shared)?, name, &parse(&head.body(stream, MOST_SAVE_BYTES)?)?)?)
        }
        ("POST", ["api", "edit"]) => {
            let edit = parse(&head.body(stream, MOST_MESSAGE_BYTES)?)?;
            let _alone = shared.writing.lock();
            json(json!({ "version": edits::make(project(shared)?, edit)? }))
        }
        (_, ["api", "order" | "edit"]) => refuse(405, "this route takes a POST with a JSON body"),
        _ => refuse(404, "there is no such route"),
    }
}

pub fn parse<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Refusal> {
    serde_json::from_slice(bytes).or_else(|error| refuse(400, format!("the message cannot be read: {error}")))
}

pub fn scene(shared: &Shared) -> Result<Arc<Scene>, Refusal> {
    shared.scene().map_or_else(|| refuse(503, "the robot has not reported yet"), Ok)
}

pub fn project(shared: &Shared) -> Result<&Project, Refusal> {
    match &shared.subject {
        Subject::Run(project) => Ok(project),
        Subject::Recording(_) => refuse(409, "this is a recording, which cannot be changed"),
    }
}

pub fn page_file(name: &str) -> Result<Reply, Refusal> {
    let kind = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css",
        _ => "text/javascript",
    };
    PAGE.get_file(name)
        .map_or_else(|| refuse(404, "there is no such file"), |file| Ok(Reply::of(kind, file.contents())))
}

fn picture(jpeg: Option<Vec<u8>>) -> Result<Reply, Refusal> {
    jpeg.map_or_else(|| refuse(404, "there is no picture yet"), |bytes| Ok(Reply::of("image/jpeg", bytes)))
}

/// `N`, or `N/picture`.
fn recorded(shared: &Shared, rest: &str) -> Result<Reply, Refusal> {
    let (number, part) = rest.split_once('/').unwrap_or((rest, ""));
    let found = match (&shared.subject, number.parse()) {
        (Subject::Recording(reel), Ok(tick)) => reel.at(tick),
        _ => None,
    };
    match (found, part) {
        (Some((state, _)), "") => Ok(Reply::of("application/json", state)),
        (Some((_, jpeg)), "picture") => picture(Some(jpeg).filter(|jpeg| !jpeg.is_empty())),
        _ => refuse(404, "there is no such tick"),
    }
}

/// `N/map`, `N/plan` or `N/graphs/NAME`. A run keeps only its present edition, and gives that for any number.
fn of_edition(shared: &Shared, rest: &str) -> Result<Reply, Refusal> {
    let (number, part) = rest.split_once('/').unwrap_or_default();
    let edition: Option<Arc<Edition>> = match &shared.subject {
        Subject::Run(_) => Some(scene(shared)?.edition.clone()),
        Subject::Recording(reel) => number.parse().ok().and_then(|number| reel.edition(number)),
    };
    let reply = edition.and_then(|edition| match part {
        "map" => Some(Reply::json(&edition.map())),
        "plan" => edition.plan().map(|png| Reply::of("image/png", png)),
        _ => edition.graph(part.strip_prefix("graphs/")?).map(|svg| Reply::of("image/svg+xml", svg)),
    });
    reply.map_or_else(|| refuse(404, "there is no such map or graph"), Ok)
}
