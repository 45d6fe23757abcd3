//! What holds for any input.

use std::path::Path;

use docent_grammar::{Diagnostic, Source, edit, layout, load_floor_plan};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::floor_plans::{MAP, SHADES};
use crate::{EAST_WING, clean, files, load};

const PIECES: &[&str] = &[
    "", "", "{", "}", "(", ")", "\"", "“", ",", ";", ":", "\n", " ", "#", "-", "−", "..", "->", "é", "\\", "0", "9e9",
    "[", "]", "&a", "*a", "cm", " point ", " view ", " at ", "\u{FEFF}",
];

/// A good file with a few stretches replaced.
fn damaged(text: &'static str) -> impl Strategy<Value = String> {
    prop::collection::vec((any::<Index>(), 0..6_usize, select(PIECES)), 1..5).prop_map(move |edits| {
        let mut letters: Vec<char> = text.chars().collect();
        for (place, length, piece) in edits {
            let start = place.index(letters.len());
            letters.splice(start..letters.len().min(start + length), piece.chars());
        }
        letters.into_iter().collect()
    })
}

fn assert_explained(is_loaded: bool, diagnostics: &[Diagnostic]) {
    assert_eq!(is_loaded, !diagnostics.iter().any(Diagnostic::is_error));
    for found in diagnostics {
        assert!(found.span.clone().is_none_or(|span| found.source.text.get(span).is_some()), "{found}");
        assert!(found.render().contains(&*found.source.name), "{found}");
    }
}

/// The same world with other spacing, and with numbered comments at the ends of lines and between them.
fn untidy() -> impl Strategy<Value = String> {
    prop::collection::vec(0..6_usize, EAST_WING.len()).prop_map(|choices| {
        let (mut is_quoted, mut text) = (false, String::new());
        for (number, (letter, choice)) in EAST_WING.chars().zip(choices).enumerate() {
            is_quoted ^= letter == '"';
            match (letter, choice) {
                (' ', 0 | 1) if !is_quoted => text += [" \t", "   "][choice],
                ('\n', 0) => text += &format!(" #note{number} {{ \"\n"),
                ('\n', 1) => text += &format!("\n\n\n  #note{number};\n\t"),
                _ => text.push(letter),
            }
        }
        text
    })
}

fn comments(text: &str) -> Vec<&str> {
    text.lines().filter_map(|line| Some(line.split_once('#')?.1.trim())).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_world_loads_or_is_explained(
        bytes in prop_oneof![5 => damaged(EAST_WING).prop_map(String::into_bytes), 1 => any::<Vec<u8>>()],
    ) {
        let loaded = load(bytes);
        assert_explained(loaded.world.is_some(), &loaded.diagnostics);
        if let Some(world) = loaded.world {
            let ends = world.connections.iter().flat_map(|connection| [connection.from, connection.to]);
            let mut indices = ends.chain(world.tours.iter().flat_map(|tour| tour.stops.clone()));
            prop_assert!(indices.all(|index| index < world.points.len()));
        }
    }

    #[test]
    fn formatting_is_idempotent_and_keeps_meaning_and_comments(text in prop_oneof![untidy(), damaged(EAST_WING)]) {
        if let Some(world) = load(text.as_str()).world {
            let tidy = layout::format(&Source::new("", text.trim_start_matches('\u{FEFF}'))).unwrap();
            prop_assert_eq!(&layout::format(&Source::new("", &tidy)).unwrap(), &tidy);
            prop_assert_eq!(load(tidy.as_str()).world, Some(world));
            prop_assert_eq!(comments(&tidy), comments(&text));
        }
    }

    #[test]
    fn moving_a_point_changes_only_its_place(text in untidy(), x in -50..50_i32) {
        let at = nalgebra::Point2::new(f64::from(x), 3.5);
        let moved = edit::move_to(&Source::new("", &text), "point", "hall", at).unwrap();
        prop_assert_eq!(text.lines().zip(moved.lines()).filter(|(old, new)| old != new).count(), 1);
        prop_assert_eq!((load(moved.as_str()).world.unwrap().points[1].at, comments(&moved)), (at, comments(&text)));
    }

    #[test]
    fn any_map_loads_or_is_explained(yaml in damaged(MAP)) {
        let (plan, found) = load_floor_plan(&mut files(&[("m.yaml", yaml.as_bytes()), ("m.pgm", SHADES)]), Path::new("m.yaml"));
        assert_explained(plan.is_some(), &found);
    }

    #[test]
    fn numbers_are_read_exactly(x in -1e4..1e4, y in -1e-3..1e-3) {
        prop_assert_eq!(clean(format!("point a at ({x}, {y:e})")).points[0].at, nalgebra::Point2::new(x, y));
    }
}
