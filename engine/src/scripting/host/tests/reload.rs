//! Swapping scripts while they run, and rolling back.

use super::Event::*;
use super::check;

#[test]
fn a_reload_keeps_states_time_values_and_ids_and_takes_the_edits() {
    check(
        r#"remember n = 0; state a { when true => b; } state b { on_enter { say("in"); } n += 1; run("c"); }
        --- c
        const K = 1; setting s = 5; state x { drive(9); drive(K); drive(s); }"#,
        &[
            Tick("a>b@1; 'in'; #1 drive 9; #2 drive 1; #3 drive 5"),
            Tick("#1 drive 9; #2 drive 1; #3 drive 5"),
            Reload(
                r#"remember n = 50; remember m = n + 1;
                state b { on_enter { say("in"); } on_exit { say("new"); } print(seconds_in_state); n += 10; run("c"); }
                --- c
                const K = 2; setting s = 6; state w {} state x { drive(K); drive(s); drive(9); }"#,
            ),
            Tick("2.0; #4 drive 2; #5 drive 6; #1 drive 9"),
            Running("main.b n=12 m=3, c.x"),
            Cancel("'new'; failed: cancelled"),
        ],
    );
}

#[test]
fn a_set_that_lacks_what_is_running_is_refused() {
    check(
        "state a { run(\"c\"); }--- c\nstate w { when true => x; }\nstate x { drive(1); }",
        &[
            Tick("w>x@1; #1 drive 1"),
            Refused(
                "state a { run(\"c\"); }--- c\nstate w {}\nstate y {}",
                "c.rhai:2: `c` is in the state `x`, which this file lacks (keep the state until it has been left)",
            ),
            Refused(
                "state a {}",
                "c.rhai:1: the behaviour `c` is running, but the new scripts lack it (put it back until it has ended)",
            ),
            Tick("#1 drive 1"),
        ],
    );
}

const COUNTING: &str = "remember n = 0; state a { n += 1; drive(1); when sight.blocked => b; } state b { drive(n); }";

#[test]
fn a_fault_at_once_is_rolled_back_and_its_tick_is_not_lost() {
    let faulty = [
        "remember n = 0; state a { n = 99; say(\"x\"); print(1); drive(2);\nthrow \"no\"; }",
        "remember n = 0;\nremember m = { throw \"no\" }; state a {}",
        "remember n = 0; state a { [1].for_each(|| n = 99);\nthrow \"no\"; }",
        "state a {\nthrow \"no\"; }",
    ];
    for files in faulty {
        let rolled_back = Tick("rolled back main.rhai:2: no; #1 drive 1");
        check(COUNTING, &[Tick("#1 drive 1"), Reload(files), rolled_back, Tick("#1 drive 1"), Running("main.a n=3")]);
    }
}

#[test]
fn a_fault_much_later_is_rolled_back_past_every_set_that_shares_it() {
    let mut events = vec![Tick("#1 drive 1")];
    let saves = Vec::from_iter((0..6).map(|save| COUNTING.replace("drive(n)", &format!("throw {save}"))));
    saves.iter().for_each(|save| events.extend([Reload(save), Tick("#1 drive 1")]));
    events.extend([Blocked(true), Tick("rolled back main.rhai:1: 5; a>b@1; #2 drive 8"), Tick("#2 drive 8")]);
    check(COUNTING, &events);
}

#[test]
fn a_fault_in_what_only_the_new_set_has_goes_back_to_the_last_shared_state() {
    let old = r#"state a { when true => b; } state b { on_enter { say("b"); } drive(1); }"#;
    let new = r#"state a {} state b { when true => fresh; } state fresh { on_exit { say("left"); } run("c"); }
        --- c
        state s { on_exit { say("c left"); } drive(2); if sight.blocked { throw "no"; } }"#;
    check(
        old,
        &[
            Tick("a>b@1; 'b'; #1 drive 1"),
            Reload(new),
            Tick("b>fresh@1; #2 drive 2"),
            Blocked(true),
            Tick("rolled back c.rhai:1: no; 'c left'; 'left'; 'b'; #3 drive 1"),
        ],
    );
}

#[test]
fn a_fault_that_no_set_escapes_ends_the_run_with_its_exits() {
    let old = r#"state a { on_exit { say("out"); } drive(1); if sight.blocked { throw "no"; } }"#;
    let ended = "fault main.rhai:2: no";
    check(
        old,
        &[
            Tick("#1 drive 1"),
            Reload(&format!("\n{old}")),
            Blocked(true),
            Tick(&format!("'out'; {ended}")),
            Tick(ended),
        ],
    );
}
