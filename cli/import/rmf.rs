//! One level of an Open-RMF building, placed as RMF's own exporter places it, or of a nav graph that it has exported.

use std::collections::BTreeMap;

use docent_engine::primitives::geometry::{Point, Vector, angle_of};
use docent_grammar::model::Tolerance;
use docent_grammar::printer::Namer;
use docent_grammar::{Diagnostic, Source};
use nalgebra::Similarity2;
use yaml_rust2::parser::{Event, Parser};
use yaml_rust2::{ScanError, Yaml, YamlLoader};

use super::{Site, Tally, error_at_line};

const DEEPEST: usize = 32;
/// Values in a file, with its aliases written out.
const MOST_VALUES: usize = 2_000_000;
/// Metres a pixel where nothing was measured, as RMF's editor assumes.
const UNMEASURED_SCALE: f64 = 0.05;
const TOLERANCE: Tolerance = Tolerance { distance: 0.15, angle: 8_f64.to_radians() };

pub(super) fn read(source: &Source, wanted: Option<&str>) -> Result<Site, Diagnostic> {
    let refuse = |message: String| Diagnostic::file_error(&source.name, message);
    let building = parse(source)?;
    let levels: Vec<(String, &Yaml)> =
        building["levels"].as_hash().into_iter().flatten().map(|(name, level)| (text(name), level)).collect();
    let names: Vec<&str> = levels.iter().map(|(name, _)| name.as_str()).collect();
    let find = |name: &str| {
        levels
            .iter()
            .find(|level| level.0 == name)
            .or_else(|| levels.iter().find(|level| level.0.eq_ignore_ascii_case(name)))
    };
    let (name, level) = match wanted {
        Some(name) => find(name).ok_or_else(|| {
            refuse(format!("there is no level `{name}`")).hint(format!("the levels are {}", names.join(", ")))
        })?,
        None => levels.first().ok_or_else(|| refuse("the building has no levels".to_owned()))?,
    };
    let reference = find(&text(&building["reference_level_name"])).unwrap_or(&levels[0]).1;
    let title = [&building["name"], &building["building_name"]].map(text).into_iter().find(|title| !title.is_empty());
    // A building's vertices are x, y, z and a name. A nav graph's are x and y in metres, and a map of the rest.
    let is_nav_graph =
        list(level, "vertices").iter().any(|vertex| number(&vertex[2]).is_none() && vertex[3].is_badvalue());
    let mut site = Site {
        kind: if is_nav_graph { "an Open-RMF nav graph" } else { "an Open-RMF building" },
        name: format!("{}, {name}", title.as_deref().unwrap_or("Building")),
        ..Site::default()
    };

    let coordinates = if is_nav_graph { "cartesian_meters".to_owned() } else { text(&building["coordinate_system"]) };
    let places = match coordinates.as_str() {
        "" | "reference_image" => {
            let (to_world, doubt) = from_pixels(level, reference);
            site.warnings
                .extend(doubt.map(|doubt| Diagnostic { severity: docent_grammar::Severity::Warning, ..refuse(doubt) }));
            list(level, "vertices").iter().map(|vertex| Some(to_world * pixel(vertex)?)).collect::<Vec<_>>()
        }
        "cartesian_meters" => list(level, "vertices")
            .iter()
            .map(|vertex| Some(Point::new(number(&vertex[0])?, number(&vertex[1])?)))
            .collect(),
        other => {
            return Err(refuse(format!("the coordinate system `{other}` is not supported"))
                .hint("save the building in `cartesian_meters` or `reference_image`"));
        }
    };
    let ends = |key: &str| -> Result<Vec<_>, Diagnostic> {
        let read = |(number, edge)| {
            let error = || {
                refuse(format!("entry {number} of `{key}` on level {name} does not join two of its vertices"))
                    .hint("open and save it in the traffic editor")
            };
            let [from, to] = joined(edge).ok_or_else(error)?;
            let at = |index: usize| places.get(index).copied().flatten().ok_or_else(error);
            Ok(([from, to], [at(from)?, at(to)?], &edge[2]))
        };
        (1..).zip(list(level, key)).map(read).collect()
    };

    let (mut tally, mut namer) = (Tally::default(), Namer::default());
    for (_, [from, to], _) in ends("walls")?.into_iter().filter(|(_, [from, to], _)| (to - from).norm() > 0.02) {
        match site.walls.last_mut() {
            Some(run) if run.last() == Some(&from) => run.push(to),
            _ => site.walls.push(vec![from, to]),
        }
    }
    for (_, [from, to], parameters) in ends("doors")? {
        let (name, width) = (text(&parameters["name"][1]), (to - from).norm());
        if (0.3..=20.0).contains(&width) {
            let name = if name.is_empty() { namer.numbered("door") } else { namer.like(&name) };
            site.add_doorway(
                name,
                nalgebra::center(&from, &to),
                angle_of(to - from) + std::f64::consts::FRAC_PI_2,
                width,
                TOLERANCE,
            );
        }
        tally.add("how doors open; they are taken to stand open", 1);
    }
    let (mut points, mut namer) = (BTreeMap::new(), Namer::default());
    for (vertices, places, parameters) in ends("lanes")? {
        let [from, to] = [0, 1].map(|end| {
            *points.entry(vertices[end]).or_insert_with(|| {
                let vertex = &list(level, "vertices")[vertices[end]];
                let given = text(if is_nav_graph { &vertex[2]["name"] } else { &vertex[3] });
                site.points.push((
                    namer.like(&if given.is_empty() { format!("v{}", vertices[end]) } else { given.clone() }),
                    places[end],
                    !given.is_empty(),
                ));
                site.points.len() - 1
            })
        });
        site.ways.insert((from, to));
        site.ways.extend((parameters["bidirectional"][1].as_bool() == Some(true)).then_some((to, from)));
        tally.add("lanes' speed limits", usize::from(number(parameter(parameters, "speed_limit")) > Some(0.0)));
        tally.add(
            "lanes' orientations",
            usize::from(
                ["orientation", "orientation_constraint"]
                    .iter()
                    .any(|key| !text(parameter(parameters, key)).is_empty()),
            ),
        );
        tally.add(
            "which fleet a lane is for, beyond the first; all are kept",
            usize::from(number(&parameters["graph_idx"][1]) > Some(0.0)),
        );
    }
    tally.add("furniture and other models", list(level, "models").len());
    tally.add("holes in the floor: give each a `keep_out` zone", list(level, "holes").len());
    tally.add("lifts", building["lifts"].as_hash().map_or(0, |lifts| lifts.len()));
    tally.add("doors", building["doors"].as_hash().map_or(0, |doors| doors.len()));
    site.leave_out(tally);
    site.left_out.extend(
        is_nav_graph.then(|| "walls, since a nav graph has none: add the `floorplan` that it was drawn on".to_owned()),
    );
    let others: Vec<_> = names.iter().copied().filter(|other| other != name).collect();
    site.left_out
        .extend((!others.is_empty()).then(|| format!("the levels {}; choose one with --level", others.join(", "))));
    Ok(site)
}

