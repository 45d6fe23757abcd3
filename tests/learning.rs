//! `run --teach`, `learn` and `fmt`.

use std::path::Path;

use docent::project::Disk;
use docent_drivers::simulator::{Setup, Simulator, default_robot};
use docent_engine::primitives::geometry::Point;
use docent_grammar::model::LandmarkKind;
use docent_grammar::{World, load_world};

use crate::program::{Finished, Folder};

const CROSSING: &str = include_str!("../worlds/qualnav/floor.world");
const FLOOR: &str = include_str!("../worlds/guan/floor.world");
/// Where that floor's side passages leave the loop.
const JUNCTIONS: [Point; 2] = [Point::new(0.0, 6.0), Point::new(6.2, 9.0)];

fn run(folder: &Folder, line: &str) -> Finished {
    folder.run(&line.split(' ').chain(["--fast", "--headless"]).collect::<Vec<_>>())
}

fn world_at(path: &Path) -> World {
    let loaded = load_world(&mut Disk, path);
    loaded.world.unwrap_or_else(|| panic!("{:?}", loaded.diagnostics))
}

#[test]
fn lessons_add_to_a_world_that_is_then_driven_without_a_map() {
    let folder = Folder::with(&[("site.world", CROSSING), ("taught.world", "# My notes.\nworld   \"Mine\"\n")]);
    run(&folder, "run site.world --start=4.5,3,0 --goal east --teach taught.world")
        .expect(0, &["with the points start, end."]);
    run(&folder, "run site.world --start=11,-1,90 --goal north --teach taught.world").expect(0, &["Taught"]);
    let world = world_at(&folder.path("taught.world"));
    assert_eq!((world.viewpaths.len(), world.points.len(), world.walls.len()), (2, 4, 0));
    assert!(folder.read("taught.world").starts_with("# My notes.\nworld   \"Mine\"\n"));

    run(&folder, "run taught.world --goal end").expect(2, &["--building"]);
    let repeat = "run taught.world --building site.world --goal end";
    folder.write("site.world", CROSSING.replace("point hall at (4.5, 3)", "point hall at (4.7, 3.2) facing 10"));
    run(&folder, repeat).expect(0, &["Arrived at end."]);

    let mut pictures = std::fs::read(folder.path("taught-1.views")).unwrap();
    pictures[5000] ^= 1;
    folder.write("taught-1.views", pictures);
    run(&folder, repeat).expect(2, &["taught-1.views", "damaged"]);
    std::fs::remove_file(folder.path("taught-1.views")).unwrap();
    run(&folder, repeat).expect(2, &["taught-1.views", "no such file"]);
}

