//! Opening a serial port, and telling apart the ways in which that fails.

use std::io;
use std::time::Duration;

use serialport::{ErrorKind, SerialPort};

use super::BaseError;
use super::watchdog::{HeldPort, Watchdog};

/// How long a read or write waits, and so how soon a driver's thread notices that it should end.
const TIMEOUT: Duration = Duration::from_millis(50);

/// Opening the port restarts most Arduinos. A Mega stays in its bootloader for as long as bytes keep coming to it.
const BOOTLOADER: Duration = Duration::from_secs(2);

/// An open port with its watchdog, for a driver that reads and writes on one thread.
pub(crate) struct Connection {
    path: String,
    port: Box<dyn SerialPort>,
    watchdog: Watchdog,
}

impl Connection {
    /// `stop` is what halts the base.
    pub fn open(path: &str, baud: u32, stop: &[u8]) -> Result<Self, BaseError> {
        open(path, baud, stop).map(|(port, watchdog)| Self { path: path.to_owned(), port, watchdog })
    }

    /// Sends nothing while an Arduino starts.
    pub fn let_boot(&mut self) {
        // Some boards say nothing without it; a pseudo-terminal has no such line.
        drop(self.port.write_data_terminal_ready(true));
        std::thread::sleep(BOOTLOADER);
    }

    pub fn send(&mut self, bytes: &[u8]) -> Result<(), String> {
        self.port.write_all(bytes).map_err(|error| error.to_string())
    }

    /// Tells the watchdog that the driver is well.
    pub fn beat(&self) -> Result<(), String> {
        self.watchdog.beat().map_err(|error| error.to_string())
    }

    /// What has come, or comes within a short wait.
    pub fn receive(&mut self) -> Result<Vec<u8>, String> {
        read(&mut *self.port, &mut [0; 4096]).map(<[u8]>::to_vec).map_err(|error| error.to_string())
    }

    /// The same with no wait.
    pub fn take_waiting(&mut self) -> Result<Vec<u8>, String> {
        if self.port.bytes_to_read().is_ok_and(|count| count == 0) { Ok(Vec::new()) } else { self.receive() }
    }

    pub fn broken(&self, why: String) -> BaseError {
        BaseError::BrokenPort(self.path.clone(), why)
    }
}

/// Opens a port at 8N1, for this process alone and its watchdog, which halts the base by writing `stop`.
pub(super) fn open(path: &str, baud: u32, stop: &[u8]) -> Result<(Box<dyn SerialPort>, Watchdog), BaseError> {
    let held = HeldPort::open(path);
    let port = serialport::new(path, baud).timeout(TIMEOUT).open().map_err(|error| explain(path, &error))?;
    Ok((port, held.watch(stop).map_err(|error| BaseError::BrokenPort(path.to_owned(), error.to_string()))?))
}

/// The path of each serial port that is plugged in, and what it says that it is.
pub fn ports() -> Vec<(String, String)> {
    let plugged_in = serialport::available_ports()
        .unwrap_or_default()
        .into_iter()
        .filter(|port| !port.port_name.starts_with("/dev/ttyS"));
    let describe = |port: serialport::SerialPortInfo| match port.port_type {
        serialport::SerialPortType::UsbPort(usb) => {
            (port.port_name, usb.product.unwrap_or_else(|| format!("USB {:04x}:{:04x}", usb.vid, usb.pid)))
        }
        _ => (port.port_name, "serial port".to_owned()),
    };
    plugged_in.map(describe).collect()
}

/// Reads what has come, which is nothing if the line is idle.
pub(super) fn read<'a>(port: &mut dyn SerialPort, buffer: &'a mut [u8]) -> io::Result<&'a [u8]> {
    match port.read(buffer) {
        Ok(0) => Err(io::ErrorKind::BrokenPipe.into()),
        Ok(count) => Ok(&buffer[..count]),
        Err(error) if matches!(error.kind(), io::ErrorKind::TimedOut | io::ErrorKind::Interrupted) => Ok(&[]),
        Err(error) => Err(error),
    }
}

fn explain(path: &str, error: &serialport::Error) -> BaseError {
    let port = path.to_owned();
    match error.kind() {
        ErrorKind::Io(io::ErrorKind::NotFound) => {
            let names: Vec<_> = ports().into_iter().map(|(path, _)| path).collect();
            let others =
                if names.is_empty() { "none is plugged in".to_owned() } else { format!("found {}", names.join(", ")) };
            BaseError::MissingPort { port, others }
        }
        ErrorKind::Io(io::ErrorKind::PermissionDenied) => BaseError::ForbiddenPort(port),
        // This is how `serialport` reports a port that someone else has locked.
        ErrorKind::NoDevice => BaseError::BusyPort(port),
        _ => BaseError::BrokenPort(port, error.to_string()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    // A real refusal cannot be arranged where tests run as root.
    #[test]
    fn a_forbidden_port_names_the_group_to_join() {
        let error = serialport::Error::new(ErrorKind::Io(io::ErrorKind::PermissionDenied), "denied");
        assert!(explain("/dev/ttyUSB0", &error).to_string().contains("dialout"));
    }
}
