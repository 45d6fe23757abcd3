//! Guan's corridor: the foot of each wall, whether one is too close, and the end of the way.
//!
//! The corridor's frame has x along its axis, y left and z up, from the floor under the lens. Its unit is the metre
//! when the mount is known; otherwise the camera is taken to be at eye level. Results are in the robot's frame.

mod hough;
#[cfg(test)]
mod tests;

use nalgebra::{Matrix3, Point2, Rotation3, Vector3};

use super::segments::Segment;
use super::vanishing_point::{Known, VanishingPoint};
use crate::primitives::Lens;
use crate::primitives::geometry::{Point, Pose, pose};

/// A vanishing point less sure than this gives way to the floor's boundary, if the mount is known.
const TRUSTED_CONFIDENCE: f64 = 0.3;
/// Without one, headings are tried two degrees apart, to 45 either way.
const HEADING_STEP: f64 = 0.035;
const HEADING_STEPS: i32 = 22;
/// The height of a camera whose mount is not known. Guessing too low would look for jambs above their doors.
const EYE_LEVEL: f64 = 1.45;
/// Metres from the robot's middle: a small robot's radius, and room to sway.
const CLOSE_DISTANCE: f64 = 0.4;
/// With no mount there are no metres. A wall is then close within this share of the corridor's width,
/// or of the camera's height if it is the only wall.
const CLOSE_SHARE: f64 = 0.25;

/// The walls round the robot.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Corridor {
    /// The foot of the wall on the left.
    pub left: Option<WallEdge>,
    /// The foot of the wall on the right.
    pub right: Option<WallEdge>,
    /// The foot of a wall across the way.
    pub end: Option<WallEdge>,
    /// The side on which a wall is near enough to scrape.
    pub close_to_wall: Option<Side>,
    /// The corridor's direction, to the left of the robot's heading, when the mount is known and a wall is seen.
    pub bearing: Option<f64>,
}

/// Where a wall is, for a robot that faces along the corridor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// On its left.
    Left,
    /// On its right.
    Right,
    /// Across its way.
    Ahead,
}

/// The line along which a wall meets the floor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WallEdge {
    /// The ends of the stretch that is seen, in the picture.
    pub pixels: [Point2<f64>; 2],
    /// From the robot's middle, square to the wall, when the mount is known.
    pub distance: Option<f64>,
    pub(super) foot: Foot,
}

/// A wall's foot in the corridor's frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Foot {
    pub side: Side,
    pub stance: Stance,
    /// From under the lens, square to the wall.
    pub offset: f64,
    /// The stretch that is seen, along the wall.
    pub span: [f64; 2],
}

/// How the camera stands in the corridor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Stance {
    /// Takes the corridor's directions to the camera's.
    pub to_camera: Matrix3<f64>,
    pub height: f64,
    /// Takes the corridor's frame to the robot's, when the mount is known.
    pub to_robot: Option<Pose>,
}

/// Finds the walls, given the floor's boundary as [`super::Sight::floor`] has it.
pub fn find(
    floor: &[f64],
    segments: &[Segment],
    point: Option<&VanishingPoint>,
    lens: &Lens,
    known: Known,
) -> Corridor {
    let boundary = boundary_rays(floor, lens);
    let stance = match (point, known) {
        (Some(point), Known::Mount(_)) if point.confidence >= TRUSTED_CONFIDENCE => Stance::facing(point, known),
        (_, Known::Mount(mount)) => {
            let turned = |step: i32| {
                let bearing = f64::from(step) * HEADING_STEP;
                let turn = mount.to_robot().rotation.to_rotation_matrix().inverse()
                    * Rotation3::from_axis_angle(&Vector3::z_axis(), bearing);
                let to_robot = Some(pose(mount.forward, 0.0, bearing));
                Stance { to_camera: turn.into_inner(), height: mount.height, to_robot }
            };
            let stances = (-HEADING_STEPS..=HEADING_STEPS).map(turned);
            let straightest =
                crate::primitives::geometry::least_by(stances, |stance| -hough::straightness(&boundary, stance));
            straightest.unwrap_or_else(|| turned(0))
        }
        (Some(point), _) => Stance::facing(point, known),
        (None, _) => return Corridor::default(),
    };
    let [left, right, end] = hough::feet(&boundary, segments, &stance).map(|foot| foot?.edge(lens));
    let bearing = left.or(right).or(end).and(stance.to_robot).map(|to_robot| to_robot.rotation.angle());
    Corridor { left, right, end, close_to_wall: close_side(left, right), bearing }
}

