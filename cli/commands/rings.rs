//! `docent rings`: a world's rings, ready to print.

use std::io::{self, Write};
use std::path::PathBuf;

use docent_grammar::load_world;

use crate::drawing::ring_sheets::{self, Paper};
use crate::system::disk::{self, Disk, Existing};
use crate::system::failure::Failure;

/// Makes a true-to-scale sheet to print for each of a world's rings
#[derive(clap::Args)]
pub struct Arguments {
    /// The world file
    world: PathBuf,
    /// The .pdf file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// The paper in your printer; a ring that does not fit gets a larger size
    #[arg(long, value_enum, ignore_case = true, default_value = "a4")]
    paper: Paper,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let out = arguments.out.display();
    if !arguments.out.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("pdf")) {
        return Err(Failure::Usage(format!("cannot write the sheets to {out}: its name must end in .pdf")));
    }
    let loaded = load_world(&mut Disk, &arguments.world);
    let Some(world) = loaded.world else { return Err(loaded.diagnostics.into()) };
    loaded.diagnostics.iter().for_each(|warning| eprint!("{}", warning.render()));
    let sheets = ring_sheets::sheets(&world, arguments.paper);
    if sheets.is_empty() {
        let example = "landmark r1 ring at (4, 2) facing south height 0.55 diameter 18cm inner 7.5cm";
        return Err(Failure::Usage(format!("{} has no rings; add one like `{example}`", arguments.world.display())));
    }
    disk::write(&arguments.out, &ring_sheets::pdf(&sheets), Existing::from_force(arguments.force))?;
    let plural = if sheets.len() == 1 { "" } else { "s" };
    let mut lines = vec![format!("Wrote {} ring{plural} to {out}. Print at 100%, and check the ruler.", sheets.len())];
    for (page, sheet) in (1..).zip(&sheets) {
        let name = &sheet.name;
        lines.extend(sheet.larger_paper.iter().map(|paper| format!("Page {page}, `{name}`, needs {paper}.")));
        if name.chars().any(|letter| ring_sheets::printable(letter).is_none()) {
            lines.push(format!("Page {page} is `{name}`; the sheet's font lacks some of those letters."));
        }
    }
    let _ = writeln!(io::stdout(), "{}", lines.join("\n"));
    Ok(())
}
