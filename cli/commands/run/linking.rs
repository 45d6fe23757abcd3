//! What both ends of a link are told on the command line.

use std::path::PathBuf;

use docent_drivers::link::{Address, End};
use docent_grammar::files::read_text;

use crate::system::disk::Disk;
use crate::system::failure::Failure;

const MOST_SECRET_BYTES: usize = 1024;

#[derive(Default, clap::Args)]
#[command(next_help_heading = "Across two computers")]
pub struct Linking {
    /// Wait here for the other end, and route for any more that connect
    #[arg(long, value_name = "HOST:PORT", group = "endpoint")]
    listen: Option<String>,
    /// Meet the other end where it listens, or at a Zenoh router
    #[arg(long, value_name = "HOST:PORT", group = "endpoint")]
    connect: Option<String>,
    /// The robot's name, where several share a router [default: robot]
    #[arg(long, requires = "endpoint")]
    name: Option<String>,
    /// A file with one line that both ends know; it is required beyond this computer
    #[arg(long, value_name = "FILE", requires = "endpoint")]
    secret_file: Option<PathBuf>,
}

impl Linking {
    /// `None` if there is to be no link.
    pub fn address(&self) -> Result<Option<Address>, Failure> {
        let Some(endpoint) = self.listen.as_deref().or(self.connect.as_deref()) else { return Ok(None) };
        let secret =
            self.secret_file.as_deref().map(|path| read_text(&mut Disk, path, MOST_SECRET_BYTES)).transpose()?;
        Ok(Some(Address {
            end: if self.listen.is_some() { End::Listen } else { End::Connect },
            endpoint: endpoint.trim_start_matches("tcp/").to_owned(),
            name: self.name.clone().unwrap_or_else(|| "robot".to_owned()),
            secret: secret.map(|source| source.text.trim().to_owned()),
        }))
    }
}
