//! What the words give, beyond a number, a flag or a text, and what kinds of action they are. The checks go by this.

use super::Words;
use crate::scripting::host::Shape;
use crate::scripting::settings::SETTINGS;

const SHAPES: [(&str, Shape); 10] = [
    ("point", Shape::Record(&["name", "x", "y", "say", "pause", "has_facing", "facing"])),
    ("nearest_obstacle", Shape::Record(&["range", "bearing"])),
    ("way_to", Shape::Record(&["ahead", "left", "range", "bearing"])),
    ("sight.floor", Shape::List(&["bearing", "range", "sigma", "hit", "moving"])),
    ("sight.doors", Shape::List(&["id", "side", "open", "width", "x", "y", "through"])),
    ("sight.rings", Shape::List(&["ratio", "bearing", "range"])),
    ("sight.tags", Shape::List(&["id", "bearing", "range"])),
    ("sight.people", Shape::List(&["id", "range", "bearing", "speed", "heading", "spread", "in_view"])),
    ("viewframe.landmarks", Shape::List(&["name", "kind", "bearing", "near", "far", "in_view"])),
    ("viewframe.crossings", Shape::List(&["first", "second", "way", "inferred"])),
];

pub(super) fn add(words: &mut Words) {
    words.shapes.extend(SHAPES);
    words.still = SETTINGS.still_actions;
    words.endless = &["drive", "limit_speed", "cautiously", "docking", "seek_dock"];
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::SHAPES;

    #[test]
    fn the_fields_are_those_that_the_reference_lists() {
        let entries = crate::scripting::vocabulary().entries();
        for (word, _) in SHAPES {
            let entry = entries.iter().find(|entry| entry.signature.split('(').next() == Some(word)).unwrap();
            let listed: BTreeSet<_> = entry.doc.split('`').skip(1).step_by(2).collect();
            assert_eq!(listed, crate::scripting::vocabulary().fields_of(word).iter().copied().collect(), "{word}");
        }
    }
}
