//! Pretend cameras on real loopback sockets, for tests.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use image::codecs::jpeg::JpegEncoder;

pub(crate) const MULTIPART: &[u8] = b"HTTP/1.0 200 OK\r\nContent-Type: multipart/x-mixed-replace; boundary=B\r\n\r\n";

/// One viewer's connection.
pub(crate) struct Client {
    socket: TcpStream,
    pub request: String,
}

/// Runs `answer` with the number of each connection in turn, and gives the server's URL.
pub(crate) fn serve(answer: impl Fn(usize, &mut Client) + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/stream", listener.local_addr().unwrap());
    thread::spawn(move || {
        for (number, socket) in listener.incoming().map(Result::unwrap).enumerate() {
            let lines = BufReader::new(&socket).lines().map_while(Result::ok);
            let request = lines.take_while(|line| !line.is_empty()).collect();
            answer(number, &mut Client { socket, request });
        }
    });
    url
}

impl Client {
    /// Whether the viewer is still there.
    pub fn send(&mut self, bytes: &[u8]) -> bool {
        bytes.chunks(100).all(|piece| self.socket.write_all(piece).is_ok())
    }

    /// Sends the same bytes until the viewer leaves.
    pub fn repeat(&mut self, bytes: &[u8]) {
        while self.send(bytes) {
            thread::sleep(Duration::from_millis(20));
        }
    }

    /// Sends nothing until the viewer leaves.
    pub fn stall(&mut self) {
        std::io::copy(&mut self.socket, &mut std::io::sink()).ok();
    }
}

/// A picture that is known by its width.
pub(crate) fn jpeg(width: u32) -> Vec<u8> {
    let picture = image::RgbImage::from_fn(width, 16, |x, y| image::Rgb([(x * y * 37) as u8, (x * 91) as u8, 0]));
    let mut bytes = Vec::new();
    JpegEncoder::new(&mut bytes).encode_image(&picture).unwrap();
    bytes
}

pub(crate) fn part(jpeg: &[u8]) -> Vec<u8> {
    let head = format!("--B\r\nContent-Type: image/jpeg\r\nContent-Length: {}\r\n\r\n", jpeg.len());
    [head.as_bytes(), jpeg, b"\r\n"].concat()
}
