//! A folder of pictures as places, each named by its file's stem.

use std::fs;
use std::path::{Path, PathBuf};

use docent_engine::perception::places::{Place, View};
use docent_engine::primitives::Picture;
use docent_engine::primitives::picture::MAX_BYTES;
use docent_grammar::Diagnostic;
use docent_grammar::files::read_bytes;

use crate::system::disk::Disk;
use crate::system::failure::Failure;

const EXTENSIONS: [&str; 6] = [".jpg", ".jpeg", ".png", ".ppm", ".pgm", ".pnm"];

/// The places in the order of their names, or what is wrong with every picture that cannot be read.
pub fn load(folder: &Path) -> Result<Vec<Place>, Failure> {
    let entries = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> =
        entries.map_err(|error| Failure::Usage(format!("cannot read the folder {}: {error}", folder.display())))?;
    paths.retain(|path| is_view(&path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()));
    paths.sort();
    if paths.is_empty() {
        return Err(Failure::Usage(format!("{} holds no JPEG, PNG or PNM pictures of places", folder.display())));
    }
    let (mut places, mut problems) = (Vec::new(), Vec::new());
    for path in paths {
        match read(&path) {
            Ok(place) => places.push(place),
            Err(problem) => problems.push(problem),
        }
    }
    if problems.is_empty() { Ok(places) } else { Err(problems.into()) }
}

/// Hidden files include the `._name.jpg` that macOS leaves beside a picture.
fn is_view(name: &str) -> bool {
    !name.starts_with('.') && !name.ends_with(".overlay.png") && EXTENSIONS.iter().any(|end| name.ends_with(end))
}

fn read(path: &Path) -> Result<Place, Diagnostic> {
    let picture = Picture::decode(&read_bytes(&mut Disk, path, MAX_BYTES)?)
        .map_err(|error| Diagnostic::file_error(&path.display().to_string(), error.to_string()))?;
    Ok(Place {
        name: path.file_stem().unwrap_or_default().to_string_lossy().into(),
        at: None,
        view: View::of(&picture),
    })
}
