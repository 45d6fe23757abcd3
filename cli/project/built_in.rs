//! The behaviours and worlds that are built into the program.

use std::io;
use std::path::{Component, Path, PathBuf};

use docent_engine::scripting::Library;
use docent_grammar::Source;
use docent_grammar::files::Files;
use include_dir::{Dir, include_dir};

static BEHAVIOURS: Dir = include_dir!("$CARGO_MANIFEST_DIR/behaviours");
static WORLDS: Dir = include_dir!("$CARGO_MANIFEST_DIR/worlds");

/// Paths under this name are the built-in worlds' files, and not the disk's.
pub const ROOT: &str = "<built-in>";
/// The world that `docent run` shows when given none.
pub const OFFICE: &str = "<built-in>/office/office.world";

/// The standard behaviours.
pub fn behaviours() -> Library {
    let entry = |file: &include_dir::File| {
        let source = Source::new(&format!("{ROOT}/{}", file.path().display()), file.contents_utf8()?);
        Some((file.path().file_stem()?.to_str()?.to_owned(), source))
    };
    BEHAVIOURS.files().filter_map(entry).collect()
}

/// The built-in worlds' files whose names end so.
pub fn worlds_ending(suffix: &str) -> Vec<PathBuf> {
    let paths = WORLDS.dirs().flat_map(Dir::files).map(|file| Path::new(ROOT).join(file.path()));
    paths.filter(|path| path.to_string_lossy().ends_with(suffix)).collect()
}

/// Other files, with the built-in worlds laid over them under [`ROOT`].
pub struct WithBuiltIn<'a>(pub &'a mut dyn Files);

impl Files for WithBuiltIn<'_> {
    fn read(&mut self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        match path.strip_prefix(ROOT) {
            Ok(inner) => {
                Ok(WORLDS.get_file(without_parents(inner)).ok_or(io::ErrorKind::NotFound)?.contents().to_vec())
            }
            Err(_) => self.0.read(path, limit),
        }
    }

    fn list(&mut self, folder: &Path) -> Vec<PathBuf> {
        self.0.list(folder)
    }
}

/// The path with each `..` taken out, as a file system would.
fn without_parents(path: &Path) -> PathBuf {
    path.components().fold(PathBuf::new(), |kept, part| match (part, kept.parent()) {
        (Component::ParentDir, Some(parent)) => parent.to_owned(),
        _ => kept.join(part),
    })
}
