//! A connection to rosbridge: JSON over a WebSocket. Types are named `package/Type`, which ROS 1 and 2 both take.

use std::net::TcpStream;
use std::time::Duration;

use serde_json::{Value, json};
use tungstenite::protocol::WebSocketConfig;
use tungstenite::{Error, Message, WebSocket};

use crate::hardware::network;

const USUAL_PORT: u16 = 9090;
const HANDSHAKE_PATIENCE: Duration = Duration::from_secs(3);
/// rosbridge's own limit is 10 MB.
const LARGEST_MESSAGE: usize = 16 << 20;

pub(crate) struct Bridge(WebSocket<TcpStream>);

/// The `host:port` and the path of a `ws://` address.
pub(crate) fn split(url: &str) -> Option<(&str, &str)> {
    let (scheme, rest) = url.split_once("://")?;
    let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
    (scheme.eq_ignore_ascii_case("ws") && !authority.is_empty() && !authority.contains('@'))
        .then_some((authority, path))
}

impl Bridge {
    /// Connects to `host` or `host:port`. From then on a read waits no longer than `read_timeout`.
    pub fn connect(authority: &str, read_timeout: Duration) -> Result<Self, String> {
        let (host, port) = network::host_and_port(authority, USUAL_PORT).ok_or("its port is not a number")?;
        let socket = network::connect(host, port, HANDSHAKE_PATIENCE).map_err(|error| error.to_string())?;
        let limits = WebSocketConfig::default().max_message_size(Some(LARGEST_MESSAGE));
        let (socket, _) = tungstenite::client::client_with_config(format!("ws://{authority}/"), socket, Some(limits))
            .map_err(|error| format!("it is not a WebSocket server: {error}"))?;
        socket.get_ref().set_read_timeout(Some(read_timeout)).map_err(|error| error.to_string())?;
        Ok(Self(socket))
    }

    pub fn send(&mut self, message: &Value) -> Result<(), String> {
        self.0.send(Message::text(message.to_string())).map_err(|error| error.to_string())
    }

    /// Asks for a topic's newest message, no more often than so many milliseconds.
    pub fn subscribe(&mut self, topic: &str, kind: &str, gap: u32) -> Result<(), String> {
        self.send(&json!({"op": "subscribe", "id": "docent", "topic": topic, "type": kind, "throttle_rate": gap, "queue_length": 1}))
    }

    /// The next message if one comes soon. One that is not JSON is null.
    pub fn receive(&mut self) -> Result<Option<Value>, String> {
        match self.0.read() {
            Ok(Message::Text(text)) => Ok(Some(serde_json::from_str(&text).unwrap_or_default())),
            Ok(Message::Close(_)) => Err("it hung up".to_owned()),
            Ok(_) => Ok(Some(Value::Null)),
            Err(Error::Io(error)) if network::is_idle(&error) => Ok(None),
            Err(error) => Err(error.to_string()),
        }
    }
}
