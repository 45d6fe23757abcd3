//! A stream's URL, and the request for it.

use std::fmt;

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::hardware::camera::CameraError;

/// A parsed `http://` or `https://` URL. It displays without its user, password and query, any of which may be secret.
#[derive(Clone)]
pub(super) struct Address {
    pub is_secure: bool,
    pub host: String,
    pub port: u16,
    authority: String,
    target: String,
    credentials: Option<Vec<u8>>,
}

impl Address {
    pub fn parse(url: &str) -> Result<Self, CameraError> {
        let bad = CameraError::BadSource;
        let (is_secure, rest) = match url.split_once("://") {
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case("http") => (false, rest),
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case("https") => (true, rest),
            Some(_) => return Err(bad("uses a protocol other than HTTP or HTTPS, which is not supported")),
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
        let (host, port) = crate::hardware::network::host_and_port(authority, if is_secure { 443 } else { 80 })
            .ok_or(bad("has a port that is not a number up to 65535"))?;
        if host.is_empty() {
            return Err(bad("has no host"));
        }
        let target = target.split('#').next().unwrap_or_default();
        Ok(Self {
            is_secure,
            host: host.to_owned(),
            port,
            authority: authority.to_owned(),
            target: if target.starts_with('/') { target.to_owned() } else { format!("/{target}") },
            credentials: credentials
                .map(|text| [percent_decoded(text), if text.contains(':') { vec![] } else { vec![b':'] }].concat()),
        })
    }

    /// Where a redirection leads. The password goes along only to the same server, and HTTPS is never given up.
    pub fn redirected_to(&self, location: &str) -> Option<Self> {
        let (scheme, authority) = (self.scheme(), &self.authority);
        let folder = self.target.split('?').next()?.rsplit_once('/')?.0;
        let url = match location {
            _ if location.starts_with("//") => format!("{scheme}:{location}"),
            _ if location.starts_with('/') => format!("{scheme}://{authority}{location}"),
            _ if location.split(['/', '?']).next()?.ends_with(':') => location.to_owned(),
            _ => format!("{scheme}://{authority}{folder}/{location}"),
        };
        let mut next = Self::parse(&url).ok().filter(|next| next.is_secure || !self.is_secure)?;
        let is_upgrade = next.is_secure && !self.is_secure;
        if next.host.eq_ignore_ascii_case(&self.host) && (next.port == self.port || is_upgrade) {
            next.credentials = next.credentials.or_else(|| self.credentials.clone());
        }
        Some(next)
    }

    fn scheme(&self) -> &'static str {
        if self.is_secure { "https" } else { "http" }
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
        write!(out, "{}://{}{path}{query}", self.scheme(), self.authority)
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
    fn a_redirection_keeps_the_password_only_for_the_same_server_and_never_drops_https() {
        let follow = |from: &str, location: &str| {
            let next = Address::parse(from).unwrap().redirected_to(location)?;
            Some((next.to_string(), next.credentials.is_some()))
        };
        for (location, expected, has_password) in [
            ("/video", "http://camera/video", true),
            ("video?to=http://x", "http://camera/a/video?...", true),
            ("https://camera/video", "https://camera/video", true),
            ("//other/video", "http://other/video", false),
            ("http://camera:81/video", "http://camera:81/video", false),
        ] {
            assert_eq!(follow("http://me:sesame@camera/a/b", location), Some((expected.to_owned(), has_password)));
        }
        assert_eq!(follow("https://camera/", "http://camera/"), None);
        assert_eq!(follow("http://camera/", "file:///etc/hosts"), None);
    }

    #[test]
    fn a_bad_source_is_explained_without_being_repeated() {
        let cases = [
            ("me:sesame@camera", "does not start"),
            ("rtsp://me:sesame@camera", "HTTP or HTTPS"),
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
