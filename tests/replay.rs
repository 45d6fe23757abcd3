//! `docent replay`.

mod drives;

use docent_engine::primitives::geometry::{Point, angle_of, arc, pose};
use serde_json::{Value, json};

use crate::program::Folder;

const POSTS: [(&str, f64, f64); 3] = [("a", 4.0, 0.0), ("b", 0.0, 5.0), ("c", -3.0, -2.0)];

/// A robot circles among the posts on wheels that lie. Gives its folder, and where it ends.
fn circling(has_range: bool, extra_lines: &str) -> (Folder, Point) {
    let (mut truth, mut odometry, mut log) = (pose(1.0, -1.0, 0.5), pose(0.0, 0.0, 0.0), String::new());
    for step in 0..600 {
        (truth, odometry) = (truth * arc(0.03, 0.02), odometry * arc(0.031, 0.0215));
        let (t, at) = (f64::from(step) / 10.0, odometry.translation);
        log.push_str(&format!(
            "{}\n",
            json!({"t": t, "odometry": {"x": at.x, "y": at.y, "heading": odometry.rotation.angle().to_degrees()}})
        ));
        let (landmark, x, y) = POSTS[step as usize % 3];
        let offset = truth.inverse_transform_point(&Point::new(x, y)).coords;
        let sighting = json!({"landmark": landmark, "bearing": angle_of(offset).to_degrees(), "range": has_range.then(|| offset.norm())});
        log.push_str(&format!("{}\n", json!({"t": t, "sighting": sighting})));
    }
    let world: String = POSTS.iter().map(|(name, x, y)| format!("landmark {name} beacon at ({x}, {y})\n")).collect();
    (
        Folder::with(&[("site.world", &world), ("robot.jsonl", &format!("{log}{extra_lines}"))]),
        truth.translation.vector.into(),
    )
}

#[test]
fn a_robot_is_found_from_beacons_with_or_without_range() {
    for has_range in [true, false] {
        let (folder, end) = circling(has_range, "");
        let finished = folder.run(&["replay", "robot.jsonl", "--world", "site.world", "--json"]);
        finished.expect(0, &[]);
        let lines: Vec<Value> = finished.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        assert_eq!(
            (lines.len(), &lines[0]["certainty"], &lines[599]["certainty"]),
            (600, &json!("lost"), &json!("localised"))
        );
        let found = Point::new(lines[599]["x"].as_f64().unwrap(), lines[599]["y"].as_f64().unwrap());
        assert!((found - end).norm() < 0.1, "{found} {end}");
    }
}

#[test]
fn bad_lines_are_each_reported_and_the_rest_is_still_used() {
    let bad = "{\"t\": 61, \"sighting\": {\"landmark\": \"d\", \"bearing\": 0}}\nnonsense\n{\"t\": 1, \"odometry\": {\"x\": 0, \"y\": 0, \"heading\": 0}}\n";
    let finished = circling(true, bad).0.run(&["replay", "robot.jsonl", "--world", "site.world"]);
    finished.expect(
        2,
        &[
            "robot.jsonl:1201: the world has no landmark `d`",
            "robot.jsonl:1202",
            "robot.jsonl:1203: the time goes back",
            "localised at",
        ],
    );
}
