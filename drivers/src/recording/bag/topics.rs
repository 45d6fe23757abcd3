//! The first pass over a bag: which topics it has, and which of them are the camera, its lens and the odometry.

use std::collections::BTreeMap;

use docent_engine::primitives::Lens;
use docent_engine::primitives::geometry::Pose;
use docent_grammar::Diagnostic;

use super::clock::Times;
use super::storage::{CONVERT, Channel, Storage, Stored};
use super::{decode, pixels};

/// A message lists no more topics than this.
const MOST_LISTED: usize = 12;

/// The types of message that a replay tells apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Image,
    CompressedImage,
    CameraInfo,
    Odometry,
    #[default]
    Other,
}

/// What the first pass keeps of a topic.
#[derive(Default)]
pub(super) struct Topic {
    kind: Kind,
    /// Of each picture or reading of odometry, in the order of the file.
    pub times: Vec<Times>,
    pub poses: Vec<Result<Pose, String>>,
    /// That of the first picture that could be read.
    encoding: Option<String>,
    /// The last `CameraInfo`, since a driver may begin before it has loaded its calibration.
    info: Vec<u8>,
}

/// All of a bag's topics that have a message.
pub(super) struct Survey {
    name: String,
    topics: BTreeMap<(String, Kind), Topic>,
    /// Why each file that ended early did so.
    pub cuts: Vec<Diagnostic>,
}

type Named<'a> = (&'a str, &'a Topic);

impl Kind {
    pub fn of(channel: &Channel) -> Self {
        match &*channel.schema.replace("/msg/", "/") {
            "sensor_msgs/Image" => Self::Image,
            "sensor_msgs/CompressedImage" => Self::CompressedImage,
            "sensor_msgs/CameraInfo" => Self::CameraInfo,
            "nav_msgs/Odometry" => Self::Odometry,
            _ => Self::Other,
        }
    }

    pub fn is_picture(self) -> bool {
        matches!(self, Self::Image | Self::CompressedImage)
    }
}

impl Topic {
    fn add(&mut self, stored: &Stored) {
        let bytes = match self.kind {
            Kind::Other => return,
            _ => stored.bytes(),
        };
        let message = bytes.as_deref().unwrap_or_default();
        self.times.push(Times { stamp: decode::stamp(message).unwrap_or(0), logged: stored.logged });
        match self.kind {
            Kind::Odometry => self.poses.push(bytes.and_then(|message| decode::odometry(&message))),
            Kind::CameraInfo => self.info = message.to_vec(),
            _ if self.encoding.is_none() => self.encoding = decode::encoding(self.kind, message).ok(),
            _ => {}
        }
    }

    /// Whether its pixels can be read, or else why not.
    fn check_encoding(&self) -> Result<(), String> {
        self.encoding.as_deref().filter(|_| self.kind == Kind::Image).map_or(Ok(()), pixels::check_encoding)
    }
}

impl Survey {
    pub fn of(name: &str, storage: Storage) -> Result<Self, Diagnostic> {
        let mut survey = Self { name: name.to_owned(), topics: BTreeMap::new(), cuts: Vec::new() };
        for stored in storage {
            let Ok(stored) = stored.map_err(|cut| survey.cuts.push(cut)) else { continue };
            let (kind, Channel { topic, encoding, .. }) = (Kind::of(&stored.channel), &*stored.channel);
            if kind != Kind::Other && encoding != "cdr" {
                return Err(survey.error(format!("{topic} is encoded as `{encoding}`, not as `cdr`")).hint(CONVERT));
            }
            let new = || Topic { kind, ..Topic::default() };
            survey.topics.entry((topic.clone(), kind)).or_insert_with(new).add(&stored);
        }
        Ok(survey)
    }

