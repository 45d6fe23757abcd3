//! Scripts in the whole engine: reloads, orders, faults, the voice, and the commands that read scripts.

use docent_drivers::simulator::{Intervention, Setup, Start, Thing};
use docent_engine::localisation::Certainty;
use docent_engine::primitives::Twist;
use docent_engine::primitives::geometry::{pose, position};
use docent_engine::scripting::ScriptEvent;
use docent_engine::{Event, Mission, Order, Outcome, Outputs};

use crate::program::Folder;
use crate::trip::{Trip, load};

const HALL: &str = "wall (0, 0) (16, 0) (16, 3) (0, 3) (0, 0)
wall (14, 0) (14, 3)
point start at (1, 1.5) facing east
point near at (3, 1.5)
point far at (12.5, 1.5)
point sealed at (15, 1.5)
";

fn trip(script: &str) -> Trip {
    Trip::new(HALL, script, Setup::default())
}

fn has_ended(outputs: &Outputs) -> bool {
    outputs.outcome.is_some()
}

#[test]
fn two_hundred_reloads_in_motion_lose_no_tick_and_no_state() {
    let version = |number: usize, fault: &str| {
        format!(
            "remember ticks = 0; remember entries = 0; remember version = 0;
             state walking {{ on_enter {{ entries += 1; }} ticks += 1; version = {number}; {fault} go_to(\"far\"); }}"
        )
    };
    let mut trip = trip(&version(0, ""));
    trip.until(50, |outputs| outputs.twist.speed > 0.3);
    let remembered =
        |trip: &Trip, index: usize| trip.engine.status().behaviours[0].remembered[index].1.parse::<usize>().unwrap();
    let (first, mut running, mut broken) = (remembered(&trip, 0), 0, 0);
    for number in 1..=200 {
        let script = match (number % 3, number / 3 % 3) {
            (1 | 2, _) => version(number, ""),
            (_, 0) => version(number, "drive(;"),
            (_, 1) => version(number, "").replace("walking", "strolling"),
            _ => version(number, "drive(0.0 / 0.0, 0);"),
        };
        let loaded = load(HALL, &script);
        let outputs = trip.tick(loaded.clone().ok());
        let is_refusal =
            |event: &Event| matches!(event, Event::ReloadRefused(_) | Event::Script(ScriptEvent::RolledBack(_)));
        let is_broken = loaded.is_err() || outputs.events.iter().any(is_refusal);
        (running, broken) = if is_broken { (running, broken + 1) } else { (number, broken) };
        assert_eq!([0, 1, 2].map(|index| remembered(&trip, index)), [first + number, 1, running]);
        assert!(
            outputs.twist.speed > 0.0 && trip.engine.estimate().certainty == Certainty::Localised,
            "reload {number}"
        );
    }
    assert_eq!((broken, &*trip.engine.trip().goal), (66, "far"));
}

#[test]
fn a_runaway_script_stops_the_robot_at_its_line() {
    for fault in ["loop {}", "deeper(1);", "let all = [1]; loop { all += all; }", "drive(0.0 / 0.0, 0);", "[1][5];"] {
        let mut trip =
            trip(&format!("state a {{ drive(0.3, 0);\nif clock > 1 {{ {fault} }} }} fn deeper(n) {{ deeper(n) }}"));
        let last = trip.until(20, has_ended);
        let Some(Outcome::ScriptFault(error)) = last.outcome else { panic!("{fault}: {last:?}") };
        assert_eq!((last.twist, &*error.source.name, error.line()), (Twist::STOP, "main.rhai", Some(2)), "{fault}");
    }
}

#[test]
fn no_script_gets_past_the_guard_and_its_stop_names_the_line() {
    let setup = Setup { start: Start::At(pose(12.0, 1.5, 0.0)), ..Setup::default() };
    let mut trip = Trip::new(HALL, "state a {\n drive(1000, 0); }", setup);
    trip.until(150, |outputs| {
        outputs.events.iter().any(|event| matches!(event, Event::Stopped(why) if why.name() == "obstacle"))
    });
    assert_eq!(trip.engine.status().asked_at.as_deref(), Some("main.rhai:2"));
    (0..30).for_each(|_| drop(trip.tick(None)));
    assert_eq!(trip.simulator.truth().contacts, 0);
}

#[test]
fn cancelling_or_pausing_any_action_stops_the_wheels_in_the_same_tick() {
    let actions = [
        "drive(0.3, 20)",
        "turn(200)",
        "look(90)",
        "face(170)",
        "move(2)",
        "go_to(\"far\")",
        "explore()",
        "head_for([3, 0])",
    ];
    for action in actions {
        let mut trip = trip(&format!("state a {{ {action}; on_exit {{ say(\"Left\"); }} }}"));
        for (order, said) in [(Order::Pause, 0), (Order::Cancel, 1)] {
            trip.until(30, |outputs| outputs.twist != Twist::STOP);
            trip.orders.push(order);
            let outputs = trip.tick(None);
            let exits = outputs.events.iter().filter(|event| matches!(event, Event::Said(_))).count();
            assert_eq!((outputs.twist, exits), (Twist::STOP, said), "{action}");
            trip.orders.push(Order::Resume);
        }
        assert_eq!(trip.tick(None).outcome, Some(Outcome::Failed("cancelled".to_owned())));
    }
}

#[test]
fn time_stands_still_in_a_pause_and_a_message_is_begun_again() {
    let mut trip = trip(
        "state a { when speak(\"Fifteen letters\").done => b; } state b { when seconds_in_state < 0.5 && clock < 2 => done; }",
    );
    let is_said = |outputs: &Outputs| outputs.events.iter().any(|event| matches!(event, Event::Said(_)));
    trip.until(3, is_said);
    trip.orders.push(Order::Pause);
    assert!(trip.tick(None).events.iter().any(|event| matches!(event, Event::Hushed)));
    assert!((0..30).all(|_| !has_ended(&trip.tick(None))));
    trip.orders.push(Order::Resume);
    assert!(is_said(&trip.tick(None)));
    assert!((0..8).all(|_| !has_ended(&trip.tick(None))));
    assert_eq!(trip.until(6, has_ended).outcome, Some(Outcome::Done));
}

#[test]
fn backing_into_what_it_has_seen_ends_with_a_reason() {
    let script = "state a { when turn(180).done => b; } state b { when !move(-2).running => failed; }";
    let setup = Setup { start: Start::At(pose(1.0, 1.5, 3.1)), ..Setup::default() };
    let mut trip = Trip::new(HALL, &format!("state s {{ when clock > 1 => a; }} {script}"), setup);
    assert_eq!(trip.until(200, has_ended).outcome, Some(Outcome::Failed("blocked".to_owned())));
    assert_eq!(trip.simulator.truth().contacts, 0);
}

#[test]
fn a_goal_that_cannot_be_reached_fails_soon_and_the_next_one_works() {
    let mut trip = trip("state a { when go_to(\"sealed\").failed => failed; }");
    assert_eq!(trip.until(20, has_ended).outcome, Some(Outcome::Failed("no_route".to_owned())));
    trip.orders.push(Order::Start(Mission::Goal("near".to_owned()), Vec::new()));
    assert_eq!(trip.until(150, has_ended).outcome, Some(Outcome::Done));
}

#[test]
fn a_zone_across_the_route_changes_the_path_and_removing_it_changes_it_back() {
    let script = "state a { go_to(\"far\"); }";
    let mut trip = trip(script);
    let zoned = format!("{HALL}zone spill (3, 0) (4, 0) (4, 1.9) (3, 1.9) keep_out");
    for (world, swerves) in [(HALL, false), (&zoned, true), (HALL, false)] {
        trip.tick(load(world, script).ok());
        (0..3).for_each(|_| drop(trip.tick(None)));
        let widest = trip.engine.trip().path.iter().map(|spot| spot.y.abs()).fold(0.0, f64::max);
        assert_eq!(widest > 0.5, swerves, "{widest}");
    }
}

#[test]
fn a_crowd_that_hides_half_the_view_moves_no_pose() {
    let mut trip = trip("state a { when go_to(\"far\").done => done; }");
    for index in 0..14 {
        let thing = Thing::person(pose(2.5 + 0.6 * f64::from(index), 2.2 + 0.3 * f64::from(index % 2), 0.0));
        trip.simulator.intervene(Intervention::Place { name: index.to_string(), thing }).unwrap();
    }
    while !has_ended(&trip.tick(None)) {
        let (estimate, truth) = (trip.engine.estimate(), trip.simulator.truth());
        assert!(truth.time < 60.0 && estimate.certainty == Certainty::Localised);
        // The crowd would pull the pose across the hall. Along it only the wheels tell, until the end wall shows.
        let error = position(&estimate.pose.unwrap()) - position(&truth.pose);
        assert!(error.y.abs() < 0.1 && error.norm() < 2.0 * estimate.spread, "{error:?} and {}", estimate.spread);
    }
}

#[test]
fn check_names_each_kind_of_mistake_with_a_suggestion() {
    let folder = Folder::with(&[("site.world", HALL)]);
    for (script, status, phrase) in [
        ("state a { go_to(\"naer\"); }", 1, "did you mean `near`?"),
        ("const GOAL = \"fra\"; state a { run(\"go_to\", #{ goal: GOAL }); }", 1, "did you mean `far`?"),
        ("state a { drvie(1, 0); }", 1, "did you mean `drive`?"),
        ("state a { when sight.bloked => done; }", 1, "did you mean `blocked`?"),
        ("state a { run(\"wandr\"); }", 1, "did you mean `wander`?"),
        ("state a { goto(\"near\"); }", 1, "go_to("),
        ("state a {} state b {}", 0, "never reached"),
    ] {
        folder.write("behaviours/mine.rhai", script);
        folder.run(&["check", "behaviours/mine.rhai"]).expect(status, &["mine.rhai:1", phrase]);
    }
}

#[test]
fn a_script_of_the_users_may_have_a_standard_name_and_name_points_that_it_never_uses() {
    let own = [
        ("behaviours/corridor_follow.rhai", "remember voice = 1; state a { go_to(\"kitchen\"); }"),
        ("site.world", HALL),
    ];
    Folder::with(&own)
        .run(&["run", "site.world", "--goal", "near", "--start=1,1.5,0", "--fast", "--headless"])
        .expect(0, &["`door_search` is left out", "no point `kitchen`", "Arrived"]);
}

#[test]
fn a_state_graph_shows_conditions_as_text() {
    let folder = Folder::with(&[(
        "mine.rhai",
        "state a { when sight.place == \"<b>\" => b; } state b { when clock > 1 => done; }",
    )]);
    folder.run(&["draw", "mine.rhai", "--out", "graph.svg"]).expect(0, &[]);
    let svg = folder.read("graph.svg");
    assert!(svg.contains("data-state=\"b\"") && svg.contains("&lt;b&gt;") && !svg.contains("<b>"), "{svg}");
    folder.run(&["draw", "guan", "--out", "graph.png"]).expect(0, &[]);
}

#[cfg(unix)]
#[test]
fn a_named_voice_gets_the_text_and_the_script_waits_for_it() {
    let robot = "[base]\ndriver = \"simulator\"\n[camera]\nfov = 80\nheight = 0.55\npitch = 20\n[voice]\ncommand = \"tee -a heard\"\nplayer = [\"cp\", \"{file}\", \"played\"]";
    let script = "setting word = \"\"; state a { when speak(word).done && play(\"ding.wav\").done => done; }";
    let folder =
        Folder::with(&[("robot.toml", robot), ("site.world", HALL), ("talk.rhai", script), ("ding.wav", "ding")]);
    let run = |setting| {
        folder.run(&[
            "run",
            "site.world",
            "--robot",
            "robot.toml",
            "--behaviour",
            "talk.rhai",
            "--headless",
            "--set",
            setting,
        ])
    };
    run("word=$(date); hello").expect(0, &["talk is done"]);
    assert_eq!([folder.read("heard"), folder.read("played")], ["$(date); hello\n", "ding"]);
    run("wrod=1").expect(2, &["no setting `wrod`", "word"]);
}

#[test]
fn a_robot_that_is_told_that_it_starts_at_its_goal_looks_all_round_before_it_agrees() {
    let (mut trip, mut turned) = (trip("state a { when go_to(\"start\").done => done; }"), 0.0);
    let last = trip.until(400, |outputs| {
        turned += 0.1 * outputs.twist.turn;
        outputs.outcome.is_some()
    });
    assert!(last.outcome == Some(Outcome::Done) && turned.abs() > 5.5, "{:?} after {turned}", last.outcome);
}
