//! Pretend devices on serial ports, each written from its protocol's description and sharing no code with its driver.

use std::io::Read;
use std::path::PathBuf;
use std::thread;
use std::time::{Duration, Instant};

use docent_engine::primitives::Twist;
use serde_json::{Value, json};
use serialport::{SerialPort, TTYPort};

use super::stage::{Stage, State};

pub const TICKS_PER_METRE: f64 = 1920.0 / (std::f64::consts::PI * 0.065);

/// A device at the end of a serial port.
pub type Serial = fn(&Stage, &mut TTYPort) -> Option<()>;

/// Keeps a pseudo-terminal at a path, and makes a new one when the device returns, as plugging it in again would.
pub fn plug_in(stage: &Stage, path: PathBuf, device: Serial) {
    let (stage, awaited) = (stage.clone(), path.clone());
    thread::spawn(move || {
        while !stage.state().is_over {
            let (mut port, far_end) = TTYPort::pair().unwrap();
            port.set_timeout(Duration::from_millis(15)).unwrap();
            drop(std::fs::remove_file(&path));
            drop(std::os::unix::fs::symlink(far_end.name().unwrap(), &path));
            device(&stage, &mut port);
        }
    });
    while !awaited.exists() {
        thread::yield_now();
    }
}

/// Adds what has come to `input`; `None` when it is time to hang up.
fn receive(stage: &Stage, port: &mut TTYPort, input: &mut Vec<u8>) -> Option<()> {
    let mut buffer = [0; 256];
    let count = port.read(&mut buffer).unwrap_or(0);
    input.extend(&buffer[..count]);
    (!stage.should_hang_up() && !stage.state().is_over).then_some(())
}

/// Takes out of the input each line that has come whole.
fn lines(input: &mut Vec<u8>, end: u8) -> Vec<String> {
    let whole: Vec<u8> = input.drain(..input.iter().rposition(|&byte| byte == end).map_or(0, |at| at + 1)).collect();
    whole.split_inclusive(|&byte| byte == end).map(|line| String::from_utf8_lossy(line).trim_end().to_owned()).collect()
}

/// A Mega 2560 with ros_arduino_bridge and its servos.
pub fn arduino(stage: &Stage, port: &mut TTYPort) -> Option<()> {
    arduino_built(stage, port, true)
}

/// The firmware as it is published.
pub fn arduino_without_servos(stage: &Stage, port: &mut TTYPort) -> Option<()> {
    arduino_built(stage, port, false)
}

/// Opening the port restarts the board, and a byte in the next second keeps it in its bootloader. A pseudo-terminal does
/// not tell when it is opened, so this goes by when the board was plugged in.
fn arduino_built(stage: &Stage, port: &mut TTYPort, has_servos: bool) -> Option<()> {
    let (zero, mut input, mut boots_at) = (stage.state().wheels, Vec::new(), Instant::now() + Duration::from_secs(1));
    loop {
        receive(stage, port, &mut input)?;
        if Instant::now() < boots_at && !std::mem::take(&mut input).is_empty() {
            boots_at = Instant::now() + Duration::from_secs(1);
        }
        for line in lines(&mut input, b'\r') {
            let words: Vec<&str> = line.split(' ').collect();
            let number = |index: usize| f64::from(words[index].parse::<i16>().unwrap());
            let wheels = stage.state().wheels;
            let reply = match words[0] {
                "b" => "57600".to_owned(),
                "e" => [0, 1].map(|side| format!("{:.0}", (wheels[side] - zero[side]) * TICKS_PER_METRE)).join(" "),
                "m" => {
                    let is_too_slow = number(1).abs().max(number(2).abs()) < 3.0;
                    let speed = |index| if is_too_slow { 0.0 } else { number(index) * 30.3 / TICKS_PER_METRE };
                    stage.set_wheels(speed(1), speed(2));
                    "OK".to_owned()
                }
                "s" if has_servos => {
                    stage.state().pan = (number(2) - 90.0).to_radians();
                    "OK".to_owned()
                }
                "t" if has_servos => "90".to_owned(),
                _ => "Invalid Command".to_owned(),
            };
            stage.reply(port, format!("{reply}\r\n").as_bytes(), b"\xff\xfe 7\r\n99999999 12\r\n").ok()?;
        }
    }
}

