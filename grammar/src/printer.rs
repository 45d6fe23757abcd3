//! Writes parts of the model as statements, for the tools that make worlds. Lengths are rounded to centimetres,
//! sizes to a tenth of a millimetre, and angles to a tenth of a degree.

use std::collections::BTreeSet;

use nalgebra::Point2;

use crate::limits::{MAX_NAME_LETTERS, MAX_TEXT_LETTERS};
use crate::model::{Glimpse, Landmark, LandmarkKind, Point, Viewpath, ZoneRule};
use crate::syntax::is_name;

/// Corners on one line of a wall.
const CORNERS_A_LINE: usize = 6;

/// A number with no more than so many decimals, and no needless zeros.
pub fn number(value: f64, decimals: i32) -> String {
    let scale = 10_f64.powi(decimals);
    ((value * scale).round() / scale + 0.0).to_string()
}

/// `(4, 2.5)`
pub fn position(at: Point2<f64>) -> String {
    format!("({}, {})", number(at.x, 2), number(at.y, 2))
}

/// A compass word if the angle is one, or else degrees.
pub fn direction(angle: f64) -> String {
    let degrees = number((angle.to_degrees() + 180.0).rem_euclid(360.0) - 180.0, 1);
    let words = [("0", "east"), ("90", "north"), ("180", "west"), ("-180", "west"), ("-90", "south")];
    words.iter().find(|(exact, _)| *exact == degrees).map_or(degrees.clone(), |(_, word)| (*word).to_owned())
}

/// The nearest of the eight compass words.
pub fn compass(angle: f64) -> &'static str {
    const WORDS: [&str; 8] = ["east", "northeast", "north", "northwest", "west", "southwest", "south", "southeast"];
    WORDS[(angle.to_degrees() / 45.0).round().rem_euclid(8.0) as usize % 8]
}

/// Any text, in quotes.
pub fn quoted(text: &str) -> String {
    let kept: String = text.chars().take(MAX_TEXT_LETTERS).collect();
    format!(
        "\"{}\"",
        kept.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n").replace(char::is_control, " ")
    )
}

/// Any text, as one line of comment.
pub fn comment(text: &str) -> String {
    format!("# {}", text.replace(char::is_control, " "))
}

/// A run of wall.
pub fn wall(corners: &[Point2<f64>]) -> String {
    with_corners("wall", corners)
}

/// A zone.
pub fn zone(name: &str, outline: &[Point2<f64>], rule: ZoneRule) -> String {
    let rule = match rule {
        ZoneRule::KeepOut => "keep_out".to_owned(),
        ZoneRule::Speed(speed) => format!("speed {}", number(speed, 2)),
    };
    with_corners(&format!("zone {name} {rule}"), outline)
}

fn with_corners(start: &str, corners: &[Point2<f64>]) -> String {
    let lines: Vec<String> = corners
        .chunks(CORNERS_A_LINE)
        .map(|line| line.iter().map(|&at| position(at)).collect::<Vec<_>>().join(" "))
        .collect();
    match &lines[..] {
        [only] => format!("{start} {only}"),
        _ => format!("{start} {{\n    {}\n}}", lines.join("\n    ")),
    }
}

/// A point, without its `verify`.
pub fn point(point: &Point) -> String {
    let facing = point.facing.map(|facing| format!(" facing {}", direction(facing))).unwrap_or_default();
    let say = point.say.as_ref().map(|text| format!(" say {}", quoted(text))).unwrap_or_default();
    format!("point {} at {}{facing}{say}", point.name, position(point.at))
}

/// A connection.
pub fn connection(from: &str, to: &str, both_ways: bool) -> String {
    format!("connect {from} {} {to}", if both_ways { "<->" } else { "->" })
}

/// A landmark of a built-in kind, without a place's picture.
pub fn landmark(Landmark { name, kind, at, facing, tolerance }: &Landmark) -> String {
    let size = |metres: f64| number(metres, 4);
    let particular = match *kind {
        LandmarkKind::Doorway { width } | LandmarkKind::Junction { width } | LandmarkKind::DeadEnd { width } => {
            format!(" width {}", number(width, 2))
        }
        LandmarkKind::Ring { height, diameter, inner } => {
            format!(" height {} diameter {} inner {}", size(height), size(diameter), size(inner))
        }
        LandmarkKind::Tag { id, height, size: side } => format!(" id {id} height {} size {}", size(height), size(side)),
        _ => String::new(),
    };
    let facing = facing.map(|facing| format!(" facing {}", direction(facing))).unwrap_or_default();
    let (distance, angle) = (size(tolerance.distance), number(tolerance.angle.to_degrees(), 2));
    format!(
        "landmark {name} {} at {}{facing}{particular} tolerance {distance}m {angle}deg",
        kind.keyword(),
        position(*at)
    )
}

