//! The files that the console may read and write: the world, the script that was named, and `behaviours/NAME.rhai`.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use docent_drivers::recording::FileSet;
use docent_grammar::files::{Files, encode_like, read_text};
use docent_grammar::limits::MAX_WORLD_BYTES;
use serde::{Deserialize, Serialize};

use super::http::{Refusal, refuse};
use crate::project::built_in::{self, WithBuiltIn};
use crate::project::{self, Project};
use crate::system::disk::{self, Disk, Existing};

const FOLDER: &str = "behaviours/";
/// The version of a file that is not on the disk yet.
const NEW: &str = "new";
const NO_PROJECT: &str = "this is built in; for a copy to edit, run `docent new my-office`";

/// A file's text, and the version on the disk that it was made from.
#[derive(Serialize, Deserialize)]
pub struct Draft {
    pub text: String,
    pub version: String,
}

/// The world first, then the user's scripts, then the standard ones, which saving copies into the project.
pub fn list(project: &Project) -> Vec<String> {
    let named = project.world.as_deref().into_iter().chain(project.script()).map(|path| name_of(project, path));
    let own = project.behaviours_folder().map(|folder| Disk.list(&folder)).unwrap_or_default();
    let own: BTreeSet<String> = own.iter().map(|path| name_of(project, path)).collect();
    let standard = built_in::behaviours().into_keys().map(|name| format!("{FOLDER}{name}.rhai"));
    let mut seen = BTreeSet::new();
    named.chain(own).chain(standard).filter(|name| locate(project, name).is_ok() && seen.insert(name.clone())).collect()
}

/// The name by which the console knows a file.
pub fn name_of(project: &Project, path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_apart = project.script() == Some(path) && project::folder_holding(path).is_none();
    if project::is_script(path) && !is_apart {
        format!("{FOLDER}{}.rhai", project::behaviour_name(path))
    } else {
        name.into_owned()
    }
}

pub fn read(project: &Project, name: &str) -> Result<Draft, Refusal> {
    let path = locate(project, name)?;
    let Some(bytes) = bytes_at(&path)? else {
        let standard = built_in::behaviours().remove(&project::behaviour_name(&path));
        return Ok(Draft { text: standard.map(|it| it.text.to_string()).unwrap_or_default(), version: NEW.to_owned() });
    };
    let version = version_of(&bytes);
    let source = read_text(&mut FileSet::from([(path.clone(), bytes)]), &path, MAX_WORLD_BYTES);
    Ok(Draft { text: source.or_else(|error| refuse(422, error.message))?.text.to_string(), version })
}

/// Saves a draft, in the encoding that the file had, unless the file has changed since. It gives the new version.
pub fn write(project: &Project, name: &str, draft: &Draft) -> Result<String, Refusal> {
    let path = locate(project, name)?;
    if path.starts_with(built_in::ROOT) {
        return refuse(403, NO_PROJECT);
    }
    let earlier = bytes_at(&path)?;
    if earlier.as_deref().map_or_else(|| NEW.to_owned(), version_of) != draft.version {
        return refuse(409, format!("{name} has changed on the disk since it was opened, and was not overwritten"));
    }
    let bytes = encode_like(earlier.as_deref().unwrap_or_default(), &draft.text.replace("\r\n", "\n"));
    let written = disk::write(&path, &bytes, Existing::from_force(earlier.is_some()));
    written.map(|()| version_of(&bytes)).or_else(|failure| refuse(500, failure.to_string()))
}

/// The world, if it is a file that can be changed.
pub fn world_of(project: &Project) -> Result<&Path, Refusal> {
    match project.world.as_deref() {
        Some(world) if !world.starts_with(built_in::ROOT) => Ok(world),
        Some(_) => refuse(403, NO_PROJECT),
        None => refuse(409, "this run has no world; start it with one, even an empty file"),
    }
}

pub fn locate(project: &Project, name: &str) -> Result<PathBuf, Refusal> {
    if let Some(path) =
        project.world.as_deref().into_iter().chain(project.script()).find(|path| name_of(project, path) == name)
    {
        return Ok(path.to_owned());
    }
    let is_stem = |stem: &str| !stem.is_empty() && stem.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '-');
    let folder = project.behaviours_folder().unwrap_or_else(|| built_in::ROOT.into());
    let file = name.strip_prefix(FOLDER).filter(|file| file.strip_suffix(".rhai").is_some_and(is_stem));
    // A link may lead anywhere.
    let is_inside = |path: &PathBuf| match (
        path.canonicalize().or_else(|_| folder.canonicalize()),
        Path::new(".").join(project.folder()).canonicalize(),
    ) {
        (Ok(real), Ok(home)) => real.starts_with(home),
        _ => true,
    };
    // The loader takes `.RHAI` too, so a second file must not be made beside such a one.
    let as_saved = |file: &str| {
        let wanted = folder.join(file);
        let is_same = |path: &PathBuf| path.file_stem() == wanted.file_stem() && project::is_script(path);
        Disk.list(&folder).into_iter().filter(is_same).max().unwrap_or(wanted)
    };
    let path = file.map(as_saved).filter(is_inside);
    path.map_or_else(|| refuse(403, "only the project's world and behaviours can be opened"), Ok)
}

fn bytes_at(path: &Path) -> Result<Option<Vec<u8>>, Refusal> {
    match WithBuiltIn(&mut Disk).read(path, MAX_WORLD_BYTES) {
        Ok(bytes) => Ok(Some(bytes)),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => refuse(500, format!("cannot read {}: {error}", path.display())),
    }
}

fn version_of(bytes: &[u8]) -> String {
    let mut hasher = DefaultHasher::new();
    bytes.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}
