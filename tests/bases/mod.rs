//! Each base's driver gives a tour through a real pseudo-terminal or socket, with the simulator behind it.
//! Replies come in pieces, late and among noise, and the device hangs up once on the way.

mod doctor;
mod network;
mod serial;
mod stage;

use std::net::TcpListener;
use std::process::{Command, Stdio};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use docent::project::Disk;
use docent_drivers::config::robot_file;
use docent_drivers::hardware::camera;
use docent_drivers::simulator::Motors;
use docent_engine::primitives::Twist;
use docent_engine::primitives::geometry::{Point, position};

use self::stage::Stage;
use crate::program::Folder;

const WORLD: &str = r#"wall (0, 0) (5, 0) (5, 3) (0, 3) (0, 0)
point start at (1, 1) facing east
point first at (2.8, 1) say "One."
point second at (3.6, 2) say "Two."
tour short: first, second
landmark ring ring at (5, 1) facing west height 0.55 diameter 18cm inner 7cm
"#;
const CAMERA: &str = "[voice]\ncommand = []\n[camera]\nfov = 80\nheight = 0.55\npitch = 20\nlatency = 0.08\n";
const ARDUINO: &str = "driver = \"arduino\"\nticks_per_turn = 1920\nwheel_diameter = 0.065\ntrack = 0.235";
const SCRIPT: &str = "state a { when look(30).done => b; } state b { let tour = run(\"tour\"); when tour.done => done; when tour.failed => failed; }";

/// These tests run in real time, and would slow each other.
static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

/// A building, where the robot starts in it and should end, and what it says on the way.
struct Tour {
    world: &'static str,
    start: &'static str,
    end: [f64; 2],
    says: [&'static str; 2],
}

const SHORT: Tour = Tour { world: WORLD, start: "--start=1,1,0", end: [3.6, 2.0], says: ["One.", "Two."] };
const OFFICE: Tour = Tour {
    world: include_str!("../../worlds/office/office.world"),
    start: "--start=3.2,2.5,0",
    end: [3.2, 2.5],
    says: ["This is the kitchen", "Thank you for coming"],
};

fn stage_in(world: &str, motors: Option<Motors>) -> (Stage, Folder) {
    let simulated = format!("{CAMERA}pan = 60\n[base]\ndriver = \"simulator\"");
    let folder = Folder::with(&[("site.world", world), ("simulated.toml", &simulated), ("main.rhai", SCRIPT)]);
    let model = robot_file::load(&mut Disk, &folder.path("simulated.toml")).unwrap().model_for((320, 240));
    let world = docent_grammar::load_world(&mut Disk, &folder.path("site.world")).world.unwrap();
    (Stage::new(&world, &model, motors), folder)
}

impl Tour {
    /// `connect` starts the devices, and gives the rest of the robot file: the camera's source, and the base.
    fn give(&self, motors: Option<Motors>, connect: impl FnOnce(&Stage, &Folder) -> String) -> Stage {
        let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
        let (stage, folder) = stage_in(self.world, motors);
        folder.write("robot.toml", format!("{CAMERA}{}\nmax_speed = 0.3", connect(&stage, &folder)));
        let run = ["run", "site.world", "--robot", "robot.toml", "--behaviour", "main.rhai", self.start];
        let finished = folder.run(&[&run[..], &["--headless", "--record", "run.mcap"]].concat());
        stage.state().is_over = true;
        finished.expect(0, &[self.says[0], self.says[1], "the base is back"]);
        let state = stage.state();
        assert_eq!((state.hang_ups, state.truth.contacts, state.twist), (1, 0, Twist::STOP));
        assert!((position(&state.truth.pose) - Point::from(self.end)).norm() < 0.5, "{:?}", state.truth.pose);
        drop(state);
        folder.run(&["replay", "run.mcap", "--out", "stops"]).expect(0, &["identical"]);
        let recording = std::fs::read(folder.path("run.mcap")).unwrap();
        assert!(!recording.windows(6).any(|bytes| bytes == b"sesame"));
        stage
    }

    /// `settings` are the rest of `[camera]`, and `[base]` but for its port.
    fn give_over_serial(&self, device: serial::Serial, motors: Option<Motors>, settings: &str) -> Stage {
        self.give(motors, |stage, folder| {
            serial::plug_in(stage, folder.path("port"), device);
            format!("{}{settings}\nport = \"./port\"", mjpeg(stage))
        })
    }

