//! A ROS topic of compressed pictures, through rosbridge. It has a connection of its own, so that pictures never delay speeds.

use std::time::Instant;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::feed::{FIRST_PICTURE_PATIENCE, Feed, Inbox, NEXT_PICTURE_PATIENCE, READ_TIMEOUT, backdated, decode};
use super::{CameraError, CameraFault, Capture};
use crate::hardware::backlog::{Backlog, stamp_of};
use crate::hardware::rosbridge::Bridge;

/// Milliseconds between pictures: more than 15 a second would only fill the network.
const GAP: u32 = 66;

pub(super) fn open(url: &str, topic: &str) -> Result<(Feed, Capture), CameraError> {
    let (url, topic) = (url.to_owned(), topic.to_owned());
    Feed::open(format!("{url}{topic}"), move |inbox| receive(&url, &topic, inbox))
}

/// Silence ends the connection, since a camera that started after the subscription may never be heard on it.
fn receive(url: &str, topic: &str, inbox: &Inbox) -> Result<(), CameraFault> {
    let mut bridge = Bridge::connect(url, READ_TIMEOUT).map_err(CameraFault::Unreachable)?;
    bridge.subscribe(topic, "sensor_msgs/CompressedImage", GAP).map_err(CameraFault::Dropped)?;
    let (mut deadline, mut backlog) = (Instant::now() + FIRST_PICTURE_PATIENCE, Backlog::default());
    while inbox.is_open() {
        let (message, now) = (bridge.receive().map_err(CameraFault::Dropped)?.unwrap_or_default(), Instant::now());
        if message["topic"] == topic {
            deadline = now + NEXT_PICTURE_PATIENCE;
            inbox.deliver(backdated(&mut backlog, stamp_of(&message["msg"]), now)?, move || {
                let text = message["msg"]["data"].as_str().ok_or("it is not a CompressedImage")?;
                decode(&BASE64_STANDARD.decode(text).map_err(|error| error.to_string())?)
            });
        } else if now > deadline {
            return Err(CameraFault::Silent);
        }
    }
    Ok(())
}
