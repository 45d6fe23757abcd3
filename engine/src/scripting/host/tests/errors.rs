//! Mistakes and limits: each is reported with its file and line.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Ending, Map, Runner, compile, start};

/// Each case is a library and its message, in which `..` stands for any text.
fn check_messages(cases: &[(&str, &str)], message_of: fn(&str) -> String) {
    let mut wrong = Vec::new();
    for (files, expected) in cases {
        let files = files.to_string();
        let small_stack = std::thread::Builder::new().stack_size(2 << 20);
        let message = small_stack.spawn(move || message_of(&files)).unwrap().join().unwrap();
        if expected.split("..").try_fold(&*message, |rest, part| Some(rest.split_once(part)?.1)).is_none() {
            wrong.push(format!("expected {expected}\n   found {message}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

fn refusal(files: &str) -> String {
    Vec::from_iter(compile(files).err().into_iter().flatten().map(|error| error.to_string())).join("\n")
}

fn fault(files: &str) -> String {
    let step = start(files).tick(0.0, Arc::default(), &BTreeMap::new());
    let Some(Ending::Fault(fault)) = step.ending else { return format!("{:?}", step.ending) };
    assert!(step.actions.is_empty() && step.effects.is_empty());
    fault.to_string()
}

#[test]
fn mistakes_that_show_in_the_text_are_refused() {
    let cases = [
        ("state walking {\nwhen true => wlaking; }", "main.rhai:2: there is no state `wlaking`..`walking`"),
        ("state a {}\nstate a {}", "main.rhai:2: there is already a state named `a`"),
        ("state done {}", ":1: `done` ends a behaviour"),
        ("", "main.rhai:1: the script has no state"),
        ("const A = 1;", "main.rhai:1: the script has no state"),
        ("let x = 1; state a {}", ":1: `let` belongs inside..`remember x`"),
        ("state a {}\ndrive(1);", ":2: expected `state`"),
        ("state a {\nstate b {} }", ":2: `state` belongs at the top level"),
        ("state a { if true { on_enter {} } }", "`on_enter` belongs directly inside a state"),
        ("state a { on_exit {} on_exit {} }", "already has an `on_exit`"),
        ("state a { on_exit { when true => a; } }", "`when` belongs in the body"),
        ("fn f() { when true => a; } state a {}", "`when` belongs in the body"),
        ("state a { on_enter { drive(1); } }", "`drive` lasts only while it is asked for"),
        ("state a { let v = 1; on_enter { print(v); } }", "there is no variable `v`"),
        ("state a {\nwhen sight.blokced => a; }", ":2: `sight` has no field `blokced`..`blocked`"),
        ("state a { print(seconds_in_stat); }", "`seconds_in_state`?"),
        ("state a { drve(1); }", "there is no function `drve`..`drive`"),
        ("state a { ring(1, 2); }", "`ring` takes 0 or 1 arguments, but is given 2"),
        ("remember n = 0; fn f() { n } state a {}", "a function cannot see the remembered `n`"),
        ("setting n = 0; state a { n = 1; }", "`n` cannot be changed"),
        ("const A = battery; state a {}", ":1: a `const` cannot use `battery`"),
        ("const A = { loop {} }; state a {}", "operations"),
        ("state a { run(\"chlid\"); }--- child\nstate a {}", "no behaviour `chlid`..`child`"),
        ("state a { run(\"c\", #{sped: 1}); }--- c\nsetting speed = 1; state a {}", "no setting `sped`..`speed`"),
        ("state a { go_to(1); }--- go_to\nstate a {}", "`go_to` has no setting `goal`"),
        ("state a { sleep(1); }", "`sleep` is not available..`wait(2)"),
        ("state a { exit(); }", "`exit` is not available"),
        ("state a { eval(\"1\"); }", "`eval` is not available"),
        ("state a { let l = [1]; l.filter(|x| x > l[0]); }", ":1: a closure cannot use `l`"),
        ("state a { let f = || 1; }", "a closure can only be given"),
        ("import \"../other\" as m; state a {}", "there is no script `../other`"),
        ("import \"m\" as m; state a { m::slwo(); }--- m\nfn slow() {}", "`slow`?"),
        ("import \"m\" as m; state a {}--- m\nimport \"m\" as m; fn f() {}", "m.rhai:1: importing `m` leads round"),
        ("state a { let go = 1; }", "`go` is reserved by Rhai"),
        ("state a { print(ring().state); }", "`state` is a keyword"),
        ("state a { wehn true => a; }", "`when`?"),
        ("state a { say(“é”); }", ":1: found the curly quote"),
        ("state a { x; \ny; }--- other\n\n\nstate {", "main.rhai:1..main.rhai:2..other.rhai:3"),
        (&format!("state a {{ {} }}", "(".repeat(50_000)), "nested too deeply"),
        (&format!("state a {{ 1{} }}", "+1".repeat(50_000)), "nested too deeply"),
        (&format!("state a {{ pose{} }}", ".x".repeat(50_000)), "nested too deeply"),
        (&format!("state a {{ pose{} }}", "[0]".repeat(30_000)), "nested too deeply"),
        (&format!("state a {{ pose{} }}", ".abs()".repeat(20_000)), "nested too deeply"),
        (&format!("state a {{ {} }}", "if true {".repeat(10_000)), "nested too deeply"),
        (&format!("state a {{ {} }}", "`${".repeat(10_000)), "nested too deeply"),
        (&" ".repeat(200_000), "over the limit of 128 kB"),
    ];
    check_messages(&cases, refusal);
}

#[test]
fn mistakes_that_show_only_when_run_are_faults() {
    let deep_sum = format!("fn f() {{ f(){} }} state a {{ f(); }}", "+1".repeat(80));
    let deep_everything = format!(
        "fn f(n) {{ if n == 0 {{ run(\"main\"); 0 }} else {{ f(n - 1){} }} }} state a {{ f(20); }}",
        "+1".repeat(70)
    );
    let cases = [
        ("state a { say(\"x\"); drive(1);\ndrive(0.0 / 0.0); }", "main.rhai:2: expected a finite number for `speed`"),
        ("state a { drive(\"fast\"); }", "expected a number for `speed` of `drive`, found the text \"fast\""),
        ("state a { say(1); }", "expected text"),
        ("state a { when drive(1).dnoe => a; }", "there is no field `dnoe`..`done`"),
        ("state a { when ring().baering > 1 => a; }", "`bearing`?"),
        ("state a { let m = #{left: 1}; m[\"lfet\"]; }", "`left`?"),
        ("state a { let s = sight; s.ahaed; }", "`sight` has no field `ahaed`..`ahead`"),
        ("state a { let s = sight; s.x; }", "`sight` has no field `x`"),
        ("state a { when drive(1) => a; }", "expected true or false after `when`, found an action; add `.done`"),
        ("state a { when () < 0.5 => a; }", "cannot compare nothing with 0.5"),
        ("state a { 1 / 0; }", ":1: division by zero"),
        ("state a { clamp(1, 2, 0); }", "above its high"),
        ("fn f() { drive(1) } state a { on_enter { f(); } }", "`drive` lasts only while"),
        ("import \"m\" as m; state a { m::f(); }--- m\nfn f() { g() }\nfn g() { throw \"no\"; }", "m.rhai:2: no"),
        ("state a { try { run(\"c\"); } catch {} }--- c\n\nstate a { [][1]; }", "c.rhai:2: there is no item 1"),
        ("state a { let s = #{sped: 1}; run(\"c\", s); }--- c\nsetting speed = 1; state a {}", "main..`speed`?"),
        ("state a { run(\"mai\" + \"m\"); }", "no behaviour `maim`..`main`"),
        ("fn f() {} remember g = f; state a {}", "`g` holds a function"),
        ("state a {\ntry { loop {} } catch {} }", ":2: the scripts took more than 50000 operations"),
        (
            "state a { for i in 0..40 { run(\"c\", #{n: i}); } }--- c\nsetting n = 0; state a { for i in 0..2000 { i; } }",
            "operations",
        ),
        ("state a { let l = []; l.pad(900, 0); let m = l; l.map(|x| m.map(|y| y).len()); }", "operations"),
        ("fn f() { f() } state a { f(); }", ":1: functions are called more than 24 deep"),
        ("state a { run(\"main\"); }", ":1: behaviours are nested more than 8 deep"),
        (&deep_sum, ":1: ..deep"),
        (&deep_everything, ":1: ..deep"),
        ("state a { let l = []; for i in 0..1000 { l = [l]; } l == l; print(l); throw \"deep\"; }", ":1: ..deep"),
        ("state a { let l = []; l.pad(1_000_000_000, 0); }", ":1: a value is over the limit"),
        ("state a { let s = \"x\"; loop { s += s; } }", ":1: a value is over the limit"),
        ("remember m = #{}; state a { for i in 0..2000 { m[`${i}`] = 1; } }", ":1: ..over the limit"),
        ("remember l = []; state a { for i in 0..20 { l = [l]; } }", "`l` is nested more than 16 deep"),
        ("state a { loop { say(\"x\"); } }", "more than 64 effects"),
        ("state a { for i in 0..99 { drive(i); } }", "more than 64 actions"),
        ("state a { [1].map(\"sleep\"); }", "`sleep` is not available"),
    ];
    check_messages(&cases, fault);
}

#[test]
fn ordinary_depth_is_within_the_limits() {
    let nested = format!("{} when sum(20) == 210 => done; {}", "if true {".repeat(12), "}".repeat(12));
    let files = format!("fn sum(n) {{ if n == 0 {{ 0 }} else {{ n + sum(n - 1) }} }} state a {{ {nested} }}");
    check_messages(&[(&files, "Some(Done)")], fault);
}

#[test]
fn an_unknown_behaviour_or_setting_at_the_start_is_a_fault() {
    let scripts = compile("setting speed = 1; state a {}").unwrap();
    for (behaviour, key, expected) in [("mian", "speed", "`main`?"), ("main", "sped", "`speed`?")] {
        let mut runner = Runner::start(scripts.clone(), behaviour, Map::from([(key.into(), 2.0.into())]));
        let ending = runner.tick(0.0, Arc::default(), &BTreeMap::new()).ending;
        assert!(matches!(&ending, Some(Ending::Fault(fault)) if fault.to_string().contains(expected)), "{ending:?}");
    }
}
