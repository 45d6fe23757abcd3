//! Adds the deep model's opinion to a mask, by the known faults of each.
//!
//! The built-in network is sharp and finds thin legs, but takes some walls and sofas for floor, and some reflections for
//! obstacles. The deep model knows what things are, but is coarse and late. Their logits are added, and since a false
//! "free" costs more than a false "blocked", the deep model may object more strongly, and for longer, than it may vouch.

use nalgebra::Point2;

use super::{COLUMNS, Mask, ROWS};
use crate::perception::deep::{OLDEST, SecondOpinion};

/// What the deep model's logit counts for, beside the built-in network's.
const WEIGHT: f32 = 1.5;
/// It is lowered by this much first, to err towards obstacles.
const CAUTION: f32 = 0.5;
/// The most that it can take away from a logit, and the most that it can add. A leg that it misses must survive that.
const MOST_OBJECTION: f32 = 8.0;
const MOST_SUPPORT: f32 = 2.0;
/// An answer counts in full until it is this many seconds old, and then fades.
const FRESH: f64 = 0.5;
/// Its support has faded away by this age, since someone may have stepped onto the floor that it saw.
const OLDEST_SUPPORT: f64 = 1.2;
/// The built-in network is never taken to be surer than this logit.
const SUREST: f32 = 7.0;

/// `earlier` gives the pixel of the answer's picture that showed the floor which a pixel now would.
pub(in crate::perception) fn fuse(
    mask: &mut Mask,
    opinion: &SecondOpinion,
    earlier: impl Fn(usize, usize) -> Option<Point2<f32>>,
) {
    let worth_until = |oldest: f64| ((oldest - opinion.age) / (oldest - FRESH)).clamp(0.0, 1.0) as f32;
    let (for_objection, for_support) = (worth_until(OLDEST), worth_until(OLDEST_SUPPORT));
    for (column, row) in (0..ROWS).flat_map(|row| (0..COLUMNS).map(move |column| (column, row))) {
        let then = earlier(column, row).map(|pixel| ((pixel.x + 0.5) / COLUMNS as f32, (pixel.y + 0.5) / ROWS as f32));
        let Some(logit) = then.and_then(|(across, down)| opinion.answer.floor_at(across, down)) else { continue };
        let change = (WEIGHT * (logit - CAUTION)).clamp(-MOST_OBJECTION, MOST_SUPPORT);
        let change = change * if change < 0.0 { for_objection } else { for_support };
        let floor = mask.at(column, row);
        let odds = (floor / (1.0 - floor).max(f32::EPSILON)).clamp((-SUREST).exp(), SUREST.exp()) * change.exp();
        mask.set(column, row, odds / (1.0 + odds));
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::perception::deep::DeepAnswer;

    /// Whether a spot is floor, given the built-in network's probability, and the deep model's logit and its age.
    fn is_floor(own: f32, deep: f32, age: f64) -> bool {
        let mut mask = Mask::new(&[own], (1, 1));
        let opinion = SecondOpinion { answer: Arc::new(DeepAnswer::painted(0, |_, _| deep, &[])), age, moved: None };
        fuse(&mut mask, &opinion, |column, row| Some(Point2::new(column as f32, row as f32)));
        mask.foot(64).is_none()
    }

    #[test]
    fn the_deep_model_stops_the_floor_more_easily_than_it_extends_it() {
        assert!(!is_floor(0.99, -6.0, 0.0), "a white sofa");
        assert!(is_floor(0.35, 6.0, 0.0), "a reflection");
        assert!(!is_floor(0.02, 15.0, 0.0), "a thin leg");
    }

    #[test]
    fn its_support_fades_before_its_objection_does() {
        assert!(!is_floor(0.35, 6.0, 1.5) && !is_floor(0.9, -6.0, 1.5));
        assert!(is_floor(0.9, -6.0, OLDEST));
    }
}
