//! Writes what a survey found as a world: Guan's topological map, with each way's compass direction and length.

use docent_engine::mapping::topology::NodeKind;
use docent_engine::mapping::{Chart, Door};
use docent_engine::primitives::geometry::{Point, angle_of, least_by, nearest_on_segment};
use docent_grammar::model::{self, Landmark, LandmarkKind, Tolerance};
use docent_grammar::printer::{self, Namer, compass};

const TOLERANCE: Tolerance = Tolerance { distance: 0.3, angle: 10_f64.to_radians() };
/// A door belongs to a passage whose middle is this near; and its point to a place this near it.
const DOOR_REACH: f64 = 3.0;
const SAME_PLACE: f64 = 0.4;

/// The text of the world, given its `floorplan` statement.
pub fn text(Chart { topology, doors, .. }: &Chart, floor_plan: &str) -> String {
    let mut namer = Namer::default();
    let stem = |kind| match kind {
        NodeKind::Junction => "junction",
        NodeKind::Corner => "corner",
        NodeKind::Bend => "bend",
        NodeKind::End => "dead_end",
    };
    let mut places: Vec<(String, Point)> =
        topology.nodes.iter().map(|node| (namer.numbered(stem(node.kind)), node.at)).collect();
    let (mut ways, mut landmarks) = (topology.edges.clone(), Vec::new());
    for door in doors {
        let name = namer.numbered("door");
        let note = match add_place(&mut places, &mut ways, door, format!("at_{name}")) {
            Some(along) => {
                let side = if (door.facing - along).sin() < 0.0 { "left" } else { "right" };
                format!(", on the {side} going {}", compass(along))
            }
            None => String::new(),
        };
        let kind = LandmarkKind::Doorway { width: door.width.clamp(0.5, 3.0) };
        let statement =
            printer::landmark(&Landmark { name, kind, at: door.at, facing: Some(door.facing), tolerance: TOLERANCE });
        let (state, wall) = (if door.is_open { "open" } else { "closed" }, compass(door.facing + std::f64::consts::PI));
        landmarks.push(format!("{statement}  # {state}, in the {wall} wall{note}\n"));
    }

    let point = |(index, (name, at)): (usize, &(String, Point))| {
        let leaving = ways.iter().filter_map(|&[a, b]| [(a, b), (b, a)].into_iter().find(|ends| ends.0 == index));
        let directions: Vec<_> = leaving.map(|(_, other)| compass(angle_of(places[other].1 - at))).collect();
        let statement =
            printer::point(&model::Point { name: name.clone(), at: *at, facing: None, verify: None, say: None });
        format!("{statement}  # ways: {}\n", directions.join(", "))
    };
    let connection = |&[from, to]: &[usize; 2]| {
        let way = places[to].1 - places[from].1;
        format!(
            "{}  # {:.1} m {}\n",
            printer::connection(&places[from].0, &places[to].0, true),
            way.norm(),
            compass(angle_of(way))
        )
    };
    let heading = "# Learned by `docent learn`. Metres from where the robot started; east is along the first corridor that it saw.";
    let (points, connections): (String, String) =
        (places.iter().enumerate().map(point).collect(), ways.iter().map(connection).collect());
    let sections = [format!("{heading}\n"), format!("{floor_plan}\n"), landmarks.concat(), points, connections];
    sections.into_iter().filter(|section| !section.is_empty()).collect::<Vec<_>>().join("\n")
}

/// Puts a place on the way that passes a door, unless one is there already. Gives the direction of that way.
fn add_place(places: &mut Vec<(String, Point)>, ways: &mut Vec<[usize; 2]>, door: &Door, name: String) -> Option<f64> {
    let foot = |way: usize| nearest_on_segment(door.at, places[ways[way][0]].1, places[ways[way][1]].1);
    let is_in_front = |&way: &usize| {
        (angle_of(foot(way) - door.at) - door.facing).cos() > 0.5 && (foot(way) - door.at).norm() < DOOR_REACH
    };
    let way = least_by((0..ways.len()).filter(is_in_front), |&way| (foot(way) - door.at).norm())?;
    let (at, [from, to]) = (foot(way), ways[way]);
    if [from, to].iter().all(|&end| (places[end].1 - at).norm() > SAME_PLACE) {
        ways.splice(way..=way, [[from, places.len()], [places.len(), to]]);
        places.push((name, at));
    }
    let along = angle_of(places[to].1 - places[from].1);
    Some(along).filter(|along| (door.facing - along).sin().abs() > 0.5)
}
