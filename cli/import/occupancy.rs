//! A map_server map, with points, connections and doorways proposed from the middle lines of its floor.

use std::path::Path;
use std::sync::Arc;

use docent_engine::mapping::topology::{NodeKind, Topology};
use docent_engine::static_map::DistanceField;
use docent_grammar::files::Files;
use docent_grammar::model::Tolerance;
use docent_grammar::printer::Namer;
use docent_grammar::{Diagnostic, FloorPlan, World, load_floor_plan};

use super::Site;

const CELL: f64 = 0.1;
/// A way narrower than twice this is not proposed: a small robot, with a hand's width on each side.
const LEAST_ROOM: f64 = 0.3;
/// A doorway is read off cells, and its direction off a line of them.
const TOLERANCE: Tolerance = Tolerance { distance: 0.25, angle: 20_f64.to_radians() };

pub(super) fn read(files: &mut dyn Files, path: &Path) -> Result<Site, Vec<Diagnostic>> {
    let (plan, warnings) = load_floor_plan(files, path);
    let Some(plan) = plan else { return Err(warnings) };
    let kind = "a map_server map. Its doorways, points and connections are proposals: rename, move or delete them";
    Ok(Site { kind, warnings, ..with_proposals(plan) })
}

pub(super) fn with_proposals(plan: FloorPlan) -> Site {
    let field = DistanceField::of(&World { floor_plan: Some(Arc::new(plan.clone())), ..World::default() }, &[]);
    let room = field.map(|field| field.resample(CELL, |at| field.distance(at) as f32));
    let topology = room.map(|room| Topology::of(&room, LEAST_ROOM)).unwrap_or_default();

    let (mut site, mut namer) = (Site { plan: Some(plan), ..Site::default() }, Namer::default());
    for node in &topology.nodes {
        let stem = match node.kind {
            NodeKind::Junction => "junction",
            NodeKind::Corner | NodeKind::Bend => "bend",
            NodeKind::End => "room",
        };
        site.points.push((namer.numbered(stem), node.at, node.kind == NodeKind::End));
    }
    site.ways.extend(topology.edges.iter().flat_map(|&[a, b]| [(a, b), (b, a)]));
    for doorway in &topology.doorways {
        site.add_doorway(namer.numbered("door"), doorway.at, doorway.facing, doorway.width, TOLERANCE);
    }
    if topology.islands > 0 {
        let (count, width) = (topology.islands, 2.0 * LEAST_ROOM);
        site.left_out
            .push(format!("points for parts of the floor that no way {width} m wide joins to the largest ({count})"));
    }
    site
}
