//! `docent import`: a world from another tool's map.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::PathBuf;

use docent_grammar::{Diagnostic, Source, load_world_from};

use crate::import;
use crate::project::plan_files;
use crate::system::disk::{self, Disk, Existing};
use crate::system::failure::Failure;

/// Makes a world from a map_server map, an Open-RMF building or a Nav2 route graph.
#[derive(clap::Args)]
pub struct Arguments {
    /// A map's .yaml, a .building.yaml or a .geojson
    file: PathBuf,
    /// The world to write; a floor plan is copied beside it
    #[arg(long, value_name = "WORLD")]
    out: PathBuf,
    /// The level of an Open-RMF building; by default, its first
    #[arg(long, value_name = "NAME")]
    level: Option<String>,
    /// Replace files of the same names
    #[arg(long)]
    force: bool,
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let (out, existing) = (&arguments.out, Existing::from_force(arguments.force));
    existing.allows(out)?;
    let site = import::read(&mut Disk, &arguments.file, arguments.level.as_deref())?;
    site.warnings.iter().for_each(|warning| eprint!("{}", warning.render()));
    let (statement, plan) = site.plan.as_ref().map(|plan| plan_files::beside(out, plan)).unzip();
    let text = site.text(&arguments.file.file_name().unwrap_or_default().to_string_lossy(), statement);
    let mut files: Vec<_> = plan.into_iter().flatten().collect();

    let mut in_hand: BTreeMap<PathBuf, _> =
        files.iter().map(|(path, bytes)| (path.components().collect(), bytes.clone())).collect();
    let loaded = load_world_from(&mut in_hand, out, &Source::new(&out.to_string_lossy(), &text));
    if let Some(error) = loaded.diagnostics.iter().find(|found| found.is_error()) {
        let message = format!("no world can be made of it: {}", error.message);
        return Err(Diagnostic::file_error(&arguments.file.to_string_lossy(), message)
            .hint("check its scale and its coordinates")
            .into());
    }
    files.push((out.clone(), text.into_bytes()));
    disk::write_all(&files, existing)?;

    let ([walls, doorways, points, connections], out) = (site.counts(), out.display());
    let mut report =
        format!("Wrote {out}: {walls} walls, {doorways} doorways, {points} points and {connections} connections.\n");
    report.extend(files.iter().rev().skip(1).map(|(path, _)| format!("Wrote {}.\n", path.display())));
    report.extend(site.left_out.iter().map(|what| format!("Left out: {}.\n", what.replace(char::is_control, " "))));
    report.extend(
        (!loaded.diagnostics.is_empty())
            .then(|| format!("`docent check` has warnings about it ({}).\n", loaded.diagnostics.len())),
    );
    let _ = writeln!(io::stdout(), "{report}Look it over with: docent draw {out} --out map.png");
    Ok(())
}
