//! Files that load, but probably do not say what was meant.

use std::fmt::Write;

use crate::{clean, expect, load};

/// `text` is line 4 and on, after three points in a row.
#[track_caller]
fn check(text: &str, expected: &[(usize, &str)]) {
    let loaded = load(format!("point a at (0, 0)\npoint b at (2, 0)\npoint c at (4, 0)\n{text}"));
    expect(&loaded.diagnostics, expected);
    assert!(loaded.world.is_some());
}

#[test]
fn connections_must_lead_to_every_point() {
    check("connect b <-> c", &[(1, "`a` has no connection, so the robot will drive straight")]);
    check("connect b <-> c\nwall (0, 1) (4, 1)", &[]);
    check("connect a <-> b\nwall (3, -1) (5, -1) (5, 1) (3, 1) (3, -1)", &[(3, "`c` is unreachable from `a`")]);
    check("connect a <-> b; connect c -> b", &[(3, "`c` is unreachable from `a`")]);
    check("connect c -> b; connect b -> a", &[]);
    check("connect a <-> b; connect b -> c\ntour t: a, c, b", &[(5, "cannot get from `c` to `b`")]);
}

#[test]
fn without_connections_the_floor_must() {
    let room = "wall (3, -1) (5, -1) (5, 1) (3, 1) (3, -1)";
    check("wall (3, -9) (3, 9)", &[]);
    check(room, &[(3, "`c` is unreachable from `a`")]);
    check("wall (3, 0) (4, 1) (5, 0) (4, -1) (3, 0)", &[(3, "unreachable")]);
    check(&format!("{room}\nlandmark d doorway at (3, 0) facing west"), &[]);
    check(
        &format!(
            "{room}\nlandmark d doorway at (3, 0) facing west\nzone z (2.5, -1) (3.5, -1) (3.5, 1) (2.5, 1) keep_out"
        ),
        &[(3, "unreachable")],
    );
}

#[test]
fn obstacles_are_noticed_once() {
    let connected = |text: &str| format!("connect a <-> b\nconnect b <-> c\n{text}");
    check(&connected("wall (3, -1) (3, 1)"), &[(5, "through a wall at (3.00, 0.00)")]);
    check(&connected("wall (3, -1) (3, 1)\nlandmark d doorway at (3, 0.4) facing west"), &[]);
    check(&connected("wall (3, -1) (3, 1)\nlandmark d doorway at (3, 0.5) facing west"), &[(5, "through a wall")]);
    check(&connected("wall (2, -1) (2, 1)"), &[(2, "`b` is in a wall")]);
    check(&connected("zone z (1.5, -1) (2.5, -1) (2, 1) keep_out"), &[(2, "in the keep-out zone `z`")]);
    check(&connected("zone z (0.5, -1) (1.5, -1) (1, 1) keep_out"), &[(4, "through the keep-out zone `z`")]);
    check(&connected("zone z (0.5, -1) (1.5, -1) (1, 1) speed 0.2"), &[]);
}

#[test]
fn slips_are_noticed() {
    check("connect a <-> b; connect b <-> c\nconnect b -> a", &[(5, "already connected")]);
    check("connect a -> a", &[(4, "to itself")]);
    check("zone z (0, 1) (1, 2) (1, 1) (0, 2) keep_out", &[(4, "crosses itself")]);
    check("landmark r ring at (0, 1) facing 0 inner 6cm", &[(4, "`height 0.55 diameter 0.18`")]);
    let tag = "tag at (0, 1) facing 0 id 3 size 0.1 height 1";
    check(&format!("landmark s {tag}\nlandmark t {tag}"), &[(5, "`s` also has the id 3")]);
}

#[test]
fn a_long_one_way_chain_needs_no_deep_stack() {
    let mut text = String::new();
    for n in 0..10_000 {
        writeln!(text, "point p{n} at ({n}, 0)\nwall ({n}, 1) ({n}, 2)\nconnect p{n} -> p{}", n + 1).unwrap();
    }
    assert_eq!(clean(text + "point p10000 at (10000, 0)").connections.len(), 10_000);
}

#[test]
fn rings_must_be_readable_and_distinct() {
    let rings = |rings: &[(u32, f64)]| {
        let line = |(index, (x, inner))| {
            format!("landmark r{index} ring at ({x}, 1) facing 0 height 0.5 diameter 20cm inner {inner}cm\n")
        };
        rings.iter().copied().enumerate().map(line).collect::<String>()
    };
    check(&rings(&[(0, 6.0), (1, 6.8), (2, 14.4), (9, 6.0)]), &[]);
    check(&rings(&[(0, 5.0), (1, 16.0)]), &[(4, "ratio 0.25, which cannot be read"), (5, "ratio 0.80")]);
    check(&rings(&[(0, 8.4), (9, 8.0), (18, 8.4), (27, 8.0)]), &[(5, "`r1` (0.400) and `r0` (0.420) are too close")]);
    check(&rings(&[(2, 8.0), (4, 8.0)]), &[(5, "`r1` has the same ratio as `r0`")]);
    check(&rings(&[(0, 8.0); 50]), &[(5, "same ratio"), (6, "same ratio"), (7, "and 46 more")]);
}

#[test]
fn landmarks_must_sit_with_the_walls() {
    let in_room = |text: &str| format!("wall (-1, -1) (9, -1) (9, 1) (-1, 1) (-1, -1)\n{text}");
    let ring = |place: &str| in_room(&format!("landmark r ring {place} height 0.5 diameter 10cm inner 4cm"));
    check(&in_room("landmark d doorway at (2, 1.1) facing south"), &[]);
    check(&in_room("landmark d doorway at (2, 0.7) facing south"), &[(5, "write `at (2, 1)`")]);
    check(&in_room("landmark d doorway at (2, 1) facing east"), &[(5, "write `facing north`")]);
    check(&in_room("landmark d doorway at (2, 5) facing east"), &[(5, "`d` cuts no wall")]);
    check("wall (-1, 1) (1, 1)\nwall (2, 1) (5, 1)\nlandmark d doorway at (1.5, 1) facing south", &[]);
    check(&ring("at (9, 0) facing west"), &[]);
    check(&ring("at (9, 0) facing east"), &[(5, "write `facing west`")]);
    check(&(ring("at (9, 0) facing west") + "\npoint d at (5, 0) verify r"), &[(6, "4.0 m away")]);
    check(&(ring("at (9, 0) facing west") + "\npoint d at (6, 0) verify r"), &[]);
    check(
        &(ring("at (9, 0) facing west") + "\npoint d at (6, 0) verify r\nwall (7, -0.5) (7, 0.5)"),
        &[(6, "behind a wall")],
    );
}

#[test]
fn the_start_must_be_inside_the_walls() {
    check("wall (1, -1) (5, -1) (5, 1) (1, 1) (1, -1)", &[(1, "`a`, where a simulated robot starts, is outside")]);
}

#[test]
fn words_from_other_languages_get_the_line_to_write() {
    for (text, hint) in [
        ("door lab at (1, 2) facing east", "write `landmark lab doorway at (1, 2) facing east`"),
        ("landmark lab door at (1, 2) facing east", "did you mean `doorway`?"),
        ("point lab at (1, 2) wait 10", "write `pause 10`"),
        ("room lab at (1, 2)", "write `point lab at (1, 2)`"),
    ] {
        assert_eq!(load(text).diagnostics[0].hint.as_deref(), Some(hint));
    }
}
