//! `docent run` and `docent new`, in the simulator.

use crate::program::Folder;

const ROOMS: &str = r#"world "Two rooms"
wall (0, 0) (8, 0) (8, 4) (0, 4) (0, 0)
wall (4, 0) (4, 2.2)
wall (4, 3.2) (4, 4)
point start at (1.5, 1.2) facing east
point before at (3, 2.7)
point after at (5, 2.7)
point desk at (6.5, 1.5) facing north
"#;

fn run(world: &str, arguments: &[&str]) -> crate::program::Finished {
    Folder::with(&[("site.world", world)])
        .run(&[&["run", "site.world", "--fast", "--start=1.5,1.2,0"], arguments].concat())
}

#[test]
fn with_no_arguments_it_gives_the_office_tour() {
    let finished = Folder::with(&[]).run(&["run", "--headless", "--fast"]);
    finished
        .expect(0, &["docent new", "Localised", "This is the lab.", "Thank you for coming.", "The tour is complete."]);
}

#[test]
fn a_new_project_checks_and_runs_and_is_not_written_over() {
    let folder = Folder::with(&[]);
    folder.run(&["new", "mine"]).expect(0, &["docent run mine/office.world --robot mine/robot.toml"]);
    let [world, robot, script] = ["mine/office.world", "mine/robot.toml", "mine/behaviours/errand.rhai"];
    folder
        .run(&["check", world, robot, script])
        .expect(0, &["office.world: ok\n", "robot.toml: ok\n", "errand.rhai: ok\n"]);
    folder.run(&["run", world, "--robot", robot, "--behaviour", script, "--fast"]).expect(0, &["Here is your coffee."]);
    folder.write(world, "mine");
    folder.run(&["new", "mine"]).expect(2, &["exists", "--force"]);
    assert_eq!(folder.read(world), "mine");
}

#[test]
fn a_goal_is_reached_over_the_walls_alone() {
    run(ROOMS, &["--goal", "desk"]).expect(0, &["Arrived at desk."]);
}

#[test]
fn a_connection_is_driven_by_the_behaviour_that_it_names() {
    let world = format!(
        "{ROOMS}connect start <-> before by corridor\nconnect before -> after by knock\nconnect after <-> desk"
    );
    let knock =
        r#"state knocking { on_enter { say("Knock, knock."); } let pass = run("door"); when pass.done => done; }"#;
    let folder = Folder::with(&[("site.world", &world), ("behaviours/knock.rhai", knock)]);
    let finished = folder.run(&["run", "site.world", "--fast", "--start=1.5,1.2,0", "--goal", "desk"]);
    finished.expect(0, &["Arrived at desk."]);
    assert_eq!(finished.stdout.matches("Knock, knock.").count(), 1);
}

#[test]
fn a_goal_that_cannot_be_reached_fails_with_its_reason() {
    run(&format!("{ROOMS}wall (4, 2.2) (4, 3.2)"), &["--goal", "desk"]).expect(1, &["did not reach desk: no_route"]);
}

#[test]
fn bad_input_is_named_before_anything_moves() {
    run(ROOMS, &["--goal", "dsek"]).expect(2, &["no point named `dsek`", "did you mean `desk`?"]);
    run(ROOMS, &[]).expect(2, &["no tour", "--goal"]);
    run(ROOMS, &["--behaviour", "gone.rhai"]).expect(2, &["gone.rhai", "no such file"]);
    run(&format!("{ROOMS}connect start -> desk by dor"), &["--goal", "desk"])
        .expect(2, &["site.world:9", "did you mean `door`?"]);
    run(&format!("{ROOMS}point half at (3,"), &["--goal", "desk"]).expect(2, &["site.world:9"]);
    Folder::with(&[]).run(&["run", "--start=1,2"]).expect(2, &["three numbers"]);
}

#[test]
fn a_missing_port_is_named() {
    let robot = "[base]\ndriver = \"create\"\nport = \"./no-port\"\n[camera]\nsource = \"SOURCE\"\nfov = 80\nheight = 0.5\npitch = 20\n";
    let camera = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let robot = robot.replace("SOURCE", &format!("http://{}/", camera.local_addr().unwrap()));
    let folder = Folder::with(&[("site.world", ROOMS), ("robot.toml", &robot)]);
    folder.run(&["run", "site.world", "--robot", "robot.toml", "--goal", "desk"]).expect(2, &["./no-port"]);
}

#[test]
fn a_script_that_faults_stops_the_robot_and_gives_its_line() {
    let folder = Folder::with(&[(
        "bad.rhai",
        "state driving {\n    drive(0.2, 0);\n    if clock > 1 { go_to(point(\"la\" + \"v\").name); }\n}",
    )]);
    folder
        .run(&["run", "--fast", "--behaviour", "bad.rhai"])
        .expect(1, &["bad.rhai:3", "did you mean `lab`?", "stopped"]);
}

#[test]
fn quitting_on_the_way_is_no_arrival() {
    let folder = Folder::with(&[("keys", "q")]);
    let mut command = folder.command(&["run", "--goal", "lab", "--keys", "--headless"]);
    let output = command.stdin(std::fs::File::open(folder.path("keys")).unwrap()).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("did not reach lab: cancelled"));

    for (script, status) in [("state a in order { go_to(\"lab\"); }", 1), ("state a { drive(0, 20); }", 0)] {
        folder.write("mine.rhai", script);
        let mut command = folder.command(&["run", "--behaviour", "mine.rhai", "--keys", "--headless"]);
        let output = command.stdin(std::fs::File::open(folder.path("keys")).unwrap()).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{script}");
    }
}

#[cfg(unix)]
#[test]
fn a_service_whose_last_errand_failed_ends_as_interrupted() {
    let folder = Folder::with(&[("errand.rhai", "state a { when true => failed(\"no\"); }")]);
    let line = ["run", "--behaviour", "errand.rhai", "--stay", "--console", "0"];
    let mut service = crate::running::Running::start(folder.command(&line));
    service.after("The console can start another");
    std::process::Command::new("sh").args(["-c", &format!("kill {}", service.child.id())]).status().unwrap();
    assert_eq!(service.status(), Some(130));
}
