//! `docent new`: a project to start from.

use std::path::{Path, PathBuf};

use docent_grammar::files::read_bytes;

use crate::project::built_in::{self, WithBuiltIn};
use crate::system::disk::{self, Disk, Existing};
use crate::system::failure::Failure;
use crate::system::output::outln;

/// Writes a world, behaviours and a robot file to start from.
#[derive(clap::Args)]
pub struct Arguments {
    /// The folder to write into; it is made if need be
    dir: PathBuf,
    /// Replace files of the same names
    #[arg(long)]
    force: bool,
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let world = read_bytes(&mut WithBuiltIn(&mut Disk), Path::new(built_in::OFFICE), usize::MAX)?;
    let standard = built_in::behaviours();
    let files: [(&str, &[u8], &str); 4] = [
        ("office.world", &world, "the map, its points and its tour"),
        ("behaviours/tour.rhai", standard["tour"].text.as_bytes(), "how a tour is given; it replaces the standard one"),
        ("behaviours/errand.rhai", include_bytes!("../starter/errand.rhai"), "a small behaviour to make your own"),
        ("robot.toml", include_bytes!("../starter/robot.toml"), "the robot, simulated until you have one"),
    ];
    let paths = files.map(|(name, ..)| arguments.dir.join(name));
    // Asked first, so that a refusal leaves nothing half made.
    if let Some(path) = paths.iter().find(|path| path.exists() && !arguments.force) {
        return Err(Failure::Usage(format!(
            "{} exists; choose another folder, or add --force to replace it",
            path.display()
        )));
    }
    for (path, (_, bytes, purpose)) in paths.iter().zip(files) {
        disk::write(path, bytes, Existing::from_force(arguments.force))?;
        outln!("Wrote {}: {purpose}", path.display());
    }
    outln!("\nStart it, then edit and save the world or a behaviour while the robot drives:\n");
    outln!("    docent run {} --robot {}", paths[0].display(), paths[3].display());
    Ok(())
}
