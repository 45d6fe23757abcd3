//! Draws what a world declares and what an overlay adds, from the floor up.

use docent_grammar::World;
use docent_grammar::model::{Connection, Landmark, LandmarkKind, Point, Zone, ZoneRule};
use nalgebra::{Point2, Vector2};

use super::canvas::{Canvas, INK, escape, path_through};
use super::labels::Label;
use super::symbols::{self, ARROW_REACH, POINT_COLOUR, RADIUS, placed};
use super::{Colour, Mark, Overlay, Trail, is_finite};

const CONNECTION_COLOUR: &str = "#7fa6de";
const VIEWPATH_COLOUR: Colour = [130, 90, 200];
/// Metres.
const WALL_THICKNESS: f64 = 0.1;
/// Sizes of text. Where labels compete for room, the larger wins.
const MARK_TEXT: f64 = 14.5;
const POINT_TEXT: f64 = 14.0;
const LANDMARK_TEXT: f64 = 12.0;
const BEHAVIOUR_TEXT: f64 = 10.5;

pub fn draw(canvas: &mut Canvas, world: &World, overlay: &Overlay) {
    world.zones.iter().for_each(|zone| draw_zone(canvas, zone));
    let style = format!(r#"stroke="{INK}" stroke-width="{:.1}""#, (WALL_THICKNESS * canvas.scale).clamp(2.0, 6.0));
    world.solid_walls().into_iter().for_each(|wall| draw_line(canvas, &wall, &style));
    world.connections.iter().for_each(|connection| draw_connection(canvas, world, connection));
    let memory = docent_engine::static_map::ViewGraph::of(world);
    for views in memory.views().chunk_by(|a, b| a.index.0 == b.index.0) {
        let places = views.iter().map(|view| view.pose.translation.vector.into()).collect();
        draw_trail(canvas, &Trail { name: "viewpath".to_owned(), colour: VIEWPATH_COLOUR, places });
    }
    overlay.trails.iter().for_each(|trail| draw_trail(canvas, trail));
    world.points.iter().for_each(|point| draw_point(canvas, point));
    world.landmarks.iter().for_each(|landmark| draw_landmark(canvas, landmark));
    overlay.marks.iter().filter(|mark| is_finite(&mark.at)).for_each(|mark| draw_mark(canvas, mark));
}

fn draw_zone(canvas: &mut Canvas, zone: &Zone) {
    let (kind, text, colour, dashes) = match zone.rule {
        ZoneRule::KeepOut => ("keep out", zone.name.clone(), "#c62f3b", "none"),
        ZoneRule::Speed(limit) => {
            ("speed limit", format!("{}, {} m/s", zone.name, (limit * 1000.0).round() / 1000.0), "#a87400", "5 4")
        }
    };
    let style = format!(
        r#"fill="{colour}" fill-opacity=".14" fill-rule="evenodd" stroke="{colour}" stroke-dasharray="{dashes}""#
    );
    let corners: Vec<_> = zone.outline.iter().map(|&corner| canvas.pixel(corner)).collect();
    canvas.add(format_args!(
        r#"<path d="{}z" {style}><title>{}</title></path>"#,
        path_through(corners.clone()),
        escape(&text)
    ));
    canvas.explain(kind, &format!(r#"<path d="M-10 -7h20v14h-20z" {style}/>"#));
    let beside = (corners.iter().map(|corner| corner.coords).sum::<Vector2<f64>>() / corners.len() as f64).into();
    canvas.labels.want(Label { text, size: LANDMARK_TEXT, colour: colour.into(), beside, clearance: 0.0 });
}

fn draw_connection(canvas: &mut Canvas, world: &World, connection: &Connection) {
    let [from, to] = [connection.from, connection.to].map(|end| world.points[end].at);
    let style = format!(r#"stroke="{CONNECTION_COLOUR}" stroke-width="2""#);
    draw_line(canvas, &[from, to], &style);
    let line = format!(r#"<path d="M-11 0h22" {style}/>"#);
    if connection.both_ways {
        canvas.explain("both ways", &line);
    } else {
        // Past the middle, so that two opposite connections show both their arrows.
        let (arrow, at) = (symbols::arrowhead(POINT_COLOUR), canvas.pixel(from.lerp(&to, 0.65)));
        canvas.add(placed(&arrow, at, (to.y - from.y).atan2(to.x - from.x)));
        canvas.labels.avoid_symbol(at, 5.0);
        canvas.explain("one way", &(line + arrow.as_str()));
    }
    if let Some(behaviour) = &connection.by {
        let (text, beside) = (format!("by {behaviour}"), canvas.pixel(from.lerp(&to, 0.4)));
        canvas.labels.want(Label { text, size: BEHAVIOUR_TEXT, colour: "#4f76ae".into(), beside, clearance: 2.0 });
    }
}

fn draw_trail(canvas: &mut Canvas, trail: &Trail) {
    let style = format!(r#"stroke="{}" stroke-width="2""#, hex(trail.colour));
    let places: Vec<_> = trail.places.iter().copied().filter(is_finite).collect();
    draw_line(canvas, &places, &style);
    canvas.explain(&trail.name, &format!(r#"<path d="M-11 0h22" {style}/>"#));
}

fn draw_point(canvas: &mut Canvas, point: &Point) {
    canvas.explain("point", &symbols::point());
    let label = label_at(canvas, &point.name, POINT_TEXT, INK, point.at);
    draw_symbol(canvas, symbols::point(), point.facing, POINT_COLOUR, label);
}

fn draw_landmark(canvas: &mut Canvas, landmark: &Landmark) {
    let kind = &landmark.kind;
    canvas.explain(&kind.keyword().replace('_', " "), &symbols::landmark(kind, RADIUS));
    let half_width = if let LandmarkKind::Doorway { width } = kind { width / 2.0 * canvas.scale } else { 0.0 };
    let colour = symbols::landmark_colour(kind);
    let label = label_at(canvas, &landmark.name, LANDMARK_TEXT, colour, landmark.at);
    draw_symbol(canvas, symbols::landmark(kind, half_width.max(4.0)), landmark.facing, colour, label);
}

fn draw_mark(canvas: &mut Canvas, mark: &Mark) {
    let (colour, heading) = (hex(mark.colour), mark.heading.filter(|heading| heading.is_finite()));
    let symbol = if heading.is_some() { symbols::arrowhead(&colour) } else { symbols::cross(&colour) };
    let label = label_at(canvas, &mark.label, MARK_TEXT, &colour, mark.at);
    canvas.add(placed(&symbol, label.beside, heading.unwrap_or_default()));
    canvas.labels.avoid_symbol(label.beside, RADIUS - 1.0);
    canvas.labels.want(label);
}

fn label_at(canvas: &Canvas, text: &str, size: f64, colour: &str, at: Point2<f64>) -> Label {
    Label { text: text.to_owned(), size, colour: colour.to_owned(), beside: canvas.pixel(at), clearance: RADIUS }
}

/// The symbol carries its name as a tooltip, for where its label finds no room.
fn draw_symbol(canvas: &mut Canvas, symbol: String, facing: Option<f64>, colour: &str, label: Label) {
    let arrow = facing.map(|_| symbols::facing(colour)).unwrap_or_default();
    let markup = format!("<title>{}</title>{arrow}{symbol}", escape(&label.text));
    canvas.add(placed(&markup, label.beside, facing.unwrap_or_default()));
    canvas.labels.avoid_symbol(label.beside, RADIUS - 1.0);
    if let Some(facing) = facing {
        canvas.labels.avoid_symbol(label.beside + ARROW_REACH * Vector2::new(facing.cos(), -facing.sin()), 3.0);
    }
    canvas.labels.want(label);
}

fn draw_line(canvas: &mut Canvas, places: &[Point2<f64>], style: &str) {
    let pixels: Vec<_> = places.iter().map(|&at| canvas.pixel(at)).collect();
    pixels.windows(2).for_each(|pair| canvas.labels.avoid_line([pair[0], pair[1]]));
    canvas.add(format_args!(r#"<path d="{}" fill="none" {style}/>"#, path_through(pixels)));
}

fn hex([red, green, blue]: Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}
