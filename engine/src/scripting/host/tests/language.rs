//! States, actions, nesting, helpers and numbers.

use super::Event::*;
use super::{check, compile};

#[test]
fn the_manual_s_example_asks_waits_and_goes_round() {
    let manual = include_str!("../../../../../docs/behaviours.md");
    let example = manual
        .split("```rhai\n")
        .find(|block| block.starts_with("const PATIENCE"))
        .unwrap()
        .split("```")
        .next()
        .unwrap();
    let files = format!(
        "{example}--- go_to\nsetting goal = (); state s {{ when drive(goal.len()).done => done; }}
        --- obstacle_bypass\nstate s {{ when drive(1).failed => failed; }}"
    );
    let mut events = vec![Tick("#1 drive 3"), Blocked(true), Tick("walking>asking@7; 'Excuse me.'")];
    events.extend([Tick(""); 8]);
    events.extend([
        Tick("asking>bypassing@12; #2 drive 1"),
        Running("main.bypassing asked=1, obstacle_bypass.s"),
        Fail(2, "too_big"),
        Tick("s>failed@1; bypassing>failed@17; failed: too_big"),
        Tick("failed: too_big"),
        Running(""),
    ]);
    check(&files, &events);
}

#[test]
fn an_action_keeps_its_id_while_the_same_stay_asks_for_the_same() {
    check(
        "state a { drive(1); drive(1.0); if !sight.blocked { hold(true); } when seconds_in_state >= 3 => a; }",
        &[
            Tick("#1 drive 1; #2 hold true"),
            Blocked(true),
            Tick("#1 drive 1"),
            Blocked(false),
            Tick("#1 drive 1; #3 hold true"),
            Tick("a>a@1; #4 drive 1; #5 hold true"),
        ],
    );
}

#[test]
fn hooks_run_in_order_wherever_they_are_written() {
    check(
        r#"state a { print("body"); on_exit { print("exit"); } on_enter { print("enter"); }
             if true { try { when true => b; } catch { print("caught"); } } print("after"); }
           state b { on_enter { when true => failed(`no ${1 + 1}`); } on_exit { say("bye"); } drive(1); }"#,
        &[Tick("enter; body; a>b@2; exit; b>failed@3; 'bye'; failed: no 2")],
    );
    check("state a { when true => failed }", &[Tick("a>failed@1; failed: main failed in state a")]);
    check("state a { drive(1); return; drive(2); }", &[Tick("#1 drive 1")]);
}

#[test]
fn a_cycle_goes_on_next_tick() {
    let hops = ["a>b@1; b>a@1"; 4].join("; ");
    check(
        "remember n = 0; state a { on_enter { n += 1; } drive(1); when true => b; } state b { when true => a; }",
        &[Tick(&hops), Tick(&hops), Running("main.a n=8"), Cancel("failed: cancelled")],
    );
}

const CHILD: &str = r#"--- child
setting speed = 1; setting twice = speed * 2;
state s { on_enter { say("in"); } on_exit { say("out"); } when drive(twice).done => done; }"#;

