//! Files that do not load, and what is said of them.

use docent_grammar::limits::{MAX_DIAGNOSTICS, MAX_LINE_BYTES, MAX_WORLD_BYTES};

use crate::{expect, load};

#[track_caller]
fn check(text: impl AsRef<[u8]>, expected: &[(usize, &str)]) {
    let loaded = load(text);
    expect(&loaded.diagnostics, expected);
    assert!(loaded.world.is_none());
}

#[test]
fn one_mistake_is_one_error() {
    let cases = [
        ("pont a at (0, 0)", "did you mean `point`?"),
        ("point a", "`a` has no `at`"),
        ("point a att (0, 0)", "did you mean `at`?"),
        ("point a at", "expected a position after `at`"),
        ("point a at 0, 0", "expected a position"),
        ("point a at (0, 0", "never closed"),
        ("point a at (0 0)", "two numbers with a comma"),
        ("point a at (nan, 0)", "two numbers"),
        ("point a at (1e999, 0)", "must be from"),
        ("point a at (1,5, 2,5)", "decimal comma"),
        ("point a at (1,5; 2)", "decimal comma"),
        ("point a at (0, 0) facing 22,5", "`22.5`"),
        ("point a at (0, 0) facing 3cm", "expected an angle"),
        ("point a at (0, 0) facing 9000", "from -720 to 720 deg"),
        ("point a at (0, 0) at (1, 1)", "given twice"),
        ("point a at (0, 0) say \"Hello", "no closing quote"),
        ("point a at (0, 0) { say \"Hello }", "no closing quote"),
        ("point a at (0, 0) say Hello there", "text in quotes"),
        ("point a at (0, 0) // at home", "starts with `#`"),
        ("point a at (0, 0) verify b", "`b` is a point"),
        ("point a at (0, 0) verify vanishing_pont", "did you mean `vanishing_point`?"),
        ("point \"a\" at (0, 0)", "no spaces or quotes"),
        ("point a at (0, 0) {\n  facing north", "never closed"),
        ("point a at (0, 0) { facing north { } }", "cannot go here"),
    ];
    for (line, phrase) in cases {
        check(format!("{line}\npoint b at (1, 0)\nconnect a <-> b\ntour t: a, b"), &[(1, phrase)]);
    }
}

#[test]
fn each_statement_is_checked() {
    let cases = [
        ("landmark r rng at (0, 0)", "did you mean `ring`?"),
        ("template post { solid (0, 0) }", "both `solid` and `clear`"),
        ("template post { soild (0, 0); clear (1, 0) }", "did you mean `solid`?"),
        ("template post { solid (0, 9); clear (1, 0) }", "within 2.5 m"),
        ("template post { solid (0, 0); clear (1, 0) beyond 2 }", "from 0.02 to 0.6 m"),
        ("template corner { solid (0, 0); clear (1, 0) }", "built in"),
        ("template post { solid (0, 0); clear (1, 0) }; landmark p psot at (0, 0)", "did you mean `post`?"),
        ("landmark d doorway at (0, 0)", "no `facing`"),
        ("landmark d doorway at (0, 0) facing 0 width 90", "from 0.1 to 20 m"),
        ("landmark d doorway at (0, 0) facing 0 width 9cn", "its unit can be"),
        ("landmark d doorway at (0, 0) facing 0 inner 1", "a doorway has no attribute `inner`"),
        ("landmark r ring at (0, 0) facing 0 diameter 18cm inner 0.18", "not less than"),
        ("landmark t tag at (0, 0) facing 0 id 587", "0 to 586"),
        ("landmark t tag at (0, 0) facing 0 size 0.1 height 1", "no `id`"),
        ("landmark p place at (0, 0) tolerance -1", "must be from"),
        ("point a at (2, 2)", "the first is on line 1"),
        ("connect a - b", "`->` or `<->`"),
        ("connect a -> b -> a", "joins two points"),
        ("connect a -> B", "did you mean `b`?"),
        ("connect a -> b by", "expected a behaviour"),
        ("tour t a, b", "expected `:`"),
        ("tour t:", "no stops"),
        ("dock at (0, 0) facing 0", "the dock has no name"),
        ("dock d at (0, 0)", "no `facing`"),
        ("dock d at (0, 0) facing 0 marker a", "`a` is a point"),
        ("dock d at (0, 0) facing 0 marker c; landmark c corner at (0, 0) facing 0", "expected a ring or a tag"),
        (
            "dock d at (0, 0) facing 0 marker r; landmark r tag at (2, 0) facing 0 id 1 size 0.1 height 1",
            "over the limit of 0.6 m",
        ),
        ("wall (1, 1) (1, 1)", "two different corners"),
        ("zone z (0, 0) (1, 1) (2, 2) keep_out", "no floor"),
        ("zone z (0, 0) (1, 1) (2, 0)", "no rule"),
        ("zone z (0, 0) (1, 1) (2, 0) keepout", "did you mean `keep_out`?"),
        ("zone z (0, 0) (1, 1) (2, 0) keep_out speed 1", "two rules"),
        ("zone z (0, 0) (1, 1) (2, 0) speed 0", "must be from"),
        ("viewpath v { }", "no views"),
        ("viewpath v { view { x range 1..2 } }", "no `bearing`"),
        ("viewpath v { view { x bearing 1 range 4..2 } }", "backwards"),
        ("viewpath v { view { x bearing 1 }", "never closed"),
        ("floorplan \"gone.yaml\"", "no such file"),
        ("world \"a\"; world \"b\"", "one `world`"),
        ("say \"Hello\"", "inside `{ }`"),
        ("point far at (9000, 4000)", "over the limit"),
    ];
    for (line, phrase) in cases {
        check(format!("point a at (0, 0)\npoint b at (1, 0)\n{line}"), &[(3, phrase)]);
    }
}

#[test]
fn all_errors_are_found_in_one_pass() {
    let text = "point a at (0, 0) {\n  say \"Hi\"\npoint b at (x, 0) facing up\npoint c at (1, 1)\n  say \"Hi\"\n}\ntour t: a, c, zz";
    check(
        text,
        &[(1, "never closed"), (3, "two numbers"), (3, "a direction"), (6, "closes no block"), (7, "no point `zz`")],
    );
}

#[test]
fn what_is_no_world_is_refused_whole() {
    check("", &[(0, "empty")]);
    check("\u{FEFF}\n# Soon.\n", &[(0, "empty")]);
    check(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\0", &[(0, "not text")]);
    check(b"\xFF\xFEw\0o", &[(0, "cut short")]);
}

#[test]
fn limits_are_kept() {
    check("\n".repeat(MAX_WORLD_BYTES + 1), &[(0, "over the limit")]);
    check("(".repeat(MAX_LINE_BYTES + 1), &[(1, "over the limit")]);
    check("a {".repeat(10_000), &[(1, "nested over")]);
    check(format!("point {} at (0, 0)", "a".repeat(81)), &[(1, "80 letters")]);
    assert_eq!(load("nonsense\n".repeat(5000)).diagnostics.len(), MAX_DIAGNOSTICS + 1);
}

#[test]
fn an_excerpt_neither_floods_nor_commands_the_terminal() {
    assert!(!load("point \u{1b}[2J").diagnostics[0].render().contains('\u{1b}'));
    assert!(load("x".repeat(100_000)).diagnostics[0].render().len() < 500);
}
