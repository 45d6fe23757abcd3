//! The page in headless Chromium, driven over its DevTools protocol with real mouse events.

use std::io::ErrorKind;
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};
use tungstenite::stream::MaybeTlsStream;
use tungstenite::{Message, WebSocket};

use super::{Served, changed_lines, office};
use crate::program::{Folder, if_installed};
use crate::running::eventually;

const NAMES: [&str; 3] = ["chromium", "chromium-browser", "google-chrome"];

struct Browser {
    process: Child,
    socket: WebSocket<MaybeTlsStream<TcpStream>>,
    session: Value,
    calls: u64,
}

impl Browser {
    fn open(folder: &Folder, address: &str) -> Option<Self> {
        let is_root = Command::new("id").arg("-u").output().is_ok_and(|output| output.stdout == b"0\n");
        let start = |name| {
            Command::new(name)
                .args(["--headless", "--remote-debugging-port=0", "--window-size=1400,900", "--disable-gpu"])
                .args(["--disable-background-networking", "--disable-component-update", "--no-first-run"])
                .args(is_root.then_some("--no-sandbox"))
                .arg(format!("--user-data-dir={}", folder.path("profile").display()))
                .stderr(Stdio::null())
                .spawn()
        };
        let process = if_installed(
            "Chromium",
            NAMES.into_iter().find_map(|name| start(name).ok()).ok_or(ErrorKind::NotFound.into()),
        )?;
        let announced = || std::fs::read_to_string(folder.path("profile/DevToolsActivePort")).unwrap_or_default();
        eventually("Chromium listens", || announced().contains("/devtools/"));
        let socket = tungstenite::connect(format!("ws://127.0.0.1:{}", announced().replace('\n', ""))).unwrap().0;
        let mut browser = Self { process, socket, session: Value::Null, calls: 0 };
        let target = browser.call("Target.createTarget", json!({ "url": address }));
        browser.session = browser
            .call("Target.attachToTarget", json!({ "targetId": target["targetId"], "flatten": true }))["sessionId"]
            .take();
        Some(browser)
    }

    fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let mut call = json!({ "id": self.calls, "method": method, "params": params });
        if !self.session.is_null() {
            call["sessionId"] = self.session.clone();
        }
        self.socket.send(Message::text(call.to_string())).unwrap();
        let mut replies =
            std::iter::repeat_with(|| serde_json::from_str::<Value>(&self.socket.read().unwrap().to_string()).unwrap());
        replies.find(|reply| reply["id"] == self.calls).unwrap()["result"].take()
    }

    fn evaluate(&mut self, script: &str) -> Value {
        let expression = format!("{{ const $ = (selector) => document.querySelector(selector); {script} }}");
        self.call("Runtime.evaluate", json!({ "expression": expression, "returnByValue": true }))["result"]["value"]
            .take()
    }

    #[track_caller]
    fn shows(&mut self, selector: &str, phrase: &str) {
        let script = format!("$({selector:?}).textContent.includes({phrase:?})");
        eventually(&format!("{selector} shows {phrase:?}"), || self.evaluate(&script) == true);
    }

    /// Presses the middle of something, and lets go so many pixels to the right.
    fn drag(&mut self, selector: &str, pixels: f64) {
        self.drag_by(selector, [pixels, 0.0]);
    }

    fn drag_by(&mut self, selector: &str, pixels: [f64; 2]) {
        let at = self.evaluate(&format!(
            "const it = $({selector:?}).getBoundingClientRect(); [it.x + it.width / 2, it.y + it.height / 2]"
        ));
        for (kind, moved) in [("mousePressed", 0.0), ("mouseMoved", 1.0), ("mouseReleased", 1.0)] {
            let [x, y] = [0, 1].map(|axis| at[axis].as_f64().unwrap() + moved * pixels[axis]);
            self.call(
                "Input.dispatchMouseEvent",
                json!({ "type": kind, "x": x, "y": y, "button": "left", "clickCount": 1 }),
            );
        }
    }

    fn click(&mut self, selector: &str) {
        self.drag(selector, 0.0);
    }

    /// Types over the first place where some text is.
    fn type_over(&mut self, old: &str, new: &str) {
        let select = format!(
            "const at = $('#text').value.indexOf({old:?}); $('#text').focus(); $('#text').setSelectionRange(at, at + {}); at >= 0",
            old.len()
        );
        eventually(&format!("the editor holds {old:?}"), || self.evaluate(&select) == true);
        self.call("Input.insertText", json!({ "text": new }));
    }

    fn retype(&mut self, old: &str, new: &str) {
        self.type_over(old, new);
        self.click("#save");
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        drop(self.socket.send(Message::text(r#"{"id":0,"method":"Browser.close"}"#)));
        drop((self.process.kill(), self.process.wait()));
    }
}

#[test]
fn a_tour_is_watched_edited_and_stopped_from_the_page() {
    let (folder, mut served) = office(&["--set", "laps=0"]);
    let Some(mut page) = Browser::open(&folder, &served.address) else { return };
    page.shows("#why", "Driving at");
    page.shows("#graph .active", "walking");
    eventually("the picture is drawn", || {
        page.evaluate("$('#camera').getContext('2d').getImageData(9, 9, 1, 1).data[3]") == 255
    });

    page.click("[data-tab=editor]");
    page.shows("#files", "behaviours/tour.rhai");
    page.evaluate("$('#files').value = 'behaviours/tour.rhai'; $('#files').dispatchEvent(new Event('change'))");
    page.type_over("state walking {", "state walking { sight.blo");
    page.shows("#completions", "blocked");
    page.shows("#colours .keyword", "setting");
    eventually("the mistake is marked", || page.evaluate("$('#colours .error') !== null") == true);
    page.retype(
        "state walking { sight.blo",
        "remember told = false;\nstate walking { if !told { told = true; sya(\"<b>Follow me</b>\"); }",
    );
    page.shows("#problems", "did you mean `say`?");
    let line = folder.read("site/behaviours/tour.rhai").lines().position(|line| line.contains("sya(")).unwrap() + 1;
    page.shows("#gutter .error", &line.to_string());
    page.shows("#result", "Not taken");
    page.shows("#why", "Driving at");

    page.retype("sya(", "say(");
    page.shows("#result", "Reloaded");
    page.shows("#log", "<b>Follow me</b>");
    assert_eq!(page.evaluate("$('#log b') === null"), true);

    let before = folder.read("site/office.world");
    page.click("[data-tool=move]");
    page.drag(".point[data-name=kitchen] circle", 25.0);
    eventually("the world changes", || folder.read("site/office.world") != before);
    let after = folder.read("site/office.world");
    assert!(
        matches!(changed_lines(&before, &after)[..], [line] if line.starts_with("point kitchen at (13.")),
        "{after}"
    );

    page.evaluate("window.prompt = (question) => question.includes('name') ? 'spill' : '9'");
    page.click("[data-tool=zone]");
    page.drag_by(".point[data-name=workshop] circle", [15.0, 15.0]);
    eventually("there is a zone", || folder.read("site/office.world").contains("zone spill (8."));

    page.click("#stop");
    page.shows("#why", "cancelled");
    assert_eq!(served.get("state")["speed"], 0.0);

    page.click("[data-tool=scale]");
    page.click(".point[data-name=lab] circle");
    page.click(".point[data-name=library] circle");
    eventually("the world is scaled", || folder.read("site/office.world").contains("wall (0, 0) (24."));
    drop(page);
    assert_eq!(served.program.status(), Some(1));
}

#[test]
fn a_visitor_chooses_a_tour_on_a_phone_and_reads_each_stop_but_can_do_nothing_else() {
    let world = "wall (0, 0) (6, 0) (6, 3) (3, 3) (3, 4) (0, 4) (0, 0)
        point door at (1, 1.5) facing east
        point old_vase at (3, 1.5) say \"This <b>vase</b> is old.\" pause 1min
        tour usual: door
        tour the_vases: old_vase, door";
    let folder = Folder::with(&[("hall.world", world)]);
    let line = "run hall.world --behaviour museum_day --set every=0 --clock 10:00 --start=1,1.5,0";
    let mut served = Served::start(&folder, &line.split(' ').collect::<Vec<_>>());
    let address = served.program.after("Visitors: ");

    let owners_token = std::mem::replace(&mut served.token, address.split('/').nth(3).unwrap().to_owned());
    for (method, route) in [("POST", "order"), ("GET", "state"), ("GET", "picture"), ("GET", "files"), ("GET", "live")]
    {
        assert_eq!(served.ask(method, route, &json!({ "do": "stop" })).0, 403, "{route}");
    }
    eventually("there is a state", || served.ask("GET", "visit", &Value::Null).0 == 200);
    assert_eq!(served.ask("POST", "visit", &json!({ "tour": "old_vase" })).0, 404);
    served.token = owners_token;

    let Some(mut page) = Browser::open(&folder, &address) else { return };
    page.call(
        "Emulation.setDeviceMetricsOverride",
        json!({ "width": 360, "height": 640, "deviceScaleFactor": 2, "mobile": true }),
    );
    page.shows("#tours", "the vases");
    let fits = "const it = $('button:last-child').getBoundingClientRect();
        it.height >= 64 && it.width >= 300 && it.bottom <= 640 && document.documentElement.scrollWidth <= 360";
    eventually("the buttons are large and in view", || page.evaluate(fits) == true);
    page.click("button:last-child");
    page.shows("#text", "This <b>vase</b> is old.");
    page.shows("#stop", "old vase");
    assert_eq!(served.get("state")["mission"]["name"], "museum_day");

    served.order(json!({ "do": "stop" }));
    eventually("no tour can be chosen", || page.evaluate("$('button').disabled") == true);
}
