//! What every camera has in common: a thread that keeps it open and keeps only its newest picture,
//! which is decoded only if it is asked for.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use docent_engine::primitives::Picture;
use parking_lot::{Condvar, Mutex, MutexGuard};

use super::{CameraError, CameraFault, CameraSource, Capture};
use crate::hardware::backlog::{self, Backlog};

/// Some cameras start their sensor only when a viewer connects.
pub(super) const FIRST_PICTURE_PATIENCE: Duration = Duration::from_secs(5);
/// After this a connection is taken for dead: Wi-Fi can lose one without closing it.
pub(super) const NEXT_PICTURE_PATIENCE: Duration = Duration::from_secs(2);
/// How soon a camera's thread notices that it should end or reconnect.
pub(super) const READ_TIMEOUT: Duration = Duration::from_millis(200);
/// A gap this long is worth naming, since no camera that can be driven on is so slow.
const NOTABLE_GAP: Duration = Duration::from_millis(500);
const RECONNECT_PAUSE: Duration = Duration::from_millis(100);

/// What turns a camera's bytes into a picture, or says why it cannot.
type Develop = Box<dyn FnOnce() -> Result<Picture, String> + Send>;

/// A camera that reconnects by itself.
pub(super) struct Feed {
    inbox: Arc<Inbox>,
    /// For messages. It holds no password.
    address: String,
    last_picture_at: Instant,
    /// What was wrong with the last picture taken.
    bad_picture: Option<CameraFault>,
}

/// Where a camera's thread leaves its pictures.
#[derive(Default)]
pub(super) struct Inbox {
    state: Mutex<State>,
    filled: Condvar,
}

#[derive(Default)]
struct State {
    newest: Option<(Instant, Develop)>,
    /// Why the last connection failed, until a picture comes.
    outage: Option<CameraFault>,
    closed: bool,
}

impl Feed {
    /// `receive` connects and fills the inbox until that fails or is closed. It is called again after a failure.
    pub fn open(
        address: String,
        receive: impl Fn(&Inbox) -> Result<(), CameraFault> + Send + 'static,
    ) -> Result<(Self, Capture), CameraError> {
        let (inbox, began) = (Arc::new(Inbox::default()), Instant::now());
        let mut feed = Self { inbox: inbox.clone(), address, last_picture_at: began, bad_picture: None };
        thread::spawn(move || {
            while inbox.is_open() {
                let crashed = |_| Err(CameraFault::Dropped("its driver crashed".to_owned()));
                if let Err(fault) = catch_unwind(AssertUnwindSafe(|| receive(&inbox))).unwrap_or_else(crashed) {
                    tracing::debug!("the camera {fault}");
                    inbox.state().outage = Some(fault);
                    thread::sleep(RECONNECT_PAUSE);
                }
            }
        });
        loop {
            if let Some(first) = feed.capture(RECONNECT_PAUSE / 2) {
                return Ok((feed, first));
            }
            let outage = feed.inbox.state().outage.clone();
            // A camera that serves one viewer may drop the first try while it lets go of the last viewer.
            let may_pass = matches!(outage, None | Some(CameraFault::Dropped(_)));
            if !may_pass || began.elapsed() > FIRST_PICTURE_PATIENCE {
                let fault = feed.bad_picture.take().or(outage).unwrap_or(CameraFault::Silent);
                return Err(feed.error(fault));
            }
        }
    }

    fn error(&self, fault: CameraFault) -> CameraError {
        CameraError::Failed { address: self.address.clone(), fault }
    }
}

impl CameraSource for Feed {
    fn capture(&mut self, patience: Duration) -> Option<Capture> {
        let mut state = self.inbox.state();
        self.inbox.filled.wait_while_for(&mut state, |state| state.newest.is_none(), patience);
        let (arrived, develop) = state.newest.take()?;
        drop(state);
        self.last_picture_at = Instant::now();
        let developed = develop();
        self.bad_picture = developed.as_ref().err().cloned().map(CameraFault::BadPicture);
        Some(Capture { arrived, picture: developed.ok()? })
    }

    fn trouble(&self) -> Option<String> {
        let silence = (self.last_picture_at.elapsed() > NOTABLE_GAP).then_some(CameraFault::Silent);
        let fault = self.inbox.state().outage.clone().or(silence).or_else(|| self.bad_picture.clone())?;
        Some(self.error(fault).to_string())
    }
}

impl Drop for Feed {
    fn drop(&mut self) {
        self.inbox.state().closed = true;
    }
}

impl Inbox {
    pub fn is_open(&self) -> bool {
        !self.state().closed
    }

    /// Leaves a picture, in place of any that was not taken.
    pub fn deliver(&self, arrived: Instant, develop: impl FnOnce() -> Result<Picture, String> + Send + 'static) {
        let mut state = self.state();
        state.newest = Some((arrived, Box::new(develop) as Develop));
        state.outage = None;
        self.filled.notify_one();
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock()
    }
}

/// When a stamped picture would have come, had no queue held it up. A long queue ends the connection.
pub(super) fn backdated(backlog: &mut Backlog, stamp: Option<f64>, arrived: Instant) -> Result<Instant, CameraFault> {
    let late = backlog.lateness(stamp, arrived);
    arrived.checked_sub(late).filter(|_| late < backlog::LONGEST).ok_or_else(|| {
        CameraFault::Dropped(format!(
            "its pictures fell {:.1} s behind, so lower their size or rate",
            late.as_secs_f64()
        ))
    })
}

pub(super) fn decode(bytes: &[u8]) -> Result<Picture, String> {
    Picture::decode(bytes).map_err(|error| error.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_newest_picture_is_decoded() {
        let blank = |width| move || Ok(Picture::from_rgb(image::RgbImage::new(width, 1)));
        let (mut feed, _) = Feed::open(String::new(), move |inbox| {
            inbox.deliver(Instant::now(), blank(1));
            crate::eventually(|| !inbox.is_open());
            Ok(())
        })
        .unwrap();
        feed.inbox.deliver(Instant::now(), || panic!("an old picture was decoded"));
        feed.inbox.deliver(Instant::now(), blank(3));
        assert_eq!([(); 2].map(|()| feed.capture(Duration::ZERO).map(|taken| taken.picture.size().0)), [Some(3), None]);
    }
}