pub fn create(stage: &Stage, port: &mut TTYPort) -> Option<()> {
    let (mut input, mut mode, mut packets) = (Vec::new(), 0, Vec::new());
    loop {
        receive(stage, port, &mut input)?;
        while let Some(&opcode) = input.first() {
            let length = if opcode == 145 {
                5
            } else if opcode == 148 {
                2 + usize::from(*input.get(1).unwrap_or(&0))
            } else {
                1
            };
            if input.len() < length {
                break;
            }
            let speed = |high, low| f64::from(i16::from_be_bytes([high, low])) / 1000.0;
            match input.drain(..length).as_slice() {
                [128] => mode = 1,
                [131] => mode = 2,
                [148, _, ids @ ..] => packets = ids.to_vec(),
                &[145, a, b, c, d] if mode == 2 => stage.set_wheels(speed(c, d), speed(a, b)),
                _ => {}
            }
        }
        let counts = stage.state().wheels.map(|metres| ((metres / 0.000_444_56) as i64 as u16).to_be_bytes());
        let packet = |&id: &u8| match id {
            43 | 44 => [&[id][..], &counts[usize::from(id - 43)]].concat(),
            25 | 26 => vec![id, if id == 25 { 7 } else { 10 }, 0],
            _ => vec![id, if id == 35 { mode } else { 0 }],
        };
        let body: Vec<u8> = packets.iter().flat_map(packet).collect();
        let mut frame = [vec![19, body.len() as u8], body].concat();
        frame.push(frame.iter().fold(0u8, |sum, byte| sum.wrapping_sub(*byte)));
        if !packets.is_empty() {
            stage.reply(port, &frame, b"bat: \x13 ok\r\n").ok()?;
        }
    }
}

/// It streams unasked, with parts that the driver does not know, and keeps its last speed for ever.
pub fn kobuki(stage: &Stage, port: &mut TTYPort) -> Option<()> {
    let mut input = Vec::new();
    let xor = |bytes: &[u8]| bytes.iter().fold(0, |sum, byte| sum ^ byte);
    loop {
        receive(stage, port, &mut input)?;
        while let Some(frame) = input.get(..10) {
            let &[0xAA, 0x55, 6, 1, 4, a, b, c, d, _] = frame else {
                input.remove(0);
                continue;
            };
            assert_eq!(xor(&frame[2..]), 0);
            let [speed, radius] = [[a, b], [c, d]].map(|word| f64::from(i16::from_le_bytes(word)) / 1000.0);
            let turn = speed / if radius == 0.001 { 0.115 } else { radius + 0.115f64.copysign(radius) };
            stage.state().twist = match radius {
                0.0 => Twist { speed, turn: 0.0 },
                0.001 => Twist { speed: 0.0, turn },
                _ => Twist { speed: turn * radius, turn },
            };
            input.drain(..10);
        }
        let [left, right] = stage
            .state()
            .wheels
            .map(|metres| ((metres / 0.000_085_29) as i64 as u16).wrapping_add(65_000).to_le_bytes());
        let sensors = [&[1, 15, 0, 0, 0, 0, 0][..], &left, &right, &[0, 0, 0, 0, 158, 0]].concat();
        let body = [&[26][..], &sensors, &[4, 7, 0xAA, 0x55, 0, 0, 0, 0, 0]].concat();
        stage.reply(port, &[&[0xAA, 0x55][..], &body, &[xor(&body)]].concat(), b"\xaa\x55\x03").ok()?;
    }
}

/// A UGV Rover with a pan head, and the "ROS" firmware.
pub fn waveshare_ros(stage: &Stage, port: &mut TTYPort) -> Option<()> {
    waveshare(stage, port, true)
}

/// A WAVE ROVER, with the "General" firmware and no encoders.
pub fn wave_rover(stage: &Stage, port: &mut TTYPort) -> Option<()> {
    waveshare(stage, port, false)
}

