//! States that run `in order`, and the warnings for those that were meant to.

use super::Event::*;
use super::{check, compile};

const GO_TO: &str = "--- go_to\nsetting goal = (); state s { on_exit { print(\"left\"); }\nlet leg = drive(goal.len());\nwhen leg.done => done; when leg.failed => failed; }";

#[test]
fn each_step_happens_once_and_waits_for_what_it_asks() {
    check(
        "state a in order {\ndrive(1);\nsay(\"x\");\nwait(2);\ndrive(1); }",
        &[
            Tick("#1 drive 1"),
            Tick("#1 drive 1"),
            Finish(1),
            Tick("'x'"),
            Tick(""),
            Tick("#2 drive 1"),
            Finish(2),
            Tick("a>done@5; done"),
        ],
    );
}

#[test]
fn an_action_keeps_the_arguments_that_it_began_with() {
    check("state a in order { drive(seconds_in_state); }", &[Tick("#1 drive 0"), Tick("#1 drive 0")]);
}

#[test]
fn a_failure_ends_the_behaviour_unless_it_is_kept() {
    check(
        "state a in order { drive(1); say(\"x\"); }",
        &[Tick("#1 drive 1"), Fail(1, "stuck"), Tick("a>failed@1; failed: stuck")],
    );
    let retry = "state a in order { for n in 1..=2 { let leg = drive(n); when leg.done => done; print(leg.reason); } when true => failed; }";
    check(
        retry,
        &[Tick("#1 drive 1"), Fail(1, "a"), Tick("a; #2 drive 2"), Fail(2, "b"), Tick("b; a>failed@1; failed: b")],
    );
}

#[test]
fn choices_and_loops_are_made_of_steps() {
    let script = r#"remember n = 0; state a in order {
        let x = "outer";
        for (item, number) in ["p", "q", "r", "s"] {
            let x = item;
            if number == 1 { continue; } else if number == 3 { break; }
            print(x); n += 1;
        }
        while !sight.blocked { }
        print(`${x} ${n}`);
        loop { wait(1); return; } print("never"); }"#;
    check(script, &[Tick("p; r"), Tick(""), Blocked(true), Tick("outer 2"), Tick("a>done@10; done")]);
    check("state a in order { for i in 0..1000 { for j in 0..1000 { } } }", &[Tick(""), Tick("")]);
}

#[test]
fn cancelling_ends_the_step_that_is_under_way() {
    let files = format!("state a in order {{ on_exit {{ say(\"bye\"); }} go_to(\"lab\"); say(\"here\"); }}{GO_TO}");
    check(&files, &[Tick("#1 drive 3"), Cancel("left; 'bye'; failed: cancelled")]);
}

#[test]
fn a_reload_keeps_the_place_among_steps_that_are_added_removed_or_changed() {
    check(
        "state a in order { say(\"1\"); drive(1); drive(2); drive(3); }",
        &[
            Tick("'1'; #1 drive 1"),
            Finish(1),
            Tick("#2 drive 2"),
            Reload("state a in order { say(\"0\"); say(\"1\"); say(\"2\"); drive(1); drive(2); drive(3); }"),
            Tick("#2 drive 2"),
            Reload("state a in order { drive(2); say(\"new\"); drive(3); }"),
            Tick("#2 drive 2"),
            Reload("state a in order { drive(5); say(\"new\"); drive(3); }"),
            Tick("#3 drive 5"),
            Reload("state a in order { say(\"new\"); drive(3); }"),
            Tick("'new'; #4 drive 3"),
        ],
    );
}

#[test]
fn a_script_may_have_its_own_wait_and_order() {
    check("fn wait(n) { n + 1 } state a { let order = wait(1); print(order); }", &[Tick("2")]);
    check("state a { when wait(1).done => done; }", &[Tick(""), Tick("a>done@1; done")]);
}

