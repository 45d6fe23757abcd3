//! `docent draw`: a world as a map.

use std::io::{self, Write};
use std::path::PathBuf;

use docent_grammar::load_world;

use crate::disk::{self, Disk, Existing};
use crate::drawing::{self, Overlay};
use crate::failure::Failure;

/// Draws a world as a map.
#[derive(clap::Args)]
pub struct Arguments {
    /// The world file
    world: PathBuf,
    /// The picture to write: a .svg or a .png
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Replace the picture if it exists
    #[arg(long)]
    force: bool,
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let out = arguments.out.display();
    let extension = arguments.out.extension().unwrap_or_default().to_ascii_lowercase();
    if extension != "svg" && extension != "png" {
        return Err(Failure::Usage(format!("cannot draw to {out}: its name must end in .svg or .png")));
    }
    let loaded = load_world(&mut Disk, &arguments.world);
    let Some(world) = loaded.world else { return Err(loaded.diagnostics.into()) };
    loaded.diagnostics.iter().for_each(|warning| eprint!("{}", warning.render()));
    let svg = drawing::svg(&world, &Overlay::default());
    let bytes = if extension == "png" {
        drawing::png(&svg).map_err(|error| Failure::Failed(format!("cannot draw {out}: {error}")))?
    } else {
        svg.into_bytes()
    };
    disk::write(&arguments.out, &bytes, Existing::from_force(arguments.force))?;
    let _ = writeln!(io::stdout(), "Drew {out}");
    Ok(())
}
