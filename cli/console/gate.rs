//! Who may come in: only those with the token, by this machine's own name, and from no other site's page.

use std::io;
use std::net::IpAddr;
use std::time::Instant;

use parking_lot::Mutex;

use super::http::{Head, Refusal, refuse};

/// The most requests and messages in a second. A page sends about 25 a second while it is driven by hand.
const MOST_RATE: f64 = 100.0;
/// The most of them at once.
const BURST: f64 = 200.0;

pub struct Gate {
    token: String,
    /// How many more may come at once, and when that was reckoned.
    allowance: Mutex<(f64, Instant)>,
}

impl Gate {
    /// With a token that an earlier run made, or else a new one.
    pub fn new(earlier: Option<String>) -> io::Result<Self> {
        let mut bytes = [0_u8; 16];
        getrandom::fill(&mut bytes).map_err(|error| io::Error::other(error.to_string()))?;
        let is_token =
            |token: &String| token.len() == 2 * bytes.len() && token.bytes().all(|it| it.is_ascii_hexdigit());
        let token =
            earlier.filter(is_token).unwrap_or_else(|| bytes.iter().map(|byte| format!("{byte:02x}")).collect());
        Ok(Self { token, allowance: Mutex::new((BURST, Instant::now())) })
    }

    pub fn token(&self) -> &str {
        &self.token
    }

    /// The path beyond the token, if the request may come in.
    pub fn admit<'a>(&self, head: &'a Head) -> Result<&'a str, Refusal> {
        let host = head.header("host").unwrap_or_default();
        if !is_own_name(host) {
            return refuse(403, "the console answers only to an IP address, `localhost` or a `.local` name");
        }
        if head.header("origin").is_some_and(|origin| origin.strip_prefix("http://") != Some(host)) {
            return refuse(403, "the request comes from another site's page");
        }
        let path = head.path.strip_prefix('/').unwrap_or_default();
        let bearer = head.header("authorization").and_then(|value| value.strip_prefix("Bearer "));
        match path.split_once('/') {
            Some((first, rest)) if self.is_token(first) => Ok(rest),
            _ if bearer.is_some_and(|given| self.is_token(given)) => Ok(path),
            _ => refuse(401, "open the whole address that `docent` printed, with its token and its last `/`"),
        }
    }

    /// Counts a request against the rate.
    pub fn count(&self) -> Result<(), Refusal> {
        let mut allowance = self.allowance.lock();
        let left = (allowance.0 + allowance.1.elapsed().as_secs_f64() * MOST_RATE).min(BURST);
        if left < 1.0 {
            return refuse(429, format!("over the limit of {} requests a second", MOST_RATE));
        }
        *allowance = (left - 1.0, Instant::now());
        Ok(())
    }

    /// It takes as long whichever digit is wrong.
    fn is_token(&self, given: &str) -> bool {
        let differences = given.bytes().zip(self.token.bytes()).fold(0, |seen, (a, b)| seen | (a ^ b));
        given.len() == self.token.len() && differences == 0
    }
}

/// Another site can point its own name at this machine, but it can have none of these names.
fn is_own_name(host: &str) -> bool {
    let name = host.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok()).map_or(host, |(name, _)| name);
    let name = name.trim_matches(['[', ']']).to_ascii_lowercase();
    name.parse::<IpAddr>().is_ok() || name == "localhost" || name.ends_with(".local")
}
