//! `docent import`: a world from a picture of a plan, or another tool's map.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use docent_grammar::{Diagnostic, printer};

use crate::drawing;
use crate::import::{self, Filter, Refusal, Scale};
use crate::project::plan_files;
use crate::system::disk::{self, Disk, Existing};
use crate::system::failure::Failure;

/// Makes a world from a picture of a plan, a map_server map, an Open-RMF building or nav graph, or a Nav2 route graph.
#[derive(clap::Args)]
pub struct Arguments {
    /// A plan's .png, .jpg, .bmp or .svg, a map's or a nav graph's .yaml, a .building.yaml or a .geojson
    file: PathBuf,
    /// The world to write; a floor plan is copied beside it
    #[arg(long, value_name = "WORLD")]
    out: PathBuf,
    /// The level of an Open-RMF building; by default, its first
    #[arg(long, value_name = "NAME")]
    level: Option<String>,
    /// The metres in one of a picture's pixels
    #[arg(long, value_name = "METRES", value_parser = parse_metres, conflicts_with = "length")]
    resolution: Option<f64>,
    /// The width of the building in a picture, from left to right; or the distance --between two pixels
    #[arg(long, value_name = "METRES", value_parser = parse_metres)]
    length: Option<f64>,
    /// The two pixels that are --length apart, counted from the picture's top left corner
    #[arg(long, value_name = "X,Y,X,Y", value_parser = parse_pixels, requires = "length")]
    between: Option<[f64; 4]>,
    /// A Nav2 keep-out mask, whose patches become zones
    #[arg(long, value_name = "MASK.yaml")]
    keep_out: Vec<PathBuf>,
    /// A Nav2 speed mask, whose patches become zones
    #[arg(long, value_name = "MASK.yaml")]
    speed: Vec<PathBuf>,
    /// The metres a second that a speed mask's percentages are taken off
    #[arg(long, value_name = "SPEED", value_parser = parse_metres, default_value_t = import::USUAL_TOP_SPEED)]
    top_speed: f64,
    /// Replace files of the same names
    #[arg(long)]
    force: bool,
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let (out, existing) = (&arguments.out, Existing::from_force(arguments.force));
    existing.allows(out)?;
    let by_length = |metres| arguments.between.map_or(Scale::Width(metres), |pixels| Scale::Between(pixels, metres));
    let scale = arguments.resolution.map(Scale::Resolution).or(arguments.length.map(by_length));
    let mut site = import::read_any(&mut Disk, &arguments.file, arguments.level.as_deref(), scale, arguments.top_speed)
        .map_err(|it| explained(it, out, existing))?;
    for (masks, filter) in
        [(&arguments.keep_out, Filter::KeepOut), (&arguments.speed, Filter::Speed(arguments.top_speed))]
    {
        masks.iter().try_for_each(|mask| site.add_mask(&mut Disk, mask, filter))?;
    }
    site.warnings.iter().for_each(|warning| eprint!("{}", warning.render()));
    let (statement, plan) = site.plan.as_ref().map(|plan| plan_files::beside(out, plan)).unzip();
    let text = site.text(&arguments.file.file_name().unwrap_or_default().to_string_lossy(), statement);
    let mut files: Vec<_> = plan.into_iter().flatten().collect();

    let in_hand: BTreeMap<PathBuf, _> =
        files.iter().map(|(path, bytes)| (path.components().collect(), bytes.clone())).collect();
    let (text, set_aside, findings) = import::tidied(&text, out, in_hand);
    if let Some(error) = findings.iter().find(|found| found.is_error()) {
        let message = format!("no world can be made of it: {}", error.message);
        return Err(Diagnostic::file_error(&arguments.file.to_string_lossy(), message)
            .hint("check its scale and its coordinates")
            .into());
    }
    files.push((out.clone(), text.into_bytes()));
    disk::write_all(&files, existing)?;

    let ([walls, doorways, points, connections], out) = (site.counts(), out.display());
    let walls = if walls == 0 && files.len() > 1 { "a floor plan".to_owned() } else { format!("{walls} walls") };
    let mut report =
        format!("Wrote {out}: {walls}, {doorways} doorways, {points} points and {connections} connections.\n");
    report.extend(files.iter().rev().skip(1).map(|(path, _)| format!("Wrote {}.\n", path.display())));
    report.extend(site.resolution.map(|it| format!("A pixel is {} m.\n", printer::number(it, 5))));
    report.extend(site.left_out.iter().map(|what| format!("Left out: {}.\n", what.replace(char::is_control, " "))));
    report.extend((site.zone_count() > 0).then(|| format!("It has {} zones.\n", site.zone_count())));
    report.extend((set_aside > 0).then(|| {
        format!("Of those, {set_aside} could not be driven as they stand, and are comments that say \"Set aside\" and why.\n")
    }));
    findings.iter().for_each(|warning| eprint!("{}", warning.render()));
    let _ = writeln!(io::stdout(), "{report}Look it over with: docent draw {out} --out map.png");
    Ok(())
}

/// Saves what was read of a picture beside the world that was asked for, and points to it.
fn explained(Refusal { mut errors, what_was_read }: Refusal, out: &Path, existing: Existing) -> Failure {
    let named = |number: u32| out.with_file_name(format!("{}-read{number}.png", plan_files::stem_of(out)));
    let path = (1..).map(named).find(|path| existing.allows(path).is_ok()).unwrap_or_default();
    let png = what_was_read.and_then(|picture| drawing::encode_png(&picture).ok());
    if let Some(error) =
        errors.first_mut().filter(|_| png.is_some_and(|png| disk::write(&path, &png, existing).is_ok()))
    {
        let key = "walls in black, other ink in red, floor in white and the outside in grey";
        error.hint = error.hint.take().map(|hint| format!("{hint}. {} shows what was read: {key}", path.display()));
    }
    errors.into()
}

fn parse_metres(text: &str) -> Result<f64, String> {
    let metres =
        text.trim().trim_end_matches('m').trim_end().parse().ok().filter(|it: &f64| *it > 0.0 && it.is_finite());
    metres.ok_or_else(|| "expected metres above 0, with a decimal point, such as 12.5".to_owned())
}

fn parse_pixels(text: &str) -> Result<[f64; 4], String> {
    let numbers: Option<Vec<f64>> =
        text.split(',').map(|part| part.trim().parse().ok().filter(|it: &f64| *it >= 0.0)).collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or_else(|| "expected four numbers, such as 120,40,980,40".to_owned())
}
