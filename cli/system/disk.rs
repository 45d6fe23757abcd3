//! Reading and writing the user's files.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use docent_grammar::files::Files;

use crate::system::failure::Failure;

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

    /// Refuses now what could not be written later.
    pub(crate) fn allows(self, path: &Path) -> Result<(), Failure> {
        if self == Self::Keep && path.symlink_metadata().is_ok() { Err(exists(path)) } else { Ok(()) }
    }
}

/// Finds out, before long work, whether a file could be written. It leaves nothing behind.
pub(crate) fn probe(path: &Path) -> io::Result<()> {
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    path.ancestors()
        .skip(1)
        .find(|folder| folder.exists())
        .map_or(Ok(()), |folder| tempfile::tempfile_in(folder).map(drop))
}

/// Writes files that belong together, in order. If any is refused for existing, none is written.
pub(crate) fn write_all(files: &[(PathBuf, Vec<u8>)], existing: Existing) -> Result<(), Failure> {
    files.iter().try_for_each(|(path, _)| existing.allows(path))?;
    files.iter().try_for_each(|(path, bytes)| write(path, bytes, existing))
}

/// Writes a whole file or none of it, by renaming a finished draft. Makes the folders that it needs.
pub(crate) fn write(path: &Path, bytes: &[u8], existing: Existing) -> Result<(), Failure> {
    // A link is followed, so that the file is replaced and not the link.
    let target = fs::canonicalize(path).ok().filter(|_| existing == Existing::Replace);
    let path = target.as_deref().unwrap_or(path);
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let cannot = |error: io::Error| Failure::Usage(format!("cannot write {}: {error}", path.display()));
    fs::create_dir_all(folder).map_err(cannot)?;
    let create = |draft: &Path| File::create_new(draft);
    let mut draft = tempfile::Builder::new().prefix(".docent-").make_in(folder, create).map_err(cannot)?;
    // Unless it is on the disk before it is renamed, a power cut can leave an empty file under the new name.
    draft.write_all(bytes).and_then(|()| draft.as_file().sync_data()).map_err(cannot)?;
    if let Ok(facts) = fs::metadata(path) {
        draft.as_file().set_permissions(facts.permissions()).map_err(cannot)?;
    }
    let renamed = match existing {
        Existing::Keep => draft.persist_noclobber(path),
        Existing::Replace => draft.persist(path),
    };
    renamed.map(drop).map_err(|refusal| match refusal.error.kind() {
        io::ErrorKind::AlreadyExists => exists(path),
        _ => cannot(refusal.error),
    })
}

/// Renames `NAME` to `NAME.LABEL-1`, or the first such name that is free, and gives that.
pub(crate) fn set_aside(path: &Path, label: &str) -> io::Result<PathBuf> {
    let mut names = (1..).map(|number| path.with_added_extension(format!("{label}-{number}")));
    let aside = names.find(|name| name.symlink_metadata().is_err()).unwrap_or_default();
    fs::rename(path, &aside).map(|()| aside)
}

fn exists(path: &Path) -> Failure {
    Failure::Usage(format!("{} exists; add --force to replace it", path.display()))
}

/// Other files, with a copy kept of each that is read.
pub(crate) struct Copying<'a> {
    pub files: &'a mut dyn Files,
    pub copies: docent_drivers::recording::FileSet,
}

impl Files for Copying<'_> {
    fn read(&mut self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        self.files.read(path, limit).inspect(|bytes| drop(self.copies.insert(path.to_owned(), bytes.clone())))
    }

    fn list(&mut self, folder: &Path) -> Vec<PathBuf> {
        self.files.list(folder)
    }
}
