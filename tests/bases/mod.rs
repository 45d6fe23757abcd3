//! Each base's driver gives a tour through a real pseudo-terminal or socket, with the simulator behind it.
//! Replies come in pieces, late and among noise, and the device hangs up once on the way.

mod devices;
mod stage;

use std::net::TcpListener;
use std::process::{Command, Stdio};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use docent::project::Disk;
use docent_drivers::config::robot_file;
use docent_drivers::hardware::camera;
use docent_engine::primitives::Twist;
use docent_engine::primitives::geometry::{Point, position};

use self::stage::Stage;
use crate::program::Folder;

const WORLD: &str = r#"wall (0, 0) (5, 0) (5, 3) (0, 3) (0, 0)
point start at (1, 1) facing east
point first at (2.8, 1) say "One."
point second at (3.6, 2) say "Two."
tour short: first, second
"#;
const CAMERA: &str = "[voice]\ncommand = []\n[camera]\nfov = 80\nheight = 0.55\npitch = 20\nlatency = 0.08\n";
const SCRIPT: &str = "state a { when look(30).done => b; } state b { let tour = run(\"tour\"); when tour.done => done; when tour.failed => failed; }";

/// These tests run in real time, and would slow each other.
static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

/// `connect` starts the devices, and gives the rest of the robot file: the camera's source, and the base.
fn tour(connect: impl FnOnce(&Stage, &Folder) -> String) -> Stage {
    let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
    let simulated = format!("{CAMERA}pan = 60\n[base]\ndriver = \"simulator\"");
    let folder = Folder::with(&[("site.world", WORLD), ("robot.toml", &simulated), ("main.rhai", SCRIPT)]);
    let model = robot_file::load(&mut Disk, &folder.path("robot.toml")).unwrap().model_for((320, 240));
    let stage = Stage::new(&docent_grammar::load_world(&mut Disk, &folder.path("site.world")).world.unwrap(), &model);
    folder.write("robot.toml", format!("{CAMERA}{}\nmax_speed = 0.3", connect(&stage, &folder)));
    let finished = folder.run(&[
        "run",
        "site.world",
        "--robot",
        "robot.toml",
        "--behaviour",
        "main.rhai",
        "--start=1,1,0",
        "--headless",
        "--record",
        "run.mcap",
    ]);
    stage.state().is_over = true;
    finished.expect(0, &["One.", "Two.", "the base is back"]);
    let state = stage.state();
    assert_eq!((state.hang_ups, state.truth.contacts, state.twist), (1, 0, Twist::STOP));
    assert!((position(&state.truth.pose) - Point::new(3.6, 2.0)).norm() < 0.5, "{:?}", state.truth.pose);
    drop(state);
    folder.run(&["replay", "run.mcap", "--out", "stops"]).expect(0, &["identical"]);
    let recording = std::fs::read(folder.path("run.mcap")).unwrap();
    assert!(!recording.windows(6).any(|bytes| bytes == b"sesame"));
    stage
}

fn mjpeg(stage: &Stage) -> String {
    format!("source = \"http://me:sesame@{}/\"\n", stage.listen(devices::mjpeg))
}

#[test]
fn a_create_gives_a_tour() {
    tour(|stage, folder| {
        devices::plug_in(stage, folder.path("port"), devices::create);
        format!("{}[base]\ndriver = \"create\"\nport = \"./port\"", mjpeg(stage))
    });
}

