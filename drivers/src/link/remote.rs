//! The robot as its station drives it.

use std::collections::BTreeSet;
use std::f64::consts::PI;
use std::sync::Arc;
use std::time::{Duration, Instant};

use docent_engine::perception::{RemoteSight, RobotModel};
use docent_engine::primitives::geometry::Pose;
use docent_engine::primitives::{Battery, Frame, Picture, Senses, Twist};
use docent_engine::runtime::link::{
    BadMessage, Command, Description, Extra, Feed, Introduction, Packer, Report, SILENCE, Wishes,
};

use super::{Channel, Topic};
use crate::Robot;

/// Seconds between ticks while nothing is heard.
const IDLE: f64 = 0.1;
/// With each report the two clocks may have drifted this many seconds further apart.
const DRIFT: f64 = 1e-4;

/// A robot that does not introduce itself in so many seconds is of a release that cannot.
const INTRODUCTION_PATIENCE: f64 = 10.0;

/// A robot at the far end of a channel. What it saw comes by [`Remote::take_seen`], and not as a frame, unless it has been
/// [asked for its pictures](Remote::ask_for_pictures).
pub struct Remote {
    channel: Channel,
    description: Description,
    model: RobotModel,
    packer: Packer,
    began: Instant,
    /// The last report that was taken, and when.
    answers: (u64, u64),
    heard_at: f64,
    /// The session of a robot that has been heard beside this one, and of those that have proved to be others.
    newcomer: Option<u64>,
    namesakes: BTreeSet<u64>,
    /// The station's clock less the robot's, by the quickest report so far.
    lag: f64,
    /// Takes the robot's odometry to the station's, which goes on unbroken when the robot starts again.
    rebase: Option<Pose>,
    odometry: Pose,
    time: f64,
    seen: Option<RemoteSight>,
    picture: Option<Arc<Picture>>,
    trouble: Option<String>,
    pan: f64,
    battery: Option<Battery>,
    introduction: Option<Introduction>,
    wishes: Wishes,
    /// The dock that the robot's guard is to let it onto or off.
    pub cleared_dock: Option<Pose>,
    /// Whether the robot is to look for tags.
    pub wants_tags: bool,
    /// Whether to ask for a picture with the next command.
    pub wants_picture: bool,
}

impl Remote {
    /// What a station receives.
    pub const TOPICS: &[Topic] = &[Topic::Report, Topic::Picture];

    /// Waits for a robot to say what it is like; `None` if `gives_up` says so first.
    pub fn meet(channel: Channel, gives_up: impl Fn() -> bool) -> Result<Option<Self>, BadMessage> {
        while !gives_up() {
            let Ok((Topic::Report, bytes)) = channel.inbox.recv_timeout(Duration::from_secs_f64(IDLE)) else {
                continue;
            };
            let description = match Report::decode(&bytes) {
                Err(other @ BadMessage::Version(_)) => return Err(other),
                report => report.ok().and_then(|report| report.description),
            };
            if let Some((model, description)) = description.as_ref().and_then(Description::model).zip(description) {
                return Ok(Some(Self::new(channel, description, model)));
            }
        }
        Ok(None)
    }

    fn new(channel: Channel, description: Description, model: RobotModel) -> Self {
        Self {
            channel,
            packer: Packer::new(&model),
            description,
            model,
            newcomer: None,
            namesakes: BTreeSet::new(),
            began: Instant::now(),
            answers: (0, 0),
            heard_at: 0.0,
            lag: f64::INFINITY,
            rebase: None,
            odometry: Pose::identity(),
            time: 0.0,
            seen: None,
            picture: None,
            trouble: None,
            pan: 0.0,
            battery: None,
            introduction: None,
            wishes: Wishes::default(),
            cleared_dock: None,
            wants_tags: false,
            wants_picture: false,
        }
    }

