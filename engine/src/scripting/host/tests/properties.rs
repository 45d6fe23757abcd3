//! What holds for any input.

use std::collections::BTreeMap;
use std::sync::Arc;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Map, Runner, Toy, compile, start};

fn config() -> ProptestConfig {
    ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() }
}

/// Three behaviours deep. Versions differ in a state's name and in where they fault.
fn version(number: u8) -> String {
    let state = |name: &str, body: &str| {
        format!("state {name} {{ on_enter {{ say(\"+{name}\"); }} on_exit {{ say(\"-{name}\"); }} {body} }}\n")
    };
    let second = if number.is_multiple_of(2) { "rest" } else { "pause" };
    let fault = if number >= 2 { "if sight.blocked && seconds_in_state > 0 { throw 1; }" } else { "" };
    [
        state("top", "run(\"middle\"); when seconds_in_state > 6 => top;"),
        "--- middle\n".to_owned(),
        state("work", &format!("run(\"inner\", #{{n: sight.blocked}}); when seconds_in_state > 2 => {second};")),
        state(second, &format!("{fault} when !sight.blocked => work;")),
        "--- inner\nsetting n = 0;".to_owned(),
        state("step", &format!("drive(1); {fault} when seconds_in_state > 1 => done;")),
    ]
    .concat()
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn any_order_of_pause_resume_cancel_and_reload_gives_one_exit_for_each_entry(
        moves in prop::collection::vec((0..20u8, any::<bool>()), 0..80),
    ) {
        let versions = Vec::from_iter((0..4).map(|number| compile(&version(number)).unwrap()));
        let mut runner = start(&version(0));
        let (mut said, mut is_paused, mut is_cancelled) = (Vec::new(), false, false);
        for (time, (choice, flag)) in moves.into_iter().enumerate() {
            match choice {
                0..4 => drop(runner.reload(versions[usize::from(choice)].clone())),
                4 | 5 => {
                    is_paused = flag;
                    runner.set_paused(flag);
                }
                6 if is_cancelled && flag => (runner, is_paused, is_cancelled) = (start(&version(0)), false, false),
                6 => {
                    is_cancelled = true;
                    said.extend(runner.cancel(time as f64, Arc::default()).effects);
                }
                _ => {
                    let step = runner.tick(time as f64, Arc::new(Toy { blocked: flag }), &BTreeMap::new());
                    prop_assert_eq!(step.ending.is_some(), is_cancelled);
                    prop_assert!(!(is_paused || is_cancelled) || (step.actions.is_empty() && step.effects.is_empty()));
                    said.extend(step.effects);
                }
            }
        }
        said.extend(runner.cancel(100.0, Arc::default()).effects);
        let mut open = Vec::new();
        for line in &said {
            match line.split_at(1) {
                ("+", state) => open.push(state),
                (_, state) => prop_assert_eq!(open.pop(), Some(state), "{:?}", said),
            }
        }
        prop_assert!(open.is_empty(), "{said:?}");
    }

    #[test]
    fn a_damaged_script_runs_or_is_reported_at_a_place_in_its_text(
        at in any::<prop::sample::Index>(),
        cut in 0..6usize,
        insert in prop::sample::select(vec!["", "é", "“", "{", "}", ";", "`", "\r\n", "when ", "state ", "|n| ", "=>", "."]),
    ) {
        let mut text = r#"const K = 2; setting s = 1; remember n = [0];
            fn f(x) { x * K }
            state a { let v = f(s); on_enter { n = n.map(|x| x + K); } when drive(v).running => b; }
            state b { when n[0] > 1 => failed("why"); }"#.to_owned();
        let at = at.index(text.len() - cut);
        text.replace_range(at..at + cut, insert);
        let reports = match compile(&text) {
            Err(errors) => errors,
            Ok(scripts) => match Runner::start(scripts, "main", Map::new()).tick(0.0, Arc::default(), &BTreeMap::new()).ending {
                Some(super::Ending::Fault(fault)) => vec![fault],
                _ => Vec::new(),
            },
        };
        for report in reports {
            prop_assert!(report.span.clone().and_then(|span| text.get(span)).is_some(), "{report}");
        }
    }
}
