//! Looks in a correct world for what its author probably did not mean.

mod landmarks;
mod obstacles;
mod open_floor;
mod rings;
mod routes;

use std::collections::{HashMap, HashSet};

use self::obstacles::Obstacles;
use crate::checking::Spans;
use crate::enclosure::Enclosure;
use crate::model::LandmarkKind;
use crate::report::Report;
use crate::{Diagnostic, Source, World};

/// Reports the warnings about a world that has no errors.
pub fn warn(source: &Source, world: &World, spans: &Spans, report: &mut Report) {
    let obstacles = Obstacles::new(world);
    // A point that is itself misplaced explains whatever else is wrong with getting there.
    let mut is_misplaced = vec![false; world.points.len()];
    for (index, point) in world.points.iter().enumerate() {
        if let Some(obstacle) = obstacles.at(point.at) {
            let message = format!("`{}` is in {obstacle}", point.name);
            let warning = Diagnostic::warning(source, spans.points[index].clone(), message);
            report.add(warning.hint("move it onto open floor; `docent draw` shows where it is"));
            is_misplaced[index] = true;
        }
    }
    let enclosure = Enclosure::of(world);
    if let Some(first) = world.points.first()
        && !is_misplaced[0]
        && world.floor_plan.is_none()
        && enclosure.excludes(world, first.at)
    {
        let message = format!("`{}`, where a simulated robot starts, is outside the walls", first.name);
        let hint = "move it inside; `docent draw` shows where it is";
        report.add(Diagnostic::warning(source, spans.points[0].clone(), message).hint(hint));
        is_misplaced[0] = true;
    }
    for (connection, span) in world.connections.iter().zip(&spans.connections) {
        let ends = [connection.from, connection.to];
        if ends.iter().all(|&end| !is_misplaced[end])
            && let Some((obstacle, at)) = obstacles.across(ends.map(|end| world.points[end].at))
        {
            let message = format!("the connection passes through {obstacle} at ({:.2}, {:.2})", at.x, at.y);
            let hint = "connections are straight; add a point that leads around it or through a doorway";
            report.add(Diagnostic::warning(source, span.clone(), message).hint(hint));
        }
    }
    warn_of_unreachable(source, world, spans, (&obstacles, &is_misplaced), report);
    warn_of_repeats(source, world, spans, report);
    landmarks::warn(source, world, spans, (&obstacles, &enclosure), report);
    rings::warn(source, world, spans, report);
}

/// As in a run, a point that has a connection is reached over the connections, and any other over the open floor.
fn warn_of_unreachable(
    source: &Source,
    world: &World,
    spans: &Spans,
    (obstacles, is_misplaced): (&Obstacles, &[bool]),
    report: &mut Report,
) {
    // A taught point is where a view is, and the robot has been there.
    let centimetres = |x: f64, y: f64| [x, y].map(|metres| (metres * 100.0).round() as i64);
    let stations = world.viewpaths.iter().flat_map(|viewpath| &viewpath.stations).filter_map(|station| station.pose);
    let taught: HashSet<_> = stations.map(|pose| centimetres(pose.translation.x, pose.translation.y)).collect();
    let connected: HashSet<_> = world.connections.iter().flat_map(|link| [link.from, link.to]).collect();
    let name = |point: usize| &world.points[point].name;
    let mut found = Vec::new();
    if !connected.is_empty() {
        let routes = routes::Routes::new(world);
        warn_of_stranded_tours(source, world, spans, &routes, report);
        let hint = "add a `connect` that leads to it; `->` goes one way and `<->` both";
        for (point, from) in routes.unreachable_points() {
            if connected.contains(&point) {
                found.push((point, format!("`{}` is unreachable from `{}`", name(point), name(from)), hint));
            } else if world.walls.is_empty() && world.floor_plan.is_none() {
                found.push((
                    point,
                    format!("`{}` has no connection, so the robot will drive straight at it", name(point)),
                    hint,
                ));
            }
        }
    }
    if connected.len() < world.points.len() {
        let hint = "no open floor joins them; look for a gap that is missing with `docent draw`";
        let cut_off = open_floor::cut_off_points(world, &obstacles.walls, is_misplaced);
        let unconnected = cut_off.into_iter().filter(|(point, _)| !connected.contains(point));
        found.extend(
            unconnected
                .map(|(point, from)| (point, format!("`{}` is unreachable from `{}`", name(point), name(from)), hint)),
        );
    }
    for (point, message, hint) in found {
        if !taught.contains(&centimetres(world.points[point].at.x, world.points[point].at.y)) {
            report.add(Diagnostic::warning(source, spans.points[point].clone(), message).hint(hint));
        }
    }
}

fn warn_of_stranded_tours(source: &Source, world: &World, spans: &Spans, routes: &routes::Routes, report: &mut Report) {
    for (tour, stop) in routes.stranded_stops(&world.tours) {
        let [from, to] = [stop - 1, stop].map(|stop| &world.points[world.tours[tour].stops[stop]].name);
        let message = format!("the tour cannot get from `{from}` to `{to}`");
        let warning = Diagnostic::warning(source, spans.tour_stops[tour][stop].clone(), message);
        report.add(warning.hint("a one-way connection is in the way; make it `<->`, or change the order of the stops"));
    }
}

fn warn_of_repeats(source: &Source, world: &World, spans: &Spans, report: &mut Report) {
    let mut ways = HashSet::new();
    for (connection, span) in world.connections.iter().zip(&spans.connections) {
        let mut is_repeat = |from: usize, to: usize| !ways.insert((from, to));
        if is_repeat(connection.from, connection.to)
            | (connection.both_ways && is_repeat(connection.to, connection.from))
        {
            let warning = Diagnostic::warning(source, span.clone(), "these points are already connected this way");
            report.add(warning.hint("remove one of the connections"));
        }
    }
    let mut tags = HashMap::new();
    for (landmark, span) in world.landmarks.iter().zip(&spans.landmarks) {
        if let LandmarkKind::Tag { id, .. } = landmark.kind
            && let Some(other) = tags.insert(id, &landmark.name)
        {
            let warning = Diagnostic::warning(source, span.clone(), format!("`{other}` also has the id {id}"));
            report.add(warning.hint("the robot cannot tell them apart; give each tag its own id"));
        }
    }
}
