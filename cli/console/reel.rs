//! Every scene of a recording, kept in a temporary file so that a long one can be scrubbed in little memory.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::Arc;

use parking_lot::Mutex;

use super::edition::Edition;
use super::scene::Scene;
use super::{Abilities, Narrator};
use crate::project::replayer::Replayer;

pub struct Reel {
    file: Mutex<File>,
    /// Where each tick begins, and the sizes of its state and its picture.
    index: Vec<(u64, usize, usize)>,
    editions: Vec<Arc<Edition>>,
}

impl Reel {
    /// A reel with no scene yet.
    pub fn new() -> io::Result<Self> {
        Ok(Self { file: Mutex::new(tempfile::tempfile()?), index: Vec::new(), editions: Vec::new() })
    }

    /// Replays all of a recording.
    pub fn of(replayer: &mut Replayer) -> io::Result<Self> {
        let mut reel = Self::new()?;
        let mut narrator = Narrator::new(replayer.project(), Abilities::of(&replayer.model, false), &replayer.engine);
        while let Some((tick, outputs)) = replayer.next() {
            narrator.tick(&tick.senses, &outputs, &replayer.engine);
            reel.add(&narrator.scene(&replayer.engine, &outputs))?;
        }
        Ok(reel)
    }

    /// Adds the next scene.
    pub fn add(&mut self, scene: &Scene) -> io::Result<()> {
        let (state, jpeg) = (scene.json().to_string(), scene.jpeg().unwrap_or_default());
        let mut file = self.file.lock();
        self.index.push((file.stream_position()?, state.len(), jpeg.len()));
        self.editions.resize(scene.edition.number + 1, scene.edition.clone());
        file.write_all(&[state.as_bytes(), &jpeg].concat())
    }

    pub fn ticks(&self) -> usize {
        self.index.len()
    }

    /// A tick's state and picture.
    pub(super) fn at(&self, tick: usize) -> Option<(Vec<u8>, Vec<u8>)> {
        let &(start, state, jpeg) = self.index.get(tick)?;
        let (mut file, mut bytes) = (self.file.lock(), vec![0; state + jpeg]);
        file.seek(SeekFrom::Start(start)).and_then(|_| file.read_exact(&mut bytes)).ok()?;
        let jpeg = bytes.split_off(state);
        Some((bytes, jpeg))
    }

    pub(super) fn edition(&self, number: usize) -> Option<Arc<Edition>> {
        self.editions.get(number).cloned()
    }
}
