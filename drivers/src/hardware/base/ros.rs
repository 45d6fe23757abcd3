//! Any ROS robot, through rosbridge: a Twist out and Odometry in.

use std::time::{Duration, Instant};

use docent_engine::primitives::Twist;
use docent_engine::primitives::geometry::{Pose, pose};
use serde_json::{Value, json};

use super::polled::{Polled, Session};
use super::{Base, BaseError};
use crate::hardware::rosbridge::{self, Bridge};

const READ_TIMEOUT: Duration = Duration::from_millis(4);
/// A flood of messages must not keep the next speed from being sent.
const LONGEST_READ: Duration = Duration::from_millis(30);
const TYPE_PATIENCE: Duration = Duration::from_secs(1);
/// rosbridge reports no errors, so silence is the only sign of one.
const ODOMETRY_PATIENCE: Duration = Duration::from_secs(4);
const ODOMETRY_GAP: u32 = 20;

/// Where a ROS robot is, and its topics.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RosSettings {
    /// `ws://host:port`.
    pub url: String,
    /// The topic that takes speeds.
    pub cmd_vel: String,
    /// The topic that gives odometry.
    pub odom: String,
    /// Whether speeds are TwistStamped. If that is not said, the robot is asked.
    pub stamped: Option<bool>,
}

/// Connects, and waits for the first odometry.
pub fn open(settings: &RosSettings) -> Result<Box<dyn Base>, BaseError> {
    let settings = settings.clone();
    Ok(Box::new(Polled::open(move || {
        let unreachable = |why: String| BaseError::Unreachable { address: settings.url.clone(), why };
        let advice = "no odometry comes; check `odom` in the robot file against `ros2 topic list`";
        Ros::connect(&settings).map_err(unreachable)?.ok_or(BaseError::Silent { port: settings.url.clone(), advice })
    })?))
}

struct Ros {
    bridge: Bridge,
    settings: RosSettings,
    is_stamped: bool,
}

impl Ros {
    fn connect(settings: &RosSettings) -> Result<Option<(Self, Pose)>, String> {
        let (authority, _) =
            rosbridge::split(&settings.url).ok_or("expected an address like ws://192.168.1.20:9090")?;
        let mut bridge = Bridge::connect(authority, READ_TIMEOUT)?;
        // Asked before advertising, which would itself give the topic a type.
        let is_stamped = settings.stamped.map_or_else(|| takes_stamped(&mut bridge, &settings.cmd_vel), Ok)?;
        let kind = if is_stamped { "geometry_msgs/TwistStamped" } else { "geometry_msgs/Twist" };
        bridge.send(&json!({"op": "advertise", "topic": settings.cmd_vel, "type": kind, "queue_size": 1}))?;
        bridge.subscribe(&settings.odom, "nav_msgs/Odometry", ODOMETRY_GAP)?;
        let (mut link, began) = (Self { bridge, settings: settings.clone(), is_stamped }, Instant::now());
        while began.elapsed() < ODOMETRY_PATIENCE {
            if let Some(first) = link.newest_odometry()? {
                return Ok(Some((link, first)));
            }
        }
        Ok(None)
    }

    fn newest_odometry(&mut self) -> Result<Option<Pose>, String> {
        let (began, mut newest) = (Instant::now(), None);
        while began.elapsed() < LONGEST_READ
            && let Some(message) = self.bridge.receive()?
        {
            newest = odometry_in(&message["msg"]).filter(|_| message["topic"] == *self.settings.odom).or(newest);
        }
        Ok(newest)
    }
}

impl Session for Ros {
    fn exchange(&mut self, twist: Twist, _: f64) -> Result<Option<Pose>, String> {
        let mut message =
            json!({"linear": {"x": twist.speed, "y": 0.0, "z": 0.0}, "angular": {"x": 0.0, "y": 0.0, "z": twist.turn}});
        if self.is_stamped {
            // With no stamp of ours the bridge adds its own, so the two clocks need not agree.
            message = json!({"header": {"frame_id": "base_link"}, "twist": message});
        }
        self.bridge.send(&json!({"op": "publish", "topic": self.settings.cmd_vel, "msg": message}))?;
        self.newest_odometry()
    }
}

fn takes_stamped(bridge: &mut Bridge, topic: &str) -> Result<bool, String> {
    bridge.send(
        &json!({"op": "call_service", "id": "type", "service": "/rosapi/topic_type", "args": {"topic": topic}}),
    )?;
    let began = Instant::now();
    while began.elapsed() < TYPE_PATIENCE {
        if let Some(answer) = bridge.receive()?.filter(|answer| answer["op"] == "service_response") {
            return Ok(answer["values"]["type"].as_str().is_some_and(|kind| kind.ends_with("Stamped")));
        }
    }
    tracing::warn!("rosapi did not say what {topic} takes; if the robot does not move, set `stamped = true`");
    Ok(false)
}

fn odometry_in(message: &Value) -> Option<Pose> {
    let number =
        |part: &str, axis: &str| message["pose"]["pose"][part][axis].as_f64().filter(|number| number.abs() < 1e9);
    let [x, y, z, w] = ["x", "y", "z", "w"].map(|axis| number("orientation", axis));
    let (x, y, z, w) = (x?, y?, z?, w?);
    Some(pose(
        number("position", "x")?,
        number("position", "y")?,
        (2.0 * (w * z + x * y)).atan2(w * w + x * x - y * y - z * z),
    ))
}
