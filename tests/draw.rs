//! `docent draw`

use std::path::Path;

use nalgebra::{Point2, Vector2};
use resvg::usvg::roxmltree::Document;

use crate::program::Folder;

const WORLD: &str =
    "world \"R&D <script>\u{1}</script>\"\npoint lobby at (1, 1)\npoint lab at (4, 3)\nconnect lobby -> lab\n";

/// The mean place, and the number, of a picture's pixels of one colour.
fn pixels_of(path: &Path, colour: [u8; 3]) -> (Point2<f64>, usize) {
    let picture = image::open(path).unwrap().into_rgb8();
    let found: Vec<_> = picture.enumerate_pixels().filter(|(.., pixel)| pixel.0 == colour).collect();
    let sum: Vector2<f64> = found.iter().map(|&(x, y, _)| Vector2::new(x, y).cast()).sum();
    ((sum / found.len() as f64).into(), found.len())
}

#[test]
fn a_users_text_stays_text() {
    let folder = Folder::with(&[("site.world", WORLD)]);
    folder.run(&["draw", "site.world", "--out", "maps/site.svg"]).expect(0, &["maps/site.svg"]);
    let svg = folder.read("maps/site.svg");
    let document = Document::parse(&svg).unwrap();
    assert!(document.descendants().all(|node| !node.has_tag_name("script")));
    for expected in ["R&D <script> </script>", "lobby", "lab", "one way"] {
        assert!(document.descendants().any(|node| node.has_tag_name("text") && node.text() == Some(expected)));
    }
}

#[test]
fn a_turned_plan_lies_under_its_points_and_the_title_is_lettered() {
    let folder = Folder::with(&[
        ("site.world", "world \"IIII\"\nfloorplan \"plan.yaml\"\npoint a at (-0.5, 0.5)\n"),
        ("plan.yaml", "image: plan.pgm\nresolution: 1\norigin: [0, 0, 1.5708]\n"),
        ("plan.pgm", "P2 2 2 255\n254 0\n254 254\n"),
    ]);
    folder.run(&["draw", "site.world", "--out", "site.PNG"]).expect(0, &[]);
    let [(wall, _), (point, _), (_, ink)] = [[0x3c, 0x45, 0x53], [0x1d, 0x5f, 0xc2], [0x23, 0x2a, 0x35]]
        .map(|colour| pixels_of(&folder.path("site.PNG"), colour));
    // The wall's cell is centred on (-1.5, 1.5): left of the page's middle, and above the point.
    assert!(wall.x < 520.0 && wall.y < point.y - 180.0, "{wall} {point}");
    let title = image::open(folder.path("site.PNG")).unwrap().crop_imm(0, 0, 300, 62).into_luma8();
    assert!(ink > 0 && title.pixels().filter(|pixel| pixel.0[0] < 100).count() > 100);
}

#[test]
fn nothing_is_overwritten_unasked_or_drawn_from_a_broken_world() {
    let folder = Folder::with(&[("site.world", WORLD), ("bad.world", "point a"), ("map.svg", "mine")]);
    folder.run(&["draw", "site.world", "--out", "map.svg"]).expect(2, &["--force"]);
    folder.run(&["draw", "bad.world", "--out", "map.svg", "--force"]).expect(2, &["bad.world:1"]);
    folder.run(&["draw", "site.world", "--out", "site.world", "--force"]).expect(2, &[".svg or .png"]);
    assert_eq!((folder.read("map.svg").as_str(), folder.read("site.world").as_str()), ("mine", WORLD));
    folder.run(&["draw", "site.world", "--out", "map.svg", "--force"]).expect(0, &[]);
    assert!(folder.read("map.svg").starts_with("<svg"));
}
