//! The ROS 2 messages of a recording: their definitions, and their bytes in little-endian CDR.

use docent_engine::primitives::geometry::Pose;
use docent_engine::primitives::{Battery, Distortion, Lens, Twist};

/// A topic, its type, the type's fields, and the other types that those use.
pub(super) struct Topic {
    pub name: &'static str,
    pub kind: &'static str,
    fields: &'static str,
    parts: &'static [Part],
}

type Part = (&'static str, &'static str);

const TIME: Part = ("builtin_interfaces/Time", "int32 sec;uint32 nanosec");
const HEADER: Part = ("std_msgs/Header", "builtin_interfaces/Time stamp;string frame_id");
const VECTOR: Part = ("geometry_msgs/Vector3", "float64 x;float64 y;float64 z");
const TWIST: Part = ("geometry_msgs/Twist", "geometry_msgs/Vector3 linear;geometry_msgs/Vector3 angular");

pub(super) const PICTURES: Topic = Topic {
    name: "/camera/image/compressed",
    kind: "sensor_msgs/msg/CompressedImage",
    fields: "std_msgs/Header header;string format;uint8[] data",
    parts: &[HEADER, TIME],
};
pub(super) const LENS: Topic = Topic {
    name: "/camera/camera_info",
    kind: "sensor_msgs/msg/CameraInfo",
    fields: "std_msgs/Header header;uint32 height;uint32 width;string distortion_model;float64[] d;float64[9] k;float64[9] r;\
             float64[12] p;uint32 binning_x;uint32 binning_y;sensor_msgs/RegionOfInterest roi",
    parts: &[
        HEADER,
        TIME,
        ("sensor_msgs/RegionOfInterest", "uint32 x_offset;uint32 y_offset;uint32 height;uint32 width;bool do_rectify"),
    ],
};
pub(super) const ODOMETRY: Topic = Topic {
    name: "/odom",
    kind: "nav_msgs/msg/Odometry",
    fields: "std_msgs/Header header;string child_frame_id;geometry_msgs/PoseWithCovariance pose;geometry_msgs/TwistWithCovariance twist",
    parts: &[
        HEADER,
        TIME,
        ("geometry_msgs/PoseWithCovariance", "geometry_msgs/Pose pose;float64[36] covariance"),
        ("geometry_msgs/Pose", "geometry_msgs/Point position;geometry_msgs/Quaternion orientation"),
        ("geometry_msgs/Point", "float64 x;float64 y;float64 z"),
        ("geometry_msgs/Quaternion", "float64 x;float64 y;float64 z;float64 w"),
        ("geometry_msgs/TwistWithCovariance", "geometry_msgs/Twist twist;float64[36] covariance"),
        TWIST,
        VECTOR,
    ],
};
pub(super) const COMMANDS: Topic = Topic {
    name: "/cmd_vel",
    kind: "geometry_msgs/msg/TwistStamped",
    fields: "std_msgs/Header header;geometry_msgs/Twist twist",
    parts: &[HEADER, TIME, TWIST, VECTOR],
};
pub(super) const EVENTS: Topic =
    Topic { name: "/docent/events", kind: "std_msgs/msg/String", fields: "string data", parts: &[] };
pub(super) const LOG: Topic = Topic { name: "/docent/log", ..EVENTS };
pub(super) const CIRCUMSTANCES: Topic = Topic { name: "/docent/circumstances", ..EVENTS };
pub(super) const BATTERY: Topic = Topic {
    name: "/battery_state",
    kind: "sensor_msgs/msg/BatteryState",
    fields: "std_msgs/Header header;float32 voltage;float32 temperature;float32 current;float32 charge;float32 capacity;\
             float32 design_capacity;float32 percentage;uint8 power_supply_status;uint8 power_supply_health;\
             uint8 power_supply_technology;bool present;float32[] cell_voltage;float32[] cell_temperature;string location;\
             string serial_number",
    parts: &[HEADER, TIME],
};
pub(super) const FILES: Topic =
    Topic { name: "/docent/files", kind: "docent_msgs/msg/File", fields: "string path;uint8[] data", parts: &[] };
pub(super) const DEEP_ANSWERS: Topic =
    Topic { name: "/docent/deep", kind: "docent_msgs/msg/Bytes", fields: "uint8[] data", parts: &[] };

impl Topic {
    /// Its schema, in the `ros2msg` form.
    pub fn definition(&self) -> String {
        let parts = self.parts.iter().map(|(name, fields)| format!("{}\nMSG: {name}\n{fields}\n", "=".repeat(80)));
        format!("{}\n{}", self.fields, parts.collect::<String>()).replace(';', "\n")
    }
}

const LITTLE_ENDIAN: [u8; 4] = [0, 1, 0, 0];

/// A message in the making. Each number is aligned to its own size, counted from after the first four bytes.
struct Cdr(Vec<u8>);

