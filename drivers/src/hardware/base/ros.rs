//! Any ROS robot, through rosbridge: a Twist out and Odometry in.

use std::time::{Duration, Instant};

use docent_engine::primitives::geometry::{Pose, pose};
use docent_engine::primitives::{Battery, Twist};
use serde_json::{Value, json};

use super::polled::{Polled, Session};
use super::{Base, BaseError};
use crate::hardware::backlog::{self, Backlog};
use crate::hardware::rosbridge::Bridge;

const READ_TIMEOUT: Duration = Duration::from_millis(4);
/// A flood of messages must not keep the next speed from being sent.
const LONGEST_READ: Duration = Duration::from_millis(30);
/// Odometry that is later than this would put obstacles in the wrong place.
const LATEST_ODOMETRY: Duration = Duration::from_millis(250);
/// rosbridge reports no errors, so silence is the only sign of one.
const ODOMETRY_PATIENCE: Duration = Duration::from_secs(4);
const ODOMETRY_GAP: u32 = 20;
/// Where ROS robots usually tell of their battery, and the least milliseconds between two such messages.
const BATTERY: &str = "/battery_state";
const BATTERY_GAP: u32 = 200;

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
    backlog: Backlog,
    battery: Option<Battery>,
}

impl Ros {
    fn connect(settings: &RosSettings) -> Result<Option<(Self, Pose)>, String> {
        let mut bridge = Bridge::connect(&settings.url, READ_TIMEOUT)?;
        // Asked before advertising, which would itself give the topic a type.
        let is_stamped = settings.stamped.map_or_else(|| takes_stamped(&mut bridge, &settings.cmd_vel), Ok)?;
        let kind = if is_stamped { "geometry_msgs/TwistStamped" } else { "geometry_msgs/Twist" };
        bridge.send(&json!({"op": "advertise", "topic": settings.cmd_vel, "type": kind, "queue_size": 1}))?;
        bridge.subscribe(&settings.odom, "nav_msgs/Odometry", ODOMETRY_GAP)?;
        bridge.subscribe(BATTERY, "sensor_msgs/BatteryState", BATTERY_GAP)?;
        let (mut link, began) = (
            Self { bridge, settings: settings.clone(), is_stamped, backlog: Backlog::default(), battery: None },
            Instant::now(),
        );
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
            if message["topic"] == BATTERY {
                self.battery = battery_in(&message["msg"]);
            }
            if let Some(odometry) = odometry_in(&message["msg"]).filter(|_| message["topic"] == *self.settings.odom) {
                newest = Some((odometry, self.backlog.lateness(backlog::stamp_of(&message["msg"]), Instant::now())));
            }
        }
        match newest {
            Some((_, late)) if late > backlog::LONGEST => {
                Err(format!("its odometry has fallen {:.1} s behind", late.as_secs_f64()))
            }
            _ => Ok(newest.filter(|&(_, late)| late < LATEST_ODOMETRY).map(|(odometry, _)| odometry)),
        }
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

    fn battery(&self) -> Option<Battery> {
        self.battery
    }
}

/// The share should run from 0 to 1, but many robots send a percentage. A status of 1 is charging, and 4 is full.
fn battery_in(message: &Value) -> Option<Battery> {
    let share = message["percentage"].as_f64().filter(|share| (0.0..=120.0).contains(share))?;
    let is_charging = matches!(message["power_supply_status"].as_u64(), Some(1 | 4));
    Some(Battery::new(if share > 1.2 { share / 100.0 } else { share }, is_charging))
}

fn takes_stamped(bridge: &mut Bridge, topic: &str) -> Result<bool, String> {
    let answer = bridge.call("/rosapi/topic_type", &json!({ "topic": topic }))?;
    let kind = answer.as_ref().and_then(|answer| answer["type"].as_str());
    match kind {
        None => {
            tracing::warn!("rosapi did not say what {topic} takes; if the robot does not move, set `stamped = true`")
        }
        Some("") => {
            tracing::warn!("nothing on the robot listens to {topic}; check `cmd_vel` against `ros2 topic list`")
        }
        Some(_) => {}
    }
    Ok(kind.is_some_and(|kind| kind.ends_with("Stamped")))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_batterys_share_is_read_as_a_fraction_or_a_percentage() {
        let read = |share: Value, status| battery_in(&json!({"percentage": share, "power_supply_status": status}));
        assert_eq!(read(json!(0.5), 1), Some(Battery::new(0.5, true)));
        assert_eq!(read(json!(50), 2), Some(Battery::new(0.5, false)));
        assert_eq!(read(Value::Null, 1), None);
    }
}
