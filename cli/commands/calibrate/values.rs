//! Prints measured values as lines of a robot file, and puts them into that file if asked.

use std::path::Path;

use docent_drivers::config::robot_file;
use docent_drivers::recording::FileSet;
use docent_grammar::files::{encode_like, read_bytes, read_text};

use crate::project::robot_edit;
use crate::system::disk::{self, Copying, Disk, Existing};
use crate::system::failure::Failure;
use crate::system::output::outln;

/// A section, a key, and its value as it is typed.
pub type Value = (&'static str, &'static str, String);

pub fn offer(path: &Path, values: &[Value], writes: bool) -> Result<(), Failure> {
    values.iter().for_each(|(section, key, value)| outln!("{key} = {value:<8} # under [{section}]"));
    if !writes {
        outln!("Add --write to put these into {}.", path.display());
        return Ok(());
    }
    let text = read_text(&mut Disk, path, usize::MAX)?.text.to_string();
    // Each new key goes straight under its heading, so the last goes first.
    let edited =
        values.iter().rev().try_fold(text, |text, (section, key, value)| robot_edit::set(&text, section, key, value));
    let edited = edited.ok_or_else(|| {
        Failure::Failed(format!("{} has no `[camera]` and `[base]` headings; copy the values in.", path.display()))
    })?;
    let bytes = encode_like(&read_bytes(&mut Disk, path, usize::MAX)?, &edited);
    let mut files = Copying { files: &mut Disk, copies: FileSet::new() };
    robot_file::load(&mut files, path)?;
    files.copies.insert(path.to_owned(), bytes.clone());
    robot_file::load(&mut files.copies, path).map_err(|errors| {
        Failure::Failed(format!("Nothing was written, since no robot is like that: {}.", errors[0].message))
    })?;
    disk::write(path, &bytes, Existing::Replace)?;
    outln!("Wrote them to {}.", path.display());
    Ok(())
}
