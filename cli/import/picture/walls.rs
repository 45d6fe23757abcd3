//! Picks a drawing's walls out of its ink. Metres.
//!
//! A wall is drawn as a thick stroke, as two lines side by side, or as one long line. It joins other walls, or is a plain
//! bar between two doors. Lettering and furniture are small and stand alone, swings are curved, and hatching is wide.

use super::mask::{Component, Mask, Morphology};
use super::{doors, strokes};

/// A stroke is thick from this width, or from so many of the picture's own pixels.
const THICK: f64 = 0.09;
const THICK_PIXELS: f64 = 2.2;
/// Ink that touches nothing and is smaller than this is a letter, a dash or a speck.
const LEAST_MARK: f64 = 0.45;
/// Two lines this close together, and of this length, are the faces of one wall.
const WIDEST_HOLLOW: f64 = 0.3;
const SHORTEST_HOLLOW: f64 = 0.6;
/// Lines that are as close over an area this wide are hatching or stairs. A line within `HATCH_RIM` of its edge may be a wall.
const HATCHED: f64 = 0.8;
const HATCH_RIM: f64 = 0.2;
/// A thin line is no curve from this length, and is a wall from this length if the drawing has thick walls too.
const STRAIGHT: f32 = 1.4;
const LONG: f32 = 3.2;
/// A drawing has thick walls if they make up this share of the length of its straight ink.
const THICK_SHARE: f64 = 0.35;
/// Walls that join one another reach at least this far. A bar that stands alone fills this share of its length times its width.
const LEAST_STRUCTURE: f64 = 2.8;
const BAR_FILL: std::ops::Range<f64> = 0.72..1.5;
/// Marks up to this size, that are this close to one another, are lettering.
const LARGEST_LETTER: f64 = 1.3;
const LETTER_GAP: f64 = 0.35;
/// A page's frame spans this share of the picture each way.
const FRAME_SPAN: f64 = 0.85;

pub struct Found {
    pub walls: Mask,
    /// The walls with the doors and windows in them, which part the building from the paper round it.
    pub outline: Mask,
}

/// `pixel` is the size of the picture's own pixels.
pub fn find(ink: &Mask, pixel: f64) -> Found {
    let ink = without_frame(&ink.only(|part| part.extent() > LEAST_MARK));
    let lengths = strokes::lengths(&ink);
    let at_least = |length: f32| lengths.map(|found| found >= length);
    let solid = ink.wider_than(THICK.max(THICK_PIXELS * pixel)).only(|part| part.extent() > LEAST_MARK);
    let thin = ink.without(&solid.dilated(ink.cell));
    let lines = ink.without(&doors::find(&thin.without(&at_least(STRAIGHT)), &ink).without(&solid));

    let packed = lines.and(&at_least(SHORTEST_HOLLOW as f32)).closed(WIDEST_HOLLOW);
    let hatching = packed.wider_than(HATCHED).without(&solid);
    let hollow = packed.without(&lines).without(&hatching).only(|part| part.extent() > SHORTEST_HOLLOW);
    let hollow = hollow.and(&strokes::lengths(&hollow).map(|length| f64::from(length) >= SHORTEST_HOLLOW));
    let thick = hollow.dilated(THICK).and(&packed).or(&solid);

    let straight = lines
        .and(&at_least(STRAIGHT))
        .without(&hatching.eroded(HATCH_RIM))
        .only(|part| part.extent() > f64::from(STRAIGHT));
    let has_thick_walls = edge_of(&straight.or(&thick)).and(&thick).count() as f64
        > THICK_SHARE * edge_of(&straight.or(&thick)).count() as f64;
    let single = if has_thick_walls { straight.and(&at_least(LONG)) } else { straight };

    let structure = ink.only(|part| part.extent() > LEAST_STRUCTURE);
    let marks = ink.only(|part| part.extent() < LARGEST_LETTER);
    let words = marks.dilated(LETTER_GAP / 2.0).only(|word| word.size[0].min(word.size[1]) > LETTER_GAP + 3.0 * THICK);
    let lettering = marks.and(&words);
    let depths = thick.map(|set| !set).distances();
    let is_bar = |part: &Component| {
        let width = 2.0 * part.cells.iter().map(|&cell| f64::from(depths.values[cell])).fold(0.0, f64::max) - ink.cell;
        let fill = part.cells.len() as f64 * ink.cell.powi(2) / (width * part.extent());
        part.extent() > 3.0 * width
            && BAR_FILL.contains(&fill)
            && (part.extent() > LARGEST_LETTER || !part.touches(&lettering))
    };
    let thick = thick.only(|part| part.touches(&structure) || is_bar(part));
    let walls = single.or(&thick).only(|part| part.touches(&thick) || (!has_thick_walls && part.touches(&structure)));
    Found { outline: structure.only(|part| part.touches(&walls)).or(&walls), walls }
}

fn edge_of(mask: &Mask) -> Mask {
    mask.without(&mask.eroded(mask.cell))
}

/// The ink without a border that runs round the page, and the title block that hangs on it.
fn without_frame(ink: &Mask) -> Mask {
    let page = [ink.width, ink.height].map(|cells| cells as f64 * ink.cell);
    let spans = |part: &Component, share: f64| part.size[0] > share * page[0] && part.size[1] > share * page[1];
    // A building that fills the page has more ink than any one thing inside it, or else has thick walls. A frame has neither.
    let parts = ink.components();
    let Some(building) = parts.iter().filter(|part| !spans(part, FRAME_SPAN)).max_by_key(|part| part.cells.len())
    else {
        return ink.clone();
    };
    let solid = ink.wider_than(THICK);
    let is_frame = |part: &Component| {
        let is_thin = spans(building, 0.5)
            && 10 * part.cells.iter().filter(|&&cell| solid.values[cell]).count() < part.cells.len();
        spans(part, FRAME_SPAN) && spans(building, 0.25) && (part.cells.len() < building.cells.len() || is_thin)
    };
    ink.only(|part| !is_frame(part))
}
