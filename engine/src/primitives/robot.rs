//! A robot's body, and what passes between it and the engine in each tick. Metres, radians and seconds.

use std::sync::Arc;

use crate::primitives::Picture;
use crate::primitives::geometry::Pose;

/// A base's size and limits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Body {
    /// From the middle of the axle to the outermost part.
    pub radius: f64,
    /// Forwards or backwards.
    pub max_speed: f64,
    /// Either way.
    pub max_turn: f64,
    /// How far the camera can be turned to either side; zero with no pan head.
    pub max_pan: f64,
}

/// A speed for the base.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Twist {
    /// Forwards.
    pub speed: f64,
    /// Counter-clockwise.
    pub turn: f64,
}

impl Twist {
    /// Standing still.
    pub const STOP: Self = Self { speed: 0.0, turn: 0.0 };

    /// The command for a base that has no encoders, and takes each side's power, from -1 to 1. The left is first.
    pub fn of_powers([left, right]: [f64; 2]) -> Self {
        Self { speed: left.midpoint(right), turn: (right - left) / 2.0 }
    }

    /// The powers that such a command stands for.
    pub fn as_powers(self) -> [f64; 2] {
        [self.speed - self.turn, self.speed + self.turn].map(|power| power.clamp(-1.0, 1.0))
    }
}

/// All that the robot reports in one tick.
#[derive(Clone, Debug)]
pub struct Senses {
    /// Since the run began. It never goes back.
    pub time: f64,
    /// The base's report, or why there is none to trust.
    pub base: Result<BaseReading, String>,
    /// The newest picture, if one has come since the last tick.
    pub frame: Option<Frame>,
    /// Why pictures are not coming, where the driver knows.
    pub camera_trouble: Option<String>,
}

/// What the base reports.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BaseReading {
    /// The wheels' dead reckoning. It drifts but never jumps, not even over a lost link.
    pub odometry: Pose,
    /// The bearing of whatever presses the bumper.
    pub bump: Option<f64>,
}

impl BaseReading {
    /// A base that finds no floor under its front gives no reading, and says why with these words among its own. The
    /// engine then remembers the edge.
    pub const CLIFF: &str = "a cliff sensor sees no floor";
    /// The same for a wheel that has lost the floor.
    pub const WHEEL_DROP: &str = "a wheel has dropped";

    /// Whether a base's reason for giving no reading is that it has met a drop.
    pub(crate) fn tells_of_a_drop(trouble: &str) -> bool {
        trouble.contains(Self::CLIFF) || trouble.contains(Self::WHEEL_DROP)
    }
}

/// One picture from the camera.
#[derive(Clone, Debug)]
pub struct Frame {
    /// The best guess of when it was exposed, on the clock of [`Senses::time`].
    pub exposed_at: f64,
    /// How far to the left the pan head was turned then.
    pub pan: f64,
    /// Its pixels.
    pub picture: Arc<Picture>,
}
