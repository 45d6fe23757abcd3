//! Runs the examples in the README and docs/: every script, world and robot file, and the tutorial's commands.

use std::fs;
use std::path::Path;

use crate::program::Folder;

/// Each fenced block of a page: its language and its text.
fn blocks(page: &Path) -> Vec<(String, String)> {
    let text = fs::read_to_string(page).unwrap().replace("\r\n", "\n");
    let fenced = text.split("\n```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap());
    fenced.map(|(language, text)| (language.to_owned(), format!("{text}\n"))).collect()
}

fn all_blocks(language: &str) -> Vec<String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|path| path.extension().is_some_and(|it| it == "md")).chain([root.join("README.md")]);
    pages.flat_map(|page| blocks(&page)).filter(|block| block.0 == language).map(|block| block.1).collect()
}

fn project() -> Folder {
    let folder = Folder::with(&[]);
    folder.run(&["new", "."]).expect(0, &[]);
    folder
}

#[test]
fn every_script_runs_in_the_office() {
    let (folder, scripts) = (project(), all_blocks("rhai"));
    assert!(scripts.len() >= 4);
    folder.write("office.world", folder.read("office.world") + "point desk at (2, 1)\npoint door at (1, 1)\n");
    let scenario = "world = \"office.world\"\nbehaviour = \"example.rhai\"\nstart_known = true\nseconds = 12\n[expect]\noutcome = \"any\"";
    folder.write("example.scenario.toml", scenario);
    for script in scripts {
        println!("{script}");
        folder.write("example.rhai", script);
        folder.run(&["test", "example.scenario.toml", "--seeds", "1"]).expect(0, &["1 of 1"]);
    }
}

#[test]
fn every_world_and_robot_file_checks() {
    let lens = "image_width: 640\nimage_height: 480\ncamera_matrix: [500, 0, 320, 0, 500, 240, 0, 0, 1]\ndistortion_coefficients: [0, 0, 0, 0, 0]";
    let folder = Folder::with(&[("camera.yaml", lens)]);
    fs::create_dir(folder.path("places")).unwrap();
    image::RgbImage::new(64, 48).save(folder.path("places/hall.jpg")).unwrap();
    let starter = project().read("robot.toml");
    let worlds = all_blocks("world").into_iter().map(|text| ("example.world", text));
    let robots = all_blocks("toml").into_iter().filter(|text| !text.contains("world = ")).map(|text| {
        // A section that stands alone is added to a whole file.
        ("robot.toml", if text.contains("[base]") { text } else { format!("{starter}{text}") })
    });
    let examples: Vec<_> = worlds.chain(robots).collect();
    assert!(examples.len() >= 5);
    for (name, text) in examples {
        println!("{text}");
        folder.write(name, text);
        folder.run(&["check", name]).expect(0, &[]);
    }
}

/// A script or scenario whose first line names a file is saved there; a command is run, ahead of the clock.
#[test]
fn the_tutorial_can_be_followed() {
    let (folder, mut commands) = (Folder::with(&[]), 0);
    for (language, text) in blocks(&Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/tutorial.md")) {
        if language != "sh" {
            let name = text.lines().next().unwrap().trim_start_matches(['/', '#', ' ']);
            folder.write(name, &text);
            continue;
        }
        for line in text.lines() {
            let mut words: Vec<_> = line.split(" #").next().unwrap().split_whitespace().collect();
            assert_eq!(words.remove(0), "docent");
            words.extend(match words[0] {
                "run" => &["--fast", "--headless"][..],
                "test" => &["--seeds", "1"],
                _ => &[],
            });
            folder.run(&words).expect(0, &[]);
            commands += 1;
        }
    }
    assert!(commands >= 5);
}
