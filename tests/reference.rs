//! Keeps docs/script-reference.md equal to what scripts can really use. `UPDATE_DOCS=1 cargo test` rewrites it.

use std::fmt::Write;
use std::path::Path;

use docent_engine::scripting::{EntryKind, vocabulary};

use crate::program::Folder;

const OPENING: &str = "# Script reference

Every word that a [behaviour](behaviours.md) can use beside Rhai's own. Metres, seconds, and degrees counter-clockwise.
This page is generated from the registered functions by `UPDATE_DOCS=1 cargo test --test end_to_end reference`.
";

const SECTIONS: [(&str, &[EntryKind], &str); 5] = [
    ("Syntax", &[EntryKind::Syntax], ""),
    ("Readings", &[EntryKind::Reading], ""),
    ("Functions", &[EntryKind::Query], ""),
    (
        "Actions",
        &[EntryKind::Shorthand, EntryKind::Action],
        "An action lasts while it is asked for. Of several that would move the wheels, the last one asked for does.\n\n",
    ),
    ("Effects", &[EntryKind::Effect], "An effect happens once for each call.\n\n"),
];

/// A reading whose name is a keyword would be listed, and yet no script could use it.
#[test]
fn every_reading_can_be_read_in_a_script() {
    let readings = vocabulary().entries().into_iter().filter(|entry| entry.kind == EntryKind::Reading);
    let lines: String = readings.map(|entry| format!("    type_of({});\n", entry.signature)).collect();
    let folder = Folder::with(&[("all.rhai", &format!("state reading {{\n{lines}    when true => done;\n}}"))]);
    folder.run(&["run", "--behaviour", "all.rhai", "--fast", "--headless"]).expect(0, &["all is done"]);
}

#[test]
fn the_script_reference_is_up_to_date() {
    let (entries, mut page) = (vocabulary().entries(), OPENING.to_owned());
    for (heading, kinds, note) in SECTIONS {
        write!(page, "\n## {heading}\n\n{note}| Word | Meaning |\n|---|---|\n").unwrap();
        let mut listed: Vec<_> = entries.iter().filter(|entry| kinds.contains(&entry.kind)).collect();
        listed.sort_by_key(|entry| entry.signature.split_once('.').map(|(object, _)| object));
        listed.iter().for_each(|entry| writeln!(page, "| `{}` | {} |", entry.signature, entry.doc).unwrap());
    }
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/script-reference.md");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(&path, &page).unwrap();
    }
    assert_eq!(std::fs::read_to_string(path).unwrap().replace("\r\n", "\n"), page);
}
