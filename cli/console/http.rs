//! As much HTTP as the console needs: one request and one reply on each connection, within limits.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

const MOST_HEAD_BYTES: usize = 16 << 10;
/// The time for a request's head, for its body, and for each write of the reply.
pub const PATIENCE: Duration = Duration::from_secs(5);
const SAFE_HEADERS: &str = "Content-Security-Policy: default-src 'self'; img-src 'self' data:; base-uri 'none'; \
    form-action 'none'; frame-ancestors 'none'\r\nX-Content-Type-Options: nosniff\r\nReferrer-Policy: same-origin\r\n\
    Cache-Control: no-store\r\nConnection: close\r\n";

pub struct Head {
    pub method: String,
    /// Without any query.
    pub path: String,
    headers: Vec<(String, String)>,
    /// What was read beyond the head.
    pub rest: Vec<u8>,
}

pub struct Reply {
    status: u16,
    kind: &'static str,
    body: Vec<u8>,
}

/// A request that is turned down: its HTTP status, and why.
#[derive(Debug)]
pub struct Refusal(pub u16, pub String);

pub fn refuse<T>(status: u16, why: impl Into<String>) -> Result<T, Refusal> {
    Err(Refusal(status, why.into()))
}

impl Head {
    pub fn read(stream: &mut TcpStream) -> Result<Self, Refusal> {
        let (mut bytes, deadline) = (Vec::new(), Instant::now() + PATIENCE);
        while bytes.len() < MOST_HEAD_BYTES {
            read_more(stream, &mut bytes, deadline)?;
            let mut headers = [httparse::EMPTY_HEADER; 64];
            let mut request = httparse::Request::new(&mut headers);
            let status = request.parse(&bytes).or_else(|error| refuse(400, format!("this is not HTTP: {error}")))?;
            if let httparse::Status::Complete(size) = status {
                let text = |header: &httparse::Header| String::from_utf8_lossy(header.value).trim().to_owned();
                return Ok(Self {
                    method: request.method.unwrap_or_default().to_owned(),
                    path: request.path.and_then(|path| path.split('?').next()).unwrap_or_default().to_owned(),
                    headers: request.headers.iter().map(|header| (header.name.to_owned(), text(header))).collect(),
                    rest: bytes[size..].to_vec(),
                });
            }
        }
        refuse(431, format!("the request's headers are over the limit of {MOST_HEAD_BYTES} bytes"))
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|(found, _)| found.eq_ignore_ascii_case(name)).map(|(_, value)| value.as_str())
    }

    /// The body, which is refused unread if it says that it is over a limit.
    pub fn body(&self, stream: &mut TcpStream, limit: usize) -> Result<Vec<u8>, Refusal> {
        let Some(size) = self.header("content-length").and_then(|size| size.parse::<usize>().ok()) else {
            return refuse(411, "the request needs a Content-Length");
        };
        if size > limit {
            return refuse(413, format!("the message is {size} bytes, over the limit of {limit}"));
        }
        let (mut bytes, deadline) = (self.rest.clone(), Instant::now() + PATIENCE);
        while bytes.len() < size {
            read_more(stream, &mut bytes, deadline)?;
        }
        bytes.truncate(size);
        Ok(bytes)
    }
}

fn read_more(stream: &mut TcpStream, bytes: &mut Vec<u8>, deadline: Instant) -> Result<(), Refusal> {
    let mut block = [0; 8192];
    let left = deadline.saturating_duration_since(Instant::now());
    match stream.set_read_timeout(Some(left)).and_then(|()| stream.read(&mut block)) {
        Ok(size @ 1..) => {
            bytes.extend(&block[..size]);
            Ok(())
        }
        _ => refuse(408, "the request was cut short, or came too slowly"),
    }
}

impl Reply {
    pub fn of(kind: &'static str, body: impl Into<Vec<u8>>) -> Self {
        Self { status: 200, kind, body: body.into() }
    }

    pub fn json(value: &Value) -> Self {
        Self::of("application/json", value.to_string())
    }

    pub fn send(&self, stream: &mut TcpStream) -> io::Result<()> {
        let (Self { status, kind, body }, word) = (self, if self.status == 200 { "OK" } else { "Refused" });
        let head = format!("HTTP/1.1 {status} {word}\r\nContent-Type: {kind}\r\nContent-Length: {}\r\n", body.len());
        stream.write_all(&[head.as_bytes(), SAFE_HEADERS.as_bytes(), b"\r\n", body].concat())?;
        hang_up(stream)
    }
}

/// Closing a socket with unread input resets it, and the client might then never see what it was last sent.
pub fn hang_up(stream: &mut TcpStream) -> io::Result<()> {
    stream.shutdown(Shutdown::Write)?;
    let (mut unread, deadline) = (Vec::new(), Instant::now() + Duration::from_millis(500));
    while read_more(stream, &mut unread, deadline).is_ok() {
        unread.clear();
    }
    Ok(())
}

impl From<Refusal> for Reply {
    fn from(Refusal(status, why): Refusal) -> Self {
        Self { status, ..Self::json(&json!({ "error": why })) }
    }
}
