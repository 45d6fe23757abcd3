//! The folder that `docent see --out` draws into.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use docent_engine::perception::Sight;
use docent_engine::primitives::Picture;

use crate::system::disk::Existing;
use crate::system::failure::Failure;

pub struct Overlays {
    folder: PathBuf,
    /// The input pictures and the overlays drawn so far, none of which may be replaced.
    taken: HashSet<PathBuf>,
    existing: Existing,
}

impl Overlays {
    pub fn new(folder: &Path, inputs: &[PathBuf], existing: Existing) -> Result<Self, Failure> {
        fs::create_dir_all(folder)
            .map_err(|error| Failure::Usage(format!("cannot make the folder {}: {error}", folder.display())))?;
        let taken = inputs.iter().filter_map(|path| path.canonicalize().ok()).collect();
        Ok(Self { folder: folder.to_owned(), taken, existing })
    }

    /// Draws a picture's overlay, or that of one frame of a video.
    pub fn write(
        &mut self,
        source: &Path,
        frame: Option<u32>,
        picture: &Picture,
        sight: &Sight,
    ) -> Result<(), Failure> {
        let path = self.path_for(source, frame);
        crate::drawing::sight::save(&path, picture, sight, self.existing)?;
        self.taken.extend(path.canonicalize());
        Ok(())
    }

    pub fn path_for(&self, source: &Path, frame: Option<u32>) -> PathBuf {
        let stem = source.file_stem().unwrap_or_default().to_string_lossy();
        let ending = frame.map(|frame| format!("-{frame:05}")).unwrap_or_default() + ".overlay.png";
        let (mut path, mut number) = (self.folder.join(format!("{stem}{ending}")), 1);
        while path.canonicalize().is_ok_and(|real| self.taken.contains(&real)) {
            number += 1;
            path = self.folder.join(format!("{stem}-{number}{ending}"));
        }
        path
    }
}