/// The loader recurses, and writes aliases out, so depth and size are checked first.
fn parse(source: &Source) -> Result<Yaml, Diagnostic> {
    let malformed =
        |error: ScanError| error_at_line(source, error.marker().line(), format!("this is not YAML: {}", error.info()));
    let (mut parser, mut open, mut sizes, mut count) =
        (Parser::new_from_str(&source.text), Vec::new(), BTreeMap::new(), 0);
    loop {
        let (event, marker) = parser.next_token().map_err(malformed)?;
        match event {
            Event::StreamEnd => break,
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => open.push((anchor, count)),
            Event::SequenceEnd | Event::MappingEnd => {
                sizes.extend(open.pop().map(|(anchor, before)| (anchor, count - before)))
            }
            Event::Scalar(text, _, anchor, _) => {
                count += text.len() / 64;
                sizes.insert(anchor, text.len() / 64);
            }
            Event::Alias(anchor) => count += sizes.get(&anchor).unwrap_or(&0),
            _ => {}
        }
        count += 1;
        if open.len() > DEEPEST || count > MOST_VALUES {
            return Err(error_at_line(
                source,
                marker.line(),
                format!("the file is over the limit of {DEEPEST} levels of nesting or {MOST_VALUES} values"),
            ));
        }
    }
    Ok(YamlLoader::load_from_str(&source.text).map_err(malformed)?.into_iter().next().unwrap_or(Yaml::Null))
}

