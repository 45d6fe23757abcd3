//! The deep model. The ignored tests fetch its weights: `cargo test deep_model -- --ignored`.

use std::net::TcpListener;

use docent_drivers::simulator::Difficulty;
use serde_json::Value;

use crate::floor::{Still, stills};
use crate::program::Folder;

const WORLD: &str =
    "wall (0, 0) (4, 0) (4, 3) (0, 3) (0, 0)\npoint start at (1, 1.5) facing east\npoint desk at (3, 1.5)\n";
const ROBOT: &str = "[base]\ndriver = \"simulator\"\n[camera]\nheight = 0.5\nfov = 80\npitch = 20\n[vision]\n";

#[test]
fn without_its_weights_nothing_runs_and_the_cause_is_named() {
    let robot = format!("{ROBOT}deep_weights = \"clone\"");
    let pointer = "version https://git-lfs.github.com/spec/v1";
    let folder = Folder::with(&[("site.world", WORLD), ("robot.toml", &robot), ("clone/model.safetensors", pointer)]);
    folder.run(&["run", "site.world", "--goal", "desk", "--robot", "robot.toml"]).expect(2, &["git lfs pull"]);
    folder.run(&["check", "robot.toml"]).expect(1, &["git lfs pull", "`deep_weights`"]);
    folder.write("typed.toml", format!("{ROBOT}deep = Yes"));
    folder.run(&["check", "typed.toml"]).expect(1, &["write `deep = true`"]);
    folder.write("a.jpg", "");
    folder.run(&["see", "a.jpg", "--deep-weights", "."]).expect(2, &["model.safetensors", "hint: download"]);

    // A hub that hangs up on whoever comes.
    let hub = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut command = folder.command(&["see", "a.jpg", "--deep"]);
    command.env("HF_ENDPOINT", format!("http://{}", hub.local_addr().unwrap())).env("DOCENT_CACHE", "cache");
    std::thread::spawn(move || drop(hub.accept()));
    let output = command.output().unwrap();
    assert!(
        output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains("cannot fetch http://")
    );
    assert_eq!(std::fs::read_dir(folder.path("cache/dinov2-small")).unwrap().count(), 0);
}

#[test]
#[ignore = "it fetches the deep model"]
fn the_deep_model_finds_the_floor_where_edges_cannot_and_knows_places() {
    let folder = Folder::with(&[("robot.toml", &format!("{ROBOT}floor = \"lowest_edge\"")), ("known/.keep", "")]);
    let stills: Vec<Still> = stills(0..6, Difficulty::Plain, 1).collect();
    let names: Vec<String> = (0..stills.len()).map(|number| format!("known/{number}.png")).collect();
    stills.iter().zip(&names).for_each(|(still, name)| still.picture.save(folder.path(name)).unwrap());
    let see = |flags: &[&str]| {
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let finished = folder.run(&[&["see", "--json"], flags, &names].concat());
        finished.expect(0, &[]);
        finished.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect::<Vec<Value>>()
    };
    for (number, (seen, still)) in see(&["--deep", "--places", "known"]).iter().zip(&stills).enumerate() {
        let rows: Vec<f64> = serde_json::from_value(seen["floor"].clone()).unwrap();
        assert!(still.overlap(&rows) > 0.9, "picture {number}: {}", still.overlap(&rows));
        assert_eq!(seen["place"], number.to_string());
    }

    // The lowest-edge rule takes a picture with no sharp edges for floor from bottom to top.
    for (still, name) in stills.iter().zip(&names) {
        let faint = still.picture.iter().map(|&level| 110 + level / 8).collect();
        let (width, height) = still.picture.dimensions();
        image::RgbImage::from_raw(width, height, faint).unwrap().save(folder.path(name)).unwrap();
    }
    let mean_overlap = |flags: &[&str]| {
        let rows =
            see(flags).into_iter().map(|seen| serde_json::from_value::<Vec<f64>>(seen["floor"].clone()).unwrap());
        rows.zip(&stills).map(|(rows, still)| still.overlap(&rows)).sum::<f64>() / stills.len() as f64
    };
    let (alone, helped) =
        (mean_overlap(&["--robot", "robot.toml"]), mean_overlap(&["--robot", "robot.toml", "--deep"]));
    assert!(helped > alone + 0.05, "{alone} and {helped}");
}

#[test]
#[ignore = "it fetches the deep model"]
fn a_run_with_the_deep_model_repeats_exactly_and_replays_without_it() {
    let folder = Folder::with(&[("site.world", WORLD), ("robot.toml", &format!("{ROBOT}deep = true"))]);
    let run = |file: &str| {
        let words = "run site.world --goal desk --start=1,1.5,0 --robot robot.toml --fast --headless --record";
        folder.run(&words.split(' ').chain([file]).collect::<Vec<_>>()).expect(0, &[]);
        let mut replay = folder.command(&["replay", file, "--json"]);
        let output = replay.env("DOCENT_CACHE", "none").output().unwrap();
        assert!(String::from_utf8_lossy(&output.stderr).contains("identical") && !folder.path("none").exists());
        output.stdout
    };
    let first = run("first.mcap");
    assert!(first == run("second.mcap"));
    folder.write("robot.toml", ROBOT);
    assert!(first != run("without.mcap"));
}
