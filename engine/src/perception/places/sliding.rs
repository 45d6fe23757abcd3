//! Compares two pictures column by column. The columns may slide, as they do when the robot is turned, to one side, or
//! a little further on, and dynamic programming finds the best way to slide them.

/// A column may slide by this many.
const MOST_SLIDE: usize = 4;
const SLIDES: usize = 2 * MOST_SLIDE + 1;
/// What it costs, in perfect matches of a column, for one to slide a step further than its neighbour.
const STRETCH_COST: f32 = 0.1;

pub(in crate::perception) struct Alignment {
    /// The mean over the columns.
    pub similarity: f32,
    /// How far to the right the other picture's contents lie in this one, as a share of its width.
    pub shift: f64,
}

/// `similarity` compares a column of this picture with a column of the other, and is at most 1.
pub(in crate::perception) fn slide_columns(columns: usize, similarity: impl Fn(usize, usize) -> f32) -> Alignment {
    // For each slide of the latest column: the best total so far, and the sum of the slides that gave it.
    let mut paths = [(0.0_f32, 0_usize); SLIDES];
    for index in 0..columns {
        paths = std::array::from_fn(|slide| {
            let neighbours = [slide.wrapping_sub(1), slide + 1].into_iter().filter_map(|from| paths.get(from));
            let stretched = neighbours.map(|&(total, slides)| (total - STRETCH_COST, slides));
            let (total, slides) = stretched.fold(paths[slide], better);
            let partner = (index + slide).checked_sub(MOST_SLIDE).filter(|&partner| partner < columns);
            (total + partner.map_or(0.0, |partner| similarity(index, partner)), slides + slide)
        });
    }
    let (total, slides) = paths.into_iter().fold(paths[MOST_SLIDE], better);
    let shift = (MOST_SLIDE as f64 - slides as f64 / columns as f64) / columns as f64;
    Alignment { similarity: total / columns as f32, shift }
}

fn better(best: (f32, usize), other: (f32, usize)) -> (f32, usize) {
    if other.0 > best.0 { other } else { best }
}
