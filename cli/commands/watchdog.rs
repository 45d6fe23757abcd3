//! `docent watchdog`: the second process that Docent starts for a serial base. Nobody types it.

use docent_drivers::hardware::base::watchdog;

use crate::system::failure::Failure;

#[derive(clap::Args)]
pub struct Arguments {
    /// The bytes that stop the base
    stop: Vec<u8>,
}

/// Has this same program serve as the watchdog of each base that it opens.
pub fn install() {
    // Linux can run a program again even after an upgrade has replaced its file.
    let running = Some("/proc/self/exe".into()).filter(|path: &std::path::PathBuf| path.exists());
    match running.map_or_else(std::env::current_exe, Ok) {
        Ok(program) => watchdog::install(program, "watchdog"),
        Err(error) => tracing::warn!("a base will have no watchdog, since Docent cannot find its own program: {error}"),
    }
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    watchdog::serve(&arguments.stop)
        .map_err(|error| Failure::Failed(format!("The watchdog cannot stop the wheels: {error}.")))
}
