//! What helps to read a map: the grid with its coordinates, the title, the scale bar and the legend.

use std::mem;

use docent_grammar::World;
use nalgebra::{Point2, Vector2};

use super::canvas::{Canvas, FAINT_INK, INK, path_through, text_width};
use super::symbols::placed;

/// Pixels between grid lines, at least.
const GRID_SPACING: f64 = 60.0;
const TITLE_TEXT: f64 = 24.0;
const SMALL_TEXT: f64 = 12.0;
const LEGEND_ROW: f64 = 26.0;

/// Draws the grid and numbers it, so that a position can be read off the map and typed into the world.
pub fn draw_grid(canvas: &mut Canvas) {
    let step = grid_step(canvas);
    let [top_left, bottom_right] = canvas.frame;
    let (a, b) = (canvas.place(top_left), canvas.place(bottom_right));
    let lines =
        |from: f64, to: f64| ((from / step).ceil() as i64..=(to / step).floor() as i64).map(|n| n as f64 * step);
    let mut path = String::new();
    for x in lines(a.x, b.x) {
        let ends = [a.y, b.y].map(|y| canvas.pixel(Point2::new(x, y)));
        path += &path_through(ends);
        canvas.text(ends[1] + Vector2::new(0.0, 16.0), 11.0, &faint("middle"), &x.to_string());
    }
    for y in lines(b.y, a.y) {
        let ends = [a.x, b.x].map(|x| canvas.pixel(Point2::new(x, y)));
        path += &path_through(ends);
        canvas.text(ends[0] + Vector2::new(-7.0, 4.0), 11.0, &faint("end"), &y.to_string());
    }
    canvas.add(format_args!(r#"<path d="{path}" stroke="{FAINT_INK}" stroke-opacity=".14"/>"#));
    canvas.add(format_args!(
        r#"<path d="M{} {}H{}V{}H{0}z" fill="none" stroke="{FAINT_INK}" stroke-opacity=".5"/>"#,
        top_left.x, top_left.y, bottom_right.x, bottom_right.y
    ));
}

/// Draws all that is outside the frame, and gives the height of the page.
pub fn draw(canvas: &mut Canvas, world: &World, unlabelled: usize) -> f64 {
    let [top_left, bottom_right] = canvas.frame;
    let bar = grid_step(canvas) * canvas.scale;
    let title = shortened(&world.name, bottom_right.x - top_left.x - bar - 20.0);
    let style = format!(r#"fill="{INK}" stroke="{INK}" stroke-width=".6""#);
    canvas.text(top_left + Vector2::new(0.0, -34.0), TITLE_TEXT, &style, &title);
    canvas.text(top_left + Vector2::new(0.0, -13.0), SMALL_TEXT, &faint("start"), &summary(world, unlabelled));

    let start = Point2::new(bottom_right.x - bar, top_left.y - 30.0);
    canvas.add(format_args!(
        r#"<path d="M{:.1} {}v5h{bar:.1}v-5" fill="none" stroke="{INK}" stroke-width="1.5"/>"#,
        start.x, start.y
    ));
    canvas.text(
        start + Vector2::new(bar / 2.0, -2.0),
        SMALL_TEXT,
        &faint("middle"),
        &format!("{} m", grid_step(canvas)),
    );

    let mut at = Point2::new(top_left.x, bottom_right.y + 44.0);
    for (name, sample) in mem::take(&mut canvas.legend) {
        let width = 30.0 + text_width(&name, SMALL_TEXT);
        if at.x > top_left.x && at.x + width > bottom_right.x {
            at = Point2::new(top_left.x, at.y + LEGEND_ROW);
        }
        canvas.add(placed(&sample, at + Vector2::new(11.0, 0.0), 0.0));
        canvas.text(at + Vector2::new(28.0, 4.0), SMALL_TEXT, &faint("start"), &name);
        at.x += width + 18.0;
    }
    at.y + LEGEND_ROW
}

/// Metres: one, two or five times a power of ten.
fn grid_step(canvas: &Canvas) -> f64 {
    let least = GRID_SPACING / canvas.scale;
    let power = 10_f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|digit| digit * power).find(|&step| step >= least).unwrap_or(10.0 * power)
}

fn summary(world: &World, unlabelled: usize) -> String {
    let counts = [
        (world.points.len(), "point"),
        (world.connections.len(), "connection"),
        (world.landmarks.len(), "landmark"),
        (world.viewpaths.len(), "viewpath"),
        (unlabelled, "hidden label"),
    ];
    let phrase = |&(count, noun): &(usize, &str)| format!("{count} {noun}{} · ", if count == 1 { "" } else { "s" });
    counts.iter().filter(|&&(count, _)| count > 0).map(phrase).collect::<String>() + "metres, north up"
}

fn shortened(title: &str, room: f64) -> String {
    let mut width = 0.0;
    let overflow = title.char_indices().find(|&(index, letter)| {
        width += text_width(&title[index..index + letter.len_utf8()], TITLE_TEXT);
        width > room - TITLE_TEXT
    });
    overflow.map_or(title.to_owned(), |(end, _)| format!("{}…", &title[..end]))
}

fn faint(anchor: &str) -> String {
    format!(r#"text-anchor="{anchor}" fill="{FAINT_INK}" stroke="{FAINT_INK}" stroke-width=".25""#)
}