    /// The topic of the pictures: the one that is wanted, or else that of the only camera.
    pub fn camera(&self, wanted: Option<&str>) -> Result<Named<'_>, Diagnostic> {
        let candidates = match wanted {
            Some(_) => self.all().filter(|named| named.1.kind.is_picture() && !is_depth(named)).collect(),
            None => self.cameras(),
        };
        let types = "pictures (sensor_msgs/Image or CompressedImage, other than depth)";
        let (name, topic) = self.choose(&candidates, wanted, [types, "cameras", "--camera-topic"])?;
        topic.check_encoding().map_err(|why| self.error(format!("{name}: {why}")))?;
        Ok((name, topic))
    }

    /// The topic of the odometry: the one that is wanted, or else the only one.
    pub fn odometry(&self, wanted: Option<&str>) -> Result<&Topic, Diagnostic> {
        let candidates: Vec<_> = self.all().filter(|(_, topic)| topic.kind == Kind::Odometry).collect();
        let words = ["odometry (nav_msgs/Odometry)", "topics of odometry", "--odometry-topic"];
        Ok(self.choose(&candidates, wanted, words)?.1)
    }

    /// The lens from the `CameraInfo` in a camera's namespace, or from the only one if there is only one camera.
    pub fn lens_of(&self, camera: &str) -> Result<Option<Lens>, Diagnostic> {
        let infos: Vec<_> = self.all().filter(|(_, topic)| topic.kind == Kind::CameraInfo).collect();
        let beside = infos.iter().find(|(name, _)| namespace(name) == namespace(camera_of(camera)));
        let picture_topics = self.all().filter(|(_, topic)| topic.kind.is_picture());
        let is_only_camera = picture_topics.into_iter().all(|(name, _)| camera_of(name) == camera_of(camera));
        let Some((name, topic)) = beside.or(infos.first().filter(|_| infos.len() == 1 && is_only_camera)) else {
            return Ok(None);
        };
        decode::lens(&topic.info, camera.contains("image_rect"))
            .map_err(|why| self.error(format!("the lens on {name} is not used: {why}")))
    }

    fn all(&self) -> impl Iterator<Item = Named<'_>> {
        self.topics.iter().map(|((name, _), topic)| (name.as_str(), topic))
    }

    /// One topic for each camera. Of its raw and compressed topics, that is the readable one with most pictures.
    fn cameras(&self) -> Vec<Named<'_>> {
        let mut topics: Vec<_> = self.all().filter(|named| named.1.kind.is_picture() && !is_depth(named)).collect();
        topics.sort_by_key(|(name, topic)| {
            (camera_of(name), topic.check_encoding().is_err(), std::cmp::Reverse(topic.times.len()), topic.kind)
        });
        topics.dedup_by_key(|(name, _)| camera_of(name));
        topics
    }

    /// The words are for what is looked for, for several of them, and for the flag that chooses.
    fn choose<'a>(
        &self,
        candidates: &[Named<'a>],
        wanted: Option<&str>,
        [what, several, flag]: [&str; 3],
    ) -> Result<Named<'a>, Diagnostic> {
        let names = || candidates.iter().map(|&(name, _)| name);
        match (candidates, wanted) {
            // What is missing may well have been past a cut, which is then the cause to name.
            ([], _) => Err(self.error(format!("the bag has no {what}")).hint(match self.cuts.first() {
                Some(cut) => format!("{}: {}", cut.source.name, cut.message),
                None if self.topics.is_empty() => "it holds no messages at all".to_owned(),
                None => format!("record that too; its topics are {}", listing(self.all().map(|(name, _)| name))),
            })),
            (_, Some(wanted)) => {
                let is_wanted = |(name, _): &&Named| name.trim_start_matches('/') == wanted.trim_start_matches('/');
                candidates.iter().find(is_wanted).copied().ok_or_else(|| {
                    let error = self.error(format!("the bag has no {what} on {wanted}"));
                    error.hint(format!("{flag} can be {}", listing(names())))
                })
            }
            (&[only], None) => Ok(only),
            (_, None) => Err(self
                .error(format!("the bag has {} {several}: {}", candidates.len(), listing(names())))
                .hint(format!("choose one with {flag} TOPIC"))),
        }
    }

    fn error(&self, message: String) -> Diagnostic {
        Diagnostic::file_error(&self.name, message)
    }
}

/// Depth has its own encodings, but some drivers call it `mono16`, and then only the topic's name tells.
fn is_depth((name, topic): &Named<'_>) -> bool {
    let encoding = topic.encoding.as_deref().unwrap_or_default();
    ["16UC1", "32FC1", "compressedDepth"].iter().any(|sign| encoding.contains(sign))
        || (encoding.contains("mono16") && name.contains("depth"))
}

/// What a camera's raw and compressed topics have in common, by the conventions of `image_transport`.
fn camera_of(topic: &str) -> &str {
    topic.trim_end_matches("/compressed").trim_end_matches("_compressed").trim_end_matches("_raw")
}

fn namespace(topic: &str) -> &str {
    topic.rsplit_once('/').map_or("", |(namespace, _)| namespace)
}

fn listing<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let names: Vec<_> = names.collect();
    match names.split_at_checked(MOST_LISTED) {
        Some((listed, rest)) if !rest.is_empty() => format!("{} and {} more", listed.join(", "), rest.len()),
        _ => names.join(", "),
    }
}
