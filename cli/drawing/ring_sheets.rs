//! Rings as the pages of a PDF, true to scale. Pages are laid out in millimetres, up from the bottom left corner.

use docent_grammar::World;
use docent_grammar::model::LandmarkKind;
use pdf_writer::{Content, Finish, Name, Pdf, Rect, Ref, Str};

const POINTS_PER_MILLIMETRE: f32 = 72.0 / 25.4;
/// The bare paper that a ring needs round it to be read on a dark wall, as a multiple of its diameter.
const CLEAR: f32 = 1.15;
/// The bands at the top and bottom that hold the words and the ruler.
const BAND: f32 = 35.0;
/// Printers cannot reach a page's edge.
const MARGIN: f32 = 15.0;
/// Long enough to show an error of a third of a percent.
const RULER: u16 = 150;
/// Four Bézier curves with handles this long are a circle to within 0.03% of its radius.
const HANDLE: f32 = 0.552_284_8;
/// The mean width of Helvetica's letters is under this share of their height.
const LETTER_WIDTH: f32 = 0.6;
const FONT: Name = Name(b"Helvetica");

const A_SERIES: [Size; 5] =
    [("A4", 210.0, 297.0), ("A3", 297.0, 420.0), ("A2", 420.0, 594.0), ("A1", 594.0, 841.0), ("A0", 841.0, 1189.0)];
const ANSI_SERIES: [Size; 5] = [
    ("Letter", 215.9, 279.4),
    ("Tabloid", 279.4, 431.8),
    ("ANSI C", 431.8, 558.8),
    ("ANSI D", 558.8, 863.6),
    ("ANSI E", 863.6, 1117.6),
];

/// A paper's name, width and height.
type Size = (&'static str, f32, f32);

/// The paper in the user's printer.
#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Paper {
    A4,
    Letter,
}

/// One ring's page.
pub struct Sheet {
    /// The ring's name.
    pub name: String,
    /// The paper that it needs, if the user's is too small.
    pub larger_paper: Option<String>,
    size: (f32, f32),
    diameters: [f32; 2],
    instructions: [String; 2],
}

/// A sheet for each of a world's rings, on the smallest paper of the user's series that holds it.
pub fn sheets(world: &World, paper: Paper) -> Vec<Sheet> {
    let series = match paper {
        Paper::A4 => A_SERIES,
        Paper::Letter => ANSI_SERIES,
    };
    let sheets = world.landmarks.iter().filter_map(|landmark| {
        let LandmarkKind::Ring { height, diameter, inner } = landmark.kind else { return None };
        let diameters = [diameter, inner].map(|metres| (metres * 1000.0) as f32);
        let least = ((diameters[0] * CLEAR).ceil(), (diameters[0] * CLEAR).ceil() + 2.0 * BAND);
        let fitting = series.into_iter().find(|size| size.1 >= least.0 && size.2 >= least.1);
        let (paper, width, length) = fitting.unwrap_or(("custom", least.0, least.1));
        let (at, facing) = (landmark.at, landmark.facing.unwrap_or_default());
        let instructions = [
            format!("Hang it flat at ({:.2}, {:.2}) in \"{}\", facing {}.", at.x, at.y, world.name, direction(facing)),
            format!(
                "Its centre goes {:.1} cm above the floor, so the top edge of this sheet goes at {:.1} cm.",
                height * 100.0,
                height * 100.0 + f64::from(length) / 20.0
            ),
        ];
        let larger_paper = (paper != series[0].0).then(|| format!("{paper} paper ({width:.0} x {length:.0} mm)"));
        Some(Sheet { name: landmark.name.clone(), larger_paper, size: (width, length), diameters, instructions })
    });
    sheets.collect()
}

