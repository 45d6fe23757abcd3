//! A folder of pictures as places, each named by its file's stem.

use std::fs;
use std::path::{Path, PathBuf};

use docent_engine::perception::deep::DeepModel;
use docent_engine::perception::places::{Place, View};

use crate::system::failure::Failure;

const EXTENSIONS: [&str; 6] = [".jpg", ".jpeg", ".png", ".ppm", ".pgm", ".pnm"];

/// The places in the order of their names, or what is wrong with every picture that cannot be read.
/// The deep model, if there is one, is shown them too.
pub fn load(folder: &Path, deep: Option<&mut DeepModel>) -> Result<Vec<Place>, Failure> {
    let entries = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> =
        entries.map_err(|error| Failure::Usage(format!("cannot read the folder {}: {error}", folder.display())))?;
    paths.retain(|path| is_view(&path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()));
    paths.sort();
    if paths.is_empty() {
        return Err(Failure::Usage(format!("{} holds no JPEG, PNG or PNM pictures of places", folder.display())));
    }
    let (mut places, mut problems) = (Vec::new(), Vec::new());
    let pictures = paths.iter().filter_map(|path| {
        let picture = super::read_picture(path).map_err(|problem| problems.push(problem)).ok()?;
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        places.push(Place { name: name.clone(), at: None, view: View::of(&picture) });
        Some((name, picture))
    });
    match deep {
        Some(deep) => {
            deep.set_places(pictures);
            while problems.is_empty() && deep.read_next_place() {}
        }
        None => pictures.for_each(drop),
    }
    if problems.is_empty() { Ok(places) } else { Err(problems.into()) }
}

/// Hidden files include the `._name.jpg` that macOS leaves beside a picture.
fn is_view(name: &str) -> bool {
    !name.starts_with('.') && !name.ends_with(".overlay.png") && EXTENSIONS.iter().any(|end| name.ends_with(end))
}
