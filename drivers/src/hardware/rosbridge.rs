//! A connection to rosbridge: JSON over a WebSocket. Types are named `package/Type`, which ROS 1 and 2 both take.

use std::net::TcpStream;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tungstenite::protocol::WebSocketConfig;
use tungstenite::{Error, Message, WebSocket};

use crate::hardware::network;

const USUAL_PORT: u16 = 9090;
const HANDSHAKE_PATIENCE: Duration = Duration::from_secs(3);
/// rosbridge's own limit is 10 MB.
const LARGEST_MESSAGE: usize = 16 << 20;

const CALL_PATIENCE: Duration = Duration::from_secs(1);

pub(crate) struct Bridge {
    socket: WebSocket<TcpStream>,
    /// The pieces so far of a message that was too large to send whole.
    fragments: String,
}

/// The `host:port` and the path of a `ws://` address.
pub(crate) fn split(url: &str) -> Option<(&str, &str)> {
    let (scheme, rest) = url.split_once("://")?;
    let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
    (scheme.eq_ignore_ascii_case("ws") && !authority.is_empty() && !authority.contains('@'))
        .then_some((authority, path))
}

impl Bridge {
    /// Connects to a `ws://` address, or to its root if nothing is at its path. From then on a read waits no longer than
    /// `read_timeout`.
    pub fn connect(url: &str, read_timeout: Duration) -> Result<Self, String> {
        let (authority, path) = split(url).ok_or("expected an address like ws://192.168.1.20:9090")?;
        Self::connect_at(authority, path.trim_start_matches('/'), read_timeout).or_else(|why| match path {
            "" | "/" => Err(why),
            _ => Self::connect_at(authority, "", read_timeout).map_err(|_| why),
        })
    }

    fn connect_at(authority: &str, path: &str, read_timeout: Duration) -> Result<Self, String> {
        let (host, port) = network::host_and_port(authority, USUAL_PORT).ok_or("its port is not a number")?;
        let socket = network::connect(host, port, HANDSHAKE_PATIENCE).map_err(|error| error.to_string())?;
        let limits = WebSocketConfig::default().max_message_size(Some(LARGEST_MESSAGE));
        let (socket, _) =
            tungstenite::client::client_with_config(format!("ws://{authority}/{path}"), socket, Some(limits))
                .map_err(|error| format!("it is not a WebSocket server: {error}"))?;
        socket.get_ref().set_read_timeout(Some(read_timeout)).map_err(|error| error.to_string())?;
        Ok(Self { socket, fragments: String::new() })
    }

    pub fn send(&mut self, message: &Value) -> Result<(), String> {
        self.socket.send(Message::text(message.to_string())).map_err(|error| error.to_string())
    }

    /// Asks for a topic's newest message, no more often than so many milliseconds.
    pub fn subscribe(&mut self, topic: &str, kind: &str, gap: u32) -> Result<(), String> {
        self.send(&json!({"op": "subscribe", "id": "docent", "topic": topic, "type": kind, "throttle_rate": gap, "queue_length": 1}))
    }

    /// A service's answer, unless it fails or gives none soon.
    pub fn call(&mut self, service: &str, arguments: &Value) -> Result<Option<Value>, String> {
        self.send(&json!({"op": "call_service", "id": "docent", "service": service, "args": arguments}))?;
        let began = Instant::now();
        while began.elapsed() < CALL_PATIENCE {
            if let Some(mut answer) = self.receive()?.filter(|answer| answer["op"] == "service_response") {
                return Ok((answer["result"] != false).then(|| answer["values"].take()));
            }
        }
        Ok(None)
    }

    /// A message as it is, or the whole that its last fragment completes, or else null.
    fn joined(&mut self, message: Value) -> Result<Value, String> {
        if message["op"] != "fragment" {
            return Ok(message);
        }
        if message["num"] == 0 {
            self.fragments.clear();
        }
        self.fragments.push_str(message["data"].as_str().unwrap_or_default());
        if self.fragments.len() > LARGEST_MESSAGE {
            return Err("a message is over the limit of 16 MB".to_owned());
        }
        let is_last = message["num"].as_u64().map(|number| number.saturating_add(1)) == message["total"].as_u64();
        Ok(if is_last {
            serde_json::from_str(&std::mem::take(&mut self.fragments)).unwrap_or_default()
        } else {
            Value::Null
        })
    }

    /// The next message if one comes soon. One that is not JSON is null.
    pub fn receive(&mut self) -> Result<Option<Value>, String> {
        match self.socket.read() {
            Ok(Message::Text(text)) => self.joined(serde_json::from_str(&text).unwrap_or_default()).map(Some),
            Ok(Message::Close(_)) => Err("it hung up".to_owned()),
            Ok(_) => Ok(Some(Value::Null)),
            Err(Error::Io(error)) if network::is_idle(&error) => Ok(None),
            Err(error) => Err(error.to_string()),
        }
    }
}
