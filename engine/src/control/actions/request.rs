//! What a script can ask for. Metres, radians and seconds.

use crate::control::Utterance;
use crate::localisation::belief::Sighting;
use crate::primitives::Twist;
use crate::primitives::geometry::Point;

/// What a script asks for.
#[derive(Clone, Debug, PartialEq)]
pub enum Request {
    /// Move the wheels.
    Motion(Motion),
    /// Keep to this speed or less, while asked.
    LimitSpeed(f64),
    /// Navigate cautiously, while asked.
    Cautious,
    /// Speak, once.
    Say(String),
    /// Play a sound file, once.
    Sound(String),
    /// Speak or play to the end, while asked.
    Utter(Utterance),
    /// Route round the place where the way is now blocked.
    AvoidBlockage,
    /// Route through such places again.
    ForgetBlockages,
    /// Name the place where the robot is, in the lesson being taught.
    Mark(String),
    /// Tell the belief of a landmark that the script has sighted.
    Sighted(Sighting),
}

/// A way of moving the wheels. Points go by name, so that an edit to the world moves them.
#[derive(Clone, Debug, PartialEq)]
pub enum Motion {
    /// At these speeds.
    Drive(Twist),
    /// On the spot, through an angle.
    Turn(f64),
    /// On the spot, to a heading in the world.
    Face(f64),
    /// To look at a bearing and back.
    Look(f64),
    /// Straight, for a distance.
    Move(f64),
    /// To a point, by a route.
    DriveTo(String),
    /// To a point, over remembered views.
    Retrace(String),
    /// Into untravelled passages of at least this width, until the nearest is far off.
    Survey(f64),
    /// Back to the nearest of those.
    TraceBack(f64),
    /// To a point close by, by the local planner alone.
    Approach(String),
    /// To a spot of the odometry's frame, by the local planner.
    HeadFor(Point),
    /// The same, without slowing down for it.
    PassThrough(Point),
    /// To open ground where the robot has not been.
    Explore,
    /// To where the view will settle where the robot is.
    FindBearings,
    /// On the spot, until what a point names under `verify` has been seen.
    Verify(String),
}
