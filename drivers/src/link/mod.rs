//! A robot at the far end of a link: the station's side, and, with the feature `link`, the Zenoh session beneath it.

mod address;
mod remote;
mod served;
#[cfg(feature = "link")]
mod session;

use std::sync::mpsc::{Receiver, SyncSender};

pub use self::address::{Address, End};
pub use self::remote::Remote;
pub use self::served::Served;

/// What a message is about. Its key is `docent/NAME/` and then this, in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    /// From the robot.
    Report,
    /// From the robot: a JPEG file on request, or an [`Extra`](docent_engine::runtime::link::Extra).
    Picture,
    /// From the station.
    Command,
}

/// Messages to and from the other end. Either way, what cannot be taken at once is dropped.
pub struct Channel {
    /// For the other end.
    pub outbox: SyncSender<(Topic, Vec<u8>)>,
    /// From it.
    pub inbox: Receiver<(Topic, Vec<u8>)>,
}

impl Channel {
    /// Begins to listen, or to connect for as long as it takes, and to receive some topics.
    #[cfg(feature = "link")]
    pub fn open(address: &Address, topics: &'static [Topic]) -> Result<Self, String> {
        address.check()?;
        session::open(address, topics)
    }

    /// Says how to get a build that can.
    #[cfg(not(feature = "link"))]
    pub fn open(address: &Address, _topics: &'static [Topic]) -> Result<Self, String> {
        address.check()?;
        Err("this build has no link; install one with `cargo install --path . --features link`".to_owned())
    }

    /// Sends a message, unless the link is behind. It never blocks.
    pub fn send(&self, topic: Topic, bytes: Vec<u8>) {
        drop(self.outbox.try_send((topic, bytes)));
    }
}