#[test]
fn the_watchdog_stops_a_serial_base_when_docent_is_killed_or_hangs() {
    let arduino = "driver = \"arduino\"\nticks_per_turn = 1920\nwheel_diameter = 0.065\ntrack = 0.235";
    for (device, base, signal) in
        [(devices::create as devices::Serial, "driver = \"create\"", "-KILL"), (devices::arduino, arduino, "-STOP")]
    {
        let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
        let folder = Folder::with(&[("site.world", WORLD), ("spin.rhai", "state a { drive(0, 40); }")]);
        let world = docent_grammar::load_world(&mut Disk, &folder.path("site.world")).world.unwrap();
        let stage = Stage::new(&world, &docent_drivers::simulator::default_robot());
        devices::plug_in(&stage, folder.path("port"), device);
        folder.write("robot.toml", format!("{CAMERA}{}[base]\nport = \"./port\"\n{base}", mjpeg(&stage)));
        let mut command =
            folder.command(&["run", "site.world", "--robot", "robot.toml", "--behaviour", "spin.rhai", "--headless"]);
        let mut docent = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let comes_to = |is_turning: bool| {
            let mut looks = (0..3000).inspect(|_| std::thread::sleep(Duration::from_millis(10)));
            looks.any(|_| (stage.state().twist != Twist::STOP) == is_turning)
        };
        let has_turned = comes_to(true);
        Command::new("kill").args([signal, &docent.id().to_string()]).status().unwrap();
        let has_stopped = comes_to(false);
        docent.kill().unwrap();
        let said = String::from_utf8(docent.wait_with_output().unwrap().stderr).unwrap();
        stage.state().is_over = true;
        assert!(has_turned && has_stopped && said.contains("watchdog has stopped the wheels"), "{signal}: {said}");
    }
}

#[test]
fn an_arduino_gives_a_tour_and_turns_its_pan_head() {
    let stage = tour(|stage, folder| {
        devices::plug_in(stage, folder.path("port"), devices::arduino);
        let wheels = "ticks_per_turn = 1920\nwheel_diameter = 0.065\ntrack = 0.235";
        format!("{}pan = 60\n[base]\ndriver = \"arduino\"\nport = \"./port\"\n{wheels}", mjpeg(stage))
    });
    assert!((stage.state().widest_pan.to_degrees() - 30.0).abs() < 1.0);
}

#[test]
fn a_ros_robot_gives_a_tour_with_its_own_pictures() {
    tour(|stage, _| {
        let address = stage.listen(devices::rosbridge);
        format!(
            "source = \"ws://{address}/image/compressed\"\n[base]\ndriver = \"rosbridge\"\nurl = \"ws://{address}\""
        )
    });
}

#[test]
fn an_er1_gives_a_tour() {
    tour(|stage, _| {
        format!(
            "{}[base]\ndriver = \"er1\"\naddress = \"{}\"\npassword = \"sesame\"",
            mjpeg(stage),
            stage.listen(devices::er1)
        )
    });
}

#[test]
fn doctor_tells_a_busy_port_from_a_missing_one() {
    use serialport::SerialPort;
    let (_near, far) = serialport::TTYPort::pair().unwrap();
    let _holder = serialport::new(far.name().unwrap(), 57_600).open().unwrap();
    for (port, finding) in [(far.name().unwrap(), "is busy"), ("./gone".to_owned(), "there is no serial port")] {
        let robot = format!("{CAMERA}source = \"/dev/no-such-video\"\n[base]\ndriver = \"create\"\nport = \"{port}\"");
        let webcam = if camera::READS_WEBCAMS { "plug it in" } else { "--features webcam" };
        Folder::with(&[("robot.toml", &robot)])
            .run(&["doctor", "--robot", "robot.toml"])
            .expect(1, &[finding, webcam, "Problems found: 2"]);
    }
}

#[test]
fn a_stream_served_by_ffmpeg_is_read() {
    let url = format!("http://{}/stream", TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap());
    let arguments = "-loglevel error -re -f lavfi -i testsrc=size=320x240:rate=10 -t 60 -f mpjpeg -listen 1";
    let spawned =
        Command::new("ffmpeg").args(arguments.split(' ')).arg(&url).stdin(Stdio::null()).stderr(Stdio::null()).spawn();
    let Some(mut ffmpeg) = crate::program::if_installed("ffmpeg", spawned) else { return };
    let opened =
        (0..200).find_map(|_| camera::open(&url).map_err(|_| std::thread::sleep(Duration::from_millis(100))).ok());
    let pictures =
        opened.map(|(mut camera, first)| (first, (0..20).find_map(|_| camera.capture(Duration::from_secs(1)))));
    ffmpeg.kill().and_then(|()| ffmpeg.wait()).unwrap();
    let (first, next) = pictures.unwrap();
    assert_eq!(first.picture.size(), (320, 240));
    assert_ne!(first.picture.to_rgb(), next.unwrap().picture.to_rgb());
}
