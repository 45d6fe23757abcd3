//! Pretend devices, each written from its protocol's description and sharing no code with its driver.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::PathBuf;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use docent_engine::primitives::Twist;
use serde_json::{Value, json};
use serialport::{SerialPort, TTYPort};
use tungstenite::Message;

use super::stage::Stage;

pub const TICKS_PER_METRE: f64 = 1920.0 / (std::f64::consts::PI * 0.065);

/// A device at the end of a serial port.
pub type Serial = fn(&Stage, &mut TTYPort) -> Option<()>;

pub fn mjpeg(stage: Stage, mut client: TcpStream) -> Option<()> {
    client.write_all(b"HTTP/1.0 200 OK\r\nContent-Type: multipart/x-mixed-replace; boundary=B\r\n\r\n").ok()?;
    let mut jpeg = Arc::default();
    loop {
        jpeg = stage.picture_after(&jpeg)?;
        client
            .write_all(&[format!("--B\r\nContent-Length: {}\r\n\r\n", jpeg.len()).as_bytes(), &jpeg, b"\r\n"].concat())
            .ok()?;
    }
}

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

/// It counts from zero at each start, and misses its first requests while it boots.
pub fn arduino(stage: &Stage, port: &mut TTYPort) -> Option<()> {
    let (zero, mut input, mut booting) = (stage.state().wheels, Vec::new(), 4);
    loop {
        receive(stage, port, &mut input)?;
        while let Some(end) = input.iter().position(|&byte| byte == b'\r') {
            let line = String::from_utf8(input.drain(..=end).collect()).unwrap();
            let words: Vec<&str> = line.trim_end().split(' ').collect();
            let number = |index: usize| f64::from(words[index].parse::<i16>().unwrap());
            let wheels = stage.state().wheels;
            let reply = match words[0] {
                _ if booting > 0 => {
                    booting -= 1;
                    continue;
                }
                "b" => "57600".to_owned(),
                "e" => [0, 1].map(|side| format!("{:.0}", (wheels[side] - zero[side]) * TICKS_PER_METRE)).join(" "),
                "m" | "s" => {
                    match words[0] {
                        "m" => stage.set_wheels(number(1) * 30.3 / TICKS_PER_METRE, number(2) * 30.3 / TICKS_PER_METRE),
                        _ => stage.state().pan = (number(2) - 90.0).to_radians(),
                    }
                    "OK".to_owned()
                }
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

pub fn er1(stage: Stage, mut client: TcpStream) -> Option<()> {
    let (mut speed, mut turn) = (0.0, 0.0);
    for line in BufReader::new(client.try_clone().ok()?).lines() {
        let (line, at) = (line.ok().filter(|_| !stage.should_hang_up())?, stage.state().odometry);
        let (number, mut reply) = (|text: &str| text.parse::<f64>().unwrap(), "OK".to_owned());
        match line.split(' ').collect::<Vec<_>>()[..] {
            ["login", "sesame"] => {}
            ["stop"] => stage.state().twist = Twist::STOP,
            ["set", "linear", "velocity", value] => speed = number(value) / 100.0,
            ["set", "angular", "velocity", value] => turn = number(value).to_radians(),
            ["move", far, "cm"] => stage.state().twist = Twist { speed: speed.copysign(number(far)), turn: 0.0 },
            ["move", far, "degrees"] => stage.state().twist = Twist { speed: 0.0, turn: turn.copysign(number(far)) },
            ["position"] => {
                reply = format!(
                    "OK {:.2} {:.2} {:.2}",
                    at.translation.x * 100.0,
                    at.translation.y * 100.0,
                    at.rotation.angle().to_degrees()
                )
            }
            _ => panic!("no such command: {line}"),
        }
        stage
            .reply(&mut client, format!("{reply}\r\n").as_bytes(), b"move done\r\nOK 9000 \xff\r\nOK 9000 1 1\r\n")
            .ok()?;
    }
    None
}

/// A robot that takes only stamped speeds, and says so when asked.
pub fn rosbridge(stage: Stage, client: TcpStream) -> Option<()> {
    let (mut socket, mut is_reporting, mut jpeg) = (tungstenite::accept(client).ok()?, false, Arc::default());
    socket.get_ref().set_read_timeout(Some(Duration::from_millis(20))).ok()?;
    while !stage.state().is_over {
        let asked: Value = match socket.read() {
            Ok(message) => serde_json::from_slice(&message.into_data()).ok()?,
            Err(tungstenite::Error::Io(error)) if error.kind() == std::io::ErrorKind::WouldBlock => Value::Null,
            Err(_) => return None,
        };
        let mut send = |message: Value| socket.send(Message::text(message.to_string())).ok();
        match (asked["op"].as_str(), asked["type"].as_str()) {
            (Some("call_service"), _) => {
                send(json!({"op": "service_response", "values": {"type": "geometry_msgs/msg/TwistStamped"}}))?
            }
            (Some("subscribe"), Some("nav_msgs/Odometry")) => is_reporting = true,
            (Some("subscribe"), Some("sensor_msgs/CompressedImage")) => loop {
                jpeg = stage.picture_after(&jpeg)?;
                send(
                    json!({"op": "publish", "topic": asked["topic"], "msg": {"format": "jpeg", "data": BASE64_STANDARD.encode(&*jpeg)}}),
                )?;
            },
            (Some("publish"), _) => {
                let twist = &asked["msg"]["twist"];
                stage.state().twist =
                    Twist { speed: twist["linear"]["x"].as_f64()?, turn: twist["angular"]["z"].as_f64()? };
            }
            _ => {}
        }
        if is_reporting {
            let (is_garbled, at) = (stage.is_garbled(), stage.state().odometry);
            let (z, w) = (at.rotation.angle() / 2.0).sin_cos();
            let x = if is_garbled { f64::NAN } else { at.translation.x + 50.0 * stage.state().hang_ups as f64 };
            let pose = json!({"position": {"x": x, "y": at.translation.y, "z": 0}, "orientation": {"x": 0, "y": 0, "z": z, "w": w}});
            let text = json!({"op": "publish", "topic": "/odom", "msg": {"pose": {"pose": pose}}}).to_string();
            let parts = [(&text[..9], 1, false), (&text[9..], 0, true)];
            for (part, opcode, is_last) in parts.into_iter().chain(is_garbled.then_some(("{oops", 1, true))) {
                socket
                    .send(Message::Frame(tungstenite::protocol::frame::Frame::message(
                        part.to_owned(),
                        opcode.into(),
                        is_last,
                    )))
                    .ok()?;
            }
            (!stage.should_hang_up()).then_some(())?;
        }
    }
    None
}
