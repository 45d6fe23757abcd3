//! Which pictures are searched for the layout: the vanishing point, walls and doors.
//!
//! A robot that drives by a map of walls hardly needs it, so it looks only now and then, until a script reads it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// When nothing needs the layout, one picture in so many is searched all the same.
const NOW_AND_THEN: u32 = 4;
/// After a script has read it, this many pictures in a row are.
const AFTER_READING: u32 = 100;

#[derive(Default)]
pub(crate) struct Attention {
    /// Raised by the words that read the layout.
    pub was_read: Arc<AtomicBool>,
    /// Pictures that are still to be searched for a script, and pictures since the last search.
    owed: u32,
    passed: u32,
}

impl Attention {
    /// Decides for the next picture.
    pub fn passes_over(&mut self, is_needed: bool) -> bool {
        self.owed =
            if self.was_read.swap(false, Ordering::Relaxed) { AFTER_READING } else { self.owed.saturating_sub(1) };
        self.passed = if is_needed || self.owed > 0 { 0 } else { (self.passed + 1) % NOW_AND_THEN };
        self.is_stale()
    }

    /// Whether the last picture's layout is an earlier one's.
    pub fn is_stale(&self) -> bool {
        self.passed > 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_picture_is_searched_once_a_script_reads_the_layout() {
        let mut attention = Attention::default();
        assert_eq!(
            [false, false, false, false, true].map(|it| attention.passes_over(it)),
            [true, true, true, false, false]
        );
        attention.was_read.store(true, Ordering::Relaxed);
        assert!((0..AFTER_READING).all(|_| !attention.passes_over(false)) && attention.passes_over(false));
    }
}