    fn give_by_kobuki(&self) {
        self.give_over_serial(serial::kobuki, None, "[base]\ndriver = \"kobuki\"");
    }

    fn give_by_ugv_rover(&self) {
        let stage =
            self.give_over_serial(serial::waveshare_ros, None, "pan = 60\n[base]\ndriver = \"waveshare\"\ntrack = 0.2");
        assert!(stage.state().widest_pan.to_degrees() > 29.0);
    }

    fn give_by_wave_rover(&self) {
        self.give_over_serial(
            serial::wave_rover,
            Some(Motors::cheap(1)),
            "[base]\ndriver = \"waveshare\"\nencoders = false",
        );
    }

    fn give_by_openbot(&self) {
        self.give_over_serial(serial::openbot, Some(Motors::cheap(2)), "[base]\ndriver = \"openbot\"");
    }
}

fn mjpeg(stage: &Stage) -> String {
    format!("source = \"http://me:sesame@{}/\"\n", stage.listen(network::mjpeg))
}

#[test]
fn a_create_gives_a_tour() {
    SHORT.give_over_serial(serial::create, None, "[base]\ndriver = \"create\"");
}

#[test]
fn a_kobuki_gives_a_tour() {
    SHORT.give_by_kobuki();
}

#[test]
fn a_ugv_rover_gives_a_tour_and_turns_its_pan_head() {
    SHORT.give_by_ugv_rover();
}

#[test]
fn a_wave_rover_gives_a_tour_with_no_encoders() {
    SHORT.give_by_wave_rover();
}

#[test]
fn an_openbot_gives_a_tour_with_no_encoders() {
    SHORT.give_by_openbot();
}

/// Each takes about three minutes.
mod office_tour {
    use super::OFFICE;

    #[test]
    #[ignore = "it runs in real time"]
    fn by_kobuki() {
        OFFICE.give_by_kobuki();
    }

    #[test]
    #[ignore = "it runs in real time"]
    fn by_ugv_rover() {
        OFFICE.give_by_ugv_rover();
    }

    #[test]
    #[ignore = "it runs in real time"]
    fn by_wave_rover() {
        OFFICE.give_by_wave_rover();
    }

    #[test]
    #[ignore = "it runs in real time"]
    fn by_openbot() {
        OFFICE.give_by_openbot();
    }
}

#[test]
fn the_watchdog_stops_a_serial_base_when_docent_is_killed_or_hangs() {
    for (device, base, signal) in [
        (serial::create as serial::Serial, "driver = \"create\"", "-KILL"),
        (serial::arduino, ARDUINO, "-STOP"),
        (serial::kobuki, "driver = \"kobuki\"", "-KILL"),
    ] {
        let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
        let (stage, folder) = stage_in(WORLD, None);
        folder.write("spin.rhai", "state a { drive(0, 40); }");
        serial::plug_in(&stage, folder.path("port"), device);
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
    let stage = SHORT.give_over_serial(serial::arduino, None, &format!("pan = 60\n[base]\n{ARDUINO}"));
    assert!((stage.state().widest_pan.to_degrees() - 30.0).abs() < 1.0);
}

#[test]
fn a_ros_robot_gives_a_tour_with_its_own_pictures() {
    SHORT.give(None, |stage, _| {
        let address = stage.listen(network::rosbridge);
        format!(
            "source = \"ws://{address}/image/compressed\"\n[base]\ndriver = \"rosbridge\"\nurl = \"ws://{address}\""
        )
    });
}

#[test]
fn an_er1_gives_a_tour() {
    SHORT.give(None, |stage, _| {
        format!(
            "{}[base]\ndriver = \"er1\"\naddress = \"{}\"\npassword = \"sesame\"",
            mjpeg(stage),
            stage.listen(network::er1)
        )
    });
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

#[test]
fn pictures_that_queue_up_in_a_rosbridge_are_dated_by_their_stamps() {
    let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
    let (stage, _folder) = stage_in(WORLD, None);
    stage.state().queueing = 0.5;
    let (mut camera, _) = camera::open(&format!("ws://{}/image/compressed", stage.listen(network::rosbridge))).unwrap();
    let mut ages =
        (0..100).filter_map(|_| camera.capture(Duration::from_secs(1))).map(|capture| capture.arrived.elapsed());
    let is_dated = ages.any(|age| age > Duration::from_millis(300));
    stage.state().is_over = true;
    assert!(is_dated);
}
