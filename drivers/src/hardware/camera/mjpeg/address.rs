//! A stream's URL, and the request for it.

use std::fmt;

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::hardware::camera::CameraError;

/// A parsed `http://` URL. It displays without its user, password and query, any of which may be secret.
pub(super) struct Address {
    pub host: String,
    pub port: u16,
    authority: String,
    target: String,
    credentials: Option<Vec<u8>>,
}

impl Address {
    pub fn parse(url: &str) -> Result<Self, CameraError> {
        let bad = CameraError::BadSource;
        let rest = match url.split_once("://") {
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case("http") => rest,
            Some(_) => return Err(bad("uses a protocol other than plain HTTP, which is not supported")),
            None => return Err(bad("does not start with http://")),
        };
        if rest.contains(|c: char| c.is_whitespace() || c.is_control()) {
            return Err(bad("has a space or a control character (write a space as %20)"));
        }
        let (authority, target) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
        if target.contains('@') {
            return Err(bad("is ambiguous (in a password write / ? # as %2F %3F %23, and in a path write @ as %40)"));
        }
        let (credentials, authority) = authority.rsplit_once('@').map_or((None, authority), |(a, b)| (Some(a), b));
        let (host, port) = crate::hardware::network::host_and_port(authority, 80)
            .ok_or(bad("has a port that is not a number up to 65535"))?;
        if host.is_empty() {
            return Err(bad("has no host"));
        }
        let target = target.split('#').next().unwrap_or_default();
        Ok(Self {
            host: host.to_owned(),
            port,
            authority: authority.to_owned(),
            target: if target.starts_with('/') { target.to_owned() } else { format!("/{target}") },
            credentials: credentials
                .map(|text| [percent_decoded(text), if text.contains(':') { vec![] } else { vec![b':'] }].concat()),
        })
    }

    pub fn request(&self) -> String {
        let authorization =
            self.credentials.iter().map(|bytes| format!("Authorization: Basic {}\r\n", BASE64_STANDARD.encode(bytes)));
        let (target, host, authorization) = (&self.target, &self.authority, authorization.collect::<String>());
        format!("GET {target} HTTP/1.1\r\nHost: {host}\r\nUser-Agent: docent\r\nAccept: */*\r\n{authorization}\r\n")
    }
}

impl fmt::Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (path, query) = self.target.split_once('?').map_or((&*self.target, ""), |(path, _)| (path, "?..."));
        write!(out, "http://{}{path}{query}", self.authority)
    }
}

fn percent_decoded(text: &str) -> Vec<u8> {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        let digits = piece.get(..2).filter(|digits| !digits.starts_with('+'));
        let (byte, rest) = match digits.and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => (byte, &piece[2..]),
            None => (b'%', piece),
        };
        bytes.push(byte);
        bytes.extend(rest.bytes());
    }
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn credentials_are_sent_but_never_shown() {
        let address = Address::parse("HTTP://Aladdin:open%20sesame@[::1]:81?pwd=sesame#top").unwrap();
        assert_eq!((&*address.host, address.port, &*address.to_string()), ("::1", 81, "http://[::1]:81/?..."));
        let request = address.request();
        assert!(request.starts_with("GET /?pwd=sesame HTTP/1.1\r\nHost: [::1]:81\r\n"));
        assert!(request.ends_with("Authorization: Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==\r\n\r\n"));
    }

    #[test]
    fn a_bad_source_is_explained_without_being_repeated() {
        let cases = [
            ("me:sesame@camera", "does not start"),
            ("rtsp://me:sesame@camera", "plain HTTP"),
            ("http://me:1/sesame@camera", "ambiguous"),
            ("http://me:sesame", "port"),
            ("http://camera/sesame\r\nX: y", "control character"),
            ("http:///sesame", "no host"),
        ];
        for (url, words) in cases {
            let message = Address::parse(url).err().unwrap().to_string();
            assert!(message.contains(words) && !message.contains("sesame"), "{message}");
        }
    }
}
