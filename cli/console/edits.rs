//! Edits made on the map. Each changes one statement of the world as it now is on the disk.

use docent_engine::primitives::geometry::Point;
use docent_grammar::{Diagnostic, Source, edit, load_world_from, printer, syntax};
use serde::Deserialize;

use super::files::{self, Draft};
use super::http::{Refusal, refuse};
use crate::project::Project;
use crate::system::disk::Disk;

/// Metres from the origin.
const FARTHEST: f64 = 1e5;

#[derive(Deserialize)]
#[serde(tag = "edit", rename_all = "snake_case", deny_unknown_fields)]
pub enum Edit {
    MovePoint { name: String, x: f64, y: f64 },
    MoveLandmark { name: String, x: f64, y: f64 },
    AddPoint { name: String, x: f64, y: f64 },
    AddLandmark { name: String, kind: String, x: f64, y: f64, facing: f64, id: Option<u32> },
    Connect { from: String, to: String },
}

/// Makes an edit unless it would break the world, and gives the file's new version.
pub fn make(project: &Project, edit: Edit) -> Result<String, Refusal> {
    let path = files::world_of(project)?;
    let file = files::name_of(project, path);
    let Draft { text, version } = files::read(project, &file)?;
    let text = edited(&Source::new(&file, &text), edit)?;
    let loaded = load_world_from(&mut Disk, path, &Source::new(&file, &text));
    match loaded.diagnostics.iter().find(|found| Diagnostic::is_error(found)) {
        Some(error) => refuse(422, format!("the world would have an error, so it is unchanged: {error}")),
        None => files::write(project, &file, &Draft { text, version }),
    }
}

fn edited(source: &Source, edit: Edit) -> Result<String, Refusal> {
    let moved = |keyword, name: &str, x, y| {
        let text = edit::move_to(source, keyword, name, position(x, y)?);
        text.map_or_else(|| refuse(404, format!("there is no {keyword} named `{name}`")), Ok)
    };
    let added = |keyword, name: String, rest: String| {
        if edit::find(source, &syntax::parse(source).0.statements, keyword, &name).is_some() {
            return refuse(409, format!("there is already a {keyword} named `{name}`"));
        }
        Ok(edit::put(source, &[format!("{keyword} {} {rest}", self::name(name)?)]))
    };
    let at = |x, y| position(x, y).map(printer::position);
    match edit {
        Edit::MovePoint { name, x, y } => moved("point", &name, x, y),
        Edit::MoveLandmark { name, x, y } => moved("landmark", &name, x, y),
        Edit::AddPoint { name, x, y } => added("point", name, format!("at {}", at(x, y)?)),
        Edit::AddLandmark { name, kind, x, y, facing, id } => {
            let facing = printer::direction((facing % 360.0).to_radians());
            let id = id.map(|id| format!(" id {id}")).unwrap_or_default();
            added("landmark", name, format!("{}{id} at {} facing {facing}", self::name(kind)?, at(x, y)?))
        }
        Edit::Connect { from, to } => {
            let joins = |statement: &syntax::Statement| match statement
                .terms
                .iter()
                .map(|term| term.text(source))
                .collect::<Vec<_>>()[..]
            {
                [_, one, "<->", other, ..] => [one, other] == [&from, &to] || [other, one] == [&from, &to],
                _ => false,
            };
            if from == to || syntax::parse(source).0.statements.iter().any(joins) {
                return refuse(409, format!("`{from}` is already joined to `{to}`"));
            }
            Ok(edit::put(source, &[printer::connection(&name(from)?, &name(to)?, true)]))
        }
    }
}

pub fn position(x: f64, y: f64) -> Result<Point, Refusal> {
    if x.abs().max(y.abs()) < FARTHEST { Ok(Point::new(x, y)) } else { refuse(400, "that place is too far away") }
}

/// Text that can be nothing but a name in a world.
pub fn name(text: String) -> Result<String, Refusal> {
    let is_word = |word: &str| !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || c == '_');
    match text.split(['-', '.']).all(is_word) {
        true => Ok(text),
        false => refuse(400, "a name is letters, digits and `_`, with `-` or `.` between them"),
    }
}