#[cfg(unix)]
#[test]
fn an_interrupted_lesson_keeps_what_was_learned_and_the_points_named_on_the_way() {
    let script = "state out { drive(0.3, 0); when odometry.distance > 1 => on; }
        state on { on_enter { mark(\"desk\"); } drive(0.3, 0); when odometry.distance > 2 => waiting; }
        state waiting { on_enter { say(\"Waiting.\"); } }";
    let folder = Folder::with(&[("site.world", CROSSING), ("lead.rhai", script)]);
    let line = "run --building site.world --behaviour lead.rhai --teach taught.world --fast --headless";
    let mut lesson = crate::running::Running::start(folder.command(&line.split(' ').collect::<Vec<_>>()));
    lesson.after("Waiting.");
    std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", lesson.child.id())]).status().unwrap();
    assert_eq!(lesson.status(), Some(130));
    let world = world_at(&folder.path("taught.world"));
    let at = |name| world.points[world.point_named(name).unwrap()].at;
    assert!(((at("desk") - at("start")).norm() - 1.0).abs() < 0.2 && (at("end") - at("start")).norm() > 1.9);
}

#[test]
fn a_script_reads_the_boundary_that_it_crosses_between_two_rings() {
    let world = "wall (0, 0) (9, 0) (9, 3) (0, 3) (0, 0)\nwall (4, 0) (4, 0.9)\nwall (4, 3) (4, 2.1)
        landmark port ring at (4, 2.3) facing west inner 6cm diameter 18cm
        landmark starboard ring at (4, 0.7) facing west inner 10cm diameter 18cm\npoint start at (1, 1.5) facing east";
    let script = r#"remember before = "unknown";
        state passing {
            drive(0.3, 0);
            if before == "unknown" { before = viewframe_side("port", "starboard"); }
            for it in viewframe.crossings {
                if it.first == "port" && it.second == "starboard" { say(`${before}, ${it.way}, ${viewframe_side("port", "starboard")}`); }
            }
            when odometry.distance > 3.6 => done;
        }"#;
    let folder = Folder::with(&[("a.world", world), ("pass.rhai", script)]);
    run(&folder, "run a.world --start=1,1.5,0 --behaviour pass.rhai").expect(0, &["right, between, left"]);
}

/// Precision and recall, where a find counts within some distance of a truth.
fn score(found: &[Point], truths: &[Point], reach: f64) -> [f64; 2] {
    let share = |these: &[Point], those: &[Point]| {
        these.iter().filter(|one| those.iter().any(|other| (*one - other).norm() < reach)).count() as f64
            / these.len() as f64
    };
    [share(found, truths), share(truths, found)]
}

/// `DOCENT_SEEDS=10` measures it on more buildings.
#[test]
fn a_floor_is_learned_and_a_goal_is_then_reached_from_an_unknown_start() {
    let seeds = std::env::var("DOCENT_SEEDS").map_or(1, |count| count.parse().unwrap());
    for seed in 1..=seeds {
        let folder = Folder::with(&[("site.world", FLOOR)]);
        run(&folder, &format!("learn site.world --out learned.world --seed {seed}"))
            .expect(0, &["Wrote learned.world"]);
        let (site, learned) = (world_at(&folder.path("site.world")), world_at(&folder.path("learned.world")));
        let doors_of = |world: &World| {
            world
                .landmarks
                .iter()
                .filter(|it| matches!(it.kind, LandmarkKind::Doorway { .. }))
                .map(|it| it.at)
                .collect::<Vec<_>>()
        };
        let simulator = Simulator::new(&site, &default_robot(), Setup { seed, ..Setup::default() }).unwrap();
        let painted = simulator.painted_doors().iter().map(|[one, other]| one.lerp(other, 0.5));
        let (doors, found) = (doors_of(&site), doors_of(&learned));
        let every_door: Vec<_> = doors.iter().copied().chain(painted).collect();
        let junctions: Vec<_> =
            learned.points.iter().filter(|it| it.name.starts_with("junction")).map(|it| it.at).collect();
        let scores =
            [[score(&found, &every_door, 0.7)[0], score(&found, &doors, 0.7)[1]], score(&junctions, &JUNCTIONS, 1.2)];
        println!("seed {seed}: precision and recall of doors, then junctions: {scores:.2?}");
        assert!(scores.as_flattened().iter().all(|&score| score >= 0.9), "{}", folder.read("learned.world"));

        let goal = learned.points.iter().find(|it| it.name.starts_with("dead_end") && it.at.x < -3.0).unwrap();
        let at = goal.at;
        folder.write("errand.scenario.toml", format!("world = \"learned.world\"\nbuilding = \"site.world\"\ngoal = \"{}\"\nstart = [12, 4, 100]\nseconds = 300\n[expect]\nends_at = [{}, {}]\n", goal.name, at.x, at.y));
        folder.run(&["test", "--seed", &seed.to_string(), "--out", "paths"]).expect(0, &[]);
    }
}

#[test]
fn fmt_lays_a_world_out_and_leaves_one_with_errors_alone() {
    let folder = Folder::with(&[("a.world", "point   a at(1,2)# here\r\n"), ("bad.world", "point  a at (1,")]);
    folder.run(&["fmt", "--check", "a.world"]).expect(1, &["a.world"]);
    folder.run(&["fmt", "a.world"]).expect(0, &[]);
    assert_eq!(folder.read("a.world"), "point a at (1, 2) # here\r\n");
    folder.run(&["fmt", "bad.world"]).expect(2, &["bad.world:1"]);
    assert_eq!(folder.read("bad.world"), "point  a at (1,");
}

#[test]
fn a_lesson_that_never_knew_its_place_copies_no_marker_into_its_own_frame() {
    let folder = Folder::with(&[("lead.rhai", "state out { drive(0.3, 0); when odometry.distance > 0.7 => done; }")]);
    run(&folder, "run --behaviour lead.rhai --teach taught.world").expect(0, &["Taught"]);
    let world = world_at(&folder.path("taught.world"));
    assert!(folder.read("taught.world").contains("lobby_ring bearing"));
    assert!(world.landmarks.iter().all(|ring| (ring.at - world.points[0].at).norm() < 2.2), "{:?}", world.landmarks);
}

#[cfg(unix)]
#[test]
fn a_point_that_is_renamed_or_changed_during_a_lesson_stays_as_the_user_left_it() {
    let script = "state out { drive(0.3, 0); when odometry.distance > 2 => waiting; } state waiting { }";
    let folder = Folder::with(&[("site.world", CROSSING), ("lead.rhai", script)]);
    let line = "run --building site.world --behaviour lead.rhai --teach taught.world --headless";
    let mut lesson = crate::running::Running::start(folder.command(&line.split(' ').collect::<Vec<_>>()));
    crate::running::eventually("it is saved", || folder.path("taught.world").exists());
    let edited = folder.read("taught.world").replace("point start at", "point dock at");
    folder.write("taught.world", edited.replace("point end at", "point end say \"Mine\" at"));
    std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", lesson.child.id())]).status().unwrap();
    lesson.after("Taught");
    let world = world_at(&folder.path("taught.world"));
    let points: Vec<_> = world.points.iter().map(|point| (&*point.name, point.say.as_deref())).collect();
    assert_eq!(points, [("dock", None), ("end", Some("Mine"))]);
}

#[test]
fn a_world_that_cannot_be_written_is_refused_before_the_robot_moves() {
    let folder = Folder::with(&[("file", "")]);
    for line in ["learn --out file/a.world", "run --goal lab --teach file/a.world"] {
        let finished = run(&folder, line);
        finished.expect(2, &["cannot write"]);
        assert_eq!(finished.stdout, "");
    }
}
