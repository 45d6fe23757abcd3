//! Which pictures are searched for the layout: the vanishing point, walls and doors.
//!
//! A robot that drives by a map of walls hardly needs it, so it looks only now and then, until a script reads it.

use crate::perception::settings::SETTINGS;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

#[derive(Default)]
pub(crate) struct LayoutSchedule {
    /// Raised by the words that read the layout.
    pub was_read: Arc<AtomicBool>,
    /// Pictures that are still to be searched for a script, and pictures since the last search.
    owed: u32,
    passed: u32,
}

impl LayoutSchedule {
    /// Whether the next picture need not be searched.
    pub fn skips_next(&mut self, is_needed: bool) -> bool {
        self.owed = if self.was_read.swap(false, Ordering::Relaxed) {
            SETTINGS.layouts_after_reading
        } else {
            self.owed.saturating_sub(1)
        };
        self.passed = if is_needed || self.owed > 0 { 0 } else { (self.passed + 1) % SETTINGS.layout_period };
        self.passed > 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_picture_is_searched_once_a_script_reads_the_layout() {
        let mut schedule = LayoutSchedule::default();
        assert_eq!(
            [false, false, false, false, true].map(|it| schedule.skips_next(it)),
            [true, true, true, false, false]
        );
        schedule.was_read.store(true, Ordering::Relaxed);
        assert!((0..SETTINGS.layouts_after_reading).all(|_| !schedule.skips_next(false)) && schedule.skips_next(false));
    }
}