/// Takes a level's pixels, with y turned upwards, to metres. With it comes any reason to doubt that.
fn from_pixels(level: &Yaml, reference: &Yaml) -> (Similarity2<f64>, Option<String>) {
    let named = |level: &Yaml| -> BTreeMap<String, Point> {
        list(level, "fiducials").iter().filter_map(|fiducial| Some((text(&fiducial[2]), pixel(fiducial)?))).collect()
    };
    let theirs = named(reference);
    let pairs: Vec<(Point, Point)> =
        named(level).iter().filter_map(|(name, at)| Some((*at, *theirs.get(name)?))).take(100).collect();
    let spans = pairs.iter().flat_map(|a| pairs.iter().map(move |b| (b.0 - a.0, b.1 - a.1)));
    let spans: Vec<_> = spans.filter(|(ours, theirs)| ours.norm().min(theirs.norm()) > 1.0).collect();
    let is_fitted = !std::ptr::eq(level, reference) && !spans.is_empty();
    let measured = scale_of(if is_fitted { reference } else { level });
    let doubt = measured
        .is_none()
        .then(|| format!("nothing is measured on this level, so a pixel is taken to be {UNMEASURED_SCALE} m"));
    let scale = measured.unwrap_or(UNMEASURED_SCALE);
    if !is_fitted {
        return (Similarity2::from_scaling(scale), doubt);
    }
    let turn =
        angle_of(spans.iter().map(|(ours, theirs)| Vector::new(ours.dot(theirs), ours.perp(theirs)).normalize()).sum());
    let ratio = spans.iter().map(|(ours, theirs)| ours.norm() / theirs.norm()).sum::<f64>() / spans.len() as f64;
    let Some(own_scale) = Some(scale / ratio).filter(|scale| *scale > 1e-9) else {
        return (Similarity2::from_scaling(scale), doubt);
    };
    let turned = Similarity2::new(Vector::zeros(), turn, own_scale);
    let shift = pairs.iter().map(|(ours, theirs)| theirs * scale - turned * ours).sum::<Vector>() / pairs.len() as f64;
    (Similarity2::new(shift, turn, own_scale), doubt)
}

fn scale_of(level: &Yaml) -> Option<f64> {
    let scale = |measurement: &Yaml| {
        let [from, to] = joined(measurement)?.map(|index| pixel(list(level, "vertices").get(index)?));
        Some(number(&measurement[2]["distance"][1])? / (to? - from?).norm()).filter(|scale| (1e-6..1e6).contains(scale))
    };
    let scales: Vec<f64> = list(level, "measurements").iter().filter_map(scale).collect();
    (!scales.is_empty()).then(|| scales.iter().sum::<f64>() / scales.len() as f64)
}

/// A building gives a type and a value, and a nav graph only the value.
fn parameter<'a>(parameters: &'a Yaml, key: &'a str) -> &'a Yaml {
    if parameters[key].is_array() { &parameters[key][1] } else { &parameters[key] }
}

fn joined(edge: &Yaml) -> Option<[usize; 2]> {
    Some([edge[0].as_i64()?.try_into().ok()?, edge[1].as_i64()?.try_into().ok()?])
}

fn pixel(vertex: &Yaml) -> Option<Point> {
    Some(Point::new(number(&vertex[0])?, -number(&vertex[1])?))
}

fn list<'a>(level: &'a Yaml, key: &str) -> &'a [Yaml] {
    level[key].as_vec().map_or(&[], Vec::as_slice)
}

fn number(value: &Yaml) -> Option<f64> {
    value.as_f64().or(value.as_i64().map(|whole| whole as f64)).filter(|number| number.abs() < 1e9)
}

fn text(value: &Yaml) -> String {
    match value {
        Yaml::String(text) | Yaml::Real(text) => text.clone(),
        Yaml::Integer(whole) => whole.to_string(),
        _ => String::new(),
    }
}
