//! Edits made on the map. Each changes as little as it can of the world as it now is on the disk.

use std::path::{Path, PathBuf};

use docent_engine::primitives::geometry::Point;
use docent_grammar::files::Files;
use docent_grammar::{Diagnostic, Loaded, Source, World, edit, load_world_from, printer, syntax};
use serde::Deserialize;

use super::files::{self, Draft};
use super::http::{Refusal, refuse};
use super::plan_edits::{self, Edited};
use crate::project::Project;
use crate::system::disk::{self, Disk, Existing};

/// Metres from the origin.
const FARTHEST: f64 = 1e5;

#[derive(Deserialize)]
#[serde(tag = "edit", rename_all = "snake_case", deny_unknown_fields)]
pub enum Edit {
    MovePoint {
        name: String,
        x: f64,
        y: f64,
    },
    MoveLandmark {
        name: String,
        x: f64,
        y: f64,
    },
    AddPoint {
        name: String,
        x: f64,
        y: f64,
    },
    AddLandmark {
        name: String,
        kind: String,
        x: f64,
        y: f64,
        facing: f64,
        id: Option<u32>,
    },
    Connect {
        from: String,
        to: String,
    },
    AddWall {
        from: [f64; 2],
        to: [f64; 2],
    },
    /// Without a speed, it is one to keep out of.
    AddZone {
        name: String,
        outline: Vec<[f64; 2]>,
        speed: Option<f64>,
    },
    /// Between two opposite corners of a box.
    EraseWalls {
        from: [f64; 2],
        to: [f64; 2],
    },
    SetScale {
        from: [f64; 2],
        to: [f64; 2],
        metres: f64,
    },
}

/// Makes an edit unless it would break the world, and gives the file's new version.
pub fn make(project: &Project, edit: Edit) -> Result<String, Refusal> {
    let path = files::world_of(project)?;
    let file = files::name_of(project, path);
    let Draft { text, version } = files::read(project, &file)?;
    let Edited { text, plan_files } = edited(path, &Source::new(&file, &text), edit)?;
    loaded(&mut WithDrafts(&plan_files), path, &Source::new(&file, &text))?;
    disk::write_all(&plan_files, Existing::Replace).or_else(|failure| refuse(500, failure.to_string()))?;
    files::write(project, &file, &Draft { text, version })
}

fn loaded(files: &mut dyn Files, path: &Path, source: &Source) -> Result<World, Refusal> {
    let Loaded { world, diagnostics, .. } = load_world_from(files, path, source);
    let error = diagnostics.into_iter().find(Diagnostic::is_error).map(|error| error.to_string()).unwrap_or_default();
    world.map_or_else(|| refuse(422, format!("the world would have an error, so it is unchanged: {error}")), Ok)
}

/// The disk as it will be when some files have been written.
struct WithDrafts<'a>(&'a [(PathBuf, Vec<u8>)]);

impl Files for WithDrafts<'_> {
    fn read(&mut self, path: &Path, limit: usize) -> std::io::Result<Vec<u8>> {
        let draft = self.0.iter().find(|(draft, _)| draft == path);
        draft.map_or_else(|| Disk.read(path, limit), |(_, bytes)| Ok(bytes.clone()))
    }
}

fn edited(path: &Path, source: &Source, edit: Edit) -> Result<Edited, Refusal> {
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
    let ends = |[x, y]: [f64; 2], [other_x, other_y]: [f64; 2]| {
        Ok::<_, Refusal>([position(x, y)?, position(other_x, other_y)?])
    };
    let text = match edit {
        Edit::EraseWalls { from, to } => {
            return plan_edits::erase(path, source, &loaded(&mut Disk, path, source)?, ends(from, to)?);
        }
        Edit::SetScale { from, to, metres } => {
            return plan_edits::rescale(path, source, &loaded(&mut Disk, path, source)?, ends(from, to)?, metres);
        }
        Edit::AddWall { from, to } => Ok(edit::put(source, &[printer::wall(&ends(from, to)?)])),
        Edit::AddZone { name, outline, speed } => {
            let corners = outline.into_iter().map(|[x, y]| at(x, y)).collect::<Result<Vec<_>, _>>()?;
            let rule = speed.map_or("keep_out".to_owned(), |speed| format!("speed {}", printer::number(speed, 2)));
            added("zone", name, format!("{} {rule}", corners.join(" ")))
        }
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
    };
    Ok(Edited { text: text?, plan_files: Vec::new() })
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
