//! map_server maps.

use std::io::Cursor;
use std::path::Path;

use docent_grammar::floor_plan::Cell::{self, Free, Occupied, Unknown};
use docent_grammar::{load_floor_plan, load_world};
use image::{DynamicImage, ImageFormat};
use nalgebra::Point2;

use crate::{expect, files};

pub const MAP: &str =
    "image: m.pgm\nresolution: 1\norigin: [0, -0, .0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n";
pub const SHADES: &[u8] = b"P5\n# saved\n5 1\n255\n\x00\x64\xB4\xCD\xFE";
const TRINARY: &[Cell] = &[Occupied, Unknown, Unknown, Unknown, Free];

/// Loads `MAP` with one edit. No cells are expected of a map with errors.
#[track_caller]
fn check((old, new): (&str, &str), image: &[u8], cells: &[Cell], expected: &[(usize, &str)]) {
    let yaml = MAP.replacen(old, new, 1);
    let (plan, found) =
        load_floor_plan(&mut files(&[("m.yaml", yaml.as_bytes()), ("m.pgm", image)]), Path::new("m.yaml"));
    expect(&found, expected);
    assert_eq!(plan.map(|plan| plan.cells).unwrap_or_default(), cells);
}

#[test]
fn shades_become_cells_in_every_mode() {
    check(("", ""), SHADES, TRINARY, &[]);
    check(("negate: 0", "negate: true"), SHADES, &[Free, Unknown, Occupied, Occupied, Occupied], &[]);
    check(("", "mode: Scale\n"), SHADES, &[Occupied, Occupied, Free, Unknown, Free], &[(7, "205")]);
    check(("", "mode: raw\n"), SHADES, &[Free, Occupied, Unknown, Unknown, Unknown], &[]);
}

#[test]
fn depth_and_opacity_are_honoured() {
    check(("", ""), b"P5 3 1 65535\n\x00\xFF\xCD\xCD\xFE\x00", &[Occupied, Unknown, Free], &[]);
    check(("", ""), b"P2 2 1 15\n0 15\n", &[Occupied, Free], &[]);
    let pixels = [[205, 205, 205, 255], [254, 254, 254, 255], [255, 255, 255, 0], [0, 255, 0, 255]].concat();
    let mut png = Cursor::new(Vec::new());
    DynamicImage::from(image::RgbaImage::from_raw(4, 1, pixels).unwrap()).write_to(&mut png, ImageFormat::Png).unwrap();
    check(("", ""), png.get_ref(), &[Unknown, Free, Unknown, Occupied], &[]);
}

#[test]
fn what_savers_get_wrong_is_read_with_a_warning() {
    check(("0.196", "0.25"), SHADES, TRINARY, &[(6, "kept unknown")]);
    check((".0]", "-nan]"), SHADES, TRINARY, &[(3, "yaw")]);
    check(("m.pgm", "/home/ros/m.pgm"), SHADES, TRINARY, &[(1, "using m.pgm")]);
    check(("negate: 0\n", ""), SHADES, TRINARY, &[(1, "no `negate`")]);
    check((" [0, -0, .0]", "\n- 0\n- 0\n- 0\nother: {image: x}"), SHADES, TRINARY, &[]);
    check(("m.pgm", "“m.pgm”"), SHADES, TRINARY, &[]);
}

#[test]
fn bad_maps_are_refused_at_their_line() {
    let cases = [
        (("n: 1", "n: 0,05"), 2, "decimal comma"),
        (("n: 1", "n: 0"), 2, "from 0.001"),
        (("n: 1", "n: .nan"), 2, "from 0.001"),
        (("resolution", "resolutoin"), 2, "did you mean `resolution`?"),
        (("[0,", "[0,5,"), 3, "decimal comma"),
        ((".0]", "90]"), 3, "radians"),
        (("0.196", "0.9"), 6, "above"),
        (("", "mode: fancy\n"), 1, "`trinary`"),
        (("negate: 0", "negate: a: b"), 4, "not YAML"),
        (("m.pgm", "other.pgm"), 1, "no such file"),
        ((MAP, "image_width: 640"), 0, "not a map_server map"),
    ];
    for (edit, line, phrase) in cases {
        check(edit, SHADES, &[], &[(line, phrase)]);
    }
    check(("", ""), &SHADES[..SHADES.len() - 1], &[], &[(1, "cut short")]);
    check(("", ""), b"P5 60000 60000 255\n", &[], &[(1, "limit")]);
}

#[test]
fn the_top_row_is_furthest_from_a_turned_origin() {
    let yaml = MAP.replace("[0, -0, .0]", "[10, 20, 1.5708]");
    let mut files = files(&[("m.yaml", yaml.as_bytes()), ("m.pgm", b"P2 2 2 255\n254 0\n254 254\n")]);
    let plan = load_floor_plan(&mut files, Path::new("m.yaml")).0.unwrap();
    let cells = [(8.5, 21.5), (9.5, 21.5), (10.5, 21.5)].map(|(x, y)| plan.cell_at(Point2::new(x, y)));
    assert_eq!(cells, [Occupied, Free, Unknown]);
}

#[test]
fn a_world_is_checked_against_its_plan() {
    let warnings = |more: &str| {
        let world = format!("floorplan \"m.yaml\"\npoint a at (0.5, 0.5)\npoint b at (2.5, 0.5)\n{more}");
        let mut files =
            files(&[("w", world.as_bytes()), ("m.yaml", MAP.as_bytes()), ("m.pgm", b"P2 3 1 255\n254 0 254\n")]);
        load_world(&mut files, Path::new("w")).diagnostics
    };
    expect(&warnings("connect a <-> b"), &[(4, "through a wall of the floor plan")]);
    expect(
        &warnings("point c at (1.5, 0.5)\npoint d at (9, 9)"),
        &[(3, "unreachable"), (4, "in a wall"), (5, "not show")],
    );
}
