//! Opening TCP connections, with deadlines.

use std::io;
use std::net::{TcpStream, ToSocketAddrs};
use std::time::Duration;

const CONNECT_PATIENCE: Duration = Duration::from_secs(2);

/// A connection on which a read waits no longer than `read_timeout`.
pub(crate) fn connect(host: &str, port: u16, read_timeout: Duration) -> io::Result<TcpStream> {
    let mut outcome = Err(io::Error::other("its name has no address"));
    for candidate in (host, port).to_socket_addrs()? {
        outcome = outcome.or_else(|_| TcpStream::connect_timeout(&candidate, CONNECT_PATIENCE));
    }
    let socket = outcome?;
    socket.set_nodelay(true)?;
    socket.set_read_timeout(Some(read_timeout))?;
    socket.set_write_timeout(Some(CONNECT_PATIENCE))?;
    Ok(socket)
}

/// The parts of `host`, `host:port` or `[address]:port`.
pub(crate) fn host_and_port(authority: &str, usual_port: u16) -> Option<(&str, u16)> {
    let (host, port) = match authority.rsplit_once(':').filter(|_| !authority.ends_with(']')) {
        Some((host, port)) => (host, port.parse().ok()?),
        None => (authority, usual_port),
    };
    Some((host.trim_matches(['[', ']']), port))
}

/// Whether an error means only that nothing has come yet.
pub(crate) fn is_idle(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut | io::ErrorKind::Interrupted)
}
