//! Landmarks that do not sit with the walls and points as their author thinks. Metres.

use nalgebra::{Point2, Vector2};

use super::obstacles::{Obstacle, Obstacles};
use crate::checking::Spans;
use crate::enclosure::Enclosure;
use crate::floor_plan::Cell;
use crate::model::{Landmark, LandmarkKind, Verify};
use crate::report::Report;
use crate::walls::{IN_WALL, is_square_to};
use crate::{Diagnostic, Source, World, printer};

/// A wall this near a doorway, straight before or behind it, is the one that it was meant to cut.
const MEANT_WALL: f64 = 0.6;
/// A doorway that is in a gap has a wall this near a jamb.
const AT_JAMB: f64 = 0.5;
/// What a marker faces is judged this far in front of it.
const IN_FRONT: f64 = 0.3;
/// A marker is read from so many times its size, by a camera 640 pixels wide; and a shape on the floor from the next.
const MARKER_REACH: f64 = 35.0;
const SHAPE_REACH: f64 = 2.5;
/// So many points are tried, to find whether a marker that faces outwards is meant for one out there.
const VIEWERS: usize = 200;

type Finding = (String, String);

pub fn warn(source: &Source, world: &World, spans: &Spans, around: (&Obstacles, &Enclosure), report: &mut Report) {
    let (obstacles, enclosure) = around;
    for (landmark, span) in world.landmarks.iter().zip(&spans.landmarks) {
        let finding = match landmark.kind {
            LandmarkKind::Doorway { width } if !world.walls.is_empty() => {
                cuts_no_wall(world, enclosure, landmark, width)
            }
            LandmarkKind::Ring { .. } | LandmarkKind::Tag { .. } => faces_out(world, enclosure, landmark),
            _ => None,
        };
        finding
            .into_iter()
            .for_each(|(message, hint)| report.add(Diagnostic::warning(source, span.clone(), message).hint(hint)));
    }
    for (point, span) in world.points.iter().zip(&spans.points) {
        if let Some(Verify::Landmark(index)) = point.verify
            && let Some(why) = out_of_sight(obstacles, point.at, &world.landmarks[index])
        {
            let message = format!("`{}` verifies `{}`, {why}", point.name, world.landmarks[index].name);
            let hint =
                "the robot would never agree that it has arrived; verify a landmark that is near and in plain view";
            report.add(Diagnostic::warning(source, span.clone(), message).hint(hint));
        }
    }
}

fn outward(landmark: &Landmark) -> Vector2<f64> {
    landmark.facing.map_or(Vector2::zeros(), |facing| Vector2::new(facing.cos(), facing.sin()))
}

fn cuts_no_wall(world: &World, enclosure: &Enclosure, doorway: &Landmark, width: f64) -> Option<Finding> {
    let (at, out) = (doorway.at, outward(doorway));
    let jambs = [-0.5, 0.5].map(|side| at + Vector2::new(-out.y, out.x) * width * side);
    let hint = if enclosure.near(at, IN_WALL, |wall| is_square_to(wall, out)).is_some() {
        return None;
    } else if let Some([from, to]) = enclosure.near(at, IN_WALL, |_| true) {
        let normal = printer::direction((from.x - to.x).atan2(to.y - from.y));
        format!("it must face out of its wall, and not along it: write `facing {normal}`")
    } else if let Some(meant) = enclosure.across([at - out * MEANT_WALL, at + out * MEANT_WALL]) {
        format!(
            "it is {:.2} m from the wall, which stays shut: write `at {}`",
            (meant - at).norm(),
            printer::position(meant)
        )
    } else if world.floor_plan.is_none() && jambs.iter().all(|&jamb| enclosure.near(jamb, AT_JAMB, |_| true).is_none())
    {
        "put it on the line of a wall; `docent draw` shows where it is".to_owned()
    } else {
        return None;
    };
    Some((format!("the doorway `{}` cuts no wall", doorway.name), hint))
}

fn faces_out(world: &World, enclosure: &Enclosure, marker: &Landmark) -> Option<Finding> {
    let [behind, front, beyond] = [-IN_FRONT, IN_FRONT, 2.0 * IN_FRONT].map(|far| marker.at + outward(marker) * far);
    let is_out = match &world.floor_plan {
        Some(plan) => [behind, front, beyond].map(|spot| plan.cell_at(spot) == Cell::Free) == [true, false, false],
        None => {
            enclosure.openness(front) >= 0.25
                && enclosure.openness(behind) < 0.1
                && world.points.iter().take(VIEWERS).all(|point| enclosure.across([point.at, front]).is_some())
        }
    };
    let turned = printer::direction(marker.facing? + std::f64::consts::PI);
    let hint = format!("`facing` is the way that its printed side looks, into the room: write `facing {turned}`");
    is_out.then(|| (format!("`{}` faces out of the building", marker.name), hint))
}

fn out_of_sight(obstacles: &Obstacles, from: Point2<f64>, landmark: &Landmark) -> Option<String> {
    let (reach, is_printed) = match landmark.kind {
        LandmarkKind::Ring { diameter: size, .. } | LandmarkKind::Tag { size, .. } => (MARKER_REACH * size, true),
        LandmarkKind::Place | LandmarkKind::Beacon => return None,
        _ => (SHAPE_REACH, false),
    };
    let (offset, front) = (from - landmark.at, landmark.at + outward(landmark) * IN_FRONT);
    if offset.norm() > reach {
        return Some(format!("which is {:.1} m away and can be seen from {reach:.1} m at most", offset.norm()));
    }
    let is_hidden = matches!(obstacles.across([from, front]), Some((Obstacle::Wall | Obstacle::PlanWall, _)));
    (is_printed && (is_hidden || offset.dot(&outward(landmark)) < 0.0))
        .then(|| "which is behind a wall or faces away".to_owned())
}
