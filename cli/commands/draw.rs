//! `docent draw`: a world as a map, or a behaviour as a state graph.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use docent_grammar::load_world_with_details;
use docent_grammar::model::Dock;

use crate::drawing::{self, Mark, Overlay};
use crate::project::{self, built_in, site_memory};
use crate::system::disk::{self, Disk, Existing};
use crate::system::failure::Failure;

const DOCK_COLOUR: [u8; 3] = [30, 150, 60];

/// Draws a world as a map, or a behaviour as a state graph.
#[derive(clap::Args)]
pub struct Arguments {
    /// A .world file, a .rhai file, or the name of a standard behaviour
    file: PathBuf,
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
    let is_script = arguments.file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("rhai"));
    let is_standard =
        !arguments.file.exists() && built_in::behaviours().contains_key(&*arguments.file.to_string_lossy());
    let svg = if is_script || is_standard { state_graph(&arguments.file, is_script)? } else { map(&arguments.file)? };
    let bytes = if extension == "png" {
        drawing::png(&svg).map_err(|error| Failure::Failed(format!("cannot draw {out}: {error}")))?
    } else {
        svg.into_bytes()
    };
    disk::write(&arguments.out, &bytes, Existing::from_force(arguments.force))?;
    let _ = writeln!(io::stdout(), "Drew {out}");
    Ok(())
}

fn map(path: &Path) -> Result<String, Failure> {
    let (loaded, details) = load_world_with_details(&mut Disk, path);
    let Some(world) = loaded.world else { return Err(loaded.diagnostics.into()) };
    loaded.diagnostics.iter().for_each(|warning| eprint!("{}", warning.render()));
    let memory = site_memory::load(&mut Disk, path, &world).unwrap_or_else(|unusable| {
        eprint!("{}", unusable.warning(path).render());
        None
    });
    if let Some(memory) = &memory {
        let _ = writeln!(
            io::stdout(),
            "From {}: {}.",
            site_memory::path_beside(path).display(),
            site_memory::summary(memory)
        );
    }
    let mark =
        |dock: &Dock| Mark { label: dock.name.clone(), colour: DOCK_COLOUR, at: dock.at, heading: Some(dock.facing) };
    let overlay = Overlay { marks: details.docks.iter().map(mark).collect(), ..Overlay::default() };
    Ok(drawing::svg_with_memory(&world, &overlay, &memory.unwrap_or_default()))
}

fn state_graph(path: &Path, is_file: bool) -> Result<String, Failure> {
    let (script, name) = (Some(path).filter(|_| is_file), project::behaviour_name(path));
    let (behaviours, diagnostics) =
        project::load_behaviours(&mut Disk, script.and_then(project::folder_holding).as_deref(), script);
    let Some(behaviours) = behaviours else { return Err(diagnostics.into()) };
    diagnostics.iter().for_each(|warning| eprint!("{}", warning.render()));
    let outline = behaviours.outline(&name).filter(|outline| !outline.states.is_empty());
    let outline = outline.ok_or_else(|| Failure::Usage(format!("{} has no state to draw", path.display())))?;
    Ok(drawing::states::svg(&name, outline))
}
