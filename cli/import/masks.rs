//! Nav2's keep-out and speed masks, as zones.

use std::path::Path;

use docent_engine::primitives::geometry::Point;
use docent_grammar::files::Files;
use docent_grammar::model::ZoneRule;
use docent_grammar::{Diagnostic, Mask, load_mask};

use super::Site;

/// In a keep-out mask, lesser values only make a way dearer.
const LEAST_BARRED: u8 = 50;
/// A speed mask's values are rounded up to a multiple of this, so that a blurred edge makes few zones.
const SPEED_STEP: u8 = 5;
/// In metres a second: the least speed that a zone can have.
const SLOWEST: f64 = 0.05;
/// A zone is cut after so many rows, which keeps it within the limit of corners.
const MOST_ROWS: usize = 200;
const MOST_ZONES: usize = 2000;

/// What a mask's values mean.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Filter {
    KeepOut,
    /// Each is the percentage taken off this top speed, as in Nav2's own example.
    Speed(f64),
}

impl Filter {
    /// A mask is written just as a map is, so only its names tell it from one.
    pub(super) fn named_in(names: &str, top_speed: f64) -> Option<Self> {
        let names = names.to_lowercase().replace(['_', '-'], "");
        let is_speed = names.contains("speed") && (names.contains("mask") || names.contains("filter"));
        if names.contains("keepout") { Some(Self::KeepOut) } else { is_speed.then_some(Self::Speed(top_speed)) }
    }

    /// Zero where no zone is.
    fn level(self, value: u8) -> u8 {
        match self {
            Self::KeepOut => u8::from(value >= LEAST_BARRED),
            Self::Speed(_) => value.next_multiple_of(SPEED_STEP),
        }
    }

    fn rule(self, level: u8) -> ZoneRule {
        match self {
            Self::KeepOut => ZoneRule::KeepOut,
            Self::Speed(top) => ZoneRule::Speed((top * (1.0 - f64::from(level) / 100.0)).max(SLOWEST)),
        }
    }
}

impl Site {
    /// Adds the zones of a mask.
    pub(crate) fn add_mask(
        &mut self,
        files: &mut dyn Files,
        path: &Path,
        filter: Filter,
    ) -> Result<(), Vec<Diagnostic>> {
        let (mask, warnings) = load_mask(files, path);
        let Some(mask) = mask else { return Err(warnings) };
        let pieces = pieces(&mask, filter);
        if !(1..=MOST_ZONES).contains(&pieces.len()) {
            let message = format!("the mask makes {} zones, and must make from 1 to {MOST_ZONES}", pieces.len());
            let hint = "paint the zones as solid patches on white, and check `negate`";
            return Err(vec![Diagnostic::file_error(&path.to_string_lossy(), message).hint(hint)]);
        }
        self.warnings.extend(warnings);
        self.zones.extend(pieces.iter().map(|piece| (piece.outline(&mask), filter.rule(piece.level))));
        self.left_out.extend(match filter {
            Filter::KeepOut => (mask.values.iter().any(|value| (1..LEAST_BARRED).contains(value)))
                .then(|| "the keep-out mask's light greys, which only make a way dearer".to_owned()),
            Filter::Speed(top) => Some(format!(
                "the speed filter's settings; a value is taken as the percentage off a --top-speed of {top} m/s"
            )),
        });
        Ok(())
    }
}

/// Cells of one level, with one run of them in each row. Such a shape has no holes, which a zone could not have.
struct Piece {
    level: u8,
    bottom: usize,
    /// Where each row's run starts and ends.
    runs: Vec<[usize; 2]>,
}

fn pieces(mask: &Mask, filter: Filter) -> Vec<Piece> {
    let (mut done, mut open) = (Vec::new(), Vec::<Piece>::new());
    for (row, values) in mask.values.chunks_exact(mask.width).enumerate() {
        let (mut start, mut carried) = (0, Vec::new());
        for cells in values.chunk_by(|&a, &b| filter.level(a) == filter.level(b)) {
            let (level, run) = (filter.level(cells[0]), [start, start + cells.len()]);
            start = run[1];
            if level == 0 {
                continue;
            }
            let goes_on = |piece: &Piece| {
                let [first, last] = piece.runs[piece.runs.len() - 1];
                piece.level == level && piece.runs.len() < MOST_ROWS && first < run[1] && run[0] < last
            };
            let new = || Piece { level, bottom: row, runs: Vec::new() };
            let mut piece = open.iter().position(goes_on).map_or_else(new, |index| open.remove(index));
            piece.runs.push(run);
            carried.push(piece);
        }
        done.append(&mut std::mem::replace(&mut open, carried));
        if done.len() + open.len() > MOST_ZONES {
            break;
        }
    }
    done.into_iter().chain(open).collect()
}

impl Piece {
    fn outline(&self, mask: &Mask) -> Vec<Point> {
        let side = |end: usize| {
            let rows = (self.bottom..).zip(&self.runs);
            let mut corners: Vec<[usize; 2]> = rows.flat_map(|(y, run)| [[run[end], y], [run[end], y + 1]]).collect();
            corners.dedup();
            let runs = corners.chunk_by(|a, b| a[0] == b[0]);
            runs.flat_map(|upright| [upright[0], upright[upright.len() - 1]]).collect::<Vec<_>>()
        };
        let corners = side(1).into_iter().chain(side(0).into_iter().rev());
        corners.map(|[x, y]| mask.origin * (Point::new(x as f64, y as f64) * mask.resolution)).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use docent_grammar::model::Zone;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn the_zones_hold_just_the_black_cells(mut black in prop::collection::vec(any::<bool>(), 64)) {
            black[0] = true;
            let image = [b"P5 8 8 255 ".to_vec(), black.iter().map(|&it| if it { 0 } else { 255 }).collect()].concat();
            let yaml = b"image: m.pgm\nresolution: 0.5\norigin: [10, 0, 0]".to_vec();
            let (mut files, mut site) = (BTreeMap::from([("m.pgm".into(), image), ("m.yaml".into(), yaml)]), Site::default());
            site.add_mask(&mut files, Path::new("m.yaml"), Filter::KeepOut).unwrap();
            let zones: Vec<_> = site.zones.into_iter().map(|(outline, rule)| Zone { name: String::new(), outline, rule }).collect();
            for (index, &is_black) in black.iter().enumerate() {
                let at = Point::new(10.25 + 0.5 * (index % 8) as f64, 3.75 - 0.5 * (index / 8) as f64);
                prop_assert_eq!(zones.iter().filter(|zone| zone.contains(at)).count(), usize::from(is_black));
            }
        }
    }
}
