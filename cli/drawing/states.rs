//! Draws a behaviour's state graph: a box for each state with a row for each `when`, and an arrow from each row.
//! Pixels, with x to the right and y down.

use std::fmt::Write;

use docent_engine::scripting::Outline;

use super::canvas::{FAINT_INK, INK, PAPER, escape, text_width};

const MARGIN: f64 = 20.0;
const HEADING: f64 = 28.0;
const ROW: f64 = 19.0;
const SPACING: f64 = 12.0;
const LANE: f64 = 11.0;
/// A longer condition is cut short. Pointing at it shows it whole.
const LONGEST_CONDITION: usize = 56;
const COLOURS: [&str; 8] = ["#1f6fd0", "#c2571a", "#7a4bc0", "#0e8a86", "#b0368c", "#6b7a10", "#3d5a80", "#946200"];
const ENDINGS: [(&str, &str); 2] = [("done", "#1d8a45"), ("failed", "#c62f2f")];

/// The graph as an SVG document. Each state's group has its name in `data-state`.
pub fn svg(name: &str, outline: &Outline) -> String {
    let rows_of = |state: &str| outline.edges.iter().filter(|edge| edge.from == state).collect::<Vec<_>>();
    let widths = outline
        .edges
        .iter()
        .map(|edge| text_width(&shortened(&edge.condition), 12.0) + text_width(&edge.to, 12.0) + 50.0);
    let titles = outline.states.iter().map(|(state, _)| text_width(state, 14.0) + 130.0);
    let right = MARGIN + widths.chain(titles).fold(text_width(name, 18.0).max(200.0), f64::max).ceil();

    let (mut boxes, mut top, mut headings, mut arrivals) = (String::new(), MARGIN + 34.0, Vec::new(), Vec::new());
    for (index, (state, line)) in outline.states.iter().enumerate() {
        let (rows, colour, width) = (rows_of(state), COLOURS[index % COLOURS.len()], right - MARGIN);
        let height = HEADING + ROW * rows.len() as f64 + if rows.is_empty() { 0.0 } else { 6.0 };
        let (state, start) = (escape(state), if index == 0 { "start, " } else { "" });
        let _ = write!(
            boxes,
            r##"<g data-state="{state}" data-line="{line}"><rect x="{MARGIN}" y="{top}" width="{width}" height="{height}" rx="7" fill="#f6f8fb" stroke="{colour}" stroke-width="1.5"/><text x="{x}" y="{y}" font-size="14" font-weight="bold" fill="{colour}">{state}</text><text x="{end}" y="{y}" font-size="11" text-anchor="end" fill="{FAINT_INK}">{start}line {line}</text>"##,
            x = MARGIN + 10.0,
            y = top + 19.0,
            end = right - 10.0,
        );
        for (row, edge) in rows.iter().enumerate() {
            let y = top + HEADING + ROW * (row as f64 + 0.5);
            let target = outline.states.iter().position(|(state, _)| *state == edge.to);
            let ending = ENDINGS.iter().find(|(ending, _)| *ending == edge.to).map_or(INK, |(_, colour)| colour);
            let _ = write!(
                boxes,
                r#"<text x="{}" y="{base}" font-size="12" fill="{INK}"><title>line {}: when {}</title>{}</text><text x="{}" y="{base}" font-size="12" text-anchor="end" fill="{}">{}</text>"#,
                MARGIN + 10.0,
                edge.line,
                escape(&edge.condition),
                escape(&shortened(&edge.condition)),
                right - 10.0,
                target.map_or(ending, |target| COLOURS[target % COLOURS.len()]),
                escape(&edge.to),
                base = y + 4.0,
            );
            arrivals.extend(target.map(|target| (target, y)));
        }
        boxes.push_str("</g>\n");
        headings.push(top + HEADING / 2.0);
        top += height + SPACING;
    }

    let (arrows, lanes) = arrows(&headings, &arrivals, right);
    let (width, height, name) = (right + 14.0 + LANE * lanes as f64 + MARGIN, top + MARGIN - SPACING, escape(name));
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="Ubuntu, 'Segoe UI', Helvetica, Arial, sans-serif" stroke-linejoin="round">
<title>{name}</title>
<rect width="{width}" height="{height}" fill="{PAPER}"/>
<text x="{MARGIN}" y="{}" font-size="18" fill="{INK}">{name}</text>
{boxes}{arrows}</svg>
"#,
        MARGIN + 16.0
    )
}

/// All the arrows to one state share a lane, and short ones get the inner lanes. Gives the number of lanes too.
fn arrows(headings: &[f64], arrivals: &[(usize, f64)], right: f64) -> (String, usize) {
    let sources = |target: usize| arrivals.iter().filter(move |arrival| arrival.0 == target).map(|arrival| arrival.1);
    let span = |target: usize| {
        sources(target).fold((headings[target], headings[target]), |(low, high), y| (y.min(low), y.max(high)))
    };
    let mut targets: Vec<_> = (0..headings.len())
        .filter(|&target| sources(target).next().is_some())
        .map(|target| (target, span(target)))
        .collect();
    targets.sort_by(|a, b| (a.1.1 - a.1.0).total_cmp(&(b.1.1 - b.1.0)));
    let (mut markup, mut lanes) = (String::new(), Vec::<Vec<(f64, f64)>>::new());
    for (target, (low, high)) in targets {
        let is_free = |taken: &Vec<(f64, f64)>| taken.iter().all(|&(from, to)| to < low - 4.0 || from > high + 4.0);
        let lane = lanes.iter().position(is_free).unwrap_or_else(|| {
            lanes.push(Vec::new());
            lanes.len() - 1
        });
        lanes[lane].push((low, high));
        let (x, end, colour) = (right + 18.0 + LANE * lane as f64, headings[target], COLOURS[target % COLOURS.len()]);
        for y in sources(target) {
            let bend = 5f64.copysign(end - y);
            let _ = writeln!(
                markup,
                r#"<path d="M{right} {y}H{0}Q{x} {y} {x} {1}V{2}Q{x} {end} {0} {end}H{3}" fill="none" stroke="{colour}" stroke-width="1.3"/>"#,
                x - 5.0,
                y + bend,
                end - bend,
                right + 8.0
            );
        }
        let _ = writeln!(markup, r#"<path d="M{} {end}l9 -4.5v9z" fill="{colour}"/>"#, right + 1.0);
    }
    (markup, lanes.len())
}

fn shortened(condition: &str) -> String {
    match condition.char_indices().nth(LONGEST_CONDITION) {
        Some((end, _)) => format!("{}...", &condition[..end]),
        None => condition.to_owned(),
    }
}
