//! Begins a run's recording.

use std::fs::File;
use std::path::{Path, PathBuf};

use docent_drivers::recording::{Entry, FileSet, Opening, Recorder};
use docent_engine::primitives::Lens;
use docent_grammar::files::read_text;

use crate::project::{built_in, robot_edit};
use crate::system::failure::Failure;

/// The files of a load, with the standard behaviours, so that a later release replays the same scripts.
pub fn with_standard(mut files: FileSet) -> FileSet {
    files.extend(
        built_in::behaviours().values().map(|source| (PathBuf::from(&*source.name), source.text.as_bytes().to_vec())),
    );
    files
}

pub fn begin(
    path: &Path,
    opening: Opening,
    mut files: FileSet,
    lens: Lens,
    may_wait: bool,
) -> Result<Recorder, Failure> {
    if let Some(robot) = &opening.robot {
        let text = robot_edit::without_secrets(&read_text(&mut files, robot, usize::MAX)?.text);
        files.insert(robot.clone(), text.into_bytes());
    }
    let cannot = |why: String| Failure::Usage(format!("cannot record to {}: {why}", path.display()));
    let mut recorder =
        Recorder::to_file(File::create(path).map_err(|error| cannot(error.to_string()))?, lens, may_wait);
    recorder.add(Entry::Opening(opening, with_standard(files))).map_err(cannot)?;
    Ok(recorder)
}