/// The rays to where the floor ends, in the columns where that is inside the picture.
fn boundary_rays(floor: &[f64], lens: &Lens) -> Vec<Vector3<f64>> {
    let spacing = f64::from(lens.size.0) / floor.len() as f64;
    let inside = floor.iter().enumerate().filter(|(_, row)| (1.0..f64::from(lens.size.1) - 1.0).contains(*row));
    lens.rays(&inside.map(|(column, &row)| Point2::new((column as f64 + 0.5) * spacing - 0.5, row)).collect::<Vec<_>>())
}

fn close_side(left: Option<WallEdge>, right: Option<WallEdge>) -> Option<Side> {
    let room = |edge: &WallEdge| edge.distance.unwrap_or(edge.foot.offset);
    let nearer = crate::primitives::geometry::least_by(left.into_iter().chain(right), room)?;
    let width = left.zip(right).map_or(EYE_LEVEL, |(left, right)| room(&left) + room(&right));
    let limit = if nearer.distance.is_some() { CLOSE_DISTANCE } else { CLOSE_SHARE * width };
    (room(&nearer) < limit).then_some(nearer.foot.side)
}

impl Side {
    /// Its name, for people and scripts.
    pub fn name(self) -> &'static str {
        match self {
            Self::Left => "left",
            Self::Right => "right",
            Self::Ahead => "ahead",
        }
    }

    /// The directions along the wall and towards it, in the corridor's frame.
    pub(super) fn axes(self) -> [Vector3<f64>; 2] {
        match self {
            Self::Left => [Vector3::x(), Vector3::y()],
            Self::Right => [Vector3::x(), -Vector3::y()],
            Self::Ahead => [Vector3::y(), Vector3::x()],
        }
    }
}

impl Stance {
    fn facing(point: &VanishingPoint, known: Known) -> Self {
        let to_camera = Matrix3::from_columns(&[point.direction, point.direction.cross(&point.down), -point.down]);
        match known {
            Known::Mount(mount) => Self {
                to_camera,
                height: mount.height,
                to_robot: Some(pose(mount.forward, 0.0, point.bearing(&mount))),
            },
            Known::Nothing | Known::Lens => Self { to_camera, height: EYE_LEVEL, to_robot: None },
        }
    }

    /// Takes the camera's directions to a wall's: along it, towards it, and up.
    pub fn to_wall(self, side: Side) -> Matrix3<f64> {
        let [along, towards] = side.axes();
        (self.to_camera * Matrix3::from_columns(&[along, towards, Vector3::z()])).transpose()
    }
}

impl Foot {
    /// The ray to a spot on the wall, not of unit length.
    pub fn ray(&self, along: f64, height: f64) -> Vector3<f64> {
        self.stance.to_wall(self.side).tr_mul(&Vector3::new(along, self.offset, height - self.stance.height))
    }

    /// A spot on the foot in the robot's frame, heading out of the wall.
    pub fn on_ground(&self, along: f64) -> Option<Pose> {
        let [forwards, towards] = self.side.axes();
        let at = forwards * along + towards * self.offset;
        Some(self.stance.to_robot? * pose(at.x, at.y, (-towards.y).atan2(-towards.x)))
    }

    fn edge(self, lens: &Lens) -> Option<WallEdge> {
        let [near, far] = self.span.map(|along| lens.project(self.ray(along, 0.0)));
        let distance = self.on_ground(0.0).map(|wall| wall.inverse_transform_point(&Point::origin()).x);
        Some(WallEdge { pixels: [near?, far?], distance, foot: self })
    }
}
