//! Where the two ends meet, and who may join them.

use std::net::SocketAddr;

const SHORTEST_SECRET: usize = 12;

/// One end's settings.
#[derive(Clone)]
pub struct Address {
    /// Whether it waits for others, or goes to them.
    pub end: End,
    /// `HOST:PORT`, over TCP.
    pub endpoint: String,
    /// The robot's name, by which several share a router.
    pub name: String,
    /// What both ends must know.
    pub secret: Option<String>,
}

/// How an end meets the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// It listens, and routes for all who connect.
    Listen,
    /// It connects to a listener, or to any Zenoh router.
    Connect,
}

impl Address {
    pub(super) fn check(&self) -> Result<(), String> {
        let is_plain = |text: &str, also: &str| {
            !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || also.contains(c))
        };
        let parts = self
            .endpoint
            .rsplit_once(':')
            .filter(|(host, port)| is_plain(host, ".-_:[]") && port.parse::<u16>().is_ok());
        let (host, _) = parts.ok_or_else(|| {
            format!("`{}` is no endpoint; write a host and a port, such as 192.168.1.20:7447", self.endpoint)
        })?;
        let is_loopback =
            host == "localhost" || self.endpoint.parse::<SocketAddr>().is_ok_and(|at| at.ip().is_loopback());
        match &self.secret {
            _ if !is_plain(&self.name, "-_") => Err("a robot's name is letters, digits, `-` and `_`".to_owned()),
            None if !is_loopback => {
                Err("beyond this computer a link needs a secret; give both ends the same --secret-file".to_owned())
            }
            Some(secret) if secret.chars().count() < SHORTEST_SECRET || secret.contains(char::is_control) => {
                Err(format!("a secret is one line of at least {SHORTEST_SECRET} letters"))
            }
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_loopback_may_go_without_a_secret() {
        let check = |endpoint: &str, secret: Option<&str>| {
            Address { end: End::Listen, endpoint: endpoint.into(), name: "a".into(), secret: secret.map(Into::into) }
                .check()
        };
        for endpoint in ["127.0.0.1:7447", "[::1]:7447", "localhost:7447"] {
            assert_eq!(check(endpoint, None), Ok(()));
        }
        for endpoint in ["0.0.0.0:7447", "[::]:7447", "robot.example:7447"] {
            assert!(check(endpoint, None).unwrap_err().contains("needs a secret"));
            assert!(check(endpoint, Some("short")).unwrap_err().contains("at least 12"));
            assert_eq!(check(endpoint, Some("twelve letters")), Ok(()));
        }
        assert!(check("localhost", None).unwrap_err().contains("no endpoint"));
    }
}
