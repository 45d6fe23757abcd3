//! What correct files mean.

use std::f64::consts::{FRAC_PI_2, PI};

use docent_grammar::model::{Connection, LandmarkKind, Verify, ZoneRule};
use nalgebra::Point2;

use crate::{EAST_WING, clean, load};

#[track_caller]
fn near(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-9, "{found} is not {expected}");
}

#[test]
fn every_statement_reaches_the_model() {
    let world = clean(EAST_WING);
    assert_eq!(world.name, "East wing");
    assert_eq!(world.walls, [[Point2::new(0.0, 0.0), Point2::new(20.0, 0.0), Point2::new(20.0, 2.0)]]);
    let [door, ring, post] = &world.landmarks[..] else { panic!() };
    assert_eq!(door.kind, LandmarkKind::Doorway { width: 0.9 });
    near(door.facing.unwrap(), -FRAC_PI_2);
    near(door.tolerance.distance, 0.3);
    near(door.tolerance.angle, PI / 18.0);
    assert_eq!(ring.kind, LandmarkKind::Ring { height: 0.55, diameter: 0.18, inner: 0.075 });
    near(ring.facing.unwrap(), PI);
    assert_eq!((post.at, post.facing, post.tolerance.distance), (Point2::new(0.6, -4.3), None, 0.02));
    let verified: Vec<_> = world.points.iter().map(|point| point.verify).collect();
    assert_eq!(verified, [None, Some(Verify::VanishingPoint), Some(Verify::Landmark(1))]);
    assert_eq!(world.points[2].say.as_deref(), Some("This is the café."));
    assert_eq!(world.connections[1], Connection { from: 1, to: 2, both_ways: false, by: Some("door".into()) });
    assert!(world.connections[0].both_ways);
    assert_eq!(world.tours[0].stops, [0, 2]);
    assert_eq!((world.zones[0].outline.len(), world.zones[0].rule), (3, ZoneRule::KeepOut));
    let view = &world.viewpaths[0].views[0];
    assert_eq!((view[0].range.clone(), view[1].range.clone()), (Some(2.0..=4.0), None));
    near(view[1].bearing, -40_f64.to_radians());
}

#[test]
fn behaviours_come_with_their_places() {
    let found: Vec<_> = load(EAST_WING).behaviours.iter().map(|by| (by.name.clone(), by.span.start)).collect();
    assert_eq!(found[0], ("corridor".to_owned(), EAST_WING.find("corridor").unwrap()));
    assert_eq!(found.len(), 2);
}

#[test]
fn units_are_converted() {
    let world = clean(
        "point a at (10ft, 250 mm) facing 1.5rad\npoint b at (1e1in, -.5) facing North-West\n\
         zone z (5, 5) (6, 5) (6, 6) speed 20 cm/s\nviewpath v { view { x bearing 350 range 50..80cm } }",
    );
    near(world.points[0].at.x, 3.048);
    near(world.points[0].at.y, 0.25);
    near(world.points[0].facing.unwrap(), 1.5);
    near(world.points[1].at.x, 0.254);
    near(world.points[1].facing.unwrap(), 0.75 * PI);
    assert_eq!(world.zones[0].rule, ZoneRule::Speed(0.2));
    let glimpse = &world.viewpaths[0].views[0][0];
    assert_eq!(glimpse.range, Some(0.5..=0.8));
    near(glimpse.bearing, -10_f64.to_radians());
}

#[test]
fn other_spellings_mean_the_same() {
    let same = |a: &str, b: &str| assert_eq!(clean(a), clean(b), "{b}");
    let point = "point a at (1, 2) facing 90 say \"Hi # there\"";
    same(point, "point a { say \"Hi # there\"; facing north; at (1,2) }");
    same(point, "POINT a AT (1, 2)\n{\nFacing 90°, say 'Hi # there' # greet\n}");
    same("wall (0, 0) (1, 0) (1, 1)", "wall (0, 0), (1, 0) {\n  (1, 1)\n}");
    let points = "point 101 at (0, 0)\npoint salle-à-manger at (1, 0)\n";
    same(&format!("{points}connect 101 -> salle-à-manger"), &format!("connect 101->salle-à-manger\n{points}"));
    same(&format!("{points}tour t: 101, salle-à-manger"), &format!("{points}tour t {{\n101\nsalle-à-manger\n}}"));
    same("landmark b beacon at (0, 0) tolerance 1 5", "landmark b beacon tolerance 5deg 1m at (0, 0)");
    assert_eq!(clean(r#"world "a \"b\" \\ c\d""#).name, r#"a "b" \ c\d"#);
    assert_eq!(clean(point).name, "site");
}

#[test]
fn files_read_alike_however_they_were_saved() {
    let utf16 = |mark: &str, order: fn(u16) -> [u8; 2]| -> Vec<u8> {
        format!("{mark}{EAST_WING}").encode_utf16().flat_map(order).collect()
    };
    let saved = [
        format!("\u{FEFF}{EAST_WING}").into_bytes(),
        utf16("\u{FEFF}", u16::to_le_bytes),
        utf16("\u{FEFF}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        utf16("", u16::to_be_bytes),
        EAST_WING.chars().map(|letter| letter as u8).collect(),
        EAST_WING.replace('\n', "\r\n").into_bytes(),
        EAST_WING.replace('\n', "\r").into_bytes(),
        EAST_WING.replace(" \"", " “").replace('"', "”").into_bytes(),
        EAST_WING.replace(" at ", "\u{A0}at\t").replace('-', "−").into_bytes(),
    ];
    for bytes in saved {
        assert_eq!(clean(bytes), clean(EAST_WING));
    }
}

#[test]
fn a_dock_is_read_and_its_keyword_is_still_a_name() {
    let text =
        "landmark r tag at (0, 0) facing east id 1 size 0.1 height 0.3\nDOCK dock at (15cm, 0) facing east marker r
point dock at (1, 0)\npoint b at (2, 0)\nconnect dock <-> b\ntour t: {\n dock\n b\n}";
    let mut files = crate::files(&[("site.world", text.as_bytes())]);
    let (loaded, details) = docent_grammar::load_world_with_details(&mut files, "site.world".as_ref());
    assert_eq!(loaded.diagnostics.iter().map(|it| it.render()).collect::<String>(), "");
    assert_eq!(loaded.world.unwrap().tours[0].stops, [0, 1]);
    let [dock] = &details.docks[..] else { panic!() };
    assert_eq!((&*dock.name, dock.at, dock.facing, dock.marker), ("dock", Point2::new(0.15, 0.0), 0.0, Some(0)));
}
