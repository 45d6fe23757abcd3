//! A Zenoh session, kept by a thread of its own so that no tick waits for the network.

use std::io::Write;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::Duration;

use serde_json::json;
use zenoh::qos::CongestionControl;
use zenoh::{Config, Session, Wait};

use super::{Address, Channel, End, Topic};

/// The name under which the secret is the password, for a router of the user's own.
const USER: &str = "docent";
/// A picture, or a robot file with its own floor model.
const MOST_BYTES: usize = 4 << 20;
const RETRY: Duration = Duration::from_millis(500);

type Message = (Topic, Vec<u8>);

pub fn open(address: &Address, topics: &'static [Topic]) -> Result<Channel, String> {
    let ((outbox, outgoing), (incoming, inbox)) = (mpsc::sync_channel(6), mpsc::sync_channel(64));
    let address = address.clone();
    let cannot = |error: zenoh::Error| format!("cannot listen at {}: {error}", address.endpoint);
    // The system says more plainly than Zenoh why a port cannot be had.
    if address.end == End::Listen {
        std::net::TcpListener::bind(&address.endpoint).map_err(|error| cannot(error.into()))?;
    }
    let mut session =
        (address.end == End::Listen).then(|| join(&address, topics, &incoming)).transpose().map_err(cannot)?;
    thread::spawn(move || {
        let mut has_warned = false;
        loop {
            let joined = session.take().map_or_else(|| join(&address, topics, &incoming), Ok);
            if let (Err(error), false) = (&joined, std::mem::replace(&mut has_warned, joined.is_err())) {
                tracing::warn!("cannot join {} yet; is it listening, with the same secret?", address.endpoint);
                tracing::debug!("{error}");
            }
            let is_wanted = match joined {
                Ok(session) => pump(&session, &address, &outgoing),
                Err(_) => {
                    thread::sleep(RETRY);
                    outgoing.try_iter().for_each(drop);
                    outgoing.try_recv() != Err(mpsc::TryRecvError::Disconnected)
                }
            };
            if !is_wanted {
                return;
            }
        }
    });
    Ok(Channel { outbox, inbox })
}

/// Sends until the router is lost, and says whether the channel is still wanted.
fn pump(session: &Session, address: &Address, outgoing: &Receiver<Message>) -> bool {
    while address.end == End::Listen || session.info().routers_zid().wait().next().is_some() {
        match outgoing.recv_timeout(RETRY) {
            Ok((topic, bytes)) => {
                drop(
                    session
                        .put(key(address, topic), bytes)
                        .congestion_control(CongestionControl::Drop)
                        .express(true)
                        .wait(),
                );
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return false,
        }
    }
    true
}

fn join(address: &Address, topics: &[Topic], incoming: &SyncSender<Message>) -> zenoh::Result<Session> {
    let endpoints = |end| Vec::from_iter((address.end == end).then(|| format!("tcp/{}", address.endpoint)));
    let mut settings = json!({
        "mode": if address.end == End::Listen { "router" } else { "client" },
        "listen": { "endpoints": endpoints(End::Listen) },
        "connect": { "endpoints": endpoints(End::Connect), "timeout_ms": 0 },
        "scouting": { "multicast": { "enabled": false }, "gossip": { "enabled": false } },
        "timestamping": { "enabled": false },
        "transport": {
            "unicast": { "open_timeout": 2000 },
            "link": { "tx": { "lease": 2000 }, "rx": { "max_message_size": 2 * MOST_BYTES } },
        },
    });
    // Zenoh takes the passwords that it accepts only from a file. This one is private, and goes when the session is open.
    let mut accepted = tempfile::NamedTempFile::new()?;
    if let Some(secret) = &address.secret {
        writeln!(accepted, "{USER}:{secret}")?;
        let file = (address.end == End::Listen).then(|| accepted.path().to_string_lossy());
        settings["transport"]["auth"] =
            json!({ "usrpwd": { "user": USER, "password": secret, "dictionary_file": file } });
    }
    let session = zenoh::open(Config::from_json5(&settings.to_string())?).wait()?;
    for &topic in topics {
        let incoming = incoming.clone();
        let take = move |sample: zenoh::sample::Sample| {
            if sample.payload().len() <= MOST_BYTES {
                drop(incoming.try_send((topic, sample.payload().to_bytes().into_owned())));
            }
        };
        session.declare_subscriber(key(address, topic)).callback(take).background().wait()?;
    }
    Ok(session)
}

fn key(address: &Address, topic: Topic) -> String {
    format!("docent/{}/{}", address.name, format!("{topic:?}").to_lowercase())
}
