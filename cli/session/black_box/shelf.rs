//! The folder of a rolling recording: which of its files are kept, and under what names.
//!
//! A file is named by its number and its time, as `000012-20261225-113000.mcap`. One that is kept for an incident has that
//! before the ending. No other file in the folder is ever touched.

use std::fs;
use std::path::{Path, PathBuf};

/// So many files lead up to an incident, the one in which it happens included.
pub const LEAD_UP: u64 = 3;

/// Why a file is kept. When room runs short, those that come earlier here go first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Incident {
    Stop,
    Fault,
    Crash,
    Help,
    Contact,
}

const LABELS: [(Incident, &str); 5] = [
    (Incident::Stop, "stop"),
    (Incident::Fault, "fault"),
    (Incident::Crash, "crash"),
    (Incident::Help, "help"),
    (Incident::Contact, "contact"),
];

#[derive(Debug)]
struct Part {
    number: u64,
    time: String,
    incident: Option<Incident>,
    bytes: u64,
}

pub struct Shelf {
    pub folder: PathBuf,
}

impl Shelf {
    /// The number of the next file.
    pub fn next_number(&self) -> u64 {
        self.parts().last().map_or(1, |part| part.number + 1)
    }

    pub fn path_of(&self, number: u64, time: &str, incident: Option<Incident>) -> PathBuf {
        let label = LABELS.iter().find(|(it, _)| Some(*it) == incident).map(|(_, label)| format!("-{label}"));
        self.folder.join(format!("{number:06}-{time}{}.mcap", label.unwrap_or_default()))
    }

    /// Keeps the latest files for an incident, unless they are kept for a graver one.
    pub fn keep_latest(&self, incident: Incident) {
        let parts = self.parts();
        let first = parts.last().map_or(0, |last| (last.number + 1).saturating_sub(LEAD_UP));
        for part in parts.iter().filter(|part| part.number >= first && part.incident < Some(incident)) {
            drop(fs::rename(self.path(part), self.path_of(part.number, &part.time, Some(incident))));
        }
    }

    /// Whether a run has left files that it would have cleared away, had it ended by itself.
    pub fn has_leftovers(&self) -> bool {
        self.parts().iter().any(|part| part.incident.is_none())
    }

    /// Removes files that nothing happened in, but for so many of the latest. Then removes others until so many bytes are left.
    pub fn prune(&self, latest: u64, most_bytes: u64) {
        let (mut parts, next) = (self.parts(), self.next_number());
        let is_recent = |part: &Part| part.number + latest >= next;
        parts.sort_by_key(|part| (is_recent(part), part.incident, part.number));
        let mut bytes: u64 = parts.iter().map(|part| part.bytes).sum();
        for part in &parts {
            if (bytes > most_bytes || (part.incident.is_none() && !is_recent(part)))
                && fs::remove_file(self.path(part)).is_ok()
            {
                bytes -= part.bytes;
            }
        }
    }

    fn path(&self, part: &Part) -> PathBuf {
        self.path_of(part.number, &part.time, part.incident)
    }

    /// In order of their numbers.
    fn parts(&self) -> Vec<Part> {
        let entries = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let mut parts: Vec<Part> = entries.filter_map(|entry| part_in(&entry.path())).collect();
        parts.sort_by_key(|part| part.number);
        parts
    }
}

fn part_in(path: &Path) -> Option<Part> {
    let pieces: Vec<&str> = path.file_name()?.to_str()?.strip_suffix(".mcap")?.split('-').collect();
    let ([number, day, time], label) = pieces.split_first_chunk()?;
    let is_digits = |text: &str, counts: std::ops::Range<usize>| {
        counts.contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit())
    };
    let incident = match label {
        _ if !(is_digits(number, 6..12) && is_digits(day, 8..9) && is_digits(time, 6..7)) => return None,
        [] => None,
        _ => Some(LABELS.iter().find(|(_, known)| label == [*known])?.0),
    };
    Some(Part {
        number: number.parse().ok()?,
        time: format!("{day}-{time}"),
        incident,
        bytes: path.metadata().ok()?.len(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_minutes_before_an_incident_are_kept_and_the_gravest_outlast_the_rest() {
        let folder = tempfile::tempdir().unwrap();
        let shelf = Shelf { folder: folder.path().to_owned() };
        fs::write(folder.path().join("000001-mine.mcap"), [0; 9000]).unwrap();
        for number in 1..=20 {
            shelf.prune(LEAD_UP - 1, 700);
            fs::write(shelf.path_of(shelf.next_number(), "20261225-113000", None), [0; 100]).unwrap();
            match number {
                4 => shelf.keep_latest(Incident::Contact),
                5 | 10 | 15 => shelf.keep_latest(Incident::Stop),
                _ => {}
            }
            assert!(shelf.parts().len() <= 8);
        }
        let kept: Vec<_> = shelf.parts().iter().map(|part| (part.number, part.incident)).collect();
        let (contact, stop) = (Some(Incident::Contact), Some(Incident::Stop));
        assert_eq!(
            kept,
            [(2, contact), (3, contact), (4, contact), (14, stop), (15, stop), (18, None), (19, None), (20, None)]
        );
        assert!(folder.path().join("000001-mine.mcap").exists());
    }
}
