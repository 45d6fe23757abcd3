//! The console, on loopback, as a page or a kiosk uses it.

mod browser;
mod guards;
mod interface;

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::{Value, json};

use crate::program::Folder;
use crate::running::{Running, eventually};

/// A console of the test's own.
struct Served {
    program: Running,
    address: String,
    host: String,
    token: String,
}

/// A new project's office, with the robot at its start.
fn office(arguments: &[&str]) -> (Folder, Served) {
    let folder = Folder::with(&[("secret.txt", "not for the page")]);
    folder.run(&["new", "site"]).expect(0, &[]);
    let served = Served::start(&folder, &[&["run", "site/office.world", "--start=3.2,2.5,0"], arguments].concat());
    eventually("there is a state", || served.ask("GET", "state", &Value::Null).0 == 200);
    (folder, served)
}

impl Served {
    fn start(folder: &Folder, arguments: &[&str]) -> Self {
        let mut program = Running::start(folder.command(&[arguments, &["--console", "127.0.0.1:0"]].concat()));
        let address = program.after("Console: ");
        let parts: Vec<String> = address.split('/').map(str::to_owned).collect();
        Self { program, host: parts[2].clone(), token: parts[3].clone(), address }
    }

    /// The status and body of the reply to any bytes.
    fn exchange(&self, request: &str) -> (u16, String) {
        let (mut stream, mut reply) = (TcpStream::connect(&self.host).unwrap(), Vec::new());
        stream.write_all(request.as_bytes()).and_then(|()| stream.read_to_end(&mut reply)).unwrap();
        let reply = String::from_utf8_lossy(&reply);
        (reply[9..12].parse().unwrap(), reply.split_once("\r\n\r\n").unwrap().1.to_owned())
    }

    fn ask(&self, method: &str, route: &str, body: &Value) -> (u16, Value) {
        let (Self { host, token, .. }, body) = (self, body.to_string());
        let head = format!("{method} /api/{route} HTTP/1.1\r\nHost: {host}\r\nAuthorization: Bearer {token}");
        let (status, reply) = self.exchange(&format!("{head}\r\nContent-Length: {}\r\n\r\n{body}", body.len()));
        (status, serde_json::from_str(&reply).unwrap_or(json!(reply)))
    }

    #[track_caller]
    fn get(&self, route: &str) -> Value {
        let (status, reply) = self.ask("GET", route, &Value::Null);
        assert_eq!(status, 200, "{reply}");
        reply
    }

    #[track_caller]
    fn order(&self, order: Value) {
        assert_eq!(self.ask("POST", "order", &order), (200, json!({ "ok": true })));
    }

    #[track_caller]
    fn until(&self, what: &str, condition: impl Fn(&Value) -> bool) {
        eventually(what, || condition(&self.get("state")));
    }
}

/// The lines of one text that another lacks.
fn changed_lines<'a>(before: &str, after: &'a str) -> Vec<&'a str> {
    assert_eq!(before.lines().count(), after.lines().count());
    after.lines().zip(before.lines()).filter(|(after, before)| after != before).map(|(after, _)| after).collect()
}
