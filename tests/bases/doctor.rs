//! `docent doctor`, with pretend devices.

use std::io::Write;
use std::process::Stdio;
use std::sync::PoisonError;

use docent_drivers::hardware::camera;
use docent_drivers::hardware::discovery::look_at;

use super::{ARDUINO, CAMERA, ONE_AT_A_TIME, SHORT, WORLD, mjpeg, network, serial, stage_in};
use crate::program::Folder;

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
fn each_serial_base_is_told_from_the_others_and_no_wheel_turns() {
    let bases: [(serial::Serial, _, _); 6] = [
        (serial::create, "create", false),
        (serial::arduino, "arduino", false),
        (serial::kobuki, "kobuki", false),
        (serial::waveshare_ros, "waveshare", false),
        (serial::wave_rover, "waveshare", true),
        (serial::openbot, "openbot", true),
    ];
    let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
    let (stage, folder) = stage_in(WORLD, None);
    std::thread::scope(|scope| {
        for (index, (device, driver, lacks_encoders)) in bases.into_iter().enumerate() {
            let port = folder.path(&format!("port{index}"));
            serial::plug_in(&stage, port.clone(), device);
            scope.spawn(move || {
                let found = look_at(port.to_str().unwrap()).unwrap();
                assert_eq!((found.base.unwrap().0, found.lacks_encoders), (driver, lacks_encoders));
            });
        }
    });
    stage.state().is_over = true;
    assert_eq!(stage.state().wheels, [0.0; 2]);
}

#[test]
fn doctor_writes_a_robot_file_that_drives() {
    let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
    let (stage, folder) = stage_in(WORLD, None);
    let address = stage.listen(network::rosbridge);
    let mut doctor =
        folder.command(&["doctor", &address]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    doctor.stdin.take().unwrap().write_all(b"tall\n55 cm\n0,17\n").unwrap();
    let said = String::from_utf8(doctor.wait_with_output().unwrap().stdout).unwrap();
    assert!(said.contains("found `tall`") && folder.read("robot.toml").contains("height = 0.55"), "{said}");
    folder.run(&["doctor", &address, "--height", "1"]).expect(2, &["--force"]);
    let finished =
        folder.run(&["run", "site.world", "--robot", "robot.toml", "--goal", "first", SHORT.start, "--headless"]);
    stage.state().is_over = true;
    finished.expect(0, &[]);
    assert!((stage.state().truth.pose.translation.x - 2.8).abs() < 0.5);
}

#[test]
fn what_a_device_refuses_is_reported() {
    let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
    let (stage, folder) = stage_in(WORLD, None);
    let bridge = stage.listen(network::rosbridge_without_rosapi);
    serial::plug_in(&stage, folder.path("mega"), serial::arduino_without_servos);
    serial::plug_in(&stage, folder.path("rover"), serial::wave_rover);
    for (settings, finding) in [
        (format!("pan = 60\n[base]\nport = \"./mega\"\n{ARDUINO}"), "USE_SERVOS"),
        ("[base]\nport = \"./rover\"\ndriver = \"waveshare\"".to_owned(), "`encoders = false` for a WAVE ROVER"),
        (format!("[base]\ndriver = \"rosbridge\"\nurl = \"ws://{bridge}\""), "set `stamped = true`"),
    ] {
        folder.write("robot.toml", format!("{CAMERA}{}{settings}", mjpeg(&stage)));
        let finished = folder.run(&["doctor", "--robot", "robot.toml"]);
        assert!(finished.stdout.contains(finding) || finished.stderr.contains(finding), "{finished:?}");
    }
    stage.state().is_over = true;
}