/// The sheets as a PDF file, which asks viewers not to scale it.
pub fn pdf(sheets: &[Sheet]) -> Vec<u8> {
    let [catalog, tree, font] = [1, 2, 3].map(Ref::new);
    let pages: Vec<_> = (2..).zip(sheets).map(|(n, sheet)| (Ref::new(2 * n), Ref::new(2 * n + 1), sheet)).collect();
    let mut pdf = Pdf::new();
    pdf.catalog(catalog).pages(tree).viewer_preferences().pair(Name(b"PrintScaling"), Name(b"None"));
    pdf.pages(tree).kids(pages.iter().map(|page| page.0)).count(pages.len() as i32);
    pdf.type1_font(font).base_font(FONT).encoding_predefined(Name(b"WinAnsiEncoding"));
    for (id, contents, sheet) in pages {
        let (width, height) = (sheet.size.0 * POINTS_PER_MILLIMETRE, sheet.size.1 * POINTS_PER_MILLIMETRE);
        let mut page = pdf.page(id);
        page.parent(tree).media_box(Rect::new(0.0, 0.0, width, height)).contents(contents);
        page.resources().fonts().pair(FONT, font);
        page.finish();
        pdf.stream(contents, &draw(sheet).finish());
    }
    pdf.finish()
}

/// A letter's code in the font that every PDF viewer has, which covers western European languages.
pub fn printable(letter: char) -> Option<u8> {
    u8::try_from(letter).ok().filter(|_| !letter.is_control())
}

fn direction(facing: f64) -> String {
    let degrees = ((facing.to_degrees() * 10.0).round() / 10.0 + 360.0).rem_euclid(360.0);
    match ["east", "north", "west", "south"].get((degrees / 90.0) as usize) {
        Some(word) if degrees % 90.0 == 0.0 => (*word).to_owned(),
        _ => format!("{degrees:.1}° counter-clockwise from east"),
    }
}

fn draw(sheet: &Sheet) -> Content {
    let ((width, height), [outer, inner]) = (sheet.size, sheet.diameters);
    let mut page = Content::new();
    page.transform([POINTS_PER_MILLIMETRE, 0.0, 0.0, POINTS_PER_MILLIMETRE, 0.0, 0.0]);
    for diameter in sheet.diameters {
        circle(&mut page, (width / 2.0, height / 2.0), diameter / 2.0);
    }
    page.fill_even_odd();

    for millimetre in 0..=RULER {
        let x = MARGIN + f32::from(millimetre);
        let length = [(10, 4.0), (5, 3.0)].iter().find(|tick| millimetre % tick.0 == 0).map_or(1.8, |tick| tick.1);
        page.set_line_width(0.15).move_to(x, MARGIN + 10.0).line_to(x, MARGIN + 10.0 + length).stroke();
        if millimetre % 10 == 0 {
            write(&mut page, (x - 0.8, MARGIN + 6.5), 2.8, &(millimetre / 10).to_string());
        }
    }
    let paper = sheet.larger_paper.as_ref().map(|paper| format!(" on {paper}")).unwrap_or_default();
    let lines = [
        (height - MARGIN - 4.0, 6.0, &sheet.name),
        (height - MARGIN - 10.0, 3.4, &sheet.instructions[0]),
        (height - MARGIN - 15.0, 3.4, &sheet.instructions[1]),
        (
            MARGIN,
            3.4,
            &format!("Print at 100%{paper}, not \"fit to page\". This ruler must measure {} cm.", RULER / 10),
        ),
        (MARGIN - 5.0, 3.4, &format!("Diameter {outer:.1} mm, inner {inner:.1} mm, ratio {:.3}.", inner / outer)),
    ];
    for (y, size, text) in lines {
        let fitting = (width - 2.0 * MARGIN) / (LETTER_WIDTH * text.chars().count() as f32);
        write(&mut page, (MARGIN, y), fitting.min(size), text);
    }
    page
}

fn circle(page: &mut Content, (x, y): (f32, f32), radius: f32) {
    page.move_to(x + radius, y);
    // Each quarter starts at (a, b) from the centre, and ends a quarter turn on.
    for (a, b) in [(radius, 0.0), (0.0, radius), (-radius, 0.0), (0.0, -radius)] {
        page.cubic_to(x + a - HANDLE * b, y + b + HANDLE * a, x - b + HANDLE * a, y + a + HANDLE * b, x - b, y + a);
    }
    page.close_path();
}

fn write(page: &mut Content, (x, y): (f32, f32), size: f32, text: &str) {
    let codes: Vec<u8> = text.chars().map(|letter| printable(letter).unwrap_or(b'?')).collect();
    page.begin_text().set_font(FONT, size).next_line(x, y).show(Str(&codes)).end_text();
}
