//! A Nav2 route graph: GeoJSON whose coordinates are plain metres, and whose edges are all one-way.

use std::collections::BTreeMap;

use docent_engine::primitives::geometry::Point;
use docent_grammar::printer::Namer;
use docent_grammar::{Diagnostic, Source};
use serde_json::Value;

use super::{Site, Tally, error_at_line};

pub(super) fn read(source: &Source) -> Result<Site, Diagnostic> {
    let graph: Value = serde_json::from_str(&source.text).map_err(|error| {
        let cause = error.to_string().split(" at line").next().unwrap_or_default().to_owned();
        error_at_line(source, error.line(), format!("this is not JSON: {cause}"))
            .hint("check its commas, brackets and straight quotes")
    })?;
    let refuse = |message: String| {
        Diagnostic::file_error(&source.name, message)
            .hint("a route graph has `features`: points with an `id`, and lines with a `startid` and an `endid`")
    };
    let features = graph["features"].as_array().ok_or_else(|| refuse("there is no list of `features`".to_owned()))?;
    let (mut site, mut tally, mut namer) =
        (Site { kind: "a Nav2 route graph", ..Site::default() }, Tally::default(), Namer::default());
    let (mut nodes, mut edges) = (BTreeMap::new(), Vec::new());
    for (number, feature) in (1..).zip(features) {
        let (geometry, properties) = (&feature["geometry"], &feature["properties"]);
        let id = |key: &str| {
            let id = properties[key].as_u64().or_else(|| properties[key].as_str()?.parse().ok());
            id.ok_or_else(|| refuse(format!("feature {number} has no whole number as its `{key}`")))
        };
        match geometry["type"].as_str().unwrap_or_default() {
            "Point" => {
                let (Some(x), Some(y)) = (geometry["coordinates"][0].as_f64(), geometry["coordinates"][1].as_f64())
                else {
                    return Err(refuse(format!("feature {number} has no x and y")));
                };
                if nodes.insert(id("id")?, site.points.len()).is_some() {
                    return Err(refuse(format!("two nodes have the id {}", id("id")?)));
                }
                let name = properties["name"].as_str().or(properties["metadata"]["name"].as_str());
                site.points.push((
                    namer.like(name.unwrap_or(&format!("node{}", id("id")?))),
                    Point::new(x, y),
                    name.is_some(),
                ));
                tally.add(
                    "frames other than `map`, whose nodes are taken to be in it",
                    properties["frame"].as_str().filter(|frame| *frame != "map").iter().count(),
                );
            }
            "LineString" | "MultiLineString" => edges.push((number, id("startid")?, id("endid")?)),
            _ => tally.add("features that are neither nodes nor edges", 1),
        }
        for (key, what) in
            [("metadata", "metadata, such as speed limits"), ("operations", "operations"), ("cost", "edges' costs")]
        {
            tally.add(what, usize::from(!properties[key].is_null() && properties[key] != 0.0));
        }
    }
    if nodes.is_empty() {
        return Err(refuse("the graph has no nodes".to_owned()));
    }
    for (number, from, to) in edges {
        let node = |id: u64| {
            nodes
                .get(&id)
                .copied()
                .ok_or_else(|| refuse(format!("feature {number} joins node {id}, which there is not")))
        };
        tally.add(
            "edges that repeat another or lead back to their start",
            usize::from(from == to || !site.ways.insert((node(from)?, node(to)?))),
        );
    }
    site.leave_out(tally);
    site.left_out.push("walls, since a route graph has none: add the `floorplan` that it was drawn on".to_owned());
    Ok(site)
}
