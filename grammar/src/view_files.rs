//! Reads the files of pictures that a world's viewpaths name.

use std::path::Path;
use std::sync::Arc;

use crate::checking::Draft;
use crate::files::{Files, path_beside, read_bytes};
use crate::limits::MAX_VIEWS;
use crate::report::Report;
use crate::view_pictures::{MOST_BYTES, decode};
use crate::{Diagnostic, Source};

/// Gives each view the picture that it names, or reports why not at the line that names it.
pub(crate) fn attach(files: &mut dyn Files, path: &Path, source: &Source, draft: &mut Draft, report: &mut Report) {
    let mut total = 0;
    for named in &draft.view_pictures {
        let path = path_beside(path, &named.file);
        let read = read_bytes(files, &path, MOST_BYTES).map_err(|error| error.message).and_then(|bytes| decode(&bytes));
        let read = read.and_then(|pictures| {
            total += pictures.len();
            if total > MAX_VIEWS {
                Err(format!("the world is over the limit of {MAX_VIEWS} views with pictures"))
            } else {
                Ok(pictures)
            }
        });
        let pictures: Vec<_> = match read {
            Ok(pictures) => pictures.into_iter().map(Arc::new).collect(),
            Err(problem) => {
                let error = Diagnostic::error(
                    source,
                    named.span.clone(),
                    format!("cannot use the pictures {}: {problem}", path.display()),
                );
                report.add(error.hint("copy the file along with the world, or teach the route again"));
                if total > MAX_VIEWS { break } else { continue }
            }
        };
        for (view, number, span) in &named.numbers {
            match pictures.get(number - 1) {
                Some(picture) => draft.world.viewpaths[named.viewpath].stations[*view].picture = Some(picture.clone()),
                None => {
                    let message =
                        format!("{} has {} pictures, and this is number {number}", path.display(), pictures.len());
                    report.add(
                        Diagnostic::error(source, span.clone(), message).hint("the file may be from another lesson"),
                    );
                }
            }
        }
    }
}
