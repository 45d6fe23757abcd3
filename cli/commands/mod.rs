//! One module for each command.

mod check;
mod draw;
mod new;
mod run;
mod see;

use crate::failure::Failure;

#[derive(clap::Subcommand)]
pub enum Command {
    Run(run::Arguments),
    New(new::Arguments),
    Check(check::Arguments),
    Draw(draw::Arguments),
    See(see::Arguments),
}

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        match self {
            Self::Run(arguments) => run::run(arguments),
            Self::New(arguments) => new::run(arguments),
            Self::Check(arguments) => check::run(arguments),
            Self::Draw(arguments) => draw::run(arguments),
            Self::See(arguments) => see::run(arguments),
        }
    }
}
