//! The world and behaviours between one reload and the next, as the page draws them. Metres and degrees.

use docent_engine::Behaviours;
use docent_grammar::World;
use docent_grammar::floor_plan::Cell;
use docent_grammar::model::{Dock, LandmarkKind, ZoneRule};
use image::GrayImage;
use image::codecs::png::PngEncoder;
use serde_json::{Value, json};

use super::scene::{degrees, line, spot, stance};
use crate::drawing::states;

pub struct Edition {
    pub number: usize,
    pub world: World,
    pub docks: Vec<Dock>,
    pub behaviours: Behaviours,
}

impl Edition {
    pub fn map(&self) -> Value {
        let world = &self.world;
        let points = world
            .points
            .iter()
            .map(|it| json!({ "name": it.name, "at": spot(it.at), "facing": it.facing.map(degrees) }));
        let landmarks = world.landmarks.iter().map(|it| {
            let width = if let LandmarkKind::Doorway { width } = it.kind { Some(width) } else { None };
            json!({ "name": it.name, "kind": it.kind.keyword(), "at": spot(it.at), "facing": it.facing.map(degrees), "width": width })
        });
        let zones = world.zones.iter().map(
            |it| json!({ "name": it.name, "outline": line(&it.outline), "keep_out": it.rule == ZoneRule::KeepOut }),
        );
        let viewpaths = world.viewpaths.iter().map(|it| {
            it.stations
                .iter()
                .filter_map(|station| Some(spot(station.pose?.translation.vector.into())))
                .collect::<Vec<_>>()
        });
        let plan = world.floor_plan.as_ref().map(|plan| {
            json!({ "origin": stance(&plan.origin), "size": ([plan.width, plan.height].map(|cells| cells as f64 * plan.resolution)) })
        });
        json!({
            "name": world.name,
            "bounds": world.bounds().map(|corners| line(&corners)),
            "plan": plan,
            "walls": world.solid_walls().iter().map(|ends| line(ends)).collect::<Vec<_>>(),
            "points": points.collect::<Vec<_>>(),
            "connections": world.connections.iter().map(|it| json!([it.from, it.to, it.both_ways])).collect::<Vec<_>>(),
            "landmarks": landmarks.collect::<Vec<_>>(),
            "docks": self.docks.iter().map(|it| json!({ "name": it.name, "at": spot(it.at), "facing": degrees(it.facing) })).collect::<Vec<_>>(),
            "zones": zones.collect::<Vec<_>>(),
            "viewpaths": viewpaths.collect::<Vec<_>>(),
            "tours": world.tours.iter().map(|tour| &tour.name).collect::<Vec<_>>(),
            "behaviours": self.behaviours.behaviours().collect::<Vec<_>>(),
        })
    }

    /// The floor plan as a PNG file, with its southern row first.
    pub fn plan(&self) -> Option<Vec<u8>> {
        let plan = self.world.floor_plan.as_ref()?;
        let level = |cell: &Cell| match cell {
            Cell::Free => 255,
            Cell::Occupied => 50,
            Cell::Unknown => 225,
        };
        let picture =
            GrayImage::from_raw(plan.width as u32, plan.height as u32, plan.cells.iter().map(level).collect())?;
        let mut bytes = Vec::new();
        picture.write_with_encoder(PngEncoder::new(&mut bytes)).ok().map(|()| bytes)
    }

    pub fn graph(&self, behaviour: &str) -> Option<String> {
        self.behaviours.outline(behaviour).map(|outline| states::svg(behaviour, outline))
    }
}
