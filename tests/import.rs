//! `docent import`.

use docent::project::Disk;
use docent_grammar::model::{LandmarkKind, ZoneRule};
use docent_grammar::{World, load_world};
use proptest::prelude::*;

use crate::program::Folder;

const BUILDING: &str = r#"name: clinic
levels:
  ground:
    vertices: [[0, 0, 0, ""], [100, 0, 0, ""], [100, 60, 0, ""], [20, 30, 0, "Front desk #1"], [80, 30, 0, ""], [100, 20, 0, ""], [100, 30, 0, ""]]
    measurements: [[0, 1, {distance: [3, 10]}]]
    fiducials: [[0, 0, a], [100, 0, b]]
    walls: [[0, 1, {}], [1, 2, {}]]
    doors: [[5, 6, {name: [1, side door]}]]
    lanes: [[3, 4, {bidirectional: [4, true], speed_limit: [3, 0.2]}]]
  upper:
    vertices: [[10, 50, 0, ward], [10, 110, 0, "2"]]
    fiducials: [[10, 10, a], [10, 210, b]]
    lanes: [[0, 1, {}]]
"#;
const GRAPH: &str = r#"{"type": "FeatureCollection", "features": [
{"properties": {"id": 7, "startid": 0, "endid": 1}, "geometry": {"type": "MultiLineString"}},
{"properties": {"id": 8, "startid": 1, "endid": 0, "metadata": {"speed_limit": 50}}, "geometry": {"type": "LineString"}},
{"properties": {"id": 8, "startid": 1, "endid": 1}, "geometry": {"type": "LineString"}},
{"properties": {"id": 0}, "geometry": {"type": "Point", "coordinates": [1, 2]}},
{"properties": {"id": 1}, "geometry": {"type": "Point", "coordinates": [4.5, -2]}}]}"#;

fn import(folder: &Folder, arguments: &[&str], phrases: &[&str]) -> World {
    folder.run(&[&["import", "--out", "new/site.world", "--force"], arguments].concat()).expect(0, phrases);
    load_world(&mut Disk, &folder.path("new/site.world")).world.unwrap()
}

fn points(world: &World) -> Vec<(&str, f64, f64)> {
    world.points.iter().map(|point| (&*point.name, point.at.x, point.at.y)).collect()
}

#[test]
fn a_building_is_scaled_and_its_other_levels_are_placed_by_their_fiducials() {
    let folder = Folder::with(&[("clinic.building.yaml", BUILDING)]);
    let world = import(&folder, &["clinic.building.yaml"], &["speed limits (1)", "the levels upper"]);
    assert_eq!(points(&world), [("Front_desk_1", 2.0, -3.0), ("v4", 8.0, -3.0)]);
    assert_eq!((world.walls[0].len(), &world.landmarks[0].kind), (3, &LandmarkKind::Doorway { width: 1.0 }));
    assert!(world.connections[0].both_ways);
    let upper = import(&folder, &["clinic.building.yaml", "--level", "Upper"], &[]);
    assert_eq!((points(&upper), upper.connections[0].both_ways), (vec![("ward", 2.0, 0.0), ("n_2", 5.0, 0.0)], false));
    folder
        .run(&["import", "clinic.building.yaml", "--out", "b.world", "--level", "attic"])
        .expect(2, &["the levels are ground, upper"]);
}

#[test]
fn a_route_graphs_two_edges_make_one_connection() {
    let world = import(
        &Folder::with(&[("graph.geojson", GRAPH)]),
        &["graph.geojson"],
        &["metadata", "lead back to their start (1)"],
    );
    assert_eq!(points(&world), [("node0", 1.0, 2.0), ("node1", 4.5, -2.0)]);
    assert!(matches!(&world.connections[..], [only] if only.both_ways));
}

#[test]
fn a_map_as_savers_write_it_becomes_a_world_that_can_be_driven() {
    let yaml = "image: /home/someone/map.pgm\nresolution: 0.05\norigin: [0, 0, -nan]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.25\n";
    let shade = |x: u32, y: u32| match (x, y) {
        (0..8 | 192.., _) | (_, 0..8 | 92..) => 205,
        (8..10 | 190..192, _) | (_, 8..10 | 90..92) | (99..101, 10..41 | 59..90) => 0,
        _ => 254,
    };
    let folder = Folder::with(&[("map.yaml", yaml)]);
    image::GrayImage::from_fn(200, 100, |x, y| image::Luma([shade(x, y)])).save(folder.path("map.pgm")).unwrap();
    let world = import(
        &folder,
        &["map.yaml"],
        &["yaw is not a number", "in place of this image", "kept unknown", "1 doorways"],
    );
    assert!((world.landmarks[0].at - nalgebra::Point2::new(5.0, 2.5)).norm() < 0.15);
    folder.run(&["check", "new/site.world"]).expect(0, &["site.world: ok\n"]);
    let (_, x, y) = points(&world)[0];
    folder
        .run(&["run", "new/site.world", "--goal", "room2", &format!("--start={x},{y},0"), "--fast", "--headless"])
        .expect(0, &["Arrived"]);
    folder.run(&["import", "map.yaml", "--out", "new/site.world"]).expect(2, &["--force"]);
}