#[test]
fn a_first_scripts_mistakes_are_warned_of_with_the_corrected_line() {
    let warnings = |body: &str| {
        let library = crate::scripting::Library::from([
            ("main".to_owned(), docent_grammar::Source::new("main.rhai", &format!("state a {{\n{body}\n}}"))),
            ("go_to".to_owned(), docent_grammar::Source::new("go_to.rhai", "setting goal = 0; state a {}")),
        ]);
        let scripts = crate::scripting::compile(&library).unwrap_or_else(|errors| panic!("{}", errors[0]));
        Vec::from_iter(scripts.warnings().iter().map(|warning| warning.hint.clone().unwrap()))
    };
    for (body, hint) in [
        ("let l = go_to(\"a\");\nwhen l.arrived => done;", "write `when l.done => done;`"),
        ("when go_to(\"a)\") => done;", "write `when go_to(\"a)\").done => done;`"),
        ("let l = turn(9);\nif !l { print(1); }", "write `if !l.done { print(1); }`"),
        ("when say(\"x\").done => done;", "write `when speak(\"x\").done => done;`"),
        ("when sight.blocked.done => done;", "write `when sight.blocked => done;`"),
        ("for it in sight.people { print(it.rnage); }", "write `for it in sight.people { print(it.range); }`"),
        ("print(sight.rings[0].colour);", "its fields are `ratio`, `bearing`, `range`"),
        ("print(sight.doors.open);", "if it is not empty, write `print(sight.doors[0].open);`"),
        ("say(\"x\");\nwhen clock > 2 => done;", "write `on_enter { say(\"x\"); }`"),
        ("if sight.blocked { say(\"x\"); }", "write `if sight.blocked { if !voice.speaking { say(\"x\"); } }`"),
        ("go_to(\"a\"); when turn(9).done => done;", "to do one thing after another, write `state a in order {`"),
        ("for p in [\"a\", \"b\"] { go_to(p); }", "to do one thing after another, write `state a in order {`"),
    ] {
        assert_eq!(warnings(body), [hint], "{body}");
    }
    for body in [
        "say(\"x\"); when true => done;",
        "let l = turn(9); if l.done { say(\"x\"); } when l.done => done;",
        "drive(0.2, 0); if sight.blocked { turn(90); }",
        "limit_speed(0.2); speak(\"x\"); when move(1).done => done; when move(1).failed => failed;",
        "when turn(9).done && move(1).done => done;",
        "let l = turn(9); l = #{mine: 1}; print(l.mine + sight.rings.len);",
    ] {
        assert_eq!(warnings(body), [""; 0], "{body}");
    }
}

#[test]
fn no_message_is_in_rhais_own_words() {
    let broken = [
        "let 1 = 2;",
        "print('ab');",
        "# note",
        "when 1 = 1 => a;",
        "print(\"a",
        "let x = 2m;",
        "print(1",
        "fn f() {}",
        "x++;",
        "break;",
        "let x = ;",
    ];
    let faulty = [
        "[1] + true * 2;",
        "let u = (); u.done;",
        "let x = #{}; if x {}",
        "let n = 3; for x in n {}",
        "let n = 0.5; [1][n];",
        "let a = []; a[0];",
        "parse_int(\"x\");",
        "let b = true; b[0];",
    ];
    let refusals = broken.map(|body| compile(&format!("state a {{ {body}\n}}")).map(drop).expect_err(body).remove(0));
    let faults = faulty.map(|body| {
        let step = super::start(&format!("state a {{ {body} }}")).tick(0.0, Default::default(), &Default::default());
        let Some(super::Ending::Fault(fault)) = step.ending else { panic!("{body}") };
        fault
    });
    for found in refusals.iter().chain(&faults) {
        let is_raw = ["xpecting", "i64", "f64", "()", " '", "cannot be carried out"]
            .iter()
            .any(|sign| found.message.contains(sign));
        assert!(!is_raw && found.line().is_some(), "{found}");
    }
}

#[test]
fn whole_numbers_and_decimals_mix_in_sorting_ranges_and_indices() {
    for sum in [
        "{ let a = [2, 0.5, 1]; a.sort(); a == [0.5, 1, 2] }",
        "[2, 0.5, 1].order_desc() == [2, 1, 0.5] && [\"b\", \"a\"].order() == [\"a\", \"b\"]",
        "[5, 6, 7][round(1.2)] == 6 && [5, 6][floor(0.7)] == 5",
        "(switch round(2.2) { 2 => true, _ => false })",
        "1 in 0.5..1.5 && 1.5 in 1..=1.5 && !(2 in 0.5..2)",
        "{ let n = 0; for i in 0..6.0 / 2 { n += i; } n == 3 }",
    ] {
        check(&format!("state a {{ when ({sum}) => done; }}"), &[Tick("a>done@1; done")]);
    }
}
