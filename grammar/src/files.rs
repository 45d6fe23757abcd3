//! Where loaders get their bytes. They never touch the disk themselves, so that the caller can embed
//! files in the binary, and can watch exactly what a load read.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

pub use crate::decoding::encode_like;
use crate::{Diagnostic, Source};

/// A place that files are read from.
pub trait Files {
    /// A file's bytes. One longer than `limit` is refused with [`io::ErrorKind::FileTooLarge`], unread.
    fn read(&mut self, path: &Path, limit: usize) -> io::Result<Vec<u8>>;

    /// The paths of the files in a folder, in any order; none if it cannot be listed.
    fn list(&mut self, _folder: &Path) -> Vec<PathBuf> {
        Vec::new()
    }
}

/// Files held in memory.
impl Files for BTreeMap<PathBuf, Vec<u8>> {
    fn read(&mut self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        let bytes = self.get(path).ok_or(io::ErrorKind::NotFound)?;
        if bytes.len() > limit { Err(io::ErrorKind::FileTooLarge.into()) } else { Ok(bytes.clone()) }
    }

    fn list(&mut self, folder: &Path) -> Vec<PathBuf> {
        self.keys().filter(|path| path.parent() == Some(folder)).cloned().collect()
    }
}

/// Reads a file of at most `limit` bytes, or says why not.
pub fn read_bytes(files: &mut dyn Files, path: &Path, limit: usize) -> Result<Vec<u8>, Diagnostic> {
    files.read(path, limit).map_err(|error| {
        let message = match error.kind() {
            io::ErrorKind::NotFound => "there is no such file".to_owned(),
            io::ErrorKind::FileTooLarge => format!("the file is over the limit of {} kB", limit / 1024),
            _ => format!("cannot read the file: {error}"),
        };
        Diagnostic::file_error(&path.display().to_string(), message)
    })
}

/// Reads and decodes a text file of at most `limit` bytes: UTF-8, UTF-16 or Windows-1252, with any line ends.
pub fn read_text(files: &mut dyn Files, path: &Path, limit: usize) -> Result<Source, Diagnostic> {
    let bytes = read_bytes(files, path, limit)?;
    let name = path.display().to_string();
    let text = crate::decoding::decode(&bytes)
        .map_err(|problem| Diagnostic::file_error(&name, problem).hint("save it as plain text in UTF-8"))?;
    Ok(Source::new(&name, &text))
}

/// The path that the file at `path` means by `name`, which may have been written on Windows.
pub fn path_beside(path: &Path, name: &str) -> PathBuf {
    let joined = path.parent().unwrap_or(Path::new("")).join(name.replace('\\', "/"));
    joined.components().collect()
}