/// It prints prose as it starts, cuts its totals to whole centimetres, and has a watchdog that fires only once.
fn waveshare(stage: &Stage, port: &mut TTYPort, is_ros: bool) -> Option<()> {
    let (zero, mut input, mut echoes, mut streams) = (stage.state().wheels, Vec::new(), !is_ros, is_ros);
    let (mut patience, mut fed_at, mut gap, mut reported_at) =
        (3000.0, None, if is_ros { 50.0 } else { 0.0 }, Instant::now());
    let has_passed = |since: Instant, millis: f64| since.elapsed().as_secs_f64() * 1000.0 >= millis;
    stage
        .reply(port, b"ets Jul 29 2019 12:21:46\r\nInitialize LittleFS for Flash files ctrl.\r\n{WiFi}\r\n", b"")
        .ok()?;
    loop {
        receive(stage, port, &mut input)?;
        let mut is_asked = false;
        for line in lines(&mut input, b'\n') {
            let Ok(command) = serde_json::from_str::<Value>(&line) else { continue };
            if echoes {
                stage.reply(port, format!("{line}\r\n").as_bytes(), b"").ok()?;
            }
            let number = |key: &str| command[key].as_f64().unwrap();
            match command["T"].as_u64() {
                Some(1) if !is_ros => stage.set_powers(["L", "R"].map(|side| number(side) * 512.0)),
                Some(1) if number("L").abs().max(number("R").abs()) <= 2.0 => {
                    stage.set_wheels(number("L"), number("R"))
                }
                Some(11) => stage.set_powers(["L", "R"].map(number)),
                Some(130) => is_asked = true,
                Some(131) => streams = number("cmd") != 0.0,
                Some(133) => stage.state().pan = -number("X").to_radians(),
                Some(136) => patience = number("cmd"),
                Some(142) => gap = number("cmd"),
                Some(143) => echoes = number("cmd") != 0.0,
                Some(0 | 13 | 900) => panic!("a driver must not send {line}"),
                _ => {}
            }
            fed_at = if command["T"] == 1 || command["T"] == 11 { Some(Instant::now()) } else { fed_at };
        }
        if fed_at.take_if(|&mut then| has_passed(then, patience)).is_some() {
            stage.state().twist = Twist::STOP;
        }
        if (streams || is_asked) && has_passed(reported_at, gap) {
            reported_at = Instant::now();
            let State { wheels, speeds, .. } = *stage.state();
            let noisy = |side: usize| speeds[side] * (1.0 + 0.2 * (wheels[side] * 997.0).sin());
            let total = |side: usize| (100.0 * (wheels[side] - zero[side])) as i64;
            let report = match is_ros {
                true => {
                    json!({"T": 1001, "L": noisy(0), "R": noisy(1), "odl": total(0), "odr": total(1), "v": 1180, "pan": 0, "tilt": 0})
                }
                false => json!({"T": 1001, "L": 93, "R": -4, "r": 0.4, "p": 1.1, "y": 37.0, "temp": 48.3, "v": 11.8}),
            };
            stage.reply(port, format!("{report}\r\n").as_bytes(), b"{\"T\":1001,\"L\"\r\n").ok()?;
        }
    }
}

/// It has no wheel sensors. Its watchdog is off until it is armed, a speed does not feed it, and once it has lapsed each
/// speed is taken for zero.
pub fn openbot(stage: &Stage, port: &mut TTYPort) -> Option<()> {
    let (mut input, mut lapses_at, mut powers) = (Vec::new(), None, [0.0; 2]);
    stage.reply(port, b"r\r\nfound no sonar\r\nbooted\r\n", b"").ok()?;
    loop {
        receive(stage, port, &mut input)?;
        for line in lines(&mut input, b'\n') {
            assert!(line.len() <= 60, "this overruns the firmware's buffer: {line}");
            match line.split_at_checked(1) {
                Some(("c", both)) => {
                    powers = <[&str; 2]>::from(both.split_once(',')?).map(|power| power.parse().unwrap())
                }
                Some(("h", millis)) => {
                    lapses_at = Some(Instant::now() + Duration::from_millis(millis.parse().unwrap()))
                }
                Some(("f", _)) => stage.reply(port, b"fDIY:v:i:\r\n", b"v11.40\r\n\xfe\r\n").ok()?,
                Some(("p", _)) => panic!("a driver must not write the EEPROM"),
                _ => {}
            }
        }
        if lapses_at.is_some_and(|then| Instant::now() > then) {
            powers = [0.0; 2];
        }
        stage.set_powers(powers);
    }
}
