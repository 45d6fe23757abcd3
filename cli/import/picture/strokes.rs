//! How long a straight stroke each cell of ink lies on, which tells a wall's line from a letter's or a curve. Metres.

use docent_engine::primitives::Grid;

use super::mask::{Mask, Morphology};

/// Directions are tried this many to a quarter turn, so that a line of some metres strays by no more than a cell or two.
const DIRECTIONS: i32 = 60;

/// For each cell of some ink, the length of the longest straight run of ink through it.
pub fn lengths(ink: &Mask) -> Grid<f32> {
    let (band, mut longest) = (ink.dilated(ink.cell), ink.map(|_| 0.0f32));
    let by_rows: Vec<[usize; 3]> = band.set().map(|cell| [cell / ink.width, cell % ink.width, cell]).collect();
    let mut by_columns: Vec<[usize; 3]> = by_rows.iter().map(|&[row, column, cell]| [column, row, cell]).collect();
    by_columns.sort_unstable();
    for step in -DIRECTIONS / 2..DIRECTIONS / 2 {
        let slope = (f64::from(step) * std::f64::consts::FRAC_PI_2 / f64::from(DIRECTIONS)).tan();
        measure(&by_rows, slope, &mut longest);
        measure(&by_columns, -slope, &mut longest);
    }
    longest.values.iter_mut().zip(&ink.values).filter(|(_, is_ink)| !**is_ink).for_each(|(length, _)| *length = 0.0);
    longest
}

/// Measures the runs along lines of one slope. Each cell is its place along, its place across and its index, in order.
fn measure(cells: &[[usize; 3]], slope: f64, longest: &mut Grid<f32>) {
    let side = longest.width.max(longest.height);
    let shifts: Vec<usize> = (0..side).map(|along| (side as f64 - along as f64 * slope).round() as usize).collect();
    // For each line, the run that is open on it. For each run, where it begins and ends.
    let (mut open, mut runs) = (vec![usize::MAX; 3 * side + 1], Vec::<[usize; 2]>::new());
    let run_of = |&[along, across, _]: &[usize; 3]| {
        let run = &mut open[across + shifts[along]];
        match runs.get_mut(*run).filter(|[_, last]| last + 1 == along) {
            Some([_, last]) => *last = along,
            None => {
                *run = runs.len();
                runs.push([along, along]);
            }
        }
        *run
    };
    let members: Vec<usize> = cells.iter().map(run_of).collect();
    let step = (longest.cell * slope.hypot(1.0)) as f32;
    for (&[.., cell], run) in cells.iter().zip(members) {
        longest.values[cell] = longest.values[cell].max((runs[run][1] - runs[run][0]) as f32 * step);
    }
}