/// A viewpath, whose views' pictures are numbered in order in a file.
pub fn viewpath(viewpath: &Viewpath, pictures: &str) -> String {
    let glimpse = |Glimpse { landmark, bearing, range }: &Glimpse| {
        let range =
            range.as_ref().map(|range| format!(" range {}..{}", number(*range.start(), 1), number(*range.end(), 1)));
        format!("{landmark} bearing {}{}", number(bearing.to_degrees(), 0), range.unwrap_or_default())
    };
    let mut count = 0;
    let views = viewpath.views.iter().zip(&viewpath.stations).map(|(glimpses, station)| {
        count += usize::from(station.picture.is_some());
        let place = station.pose.map(|pose| {
            format!(" at {} facing {}", position(pose.translation.vector.into()), direction(pose.rotation.angle()))
        });
        let picture = station.picture.as_ref().map(|_| format!(" picture {count}"));
        let block = (!glimpses.is_empty())
            .then(|| format!(" {{ {} }}", glimpses.iter().map(glimpse).collect::<Vec<_>>().join("; ")));
        format!("    view{}\n", [place, picture, block].into_iter().flatten().collect::<String>())
    });
    format!("viewpath {} pictures \"{pictures}\" {{\n{}}}", viewpath.name, views.collect::<String>())
}

/// Hands out names that a world accepts, each once.
#[derive(Clone, Debug, Default)]
pub struct Namer {
    taken: BTreeSet<String>,
    /// The last number tried after each stem.
    counts: std::collections::BTreeMap<String, usize>,
}

impl Namer {
    /// One that will not give these.
    pub fn avoiding<'a>(taken: impl IntoIterator<Item = &'a str>) -> Self {
        Self { taken: taken.into_iter().map(str::to_owned).collect(), ..Self::default() }
    }

    /// The name that is most like some text.
    pub fn like(&mut self, text: &str) -> String {
        let words: Vec<_> =
            text.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let name: String = words.join("_").chars().take(MAX_NAME_LETTERS - 12).collect();
        let is_plain = is_name(&name)
            && name.starts_with(char::is_alphabetic)
            && !["at", "vanishing_point"].contains(&&*name.to_lowercase());
        let name = if is_plain { name } else { format!("n_{}", name.replace(|letter: char| !letter.is_ascii(), "")) };
        if self.taken.insert(name.clone()) { name } else { self.counted(&format!("{name}_"), 1) }
    }

    /// Whether a name has been given or avoided.
    pub fn has(&self, name: &str) -> bool {
        self.taken.contains(name)
    }

    /// A stem with the next free number.
    pub fn numbered(&mut self, stem: &str) -> String {
        self.counted(stem, 0)
    }

    fn counted(&mut self, stem: &str, before_first: usize) -> String {
        let count = self.counts.entry(stem.to_owned()).or_insert(before_first);
        loop {
            *count += 1;
            if self.taken.insert(format!("{stem}{count}")) {
                return format!("{stem}{count}");
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;
    use std::path::Path;

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::{Source, load_world_from};

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn any_name_and_text_make_a_point_that_reads_back(name in "\\PC{0,90}", say in "[ -~é“”\n]{1,20}", x in -99.0..99.0f64, facing in -9.0..9.0f64) {
            let mut namer = Namer::default();
            let points = [0, 1].map(|_| Point { name: namer.like(&name), at: Point2::new(x, 0.0), facing: Some(facing), verify: None, say: Some(say.clone()) });
            let text = format!("{}\n{}\n{}", comment(&say), point(&points[0]), point(&points[1]));
            let loaded = load_world_from(&mut BTreeMap::new(), Path::new("a.world"), &Source::new("a.world", &text));
            let read = &loaded.world.expect(&text).points[1];
            prop_assert_eq!((&read.name, &read.say), (&points[1].name, &points[1].say));
            prop_assert!((read.at.x - x).abs() < 0.0051 && (read.facing.unwrap() - facing).cos() > 0.999_999);
        }
    }
}