#[test]
fn a_picture_becomes_a_world_that_can_be_driven_or_is_explained_with_a_drawing() {
    let svg = |walls: &str| {
        let path = format!(r#"<path d="{walls}" fill="none" stroke="black" stroke-width="14"/>"#);
        format!(r#"<svg xmlns="http://www.w3.org/2000/svg" width="1100" height="600">{path}</svg>"#)
    };
    let folder = Folder::with(&[
        ("flat", &svg("M100 100H1000V500H100ZM600 100V250M600 350V500")),
        ("line", &svg("M100 100H900")),
    ]);
    let world = import(&folder, &["flat", "--length", "9"], &["A pixel is 0.0", "1 doorways"]);
    assert!((world.landmarks[0].at - nalgebra::Point2::new(6.0, 3.0)).norm() < 0.2);
    let words = ["run", "new/site.world", "--goal", "(8.5, 2.5)", "--start=3,3,0", "--fast", "--headless"];
    folder.run(&words).expect(0, &["Arrived at (8.5, 2.5)"]);

    folder.run(&["import", "flat", "--out", "a.world"]).expect(2, &["add --length"]);
    folder
        .run(&["import", "line", "--out", "a.world", "--resolution", "0.01"])
        .expect(2, &["no closed rooms", "a-read1.png"]);
    assert!(image::open(folder.path("a-read1.png")).is_ok() && !folder.path("a.world").exists());
}

#[test]
fn a_bad_file_is_refused_with_its_cause_and_nothing_is_written() {
    let bomb: String =
        (1..12).map(|level| format!("k{level}: &a{level} [{}]\n", format!("*a{}, ", level - 1).repeat(9))).collect();
    for (text, cause) in [
        (GRAPH.replace("\"endid\": 0", "\"endid\": 9"), "node 9"),
        (GRAPH.replace("[4.5, -2]}}", "[4.5, -2]}"), "file:6"),
        (GRAPH.replace("4.5", "4e9"), "no world can be made"),
        (BUILDING.replace("[3, 4,", "[3, 40,"), "entry 1 of `lanes`"),
        (format!("levels: &a0 [x]\n{bomb}"), "over the limit"),
        (format!("levels: {}", "[".repeat(100)), "over the limit"),
    ] {
        let folder = Folder::with(&[("file", &text)]);
        folder.run(&["import", "file", "--out", "site.world"]).expect(2, &[cause]);
        assert!(!folder.path("site.world").exists());
    }
}

const PIECES: &[&str] = &[
    "", "", "[", "]", "{", "}", ",", ":", "\"", "\n", "  ", "-", "-1", "0", "7", "1e308", "1e-308", ".nan", "null",
    "é", "&a ", "*a", "#",
];

proptest! {
    #![proptest_config(crate::seeded_cases())]

    #[test]
    fn a_damaged_file_is_refused_or_gives_a_world_that_parses(
        (name, text) in prop::sample::select(vec![("a.building.yaml", BUILDING), ("a.geojson", GRAPH)]),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..4_usize, prop::sample::select(PIECES)), 1..4),
    ) {
        let mut letters: Vec<char> = text.chars().collect();
        for (place, length, piece) in edits {
            let start = place.index(letters.len());
            letters.splice(start..letters.len().min(start + length), piece.chars());
        }
        let mut files = std::collections::BTreeMap::from([(name.into(), String::from_iter(letters).into_bytes())]);
        match docent::import::read(&mut files, name.as_ref(), None) {
            Ok(site) => prop_assert_eq!(docent_grammar::syntax::parse(&docent_grammar::Source::new("", &site.text(name, None))).1, []),
            Err(errors) => prop_assert!(errors[0].render().contains(name)),
        }
    }
}

#[test]
fn a_nav_graph_is_in_metres_and_its_names_are_kept() {
    let graph = "levels:\n  L1:\n    vertices: [[1, -2, {name: dock}], [4, -2, {name: ''}]]\n    lanes: [[0, 1, {}], [1, 0, {speed_limit: 0.2}]]";
    let world = import(&Folder::with(&[("0.txt", graph)]), &["0.txt"], &["speed limits (1)", "a nav graph has none"]);
    assert_eq!(points(&world), [("dock", 1.0, -2.0), ("v1", 4.0, -2.0)]);
    assert!(matches!(&world.connections[..], [only] if only.both_ways));
}

#[test]
fn masks_become_zones_and_what_they_bar_is_set_aside() {
    let yaml = |image: &str| {
        format!(
            "image: {image}\nresolution: 1\norigin: [0, -4, 0]\nmode: scale\nnegate: 0\noccupied_thresh: 1\nfree_thresh: 0"
        )
    };
    let folder = Folder::with(&[
        ("clinic.building.yaml", BUILDING),
        ("bar.yaml", &yaml("bar.bmp")),
        ("slow.yaml", &yaml("slow.png")),
    ]);
    for (name, column, shade) in [("bar.bmp", 5, 0), ("slow.png", 1, 128)] {
        let mask = image::GrayImage::from_fn(10, 2, |x, _| image::Luma([if x == column { shade } else { 255 }]));
        mask.save(folder.path(name)).unwrap();
    }
    let arguments = ["clinic.building.yaml", "--keep-out", "bar.yaml", "--speed", "slow.yaml", "--top-speed", "0.6"];
    let world = import(&folder, &arguments, &["2 zones", "Set aside"]);
    let rules: Vec<_> = world.zones.iter().map(|zone| zone.rule).collect();
    assert_eq!((rules, world.connections.len()), (vec![ZoneRule::KeepOut, ZoneRule::Speed(0.3)], 0));
    folder.run(&["check", "new/site.world"]).expect(0, &["site.world: ok\n"]);
}

#[test]
fn a_file_of_another_kind_is_named_and_the_refusal_lists_what_is_read() {
    for (contents, kind) in
        [("%PDF-1.7", "a PDF"), ("camera_matrix: [1]", "a camera's calibration"), ("hello", "no kind of map")]
    {
        let finished = Folder::with(&[("plan.png", contents)]).run(&["import", "plan.png", "--out", "a.world"]);
        finished.expect(2, &[kind, "Open-RMF building or nav graph"]);
    }
}
