//! What the console refuses.

use serde_json::{Value, json};
use tungstenite::Message;
use tungstenite::protocol::frame::coding::CloseCode;

use super::office;

#[test]
fn a_request_needs_the_token_and_its_own_host_and_origin() {
    let (_folder, served) = office(&["--stay"]);
    let (host, token) = (&served.host, &served.token);
    let status = |path: &str, headers: &str| served.exchange(&format!("GET {path} HTTP/1.1\r\n{headers}\r\n\r\n")).0;
    let own = format!("Host: {host}");
    let upgrade = format!("{own}\r\nUpgrade: websocket\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==");
    for route in ["", "main.js", "api/state", "api/files/office.world"] {
        let path = format!("/{token}/{route}");
        assert_eq!(status(&path, &format!("{own}\r\nOrigin: http://{host}")), 200);
        assert_eq!(status(&format!("/{route}"), &own), 401);
        assert_eq!(status(&format!("/{}/{route}", "0".repeat(32)), &own), 401);
        assert_eq!(status(&path, &format!("{own}\r\nOrigin: http://elsewhere.example")), 403);
        assert_eq!(status(&path, "Host: elsewhere.example"), 403);
    }
    assert_eq!(status("/api/live", &upgrade), 401);
    assert_eq!(status(&format!("/{token}/api/live"), &format!("{upgrade}\r\nOrigin: null")), 403);
}

#[test]
fn only_the_projects_own_files_are_read_or_written() {
    let (folder, served) = office(&["--stay"]);
    let secret = folder.path("secret.txt");
    #[cfg(unix)]
    std::os::unix::fs::symlink(&secret, folder.path("site/behaviours/linked.rhai")).unwrap();
    let linked = cfg!(unix).then_some("behaviours/linked.rhai");
    let names =
        ["../secret.txt", "%2e%2e%2fsecret.txt", "behaviours/../../new.rhai", "robot.toml", secret.to_str().unwrap()];
    for route in names.into_iter().chain(linked).map(|name| format!("files/{name}")) {
        assert_eq!(served.ask("GET", &route, &Value::Null).0, 403, "{route}");
        assert_eq!(served.ask("PUT", &route, &json!({ "text": "x", "version": "new" })).0, 403, "{route}");
    }
    assert_eq!((folder.read("secret.txt").as_str(), folder.path("new.rhai").exists()), ("not for the page", false));

    let edit = json!({ "edit": "add_point", "name": "a at (1, 1)\nwall (0, 0) (9, 9) #", "x": 1, "y": 1 });
    assert_eq!(served.ask("POST", "edit", &edit).0, 400);
}

#[test]
fn an_oversized_message_is_refused_and_a_flood_cannot_keep_a_stop_out() {
    let (_folder, served) = office(&[]);
    let (host, token) = (&served.host, &served.token);
    assert_eq!(served.ask("POST", "order", &json!({ "do": "goal", "name": "x".repeat(5000) })).0, 413);
    let huge =
        format!("PUT /{token}/api/files/office.world HTTP/1.1\r\nHost: {host}\r\nContent-Length: 99999999999\r\n\r\n");
    assert_eq!(served.exchange(&huge).0, 413);
    assert_eq!(served.exchange(&format!("GET / HTTP/1.1\r\nCookie: {}\r\n\r\n", "x".repeat(40_000))).0, 431);

    let open = || tungstenite::connect(format!("ws://{host}/{token}/api/live")).unwrap().0;
    let mut socket = open();
    socket.send(Message::text("x".repeat(5000))).unwrap();
    let closed = (0..).find_map(|_| if let Message::Close(frame) = socket.read().unwrap() { frame } else { None });
    assert_eq!(closed.unwrap().code, CloseCode::Size);

    let mut socket = open();
    (0..1000).for_each(|_| socket.write(Message::text(r#"{"do":"resume"}"#)).unwrap());
    socket.send(Message::text(r#"{"do":"stop"}"#)).unwrap();
    let texts = std::iter::repeat_with(|| socket.read().unwrap().to_string());
    let before_the_stop: Vec<_> = texts.take_while(|text| !text.contains(r#""progress":"stopped""#)).collect();
    assert!(before_the_stop.iter().any(|text| text.contains("over the limit of 100 requests")));
}
