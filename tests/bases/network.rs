//! Pretend devices on the network, each written from its protocol's description and sharing no code with its driver.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::sync::Arc;
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use docent_engine::primitives::Twist;
use serde_json::{Value, json};
use tungstenite::Message;

use super::stage::Stage;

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

/// The robot's clock has nothing to do with ours, and falls behind as fast as its messages queue up.
fn header(stage: &Stage) -> Value {
    let state = stage.state();
    let seconds = 5000.0 + state.began.elapsed().as_secs_f64() * (1.0 - state.queueing);
    json!({"stamp": {"sec": seconds as u32, "nanosec": (seconds.fract() * 1e9) as u32}})
}

/// A bridge that runs without rosapi, and so fails each question at once.
pub fn rosbridge_without_rosapi(stage: Stage, client: TcpStream) -> Option<()> {
    serve_ros(&stage, client, false)
}

/// A robot that takes only stamped speeds, and says so when asked. Its pictures come in fragments.
pub fn rosbridge(stage: Stage, client: TcpStream) -> Option<()> {
    serve_ros(&stage, client, true)
}

fn serve_ros(stage: &Stage, client: TcpStream, has_rosapi: bool) -> Option<()> {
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
            (Some("call_service"), _) if !has_rosapi => {
                send(json!({"op": "service_response", "result": false, "values": "Service does not exist"}))?
            }
            (Some("call_service"), _) if asked["service"] == "/rosapi/topics_for_type" => {
                send(json!({"op": "service_response", "values": {"topics": ["/image/compressed"]}}))?
            }
            (Some("call_service"), _) => {
                send(json!({"op": "service_response", "values": {"type": "geometry_msgs/msg/TwistStamped"}}))?
            }
            (Some("subscribe"), Some("nav_msgs/Odometry")) => is_reporting = true,
            (Some("subscribe"), Some("sensor_msgs/CompressedImage")) => loop {
                jpeg = stage.picture_after(&jpeg)?;
                let message =
                    json!({"header": header(stage), "format": "jpeg", "data": BASE64_STANDARD.encode(&*jpeg)});
                let text = json!({"op": "publish", "topic": asked["topic"], "msg": message}).to_string();
                let (first, second) = text.split_at(text.len() / 2);
                for (number, data) in [first, second].into_iter().enumerate() {
                    send(json!({"op": "fragment", "id": 1, "data": data, "num": number, "total": 2}))?;
                }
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
