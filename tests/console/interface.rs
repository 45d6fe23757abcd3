//! What a kiosk or a dispatcher can do.

use docent_grammar::floor_plan::Cell;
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
fn a_plan_is_scaled_and_mended_without_touching_the_owners_own() {
    let yaml =
        "image: map.pgm\nresolution: 0.05\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n";
    let text = "floorplan \"map.yaml\"\nwall (1, 2.5) (3, 2.5) # glass\npoint desk at (100cm, 1) facing east\n";
    let folder = Folder::with(&[("map.yaml", yaml), ("site.world", text)]);
    let shade = |x: u32, y: u32| image::Luma([if x.is_multiple_of(80) || y.is_multiple_of(60) { 0 } else { 254 }]);
    image::GrayImage::from_fn(161, 61, shade).save(folder.path("map.pgm")).unwrap();
    let served = Served::start(&folder, &["run", "site.world", "--start=1,1,0", "--stay"]);
    let edit = |edit: Value| served.ask("POST", "edit", &edit).0;
    assert_eq!(edit(json!({ "edit": "erase_walls", "from": [1.5, 1], "to": [2, 2] })), 404);
    assert_eq!(edit(json!({ "edit": "erase_walls", "from": [4.3, 0.5], "to": [2.5, 2.6] })), 200);
    assert_eq!(edit(json!({ "edit": "add_wall", "from": [6, 0], "to": [6, 1] })), 200);
    assert_eq!(edit(json!({ "edit": "add_zone", "name": "stairs", "outline": [[7, 2], [8, 2], [8, 3]] })), 200);
    assert_eq!(edit(json!({ "edit": "set_scale", "from": [0, 0], "to": [0, 0], "metres": 3 })), 400);
    assert_eq!(edit(json!({ "edit": "set_scale", "from": [0, 0], "to": [8, 0], "metres": 12 })), 200);

    let expected = "floorplan \"site-edit1-plan.yaml\"\nwall (1.5, 3.75) (3.75, 3.75) # glass\npoint desk at (150cm, 1.5) facing east\n\
        wall (9, 0) (9, 1.5)\nzone stairs (10.5, 3) (12, 3) (12, 4.5) keep_out\n";
    assert_eq!((folder.read("site.world"), folder.read("map.yaml")), (expected.to_owned(), yaml.to_owned()));
    let world = docent_grammar::load_world(&mut docent::project::Disk, &folder.path("site.world")).world.unwrap();
    let cells = [2.0, 4.3].map(|y| world.floor_plan.as_ref().unwrap().cell_at([6.04, y].into()));
    assert_eq!(cells, [Cell::Free, Cell::Occupied]);
}

#[test]
fn the_robot_is_sent_to_any_spot() {
    let (_folder, served) = office(&["--stay"]);
    served.order(json!({ "do": "spot", "x": 1.5, "y": 3 }));
    served
        .until("it arrives", |state| state["mission"]["progress"] == "done" && state["mission"]["name"] == "(1.5, 3)");
    let state = served.get("state");
    assert!((state["simulator"]["pose"][0].as_f64().unwrap() - 1.5).abs() < 0.3, "{state}");
    assert!(state["belief"]["elsewhere"].as_f64() < Some(0.1) && served.get("site")["differences"].is_array());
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
