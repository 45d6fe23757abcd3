//! A WebSocket: each new state goes out, and orders come in.

use std::io::{ErrorKind, Write};
use std::net::TcpStream;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use serde_json::json;
use tungstenite::handshake::derive_accept_key;
use tungstenite::protocol::frame::coding::CloseCode;
use tungstenite::protocol::{CloseFrame, Role, WebSocketConfig};
use tungstenite::{Error, Message, WebSocket};

use super::Shared;
use super::http::{self, Head};
use super::orders::{self, Asked};
use super::routes::{MOST_MESSAGE_BYTES, parse};
use super::scene::Scene;

/// How long it listens before it looks for a new state.
const GLANCE: Duration = Duration::from_millis(20);
/// It pings this often, and hangs up on a client that has not been heard for so long.
const PING: (Duration, Duration) = (Duration::from_secs(1), Duration::from_secs(20));

pub fn serve(stream: &mut TcpStream, head: &Head, shared: &Shared) {
    let accept = derive_accept_key(head.header("sec-websocket-key").unwrap_or_default().as_bytes());
    let upgrade = "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n";
    let greeting = format!("{upgrade}Sec-WebSocket-Accept: {accept}\r\n\r\n");
    if stream.write_all(greeting.as_bytes()).and_then(|()| stream.set_read_timeout(Some(GLANCE))).is_err() {
        return;
    }
    let limit = Some(MOST_MESSAGE_BYTES);
    let config = WebSocketConfig::default().max_message_size(limit).max_frame_size(limit);
    let mut socket = WebSocket::from_partially_read(&mut *stream, head.rest.clone(), Role::Server, Some(config));
    if let Err(Error::Capacity(_)) = converse(&mut socket, shared) {
        let reason = format!("the message is over the limit of {MOST_MESSAGE_BYTES} bytes").into();
        let _ = (socket.close(Some(CloseFrame { code: CloseCode::Size, reason })), socket.flush());
    }
    let _ = http::hang_up(stream);
}

fn converse(socket: &mut WebSocket<&mut TcpStream>, shared: &Shared) -> Result<(), Error> {
    let (mut shown, mut heard_at, mut pinged_at) = (None::<Arc<Scene>>, Instant::now(), Instant::now());
    // A client that asks for pictures is sent a state only with each, so a slow one sees less, and never sees it late.
    let (mut is_paced, mut wants_picture) = (false, false);
    while heard_at.elapsed() < PING.1 {
        *shared.watched_at.lock() = Some(Instant::now());
        match socket.read() {
            Ok(Message::Text(text)) => {
                heard_at = Instant::now();
                let obeyed = parse(text.as_bytes()).and_then(|asked| {
                    if matches!(asked, Asked::Picture) {
                        is_paced = true;
                        wants_picture = true;
                        shared.wants_picture.store(true, Ordering::Relaxed);
                        return Ok(());
                    }
                    orders::obey(asked, shared)
                });
                if let Err(refusal) = obeyed {
                    socket.send(Message::text(json!({ "error": refusal.1 }).to_string()))?;
                }
            }
            Ok(_) => heard_at = Instant::now(),
            Err(Error::Io(error)) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {}
            Err(error) => return Err(error),
        }
        let is_news = |scene: &Arc<Scene>| shown.as_ref().is_none_or(|shown| !Arc::ptr_eq(shown, scene));
        if let Some(scene) = shared.scene().filter(is_news).filter(|_| wants_picture || !is_paced) {
            socket.send(Message::text(scene.json().to_string()))?;
            if std::mem::take(&mut wants_picture) {
                socket.send(Message::binary(scene.jpeg().unwrap_or_default()))?;
            }
            shown = Some(scene);
        }
        if pinged_at.elapsed() > PING.0 {
            pinged_at = Instant::now();
            socket.send(Message::Ping(Default::default()))?;
        }
    }
    Ok(())
}
