//! One module for each command.

mod check;
mod draw;
mod see;

use crate::failure::Failure;

#[derive(clap::Subcommand)]
pub enum Command {
    Check(check::Arguments),
    Draw(draw::Arguments),
    See(see::Arguments),
}

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        match self {
            Self::Check(arguments) => check::run(arguments),
            Self::Draw(arguments) => draw::run(arguments),
            Self::See(arguments) => see::run(arguments),
        }
    }
}
