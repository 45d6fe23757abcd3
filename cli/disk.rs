//! Reading and writing the user's files.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use docent_grammar::files::Files;

use crate::failure::Failure;

/// The computer's own files.
pub struct Disk;

impl Files for Disk {
    fn read(&mut self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        // Asked before opening, since opening a pipe or a device can wait for ever.
        let facts = fs::metadata(path)?;
        if !facts.is_file() {
            return Err(io::Error::other(if facts.is_dir() { "it is a folder" } else { "it is not an ordinary file" }));
        }
        if facts.len() > limit as u64 {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        let mut bytes = Vec::with_capacity(facts.len() as usize);
        File::open(path)?.take(limit as u64).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn list(&mut self, folder: &Path) -> Vec<PathBuf> {
        let entries = fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
        entries.map(|entry| folder.join(entry.file_name())).collect()
    }
}

/// What to do when the file to be written exists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Existing {
    /// Refuse, and say that `--force` would replace it.
    Keep,
    /// The user asked for it to be replaced.
    Replace,
}

impl Existing {
    /// The choice that a `--force` flag makes.
    pub(crate) fn from_force(force: bool) -> Self {
        if force { Self::Replace } else { Self::Keep }
    }
}

/// Writes a whole file or none of it, by renaming a finished draft. Makes the folders that it needs.
pub(crate) fn write(path: &Path, bytes: &[u8], existing: Existing) -> Result<(), Failure> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let cannot = |error: io::Error| Failure::Usage(format!("cannot write {}: {error}", path.display()));
    fs::create_dir_all(folder).map_err(cannot)?;
    let create = |draft: &Path| File::create_new(draft);
    let mut draft = tempfile::Builder::new().prefix(".docent-").make_in(folder, create).map_err(cannot)?;
    draft.write_all(bytes).map_err(cannot)?;
    let renamed = match existing {
        Existing::Keep => draft.persist_noclobber(path),
        Existing::Replace => draft.persist(path),
    };
    renamed.map(drop).map_err(|refusal| match refusal.error.kind() {
        io::ErrorKind::AlreadyExists => Failure::Usage(format!("{} exists; add --force to replace it", path.display())),
        _ => cannot(refusal.error),
    })
}