    /// Has the robot send every picture from now on, so that it can be driven like one on this computer. Gives its robot
    /// file; `None` if it does not answer, or if `gives_up` says so first.
    pub fn ask_for_pictures(&mut self, gives_up: impl Fn() -> bool) -> Option<Introduction> {
        let began = self.now();
        self.wishes.introduction = true;
        while self.introduction.is_none() && self.now() - began < INTRODUCTION_PATIENCE && !gives_up() {
            self.sense();
            self.drive(Twist::STOP);
        }
        self.wishes.introduction = false;
        self.wishes.pictures = self.introduction.is_some();
        // The wheels' own count has another frame than the odometry that the robot has fused.
        self.rebase = None;
        self.introduction.take()
    }

    /// What the robot said that it is like.
    pub fn model(&self) -> &RobotModel {
        &self.model
    }

    /// What the last tick's picture showed.
    pub fn take_seen(&mut self) -> Option<RemoteSight> {
        self.seen.take()
    }

    /// A picture that was asked for.
    pub fn take_picture(&mut self) -> Option<Arc<Picture>> {
        self.picture.take()
    }

    fn now(&self) -> f64 {
        self.began.elapsed().as_secs_f64()
    }

    /// The report in a message, and any picture that came with it, unless it was held up on the way.
    fn fresh_report(&mut self, (topic, bytes): (Topic, Vec<u8>)) -> Option<Feed> {
        let feed = match topic {
            Topic::Picture if Extra::recognises(&bytes) => self.take_extra(Extra::decode(&bytes).ok()?)?,
            Topic::Picture => {
                self.picture = Picture::decode(&bytes).ok().map(Arc::new);
                return None;
            }
            _ => {
                let report = Report::decode(&bytes).inspect_err(|error| self.trouble = Some(error.to_string())).ok()?;
                if self.wishes.pictures {
                    Feed::new(report, Err("the robot has yet to send its pictures".to_owned()), None)
                } else {
                    report.into()
                }
            }
        };
        let report = &feed.report;
        if !self.is_ours(report) {
            return None;
        }
        let lag = self.now() - report.time as f64 / 1000.0;
        self.lag = lag.min(self.lag + DRIFT);
        // While every report is late, it is the clocks that have moved: a computer slept, or a simulator fell behind.
        self.lag += (lag - self.lag) * if lag - self.lag > SILENCE / 2.0 { 0.1 } else { 0.01 };
        (lag - self.lag < SILENCE).then_some(feed)
    }

    fn take_extra(&mut self, extra: Extra) -> Option<Feed> {
        match extra {
            Extra::Battery(battery) => self.battery = Some(battery),
            Extra::Introduction(introduction) => self.introduction = Some(introduction),
            Extra::Feed(feed) if self.wishes.pictures => return Some(*feed),
            _ => {}
        }
        None
    }

    /// Whether a report is from the robot that was met. That may have started again, but two must never be taken for one.
    fn is_ours(&mut self, report: &Report) -> bool {
        if report.session == self.answers.0 {
            if self.newcomer.take().is_some_and(|session| self.namesakes.insert(session)) {
                tracing::warn!("another robot has this name, and is left standing; give each its own --name");
            }
            return true;
        }
        if self.namesakes.contains(&report.session) {
            return false;
        }
        if self.answers.0 != 0 && self.now() - self.heard_at < 2.0 * SILENCE {
            self.newcomer = Some(report.session);
            return false;
        }
        if report.description.as_ref() != Some(&self.description) {
            self.trouble = Some("the robot's body or camera has changed; start the station again".to_owned());
            return false;
        }
        (self.answers.0, self.heard_at, self.newcomer) = (report.session, self.now(), None);
        self.lag = f64::INFINITY;
        self.rebase = None;
        true
    }

