//! Tells what kind of file something is, from its contents.

use std::path::Path;

use docent_grammar::files::{Files, read_bytes, read_text};
use docent_grammar::limits::MAX_PLAN_IMAGE_BYTES;
use docent_grammar::{Diagnostic, Source};

use super::{SIZE_LIMIT, picture};

const READS: &str = "import reads a picture of a plan (PNG, JPEG, BMP, PGM or SVG), a map_server map's YAML file, an \
    Open-RMF building or nav graph, a Nav2 route graph (GeoJSON), and Nav2's keep-out and speed masks";

/// How some files that cannot be imported start, what they are, and what to do with them.
const SIGNATURES: [(&[&[u8]], &str, &str); 5] = [
    (&[b"%PDF"], "a PDF", "export its page as a PNG or an SVG"),
    (&[b"AC10"], "a DWG drawing", "export it as a PNG or an SVG"),
    (&[b"GIF8", b"II*\0", b"MM\0*", b"RIFF"], "a picture of another kind", "save it as a PNG"),
    (&[b"PK\x03\x04", b"\x1f\x8b"], "an archive", "unpack it"),
    (&[b"\x89MCAP", b"#ROSBAG", b"SQLite"], "a recording", "give it to `docent replay`"),
];
/// The same for what some text files hold.
const PHRASES: [(&[&str], &str, &str); 3] = [
    (&["$acadver", "\nentities"], "a DXF drawing", "export it as a PNG or an SVG"),
    (
        &["camera_matrix", "intrinsics", "camera.fx"],
        "a camera's calibration",
        "name it as `calibration` in a robot file",
    ),
    (&["\npoint ", "\nwall (", "\nlandmark "], "a world already", "give it to `docent run`"),
];

pub(super) enum Kind {
    Picture,
    OpenRmf(Source),
    RouteGraph(Source),
    /// With the line that names its image.
    MapServer(String),
}

pub(super) fn of(files: &mut dyn Files, path: &Path) -> Result<Kind, Diagnostic> {
    let refuse = |what: Option<(&str, &str)>| {
        let (message, hint) = match what {
            Some((what, advice)) => (format!("this is {what}"), format!("{advice}; {READS}")),
            None => ("this is no kind of map that Docent knows".to_owned(), READS.to_owned()),
        };
        Diagnostic::file_error(&path.to_string_lossy(), message).hint(hint)
    };
    let bytes = read_bytes(files, path, MAX_PLAN_IMAGE_BYTES)?;
    if picture::is_picture(files, path) {
        return Ok(Kind::Picture);
    }
    if let Some(&(_, what, advice)) =
        SIGNATURES.iter().find(|(starts, ..)| starts.iter().any(|it| bytes.starts_with(it)))
    {
        return Err(refuse(Some((what, advice))));
    }
    let source = read_text(files, path, SIZE_LIMIT).map_err(|error| match error.message.contains("not text") {
        true => refuse(
            bytes.get(4..8).filter(|it| it == b"ftyp").map(|_| ("a HEIC photograph or a video", "save it as a JPEG")),
        ),
        false => error,
    })?;
    let text = format!("\n{}", source.text.to_lowercase());
    let line_of = |key: &str| {
        let has_key =
            |part: &&str| part.split_once(':').is_some_and(|(it, _)| it.trim().trim_matches(['"', '“', '”']) == key);
        text.split(['\n', '{', ',']).find(has_key)
    };
    if line_of("levels").is_some() {
        Ok(Kind::OpenRmf(source))
    } else if let Some(line) = line_of("image").or(line_of("resolution").and(line_of("origin"))) {
        Ok(Kind::MapServer(line.rsplit(['/', '\\']).next().unwrap_or_default().to_owned()))
    } else if text.contains("features") {
        Ok(Kind::RouteGraph(source))
    } else {
        let known = PHRASES.iter().find(|(phrases, ..)| phrases.iter().any(|it| text.contains(it)));
        Err(refuse(known.map(|&(_, what, advice)| (what, advice))))
    }
}
