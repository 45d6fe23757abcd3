use super::mock::MockCreate;
use super::protocol::{DRIVE_DIRECT, SAFE};
use super::*;
use crate::eventually;

const AHEAD: Twist = Twist { speed: 0.2, turn: 0.0 };

fn drive_until(create: &mut Create, mut condition: impl FnMut(&Create) -> bool) {
    eventually(|| {
        create.drive(AHEAD);
        condition(create)
    });
}

fn moving() -> (MockCreate, Create) {
    let mock = MockCreate::start();
    let mut create = Create::open(&mock.path).unwrap();
    drive_until(&mut create, |_| mock.state().wheels == [200, 200]);
    (mock, create)
}

fn says(create: &Create, words: &str) -> bool {
    create.reading().is_err_and(|reason| reason.contains(words))
}

#[track_caller]
fn check_refused(path: &str, words: &str) {
    let message = Create::open(path).err().unwrap().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn a_drowsy_robot_with_odd_firmware_drives_and_feels_bumps() {
    let mock = MockCreate::start();
    let report = protocol::Report { counts: [65_500; 2], contacts: 0b10, ..Default::default() };
    *mock.state() = mock::State { report, drowsiness: 3, odd_firmware: true, ..Default::default() };
    let mut create = Create::open(&mock.path).unwrap();
    drive_until(&mut create, |create| {
        create.reading().is_ok_and(|reading| reading.odometry.translation.x > 0.05 && reading.bump > Some(0.5))
    });
}

#[test]
fn the_wheels_stop_when_commands_stop() {
    let (mock, _create) = moving();
    eventually(|| mock.state().wheels == [0, 0]);
}

#[test]
fn dropping_stops_the_wheels_and_closes_the_interface() {
    let (mock, create) = moving();
    drop(create);
    eventually(|| mock.state().opcodes.ends_with(&[DRIVE_DIRECT, START, CLOSE]));
    assert_eq!(mock.state().wheels, [0, 0]);
}

#[test]
fn the_brake_outlasts_later_commands() {
    let (mock, mut create) = moving();
    let brake = create.brake();
    thread::spawn(move || brake.engage()).join().unwrap();
    drive_until(&mut create, |_| mock.state().wheels == [0, 0]);
    let counts = mock.state().report.counts;
    let commands = mock.state().opcodes.len();
    drive_until(&mut create, |_| mock.state().opcodes.len() > commands + 3);
    assert_eq!(mock.state().report.counts, counts);
}

#[test]
fn a_stale_stream_stops_the_wheels_until_it_resumes() {
    let (mock, mut create) = moving();
    mock.state().muted = true;
    drive_until(&mut create, |create| says(create, "stopped reporting") && mock.state().wheels == [0, 0]);
    mock.state().muted = false;
    drive_until(&mut create, |_| mock.state().wheels == [200, 200]);
}

#[test]
fn a_trip_is_reported_and_never_undone() {
    let (mock, mut create) = moving();
    mock.state().report.cliff = true;
    drive_until(&mut create, |create| says(create, "cliff") && mock.state().wheels == [0, 0]);
    mock.state().opcodes.clear();
    mock.state().report.mode = 1;
    drive_until(&mut create, |create| says(create, "stopped itself"));
    mock.state().report.cliff = false;
    mock.state().muted = true;
    eventually(|| create.closed.try_recv() == Err(mpsc::TryRecvError::Disconnected));
    assert!(says(&create, "stopped itself because a cliff") && !mock.state().opcodes.contains(&SAFE));
}

#[test]
fn a_robot_that_is_lifted_or_docked_drives_on_once_it_is_set_down() {
    let (mock, mut create) = moving();
    for (contacts, charging, cause) in [(0b1100, false, "a wheel has dropped"), (0, true, "on its charger")] {
        let set = |contacts, charging| {
            let report = &mut mock.state().report;
            (report.contacts, report.charging) = (contacts, charging);
        };
        set(contacts, charging);
        drive_until(&mut create, |create| says(create, cause) && mock.state().report.mode == 1);
        set(0, false);
        drive_until(&mut create, |_| mock.state().wheels == [200, 200]);
    }
}

#[test]
fn it_homes_while_asked_to_charges_undisturbed_and_backs_off_its_dock() {
    let (mock, mut create) = moving();
    let mut until = |twist: Twist, homes: bool, holds: &dyn Fn(&Create) -> bool| {
        eventually(|| {
            create.drive(twist);
            create.home(homes);
            holds(&create)
        });
    };
    let last_mode_asked = || mock.state().opcodes.iter().copied().rfind(|&opcode| opcode != protocol::DRIVE_DIRECT);
    mock.state().report.battery = [1300, 2600];
    until(Twist::STOP, true, &|_| last_mode_asked() == Some(protocol::SEEK_DOCK));
    until(Twist::STOP, false, &|_| mock.state().report.mode == 2);
    until(Twist::STOP, true, &|_| last_mode_asked() == Some(protocol::SEEK_DOCK));
    mock.state().report.is_docked = true;
    until(Twist::STOP, true, &|create| create.battery() == Some(Battery::new(0.5, true).with_homing()));
    until(Twist::STOP, false, &|create| create.reading().is_ok() && mock.state().report.mode == 1);
    let back = Twist { speed: -0.06, turn: 0.0 };
    until(back, false, &|_| mock.state().wheels == [-60, -60]);
    mock.state().report.is_docked = false;
    until(back, false, &|create| mock.state().report.mode == 2 && create.reading().is_ok());
}

#[test]
fn a_robot_is_opened_on_its_dock_without_ending_the_charge_and_will_not_drive_into_it() {
    let mock = MockCreate::start();
    mock.state().report.is_docked = true;
    let mut create = Create::open(&mock.path).unwrap();
    drive_until(&mut create, |create| says(create, "give the world a `dock`"));
    assert!(!mock.state().opcodes.contains(&SAFE));
}

#[test]
fn a_flat_battery_stops_the_robot_and_lets_it_sleep() {
    let (mock, mut create) = moving();
    mock.state().report.battery = [100, 2600];
    drive_until(&mut create, |create| says(create, "battery is flat") && mock.state().report.mode == 1);
}

#[test]
fn odometry_carries_on_from_where_it_was_after_a_hang_up() {
    let path = std::env::temp_dir().join(format!("docent-create-{}", std::process::id()));
    let first = MockCreate::start();
    std::os::unix::fs::symlink(&first.path, &path).unwrap();
    let mut create = Create::open(path.to_str().unwrap()).unwrap();
    std::fs::remove_file(&path).unwrap();
    drive_until(&mut create, |create| create.reading().is_ok_and(|reading| reading.odometry.translation.x > 0.02));
    drop(first);
    drive_until(&mut create, |create| says(create, "there is no serial port"));
    let before = create.shared.status().odometry;

    let second = MockCreate::start();
    second.state().report.counts = [300, 0];
    std::os::unix::fs::symlink(&second.path, &path).unwrap();
    eventually(|| second.state().opcodes.contains(&DRIVE_DIRECT));
    std::fs::remove_file(&path).unwrap();
    eventually(|| {
        create.reading().is_ok_and(|reading| (reading.odometry.inverse() * before).translation.vector.norm() < 1e-9)
    });
    assert_eq!(second.state().report.counts, [300, 0]);
}

#[test]
fn a_port_that_cannot_be_used_says_why() {
    check_refused("/no/such/port", "there is no serial port");
    check_refused("/dev/null", "cannot use `/dev/null` as a serial port");
    let (mock, _create) = moving();
    check_refused(&mock.path, "busy");
}

#[test]
fn a_robot_that_is_asleep_says_how_to_wake_it() {
    let mock = MockCreate::start();
    mock.state().drowsiness = usize::MAX;
    check_refused(&mock.path, "Clean button");
}

#[test]
fn a_robot_that_will_not_arm_says_why() {
    let mock = MockCreate::start();
    mock.state().report.charging = true;
    check_refused(&mock.path, "on its charger");
    assert!(!mock.state().opcodes.contains(&SAFE), "its charging was cut short");
}