impl Cdr {
    fn new() -> Self {
        Self(LITTLE_ENDIAN.to_vec())
    }

    fn stamped(nanoseconds: u64, frame: &str) -> Self {
        Self::new().whole((nanoseconds / 1_000_000_000) as u32).whole((nanoseconds % 1_000_000_000) as u32).text(frame)
    }

    fn aligned(mut self, bytes: &[u8]) -> Self {
        self.0.resize(4 + (self.0.len() - 4).next_multiple_of(bytes.len()), 0);
        self.0.extend(bytes);
        self
    }

    fn whole(self, number: u32) -> Self {
        self.aligned(&number.to_le_bytes())
    }

    fn decimals(self, numbers: &[f64]) -> Self {
        numbers.iter().fold(self, |message, number| message.aligned(&number.to_le_bytes()))
    }

    fn bytes(self, bytes: &[u8]) -> Self {
        let mut message = self.whole(bytes.len() as u32);
        message.0.extend(bytes);
        message
    }

    fn text(self, text: &str) -> Self {
        self.bytes(&[text.as_bytes(), &[0]].concat())
    }

    fn twist(self, twist: Twist) -> Self {
        self.decimals(&[twist.speed, 0.0, 0.0, 0.0, 0.0, twist.turn])
    }
}

pub(super) fn picture(stamp: u64, encoded: &[u8]) -> Vec<u8> {
    Cdr::stamped(stamp, "camera").text(if encoded.starts_with(b"\x89PNG") { "png" } else { "jpeg" }).bytes(encoded).0
}

pub(super) fn lens(stamp: u64, lens: &Lens) -> Vec<u8> {
    let (model, terms) = match &lens.distortion {
        Distortion::Radial(terms) => ("rational_polynomial", &terms[..]),
        Distortion::Fisheye(terms) => ("equidistant", &terms[..]),
    };
    let (fx, fy, cx, cy) = (lens.focal.x, lens.focal.y, lens.centre.x, lens.centre.y);
    let message =
        Cdr::stamped(stamp, "camera").whole(lens.size.1).whole(lens.size.0).text(model).whole(terms.len() as u32);
    let message = (message.decimals(terms))
        .decimals(&[fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0])
        .decimals(&[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0])
        .decimals(&[fx, 0.0, cx, 0.0, 0.0, fy, cy, 0.0, 0.0, 0.0, 1.0, 0.0]);
    [0; 6].into_iter().fold(message, Cdr::whole).aligned(&[0]).0
}

pub(super) fn odometry(stamp: u64, pose: &Pose, motion: Twist) -> Vec<u8> {
    let (sin, cos) = (pose.rotation.angle() / 2.0).sin_cos();
    let message = Cdr::stamped(stamp, "odom").text("base_link");
    let message =
        message.decimals(&[pose.translation.x, pose.translation.y, 0.0, 0.0, 0.0, sin, cos]).decimals(&[0.0; 36]);
    message.twist(motion).decimals(&[0.0; 36]).0
}

pub(super) fn command(stamp: u64, twist: Twist) -> Vec<u8> {
    Cdr::stamped(stamp, "base_link").twist(twist).0
}

/// What is not measured is not a number, as ROS has it.
pub(super) fn battery(stamp: u64, battery: Battery) -> Vec<u8> {
    let numbers = [f32::NAN; 6].into_iter().chain([battery.level as f32]);
    let message =
        numbers.fold(Cdr::stamped(stamp, "base_link"), |message, number| message.aligned(&number.to_le_bytes()));
    let flags = [if battery.is_charging { 1 } else { 2 }, 0, 0, 1];
    flags.into_iter().fold(message, |message, flag| message.aligned(&[flag])).whole(0).whole(0).text("").text("").0
}

pub(super) fn text(text: &str) -> Vec<u8> {
    Cdr::new().text(text).0
}

pub(super) fn bytes(bytes: &[u8]) -> Vec<u8> {
    Cdr::new().bytes(bytes).0
}

pub(super) fn file(path: &str, bytes: &[u8]) -> Vec<u8> {
    Cdr::new().text(path).bytes(bytes).0
}

/// The texts and byte sequences that follow `skipped` bytes of a message. A text loses no bytes, so it ends in a zero.
pub(super) fn sequences(message: &[u8], skipped: usize) -> impl Iterator<Item = &[u8]> {
    let (body, mut at) = (message.strip_prefix(&LITTLE_ENDIAN).unwrap_or_default(), skipped);
    std::iter::from_fn(move || {
        let (length, rest) = body.get(at.next_multiple_of(4)..)?.split_first_chunk()?;
        let sequence = rest.get(..u32::from_le_bytes(*length) as usize)?;
        at = at.next_multiple_of(4) + 4 + sequence.len();
        Some(sequence)
    })
}
