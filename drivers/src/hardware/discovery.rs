//! Finds out what is on a serial port or at an address. Nothing that is sent turns a wheel.

use std::time::{Duration, Instant};

use serde_json::json;

use super::base::arduino::{self, ArduinoSettings};
use super::base::lines::Lines;
use super::base::ros::{self, RosSettings};
use super::base::serial::Connection;
use super::base::{BaseError, Create, kobuki, openbot, waveshare};
use super::camera::{self, CameraError, CameraFault};
use super::rosbridge::Bridge;

/// After its bootloader, a board may take this long to answer.
const ANSWER_PATIENCE: Duration = Duration::from_millis(2500);
const ASK_PERIOD: Duration = Duration::from_millis(300);
/// The ports and paths at which the usual programs serve a stream.
const USUAL_STREAMS: [(u16, &str); 6] = [
    (81, "/stream"),
    (8080, "/?action=stream"),
    (8080, "/video"),
    (8080, "/stream"),
    (8000, "/stream.mjpg"),
    (80, "/"),
];

/// What has been found, as a robot file would name it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Found {
    /// The base's `driver`, and its `port` or `url`.
    pub base: Option<(&'static str, String)>,
    /// Whether it cannot report how far its wheels have gone.
    pub lacks_encoders: bool,
    /// The camera's `source`.
    pub camera: Option<String>,
}

/// Looks at a serial port, a webcam, a stream's or a rosbridge's address, or the usual ports of a host.
pub fn look_at(place: &str) -> Result<Found, String> {
    let lower = place.to_lowercase();
    let is_webcam = ["webcam:", "/dev/video", "/dev/v4l/"].iter().any(|start| lower.starts_with(start));
    let is_port =
        place.starts_with(['/', '.']) || lower.strip_prefix("com").is_some_and(|number| number.parse::<u8>().is_ok());
    if is_webcam || lower.starts_with("http") && lower.contains("://") {
        camera::open(place)
            .map(|_| Found { camera: Some(place.to_owned()), ..Found::default() })
            .map_err(|it| it.to_string())
    } else if lower.starts_with("ws://") {
        on_rosbridge(place)
    } else if is_port {
        on_port(place).map_err(|error| error.to_string())
    } else {
        let mut found = on_rosbridge(&format!("ws://{place}")).unwrap_or_default();
        found.camera = found.camera.or_else(|| stream_at(place));
        Some(found).filter(|it| *it != Found::default()).ok_or_else(|| {
            "no rosbridge and no MJPEG stream is at the usual ports and paths; give the whole address, with http:// or ws://".to_owned()
        })
    }
}

/// The kinds that speak text, or unasked, come first, since a Create's commands are noise to them.
fn on_port(port: &str) -> Result<Found, BaseError> {
    let found = |driver, lacks_encoders| Found { base: Some((driver, port.to_owned())), lacks_encoders, camera: None };
    let mut connection = Connection::open(port, waveshare::BAUD, &[])?;
    connection.let_boot();
    let (mut lines, mut frames, began) = (Lines::default(), kobuki::Parser::default(), Instant::now());
    while began.elapsed() < ANSWER_PATIENCE {
        connection.send(&[waveshare::ASK, openbot::ASK].concat()).map_err(|why| connection.broken(why))?;
        std::thread::sleep(ASK_PERIOD);
        let bytes = connection.receive().map_err(|why| connection.broken(why))?;
        let heard = lines.feed(&bytes);
        if !frames.feed(&bytes).is_empty() {
            return Ok(found("kobuki", false));
        } else if let Some(report) = heard.iter().find_map(|line| waveshare::report_in(line)) {
            return Ok(found("waveshare", report.totals.is_none()));
        } else if heard.iter().any(|line| openbot::kind_in(line).is_some()) {
            return Ok(found("openbot", true));
        }
    }
    drop(connection);
    if matches!(Create::open(port), Ok(_) | Err(BaseError::Refused(_))) {
        return Ok(found("create", false));
    }
    let any_wheels =
        ArduinoSettings { port: port.to_owned(), baud: 57_600, ticks_per_metre: 1e4, track: 0.25, servo: None };
    match arduino::open(&any_wheels) {
        Err(BaseError::Silent { port, .. }) => {
            let advice = "no Create, Kobuki, Waveshare, OpenBot or ros_arduino_bridge is heard; switch it on or wake it, and try again";
            Err(BaseError::Silent { port, advice })
        }
        opened => opened.map(|_| found("arduino", false)),
    }
}

fn on_rosbridge(url: &str) -> Result<Found, String> {
    let mut bridge = Bridge::connect(url, Duration::from_millis(50))?;
    let topics = ["sensor_msgs/msg/CompressedImage", "sensor_msgs/CompressedImage"].into_iter().find_map(|kind| {
        let answer = bridge.call("/rosapi/topics_for_type", &json!({ "type": kind })).ok()??;
        answer["topics"].as_array().filter(|topics| !topics.is_empty()).cloned()
    });
    let mut sources = topics.iter().flatten().filter_map(|topic| Some(format!("{url}#{}", topic.as_str()?))).take(4);
    let camera = sources.find(|source| camera::open(source).is_ok());
    let settings = RosSettings { url: url.to_owned(), cmd_vel: "/cmd_vel".into(), odom: "/odom".into(), stamped: None };
    match ros::open(&settings) {
        Err(error) if camera.is_none() => Err(error.to_string()),
        base => Ok(Found { base: base.is_ok().then(|| ("rosbridge", url.to_owned())), lacks_encoders: false, camera }),
    }
}

fn stream_at(host: &str) -> Option<String> {
    let mut shut = Vec::new();
    USUAL_STREAMS.iter().find_map(|(port, path)| {
        let server = if host.contains(':') { host.to_owned() } else { format!("{host}:{port}") };
        let source = format!("http://{server}{path}");
        match (!shut.contains(&server)).then(|| camera::open(&source))? {
            Ok(_) => return Some(source),
            Err(CameraError::Failed { fault: CameraFault::Unreachable(_), .. }) => shut.push(server),
            Err(_) => {}
        }
        None
    })
}
