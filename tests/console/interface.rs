//! What a kiosk or a dispatcher can do.

use serde_json::{Value, json};

use super::{Served, changed_lines, office};
use crate::program::Folder;

#[test]
fn a_kiosk_sends_goals_and_teaches_and_the_run_waits_for_more() {
    let (folder, served) = office(&["--stay"]);
    let (status, reply) = served.ask("POST", "order", &json!({ "do": "goal", "name": "lobyb" }));
    assert!(status == 404 && reply["error"].as_str().unwrap().contains("did you mean `lobby`"), "{reply}");

    let edit = |edit: Value| served.ask("POST", "edit", &edit).0;
    assert_eq!(edit(json!({ "edit": "add_point", "name": "bench", "x": 3.2, "y": 4.2 })), 200);
    assert_eq!(edit(json!({ "edit": "add_point", "name": "bench", "x": 1, "y": 1 })), 409);
    assert_eq!(edit(json!({ "edit": "connect", "from": "bench", "to": "nowhere" })), 422);
    assert_eq!(edit(json!({ "edit": "connect", "from": "bench", "to": "lobby" })), 200);
    assert_eq!(edit(json!({ "edit": "connect", "from": "lobby", "to": "bench" })), 409);
    for order in [
        json!({ "do": "place", "x": 100, "y": 100, "heading": 0 }),
        json!({ "do": "drive", "ahead": 5, "left": 0 }),
        json!({ "do": "behaviour", "name": "wander", "settings": { "speed": "brisk" } }),
    ] {
        assert_eq!(served.ask("POST", "order", &order).0, 400, "{order}");
    }
    assert_eq!(
        edit(json!({ "edit": "add_landmark", "name": "nook", "kind": "corner", "x": 0, "y": 0, "facing": 45 })),
        200
    );
    served.until("the edits are taken", |_| served.get("editions/0/map").to_string().contains("nook"));

    served.order(json!({ "do": "teach" }));
    served.order(json!({ "do": "drop_box", "x": 1, "y": 1 }));
    served.order(json!({ "do": "goal", "name": "bench" }));
    served.until("it arrives", |state| state["mission"]["progress"] == "done");
    let state = served.get("state");
    assert!((state["simulator"]["pose"][1].as_f64().unwrap() - 4.2).abs() < 0.3, "{state}");
    assert_eq!(state["simulator"]["things"][0]["pose"], json!([1.0, 1.0, 0.0]));
    served.order(json!({ "do": "end_lesson" }));
    served.until("the lesson is written", |state| state["log"].to_string().contains("Taught"));
    assert!(folder.read("site/office.world").contains("\nviewpath "));
    folder.run(&["check", "site/office.world"]).expect(0, &["office.world: ok\n"]);
}

#[test]
fn driving_by_hand_lapses_when_the_orders_cease() {
    let (_folder, served) = office(&["--stay"]);
    served.until("it moves", |state| {
        served.order(json!({ "do": "drive", "ahead": 1, "left": 0 }));
        state["speed"].as_f64() > Some(0.1)
    });
    served.until("it stands", |state| state["speed"] == 0.0);
    assert_eq!(served.get("state")["why"], "It is paused");
}

#[test]
fn a_save_keeps_the_files_line_ends_and_never_overwrites_an_edit_on_the_disk() {
    let (folder, served) = office(&["--stay"]);
    let opened = served.get("files/office.world");
    let on_disk = format!("# mine\n{}", opened["text"].as_str().unwrap()).replace('\n', "\r\n");
    folder.write("site/office.world", &on_disk);
    assert_eq!(served.ask("PUT", "files/office.world", &opened).0, 409);
    assert_eq!(folder.read("site/office.world"), on_disk);

    assert_eq!(
        served.ask("POST", "edit", &json!({ "edit": "move_landmark", "name": "lab_ring", "x": 8, "y": 9 })).0,
        200
    );
    assert_eq!(folder.read("site/office.world"), on_disk.replace("ring at (7, 9)", "ring at (8, 9)"));
    assert_eq!(changed_lines(&on_disk, &folder.read("site/office.world")).len(), 1);
}

#[test]
fn a_recording_is_served_tick_by_tick_and_takes_no_orders() {
    let folder = Folder::with(&[("roll.rhai", "state rolling { drive(0.2, 0); when clock > 2 => done; }")]);
    folder.run(&["run", "--fast", "--headless", "--behaviour", "roll.rhai", "--record", "a.mcap"]).expect(0, &[]);
    let served = Served::start(&folder, &["replay", "a.mcap"]);
    let ticks = served.get("state")["ticks"].as_u64().unwrap();
    assert_eq!(served.get("ticks/10")["behaviours"][0]["state"], "rolling");
    assert_eq!(served.get(&format!("ticks/{}", ticks - 1))["mission"]["progress"], "done");
    assert!(served.get("ticks/10/picture").as_str().unwrap().contains("JFIF"));
    assert!(served.get("editions/0/graphs/roll").as_str().unwrap().contains("data-state=\"rolling\""));
    assert_eq!(served.ask("POST", "order", &json!({ "do": "pause" })).0, 409);
}

#[test]
fn the_graph_is_always_that_of_the_running_version() {
    let (folder, served) = office(&["--stay"]);
    for state in ["first", "second", "first"] {
        folder.write(
            "site/behaviours/stand_by.rhai",
            format!("state waiting {{ when clock < 0 => {state}; }}\nstate {state} {{ }}"),
        );
        served.until("the save is shown", |now| {
            let graph = served.get(&format!("editions/{}/graphs/stand_by", now["edition"]));
            graph.as_str().unwrap().contains(&format!("data-state=\"{state}\""))
        });
    }
}
