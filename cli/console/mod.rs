//! The field console: a page, and an HTTP and WebSocket interface, served by threads of their own.
//!
//! The run hands over a finished scene and collects orders. It never waits for a browser.

mod assist;
mod edition;
mod edits;
mod files;
mod gate;
mod http;
mod live;
mod narrator;
mod orders;
mod plan_edits;
mod reel;
mod routes;
mod scene;
mod visitors;
pub mod why;

use std::io;
use std::net::{Ipv4Addr, SocketAddr, TcpListener, UdpSocket};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

pub use self::narrator::{Abilities, Narrator};
pub use self::orders::Request;
pub use self::reel::Reel;
use parking_lot::Mutex;

use self::gate::Gate;
use self::scene::Scene;
use crate::project::Project;
use crate::system::failure::Failure;

/// Where it listens unless told otherwise. If the port is taken, it takes any other.
const USUAL: SocketAddr = SocketAddr::new(std::net::IpAddr::V4(Ipv4Addr::LOCALHOST), 7878);
const MOST_CONNECTIONS: usize = 64;
/// Orders that may wait for a tick.
const BACKLOG: usize = 32;
/// A page counts as open for this long after it was last heard, so that reloading it does not end the run.
const ABSENCE: Duration = Duration::from_secs(3);

/// What a console shows.
pub enum Subject {
    /// A run of this project.
    Run(Project),
    /// A recording, which takes no orders.
    Recording(Reel),
}

/// A console that is being served.
pub struct Console {
    shared: Arc<Shared>,
    requests: Receiver<Request>,
    /// What to open in a browser, token and all.
    pub address: String,
    /// The same for the visitors' page.
    pub visitors_address: String,
}

struct Shared {
    gate: Gate,
    /// It has an allowance of its own, so that no crowd can keep the owner out.
    visitors_gate: Gate,
    subject: Subject,
    /// Held only to swap or copy the pointer.
    scene: Mutex<Option<Arc<Scene>>>,
    requests: SyncSender<Request>,
    /// Apart from the other orders, so that no backlog can keep it out.
    stop: AtomicBool,
    asked_tour: Mutex<Option<Request>>,
    watched_at: Mutex<Option<Instant>>,
    wants_picture: AtomicBool,
    /// Held while a file is compared and replaced.
    writing: Mutex<()>,
    connections: AtomicUsize,
}

impl Console {
    pub fn open(wanted: Option<SocketAddr>, subject: Subject) -> Result<Self, Failure> {
        Self::open_for(wanted, subject, None)
    }

    /// The same, with the visitors' token of an earlier run.
    pub fn open_for(
        wanted: Option<SocketAddr>,
        subject: Subject,
        visitors_token: Option<String>,
    ) -> Result<Self, Failure> {
        let cannot = |error: io::Error| {
            let at = wanted.unwrap_or(USUAL);
            Failure::Usage(format!("cannot serve the console at {at}: {error}; choose another with --console"))
        };
        let usual = || TcpListener::bind(USUAL).or_else(|_| TcpListener::bind((USUAL.ip(), 0)));
        let listener = wanted.map_or_else(usual, TcpListener::bind).map_err(cannot)?;
        let (bound, gate) = (listener.local_addr().map_err(cannot)?, Gate::new(None).map_err(cannot)?);
        let (visitors_gate, host) = (Gate::new(visitors_token).map_err(cannot)?, reachable(bound));
        let [address, visitors_address] =
            [&gate, &visitors_gate].map(|gate| format!("http://{host}/{}/", gate.token()));
        let (sender, requests) = mpsc::sync_channel(BACKLOG);
        let shared = Arc::new(Shared {
            gate,
            visitors_gate,
            subject,
            scene: Mutex::default(),
            requests: sender,
            stop: AtomicBool::new(false),
            asked_tour: Mutex::default(),
            watched_at: Mutex::default(),
            wants_picture: AtomicBool::new(false),
            writing: Mutex::default(),
            connections: AtomicUsize::new(0),
        });
        let served = shared.clone();
        thread::spawn(move || accept(&listener, &served));
        Ok(Self { shared, requests, address, visitors_address })
    }

    pub fn visitors_token(&self) -> String {
        self.shared.visitors_gate.token().to_owned()
    }

    pub fn show(&self, scene: Scene) {
        let earlier = self.shared.scene.lock().replace(Arc::new(scene));
        drop(earlier);
    }

    /// The orders since the last call. A stop comes last, so that it wins.
    pub fn requests(&self) -> Vec<Request> {
        let stop =
            self.shared.stop.swap(false, Ordering::SeqCst).then_some(Request::Order(docent_engine::Order::Cancel));
        self.requests.try_iter().take(BACKLOG).chain(self.shared.asked_tour.lock().take()).chain(stop).collect()
    }

    /// Whether a page is open.
    pub fn is_watched(&self) -> bool {
        self.shared.watched_at.lock().is_some_and(|at| at.elapsed() < ABSENCE)
    }

    /// Whether anyone has asked for a picture since the last call.
    pub fn wants_picture(&self) -> bool {
        self.shared.wants_picture.swap(false, Ordering::Relaxed)
    }
}

impl Shared {
    fn scene(&self) -> Option<Arc<Scene>> {
        self.scene.lock().clone()
    }
}

/// A connection's place among the few that are served at once.
struct Seat(Arc<Shared>);

impl Drop for Seat {
    fn drop(&mut self) {
        self.0.connections.fetch_sub(1, Ordering::Relaxed);
    }
}

fn accept(listener: &TcpListener, shared: &Arc<Shared>) {
    for stream in listener.incoming() {
        let (taken, seat) = (shared.connections.fetch_add(1, Ordering::Relaxed), Seat(shared.clone()));
        match stream {
            Ok(stream) if taken < MOST_CONNECTIONS => {
                drop(thread::Builder::new().spawn(move || routes::serve(stream, &seat.0)));
            }
            _ => thread::sleep(Duration::from_millis(10)),
        }
    }
}

/// For "every interface", the address of the one that leads out. Connecting a UDP socket only looks up its route.
fn reachable(bound: SocketAddr) -> SocketAddr {
    let outward = || {
        let socket = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0))?;
        socket.connect((Ipv4Addr::new(192, 0, 2, 1), 9)).and_then(|()| socket.local_addr())
    };
    match bound.ip().is_unspecified() {
        true => SocketAddr::new(outward().map_or(USUAL.ip(), |address| address.ip()), bound.port()),
        false => bound,
    }
}
