//! The bytes of iRobot's Create 2 Open Interface (specification of 2016-08-10). Words are big-endian.

use std::f64::consts::FRAC_PI_4;

use docent_engine::primitives::BaseReading;

pub(super) const BAUD: u32 = 115_200;
/// Opens the interface in Passive mode, in which the wheels stop and the battery can charge.
pub(super) const START: u8 = 128;
/// Lets the wheels be driven, until a cliff, a dropped wheel or a charger trips the robot back to Passive.
pub(super) const SAFE: u8 = 131;
/// Lets them be driven whatever the sensors say, which is the only way off a dock.
pub(super) const FULL: u8 = 132;
/// The robot enters Passive mode, and drives itself to its dock.
pub(super) const SEEK_DOCK: u8 = 143;
pub(super) const DRIVE_DIRECT: u8 = 145;
pub(super) const STREAM: u8 = 148;
/// Closes the interface and ends the stream.
pub(super) const CLOSE: u8 = 173;

/// The packets that are streamed, with their lengths: bumps and wheel drops, four cliff sensors, chargers,
/// mode, the left and right encoders, and the battery's charge and capacity.
const PACKETS: [(u8, usize); 11] =
    [(7, 1), (9, 1), (10, 1), (11, 1), (12, 1), (34, 1), (35, 1), (43, 2), (44, 2), (25, 2), (26, 2)];
/// Safe mode never sleeps, and would ruin a battery that has less than this percentage left.
const FLAT_BATTERY: u32 = 8;
const HEADER: u8 = 19;
/// The header, a count, the packets with their ids, and a checksum.
const FRAME_LENGTH: usize = 29;
/// One damaged frame in 256 passes for the other form of checksum, so a form must repeat to be believed.
const FRAMES_TO_LOCK: usize = 3;

/// Asks for a frame every 15 ms.
pub(super) fn stream_request() -> Vec<u8> {
    [STREAM, PACKETS.len() as u8].into_iter().chain(PACKETS.map(|(id, _)| id)).collect()
}

/// Sets the left and right wheels' speeds, given in metres a second.
pub(super) fn drive_command(speeds: [f64; 2]) -> [u8; 5] {
    let [left, right] = speeds.map(|speed| ((speed * 1000.0).round() as i16).to_be_bytes());
    [DRIVE_DIRECT, right[0], right[1], left[0], left[1]]
}

/// One frame of the stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Report {
    /// From bit 0: right bump, left bump, right wheel drop, left wheel drop.
    pub contacts: u8,
    pub cliff: bool,
    /// Whether it has power through its socket, and through its dock.
    pub charging: bool,
    pub is_docked: bool,
    /// Passive is 1 and Safe is 2, but some firmware reports both one higher.
    pub mode: u8,
    /// The left and right encoders, which roll over.
    pub counts: [u16; 2],
    /// The battery's charge and its capacity, which some robots report as 0.
    pub battery: [u16; 2],
}

impl Report {
    /// The bearing of the middle of whichever part of the bumper is pressed.
    pub fn bump(&self) -> Option<f64> {
        [None, Some(-FRAC_PI_4), Some(FRAC_PI_4), Some(0.0)][usize::from(self.contacts & 0b11)]
    }

    /// In per cent.
    pub fn charge(&self) -> Option<u32> {
        (100 * u32::from(self.battery[0])).checked_div(self.battery[1].into())
    }

    /// Why the robot should not drive.
    pub fn hazard(&self) -> Option<&'static str> {
        let hazards = [
            (self.contacts & 0b1100 != 0, BaseReading::WHEEL_DROP),
            (self.cliff, BaseReading::CLIFF),
            (self.charging, "it is on its charger"),
            (!self.is_docked && self.charge().is_some_and(|charge| charge < FLAT_BATTERY), "its battery is flat"),
        ];
        hazards.into_iter().find_map(|(present, reason)| present.then_some(reason))
    }
}

/// Finds frames among whatever else the robot prints, sliding on by one byte wherever there is none.
#[derive(Default)]
pub(super) struct StreamParser {
    pending: Vec<u8>,
    /// What frames' bytes add up to: 0, or [`HEADER`] where the checksum leaves the header out.
    sum: u8,
    agreeing_frames: usize,
}

