//! One component of a picture, in memory that is used again for later pictures.

use std::ops::{Deref, DerefMut};

use image::GrayImage;
use parking_lot::Mutex;

/// No more planes than this wait to be used again, and none that has more bytes than a 1080p picture's.
const MOST_SPARES: usize = 16;
const LARGEST_SPARE: usize = 1920 * 1080;

/// Oldest first. A camera's thread takes planes and the engine's thread gives them back, so all threads share them.
static SPARES: Mutex<Vec<Vec<u8>>> = Mutex::new(Vec::new());

/// A level for each pixel.
#[derive(Clone, Debug)]
pub(crate) struct Plane(GrayImage);

impl Plane {
    /// A black one.
    pub fn new(width: u32, height: u32) -> Self {
        let length = width as usize * height as usize;
        let mut spares = SPARES.lock();
        let spare = spares.iter().rposition(|spare| spare.len() == length).map(|index| spares.remove(index));
        drop(spares);
        let mut levels = spare.unwrap_or_default();
        levels.clear();
        levels.resize(length, 0);
        Self(GrayImage::from_raw(width, height, levels).expect("there is a level for each pixel"))
    }
}

impl Drop for Plane {
    fn drop(&mut self) {
        let levels = std::mem::take(&mut self.0).into_raw();
        if levels.len() <= LARGEST_SPARE {
            let mut spares = SPARES.lock();
            if spares.len() == MOST_SPARES {
                spares.remove(0);
            }
            spares.push(levels);
        }
    }
}

impl Deref for Plane {
    type Target = GrayImage;

    fn deref(&self) -> &GrayImage {
        &self.0
    }
}

impl DerefMut for Plane {
    fn deref_mut(&mut self) -> &mut GrayImage {
        &mut self.0
    }
}
