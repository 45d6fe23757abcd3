//! Tests of the host through a toy vocabulary. A case is a library, what happens to it, and the trace expected.

mod errors;
mod language;
mod properties;
mod reload;
mod steps;

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use docent_grammar::{Diagnostic, Source};

use super::*;
use crate::control::{ActionId, Progress};

#[derive(Default)]
struct Toy {
    blocked: bool,
}

static VOCABULARY: LazyLock<Arc<Vocabulary<Toy, String>>> = LazyLock::new(|| {
    let mut words = Vocabulary::<Toy, String>::new();
    words.reading("sight.blocked", "", |toy| toy.blocked.into());
    words.reading("sight.ahead", "", |_| 2.5.into());
    words.reading("pose.x", "", |_| 1.0.into());
    words.reading("battery", "", |_| 0.75.into());
    words.query("ring()", "", |_, _| Ok(record([("bearing", 10.0.into())])));
    words.query("ring(scale)", "", |_, given| Ok(record([("bearing", (10.0 * given.number(0)?).into())])));
    words.action("drive(speed)", "", |_, given| Ok(format!("drive {}", given.number(0)?)));
    words.action("hold(firmly)", "", |_, given| Ok(format!("hold {}", given.flag(0)?)));
    words.effect("say(text)", "", |_, given| given.text(0));
    words.shorthand("go_to(goal)", "");
    Arc::new(words)
});

/// Compiles files that are divided by lines such as `--- name`. The first is `main`.
fn compile(files: &str) -> Result<Scripts<Toy, String>, Vec<Diagnostic>> {
    let files = format!("main\n{files}");
    let named = files.split("--- ").map(|file| file.split_once('\n').unwrap());
    let library = named.map(|(name, text)| (name.into(), Source::new(&format!("{name}.rhai"), text))).collect();
    Scripts::compile(&VOCABULARY, &library)
}

fn start(files: &str) -> Runner<Toy, String> {
    Runner::start(compile(files).unwrap_or_else(|errors| panic!("{}", errors[0])), "main", Map::new())
}

#[derive(Clone, Copy)]
enum Event<'a> {
    /// A tick, a second after the last, and its trace.
    Tick(&'a str),
    Blocked(bool),
    Finish(u64),
    Fail(u64, &'a str),
    Reload(&'a str),
    /// A reload, and why it is refused.
    Refused(&'a str, &'a str),
    Cancel(&'a str),
    Running(&'a str),
}

#[track_caller]
fn check(files: &str, events: &[Event]) {
    let mut runner = start(files);
    let (mut time, mut blocked, mut progress) = (100.0, false, BTreeMap::new());
    for (index, event) in events.iter().enumerate() {
        let toy = Arc::new(Toy { blocked });
        match *event {
            Event::Tick(expected) => {
                time += 1.0;
                assert_eq!(trace(&runner.tick(time, toy, &progress)), expected, "event {index}");
            }
            Event::Blocked(now) => blocked = now,
            Event::Finish(id) => progress.extend([(ActionId(id), Progress::Done)]),
            Event::Fail(id, reason) => progress.extend([(ActionId(id), Progress::Failed(reason.into()))]),
            Event::Reload(files) => runner.reload(compile(files).unwrap()).unwrap(),
            Event::Refused(files, why) => {
                assert_eq!(runner.reload(compile(files).unwrap()).unwrap_err().to_string(), why);
            }
            Event::Cancel(expected) => assert_eq!(trace(&runner.cancel(time, toy)), expected, "event {index}"),
            Event::Running(expected) => {
                let show = |active: Active| {
                    let values = active.remembered.iter().map(|(name, value)| format!(" {name}={value}"));
                    format!("{}.{}{}", active.behaviour, active.state, String::from_iter(values))
                };
                assert_eq!(Vec::from_iter(runner.active().into_iter().map(show)).join(", "), expected);
            }
        }
    }
}

/// Events, then effects in quotes, then actions with their ids, then the ending.
fn trace(step: &Step<String>) -> String {
    let events = step.events.iter().map(|event| match event {
        ScriptEvent::Transition { from, to, line, .. } => format!("{from}>{to}@{line}"),
        ScriptEvent::Printed(text) => text.clone(),
        ScriptEvent::RolledBack(fault) => format!("rolled back {fault}"),
    });
    let effects = step.effects.iter().map(|effect| format!("'{effect}'"));
    let actions = step.actions.iter().map(|(id, action)| format!("#{} {action}", id.0));
    let ending = step.ending.iter().map(|ending| match ending {
        Ending::Done => "done".to_owned(),
        Ending::Failed(reason) => format!("failed: {reason}"),
        Ending::Fault(fault) => format!("fault {fault}"),
    });
    Vec::from_iter(events.chain(effects).chain(actions).chain(ending)).join("; ")
}
