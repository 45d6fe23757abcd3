//! Turns into comments whatever `docent check` would warn of in an imported world, so that its owner can mend it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use docent_grammar::{Diagnostic, printer};

use crate::project::advice;

/// Each round sets aside up to 200 statements, and may strand others.
const MOST_ROUNDS: usize = 60;

/// The text, the number of statements that were set aside, and what is still wrong. `files` are those beside it.
pub(crate) fn tidied(
    text: &str,
    path: &Path,
    mut files: BTreeMap<PathBuf, Vec<u8>>,
) -> (String, usize, Vec<Diagnostic>) {
    let (mut lines, mut count, mut found) = (Vec::from_iter(text.lines().map(str::to_owned)), 0, Vec::new());
    for _ in 0..MOST_ROUNDS {
        files.insert(path.to_owned(), lines.join("\n").into_bytes());
        found = advice::load(&mut files, path, advice::USUAL_WIDTH).diagnostics;
        let before = count;
        for finding in found.iter().filter(|finding| Path::new(&*finding.source.name) == path) {
            // The only errors that are ours are connections to points that have just been set aside.
            let starts: &[&str] = match finding.is_error() {
                true if before > 0 => &["connect "],
                true => &[],
                false => &["connect ", "point ", "landmark "],
            };
            let line = finding.line().and_then(|line| lines.get_mut(line - 1));
            if let Some(line) = line.filter(|line| starts.iter().any(|start| line.starts_with(start))) {
                let why = if finding.is_error() { "one of its points is set aside" } else { &finding.message };
                *line = printer::comment(&format!("{line}    # Set aside: {why}."));
                count += 1;
            }
        }
        if count == before {
            break;
        }
    }
    (lines.join("\n") + "\n", count, found)
}
