//! The editor's open files, laid over the disk, and the protocol's ways to name a file and a place in it.

use std::collections::BTreeMap;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use docent_grammar::files::{Files, read_text};
use docent_grammar::limits::MAX_WORLD_BYTES;
use serde_json::{Value, json};

use crate::system::disk::Disk;
use crate::system::percent;

/// Each open file's address, as the editor wrote it, and its text.
#[derive(Default)]
pub struct Documents(BTreeMap<PathBuf, (String, String)>);

impl Documents {
    pub fn open(&mut self, uri: &str, text: &str) {
        self.0.insert(path_of(uri), (uri.to_owned(), text.to_owned()));
    }

    /// The same for a file that has no address.
    pub fn lay_over(&mut self, path: &Path, text: &str) {
        self.0.insert(path.to_owned(), (String::new(), text.to_owned()));
    }

    pub fn close(&mut self, uri: &str) {
        self.0.remove(&path_of(uri));
    }

    pub fn opened(&self) -> Vec<(PathBuf, String)> {
        self.0.iter().map(|(path, (uri, _))| (path.clone(), uri.clone())).collect()
    }

    /// With `\n` for every line end.
    pub fn text(&mut self, path: &Path) -> Option<String> {
        read_text(self, path, MAX_WORLD_BYTES).ok().map(|source| source.text.to_string())
    }
}

impl Files for Documents {
    fn read(&mut self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        match self.0.get(path) {
            Some((_, text)) if text.len() > limit => Err(io::ErrorKind::FileTooLarge.into()),
            Some((_, text)) => Ok(text.clone().into_bytes()),
            None => Disk.read(path, limit),
        }
    }

    fn list(&mut self, folder: &Path) -> Vec<PathBuf> {
        let unsaved = self.0.keys().filter(|path| path.parent() == Some(folder) && !path.exists());
        Disk.list(folder).into_iter().chain(unsaved.cloned()).collect()
    }
}

pub fn is_world(path: &Path) -> bool {
    !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("rhai"))
}

pub fn path_of(uri: &str) -> PathBuf {
    let path = percent::decoded(uri.strip_prefix("file://").unwrap_or(uri));
    path.strip_prefix('/').filter(|_| cfg!(windows)).unwrap_or(&path).into()
}

pub fn uri_of(path: &Path) -> String {
    let path = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    format!("file:///{}", percent::encoded(path.trim_start_matches('/')))
}

/// Positions count lines from 0, and UTF-16 units along a line.
pub fn range_of(text: &str, span: Range<usize>) -> Value {
    let position = |offset: usize| {
        let before = &text[..text.floor_char_boundary(offset)];
        let column = before.rsplit('\n').next().unwrap_or_default().encode_utf16().count();
        json!({ "line": before.matches('\n').count(), "character": column })
    };
    json!({ "start": position(span.start), "end": position(span.end) })
}

pub fn offset_at(text: &str, position: &Value) -> usize {
    let number = |name: &str| position[name].as_u64().unwrap_or(0) as usize;
    let start: usize = text.split_inclusive('\n').take(number("line")).map(str::len).sum();
    let mut units = 0;
    let is_before = |letter: &char| {
        units += letter.len_utf16();
        *letter != '\n' && units <= number("character")
    };
    start + text[start..].chars().take_while(is_before).map(char::len_utf8).sum::<usize>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_offset_comes_back_from_its_position() {
        let text = "say \"Café 🤖\" here\n\npoint ü";
        for (offset, _) in text.char_indices() {
            assert_eq!(offset_at(text, &range_of(text, offset..offset)["start"]), offset);
        }
        assert_eq!(offset_at(text, &json!({ "line": 9, "character": 9 })), text.len());
    }
}
