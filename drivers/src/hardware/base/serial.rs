//! Opening a serial port, and telling apart the ways in which that fails.

use std::io;
use std::time::Duration;

use serialport::{ErrorKind, SerialPort};

use super::BaseError;
use super::watchdog::{HeldPort, Watchdog};

/// How long a read or write waits, and so how soon a driver's thread notices that it should end.
const TIMEOUT: Duration = Duration::from_millis(50);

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
