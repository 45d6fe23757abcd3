use std::io::{self, Write};
use std::sync::Mutex;

use docent_engine::primitives::Lens;
use docent_engine::primitives::geometry::pose;
use proptest::prelude::*;

use super::*;

/// A disk with room for so many bytes.
#[derive(Clone)]
struct Disk(Arc<Mutex<Vec<u8>>>, usize);

impl Write for Disk {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut kept = self.0.lock().unwrap();
        let count = bytes.len().min(self.1 - kept.len());
        kept.extend(&bytes[..count]);
        if count == 0 && !bytes.is_empty() { Err(io::ErrorKind::StorageFull.into()) } else { Ok(count) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn entries(number: f64) -> Vec<Entry> {
    let files = |text: &str| FileSet::from([("a.world".into(), text.into()), ("b.rhai".into(), b"same".to_vec())]);
    let picture = Arc::new(Picture::from_rgb(image::RgbImage::from_fn(5, 3, |x, y| image::Rgb([x as u8, y as u8, 7]))));
    let base = Ok(BaseReading { odometry: pose(number, -number, number), bump: Some(number) });
    let senses = Senses {
        time: number.abs(),
        base,
        frame: Some(Frame { exposed_at: number, pan: 0.1, picture }),
        camera_trouble: None,
    };
    let tick = Tick {
        senses,
        orders: vec![Order::Drive([number, 0.3])],
        twist: Twist { speed: number, turn: 0.1 },
        pan: 0.0,
        events: vec!["é".into()],
    };
    let opening = Opening {
        world: None,
        script: None,
        robot: None,
        mission: Mission::Goal("lab".into()),
        start: None,
        size: (5, 3),
    };
    vec![Entry::Opening(opening, files("one")), Entry::Tick(tick.clone()), Entry::Save(files("two")), Entry::Tick(tick)]
}

fn record(entries: &[Entry], room: usize) -> (Vec<u8>, Result<(), String>) {
    let disk = Disk(Arc::default(), room);
    let mut recorder = Recorder::new(disk.clone(), Lens::pinhole((5, 3), 1.0), true);
    let outcome = entries.iter().try_for_each(|entry| recorder.add(entry.clone())).and_then(|()| recorder.finish());
    (disk.0.lock().unwrap().clone(), outcome)
}

/// A picture counts by its pixels alone.
fn shown(entry: &Entry) -> String {
    let Entry::Tick(tick) = entry else { return format!("{entry:?}") };
    let pixels = tick.senses.frame.as_ref().map(|frame| frame.picture.to_rgb());
    format!("{} {pixels:?}", serde_json::to_string(&LoggedTick::of(tick.clone())).unwrap())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, ..crate::seeded_cases() })]

    #[test]
    fn what_is_read_is_what_was_recorded_to_the_last_bit(number in -1e3..1e3f64) {
        let (bytes, _) = record(&entries(number), usize::MAX);
        let read: Vec<_> = Reader::new(&bytes[..]).map(|entry| shown(&entry.unwrap())).collect();
        prop_assert_eq!(read, entries(number).iter().map(shown).collect::<Vec<_>>());
    }

    #[test]
    fn a_full_disk_ends_the_recording_and_what_fitted_still_reads(share in 0.0..0.99f64) {
        let whole = record(&entries(1.5), usize::MAX).0.len();
        let (bytes, outcome) = record(&entries(1.5), (whole as f64 * share) as usize);
        prop_assert!(outcome.unwrap_err().contains("storage"));
        let mut read: Vec<_> = Reader::new(&bytes[..]).collect();
        prop_assert!(matches!(read.pop(), Some(Err(RecordingError::CutShort(_)))));
        prop_assert!(read.iter().zip(entries(1.5)).all(|(read, written)| shown(read.as_ref().unwrap()) == shown(&written)));
        prop_assert!(share < 0.8 || read.len() == 4);
    }
}
