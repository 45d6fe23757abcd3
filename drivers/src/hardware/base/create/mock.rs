//! A pretend Create on a real pseudo-terminal, for tests. It splits its frames and prints text between them.

use std::io::{Read, Write};
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread;
use std::time::Duration;

use serialport::{SerialPort, TTYPort};

use super::protocol::tests::frame;
use super::protocol::{CLOSE, DRIVE_DIRECT, FULL, Report, SAFE, SEEK_DOCK, START, STREAM};

/// Dropping it hangs up.
pub(crate) struct MockCreate {
    pub path: String,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
pub(super) struct State {
    pub report: Report,
    /// Left and right, in millimetres a second.
    pub wheels: [i16; 2],
    pub opcodes: Vec<u8>,
    pub streaming: bool,
    pub muted: bool,
    /// How many more commands it sleeps through.
    pub drowsiness: usize,
    /// Reports its mode one too high, and leaves the header out of the checksum.
    pub odd_firmware: bool,
}

impl MockCreate {
    pub fn start() -> Self {
        let (mut port, far_end) = TTYPort::pair().unwrap();
        port.set_timeout(Duration::from_millis(10)).unwrap();
        let mock = Self { path: far_end.name().unwrap(), state: Arc::default() };
        let state = Arc::downgrade(&mock.state);
        thread::spawn(move || {
            // While this is open, the driver closing its own end is no hang-up.
            let _far_end = far_end;
            let (mut input, mut buffer) = (Vec::new(), [0; 256]);
            while let Some(state) = state.upgrade() {
                let count = port.read(&mut buffer).unwrap_or(0);
                input.extend(&buffer[..count]);
                let output = state.lock().unwrap().step(&mut input);
                output.chunks(9).for_each(|piece| drop(port.write_all(piece)));
            }
        });
        mock
    }

    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }
}

impl State {
    fn step(&mut self, input: &mut Vec<u8>) -> Vec<u8> {
        loop {
            let length = match input[..] {
                [DRIVE_DIRECT, ..] => 5,
                [STREAM, count, ..] => 2 + usize::from(count),
                [STREAM] => 2,
                _ => 1,
            };
            if input.len() < length {
                break;
            }
            self.obey(&input.drain(..length).collect::<Vec<_>>());
        }
        if self.report.mode == 2
            && (self.report.charging || self.report.is_docked || self.report.contacts & 0b1100 != 0)
        {
            (self.report.mode, self.wheels) = (1, [0; 2]);
        }
        for (count, speed) in self.report.counts.iter_mut().zip(self.wheels) {
            *count = count.wrapping_add_signed(speed / 40);
        }
        if !self.streaming || self.muted {
            return Vec::new();
        }
        let report = Report { mode: self.report.mode + u8::from(self.odd_firmware), ..self.report };
        [frame(report, !self.odd_firmware), b"bat: min 3 \x13\r\n".to_vec()].concat()
    }

    fn obey(&mut self, command: &[u8]) {
        if self.drowsiness > 0 {
            self.drowsiness -= 1;
            return;
        }
        self.opcodes.push(command[0]);
        match (command, self.report.mode) {
            ([START | SEEK_DOCK], _) => (self.report.mode, self.wheels) = (1, [0; 2]),
            ([SAFE], 1..) if self.report.hazard().is_none() => self.report.mode = 2,
            ([FULL], 1..) => self.report.mode = 3,
            ([STREAM, ..], 1..) => self.streaming = true,
            ([CLOSE], _) => (self.report.mode, self.streaming) = (0, false),
            (&[DRIVE_DIRECT, a, b, c, d], 2 | 3) => {
                self.wheels = [i16::from_be_bytes([c, d]), i16::from_be_bytes([a, b])]
            }
            _ => {}
        }
    }
}