    fn senses(&mut self, Feed { report, picture, .. }: Feed) -> Senses {
        (self.answers.1, self.heard_at, self.trouble) = (report.time, self.now(), None);
        self.time = (report.time as f64 / 1000.0 + self.lag).max(self.time + 0.001);
        let base = report.base.map(|mut reading| {
            self.odometry = *self.rebase.get_or_insert(self.odometry * reading.odometry.inverse()) * reading.odometry;
            reading.odometry = self.odometry;
            reading
        });
        self.seen = report.view.map(|view| RemoteSight {
            exposed_at: self.time - view.age.clamp(0.0, 10.0),
            pan: view.pan,
            sight: self.packer.unpack(view.sight),
        });
        let frame = picture.and_then(|(age, pan, bytes)| {
            let (exposed_at, picture) = (self.time - age.clamp(0.0, 10.0), Arc::new(Picture::decode(&bytes).ok()?));
            Some(Frame { exposed_at, pan: pan.clamp(-PI, PI), picture })
        });
        Senses { time: self.time, base, frame, camera_trouble: report.camera_trouble }
    }
}

impl Robot for Remote {
    /// Waits for the next report, or until the link counts as silent.
    fn sense(&mut self) -> Senses {
        let (deadline, mut newest) = ((self.heard_at + SILENCE).max(self.now() + IDLE), None);
        loop {
            let wait = if newest.is_some() { 0.0 } else { (deadline - self.now()).max(0.0) };
            let Ok(message) = self.channel.inbox.recv_timeout(Duration::from_secs_f64(wait)) else { break };
            newest = self.fresh_report(message).or(newest);
            if self.now() > deadline + IDLE {
                break;
            }
        }
        if let Some(report) = newest {
            return self.senses(report);
        }
        self.time = (self.now() - SILENCE).max(self.time + 0.001);
        let why = self.trouble.clone().unwrap_or_else(|| "the link to the robot is silent".to_owned());
        Senses { time: self.time, base: Err(why), frame: None, camera_trouble: None }
    }

    fn drive(&mut self, twist: Twist) {
        let (wants_tags, wants_picture) = (self.wants_tags, std::mem::take(&mut self.wants_picture));
        let command = Command { answers: self.answers, twist, pan: self.pan, wants_tags, wants_picture };
        self.channel.send(Topic::Command, command.encode());
        let mut wishes = self.wishes;
        wishes.cleared_dock = self.cleared_dock;
        if wishes != Wishes::default() {
            wishes.session = self.answers.0;
            self.channel.send(Topic::Command, Extra::Wishes(wishes).encode());
        }
    }

    fn battery(&self) -> Option<Battery> {
        self.battery
    }

    fn home(&mut self, is_wanted: bool) {
        self.wishes.homing = is_wanted;
    }

    fn pan(&mut self, angle: f64) {
        self.pan = angle;
    }
}

impl Drop for Remote {
    fn drop(&mut self) {
        self.wishes = Wishes::default();
        self.cleared_dock = None;
        self.drive(Twist::STOP);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::sync_channel;

    use docent_engine::runtime::link::OnboardEngine;

    use super::*;
    use crate::simulator::default_robot;

    /// The first report of a robot whose base says only which robot it is.
    fn greeting(model: &RobotModel, session: u64) -> Report {
        let senses = Senses { time: 0.0, base: Err(format!("robot {session}")), frame: None, camera_trouble: None };
        Report::decode(&OnboardEngine::new(model, session).sense(senses).unwrap().encode()).unwrap()
    }

    #[test]
    fn a_restart_is_followed_but_never_a_namesake_or_a_robot_of_another_shape() {
        let ((outbox, _commands), (reports, inbox)) = (sync_channel(9), sync_channel(9));
        let (model, mut wider) = (default_robot(), default_robot());
        wider.body.radius += 0.1;
        reports.send((Topic::Report, greeting(&model, 1).encode())).unwrap();
        let mut remote = Remote::meet(Channel { outbox, inbox }, || false).unwrap().unwrap();
        let mut is_taken = |model: &RobotModel, session: u64, after_silence: bool| {
            remote.heard_at = if after_silence { f64::NEG_INFINITY } else { f64::INFINITY };
            remote.is_ours(&greeting(model, session))
        };
        assert_eq!([1, 2, 1].map(|session| is_taken(&model, session, false)), [true, false, true]);
        assert!(!is_taken(&model, 2, true) && !is_taken(&wider, 3, true) && is_taken(&model, 4, true));
        assert!(remote.sense().base.unwrap_err().contains("start the station again"));
    }
}