#[test]
fn a_child_is_restarted_by_new_settings_and_cancelled_when_dropped() {
    let main = r#"state a { on_exit { say("last"); } let t = seconds_in_state;
        if t != 3 { run("child", #{speed: if t == 0 { 2 } else if t == 1 { 2.0 } else { 3 }}); } }"#;
    check(
        &format!("{main}{CHILD}"),
        &[
            Tick("'in'; #1 drive 4"),
            Tick("#1 drive 4"),
            Tick("'out'; 'in'; #2 drive 6"),
            Tick("'out'"),
            Tick("'in'; #3 drive 6"),
            Cancel("'out'; 'last'; failed: cancelled"),
            Cancel("failed: cancelled"),
        ],
    );
}

#[test]
fn a_finished_child_stays_finished_and_siblings_are_apart() {
    let main = r#"state a { print(run("child").done); run("child"); run("child", #{speed: 1}); }"#;
    check(
        &format!("{main}{CHILD}"),
        &[
            Tick("false; 'in'; 'in'; #1 drive 2; #2 drive 2"),
            Finish(1),
            Tick("s>done@2; true; 'out'; #2 drive 2"),
            Tick("true; #2 drive 2"),
            Running("main.a, child.s"),
        ],
    );
}

#[test]
fn helpers_and_modules_see_their_own_constants_and_the_vocabulary() {
    check(
        r#"import "laws" as laws; const GAIN = laws::GAIN + 1; setting top = 100;
        fn own() { min(GAIN * pose.x, top) + laws::speed(0) }
        state a { drive(own()); laws::creep(); print(laws::scaled([1, 2])); }
        --- laws
        import "units" as units; const GAIN = 2 * units::ONE;
        fn inner() { GAIN * sight.ahead * units::one() }
        fn speed(extra) { inner() + extra }
        fn scaled(list) { list.map(|x| x * GAIN) }
        fn creep() { drive(battery) }
        --- units
        const ONE = 1; fn one() { ONE }"#,
        &[Tick("[2, 4]; #1 drive 8; #2 drive 0.75")],
    );
}

#[test]
fn remembered_values_can_be_changed_shadowed_and_captured() {
    check(
        r#"const K = 2; remember seen = #{}; remember n = K; remember list = [n];
        state a { let k = 10; on_enter { list = list.map(|x| x + n + K); }
            seen.last = n; n += 1; list = list.map(|x| x + k + n); let n = 0; n += 1; }"#,
        &[Tick(""), Tick(""), Running(r#"main.a seen=#{"last": 3} n=4 list=[33]"#)],
    );
}

#[test]
fn whole_numbers_work_where_decimals_do() {
    let cases = [
        ("1/2", "0.5"),
        ("[7, 8][2/2]", "8"),
        ("{ let x = 1; x /= 4; x }", "0.25"),
        ("{ let x = 1; x += 0.5; x *= 2; x }", "3.0"),
        ("2 ** -1", "0.5"),
        ("2 ** 0.5 == sqrt(2)", "true"),
        ("sin(1) == sin(1.0)", "true"),
        ("min(1, 0.5) + max(0.5, 1)", "1.5"),
        ("[clamp(5, 0, 1.5), clamp(-1, 0, 1), clamp(0.5, 0, 1)]", "[1.5, 0, 0.5]"),
        ("hypot(3, 4) + hypot(3.0, 4) + hypot(3, 4.0)", "15.0"),
        ("round(3) + 3.floor + to_int(3) + abs(-1)", "10"),
        ("180.to_radians() == PI()", "true"),
        ("0.5 in 0..1", "true"),
        ("{ let sum = 0; for x in range(0, 1, 0.5) { sum += x; } sum }", "0.5"),
        ("ring().bearing + ring(2).bearing", "30.0"),
        (r#"{ let s = "aba"; s.replace("a", "cc"); s }"#, "ccbcc"),
    ];
    for (expression, value) in cases {
        check(&format!("state a {{ print({expression}); }}"), &[Tick(value)]);
    }
}

#[test]
fn an_unreachable_state_and_an_unused_module_are_warnings() {
    let scripts = compile("state a {}\nstate b { when true => a; }--- spare\nfn f() {}").unwrap();
    let warnings = Vec::from_iter(scripts.warnings().iter().map(|warning| (warning.line(), &*warning.message)));
    assert_eq!(warnings, [(Some(2), "the state `b` is never reached"), (Some(1), "the script has no state")]);
    assert!(scripts.has("main") && !scripts.has("spare"));
}

#[test]
fn a_script_keeps_a_name_that_a_reading_also_has() {
    let script = "remember sight = #{ own: 1 }; state a { sight.own += 1; say(`${sight.own}`); }";
    assert!(super::compile(script).unwrap().warnings()[0].message.contains("hides it"));
    super::check(script, &[super::Event::Tick("'2'")]);
}

#[test]
fn the_outline_has_each_condition_and_name() {
    let script = "const WHAT = \"hello\";\nstate a {\n when !sight.blocked\n && (battery > 0) => b; }\nstate b { say(WHAT); run(\"c\", #{ n: \"x\" }); }\n--- c\nsetting n = 0; state a {}";
    let scripts = super::compile(script).unwrap();
    let outline = scripts.outline("main").unwrap();
    assert_eq!((&*outline.edges[0].condition, outline.edges[0].line), ("!sight.blocked && (battery > 0)", 3));
    let mentions: Vec<_> = outline.mentions.iter().map(|it| [&*it.word, &it.parameter, &it.text]).collect();
    assert_eq!((mentions, &outline.uses[..]), (vec![["say", "text", "hello"], ["c", "n", "x"]], &["c".to_owned()][..]));
}
