//! `docent fmt`: lays worlds out in the standard way.

use std::io::{self, Write};
use std::path::PathBuf;

use docent_grammar::files::{encode_like, read_bytes, read_text};
use docent_grammar::layout;
use docent_grammar::limits::MAX_WORLD_BYTES;

use crate::system::disk::{self, Disk, Existing};
use crate::system::failure::Failure;

/// Evens out the indentation and spacing of worlds, in place. Comments and line breaks stay.
#[derive(clap::Args)]
pub struct Arguments {
    /// The .world files
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Change nothing; only name the files that would change, and fail if there are any
    #[arg(long)]
    check: bool,
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let mut changed = Vec::new();
    for path in arguments.files {
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("world")) {
            return Err(Failure::Usage(format!("cannot format {}: only .world files are laid out", path.display())));
        }
        let source = read_text(&mut Disk, &path, MAX_WORLD_BYTES)?;
        let text = layout::format(&source)?;
        if text != *source.text {
            let bytes = encode_like(&read_bytes(&mut Disk, &path, MAX_WORLD_BYTES)?, &text);
            changed.push((path, bytes));
        }
    }
    if !arguments.check {
        disk::write_all(&changed, Existing::Replace)?;
    }
    let verb = if arguments.check { "Would format" } else { "Formatted" };
    changed.iter().for_each(|(path, _)| drop(writeln!(io::stdout(), "{verb} {}", path.display())));
    if arguments.check && !changed.is_empty() {
        Err(Failure::Failed("Run `docent fmt` on those.".to_owned()))
    } else {
        Ok(())
    }
}