impl StreamParser {
    /// The reports that these bytes complete.
    pub fn feed(&mut self, bytes: &[u8]) -> Vec<Report> {
        self.pending.extend_from_slice(bytes);
        let (mut reports, mut start) = (Vec::new(), 0);
        while let Some(frame) = self.pending[start..].first_chunk::<FRAME_LENGTH>() {
            let sum = frame.iter().fold(0, |sum: u8, &byte| sum.wrapping_add(byte));
            let is_locked = self.agreeing_frames >= FRAMES_TO_LOCK;
            let sum_fits = if is_locked { sum == self.sum } else { sum == 0 || sum == HEADER };
            let Some(report) = unpack(frame).filter(|_| sum_fits) else {
                start += 1;
                continue;
            };
            self.agreeing_frames = if sum == self.sum { FRAMES_TO_LOCK.min(self.agreeing_frames + 1) } else { 1 };
            self.sum = sum;
            reports.extend((self.agreeing_frames >= FRAMES_TO_LOCK).then_some(report));
            start += FRAME_LENGTH;
        }
        self.pending.drain(..start);
        reports
    }
}

fn unpack(frame: &[u8; FRAME_LENGTH]) -> Option<Report> {
    let mut rest = frame.strip_prefix(&[HEADER, FRAME_LENGTH as u8 - 3])?;
    let mut values = [0; PACKETS.len()];
    for (value, (id, length)) in values.iter_mut().zip(PACKETS) {
        let (data, after) = rest.strip_prefix(&[id])?.split_at_checked(length)?;
        *value = data.iter().fold(0, |word: u16, &byte| word << 8 | u16::from(byte));
        rest = after;
    }
    let [contacts, cliffs @ .., chargers, mode, left, right, charge, capacity] = values;
    Some(Report {
        contacts: contacts as u8,
        cliff: cliffs != [0; 4],
        charging: chargers & 0b01 != 0,
        is_docked: chargers & 0b10 != 0,
        mode: mode as u8,
        counts: [left, right],
        battery: [charge, capacity],
    })
}

#[cfg(test)]
pub(super) mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    pub fn frame(report: Report, header_is_summed: bool) -> Vec<u8> {
        let [left, right] = report.counts.map(u16::to_be_bytes);
        let mut frame = vec![19, 26, 7, report.contacts, 9, 0, 10, report.cliff.into(), 11, 0, 12, 0];
        frame.extend([
            34,
            u8::from(report.charging) + 2 * u8::from(report.is_docked),
            35,
            report.mode,
            43,
            left[0],
            left[1],
            44,
            right[0],
            right[1],
        ]);
        let [charge, capacity] = report.battery.map(u16::to_be_bytes);
        frame.extend([25, charge[0], charge[1], 26, capacity[0], capacity[1]]);
        let summed = frame.iter().skip(usize::from(!header_is_summed));
        frame.push(summed.fold(0, |sum: u8, &byte| sum.wrapping_sub(byte)));
        frame
    }

    #[test]
    fn the_right_wheel_goes_first() {
        assert_eq!(drive_command([-0.2, 0.5]), [145, 1, 244, 255, 56]);
    }

    proptest! {
        #![proptest_config(crate::seeded_cases())]

        #[test]
        fn every_whole_frame_is_found_and_no_damaged_one(
            frames in vec((any::<[u16; 2]>(), vec(any::<u8>(), 0..30), prop::option::of((0..FRAME_LENGTH, 1..=255u8))), 1..20),
            header_is_summed: bool,
            piece in 1..60usize,
        ) {
            let mut bytes = frame(Report::default(), header_is_summed).repeat(FRAMES_TO_LOCK);
            let mut expected = vec![Report::default()];
            for (counts, stray, damage) in frames {
                let report = Report { contacts: 3, cliff: true, charging: false, is_docked: true, mode: 2, counts, battery: [5, 6] };
                let mut frame = frame(report, header_is_summed);
                match damage {
                    Some((at, change)) => frame[at] ^= change,
                    None => expected.push(report),
                }
                bytes.extend(stray.into_iter().chain([HEADER, 26]).chain(frame));
            }
            let mut parser = StreamParser::default();
            let found: Vec<_> = bytes.chunks(piece).flat_map(|piece| parser.feed(piece)).collect();
            prop_assert_eq!(found, expected);
        }
    }
}
