//! The messages that travel beside reports and commands: pictures, the battery, and what docking needs.
//!
//! Their first byte is 2, so an end that knows only reports and commands passes over them.

use std::collections::BTreeMap;

use super::{BadMessage, Report};
use crate::primitives::geometry::Pose;
use crate::primitives::wire::{Wire, wire_struct};
use crate::primitives::{BaseReading, Battery};

const VERSION: u8 = 2;

/// A message of either end.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Extra {
    /// From the station, beside each command, unless it asks for nothing.
    Wishes(Wishes),
    /// From the robot, when that changes and once a second.
    Battery(Battery),
    /// From the robot, while the station asks for it.
    Introduction(Introduction),
    /// From the robot, in place of each report while the station asks for pictures.
    Feed(Box<Feed>),
}

/// What a station asks for, beyond its command. They lapse as a command does.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Wishes {
    /// The session of the robot that they are for.
    pub session: u64,
    /// To be sent the robot file.
    pub introduction: bool,
    /// To be sent every picture, and the wheels' own count.
    pub pictures: bool,
    /// That the base finds its dock by itself.
    pub homing: bool,
    /// As in [`Engine::cleared_dock`](crate::Engine::cleared_dock).
    pub cleared_dock: Option<Pose>,
}

/// What a station must know in order to read a robot's pictures itself.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Introduction {
    /// The path of the robot file, if there is one.
    pub robot_file: Option<String>,
    /// That file and those that it names, by path.
    pub files: BTreeMap<String, Vec<u8>>,
    /// The width and height of the camera's pictures.
    pub size: (u32, u32),
}

/// The senses of one tick, as the robot had them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Feed {
    /// With no view, and the wheels' own count as its odometry.
    pub report: Report,
    /// The seconds from the exposure to the report, the pan then, and the picture's file.
    pub picture: Option<(f64, f64, Vec<u8>)>,
}

impl Feed {
    /// The feed in place of a report.
    pub fn new(report: Report, base: Result<BaseReading, String>, picture: Option<(f64, f64, Vec<u8>)>) -> Self {
        Self { report: Report { base, view: None, ..report }, picture }
    }
}

impl From<Report> for Feed {
    /// The report as it stands, with no picture.
    fn from(report: Report) -> Self {
        Self { report, picture: None }
    }
}

/// Any number of bytes.
struct Blob(Vec<u8>);

impl Wire for Blob {
    fn put(&self, out: &mut Vec<u8>) {
        self.0.len().put(out);
        out.extend(&self.0);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        let length = usize::take(bytes)?;
        Some(Self(bytes.split_off(..length)?.to_vec()))
    }
}

wire_struct! {
    Wishes { session, introduction, pictures, homing, cleared_dock }
    Battery { level, is_charging, can_home }
}

impl Extra {
    /// Whether some bytes are meant as one.
    pub fn recognises(bytes: &[u8]) -> bool {
        bytes.first() == Some(&VERSION)
    }

    /// Its bytes.
    pub fn encode(self) -> Vec<u8> {
        let mut out = vec![VERSION];
        match self {
            Self::Wishes(wishes) => (0_u8, wishes).put(&mut out),
            Self::Battery(battery) => (1_u8, battery).put(&mut out),
            Self::Introduction(Introduction { robot_file, files, size }) => {
                let files: Vec<_> = files.into_iter().map(|(path, bytes)| (path, Blob(bytes))).collect();
                (2_u8, (robot_file, (files, size))).put(&mut out);
            }
            Self::Feed(feed) => {
                (3_u8, (feed.report, feed.picture.map(|(age, pan, bytes)| ([age, pan], Blob(bytes))))).put(&mut out);
            }
        }
        out
    }

    /// The message in some bytes.
    pub fn decode(bytes: &[u8]) -> Result<Self, BadMessage> {
        let [VERSION, kind, rest @ ..] = bytes else { return Err(BadMessage::Garbled) };
        let mut rest = rest;
        Self::take(*kind, &mut rest).filter(|_| rest.is_empty()).ok_or(BadMessage::Garbled)
    }

    fn take(kind: u8, bytes: &mut &[u8]) -> Option<Self> {
        Some(match kind {
            0 => Self::Wishes(Wire::take(bytes)?),
            1 => Self::Battery(Battery::take(bytes).filter(|battery| (0.0..=1.0).contains(&battery.level))?),
            2 => {
                let (robot_file, (files, size)): (_, (Vec<(String, Blob)>, _)) = Wire::take(bytes)?;
                let files = files.into_iter().map(|(path, Blob(bytes))| (path, bytes)).collect();
                Self::Introduction(Introduction { robot_file, files, size })
            }
            3 => {
                let (report, picture): (_, Option<([f64; 2], Blob)>) = Wire::take(bytes)?;
                Self::Feed(Box::new(Feed {
                    report,
                    picture: picture.map(|([age, pan], Blob(bytes))| (age, pan, bytes)),
                }))
            }
            _ => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(64))]

        #[test]
        fn a_message_comes_back_whole_and_a_cut_one_is_refused(bytes in prop::collection::vec(any::<u8>(), 0..600), cut: prop::sample::Index) {
            let report = Report { session: 7, time: 9, base: Err("off".into()), camera_trouble: None, description: None, view: None };
            let files = BTreeMap::from([("robot.toml".to_owned(), bytes.clone())]);
            for message in [
                Extra::Wishes(Wishes { session: 3, pictures: true, ..Wishes::default() }),
                Extra::Battery(Battery::new(0.5, true)),
                Extra::Introduction(Introduction { robot_file: Some("robot.toml".into()), files, size: (4, 3) }),
                Extra::Feed(Box::new(Feed { report, picture: Some((0.25, 0.5, bytes.clone())) })),
            ] {
                let sent = message.clone().encode();
                prop_assert_eq!(Extra::decode(&sent), Ok(message));
                prop_assert!(Extra::decode(&sent[..cut.index(sent.len())]).is_err());
            }
        }
    }
}
